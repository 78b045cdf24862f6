"""The one-factor Gaussian copula on a finite pool: the desk's benchmark."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from cdo_xl.arrays import Floats
from cdo_xl.cache import cached
from cdo_xl.deadline import check_time
from cdo_xl.market.contracts import Quote, Target
from cdo_xl.market.legs import Pricer
from cdo_xl.payoff import Payoff
from cdo_xl.solver.states import Kernel, binomial_kernel

HIGHEST = 1 - 1e-10
_REACH = 8.5
_SAME_POINT = 1e-10
_HERMITE = np.polynomial.hermite_e.hermegauss(16)


def count_distribution(default_curve: Floats, correlation: float, names: int) -> Floats:
    """The probability of each default count at each date, ``(n_dates, names + 1)``.

    Given the factor, names default with probability Phi(z), where z is normal with mean
    ``Phi^-1(F) / sqrt(1 - rho)`` and variance ``rho / (1 - rho)``. The trapezoid rule in z converges
    geometrically and, unlike a rule in the factor, stays exact as rho nears 1. What lies beyond the grid
    is no defaults or all, in the shares that give a total of 1 and the right mean.
    """
    grid, kernel = _grid(names)
    if (weights := _weights(default_curve, correlation, grid)) is None:
        centres, deviation = _moments(default_curve, correlation)
        nodes, shares = _HERMITE if correlation else (np.zeros(1), np.ones(1))
        by_date = np.kron(np.eye(len(centres)), shares / shares.sum())
        return binomial_kernel(ndtr(centres + deviation * nodes).ravel(), names).mix(by_date)
    distribution = kernel.mix(weights)
    distribution[:, -1] += default_curve - weights @ ndtr(grid)
    distribution[:, 0] += 1 - distribution.sum(axis=1)
    return distribution


def mean_by_correlation(payoff: Payoff, default_curve: Floats) -> Callable[[float], float]:
    """A payoff's mean under `count_distribution`, as a function of the correlation that is quick to call again."""
    grid, kernel = _grid(payoff.names)
    none, every = payoff.shapes[:, 0], payoff.shapes[:, -1]
    beyond_line = kernel.average(payoff.shapes - none[:, None]).T - np.outer(ndtr(grid), every - none)
    on_line = payoff.constant + float(np.sum(payoff.weights * (none + np.outer(default_curve, every - none))))

    def mean(correlation: float) -> float:
        check_time("Use fewer quotes, targets, names or maturities.")
        if (weights := _weights(default_curve, correlation, grid)) is None:
            return payoff.expected(count_distribution(default_curve, correlation, payoff.names))
        return on_line + float(np.sum(payoff.weights * (weights @ beyond_line)))

    return mean


def _moments(default_curve: Floats, correlation: float) -> tuple[Floats, float]:
    centres = ndtri(np.clip(default_curve, 1e-30, 1 - 1e-16))[:, None] / math.sqrt(1 - correlation)
    return centres, math.sqrt(correlation / (1 - correlation))


def _weights(default_curve: Floats, correlation: float, grid: Floats) -> Floats | None:
    """The law of z by date. None where it is too narrow for the grid, and so smooth enough for Gauss and Hermite."""
    (centres, deviation), step = _moments(default_curve, correlation), grid[1] - grid[0]
    if deviation < 1.2 * step:
        return None
    exponents = np.minimum(((grid - centres) / deviation) ** 2 / 2, 100)
    weights: Floats = np.exp(-exponents) * step / (deviation * math.sqrt(2 * math.pi))
    return weights


@cached
def _grid(names: int) -> tuple[Floats, Kernel]:
    grid = np.linspace(-_REACH, _REACH, math.ceil(2 * _REACH / min(0.1, 0.6 / math.sqrt(names))))
    return grid, binomial_kernel(ndtr(grid), names)


def base_value(pricer: Pricer, curve: Floats, quote: Quote, years: float, rhos: tuple[float, float]) -> float:
    """Protection at the quote's mid, per unit of the pool, as the difference of two equity tranches.

    `rhos` are the correlations at the attachment and the detachment point.
    """
    return _equity(pricer, curve, quote, years, quote.detach, rhos[1]) - _equity(
        pricer, curve, quote, years, quote.attach, rhos[0]
    )


