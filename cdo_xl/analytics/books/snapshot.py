"""One day's quotes and markets, for one series or several, and the model that values each series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cdo_xl.analytics.prices import prices_from
from cdo_xl.arrays import Floats
from cdo_xl.cache import cached
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Quote
from cdo_xl.market.hazard import IndexPoint, bootstrap, index_points
from cdo_xl.market.legs import Pricer
from cdo_xl.market.series import series_named
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import Calibration, as_quoted, at_ref
from cdo_xl.models.marking.factor import Factor
from cdo_xl.models.marking.model import Marking
from cdo_xl.models.marking.prior import prior_laws

_ANY_FACTOR = Factor(np.ones(1), prior_laws(np.ones(1)), np.full(1, 0.01))
"""The index is worth the same under every factor."""


@dataclass(frozen=True)
class Snapshot:
    """A market for each series, and its quotes, of which there may be none."""

    markets: tuple[Market, ...]
    quotes: tuple[tuple[Quote, ...], ...]

    @classmethod
    def of(cls, quotes: Sequence[Quote], market: Market | Sequence[Market]) -> "Snapshot":
        """Sort quotes by series."""
        markets, quotes = tuple(market) if isinstance(market, list | tuple) else (market,), tuple(quotes)
        if not (markets and all(isinstance(m, Market) for m in markets) and all(isinstance(q, Quote) for q in quotes)):
            raise InputError("Give a list of Quote objects, then a Market or several. read_markets makes them.")
        if markets[1:] and len({each.series for each in markets} - {None}) < len(markets):
            raise InputError("Each of several markets needs a Series of its own.")
        empty = cls(markets, ())
        places = [empty.place(quote.series, "A quote") for quote in quotes]
        return cls(
            markets,
            tuple(tuple(q for q, at in zip(quotes, places, strict=True) if at == n) for n in range(len(markets))),
        )

    def place(self, series: str | None, what: str) -> int:
        """Which market is that of a series. With one market, none need be named."""
        names = [market.series for market in self.markets]
        if series is None and names[1:]:
            raise InputError(f"{what} has no Series, and the market has several. Say which it is on.")
        if series is not None and series not in names:
            raise InputError(f"{what} is on {series}, which has no market. Give the market a column for that Series.")
        return names.index(series) if series else 0

    def calibration(self, place: int) -> Calibration | None:
        """A series' quotes, resolved."""
        return as_quoted(self.quotes[place], self.markets[place])[0] if self.quotes[place] else None

    def source(self, place: int) -> int | None:
        """The series whose quotes price this one's tranches: itself, or the nearest of its family, the newer first."""
        if self.quotes[place] or not self.markets[1:]:
            return place if self.quotes[place] else None
        series = [series_named(market.series) for market in self.markets]
        quoted = [n for n, each in enumerate(series) if self.quotes[n] and each.family == series[place].family]
        gaps = {n: round((series[n].launch - series[place].launch).days / 91) for n in quoted}
        return min(quoted, key=lambda n: (abs(gaps[n]), -gaps[n]), default=None)

    def index(self, place: int) -> tuple[IndexPoint, ...]:
        """A series' index quotes, at the Ref."""
        given = self.calibration(place)
        return given.index if given else index_points(self.markets[place], ())

    def unquoted_model(self, place: int, factor: Factor | None) -> Marking:
        """The model of a series without quotes: its own index curve, on another's factor."""
        if not self.index(place):
            name = self.markets[place].series or "The market"
            raise InputError(f"{name} has no tranche quotes, so needs its Index spread.")
        return _on_index(at_ref(self.markets[place]), self.index(place), factor or _ANY_FACTOR)

    def changed(self, place: int, market: Market | None = None, quotes: Sequence[Quote] | None = None) -> "Snapshot":
        """With another market, or other quotes, for one series."""
        markets, quoted = list(self.markets), list(self.quotes)
        markets[place], quoted[place] = market or markets[place], quoted[place] if quotes is None else tuple(quotes)
        return Snapshot(tuple(markets), tuple(quoted))


def moved(quote: Quote, move: float) -> Quote:
    """A quote whose price, on both sides, is higher by so much of its own unit."""
    if quote.bid is not None and quote.ask is not None:
        return replace(quote, bid=quote.bid + move, ask=quote.ask + move)
    return (
        replace(quote, upfront=quote.price + move)
        if quote.quoted == "upfront"
        else replace(quote, running=quote.price + move)
    )


def followed(quotes: Sequence[Quote], before: Floats, after: Floats) -> list[Quote]:
    """The quotes, each moved as its price does between two pairs of legs. No spread goes below zero."""
    coupons = [quote.running if quote.quoted == "upfront" else None for quote in quotes]
    fixed = np.array([quote.upfront * (quote.quoted == "spread") for quote in quotes])
    old, new = (prices_from(protection - fixed, annuity, coupons) for protection, annuity in (before, after))
    least = [-np.inf if q.quoted == "upfront" else -(q.running if q.bid is None else q.bid) for q in quotes]
    return list(map(moved, quotes, np.maximum(np.nan_to_num(new - old), least).tolist()))


@cached
def _on_index(market: Market, index: tuple[IndexPoint, ...], factor: Factor) -> Marking:
    times = Pricer.covering(market, [point.years for point in index]).times
    return Marking.of(market, factor, bootstrap(market, index), times)
