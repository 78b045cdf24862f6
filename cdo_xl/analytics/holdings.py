"""Many contracts at once under the marking model: their values after any move in the index, and any defaults."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cdo_xl.arrays import Flags, Floats, Ints
from cdo_xl.market.contracts import Quote
from cdo_xl.market.hazard import index_points, live_points
from cdo_xl.market.terms import NOTHING_LEFT, Market
from cdo_xl.models.marking.model import Marking
from cdo_xl.models.marking.valuation import Strips, Valuation

BP = 1e-4

Contract = tuple[float | None, float | None, float, float]
"""Original points (None for the index), the maturity in years, and the running spread."""


@dataclass(frozen=True, eq=False)
class Holdings:
    """Bought protection on each contract. Results are per unit of what is left of it, and before any upfront.

    A tranche that is wiped out has no legs.
    """

    valuation: Valuation
    maturities: Ints  # Places among the valuation's.
    low: Floats  # Current points.
    high: Floats
    on_index: Flags
    running: Floats

    @classmethod
    def of(cls, model: Marking, contracts: Sequence[Contract], market: Market | None = None) -> "Holdings":
        """Resolve contracts, after the defaults of `market`: by default the model's."""
        attach, _, years, running = zip(*contracts, strict=True)
        maturities, places = np.unique(years, return_inverse=True)
        point = (market or model.market).current_point
        low, high = np.array([(0, 1) if a is None or d is None else (point(a), point(d)) for a, d, *_ in contracts]).T
        on_index = np.array([each is None for each in attach])
        return cls(Valuation(model, maturities.tolist()), places, 1.0 * low, 1.0 * high, on_index, np.array(running))

    @classmethod
    def of_quotes(
        cls, model: Marking, quotes: Sequence[Quote], years: Sequence[float], market: Market | None = None
    ) -> "Holdings":
        """The contracts of quotes with these maturities."""
        return cls.of(
            model, [(q.attach, q.detach, own, q.running) for q, own in zip(quotes, years, strict=True)], market
        )

    @property
    def years(self) -> Floats:
        """Each contract's maturity."""
        return np.array(self.valuation.maturities)[self.maturities]

    @property
    def alive(self) -> Flags:
        """Whether any of each contract is left."""
        return self.high - self.low >= NOTHING_LEFT

    def per_unit(self, amounts: Floats) -> Floats:
        """Amounts for each contract's slice of the pool, as shares of that slice."""
        return np.where(self.alive, amounts / np.maximum(self.high - self.low, NOTHING_LEFT), 0.0)

    def legs(self, strips: Strips | None, defaults: int = 0, recovery: float = 0.0) -> Floats:
        """Protection and annuity, ``(2, n)``, with what is paid at once if `defaults` names default now.

        The points then move as they do for past defaults. What is left of the pool keeps its law, as shares of itself.
        NaN without strips.
        """
        if strips is None:
            return np.full((2, len(self.low)), np.nan)
        gone = defaults / self.valuation.model.market.names
        lost = gone * (1 - recovery)
        low, high = (np.clip((point - lost) / (1 - gone or 1), 0, 1) for point in (self.low, self.high))
        legs = np.where(
            self.on_index, strips.index[:, self.maturities], strips.tranches(self.maturities, low, high)[:2]
        )
        return self.per_unit((1 - gone) * legs + np.outer([1, 0], np.clip(lost, self.low, self.high) - self.low))

    def values(self, strips: Strips | None, defaults: int = 0, recovery: float = 0.0) -> Floats:
        """Protection less the running spread's value."""
        protection, annuity = self.legs(strips, defaults, recovery)
        values: Floats = protection - self.running * annuity
        return values

    def expected_losses(self) -> Floats:
        """The mean loss by maturity, undiscounted."""
        return self.per_unit(self.valuation.strips.tranches(self.maturities, self.low, self.high)[2])

    def deltas(self, moved: Strips | None) -> Floats:
        """Each contract's gain over that of the index of its maturity, struck at par."""
        today = self.valuation.strips
        gains = self.values(moved) - self.values(today)
        if moved is None:
            return gains
        deltas: Floats = gains / (moved.index[0] - today.index[0] / today.index[1] * moved.index[1])[self.maturities]
        return deltas

    def live(self, market: Market, quoted_years: Sequence[float]) -> Strips | None:
        """The legs after the index's move from the Ref of `market`, as that was given.

        A maturity without a live level moves as its neighbours do.
        """
        refs = {point.years: point.mid for point in index_points(market, quoted_years)}
        moves = {point.years: point.mid - refs[point.years] for point in live_points(market, quoted_years)}
        ends = self.valuation.model.curve.ends
        return self.valuation.moved(np.interp(ends, list(moves), list(moves.values())) if moves else 0.0)
