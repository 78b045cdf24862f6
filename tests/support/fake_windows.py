"""xlwings' Windows half, made importable here. Only pywin32 and the Windows parts of ctypes are faked.

The decorators, the converters, CallUDF and the Book, Names and Range classes are real.
"""

import atexit
import contextlib
import ctypes
import datetime as dt
import functools
import importlib
import io
import sys
from unittest import mock

from tests.support.fake_excel import Workbook

_PYWIN32 = """pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone win32com
win32com.client win32com.server win32com.server.dispatcher win32com.server.policy win32com.server.util"""


class ComTime(dt.datetime):
    """What pywin32 makes of a date cell."""


@contextlib.contextmanager
def edge():
    """pywin32, for as long as it takes to import xlwings' Windows modules."""
    fakes = {name: mock.MagicMock(name=name, __file__=name) for name in _PYWIN32.split()}
    for name in fakes:
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(fakes[parent], child, fakes[name])
    fakes["pywintypes"].TimeType, fakes["pywintypes"].com_error = ComTime, LookupError
    fakes["pythoncom"].CoInitialize = lambda: None
    fakes["win32process"].GetWindowThreadProcessId = lambda window: (1, 1)
    fakes["win32timezone"].TimeZoneInfo.utc = lambda: dt.UTC
    fakes["win32com.server.util"].unwrap.side_effect = ValueError
    for name in ("CDispatch", "CoClassBaseClass", "DispatchBaseClass"):
        setattr(fakes["win32com.client"], name, type(name, (), {}))
    sys.modules.update(fakes)
    try:
        with mock.patch.multiple(ctypes, create=True, **dict.fromkeys(("oledll", "windll", "PyDLL"), mock.MagicMock())):
            yield
    finally:
        for name in fakes:
            del sys.modules[name]


@functools.cache
def _windows_modules():
    import xlwings  # noqa: F401

    with edge():
        modules = [importlib.import_module(f"xlwings.{name}") for name in ("_xlwindows", "com_server", "udfs")]
    atexit.unregister(modules[0].cleanup)
    return modules


@functools.cache
def real_server():
    """xlwings' COM server object, with cdo_xl.udfs registered by the real decorators.

    Call it in a process of its own: it changes xlwings for good.
    """
    import xlwings

    windows, com_server, udfs = _windows_modules()
    xlwings.engines.add(xlwings.Engine(impl=windows.engine))
    xlwings.engines.active = xlwings.engines["excel"]
    xlwings.func, xlwings.arg, xlwings.ret = udfs.xlfunc, udfs.xlarg, udfs.xlret
    sys.modules.pop("cdo_xl.udfs", None)
    return com_server.XLPython()


def call_udf(name, arguments):
    return real_server().CallUDF("cdo_xl.udfs", name, arguments)


def stock_wrappers():
    """The VBA that the stock add-in's Import Functions would write."""
    real_server()
    vba, book = io.StringIO(), mock.Mock(Name="book.xlsm")
    sys.modules["xlwings.udfs"].generate_vba_wrapper("cdo_xl.udfs", importlib.import_module("cdo_xl.udfs"), vba, book)
    return vba.getvalue()


def windows_book(book):
    """An xlwings Book, over as much of Excel's object model as a `FakeBook` can stand for."""
    import xlwings

    windows = _windows_modules()[0]
    windows.win32api.MessageBox = lambda window, text, title, style: book.alerts.append(text) or 1
    return xlwings.Book(impl=windows.Book(Workbook(book)))
