"""The laws of a pool's loss and recovered amount by date, and the Shift that moves them to other means."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from cdo_xl.arrays import Floats, frozen
from cdo_xl.market.hazard import HazardCurve
from cdo_xl.market.index_curves import HAZARDS
from cdo_xl.models.marking.factor import normal_density

_FURTHEST = 8.0
"""Normal scores are kept within this, where rounding leaves a tail probability its digits."""

_MET = 1e-14
"""How close a shifted law comes to its mean. A pool with less than this alive is dead."""


@dataclass(frozen=True, eq=False)
class Surface:
    """At each date, the chance that each slice of the pool is lost, and that it is written down by recoveries.

    The slices lie between `points`. Losses take them from the bottom, and recoveries from the top. The first date is
    today. Both chances rise with time and never add up to more than 1, which makes a surface a robust model.
    """

    times: Floats
    points: Floats
    lost: Floats  # (n_dates, n_slices), P(L > x)
    recovered: Floats  # (n_dates, n_slices), P(1 - A <= x)

    @classmethod
    def today(cls, points: Floats) -> "Surface":
        """Nothing has happened yet."""
        return cls(np.zeros(1), points, *np.zeros((2, 1, len(points) - 1)))

    @property
    def means(self) -> Floats:
        """The mean loss and the mean recovered amount, ``(2, n_dates)``."""
        return np.array([self.lost @ np.diff(self.points), self.recovered @ np.diff(self.points)])

    @property
    def curve(self) -> HazardCurve:
        """The default curve, with a constant hazard from each date to the next."""
        rates = -np.diff(np.log(np.maximum(1 - self.means.sum(axis=0), _MET))) / np.diff(self.times)
        return HazardCurve(tuple(self.times[1:].tolist()), tuple(np.maximum(rates, HAZARDS[0]).tolist()))

    def continued(self, times: Floats, tails: tuple[Floats, Floats], means: Floats) -> "Surface":
        """With later dates, which have these `means` and are as near to `tails` as a robust model can be.

        A slice that would fall stays as it was, and the others rise by that much less.
        """
        widths, sides = np.diff(self.points), (list(self.lost), list(self.recovered))
        for date in range(len(times)):
            for own, other, wanted, mean in zip(sides, sides[::-1], tails, means[:, date].tolist(), strict=True):
                reached, room = own[-1], 1 - other[-1]
                for aim in (np.minimum(np.maximum(reached, wanted[date]), room), room):
                    if (short := mean - reached @ widths) > _MET * mean and (most := (aim - reached) @ widths) > 0:
                        reached = reached + min(short / most, 1.0) * (aim - reached)
                own.append(reached)
        return Surface(np.append(self.times, times), self.points, *(frozen(np.array(side)) for side in sides))

    def at(self, times: Floats) -> "Surface":
        """The laws at any times up to the last: between two dates, the mixture of theirs that keeps `curve`."""
        period = np.clip(np.searchsorted(self.times, times) - 1, 0, len(self.times) - 2)
        rates, start = np.array(self.curve.rates)[period], self.times[period]
        gone = np.expm1(-rates * (times - start)) / np.expm1(-rates * (self.times[period + 1] - start))
        share = np.minimum(gone, 1)[:, None]
        sides = ((1 - share) * side[period] + share * side[period + 1] for side in (self.lost, self.recovered))
        return Surface(times, self.points, *sides)

    def distance(self, lost: Floats, recovered: Floats) -> float:
        """The furthest that any slice's chance after today lies from these."""
        return float(max(np.abs(self.lost[1:] - lost).max(), np.abs(self.recovered[1:] - recovered).max()))

    def shifted(self, defaulted: Floats, recovery: float) -> "Surface":
        """The Shift to these default probabilities, after today. The defaults that it adds or removes have `recovery`.

        At each date, all of a law's tail probabilities move by one normal score.
        """
        means, widths = self.means[:, 1:], np.diff(self.points)
        lost = np.clip(means[0] + (1 - recovery) * (defaulted - means.sum(axis=0)), 0, defaulted)
        means = np.array([lost, defaulted - lost])
        tails = _shifted(self.lost[1:], widths, means[0]), _shifted(self.recovered[1:], widths, means[1])
        return Surface.today(self.points).continued(self.times[1:], tails, means)


def _shifted(tails: Floats, widths: Floats, means: Floats) -> Floats:
    """Each row's ``Phi(Phi^-1(tails) + theta)`` with its mean, by Newton's method inside a bracket."""
    scores = np.clip(ndtri(np.clip(tails, 0, 1)), -_FURTHEST, _FURTHEST)
    theta, low, high = np.outer([0, -2 * _FURTHEST, 2 * _FURTHEST], np.ones(len(means)))
    for _ in range(60):
        found: Floats = ndtr(moved := scores + theta[:, None])
        miss = means - found @ widths
        if not (unmet := np.abs(miss) > _MET).any():
            break
        low, high = np.where(miss > 0, theta, low), np.where(miss < 0, theta, high)
        trial = theta + np.clip(miss / np.maximum(normal_density(moved) @ widths, 1e-200), -2, 2)
        theta = np.where(unmet, np.where((low < trial) & (trial < high), trial, (low + high) / 2), theta)
    return found
