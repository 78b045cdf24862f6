"""One step of the smooth fit: the convex problem in which the misses are linear in the unknowns."""

import numpy as np

from cdo_xl.arrays import Floats

_STEPS = 100
_SOLVED = 1e-20
"""A gain that Newton's step promises, and that is down to rounding."""
_TOO_SMALL_TO_SEE = 1e-13
"""Gains under this are lost in the function's value, though not in its gradient. Such a step is taken on trust."""


def tilted(
    log_prior: Floats, misses: Floats, by_law: Floats, by_level: Floats, rounded: float, tilts: Floats
) -> tuple[Floats, Floats, Floats]:
    """The laws w and steps s that minimise ``KL(w | prior) + |s|^2 / 2 + sum(hypot(miss, rounded))``.

    The misses are ``misses + by_law . w + by_level . s``. Each has a tilt between -1 and 1, and these minimise the
    dual, which is smooth and convex: Newton's method, from the last `tilts`. Returns the tilts, w and s.
    """
    flat, give = by_law.reshape(len(misses), -1), by_level @ by_level.T

    def dual(tilts: Floats) -> tuple[float, Floats]:
        logs = log_prior - (tilts @ flat).reshape(log_prior.shape)
        peaks = logs.max(axis=1, keepdims=True)
        totals = (masses := np.exp(logs - peaks)).sum(axis=1, keepdims=True)
        rest = tilts @ (give @ tilts / 2 - misses) - rounded * np.sqrt(1 - tilts**2).sum()
        return float(np.sum(peaks + np.log(totals)) + rest), masses / totals

    value, laws = dual(tilts)
    for _ in range(_STEPS):
        means, room = np.sum(by_law * laws, axis=2), np.sqrt(1 - tilts**2)
        gradient = rounded * tilts / room + give @ tilts - misses - means.sum(axis=1)
        hessian = (flat * laws.ravel()) @ flat.T - means @ means.T + give + np.diag(rounded / room**3)
        step = -np.linalg.solve(hessian + np.diag(1e-13 * np.diag(hessian)), gradient)
        hoped = -float(gradient @ step)
        length = 0.9 / max(float(np.max(np.abs(step) / (1 - np.sign(step) * tilts))), 0.9)
        if length * hoped < _SOLVED or room.min() < 1e-7:
            break
        while (trial := dual(tilts + length * step))[0] > value - length * hoped / 4 and hoped > _TOO_SMALL_TO_SEE:
            if (length := length / 2) < 1e-9:
                return tilts, laws, -tilts @ by_level
        tilts, (value, laws) = tilts + length * step, trial
    return tilts, laws, -tilts @ by_level
