"""Pressing a button: the command that the VBA sends, run on xlwings' real classes for either system."""

import contextlib
import functools
import sys
from pathlib import Path
from unittest import mock

import pytest
import xlwings

from tests.support.fake_book import FakeBook
from tests.support.fake_mac import mac_book


def windows_book(book):
    """An xlwings Book over the real pywin32. Elsewhere the test is skipped."""
    if sys.platform != "win32":
        pytest.skip("needs Windows")
    from tests.support import com_objects

    return com_objects.windows_book(book)


SYSTEMS = {"mac": mac_book, "windows": windows_book}
FORMAT_1 = Path(__file__).parent / "stored" / "format-1.xlsx"

SMALL = {
    "Quotes": [["Attach", "Detach", "Upfront", "Running (bp)"], [0, 0.1, None, 850], [0.1, 0.3, None, 50]],
    "Market": [["Index spread", 100], ["Maturity", 1], ["Rate", 0.02], ["Names", 10]],
    "Positions": [["Tranche", "Notional"], ["0-10%", 1], ["10-30%", -2]],
    "Paths": [[500]],
    "History": [],
}
"""A market on which every question is answered at once."""

_read = functools.cache(FakeBook)


def opened(path, folder, **inputs):
    """A workbook as if it lay in `folder`, with some inputs replaced."""
    book = _read(path).copy()
    book.fullname, book.name = str(folder / "desk.xlsm"), "desk.xlsm"
    for name, rows in inputs.items():
        book.fill(name, rows)
    return book


def press(book, system, call, **quirks):
    """Run `call` as the VBA does. Returns the messages that it showed."""
    book.alerts.clear()
    caller = SYSTEMS[system](book, **quirks)
    boxes = mock.patch("win32api.MessageBox", lambda window, text, *_: book.alerts.append(text) or 1)
    with (
        mock.patch.object(xlwings.Book, "caller", lambda: caller),
        boxes if system == "windows" else contextlib.nullcontext(),
    ):
        exec(f"from cdo_xl.excel import buttons; buttons.{call}", {})
    return book.alerts


def table(book, question):
    """A result's cells, with the empty text of a formula's table."""
    return [["" if cell is None else cell for cell in row] for row in book.rows(f"Result_{question}")]
