"""The set of models that fit a market: its quotes, written as the rows of a program."""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np

from cdo_xl import limits
from cdo_xl.arrays import Floats, frozen
from cdo_xl.cache import cached
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Maturity, Quote
from cdo_xl.market.hazard import HazardCurve, IndexPoint, bootstrap, index_points
from cdo_xl.market.legs import Legs, Pricer
from cdo_xl.market.robust_legs import RobustPricer
from cdo_xl.market.schedule import years_to
from cdo_xl.market.terms import Market
from cdo_xl.solver.program import Program, Row
from cdo_xl.solver.states import BetaBinomial, Binomial, Counts, Points, States

Model: TypeAlias = Literal["strong", "weak", "robust"]


@dataclass(frozen=True)
class Calibration:
    """Quotes in a fixed order, resolved against a market. Equal inputs give equal, hashable values.

    Attributes
    ----------
    maturities
        Every maturity, in years, whose payment dates the models must cover.
    points
        For the robust models, the points of the pool that their paths move on. None for the others.
    held
        A default curve that stands in for the index quotes: see `at_curve`.
    years, legs
        The maturity and the legs of each quote.
    default_curve
        The default probability at each date where the curve is flat, else None.
    rows, owners
        The constraints and what each comes from: a quote's number, or an index quote.
    given
        Where the index levels were implied, the calibration at those that were quoted.
    """

    quotes: tuple[Quote, ...]
    market: Market
    maturities: tuple[float, ...]
    points: tuple[float, ...] | None
    held: HazardCurve | None
    years: tuple[float, ...] = field(compare=False)
    index: tuple[IndexPoint, ...] = field(compare=False)
    pricer: Pricer = field(compare=False)
    legs: tuple[Legs, ...] = field(compare=False)
    default_curve: Floats | None = field(compare=False)
    rows: tuple[Row, ...] = field(compare=False)
    owners: tuple[int | IndexPoint, ...] = field(compare=False)
    given: "Calibration | None" = field(default=None, compare=False)

    def states(self, model: Model, resolution: int | None = None) -> States:
        """The states of a class of models: for the strong ones, at N = `resolution` or in the limit.

        The robust models have a calibration of their own, which `robust` gives.
        """
        assert (checked_model(model) == "robust") == (self.points is not None)
        if self.points is not None:
            return Points(self.points)
        if model == "weak":
            return Counts(self.market.names)
        if resolution is None:
            return Binomial(self.market.names)
        return BetaBinomial(limits.RESOLUTION.count(resolution))

    def program(self, states: States) -> Program:
        """The program whose solutions are the models on `states` that fit."""
        curve = self.default_curve
        return Program(states, self.rows, None if curve is None else self.pricer.mean_positions(curve))

    def robust(self, points: Iterable[float] = ()) -> "Calibration":
        """The same quotes over the robust models, able to price tranches with these further original points."""
        own = (point for quote in self.quotes for point in (quote.attach, quote.detach))
        grid = {round(self.market.current_point(point), 14) for point in (*own, *points)}
        return self._with(points=tuple(sorted({0.0, 1.0, *grid, *(self.points or ())})))

    def over(self, model: Model) -> "Calibration":
        """The same quotes over one class of models."""
        if checked_model(model) == "robust":
            return self.robust()
        return self._with(points=None)

    def rows_of(self, quote: int | IndexPoint) -> tuple[int, ...]:
        """The rows that one of `owners` gives: one for a mid, two for a bid and an ask."""
        return tuple(row for row, owner in enumerate(self.owners) if owner == quote)

    def maturity_of(self, maturity: Maturity | None) -> float:
        """A contract's maturity in years. One that states none takes the market's, or the quotes'."""
        if maturity is None and self.market.maturity is None:
            if len(set(self.years)) > 1:
                raise InputError("The quotes have several maturities, so each target or position needs one.")
            return self.years[0]
        return years_to(self.market, maturity)

    def covering(self, maturities: Iterable[float]) -> "Calibration":
        """The same quotes, on dates that also take in these maturities."""
        further = {years for years in set(maturities) if not self.pricer.covers(years)}
        return self._with(maturities=tuple(sorted(further.union(self.maturities))))

    def requoted(self, quotes: Iterable[Quote]) -> "Calibration":
        """Other prices for the same tranches, in the same order, or for some of them."""
        return self._with(quotes=tuple(quotes))

    def with_free_curve(self) -> "Calibration":
        """The same quotes with any default curve that reprices the index."""
        return self.in_market(dataclasses.replace(self.market, index_curve="free"))

    def without_index(self) -> "Calibration":
        """The tranches alone."""
        return self.in_market(dataclasses.replace(self.market, index_spread=None, index_curve=None))

    def until(self, years: float) -> "Calibration":
        """The quotes, of a market without an index, that mature within `years`."""
        quotes = tuple(quote for quote, own in zip(self.quotes, self.years, strict=True) if own <= years)
        return self._with(quotes=quotes, maturities=tuple(own for own in self.maturities if own <= years))

    def in_market(self, market: Market) -> "Calibration":
        """The same quotes and dates under other index quotes, at maturities that the dates cover."""
        return self._with(market=market, held=None)

    def at_curve(self, curve: HazardCurve) -> "Calibration":
        """The same quotes on this default curve or, if the market's is free, at the index levels that it gives."""
        return self._with(held=curve)

    def _with(self, **changes: Any) -> "Calibration":
        terms = {name: getattr(self, name) for name in ("quotes", "market", "maturities", "points", "held")}
        return _resolved(*(terms | changes).values())


