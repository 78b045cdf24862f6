"""How far could each quote move, given all the others?"""

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from cdo_xl import limits
from cdo_xl.analytics.results import QuoteRow, Rows, quote_of
from cdo_xl.cache import cached
from cdo_xl.errors import SolverError
from cdo_xl.market.contracts import Quote
from cdo_xl.market.legs import Legs
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import Calibration, sides
from cdo_xl.models.implied_level import calibrate
from cdo_xl.solver.engines import EngineName, engine_named
from cdo_xl.solver.program import FITS, Engine, Extreme, Goal, Range
from cdo_xl.solver.states import States
from cdo_xl.threads import single_threaded

Ends = tuple[float | None, float | None]


@dataclass(frozen=True)
class StrongRange(QuoteRow):
    """A quote's range at N = `resolution` (None for the limit), and whether the quote reaches into it.

    `low` and `high` are None where the other quotes are incompatible among themselves.
    """

    resolution: int | None
    low: float | None
    high: float | None
    inside: bool


@single_threaded
def strong_ranges(
    quotes: Sequence[Quote],
    market: Market,
    resolution: int | Iterable[int | None] | None = None,
    *,
    engine: EngineName | Engine = "paths",
) -> Rows[StrongRange]:
    """Each quote's range over the conditionally i.i.d. models that fit the other quotes.

    `resolution` is the paper's N, None for the limit, or several of these for a block of rows each.
    """
    calibration, places = calibrate(quotes, market)
    given = list(resolution) if isinstance(resolution, Iterable) else [resolution]
    limits.RESOLUTIONS.check(len(given))
    asked = [None if each is None else limits.RESOLUTION.count(each) for each in given]
    solver, finite = engine_named(engine), sorted({each for each in asked if each is not None})
    found: dict[int | None, tuple[Ends, ...]] = {}
    for run in (finite, [None] * (None in asked)):
        states = tuple(calibration.states("strong", each) for each in run)
        found.update(zip(run, quote_ranges(calibration, states, solver), strict=True))
    rows = []
    for each in asked:
        for place in places:
            (low, high), (bid, ask) = found[each][place], sides(calibration.quotes[place])
            inside = low is not None and high is not None and low - FITS <= ask and bid <= high + FITS
            rows.append(StrongRange(*quote_of(calibration, place), each, low, high, inside))
    return Rows(tuple(rows))


@cached
def quote_ranges(calibration: Calibration, states: tuple[States, ...], engine: Engine) -> tuple[tuple[Ends, ...], ...]:
    """Every quote's range on each kind of states in turn, each solve starting from the one before."""
    goals, blocks = _goals(calibration), []
    ranges: Sequence[Range] = ()
    for each in states:
        ranges = engine.ranges(calibration.program(each), goals, ranges)
        held = (found and _within_robust(calibration, number, found, engine) for number, found in enumerate(ranges))
        blocks.append(
            tuple(ends(goal, *found) if found else (None, None) for found, goal in zip(held, goals, strict=True))
        )
    return tuple(blocks)


def _goals(calibration: Calibration) -> list[Goal]:
    return [
        price_goal(legs, quote.running if quote.quoted == "upfront" else None, quote.upfront, calibration.rows_of(n))
        for n, (quote, legs) in enumerate(zip(calibration.quotes, calibration.legs, strict=True))
    ]


def _within_robust(calibration: Calibration, number: int, found: tuple[Extreme, Extreme], engine: Engine) -> Range:
    """A quote's range, with loose ends no further out than the robust models', whose proofs hold for every class.

    The engine does the same among the other classes, but the robust one has a program of its own.
    """
    if calibration.points is None and any(end.loose for end in found):
        robust = calibration.robust()
        with contextlib.suppress(SolverError):  # The range in hand is proved too.
            if around := engine.ranges(robust.program(robust.states("robust")), [_goals(robust)[number]])[0]:
                low = max(found[0], around[0], key=lambda end: end.value) if found[0].loose else found[0]
                return low, min(found[1], around[1], key=lambda end: end.value) if found[1].loose else found[1]
    return found


def price_goal(legs: Legs, running: float | None, upfront: float = 0.0, without: tuple[int, ...] = ()) -> Goal:
    """The upfront at a given `running` spread or, without one, the spread at a given `upfront`."""
    if running is not None:
        return Goal(legs.value(0.0, running), None, without)
    return Goal(legs.value(upfront, 0.0), legs.annuity, without)


def ends(goal: Goal, low: Extreme, high: Extreme) -> tuple[float, float]:
    """Two proved ends without the rounding that could cross them or put a par spread below zero."""
    least, most = sorted((round(low.value, 11) + 0.0, round(high.value, 11) + 0.0))
    par_spread = goal.denominator is not None and goal.numerator.constant >= 0
    return (max(least, 0.0), max(most, 0.0)) if par_spread else (least, most)
