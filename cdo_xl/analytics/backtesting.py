"""How much of each tranche's day-to-day P&L would each delta have hedged?"""

import dataclasses
import datetime as dt
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cdo_xl import limits
from cdo_xl.analytics.delta_methods.index_move import Leverages
from cdo_xl.analytics.hedging import USUAL_METHODS, checked_methods, leverages, rests_on_repair
from cdo_xl.analytics.results import Rows
from cdo_xl.errors import CdoError, InputError
from cdo_xl.market.contracts import Day, Maturity, index_quotes
from cdo_xl.market.hazard import index_points
from cdo_xl.market.schedule import date_at
from cdo_xl.market.terms import Market
from cdo_xl.models.fitting import fit_on
from cdo_xl.models.implied_level import calibrate
from cdo_xl.solver.states import Counts
from cdo_xl.threads import single_threaded


@dataclass(frozen=True)
class _Unhedged:
    start: dt.date
    end: dt.date
    attach: float
    detach: float
    maturity: Maturity
    unhedged: float


@dataclass(frozen=True)
class Period(_Unhedged):
    """The P&L of one unit of bought protection from `start` to `end`, alone and with each hedge.

    `maturity` is as the history or the market gives it. Coupons and defaults are not counted.
    """

    entropy: float
    scaled: float
    gaussian: float | None


@dataclass(frozen=True)
class ChosenPeriod(_Unhedged):
    """As `Period`, for a call with `methods`. A method that was not asked for, or has no delta, gives None."""

    shift: float | None
    entropy: float | None
    scaled: float | None
    gaussian: float | None


@dataclass(frozen=True)
class HedgeResult:
    """The deviation of a tranche's P&L under one hedge, and the share of the unhedged one that it removes."""

    attach: float
    detach: float
    maturity: Maturity
    hedge: str
    std: float | None
    reduction: float | None
    periods: int


@dataclass(frozen=True)
class Backtest(Rows[HedgeResult]):
    """The summary rows, each period's P&L, and what was wrong with the history.

    Attributes
    ----------
    repaired
        Days on which the deltas come from the nearest compatible quotes.
    skipped
        Days that could not be used, each with the reason. A period then spans them.
    gaps
        Days that lack a quote, plus steps between dates that are longer than the usual one.
    unsorted
        Dates that came after a later one.
    methods
        The deltas that were tried.
    """

    periods: Rows[Period | ChosenPeriod]
    repaired: tuple[dt.date, ...]
    skipped: tuple[tuple[dt.date, str], ...]
    gaps: int
    unsorted: int
    methods: tuple[str, ...] = USUAL_METHODS


class _Mark(NamedTuple):
    """What one day alone says about one tranche."""

    date: dt.date
    tranche: tuple[float, float, Maturity]
    contract: tuple[Maturity, str | None, int, float | None]  # Expiry, series, defaults and their loss.
    upfront: float
    running: float
    annuity: float
    index_spread: float
    index_annuity: float
    deltas: Leverages
    repaired: bool


@single_threaded
def backtest(
    history: Iterable[Day],
    market: Market,
    *,
    methods: str | Iterable[str] | None = None,
    executor: Executor | None = None,
    progress: Callable[[], object] | None = None,
) -> Backtest:
    """Hold yesterday's contract and yesterday's index hedge, and revalue both at today's mid quotes.

    Each day's index spread replaces the market's, and its date becomes the valuation date if the market
    has one or a maturity is a date. Days are fitted one by one, on `executor` if given, and `progress`
    is called after each. `methods` are as in `deltas`. No period spans a default, or a change of series or maturity.
    """
    given, chosen = list(history), checked_methods(methods)
    limits.HISTORY.check(len(given))
    if not all(isinstance(day, Day) for day in given):
        raise InputError("The history must be Day objects. read_history makes them from a table.")
    days = sorted(given, key=lambda day: day.date)
    for earlier, later in pairwise(days):
        if earlier.date == later.date:
            raise InputError(f"The history has {later.date} twice.")
    if len(days) < 2:
        raise InputError("A backtest needs a history of at least two dates.")
    indexed = any(day.index_spread for day in days)
    marks, skipped = [], []
    arguments = days, [market] * len(days), [indexed] * len(days), [chosen] * len(days)
    for day, found in zip(days, (executor.map if executor else map)(_marks, *arguments), strict=True):
        if isinstance(found, str):
            skipped.append((day.date, found))
        else:
            marks += found
        if progress:
            progress()
    if not marks:
        raise InputError(f"No day of the history can be used. {skipped[0][0]}: {skipped[0][1]}")
    periods, summary = _results(marks, chosen)
    shown = Rows(tuple(_usual(period) if methods is None else period for period in periods))
    repaired = tuple(sorted({mark.date for mark in marks if mark.repaired}))
    unsorted = sum(later.date < earlier.date for earlier, later in pairwise(given))
    return Backtest(summary, shown, repaired, tuple(skipped), _gaps(days, indexed), unsorted, chosen)