def base_correlations(
    pricer: Pricer, curve: Floats, quotes: Sequence[Quote], years: Sequence[float]
) -> list[tuple[float, float] | None]:
    """The correlations at both ends of each quote, which must be sorted by attachment within a maturity.

    None where no chain of quotes reaches down to 0, or no correlation gives the price. A tranche that
    takes the last possible loss fixes no correlation, and has its lower one at both ends.
    """
    known = {(maturity, 0.0): 0.0 for maturity in years}
    found: list[tuple[float, float] | None] = []
    for quote, maturity in zip(quotes, years, strict=True):
        lower = upper = known.get((maturity, round(pricer.market.current_point(quote.attach), 10)))
        if lower is not None and not takes_last_loss(pricer, quote):
            upper = _upper(pricer, curve, quote, maturity, lower)
        if upper is not None:
            known.setdefault((maturity, round(pricer.market.current_point(quote.detach), 10)), upper)
        found.append(None if lower is None or upper is None else (lower, upper))
    return found


@dataclass(frozen=True)
class BaseCurve:
    """For each maturity that has any, the base correlations at current points, and the point up to which they hold."""

    smiles: tuple[tuple[float, tuple[float, ...], tuple[float, ...], float], ...]

    def at(self, point: float, years: float) -> float | None:
        """The correlation: linear in the point, also outside those solved, and linear between maturities.

        None above the last point solved, if a quote that attaches there has no correlation.
        """
        maturities, found = [smile[0] for smile in self.smiles], 0.0
        for (_, points, correlations, reach), one in zip(self.smiles, np.eye(len(maturities)), strict=True):
            if share := float(np.interp(years, maturities, one)):
                if point > reach + _SAME_POINT:
                    return None
                found += share * _on_line(point, points, correlations)
        return found if maturities else None


def _on_line(point: float, points: tuple[float, ...], correlations: tuple[float, ...]) -> float:
    if len(points) == 1:
        return correlations[0]
    left = min(max(int(np.searchsorted(points, point)) - 1, 0), len(points) - 2)
    slope = (correlations[left + 1] - correlations[left]) / (points[left + 1] - points[left])
    return min(max(correlations[left] + slope * (point - points[left]), 0.0), HIGHEST)


def base_curve(pricer: Pricer, curve: Floats, quotes: Sequence[Quote], years: Sequence[float]) -> BaseCurve:
    """The curve through the quotes' `base_correlations`."""
    pairs, smiles = base_correlations(pricer, curve, quotes, years), []
    for maturity in sorted(set(years)):
        solved: dict[float, float] = {}
        unsolved = []
        for quote, own, pair in zip(quotes, years, pairs, strict=True):
            low, high = pricer.market.current_points(quote.attach, quote.detach)
            if own == maturity and pair is None:
                unsolved.append(low)
            elif own == maturity and pair is not None and not takes_last_loss(pricer, quote):
                solved.setdefault(high, pair[1])
        if points := tuple(sorted(solved)):
            stuck = any(abs(low - points[-1]) < _SAME_POINT for low in unsolved)
            smiles.append((maturity, points, tuple(map(solved.__getitem__, points)), points[-1] if stuck else 1.0))
    return BaseCurve(tuple(smiles))


def base_legs(pricer: Pricer, curve: Floats, detach: float, years: float, correlation: float) -> tuple[float, float]:
    """The protection and annuity of the tranche from 0 to an original point, per unit of the pool."""
    if not (width := pricer.market.current_point(detach)):
        return 0.0, 0.0
    legs = pricer.tranche(0.0, detach, years)
    protection, annuity = (mean_by_correlation(leg, curve)(correlation) for leg in (legs.protection, legs.annuity))
    return width * protection, width * annuity


def takes_last_loss(pricer: Pricer, tranche: Quote | Target) -> bool:
    """Whether the tranche detaches at or above the largest loss that the pool can have."""
    return pricer.market.current_point(tranche.detach) >= 1 - pricer.market.recovery - 1e-12


def _upper(pricer: Pricer, curve: Floats, quote: Quote, years: float, lower: float) -> float | None:
    below = _equity(pricer, curve, quote, years, quote.attach, lower)
    value = mean_by_correlation(pricer.tranche(0.0, quote.detach, years).value(quote.upfront, quote.running), curve)
    width = pricer.market.current_point(quote.detach)

    def mispricing(rho: float) -> float:
        return width * value(rho) - below

    at_none, at_all = mispricing(0.0), mispricing(HIGHEST)
    if at_none * at_all > 0 or abs(at_none - at_all) < 1e-9 * width:
        return None
    return float(brentq(mispricing, 0.0, HIGHEST, xtol=1e-11))


def _equity(pricer: Pricer, curve: Floats, quote: Quote, years: float, detach: float, rho: float) -> float:
    if not (width := pricer.market.current_point(detach)):
        return 0.0
    value = pricer.tranche(0.0, detach, years).value(quote.upfront, quote.running)
    return width * mean_by_correlation(value, curve)(rho)
