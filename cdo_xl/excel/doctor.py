"""A diagnosis of the installation, with the remedy for each failure."""

import contextlib
import importlib.util
import platform
import re
import sys
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from xml.sax.saxutils import escape

from pyopenvba import ExcelFile, PyOpenVBAError

from cdo_xl.excel import defender, settings
from cdo_xl.excel.install import NO_EXCEL, Excel, script_name
from cdo_xl.excel.server import Server, ServerError, load_dll
from cdo_xl.tables.functions import FUNCTIONS
from cdo_xl.tables.functions.verdicts import CDO_WEAK_CHECK
from cdo_xl.tables.samples import PAPER

_EQUITY_RANGE = (28.2712, 28.9522)
"""The weak range of the sample's equity tranche, from the paper's program solved independently."""

_ENVIRONMENT = "make a virtual environment (python -m venv FOLDER), install cdo_xl there, and use its cdo-xl"


@dataclass(frozen=True)
class Finding:
    """One check. `passed` is None where it does not apply."""

    check: str
    passed: bool | None
    detail: str
    remedy: str = ""


def diagnose(excel: Excel | None, book: Path | None = None) -> Iterator[Finding]:
    """Check the interpreter, xlwings, a calculation, on Windows the way from Excel to Python, and Excel's files."""
    yield Finding(
        "Interpreter",
        Path(sys.executable).is_file() and sys.maxsize > 2**32,
        f"Python {platform.python_version()} at {sys.executable}",
        "Install a 64-bit Python, 3.11 or later, and install cdo_xl into it.",
    )
    remedy = "Run: pip install --force-reinstall numpy scipy highspy"
    yield _calculation("Calculation", CDO_WEAK_CHECK(PAPER.quotes, PAPER.market), remedy)
    if importlib.util.find_spec("xlwings") is None:
        yield Finding("xlwings", False, "not installed", "Run: pip install xlwings")
        return
    version = metadata.version("xlwings")
    yield Finding("xlwings", True, version)
    if sys.platform == "win32":
        yield from _link(version, book or (excel.addin if excel else Path("desk.xlsm")))
    if book is not None:
        yield _macros("Workbook", book, version, f'Run: cdo-xl new NEW.xlsm --from "{book}"', complete=False)
    if excel is None:
        yield Finding("Excel", None, NO_EXCEL)
        return
    if excel.scripts:
        script = excel.scripts / script_name()
        yield Finding("AppleScript", script.is_file(), str(script), "Run: cdo-xl install")
        yield _plain_path()
    else:
        yield _defender()
    yield _macros("Add-in", excel.addin, version, "Close Excel and run: cdo-xl install", complete=True)


def _link(version: str, book: Path) -> Iterator[Finding]:
    """Do what a formula in this workbook would, up to the first step that fails."""
    reinstall = f"Close Excel and run: pip install --force-reinstall xlwings=={version} pywin32"
    try:
        importlib.import_module("pythoncom")
    except ImportError as error:
        yield Finding("pywin32", False, str(error), reinstall)
        return
    yield Finding("pywin32", True, "links Excel to Python")
    yield (dlls := _dlls(version, reinstall))
    if not dlls.passed:
        return
    try:
        server = Server(settings.for_this_machine(), book.absolute())
    except ServerError as error:
        remedy = f"If policy forbids cmd.exe or this Python, ask IT to allow them. Otherwise {_ENVIRONMENT}."
        yield Finding("Server", False, f"Excel could not start Python: {error}", remedy)
        return
    with contextlib.closing(server):
        yield Finding("Server", True, "Python starts as Excel would start it")
        try:
            table = server.formula("CDO_WEAK_CHECK", [PAPER.quotes, PAPER.market])
        except ServerError as error:
            table = [str(error)]
    yield _calculation("Formula", table, f"Excel's Python finds other packages than this one, so {_ENVIRONMENT}.")


def _calculation(check: str, table: Sequence[Sequence[object]], remedy: str) -> Finding:
    if len(table) < 3:  # The error row.
        return Finding(check, False, str(table[-1]), remedy)
    found = table[2][4:6]
    passed = all(isinstance(a, float) and abs(a - b) < 1e-3 for a, b in zip(found, _EQUITY_RANGE, strict=True))
    return Finding(check, passed, f"the sample's equity range is {found[0]:.6} to {found[1]:.6}", remedy)


