"""Reading's share of a worksheet's time, and its growth with the rows: python -m benchmarks.reading"""

import datetime as dt
import time
from collections.abc import Callable

from benchmarks.measure import seconds
from cdo_xl import read_history, read_inputs
from cdo_xl.reading import amounts, dates, headers, series_names
from cdo_xl.reading.holdings import read_positions
from cdo_xl.reading.pools import read_pool
from cdo_xl.tables.functions import FUNCTIONS
from cdo_xl.tables.results import failed
from cdo_xl.tables.samples import PAPER

SHARE = 0.05
LINEAR = 1.3
"""Ten times the rows may cost this much more than ten times the time, for the machine's noise and its caches."""

MARKET = read_inputs(PAPER.quotes, PAPER.market)[1]


def verdict(met: bool) -> str:
    return "met" if met else "NOT MET"


def check_and_range() -> None:
    for name in ("CDO_WEAK_CHECK", "CDO_STRONG_RANGE"):
        assert not failed(FUNCTIONS[name].call(PAPER.quotes, PAPER.market))


def history(days: int) -> Callable[[], object]:
    calendar = [dt.date(1995, 1, 1) + dt.timedelta(n) for n in range(days)]
    rows = [[date, 58 + n / days, f"{28 + n / days:.3f}%", 106 + n / days, "Bank A"] for n, date in enumerate(calendar)]
    table = [["Date", "Index spread", "0-3 upfront", "6-12", "Dealer"], *rows]
    return lambda: read_history(table, [*PAPER.market, ("Coupon", 100)])


def positions(count: int) -> Callable[[], object]:
    rows = [[f"{n / 100:g}-{n / 100 + 3:g}%", f"{n + 1}mm", "Sell", "7Y", f"T{n}"] for n in range(count)]
    return lambda: read_positions([["Tranche", "Notional", "Side", "Maturity", "Trade ID"], *rows], MARKET)


def pool(count: int) -> Callable[[], object]:
    rows = [[f"Name {n}", 40 + n / 10, 60 + n / 10, "40%"] for n in range(count)]
    return lambda: read_pool([["Name", "3Y", "5Y", "Recovery"], *rows], MARKET)


def cold(work: Callable[[], object]) -> float:
    """The processor time of a run that finds no cell remembered."""
    for module in (amounts, dates, headers, series_names):
        for function in vars(module).values():
            getattr(function, "cache_clear", int)()
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    check_and_range()
    both = seconds(check_and_range, 5)
    reading = 2 * seconds(lambda: read_inputs(PAPER.quotes, PAPER.market), 101)  # Each function reads the sample.
    print(
        f"Reading the sample twice takes {1e3 * reading:.2f} ms: {reading / both:.1%} of the {1e3 * both:.0f} ms of "
        f"CDO_WEAK_CHECK plus CDO_STRONG_RANGE. Under {SHARE:.0%}: {verdict(reading < SHARE * both)}"
    )
    for name, make, most in (
        ("History dates", history, 10_000),
        ("Positions", positions, 5_000),
        ("Names", pool, 2_000),
    ):
        small, large = make(most // 10), make(most)
        # Ten small runs last as long as a large one, so that noise weighs alike on both. It can only lengthen them.
        turns = [(sum(cold(small) for _ in range(10)) / 10, cold(large)) for _ in range(3)]
        few, many = map(min, zip(*turns, strict=True))
        print(
            f"{name}: {most:,} take {many:.2f} s, {many / few:.1f} times as long as {most // 10:,}. "
            f"Linear: {verdict(many < 10 * LINEAR * few)}"
        )


if __name__ == "__main__":
    main()
