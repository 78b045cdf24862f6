"""Base correlations: the Gaussian correlation of each equity tranche, solved from the bottom up, on any pool."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.optimize import brentq

from cdo_xl.arrays import Floats
from cdo_xl.market.contracts import Quote
from cdo_xl.market.legs import Pricer
from cdo_xl.market.terms import Market
from cdo_xl.models.gaussian import HIGHEST, equity_value

Equity: TypeAlias = Callable[[Quote, float, float], Callable[[float], float]]
"""On a quote's terms and maturity, the tranche from 0 to an original point: its value by correlation, per unit pool."""

SAME_POINT = 1e-10

_NO_EFFECT = 1e-9
"""An equity tranche whose value per unit moves less than this over all correlations fixes none."""


@dataclass(frozen=True)
class BaseCurve:
    """The base correlations of some quotes.

    Attributes
    ----------
    pairs
        Those at both ends of each quote. None where no chain of quotes reaches down to 0, or no correlation gives the
        price. A tranche that takes the last possible loss fixes no correlation, and has its lower one at both ends.
    smiles
        For each maturity that has any: the current points that are solved, their correlations, and how far those hold.
    """

    pairs: tuple[tuple[float, float] | None, ...]
    smiles: tuple[tuple[float, tuple[float, ...], tuple[float, ...], float], ...]

    @classmethod
    def of(
        cls, market: Market, quotes: Sequence[Quote], years: Sequence[float], equity: Equity, last_loss: float
    ) -> "BaseCurve":
        """For quotes that are sorted by attachment within a maturity, on a pool that can lose `last_loss`."""
        pairs, smiles = [], []
        solved: dict[float, dict[float, float]] = {maturity: {} for maturity in years}
        unsolved = set()
        for quote, maturity in zip(quotes, years, strict=True):
            low, high = (round(point, 10) for point in market.current_points(quote.attach, quote.detach))
            lower = upper = solved[maturity].get(low) if low else 0.0
            if lower is not None and high < last_loss - SAME_POINT:
                below = equity(quote, maturity, quote.attach)(lower)
                if (upper := _solved(equity(quote, maturity, quote.detach), below, high)) is not None:
                    solved[maturity].setdefault(high, upper)
            if upper is None:
                unsolved.add((maturity, low))
            pairs.append(None if lower is None or upper is None else (lower, upper))
        for maturity, own in sorted(solved.items()):
            if points := tuple(sorted(own)):
                reach = points[-1] if (maturity, points[-1]) in unsolved else 1.0
                smiles.append((maturity, points, tuple(own[point] for point in points), reach))
        return cls(tuple(pairs), tuple(smiles))

    def at(self, point: float, years: float) -> float | None:
        """The correlation: linear in the point, also outside those solved, and linear between maturities.

        None above the last point solved, if a quote that attaches there has no correlation.
        """
        maturities, found = [smile[0] for smile in self.smiles], 0.0
        for (_, points, correlations, reach), one in zip(self.smiles, np.eye(len(maturities)), strict=True):
            if share := float(np.interp(years, maturities, one)):
                if point > reach + SAME_POINT:
                    return None
                found += share * _on_line(point, points, correlations)
        return found if maturities else None


def base_curve(pricer: Pricer, curve: Floats, quotes: Sequence[Quote], years: Sequence[float]) -> BaseCurve:
    """On alike names with this default curve."""
    market = pricer.market
    return BaseCurve.of(market, quotes, years, lambda *terms: equity_value(pricer, curve, *terms), 1 - market.recovery)


def _solved(value: Callable[[float], float], below: float, width: float) -> float | None:
    at_none, at_all = value(0.0) - below, value(HIGHEST) - below
    if at_none * at_all > 0 or abs(at_none - at_all) < _NO_EFFECT * width:
        return None
    return float(brentq(lambda rho: value(rho) - below, 0.0, HIGHEST, xtol=1e-11))


def _on_line(point: float, points: tuple[float, ...], correlations: tuple[float, ...]) -> float:
    if len(points) == 1:
        return correlations[0]
    left = min(max(int(np.searchsorted(points, point)) - 1, 0), len(points) - 2)
    slope = (correlations[left + 1] - correlations[left]) / (points[left + 1] - points[left])
    return min(max(correlations[left] + slope * (point - points[left]), 0.0), HIGHEST)
