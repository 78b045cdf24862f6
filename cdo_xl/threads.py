"""One BLAS thread for our arithmetic, and the caller's own setting back afterwards.

Our matrices are too small to gain from more. Worse, BLAS threads wait for each other by spinning, so that a call
slows down badly as soon as Excel or a price feed takes a core. Their number also shows in a result's last digits, so
it must not change while any call is under way.
"""

import functools
import importlib
import os
import threading
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from threadpoolctl import ThreadpoolController

P = ParamSpec("P")
T = TypeVar("T")

_lock = threading.Lock()
_calls: list[dict[Any, int]] = []
"""For each call under way, the number of threads that it must give back to each library."""


def single_threaded(function: Callable[P, T]) -> Callable[P, T]:
    """For every public function that computes. It costs microseconds, and such calls may nest or overlap."""

    @functools.wraps(function)
    def limited(*args: P.args, **kwargs: P.kwargs) -> T:
        with _lock:
            owed = {library: found for library in _libraries() if (found := library.num_threads) != 1}
            _calls.append(owed)
            for library in owed:
                _setter(library)(1)
        try:
            return function(*args, **kwargs)
        finally:
            with _lock:
                _end(owed)

    return limited


def _end(owed: dict[Any, int]) -> None:
    """A setting that the whole process shares passes to a call that is still under way."""
    _calls[:] = [each for each in _calls if each is not owed]
    for library, threads in owed.items():
        if _calls and _is_shared(library):
            _calls[0][library] = threads
        else:
            _setter(library)(threads)


def _is_shared(library: Any) -> bool:
    """NumPy's and SciPy's own OpenBLAS has one setting. MKL and builds on OpenMP may have one for each thread."""
    return bool(library.internal_api == "openblas" and library.threading_layer != "openmp")


@functools.cache
def _setter(library: Any) -> Any:
    if not _is_shared(library):
        return library.set_num_threads
    # threadpoolctl lets only the thread that changed this setting change it back, so OpenBLAS is called directly.
    names = (name.replace("_get_", "_set_") for name in library.check_symbols)
    return next(getattr(library.dynlib, name) for name in names if hasattr(library.dynlib, name))


@functools.cache
def _libraries() -> list[Any]:
    """NumPy and SciPy may each bring a BLAS. Finding those that are loaded takes milliseconds, so it is done once."""
    importlib.import_module("scipy.linalg")
    return [each for each in ThreadpoolController().select(user_api="blas").lib_controllers if each.num_threads]


def _end_all_after_fork() -> None:
    """A process forked during a call, such as a worker in the user's own pool, never sees that call end."""
    global _lock
    _lock = threading.Lock()
    while _calls:
        _end(_calls[-1])


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_end_all_after_fork)
