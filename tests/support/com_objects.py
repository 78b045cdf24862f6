"""A `FakeBook` behind real COM interfaces, so that pywin32 and xlwings take it for Excel's workbook. Windows only."""

import datetime as dt
import inspect
from decimal import Decimal

import pythoncom
import winerror
from win32com.client import VARIANT, Dispatch
from win32com.server.exception import COMException
from win32com.server.policy import DynamicPolicy
from win32com.server.util import NewEnum

from tests.support.fake_excel import Workbook

_EXCELS_OWN_ERROR = -2146827284


def com_workbook(book):
    """What the VBA passes as ThisWorkbook."""
    return _served(_ThisWorkbook(book))


def windows_book(book):
    """An xlwings Book in this process."""
    import xlwings

    return xlwings.Book(impl=xlwings._xlwindows.Book(Dispatch(com_workbook(book))))


def as_com_value(value):
    """A cell, or a block of them, in the types that Excel uses. An error is its code, as pywin32 would make it."""
    if isinstance(value, list | tuple):
        return [as_com_value(each) for each in value]
    if isinstance(value, Decimal):
        return VARIANT(pythoncom.VT_CY, value)
    # pywin32 would move a time with no zone from local time to UTC.
    return value.replace(tzinfo=dt.UTC) if isinstance(value, dt.datetime) else value


class _Sheets:
    def __init__(self, names, sheet):
        self.names, self.sheet, self.Count = names, sheet, len(names)

    def __call__(self, name):
        return self.sheet(name)

    def __iter__(self):
        return map(self.sheet, self.names)


class _ThisWorkbook(Workbook):
    @property
    def Worksheets(self):
        """Before its first formula, xlwings looks through the sheets for embedded code."""
        return _Sheets(sorted({sheet for sheet, _, _ in self.book.values}), super().Worksheets)


class _Members:
    """Answers for the properties and methods of a plain object."""

    def __init__(self, plain):
        self.plain = plain

    def _dynamic_(self, name, locale, kind, arguments):
        arguments = list(map(_plain, arguments))
        try:
            if kind & pythoncom.DISPATCH_PROPERTYPUT:
                return setattr(self.plain, name, *arguments)
            if name == "_NewEnum":
                return NewEnum(list(map(_served, self.plain)))
            member = self.plain if name == "_value_" else getattr(self.plain, name, _Members)
            is_call = name == "_value_" or inspect.isroutine(member)
            if member is _Members or (is_call and not (callable(member) and kind & pythoncom.DISPATCH_METHOD)):
                raise COMException(scode=winerror.DISP_E_MEMBERNOTFOUND)  # pywin32 then tries it as a method.
            return _returned(member(*arguments) if is_call else member)
        except (LookupError, RuntimeError) as error:
            raise COMException(desc=str(error), scode=_EXCELS_OWN_ERROR) from None


class _Policy(DynamicPolicy):
    def _GetTypeInfo_(self, index, locale):
        """xlwings' server asks a workbook for the name of its type. Any will do."""
        if not isinstance(self._obj_.plain, Workbook):
            raise COMException(scode=winerror.E_NOTIMPL)
        return 0, pythoncom.LoadTypeLib("stdole2.tlb").GetTypeInfoOfGuid(pythoncom.IID_IDispatch)


def _served(plain):
    return pythoncom.WrapObject(_Policy(_Members(plain)), pythoncom.IID_IDispatch)


def _plain(argument):
    is_object = isinstance(argument, pythoncom.TypeIIDs[pythoncom.IID_IDispatch])
    return pythoncom.UnwrapObject(argument)._obj_.plain if is_object else argument


def _returned(value):
    is_value = value is None or isinstance(value, str | int | float | Decimal | dt.date | tuple)
    return as_com_value(value) if is_value else _served(value)
