"""The fit of the smooth model: the factor's law at each quoted maturity, and the level of each full structure.

The laws minimise ``sum of KL(law | prior) + cost(misses)``, and the levels cost nothing. A first pass lets small misses
be, and gives up on large ones, so that quotes which no such model can meet still leave the laws smooth. A second takes
the first's laws as its prior, and removes the misses if they are small.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import softmax, xlogy

from cdo_xl.arrays import Floats
from cdo_xl.models.marking.prior import MIDDLE, SCALES, nearest_log_prior, prior_laws
from cdo_xl.models.marking.quote_values import QuoteValues, Smooth
from cdo_xl.models.marking.tilts import tilted

_CLOSE = 1e-3
"""In choosing the scale to start from, misses under 0.1% upfront are all as good as none."""

_LEVEL_STEP = 0.3
"""A step of this much in a log level costs as much as half a unit of relative entropy."""

_NEARLY, _REMEMBERED = 1e-2, 3
"""Once full steps promise less than this they shrink slowly, so the next point is extrapolated from this many."""

_KINKS = 1e-5
"""A count of defaults that crosses a strike puts a kink in the cost. The slopes smooth those over, so a
step is not judged by differences under this."""

_SHORTEST_STEP = 2e-3
_GAINS = (0.35, 0.2, 0.1, 0.0, -0.1)
"""The share of its promise that each try at a step must keep. One that falls short is cut in proportion."""

_REGROWTH = (0.7, 0.9), (1.0, 2.0)
"""A step that keeps this share of its promise makes the next this much longer. Else a bad step would stall the fit."""


@dataclass(frozen=True)
class _Pass:
    """What misses cost, in relative entropy, and how long to go on.

    Attributes
    ----------
    steepest
        The most that is paid for a unit of upfront, and so the steepest tilt that one quote can give.
    rounded
        The miss at which its cost turns from a square to a straight line.
    hopeless
        The mean miss at which the quotes pull half as hard. Chasing it gives spiky laws, many of them about as good.
    settled
        The pass ends when a full step promises to gain less than this.
    """

    steepest: float
    rounded: float
    hopeless: float
    settled: float
    steps: int

    def misfit(self, misses: Floats) -> float:
        return float(np.hypot(misses, self.rounded).mean()) / self.hopeless

    def cost(self, laws: Floats, log_prior: Floats, misses: Floats) -> float:
        entropy = np.sum(xlogy(laws, laws) - laws * log_prior)
        return float(entropy + self.steepest * self.hopeless * len(misses) * np.log1p(self.misfit(misses)))


_SMOOTH = _Pass(steepest=50.0, rounded=2.5e-4, hopeless=5e-3, settled=1e-9, steps=30)
_BUMPED = replace(_SMOOTH, settled=1e-12, steps=12)  # All of a bump's gain can be under the usual limit.
_ROUGH = replace(_SMOOTH, settled=1e-6, steps=8)
_EXACT = _Pass(steepest=1000.0, rounded=1e-10, hopeless=1e-4, settled=1e-8, steps=8)


def fit_smooth(quotes: QuoteValues, start: Smooth | None = None, *, rough: bool = False) -> Smooth:
    """The first pass, from a model nearby, or else from the prior. A `rough` one will do for a `strain` or a risk."""
    first = _first_guess(quotes) if start is None else quotes.at(start.factor.laws, start.levels)
    return _minimised(quotes, first, nearest_log_prior, _ROUGH if rough else _BUMPED if start else _SMOOTH)


def tightened(quotes: QuoteValues, smooth: Smooth) -> Smooth:
    """The second pass."""
    return _minimised(quotes, smooth, lambda _: _logs(smooth.factor.laws), _EXACT)


def strain(smooth: Smooth) -> float:
    """How unusual a model is, and how badly it fits: the first pass's cost, above the least that it can be."""
    laws, misses = smooth.factor.laws, smooth.misses
    prior = nearest_log_prior(laws)
    return _SMOOTH.cost(laws, prior, misses) - _SMOOTH.cost(laws, _logs(laws), 0 * misses)


