"""Names with their own curves and recoveries, independent given the marking model's factor.

Each has the form of `cdo_xl.models.marking.alike`, with its own thresholds: given Z it has defaulted with probability
p = Phi(c + Z), and a default loses q / p of it, with q = Phi(d + Z).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtr

from cdo_xl.arrays import Floats, frozen
from cdo_xl.cache import cached
from cdo_xl.deadline import check_time
from cdo_xl.market.name_curves import NameCurves
from cdo_xl.models.bespoke.conditional_loss import TOO_LONG, Scenarios
from cdo_xl.models.bespoke.lattice import Purpose, steps_across
from cdo_xl.models.marking.factor import FACTOR, TABLE, normal_density, thresholds

_AT_ONCE = 400_000
"""Numbers in one array, which bounds the memory whatever the names and dates."""
_UNFELT = 1e-13
"""A weight on the factor that is lost in the thresholds' error."""
_STEP = float(FACTOR[-1] - FACTOR[0]) / (len(FACTOR) - 1)
_TERMS = 12
"""Of Phi's series over half a step: good to twelve digits above a chance of 1e-12, and to seven in the far tail."""


@dataclass(frozen=True)
class NamedPool:
    """A pool for the marking model. It has no slopes: `constituents` says how it is fitted without them."""

    curves: NameCurves
    purpose: Purpose

    def excess(self, times: Floats, weights: Floats, loss_levels: Floats, recovered_levels: Floats) -> Floats:
        """E[(L - level)+] for each loss level, then E[(A - level)+] for each recovered one, ``(n_dates, n_levels)``."""
        weights, sides = (
            felt(weights),
            [np.unique(each, return_inverse=True) for each in (loss_levels, recovered_levels)],
        )
        found = [np.empty((len(times), len(strikes))) for strikes, _ in sides]
        for dates in self.batches(len(times), len(loss_levels) + len(recovered_levels)):
            for side, (strikes, _), given in zip(found, sides, self.given(times[dates], weights[dates]), strict=True):
                side[dates] = averaged(weights[dates], given.excess(strikes))
        for side, (strikes, _), mean in zip(found, sides, self.curves.means(times), strict=True):
            side[:, strikes == 0] = mean[:, None]  # To the last digit, not the thresholds' ninth.
            side[:] = np.minimum.accumulate(np.maximum(side, 0) * (strikes < 1), axis=1)  # The lattice can ripple.
        return np.hstack([side[:, order] for side, (_, order) in zip(found, sides, strict=True)])

    def given(self, times: Floats, weights: Floats) -> tuple[Scenarios, Scenarios]:
        """The names' losses, and their recovered amounts, with a scenario for each date and value of the factor.

        `weights` may leave out the factor's first values, as `felt` does.
        """
        check_time(TOO_LONG)
        curves = self.curves
        defaulted = curves.default_probability(times)
        levels = thresholds(weights, np.hstack([defaulted, (1 - curves.recoveries) * defaulted]))
        chances, lost = (_along_factor(each, weights.shape[1]) for each in np.split(levels, 2, axis=1))
        losses = np.minimum(lost / chances, 1.0) * curves.shares
        across = steps_across(curves.shares, curves.recoveries, self.purpose)
        return (
            Scenarios(chances, losses, weights.ravel(), across),
            Scenarios(chances, curves.shares - losses, weights.ravel(), across),
        )

    def batches(self, n_dates: int, n_strikes: int) -> Iterator[slice]:
        """As many dates at a time as memory allows: there are many arrays by name, and few by strike."""
        size = max(1, _AT_ONCE // (len(FACTOR) * max(len(self.curves.shares), n_strikes // 16)))
        return (slice(start, start + size) for start in range(0, n_dates, size))


def felt(weights: Floats) -> Floats:
    """The weights without the factor's first values, where they are too small to count. Those states lose least."""
    return weights[:, int(np.argmax(weights.max(axis=0) > _UNFELT)) :]


def averaged(weights: Floats, by_scenario: Floats) -> Floats:
    """The mean over the factor at each date, ``(..., n_dates, n)``, of ``(..., n_dates * n_values, n)``."""
    split = by_scenario.reshape(*by_scenario.shape[:-2], *weights.shape, by_scenario.shape[-1])
    means: Floats = (weights[:, None] @ split)[..., 0, :]
    return means


def _along_factor(levels: Floats, n_values: int) -> Floats:
    """Phi(c + Z) at the factor's last values, ``(n_dates * n_values, n)``, for thresholds c of ``(n_dates, n)``.

    The values are evenly spaced, so one c is equally far from a grid at all of them. Taylor's series about that grid
    is then a product of matrices, which is several times quicker than Phi itself.
    """
    places = (levels.ravel() - TABLE[0]) / _STEP
    nearest = places.round().astype(np.intp)
    first, skipped = nearest.min(), len(FACTOR) - n_values
    terms = _series()[:, first + skipped : nearest.max() + len(FACTOR)]
    sums = np.vander(_STEP * (places - nearest), _TERMS, increasing=True) @ terms
    own = sliding_window_view(sums, n_values, axis=1)[np.arange(len(sums)), nearest - first]
    by_date = own.reshape(*levels.shape, n_values).transpose(0, 2, 1)
    chances: Floats = np.minimum(by_date, 1.0, order="C").reshape(-1, levels.shape[1])
    return chances


@cached
def _series() -> Floats:
    """Phi's Taylor coefficients, ``(_TERMS, n)``, a step apart over every sum of a threshold and the factor."""
    scores = TABLE[0] + FACTOR[0] + _STEP * np.arange(round(np.ptp(TABLE) / _STEP) + len(FACTOR))
    terms = [ndtr(scores), normal_density(scores)]
    for k in range(2, _TERMS):  # From Phi'' = -x Phi'.
        terms.append(-(scores * terms[-1] + (k - 2) / (k - 1) * terms[-2]) / k)
    return frozen(np.array(terms))
