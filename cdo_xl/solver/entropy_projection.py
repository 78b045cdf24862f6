"""Least relative entropy under the ordering in time, by a primal-dual interior-point method.

The unknowns are the laws q, the gaps s between the tails of successive dates, and their multipliers z
and v. With ``push = cumsum(v)`` along the states, the optimum has
``log q[i] = log prior[i] + push[i - 1] - push[i] + z[i]``, up to a tilt. Newton's equations for the push
form a Laplacian on the grid of dates and states, less a dense term for each date's
mean. General conic solvers are too inaccurate here for a bump of a basis point.
"""

from itertools import pairwise

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.linalg.blas import dtrmm
from scipy.linalg.lapack import dpotrf, dtrtri

from cdo_xl.arrays import Floats, Ints
from cdo_xl.deadline import check_time
from cdo_xl.solver.program import unproved

_STEPS = 150
_CORRECTIONS = 5
_GROUND = 1e-12
"""The share of each link that leaks away, so that no system is singular."""

Point = tuple[Floats, Floats, Floats, Floats]
"""q, z, s and v, or a step in them."""


def tails(laws: Floats, cuts: Ints | None = None) -> Floats:
    """The probability of each state or worse, by date: of every state but the first, or of the `cuts`."""
    masses = laws[:, 1:] if cuts is None else np.add.reduceat(laws, cuts, axis=1)
    return np.cumsum(masses[:, ::-1], axis=1)[:, ::-1]


def tail_gaps(laws: Floats, cuts: Ints | None = None) -> Floats:
    """How much each of the `tails` rises to the next date."""
    return np.diff(tails(laws, cuts), axis=0)


def closest_ordered(
    log_prior: Floats, positions: Floats, start: Floats, cuts: Ints, scale: float, tolerance: float
) -> Floats:
    """The laws closest to the prior that have the means of `start`, and whose tails at the `cuts` rise in time.

    `scale` is about the size of the move from the prior.
    """
    gaps, barrier = tail_gaps(start, cuts), scale / len(positions)
    gaps = np.maximum(gaps, 0) + max(-gaps.min(), tolerance)
    point: Point = start, barrier / start, gaps, barrier / gaps
    for _ in range(_STEPS):
        system = _Newton(log_prior, positions, cuts, point, tolerance / len(start))
        slack, count = _slack(point), start.size + gaps.size
        if max(slack, system.error, -tail_gaps(point[0], cuts).min()) <= tolerance:
            return point[0]
        # Mehrotra's rule: a trial step sets the barrier and corrects for curvature.
        trial = system.step(0.0, 0.0)
        length = _length(point, trial)
        shrink = max((_slack(_moved(point, trial, length)) / slack) ** 2, 0.02)
        barrier = max(shrink * slack, tolerance / 10) / count
        aims = [barrier - length * product for product in _products(trial)]
        point = _advanced(point, system, aims, barrier)
    raise unproved("the entropy delta did not converge")


def _advanced(point: Point, system: "_Newton", aims: list[Floats], barrier: float) -> Point:
    """The next point. Gondzio's correctors lengthen a short step, at far less cost than a new system."""
    step = system.step(*aims)
    length = _length(point, step)
    for _ in range(_CORRECTIONS):
        if length > 0.7:
            break
        beyond = _products(_moved(point, step, min(1.0, 1.5 * length + 0.2)))
        aims = [
            aim + np.maximum(np.clip(product, barrier / 10, 10 * barrier) - product, -10 * barrier)
            for aim, product in zip(aims, beyond, strict=True)
        ]
        corrected = system.step(*aims)
        if (longer := _length(point, corrected)) < 1.05 * length:
            break
        step, length = corrected, longer
    return _moved(point, step, length)


def _products(point: Point) -> tuple[Floats, Floats]:
    q, z, s, v = point
    return q * z, s * v


def _slack(point: Point) -> float:
    return float(sum(product.sum() for product in _products(point)))


def _length(point: Point, step: Point) -> float:
    """The longest step that keeps everything positive."""
    return min(
        1.0,
        0.99 / max(1e-9, *(float((-change / now).max()) for now, change in zip(point, step, strict=True))),
    )


def _moved(point: Point, step: Point, length: float) -> Point:
    q, z, s, v = (now + length * change for now, change in zip(point, step, strict=True))
    return q, z, s, v


