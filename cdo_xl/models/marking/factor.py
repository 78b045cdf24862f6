"""The common factor: its law at each quoted maturity, and how that law moves with the expected loss.

A law w on the grid `FACTOR` belongs to the default probability F0 of its maturity. For another probability F, at
another date or in another pool, every tail P(Z >= z) moves by the same number of normal scores, `SHARE` times
``Phi^-1(F) - Phi^-1(F0)``. The names' thresholds do the rest. A normal law stays normal, so the Gaussian copula is
a special case. A heavy tail thins when defaults are few: a catastrophe does not fall in the first months.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from cdo_xl.arrays import Floats, frozen
from cdo_xl.cache import cached

FACTOR = frozen(np.linspace(-6.0, 7.0, 131))
"""The values of the factor. High is bad."""

CHANCES = (1e-15, 1 - 1e-11)
"""Default probabilities are kept between these, where the thresholds reach and rounding leaves them a slope."""

SHARE = 0.9
"""At 0 one law serves every date and pool. At 1 the law takes the whole move, and names matter too little to equity."""

TABLE = frozen(np.linspace(-16.0, 14.0, 1201))
"""Thresholds whose mean default probability is tabulated. Cubics between them are good to nine digits."""

_UNFELT = 1e-13
"""Added to every weight before a move, so that no tail's score rests on rounding."""


@dataclass(frozen=True, eq=False)
class Factor:
    """The factor's law at each quoted maturity, and the index's default probability there."""

    maturities: Floats
    laws: Floats  # (n_maturities, len(FACTOR))
    chances: Floats

    def weights(self, times: Floats, chances: Floats) -> Floats:
        """The law at each time, ``(n_times, len(FACTOR))``, for a pool with these default probabilities.

        Between two quoted maturities it is a blend of their moved laws.
        """
        tails = np.einsum("tm,tmz->tz", self._shares(times), ndtr(self._scores() + self._moves(chances)))
        weights: Floats = np.maximum(-np.diff(tails, prepend=1, append=0), 0)
        return weights

    def pulled_back(self, times: Floats, chances: Floats, slopes: Floats) -> tuple[Floats, Floats, Floats]:
        """The chain rule through `weights`, for sums over the dates with `slopes` of ``(n_times, n, len(FACTOR))``.

        Returns their slopes in the laws, ``(n, n_maturities, len(FACTOR))``, in `chances`, ``(n, n_times)``, and in
        the maturities' own chances, ``(n, n_maturities)``.
        """
        scores, by_tail = self._scores(), np.diff(slopes)
        densities = self._shares(times)[..., None] * normal_density(scores + self._moves(chances))
        by_score = np.einsum("tnz,tmz->nmz", by_tail, densities)
        by_move = SHARE * np.einsum("tnz,tmz->ntm", by_tail, densities)
        by_law = np.insert(np.cumsum(by_score / normal_density(scores), axis=2), 0, 0.0, axis=2)
        later, own = (normal_density(score(each)) for each in (chances, self.chances))
        return by_law, by_move.sum(axis=2) / later, -by_move.sum(axis=1) / own

    def _scores(self) -> Floats:
        """The normal score of each tail, taken from whichever end of the law keeps its digits."""
        laws = (self.laws + _UNFELT) / (1 + _UNFELT * len(FACTOR))
        above, below = np.cumsum(laws[:, :0:-1], axis=1)[:, ::-1], np.cumsum(laws[:, :-1], axis=1)
        scores: Floats = np.where(above < below, 1, -1) * ndtri(np.minimum(above, below))
        return scores

    def _moves(self, chances: Floats) -> Floats:
        return SHARE * np.subtract.outer(score(chances), score(self.chances))[..., None]

    def _shares(self, times: Floats) -> Floats:
        return np.array([np.interp(times, self.maturities, one) for one in np.eye(len(self.maturities))]).T


def normal_density(scores: Floats) -> Floats:
    """The derivative of Phi."""
    density: Floats = np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
    return density


def thresholds(weights: Floats, chances: Floats) -> Floats:
    """The c for which Phi(c + Z) has each mean, ``(n_dates, n)``. `weights` may leave out the factor's first values."""
    means, slopes = weights @ _tabulated()[:, -weights.shape[1] :]
    chances = np.clip(chances, *CHANCES)
    below = np.array([np.searchsorted(row[1:-1], own) for row, own in zip(means, chances, strict=True)])
    around = np.arange(len(means))[:, None], np.array([below, below + 1])
    left, right = scores = ndtri(np.clip(means[around], 1e-300, 1 - 1e-16))
    at_left, at_right = normal_density(scores) / np.maximum(slopes[around], 1e-300)
    x, step = (ndtri(chances) - left) / (right - left), TABLE[1] - TABLE[0]
    bow = (1 - x) * (at_left * (right - left) - step) - x * (at_right * (right - left) - step)
    found: Floats = np.clip(TABLE[below] + x * step + x * (1 - x) * bow, TABLE[0], TABLE[-1])
    return found


def score(chances: Floats) -> Floats:
    """The inverse of Phi, within `CHANCES`."""
    scores: Floats = ndtri(np.clip(chances, *CHANCES))
    return scores


@cached
def _tabulated() -> Floats:
    scores = FACTOR[:, None] + TABLE
    return frozen(np.array([ndtr(scores), normal_density(scores)]))
