"""The Scaled delta: the fitted dependence is held, and every scenario's default probability is scaled."""

import numpy as np

from cdo_xl.analytics.delta_methods.index_move import Leverages, bumped_curve, per_index_gain
from cdo_xl.analytics.ranges import quote_ranges
from cdo_xl.arrays import Floats
from cdo_xl.cache import cached
from cdo_xl.errors import IncompatibleError, SolverError
from cdo_xl.models.calibration import Calibration, sides
from cdo_xl.models.fitting import first_resolution, working_fit
from cdo_xl.models.repair import usable
from cdo_xl.solver.engines import PATHS
from cdo_xl.solver.states import BetaBinomial, Counts

_LEAST_RESOLUTION = 200
"""At N = 100 the fit is too lumpy for the scaled deltas of the mezzanine tranches."""

_EDGE: dict[str | None, float] = {"spread": 1e-5, "upfront": 5e-5}
"""A quote within 0.1 bp of the end of its range, or about as much in upfront, is at an edge."""


@cached
def scaled_deltas(calibration: Calibration, bump: float) -> Leverages:
    """Each quote's delta, per unit of tranche notional."""
    usable(calibration, Counts(calibration.market.names))  # Refuses before the climb through the resolutions.
    held = working_fit(calibration, _LEAST_RESOLUTION)
    curve = held.default_curve if calibration.default_curve is None else calibration.default_curve
    law, moves = held.distribution(), {}
    for years in sorted(set(calibration.years)):
        bumped, gain = bumped_curve(calibration, curve, years, bump)
        moves[years] = law + _scaling(law, bumped / np.maximum(curve, 1e-300) - 1), gain
    return per_index_gain(calibration, law, moves)


@cached
def scaled_warning(calibration: Calibration) -> str:
    """Why the Scaled deltas are missing or not to be trusted. Else empty."""
    if lacks_weak_fit(calibration):
        return (
            "No model with a fixed recovery fits these quotes, so there is no Entropy or Scaled delta. "
            "Use Shift, or set If incompatible to repair."
        )
    resolution = first_resolution(calibration, PATHS, _LEAST_RESOLUTION)
    if resolution is None:
        return "No strong model fits, so Scaled falls back to the weak fit and can be far off. Use Shift."
    if resolution > _LEAST_RESOLUTION or _near_edge(calibration):
        return "The quotes are near the edge of the strong models, so Scaled can jump when one moves a hair. Use Shift."
    return ""


def lacks_weak_fit(calibration: Calibration) -> bool:
    """Whether no weak model fits, and the market does not ask for repair."""
    try:
        usable(calibration, Counts(calibration.market.names))
    except IncompatibleError:
        return True
    return False


def _near_edge(calibration: Calibration) -> bool:
    """Whether a quote is all but at an end of its range over the strong models that Scaled is fitted among."""
    try:
        (ranges,) = quote_ranges(calibration, (BetaBinomial(_LEAST_RESOLUTION),), PATHS)
    except SolverError:  # Only on an edge can a range not be proved.
        return True
    for quote, (low, high) in zip(calibration.quotes, ranges, strict=True):
        bid, ask = sides(quote)
        if low is None or high is None or min(ask - low, high - bid) < _EDGE[quote.quoted]:
            return True
    return False


def _scaling(distribution: Floats, growth: Floats) -> Floats:
    """The first-order change in the law of the count when default probabilities grow by a factor.

    Mass ``j * q[j] * growth`` moves from j - 1 defaults to j.
    """
    arriving = np.arange(distribution.shape[1]) * distribution * growth[:, None]
    return -np.diff(arriving, axis=1, append=0)
