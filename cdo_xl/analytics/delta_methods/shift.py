"""The Shift delta: the marking model follows the index."""

from cdo_xl.analytics.delta_methods.index_move import Leverages, cannot_bump
from cdo_xl.analytics.holdings import Holdings
from cdo_xl.models.calibration import Calibration
from cdo_xl.models.marking.marked import marked


def shift_deltas(calibration: Calibration, bump: float) -> Leverages:
    """Each quote's delta, per unit of tranche notional."""
    found = marked(calibration)
    held = Holdings.of_quotes(found.model, found.quotes, calibration.years)
    if (moved := held.valuation.moved(bump)) is None:
        raise cannot_bump("", bump)
    return tuple(held.deltas(moved).tolist())