@single_threaded
def _marks(day: Day, market: Market, indexed: bool, methods: tuple[str, ...]) -> list[_Mark] | str:
    """One day's marks, from that day's quotes alone, or why it has none.

    Annuities are the weak fit's whatever the methods, so that the unhedged P&L does not depend on them.
    """
    if indexed and not day.index_spread:
        return "There is no Index spread."
    maturities = [market.maturity, *(quote.maturity for quote in day.quotes)]
    maturities += [quote.maturity for quote in index_quotes(day.index_spread)]
    dated = market.valuation_date is not None or any(isinstance(each, dt.date) for each in maturities)
    try:
        today = dataclasses.replace(market.on(day, dated=dated), if_incompatible="repair")
        calibration, _ = calibrate(tuple(dict.fromkeys(day.quotes)), today)
        deltas, fit = leverages(calibration, 1e-4, methods), fit_on(calibration, Counts(today.names))
        traded = index_points(today, calibration.years)  # The hedge is dealt at these, not at implied levels.
    except CdoError as error:
        return str(error)
    curve = fit.default_curve if calibration.default_curve is None else calibration.default_curve
    quoted_index = {point.years: point.mid for point in (*calibration.index, *traded)}
    repaired = rests_on_repair(calibration, methods)
    marks = []
    for quote, years, legs, hedges in zip(calibration.quotes, calibration.years, calibration.legs, deltas, strict=True):
        protection, annuity = calibration.pricer.index_legs(years, curve)
        mark = _Mark(
            day.date,
            (quote.attach, quote.detach, quote.maturity or market.maturity or years),
            (date_at(day.date, years) if dated else years, today.series, today.defaults, today.loss_to_date),
            quote.upfront,
            quote.running,
            legs.annuity.expected(fit.distribution()),
            quoted_index.get(years, protection / annuity),
            annuity,
            hedges,
            repaired,
        )
        marks.append(mark)
    if len({mark.tranche for mark in marks}) < len(marks):
        return "A tranche has two different quotes."
    return marks


def _results(marks: list[_Mark], methods: tuple[str, ...]) -> tuple[tuple[ChosenPeriod, ...], tuple[HedgeResult, ...]]:
    by_tranche = defaultdict(list)
    for mark in marks:
        by_tranche[mark.tranche].append(mark)
    periods, summary = [], []
    for tranche, own in by_tranche.items():
        # After an index roll or a default the quote is for a new contract, and yesterday's has none.
        held = [_period(before, after) for before, after in pairwise(own) if before.contract == after.contract]
        periods += held
        for hedge in ("unhedged", *methods):
            pairs = [(p.unhedged, pnl) for p in held if (pnl := getattr(p, hedge)) is not None]
            naked, std = (statistics.stdev(each) for each in zip(*pairs, strict=True)) if pairs[1:] else (None, None)
            reduction = 1 - std / naked if std is not None and naked else None
            summary.append(HedgeResult(*tranche, hedge, std, reduction, len(pairs)))
    return tuple(sorted(periods, key=lambda period: period.end)), tuple(summary)


def _period(before: _Mark, after: _Mark) -> ChosenPeriod:
    naked = after.upfront - before.upfront + (after.running - before.running) * after.annuity
    index = (after.index_spread - before.index_spread) * after.index_annuity
    hedged = (None if delta is None else naked - delta * index for delta in before.deltas)
    return ChosenPeriod(before.date, after.date, *before.tranche, naked, *hedged)


def _usual(period: ChosenPeriod) -> Period:
    return Period(**{name: value for name, value in vars(period).items() if name != "shift"})


def _gaps(days: list[Day], indexed: bool) -> int:
    dates = np.array([day.date for day in days], dtype="datetime64[D]")
    steps = np.busday_count(dates[:-1], dates[1:])
    usual = max(statistics.median_low(steps.tolist()), 1)
    full = max(len(set(day.quotes)) for day in days)
    short = sum(len(day.quotes) < full or (indexed and not day.index_spread) for day in days)
    return short + int(np.sum(steps > 1.5 * usual))
