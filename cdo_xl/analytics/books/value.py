"""What is a book worth, and what does it gain when the index moves, a day passes or a name defaults?"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any, overload

import numpy as np

from cdo_xl.analytics.books.figures import Figures
from cdo_xl.analytics.books.positions import Book, currency_of
from cdo_xl.analytics.books.snapshot import Snapshot
from cdo_xl.analytics.columns import chosen_fields
from cdo_xl.analytics.results import FittedRows, known
from cdo_xl.analytics.terms import checked_book
from cdo_xl.market.contracts import Position, Quote
from cdo_xl.market.terms import Market
from cdo_xl.threads import single_threaded

USUAL_COLUMNS = (
    "Maturity",
    "Notional",
    "Value",
    "Low",
    "High",
    "CS01",
    "Delta",
    "Gamma",
    "Theta",
    "JTD",
    "JTD zero",
    "Live",
)
FURTHER_COLUMNS = (
    "ID",
    "Series",
    "Currency",
    "Duration",
    "Mark",
    "Accrued",
    "Dirty",
    "Base corr",
    "Gaussian CS01",
    "Note",
)


@dataclass(frozen=True)
class BookRow:
    """One position or, with `position` None, the portfolio: clean, and in the unit of the notional.

    A figure is None where it needs a default curve that does not exist.

    Attributes
    ----------
    maturity
        In years. None for the portfolio.
    value
        Net of the position's upfront, so zero for a trade at the market.
    low, high
        Robust bounds on the value. The portfolio's bound the whole book at once.
    cs01, gamma
        The gain from an index 1 bp wider, under Shift, and its change for each bp.
    delta
        The notional of the index of that maturity, at par, with the same CS01.
    theta
        One day's P&L, coupon included, with the index spreads and the dependence held.
    jtd, jtd_zero
        The P&L if one name defaults now, at the market's recovery and at none.
    live
        The value, moved by Shift from the market's `ref` to its `index_spread`.
    """

    position: Position | None
    maturity: float | None
    value: float
    low: float
    high: float
    cs01: float | None
    delta: float | None
    gamma: float | None
    theta: float | None
    jtd: float
    jtd_zero: float
    live: float | None


@dataclass(frozen=True)
class ChosenBookRow:
    """As `BookRow`, for a call with `columns` or a list of markets. What was not asked for is None.

    A row without a `position` is the total of its `series` or, without one, the portfolio. That is at the markets'
    `fx`, and None where currencies differ and a rate is missing. A series without quotes has no bounds.

    Attributes
    ----------
    duration, mark
        The risky annuity, and the upfront at the position's coupon, per unit of the notional that is left.
    accrued, dirty
        The coupon accrued since the last payment date, negative for bought protection, and `value` plus that.
    base_corr, gaussian_cs01
        The value under Gaussian base correlation, and its gain from an index 1 bp wider with correlations held.
    """

    position: Position | None
    maturity: float | None = None
    value: float | None = None
    low: float | None = None
    high: float | None = None
    cs01: float | None = None
    delta: float | None = None
    gamma: float | None = None
    theta: float | None = None
    jtd: float | None = None
    jtd_zero: float | None = None
    live: float | None = None
    id: str | None = None
    series: str | None = None
    currency: str | None = None
    duration: float | None = None
    mark: float | None = None
    accrued: float | None = None
    dirty: float | None = None
    base_corr: float | None = None
    gaussian_cs01: float | None = None
    note: str | None = None


@overload
def book(
    quotes: Sequence[Quote], market: Market, positions: Iterable[Position], columns: None = None
) -> FittedRows[BookRow]: ...
@overload
def book(
    quotes: Sequence[Quote],
    market: Sequence[Market],
    positions: Iterable[Position],
    columns: None = None,
) -> FittedRows[ChosenBookRow]: ...
@overload
def book(
    quotes: Sequence[Quote],
    market: Market | Sequence[Market],
    positions: Iterable[Position],
    columns: str | Iterable[str],
) -> FittedRows[ChosenBookRow]: ...
@single_threaded
def book(
    quotes: Sequence[Quote],
    market: Market | Sequence[Market],
    positions: Iterable[Position],
    columns: str | Iterable[str] | None = None,
) -> FittedRows[Any]:
    """Value and risk under the marking model: a row for each position, and a last one for the portfolio.

    With several markets, each position is valued on its own series, and each series has a total before the last row.
    `columns` is ``"all"``, or the fields of `ChosenBookRow` to compute.

    Examples
    --------
    >>> market = Market(index_spread=0.0058, rate=0.02417, maturity=5)
    >>> portfolio = book([Quote(0.0, 0.03, 0.28438, 0.01)], market, [Position(1e6)])[-1]
    >>> round(portfolio.delta)
    1000000
    """
    asked = chosen_fields(columns, USUAL_COLUMNS, FURTHER_COLUMNS) - {"notional", "series"}
    own = Book(Snapshot.of(quotes, market), checked_book(positions))
    figures = {place: Figures(sleeve) for place, sleeve in own.sleeves.items()}
    table = {name: _column(own, figures, name) for name in asked}
    rows = tuple(
        ChosenBookRow(position, series=series, **{name: column[number] for name, column in table.items()})
        for number, (position, series) in enumerate(own.labels())
    )
    if columns is not None or not isinstance(market, Market):
        return FittedRows(rows, own.repaired)
    return FittedRows(tuple(BookRow(*(getattr(r, each.name) for each in fields(BookRow))) for r in rows), own.repaired)


def _column(own: Book, figures: dict[int, Figures], name: str) -> list[Any]:
    """A field of every row. Those that do not add up are None in the totals."""
    markets, labels = own.snapshot.markets, list(own.labels())
    column: list[Any] = [None] * len(labels)
    if name == "id":
        return [position and position.id for position, _ in labels]
    if name == "currency":
        currencies = {market.series: currency_of(market) for market in markets}
        held = [markets[place] for place in own.sleeves]
        total = {currency_of(m) for m in markets if m.fx == 1} or {"" if m.fx else currency_of(m) for m in held}
        return [currencies[series] for _, series in labels[:-1]] + [total.pop() if len(total) == 1 else ""]
    for place, sleeve in own.sleeves.items():
        for number, value in zip(sleeve.numbers, known(getattr(figures[place], name)), strict=True):
            column[number] = value
    if name == "note" and np.isnan(own.in_all(np.ones(len(markets)))):
        column[-1] = "Currencies differ: give each series its FX."
    if name in ("maturity", "duration", "mark", "note"):
        return column
    together = None
    if name in ("low", "high"):
        together = np.array([figures[n].together[name] if n in figures else 0.0 for n in range(len(markets))])
    return known(own.with_totals(np.array(column[: len(own.positions)], dtype=float), together))
