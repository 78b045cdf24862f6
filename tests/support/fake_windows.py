"""Make xlwings' Windows half importable here. Run in a process of its own: it changes sys.modules.

Only pywin32 and the Windows parts of ctypes are faked. The decorators, the converters and CallUDF are real.
"""

import atexit
import ctypes
import datetime as dt
import functools
import importlib
import io
import sys
from unittest import mock

_PYWIN32 = """pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone win32com
win32com.client win32com.server win32com.server.dispatcher win32com.server.policy win32com.server.util"""


class ComTime(dt.datetime):
    """What pywin32 makes of a date cell."""


@functools.cache
def real_server():
    """xlwings' COM server object, with cdo_xl.udfs registered by the real decorators."""
    import xlwings

    for name in _PYWIN32.split():
        sys.modules[name] = mock.MagicMock(name=name, __file__=name)
    for name in _PYWIN32.split():
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(sys.modules[parent], child, sys.modules[name])
    sys.modules["pywintypes"].TimeType = ComTime
    sys.modules["pythoncom"].CoInitialize = lambda: None
    sys.modules["win32com.server.util"].unwrap.side_effect = ValueError
    for name in ("CDispatch", "CoClassBaseClass", "DispatchBaseClass"):
        setattr(sys.modules["win32com.client"], name, type(name, (), {}))
    ctypes.oledll = ctypes.windll = ctypes.PyDLL = mock.MagicMock()
    with mock.patch.object(atexit, "register"):  # It would register a clean-up of Excel processes.
        from xlwings import _xlwindows, com_server, udfs
    xlwings.engines.add(xlwings.Engine(impl=_xlwindows.engine))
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
