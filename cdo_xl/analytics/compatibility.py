"""Does any model fit all the quotes, and if not, by how much do they miss?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, Literal, TypeAlias

from cdo_xl.analytics.index_notes import index_note, note_of
from cdo_xl.analytics.ranges import quote_ranges
from cdo_xl.analytics.results import QuoteRow, R, Rows, quote_of
from cdo_xl.analytics.rounding import within_rounding
from cdo_xl.market.contracts import Quote
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import Calibration, Model
from cdo_xl.models.fitting import RESOLUTIONS, first_resolution
from cdo_xl.models.implied_level import calibrate, can_imply
from cdo_xl.models.repair import nearest_model, nearest_of, nearest_prices
from cdo_xl.solver.engines import EngineName, engine_named
from cdo_xl.solver.program import Engine, Nearest
from cdo_xl.solver.states import BetaBinomial
from cdo_xl.threads import single_threaded

Verdict: TypeAlias = Literal["COMPATIBLE", "INCOMPATIBLE", "UNDECIDED"]

REPAIRED = "use repaired quotes"
INDEX_CONTRADICTS = "No default curve reprices the index quotes themselves, whatever the tranches."
ROUNDING = "The miss is within the rounding of the quotes."
_USE_IMPLIED = "The tranches alone fit: for a full structure, set Index curve to implied."


@dataclass(frozen=True)
class NearestQuote(QuoteRow):
    """A quote and its price in the nearest compatible set."""

    nearest: float | None


@dataclass(frozen=True)
class WeakRange(QuoteRow):
    """A quote's range given the others (None if they are incompatible), and its nearest compatible price."""

    low: float | None
    high: float | None
    nearest: float | None


@dataclass(frozen=True)
class Check(Rows[R], Generic[R]):
    """A verdict, with a row for each quote.

    `distance` is the least sum of upfront moves, per unit of each tranche's notional, that makes the
    quotes compatible: 0 if they are, and infinite if the index quotes contradict each other.
    """

    verdict: Verdict
    distance: float
    note: str

    @property
    def compatible(self) -> bool:
        """Whether a model was found that fits."""
        return self.verdict == "COMPATIBLE"

    def __bool__(self) -> bool:
        return self.compatible


@dataclass(frozen=True)
class StrongCheck(Check[NearestQuote]):
    """A strong verdict. `resolution` is an N that fits, if one was found."""

    resolution: int | None


@single_threaded
def check_weak(quotes: Sequence[Quote], market: Market, *, engine: EngineName | Engine = "paths") -> Check[WeakRange]:
    """Whether any model fits the quotes in which all names have one size and recover the market's recovery."""
    return _check(quotes, market, "weak", engine_named(engine))


@single_threaded
def check_robust(quotes: Sequence[Quote], market: Market, *, engine: EngineName | Engine = "paths") -> Check[WeakRange]:
    """Whether any model fits the quotes, with names of any size and each default recovering any amount.

    A flat curve keeps the mean loss and the mean recovered amount at each date. A free one assumes nothing, so
    quotes that fail there hold an arbitrage.
    """
    return _check(quotes, market, "robust", engine_named(engine))


def _check(quotes: Sequence[Quote], market: Market, model: Model, engine: Engine) -> Check[WeakRange]:
    calibration, places = calibrate(quotes, market)
    calibration = calibration.over(model)
    states = calibration.states(model)
    nearest = nearest_model(calibration, states, engine)
    if nearest.decided():
        fits = f"A model {_assumed(calibration)} fits every quote: there is no arbitrage."
        note = note_of(fits, index_note(calibration, market))
    else:
        note = _blame(calibration, market, engine)
    prices = nearest_prices(calibration, states, engine)
    (ranges,) = quote_ranges(calibration, (states,), engine)
    rows = tuple(WeakRange(*quote_of(calibration, place), *ranges[place], prices[place]) for place in places)
    return Check(rows, *outcome(nearest), note)


