"""What ten times the size costs, in time and in the whole process's peak memory.

    python -m benchmarks.scaling

Each size runs in a new process, and its imports are not timed.
"""

import datetime as dt

from benchmarks.measure import apart
from cdo_xl import udfs
from tests.support.published import MARKETS, SAMPLE

WIDE = MARKETS["itraxx_2008-01-31_5y_hull"]  # Compatible at any number of names.


def names(size: int) -> list:
    market = WIDE.market(Names=size)
    return [function(WIDE.quotes, market) for function in (udfs.CDO_WEAK_CHECK, udfs.CDO_STRONG_RANGE, udfs.CDO_DELTA)]


def resolution(size: int) -> list:
    return [
        udfs.CDO_STRONG_RANGE(SAMPLE.quotes, SAMPLE.market(), size),
        udfs.CDO_LOSS_DIST(SAMPLE.quotes, SAMPLE.market(), "strong", size),
    ]


def targets(size: int) -> list:
    return [
        udfs.CDO_NONSTD_BOUNDS(
            SAMPLE.quotes, SAMPLE.market(), [[0.3 * n / size, 0.3 * n / size + 0.04, 100] for n in range(size)]
        )
    ]


def paths(size: int) -> list:
    return [udfs.CDO_NPV_DIST(SAMPLE.quotes, SAMPLE.market(), [["0-3", -4], ["3-6", 2], ["6-12", -1]], size)]


def history(size: int) -> list:
    """A small pool, so that the longest history stays a matter of minutes."""
    rows = [[dt.date(1990, 1, 1) + dt.timedelta(n), 100 + n / 1e4, 850 + n % 7] for n in range(size)]
    return [
        udfs.CDO_BACKTEST([["Date", "Index spread", "0-10 spread"], *rows], {"Maturity": 1, "Rate": 0.02, "Names": 10})
    ]


def checked(work, size: int) -> None:
    for table in work(size):
        assert table[0][0] != "#VALUE!", table


def main() -> None:
    for work, size in ((names, 200), (resolution, 2_000), (targets, 500), (paths, 2_000_000), (history, 200)):
        (time, memory), (more_time, more_memory) = (apart(checked, work, each) for each in (size, 10 * size))
        print(
            f"{work.__name__} {size:,} to {10 * size:,}: "
            f"{time:.2f} s to {more_time:.2f} s ({more_time / time:.1f} times), "
            f"{memory:.0f} MB to {more_memory:.0f} MB ({more_memory / memory:.1f} times)"
        )


if __name__ == "__main__":
    main()
