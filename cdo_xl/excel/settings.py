"""The xlwings settings that our workbooks, the add-in and the repository's xlwings.conf share."""

import ctypes
import os
import sys
from pathlib import Path

SHARED = {
    "UDF MODULES": "cdo_xl.udfs",
    "USE UDF SERVER": "True",  # Buttons then run in the formulas' process, and share its cache.
    "ADD_WORKBOOK_TO_PYTHONPATH": "False",  # Looking up the workbook's folder fails on OneDrive.
    "DEBUG UDFS": "False",
    "SHOW CONSOLE": "False",
}


def for_this_machine() -> dict[str, str]:
    """The shared settings, and the interpreter that is running."""
    return {"INTERPRETER_WIN": _for_vba(sys.executable), "INTERPRETER_MAC": sys.executable, **SHARED, **_conda()}


def in_code_page(text: str) -> bytes:
    """Text as VBA on Windows hands it to a DLL. A letter that the system's code page lacks becomes a like one, or ?."""
    return text.encode("mbcs", "replace")


def lost_letters(path: str) -> str:
    """The letters of a path that would not reach xlwings' DLL."""
    on_windows = sys.platform == "win32"
    return "".join(each for each in dict.fromkeys(path) if on_windows and in_code_page(each).decode("mbcs") != each)


def _for_vba(path: str) -> str:
    """A path that would lose letters goes by its short name, such as C:\\Users\\UKASZ~1, if the disk keeps those."""
    return _short_name(path) if lost_letters(path) else path


def _short_name(path: str) -> str:
    found = ctypes.create_unicode_buffer(32_768)
    if sys.platform == "win32":
        ctypes.windll.kernel32.GetShortPathNameW(path, found, len(found))
    return found.value or path


def in_conda() -> bool:
    """Whether this Python is a conda environment's."""
    return (Path(sys.prefix) / "conda-meta").is_dir()


def _conda() -> dict[str, str]:
    """On Windows a conda environment must be activated, or its libraries' DLLs are not found.

    xlwings activates it only for an interpreter given by the bare name. It does not quote the environment, so
    one that can be named only by a path with a space is started directly.
    """
    if not in_conda():
        return {}
    prefix = Path(sys.prefix)
    candidates = (prefix, *prefix.parents[1:2], *Path(os.environ.get("CONDA_EXE", "")).parents[1:2])
    root = next((folder for folder in candidates if (folder / "condabin" / "conda.bat").is_file()), None)
    if root is None:
        return {}
    named = prefix.parent == root / "envs" and not lost_letters(prefix.name)
    name = "base" if prefix == root else prefix.name if named else _for_vba(str(prefix))
    return {} if " " in name else {"INTERPRETER_WIN": "python", "CONDA PATH": _for_vba(str(root)), "CONDA ENV": name}
