"""Dates and tenors as people type them."""

import contextlib
import datetime as dt
import functools
import re
from collections.abc import Iterable

from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Maturity, checked_maturity
from cdo_xl.reading.grid import Cell, as_text, shown

_TIME = re.compile(r"[ t,]+\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[-+]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TENOR = re.compile(r"(\d{1,4}(?:[.,]\d+)?)[ -]?(y|yr|yrs|year|years|m|mo|mth|mths|month|months)?", re.ASCII)
YEARS_IN_TEXT = re.compile(r"(?i)(?<![a-z\d])(?<!\b\d\.)(\d\d?) ?y(?:rs?|ears?)?(?![a-z\d])")
_MONTH_AND_YEAR = re.compile(r"(?i)([a-z]{3,9})[-/. ']{0,2}(\d\d|\d{4})", re.ASCII)
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:end]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for end in range(3, 10)}
_SERIALS = (20_000, 110_000)
_EPOCH = dt.date(1899, 12, 30)


def tenor_years(text: str, *, needs_unit: bool = False) -> float | None:
    """The years in ``5``, ``5Y`` or ``18 months``. None for any other text."""
    match = _TENOR.fullmatch(text.lower())
    if match is None or (needs_unit and not match[2]):
        return None
    return float(match[1].replace(",", ".")) / (12 if (match[2] or "y").startswith("m") else 1)


def tenors_in(cell: Cell) -> set[float]:
    """The whole years that stand in a text, as in ``Main S42 5Y``."""
    return set(map(float, YEARS_IN_TEXT.findall(cell))) if isinstance(cell, str) else set()


def day_first_in(cells: Iterable[Cell]) -> bool | None:
    """Whether a column's dates put the day first, where some of them can be read in only one way."""
    orders = {next(iter(found)) for cell in set(cells) if len(found := _readings(cell)) == 1} - {None}
    return orders.pop() if len(orders) == 1 else None


def looks_like_date(cell: Cell) -> bool:
    """Whether a cell is a date, a serial number or the text of a date."""
    return bool(_readings(cell))


def same_day(one: Cell, other: Cell) -> bool:
    """Whether two cells are alike but for the time of day or the spelling of their date."""
    return one == other or (looks_like_date(one) and _readings(one) == _readings(other))


def read_date(cell: Cell, day_first: bool | None = None) -> dt.date:
    """Read a date, and refuse one whose day and month could be swapped."""
    readings = _readings(cell)
    if not readings:
        raise InputError(f"{shown(cell)} is not a date. Type it like 2029-12-20.")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if day_first is None:
        one, other = readings.values()
        raise InputError(f"{shown(cell)} is ambiguous: it could be {one} or {other}. Type it in that form.")
    return readings[day_first]


def read_maturity(cell: Cell, day_first: bool | None = None) -> Maturity | None:
    """Read a tenor, a date, or a month like ``Dec-29``, which means its 20th."""
    if looks_like_date(date := _with_day(cell)):
        if date != cell and not is_roll_date(date):
            raise InputError(f"{shown(cell)} is not a month in which contracts mature. Give the whole date.")
        return checked_maturity(read_date(date, day_first))
    years = cell if isinstance(cell, float) else tenor_years(cell) if isinstance(cell, str) else None
    if years is None:
        raise InputError(f"{shown(cell)} is not a maturity. Give years, like 5 or 5Y, or a date like 2029-12-20.")
    return checked_maturity(years)


def is_tenor(cell: Cell) -> bool:
    """Whether a cell is a tenor with its unit, like ``5Y``."""
    return isinstance(cell, str) and tenor_years(cell, needs_unit=True) is not None


def is_maturity(cell: Cell) -> bool:
    """Whether a cell has the form of a tenor, a date or a month."""
    return isinstance(cell, float) or tenor_years(str(cell)) is not None or looks_like_date(cell) or is_roll_date(cell)


def is_whole_years(maturity: Maturity | None) -> bool:
    """Whether a maturity is a tenor like 5, and not a date or the 4.73 years that are left of one."""
    return isinstance(maturity, float) and maturity.is_integer()


def is_roll_date(cell: Cell) -> bool:
    """Whether a cell can be the 20th of March, June, September or December, when standard contracts mature."""
    return any(date.day == 20 and not date.month % 3 for date in _readings(_with_day(cell)).values())


def _with_day(cell: Cell) -> Cell:
    """A month like ``Dec-29`` as its 20th. Any other cell stays as it is."""
    return match.expand(r"20 \1 \2") if (match := _MONTH_AND_YEAR.fullmatch(str(cell))) else cell


@functools.lru_cache(maxsize=4096, typed=True)
def _readings(cell: Cell) -> dict[bool | None, dt.date]:
    """The dates that a cell can mean, keyed by whether the day comes first; by None if order is no issue."""
    if isinstance(cell, dt.date):
        return {None: cell}
    text = _WEEKDAY.sub("", _TIME.sub("", as_text(cell).lower()))
    if re.fullmatch(r"\d{5,6}(?:[.,]\d+)?", text, re.ASCII):
        serial = int(re.split("[.,]", text)[0])
        return {None: _EPOCH + dt.timedelta(days=serial)} if _SERIALS[0] <= serial <= _SERIALS[1] else {}
    if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text, re.ASCII):
        text = "-".join(packed.groups())
    parts = re.findall(r"[0-9]+|[a-z]+|[^-/., ]", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", text))
    if len(parts) != 3:
        return {}
    names = [part for part in parts if not re.fullmatch("[0-9]{1,4}", part)]
    month_named = _MONTHS.get(names[0]) if len(names) == 1 else None
    orders: dict[bool | None, tuple[str, str | int, str]]
    if month_named:
        day, year = sorted((part for part in parts if part not in names), key=lambda part: len(part) == 4)
        orders = {None: (year, month_named, day)}
    elif names:
        return {}
    elif len(parts[0]) == 4:
        orders = {None: (parts[0], parts[1], parts[2])}
    else:
        orders = {True: (parts[2], parts[1], parts[0]), False: (parts[2], parts[0], parts[1])}
    readings = {}
    for order, (year, month, day) in orders.items():
        if len(year) in (2, 4):
            with contextlib.suppress(ValueError):
                readings[order] = dt.date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
    return readings
