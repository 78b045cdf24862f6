"""An open workbook's named ranges, read and written through xlwings on Windows and on a Mac.

Every call on Excel's objects crosses to another process, and xlwings makes dozens to slice a range or to size one
for its values. So a name is looked up once, addresses are worked out here, and cells move in whole blocks.
"""

import contextlib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from xlsxwriter.utility import xl_cell_to_rowcol, xl_range

from cdo_xl.errors import InputError
from cdo_xl.reading.grid import clean
from cdo_xl.tables.desk import Rows
from cdo_xl.tables.results import ERROR

_ERRORS = ("#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")
_PLAIN_REFERENCE = re.compile(r"=(?:'([^'\[]+)'|(\w+))!(\$[A-Z]+\$\d+)(?::(\$[A-Z]+\$\d+))?")


@dataclass(frozen=True)
class Area:
    """A block of cells on an xlwings sheet. Rows and columns count from 0."""

    sheet: Any
    top: int
    left: int
    height: int
    width: int

    @property
    def shape(self) -> tuple[int, int]:
        """Its height and width."""
        return self.height, self.width

    @property
    def range(self) -> Any:
        """The xlwings range."""
        return self.sheet.range(xl_range(self.top, self.left, self.top + self.height - 1, self.left + self.width - 1))

    def part(self, row: int = 0, column: int = 0, height: int = 1, width: int = 1) -> "Area":
        """Some of its cells: by default the first."""
        return replace(self, top=self.top + row, left=self.left + column, height=height, width=width)


@dataclass(frozen=True)
class NamedCells:
    """Cells are found by their defined names alone, so that users may move things about."""

    book: Any
    _found: dict[str, Area | None] = field(default_factory=dict)

    def has(self, name: str) -> bool:
        """Whether the name is there, and its cells have not been deleted."""
        return self._find(name) is not None

    def area(self, name: str) -> Area:
        """The cells of a name."""
        area = self._find(name)
        if area is None:
            raise InputError(f"The workbook has no range named {name}. Make a new one with cdo-xl new.")
        return area

    def read(self, names: Iterable[str]) -> dict[str, Rows]:
        """Each range's cells. An error comes as its text, so that a dead feed is not taken for an empty cell."""
        cells_of = _on_a_mac if type(self.book.impl).__module__ == "xlwings._xlmac" else _on_windows
        return {name: cells_of(self.area(name)) for name in names}

    def value(self, name: str) -> object:
        """What a name's first cell holds."""
        return self.area(name).part().range.options(chunksize=None).value

    def write(self, contents: Mapping[str, Sequence[Sequence[object]]]) -> None:
        """Replace what some ranges hold. If one is missing or too small, none is touched."""
        areas = {name: self.area(name) for name in contents}
        blocks = {name: filled(rows) for name, rows in contents.items()}
        for name, rows in blocks.items():
            if not fits(rows, areas[name].shape):
                raise InputError(f"The range {name} needs {size_of(rows)}. Insert more inside it.")
        prepared = self.book.app.engine.impl.prepare_xl_data_element
        for name, rows in blocks.items():
            with changing(name):
                if not rows or (len(rows), len(rows[0])) != areas[name].shape:
                    areas[name].range.clear_contents()
                if rows:
                    values = [[prepared(_as_typed(value), {}) for value in row] for row in rows]
                    areas[name].part(0, 0, len(rows), len(rows[0])).range.raw_value = values

    def restore_formats(self, name: str, *, headed: bool) -> None:
        """Give each column of a table the number format of its last cell, which typing has not reached.

        Typing a date or a percentage changes a cell's format for good, and a number put there later comes back as a
        date, or is read from the saved file as a percentage. Excel may take a format in the user's language, so we
        hand back one of its own.
        """
        area = self.area(name)
        with changing(name):
            for column in range(area.width):
                usual = area.part(area.height - 1, column).range.number_format
                cells = area.part(headed, column, area.height - headed).range
                if cells.number_format != usual:  # It is None where they differ.
                    cells.number_format = usual

    def _find(self, name: str) -> Area | None:
        if name not in self._found:
            names = self.book.names
            self._found[name] = _area_of(self.book, names[name]) if name in names else None
        return self._found[name]


