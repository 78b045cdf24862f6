"""The one-factor Gaussian copula on a finite pool: the desk's benchmark."""

import math
from collections.abc import Callable

import numpy as np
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


def equity_value(pricer: Pricer, curve: Floats, quote: Quote, years: float, detach: float) -> Callable[[float], float]:
    """By correlation, the value on a quote's terms of the tranche from 0 to an original point, per unit of the pool."""
    if not (width := pricer.market.current_point(detach)):
        return lambda _: 0.0
    value = mean_by_correlation(pricer.tranche(0.0, detach, years).value(quote.upfront, quote.running), curve)
    return lambda correlation: width * value(correlation)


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
