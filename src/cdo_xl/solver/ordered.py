"""Least relative entropy under the ordering in time, by a primal-dual interior-point method.

The unknowns are the laws q, the gaps s between the tails of successive dates, and their multipliers z
and v. With ``push = cumsum(v)`` along the states, the optimum has
``log q[i] = log prior[i] + push[i - 1] - push[i] + z[i]``, up to a tilt. Newton's equations for the push
form a Laplacian on the grid of dates and states, which is banded, less two dense terms for each date's
total and mean. General conic solvers are too inaccurate here for a bump of a basis point.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded

from cdo_xl.arrays import Floats
from cdo_xl.solver.program import unproved

_STEPS = 150
_COLUMNS = 16

Point = tuple[Floats, Floats, Floats, Floats]
"""q, z, s and v, or a step in them."""


def tail_gaps(laws: Floats) -> Floats:
    """How much likelier each state or worse is at the next date, ``(n_dates - 1, n_states - 1)``."""
    return np.diff(np.cumsum(laws[:, :0:-1], axis=1)[:, ::-1], axis=0)


def closest_ordered(log_prior: Floats, positions: Floats, start: Floats, scale: float, tolerance: float) -> Floats:
    """The ordered laws closest to the prior that have the means of `start`, which need not be ordered.

    `scale` is about the size of the ordering's violations.
    """
    gaps, barrier = np.maximum(tail_gaps(start), 0) + scale, scale / len(positions)
    point: Point = start, barrier / start, gaps, barrier / gaps
    for _ in range(_STEPS):
        system = _Newton(log_prior, positions, point)
        slack, count = _slack(point), start.size + gaps.size
        if max(slack, system.error, -tail_gaps(point[0]).min()) <= tolerance:
            return point[0]
        # Mehrotra's rule: a trial step sets the barrier and corrects for curvature.
        trial = system.step(0.0, 0.0)
        length = _length(point, trial)
        shrink = max((_slack(_moved(point, trial, length)) / slack) ** 2, 0.02)
        barrier = max(shrink * slack, tolerance / 10) / count
        step = system.step(barrier - length * trial[0] * trial[1], barrier - length * trial[2] * trial[3])
        point = _moved(point, step, _length(point, step))
    raise unproved("the entropy delta did not converge")


def _slack(point: Point) -> float:
    q, z, s, v = point
    return float(np.sum(q * z) + np.sum(s * v))


def _length(point: Point, step: Point) -> float:
    """The longest step that keeps everything positive."""
    return min(1.0, 0.99 / max(1e-9, *(float((-change / now).max()) for now, change in zip(point, step, strict=True))))


def _moved(point: Point, step: Point, length: float) -> Point:
    q, z, s, v = (now + length * change for now, change in zip(point, step, strict=True))
    return q, z, s, v


def _pull(push: Floats) -> Floats:
    """What the pushes between dates add to the logarithm of each probability."""
    return -np.diff(np.pad(push, ((1, 1), (1, 0))), axis=0)


class _Newton:
    """Newton's equations at one point, factorised."""

    def __init__(self, log_prior: Floats, positions: Floats, point: Point) -> None:
        q, z, s, v = self._point = point
        self._give = give = q / (1 + z)  # How a probability answers a force on its logarithm.
        centred = positions - (give @ positions / give.sum(axis=1))[:, None]
        self._tilts = [f / np.sqrt(np.sum(give * f**2, axis=1, keepdims=True)) for f in (np.ones_like(q), centred)]
        self._force = self._untilted(log_prior + _pull(np.cumsum(v, axis=1)) + z - np.log(q))
        self.error = float(np.sum(give * np.abs(self._force), axis=1).max())

        pairs, stiffness = len(s), s / v
        above = np.pad(stiffness[:, 1:], ((0, 0), (0, 1)))
        band = np.zeros((pairs + 1, s.size), order="F")  # Unknowns go state by state, and date by date within.
        band[0] = ((give[:-1, 1:] + give[1:, 1:]) * (1 + 1e-12) + (stiffness + above) * (1 + 1e-15)).ravel("F")
        band[1] = -np.pad(give[1:-1, 1:], ((0, 1), (0, 0))).ravel("F")
        band[pairs] -= above.ravel("F")
        self._factor = cholesky_banded(band, lower=True, overwrite_ab=True, check_finite=False), True

        unknown, pair = np.arange(s.size), np.tile(np.arange(pairs), s.shape[1])
        entries = [
            (sign * (give * tilt)[side : side + pairs, 1:].ravel("F"), unknown, 2 * (pair + side) + number)
            for number, tilt in enumerate(self._tilts)
            for side, sign in enumerate((-1, 1))
        ]
        values, rows, columns = (np.concatenate(part) for part in zip(*entries, strict=True))
        self._dense = sparse.csc_array((values, (rows, columns)))
        self._capacitance = np.eye(2 * len(q))
        for start in range(0, 2 * len(q), _COLUMNS):
            some = slice(start, start + _COLUMNS)
            self._capacitance[:, some] -= self._dense.T @ self._banded(self._dense[:, some].toarray())

    def step(self, q_times_z: Floats | float, s_times_v: Floats | float) -> Point:
        """The step toward these products of each variable and its multiplier."""
        q, z, s, v = self._point
        force = self._force + q_times_z / q - z
        short = s_times_v / v - tail_gaps(q + self._give * self._untilted(force))
        load = -np.diff(short, axis=1, append=0).ravel("F")
        push = self._banded(load)
        push += self._banded(self._dense @ np.linalg.solve(self._capacitance, self._dense.T @ push))
        push = push.reshape(s.shape, order="F")
        dq, dv = self._give * self._untilted(force + _pull(push)), np.diff(push, axis=1, prepend=0)
        return dq, q_times_z / q - z - z / q * dq, s_times_v / v - s - s / v * dv, dv

    def _banded(self, load: Floats) -> Floats:
        solved: Floats = cho_solve_banded(self._factor, load, check_finite=False)
        return solved

    def _untilted(self, force: Floats) -> Floats:
        """A force without the part that would change a date's total or mean."""
        for tilt in (*self._tilts, self._tilts[0]):
            force = force - tilt * np.sum(self._give * tilt * force, axis=1, keepdims=True)
        return force
