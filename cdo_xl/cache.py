"""One cache for the whole package: keyed by input values, bounded in bytes, safe across threads.

Only pure functions of hashable values are cached, so a hit returns what a new call would.
"""

import functools
import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import ParamSpec, TypeVar, cast

import numpy as np

P = ParamSpec("P")
T = TypeVar("T")

CAPACITY = 128 * 2**20
"""Bytes kept, counting keys and results. The entry used longest ago goes first."""

_NUMBERS, _SEQUENCES = (int, float), (tuple, list)

_entries: OrderedDict[Hashable, tuple[object, int]] = OrderedDict()
_lock = threading.Lock()
_used = 0


def cached(function: Callable[P, T]) -> Callable[P, T]:
    """Remember a function's results. Its arguments must be hashable and its results immutable."""

    @functools.wraps(function)
    def remembering(*args: P.args, **kwargs: P.kwargs) -> T:
        key = (function, args, tuple(kwargs.items()))
        with _lock:
            if (entry := _entries.get(key)) is not None:
                _entries.move_to_end(key)
                return cast(T, entry[0])
        result = function(*args, **kwargs)
        _store(key, result, _size((args, result)))
        return result

    return remembering


def clear_cache() -> None:
    """Forget every cached result. No answer changes; the next calls take longer."""
    global _used
    with _lock:
        _entries.clear()
        _used = 0


def _store(key: Hashable, result: object, size: int) -> None:
    global _used
    with _lock:
        if size > CAPACITY or key in _entries:
            return
        _entries[key] = (result, size)
        _used += size
        while _used > CAPACITY:
            _used -= _entries.popitem(last=False)[1][1]


def _size(value: object) -> int:
    """About how many bytes a value holds, with each part counted once."""
    size, waiting, seen = 0, [value], set()
    for part in waiting:
        if part is None or isinstance(part, _NUMBERS):
            size += 24
        elif id(part) not in seen:
            seen.add(id(part))
            if isinstance(part, np.ndarray):
                size += 128 + part.nbytes
            elif isinstance(part, _SEQUENCES):
                size += sys.getsizeof(part)
                waiting += part
            elif hasattr(part, "__dataclass_fields__"):
                size += 256
                waiting += vars(part).copy().values()  # Another thread may be filling a cached property.
            else:
                size += sys.getsizeof(part)
    return size
