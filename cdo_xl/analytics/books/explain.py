"""Why has a book's value moved between two days?

The earlier snapshot becomes the later one step by step: the date, the defaults, the rates, the index, and the rest.
Each step gives a whole set of quotes, which is fitted and valued as any other would be.
"""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cdo_xl.analytics.books.positions import Book, Sleeve
from cdo_xl.analytics.books.snapshot import Snapshot, followed
from cdo_xl.analytics.holdings import Holdings
from cdo_xl.analytics.results import FittedRows, known
from cdo_xl.analytics.terms import checked_book
from cdo_xl.arrays import Floats
from cdo_xl.errors import CdoError, InputError
from cdo_xl.market.contracts import Maturity, Position, Quote, index_quotes
from cdo_xl.market.index_curves import index_curve, par_spreads
from cdo_xl.market.schedule import accrual_between, date_at, years_to
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import at_ref
from cdo_xl.models.marking.marked import best_marked
from cdo_xl.threads import single_threaded


@dataclass(frozen=True)
class Explained:
    """The P&L of one position or, with `position` None, of a `series` or the portfolio. The five parts add up to it.

    Attributes
    ----------
    before, after
        The clean value on each day, net of the upfront as it stood on the first.
    carry
        The coupon earned, and the passing of time with every quote held.
    defaults
        What they paid, and what they do to the value of what is left.
    rate, index
        The new rates with the quotes held; then the new index, with the quotes following it by Shift.
    tranches
        What the new quotes add, with any other change in the market.
    pnl
        `after` less `before`, plus the coupon earned and the default payments.
    """

    position: Position | None
    series: str | None
    before: float | None
    after: float | None
    carry: float | None
    defaults: float | None
    rate: float | None
    index: float | None
    tranches: float | None
    pnl: float | None


@single_threaded
def explain(
    quotes: Sequence[Quote],
    market: Market | Sequence[Market],
    quotes_before: Sequence[Quote],
    market_before: Market | Sequence[Market],
    positions: Iterable[Position],
) -> FittedRows[Explained]:
    """The P&L of a book that was held between two valuation dates: a row for each position, then the totals.

    A position without terms is struck at the earlier market. Defaults are taken to fall at the end, and the portfolio
    is at the later market's exchange rates.

    Examples
    --------
    >>> quotes = [Quote(0.0, 0.03, 0.28438, 0.01)]
    >>> friday, monday = (
    ...     Market(index_spread=0.0058, rate=0.02417, maturity=5, valuation_date=dt.date(2025, 3, day))
    ...     for day in (28, 31)
    ... )
    >>> equity, _ = explain(quotes, monday, quotes, friday, [Position(3.6e6, 0.0, 0.03)])
    >>> round(equity.carry), round(equity.pnl)
    (-300, -300)
    """
    after, before = Snapshot.of(quotes, market), Snapshot.of(quotes_before, market_before)
    if any(each.valuation_date is None for each in (*before.markets, *after.markets)):
        raise InputError("To explain a P&L, both markets need a Valuation date.")
    try:
        book = Book(before, checked_book(positions))
    except CdoError as error:
        raise type(error)(f"The earlier day: {error}") from None
    later = [_later_market(after, each, held=place in book.sleeves) for place, each in enumerate(before.markets)]
    by_sleeve = {sleeve: later[place] for place, sleeve in book.sleeves.items()}
    coupons = book.each(lambda sleeve: _coupons(sleeve, by_sleeve[sleeve]))

    struck = book.struck()
    running = (
        book.each(lambda sleeve: 1.0 * np.array([_runs(struck[n].maturity, by_sleeve[sleeve]) for n in sleeve.numbers]))
        > 0
    )
    paid = book.each(lambda sleeve: sleeve.lost(by_sleeve[sleeve]) - sleeve.lost(sleeve.market)) * running
    left = [position for position, runs in zip(struck, running, strict=True) if runs]
    last = Book(after, left)
    steps = [book, *_between(_dated(before, later), later, left), last]
    values = np.tile(-book.each(lambda sleeve: sleeve.paid), (len(steps), 1))  # All that a matured position has left.
    values[0], values[1:, running] = book.values, [step.values for step in steps[1:]]
    parts = np.diff(values, axis=0) + np.vstack([coupons, paid, np.zeros((3, len(paid)))])
    figures = [book.with_totals(each, markets=later) for each in (values[0], values[-1], *parts, parts.sum(axis=0))]
    rows = (Explained(*label, *known(own)) for label, own in zip(book.labels(), np.transpose(figures), strict=True))
    return FittedRows(tuple(rows), book.repaired or last.repaired)


