"""Marks, and the value and risk of a book."""

from typing import Protocol

from cdo_xl.analytics import book, prices
from cdo_xl.analytics.book import BookRow
from cdo_xl.analytics.prices import Price
from cdo_xl.market.contracts import tranche_label
from cdo_xl.reading import arguments
from cdo_xl.reading.holdings import read_positions, read_targets
from cdo_xl.reading.inputs import read_inputs
from cdo_xl.tables.registry import worksheet_function
from cdo_xl.tables.results import Table, priced, table, tranche_cells


class Marked(Protocol):
    """A result that rests on the marking model."""

    @property
    def repaired(self) -> bool: ...
    @property
    def miss(self) -> float: ...
    @property
    def note(self) -> str: ...


@worksheet_function
def CDO_PRICE(quotes: object, market: object, targets: object) -> Table:
    """One arbitrage-free mark for each tranche, between its robust bounds and beside the base correlation price.

    targets: A table of Attach and Detach. Optional: Running (given: mark the upfront; empty: the par spread),
        Maturity.
    """
    read, terms = read_inputs(quotes, market)
    found = prices.price(read, terms, read_targets(targets, terms))
    headers = "Tranche, Maturity, Unit, Mark, Low, High, Base corr, Base inside, Expected loss, Delta, Live"
    return table(headers, map(_price_cells, found), summary(found))


@worksheet_function
def CDO_BOOK(quotes: object, market: object, positions: object) -> Table:
    """The value of each position and of the whole book, with robust bounds, CS01, delta, gamma, theta and jump to
    default.

    positions: A table of Attach, Detach (or Index) and Notional, positive for protection bought. Optional: Upfront
        and Running (left out: at the market), Maturity.
    """
    read, terms = read_inputs(quotes, market)
    found = book.book(read, terms, read_positions(positions, terms, read))
    headers = "Position, Maturity, Notional, Value, Low, High, CS01, Delta, Gamma, Theta, JTD, JTD zero, Live"
    return table(headers, map(_book_cells, found))


@worksheet_function
def CDO_SCENARIOS(
    quotes: object, market: object, positions: object, moves: object = None, defaults: object = None
) -> Table:
    """The P&L of a book for each move in the index spread and each number of immediate defaults.

    positions: As for CDO_BOOK.
    moves: Moves in the index spread, in bp, in a range or between commas. Left out: nine, from -20 to 100.
    defaults: Numbers of names that default now, at Recovery. Left out: 0, 1, 2, 3 and 5.
    """
    read, terms = read_inputs(quotes, market)
    asked = arguments.moves(moves, "Moves") or book.USUAL_MOVES, arguments.counts(defaults, "Defaults") or None
    found = book.scenarios(read, terms, read_positions(positions, terms, read), *asked).rows
    width = len(found) // len(asked[0])
    lines = [found[start : start + width] for start in range(0, len(found), width)]
    rows = ([priced("spread", line[0].move)[1], *(each.pnl for each in line)] for line in lines)
    return table(["Move", *(each.defaults for each in lines[0])], rows)


def summary(result: Marked) -> list[object]:
    """The row above a table of marks: the status, the smooth stage's miss in % upfront, and the note."""
    return ["REPAIRED" if result.repaired else "FITTED", 100 * result.miss, result.note]


def _price_cells(row: Price) -> list[object]:
    *marks, live = priced(row.quoted, row.mark, row.low, row.high, row.base_corr, row.live)
    return [*tranche_cells(row), *marks, row.base_inside, 100 * row.expected_loss, row.delta, live]


def _book_cells(row: BookRow) -> list[object]:
    held = row.position
    start = (
        ["Portfolio", "", ""]
        if held is None
        else [tranche_label(held.attach, held.detach), row.maturity, held.notional]
    )
    return [
        *start,
        row.value,
        row.low,
        row.high,
        row.cs01,
        row.delta,
        row.gamma,
        row.theta,
        row.jtd,
        row.jtd_zero,
        row.live,
    ]
