"""What the quotes are worth under the smooth model, and how that moves with its unknowns."""

from dataclasses import dataclass

import numpy as np

from cdo_xl.arrays import Floats
from cdo_xl.market.contracts import Quote
from cdo_xl.market.hazard import HazardCurve
from cdo_xl.market.robust_legs import RobustPricer
from cdo_xl.models.calibration import Calibration
from cdo_xl.models.implied_level import full_structures
from cdo_xl.models.marking.alike import AlikeNames
from cdo_xl.models.marking.factor import Factor
from cdo_xl.models.marking.levels import Levels


@dataclass(frozen=True, eq=False)
class Smooth:
    """A smooth model, and the value under it of protection bought at each quote's mid.

    Attributes
    ----------
    levels
        The unknowns that give `curve`. See `Levels`.
    misses
        In upfront, for each distinct contract.
    by_law, by_level
        The misses' slopes, ``(n_misses, n_maturities, len(FACTOR))`` and ``(n_misses, n_levels)``.
    """

    factor: Factor
    levels: Floats
    curve: HazardCurve
    misses: Floats
    by_law: Floats
    by_level: Floats

    @property
    def miss(self) -> float:
        """The largest miss."""
        return float(np.abs(self.misses).max())

    def predicted(self, laws: Floats, levels: Floats) -> Floats:
        """The misses at other unknowns, along the slopes."""
        return self.misses + np.tensordot(self.by_law, laws) + self.by_level @ (levels - self.levels)


def contract_of(quote: Quote, years: float) -> tuple[float, float, float, str | None, float]:
    """All of a quote but its price. One model gives the prices, so those of one contract differ by rounding at most."""
    return (
        quote.attach,
        quote.detach,
        years,
        quote.quoted,
        quote.running if quote.quoted == "upfront" else quote.upfront,
    )


class QuoteValues:
    """A robust calibration's quotes as sums of mean excesses: a payoff that bends at points is a sum of its kinks.

    Attributes
    ----------
    times, strikes
        The dates, and the levels of the loss and of the recovered amount, at which a pool is asked for its excess.
    full
        The maturities whose level floats: the full structures or, if nothing fixes a level, all.
    gap
        Added to the excesses of the alike names, where they stand in for others.
    """

    def __init__(self, calibration: Calibration, pool: AlikeNames) -> None:
        pricer, contracts = calibration.pricer, list(map(contract_of, calibration.quotes, calibration.years))
        kept = [contracts.index(each) for each in dict.fromkeys(contracts)]  # A row typed twice must not pull twice.
        assert isinstance(pricer, RobustPricer)
        quotes, points, n_dates = [calibration.quotes[n] for n in kept], pricer.points, len(pricer.times)
        self.pool, self.years = pool, np.array(calibration.years)[kept]
        self.maturities = np.unique(self.years)
        self.full = full_structures(calibration) or (() if calibration.index else tuple(self.maturities.tolist()))
        self.widths = np.array([np.ptp(calibration.market.current_points(q.attach, q.detach)) for q in quotes])
        self.times = pricer.times[pricer.times < self.maturities[-1] + 1e-9]
        self.gap: Floats = np.zeros(())
        self.levels = Levels.of(calibration, self.full)
        mids = [calibration.legs[n].value(quote.upfront, quote.running) for n, quote in zip(kept, quotes, strict=True)]
        values = np.array([mid.weights @ mid.shapes for mid in mids])
        self._constants = np.array([mid.constant for mid in mids])
        self._constants += values[:, :n_dates, 0].sum(axis=1) + values[:, n_dates:, -1].sum(axis=1)
        self.strikes, kinks = [], []
        for side, nodes in ((values[:, :n_dates], points), (values[:, ::-1, ::-1], 1 - points[::-1])):
            bends = np.diff(np.diff(side[:, : len(self.times)]) / np.diff(nodes), prepend=0)
            used = np.abs(bends).max(axis=(0, 1)) > 0
            self.strikes.append(nodes[:-1][used])
            kinks.append(bends[..., used])
        self._kinks = np.concatenate(kinks, axis=2).transpose(1, 0, 2)  # (n_dates, n_quotes, n_strikes)

    def at(self, laws: Floats, levels: Floats) -> Smooth:
        """The model with these unknowns."""
        curve, times = self.levels.curve(levels), np.append(self.times, self.maturities)
        chances, own = np.split(curve.default_probability(times), [len(self.times)])
        factor = Factor(self.maturities, laws, own)
        means, by_weight, by_chance = self.pool.excess(chances, factor.weights(self.times, chances), *self.strikes)
        by_law, by_date, by_own = factor.pulled_back(self.times, chances, self._kinks @ by_weight)
        by_date += np.einsum("dqs,ds->qd", self._kinks, by_chance)
        by_level = np.hstack([by_date, by_own]) @ self.levels.slopes(levels, times)
        misses = self._constants + np.einsum("dqs,ds->q", self._kinks, means + self.gap)
        return Smooth(factor, levels, curve, misses, by_law - np.sum(by_law * laws, axis=2)[..., None], by_level)
