"""What the two perfect-fit copulas share: a law of the state at each date, driven by one uniform."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cdo_xl import limits
from cdo_xl.arrays import Floats, Ints
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Target
from cdo_xl.models.calibration import Calibration, Model
from cdo_xl.solver.program import VANISHED
from cdo_xl.threads import single_threaded

if TYPE_CHECKING:
    import pandas as pd

_CHUNK = 2**15
_MOST_NUMBERS = 500_000_000


@dataclass(frozen=True, eq=False)
class Copula(ABC):
    """A model of the pool's default times that reprices every quote. `fit` builds one.

    A name with copula coordinate u has defaulted by ``times[i]`` if ``u <= default_curve[i]``.

    Attributes
    ----------
    repaired
        Whether it fits the nearest compatible quotes in place of the market's.
    """

    model: ClassVar[Model]
    _calibration: Calibration = field(repr=False)
    _marginals: Floats = field(repr=False)  # (n_dates, n_states)
    repaired: bool

    @property
    def names(self) -> int:
        """The number of names in the quoted pool."""
        return self._calibration.market.names

    @property
    def times(self) -> Floats:
        """The payment dates, in years."""
        return self._calibration.pricer.times

    @property
    def default_curve(self) -> Floats:
        """The probability that one name has defaulted by each date."""
        n_states = self._marginals.shape[1]
        return np.minimum(np.maximum.accumulate(self._marginals @ np.linspace(0, 1, n_states)), 1)

    @abstractmethod
    def distribution(self, names: int | None = None) -> Floats:
        """The probability of each default count at each date, ``(n_dates, names + 1)``."""

    @abstractmethod
    def sample(self, size: int, *, seed: int = 1, names: int | None = None) -> Floats:
        """Draw from the copula: ``(size, names)`` numbers, each uniform on (0, 1)."""

    @abstractmethod
    def cdf(self, u: ArrayLike) -> float:
        """The probability that each name's coordinate is at most its entry in `u`."""

    @single_threaded
    def price(self, target: Target) -> float:
        """A tranche's upfront at the target's running spread or, without one, its par spread."""
        years = self._calibration.maturity_of(target.maturity)
        if not self._calibration.pricer.covers(years):
            raise InputError(f"The fit lacks the dates of maturity {years:.4g}: pass it to fit(maturities=...).")
        legs = self._calibration.pricer.tranche(target.attach, target.detach, years, target.names)
        protection, annuity = legs.expected(self.distribution(target.names))
        if target.running is not None:
            return protection - target.running * annuity
        return protection / annuity if annuity > VANISHED else np.inf

    def default_counts(self, size: int, *, seed: int = 1, names: int | None = None) -> NDArray[np.int16]:
        """Simulate the number of defaults by each date, ``(size, n_dates)``."""
        size = sample_size(size, len(self.times))
        return np.vstack([counts.T[order] for counts, order in simulate_counts(self, size, seed, names)])

    def to_frame(self) -> "pd.DataFrame":
        """The distribution, with a row for each default count and a column for each date."""
        import pandas as pd

        return pd.DataFrame(self.distribution().T, columns=self.times).rename_axis(index="defaults", columns="years")

    @abstractmethod
    def _counts(self, states: Ints, names: int | None, random: np.random.Generator) -> NDArray[np.int16]:
        """Draw default counts along paths of states, both ``(n_dates, n_paths)``."""

    def _states(self, drivers: Floats) -> Ints:
        """The state at each date, ``(n_dates, n_drivers)``: the same quantile of every date's law.

        The drivers must be sorted, so that each state is one run of them.
        """
        below = np.minimum.accumulate(np.cumsum(self._marginals[:, :-1], axis=1), axis=0)
        runs = np.diff(np.searchsorted(drivers, below, side="right"), axis=1, prepend=0, append=len(drivers))
        return np.repeat(np.tile(np.arange(runs.shape[1]), len(runs)), runs.ravel()).reshape(len(runs), -1)

    def _levels(self) -> Floats:
        """The default curve between its ends, 0 and 1."""
        return np.concatenate([[0.0], self.default_curve, [1.0]])

    def _between(self, u: Floats) -> tuple[Ints, Floats]:
        """For each coordinate, the entry of `_levels` before it and how far it lies toward the next."""
        levels = self._levels()
        before = np.clip(np.searchsorted(levels, u) - 1, 0, len(levels) - 2)
        return before, np.clip((u - levels[before]) / np.maximum(np.diff(levels)[before], 1e-300), 0, 1)


def simulate_counts(
    copula: Copula, size: int, seed: int, names: int | None = None
) -> Iterator[tuple[NDArray[np.int16], Ints]]:
    """Chunks of default counts, ``(n_dates, n_paths)``, each with the order that shuffles its paths.

    Within a chunk the paths are sorted by their driver.
    """
    random = generator_for(seed)
    for start in range(0, size, _CHUNK):
        drivers = np.sort(random.random(min(_CHUNK, size - start)))
        yield copula._counts(copula._states(drivers), names, random), random.permutation(len(drivers))


def generator_for(seed: object) -> np.random.Generator:
    """The random numbers for a seed."""
    return np.random.default_rng(limits.whole(seed, "Seed", least=0))


def sample_size(size: object, columns: int) -> int:
    """A number of rows to draw, refused if the array would not fit in memory."""
    rows = limits.PATHS.count(size)
    limits.Limit("Sample", _MOST_NUMBERS, "numbers in one array").check(rows * columns)
    return rows


def coordinates(u: ArrayLike) -> Floats:
    """A point of the unit cube."""
    try:
        point = np.atleast_1d(np.asarray(u, dtype=float))
    except (TypeError, ValueError):
        point = np.array([np.nan])
    if point.ndim != 1 or not len(point) or not ((point >= 0) & (point <= 1)).all():
        raise InputError("u must be a list of numbers between 0 and 1.")
    return point
