"""The standard questions: worksheet functions, with the named inputs that they are asked of.

The workbook, its buttons and the command line all answer these same questions.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from cdo_xl.tables.functions import FUNCTIONS
from cdo_xl.tables.results import Table


@dataclass(frozen=True)
class Word:
    """An argument that is fixed text, and not the name of an input."""

    text: str

    def __str__(self) -> str:
        return f'"{self.text}"'


Argument: TypeAlias = str | int | Word | None


@dataclass(frozen=True)
class Question:
    """A worksheet function and its arguments: the names of inputs, fixed values, or None to omit one."""

    function: str
    arguments: tuple[Argument, ...]

    @property
    def formula(self) -> str:
        """The call as it is typed in a cell."""
        return f"={self.function}({','.join('' if each is None else str(each) for each in self.arguments)})"

    @property
    def inputs(self) -> list[str]:
        """The names of the inputs that it reads."""
        return [each for each in self.arguments if isinstance(each, str)]

    def answer(self, inputs: Mapping[str, object]) -> Table:
        """Call the function."""
        values = (inputs[a] if isinstance(a, str) else a.text if isinstance(a, Word) else a for a in self.arguments)
        return FUNCTIONS[self.function].call(*values)


def _asked(function: str, *more: Argument) -> Question:
    return Question(function, ("Quotes", "Market", *more))


QUESTIONS = {
    # The report's JSON and the workbooks of format 1 rest on these.
    "weak_check": _asked("CDO_WEAK_CHECK"),
    "strong_check": _asked("CDO_STRONG_CHECK"),
    "strong_ranges": _asked("CDO_STRONG_RANGE", "Resolutions"),
    "limit_ranges": _asked("CDO_STRONG_RANGE"),
    "bounds": _asked("CDO_NONSTD_BOUNDS", "Targets"),
    "equity_band": _asked("CDO_NONSTD_BOUNDS", "EquityTargets"),
    "thin_band": _asked("CDO_NONSTD_BOUNDS", "ThinTargets"),
    "deltas": _asked("CDO_DELTA", "DeltaPer", "DeltaBump"),
    "arbitrage": _asked("CDO_ARBITRAGE"),
    "hedge_bounds": _asked("CDO_NONSTD_BOUNDS", "HedgeTarget"),
    "static_hedge": _asked("CDO_STATIC_HEDGE", "HedgeTarget"),
    "baskets": _asked("CDO_NTD_BOUNDS", "BasketRanks", "BasketNames"),
    "losses": _asked("CDO_LOSS_DIST", "LossModel"),
    "correlations": _asked("CDO_IMPLIED_CORR"),
    "npv": _asked("CDO_NPV_DIST", "Positions", "Paths", "Seed"),
    "npv_histogram": _asked("CDO_NPV_DIST", "Positions", "Paths", "Seed", 40),
    "backtest": Question("CDO_BACKTEST", ("History", "Market")),
    "backtest_detail": Question("CDO_BACKTEST", ("History", "Market", 1)),
    "inputs": _asked("CDO_INPUTS"),
    "version": Question("CDO_VERSION", ()),
    # Workbooks of format 2 rest on these as well.
    "diagnosis": _asked("CDO_DIAGNOSE"),
    "robust_check": _asked("CDO_ROBUST_CHECK"),
    "desk_ranges": _asked("CDO_STRONG_RANGE", "DeskResolution"),
    "desk_deltas": _asked("CDO_DELTA", Word("tranche"), 1, Word("Shift, Gaussian")),
    "watch_bounds": _asked("CDO_NONSTD_BOUNDS", "Watchlist", "WatchModel"),
    "watch_prices": _asked("CDO_PRICE", "Watchlist"),
    "prices": _asked("CDO_PRICE", "Targets"),
    "thin_prices": _asked("CDO_PRICE", "ThinTargets"),
    "equity_prices": _asked("CDO_PRICE", "EquityTargets"),
    "book": _asked("CDO_BOOK", "Positions"),
    "scenarios": _asked("CDO_SCENARIOS", "Positions", "ScenarioMoves", "ScenarioDefaults"),
    "bespoke": _asked("CDO_BESPOKE", "Pool", "PoolTargets", "Constituents"),
    "name_risk": _asked("CDO_NAME_RISK", "Pool", "PoolPositions", "Constituents"),
    "trade": _asked("CDO_ARBITRAGE", "TradeModel"),
    "hedged_bounds": _asked("CDO_NONSTD_BOUNDS", "HedgeTarget", "HedgeModel"),
    "hedges": _asked("CDO_STATIC_HEDGE", "HedgeTarget", "HedgeModel"),
    "all_deltas": _asked("CDO_DELTA", "DeltaPer", "DeltaBump", "DeltaMethods"),
    "all_backtest": Question("CDO_BACKTEST", ("History", "Market", 0, "BacktestMethods")),
    "all_backtest_detail": Question("CDO_BACKTEST", ("History", "Market", 1, "BacktestMethods")),
    # And those of format 3 on these.
    "blotter": _asked("CDO_BOOK", "Positions", "BookColumns"),
    "quote_risk": _asked("CDO_QUOTE_RISK", "Positions"),
    "explain": _asked("CDO_EXPLAIN", "QuotesBefore", "MarketBefore", "Positions"),
    "hedge": _asked("CDO_STATIC_HEDGE", "HedgeTarget", "HedgeModel", "HedgeLegs"),
    # How the inputs were read, for the warnings above a table: one for each live table of tranches, and each button.
    "read_watchlist": _asked("CDO_INPUTS", "Watchlist"),
    "read_targets": _asked("CDO_INPUTS", "Targets"),
    "read_thin": _asked("CDO_INPUTS", "ThinTargets"),
    "read_equity": _asked("CDO_INPUTS", "EquityTargets"),
    "read_hedge": _asked("CDO_INPUTS", "HedgeTarget"),
    **{f"read_{job}": _asked("CDO_INPUTS", "Positions") for job in ("book", "risk", "npv", "explain")},
    "read_bespoke": _asked("CDO_INPUTS", "Pool"),
    "read_backtest": _asked("CDO_INPUTS", "History"),
    **{f"read_{job}": _asked("CDO_INPUTS") for job in ("deltas", "model")},
}
