"""The marking model's accuracy against base correlation, and the speed of prices, the book and the backtest.

    python -m benchmarks.marks [accuracy] [speed] [book] [backtest] [five-years]

Without a name it runs the first four. Times are from empty caches. The unit of speed is one weak bound, low and high,
in CVXPY: a tenth of `benchmarks.speed`'s ten, with the faster of Clarabel and HiGHS.
"""

import datetime as dt
import functools
import itertools
import sys

import numpy as np

import cdo_xl
from benchmarks.measure import apart, seconds
from benchmarks.speed import INPUTS, ten_weak_bounds
from cdo_xl import udfs
from cdo_xl.analytics.processes import process_pool, workers_for
from tests.support import hidden_tranches, term_structures
from tests.support.published import MARKETS, SAMPLE

MARKETS_A_FAMILY = 4
FIVE_YEARS = 1_260


def accuracy() -> bool:
    """Mean absolute errors on hidden tranches and maturities, in % upfront, where both models give a price."""

    def mean_errors(name: str, errors: np.ndarray) -> np.ndarray:
        both = errors[~np.isnan(errors).any(axis=1)]
        ours, base = means = np.abs(both).mean(axis=0)
        print(f"Hidden tranches, {name}: {len(both)} cases; marks {ours:.2f}%, base correlation {base:.2f}%")
        return means

    published = mean_errors("published", hidden_tranches.errors(hidden_tranches.published_cases()))[0]
    met = [_verdict("Error on the published markets, in % upfront", published, 0.8)]
    for day, (shorter, longer) in (by_day := term_structures.mean_errors()).items():
        print(
            f"Hidden maturities, {day}: marks and base correlation {shorter.round(2)} shorter, {longer.round(2)} longer"
        )
    met += [_verdict("Error at shorter maturities", by_day["both"][0][0], 0.52)]
    met += [_verdict("Error at longer maturities", by_day["both"][1][0], 3.0)]
    for family in hidden_tranches.FAMILIES:
        cases = (case for seed in range(MARKETS_A_FAMILY) for case in hidden_tranches.made_up_cases(family, seed))
        ours, base = mean_errors(family, hidden_tranches.errors(cases))
        met.append(_verdict(f"Error on {family} markets, over base correlation's", ours / base, 0.5))
    return all(met)


def ten_prices():
    targets = [["Attach", "Detach", "Running"], *([a / 100, a / 100 + 0.04, 100] for a in range(10))]
    return _answered(udfs.CDO_PRICE(SAMPLE.quotes, SAMPLE.market(), targets))


@functools.cache
def weak_bound() -> float:
    from cdo_xl.solver.cvxpy_engine import CvxpyEngine

    engines = [CvxpyEngine(solver, tolerance=1e-4) for solver in ("CLARABEL", "HIGHS")]
    bound = min(seconds(functools.partial(ten_weak_bounds, engine)) for engine in engines) / 10
    print(f"One weak bound in CVXPY: {bound:.3f} s")
    return bound


def large_book(question: str, series: int = 1):
    """1,000 positions on each series, no two on the same tranche, on three coupons and five maturities."""
    rng, names = np.random.default_rng(1), [f"Main {42 - n}" for n in range(series)]
    tranches = [(attach / 1e3, (attach + width) / 1e3) for attach in range(0, 250, 2) for width in range(10, 200, 23)]
    positions = [["Series", "Attach", "Detach", "Running (bp)", "Notional", "Maturity"]]
    for name, n in itertools.product(names, rng.permutation(len(tranches))[:1_000]):
        positions.append([name, *tranches[n], rng.choice([25, 100, 500]), rng.normal() * 1e7, f"{2026 + n % 5}-12-20"])
    quotes = [[*SAMPLE.quotes[0], "Series"], *([*row, name] for name in names for row in SAMPLE.quotes[1:])]

    def market(day: str, index: float, rate: float) -> list:
        rows = [["Series", *names], ["Index spread", *(index + n / 10 for n in range(series))], ["Rate", rate]]
        return [*rows, ["Maturity", "2029-12-20"], ["Valuation date", day]]

    today = market("2025-03-28", 58, 0.02417)
    if question == "quote risk":
        return _answered(udfs.CDO_QUOTE_RISK(quotes, today, positions))
    if question == "explain":
        return _answered(udfs.CDO_EXPLAIN(quotes, today, quotes, market("2025-03-27", 57, 0.024), positions))
    return _answered(udfs.CDO_BOOK(quotes, today, positions, None if question == "usual columns" else question))


