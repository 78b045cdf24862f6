"""One BLAS thread for our arithmetic, and the caller's own setting back afterwards.

Our matrices are too small to gain from more. Worse, BLAS threads wait for each other by spinning, so that a call
slows down badly as soon as Excel or a price feed takes a core.

Most libraries have one setting for the whole process. So a call that finds one thread leaves it alone, and only the
call that made a change undoes it: calls may then nest, or overlap in several threads, in any order.
"""

import contextlib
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
_changes: list[contextlib.ExitStack] = []
"""Those of the calls under way. Closing one undoes it."""


def single_threaded(function: Callable[P, T]) -> Callable[P, T]:
    """For every public function that computes. It costs microseconds."""

    @functools.wraps(function)
    def limited(*args: P.args, **kwargs: P.kwargs) -> T:
        change = contextlib.ExitStack()
        try:
            with _lock:
                _changes.append(change)
                if any(each.num_threads != 1 for each in _libraries().lib_controllers):
                    change.enter_context(_libraries().limit(limits=1))
            return function(*args, **kwargs)
        finally:
            with _lock:
                change.close()
                _changes.remove(change)

    return limited


@functools.cache
def _libraries() -> Any:
    """NumPy and SciPy may each bring a BLAS. Finding those that are loaded takes milliseconds, so it is done once."""
    importlib.import_module("scipy.linalg")
    return ThreadpoolController().select(user_api="blas")


def _undo_after_fork() -> None:
    """A process forked during a call, such as a worker in the user's own pool, never sees that call end."""
    global _lock
    _lock = threading.Lock()
    for change in reversed(_changes):
        change.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_undo_after_fork)
