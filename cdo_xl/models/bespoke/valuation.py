"""Tranches of any pool under the marking model, and what each name alone does to a book of them.

A pool has the index's factor, with its law moved to the pool's own expected loss. So a name's move, or its default,
moves the law too, by its share. The basis is held.
"""

import math

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ndtr

from cdo_xl.arrays import Floats
from cdo_xl.market.name_curves import NameCurves
from cdo_xl.models.bespoke.constituents import IndexModel
from cdo_xl.models.bespoke.named_pool import NamedPool, averaged, felt
from cdo_xl.models.bespoke.tranches import Tranches
from cdo_xl.models.marking.factor import score

_LEAST_STEP, _NEAREST, _RATIO = 1e-4, 0.03, 3.5
"""In normal scores: each name's own move of the law is read between a few that are valued for all the names.
Where none is over `_NEAREST`, as in an index, one step gives a line that will do."""

_FEW_DATES = 12


def pool_legs(index: IndexModel, pool: NamedPool, tranches: Tranches) -> tuple[Floats, Floats, Floats]:
    """Each tranche's protection, annuity and expected loss, per unit. The pool's curves have the basis in them."""
    times, levels = tranches.times, tranches.levels
    weights = index.smooth.factor.weights(times, index.chances(pool.curves.means(times)[0]))
    protection, annuity, loss = tranches.legs_at(*np.split(pool.excess(times, weights, levels, 1 - levels), 2, axis=1))
    return np.maximum(protection, 0), np.maximum(annuity, 0), np.clip(loss, 0, 1)


def name_changes(
    index: IndexModel, curves: NameCurves, moved: NameCurves, tranches: Tranches, notionals: Floats, coupons: Floats
) -> Floats:
    """A book's gain, ``(3, n_names)``, if a name takes its curve in `moved`, and if it defaults now.

    It defaults at its own recovery, then at none.
    """
    times, onto = _thinned(tranches)
    recovered = curves.shares * np.array([curves.recoveries, 0 * curves.recoveries])
    on_loss, on_recovered = (np.vstack([each[:1], onto @ each[1:]]) for each in tranches.amounts(notionals, coupons))
    sides = [
        (tranches.levels, on_loss, curves.shares - recovered),
        (1 - tranches.levels[::-1], on_recovered[:, ::-1], recovered),
    ]
    own, wider = (each.shares * (1 - each.recoveries) * each.default_probability(times) for each in (curves, moved))
    total, left = own.sum(axis=1, keepdims=True), 1 - curves.shares
    without = np.where(left > 0, (total - own) / np.maximum(left, np.finfo(float).eps), total)
    today = score(index.chances(total))
    moves = score(index.chances(np.array([total + wider - own, without, without]))) - today

    nodes = np.array([0.0, step := max(float(moves[0].max()), _LEAST_STEP)])
    if np.abs(moves).max() > _NEAREST:
        down, up = _ladder(max(-moves.min(), step)), _ladder(max(moves.max(), step))
        nodes = np.union1d(-down, np.append(up, nodes if step < up[0] / 2 else 0.0))
    pools = NamedPool(curves, "slopes"), NamedPool(moved, "slopes")
    found = [_at_law(pools, times, index.smooth.factor.weights(times, ndtr(today[:, 0] + n)), sides) for n in nodes]
    shares, held = np.moveaxis(CubicSpline(nodes, np.eye(len(nodes)))(moves), -1, 0), found[nodes.tolist().index(0)][0]
    changes = sum(share * (each + value - held) for share, (value, each) in zip(shares, found, strict=True))
    gains: Floats = np.sum(changes, axis=1)
    for strikes, amounts, jumps in sides:  # What a default pays at once.
        gains[1:] += [np.maximum(jump[:, None] - strikes, 0) @ amounts[0] for jump in jumps]
    return gains


def _thinned(tranches: Tranches) -> tuple[Floats, Floats]:
    """Fewer dates, and the share of each date's amounts that they take.

    Nearly all of the amounts fall on the maturities, and what a name changes is smooth in time.
    """
    times = tranches.times
    if len(times) <= _FEW_DATES:
        return times, np.eye(len(times))
    kept = np.union1d(times[::3], times[tranches.last])
    return kept, CubicSpline(kept, np.eye(len(kept)))(times).T


def _ladder(furthest: float) -> Floats:
    """Moves that grow by `_RATIO` from one under `_NEAREST` to the furthest."""
    return furthest / _RATIO ** np.arange(max(math.ceil(math.log(furthest / _NEAREST, _RATIO)), 0), -1, -1)


def _at_law(
    pools: tuple[NamedPool, NamedPool], times: Floats, weights: Floats, sides: list[tuple[Floats, Floats, Floats]]
) -> tuple[Floats, Floats]:
    """With the law held: each date's part of the book's value, and the changes in it, ``(3, n_dates, n_names)``."""
    weights, value = felt(weights), np.zeros((len(times), 1))
    changes = np.zeros((3, len(times), len(pools[0].curves.shares)))
    for dates in pools[0].batches(len(times), 2 * len(sides[0][0])):
        now, after = (pool.given(times[dates], weights[dates]) for pool in pools)
        for before, moved, (strikes, amounts, jumps) in zip(now, after, sides, strict=True):
            if (used := amounts.any(axis=0) & (strikes < min(before.reach + pools[0].curves.shares.max(), 1))).any():
                held = np.repeat(amounts[1:][dates][:, used], weights.shape[1], axis=0)
                own, gains = before.replacing(strikes[used], held, moved, list(jumps))
                value[dates] += averaged(weights[dates], own)
                changes[:, dates] += averaged(weights[dates], gains)
    return value, changes
