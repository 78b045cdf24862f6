"""What sets a formula in a cell apart from the same call in Python: Excel waits for it, so it has a time limit."""

import math
from collections.abc import Sequence

from cdo_xl.deadline import time_limit
from cdo_xl.excel.exit_hooks import imported_xlwings
from cdo_xl.reading import arguments as reading
from cdo_xl.tables.registry import Function, as_error_row
from cdo_xl.tables.results import Table

_AS_LONG_AS_ASKED = ("CDO_NPV_DIST", "CDO_BACKTEST")
"""Their time is in proportion to the paths or dates asked for, so they have a limit only if the market states one."""


class _Cells(list[object]):
    """An argument that xlwings brought from Excel."""


class Marking(imported_xlwings().conversion.Converter):  # type: ignore[misc]
    """xlwings converts the arguments of a call from a cell, and of no other. This marks them on the way."""

    @staticmethod
    def read_value(value: list[object], options: object) -> list[object]:
        return _Cells(value)


def come_from_a_cell(arguments: Sequence[object]) -> bool:
    """Whether these are the arguments of a formula."""
    return any(isinstance(each, _Cells) for each in arguments)


def answer_in_time(function: Function, arguments: Sequence[object]) -> Table:
    """A formula's table, or the error that says it ran out of time."""
    seconds = math.inf if function.name in _AS_LONG_AS_ASKED else None
    named = {each.name: cells for each, cells in zip(function.arguments, arguments, strict=False)}

    @as_error_row
    def answer() -> Table:
        with time_limit(reading.time_limit(named.get("market")) or seconds):
            return function.call(*arguments)

    return answer()
