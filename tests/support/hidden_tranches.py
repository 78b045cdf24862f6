"""The hidden-tranche test: merge two neighbouring quotes, fit to what is left, and price the junior one.

The markets are the published ones, and made-up ones priced by models of other families than the marking model's.
"""

import dataclasses
from itertools import pairwise

import numpy as np
from scipy import stats

import cdo_xl
from tests.support.cashflows import Terms
from tests.support.published import MARKETS

STRUCTURES = [(0, 0.03, 0.07, 0.1, 0.15, 0.3), (0, 0.03, 0.06, 0.09, 0.12, 0.22), (0, 0.03, 0.06, 0.12, 0.35)]

# For each published set, the price of each quote merged with the next, from the equity up: an upfront in %
# on the equity's coupon, then spreads in bp. They come from an independent calculation.
MERGED = {
    "cdxig_2005-08-30_5y": [7.82651, 87.4645, 26.1182, 12.2468],
    "cdxig7_2007-01-31_5y": [-2.22371, 41.9021, 7.548, 2.9749],
    "cdxig7_2007-01-31_7y": [6.29987, 114.8113, 22.4437, 8.3224],
    "cdxig7_2007-01-31_10y": [18.82379, 272.0876, 60.8454, 20.7794],
    "itraxx_2007-01-31_5y_hull": [-5.36191, 26.7331, 8.7734, 2.8304],
    "itraxx_2008-01-31_5y_hull": [11.73178, 264.0841, 175.8997, 88.7479],
    "itraxx_2009-01-30_5y_hull": [44.28559, 876.5298, 456.2481, 145.6858],
    "itraxx42_2025-03-28_5y": [16.4845, 137.4494],
}


def published_cases():
    """(quotes with two merged, market, the hidden quote) for each of `MERGED`."""
    for name, prices in MERGED.items():
        quotes, market = cdo_xl.read_inputs(MARKETS[name].quotes, MARKETS[name].market())
        for number, price in enumerate(prices):
            junior = quotes[number]
            terms = {"upfront": 0, "running": price / 1e4, "quoted": "spread"} if number else {"upfront": price / 100}
            merged = dataclasses.replace(junior, detach=quotes[number + 1].detach, **terms)
            yield [*quotes[:number], merged, *quotes[number + 2 :]], market, junior


def made_up_cases(family, seed):
    """The same for one random market from a family in `FAMILIES`."""
    rng = np.random.default_rng([seed, list(FAMILIES).index(family)])
    terms, spread = Terms(float(rng.choice([3, 5, 5, 7])), rng.uniform(0.01, 0.05)), rng.uniform(30, 150) / 1e4
    weights, chances = FAMILIES[family](rng)
    law = _law(terms.flat_curve(spread), weights, chances)
    quotes = [_quote(terms, law, *points) for points in pairwise(STRUCTURES[rng.integers(len(STRUCTURES))])]
    return _cases(quotes, cdo_xl.Market(index_spread=spread, rate=terms.rate, maturity=terms.years), terms, law)


def errors(cases):
    """The marking model's and base correlation's errors in % upfront, ``(n_cases, 2)``. NaN where there is no price."""
    found = []
    for quotes, market, hidden in cases:
        target = cdo_xl.Target(hidden.attach, hidden.detach, hidden.running)
        (row,) = cdo_xl.price(quotes, dataclasses.replace(market, if_incompatible="repair"), [target])
        found.append(100 * (np.array([row.mark, row.base_corr], dtype=float) - hidden.upfront))
    return np.array(found)


def _cases(quotes, market, terms, law):
    for number, (junior, senior) in enumerate(pairwise(quotes)):
        if senior.detach < 1:  # Base correlation has no point above that to interpolate to.
            merged = _quote(terms, law, junior.attach, senior.detach, junior.running)
            yield [*quotes[:number], merged, *quotes[number + 2 :]], market, junior


def _quote(terms, law, attach, detach, coupon=0.05):
    protection, annuity = terms.expected(law, attach, detach)
    if attach == 0:
        return cdo_xl.Quote(attach, detach, protection - coupon * annuity, coupon)
    return cdo_xl.Quote(attach, detach, running=protection / annuity)


def _law(curve, weights, chances):
    """The law of 125 names' defaults, with the clock of `chances` set at each date to give the curve."""
    low, high = np.full(len(curve), -40.0), np.full(len(curve), 10.0)
    for _ in range(50):
        middle = (low + high) / 2
        over = chances(middle[:, None]) @ weights > curve
        low, high = np.where(over, low, middle), np.where(over, middle, high)
    by_state = stats.binom.pmf(np.arange(126), 125, np.clip(chances(low[:, None]), 1e-100, 1)[..., None])
    return np.einsum("s,dsj->dj", weights, by_state)


def _states():
    """Quantiles of a factor, dense in both tails, and their weights."""
    scores = np.linspace(-5, 5, 151)
    return stats.norm.cdf(scores), stats.norm.pdf(scores) / stats.norm.pdf(scores).sum()


def _double_t(rng):
    (levels, weights), freedom, correlation = _states(), rng.uniform(3, 5), rng.uniform(0.2, 0.5)
    factor = np.sqrt(correlation / (1 - correlation)) * stats.t.ppf(levels, freedom)
    return weights, lambda clock: stats.t.cdf(clock + factor, freedom)


def _stochastic_correlation(rng):
    """A calm regime, a stressed one, and a small chance that all names move as one."""
    (levels, weights), stressed, systemic = _states(), rng.uniform(0.1, 0.3), rng.uniform(0.05, 0.2)
    correlations = np.repeat([rng.uniform(0.03, 0.2), rng.uniform(0.3, 0.6), 0.95], len(levels))
    factor = np.sqrt(correlations) * np.tile(stats.norm.ppf(levels), 3)
    shares = np.kron([1 - stressed - systemic, stressed, systemic], weights)
    return shares, lambda clock: stats.norm.cdf((clock + factor) / np.sqrt(1 - correlations))


def _frailty(rng):
    """Every name's hazard is multiplied by one number, whose logarithm has a long upper tail."""
    levels, weights = _states()
    logs = rng.uniform(0.3, 0.8) * stats.norm.ppf(levels) - rng.uniform(0.3, 0.8) * np.log1p(-levels)
    return weights, lambda clock: -np.expm1(-np.exp(clock + logs))


def _random_loading(rng):
    """Names load more on the factor once it is bad."""
    levels, weights = _states()
    scores, turn = stats.norm.ppf(levels), rng.uniform(1, 2.2)
    factor = rng.uniform(0.25, 0.55) * scores + rng.uniform(0.5, 1.5) * np.maximum(scores - turn, 0)
    return weights, lambda clock: stats.norm.cdf(clock + factor)


FAMILIES = {
    "double t": _double_t,
    "stochastic correlation": _stochastic_correlation,
    "frailty": _frailty,
    "random loading": _random_loading,
}
