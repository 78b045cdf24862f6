"""What does a book gain when the index moves and names default?"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from cdo_xl import limits
from cdo_xl.analytics.books.figures import Figures
from cdo_xl.analytics.books.positions import Book
from cdo_xl.analytics.books.snapshot import Snapshot
from cdo_xl.analytics.results import FittedRows
from cdo_xl.analytics.terms import checked_book
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Position, Quote
from cdo_xl.market.index_curves import index_curve, par_spreads
from cdo_xl.market.terms import Market
from cdo_xl.models.marking.marked import marked
from cdo_xl.threads import single_threaded

MOVES = limits.Limit("Moves", 200, "moves")
DEFAULT_COUNTS = limits.Limit("Defaults", 50, "default counts")

USUAL_MOVES = tuple(move / 10_000 for move in (-20, -10, -5, 0, 5, 10, 20, 50, 100))
_USUAL_DEFAULTS = (0, 1, 2, 3, 5)


@dataclass(frozen=True)
class Scenario:
    """The book's P&L if the index moves by `move` and `defaults` names default now. None if that cannot happen."""

    move: float
    defaults: int
    pnl: float | None


@single_threaded
def scenarios(
    quotes: Sequence[Quote],
    market: Market | Sequence[Market],
    positions: Iterable[Position],
    moves: Iterable[float] | None = None,
    defaults: Iterable[int] | None = None,
) -> FittedRows[Scenario]:
    """The book's P&L for each move of the index, under Shift, and each number of immediate defaults, move by move.

    By default the moves run from -20 to 100 bp, and the defaults from 0 to 5. Defaults recover the market's rate.
    Both are the first series'. The other series' spreads move in proportion.
    """
    moves = USUAL_MOVES if moves is None else [limits.finite(move, "A move") for move in moves]
    counts = _USUAL_DEFAULTS if defaults is None else [limits.whole(count, "Defaults", 0) for count in defaults]
    MOVES.check(len(moves))
    DEFAULT_COUNTS.check(len(counts))
    snapshot, rows = Snapshot.of(quotes, market), []
    book, first = Book(snapshot, checked_book(positions)), snapshot.markets[0]
    if defaults is not None and max(counts, default=0) > first.names:
        raise InputError(f"Defaults: {max(counts)} is more than the {first.names} names alive.")
    figures = {place: Figures(sleeve) for place, sleeve in book.sleeves.items()}
    scales = {place: _level(snapshot, place) / _level(snapshot, 0) if place else 1.0 for place in figures}
    for move in moves:
        strips = {place: book.sleeves[place].held.valuation.moved(move * scale) for place, scale in scales.items()}
        for count in counts:
            gains = (
                math.fsum(figures[n].gains(strips[n], count * (n == 0), first.recovery)) if n in figures else 0.0
                for n in range(len(snapshot.markets))
            )
            pnl = book.in_all(gains) if count <= first.names else math.nan
            rows.append(Scenario(move, count, None if math.isnan(pnl) else pnl))
    return FittedRows(tuple(rows), book.repaired)


def _level(snapshot: Snapshot, place: int) -> float:
    """A series' index spread, as quoted or implied: of several, the one nearest to five years."""
    given, market = snapshot.calibration(place), snapshot.markets[place]
    if given and not given.index:
        curve = marked(given).model.curve
    else:
        curve = index_curve(market, given.index)[0] if given else snapshot.unquoted_model(place, None).curve
    return float(par_spreads(curve, market, [min(curve.ends, key=lambda years: abs(years - 5))])[0])
