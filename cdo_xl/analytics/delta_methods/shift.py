"""The Shift delta: the marking model follows the index."""

from cdo_xl.analytics.delta_methods.index_move import Leverages, cannot_bump
from cdo_xl.analytics.holdings import Holdings
from cdo_xl.cache import cached
from cdo_xl.models.calibration import Calibration
from cdo_xl.models.marking.model import marking_model
from cdo_xl.models.marking.valuation import Valuation, moved_curves


@cached
def shift_deltas(calibration: Calibration, bump: float) -> Leverages:
    """Each quote's delta, per unit of tranche notional."""
    model = marking_model(calibration).eased
    (curve,) = moved_curves(model, [bump])
    if curve is None:
        raise cannot_bump("", bump)
    valuation = Valuation(model, sorted(set(calibration.years)))
    quotes = model.calibration.quotes
    contracts = [(q.attach, q.detach, years, q.running) for q, years in zip(quotes, calibration.years, strict=True)]
    return tuple(Holdings.of(valuation, contracts).deltas(valuation.on(curve)).tolist())
