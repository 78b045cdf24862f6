"""The hidden-maturity test: fit to one maturity's tranches and the index at all, and price the other maturities."""

from dataclasses import replace

import numpy as np

import cdo_xl
from tests.support.published import MARKETS

# CDX IG45 on 19 November 2025, from the same screens as in `published`, and probably a pricer's output. By years: the
# index in bp, the rate, upfronts in % on 100 bp for 0-3% and 3-7%, and spreads in bp for 7-10%, 10-15% and 15-100%.
_IG45 = {
    1: (16.45, 0.035337, 4.555922, -0.482809, 22.4, 5.73, 4.79),
    2: (24.85, 0.0331, 10.188453, -0.069209, 43.21, 15.8, 8.57),
    3: (34.195, 0.03275, 16.715798, 1.208271, 67.73, 28.95, 13.26),
    5: (54.71, 0.033423, 30.086765, 5.954627, 121.82, 61.47, 24.14),
    7: (74.07, 0.034629, 42.863432, 13.4656, 187.55, 104.79, 40.28),
    10: (93.595, 0.036433, 52.836136, 21.756998, 237.59, 142.85, 56.06),
}


def ig45():
    """The quotes of all six maturities, and their market."""
    quotes = []
    for years, (_, _, equity, junior, *spreads) in _IG45.items():
        quotes += [cdo_xl.Quote(0, 0.03, equity / 100, 0.01, maturity=years)]
        quotes += [cdo_xl.Quote(0.03, 0.07, junior / 100, 0.01, maturity=years)]
        for points, spread in zip(((0.07, 0.1), (0.1, 0.15), (0.15, 1)), spreads, strict=True):
            quotes += [cdo_xl.Quote(*points, running=spread / 1e4, maturity=years)]
    index, rates = ({years: row[n] / scale for years, row in _IG45.items()} for n, scale in ((0, 1e4), (1, 1)))
    return quotes, cdo_xl.Market(index_spread=index, rate=rates, index_curve="implied")


def ig7():
    """The same for CDX IG7's three."""
    sets, quotes = {years: MARKETS[f"cdxig7_2007-01-31_{years}y"] for years in (5, 7, 10)}, []
    for years, each in sets.items():
        quotes += [replace(quote, maturity=years) for quote in cdo_xl.read_inputs(each.quotes, each.market())[0]]
    return quotes, cdo_xl.Market(index_spread={years: each.index / 1e4 for years, each in sets.items()}, rate=0.05)


def errors(quotes, market, given):
    """For each hidden quote: whether it is shorter, then our error and base correlation's, in % upfront."""
    found, market = [], replace(market, if_incompatible="repair")
    for years in given:
        hidden = [quote for quote in quotes if quote.maturity != years]
        targets = [cdo_xl.Target(q.attach, q.detach, q.running, maturity=q.maturity) for q in hidden]
        rows = cdo_xl.price([quote for quote in quotes if quote.maturity == years], market, targets, "mark, base corr")
        for quote, row in zip(hidden, rows, strict=True):
            found.append([quote.maturity < years, *100 * (np.array([row.mark, row.base_corr], float) - quote.upfront)])
    return np.array(found)


def mean_errors():
    """By day and in all: mean absolute errors, ours then base correlation's, at shorter and at longer maturities."""
    days = {"CDX IG7": errors(*ig7(), (5, 7, 10)), "CDX IG45": errors(*ig45(), (3, 5, 7, 10))}
    days["both"] = np.vstack(list(days.values()))
    return {day: [np.nanmean(np.abs(e[e[:, 0] == side, 1:]), axis=0) for side in (1, 0)] for day, e in days.items()}
