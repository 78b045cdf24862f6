"""The default curves that a fit chooses among, where the level floats."""

from dataclasses import dataclass

import numpy as np

from cdo_xl.arrays import Floats
from cdo_xl.market.hazard import HazardCurve, time_spent
from cdo_xl.market.index_curves import HAZARDS, index_curve
from cdo_xl.models.calibration import Calibration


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
        summed = np.maximum.accumulate(self.start.cumulative_hazard(ends) * np.exp(self.loadings @ levels))
        rates = np.clip(np.diff(summed, prepend=0) / np.diff(ends, prepend=0), *HAZARDS)
        return HazardCurve(self.start.ends, tuple(rates.tolist()))

    def slopes(self, levels: Floats, times: Floats) -> Floats:
        """The slope of each time's default probability in each unknown, ``(n_times, n_unknowns)``."""
        ends, own = np.array(self.start.ends), self.curve(levels)
        rises = np.diff(own.cumulative_hazard(ends)[:, None] * self.loadings, axis=0, prepend=0)
        by_rate = time_spent(times, own.ends) * (1 - own.default_probability(times))[:, None]
        slopes: Floats = by_rate @ (rises / np.diff(ends, prepend=0)[:, None])
        return slopes


def _rough_hazard(calibration: Calibration, years: float) -> float:
    """What the tranches of one maturity cost a year, over the loss on a default."""
    own = (quote for quote, maturity in zip(calibration.quotes, calibration.years, strict=True) if maturity == years)
    spread = sum(
        (quote.detach - quote.attach) * (quote.upfront / years + min(quote.running, 1 / years)) for quote in own
    )
    return max(spread, 1e-4) / (1 - calibration.market.recovery)
