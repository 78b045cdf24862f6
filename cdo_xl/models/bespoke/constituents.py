"""The marking model with the index's constituents in place, and what it hands on to another pool.

The fit asks for some twenty valuations with slopes, which only alike names give cheaply. So it is fitted to alike
names plus a fixed gap: what the constituents were worth beyond them under the last law. The gap hardly depends on the
law, and a few rounds settle it.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from cdo_xl.arrays import Floats
from cdo_xl.cache import cached
from cdo_xl.market.name_curves import NameCurves, name_curves
from cdo_xl.market.pool import Name
from cdo_xl.market.schedule import years_to
from cdo_xl.models.bespoke.basis import Basis
from cdo_xl.models.bespoke.lattice import Purpose
from cdo_xl.models.bespoke.named_pool import NamedPool
from cdo_xl.models.calibration import Calibration
from cdo_xl.models.marking.alike import AlikeNames
from cdo_xl.models.marking.fit import fit_smooth, tightened
from cdo_xl.models.marking.marked import Marked, smooth_fit
from cdo_xl.models.marking.quote_values import QuoteValues, Smooth

_MOST_ROUNDS = 10
"""Each leaves a tenth to a third of the last one's miss."""
_SETTLED, _NEARLY_SETTLED = 1e-7, 1e-4
"""The rounds end once a new gap changes no quote by this much in upfront. For risk, once the next would
change none by the second."""


@dataclass(frozen=True, eq=False)
class IndexModel:
    """The smooth model of an index, on the `constituents` and their `basis`. Both are None for alike names."""

    marked: Marked
    smooth: Smooth
    constituents: NameCurves | None = None
    basis: Basis | None = None

    def scaled(self, pool: tuple[Name, ...], bump: float = 0.0) -> NameCurves:
        """A pool's curves, after a bump in its spreads, with the index's basis."""
        curves = name_curves(self.marked.given.market, pool, swap_years(self.marked.given), bump)
        return curves if self.basis is None else self.basis.applied(curves)

    def chances(self, losses: Floats) -> Floats:
        """The default probabilities at which the index would expect these losses. They move the factor's law."""
        return losses / (1 - self.marked.given.market.recovery)


def swap_years(calibration: Calibration) -> float:
    """The maturity of a name's lone spread, and of its hedge: the market's, or the longest quoted."""
    market = calibration.market
    return max(calibration.years) if market.maturity is None else years_to(market, None)


@cached
def index_model(marked: Marked, constituents: tuple[Name, ...] | None, purpose: Purpose) -> IndexModel:
    """Fit the model again, with these names in place of alike ones."""
    if constituents is None:
        return IndexModel(marked, marked.smooth)
    given, (_, loose), smooth = marked.given, smooth_fit(marked.given, None), marked.smooth
    curves, recovery = name_curves(given.market, constituents, swap_years(given), 0.0), given.market.recovery
    quotes = QuoteValues(given, AlikeNames(recovery, round(1 / float(curves.shares @ curves.shares))))
    rough, last = purpose != "marks" and not marked.missed, 0.0
    for _ in range(_MOST_ROUNDS):
        losses = (1 - recovery) * smooth.curve.default_probability(given.pricer.times)
        basis = Basis.between(curves, given.pricer.times, losses, (0.0, *smooth.curve.ends)[-2])
        quotes.gap = _gap(quotes, smooth, NamedPool(basis.applied(curves), purpose if rough else "marks"), rough=rough)
        misses = quotes.at(smooth.factor.laws, smooth.levels).misses
        model, change = (
            IndexModel(marked, replace(smooth, misses=misses), curves, basis),
            np.abs(misses - smooth.misses).max(),
        )
        if change < _SETTLED:
            break
        loose = fit_smooth(quotes, loose, rough=rough)
        smooth = loose if marked.missed or rough else tightened(quotes, loose)
        if rough and change**2 < _NEARLY_SETTLED * last:  # The changes fall geometrically.
            return replace(model, smooth=smooth)
        last = float(change)
    return model


def _gap(quotes: QuoteValues, smooth: Smooth, named: NamedPool, *, rough: bool) -> Floats:
    """It is smooth in time, so a rough one is read between every third date, and the maturities."""
    times = np.union1d(
        quotes.times[:: -3 if rough else 1], quotes.times[quotes.times.searchsorted(quotes.maturities - 1e-9)]
    )
    chances = smooth.curve.default_probability(times)
    asked = smooth.factor.weights(times, chances), *quotes.strikes
    gaps = named.excess(times, *asked) - quotes.pool.excess(chances, *asked)[0]
    return CubicSpline(np.append(0, times), np.insert(gaps, 0, 0, axis=0))(quotes.times) if rough else gaps
