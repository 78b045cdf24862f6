"""Legs under the marking model: as it stands, after the index has moved, and a day later."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from cdo_xl.arrays import Floats, Ints
from cdo_xl.deadline import check_time
from cdo_xl.market.hazard import HazardCurve
from cdo_xl.market.index_curves import nearest_curve, par_spreads
from cdo_xl.market.legs import Pricer
from cdo_xl.market.terms import Market
from cdo_xl.models.marking.model import Marking
from cdo_xl.models.marking.surface import Surface

DAY = 1 / 365

_RISKLESS = 1e-6
"""An index under this, 0.01 bp, says next to nothing about the losses that a Shift would scale."""


@dataclass(frozen=True, eq=False)
class Strips:
    """For each maturity, the legs of the tranche from 0 to each of `points`, per unit of the pool, and the index's."""

    points: Floats
    below: Floats  # (3, n_maturities, n_points): protection, annuity, and the undiscounted loss at maturity.
    index: Floats  # (2, n_maturities): protection and annuity, at the index's own quotes.
    pool: Floats  # The same at the tranches' level.

    def tranches(self, maturities: Ints, low: Floats, high: Floats) -> Floats:
        """The three figures of `below` between current points, ``(3, n)``."""
        ends = np.array([low, high])
        left = np.clip(np.searchsorted(self.points, ends) - 1, 0, len(self.points) - 2)
        share = (ends - self.points[left]) / np.diff(self.points)[left]
        values = (1 - share) * self.below[:, maturities, left] + share * self.below[:, maturities, left + 1]
        between: Floats = np.maximum(values[:, 1] - values[:, 0], 0)
        return between


class Valuation:
    """Contracts of some maturities under one model. `strips` has today's legs, in the order of `maturities`."""

    def __init__(self, model: Marking, maturities: Iterable[float], market: Market | None = None) -> None:
        self.model, self.maturities, self._market = model, tuple(maturities), market or model.market
        pricer = Pricer.covering(self._market, self.maturities)
        self._times, self._surface = pricer.times, model.until(float(pricer.times[-1]))
        self._on_tranche, self._on_index = (
            [np.array(w) for w in zip(*(pricer.weights(y, accrues_on_default=a) for y in self.maturities), strict=True)]
            for a in (self._market.is_standard, True)
        )
        self.strips = self._strips(self._surface, model.index_curve)

    def moved(self, move: float | Floats) -> Strips | None:
        """The legs after a Shift that moves the index's par spreads: all alike, or at each end of the model's curve.

        The basis is held. None if no flat curve gives the move.
        """
        return self._shifted(move, 0.0) if np.any(move) else self.strips

    def tomorrow(self) -> Strips | None:
        """The legs a day later, with no default meanwhile, and with the same index spreads and laws by horizon."""
        market, left = self._market, _less(np.array(self.maturities), DAY)
        if market.valuation_date is not None:
            market = replace(market, valuation_date=market.valuation_date + dt.timedelta(days=1))
        if (strips := Valuation(self.model, left.tolist(), market)._shifted(0.0, DAY)) is None:
            return None
        alive = left < self.maturities
        return Strips(strips.points, strips.below * alive[:, None], strips.index * alive, strips.pool * alive)

    def _shifted(self, move: float | Floats, passed: float) -> Strips | None:
        check_time("Use fewer moves, targets, positions or maturities.")
        model, dates, curves = self.model, self._surface.times, []
        for curve in filter(None, (model.curve, model.index_curve)):
            spreads = par_spreads(curve, model.market, curve.ends)
            if np.any(move) and spreads.min() < _RISKLESS:
                return None
            spreads += np.interp(curve.ends, model.curve.ends, move + np.zeros(len(model.curve.ends)))
            left = _less(np.array(curve.ends), passed).tolist()
            moved, met = nearest_curve(self._market, curve.ends, left, spreads.tolist())
            if not met:
                return None
            curves.append(moved)
        own, before, after = (
            np.diff(c.cumulative_hazard(dates)) for c in (self._surface.curve, model.curve, curves[0])
        )
        defaulted = -np.expm1(-np.cumsum(np.maximum(own + after - before, 0)))
        return self._strips(self._surface.shifted(defaulted, model.market.recovery), model.index_curve and curves[1])

    def _strips(self, surface: Surface, index_curve: HazardCurve | None) -> Strips:
        laws, (on_loss, on_ended, riskless) = surface.at(self._times), self._on_tranche
        ended = laws.lost + laws.recovered if self._market.is_standard else laws.lost
        last = np.searchsorted(self._times, np.array(self.maturities) - 1e-10)
        slices = np.array([on_loss @ laws.lost, riskless[:, None] + on_ended @ ended, laws.lost[last]])
        below = np.insert(np.cumsum(slices * np.diff(laws.points), axis=2), 0, 0, axis=2)
        index = pool = self._index_legs(laws.means[0], laws.means.sum(axis=0))
        if index_curve is not None:
            defaulted = index_curve.default_probability(self._times)
            index = self._index_legs((1 - self._market.recovery) * defaulted, defaulted)
        return Strips(laws.points, below, index, pool)

    def _index_legs(self, lost: Floats, defaulted: Floats) -> Floats:
        on_loss, on_ended, riskless = self._on_index
        return np.array([on_loss @ lost, riskless + on_ended @ defaulted])


def _less(years: Floats, passed: float) -> Floats:
    """What is left of each maturity. One with under half a day left stays as it is."""
    return np.where(years - passed > DAY / 2, np.round(years - passed, 12), years)
