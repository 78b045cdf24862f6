"""The mixture of paths with the greatest entropy among those that meet a program's rows.

It gives each path a weight proportional to ``exp(sum of multiplier * payoff)``, with one multiplier for
each row and each date's mean. The multipliers minimise the logarithm of the total weight, a smooth convex
function whose gradient is the vector of misses and whose Hessian is the payoffs' covariance.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dtbtrs
from scipy.optimize import lsq_linear

from cdo_xl.arrays import Floats, Ints
from cdo_xl.deadline import check_time
from cdo_xl.solver import proof
from cdo_xl.solver.payoff_table import Table
from cdo_xl.solver.program import FITS, Nearest, Program, unproved

_STEPS = 1_000
_AIM = 1e-9
_MOST_DAMPING = 1e12
_LOG_FLOOR, _LEAST = -100.0, 1e-44  # They keep products clear of the slow numbers near underflow.
_UNLIKELY = 1e-22  # States less likely than this add nothing to a covariance.
_ACCEPTED = 5e-7
_PATIENCE = 12  # Steps without a smaller miss, after which one that is nearly small enough will do.
_CRAWL = 300  # Steps after which any miss that passes the check will do: on an edge, each further digit takes hundreds.
_NEAR_STEPS = 60  # Steps in which a fit that is near its prior converges.
_MOST_STATES = 801
_SUBSET = 300
_JUST_SHORT = 1e-4  # A fit that misses by more has not found the edge, and is refused.


def most_entropic(program: Program, feasible: Nearest) -> Floats:
    """The checked law of the state at each date, ``(n_dates, n_states)``. `feasible` is a model that fits."""
    table = Table.of([row.payoff for row in program.rows], program.states)
    states = _subset(table.positions, feasible)
    marginals = np.zeros((program.n_dates, len(table.positions)))
    found = _Dual(table.on(states), program, feasible.misses).minimised()
    marginals[:, states] = proof.valid_marginals(found.marginals)
    marginals = _finished(table, program, marginals, feasible)
    return _checked(table, program, marginals)


def nearest_to_prior(program: Program, log_prior: Floats) -> Floats:
    """The same, nearest in relative entropy to paths whose chance is ``exp(sum of log_prior[date, state])``."""
    table = Table.of([row.payoff for row in program.rows], program.states)
    found = _Dual(table, program, np.zeros(len(program.rows)), log_prior).minimised()
    return _checked(table, program, proof.valid_marginals(found.marginals))


def near_to_prior(program: Program, log_prior: Floats, give: Floats, furthest: float) -> Floats | None:
    """As `nearest_to_prior` for rows that may not fit. It gives up, with None, at a relative entropy of `furthest`.

    The means may move by ``give @ s``, at a further cost of ``s @ s / 2``.
    """
    table = Table.of([row.payoff for row in program.rows], program.states)
    found = _Dual(table, program, np.zeros(len(program.rows)), log_prior, give).minimised(_NEAR_STEPS, -furthest)
    return proof.valid_marginals(found.marginals) if found.miss <= _ACCEPTED / 10 else None


def _checked(table: Table, program: Program, marginals: Floats) -> Floats:
    low, high = program.limits()
    means = proof.checked_means(table, marginals, program.means, _ACCEPTED)
    if not np.abs(means - np.clip(means, low, high)).max() <= _ACCEPTED:
        raise unproved("the fit did not converge")
    return marginals


def _subset(positions: Floats, feasible: Nearest) -> Ints:
    """All the states; or, of very many, an even spread and the neighbours of those in a model that fits."""
    last = len(positions) - 1
    if last < _MOST_STATES:
        return np.arange(last + 1)
    spread = np.rint(last * np.sin(np.linspace(0, np.pi / 2, _SUBSET)) ** 2).astype(np.intp)
    used = np.searchsorted(positions, feasible.support.positions)
    return np.unique(np.clip(np.concatenate([spread, used - 1, used, used + 1]), 0, last))


def _finished(table: Table, program: Program, marginals: Floats, feasible: Nearest) -> Floats:
    """A fit that ends just short of the check, mixed with as little of the `feasible` model as passes it.

    On an edge the multipliers have no finite optimum, and grow until their rounding is all that the fit can see.
    """
    means = table.expected(marginals)
    miss = float(np.abs(means - np.clip(means, *program.limits())).max())
    if program.means is not None:
        miss = max(miss, float(np.abs(marginals @ table.positions - program.means).max()))
    if not _ACCEPTED < miss <= _JUST_SHORT:
        return marginals
    kept = (_ACCEPTED - 2 * FITS) / miss
    exact = proof.valid_marginals(feasible.support.marginals(program.n_dates, table.positions))
    return kept * marginals + (1 - kept) * exact


def _bounded_least_squares(matrix: Floats, aim: Floats, least: Floats, most: Floats) -> Floats:
    """The x within bounds that brings ``matrix @ x`` nearest to `aim`. Most have no bound, and are eliminated first."""
    bounded, size = np.isfinite(least) | np.isfinite(most), float(np.linalg.norm(aim))
    n_free, order = np.count_nonzero(~bounded), np.argsort(bounded, kind="stable")
    free, held = np.split(np.linalg.qr(np.column_stack([matrix[:, order], aim / size]), "r"), [n_free])
    x, bounds = np.empty(len(order)), (least[bounded] / size, most[bounded] / size)
    x[bounded] = lsq_linear(held[:, n_free:-1], held[:, -1], bounds, "bvls", tol=1e-15).x
    x[~bounded] = np.linalg.solve(free[:, :n_free], free[:, -1] - free[:, n_free:-1] @ x[bounded])
    return size * x


def _chain(scores: Floats) -> tuple[float, Floats, Floats]:
    """Of paths that weigh ``exp(sum of scores[date, state])``: the log of their total weight, shares, and marginals.

    A share is the chance of being in a state, for a path that is in no higher one, by the weights up to that date. The
    marginals hand each date's mass down through the shares of the date before. So they are in order however large the
    scores, and their rounding, become.
    """
    up_to, below = scores.copy(), np.zeros((len(scores) + 1, scores.shape[1]))
    for date, weights in enumerate(up_to):
        weights += below[date]
        np.logaddexp.accumulate(weights, out=below[date + 1])
    odds = np.exp(np.clip(up_to[:, 1:] - below[1:, :-1], _LOG_FLOOR, -_LOG_FLOOR))
    bands, shares = np.ones((*scores.shape, 2)), np.ones(scores.shape)
    bands[:, 1:, 0] = -1 / (1 + odds)
    shares[:, 1:] = odds * -bands[:, 1:, 0]
    marginals, later = np.empty(scores.shape), np.zeros(scores.shape[1])
    later[-1] = 1
    for date in reversed(range(len(scores))):
        later = marginals[date] = np.maximum(shares[date] * dtbtrs(bands[date].T, later, diag="U")[0], _LEAST)
    return float(below[-1, -1]), shares, marginals


@dataclass(frozen=True, eq=False)
class _Point:
    multipliers: Floats
    value: float
    gradient: Floats
    miss: float  # The largest part of the gradient that no bound on a multiplier excuses.
    log_total: float
    shares: Floats
    marginals: Floats


class _Dual:
    """The function to minimise. Its variables are the rows' multipliers, then the means'."""

    def __init__(
        self,
        table: Table,
        program: Program,
        misses: Floats,
        log_prior: Floats | None = None,
        give: Floats | None = None,
    ) -> None:
        self._log_prior = log_prior
        self._table, self._n_rows = table, len(program.rows)
        self._has_means = program.means is not None
        means = np.zeros(0) if program.means is None else program.means
        self._offsets = np.append(table.constants - misses, -means)
        self._give = np.zeros((len(self._offsets), 0)) if give is None else np.pad(give, ((self._n_rows, 0), (0, 0)))
        senses = np.array([row.sense for row in program.rows] + ["=="] * len(means))
        self._least = np.where(senses == ">=", 0.0, -np.inf)
        self._most = np.where(senses == "<=", 0.0, np.inf)

    def minimised(self, steps: int = _STEPS, floor: float = -np.inf) -> _Point:
        """Newton's method, damped as Levenberg and Marquardt do. Returns the point that missed least.

        It gives up under `floor`: the value is minus a lower bound on the relative entropy from the prior.
        """
        point = best = self._at(self._start())
        hessian, damping, since_best = self._covariance(point), 1e-3, 0
        for number in range(steps):
            check_time("Use fewer quotes, a shorter maturity or a smaller resolution.")
            miss, since_best = point.miss, since_best + 1
            if miss < best.miss:
                best, since_best = point, 0
            enough = _ACCEPTED / 10 if number < _CRAWL else 0.9 * _ACCEPTED
            stalled = damping >= _MOST_DAMPING or (since_best > _PATIENCE and best.miss <= enough)
            if miss <= _AIM or stalled or point.value < floor:
                break
            step = self._step(point, hessian, damping * miss)
            trial = self._at(np.clip(point.multipliers + step, self._least, self._most))
            hoped = -float(point.gradient @ step + step @ hessian @ step / 2)
            noise = 1e-14 * (1 + abs(point.log_total) + np.abs(point.multipliers).sum())
            gain = 1.0 if trial.miss < miss else -1.0  # Where values are too close to compare, gradients are not.
            if hoped >= 10 * noise:
                gain = (point.value - trial.value) / hoped
            damping = min(max(damping * (0.3 if gain > 0.3 else 1.0 if gain > 0.05 else 4.0), 1e-12), _MOST_DAMPING)
            if gain > 1e-3:
                point, hessian = trial, self._covariance(trial)
        return best

    def _start(self) -> Floats:
        """Multipliers under which the steps of a path are independent and geometric, with the means asked for.

        A prior is its own start.
        """
        start, last = np.zeros(len(self._offsets)), len(self._table.positions) - 1
        if self._has_means and self._log_prior is None:
            steps = np.maximum(np.diff(-self._offsets[self._n_rows :], prepend=0) * last, 1e-6)
            start[self._n_rows :] = last * np.diff(np.log1p(1 / steps), append=0)
        return start

    def _step(self, point: _Point, hessian: Floats, damping: float) -> Floats:
        curvatures, axes = np.linalg.eigh(hessian)
        roots = np.sqrt(np.maximum(curvatures, 0) + max(damping, 1e-17 * curvatures[-1], 1e-30))
        aim = -(axes.T @ point.gradient) / roots
        step: Floats = axes @ (aim / roots)
        room = self._least - point.multipliers, self._most - point.multipliers
        if (step < room[0]).any() or (step > room[1]).any():
            step = _bounded_least_squares(roots[:, None] * axes.T, aim, *room)
            step = np.where(np.isclose(step, -point.multipliers, rtol=1e-12, atol=0), -point.multipliers, step)
        return step

    def _at(self, multipliers: Floats) -> _Point:
        """The function and its gradient."""
        table = self._table
        scores = table.combination(multipliers[: self._n_rows])
        if self._log_prior is not None:
            scores += self._log_prior
        if self._has_means:
            scores += multipliers[self._n_rows :, None] * table.positions
        log_total, shares, marginals = _chain(scores)
        means = table.expected(marginals) - table.constants
        if self._has_means:
            means = np.append(means, marginals @ table.positions)
        pull = self._give @ (multipliers @ self._give)
        value = log_total + multipliers @ (self._offsets + pull / 2)
        gradient = means + self._offsets + pull
        at_bound = np.where(gradient > 0, self._least, self._most) == multipliers
        miss = float(np.abs(np.where(at_bound, 0.0, gradient)).max())
        return _Point(multipliers, float(value), gradient, miss, log_total, shares, marginals)

    def _covariance(self, point: _Point) -> Floats:
        """The payoffs' covariance, carrying forward the mean of what has been paid, given the state.

        From one date to the next that mean is a running average over the lower states, with the
        weights of the paths that end in them: a recurrence, solved as a bidiagonal system.
        """
        table, n_rows, size = self._table, self._n_rows, len(self._offsets)
        by_row = np.equal.outer(np.arange(n_rows), table.owners) * table.weights[:, None, :]
        half, past, before = np.zeros((size, size)), np.zeros((size, 1)), np.zeros(1, np.intp)
        own = np.arange(n_rows + self._has_means)
        for date, law in enumerate(point.marginals):
            states = (law > _UNLIKELY).nonzero()[0]
            law, share = law[states], point.shares[date, states]
            paid = np.empty((len(own), len(states)))
            paid[:n_rows], paid[n_rows:] = by_row[date] @ table.values[:, states], table.positions[states]
            paid -= (paid @ law)[:, None]
            width = n_rows + (date + 1) * self._has_means
            own[n_rows:] = width - 1
            seen = np.zeros((width, len(states)))
            past[:width].take(before.searchsorted(states, "right") - 1, 1, seen[: len(past)], "clip")
            weighted = paid * law
            terms = weighted @ seen.T
            terms[:, own] += weighted @ paid.T / 2
            half[own, :width] += terms
            seen[own] += paid
            seen *= share
            band = np.ones((2, len(states)), order="F")
            band[0] = share - 1
            past, before = dtbtrs(band, seen.T, uplo="U", trans="T", diag="U", overwrite_b=True)[0].T, states
        return half + half.T + self._give @ self._give.T
