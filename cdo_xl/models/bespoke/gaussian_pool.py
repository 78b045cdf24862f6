"""The one-factor Gaussian copula on names with their own curves and fixed recoveries, at any correlation."""

import math

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy.special import ndtr, ndtri

from cdo_xl.arrays import Floats, Ints
from cdo_xl.deadline import check_time
from cdo_xl.market.name_curves import NameCurves
from cdo_xl.models.bespoke.conditional_loss import TOO_LONG, Scenarios
from cdo_xl.models.bespoke.lattice import by_strike, steps_across
from cdo_xl.models.marking.factor import normal_density

_CHEBYSHEV = chebpts1(16)
_POLYNOMIALS = chebvander(_CHEBYSHEV, len(_CHEBYSHEV) - 1).T
TABULATED = np.sin(np.pi / 4 * (1 + _CHEBYSHEV)) ** 2
"""Correlations that a table holds. A loss is smooth in the angle whose squared sine they are, up to both ends."""

_REACH = 6.5
"""A normal variable is beyond this with a probability of 4e-11."""
_LONGEST_STEP = 0.6
"""In the factor: the trapezoid rule then integrates a normal density to rounding."""
_MOST_NODES = 400
"""The trapezoid rule needs more only for unlike names, near a correlation of 1."""
_KNOTTED = 40
"""The riskiest names, whose defaults can be likely enough to put a kink between two lattice points."""
_AT_ONCE = 400_000
"""Numbers in one array, which bounds the memory whatever the names and dates."""


def between(correlations: Floats) -> Floats:
    """The weight of each of `TABULATED` in a value at each of these correlations, ``(n, n_tabulated)``."""
    phases = np.arccos(np.clip(4 / np.pi * np.arcsin(np.sqrt(correlations)) - 1, -1, 1))
    weights: Floats = (2 * np.cos(phases[:, None] * np.arange(len(_CHEBYSHEV))) @ _POLYNOMIALS - 1) / len(_CHEBYSHEV)
    return weights


def under_levels(
    curves: NameCurves, times: Floats, correlation: float, levels: Floats, *, recovered: bool = True
) -> Floats:
    """The mean amounts lost and written down under each of some rising levels, ``(2, n_dates, n_levels)``.

    They are E[min(L, level)] and E[(A - (1 - level))+], for the pool's loss L and its recovered amount A. The second
    is worked out only if `recovered`.
    """
    knots = _knots(curves, times, levels)
    if 2 * len(knots) < len(levels):
        lost = _under_levels(curves, times, correlation, knots, recovered=False)[0]
        reached = levels > 1 - curves.shares @ curves.recoveries
        found = np.array([[np.interp(levels, knots, row) for row in lost], np.zeros((len(times), len(levels)))])
        if recovered and reached.any():
            found[:, :, reached] = _under_levels(curves, times, correlation, levels[reached], recovered=True)
        return found
    return _under_levels(curves, times, correlation, levels, recovered=recovered)


def lattice_points(curves: NameCurves) -> Floats:
    """Levels from no loss to that of every name, between which an expected loss is all but linear."""
    across = steps_across(curves.shares, curves.recoveries, "gaussian")
    points: Floats = np.minimum(np.arange(across + 1) / across, 1) * (curves.shares @ (1 - curves.recoveries))
    return points


def _knots(curves: NameCurves, times: Floats, levels: Floats) -> Floats:
    """What thousands of levels are read between: the lattice, and the likely losses of one or two of the riskiest."""
    riskiest = np.argsort(curves.default_probability(times[-1:])[0])[-_KNOTTED:]
    sizes = np.append(0.0, (curves.shares * (1 - curves.recoveries))[riskiest])
    knots = np.union1d(lattice_points(curves), sizes[:, None] + np.append(0.0, sizes[-2:]))
    return knots[max(np.searchsorted(knots, levels[0]) - 1, 0) : np.searchsorted(knots, levels[-1]) + 1]


def _under_levels(curves: NameCurves, times: Floats, correlation: float, levels: Floats, *, recovered: bool) -> Floats:
    scores = ndtri(np.clip(curves.default_probability(times), 1e-30, 1 - 1e-16))
    found = np.zeros((2, len(times), len(levels)))
    dates, factors, weights = _nodes(scores, correlation, 1 / float(curves.shares @ curves.shares))
    sides = (curves.shares * (1 - curves.recoveries), levels), (curves.shares * curves.recoveries, 1 - levels[::-1])
    size = max(1, _AT_ONCE // max(len(curves.shares), len(levels)))
    for rows in (slice(start, start + size) for start in range(0, len(dates), size)):
        check_time(TOO_LONG)
        chances = ndtr(
            (scores[dates[rows]] + math.sqrt(correlation) * factors[rows, None]) / math.sqrt(1 - correlation)
        )
        by_date = (dates[rows] == np.arange(len(times))[:, None]) * weights[rows]
        for side, (sizes, strikes) in zip(found, sides[: 1 + recovered], strict=False):
            if ((strikes > 0) & (strikes < sizes.sum())).any():
                for chosen, across in by_strike(curves.shares, curves.recoveries, "gaussian", strikes):
                    scenarios = Scenarios(chances, np.broadcast_to(sizes, chances.shape), weights[rows], across)
                    side[:, chosen] += by_date @ scenarios.excess(strikes[chosen])
    for side, (_, strikes), mean in zip(found, sides, means := curves.means(times), strict=True):
        side[:, strikes <= 0] = mean[:, None]
    return np.array([means[0][:, None] - found[0], found[1][:, ::-1]])


def _nodes(scores: Floats, correlation: float, names: float) -> tuple[Ints, Floats, Floats]:
    """The date, the factor and the weight of each node of the trapezoid rule, which converges geometrically here.

    Its step resolves the kink of an option, which is rounded over about ``1 / sqrt(names)`` of a name's score. Nodes at
    which every name survives are merged into one, and so are those at which none does.
    """
    loading, own = math.sqrt(max(correlation, 1e-300)), math.sqrt(1 - correlation)
    step, nodes = min(float(np.clip(2 / math.sqrt(names), 0.1, 0.5)) * own / loading, _LONGEST_STEP), []
    for date, row in enumerate(scores):
        first, last = np.clip(
            np.array([-_REACH * own - row.max(), _REACH * own - row.min()]) / loading, -_REACH, _REACH
        )
        if last - first <= _MOST_NODES * step:
            factors = first + step * np.arange(math.ceil((last - first) / step) + 1)
            weights, edge = step * normal_density(factors), factors[-1] + step / 2
            weights[-1] += max(ndtr(-edge) - step**2 / 24 * edge * normal_density(edge), 0.0)  # Euler-Maclaurin.
            weights[0] += 1 - weights.sum()
        else:  # Each name defaults all at once, at its own value of the factor: use cells that end there.
            sudden = np.sort(-row / loading)[:: math.ceil(len(row) / _MOST_NODES)]
            edges = np.union1d(np.linspace(first, last, _MOST_NODES), sudden)
            factors = np.concatenate([edges[:1], (edges[1:] + edges[:-1]) / 2, edges[-1:]])
            weights = np.diff(ndtr(edges), prepend=0, append=1)
        nodes.append([np.full(len(weights), date), factors, weights])
    dates, values, shares = (np.concatenate(each) for each in zip(*nodes, strict=True))
    return dates, values, shares
