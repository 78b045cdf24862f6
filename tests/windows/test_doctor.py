"""doctor on installs that Excel could not start."""

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from cdo_xl.excel import doctor, project, settings

pytestmark = pytest.mark.windows


def findings(book=None):
    return {each.check: each for each in doctor.diagnose(None, book)}


@pytest.fixture
def environment(tmp_path, monkeypatch):
    """Makes a virtual environment with xlwings' DLLs and, by default, our packages. doctor takes it for its own."""

    def make(name, *, packages=True):
        folder = tmp_path / name
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
        for dll in Path(sys.prefix).glob("xlwings*.dll"):
            shutil.copy(dll, folder)
        if packages:
            line = f"import site; site.addsitedir({sysconfig.get_path('purelib')!a})"
            (folder / "Lib" / "site-packages" / "ours.pth").write_text(line)
        monkeypatch.setattr(sys, "executable", str(folder / "Scripts" / "python.exe"))
        monkeypatch.setattr(sys, "prefix", str(folder))
        monkeypatch.chdir(tmp_path)
        monkeypatch.delenv("PYTHONPATH", raising=False)
        return folder

    return make


@pytest.fixture
def foreign_name():
    """No code page but UTF-8 has both of these letters."""
    if not settings.lost_letters(name := "Łukasz ก"):
        pytest.skip("this system's code page is UTF-8")
    return name


def test_a_path_outside_the_code_page_works_by_its_short_name(environment, foreign_name):
    environment(foreign_name)
    if settings.lost_letters(settings.for_this_machine()["INTERPRETER_WIN"]):
        pytest.skip("this disk keeps no short names")
    assert findings()["Formula"].passed


def test_a_file_that_names_the_long_path_must_be_made_again(environment, foreign_name, monkeypatch, tmp_path):
    environment(foreign_name)
    monkeypatch.setattr(doctor, "_link", lambda *_: ())
    monkeypatch.setattr(settings, "_short_name", str)
    (tmp_path / "old.xlam").write_bytes(project.addin())
    monkeypatch.setattr(settings, "_short_name", lambda _: r"C:\UKASZ~1\Scripts\python.exe")
    (tmp_path / "new.xlam").write_bytes(project.addin())
    old, new = (findings(tmp_path / name)["Workbook"] for name in ("old.xlam", "new.xlam"))
    assert old.passed is False and "cannot pass on" in old.detail and new.passed


def test_without_short_names_that_path_fails_with_its_letters(environment, foreign_name, monkeypatch):
    environment(foreign_name)
    monkeypatch.setattr(settings, "_short_name", str)
    found = findings()
    assert found["DLLs"].passed is False and "Server" not in found
    assert settings.lost_letters(foreign_name)[0] in found["DLLs"].remedy and "-m venv" in found["DLLs"].remedy


def test_a_python_that_cannot_serve_says_why(environment):
    environment("empty", packages=False)
    found = findings()
    assert found["DLLs"].passed and found["Server"].passed is False and "No module named" in found["Server"].detail


@pytest.mark.parametrize("bits", [32, 64])
def test_a_missing_dll(environment, monkeypatch, bits):
    next(environment("desk").glob(f"xlwings{bits}*.dll")).unlink()
    found = findings()["DLLs"]
    assert found.passed is False and f"xlwings{bits}" in found.detail and "--force-reinstall" in found.remedy
    monkeypatch.setattr(sys, "base_prefix", sys.prefix)  # As in a per-user Python.
    assert "-m venv" in findings()["DLLs"].remedy
