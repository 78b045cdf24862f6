"""A stand-in for the part of xlwings' Book that the buttons use, over a workbook's saved cells."""

from pathlib import Path
from types import SimpleNamespace

import openpyxl
from openpyxl.utils import range_boundaries


class Cells:
    def __init__(self, book, sheet, left, top, right, bottom):
        self.book, self.sheet, self.box, self.table = book, sheet, (left, top, right, bottom), False

    def options(self, ndim, err_to_str):
        self.table = ndim == 2 and err_to_str
        return self

    def __getitem__(self, place):
        left, top = self.box[0] + place[1], self.box[1] + place[0]
        return Cells(self.book, self.sheet, left, top, left, top)

    def clear_contents(self):
        left, top, right, bottom = self.box
        for store in (self.book.values, self.book.formulas):
            for key in [k for k in store if k[0] == self.sheet and top <= k[1] <= bottom and left <= k[2] <= right]:
                del store[key]

    @property
    def value(self):
        left, top, right, bottom = self.box
        if not self.table:
            return self.book.values.get((self.sheet, top, left))
        rows, columns = range(top, bottom + 1), range(left, right + 1)
        return [[self.book.values.get((self.sheet, row, column)) for column in columns] for row in rows]

    @value.setter
    def value(self, rows):
        """As in Excel, text is parsed as if typed, unless it starts with an apostrophe."""
        for row, line in enumerate(rows if isinstance(rows, list) else [[rows]], start=self.box[1]):
            for column, value in enumerate(line, start=self.box[0]):
                if isinstance(value, str):
                    assert value in ("", "#VALUE!") or value.startswith("'"), f"Excel would parse {value!r}"
                    value = value.removeprefix("'") or None
                self.book.values[self.sheet, row, column] = value

    @property
    def formula(self):
        return self.book.formulas.get((self.sheet, self.box[1], self.box[0]), self.value)

    def _set_formula(self, formula):
        self.book.formulas[self.sheet, self.box[1], self.box[0]] = formula

    formula2 = property(fset=_set_formula)


class FakeBook:
    def __init__(self, path):
        self.fullname, self.name, self.alerts = str(path), Path(path).name, []
        self.app = SimpleNamespace(alert=lambda text, **_: self.alerts.append(text))
        saved, typed = (openpyxl.load_workbook(path, data_only=only) for only in (True, False))
        self.values = dict(_filled(saved))
        texts = ((key, getattr(value, "text", value)) for key, value in _filled(typed))
        self.formulas = {key: text for key, text in texts if str(text).startswith("=")}
        self.names = {}
        for name, defined in typed.defined_names.items():
            ((sheet, area),) = defined.destinations
            cells = Cells(self, sheet, *range_boundaries(area))
            self.names[name] = SimpleNamespace(refers_to=f"={defined.attr_text}", refers_to_range=cells)

    def rows(self, name, height=400, width=30):
        """The filled rows of a named range, cut to the filled columns."""
        area = self.names[name].refers_to_range
        left, top, right, bottom = area.box
        part = Cells(self, area.sheet, left, top, min(right, left + width), min(bottom, top + height))
        rows = [row for row in part.options(2, True).value if any(cell is not None for cell in row)]
        used = max((n for row in rows for n, cell in enumerate(row, 1) if cell is not None), default=0)
        return [row[:used] for row in rows]

    def set(self, name, row, column, value):
        area = self.names[name].refers_to_range
        self.values[area.sheet, area.box[1] + row, area.box[0] + column] = value


def _filled(book):
    for sheet in book:
        for (row, column), cell in sheet._cells.items():
            if cell.value is not None:
                yield (sheet.title, row, column), cell.value
