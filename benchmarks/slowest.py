"""The slowest formulas: every live function on every published set, and the largest inputs within the limits.

    python -m benchmarks.slowest [published | busy | largest]

On a published set no call may take longer than four weak bounds in CVXPY, each a low and a high on the paper's market.
`busy` does the same while another process takes a core, and allows eight, as timed on the quiet machine.
At any size, a call must answer, or say what to reduce, within 20 s. Every call starts from an empty cache.
"""

import functools
import itertools
import subprocess
import sys

import numpy as np

import cdo_xl
from benchmarks.measure import seconds
from cdo_xl.deadline import time_limit
from cdo_xl.tables.functions import FUNCTIONS
from cdo_xl.tables.results import failed
from tests.support.cashflows import Terms
from tests.support.published import MARKETS, SAMPLE
from tests.support.random_markets import Priced, random_law

LONGEST = 20.0
NOT_LIVE = ("CDO_NPV_DIST", "CDO_BACKTEST")
FROM_A_BUTTON = ("CDO_BESPOKE", "CDO_NAME_RISK", "CDO_QUOTE_RISK")
"""The template never recalculates these by itself. They are held to the 20 s, and only shown on the published sets."""

VARIANTS = {
    "CDO_NONSTD_BOUNDS": [{"model": "strong"}, {"model": "robust"}],
    "CDO_NTD_BOUNDS": [{"names": 10, "k": 2}],
    "CDO_LOSS_DIST": [{"model": "strong"}],
    "CDO_ARBITRAGE": [{"model": "robust"}],
    "CDO_STATIC_HEDGE": [{"model": "robust"}, {"model": "robust", "instruments": "quoted"}],
}
"""Optional arguments that give a function other work to do. Each function is also called without any."""


def arguments(quotes: list, market: list, size: int = 1, names: int = 125) -> dict:
    """Something for every required argument, with `size` different targets, positions and ranks."""
    points = [[0.04 + 0.3 * n / size, 0.08 + 0.3 * n / size] for n in range(size)]
    market = [*market, ["If incompatible", "repair"]]
    return {
        "quotes": quotes,
        "market": market,
        "quotes_before": quotes,
        "market_before": [*market, ["Valuation date", "2025-03-27"]],
        "target": [["Attach", "Detach", "Running"], [*points[0], 100]],
        "targets": [["Attach", "Detach", "Running"], *([*each, 100] for each in points)],
        "positions": [["Attach", "Detach", "Notional"], *([*each, 1e6] for each in points)],
        "k": [[1 + n % names] for n in range(size)],
        "pool": [["Name", "Spread"], *([f"Name {n}", f"{30 + 120 * n / names} bp"] for n in range(names))],
    }


def calls(given: dict, only: tuple[str, ...] = ()) -> dict:
    """Each live function that takes quotes, and each of its variants, ready to call."""
    ready = {}
    for name, function in FUNCTIONS.items():
        required = {each.name: given.get(each.name) for each in function.arguments if not each.optional}
        if name not in NOT_LIVE and "quotes" in required and (not only or name in only):
            assert None not in required.values(), f"Add the arguments of {name} to `arguments`."
            if "market_before" in required:
                required["market"] = [*required["market"], ["Valuation date", "2025-03-28"]]
            for more in ({}, *VARIANTS.get(name, ())):
                label = " ".join([name, *(f"{key}={value}" for key, value in more.items())])
                ready[label] = functools.partial(function.call, **required | more)
    return ready


def timed(call) -> tuple[float, str]:
    """The seconds that a call takes from a cell, and its error if it gives one."""
    tables = []
    with time_limit():
        taken = seconds(lambda: tables.append(call()))
    return taken, tables[0][0][1] if failed(tables[0]) else ""


def four_weak_bounds() -> float:
    from cdo_xl.solver.cvxpy_engine import CvxpyEngine

    inputs = cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market())
    targets = [cdo_xl.Target(a / 100, a / 100 + 0.04, 0.01) for a in range(0, 10, 3)]
    engines = (CvxpyEngine(solver, tolerance=1e-4) for solver in ("CLARABEL", "HIGHS"))
    return min(seconds(functools.partial(cdo_xl.tranche_bounds, *inputs, targets, engine=each), 3) for each in engines)


