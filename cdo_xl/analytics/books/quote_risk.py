"""What does a book gain from each quote, and which trades in the quoted instruments flatten that?"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cdo_xl.analytics.base_prices import BasePrices
from cdo_xl.analytics.books.positions import Book
from cdo_xl.analytics.books.snapshot import Snapshot, followed, moved
from cdo_xl.analytics.holdings import BP, Holdings
from cdo_xl.analytics.results import FittedRows, known
from cdo_xl.analytics.terms import checked_book
from cdo_xl.arrays import Floats
from cdo_xl.deadline import check_time
from cdo_xl.errors import CdoError, IncompatibleError
from cdo_xl.market.contracts import IndexUpfront, Position, Quote, index_quotes, tranche_label
from cdo_xl.market.schedule import years_to
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import Calibration, at_ref
from cdo_xl.models.marking.marked import Marked, best_marked, marked
from cdo_xl.models.marking.quote_values import contract_of
from cdo_xl.threads import single_threaded

PERCENT = 0.01

_STEPS = {"spread": 0.1 * BP, "upfront": 2 * BP, "Correlation": 10 * BP, "Recovery": 25 * BP, "Rate": 5 * BP}
"""Each moves some quote's value by about 0.01% upfront: far more than a fit's rounding, and less than bid and ask."""

_INDEPENDENT = 1e-6
"""A mix of instruments that moves less than this share of the liveliest one is no hedge."""


@dataclass(frozen=True)
class QuoteRisk:
    """The book's risk to one input, with the others held, in the currency of its series.

    Attributes
    ----------
    risk
        A tranche such as ``0-3%``, ``Index``, ``Correlation``, ``Recovery`` or ``Rate``.
    maturity
        Of the quote, in years.
    unit, gain
        The book gains `gain`, to first order, if the input rises by `unit`: 1 bp or 1%. None if no model fits a move
        either way.
    hedge
        Protection on that quote's instrument, at the market. Together these have the book's gain from every quote.
    """

    risk: str
    series: str | None
    maturity: float | None
    unit: float
    gain: float | None
    hedge: float | None


@dataclass(frozen=True)
class _Bump:
    """One input, as a function from a move in it to the snapshot after. `instrument` is one unit of a quote's."""

    risk: str
    unit: float
    step: float
    applied: Callable[[float], Snapshot]
    instrument: Position | None = None


@single_threaded
def quote_risk(
    quotes: Sequence[Quote], market: Market | Sequence[Market], positions: Iterable[Position]
) -> FittedRows[QuoteRisk]:
    """For each series in turn, a row for each quote and index quote, then correlation, recovery and rate.

    Each is a bump of that input alone, and a new fit. Correlation raises every base correlation, and marks the book on
    the quotes that result. Trade the opposite of every `hedge`, and no quote moves the book.

    Examples
    --------
    >>> market = Market(index_spread=0.0058, rate=0.02417, maturity=5)
    >>> equity, index, *_ = quote_risk([Quote(0.0, 0.03, 0.28438, 0.01)], market, [Position(1e6, 0.0, 0.03)])
    >>> round(equity.gain), round(equity.hedge), round(index.gain)
    (10000, 1000000, 0)
    """
    given = Snapshot.of(quotes, market)
    snapshot = Snapshot(tuple(map(at_ref, given.markets)), given.quotes)
    book = Book(snapshot, checked_book(positions))
    struck, rows = book.struck(), []
    for place in range(len(snapshot.markets)):
        exposed = (sleeve for n, sleeve in book.sleeves.items() if place in (n, snapshot.source(n)))
        rows += _of_series(snapshot, place, [struck[number] for sleeve in exposed for number in sleeve.numbers])
    return FittedRows(tuple(rows), book.repaired)


def _of_series(snapshot: Snapshot, place: int, exposed: list[Position]) -> list[QuoteRisk]:
    bumps, market = _bumps(snapshot, place), snapshot.markets[place]
    instruments = [bump.instrument for bump in bumps if bump.instrument]
    gains, hedges = np.zeros(len(bumps)), np.full(len(bumps), math.nan)
    hedges[: len(instruments)] = 0.0
    if exposed:
        book = Book(snapshot, [*exposed, *instruments])
        struck = book.struck()
        slopes = np.array([_slopes(book, struck, bump) for bump in bumps])
        gains = slopes[:, : len(exposed)].sum(axis=1)
        hedges[: len(instruments)] = _hedges(slopes[: len(instruments), len(exposed) :], gains[: len(instruments)])
    years = [years_to(market, bump.instrument.maturity) if bump.instrument else None for bump in bumps]
    figures = zip(bumps, years, known(gains), known(hedges), strict=True)
    return [QuoteRisk(bump.risk, market.series, own, bump.unit, gain, hedge) for bump, own, gain, hedge in figures]


