"""As much of Excel's object model for Windows as a `FakeBook` can stand for."""

import datetime as dt
from decimal import Decimal
from types import SimpleNamespace

from openpyxl.utils import range_boundaries
from openpyxl.utils.datetime import to_excel

from tests.support.fake_book import CellError, Cells, as_excel_gives

ERROR_CODES = {"#N/A": -2146826246, "#VALUE!": -2146826273, "#REF!": -2146826265, "#CALC!": -2146826238}


class _Application:
    Hwnd = 1

    def __init__(self, book):
        self.book = book

    StatusBar = property(fset=lambda self, text: self.book.statuses.append(text))


class Workbook:
    def __init__(self, book):
        self.book, self.Application = book, _Application(book)

    Name = property(lambda self: self.book.name)
    FullName = property(lambda self: self.book.fullname)

    def Worksheets(self, name):
        return _Worksheet(self, name)

    def Names(self, name):
        if name not in self.book.names:
            raise LookupError(name)
        defined = self.book.names[name]
        return SimpleNamespace(RefersTo=defined.refers_to, RefersToRange=_Range(self, defined.refers_to_range))


class _Worksheet:
    def __init__(self, workbook, name):
        self.Parent, self.Name = workbook, name

    def Cells(self, row, column):
        return _Range(self.Parent, Cells(self.Parent.book, self.Name, column, row, column, row))

    def Range(self, first, last=None):
        if isinstance(first, str):
            return _Range(self.Parent, Cells(self.Parent.book, self.Name, *range_boundaries(first)))
        return _Range(self.Parent, Cells(self.Parent.book, self.Name, *first.area.box[:2], *last.area.box[2:]))


class _Range:
    def __init__(self, workbook, area):
        self.area, self.Worksheet, self.ClearContents = area, _Worksheet(workbook, area.sheet), area.clear_contents
        self.Column, self.Row = area.box[:2]
        self.Rows, self.Columns = (SimpleNamespace(Count=count) for count in area.shape)

    def __call__(self, row, column):
        return self.Worksheet.Cells(self.Row + row - 1, self.Column + column - 1)

    def _read(self, *, currency):
        book, (left, top, _, _) = self.area.book, self.area.box

        def value(cell, row, column):
            if isinstance(cell, CellError):
                return ERROR_CODES[cell]
            if currency and isinstance(cell, float) and "$" in book.format_at((self.area.sheet, row, column)):
                return round(Decimal(cell), 4)
            return as_excel_gives(cell)

        lines = enumerate(self.area.grid(), top)
        rows = tuple(tuple(value(cell, r, c) for c, cell in enumerate(line, left)) for r, line in lines)
        return rows[0][0] if self.area.shape == (1, 1) else rows

    @property
    def Value2(self):
        """Dates come as their serial numbers, and currency is not rounded."""
        return _serial(self._read(currency=False))

    @property
    def Value(self):
        return self._read(currency=True)

    @Value.setter
    def Value(self, rows):
        self.area.enter(rows)

    Formula = Formula2 = property(lambda self: self.area.formula, lambda self, new: setattr(self.area, "formula", new))
    NumberFormat = property(
        lambda self: self.area.number_format, lambda self, new: setattr(self.area, "number_format", new)
    )


def _serial(value):
    if isinstance(value, tuple):
        return tuple(map(_serial, value))
    return float(to_excel(value)) if isinstance(value, dt.datetime) else value
