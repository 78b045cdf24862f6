"""Reaching Python as Excel's VBA does on Windows: load xlwings' DLL, have it start the COM server, and call that.

Each step follows the VBA's XLPyLoadDLL, XLPyCommand and XLPy, down to text in the system's code page, so that what
fails in Excel fails here.
"""

import ctypes
import importlib
import subprocess
import sys
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from cdo_xl.errors import CdoError
from cdo_xl.excel.settings import in_code_page

_START, _STOP = 1, -1


class ServerError(CdoError):
    """The DLL did not load, or Python did not start or answer."""


class _Variant(ctypes.Structure):
    """COM's VARIANT. The DLL leaves in it a pointer to the server, or to the text of an error."""

    _fields_ = (("kind", ctypes.c_uint64), ("pointer", ctypes.c_void_p), ("spare", ctypes.c_void_p))


class Server:
    """The Python that a workbook with these settings would start. It runs until `close`, or until this process ends."""

    def __init__(self, settings: Mapping[str, str], book: Path) -> None:
        self._com: Any = importlib.import_module("pythoncom")
        self._client: Any = importlib.import_module("win32com.client")
        self._dll = load_dll(settings)
        _try_python(settings)
        self._command = _command(settings, "/K", _serving(book))
        found = self._activate(_START)
        self._server = self._com.ObjectFromAddress(found.pointer, self._com.IID_IDispatch)
        _library("oleaut32").VariantClear(ctypes.byref(found))

    def invoke(self, method: str, *arguments: object) -> Any:
        """Call one of the server's methods, as XLPy.Method does."""
        try:
            return self._server.Invoke(self._server.GetIDsOfNames(method), 0, self._com.DISPATCH_METHOD, 1, *arguments)
        except self._com.com_error as error:
            raise ServerError(_reason(error.excepinfo and error.excepinfo[2]) or error.strerror) from error

    def formula(self, name: str, arguments: Sequence[object], book: object = None) -> Any:
        """What a worksheet function gives for these values, and blocks of them."""
        block = self._com.VT_ARRAY | self._com.VT_VARIANT  # Unmarked, blocks of one shape would merge into a cube.
        given = [self._client.VARIANT(block, each) if isinstance(each, list | tuple) else each for each in arguments]
        return self.invoke("CallUDF", "cdo_xl.udfs", name, given, book, None)

    def close(self) -> None:
        """End that Python."""
        self._server = None
        self._activate(_STOP)

    def _activate(self, mode: int) -> _Variant:
        result = _Variant()
        if self._dll.XLPyDLLActivateAuto(ctypes.byref(result), in_code_page(self._command), mode):
            raise ServerError(ctypes.wstring_at(result.pointer).splitlines()[0])
        return result


def load_dll(settings: Mapping[str, str]) -> Any:
    """The DLL of the installed xlwings, from beside the interpreter or the folder above."""
    interpreter = _interpreter(settings)
    name, load = f"xlwings64-{metadata.version('xlwings')}.dll", _library("kernel32").LoadLibraryA
    load.restype = ctypes.c_void_p
    for folder in interpreter.parents[:2]:
        if handle := load(in_code_page(str(folder / name))):
            return _library(name, handle)
    raise ServerError(f"{name} cannot be loaded from {interpreter.parent}, or from the folder above")


def _library(name: str, handle: int | None = None) -> Any:
    if sys.platform != "win32":
        raise ServerError("Only Windows has DLLs.")
    return ctypes.WinDLL(name, handle=handle, use_last_error=True)


def _interpreter(settings: Mapping[str, str]) -> Path:
    if "CONDA ENV" not in settings:
        return Path(settings["INTERPRETER_WIN"])
    root, name = Path(settings["CONDA PATH"]), settings["CONDA ENV"]
    return (root if name == "base" else root / "envs" / name) / "python"  # A name that is a path stands alone.


def _try_python(settings: Mapping[str, str]) -> None:
    """Should Python fail to start, the DLL would wait for two minutes and give no reason. So we ask first."""
    command = in_code_page(_command(settings, "/C", "import cdo_xl.udfs, xlwings.com_server")).decode("mbcs")
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise ServerError(f"cmd.exe cannot be run: {error.strerror}") from None
    if done.returncode:
        raise ServerError(_reason(done.stderr or done.stdout) or f"Python ended with status {done.returncode}")


def _command(settings: Mapping[str, str], switch: str, code: str) -> str:
    python = f'"{settings["INTERPRETER_WIN"]}"'
    if "CONDA ENV" in settings:
        python = f'"{settings["CONDA PATH"]}\\condabin\\conda" activate {settings["CONDA ENV"]} && python'
    return f'cmd.exe {switch} "{python} -B -c "{code}""'


def _serving(book: Path) -> str:
    """The code that serves. The DLL fills in $(CLSID)."""
    paths = f"False;{book};{book};;;;".replace("\\", "\\\\").replace("'", "\\'").replace("&", "^&")
    prepare = f'import xlwings.utils;xlwings.utils.prepare_sys_path(\\"{paths}\\")'
    return f"import sys, os;{prepare};import xlwings; xlwings.serve('$(CLSID)')"


def _reason(traceback: str | None) -> str:
    """The line that names the error. pywin32 may give a traceback upside down."""
    return next((line for line in reversed((traceback or "").splitlines()) if line[:1].strip()), "")
