"""The correction for quotes that fit, though no smooth model meets them: the closest robust model that does.

A robust model is a law on rising paths: the loss at each date, then 1 less the recovered amount, backwards (see
`cdo_xl.market.robust_legs`). The chain of greatest entropy with a surface's laws is the prior, and the answer is the
law on paths that is closest to it, in relative entropy, among those that fit. That problem is convex, so it has one
answer, which moves continuously with the quotes.
"""

from dataclasses import replace

import numpy as np

from cdo_xl.arrays import Floats, frozen
from cdo_xl.models.calibration import Calibration
from cdo_xl.models.marking.surface import Surface
from cdo_xl.solver.entropy import near_to_prior, nearest_to_prior
from cdo_xl.solver.program import Program
from cdo_xl.solver.states import Points

_ANYWHERE = 1e-6
"""The prior's weight on laws that allow every rising path, so that any quotes that can be fitted are."""

_FURTHEST = 20.0
"""In relative entropy. A correction that costs more has little to do with the smooth model."""


def on_own_curve(surface: Surface, calibration: Calibration, slopes: Floats) -> Surface | None:
    """The surface that meets the tranches' quotes and keeps its default curve, if there is one nearby.

    The levels still float: `slopes` are those of each date's default probability in them.
    """
    program, positions = _program(surface, calibration), calibration.pricer.mean_positions
    rows = tuple(row for row in program.rows if not row.firm)
    means, none = positions(surface.means.sum(axis=0)[1:]), positions(np.zeros(len(slopes)))
    give = np.reshape([positions(slope) - none for slope in slopes.T], (-1, len(means))).T
    laws = near_to_prior(Program(program.states, rows, means), _log_chain(surface), give, _FURTHEST)
    return None if laws is None else _with_laws(surface, laws)


def as_assumed(surface: Surface, calibration: Calibration) -> Surface:
    """The surface that meets all that a compatible calibration asks, however far that is."""
    return _with_laws(surface, nearest_to_prior(_program(surface, calibration), _log_chain(surface)))


def _program(surface: Surface, calibration: Calibration) -> Program:
    def fine(shapes: Floats) -> Floats:
        return np.array([np.interp(surface.points, calibration.points or (), shape) for shape in shapes])

    rows = (replace(row, payoff=replace(row.payoff, shapes=fine(row.payoff.shapes))) for row in calibration.rows)
    return replace(calibration.program(Points(tuple(surface.points.tolist()))), rows=tuple(rows))


def _with_laws(surface: Surface, laws: Floats) -> Surface:
    losses, tops = np.split(laws, 2)
    sides = np.cumsum(losses[:, :0:-1], axis=1)[:, ::-1], np.cumsum(tops[::-1, :-1], axis=1)
    return Surface(surface.times, surface.points, *(frozen(np.insert(side.clip(0, 1), 0, 0, axis=0)) for side in sides))


def _log_chain(surface: Surface) -> Floats:
    """Weights by step and state whose product along a rising path is its chance, in a chain with these laws.

    From where it was, the path climbs state by state. It stops at each with the chance that gives that state its mass:
    the mass over the mass plus the flow past it.
    """
    tails = np.clip(np.vstack([surface.lost[1:], 1 - surface.recovered[:0:-1]]), 0, 1)
    n_steps, n_slices = tails.shape
    tails = np.maximum.accumulate(np.minimum.accumulate(tails, axis=1), axis=0)  # Only rounding is out of order.
    diffuse = np.arange(1, n_steps + 1)[:, None] / (n_steps + 1) + np.arange(n_slices, 0, -1) / (n_slices + 1)
    tails = (1 - _ANYWHERE) * tails + _ANYWHERE * diffuse / 2
    masses, flows = -np.diff(tails, axis=1, prepend=1), np.diff(tails, axis=0, prepend=0)
    stops, climbed = np.zeros((2, n_steps, n_slices + 1))
    stops[:, :-1] = np.log(masses / (masses + flows))
    climbed[:, 1:] = np.cumsum(np.log(flows / (masses + flows)), axis=1)
    logs: Floats = stops - np.diff(climbed, axis=0, append=0)
    return logs
