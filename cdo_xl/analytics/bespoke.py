"""What is a tranche of another pool worth? The marking model's price, beside mapped base correlation."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cdo_xl import limits
from cdo_xl.analytics.base_prices import alike_curves, base_curve_of
from cdo_xl.analytics.index_notes import note_of
from cdo_xl.analytics.mark_notes import extrapolation_note, level_note, warnings_of
from cdo_xl.analytics.named_pools import PoolOnIndex
from cdo_xl.analytics.prices import prices_from
from cdo_xl.analytics.results import FittedRows, TrancheRow, known
from cdo_xl.arrays import Floats
from cdo_xl.cache import cached
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Quote, Quoted, Target
from cdo_xl.market.name_curves import NameCurves
from cdo_xl.market.pool import Name
from cdo_xl.market.terms import Market
from cdo_xl.models.bespoke.mapping import mapped_legs, named_base_curve
from cdo_xl.models.bespoke.named_pool import NamedPool
from cdo_xl.models.bespoke.valuation import pool_legs
from cdo_xl.threads import single_threaded

_FAR_IN_LOSS = 2.0
"""A pool that expects over this many times the index's loss, or under its inverse, is far from it."""
_FAR_IN_NAMES = 3.0
"""The same for the number of equal names that would be as diverse."""
_FAR_IN_ONE_NAME = 0.25
"""So is a pool in which one name's share of the expected loss is this much more than any name's in the index."""
_LARGE_BASIS = 1.5
"""A basis is seldom over a fifth of the spread. Constituents that are further off are more likely the wrong ones."""
_NOTICED_CORRECTION = 1e-4
"""Pools take the smooth model as it is. Where the index's marks are corrected by more than this, the two part."""


@dataclass(frozen=True)
class BespokePrice(TrancheRow):
    """A tranche's upfront or par spread, as `quoted` says. A spread is None where nothing is left to pay it on.

    `base_corr` is the price from mapped base correlation, or None where there is none. `expected_loss` is at maturity
    and undiscounted, as a share of the tranche.
    """

    quoted: Quoted
    mark: float | None
    base_corr: float | None
    expected_loss: float


@dataclass(frozen=True)
class BespokePrices(FittedRows[BespokePrice]):
    """A row for each target.

    Attributes
    ----------
    miss
        The model's largest miss on a quote, in upfront.
    basis
        The average factor on every name's hazard rate to the last quoted date. Without constituents it is 1.
    far
        Whether the pool is far from the index. The note says how.
    """

    miss: float
    note: str
    basis: float
    far: bool


@single_threaded
def bespoke(
    quotes: Sequence[Quote],
    market: Market,
    pool: Iterable[Name],
    targets: Iterable[Target],
    constituents: Iterable[Name] | None = None,
) -> BespokePrices:
    """Mark tranches of any pool, with the dependence that the index's quotes imply.

    These are one model's prices, and no bound holds them. `constituents` are the index's own names: their hazard rates
    are scaled to the index, and the pool's by the same factors. Without them the index's names are alike.

    Examples
    --------
    >>> market = Market(index_spread=0.0058, rate=0.02417, maturity=5, convention="standard")
    >>> pool = [Name(f"Name {n}", 0.01) for n in range(20)]
    >>> (whole,) = bespoke([Quote(0.0, 0.03, 0.28438, 0.01)], market, pool, [Target(0.0, 1.0)])
    >>> round(whole.mark, 6)
    0.01
    """
    case, targets = PoolOnIndex.of(quotes, market, pool, constituents), tuple(targets)
    limits.TARGETS.check(len(targets))
    if not targets or not all(isinstance(target, Target) for target in targets):
        raise InputError("Give at least one Target.")
    if any(target.names not in (None, len(case.pool)) for target in targets):
        raise InputError(f"A target cannot have Names of its own here: the pool has {len(case.pool):,}. Leave it out.")
    return _priced(case, targets, level_note(case.index.marked, market))


