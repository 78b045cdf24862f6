"""What the buttons must know of each workbook format. Users keep their workbooks, so no format is ever dropped."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from cdo_xl.sheets import wiring
from cdo_xl.sheets.wiring import Job
from cdo_xl.tables.desk import INPUT_NAMES, Desk, Rows


@dataclass(frozen=True)
class Layout:
    """A workbook format.

    Attributes
    ----------
    live
        The results that are formulas, where Excel can run them.
    jobs
        The other results, by the macro of the button that fills them.
    inputs
        The names of all the inputs.
    input_rows
        A desk's quotes or market, as the cells hold them.
    watches_live
        Whether the workbook keeps a copy of the live results' inputs, and so can say that their values are stale.
    formats_by_label
        Whether the market's values take their looks from their labels. If not, each cell has its own.
    whole_book
        Whether it has room for several series, and for yesterday's quotes and market.
    """

    live: Job
    jobs: Mapping[str, Job]
    inputs: tuple[str, ...]
    input_rows: Callable[[Desk, str], Rows]
    watches_live: bool
    formats_by_label: bool
    whole_book: bool = False


def _format_1_rows(desk: Desk, name: str) -> Rows:
    """Dates go in as text: a cell that has held a date would hand over the next sample's number as one."""
    return [[cell.isoformat() if isinstance(cell, dt.date) else cell for cell in row] for row in desk.shown[name]]


def _format_2_rows(desk: Desk, name: str) -> Rows:
    """As today, but for the quotes' last column, which is their series."""
    rows = wiring.input_rows(desk, name)
    return [row[:-1] for row in rows] if name == "Quotes" else rows


def _by_macro(*jobs: Job) -> dict[str, Job]:
    return {job.macro: job for job in jobs}


_FORMAT_1 = Layout(
    Job(
        "live",
        "Recalculate",
        "CdoRecalculate",
        (
            *("weak_check", "strong_check", "arbitrage", "strong_ranges", "bounds", "equity_band", "thin_band"),
            *("hedge_bounds", "static_hedge", "deltas", "baskets", "losses", "correlations", "inputs", "version"),
        ),
    ),
    _by_macro(
        Job("npv", "Simulate", "CdoRunSimulation", ("npv", "npv_histogram")),
        Job("backtest", "Run backtest", "CdoRunBacktest", ("backtest", "backtest_detail")),
    ),
    (
        *("Quotes", "Market", "Positions", "Resolutions", "ChartFrom", "Targets", "EquityTargets", "ThinTargets"),
        *("HedgeTarget", "DeltaPer", "DeltaBump", "BasketRanks", "BasketNames", "LossModel", "Paths", "Seed"),
        *("History", "HistorySource"),
    ),
    _format_1_rows,
    watches_live=False,
    formats_by_label=False,
)

_FORMAT_2 = Layout(
    Job(
        "live",
        "Recalculate",
        "CdoRecalculate",
        (
            *("diagnosis", "weak_check", "desk_ranges", "desk_deltas", "watch_bounds", "watch_prices"),
            *("prices", "bounds", "thin_prices", "equity_prices", "trade", "hedged_bounds", "hedges", "correlations"),
            *("robust_check", "strong_check", "inputs", "version"),
        ),
    ),
    _by_macro(
        Job("book", "Value book", "CdoValueBook", ("book", "scenarios")),
        Job("npv", "Simulate", "CdoRunSimulation", ("npv", "npv_histogram")),
        Job("bespoke", "Price pool", "CdoPricePool", ("bespoke", "name_risk")),
        Job("deltas", "Compare deltas", "CdoCompareDeltas", ("all_deltas",)),
        Job("model", "Run model", "CdoRunModel", ("strong_ranges", "baskets", "losses")),
        Job("backtest", "Run backtest", "CdoRunBacktest", ("all_backtest", "all_backtest_detail")),
    ),
    (
        *_FORMAT_1.inputs,
        *("Watchlist", "WatchModel", "DeskResolution", "ScenarioMoves", "ScenarioDefaults", "Pool", "PoolTargets"),
        *("PoolPositions", "Constituents", "TradeModel", "HedgeModel", "DeltaMethods", "BacktestMethods"),
    ),
    _format_2_rows,
    watches_live=True,
    formats_by_label=True,
)

_FORMAT_3 = Layout(
    wiring.LIVE,
    _by_macro(*wiring.JOBS),
    INPUT_NAMES,
    wiring.input_rows,
    watches_live=True,
    formats_by_label=True,
    whole_book=True,
)

LAYOUTS = {1: _FORMAT_1, 2: _FORMAT_2, 3: _FORMAT_3}
