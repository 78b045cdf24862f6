"""The value, risk and P&L of a book."""

from cdo_xl.analytics.books import value
from cdo_xl.analytics.books.explain import Explained, explain
from cdo_xl.analytics.books.quote_risk import PERCENT, quote_risk
from cdo_xl.analytics.books.scenarios import USUAL_MOVES, scenarios
from cdo_xl.analytics.books.value import ChosenBookRow
from cdo_xl.analytics.columns import field_of
from cdo_xl.market.contracts import Position, Quote, tranche_label
from cdo_xl.market.terms import Market
from cdo_xl.reading import arguments
from cdo_xl.reading.holdings import read_positions
from cdo_xl.reading.inputs import read_markets
from cdo_xl.tables.registry import worksheet_function
from cdo_xl.tables.results import Table, priced, table

_BLANK_IF_NONE = ("Maturity", "ID", "Series", "Duration", "Mark", "Note")
"""A total has none of these, which is not a figure that is missing."""


@worksheet_function
def CDO_BOOK(quotes: object, market: object, positions: object, columns: object = None) -> Table:
    """The value of each position and of the whole book, with robust bounds, CS01, delta, gamma, theta and jump to
    default.

    positions: A table of Attach, Detach (or Index) and Notional, positive for protection bought. Optional: Upfront
        and Running (left out: at the market), Maturity, Series, ID.
    columns: all, or the columns to compute, in a range or between commas. Besides the usual: ID, Series, Currency,
        Duration, Mark, Accrued, Dirty, Base corr, Gaussian CS01, Note.
    """
    asked = arguments.columns(columns, (*value.USUAL_COLUMNS, *value.FURTHER_COLUMNS)) or value.USUAL_COLUMNS
    found = value.book(*_read(quotes, market, positions), asked)
    return table(["Position", *asked], ([_label(row), *(_cell(row, name) for name in asked)] for row in found))


@worksheet_function
def CDO_SCENARIOS(
    quotes: object, market: object, positions: object, moves: object = None, defaults: object = None
) -> Table:
    """The P&L of a book for each move in the index spread and each number of immediate defaults.

    positions: As for CDO_BOOK.
    moves: Moves in the index spread, in bp, in a range or between commas. Left out: nine, from -20 to 100.
    defaults: Numbers of names that default now, at Recovery. Left out: 0, 1, 2, 3 and 5.
    """
    read = _read(quotes, market, positions)
    asked = arguments.moves(moves, "Moves") or USUAL_MOVES, arguments.counts(defaults, "Defaults") or None
    found = scenarios(*read, *asked).rows
    width = len(found) // len(asked[0])
    lines = [found[start : start + width] for start in range(0, len(found), width)]
    rows = ([priced("spread", line[0].move)[1], *(each.pnl for each in line)] for line in lines)
    return table(["Move", *(each.defaults for each in lines[0])], rows)


@worksheet_function
def CDO_QUOTE_RISK(quotes: object, market: object, positions: object) -> Table:
    """A book's gain from each quote, correlation, recovery and rate, and the quoted instruments with the same risk.

    positions: As for CDO_BOOK.
    """
    rows = (
        [r.risk, r.series or "", r.maturity or "", "%" if r.unit == PERCENT else "bp", r.gain, r.hedge]
        for r in quote_risk(*_read(quotes, market, positions))
    )
    return table("Risk, Series, Maturity, Unit, Gain, Hedge", rows)


@worksheet_function
def CDO_EXPLAIN(
    quotes: object, market: object, quotes_before: object, market_before: object, positions: object
) -> Table:
    """A book's P&L between two days, as carry, defaults, rates, index and tranches.

    quotes_before: The earlier day's quotes.
    market_before: The earlier day's market. Both markets need a Valuation date.
    positions: As for CDO_BOOK. One without Upfront and Running is struck at the earlier market.
    """
    today, before = read_markets(quotes, market), _read(quotes_before, market_before, positions)
    found = explain(today[0], today[1], *before)
    rows = ([_label(r), r.before, r.after, r.carry, r.defaults, r.rate, r.index, r.tranches, r.pnl] for r in found)
    return table("Position, Before, After, Carry, Defaults, Rate, Index, Tranches, P&L", rows)


def _read(
    quotes: object, market: object, positions: object
) -> tuple[tuple[Quote, ...], tuple[Market, ...], list[Position]]:
    read, markets = read_markets(quotes, market)
    return read, markets, read_positions(positions, markets, read)


def _label(row: ChosenBookRow | Explained) -> str:
    return tranche_label(row.position.attach, row.position.detach) if row.position else row.series or "Portfolio"


def _cell(row: ChosenBookRow, column: str) -> object:
    if column == "Notional":
        return row.position.notional if row.position else ""
    figure = getattr(row, field_of(column))
    if figure is None:
        return "" if column in _BLANK_IF_NONE else None
    return 100 * figure if column == "Mark" else figure
