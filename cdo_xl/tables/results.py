"""What every result table is made of: rectangular rows of plain values, in % and bp."""

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from cdo_xl.analytics.results import TrancheRow
from cdo_xl.limits import LONGEST_TEXT
from cdo_xl.market.contracts import Maturity, Quoted, tranche_label

Value: TypeAlias = str | float | int | bool
Table: TypeAlias = list[list[Value]]

ERROR = "#VALUE!"
MISSING = "n/a"


def table(headers: str | Sequence[Value], rows: Iterable[Sequence[object]], summary: Sequence[object] = ()) -> Table:
    """A header (as a list, or names between commas) and rows, under a summary row if there is one."""
    header = headers.split(", ") if isinstance(headers, str) else list(headers)
    lines = [*([summary] if summary else []), header, *rows]
    return [[*map(_value, line), *[""] * (max(len(header), len(summary)) - len(line))] for line in lines]


def failure(message: str) -> Table:
    """The row that stands for an error."""
    return [[ERROR, _value(message)]]


def failed(result: Table) -> bool:
    """Whether a function's result is the error row."""
    return result[0][0] == ERROR


def maturity_label(maturity: Maturity) -> str:
    """``5Y`` or ``2029-12-20``."""
    return maturity.isoformat() if isinstance(maturity, dt.date) else f"{maturity:.6g}Y"


def priced(quoted: Quoted | None, *prices: float | None) -> list[object]:
    """A unit, then prices in it."""
    unit, scale = ("%", 100) if quoted == "upfront" else ("bp", 10_000)
    return [unit, *(None if price is None else scale * price for price in prices)]


def tranche_cells(row: TrancheRow) -> list[object]:
    """The first two cells of a row about a tranche."""
    return [tranche_label(row.attach, row.detach), row.maturity]


def _value(value: object) -> Value:
    """A cell that Excel can take: a plain type, finite, short, and to Excel's 15 digits."""
    if isinstance(value, float):
        return float(f"{value:.15g}") + 0.0 if math.isfinite(value) else MISSING
    if value is None or isinstance(value, int):
        return MISSING if value is None else value
    text = str(value)
    return text if len(text) <= LONGEST_TEXT else text[: LONGEST_TEXT - 3] + "..."
