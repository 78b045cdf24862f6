"""How finely a pool's loss is resolved.

The error in a mean excess is about a tenth of a step times the probability of an outcome within a step of the strike.
So few names, or unequal ones, need fine steps. Spreads play no part in the choice, and a mark moves smoothly with them.
"""

import math
from typing import Literal, TypeAlias

import numpy as np

from cdo_xl.arrays import Flags, Floats

Purpose: TypeAlias = Literal["marks", "gaussian", "slopes"]
"""Marks keep a tranche that is 1% wide to 0.02% upfront. So does the Gaussian copula, whose fixed recoveries often put
every loss on a short lattice. Differences need less."""

_STEPS = {
    "marks": ((1_000, 12_000), (1_000, 16_000)),
    "gaussian": ((1_000, 12_000), (1_000, 64_000)),
    "slopes": ((125, 6_000), (500, 16_000)),
}
"""For names of one size, and of several: the least steps across the pool, and a number to divide by its names."""
_FINEST = 2_000
_DIVERSE, _LOW, _COARSE = 500, 0.03, 250
"""The loss of a pool as diverse as this many equal names is smooth above the low strike, and coarse steps do there."""
_ON_LATTICE = 1e-9
"""A loss this near a whole number of steps is one, but for rounding."""


def steps_across(shares: Floats, recoveries: Floats, purpose: Purpose) -> float:
    """The number of steps in the loss of all the names.

    A step divides the commonest name's loss, unless that is under half a step. It is up to twice as fine as it need be
    if it then divides every name's.
    """
    losses = shares * (1 - recoveries)
    sizes, counts = np.unique(losses / losses.sum(), return_counts=True)
    least, lumpy = _STEPS[purpose][len(sizes) > 1]
    wanted, unit = min(max(least, lumpy / len(shares)), _FINEST), float(sizes[np.lexsort((sizes, counts))[-1]])
    if wanted * unit < 0.5 - _ON_LATTICE:
        return float(wanted)
    enough = math.ceil(wanted * unit - _ON_LATTICE)
    for per_name in range(1 if purpose == "gaussian" else enough, 2 * enough):
        steps = per_name / unit * sizes
        if np.abs(steps - steps.round()).max() < _ON_LATTICE:
            return per_name / unit
    return enough / unit


def by_strike(shares: Floats, recoveries: Floats, purpose: Purpose, strikes: Floats) -> list[tuple[Flags, float]]:
    """Groups of strikes, each with its `steps_across`. Low strikes have short windows, so fine steps are cheap."""
    coarse = (strikes >= _LOW) & (shares @ shares * _DIVERSE < 1)
    groups = (~coarse, steps_across(shares, recoveries, purpose)), (coarse, float(_COARSE))
    return [group for group in groups if group[0].any()]
