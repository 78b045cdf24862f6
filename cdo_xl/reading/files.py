"""A file that holds both the market's rows and a table: find each, and keep their row numbers."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from cdo_xl import limits
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Quote
from cdo_xl.market.terms import Market
from cdo_xl.reading.grid import Grid, announce
from cdo_xl.reading.inputs import read_both
from cdo_xl.reading.kinds import POOL, POSITIONS, QUOTES, TARGETS
from cdo_xl.reading.market_rows import overridden
from cdo_xl.reading.sources.shared_sheets import split_sheet
from cdo_xl.reading.sources.text_files import read_text_file
from cdo_xl.reading.sources.workbook_files import COMPOUND, ZIP, Book, read_workbook
from cdo_xl.reading.table.header_row import find_header


@dataclass(frozen=True)
class Source:
    """A file's table, its market rows, and a workbook's named ranges. `simulated` if a title says so."""

    table: Grid
    market: Grid
    ranges: dict[str, Grid]
    simulated: bool


def read_file(
    path: str | os.PathLike[str], settings: Mapping[str, object] | None = None
) -> tuple[tuple[Quote, ...], Market]:
    """Read the quotes and the market from a CSV file or a workbook. `settings` replace market rows."""
    source = open_source(path, "quotes")
    inputs = read_both(source.table, overridden(source.market, settings or {}))
    announce(inputs.remarks)
    return inputs.quotes, inputs.market


def open_source(path: str | os.PathLike[str], table: str, *, needs_table: bool = True) -> Source:
    """Open a file and find its market and its table, which a workbook may name ``quotes`` or ``history``."""
    path = Path(path)
    book = _book(path)
    titles = [book.ranges["historysource"]] if "historysource" in book.ranges else book.sheets
    simulated = any("SIMULATED" in str(line) for grid in titles for line in islice(grid.lines.values(), 5))
    if {table, "market"} <= book.ranges.keys():
        return Source(book.ranges[table], book.ranges["market"], book.ranges, simulated)
    parts = [split_sheet(sheet) for sheet in book.sheets if sheet.lines]
    tables = [rest for _, rest in parts if find_header(rest, QUOTES)] or [rest for _, rest in parts if rest.lines][:1]
    markets = [market for market, _ in parts if market.lines]
    if not tables and (needs_table or not markets):
        raise InputError(f"{path.name} has no table of {table}. {QUOTES.advice}")
    return Source(_only(tables, table, path), _only(markets, "market", path), book.ranges, simulated)


def open_table(path: str | os.PathLike[str], table: str) -> Grid:
    """A file that holds one table: ``targets``, ``positions``, ``pool``... A workbook may name its range or sheet."""
    book = _book(Path(path))
    if table in book.ranges:
        return book.ranges[table]
    sheets = [sheet for sheet in book.sheets if sheet.lines]
    kind = {"targets": TARGETS, "positions": POSITIONS}.get(table, POOL)
    sheets = [sheet for sheet in sheets if sheets[1:] and find_header(sheet, kind)] or sheets
    return _only(sheets, table, Path(path))


def _only(grids: list[Grid], kind: str, path: Path) -> Grid:
    named = [grid for grid in grids if grid.name.lower() in (f"sheet {kind}", "sheet inputs")]
    if len(grids) > 1 and len(named) != 1:
        names = " and ".join(grid.name for grid in grids[:2])
        raise InputError(f"{names} both hold {kind} rows. Name the one to use {kind.title()}.")
    return (named or grids or [Grid(path.name, {})])[0]


def _book(path: Path) -> Book:
    try:
        limits.FILE_MB.check(round(path.stat().st_size / 10**6, 6))
        with path.open("rb") as file:
            data = file.read(limits.FILE_MB.most * 10**6 + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    limits.FILE_MB.check(len(data) / 10**6)  # A pipe has no size until it is read.
    if data.startswith((ZIP, COMPOUND)):
        return read_workbook(data, path.name)
    return Book([read_text_file(data, path.name)], {})