@single_threaded
def check_strong(
    quotes: Sequence[Quote],
    market: Market,
    resolution: int | None = None,
    *,
    engine: EngineName | Engine = "paths",
) -> StrongCheck:
    """Whether a conditionally i.i.d. model fits: one at N = `resolution`, or by default any at all."""
    calibration, places = calibrate(quotes, market)
    solver = engine_named(engine)
    states = calibration.states("strong", first_resolution(calibration, solver) if resolution is None else resolution)
    nearest = nearest_model(calibration, states, solver)
    tried = states.resolution if isinstance(states, BetaBinomial) else None
    if nearest.fits and tried:
        note = f"A conditionally i.i.d. model fits every quote: a gamma-distorted copula with N = {tried}."
    elif nearest.fits:
        note = f"A conditionally i.i.d. model fits, but so narrowly that no N up to {RESOLUTIONS[-1]:,} does."
    elif not nearest.refuted:
        note = "The quotes lie on the boundary: neither a model nor a proof that there is none was found."
    elif not nearest_of(calibration, solver).fits:
        note = _blame(calibration, market, solver)
    elif tried:
        note = f"No gamma-distorted copula with N = {tried} fits. Leave out the resolution to try every N."
    else:
        note = "No conditionally i.i.d. model fits, at any N. A weak model does, so there is no arbitrage."
    if market.if_incompatible == "repair" and not (nearest.fits and tried) and REPAIRED not in note:
        note += f" Strong fits {REPAIRED}." if nearest.fits else f" Strong bounds and fits {REPAIRED}."
    if (levels := index_note(calibration, market)) not in note:
        note = note_of(note, optional=[levels])
    prices = nearest_prices(calibration, states, solver)
    rows = tuple(NearestQuote(*quote_of(calibration, place), prices[place]) for place in places)
    return StrongCheck(rows, *outcome(nearest), note, tried if nearest.fits else None)


def only_flat_curve_at_fault(calibration: Calibration, engine: Engine) -> bool:
    """Whether quotes that no model fits would be compatible under another default curve."""
    return calibration.market.is_flat and nearest_of(calibration.with_free_curve(), engine).fits


def fixed_recovery(market: Market) -> str:
    """What the weak and strong models assume, as words to follow "a model"."""
    return f"with every name recovering {100 * market.recovery:g}%"


def outcome(nearest: Nearest) -> tuple[Verdict, float]:
    """The verdict and the distance."""
    if nearest.fits:
        return "COMPATIBLE", 0.0
    return "INCOMPATIBLE" if nearest.refuted else "UNDECIDED", nearest.distance


def _assumed(calibration: Calibration) -> str:
    return fixed_recovery(calibration.market) if calibration.points is None else "with random recoveries"


def _blame(calibration: Calibration, market: Market, engine: Engine) -> str:
    """Why no weak model fits or, for a robust calibration, no robust one."""
    nearest, robust = nearest_of(calibration, engine), calibration.points is not None
    if math.isinf(nearest.distance):
        return f"{INDEX_CONTRADICTS} See CDO_ARBITRAGE."
    further = "CDO_DIAGNOSE says why."
    if only_flat_curve_at_fault(calibration, engine):
        cause = "Only the flat curve is at fault: with Index curve free a model fits."
        further = "That is no tradable arbitrage."
    elif robust:
        cause = "No model fits, whatever the recoveries and the default curve."
    else:
        cause = f"No model {_assumed(calibration)} fits."
    repair = f"{'Robust bounds and marks' if robust else 'Bounds, deltas and fits'} {REPAIRED}."
    full = can_imply(calibration, market)
    optional = [
        index_note(calibration, market),
        ROUNDING * within_rounding(calibration, nearest),
        _USE_IMPLIED if full and nearest_of(calibration.without_index(), engine).fits else "",
        further,
    ]
    return note_of(cause, repair * (market.if_incompatible == "repair"), optional=optional)