def checked_model(model: object, among: Sequence[Model] = ("weak", "strong", "robust")) -> Model:
    """Refuse anything but these classes of model."""
    for each in among:
        if model == each:
            return each
    raise InputError(f"The model must be {' or '.join(among)}, not {model!r:.40}.")


def as_quoted(quotes: Sequence[Quote], market: Market) -> tuple[Calibration, tuple[int, ...]]:
    """Resolve quotes against a market, at its Ref. Also returns where each given quote lies in the calibration.

    Quotes are sorted first, so that their order cannot decide between equally good answers.
    """
    quotes = tuple(quotes)
    if not quotes:
        raise InputError("There are no tranche quotes.")
    limits.QUOTES.check(len(quotes))
    if not isinstance(market, Market) or not all(isinstance(quote, Quote) for quote in quotes):
        raise InputError("Give a list of Quote objects, then a Market. read_inputs makes them from tables.")
    keys = [
        (years_to(market, q.maturity), q.attach, q.detach, q.quoted, q.upfront, q.running, *sides(q)) for q in quotes
    ]
    order = sorted(range(len(quotes)), key=keys.__getitem__)
    years = {key[0] for key in keys}
    years |= {point.years for point in index_points(market, sorted(years))}
    calibration = _resolved(tuple(quotes[number] for number in order), at_ref(market), tuple(sorted(years)), None, None)
    return calibration, tuple(sorted(range(len(quotes)), key=order.__getitem__))


def at_ref(market: Market) -> Market:
    """The market with its index where the tranches were quoted."""
    return dataclasses.replace(market, index_spread=market.ref, ref=None) if market.ref else market


def sides(quote: Quote) -> tuple[float, float]:
    """A quote's bid and ask, which are equal for a mid."""
    return (quote.price, quote.price) if quote.bid is None or quote.ask is None else (quote.bid, quote.ask)


def terms_at(quote: Quote, price: float) -> tuple[float, float]:
    """The upfront and running spread of a trade at `price`, in the quote's own unit."""
    return (price, quote.running) if quote.quoted == "upfront" else (quote.upfront, price)


@cached
def _resolved(
    quotes: tuple[Quote, ...],
    market: Market,
    maturities: tuple[float, ...],
    points: tuple[float, ...] | None,
    held: HazardCurve | None,
) -> Calibration:
    years = tuple(years_to(market, quote.maturity) for quote in quotes)
    index = index_points(market, years)
    pricer = Pricer.covering(market, maturities)
    if points is not None:
        pricer = RobustPricer(market, pricer.times, frozen(np.array(points)))
    legs = tuple(pricer.tranche(q.attach, q.detach, t) for q, t in zip(quotes, years, strict=True))
    owned: list[tuple[int | IndexPoint, Row]] = []
    for number, quote in enumerate(quotes):
        bid, ask = (terms_at(quote, price) for price in sides(quote))
        owned += [(number, row) for row in _rows(legs[number], bid, ask, firm=False)]
    curve = None
    if held is not None:
        pairs = (
            (point.years, pricer.index_legs(point.years, held.default_probability(pricer.times))) for point in index
        )
        index = tuple(IndexPoint(own, legs[0] / legs[1], legs[0] / legs[1]) for own, legs in pairs)
    if held is not None and (market.is_flat or market.index_curve == "implied"):
        curve = frozen(held.default_probability(pricer.times))
    elif market.is_flat and market.index_curve != "implied":  # Levels that are to be replaced need no curve.
        curve = frozen(bootstrap(market, index).default_probability(pricer.times))
    else:
        for point in index:
            rows = _rows(pricer.index(point.years), point.terms(buying=False), point.terms(buying=True), firm=True)
            owned += [(point, row) for row in rows]
    owners, all_rows = zip(*owned, strict=True)
    return Calibration(quotes, market, maturities, points, held, years, index, pricer, legs, curve, all_rows, owners)


def _rows(legs: Legs, bid: tuple[float, float], ask: tuple[float, float], *, firm: bool) -> list[Row]:
    """Protection is worth at least its bid and at most its ask."""
    if bid == ask:
        return [Row(legs.value(*bid), "==", firm)]
    return [Row(legs.value(*bid), ">=", firm), Row(legs.value(*ask), "<=", firm)]
