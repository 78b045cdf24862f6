"""Robust bounds on a book's contracts, before their upfronts: each alone, and all at once."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from cdo_xl.analytics.holdings import Contract
from cdo_xl.analytics.ranges import ends
from cdo_xl.arrays import Floats, frozen
from cdo_xl.cache import cached
from cdo_xl.deadline import OutOfTime, check_time
from cdo_xl.models.calibration import Calibration
from cdo_xl.payoff import Payoff
from cdo_xl.solver.engines import PATHS
from cdo_xl.solver.program import Goal, extremes

_BATCH = 25
"""Contracts that share a program. More would save setting it up, but give it more points."""

_REMEDY = "Use fewer distinct positions or maturities."


@cached
def contract_bounds(calibration: Calibration, contracts: tuple[Contract, ...]) -> Floats:
    """The low and the high of one unit of each contract, ``(2, n_contracts)``, for compatible quotes."""
    by_maturity = defaultdict(list)
    found: dict[Contract, tuple[float, float]] = {}
    for contract in sorted(set(contracts), key=lambda each: (each[0] or 0.0, each[1] or 0.0, *each[2:])):
        by_maturity[contract[2]].append(contract)
    for own in by_maturity.values():
        for start in range(0, len(own), _BATCH):
            check_time(_REMEDY)
            wide = _widened(calibration, batch := own[start : start + _BATCH])
            values = [wide.pricer.contract(*contract[:3]).value(0.0, contract[3]) for contract in batch]
            found.update(zip(batch, _bounds(wide, values), strict=True))
    return frozen(np.array([found[contract] for contract in contracts]).T)


@cached
def portfolio_bounds(
    calibration: Calibration, contracts: tuple[Contract, ...], sizes: tuple[float, ...]
) -> tuple[float, float]:
    """The low and the high of these amounts of the contracts together, for compatible quotes."""
    wide, gross = _widened(calibration, contracts), sum(map(abs, sizes)) or 1.0
    weights: dict[tuple[float, bool, int], Floats] = {}  # Contracts of one kind and maturity share their legs' weights.
    shapes: dict[tuple[float, bool, int], Floats] = defaultdict(lambda: np.zeros(()))
    constant = 0.0
    for contract, size in zip(contracts, sizes, strict=True):
        check_time(_REMEDY)
        legs = wide.pricer.contract(*contract[:3])
        for number, (leg, amount) in enumerate(((legs.protection, size), (legs.annuity, -size * contract[3]))):
            key = contract[2], contract[0] is None, number
            weights[key], shapes[key] = leg.weights, shapes[key] + amount / gross * leg.shapes
            constant += amount / gross * leg.constant
    total = Payoff(np.hstack(list(weights.values())), np.vstack(list(shapes.values())), constant)
    ((low, high),) = _bounds(wide, [total])
    return gross * low, gross * high


def _widened(calibration: Calibration, contracts: Iterable[Contract]) -> Calibration:
    attach, detach, years, _ = zip(*contracts, strict=True)
    return calibration.covering(years).robust(point for point in (*attach, *detach) if point is not None)


def _bounds(calibration: Calibration, values: list[Payoff]) -> list[tuple[float, float]]:
    goals = [Goal(value) for value in values]
    try:
        found = extremes(PATHS, calibration.program(calibration.states("robust")), goals)
    except OutOfTime:
        check_time(_REMEDY)  # The solver's own advice does not know of positions.
        raise
    return [ends(goal, *pair) for goal, pair in zip(goals, found, strict=True)]
