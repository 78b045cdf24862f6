"""The copula of a strong fit."""

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cdo_xl import limits
from cdo_xl.arrays import Floats, Ints
from cdo_xl.models.calibration import Model
from cdo_xl.models.copula import Copula, coordinates, generator_for, sample_size
from cdo_xl.solver.states import BetaBinomial, kernel
from cdo_xl.threads import single_threaded

_STRATA = 2**18
_BLOCK = 2**14


class GammaCopula(Copula):
    """The gamma-distorted copula, for any number of names.

    The generator phi is a state in 0..N at each date. Given two independent gamma processes xi and eta,
    names default independently, by each date with probability
    ``X = xi(phi) / (xi(phi) + eta(N - phi))``. Between payment dates, where nothing is priced, X is linear
    in the default curve.
    """

    model: ClassVar[Model] = "strong"

    @property
    def resolution(self) -> int:
        """N."""
        return int(self._marginals.shape[1]) - 1

    @property
    def generator_distribution(self) -> Floats:
        """The probability of each state of the generator at each date, ``(n_dates, N + 1)``."""
        return self._marginals

    def generator(self, u: ArrayLike, driver: float) -> Floats:
        """phi at each of `u`, on the path that the uniform number `driver` picks."""
        path = np.concatenate([[0], self._states(coordinates([driver]))[:, 0], [self.resolution]])
        before, along = self._between(coordinates(u))
        phi: Floats = path[before] + along * np.diff(path)[before]
        return phi

    @single_threaded
    def distribution(self, names: int | None = None) -> Floats:
        """The probability of each default count at each date, ``(n_dates, names + 1)``."""
        return kernel(BetaBinomial(self.resolution), self._pool(names)).mix(self._marginals)

    @single_threaded
    def sample(self, size: int, *, seed: int = 1, names: int | None = None) -> Floats:
        """Draw from the copula: ``(size, names)`` numbers, each uniform on (0, 1)."""
        random, levels, names = generator_for(seed), self._levels(), self._pool(names)
        points = random.random((sample_size(size, names), names))
        for start in range(0, len(points), _BLOCK):
            block = points[start : start + _BLOCK]
            distortions = self._distortions(np.sort(random.random(len(block))), random).T
            for row, distortion in zip(block, random.permutation(distortions), strict=True):
                row[:] = np.interp(row, distortion, levels)
        return points

    @single_threaded
    def cdf(self, u: ArrayLike) -> float:
        """The mean of the product of X over the entries of `u`, of which there may be any number.

        Exact where one entry is below 1, or all such entries are one point of `default_curve`. Elsewhere
        there is no closed form: the result is a seeded, stratified estimate, good to about 1e-4.
        """
        point = coordinates(u)
        point = point[point < 1]
        if len(point) < 2 or not point.all():
            return float(np.prod(point))
        distinct, repeats = np.unique(point, return_counts=True)
        if len(distinct) == 1 and (dates := np.flatnonzero(self.default_curve == distinct[0])).size:
            return float(self.distribution(len(point))[dates[0], -1])
        before, along = self._between(distinct)
        random, total = generator_for(0), 0.0
        for start in range(0, _STRATA, _BLOCK):
            drivers = (start + np.arange(_BLOCK) + random.random(_BLOCK)) / _STRATA
            x = self._distortions(drivers, random)
            at_u = x[before] + along[:, None] * (x[before + 1] - x[before])
            total += float(np.prod(at_u ** repeats[:, None], axis=0).sum())
        return total / _STRATA

    def _counts(self, states: Ints, names: int | None, random: np.random.Generator) -> NDArray[np.int16]:
        names, walk = self._pool(names), _Walk(self.resolution, states.shape[1], random)
        counts = np.empty(states.shape, np.int16)
        alive = np.full(states.shape[1], names)
        for date, state in enumerate(states):
            moved, hit = walk.advance(state)
            alive[moved] -= random.binomial(alive[moved], hit)
            counts[date] = names - alive
        return counts

    def _distortions(self, drivers: Floats, random: np.random.Generator) -> Floats:
        """X at each of `_levels`, ``(n_dates + 2, n_drivers)``."""
        walk = _Walk(self.resolution, len(drivers), random)
        x = np.zeros((len(self.times) + 2, len(drivers)))
        for date, state in enumerate(self._states(drivers), start=1):
            walk.advance(state)
            x[date] = 1 - walk.survival
        x[-1] = 1
        return x

    def _pool(self, names: int | None) -> int:
        return self.names if names is None else limits.NAMES.count(names)


class _Walk:
    """The two gamma processes on many paths, drawn only where the generator moves."""

    def __init__(self, resolution: int, size: int, random: np.random.Generator) -> None:
        self._resolution, self._random = resolution, random
        self._state = np.zeros(size, np.intp)
        self._xi, self._eta = np.zeros(size), random.standard_gamma(resolution, size)
        self.survival = np.ones(size)

    def advance(self, state: Ints) -> tuple[Ints, Floats]:
        """Move to `state`. Returns the paths that moved, and on each the chance that a survivor defaults.

        xi gains an independent increment. eta is read backwards, so it keeps a beta-distributed share.
        """
        moved = np.flatnonzero(state != self._state)
        steps, left = state[moved] - self._state[moved], self._resolution - state[moved]
        xi = self._xi[moved] + self._random.standard_gamma(steps)
        kept = self._random.standard_gamma(left)
        eta = self._eta[moved] * kept / (kept + self._random.standard_gamma(steps))
        survival = eta / (xi + eta)
        hit = np.clip(1 - survival / self.survival[moved], 0, 1)
        self._state, self._xi[moved], self._eta[moved], self.survival[moved] = state, xi, eta, survival
        return moved, hit