def published() -> bool:
    return within(4, four_weak_bounds() / 4)


def busy() -> bool:
    unit = four_weak_bounds() / 4
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as feed:
        try:
            return within(8, unit)
        finally:
            feed.kill()


def within(bounds: int, unit: float) -> bool:
    allowed, slowest = bounds * unit, {}
    print(f"A weak bound in CVXPY: {unit:.2f} s. Each function's slowest set:")
    for call in calls(arguments(SAMPLE.quotes, SAMPLE.market())).values():
        call()  # Imports are the first call's, and not timed here.
    for key, market in MARKETS.items():
        for label, call in calls(arguments(market.quotes, market.market())).items():
            taken, error = timed(call)
            slowest[label] = max(slowest.get(label, (0.0, "")), (taken, key))
            if error:
                print(f"  {label} on {key} refuses: {error}")
    for label, (taken, key) in sorted(slowest.items(), key=lambda item: item[1], reverse=True):
        print(f"  {label}: {taken:.2f} s, {taken / unit:.1f} weak bounds, on {key}")
    met = all(taken <= allowed for label, (taken, _) in slowest.items() if label not in FROM_A_BUTTON)
    print(f"None but {' and '.join(FROM_A_BUTTON)} takes over {bounds}: {'met' if met else 'NOT MET'}", flush=True)
    return met


def priced(names: int, years: int, maturities: int, tranches: int) -> tuple[list, list]:
    """The quotes and market of a conditionally i.i.d. model, with whole capital structures at even maturities."""
    terms = Terms(years, 0.03, 0.4, names, standard=False)
    model = Priced(terms, random_law(np.random.default_rng(1), terms.flat_curve(0.008), names, True), True, [], [])
    points = [*np.linspace(0, 0.38, tranches).tolist(), 1.0]
    quotes = [
        [attach, detach, f"{float(model.price(attach, detach, 100, maturity))!r}%", 100, maturity]
        for maturity in (years * step / maturities for step in range(1, maturities + 1))
        for attach, detach in itertools.pairwise(points)
    ]
    market = [["Index spread", "80 bp"], ["Maturity", years], ["Rate", 0.03], ["Names", names]]
    return [["Attach", "Detach", "Upfront", "Running", "Maturity"], *quotes], market


def largest() -> bool:
    many = ("CDO_NONSTD_BOUNDS", "CDO_NTD_BOUNDS", "CDO_PRICE", "CDO_BOOK", "CDO_SCENARIOS", "CDO_NAME_RISK")
    cases = {
        "2,000 names, 30 years": calls(arguments(*priced(2_000, 30, 1, 5), names=2_000)),
        "200 quotes over ten maturities": calls(arguments(*priced(125, 10, 10, 20))),
        "5,000 targets or positions": calls(arguments(SAMPLE.quotes, SAMPLE.market(), 5_000), many),
        "N = 20,000": {
            name: functools.partial(FUNCTIONS[name].call, SAMPLE.quotes, SAMPLE.market(), resolution=resolution)
            for name, resolution in (("CDO_STRONG_CHECK", 20_000), ("CDO_STRONG_RANGE", [*range(100, 20_001, 100)]))
        },
    }
    longest, stopped = 0.0, 0
    for case, ready in cases.items():
        print(f"{case}:")
        for label, call in ready.items():
            taken, error = timed(call)
            longest, stopped = max(longest, taken), stopped + ("time limit" in error)
            print(f"  {label}: {taken:.1f} s {error}", flush=True)
    print(
        f"The longest call took {longest:.1f} s, and {stopped} of {sum(map(len, cases.values()))} were stopped by "
        f"the time limit (needed: at most {LONGEST:.0f} s): {'met' if longest <= LONGEST else 'NOT MET'}"
    )
    return longest <= LONGEST


def main() -> None:
    parts = {"published": published, "busy": busy, "largest": largest}
    met = [parts[name]() for name in sys.argv[1:] or parts]
    raise SystemExit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
