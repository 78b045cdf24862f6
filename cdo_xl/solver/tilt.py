"""The laws closest in relative entropy to given ones that have new means and stay ordered in time.

Without the ordering, the answer is an exponential tilt of each date's law. Where that lets one date
overtake the next, `cdo_xl.solver.entropy_projection` solves the problem on the dates and tails that seem to matter.
Leaving out constraints can only bring the answer closer, so one that is in order everywhere is the answer to the whole
problem. Else more are taken in.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d

from cdo_xl.arrays import Floats
from cdo_xl.solver.entropy_projection import closest_ordered, tail_gaps, tails
from cdo_xl.solver.program import unproved

_FLOOR = 1e-20
"""Added to the prior, as in the paper, so that every state can be reached."""

_ACCURACY = 1e-5
"""The errors allowed in the ordering and in optimality, as a share of the largest move in a mean."""


_NEGLIGIBLE = 0.01
"""States that together weigh less than this share of the error allowed need no constraint between them."""

_MARGIN = 3
"""Dates taken in on both sides of those out of order, since mending those can disorder their neighbours."""

_ATTEMPTS = 12
"""The margin doubles with each, and soon spans every date. The first is nearly always enough."""


def tilted(prior: Floats, positions: Floats, means: Floats) -> Floats:
    """Move `prior`, ``(n_dates, n_states)``, to these mean positions."""
    move = max(float(np.abs(means - prior @ positions).max()), 1e-9)
    log_prior, tolerance = np.log(prior + _FLOOR), _ACCURACY * move
    free = _with_means(log_prior, positions, means)
    # A start needs some weight on every state, but no more than a date's mean can carry without a steep tilt.
    spread = np.clip(np.minimum(means, 1 - means) / 4, 1e-14, move)[:, None] / len(positions)
    laws, dates, cuts = free.copy(), np.zeros(len(prior), bool), np.zeros(len(positions) - 1, bool)
    for attempt in range(_ATTEMPTS):
        if tail_gaps(laws).min(initial=0) >= -tolerance:
            return laws
        disorder = _disorder(laws) > tolerance
        dates |= maximum_filter1d(disorder.any(axis=1), 1 + 2 * (_MARGIN << attempt))
        weights = np.cumsum(laws[dates].max(axis=0)) // (_NEGLIGIBLE * tolerance)
        cuts |= np.diff(weights) > 0
        if attempt or not cuts.any():
            cuts |= disorder.any(axis=0)
        start = _with_means(np.log(free[dates] + spread[dates]), positions, means[dates])
        laws[dates] = closest_ordered(log_prior[dates], positions, start, 1 + np.flatnonzero(cuts), move, tolerance)
    raise unproved("the entropy delta did not converge")


def _disorder(laws: Floats) -> Floats:
    """By date and tail, the most that the tail falls from that date or an earlier one to that date or a later one."""
    own = tails(laws)
    falls: Floats = np.maximum.accumulate(own) - np.minimum.accumulate(own[::-1])[::-1]
    return falls


def _with_means(logs: Floats, positions: Floats, means: Floats) -> Floats:
    """Tilt each row to its mean, by Newton's method inside a bracket."""
    slopes, low, high = np.zeros(len(means)), np.full(len(means), -np.inf), np.full(len(means), np.inf)
    for _ in range(200):
        scores = logs + slopes[:, None] * positions
        laws: Floats = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -100))
        laws /= laws.sum(axis=1, keepdims=True)
        found = laws @ positions
        miss = means - found
        unmet = np.abs(miss) > 1e-14 + 1e-12 * means
        if not unmet.any():
            return laws
        low, high = np.where(miss > 0, slopes, low), np.where(miss < 0, slopes, high)
        variance = np.sum(laws * (positions - found[:, None]) ** 2, axis=1)
        reach = 4 + np.abs(slopes)
        trial = slopes + np.clip(miss / np.maximum(variance, 1e-200), -reach, reach)
        middle = (np.maximum(low, slopes - reach) + np.minimum(high, slopes + reach)) / 2
        slopes = np.where(unmet, np.where((low < trial) & (trial < high), trial, middle), slopes)
    raise unproved("the bumped default curve could not be matched")
