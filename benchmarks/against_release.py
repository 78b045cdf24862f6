"""The first call, a large simulated book and large Entropy deltas, against a release. Needs the git history.

    python -m benchmarks.against_release [start | book | entropy]

Each run is a new process, and the two sides' answers are compared.
"""

import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.slowest import priced

RELEASES = {"1.0": "111bf28", "1.1": "d9dc63b"}

_START = """
import json, time
start = time.perf_counter()
from cdo_xl import udfs
quotes = [["Attach", "Detach", "Upfront", "Running"], [0, 0.03, 0.28438, 100], [0.03, 0.06, 0.04531, 100],
          [0.06, 0.12, None, 106.32], [0.12, 1, None, 27.44]]
market = [["Index spread", 58], ["Maturity", 5], ["Rate", 0.02417]]
"""
_FIRST_CALL = "answer = udfs.CDO_WEAK_CHECK(quotes, market)[2][3:]"
_BOOK = """
import random
draw = random.Random(1).uniform
book = [["Attach", "Detach", "Notional"], *([*{}, draw(-5, 5)] for n in range(5_000))]
start = time.perf_counter()
answer = [row[1:] for row in udfs.CDO_NPV_DIST(quotes, market, book)[1:]]
"""
_ENTROPY = """
import cdo_xl
inputs = cdo_xl.read_inputs(*{!r})
start = time.perf_counter()
answer = [row.entropy for row in cdo_xl.deltas(*inputs, methods="entropy")]
"""


class Task(NamedTuple):
    name: str
    script: str
    release: str
    needed: float
    tolerance: float = 1e-6
    repeats: int = 1


def tasks() -> dict[str, list[Task]]:
    books = {"different tranches": "(a := draw(0, 0.2), a + draw(0.01, 0.2))", "quoted trades": "quotes[1 + n % 4][:2]"}
    return {
        "start": [Task("First call, with imports", _FIRST_CALL, "1.0", 1, repeats=7)],
        "book": [Task(f"CDO_NPV_DIST, 5,000 {name}", _BOOK.format(each), "1.0", 10) for name, each in books.items()],
        "entropy": [
            Task(f"Entropy delta, {n:,} names, {years} years", _ENTROPY.format(priced(n, years, 1, 5)), "1.1", 3, 1e-4)
            for n, years in ((2_000, 30), (1_000, 25))
        ],
    }


def timed(folder: Path, task: str) -> tuple[float, list]:
    script = f"{_START}{task}\nprint(json.dumps([time.perf_counter() - start, answer]))"
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return json.loads(subprocess.check_output([sys.executable, "-c", script], cwd=folder, env=environment))


def compare(task: Task) -> None:
    here = Path(__file__).parents[1]
    packed = subprocess.check_output(["git", "archive", RELEASES[task.release]], cwd=here)
    with tempfile.TemporaryDirectory() as unpacked:
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(unpacked, filter="data")
        earlier = next(Path(unpacked).rglob("cdo_xl")).parent
        runs = [[timed(folder, task.script) for folder in (here, earlier)] for _ in range(task.repeats)]
    (_, answer), (_, released) = runs[0]
    np.testing.assert_allclose(answer, released, rtol=1e-6, atol=task.tolerance)
    ours, theirs = (statistics.median(run[side][0] for run in runs) for side in (0, 1))
    print(
        f"{task.name}: {ours:.2f} s; version {task.release} {theirs:.2f} s; {theirs / ours:.1f} times faster "
        f"(aim: {task.needed}); answers differ by {np.abs(np.subtract(answer, released)).max():.0e}",
        flush=True,
    )


def main() -> None:
    known = tasks()
    for part in sys.argv[1:] or known:
        for task in known[part]:
            compare(task)


if __name__ == "__main__":
    main()
