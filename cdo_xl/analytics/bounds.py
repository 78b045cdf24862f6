"""What can a contract that is not quoted be worth, over all the models that fit?"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from cdo_xl import limits
from cdo_xl.analytics.ranges import Ends, nested, price_goal, wider_states
from cdo_xl.analytics.results import FittedRows, TrancheRow
from cdo_xl.arrays import Floats
from cdo_xl.cache import cached
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Quote, Quoted, Target, checked_spread
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import Calibration, Model, checked_model
from cdo_xl.models.implied_level import calibrate
from cdo_xl.models.repair import usable
from cdo_xl.payoff import Payoff
from cdo_xl.solver.engines import EngineName, engine_named
from cdo_xl.solver.program import Engine, Goal, extremes
from cdo_xl.solver.states import Counts, States
from cdo_xl.threads import single_threaded

_BATCH = 100


@dataclass(frozen=True)
class Bound:
    """The least and greatest value over the `model`s that fit. A spread with no ceiling is infinite."""

    names: int
    model: Model
    low: float
    high: float


@dataclass(frozen=True)
class TrancheBound(Bound, TrancheRow):
    """Bounds on a tranche's upfront or par spread, as `quoted` says."""

    quoted: Quoted


@dataclass(frozen=True)
class BasketBound(Bound):
    """Bounds on the upfront or par spread of a `k`-th to default swap."""

    k: int
    quoted: Quoted


class _Contract(NamedTuple):
    """A tranche, or with `k` above zero a basket. Sorting puts like contracts next to each other."""

    years: float
    names: int
    by_spread: bool
    running: float
    k: int
    attach: float
    detach: float

    @property
    def quoted(self) -> Quoted:
        return "spread" if self.by_spread else "upfront"

    def goal(self, calibration: Calibration) -> Goal:
        pricer = calibration.pricer
        if self.k:
            legs = pricer.basket(self.k, self.years, self.names)
        else:
            legs = pricer.tranche(self.attach, self.detach, self.years, self.names)
        return price_goal(legs, None if self.by_spread else self.running)


@single_threaded
def tranche_bounds(
    quotes: Sequence[Quote],
    market: Market,
    targets: Iterable[Target],
    model: Model | None = None,
    resolution: int | None = None,
    *,
    engine: EngineName | Engine = "paths",
) -> FittedRows[TrancheBound]:
    """Bound the prices of tranches with other points, maturities or numbers of names.

    `model` is by default weak, and strong for a target with another number of names. `resolution` is
    the strong models' N, by default the limit. The ``"robust"`` models allow any recoveries and names of any size.
    """
    return bounds_on(calibrate(quotes, market)[0], checked_targets(targets), model, resolution, engine_named(engine))


def checked_targets(targets: Iterable[Target]) -> list[Target]:
    """Refuse too many targets, and anything else."""
    targets = list(targets)
    limits.TARGETS.check(len(targets))
    if not all(isinstance(target, Target) for target in targets):
        raise InputError("The targets must be Target objects.")
    return targets


def bounds_on(
    calibration: Calibration, targets: Sequence[Target], model: Model | None, resolution: int | None, engine: Engine
) -> FittedRows[TrancheBound]:
    """`tranche_bounds` for quotes that are resolved already."""
    years = {each: calibration.maturity_of(each) for each in dict.fromkeys(t.maturity for t in targets)}
    contracts = [
        _Contract(
            years[t.maturity],
            t.names or calibration.market.names,
            t.running is None,
            t.running or 0.0,
            0,
            t.attach,
            t.detach,
        )
        for t in targets
    ]
    found, repaired = _solve(calibration, contracts, model, resolution, engine)
    rows = (TrancheBound(c.attach, c.detach, c.years, c.names, *found[c], c.quoted) for c in contracts)
    return FittedRows(tuple(rows), repaired)


@single_threaded
def basket_bounds(
    quotes: Sequence[Quote],
    market: Market,
    k: int | Iterable[int],
    names: int | None = None,
    running: float | None = None,
    resolution: int | None = None,
    *,
    engine: EngineName | Engine = "paths",
) -> FittedRows[BasketBound]:
    """Bound k-th to default swaps to the market's maturity: the par spread, or the upfront at `running`.

    The models are the weak ones, unless the basket has another number of `names` or a `resolution` is given.
    """
    calibration, _ = calibrate(quotes, market)
    names = market.names if names is None else limits.NAMES.count(names)
    ranks = [limits.whole(each, "k") for each in (k if isinstance(k, Iterable) else [k])]
    limits.TARGETS.check(len(ranks))
    if max(ranks, default=0) > names:
        raise InputError(f"k is {max(ranks)}, but the basket has only {names} names.")
    coupon = 0.0 if running is None else checked_spread(running, "Running")
    years = calibration.maturity_of(None)
    contracts = [_Contract(years, names, running is None, coupon, rank, 0.0, 0.0) for rank in ranks]
    model: Model | None = None if resolution is None else "strong"
    found, repaired = _solve(calibration, contracts, model, resolution, engine_named(engine))
    return FittedRows(tuple(BasketBound(names, *found[c], c.k, c.quoted) for c in contracts), repaired)


