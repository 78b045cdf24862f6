"""The backtest's processes, from a Python started as xlwings starts it, and from a user's script."""

import json
import os
import subprocess
import sys
from concurrent.futures import BrokenExecutor

import psutil
import pytest

from cdo_xl import clear_cache, udfs
from cdo_xl.analytics import processes
from cdo_xl.excel import answering
from tests.support import gaussian

DAYS = 4
BUTTON = f"""
import json, os, sys
from unittest import mock
import psutil
from cdo_xl.analytics import processes
from cdo_xl.excel.answering import answers
from tests.support import gaussian

seen = []
def progress(text):
    workers = [each for each in psutil.Process().children() if "spawn_main" in " ".join(each.cmdline())]
    seen.append([text, len(workers)])

inputs, before = {{"History": gaussian.history({DAYS}), "Market": gaussian.HISTORY_MARKET}}, dict(os.environ)
inputs["BacktestMethods"] = [["Shift, Gaussian"]]
processes._DAYS_A_WORKER = 2
with mock.patch("os.sched_getaffinity", lambda _: (0, 1), create=True):
    tables = answers(["all_backtest", "all_backtest_detail"], inputs, progress)
print(json.dumps([tables, seen, dict(os.environ) == before]))
"""

KILLED = """
import os
from cdo_xl.analytics.processes import process_pool
with process_pool(2) as pool:
    print(pool.submit(os.getpid).result(), flush=True)
    os._exit(0)
"""


def test_two_cores_give_the_formulas_answer_with_progress(pytestconfig):
    command = [sys.executable, "-B", "-u", "-W", "ignore", "-c", BUTTON, "--wb=desk.xlsm", "--from_xl=1"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=pytestconfig.rootpath)
    assert done.stderr == ""  # On a Mac, xlwings shows anything written there as an error.
    tables, seen, environment_kept = json.loads(done.stdout)
    history = gaussian.history(DAYS)
    expected = [udfs.CDO_BACKTEST(history, gaussian.HISTORY_MARKET, detail, "Shift, Gaussian") for detail in (0, 1)]
    assert list(tables.values()) == expected and expected[0][2][1] == "Shift"
    assert seen[1:-1] == [[f"day {day} of {DAYS}", 2] for day in range(1, DAYS + 1)]
    assert seen[-1][1] == 0 and environment_kept


def test_workers_do_not_run_the_users_script_and_end_when_python_is_killed(pytestconfig, tmp_path):
    (tmp_path / "script.py").write_text(KILLED)
    with subprocess.Popen(
        [sys.executable, tmp_path / "script.py"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": str(pytestconfig.rootpath)},
    ) as python:
        worker = int(python.stdout.readline())
        try:
            python.communicate(timeout=600)  # The worker holds the pipe open for as long as it lives.
        except subprocess.TimeoutExpired:
            psutil.Process(worker).kill()
            raise
    assert python.returncode == 0


@pytest.mark.parametrize("error", [PermissionError, BrokenExecutor])
def test_where_processes_cannot_start_one_core_does_it(monkeypatch, error):
    def refused(*_, **__):
        raise error

    clear_cache()
    monkeypatch.setattr(answering, "workers_for", lambda days: 2)
    monkeypatch.setattr(processes.ProcessPoolExecutor, "submit", refused)
    inputs = {"History": gaussian.history(3), "Market": gaussian.HISTORY_MARKET}
    assert answering.answers(["backtest"], inputs, len) == {"backtest": udfs.CDO_BACKTEST(*inputs.values())}
