"""The law that the factor has where the quotes say nothing: normal on the good side, and heavy on the bad."""

import numpy as np
from scipy.special import softmax

from cdo_xl.arrays import Floats
from cdo_xl.models.marking.factor import FACTOR

SCALES = np.geomspace(0.15, 2.4, 7)
"""The scales that a fit starts among. A normal factor with these has a correlation from 2% to 85%."""

MIDDLE = float(np.median(SCALES))
_FINE = np.linspace(np.log(SCALES[0]), np.log(SCALES[-1]), 41)


_UNUSUAL = 0.01
"""The cost, in relative entropy, of a scale that is e times the middle one. It decides where the quotes hardly do."""


def log_prior(scales: Floats) -> Floats:
    """A row for each scale, less the scale's own cost. The bad side is Student's t with two degrees of freedom."""
    squares = (FACTOR / scales[:, None]) ** 2 / 2
    logs = np.where(FACTOR < 0, -np.minimum(squares, 200), -1.5 * np.log1p(squares))
    costs = _UNUSUAL * np.log(scales / MIDDLE)[:, None] ** 2
    normalised: Floats = logs - np.log(np.exp(logs).sum(axis=1, keepdims=True)) - costs
    return normalised


def prior_laws(scales: Floats) -> Floats:
    """The prior at each scale."""
    laws: Floats = softmax(log_prior(scales), axis=1)
    return laws


def nearest_log_prior(laws: Floats) -> Floats:
    """The prior at the scale that is nearest to each law, in relative entropy.

    A parabola through the best three of a grid comes close, and one through three points beside that is smooth in
    the law, as a bump of a quote needs.
    """
    logs = _FINE[(laws @ _ON_FINE.T).argmax(axis=1)]
    for step in (_FINE[1] - _FINE[0], 1e-3):
        around = log_prior(np.exp(np.add.outer([-step, 0, step], logs)).ravel())
        below, at, above = np.sum(laws * around.reshape(3, *laws.shape), axis=2)
        moves = step * (above - below) / np.maximum(2 * (2 * at - above - below), 1e-300)
        logs = np.clip(logs + np.clip(moves, -0.07, 0.07), _FINE[0], _FINE[-1])
    return log_prior(np.exp(logs))


def nearest_prior_laws(laws: Floats) -> Floats:
    """The same, as laws."""
    nearest: Floats = softmax(nearest_log_prior(laws), axis=1)
    return nearest


_ON_FINE = log_prior(np.exp(_FINE))
