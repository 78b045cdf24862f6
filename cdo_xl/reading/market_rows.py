"""The market's rows: a label each, and a value for each series."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from cdo_xl.errors import InputError
from cdo_xl.reading import vocabulary as known
from cdo_xl.reading.amounts import Style, is_number
from cdo_xl.reading.dates import is_tenor, tenor_years
from cdo_xl.reading.grid import Cell, Grid, Line, Remark, located, refuse_error, shown, to_grid, unread
from cdo_xl.reading.headers import Header, key_name, misspelt, read_key, remembered, split_unit, squeezed, words
from cdo_xl.reading.kinds import IGNORE, Told, is_known
from cdo_xl.reading.series_names import Mention, mention_in

_SAID_ONCE = ("Valuation date", "Maturity", "Convention", "Index curve", "If incompatible", "Time limit")
"""With several series, a lone value in the first column of these rows is that of all."""


class Setting(NamedTuple):
    """A market value as it was typed, in a row of the market or in a table. One that `replaces` overrules a table's."""

    where: str
    cell: Cell
    label: Header
    replaces: bool = False

    @property
    def name(self) -> str:
        """Its label, in our spelling."""
        return self.label.key

    @property
    def is_none(self) -> bool:
        """Whether it says that there is no such level."""
        return str(self.cell).lower() == "none"

    @property
    def is_name(self) -> bool:
        """Whether it names the index or its series."""
        text = str(self.cell)[0].isalpha() and str(self.cell).lower() not in ("none", *known.GAPS)
        return self.name == "Series" or (text and self.name in ("Index", "Ref"))

    @property
    def is_level(self) -> bool:
        """Whether it gives the index's level."""
        return self.name in known.LEVELS and not self.is_name

    @property
    def is_loose_date(self) -> bool:
        """Whether it is a Date or the like, which is the valuation date in the market but may be less in a table."""
        return self.name == "Valuation date" and "valuation" not in squeezed(self.label.title)


class MarketRows(NamedTuple):
    """Each series' settings, the Column rows, the Selected series, and the cells that were ignored."""

    series: list[list[Setting]]
    told: Told
    selected: Setting | None
    remarks: list[Remark]


def read_market_rows(source: object) -> MarketRows:
    """The rows of a market, upright or on its side."""
    grid = _upright(to_grid(source, "Market"))
    filled = sorted({column for row, line in grid.lines.items() if row > 0 for column in line})
    several = next(filter(None, map(series_columns, grid.lines.values())), {})
    series: list[list[Setting]] = [[] for _ in several or [0]]
    told, selected, remarks = [], None, []
    for row, line in grid.lines.items():
        (column, label), *rest = line.items()
        where, name = grid.where(row), key_name(label)
        with located(where):
            refuse_error(label)
            if name is None:
                if not is_heading(line) and not is_aside(line):
                    raise InputError(_unknown(label))
                remarks += [] if is_heading(line) else [unread(where, line.values())]
            elif not rest or (row > 0 and not several and rest[0][0] != filled[filled.index(column) + 1]):
                raise InputError(f"{name} has an empty value. Fill it in, or remove the label.")
            elif name == "Column":
                if not is_meaning(rest[0][1]):
                    raise InputError(f"{shown(rest[0][1])} must be one of our headers, like Notional, or ignore.")
                told.append((str(label), str(rest[0][1])))
            elif name == "Selected series":
                selected = read_setting(where, [label, rest[0][1]], remarks)
            else:
                for own, cells in zip(series, _by_series(line, several if row > 0 else {}, len(series)), strict=True):
                    if cells:
                        own.append(read_setting(where, cells, remarks)._replace(replaces=row < 0))
    series = [distinct(own, "is given twice, with different values.") for own in series]
    return MarketRows(series, tuple(told), selected, remarks)


def series_columns(line: Line) -> dict[int, str]:
    """The series in each column, if this is a Series row that names two or more."""
    (_, label), *rest = line.items()
    if key_name(label) != "Series":
        return {}
    named = {column: name for column, cell in rest if (found := mention_in(cell, "Series")) and (name := found.name)}
    return named if len(set(named.values())) == len(named) > 1 else {}


def _by_series(line: Line, several: dict[int, str], count: int) -> list[list[Cell] | None]:
    """A row's label, value and remarks, for each series that it gives a value."""
    (_, label), *rest = line.items()
    if not several:
        return [list(line.values())] * count
    values, others = [line.get(column) for column in several], [cell for c, cell in rest if c not in several]
    if any(map(is_number, others)) or (key_name(label) == "Series" and any(map(mention_in, others))):
        raise InputError("a value stands in a column whose series is not known.")
    one_currency = len({name[0] for name in several.values()}) == 1
    for_all = key_name(label) in _SAID_ONCE or (key_name(label) == "Rate" and one_currency)
    if for_all and all(value is None for value in values[1:]):
        values = values[:1] * count
    return [None if value is None else [label, value, *others] for value in values]


def cell_after(name: str, market: object) -> Cell | None:
    """The value of one label, with no other row read."""
    lines = (list(line.values()) for line in _upright(to_grid(market, "Market")).lines.values())
    return next((cells[1] for cells in lines if cells[1:] and key_name(cells[0]) == name), None)


def read_seconds(cell: Cell) -> float:
    """A time limit, which is infinite for the word none."""
    if str(cell).lower() == "none":
        return math.inf
    seconds = Style().plain(re.sub(r"(?i) ?s(?:ecs?|econds?)?$", "", cell) if isinstance(cell, str) else cell)
    if seconds <= 0:
        raise InputError("give seconds above zero, or the word none.")
    return seconds