@contextlib.contextmanager
def changing(name: str) -> Iterator[None]:
    """Turn Excel's refusal to change a range into advice."""
    try:
        yield
    except Exception as error:  # pywin32 and appscript share no class of error.
        raise InputError(
            f"Excel refused to change {name}. If its sheet is protected, unprotect it. ({error})"
        ) from None


def filled(rows: Sequence[Sequence[object]]) -> Rows:
    """A rectangle from the first cell to the last row and column that hold anything."""
    widths = [max((n for n, value in enumerate(row, 1) if value not in (None, "")), default=0) for row in rows]
    height, width = max((n for n, used in enumerate(widths, 1) if used), default=0), max(widths, default=0)
    return [[*row[:width], *[None] * (width - len(row))] for row in rows[:height]]


def fits(rows: Sequence[Sequence[object]], shape: tuple[int, int]) -> bool:
    """Whether a range of this height and width can hold the rows."""
    return len(rows) <= shape[0] and all(len(row) <= shape[1] for row in rows)


def size_of(rows: Sequence[Sequence[object]]) -> str:
    """In words."""
    return f"{len(rows):,} rows and {len(rows[0]):,} columns"


def _area_of(book: Any, name: Any) -> Area | None:
    """Excel is asked where the cells are only if the user has made the name more than a plain reference."""
    refers_to = name.refers_to
    if "#REF!" in refers_to:
        return None
    if plain := _PLAIN_REFERENCE.fullmatch(refers_to):
        (top, left), (bottom, right) = xl_cell_to_rowcol(plain[3]), xl_cell_to_rowcol(plain[4] or plain[3])
        return Area(book.sheets(plain[1] or plain[2]), top, left, bottom - top + 1, right - left + 1)
    cells = name.refers_to_range
    return Area(cells.sheet, cells.row - 1, cells.column - 1, *cells.shape)


def _as_typed(value: object) -> object:
    """Excel reads text as if it were typed. After an apostrophe it stays text."""
    return f"'{value}" if isinstance(value, str) and value not in ("", ERROR) else value


def _on_windows(area: Area) -> Rows:
    """``Value`` tells dates from numbers, but rounds a cell formatted as currency. ``Value2`` has those whole.

    Excel's numbers are floats, so an integer is one of the newer errors, which xlwings has no text for.
    """
    cells = area.range
    rows: Rows = cells.options(ndim=2, err_to_str=True, chunksize=None).value
    if any(isinstance(cell, Decimal) for row in rows for cell in row):
        whole = cells.api.Value2 if area.shape != (1, 1) else [[cells.api.Value2]]
        rows = [list(map(_unrounded, *pair)) for pair in zip(rows, whole, strict=True)]
    return [[clean(cell) if type(cell) is int else cell for cell in row] for row in rows]


def _unrounded(value: object, whole: object) -> object:
    return whole if isinstance(value, Decimal) else value


def _on_a_mac(area: Area) -> Rows:
    """There xlwings' ``err_to_str`` returns None for a block, so errors are found in the text that the cells show.

    Asked for values, Excel for Mac may leave the errors out, which shifts the other cells, and some versions crash.
    For a very large block it gives nothing. So a block that shows an error, or comes back in another shape, is read
    in halves.
    """
    (height, width), cells = area.shape, area.range
    shown = cells.api.string_value.get()
    shown = shown if isinstance(shown, list) else [shown]
    shown = shown if shown and isinstance(shown[0], list) else [shown]
    shape = [width] * height
    if list(map(len, shown)) == shape and not any(text in _ERRORS for line in shown for text in line):
        values = cells.options(ndim=2, chunksize=None).value
        if list(map(len, values)) == shape:
            return [list(map(_value_or_error, *pair)) for pair in zip(values, shown, strict=True)]
    if height > 1:
        half = height // 2
        return _on_a_mac(area.part(0, 0, half, width)) + _on_a_mac(area.part(half, 0, height - half, width))
    if width > 1:
        half = width // 2
        return [_on_a_mac(area.part(0, 0, 1, half))[0] + _on_a_mac(area.part(0, half, 1, width - half))[0]]
    return [[shown[0][0] if shown[0] and shown[0][0] in _ERRORS else "#N/A"]]


def _value_or_error(value: object, shown: object) -> object:
    """An error in another language, or in a column too narrow to show it, still starts with a hash."""
    return "#N/A" if value is None and str(shown).startswith("#") else value
