"""Contracts under Gaussian base correlation, on the marking model's curve: the desk's benchmark."""

import functools
from dataclasses import dataclass

import numpy as np

from cdo_xl.analytics.holdings import Holdings
from cdo_xl.arrays import Flags, Floats
from cdo_xl.cache import cached
from cdo_xl.deadline import check_time
from cdo_xl.market.index_curves import nearest_curve, par_spreads
from cdo_xl.market.legs import Pricer
from cdo_xl.market.name_curves import NameCurves
from cdo_xl.models import gaussian
from cdo_xl.models.base_correlation import SAME_POINT, BaseCurve, base_curve
from cdo_xl.models.bespoke.mapping import mapped_correlations
from cdo_xl.models.marking.marked import Marked
from cdo_xl.models.marking.model import Marking

_ROUNDING = 1e-15
"""Two base tranches this close, as a share of the pool, are equal: what is left would read as a negative price."""


@dataclass(frozen=True, eq=False)
class BasePrices:
    """Contracts, with the base correlation at both their points, ``(2, n)``. NaN where there is none.

    `extrapolated` says which rest on a correlation beyond the last quoted point.
    """

    held: Holdings
    correlations: Floats
    extrapolated: Flags

    @classmethod
    def of(cls, marked: Marked, held: Holdings) -> "BasePrices":
        """At the correlations of the quotes, which are mapped if the contracts are on another series."""
        smile, model = base_curve_of(marked), held.valuation.model
        points, years = np.append(held.low, held.high), np.tile(held.years, 2)
        if model is marked.model:
            found = np.array(list(map(functools.cache(smile.at), points.tolist(), years.tolist())), dtype=float)
        else:
            found = mapped_correlations(smile, alike_curves(marked.model), alike_curves(model), points, years)
        last = min((solved[-1] for _, solved, _, _ in smile.smiles), default=1.0)
        beyond = (points > last + SAME_POINT) & (points < 1 - model.market.recovery)
        return cls(held, found.reshape(2, -1), np.logical_or(*np.split(beyond, 2)))

    def legs(self, spread_move: float = 0.0, correlation_move: float = 0.0) -> Floats:
        """Protection and annuity, ``(2, n)``, each as the difference of two equity tranches, after these moves."""
        held, model = self.held, self.held.valuation.model
        market, curve = model.market, model.curve
        if spread_move:
            spreads = par_spreads(curve, market, curve.ends) + spread_move
            curve, _ = nearest_curve(market, curve.ends, curve.ends, spreads.tolist())
        defaulted = np.arange(market.names + 1) / market.names
        lost, top = (1 - market.recovery) * defaulted, 1 - market.recovery * defaulted
        under, correlations = np.zeros((2, 2, len(held.low))), self.correlations + correlation_move
        for place, years in enumerate(held.valuation.maturities):
            pricer = Pricer.covering(market, [years])
            on_loss, on_ended, riskless = pricer.weights(years, accrues_on_default=market.is_standard)
            law = functools.partial(gaussian.count_distribution, curve.default_probability(pricer.times))
            own = np.argwhere(np.broadcast_to(held.maturities == place, correlations.shape))
            pairs = [((held.low, held.high)[end][n], correlations[end, n]) for end, n in own]
            legs = {}
            for point, correlation in set(pairs):
                check_time("Use fewer distinct tranches, or leave out base correlation.")
                counts = law(float(np.clip(np.nan_to_num(correlation), 0, gaussian.HIGHEST)), market.names)
                loss = counts @ np.minimum(lost, point)
                ended = loss + market.is_standard * counts @ np.maximum(point - top, 0)
                legs[point] = on_loss @ loss, riskless * point + on_ended @ ended
            under[:, own[:, 0], own[:, 1]] = np.transpose([legs[point] for point, _ in pairs])
        between = np.where(np.isnan(correlations).any(axis=0), np.nan, under[:, 1] - under[:, 0])
        between[np.abs(between) < _ROUNDING] = 0.0
        return np.where(held.on_index, held.legs(held.valuation.moved(spread_move)), held.per_unit(between))


@cached
def base_curve_of(marked: Marked) -> BaseCurve:
    """The base correlations of the quotes that a model was fitted to, on its smooth curve."""
    pricer = marked.given.over("weak").pricer
    curve = marked.model.curve.default_probability(pricer.times)
    return base_curve(pricer, curve, marked.quotes, marked.given.years)


def alike_curves(model: Marking) -> NameCurves:
    """A model's names, as a pool."""
    market, curve, each = model.market, model.curve, np.ones(model.market.names)
    return NameCurves(each / market.names, each * market.recovery, np.array(curve.ends), np.outer(each, curve.rates))
