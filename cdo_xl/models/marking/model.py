"""The marking model of one series: its laws at any date."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cdo_xl.arrays import Floats
from cdo_xl.cache import cached
from cdo_xl.market.hazard import HazardCurve
from cdo_xl.market.terms import Market
from cdo_xl.models.marking.alike import AlikeNames
from cdo_xl.models.marking.factor import Factor
from cdo_xl.models.marking.surface import Surface

_SLICES = ((0.04, 0.00125), (0.12, 0.0025), (0.2, 0.005), (0.5, 0.01), (1.0, 0.025))
"""Up to each point of the original pool, the width of a slice. Round points, where tranches end, are all edges."""

_APART = 1e-7
"""An edge closer than this to a quoted point is dropped: the slice between them would be all rounding."""


@dataclass(frozen=True, eq=False)
class Marking:
    """Alike names on a factor and a default curve, as a surface.

    Attributes
    ----------
    curve
        Flat between its ends, which are the maturities of the index quotes and of the full structures.
    index_curve
        That of the index's own quotes, where the tranches are at another level.
    """

    market: Market
    factor: Factor
    curve: HazardCurve
    surface: Surface
    index_curve: HazardCurve | None = None

    @classmethod
    def of(
        cls, market: Market, factor: Factor, curve: HazardCurve, times: Floats, quoted: Sequence[float] = (0, 1)
    ) -> "Marking":
        """With laws at these dates, and an edge at each of the `quoted` current points."""
        edges, start = [], 0.0
        for end, width in _SLICES:
            edges += np.linspace(start, end, round((end - start) / width) + 1)[1:].round(10).tolist()
            start = end
        current = np.array([market.current_point(edge) for edge in edges])
        points = np.union1d(quoted, current[np.abs(current[:, None] - quoted).min(axis=1) > _APART]).astype(float)
        model = cls(market, factor, curve, Surface.today(points))
        return replace(model, surface=model._continued(times))

    @cached
    def correction(self) -> float:
        """The furthest that any slice's chance lies from the alike names', to meet the quotes or to rise in time."""
        return self.surface.distance(*self._tails(self.surface.times[1:]))

    def until(self, years: float) -> Surface:
        """The surface, continued by quarters if it ends before then."""
        return self._longer(max(math.ceil(4 * (years - self.surface.times[-1]) - 1e-8), 0))

    @cached
    def _longer(self, quarters: int) -> Surface:
        return self._continued(self.surface.times[-1] + np.arange(1, quarters + 1) / 4) if quarters else self.surface

    def _continued(self, times: Floats) -> Surface:
        """The names that are left default along the curve, and recover the market's rate."""
        surface, recovery, so_far = self.surface, self.market.recovery, self.surface.means[:, -1:]
        hazards = self.curve.cumulative_hazard(times) - self.curve.cumulative_hazard(surface.times[-1:])
        means = so_far + np.outer([1 - recovery, recovery], (1 - so_far.sum()) * -np.expm1(-hazards))
        return surface.continued(times, self._tails(times), means)

    def _tails(self, times: Floats) -> tuple[Floats, Floats]:
        pool, chances = AlikeNames(self.market.recovery, self.market.names), self.curve.default_probability(times)
        return pool.tails(chances, self.factor.weights(times, chances), self.surface.points)