def _minimised(quotes: QuoteValues, now: Smooth, prior_of: Callable[[Floats], Floats], terms: _Pass) -> Smooth:
    """Each step solves the convex problem in which the misses are linear in the unknowns.

    One of less than full length also pays for its relative entropy from the last laws, so it cannot load a state that
    they hardly use, where the line is worst. Steps shorten and lengthen by degrees, so even a fit that is cut short
    moves continuously with the quotes.
    """
    tilts, length = np.zeros(len(now.misses)), 1.0
    history: list[tuple[Floats, Floats]] = []
    for _ in range(terms.steps):
        prior = prior_of(now.factor.laws)
        cost = terms.cost(now.factor.laws, prior, now.misses)
        for wanted in _GAINS:
            centre = length * prior + (1 - length) * _logs(now.factor.laws)
            weight = terms.steepest * length / (1 + terms.misfit(now.misses))
            lines = weight * now.misses, weight * now.by_law, weight * _LEVEL_STEP * now.by_level
            tilts, laws, steps = tilted(centre, *lines, weight * terms.rounded, tilts)
            levels = now.levels + np.clip(_LEVEL_STEP * steps, -1, 1)
            hoped = cost - terms.cost(laws, prior, now.predicted(laws, levels))
            if hoped < length * terms.settled or length < _SHORTEST_STEP:
                return now
            history = history[-_REMEMBERED:] if length == 1 and hoped < _NEARLY else []
            history.append((np.append(_logs(laws), levels), np.append(np.sqrt(laws) - np.sqrt(now.factor.laws), steps)))
            if len(history) > 1 and terms is not _EXACT:
                trial = quotes.at(*_extrapolated(history, laws.shape))
                if terms.cost(trial.factor.laws, prior_of(trial.factor.laws), trial.misses) < cost + _NEARLY:
                    gain = 1.0
                    break
                history = history[-1:]
            trial = quotes.at(laws, levels)
            gain = (cost - terms.cost(laws, prior, trial.misses) + _KINKS) / (hoped + _KINKS)
            if gain >= wanted:
                break
            length *= max((1 - wanted) / (1 - gain), 0.25)
        now, length = trial, min(length * float(np.interp(gain, *_REGROWTH)), 1.0)
    return now


def _extrapolated(history: list[tuple[Floats, Floats]], shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    """Anderson's acceleration: the mix of where the last steps led, whose mix of those steps is shortest."""
    ends, steps = map(np.array, zip(*history, strict=True))
    mixed = ends[-1] - np.linalg.lstsq(np.diff(steps, axis=0).T, steps[-1], 1e-6)[0] @ np.diff(ends, axis=0)
    logs, levels = np.split(mixed, [np.prod(shape)])
    return softmax(logs.reshape(shape), axis=1), levels


def _first_guess(quotes: QuoteValues) -> Smooth:
    """The prior, at levels where each full structure adds up, and with each maturity's scale near its best.

    The scale is an average that leans hard on those at which the prior misses least. The single best would jump where
    two are about as good, as they are for a mezzanine tranche.
    """
    every, levels = np.ones(len(quotes.maturities)), np.zeros(len(quotes.full))
    summed = np.equal.outer(quotes.full, quotes.years) * quotes.widths
    for _ in range(20 * bool(quotes.full)):
        model = quotes.at(prior_laws(MIDDLE * every), levels)
        step = np.linalg.lstsq(summed @ model.by_level, -summed @ model.misses)[0]
        levels = levels + np.clip(step, -1, 1)
        if np.abs(step).max() < 0.02:
            break
    tried = [quotes.at(prior_laws(scale * every), levels).misses for scale in SCALES]
    fine = np.linspace(np.log(SCALES[0]), np.log(SCALES[-1]), 200)
    errors = CubicSpline(np.log(SCALES), tried)(fine) ** 2 @ np.equal.outer(quotes.years, quotes.maturities) + _CLOSE**2
    merits = (errors.min(axis=0) / errors) ** 3
    return quotes.at(prior_laws(np.exp(fine @ merits / merits.sum(axis=0))), levels)


def _logs(laws: Floats) -> Floats:
    return np.log(np.maximum(laws, 1e-300))