def read_setting(where: str, cells: list[Cell], remarks: list[Remark]) -> Setting:
    """A known label and its value. After them may come a unit, an index's tenor, and text that goes to `remarks`."""
    title, value, *more = cells
    label = read_key(title)
    assert label is not None
    if more and is_number(more[0]):
        raise InputError(f"{label.key} has two values. Type a bid and an ask in one cell, like 57.5/58.5.")
    for cell in more:
        word = str(cell).lower()
        if word in known.UNITS and label.unit in (None, known.UNITS[word]):
            label = label._replace(unit=known.UNITS[word])
        elif label.key in known.LEVELS and label.tenor is None and is_tenor(cell):
            label = label._replace(tenor=tenor_years(word))
        elif f"{label.key} {word}" in known.LEVELS:
            label = label._replace(key=f"{label.key} {word}")
        else:
            remarks.append(unread(where, [cell]))
    return Setting(where, value, label)


def distinct(settings: Iterable[Setting], complaint: str) -> list[Setting]:
    """One setting for each label, and each name of the index. Two values that differ are refused with `complaint`."""
    found: dict[object, Setting] = {}
    for each in settings:
        first = found.setdefault((each.name, each.label.tenor, each.label.side, each.is_name and each.cell), each)
        if (first.cell, first.label.unit) != (each.cell, each.label.unit):
            raise InputError(f"{each.where}: {each.name} {complaint}")
    return list(found.values())


def named_by(settings: Iterable[Setting]) -> Mention | None:
    """The series that some settings name together, as Index = iTraxx Main and Series = 42 do."""
    found = None
    for setting in sorted((each for each in settings if each.is_name), key=lambda each: not each.replaces):
        with located(setting.where):
            refuse_error(setting.cell)
            if (own := mention_in(setting.cell, setting.name)) and not (found := own.joined(found)):
                raise InputError(f"{shown(setting.cell)} differs from the series in another row. Keep one.")
        if setting.replaces and own and own.name:
            break
    return found


def overridden(market: Grid, settings: Mapping[str, object]) -> Grid:
    """The market with these rows in place of its own.

    A flat rate or spread replaces a whole curve, and back. An index price replaces a spread, and back.
    """

    def subject(line: Line) -> tuple[str, object]:
        label = read_key(next(iter(line.values()))) or Header("")
        name = known.LEVELS[label.key][0] if label.key in known.LEVELS else label.key
        return name, squeezed(label.title) if name == "Column" else label.tenor

    changes = to_grid(dict(settings), "--set") if settings else Grid("--set", {})
    changed = [subject(line) for line in changes.lines.values()]
    market, lines = _upright(market), {}
    for row, line in market.lines.items():
        name, at = subject(line)
        if not name or not any(name == other and (at == when or None in (at, when)) for other, when in changed):
            lines[row] = line
    earlier = min(min(market.lines, default=0), 0)
    lines |= {earlier - row: line for row, line in changes.lines.items()}
    read_market_rows(Grid(market.name, {row: line for row, line in lines.items() if row < 0}))
    return Grid(market.name, lines, market.sideways)


def is_meaning(cell: Cell) -> bool:
    """Whether a cell can be the value of a Column row."""
    return str(cell).lower() == IGNORE or is_known(cell)


def is_heading(line: Line) -> bool:
    """Whether a line is a header like ``Label, Value``."""
    first, *others = line.values()
    return bool(others) and str(others[0]).lower() in ("value", "values") and squeezed(first) in known.HEADINGS


def is_aside(line: Line) -> bool:
    """Whether a line among the market's is a title or a harmless row, and not a misspelt label or a stray value."""
    label, *values = line.values()
    if not isinstance(label, str) or read_key(label) or is_number(label):
        return False
    if values:
        parts = {part for part in split_unit(words(label))[0] if part.isalpha()} - {"last"}
        return bool(parts) and parts <= known.ASIDES and not misspelt_label(label)
    if (typed := _label_and_value(label)) and (name := key_name(typed[1])):
        # As in Recovery=30%. But a title may well name the day or the index.
        titles = ("Series", "Version") if is_number(typed[2]) else ("Series", "Version", "Valuation date", "Index")
        return name in titles and "valu" not in label.lower()
    return not misspelt_label(label) and label.lower() not in known.CHOICES


@remembered
def misspelt_label(cell: Cell) -> str | None:
    """The market label that an unknown one was probably meant to be."""
    return known.LABELS.get(misspelt(cell, known.LABELS, 0.8) or "")


def _label_and_value(text: str) -> re.Match[str] | None:
    return re.fullmatch(r"(.+?)[=:;,] ?(.+)", text) or re.fullmatch(r"(\D+) (\S+)", text)


def _unknown(label: Cell) -> str:
    if not isinstance(label, str) or is_number(label):
        return f"the value {shown(label)} has no label."
    if (typed := _label_and_value(label)) and read_key(typed[1]) and is_number(typed[2]):
        hint = "Put its value in the next cell."
    elif "factor" in words(label):
        hint = "Give Defaults and Loss to date."
    elif squeezed(label) in ("last", "close", "spread", "price", "upfront", *known.SIDES):
        hint = "If it is the index's, call it Index spread, Index price or Index upfront."
    else:
        hint = f"Did you mean {meant}?" if (meant := misspelt_label(label)) else "Remove the row, or label it Comment."
    return f"the label {shown(label)} is not known. {hint}"


def _upright(grid: Grid) -> Grid:
    """The market with its labels down the side."""

    def labels(each: Grid) -> int:
        return sum(read_key(next(iter(line.values()))) is not None for line in each.lines.values())

    if labels(grid) == len(grid.lines) > 1 or min(grid.lines, default=0) < 0:
        return grid
    return max(grid, grid.turned(), key=labels)
