"""Default curves for marking: the index's own, the one at the tranches' level, and either after a move."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from cdo_xl.arrays import Floats
from cdo_xl.cache import cached
from cdo_xl.market.hazard import HazardCurve, IndexPoint
from cdo_xl.market.legs import Pricer
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import Calibration

HAZARDS = (1e-12, 200.0)
"""Never zero, so that a move has something to scale, and up to a pool that is dead in days."""


def cumulative_hazard(curve: HazardCurve, times: Floats) -> Floats:
    """The hazard rate, summed to each time."""
    summed: Floats = _exposures(curve.ends, times) @ np.array(curve.rates)
    return summed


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
        exposures = _exposures(ends, pricer.times)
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


@dataclass(frozen=True, eq=False)
class Levels:
    """The curves that a fit chooses among: one unknown, a log factor on the summed hazard, for each full structure.

    An index quote at another maturity shares the basis of its full and quoted neighbours. So one full structure scales
    the whole of the index's curve, and one without an index quote of its own only adds a point to it.
    """

    start: HazardCurve
    loadings: Floats  # (n_ends, n_unknowns)

    @classmethod
    def of(cls, calibration: Calibration, full: tuple[float, ...]) -> "Levels":
        """Around the index's curve or, without one, a guess from the quotes."""
        indexed = [point.years for point in calibration.index]
        ends = tuple(sorted({*indexed, *full}))
        if indexed:
            own, _ = index_curve(calibration.market, calibration.index)
            rates = np.array(own.rates)[np.searchsorted(own.ends[:-1], ends)].tolist()
        else:
            rates = [_rough_hazard(calibration, full[0])] * len(ends)
        loadings, both = np.equal.outer(ends, full).astype(float), [years for years in full if years in indexed]
        for years, one in zip(both, np.eye(len(both)), strict=True):
            loadings[:, full.index(years)] += np.interp(ends, both, one) * ~np.isin(ends, full)
        return cls(HazardCurve(ends, tuple(rates)), loadings)

    def curve(self, levels: Floats) -> HazardCurve:
        """The curve at these values of the unknowns."""
        if not len(levels):
            return self.start
        ends = np.array(self.start.ends)
        summed = np.maximum.accumulate(cumulative_hazard(self.start, ends) * np.exp(self.loadings @ levels))
        rates = np.clip(np.diff(summed, prepend=0) / np.diff(ends, prepend=0), *HAZARDS)
        return HazardCurve(self.start.ends, tuple(rates.tolist()))

    def slopes(self, levels: Floats, times: Floats) -> Floats:
        """The slope of each time's default probability in each unknown, ``(n_times, n_unknowns)``."""
        ends, own = np.array(self.start.ends), self.curve(levels)
        rises = np.diff(cumulative_hazard(own, ends)[:, None] * self.loadings, axis=0, prepend=0)
        by_rate = _exposures(own.ends, times) * (1 - own.default_probability(times))[:, None]
        slopes: Floats = by_rate @ (rises / np.diff(ends, prepend=0)[:, None])
        return slopes


def _rough_hazard(calibration: Calibration, years: float) -> float:
    """What the tranches of one maturity cost a year, over the loss on a default."""
    own = (quote for quote, maturity in zip(calibration.quotes, calibration.years, strict=True) if maturity == years)
    spread = sum(
        (quote.detach - quote.attach) * (quote.upfront / years + min(quote.running, 1 / years)) for quote in own
    )
    return max(spread, 1e-4) / (1 - calibration.market.recovery)


def _index_value(rate: float, per_default: Floats, coupons: float, held: Floats, exposure: Floats) -> float:
    return float(per_default @ -np.expm1(-held - rate * exposure)) - coupons


def _exposures(ends: tuple[float, ...], times: Floats) -> Floats:
    """How long each rate has applied by each time."""
    starts = np.array((0.0, *ends[:-1]))
    exposures: Floats = np.clip(times[:, None] - starts, 0, np.diff(starts, append=np.inf))
    return exposures
