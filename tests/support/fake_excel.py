"""As much of Excel's object model for Windows as a `FakeBook` can stand for."""

from types import SimpleNamespace

from tests.support.fake_book import CellError, Cells, as_excel_gives

ERROR_CODES = {"#N/A": -2146826246, "#VALUE!": -2146826273, "#REF!": -2146826265}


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

    def Range(self, first, last):
        return _Range(self.Parent, Cells(self.Parent.book, self.Name, *first.area.box[:2], *last.area.box[2:]))


class _Range:
    def __init__(self, workbook, area):
        self.area, self.Worksheet, self.ClearContents = area, _Worksheet(workbook, area.sheet), area.clear_contents
        self.Column, self.Row = area.box[:2]
        self.Rows, self.Columns = (SimpleNamespace(Count=count) for count in area.shape)

    def __call__(self, row, column):
        return self.Worksheet.Cells(self.Row + row - 1, self.Column + column - 1)

    @property
    def Value(self):
        rows = tuple(
            tuple(ERROR_CODES[cell] if isinstance(cell, CellError) else as_excel_gives(cell) for cell in row)
            for row in self.area.grid()
        )
        return rows[0][0] if self.area.shape == (1, 1) else rows

    @Value.setter
    def Value(self, rows):
        self.area.enter(rows)

    Formula = Formula2 = property(lambda self: self.area.formula, lambda self, new: setattr(self.area, "formula", new))
    NumberFormat = property(
        lambda self: self.area.number_format, lambda self, new: setattr(self.area, "number_format", new)
    )
