"""From par spreads to the nearest flat default curve, and back. Unlike `hazard.bootstrap`, this refuses nothing."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq

from cdo_xl.arrays import Floats
from cdo_xl.cache import cached
from cdo_xl.market.hazard import HazardCurve, IndexPoint, time_spent
from cdo_xl.market.legs import Pricer
from cdo_xl.market.terms import Market

HAZARDS = (1e-12, 200.0)
"""Never zero, so that a move has something to scale, and up to a pool that is dead in days."""


def par_spreads(curve: HazardCurve, market: Market, maturities: Sequence[float]) -> Floats:
    """The index's par spread to each maturity."""
    pricers = [Pricer.covering(market, [years]) for years in maturities]
    legs = [
        p.index_legs(years, curve.default_probability(p.times)) for p, years in zip(pricers, maturities, strict=True)
    ]
    return np.array([protection / annuity for protection, annuity in legs])


def nearest_curve(
    market: Market, ends: tuple[float, ...], maturities: Sequence[float], spreads: Sequence[float]
) -> tuple[HazardCurve, bool]:
    """The curve with a rate up to each of `ends` that gives these par spreads, and whether it does.

    Where no rate gives a spread, the nearest stands.
    """
    rates, met = np.zeros(len(ends)), True
    for number, (years, spread) in enumerate(zip(maturities, spreads, strict=True)):
        pricer = Pricer.covering(market, [years])
        on_loss, on_ended, riskless = pricer.weights(years, accrues_on_default=True)
        exposures = time_spent(pricer.times, ends)
        per_default = (1 - market.recovery) * on_loss - spread * on_ended
        terms = per_default, spread * riskless, exposures @ rates, exposures[:, number:].sum(axis=1)
        at_least, at_most = (_index_value(rate, *terms) for rate in HAZARDS)
        if at_least < 0 < at_most:
            rates[number] = brentq(_index_value, *HAZARDS, args=terms, xtol=1e-18, rtol=1e-15)
        else:
            rates[number], met = HAZARDS[at_least < 0], False
    return HazardCurve(ends, tuple(rates.tolist())), met


@cached
def index_curve(market: Market, index: tuple[IndexPoint, ...]) -> tuple[HazardCurve, bool]:
    """The flat curve at the index mids, and whether it meets them. Only quotes on a free curve can be out of reach."""
    ends = tuple(point.years for point in index)
    return nearest_curve(market, ends, ends, [point.mid for point in index])


def _index_value(rate: float, per_default: Floats, coupons: float, held: Floats, exposure: Floats) -> float:
    return float(per_default @ -np.expm1(-held - rate * exposure)) - coupons
