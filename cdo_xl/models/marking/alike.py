"""A pool of names that are alike, and independent given the factor.

Given Z, a name has defaulted with probability p = Phi(c + Z), and its mean loss is q = Phi(d + Z). So each default
loses q / p, which rises with Z: recoveries are low when defaults are many (Amraoui and Hitier, 2008).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc, gammaln, ndtr

from cdo_xl.arrays import Floats
from cdo_xl.deadline import check_time
from cdo_xl.models.marking.factor import FACTOR, normal_density, thresholds

_LOG_NEGLIGIBLE = -34.0
"""A count with a lower log probability than this is in a tail that rounding would lose."""

_TINY = 1e-200
"""Stands in for zero as a divisor."""


@dataclass(frozen=True)
class AlikeNames:
    """`names` names of equal size, with one default probability and one mean recovery."""

    recovery: float
    names: int

    def excess(
        self, chances: Floats, weights: Floats, loss_levels: Floats, recovered_levels: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """E[(L - level)+] for each loss level, then E[(A - level)+] for each recovered one, ``(n_dates, n_levels)``.

        L is the pool's loss and A its recovered amount, when each date has a default probability in `chances` and the
        factor's law in `weights`. Their slopes follow: in each weight, along a last axis, and in the date's chance.
        """
        check_time("Use fewer quotes or maturities.")
        shares = np.array([1, 1 - self.recovery])
        scores = thresholds(weights, np.outer(chances, shares)).T[:, :, None, None] + FACTOR
        defaulted, lost = ndtr(scores)
        sides = np.repeat([0, 1], [len(loss_levels), len(recovered_levels)])
        amounts = np.concatenate([lost, np.maximum(defaulted - lost, 0)], axis=1)[:, sides]
        levels = np.append(loss_levels, recovered_levels)[:, None]
        # By Hoeffding's bound, a level this far above every state's mean is never reached.
        near = levels[:, 0] < amounts.max(axis=(0, 2), initial=0) + np.sqrt(-_LOG_NEGLIGIBLE / 2 / self.names)
        given, by_amount, by_chance = found = np.zeros((3, *amounts.shape))
        found[:, :, near] = _excess(self.names, defaulted, amounts[:, near], levels[near])
        means = np.einsum("dlz,dz->dl", given, weights)
        # More weight on a state moves both thresholds, so that the mean default and the mean loss stay as they are.
        recovered, by_date = sides[:, None], np.zeros(means.shape)
        responses = by_chance + recovered * by_amount, (1 - 2 * recovered) * by_amount
        for response, score, held, share in zip(responses, scores, (defaulted, lost), shares, strict=True):
            density = normal_density(score[:, 0]) * weights
            by_mean = np.einsum("dlz,dz->dl", response, density) / np.maximum(density.sum(axis=1), _TINY)[:, None]
            given -= held * by_mean[..., None]
            by_date += share * by_mean
        return means, given, by_date

    def tails(self, chances: Floats, weights: Floats, points: Floats) -> tuple[Floats, Floats]:
        """The mean share of each slice between `points` that is lost, and written down, ``(n_dates, n_slices)``."""
        names, found = self.names, np.zeros((2, len(chances), len(points) - 1))
        reach, every = math.ceil(math.sqrt(-_LOG_NEGLIGIBLE / 2 * names)), np.arange(names + 1)
        ways = gammaln(names + 1) - gammaln(every + 1) - gammaln(names + 1 - every)
        given = ndtr(thresholds(weights, np.outer(chances, [1, 1 - self.recovery])).T[..., None] + FACTOR)
        for date, (defaulted, lost, law) in enumerate(zip(*np.clip(given, _TINY, 1 - 1e-16), weights, strict=True)):
            check_time("Use fewer names or shorter maturities.")
            first = np.clip((names * defaulted).astype(np.intp) - reach, 0, max(names - 2 * reach, 0))
            counts = first[:, None] + every[: 2 * reach + 1]
            odds, level = np.log(defaulted) - np.log1p(-defaulted), names * np.log1p(-defaulted) + np.log(law + _TINY)
            logs = ways[counts] + counts * odds[:, None] + level[:, None]
            felt = logs > 1.2 * _LOG_NEGLIGIBLE
            masses, gone = np.exp(logs[felt]), counts[felt] / names
            losses = gone * np.repeat(np.minimum(lost / defaulted, 1), felt.sum(axis=1))
            found[0, date] = _covered(masses, losses, points)
            found[1, date] = _covered(masses, gone - losses, 1 - points[::-1])[::-1]
        return found[0], found[1]


def _covered(masses: Floats, amounts: Floats, points: Floats) -> Floats:
    """The mean share of each slice that lies under an amount with these outcomes."""
    slices = np.searchsorted(points[1:-1], amounts)
    ending, inside = (np.bincount(slices, m, len(points) - 1) for m in (masses, masses * (amounts - points[slices])))
    shares: Floats = np.append(np.cumsum(ending[:0:-1])[::-1], 0) + inside / np.diff(points)
    return shares


def _excess(names: int, chances: Floats, amounts: Floats, levels: Floats) -> tuple[Floats, Floats, Floats]:
    """E[(X - level)+] and its slopes in the amount and the chance, for X a binomial count scaled to that mean amount.

    With k the level in defaults, j its whole part and Y the count among all names but one, the excess is
    ``amount * P(Y >= j) - level * (P(Y >= j) - (1 - chance) * P(Y = j))``. Its slope in the loss on a default
    jumps whenever k passes a whole number. That is blurred over one default, or a fit would stick at the jumps.
    """
    chances = np.clip(chances, _TINY, 1 - 1e-16)
    counts = np.minimum(levels * (names * chances) / np.maximum(amounts, _TINY**1.4), names)
    whole = counts.astype(np.intp)
    ways = gammaln(names) - gammaln(np.arange(1, names + 2)) - gammaln(np.arange(names, -1, -1))
    logs = ways[whole] + whole * np.log(chances) + (names - 1 - whole) * np.log1p(-chances)
    felt = logs > _LOG_NEGLIGIBLE
    at = np.exp(logs, out=np.zeros(logs.shape), where=felt)
    reached = (whole <= (names - 1) * chances).astype(float)
    felt &= whole > 0
    reached[felt] = bdtrc(whole[felt] - 1, names - 1, np.broadcast_to(chances, felt.shape)[felt])
    excess = (amounts - levels) * reached + levels * (1 - chances) * at
    before, beyond = at * whole / np.maximum(names - whole, 1) * (1 - chances) / chances, counts - whole
    blur = (0.5 - beyond) * np.where(beyond < 0.5, before, at)
    return excess, reached + blur, -amounts / chances * (beyond * at + blur)
