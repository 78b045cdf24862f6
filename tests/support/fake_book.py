"""A workbook's saved cells, changed as Excel would change them.

Tests look at it directly. xlwings' own code reaches it through `fake_mac` and `fake_excel`.
"""

import copy
import datetime as dt
import itertools
from pathlib import Path
from types import SimpleNamespace

import openpyxl
from openpyxl.utils import range_boundaries


class CellError(str):
    """An error value in a cell, as opposed to text that looks like one."""


class Cells:
    def __init__(self, book, sheet, left, top, right, bottom):
        self.book, self.sheet, self.box = book, sheet, (left, top, right, bottom)
        self.first, self.shape = (sheet, top, left), (bottom - top + 1, right - left + 1)

    def __getitem__(self, place):
        left, top = self.box[0] + place[1], self.box[1] + place[0]
        return Cells(self.book, self.sheet, left, top, left, top)

    def grid(self):
        left, top, right, bottom = self.box
        rows, columns = range(top, bottom + 1), range(left, right + 1)
        return [[self.book.values.get((self.sheet, row, column)) for column in columns] for row in rows]

    def clear_contents(self):
        if self.sheet in self.book.protected:
            raise RuntimeError("The cell is on a protected sheet.")
        left, top, right, bottom = self.box
        for store in (self.book.values, self.book.formulas):
            for key in [k for k in store if k[0] == self.sheet and top <= k[1] <= bottom and left <= k[2] <= right]:
                del store[key]

    def enter(self, rows):
        """As in Excel, text is parsed as if typed, unless it starts with an apostrophe."""
        if self.sheet in self.book.protected:
            raise RuntimeError("The cell is on a protected sheet.")
        rows = rows if isinstance(rows, list | tuple) else [[rows]]
        assert (len(rows), len(rows[0])) == self.shape
        for row, line in enumerate(rows, start=self.box[1]):
            for column, value in enumerate(line, start=self.box[0]):
                if isinstance(value, str):
                    assert value in ("", "#VALUE!") or value.startswith("'"), f"Excel would parse {value!r}"
                    value = CellError(value) if value == "#VALUE!" else value.removeprefix("'") or None
                elif isinstance(value, dt.datetime):
                    value = value.replace(tzinfo=None)
                self.book.formulas.pop((self.sheet, row, column), None)
                self.book.values.pop((self.sheet, row, column), None)
                if value is not None:
                    self.book.values[self.sheet, row, column] = value

    @property
    def formula(self):
        return self.book.formulas.get(self.first, self.book.values.get(self.first, ""))

    @formula.setter
    def formula(self, formula):
        self.book.formulas[self.first] = formula

    @property
    def number_format(self):
        """None if its cells differ."""
        first, *others = {self.book.format_at(key) for key in self._keys()}
        return None if others else first

    @number_format.setter
    def number_format(self, number_format):
        self.book.formats |= dict.fromkeys(self._keys(), number_format)

    def _keys(self):
        left, top, right, bottom = self.box
        return itertools.product([self.sheet], range(top, bottom + 1), range(left, right + 1))


class FakeBook:
    events = 0

    def __init__(self, path):
        self.fullname, self.name = str(path), Path(path).name
        self.alerts, self.statuses, self.protected = [], [], set()
        saved, typed = (openpyxl.load_workbook(path, data_only=only) for only in (True, False))
        self.values = {key: cell.value for key, cell in _cells(saved) if cell.value is not None}
        self.formats = {key: cell.number_format for key, cell in _cells(saved)}
        self.column_formats = {
            (sheet.title, column): looks.number_format
            for sheet in saved
            for looks in sheet.column_dimensions.values()
            for column in range(looks.min, looks.max + 1)
        }
        texts = ((key, getattr(cell.value, "text", cell.value)) for key, cell in _cells(typed))
        self.formulas = {key: text for key, text in texts if str(text).startswith("=")}
        self.names = {}
        for name, defined in typed.defined_names.items():
            places = list(defined.destinations) if defined.type == "RANGE" else []
            if len(places) == 1 and places[0][0]:
                cells = Cells(self, places[0][0], *range_boundaries(places[0][1]))
                self.names[name] = SimpleNamespace(refers_to=f"={defined.attr_text}", refers_to_range=cells)

    def copy(self):
        """The same workbook, opened again. Reading the file takes far longer."""
        other = object.__new__(FakeBook)
        vars(other).update({key: copy.copy(each) for key, each in vars(self).items()})
        for name, defined in self.names.items():
            cells = Cells(other, defined.refers_to_range.sheet, *defined.refers_to_range.box)
            other.names[name] = SimpleNamespace(refers_to=defined.refers_to, refers_to_range=cells)
        return other

    def format_at(self, key):
        """A cell that was never written has its column's format."""
        return self.formats.get(key) or self.column_formats.get(key[::2], "General")

    def rows(self, name, height=400, width=30):
        """The filled rows of a named range, cut to the filled columns."""
        area = self.names[name].refers_to_range
        left, top, right, bottom = area.box
        part = Cells(self, area.sheet, left, top, min(right, left + width), min(bottom, top + height))
        rows = [row for row in part.grid() if any(cell is not None for cell in row)]
        used = max((n for row in rows for n, cell in enumerate(row, 1) if cell is not None), default=0)
        return [row[:used] for row in rows]

    def set(self, name, row, column, value):
        self.values[self.names[name].refers_to_range[row, column].first] = value

    def fill(self, name, rows):
        """Put these rows in place of what a named range holds."""
        self.names[name].refers_to_range.clear_contents()
        for row, line in enumerate(rows):
            for column, value in enumerate(line):
                if value is not None:
                    self.set(name, row, column, as_excel_gives(value))


def as_excel_gives(value):
    """Excel has no whole numbers, and no dates without a time."""
    if type(value) is dt.date:
        return dt.datetime.combine(value, dt.time())
    return float(value) if type(value) is int else value


def _cells(book):
    for sheet in book:
        for (row, column), cell in sheet._cells.items():
            yield (sheet.title, row, column), cell
