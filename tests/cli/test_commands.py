import json
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

from cdo_xl import read_file
from cdo_xl.cli import app
from cdo_xl.excel import doctor, install
from tests.support import gaussian
from tests.support.fake_book import FakeBook
from workbook.build import FOLDER, as_csv


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    return result.exit_code, result.output


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.csv").write_text(
        "Index spread,100\nMaturity,1\nRate,2%\nNames,10\n\nTranche,Running\n0-10,850\n10-30,50\n"
    )
    return tmp_path / "small.csv"


def test_the_sample_report():
    status, text = run("report")
    assert status == 0 and text.count("COMPATIBLE") == 2
    assert all(figure in text for figure in ("28.2712", "111.9391", "22.4612", "0.0529", "0.5578", "Static hedges"))
    assert run("report", FOLDER / "itraxx-2025.csv")[1].splitlines()[1:] == text.splitlines()[1:]


def test_incompatible_quotes_are_an_answer():
    status, text = run("report", FOLDER / "itraxx-2007.csv", "--set", "If incompatible=error")
    assert status == 1 and "ARBITRAGE, profit 0.0547%" in text and "REPAIRED" not in text
    status, text = run("report", FOLDER / "itraxx-2007.csv")
    assert status == 1 and "Index deltas [REPAIRED QUOTES]" in text
    assert run("report", FOLDER / "itraxx-2007.csv", "--set", "index curve = free")[0] == 0


def test_json(small):
    report = json.loads(run("report", small, "--json")[1])
    assert (report["verdict"], report["repaired"], report["deltas"][0][2]) == ("COMPATIBLE", False, "Entropy")


def test_several_maturities_without_one_in_the_market(tmp_path):
    (tmp_path / "two.csv").write_text("Index spread,none\nRate,2%\nNames,10\nMaturity,0-10 spread\n1Y,500\n2Y,520\n")
    report = json.loads(run("report", tmp_path / "two.csv", "--json")[1])
    assert report["bounds"][1][1] == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["report", "absent.csv"], "cannot be read"),
        (["report", "--set", "Recovry=[/b]"], "Did you mean Recovery"),
        (["report", "--set", "Rate"], "Label=value"),
        (["report", "--set", "Rate="], "empty value"),
        (["report", "--out", "result.csv"], "must end in .xlsx"),
        (["report", "--out", "absent/result.xlsx"], "folder does not exist"),
        (["backtest", FOLDER / "itraxx-2025.csv"], "no Date column"),
        (["new", "desk.csv"], "must end in .xlsm"),
    ],
)
def test_bad_input(arguments, cause):
    status, text = run(*arguments)
    assert status == 2 and cause in text


def test_out_has_the_templates_sheets_and_replaces_only_its_own(small, template, tmp_path):
    out = tmp_path / "result.xlsx"
    assert run("report", small, "--out", out)[0] == run("report", small, "--out", out)[0] == 0
    assert [*openpyxl.load_workbook(out).sheetnames, "xlwings.conf"] == openpyxl.load_workbook(template).sheetnames
    assert read_file(out)[0] == read_file(small)[0]
    before = out.read_bytes()
    assert run("report", out, "--out", out, "--force")[0] == 2
    assert out.read_bytes() == before
    out.write_text("the user's own")
    assert run("report", small, "--out", out)[0] == 2 and out.read_text() == "the user's own"


def test_a_report_from_the_template(template, tmp_path):
    before = template.read_bytes()
    assert run("report", template, "--out", tmp_path / "result.xlsx")[0] == 0
    result, source = FakeBook(tmp_path / "result.xlsx"), FakeBook(template)
    assert template.read_bytes() == before and not result.formulas
    assert all(
        result.rows(name) == source.rows(name) for name in ("Quotes", "Result_bounds", "Result_npv", "Result_backtest")
    )


def test_new_overwrites_only_by_force_and_whole(small, tmp_path, monkeypatch):
    book = tmp_path / "desk.xlsx"
    book.write_text("mine")
    assert run("new", book, "--from", small)[0] == 2

    def full_disk(_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_disk)
        assert "No space left" in run("new", book, "--from", small, "--force")[1]
    assert book.read_text() == "mine" and sorted(tmp_path.iterdir()) == [book, small]
    assert run("new", book, "--from", small, "--force")[0] == 0
    assert read_file(book)[0] == read_file(small)[0]


@pytest.mark.parametrize("jobs", [1, 2])
def test_backtest(tmp_path, jobs):
    (tmp_path / "history.csv").write_bytes(as_csv("SIMULATED", gaussian.HISTORY_MARKET, gaussian.history(4)))
    status, text = run("backtest", tmp_path / "history.csv", "--jobs", jobs, "--out", tmp_path / "result.xlsx")
    assert status == 0 and "SIMULATED" in text and "Dates: 4. Repaired: 0. Skipped: 0." in text
    assert FakeBook(tmp_path / "result.xlsx").rows("Result_backtest")[4][:2] == ["0-5%", "Gaussian"]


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
    assert ("ok     AppleScript" if system == "darwin" else "DLLs") in text
    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", str(tmp_path / "other" / "python"))
        assert "starts another Python" in run("doctor")[1]
        patch.setattr(doctor.metadata, "version", lambda name: "9.9")
        assert ", not 9.9" in run("doctor")[1]
    assert run("uninstall")[0] == 0 and not addin.exists()


def test_importing_the_package_is_light():
    script = "import sys, cdo_xl; print(*{'xlwings', 'cvxpy', 'pandas', 'openpyxl', 'xlsxwriter'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"
