"""The desk's benchmark for a bespoke tranche: base correlation, mapped from the index.

A base tranche of the pool takes the correlation of the index's base tranche that holds the same share of its own
pool's expected loss at maturity, both valued at that correlation.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from cdo_xl.arrays import Floats
from cdo_xl.cache import cached
from cdo_xl.market.contracts import Quote
from cdo_xl.market.name_curves import NameCurves
from cdo_xl.models.base_correlation import BaseCurve
from cdo_xl.models.bespoke.gaussian_pool import TABULATED, between, lattice_points, under_levels
from cdo_xl.models.bespoke.tranches import Tranches
from cdo_xl.models.calibration import Calibration
from cdo_xl.models.gaussian import HIGHEST

_HALVINGS = 40
_SAME_POINT = 1e-6
"""How far a mapped point may lie above the last one that has a correlation: the tables are no finer."""
_AT_ONCE = 50_000
"""Maturities times levels in one table."""


def mapped_legs(smile: BaseCurve, index: NameCurves, pool: NameCurves, tranches: Tranches) -> tuple[Floats, Floats]:
    """Each tranche's protection and annuity. NaN where one of its points maps to no correlation."""
    points, contracts = np.append(tranches.low, tranches.high), np.tile(np.arange(len(tranches.low)), 2)
    correlations = mapped_correlations(smile, index, pool, points, tranches.years[contracts])
    known, under = ~np.isnan(correlations), np.zeros((3, len(points)))
    wanted, amortises = known & (points > 0), bool(tranches.amortises.any())
    nodes = np.unique(correlations[wanted])
    if len(nodes) <= len(TABULATED):
        weights = (correlations[:, None] == nodes).astype(float)
    else:
        nodes, weights = TABULATED, between(np.nan_to_num(correlations))
    for correlation, column in zip(nodes.tolist(), weights.T, strict=True):
        ends = np.flatnonzero(wanted & (column != 0))
        levels, places = np.unique(points[ends], return_inverse=True)
        lost, written_down = under_levels(pool, tranches.times, correlation, levels, recovered=amortises)
        under[:, ends] += column[ends] * tranches.base_legs(lost.T[places], written_down.T[places], contracts[ends])
    under[:, ~known] = np.nan
    return tranches.legs(*np.split(under, 2, axis=1))[:2]


@cached
def named_base_curve(calibration: Calibration, index: NameCurves) -> BaseCurve:
    """The base correlations of the quotes on the index's own names."""
    market, quotes = calibration.market, calibration.quotes
    quoted = Tranches.of(market, [market.current_points(q.attach, q.detach) for q in quotes], calibration.years)
    levels, amortises = quoted.levels, market.is_standard
    tables = np.array([under_levels(index, quoted.times, rho, levels, recovered=amortises) for rho in TABULATED])

    def equity(quote: Quote, years: float, detach: float) -> Callable[[float], float]:
        point, own = market.current_point(detach), np.full(len(TABULATED), calibration.years.index(years))
        lost, written_down = tables[..., np.abs(levels - point).argmin()].swapaxes(0, 1)
        protection, ended, _ = quoted.base_legs(lost, written_down, own)
        annuity = quoted.riskless[quoted.kinds[own]] * point + ended
        values = protection - quote.running * annuity - quote.upfront * point
        return lambda correlation: float(between(np.array([correlation]))[0] @ values)

    return BaseCurve.of(market, quotes, calibration.years, equity, float(index.shares @ (1 - index.recoveries)))


def mapped_correlations(smile: BaseCurve, index: NameCurves, pool: NameCurves, points: Floats, years: Floats) -> Floats:
    """The correlation of the pool's base tranche up to each point. NaN where the index has none."""
    correlations, maturities = np.full(len(points), np.nan), np.unique(years)
    if not smile.smiles:
        return correlations
    knots = _kinks(smile)
    fine, levels = np.union1d(lattice_points(index), knots), np.unique(points)
    size = max(1, _AT_ONCE // (len(fine) + len(levels)))
    for times in np.split(maturities, range(size, len(maturities), size)):
        on_index, on_pool = _loss_shares(index, times, fine), _loss_shares(pool, times, levels)
        for date, maturity in enumerate(times.tolist()):
            own = np.flatnonzero(years == maturity)
            curve = np.array([(k, rho) for k in knots.tolist() if (rho := smile.at(k, maturity)) is not None]).T
            equal = _equal_points(fine, on_index[date], on_pool[date, np.searchsorted(levels, points[own])], curve)
            correlations[own] = np.where(equal > curve[0, -1] + _SAME_POINT, np.nan, np.interp(equal, *curve))
    return correlations


def _kinks(smile: BaseCurve) -> Floats:
    """Points between which the curve is straight: those solved, and where a line through two meets a limit."""
    kinks = [0.0, 1.0]
    for _, points, correlations, _ in smile.smiles:
        kinks += points
        for (left, below), (right, above) in pairwise(zip(points, correlations, strict=True)):
            if above != below:
                kinks += [left + (limit - below) * (right - left) / (above - below) for limit in (0.0, HIGHEST)]
    return np.unique(np.clip(kinks, 0, 1))


def _loss_shares(curves: NameCurves, times: Floats, levels: Floats) -> Floats:
    """Each base tranche's share of the expected loss, ``(n_dates, n_levels, n_tabulated)``."""
    lost = np.stack([under_levels(curves, times, each, levels, recovered=False)[0] for each in TABULATED.tolist()], -1)
    shares: Floats = lost / np.maximum(curves.means(times)[0], np.finfo(float).tiny)[:, None, None]
    return shares


def _equal_points(fine: Floats, on_index: Floats, on_pool: Floats, curve: Floats) -> Floats:
    """By halving, the index's point whose share is each row's of `on_pool`, at that point's correlation on `curve`."""
    low, high = np.zeros(len(on_pool)), np.ones(len(on_pool))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        left = np.searchsorted(fine, middle) - 1
        beyond = ((middle - fine[left]) / (fine[left + 1] - fine[left]))[:, None]
        gaps = (1 - beyond) * on_index[left] + beyond * on_index[left + 1] - on_pool
        under = (gaps * between(np.interp(middle, curve[0], curve[1]))).sum(axis=1) < 0
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    return low
