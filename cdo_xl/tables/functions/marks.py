"""Marks for tranches of the index."""

from typing import Protocol

from cdo_xl.analytics import prices
from cdo_xl.analytics.columns import field_of
from cdo_xl.analytics.prices import ChosenPrice
from cdo_xl.market.contracts import tranche_label
from cdo_xl.reading import arguments
from cdo_xl.reading.holdings import read_targets
from cdo_xl.reading.inputs import read_inputs
from cdo_xl.tables.registry import worksheet_function
from cdo_xl.tables.results import Table, priced, table


class Summarised(Protocol):
    """A result that rests on the marking model."""

    @property
    def repaired(self) -> bool: ...
    @property
    def miss(self) -> float: ...
    @property
    def note(self) -> str: ...


@worksheet_function
def CDO_PRICE(quotes: object, market: object, targets: object, columns: object = None) -> Table:
    """One arbitrage-free mark for each tranche, between its robust bounds and beside the base correlation price.

    targets: A table of Attach and Detach. Optional: Running (given: mark the upfront; empty: the par spread),
        Maturity, ID.
    columns: all, or the columns to compute, in a range or between commas. Besides the usual: ID, Duration, Note.
    """
    read, terms = read_inputs(quotes, market)
    asked = arguments.columns(columns, (*prices.USUAL_COLUMNS, *prices.FURTHER_COLUMNS)) or prices.USUAL_COLUMNS
    found = prices.price(read, terms, read_targets(targets, terms), asked)
    rows = ([tranche_label(row.attach, row.detach), *(_cell(row, name) for name in asked)] for row in found)
    return table(["Tranche", *asked], rows, summary(found))


def summary(result: Summarised) -> list[object]:
    """The row above a table of marks: the status, the smooth model's miss in % upfront, and the note."""
    return ["REPAIRED" if result.repaired else "FITTED", 100 * result.miss, result.note]


def _cell(row: ChosenPrice, column: str) -> object:
    if column == "Unit":
        return priced(row.quoted)[0]
    figure = getattr(row, field_of(column))
    if column in ("Mark", "Low", "High", "Base corr", "Live"):
        return priced(row.quoted, figure)[1]
    return 100 * figure if column == "Expected loss" else figure
