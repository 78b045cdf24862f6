"""cdo-xl book."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from cdo_xl.cli.terminal import Force, Out, Settings, check_output, errors_as_exit, parsed, say, show, write_result
from cdo_xl.errors import InputError
from cdo_xl.reading.files import open_source, open_table
from cdo_xl.reading.headers import key_name
from cdo_xl.reading.market_rows import overridden, read_market_rows
from cdo_xl.tables.desk import desk_of
from cdo_xl.tables.functions.books import CDO_BOOK, CDO_EXPLAIN, CDO_QUOTE_RISK
from cdo_xl.tables.questions import QUESTIONS
from cdo_xl.tables.results import Table, failed

_COLUMNS = "ID, Series, Maturity, Notional, Mark, Value, CS01, Delta, Theta, JTD, Note"
_ON_BOTH_DAYS = ("Column", "Convention", "Index curve", "If incompatible")
"""The settings that say how to work, and not where the market is."""
_TITLES = {
    "book": "Value and risk, in the unit of Notional",
    "quote_risk": "The book's gain if one quote rises by a Unit, and the notional of it with the same gain",
    "explain": "P&L since the earlier day",
}


def book(
    file: Annotated[Path, typer.Argument(help="Today's quotes and market: a CSV file or workbook.")],
    positions: Annotated[Path | None, typer.Option(metavar="FILE", help="The book. By default the workbook's.")] = None,
    before: Annotated[Path | None, typer.Option(metavar="FILE", help="An earlier day, to explain the P&L.")] = None,
    columns: Annotated[
        str, typer.Option(metavar="NAMES", help="all, or columns of CDO_BOOK between commas.")
    ] = _COLUMNS,
    settings: Settings = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the tables as JSON.")] = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Print a book's value, its risk to each quote and its P&L. Exit status 0: all given; 1: only some; 2: no value."""
    with errors_as_exit():
        for source in (file, positions, before):
            check_output(out, source, force)
        given = _inputs(file, positions, before, parsed(settings))
        today, held = (given["Quotes"], given["Market"]), given["Positions"]
        tables = {"book": CDO_BOOK(*today, held, columns)}
        if failed(tables["book"]):
            raise InputError(str(tables["book"][0][1]))
        tables["quote_risk"] = CDO_QUOTE_RISK(*today, held)
        if "MarketBefore" in given:
            tables["explain"] = CDO_EXPLAIN(*today, given["QuotesBefore"], given["MarketBefore"], held)
        if as_json:
            typer.echo(json.dumps(tables))
        else:
            say(file.name, "bold")
            for name, table in tables.items():
                show(_TITLES[name], table)
        if out is not None:
            _write(out, file.name, {**given, "BookColumns": columns}, tables, force)
            say(f"\nWrote {out}", stderr=as_json)
    raise typer.Exit(int(any(map(failed, tables.values()))))


def _inputs(
    file: Path, positions: Path | None, before: Path | None, settings: Mapping[str, object]
) -> dict[str, object]:
    """The files' tables. A workbook made from the template also holds a book, and may hold yesterday."""
    today = open_source(file, "quotes", needs_table=False)
    market, held = overridden(today.market, settings), today.ranges.get("positions")
    if positions is not None:
        held = open_table(positions, "positions")
    if held is None:
        raise InputError(f"{file.name} holds no book. Give one with --positions.")
    given: dict[str, object] = {"Quotes": today.table, "Market": market, "Positions": held}
    quotes_before, market_before = today.ranges.get("quotesbefore"), today.ranges.get("marketbefore")
    if before is not None:
        earlier = open_source(before, "quotes", needs_table=False)
        quotes_before, market_before = earlier.table, earlier.market
    if market_before is not None and (market_before.lines or before is not None):
        shared = {label: value for label, value in settings.items() if key_name(label) in _ON_BOTH_DAYS}
        shared |= dict(read_market_rows(market).told)
        given |= {"QuotesBefore": quotes_before, "MarketBefore": overridden(market_before, shared)}
    return given


def _write(out: Path, title: str, given: Mapping[str, object], tables: Mapping[str, Table], force: bool) -> None:
    """Write the sheets that show these tables."""
    from cdo_xl.sheets.pages import PAGES
    from cdo_xl.sheets.workbook import build

    asked = {f"CDO_{name.upper()}" for name in tables}
    questions = {name for name, question in QUESTIONS.items() if question.function in asked}
    pages = [page.name for page in PAGES if any(getattr(block, "name", "") in questions for block in page.blocks)]
    known = {"blotter" if name == "book" else name: table for name, table in tables.items()}
    write_result(out, build(desk_of(title, given), "values", known, pages), force)
