"""A program over default paths, and what solving one gives.

A model is a mixture of non-decreasing paths of states, one state a date. Rows and means constrain it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, runtime_checkable

import numpy as np

from cdo_xl.arrays import Floats, Ints
from cdo_xl.errors import SolverError
from cdo_xl.payoff import Payoff
from cdo_xl.solver.states import States

FITS = 1e-7
"""A model fits if its misses on all rows add up to no more than this."""

WIDEST_GAP = 2e-6
"""An answer is refused if its model and its proof are further apart than this."""

VANISHED = 1e-8
"""A denominator this small counts as zero."""


def unproved(reason: str) -> SolverError:
    """The error for an answer that failed its check."""
    return SolverError(
        f"The solver's answer could not be proved ({reason}), so none is given. "
        "Try a small bid/ask on the quotes, or drop very thin or nearly equal tranches."
    )


@dataclass(frozen=True, eq=False)
class Row:
    """A constraint on the sign of a payoff's mean. A `firm` row holds even in the nearest model."""

    payoff: Payoff
    sense: Literal["==", ">=", "<="]
    firm: bool = False


@dataclass(frozen=True, eq=False)
class Program:
    """The models on `states` that meet `rows` and, if given, have these mean positions by date."""

    states: States
    rows: tuple[Row, ...]
    means: Floats | None

    @property
    def n_dates(self) -> int:
        """The length of a path."""
        return len(self.rows[0].payoff.weights)

    def limits(self, misses: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """The least and the greatest mean that each row allows, stretched to take in a model's misses."""
        low = np.array([-np.inf if row.sense == "<=" else 0.0 for row in self.rows])
        high = np.array([np.inf if row.sense == ">=" else 0.0 for row in self.rows])
        return low + np.minimum(misses, 0), high + np.maximum(misses, 0)


@dataclass(frozen=True, eq=False)
class Goal:
    """A mean to bound, or with a `denominator` a ratio of means, with the rows in `without` left out."""

    numerator: Payoff
    denominator: Payoff | None = None
    without: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Duals:
    """A multiplier for each row and for each date's mean: a portfolio of the constraints."""

    rows: Floats
    means: Floats

    @property
    def rounding(self) -> float:
        """What the portfolio's value moves by when a row moves by a solver's tolerance."""
        return 1e-10 * float(np.abs(self.rows).sum())


@dataclass(frozen=True, eq=False)
class Support:
    """The stays that a model gives weight to: runs of dates at one position. A good start for a similar program.

    With the stays' `masses` it is the model itself.
    """

    firsts: Ints
    lasts: Ints
    positions: Floats
    masses: Floats | None = None

    def marginals(self, n_dates: int, positions: Floats) -> Floats:
        """The model's mass by date on these `positions`, which hold its own. What it leaves is the first state's."""
        assert self.masses is not None
        dates, states = np.arange(n_dates)[:, None], positions.searchsorted(self.positions)
        found = np.zeros((len(positions), n_dates))
        np.add.at(found, states, (((self.firsts <= dates) & (dates <= self.lasts)) * self.masses).T)
        return found.T

    @classmethod
    def lasting(cls, n_dates: int, positions: Sequence[float]) -> "Support":
        """The stays at these positions from each date to the end."""
        firsts = np.arange(n_dates * len(positions)) % n_dates
        return cls(firsts, np.full(len(firsts), n_dates - 1), np.repeat(positions, n_dates))


@dataclass(frozen=True, eq=False)
class Nearest:
    """The model that misses the rows least, and the proof that none does better.

    Attributes
    ----------
    distance
        The sum of a checked model's misses. Infinite if the firm rows alone cannot be met.
    proved
        What the portfolio `duals` makes on its worst path: no model misses by less.
    misses
        By how much the model's mean lies above (or, negative, below) what each row allows.
    extras
        The model's mean of each further payoff that was asked for.
    """

    distance: float
    proved: float
    misses: Floats
    extras: Floats
    duals: Duals
    support: Support

    @property
    def fits(self) -> bool:
        """Whether a checked model meets the rows."""
        return self.distance <= FITS

    @property
    def refuted(self) -> bool:
        """Whether checked duals show that no model meets the rows."""
        return not self.fits and self.proved > 0

    def decided(self) -> bool:
        """Whether a model fits, or an error where that could be neither shown nor refuted."""
        if not (self.fits or self.refuted):
            raise unproved("the quotes lie on the edge of what a model can fit")
        return self.fits


@dataclass(frozen=True, eq=False)
class Extreme:
    """One end of a goal's range: no model goes beyond `value`, and a checked one comes up to it.

    At the low end, ``numerator - value * denominator`` is at least the portfolio `duals` on every
    path; at the high end it is at most minus that portfolio. No denominator counts as 1. A ratio
    whose denominator can vanish has an infinite `value`.

    An end is `loose` if it may be wider than the true one: its model stopped short of it, or came that far only by
    missing the rows, within the tolerance.
    """

    value: float
    duals: Duals
    support: Support
    loose: bool = False


Range = tuple[Extreme, Extreme] | None
"""The low and high ends, or None where no model meets the rows."""


@runtime_checkable
class Engine(Protocol):
    """A way to solve programs."""

    def nearest(self, program: Program, extras: Sequence[Payoff] = ()) -> Nearest:
        """Minimise the sum of the misses on the rows that are not firm."""

    def ranges(self, program: Program, goals: Sequence[Goal], hints: Sequence[Range] = ()) -> list[Range]:
        """Bound each goal. `hints` are the same goals' ranges in a similar program."""


def extremes(engine: Engine, program: Program, goals: Sequence[Goal]) -> list[tuple[Extreme, Extreme]]:
    """Both ends of each goal, for rows that a model is known to fit."""
    found = [each for each in engine.ranges(program, goals) if each is not None]
    if len(found) < len(goals):
        raise unproved("the quotes lie on the edge of what a model can fit")
    return found
