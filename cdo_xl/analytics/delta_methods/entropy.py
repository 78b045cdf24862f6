"""The Entropy delta: the weak fit moves to the closest model, in relative entropy, with the bumped default curve."""

import numpy as np

from cdo_xl.analytics.delta_methods.index_move import Leverages, bumped_curve, default_curve, per_index_gain
from cdo_xl.arrays import Floats
from cdo_xl.cache import cached
from cdo_xl.deadline import check_time
from cdo_xl.models.calibration import Calibration
from cdo_xl.models.fitting import fit_on
from cdo_xl.solver.states import Counts
from cdo_xl.solver.tilt import tilted


@cached
def entropy_deltas(calibration: Calibration, bump: float) -> Leverages:
    """Each quote's delta, per unit of tranche notional."""
    counts = Counts(calibration.market.names)
    weak = fit_on(calibration, counts)
    curve, prior = default_curve(calibration), weak.distribution()
    posteriors: dict[bytes, Floats] = {}
    moves = {}
    for years in sorted(set(calibration.years)):
        check_time("Use fewer names or maturities, or other methods.")
        bumped, gain = bumped_curve(calibration, curve, years, bump)
        if (key := bumped.tobytes()) not in posteriors:  # A flat curve has one bump for all maturities.
            means = np.maximum.accumulate(np.clip(weak.default_curve + bumped - curve, 0, 1))
            posteriors[key] = tilted(prior, counts.positions, means)
        moves[years] = posteriors[key], gain
    return per_index_gain(calibration, prior, moves)
