"""xlwings' real Mac classes over a `FakeBook`. Only appscript, aem and osax are faked: they are the edge to Excel."""

import atexit
import functools
import importlib
import struct
import sys
from types import SimpleNamespace
from unittest import mock

import xlwings
from openpyxl.utils import get_column_letter, range_boundaries

from tests.support.fake_book import CellError, Cells, as_excel_gives

KEYWORDS = mock.Mock(name="k")


class CommandError(Exception):
    pass


def edge():
    """The modules to put in sys.modules."""
    reference = SimpleNamespace(CommandError=CommandError, Reference=object)
    appscript = mock.Mock(k=KEYWORDS, reference=reference)
    return {"appscript": appscript, "appscript.reference": reference, "aem": mock.Mock(), "osax": mock.Mock()}


@functools.cache
def _xlmac():
    sys.modules.update(edge())
    try:
        module = importlib.import_module("xlwings._xlmac")
    finally:
        for name in edge():
            del sys.modules[name]
    atexit.unregister(module.cleanup)
    return module


def mac_book(book, *, drops_errors=False, shows=str):
    """An xlwings Book.

    Some versions of Excel leave error cells out of a block's values (`drops_errors`). `shows` is how an error
    looks in its cell. Each Apple event adds one to `book.events`.
    """

    def cells(sheet, address):
        return _range(Cells(book, sheet, *range_boundaries(address)), drops_errors, shows)

    def worksheet(sheet):
        rows = _By(lambda row: SimpleNamespace(columns=_By(lambda column: _cell(row, column))))
        return SimpleNamespace(name=_property(lambda: sheet), rows=rows, cells=_By(functools.partial(cells, sheet)))

    def named_item(name):
        def defined():
            if name not in book.names:
                raise CommandError(name)
            return book.names[name]

        def get_address(external):
            area = defined().refers_to_range
            address = ":".join(_address(*corner) for corner in (area.box[1::-1], area.box[:1:-1]))
            return f"'[{book.name}]{area.sheet}'!{address}"

        return SimpleNamespace(
            get=defined,
            properties=lambda: {KEYWORDS.references: defined().refers_to},
            reference_range=SimpleNamespace(get_address=get_address),
        )

    def display_alert(title, message, **_):
        book.alerts.append(message)
        return {KEYWORDS.button_returned: "OK"}

    module = _xlmac()
    module.osax.OSAX = lambda pid: SimpleNamespace(activate=lambda: None, display_alert=display_alert)
    workbook = SimpleNamespace(
        name=_property(lambda: book.name),
        properties=lambda: {KEYWORDS.full_name: book.fullname},
        named_items=_By(named_item),
        worksheets=_By(worksheet),
    )
    process = SimpleNamespace(coerce=lambda _: SimpleNamespace(data=struct.pack("i", 1)))
    excel = SimpleNamespace(
        AS_appdata=SimpleNamespace(target=lambda: SimpleNamespace(addressdesc=process)),
        workbooks=_By({book.name: workbook}.get),
        status_bar=_property(None, book.statuses.append),
        screen_updating=_property(lambda: True, lambda _: None),
        display_alerts=_property(lambda: True, lambda _: None),
    )
    return xlwings.Book(impl=module.Book(module.App(xl=_Counted(excel, book)), book.name))


def _range(area, drops_errors, shows):
    def squeezed(rows):
        """AppleScript gives one cell bare, and one row flat."""
        return rows if area.shape[0] > 1 else rows[0] if area.shape[1] > 1 or not rows[0] else rows[0][0]

    def value(cell):
        return KEYWORDS.missing_value if isinstance(cell, CellError) else "" if cell is None else as_excel_gives(cell)

    def values():
        kept = ([cell for cell in row if not (drops_errors and isinstance(cell, CellError))] for row in area.grid())
        return squeezed([list(map(value, row)) for row in kept])

    def text(cell):
        return shows(cell) if isinstance(cell, CellError) else "" if cell is None else str(cell)

    def attribute(name):
        return _property(lambda: getattr(area, name), lambda new: setattr(area, name, new))

    return SimpleNamespace(
        first_row_index=_property(lambda: area.box[1]),
        first_column_index=_property(lambda: area.box[0]),
        count=lambda each: area.shape[each is KEYWORDS.column],
        value=_property(values, area.enter),
        string_value=_property(lambda: squeezed([list(map(text, row)) for row in area.grid()])),
        formula=attribute("formula"),
        formula2=attribute("formula"),
        number_format=attribute("number_format"),
        clear_contents=area.clear_contents,
    )


def _property(get, set=None):
    return SimpleNamespace(get=get, set=set)


def _address(row, column):
    return f"${get_column_letter(column)}${row}"


def _cell(row, column):
    return SimpleNamespace(get_address=lambda: _address(row, column))


class _By:
    """A collection of elements, made when one is asked for."""

    def __init__(self, make):
        self.make = make

    def __getitem__(self, key):
        return self.make(key)


class _Counted:
    """A reference costs nothing to build. Calling a command on it sends an event."""

    def __init__(self, reference, book):
        self._reference, self._book = reference, book

    def __getattr__(self, name):
        found = getattr(self._reference, name)
        return found if name == "AS_appdata" else _Counted(found, self._book)

    def __getitem__(self, key):
        return _Counted(self._reference[key], self._book)

    def __call__(self, *args, **kwargs):
        self._book.events += 1
        return self._reference(*args, **kwargs)