def _slopes(book: Book, struck: list[Position], bump: _Bump) -> Floats:
    """Each position's gain for a unit: from a step up and one down, or from the one that a model fits."""
    fits = {sleeve.marked.given.market.series: sleeve.marked for sleeve in book.sleeves.values() if sleeve.marked}

    def refit(given: Calibration) -> Marked:
        near = fits[given.market.series]
        found = near if given.robust() == near.given else best_marked(given, near)
        if found.missed != near.missed:
            raise IncompatibleError("The bump crosses the edge of what fits.")
        return found

    values = {0.0: book.values}
    for step in (bump.step, -bump.step):
        check_time("Use fewer quotes or series.")
        try:
            values[step] = Book(bump.applied(step), struck, refit).values
        except CdoError:
            continue
    low, high = min(values), max(values)
    return (values[high] - values[low]) * bump.unit / (high - low or math.nan)


def _hedges(by_instrument: Floats, gains: Floats) -> Floats:
    """The notionals that have all these gains. A quote moves other instruments too, by their annuities."""
    hedges, felt = np.where(np.isnan(gains), math.nan, 0.0), np.abs(by_instrument).max(axis=1, initial=0) > 0
    scales = np.abs(by_instrument[felt]).max(axis=1, initial=0)
    hedges[felt] = np.linalg.lstsq(by_instrument[felt][:, felt] / scales[:, None], gains[felt] / scales, _INDEPENDENT)[
        0
    ]
    return hedges


def _bumps(snapshot: Snapshot, place: int) -> list[_Bump]:
    market, quotes, bumps = snapshot.markets[place], snapshot.quotes[place], []
    contracts = [contract_of(quote, years_to(market, quote.maturity)) for quote in quotes]
    levels = list(dict.fromkeys(index_quotes(market.index_spread)))

    def requoted(number: int, move: float) -> Snapshot:
        """A row that is there twice moves with its first, and has no risk of its own."""
        new = [
            moved(q, move) if contracts.index(own) == number else q for q, own in zip(quotes, contracts, strict=True)
        ]
        return snapshot.changed(place, quotes=new)

    def indexed(number: int, move: float) -> Snapshot:
        new, level = levels.copy(), levels[number]
        ask = None if level.ask is None else level.ask + move
        if isinstance(level, IndexUpfront):
            new[number] = replace(level, upfront=level.upfront + move, ask=ask)
        else:
            new[number] = replace(level, spread=level.spread + move, ask=ask)
        return snapshot.changed(place, replace(market, index_spread=new))

    def recovering(move: float) -> Snapshot:
        return snapshot.changed(place, replace(market, recovery=market.recovery + move))

    def discounted(move: float) -> Snapshot:
        rate = (
            market.rate + move
            if isinstance(market.rate, float)
            else {t: r + move for t, r in dict(market.rate).items()}
        )
        return snapshot.changed(place, replace(market, rate=rate))

    for number, quote in enumerate(quotes):
        held = Position(1.0, quote.attach, quote.detach, maturity=quote.maturity, series=market.series)
        terms = PERCENT if quote.quoted == "upfront" else BP, _STEPS[str(quote.quoted)], partial(requoted, number)
        bumps.append(_Bump(tranche_label(quote.attach, quote.detach), *terms, held))
    for number, level in enumerate(levels):
        maturity = level.maturity or market.maturity or (quotes[0].maturity if quotes else None)
        unit, step = (PERCENT, _STEPS["upfront"]) if isinstance(level, IndexUpfront) else (BP, _STEPS["spread"])
        held = Position(1.0, maturity=maturity, series=market.series)
        bumps.append(_Bump("Index", unit, step / 5, partial(indexed, number), held))  # Equity moves many times more.
    others: dict[str, Callable[[float], Snapshot]] = (
        {"Correlation": partial(_correlated, snapshot, place)} if quotes else {}
    )
    for risk, applied in {**others, "Recovery": recovering, "Rate": discounted}.items():
        bumps.append(_Bump(risk, BP if risk == "Rate" else PERCENT, _STEPS[risk], applied))
    return bumps


def _correlated(snapshot: Snapshot, place: int, move: float) -> Snapshot:
    given = snapshot.calibration(place)
    assert given is not None
    found = marked(given)
    base = BasePrices.of(found, Holdings.of_quotes(found.model, given.quotes, given.years))
    if np.isnan(base.correlations).any():
        raise IncompatibleError("A quote has no base correlation.")
    return snapshot.changed(place, quotes=followed(given.quotes, base.legs(), base.legs(correlation_move=move)))
