"""What makes a Python function a worksheet function: a place in the list, help, and no exceptions."""

import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import ParamSpec

from cdo_xl.deadline import OutOfTime
from cdo_xl.errors import CdoError
from cdo_xl.tables.results import Table, failure
from cdo_xl.threads import single_threaded

P = ParamSpec("P")

_SHARED_HELP = {
    "quotes": "The tranche quotes with their headers: Attach, Detach, Upfront, Running (bp). "
    "Optional: Bid and Ask columns, Maturity, Quoted.",
    "market": "Labels and values: Index spread (or price), Maturity, Rate. Optional: Recovery, Names, Valuation date, "
    "Series, Ref, Defaults, Loss to date, Convention, Index curve, Coupon, If incompatible.",
}


@dataclass(frozen=True)
class Argument:
    """One argument of a worksheet function."""

    name: str
    optional: bool
    help: str


@dataclass(frozen=True)
class Function:
    """A worksheet function, with the help that Excel's function wizard shows."""

    name: str
    call: Callable[..., Table]
    help: str
    arguments: tuple[Argument, ...]

    @property
    def usage(self) -> str:
        """The call, with optional arguments in brackets."""
        return f"{self.name}({', '.join(f'[{a.name}]' if a.optional else a.name for a in self.arguments)})"


FUNCTIONS: dict[str, Function] = {}


def as_error_row(function: Callable[P, Table]) -> Callable[P, Table]:
    """The function, returning whatever it raises as the error row."""

    @functools.wraps(function)
    def guarded(*args: P.args, **kwargs: P.kwargs) -> Table:
        try:
            return function(*args, **kwargs)
        except (CdoError, OutOfTime) as error:
            return failure(str(error))
        except MemoryError:
            return failure("There is not enough memory. Use fewer names, dates, targets or paths.")
        except Exception as error:  # A cell must never show a traceback.
            return failure(f"Internal error, please report it with these inputs: {type(error).__name__}: {error}")

    return guarded


def worksheet_function(function: Callable[P, Table]) -> Callable[P, Table]:
    """Register a function. Its docstring is a summary, then a ``name: help`` line for each own argument."""
    guarded = as_error_row(single_threaded(function))
    summary, _, details = (inspect.getdoc(function) or "").partition("\n\n")
    own = dict(re.findall(r"^(\w+): (.*(?:\n .*)*)", details, re.MULTILINE))
    arguments = tuple(
        Argument(name, parameter.default is None, " ".join((_SHARED_HELP | own)[name].split()))
        for name, parameter in inspect.signature(function).parameters.items()
    )
    FUNCTIONS[function.__name__] = Function(function.__name__, guarded, " ".join(summary.split()), arguments)
    return guarded