def _between(snapshot: Snapshot, later: Sequence[Market], positions: list[Position]) -> Iterator[Book]:
    """The book on the later date, and after each further step. These quotes are our own, so none is refused."""
    yield (book := Book(snapshot, positions, best_marked))
    used = {each for place in book.sleeves for each in (place, snapshot.source(place)) if each is not None}
    for step in (_defaulted, _discounted, _indexed):
        for place in used:
            snapshot = step(snapshot, place, later[place])
        yield Book(snapshot, positions, best_marked)


def _later_market(after: Snapshot, earlier: Market, *, held: bool) -> Market:
    """A series' market on the later day, with dates for tenors. One that is not `held` may have none, and stands."""
    if not held and earlier.series not in (market.series for market in after.markets):
        return replace(earlier, valuation_date=after.markets[0].valuation_date, index_spread=None, ref=None)
    place = after.place(earlier.series, "On the later day, a position")
    later = _pinned(after, place).markets[place]
    accrual_between(earlier, later, 0.0)  # Refuses dates in the wrong order.
    if later.defaults < earlier.defaults:
        raise InputError(
            f"Defaults has fallen from {earlier.defaults} to {later.defaults}. Check the order of the days."
        )
    return later


def _coupons(sleeve: Sleeve, later: Market) -> Floats:
    earned = np.array([accrual_between(sleeve.market, later, years) for years in sleeve.held.valuation.maturities])
    coupons: Floats = -sleeve.sizes * sleeve.held.running * earned[sleeve.held.maturities]
    return coupons


def _runs(maturity: Maturity | None, market: Market) -> bool:
    return isinstance(maturity, dt.date) and market.valuation_date is not None and maturity > market.valuation_date


def _pinned(snapshot: Snapshot, place: int) -> Snapshot:
    """A series at its Ref, with a date for every maturity: a tenor would roll."""
    market, quotes = at_ref(snapshot.markets[place]), snapshot.quotes[place]

    def date(maturity: Maturity | None) -> dt.date:
        assert market.valuation_date is not None
        return date_at(
            market.valuation_date,
            years_to(market, maturity or market.maturity or (quotes[0].maturity if quotes else None)),
        )

    index = [replace(level, maturity=date(level.maturity)) for level in index_quotes(market.index_spread)]
    pinned = [replace(quote, maturity=date(quote.maturity)) for quote in quotes]
    return snapshot.changed(place, replace(market, index_spread=index, maturity=None), pinned)


def _dated(snapshot: Snapshot, later: Sequence[Market]) -> Snapshot:
    """The same quotes on the later day, but for those that have matured."""
    for place, new in enumerate(later):
        pinned = _pinned(snapshot, place)
        market, quotes = pinned.markets[place], [q for q in pinned.quotes[place] if _runs(q.maturity, new)]
        index = [level for level in index_quotes(market.index_spread) if _runs(level.maturity, new)]
        market = replace(market, valuation_date=new.valuation_date, index_spread=index)
        snapshot = snapshot.changed(place, market, quotes)
    return snapshot


def _defaulted(snapshot: Snapshot, place: int, later: Market) -> Snapshot:
    """The points move, and what is left of the pool keeps its law, as in the book's jump to default."""
    market, given = snapshot.markets[place], snapshot.calibration(place)
    if (market.defaults, market.loss_to_date) == (later.defaults, later.loss_to_date):
        return snapshot
    market = replace(market, names=later.names, defaults=later.defaults, loss_to_date=later.loss_to_date)
    if given is None:
        return snapshot.changed(place, market)
    old, new = (Holdings.of_quotes(best_marked(given).model, given.quotes, given.years, m) for m in (None, market))
    quotes = followed(given.quotes, old.legs(old.valuation.strips), new.legs(new.valuation.strips))
    return snapshot.changed(place, market, [quote for quote, alive in zip(quotes, new.alive, strict=True) if alive])


def _discounted(snapshot: Snapshot, place: int, later: Market) -> Snapshot:
    return snapshot.changed(place, replace(snapshot.markets[place], rate=later.rate))


def _indexed(snapshot: Snapshot, place: int, later: Market) -> Snapshot:
    market, given = snapshot.markets[place], snapshot.calibration(place)
    if not (market.index_spread and later.index_spread) or market.index_spread == later.index_spread:
        return snapshot
    new = snapshot.changed(place, replace(market, index_spread=later.index_spread, index_curve=later.index_curve))
    if given is None:
        return new
    model = best_marked(given).model
    old, now = (par_spreads(index_curve(market, s.index(place))[0], market, model.curve.ends) for s in (snapshot, new))
    held = Holdings.of_quotes(model, given.quotes, given.years)
    legs = (held.legs(strips) for strips in (held.valuation.strips, held.valuation.moved(now - old)))
    return new.changed(place, quotes=followed(given.quotes, *legs))