def _dlls(version: str, reinstall: str) -> Finding:
    """A 64-bit Excel loads the same DLL as we do. That of a 32-bit Excel we can only look for."""
    chosen, for_32_bits = settings.for_this_machine(), f"xlwings32-{version}.dll"
    try:
        load_dll(chosen)
    except ServerError as error:
        problem = str(error)
    else:
        if any((folder / for_32_bits).is_file() for folder in Path(sys.executable).parents[:2]):
            return Finding("DLLs", True, f"that of xlwings {version} loads")
        problem = f"{for_32_bits} is missing"
    if lost := settings.lost_letters("".join(_windows_paths())):
        letters = ", ".join(f"{letter} (U+{ord(letter):04X})" for letter in lost)
        cause = f"Python's path has {letters}, which Excel's macros cannot pass on under this code page."
        return Finding("DLLs", False, problem, f"{cause} In a folder with a plainer path, {_ENVIRONMENT}.")
    if sys.prefix == sys.base_prefix and not settings.in_conda():  # It would put them back where the VBA never looks.
        return Finding("DLLs", False, problem, f"This Python keeps them elsewhere, so {_ENVIRONMENT}.")
    return Finding("DLLs", False, problem, reinstall)


def _windows_paths() -> list[str]:
    """The settings from which the VBA on Windows finds this Python."""
    chosen = settings.for_this_machine()
    return [chosen[key] for key in ("INTERPRETER_WIN", "CONDA PATH", "CONDA ENV") if key in chosen]


def _plain_path() -> Finding:
    """On a Mac, xlwings' AppleScript hands the interpreter's path to the shell without quotes."""
    odd = re.search(r"""[\s"'`$&;|()<>*?\\]""", sys.executable)
    found = odd and ("a space" if odd[0].isspace() else f"a {odd[0]}")
    detail = f"the buttons cannot start a Python with {found} in its path" if odd else "the buttons can start it"
    return Finding("Python's path", not odd, detail, f"In a folder whose path has none, {_ENVIRONMENT}.")


def _defender() -> Finding:
    try:
        rules = defender.blocking_rules()
    except (OSError, ImportError):
        return Finding("Defender", None, "its rules cannot be read. If Python never starts, ask IT about them")
    return Finding(
        "Defender",
        not rules,
        f"Excel cannot start Python, unless exempt from: {'; '.join(rules)}" if rules else "no rule blocks Python",
        "Ask IT to exempt you from the rule or set it to audit. Meanwhile cdo-xl report FILE --out result.xlsx "
        "gives every sheet as values.",
    )


def _macros(check: str, path: Path, version: str, remedy: str, *, complete: bool) -> Finding:
    """Whether an add-in or a workbook was built for this xlwings and this interpreter.

    An earlier release's workbook works with the functions that it has. The add-in must be `complete`, since it
    serves new workbooks too.
    """
    if not path.is_file():
        return Finding(check, False, f"{path} does not exist", remedy)
    try:
        with ExcelFile(path) as file:
            code = "".join(file.vba_modules().values())
        with zipfile.ZipFile(path) as archive:
            text = b"".join(archive.read(name) for name in archive.namelist() if name.endswith(".xml"))
    except (PyOpenVBAError, zipfile.BadZipFile, OSError):
        return Finding(check, False, f"{path} has no macros that can be read", remedy)
    built = re.search(r'XLWINGS_VERSION As String = "([^"]+)"', code)
    if built is None or built[1] != version:
        return Finding(check, False, f"built for xlwings {built[1] if built else 'unknown'}, not {version}", remedy)
    if f">{escape(sys.executable)}<".encode() not in text:
        return Finding(check, False, "it starts another Python than this one", remedy)
    if "CONDA ENV" in settings.for_this_machine() and b">CONDA ENV<" not in text:
        return Finding(check, False, "it does not activate this conda environment", remedy)
    if settings.lost_letters(sys.executable) and any(f">{escape(p)}<".encode() not in text for p in _windows_paths()):
        return Finding(check, False, "it names this Python by a path that Excel's macros cannot pass on", remedy)
    if missing := [name for name in FUNCTIONS if f"Function {name}(" not in code]:
        if complete or len(missing) == len(FUNCTIONS):
            return Finding(check, False, f"it lacks {missing[0]}", remedy)
        return Finding(check, True, f"{path} works, but lacks newer functions such as {missing[0]}. {remedy}")
    return Finding(check, True, str(path))
