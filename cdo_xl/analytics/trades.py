"""Which trade proves it? The arbitrage behind a verdict, and the static hedges behind a bound."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

import numpy as np

from cdo_xl.analytics.compatibility import INDEX_CONTRADICTS, only_flat_curve_at_fault
from cdo_xl.analytics.index_notes import index_note, note_of
from cdo_xl.analytics.ranges import ends, price_goal
from cdo_xl.analytics.results import FittedRows, Rows
from cdo_xl.arrays import Floats
from cdo_xl.cache import cached
from cdo_xl.errors import InputError, SolverError
from cdo_xl.market.contracts import Quote, Quoted, Target, index_quotes
from cdo_xl.market.hazard import IndexPoint
from cdo_xl.market.robust_legs import RobustPricer
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import Calibration, Model, checked_model, sides, terms_at
from cdo_xl.models.implied_level import calibrate, full_structures
from cdo_xl.models.repair import nearest_of, usable
from cdo_xl.payoff import Payoff
from cdo_xl.solver.engines import PATHS
from cdo_xl.solver.paths import Cheapest
from cdo_xl.solver.program import WIDEST_GAP, Duals, extremes, unproved
from cdo_xl.threads import single_threaded

Side: TypeAlias = Literal["low", "high"]
TradeModel: TypeAlias = Literal["weak", "robust"]
Instruments: TypeAlias = Literal["all", "quoted"]

_DUST, _HUGE = 1e-10, 5e3


@dataclass(frozen=True)
class Leg:
    """Protection bought (`position` above zero) or sold, on terms that can be dealt.

    `attach` and `detach` are None for the index. `quoted` says which of `upfront` and `running` is the price.
    Where it is ``"recovery"``, the leg is a recovery lock on the pool, which costs nothing: its buyer receives, on
    the notional of each default, the market's recovery less the realised one.
    """

    attach: float | None
    detach: float | None
    maturity: float
    position: float
    quoted: Quoted | Literal["recovery"]
    upfront: float
    running: float


@dataclass(frozen=True)
class HedgeLeg(Leg):
    """A leg to hold against one unit of the target, bought at the `low` bound or sold at the `high` one."""

    side: Side


@dataclass(frozen=True)
class Arbitrage(Rows[Leg]):
    """A trade whose present value is at least `profit` on every path that its `note` allows. Without one, no rows."""

    profit: float
    note: str


@dataclass(frozen=True)
class StaticHedge(FittedRows[HedgeLeg]):
    """The two hedges, and the bounds that they enforce. An infinite bound has no legs. `note` says what they assume."""

    low: float
    high: float
    note: str = ""


@single_threaded
def arbitrage(quotes: Sequence[Quote], market: Market, model: TradeModel = "weak") -> Arbitrage:
    """The trade that refutes the quotes, at bid and ask, scaled so that its largest tranche leg is 1 or -1.

    The ``"weak"`` trade needs every name to recover the market's recovery. The ``"robust"`` one makes its profit
    whatever the defaults and recoveries. Under a flat curve both hold legs at prices that nobody has quoted.
    """
    calibration, places = calibrate(quotes, market)
    calibration = calibration.over(checked_model(model, get_args(TradeModel)))
    nearest, levels = nearest_of(calibration), index_note(calibration, market)
    if nearest.decided():
        return Arbitrage((), 0.0, note_of("A model fits every quote, so every trade in them can lose.", levels))
    tranches = [abs(_net(calibration, nearest.duals, place)) for place in places]
    size = max(tranches) if max(tranches) > _DUST else float(np.abs(nearest.duals.rows).max())
    duals = Duals(nearest.duals.rows / size, nearest.duals.means / size)
    legs = tuple(leg for leg in _portfolio(calibration, places, duals) if leg.position)
    profit = _worst_value(calibration, legs)
    if not profit > 0:
        raise unproved("the trade can lose")
    if model == "robust":
        holds = "The profit is the least on any defaults and recoveries, at the given Rate."
    else:
        worst = _worst_value(calibration.robust(), legs)
        holds = f"It needs every name to recover {100 * market.recovery:g}%: with free recoveries"
        holds += f" its worst result is {100 * worst:+.4g}%."
    return Arbitrage(legs, profit, note_of(holds, _dealable(calibration, legs), optional=[levels]))


def _dealable(calibration: Calibration, legs: Sequence[Leg]) -> str:
    """Whether the legs of an arbitrage are at quoted prices."""
    if math.isinf(nearest_of(calibration).distance):
        return INDEX_CONTRADICTS
    if calibration.default_curve is None or all(leg.attach is not None for leg in legs):
        return "Every leg is at a quoted price."
    locks = any(leg.quoted == "recovery" for leg in legs)
    rest = f"index legs{' and recovery locks' * locks} rest on the assumed flat curve{' and Recovery' * locks}."
    if only_flat_curve_at_fault(calibration, PATHS):
        return f"Not tradable: the {rest} With Index curve free, a model fits."
    return f"The {rest} Set Index curve to free for a trade at quoted prices alone."


@single_threaded
def static_hedge(
    quotes: Sequence[Quote],
    market: Market,
    target: Target,
    model: TradeModel = "weak",
    instruments: Instruments = "all",
) -> StaticHedge:
    """The portfolios that enforce a tranche's weak or robust bounds.

    Buy one unit of protection on the target at `low`, or sell it at `high`, and hold that side's legs. Under
    ``"weak"`` the whole cannot lose if every name recovers the market's recovery; under ``"robust"``, whatever
    they recover.

    With a flat curve, ``"all"`` `instruments` take in the index to every payment date, at prices that nobody has
    quoted. ``"quoted"`` keeps to the quoted tranches and the index at its own quotes, whatever the market's curve. Its
    bounds assume less, and can be dealt.
    """
    if instruments not in get_args(Instruments):
        raise InputError(f"instruments must be all or quoted, not {instruments!r:.40}.")
    if instruments == "quoted" and isinstance(market, Market):
        market = replace(market, index_curve="free")
    calibration, places = calibrate(quotes, market)
    if not isinstance(target, Target):
        raise InputError("The target must be a Target object.")
    if target.names not in (None, market.names):
        raise InputError("A static hedge needs a target on the quoted pool: leave out its Names.")
    given = calibration.over(checked_model(model, get_args(TradeModel)))
    used = _without_basis(given) if instruments == "quoted" else given
    hedge = _static_hedge(used, places, target, model)
    note = note_of(
        _hedge_prices(used, hedge),
        "It holds for any recoveries." if model == "robust" else f"Every name must recover {100 * market.recovery:g}%.",
        "The index is left out where tranches cover 0-100%, as it does not fit with them." * (used != given),
        optional=[index_note(calibration, market)],
    )
    return replace(hedge, note=note)


def _without_basis(calibration: Calibration) -> Calibration:
    """The calibration if a model fits it; else without the index of each maturity whose tranches cover the pool.

    Those tranches stand in for their index, which trades apart from them. Holding both would be the basis trade.
    """
    full, market = full_structures(calibration), calibration.market
    if not any(point.years in full for point in calibration.index) or nearest_of(calibration).fits:
        return calibration
    kept = [each for each in index_quotes(market.index_spread) if calibration.maturity_of(each.maturity) not in full]
    return calibration.in_market(replace(market, index_spread=kept))


def _hedge_prices(calibration: Calibration, hedge: StaticHedge) -> str:
    """Whether the legs of a hedge can be dealt at their prices."""
    if hedge.repaired:
        return "No model fits, so the legs are at the nearest compatible quotes, not the market's."
    if calibration.default_curve is not None and any(leg.attach is None for leg in hedge):
        return "The legs on the whole pool rest on the assumed flat curve: nobody has quoted them."
    return "Every leg is at a quoted price."


@cached
def _static_hedge(calibration: Calibration, places: tuple[int, ...], target: Target, model: Model) -> StaticHedge:
    years = calibration.maturity_of(target.maturity)
    used = usable(calibration, calibration.states(model))
    covering = used.covering([years])
    if model == "robust":
        covering = covering.robust([target.attach, target.detach])
    goal = price_goal(covering.pricer.tranche(target.attach, target.detach, years), target.running)
    (found,) = extremes(PATHS, covering.program(covering.states(model)), [goal])
    rows: list[HedgeLeg] = []
    for side, sign, end in zip(get_args(Side), (1.0, -1.0), found, strict=True):
        if math.isinf(end.value):
            continue
        held = _portfolio(covering, places, end.duals)
        terms = (0.0, end.value) if target.running is None else (end.value, target.running)
        worst = _worst_value(covering, [Leg(target.attach, target.detach, years, sign, "upfront", *terms), *held])
        if not worst >= -WIDEST_GAP * max(1.0, abs(end.value)):
            largest = max(abs(leg.position) for leg in held)
            if largest > _HUGE:
                raise SolverError(
                    f"The {side} hedge needs {largest:,.0f} times the target's notional, too much to prove or to "
                    "deal: the quotes lie on the edge of what fits. Give them a small bid/ask."
                )
            raise unproved("the hedge can lose")
        rows += [HedgeLeg(**vars(leg), side=side) for leg in held if leg.position or leg.attach is not None]
    return StaticHedge(tuple(rows), used != calibration, *ends(goal, *found))


def _net(calibration: Calibration, duals: Duals, owner: int | IndexPoint) -> float:
    """The position in a quote. A positive multiplier sells at the bid, a negative one buys at the ask."""
    return -sum(float(duals.rows[row]) for row in calibration.rows_of(owner))


def _portfolio(calibration: Calibration, places: Sequence[int], duals: Duals) -> list[Leg]:
    """Multipliers as legs: the quotes in their given order, then the index."""
    legs = []
    for place in places:
        quote, position = calibration.quotes[place], _tidy(_net(calibration, duals, place))
        terms = terms_at(quote, sides(quote)[position > 0] if position else quote.price)
        assert quote.quoted is not None
        legs.append(Leg(quote.attach, quote.detach, calibration.years[place], position, quote.quoted, *terms))
    if calibration.default_curve is not None:
        return legs + _curve_legs(calibration, calibration.default_curve, duals.means)
    for point in calibration.index:
        net = _tidy(_net(calibration, duals, point))
        terms = point.terms(buying=net > 0)
        legs.append(Leg(None, None, point.years, net, "upfront" if point.dealt else "spread", *terms))
    return legs


def _curve_legs(calibration: Calibration, curve: Floats, bets: Floats) -> list[Leg]:
    """Contracts that pay what the multipliers on the means do.

    Those bet on the defaults by each date, and index contracts that mature on the dates, at the curve's par
    spreads, pay the same. The robust ones bet on loss and recovery apart, which takes a recovery lock as well.
    """
    pricer, units = calibration.pricer, []
    for years in pricer.times.tolist():
        protection, annuity = pricer.index_legs(years, curve)
        units.append(Leg(None, None, years, 1.0, "spread", 0.0, protection / annuity))
    if isinstance(pricer, RobustPricer):
        units += [Leg(None, None, years, 1.0, "recovery", 0.0, 0.0) for years in pricer.times.tolist()]
    values = [_value(calibration, unit) for unit in units]
    slopes = np.array([value.weights @ (value.shapes[:, -1] - value.shapes[:, 0]) for value in values]).T
    amounts = np.linalg.solve(slopes, -bets).tolist()
    return [replace(unit, position=_tidy(amount)) for unit, amount in zip(units, amounts, strict=True)]


def _tidy(position: float) -> float:
    return round(position, 12) if abs(position) > _DUST else 0.0


def _value(calibration: Calibration, leg: Leg) -> Payoff:
    """The value of one unit of a leg."""
    pricer = calibration.pricer
    if leg.quoted == "recovery":
        assert isinstance(pricer, RobustPricer)
        return pricer.recovery_lock(leg.maturity)
    return pricer.contract(leg.attach, leg.detach, leg.maturity).value(leg.upfront, leg.running)


def _worst_value(calibration: Calibration, legs: Sequence[Leg]) -> float:
    """The least present value of a portfolio over all the paths of a calibration's models."""
    held = [(leg.position, _value(calibration, leg)) for leg in legs]
    weights = np.hstack([amount * payoff.weights for amount, payoff in held])
    table = weights @ np.vstack([payoff.shapes for _, payoff in held])
    return sum(amount * payoff.constant for amount, payoff in held) + Cheapest.of(table).cost