@cached
def _priced(case: PoolOnIndex, targets: tuple[Target, ...], on_index: str) -> BespokePrices:
    index, tranches, horizon = case.index, case.tranches(targets), case.calibration.pricer.times[-1:]
    curves, marked = index.scaled(case.pool), index.marked
    protection, annuity, losses = pool_legs(index, NamedPool(curves, "marks"), tranches)
    if case.constituents is None:
        names, smile = alike_curves(marked.model), base_curve_of(marked)
    else:
        names = index.scaled(case.constituents)
        smile = named_base_curve(marked.given.requoted(marked.quotes), names)
    coupons = [target.running for target in targets]
    marks, bases = (
        prices_from(*legs, coupons) for legs in ((protection, annuity), mapped_legs(smile, names, curves, tranches))
    )
    rows = tuple(
        BespokePrice(t.attach, t.detach, years, "spread" if t.running is None else "upfront", mark, base, loss)
        for t, years, mark, base, loss in zip(targets, *map(known, (tranches.years, marks, bases, losses)), strict=True)
    )
    basis, distance = _average_basis(index.constituents, names, horizon), _distance((curves, names), horizon)
    result = BespokePrices(rows, marked.repaired, index.smooth.miss, "", basis, bool(distance))
    return replace(result, note=_note(case, result, distance, on_index))


def _average_basis(given: NameCurves | None, scaled: NameCurves, horizon: Floats) -> float:
    if given is None:
        return 1.0
    before, after = (each.cumulative_hazard(horizon)[0] @ each.shares for each in (given, scaled))
    return float(after / before)


def _distance(pools: tuple[NameCurves, NameCurves], horizon: Floats) -> str:
    """How a pool is far from the index, or nothing."""
    own, theirs = (max(float(each.means(horizon)[0][0]), np.finfo(float).tiny) for each in pools)
    ways = [] if 1 / _FAR_IN_LOSS <= own / theirs <= _FAR_IN_LOSS else [f"{own / theirs:.3g} times its expected loss"]
    own, theirs = (1 / float(each.shares @ each.shares) for each in pools)
    if not 1 / _FAR_IN_NAMES <= own / theirs <= _FAR_IN_NAMES:
        ways.append(f"as diverse as {own:.0f} equal names, not {theirs:.0f}")
    losses = (e.shares * (1 - e.recoveries) * e.default_probability(horizon)[0] for e in pools)
    own, theirs = (float(each.max() / max(each.sum(), np.finfo(float).tiny)) for each in losses)
    if own > theirs + _FAR_IN_ONE_NAME:
        ways.append(f"one name is {own:.0%} of the loss")
    return f"Warning: the pool is far from the index ({'; '.join(ways[:2])})." if ways else ""


def _note(case: PoolOnIndex, result: BespokePrices, distance: str, on_index: str) -> str:
    """The sentences that change a mark's meaning come first: a cell may not have room for all."""
    market, given = case.calibration.market, case.constituents
    unusual = not 1 / _LARGE_BASIS <= result.basis <= _LARGE_BASIS
    basis = f"Hazards scaled by {result.basis:.3g} for the basis{': check the constituents' * unusual}."
    past = "Points are the index's original ones." if case.is_the_index else "The index's Defaults are not this pool's."
    correction = case.index.marked.model.correction()
    corrected = f"Warning: CDO_PRICE corrects expected losses by up to {correction:.2%}, and pools do not."
    optional = [
        case.miss_warning and f"Warning: {case.miss_warning}",
        corrected * (correction > _NOTICED_CORRECTION),
        *warnings_of(case.index.marked)[: case.index.marked.large_basis],
        on_index,
        extrapolation_note(case.index.marked, (row.maturity for row in result.rows)),
        past * bool(market.defaults),
        basis if given else "",
        f"{len(given)} constituents, but Names is {market.names}." if given and len(given) != market.names else "",
        "The index's names are taken as alike." * (given is None),
    ]
    return note_of("Model prices, not bounds.", distance, optional=optional)
