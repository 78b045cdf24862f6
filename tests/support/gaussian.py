"""The one-factor Gaussian copula by brute-force quadrature over the factor, and histories priced by it."""

import datetime as dt

import numpy as np
from scipy.stats import binom, norm

from tests.support.cashflows import Terms


def law(curve, correlation, names, points=1_001):
    factor = np.linspace(-8, 8, points)
    chances = norm.cdf((norm.ppf(curve)[:, None] - np.sqrt(correlation) * factor) / np.sqrt(1 - correlation))
    by_factor = binom.pmf(np.arange(names + 1), names, np.clip(chances, 1e-200, 1)[:, :, None])
    return np.einsum("f,dfj->dj", norm.pdf(factor) / norm.pdf(factor).sum(), by_factor)


HISTORY_TERMS = Terms(2, 0.02, names=30)
HISTORY_MARKET = [["Maturity", 2], ["Rate", 0.02], ["Names", 30]]


def history(days):
    """A long table at a constant correlation of 30%, as the index spread wanders."""
    rows = [["Date", "Index spread", "Tranche", "Upfront", "Running"]]
    spreads = 200 * np.exp(np.cumsum(np.random.default_rng(3).normal(0, 0.03, days)))
    for day, spread in enumerate(spreads.tolist()):
        date = np.busday_offset("2025-01-06", day).astype(dt.date)
        today = law(HISTORY_TERMS.flat_curve(spread / 1e4), 0.3, 30, points=201)
        equity, mezzanine = (HISTORY_TERMS.expected(today, *points) for points in ((0, 0.05), (0.05, 0.15)))
        rows.append([date, spread, "0-5%", 100 * (equity[0] - 0.05 * equity[1]), 500])
        rows.append([date, spread, "5-15%", None, 1e4 * mezzanine[0] / mezzanine[1]])
    return rows