class _Newton:
    """Newton's equations at one point, factorised.

    Gaps may be negative by `room`. Without it, two dates with the same mean would leave no interior.
    """

    def __init__(self, log_prior: Floats, positions: Floats, cuts: Ints, point: Point, room: float) -> None:
        self._cuts, self._widths, self._room = cuts, np.diff(cuts, prepend=0, append=len(positions)), room
        q, z, s, v = self._point = point
        self._give = give = q / (1 + z)  # How a probability answers a force on its logarithm.
        centred = positions - (give @ positions / give.sum(axis=1))[:, None]
        self._tilts = [f / np.sqrt(np.sum(give * f**2, axis=1, keepdims=True)) for f in (np.ones_like(q), centred)]
        self._force = self._untilted(log_prior + self._pull(np.cumsum(v, axis=1)) + z - np.log(q))
        self.error = float(np.sum(give * np.abs(self._force), axis=1).max())

        summed, tilt = (np.add.reduceat(each, np.append(0, cuts), axis=1).T for each in (give, give * self._tilts[1]))
        self._grid = _Grid(summed, tilt, (s / v).T)

    def step(self, q_times_z: Floats | float, s_times_v: Floats | float) -> Point:
        """The step toward these products of each variable and its multiplier."""
        q, z, s, v = self._point
        force = self._force + q_times_z / q - z
        short = s_times_v / v - self._room - tail_gaps(q + self._give * self._untilted(force), self._cuts)
        push = self._grid.solve(short.T).T
        dq, dv = self._give * self._untilted(force + self._pull(push)), np.diff(push, axis=1, prepend=0)
        # Of each gap and its multiplier, the larger one's step is the better known and gives the other's.
        ds = np.where(s > v, tail_gaps(q + dq, self._cuts) + self._room - s, s_times_v / v - s - s / v * dv)
        return dq, q_times_z / q - z - z / q * dq, ds, np.where(s > v, s_times_v / s - v - v / s * ds, dv)

    def _pull(self, push: Floats) -> Floats:
        """What the pushes between dates add to the logarithm of each probability."""
        return -np.diff(np.pad(push, ((1, 1), (1, 0))), axis=0).repeat(self._widths, axis=1)

    def _untilted(self, force: Floats) -> Floats:
        """A force without the part that would change a date's total or mean."""
        for tilt in (*self._tilts, self._tilts[0]):
            force = force - tilt * np.sum(self._give * tilt * force, axis=1, keepdims=True)
        return force


class _Grid:
    """The equations for the push, eliminated one run of states at a time. The cuts lie between the runs.

    `give`, ``(n_runs, n_dates)``, links neighbouring pairs of dates, and `stiffness` neighbouring runs. Each pair's
    push may start from any level, which holds every date's total but one. That one and each date's mean, whose `tilt`
    is given, are terms of rank one, taken off by Woodbury's identity.
    """

    def __init__(self, give: Floats, tilt: Floats, stiffness: Floats) -> None:
        pairs, totals = stiffness.shape[1], give.sum(axis=0)
        self._links = np.pad(stiffness, ((1, 1), (0, 0)))
        self._tilt, self._total = tilt, np.diff(give / totals / np.sqrt(np.sum(1 / totals)), axis=1)
        self._inverses = np.empty((len(give), pairs, pairs))
        grounded = _GROUND * (give[:, :-1] + give[:, 1:])
        grounded[:, 0] += give[:, 0]
        grounded[:, -1] += give[:, -1]
        capacitance, inverse = np.eye(pairs + 2), np.zeros((pairs, pairs))
        carried, leak = np.zeros((pairs, pairs + 2)), np.zeros(pairs)
        for run, (below, above) in enumerate(pairwise(self._links)):
            check_time("The Entropy delta is slow on many names and dates: leave it out with the methods argument.")
            # Stiffness can be too large to subtract safely. So each diagonal is summed from its row's links and leak.
            block, leak = inverse * np.outer(below, -below), below * (inverse @ leak) + grounded[run]
            entries = block.ravel()
            entries[1 :: pairs + 1] -= give[run, 1:-1]
            entries[pairs :: pairs + 1] -= give[run, 1:-1]
            entries[:: pairs + 1] = 0
            entries[:: pairs + 1] = above + leak - block.sum(axis=1)
            root = _inverse_root(block)
            inverse = np.matmul(root.T, root, out=self._inverses[run])
            loads = below[:, None] * carried
            loads.ravel()[:: pairs + 3] -= tilt[run, :-1]
            loads.ravel()[1 :: pairs + 3] += tilt[run, 1:]
            loads[:, -1] += self._total[run]
            half = dtrmm(1.0, root, loads.T, side=1, lower=1, trans_a=1, overwrite_b=1)
            capacitance -= half @ half.T
            carried = dtrmm(1.0, root, half, side=1, lower=1, overwrite_b=1).T
        self._capacitance = lu_factor(capacitance, check_finite=False)

    def solve(self, short: Floats) -> Floats:
        """The push, from the first cut on, that makes good what each gap is `short` by."""
        push = self._sweep(-np.diff(short, axis=0, prepend=0, append=0))
        felt = np.sum(self._tilt * -np.diff(push, axis=1, prepend=0, append=0), axis=0)
        amounts = lu_solve(self._capacitance, np.append(felt, np.vdot(self._total, push)), check_finite=False)
        push += self._sweep(np.diff(self._tilt * amounts[:-1], axis=1) + amounts[-1] * self._total)
        relative: Floats = push[1:] - push[0]
        return relative

    def _sweep(self, load: Floats) -> Floats:
        push, carried = np.empty(load.shape), np.zeros(load.shape[1])
        for inverse, below, own, found in zip(self._inverses, self._links, load, push, strict=False):
            carried = np.dot(inverse, own + below * carried, out=found)
        for inverse, above, found in zip(self._inverses[-2::-1], self._links[-2:0:-1], push[-2::-1], strict=True):
            found += np.dot(inverse, above * carried)
            carried = found
        return push


def _inverse_root(matrix: Floats) -> Floats:
    """The inverse of a symmetric matrix's lower Cholesky factor. The matrix is overwritten."""
    factor, failed = dpotrf(matrix.T, lower=True, overwrite_a=True)
    if failed:
        raise unproved("the entropy delta did not converge")
    root: Floats = dtrtri(factor, lower=True, overwrite_c=True)[0]
    return root