@single_threaded
def claim_bounds(
    quotes: Sequence[Quote],
    market: Market,
    payoff: ArrayLike,
    model: Model | None = None,
    resolution: int | None = None,
    *,
    engine: EngineName | Engine = "paths",
) -> FittedRows[Bound]:
    """Bound the value of any claim on the default counts at the payment dates. The result has one row.

    ``payoff[i, j]`` is the present value of what is paid if j names have defaulted by the i-th of
    `payment_times`. Its width, less one, is the size of the claim's pool.
    """
    calibration, _ = calibrate(quotes, market)
    n_dates = len(calibration.pricer.times)
    try:
        table = np.array(payoff, dtype=float)
    except (TypeError, ValueError):
        table = np.zeros(0)
    if table.ndim != 2 or len(table) != n_dates or table.shape[1] < 2 or not np.isfinite(table).all():
        raise InputError(f"The payoff must be finite numbers, {n_dates} dates by default counts from 0.")
    names = limits.NAMES.count(table.shape[1] - 1)
    if model == "robust":
        raise InputError("A claim on the number of defaults has no robust bounds: robust models do not count names.")
    model, solver = _model_for(names, market, model), engine_named(engine)
    states, size = calibration.states(model, resolution), float(np.abs(table).max()) or 1.0
    used = usable(calibration, states, solver)
    ((least, most),) = _bounded(used, states, [Goal(Payoff(np.eye(n_dates), table / size))], solver)
    return FittedRows((Bound(names, model, size * least, size * most),), used != calibration)


@single_threaded
def payment_times(quotes: Sequence[Quote], market: Market) -> Floats:
    """The payment dates of the quotes and the index, in years."""
    return calibrate(quotes, market)[0].pricer.times


def _model_for(names: int, market: Market, model: Model | None) -> Model:
    if names == market.names:
        return "weak" if model is None else checked_model(model)
    if model is not None and checked_model(model) != "strong":
        raise InputError(
            f"The {model} model says nothing about {names} names when the pool has {market.names}. "
            "Use the strong model."
        )
    return "strong"


def _solve(
    calibration: Calibration,
    contracts: list[_Contract],
    model: Model | None,
    resolution: int | None,
    engine: Engine,
) -> tuple[dict[_Contract, tuple[Model, float, float]], bool]:
    """Bound the contracts in batches that share a model and a maturity. Also says if any needed repair."""
    resolution = None if resolution is None else limits.RESOLUTION.count(resolution)
    groups: dict[tuple[Model, float], list[_Contract]] = defaultdict(list)
    for contract in sorted(set(contracts)):
        groups[_model_for(contract.names, calibration.market, model), contract.years].append(contract)
    found, repaired = {}, False
    for (kind, years), group in groups.items():
        given = calibration.over(kind)
        used = usable(given, given.states(kind, resolution), engine)
        repaired |= used != given
        for start in range(0, len(group), _BATCH):
            batch = tuple(group[start : start + _BATCH])
            for contract, pair in zip(
                batch, _batch(used.covering([years]), kind, resolution, batch, engine), strict=True
            ):
                found[contract] = (kind, *pair)
    return found, repaired


@cached
def _batch(
    calibration: Calibration, model: Model, resolution: int | None, contracts: tuple[_Contract, ...], engine: Engine
) -> tuple[tuple[float, float], ...]:
    if model == "robust":
        calibration = calibration.robust(point for each in contracts for point in (each.attach, each.detach))
    goals = [contract.goal(calibration) for contract in contracts]
    return _bounded(calibration, calibration.states(model, resolution), goals, engine)


def _bounded(
    calibration: Calibration, states: States, goals: Sequence[Goal], engine: Engine
) -> tuple[tuple[float, float], ...]:
    """Both ends of each goal, for quotes that a model on `states` fits."""

    def wider() -> Sequence[Ends]:
        names = calibration.market.names
        if (around := wider_states(states, names)) is None:
            return ()
        priced = [goal for goal in goals if goal.numerator.names == names or not isinstance(around, Counts)]
        found = dict(zip(priced, _bounded(calibration, around, priced, engine), strict=True))
        return [found.get(goal, (None, None)) for goal in goals]

    pairs = nested(goals, extremes(engine, calibration.program(states), goals), wider)
    return cast("tuple[tuple[float, float], ...]", pairs)
