"""How far could each quote move, given all the others?"""

import contextlib
import functools
from collections.abc import Callable, Iterable, Sequence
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
from cdo_xl.solver.states import BetaBinomial, Binomial, Counts, States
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

    def wider(than: States) -> Sequence[Ends]:
        if calibration.points is not None:
            return ()
        if (nearest := wider_states(than, calibration.market.names)) is not None:
            return quote_ranges(calibration, (nearest,), engine)[0]
        robust = calibration.robust()
        return quote_ranges(robust, (robust.states("robust"),), engine)[0]

    for each in states:
        ranges = engine.ranges(calibration.program(each), goals, ranges)
        blocks.append(nested(goals, ranges, functools.partial(wider, each)))
    return tuple(blocks)


def _goals(calibration: Calibration) -> list[Goal]:
    return [
        price_goal(legs, quote.running if quote.quoted == "upfront" else None, quote.upfront, calibration.rows_of(n))
        for n, (quote, legs) in enumerate(zip(calibration.quotes, calibration.legs, strict=True))
    ]


def wider_states(states: States, names: int) -> States | None:
    """The states of the next wider class of models that count defaults: the limit after any N, and then the weak."""
    if isinstance(states, BetaBinomial):
        return Binomial(names)
    return Counts(names) if isinstance(states, Binomial) else None


def nested(goals: Sequence[Goal], found: Sequence[Range], wider: Callable[[], Sequence[Ends]]) -> tuple[Ends, ...]:
    """Each goal's ends, with loose ranges held inside those of a `wider` class of models, whose proofs hold here too.

    Beside a quote on the edge, a miss far below the tolerance can move an end a long way. Each search proves an end,
    but no two prove the same one. So `wider` must give the very numbers that are reported for that class, if any.
    """
    own: list[Ends] = [ends(goal, *pair) if pair else (None, None) for goal, pair in zip(goals, found, strict=True)]
    loose = [bool(pair and (pair[0].loose or pair[1].loose)) for pair in found]
    with contextlib.suppress(SolverError):  # The ranges in hand are proved too.
        for number, (least, most) in enumerate(wider() if any(loose) else ()):
            low, high = own[number]
            if loose[number] and low is not None and high is not None and least is not None and most is not None:
                own[number] = min(max(low, least), most), min(max(high, least), most)
    return tuple(own)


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