def book() -> bool:
    met = []
    for question, most in (("Value, CS01", 2), ("quote risk", 10), ("explain", 10), ("usual columns", 40)):
        taken, memory = apart(large_book, question)
        met += [_verdict(f"1,000 positions, {question} ({taken:.2f} s), in weak bounds", taken / weak_bound(), most)]
        met += [_verdict("    in MB", memory, 300)]
    for question in ("Value, CS01", "quote risk"):
        one, four = (seconds(functools.partial(large_book, question, series)) for series in (1, 4))
        met += [_verdict(f"Four series over one, {question}", four / one, 4.6)]
    return all(met)


def speed() -> bool:
    bound, prices = weak_bound(), seconds(ten_prices, 5)
    met = [_verdict(f"CDO_PRICE of ten ({prices:.3f} s), in weak bounds", prices / bound, 1)]
    for function, extra in (
        ("CDO_IMPLIED_CORR", ()),
        ("CDO_DELTA", ()),
        ("CDO_DELTA", (None, None, "Shift, Gaussian")),
    ):
        calls = {
            name: functools.partial(getattr(udfs, function), each.quotes, each.market(If_incompatible="repair"), *extra)
            for name, each in MARKETS.items()
        }
        taken, name = max((seconds(call), name) for name, call in calls.items())
        label = f"{function} {' '.join(extra[2:])}".strip()
        met.append(_verdict(f"{label} at its slowest ({name}, {taken:.2f} s), in weak bounds", taken / bound, 4))
    return all(met)


def history(days: int) -> list[cdo_xl.Day]:
    """The sample's 125 names and four tranches, as the index wanders and the quotes follow it by Shift, with noise."""
    (quotes, market), rng = INPUTS, np.random.default_rng(2)
    leverages = np.array([row.delta for row in cdo_xl.price(quotes, market, map(_target, quotes))])
    moves = 5e-4 * np.sin(np.arange(days) / 9) + rng.normal(0, 5e-5, days)
    found = []
    for day, move in enumerate(moves.tolist()):
        gains = (leverages * move * rng.uniform(0.98, 1.02, len(quotes))).tolist()
        moved = [
            cdo_xl.Quote(
                q.attach, q.detach, q.upfront + 4.6 * gain * bool(q.upfront), q.running + gain * (not q.upfront)
            )
            for q, gain in zip(quotes, gains, strict=True)
        ]
        found.append(cdo_xl.Day(np.busday_offset("2020-01-06", day).astype(dt.date), moved, 0.0058 + move))
    return found


def backtest(days: int = 60) -> bool:
    """Time per day over a history and over its first quarter, and with all four methods."""
    whole, part = history(days), days // 4

    def per_day(count: int, methods: str) -> float:
        return seconds(lambda: cdo_xl.backtest(whole[:count], INPUTS[1], methods=methods)) / count

    short, long, every = per_day(part, "shift, gaussian"), per_day(days, "shift, gaussian"), per_day(15, "all")
    print(
        f"Backtest with Shift and Gaussian, one core: {short:.3f} s a day over {part} days, {long:.3f} s over {days}, "
        f"so {long * FIVE_YEARS:.0f} s for five years; all four methods {every:.3f} s a day"
    )
    return all(
        [
            _verdict("Time a day, over that of a quarter of the days", long / short, 1.25),
            _verdict("Time of two methods, over that of all four", short / every, 0.8),
        ]
    )


def five_years() -> bool:
    """The whole history on every core, as the button runs it, against a tenth of it on one."""
    whole, methods, tenth = history(FIVE_YEARS), "shift, gaussian", FIVE_YEARS // 10

    def on_cores(days: list[cdo_xl.Day], workers: int) -> None:
        with process_pool(workers) as pool:
            assert not cdo_xl.backtest(days, INPUTS[1], methods=methods, executor=pool).skipped

    workers = workers_for(FIVE_YEARS)
    alone, short, long = (
        seconds(functools.partial(on_cores, days, count))
        for days, count in ((whole[:tenth], 1), (whole[:tenth], workers), (whole, workers))
    )
    print(
        f"Backtest with Shift and Gaussian: {tenth} days take {alone:.1f} s in one process and {short:.1f} s in "
        f"{workers}; {FIVE_YEARS} days take {long:.1f} s in {workers}"
    )
    return _verdict("Time for ten times the days", long / short, 11)


def _target(quote: cdo_xl.Quote) -> cdo_xl.Target:
    return cdo_xl.Target(quote.attach, quote.detach, quote.running)


def _answered(table):
    assert table[0][0] != "#VALUE!", table
    return table


def _verdict(name: str, found: float, most: float) -> bool:
    print(f"{name}: {found:.3g} (at most {most:g}: {'met' if found <= most else 'MISSED'})")
    return found <= most


def main() -> None:
    parts = {"accuracy": accuracy, "speed": speed, "book": book, "backtest": backtest, "five-years": five_years}
    met = [parts[name]() for name in sys.argv[1:] or list(parts)[:4]]
    raise SystemExit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
