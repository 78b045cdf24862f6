"""What a table becomes once its columns are known: one record for each contract."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from cdo_xl.errors import InputError
from cdo_xl.reading.amounts import Style, is_number
from cdo_xl.reading.grid import Cell, Remark, is_error, located, refuse_error, shown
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
    """A column that is not read: its header if it has one, and its cells by row."""

    title: Cell | None
    cells: dict[int, Cell]

    @property
    def name(self) -> str:
        """What a message calls it."""
        return "a column without a header" if self.title is None else f"the column {shown(self.title)}"


class Identity(NamedTuple):
    """What the cells in and above a row say of its series, and a tenor that stands elsewhere, with its place."""

    series: Mention | None = None
    stray_tenor: tuple[float, str] | None = None
    says_index: bool = False


@dataclass(frozen=True)
class Record:
    """What a table says about one contract. In a wide table, `label` is the tranche of its columns."""

    where: str
    row: int
    entries: tuple[Entry, ...]
    identity: Identity
    label: Label | None = None

    def get(self, field: str) -> Entry | None:
        """The first entry of one field, if its cell is filled."""
        for entry in self.entries:
            if entry.header.field == field:
                return entry
        return None

    def read(self, field: str, parse: Callable[[Cell], T]) -> T | None:
        """One field's cell, parsed. An error names the cell."""
        if (entry := self.get(field)) is None:
            return None
        with located(f"{self.where}, {field.capitalize()}"):
            refuse_error(entry.cell)
            return parse(entry.cell)

    @property
    def settings(self) -> list[Setting]:
        """The market values in its cells, but the index's name. A word for a gap gives none."""
        found = (Setting(self.where, h.key, cell, h.unit) for cell, h in self.entries if h.field == "market" and h.key)
        return [each for each in found if not each.is_name and str(each.cell).lower() not in GAPS]


@dataclass(frozen=True)
class Table:
    """A table's records, the fields that it has columns for, and how it writes numbers.

    `settings` are market rows that stand above or below it, and `prose` its titles and footnotes by place. Later
    stages add to `remarks`.
    """

    name: str
    kind: Kind
    records: list[Record]
    fields: frozenset[str]
    style: Style
    layout: str
    settings: list[Setting]
    unknown: list[Unknown]
    prose: dict[str, str]
    remarks: list[Remark]

    def ignore(self, where: str, text: str) -> None:
        """Note cells that are not used."""
        self.remarks.append(Remark("Ignored", where, text))

    def warn(self, where: str, text: str) -> None:
        """Note a reading that the user should check."""
        self.remarks.append(Remark("Warning", where, text))

    def numbers_beside(self, record: Record) -> list[Unknown]:
        """The unknown columns that have a number in a record's row, and so might complete it."""
        cells = ((column, column.cells.get(record.row, "")) for column in self.unknown)
        return [column for column, cell in cells if is_number(cell) or is_error(cell)]

    def incomplete(self, record: Record, problem: str, header: str) -> InputError:
        """The refusal of a row that lacks what `header` would head."""
        columns = self.numbers_beside(record)
        names = " or ".join(column.name for column in columns[:3])
        hint = f" If it is in {names}, {column_row(columns[0].title, header)}." if columns else ""
        return InputError(f"{record.where}: {problem}{hint}")


def column_row(title: Cell | None, meaning: str) -> str:
    """How a user says what a column holds."""
    if title is None:
        return "give it a header, and a Column row in the market"
    return f"add the market row 'Column {shown(title).strip(chr(39))}' = {meaning}"
