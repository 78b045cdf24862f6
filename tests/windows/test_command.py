"""The installed cdo-xl.exe, in a process of its own, where Windows differs: arguments, pipes, code pages and locks."""

import json
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest
import typer

import cdo_xl
from cdo_xl.cli import app

pytestmark = pytest.mark.windows

PROGRAM = Path(sysconfig.get_path("scripts")) / "cdo-xl.exe"
QUOTES = "Index spread,100\nMaturity,1\nRate,2%\nNames,10\n\nTranche,Running\n0-10,850\n10-30,50\n"
HISTORY = "Date,Index spread,0-10 spread\n" + "".join(f"2025-06-0{n},{100 + n},{850 + n * n}\n" for n in range(2, 7))


@pytest.fixture
def command(tmp_path):
    """Runs it in a folder whose name no Western code page has, and gives the status and the output or error."""

    def run(*arguments, **environment):
        done = subprocess.run(
            [PROGRAM, *arguments],
            cwd=run.folder,
            env=os.environ | environment,
            capture_output=True,
            stdin=subprocess.DEVNULL,
        )
        assert b"Traceback" not in done.stderr, done.stderr
        return done.returncode, (done.stderr if done.returncode == 2 else done.stdout).decode("mbcs")

    run.folder = tmp_path / "Łukasz 株"
    run.folder.mkdir()
    (run.folder / "quotes[1].csv").write_text(QUOTES)
    (run.folder / "quotes1.csv").write_text("Not these.")
    return run


def test_brackets_in_a_name_are_no_pattern(command):
    (command.folder / "desk2.xlsx").write_text("Another file.")
    assert command("new", "desk[2].xlsx", "--from", "quotes[1].csv", "--force")[0] == 0
    assert (command.folder / "desk2.xlsx").read_text() == "Another file."
    assert [quote.detach for quote in cdo_xl.read_file(command.folder / "desk[2].xlsx")[0]] == [0.1, 0.3]


def test_report_with_a_home_folder_a_variable_and_a_wildcard(command):
    environment = {"USERPROFILE": str(command.folder), "DAY": "[1]"}
    status, text = command("report", r"~\quo*%DAY%.csv", "--json", "--out", "~result.xlsx", **environment)
    assert (status, json.loads(text)["verdict"]) == (0, "COMPATIBLE")
    assert (command.folder / "~result.xlsx").is_file()


def test_bespoke_prints_names_that_the_code_page_lacks(command):
    names = "".join(f"株式会社 {n},{60 + 10 * n}\n" for n in range(8))
    (command.folder / "pool.csv").write_text(f"Name,Spread\n{names}", encoding="utf-8")
    (command.folder / "book.csv").write_text("Tranche,Notional\n5-15,1\n")
    status, text = command("bespoke", "quotes[1].csv", "--pool", "pool.csv", "--positions", "book.csv")
    assert status == 0 and " 7 " in text, text


def test_book_with_an_id_that_the_code_page_lacks(command):
    (command.folder / "book.csv").write_text("ID,Tranche,Notional\n株-17,5-15,1000000\n", encoding="utf-8")
    status, text = command("book", "quotes[1].csv", "--positions", "book.csv", "--columns", "ID,Value")
    assert status == 0 and "-17" in text and "Portfolio" in text, text


def test_backtest_on_two_processes(command):
    (command.folder / "history.csv").write_text(f"Maturity,1\nRate,2%\nNames,10\n\n{HISTORY}")
    status, text = command("backtest", "history.csv", "--jobs", "2")
    assert status == 0 and "0-10%" in text, text


def test_install_new_doctor_and_uninstall(command):
    assert (
        command("install", "--folder", "XLSTART")[0] == command("new", "desk's.xlsm", "--from", "quotes[1].csv")[0] == 0
    )
    assert (command.folder / "XLSTART" / "cdo_xl.xlam").is_file()
    text = command("doctor", "desk's.xlsm")[1]
    assert all(f"ok     {check}:" in text for check in ("DLLs", "Server", "Formula", "Workbook")), text
    with (command.folder / "XLSTART" / "cdo_xl.xlam").open("rb"):  # As Excel holds it.
        status, text = command("uninstall", "--folder", "XLSTART")
    assert status == 2 and "Close Excel" in text
    assert command("uninstall", "--folder", "XLSTART")[0] == 0 and not list((command.folder / "XLSTART").iterdir())


def test_a_workbook_that_is_open_is_left_whole(command):
    book = shutil.copyfile(command.folder / "quotes1.csv", command.folder / "desk.xlsx")
    with book.open("rb"):
        status, text = command("new", "desk.xlsx", "--from", "quotes[1].csv", "--force")
    assert status == 2 and "close it" in text
    assert book.read_text() == "Not these." and not list(command.folder.glob("*.tmp"))


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_pipe_that_closes_early(command, flags):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [PROGRAM, "report", "quotes[1].csv", *flags], cwd=command.folder, stdout=writing, stderr=subprocess.PIPE
    )
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, b"")


def test_every_command_is_run_here():
    source = Path(__file__).read_text(encoding="utf-8")
    assert [name for name in typer.main.get_command(app).commands if f'command("{name}"' not in source] == []
