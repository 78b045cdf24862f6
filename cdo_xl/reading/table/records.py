"""A table as the stages hand it on, and its records: one for each contract."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from cdo_xl.errors import InputError
from cdo_xl.reading.amounts import Style, is_number
from cdo_xl.reading.grid import Cell, Grid, Line, Remark, is_error, located, refuse_error, shown
from cdo_xl.reading.headers import Header, Label
from cdo_xl.reading.kinds import Kind
from cdo_xl.reading.market_rows import Setting
from cdo_xl.reading.series_names import Mention
from cdo_xl.reading.vocabulary import GAPS

T = TypeVar("T")


class Entry(NamedTuple):
    """A cell under its header."""

    cell: Cell
    header: Header


class Unknown(NamedTuple):
    """A column that is not read: its header, which may be empty, and its cells by row."""

    title: Cell
    cells: dict[int, Cell]

    @property
    def name(self) -> str:
        """What a message calls it."""
        return "a column without a header" if self.title == "" else f"the column {shown(self.title)}"


class Record(NamedTuple):
    """What a table says about one contract. In a wide table, `label` is the tranche of its columns.

    The `series` may stand in any cell, or above the row. So may a `stray_tenor`, which comes with its place.
    """

    where: str
    row: int
    entries: tuple[Entry, ...]
    series: Mention | None = None
    stray_tenor: tuple[float, str] | None = None
    label: Label | None = None

    def get(self, *fields: str) -> Entry | None:
        """The entry of the first of some fields whose cell is filled."""
        for name in fields:
            for entry in self.entries:
                if entry.header.field == name:
                    return entry
        return None

    def read(self, field: str, parse: Callable[[Cell], T]) -> T | None:
        """One field's cell, parsed. An error names the cell."""
        if (entry := self.get(field)) is None:
            return None
        with located(f"{self.where}, {field.capitalize()}"):
            refuse_error(entry.cell)
            return parse(entry.cell)

    def error(self, text: str) -> InputError:
        """Its refusal."""
        return InputError(f"{self.where}: {text}")

    @property
    def settings(self) -> list[Setting]:
        """The market values in its cells, but the index's name. A word for a gap gives none."""
        found = (Setting(self.where, cell, header) for cell, header in self.entries if header.key)
        return [each for each in found if not each.is_name and str(each.cell).lower() not in GAPS]


@dataclass
class Table:
    """A grid that is turned to lie upright, with the row of its `headers`: 0 if it has none. The stages add the rest.

    Its other lines are `rows`, the market's `settings`, or `prose`: titles, headings and footnotes.
    """

    kind: Kind
    grid: Grid
    top: int
    headers: dict[int, Header]
    rows: dict[int, Line] = field(default_factory=dict)
    prose: dict[int, Line] = field(default_factory=dict)
    settings: list[Setting] = field(default_factory=list)
    unknown: list[Unknown] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    style: Style = field(default_factory=Style)
    fields: frozenset[str] = frozenset()

    @property
    def name(self) -> str:
        """What a message calls it."""
        return self.grid.name

    @property
    def layout(self) -> str:
        """How it lay, for CDO_INPUTS."""
        shape = "wide" if any(header.tranche for header in self.headers.values()) else "long"
        return f"{shape}, on its side" if self.grid.sideways else shape

    @property
    def titles(self) -> Line:
        """The cells of the header row."""
        return self.grid.lines.get(self.top, {})

    def columns(self, *fields: str) -> list[int]:
        """The columns of some fields."""
        return [column for column, header in self.headers.items() if header.field in fields]

    def header_of(self, *fields: str) -> Header:
        """The header of the first of some fields' columns, or an empty one."""
        return next((self.headers[column] for column in self.columns(*fields)), Header(""))

    def need(self, record: Record, field: str, parse: Callable[[Cell], T]) -> T:
        """A cell that a row cannot do without, parsed."""
        if (value := record.read(field, parse)) is None:
            raise self.incomplete(record, f"{field.capitalize()} is empty.", field.capitalize())
        return value

    def ignore(self, where: str, text: str) -> None:
        """Note cells that are not used."""
        self.remarks.append(Remark("Ignored", where, text))

    def warn(self, where: str, text: str) -> None:
        """Note a reading that the user should check."""
        self.remarks.append(Remark("Warning", where, text))

    def numbers_beside(self, record: Record) -> list[Unknown]:
        """The unknown columns that have a number in a record's row, and so might complete it."""
        return [c for c in self.unknown if is_number(cell := c.cells.get(record.row, "")) or is_error(cell)]

    def incomplete(self, record: Record, problem: str, header: str) -> InputError:
        """The refusal of a row that lacks what `header` would head."""
        if columns := self.numbers_beside(record):
            names = " or ".join(column.name for column in columns[:3])
            problem += f" If it is in {names}, {column_row(columns[0].title, header)}."
        return record.error(problem)


def column_row(title: Cell = "NAME", meaning: str = "ignore") -> str:
    """How a user says what a column holds."""
    return f"add the market row 'Column {shown(title or 'NAME').strip(chr(39))}' = {meaning}"
