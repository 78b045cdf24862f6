"""install, uninstall and doctor, in folders laid out as on Windows and on a Mac."""

import contextlib
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from cdo_xl.excel import doctor, install, settings
from cdo_xl.tables.functions import FUNCTIONS
from tests.cli.running import run

CHILDREN, WIN32 = "d4f940ab-401b-4efc-aadc-ad5f3c50688a", "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b"
POLICY = r"SOFTWARE\Policies\Microsoft\Windows Defender"
GROUP, INTUNE = POLICY + r"\Windows Defender Exploit Guard\ASR\Rules", POLICY + r"\Policy Manager"
LOCAL = GROUP.replace("\\Policies", "")


@pytest.fixture
def registry(monkeypatch):
    """HKEY_LOCAL_MACHINE: each key's values, or the error that opening it raises. Names ignore case."""
    keys = {}

    def open_key(_, key):
        values = keys.get(key, FileNotFoundError())
        if isinstance(values, OSError):
            raise values
        return contextlib.nullcontext(values)

    def query(values, name):
        if name.lower() not in values:
            raise FileNotFoundError
        return values[name.lower()], 1

    monkeypatch.setitem(
        sys.modules, "winreg", SimpleNamespace(HKEY_LOCAL_MACHINE=0, OpenKey=open_key, QueryValueEx=query)
    )
    return keys


@pytest.fixture(autouse=True)
def without_the_link_to_excel(monkeypatch):
    """On Windows it takes seconds each time, and has tests of its own."""
    monkeypatch.setattr(doctor, "_link", lambda *_: ())


def finding(check, excel, book=None):
    return next(each for each in doctor.diagnose(excel, book) if each.check == check)


def test_without_excel_the_commands_say_so(monkeypatch):
    monkeypatch.setattr(install, "_platform", lambda: "linux")
    assert [
        (status, "Excel was not found" in text) for status, text in map(run, ("install", "uninstall", "doctor"))
    ] == [(1, True), (0, True), (0, True)]


@pytest.mark.parametrize(
    ("system", "place"), [("win32", "Microsoft/Excel/XLSTART"), ("darwin", "Startup.localized/Excel")]
)
def test_install_doctor_and_uninstall(system, place, tmp_path, monkeypatch, template):
    (tmp_path / "Applications" / "Microsoft Excel.app").mkdir(parents=True)
    monkeypatch.setenv("APPDATA", str(tmp_path))
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setattr(install, "_platform", lambda: system)
    monkeypatch.setattr(install, "_registered", lambda: True)
    status, text = run("doctor")
    assert status == 1 and "FAILED Add-in" in text and "run: cdo-xl install" in text
    assert run("install")[0] == 0
    (addin,) = tmp_path.rglob("*.xlam")
    assert addin.as_posix().endswith(f"{place}/cdo_xl.xlam")
    text = run("doctor", template)[1]
    assert all(f"ok     {check}" in text for check in ("Add-in", "Workbook", "Calculation"))
    assert ("ok     AppleScript" if system == "darwin" else "Defender") in text
    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", str(tmp_path / "other" / "python"))
        assert "starts another Python" in run("doctor")[1]
        patch.setattr(doctor.metadata, "version", lambda name: "9.9")
        assert ", not 9.9" in run("doctor")[1]
    assert run("uninstall")[0] == 0 and not addin.exists()


@pytest.mark.parametrize(
    ("keys", "passed"),
    [
        ({}, True),
        ({GROUP: {CHILDREN: "1"}}, False),
        ({GROUP: {CHILDREN: "2"}, LOCAL: {CHILDREN: 1}}, True),
        ({INTUNE: {"asrrules": f"{WIN32}=0|{CHILDREN}=6"}}, False),
        ({LOCAL: {WIN32: 1}}, False),
        ({LOCAL: PermissionError()}, True),
        ({GROUP: PermissionError()}, None),
    ],
)
def test_defenders_rules(registry, tmp_path, keys, passed):
    registry.update(keys)
    found = finding("Defender", install.Excel(tmp_path))
    assert found.passed is passed
    assert passed is not False or ("Block" in found.detail and "--out" in found.remedy)


@pytest.mark.parametrize(("path", "passed"), [("/Users/a/venv/bin/python", True), ("/Users/a/My venv/python", False)])
def test_on_a_mac_the_interpreters_path_must_have_no_space(tmp_path, monkeypatch, path, passed):
    monkeypatch.setattr(sys, "executable", path)
    found = finding("Python's path", install.Excel(tmp_path, tmp_path))
    assert found.passed is passed and ("a space" in found.detail) is not passed


@pytest.mark.parametrize(
    ("place", "name"), [("My conda", "base"), ("My conda/envs/desk", "desk"), ("own", "own"), ("my own", None)]
)
def test_a_conda_environment_is_activated(tmp_path, monkeypatch, place, name):
    root = tmp_path / "My conda"
    (root / "condabin").mkdir(parents=True)
    (root / "condabin" / "conda.bat").touch()
    (tmp_path / place / "conda-meta").mkdir(parents=True)
    monkeypatch.setenv("CONDA_EXE", str(root / "Scripts" / "conda.exe"))
    monkeypatch.setattr(sys, "prefix", str(tmp_path / place))
    found = [settings.for_this_machine().get(key) for key in ("INTERPRETER_WIN", "CONDA PATH", "CONDA ENV")]
    assert found == (
        ["python", str(root), str(tmp_path / name) if name == place else name] if name else [sys.executable, None, None]
    )


def test_an_earlier_releases_workbook_passes_with_the_functions_that_it_has(template, monkeypatch):
    monkeypatch.setitem(FUNCTIONS, "CDO_NEWER", FUNCTIONS["CDO_VERSION"])
    found = finding("Workbook", None, template)
    assert found.passed and "CDO_NEWER" in found.detail and "--from" in found.detail
