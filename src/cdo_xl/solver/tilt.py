"""The laws closest in relative entropy to given ones that have new means and stay ordered in time.

The solution is ``prior[i] * exp(slope[i] * position + push[i - 1] - push[i])``, normalised, where each
``push[i]`` rises with the state and keeps date i from overtaking the next. Fitting the slopes is a
one-dimensional problem for each date. Fitting one push is an isotonic regression. Doing both in turn is
coordinate ascent on the dual; it ends at once where tilting alone keeps the order.
"""

import numpy as np
from scipy.optimize import isotonic_regression

from cdo_xl.arrays import Floats
from cdo_xl.solver.program import unproved

_FLOOR = 1e-20
"""Added to the prior, as in the paper, so that every state can be reached."""

_SWEEPS = 3_000
_MEMORY = 12


def tilted(prior: Floats, positions: Floats, means: Floats) -> Floats:
    """Move `prior`, ``(n_dates, n_states)``, to these mean positions."""
    log_prior = np.log(prior + _FLOOR)
    slopes, pushes = np.zeros(len(prior)), np.zeros((len(prior) + 1, len(positions)))
    tolerance = max(1e-6 * np.abs(means - prior @ positions).max(), 1e-12)
    history: list[tuple[Floats, Floats]] = []
    weights, best, fallback = np.sqrt(prior[:-1] + prior[1:]).ravel(), -np.inf, pushes
    for _ in range(_SWEEPS):
        laws, slopes, dual = _with_means(log_prior + pushes[:-1] - pushes[1:], positions, means, slopes)
        if history and dual < best - 1e-15:  # The extrapolation overshot: take the plain sweep instead.
            pushes, history = fallback, []
            continue
        swept = _ordered(laws.copy(), pushes)
        change = swept - pushes
        if np.sum(laws * np.abs(change[:-1] - change[1:]), axis=1).max() <= tolerance:
            return laws
        best, fallback = dual, swept
        history = [*history[-_MEMORY:], (swept, weights * change[1:-1].ravel())]
        pushes = _extrapolated(history)
    raise unproved("the entropy delta did not converge")


def _with_means(
    logs: Floats, positions: Floats, means: Floats, slopes: Floats
) -> tuple[Floats, Floats, float]:
    """Tilt each row to its mean by Newton's method inside a bracket. Returns laws, slopes, dual value."""
    low, high = np.full(len(means), -np.inf), np.full(len(means), np.inf)
    for _ in range(200):
        scores = logs + slopes[:, None] * positions
        top = scores.max(axis=1)
        laws = np.exp(np.maximum(scores - top[:, None], -300))
        totals = laws.sum(axis=1)
        laws /= totals[:, None]
        found = laws @ positions
        miss = means - found
        unmet = np.abs(miss) > 1e-14 + 1e-12 * means
        if not unmet.any():
            return laws, slopes, float(slopes @ means - np.sum(top + np.log(totals)))
        low, high = np.where(miss > 0, slopes, low), np.where(miss < 0, slopes, high)
        variance = np.sum(laws * (positions - found[:, None]) ** 2, axis=1)
        reach = 4 + np.abs(slopes)
        trial = slopes + np.clip(miss / np.maximum(variance, 1e-200), -reach, reach)
        middle = (np.maximum(low, slopes - reach) + np.minimum(high, slopes + reach)) / 2
        slopes = np.where(unmet, np.where((low < trial) & (trial < high), trial, middle), slopes)
    raise unproved("the bumped default curve could not be matched")


def _ordered(laws: Floats, pushes: Floats) -> Floats:
    """The best push for each pair of dates in turn, the others held."""
    pushes = pushes.copy()
    for date in range(1, len(laws)):
        factor = np.exp(pushes[date])
        earlier, later = laws[date - 1] * factor, laws[date] / factor
        later *= earlier.sum() / later.sum()
        factor = np.sqrt(isotonic_regression(earlier / later, weights=later).x)
        laws[date] = later * factor / (later @ factor)
        laws[date - 1] = earlier / factor
        pushes[date] = np.log(factor)
    return pushes


def _extrapolated(history: list[tuple[Floats, Floats]]) -> Floats:
    """Anderson's acceleration: the mixture of recent sweeps whose changes cancel best, kept rising."""
    latest, change = history[-1]
    if len(history) == 1:
        return latest
    changes = np.array([change - earlier for _, earlier in history[:-1]])
    shares = np.linalg.lstsq(changes @ changes.T, changes @ change, rcond=1e-12)[0]
    mixed = latest + np.tensordot(shares, [earlier - latest for earlier, _ in history[:-1]], axes=1)
    rising: Floats = np.maximum.accumulate(np.clip(mixed, latest - 1, latest + 1), axis=1)
    return rising
