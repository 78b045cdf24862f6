"""The time that a formula in a cell may take. Excel is blocked meanwhile, and nothing can cancel the call.

Long loops call `check_time`. The clock never changes an answer: it can only replace one by an error. Only a call from
a cell enters `time_limit`, so buttons, commands and Python programs have no limit.
"""

import contextlib
import math
import time
from collections.abc import Iterator
from contextvars import ContextVar

SECONDS = 16.0
"""Unless the market says otherwise. With the step that is under way when time runs out, Excel waits at most 20 s."""

_limit: ContextVar[tuple[float, float]] = ContextVar("limit", default=(math.inf, math.inf))
"""When time is up, and how many seconds were allowed."""


class OutOfTime(Exception):
    """Not a `CdoError`, so that no fallback can take it for a fact about the inputs, and cache that."""


@contextlib.contextmanager
def time_limit(seconds: float | None = None) -> Iterator[None]:
    """Limit the work done inside, by default to `SECONDS`. A thread that helps must run in a copy of the context."""
    seconds = SECONDS if seconds is None else seconds
    token = _limit.set(min(_limit.get(), (time.monotonic() + seconds, seconds)))
    try:
        yield
    finally:
        _limit.reset(token)


def seconds_left() -> float:
    """For a library that looks at the clock itself. Infinite without a limit."""
    return max(_limit.get()[0] - time.monotonic(), 0.0)


def check_time(remedy: str) -> None:
    """Stop if time is up. `remedy` is a sentence that names what to reduce."""
    ends, seconds = _limit.get()
    if time.monotonic() > ends:
        raise OutOfTime(
            f"Stopped at the time limit of {seconds:g} s. {remedy} "
            "Or give the market a row Time limit, with more seconds or none."
        )
