"""The market's rows: a label and a value each."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from cdo_xl.errors import InputError
from cdo_xl.reading import vocabulary as known
from cdo_xl.reading.amounts import is_number
from cdo_xl.reading.dates import is_tenor, tenor_years
from cdo_xl.reading.grid import Cell, Grid, Line, Remark, Unread, located, refuse_error, shown, to_grid
from cdo_xl.reading.headers import Key, is_remark, misspelt_label, read_key, words


@dataclass(frozen=True)
class Setting:
    """A market value as it was typed, in a row of the market or in a table.

    `unit` is the label's, or that of a cell after the value. One that `replaces` overrules a table's own.
    """

    where: str
    key: Key
    cell: Cell
    unit: str | None
    replaces: bool = False

    @property
    def is_none(self) -> bool:
        """Whether it says that there is no such level."""
        return str(self.cell).lower() == "none"


class MarketRows(NamedTuple):
    """A market's settings, and the cells among them that were ignored."""

    settings: list[Setting]
    remarks: list[Remark]


def read_market_rows(source: object) -> MarketRows:
    """The rows of a market, upright or on its side."""
    grid, rows = _upright(to_grid(source, "Market")), MarketRows([], [])
    columns = sorted({column for row, line in grid.lines.items() if row > 0 for column in line})
    for row, line in grid.lines.items():
        (column, label), *rest = line.items()
        where = grid.where(row)
        with located(where):
            refuse_error(label)
            if is_heading(line):
                continue
            if is_aside(line):
                rows.remarks.append(Unread.of(where, line.values()))
                continue
            if (labelled := read_key(label)) is None:
                raise InputError(_unknown(label))
            if not rest or (row > 0 and rest[0][0] != columns[columns.index(column) + 1]):
                raise InputError(f"{labelled[0].name} has an empty value. Fill it in, or remove the label.")
            setting, unused = read_setting(where, line)
        rows.settings.append(replace(setting, replaces=True) if row < 0 else setting)
        rows.remarks.extend(unused)
    return MarketRows(distinct(rows.settings, "is given twice, with different values."), rows.remarks)


def cell_after(name: str, market: object) -> Cell | None:
    """The value of one label, with no other row read."""
    for line in _upright(to_grid(market, "Market")).lines.values():
        label, *values = line.values()
        if values and (labelled := read_key(label)) and labelled[0].name == name:
            return values[0]
    return None


def read_setting(where: str, line: Line) -> tuple[Setting, list[Remark]]:
    """A known label and its value. After them may come a unit, an index's tenor, and remarks."""
    label, value, *more = line.values()
    labelled = read_key(label)
    assert labelled is not None
    key, unit = labelled
    if more and is_number(more[0]):
        raise InputError(f"{key.name} has two values. Type a bid and an ask in one cell, like 57.5/58.5.")
    unused = []
    for cell in more:
        if unit is None and str(cell).lower() in known.UNITS:
            unit = known.UNITS[str(cell).lower()]
        elif key.name in known.LEVELS and key.maturity is None and is_tenor(cell):
            key = replace(key, maturity=tenor_years(str(cell)))
        elif key.name in ("Index", "Ref") and str(cell).lower() in ("spread", "price", "upfront"):
            key = replace(key, name=f"{key.name} {str(cell).lower()}")
        elif known.UNITS.get(str(cell).lower(), "") != unit:
            unused.append(cell)
    return Setting(where, key, value, unit), [Unread.of(where, unused)] if unused else []


def distinct(settings: Iterable[Setting], complaint: str) -> list[Setting]:
    """One setting for each key. Two that differ are refused with this `complaint`."""
    found: dict[Key, Setting] = {}
    for setting in settings:
        first = found.setdefault(setting.key, setting)
        if (first.cell, first.unit) != (setting.cell, setting.unit):
            raise InputError(f"{setting.where}: {setting.key.name} {complaint}")
    return list(found.values())


def overridden(market: Grid, settings: Mapping[str, object]) -> Grid:
    """The market with these rows in place of its own.

    A flat rate or spread replaces a whole curve, and back. An index price replaces a spread, and back.
    """
    changes = to_grid(dict(settings), "--set") if settings else Grid("--set", {})
    labelled = [read_key(next(iter(line.values()))) for line in changes.lines.values()]
    keys = [each[0] for each in labelled if each]

    def replaced(line: Line) -> bool:
        own = read_key(next(iter(line.values())))
        return own is not None and any(
            subject(key) == subject(own[0])
            and (key.maturity == own[0].maturity or None in (key.maturity, own[0].maturity))
            for key in keys
        )

    market = _upright(market)
    earlier = min(min(market.lines, default=0), 0)
    lines = {row: line for row, line in market.lines.items() if not replaced(line)}
    lines |= {earlier - row: line for row, line in changes.lines.items()}
    result = Grid(market.name, lines, market.sideways)
    read_market_rows(Grid(market.name, {row: line for row, line in lines.items() if row < 0}))
    return result


def subject(key: Key) -> str:
    """What a label sets: the index is one thing, whether as a spread, a price or an upfront."""
    return known.LEVELS[key.name][0] if key.name in known.LEVELS else key.name


def is_heading(line: Line) -> bool:
    """Whether a line is a header like ``Label, Value``."""
    first, *others = line.values()
    return bool(others) and str(others[0]).lower() in ("value", "values") and "".join(words(first)) in known.HEADINGS


def is_aside(line: Line) -> bool:
    """Whether a line among the market's is a title or a harmless row, and not a misspelt label or a stray value."""
    label, *values = line.values()
    if not isinstance(label, str) or read_key(label) or is_number(label):
        return False
    if values:
        return is_remark(label, known.ASIDES) and not misspelt_label(label)
    if (typed := _label_and_value(label)) and (labelled := read_key(typed[1])):
        # As in Recovery=30%. But a title may well name the day or the index.
        titles = ("Series", "Valuation date", "Index") if not is_number(typed[2]) else ("Series",)
        return labelled[0].name in titles and "valu" not in label.lower()
    return not misspelt_label(label) and label.lower() not in known.CHOICES


def advice_for(label: Cell) -> str:
    """What to do with an unknown label or header, where one of its words suggests it."""
    return next((known.ADVICE[word] for word in words(label) if word in known.ADVICE), "")


def _label_and_value(text: str) -> re.Match[str] | None:
    return re.fullmatch(r"(.+?)[=:;,] ?(.+)", text) or re.fullmatch(r"(\D+) (\S+)", text)


def _unknown(label: Cell) -> str:
    if not isinstance(label, str) or is_number(label):
        return f"the value {shown(label)} has no label."
    meant = None if label.lower() in known.ADVICE else misspelt_label(label)
    if (typed := _label_and_value(label)) and read_key(typed[1]) and is_number(typed[2]):
        hint = "Put its value in the next cell."
    else:
        hint = f"Did you mean {meant}?" if meant else advice_for(label) or "Remove the row, or label it Comment."
    return f"the label {shown(label)} is not known. {hint}"


def _upright(grid: Grid) -> Grid:
    """The market with its labels down the side."""
    labelled = _labelled_lines(grid)
    if labelled == len(grid.lines) > 1 or min(grid.lines, default=0) < 0:
        return grid
    turned = grid.turned()
    return turned if _labelled_lines(turned) > labelled else grid


def _labelled_lines(grid: Grid) -> int:
    return sum(read_key(next(iter(line.values()))) is not None for line in grid.lines.values())
