"""What a trader waits for, in Python: the first call, the workbook's live formulas and its buttons.

    python -m benchmarks.waiting

The target: after one quote changes, all live formulas together take at most the time of five weak bounds in CVXPY.
Excel's own time, to start the process and to move cells, is not in these figures.
"""

import functools
import statistics
import subprocess
import sys
import time

import cdo_xl
from benchmarks.measure import seconds
from cdo_xl.sheets.pages import INPUTS
from cdo_xl.sheets.wiring import JOBS, LIVE, input_rows
from cdo_xl.tables.desk import INPUT_NAMES, sample_desk
from cdo_xl.tables.questions import QUESTIONS
from cdo_xl.tables.results import failed
from cdo_xl.tables.samples import THREE_SERIES

FIRST_CALL = """
from cdo_xl import udfs
from cdo_xl.tables.samples import PAPER
assert udfs.CDO_WEAK_CHECK(PAPER.quotes, PAPER.market)[0][0] == "COMPATIBLE"
"""


def first_call() -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", FIRST_CALL], check=True)
    return time.perf_counter() - start


def cells(equity: float = 0.28438) -> dict:
    """The template's inputs as Excel hands them over, with all their empty rows, and with this equity upfront."""
    desk = sample_desk()
    inputs = {name: input_rows(desk, name) for name in INPUT_NAMES}
    inputs["Quotes"][1][2] = equity
    for name, block in INPUTS.items():
        rows = inputs[name] + [[]] * (block.rows + block.headed - len(inputs[name]))
        inputs[name] = [[*row, *[None] * (len(block.columns) - len(row))] for row in rows]
    return inputs


def timed(questions: tuple[str, ...], inputs: dict) -> dict[str, float]:
    times = {}
    for name in questions:
        start = time.perf_counter()
        assert not failed(QUESTIONS[name].answer(inputs)), name
        times[name] = time.perf_counter() - start
    return times


def five_weak_bounds(solver: str) -> None:
    """The low and the high of five tranches, a to a+4%: every other one of those in benchmarks.speed."""
    from cdo_xl.solver.cvxpy_engine import CvxpyEngine

    inputs, engine = cells(), CvxpyEngine(solver, tolerance=1e-4)  # Clarabel stops short of our own tolerance.
    targets = [cdo_xl.Target(a / 100, a / 100 + 0.04, 0.01) for a in range(0, 10, 2)]
    cdo_xl.tranche_bounds(*cdo_xl.read_inputs(inputs["Quotes"], inputs["Market"]), targets, engine=engine)


def main() -> None:
    import cvxpy  # noqa: F401  Its import is no part of the baseline.

    print(f"First call, with the interpreter's start: {statistics.median(first_call() for _ in range(3)):.2f} s")
    timed(LIVE.questions, cells())
    runs = [timed(LIVE.questions, cells(0.284 + 0.0005 * step)) for step in range(7)]
    ours = statistics.median(sum(run.values()) for run in runs)
    print(f"All live formulas after a quote changes: {ours:.2f} s")
    print("  " + ", ".join(f"{name} {statistics.median(run[name] for run in runs):.3f}" for name in runs[0]))
    print(f"The same with nothing changed: {sum(timed(LIVE.questions, cells(0.287)).values()):.3f} s")
    baselines = {solver: seconds(functools.partial(five_weak_bounds, solver), 3) for solver in ("CLARABEL", "HIGHS")}
    ratio = ours / min(baselines.values())
    print("Five weak bounds in CVXPY: " + ", ".join(f"{solver} {taken:.2f} s" for solver, taken in baselines.items()))
    print(f"Live formulas take {ratio:.2f} of the faster (needed: at most 1): {'met' if ratio <= 1 else 'NOT MET'}")
    for job in JOBS:
        inputs = sample_desk(THREE_SERIES).given if "MarketBefore" in job.inputs else cells()  # It has a yesterday.
        print(f"{job.caption}, from an empty cache: {seconds(functools.partial(timed, job.questions, inputs)):.2f} s")
    raise SystemExit(0 if ratio <= 1 else 1)


if __name__ == "__main__":
    main()
