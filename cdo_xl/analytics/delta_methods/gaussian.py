"""The Gaussian delta: base correlations are held."""

from collections.abc import Sequence

from cdo_xl.analytics.delta_methods.index_move import Leverages, bumped_curve, default_curve
from cdo_xl.arrays import Floats
from cdo_xl.cache import cached
from cdo_xl.market.contracts import Quote
from cdo_xl.market.index_curves import index_curve
from cdo_xl.models.base_correlation import base_curve
from cdo_xl.models.calibration import Calibration
from cdo_xl.models.gaussian import equity_value
from cdo_xl.models.marking.marked import marked
from cdo_xl.models.repair import usable
from cdo_xl.solver.states import Counts


@cached
def gaussian_deltas(calibration: Calibration, bump: float) -> Leverages:
    """Each quote's delta, per unit of tranche notional."""
    quotes = usable(calibration, Counts(calibration.market.names)).quotes
    return _correlations_held(calibration, quotes, default_curve(calibration), bump)


def gaussian_deltas_without_fit(calibration: Calibration, bump: float) -> Leverages:
    """The same for quotes that only a robust model fits, on the index's flat curve or else the marking model's."""
    flat = (
        index_curve(calibration.market, calibration.index)[0] if calibration.index else marked(calibration).model.curve
    )
    curve = flat.default_probability(calibration.pricer.times)
    return _correlations_held(calibration, calibration.quotes, curve, bump)


def _correlations_held(calibration: Calibration, quotes: Sequence[Quote], curve: Floats, bump: float) -> Leverages:
    pricer, maturities = calibration.pricer, calibration.years
    moves = {years: bumped_curve(calibration, curve, years, bump) for years in sorted(set(maturities))}
    correlations = base_curve(pricer, curve, quotes, maturities).pairs
    found: list[float | None] = []
    for quote, years, rhos in zip(quotes, maturities, correlations, strict=True):
        if rhos is None:
            found.append(None)
            continue
        (bumped, gain), (low, high) = moves[years], pricer.market.current_points(quote.attach, quote.detach)
        below, up_to = (
            equity_value(pricer, bumped, quote, years, end)(rho) - equity_value(pricer, curve, quote, years, end)(rho)
            for end, rho in zip((quote.attach, quote.detach), rhos, strict=True)
        )
        found.append((up_to - below) / (high - low) / gain)
    return tuple(found)
