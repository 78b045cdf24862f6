"""Find a table's header in a grid, whichever way it lies."""

import datetime as dt
import re
from collections.abc import Callable, Collection
from itertools import islice

from cdo_xl.errors import InputError
from cdo_xl.reading.amounts import is_number
from cdo_xl.reading.dates import is_roll_date, is_tenor, looks_like_date
from cdo_xl.reading.grid import Cell, Grid, Line, located, refuse_error, shown
from cdo_xl.reading.headers import Header, key_name, read_label, split_unit, words
from cdo_xl.reading.kinds import HISTORY, IGNORE, POOL, POSITIONS, TARGETS, Kind, Told
from cdo_xl.reading.series_names import without_series
from cdo_xl.reading.sources.pasted_text import split_pasted
from cdo_xl.reading.table.records import Table, column_row

_DEPTH, _WIDTH = 100, 2_000
"""How many filled rows and columns are searched for a header."""

_DAY_AND_MONTH = re.compile(
    r"(?i)\d{1,2}[-/. ]+[^\W\d_]{3}\.?|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[-/ ]\d\d?"
)


def locate(grid: Grid, kind: Kind) -> Table:
    """A table's columns: under a header, in pasted text, or in the documented order."""
    if not grid.lines:
        raise InputError(f"{grid.name} is empty. {kind.advice}")
    grid = in_cells(grid, kind)
    if found := find_header(grid, kind) or _without_header(grid, kind):
        return found
    lines = dict(islice(grid.lines.items(), _DEPTH))
    for row, line in lines.items():
        with located(grid.where(row)):
            for cell in line.values():
                refuse_error(cell)
    likely = max(lines.values(), key=lambda line: sum(not h.tranche for h in headers_in(line, kind).values()))
    odd = [cell for cell in likely.values() if str(cell)[0].isalpha() and not kind.header(cell)]
    hint = f" If {' or '.join(map(shown, odd[:2]))} is one, {column_row(odd[0], 'our header')}." if odd else ""
    raise InputError(f"{grid.name}: no header row was found. {kind.advice}{hint}")


def kind_of(grid: Grid, told: Told) -> Kind:
    """What a table is, by its headers. Without any, a number after a tranche is its Running, unless it cannot be."""
    for each in (grid, split_pasted(grid)):
        book, history, *others = (find_header(each, kind.told(told)) for kind in (POSITIONS, HISTORY, TARGETS, POOL))
        if history and history.columns("date") and (not book or any(h.tranche for h in history.headers.values())):
            return HISTORY
        for found, kind in zip((book, *others), (POSITIONS, TARGETS, POOL), strict=True):
            if found:
                return kind
    lines = [list(line.values()) for line in grid.lines.values()]
    if any(key_name(line[0]) == "Index" or str(line[-1]).startswith("-") for line in lines):
        return POSITIONS
    return TARGETS if any(is_number(line[0]) or read_label(line[0]) for line in lines) else POOL


def in_cells(grid: Grid, kind: Kind) -> Grid:
    """The grid with any pasted text split into cells, unless it has a table of several columns as it is."""
    if not grid.typed or (len(grid.typed) < len(grid.lines) and find_header(grid, kind)):
        return grid
    return split_pasted(grid)


def find_header(grid: Grid, kind: Kind) -> Table | None:
    """The header row. A long table is preferred, since one on its side also looks like a wide one."""
    for find in (_pool_headers,) if kind.of_names else (_long_headers, _wide_headers)[: 1 + kind.wide]:
        for turn in (False, True):
            each = grid.turned() if turn else grid
            for row, line in islice(each.lines.items(), _DEPTH):
                if (headers := headers_in(line, kind)) and (complete := find(each, row, headers, kind)):
                    return Table(kind, each, row, complete)
    return None


def headers_in(line: Line, kind: Kind) -> dict[int, Header]:
    """The cells of a line that are headers."""
    return {column: header for column, cell in islice(line.items(), _WIDTH) if (header := kind.header(cell))}


def refuse_dated_label(cell: Cell) -> None:
    """Refuse what is left of a label like 3-6 that Excel took for a date."""
    if looks_like_date(cell) or (isinstance(cell, str) and _DAY_AND_MONTH.fullmatch(cell)):
        raise InputError(f"{shown(cell)} is a date: Excel turns a tranche label like 3-6 into one. Type 3-6% instead.")


def _long_headers(grid: Grid, row: int, headers: dict[int, Header], kind: Kind) -> dict[int, Header] | None:
    headers = {column: header for column, header in headers.items() if not header.tranche}
    if not (fields := {header.field for header in headers.values()} - {"market", "id", IGNORE}):
        return None
    line, below = grid.lines[row], _below(grid, row)
    if len(headers) == 1:  # It may be the header of this very line, in a table on its side.
        under = kind.header(below.get(min(headers), ""))
        followed = under is not None and not under.tranche and under.field != "market"
        if followed or any(is_number(cell) or read_label(cell) for cell in line.values()):
            return None
    for column, header in list(headers.items()):
        if header.field == "upfront" and header.rank and not split_unit(words(line[column]))[0]:
            # A column headed Points holds upfronts, unless another does, or it holds the attachment points.
            rivals = [other for other in headers.values() if other.field in ("upfront", "price")]
            if rivals[1:] or (not fields & {"tranche", "attach"} and read_label(below.get(column, ""))):
                del headers[column]
    fields = {header.field for header in headers.values()}
    if kind.needs and not fields & kind.needs:
        return None
    pairs = {"tranche"}, {"attach", "detach"}, {"current attach", "current detach"}, {"detach", "correlation"}
    if any(pair <= fields for pair in pairs):
        return headers
    labels = _unnamed_column(below, headers, lambda cell: read_label(without_series(cell)) is not None)
    return None if labels is None else {**headers, labels: Header("tranche")}


def _wide_headers(grid: Grid, row: int, headers: dict[int, Header], kind: Kind) -> dict[int, Header] | None:
    line, below = grid.lines[row], _below(grid, row)
    first = min((column for column, header in headers.items() if header.tranche), default=0)
    if not first or not below or any(is_number(c) and not looks_like_date(c) for n, c in line.items() if n < first + 2):
        return None  # Or it is a row of data that happens to start with its label.
    corner = [column for column, header in headers.items() if header.field == "tranche" and column < first]
    shared = "market", "maturity", "date", "coupon", IGNORE
    headers = {column: header for column, header in headers.items() if header.tranche or header.field in shared}
    fields = {header.field for header in headers.values()}
    if "date" not in fields and (key := _unnamed_column(below, headers, looks_like_date)):
        dates = {each.get(key) for number, each in grid.lines.items() if number > row}
        if not kind.one_day or ("maturity" in fields and len(dates) == 1):
            headers[key] = Header("date")
        elif "maturity" not in fields and (key not in line or key in corner or is_roll_date(below[key])):
            headers[key] = Header("maturity")
    elif "maturity" not in fields and (key := _unnamed_column(below, headers, is_tenor)):
        headers |= {key: Header("maturity")} if "y" in str(below[key]).lower() or key < first else {}
    # Text in the corner heads some other figure for each tranche, as in a long table that has no price.
    corner += [column for column in below if grid.sideways and column < min(line)]
    return None if any(column in below and column not in headers for column in corner) else headers


def _pool_headers(grid: Grid, row: int, headers: dict[int, Header], kind: Kind) -> dict[int, Header] | None:
    """A pool's names may stand under no header, as a DataFrame's index does."""
    fields, line = {header.field for header in headers.values()}, grid.lines[row]
    if not fields & kind.needs or any(is_number(line.get(column + 1)) for column in list(headers)[:1]):
        return None
    if fields & {"name", "ticker"}:
        return headers
    names = _unnamed_column(_below(grid, row), line, lambda cell: isinstance(cell, str) and not is_number(cell))
    return None if names is None else {**headers, names: Header("name")}


def _below(grid: Grid, row: int) -> Line:
    return next((line for number, line in grid.lines.items() if number > row), {})


def _unnamed_column(line: Line, named: Collection[int], fits: Callable[[Cell], bool]) -> int | None:
    """The first column without a known header whose cell is of the right kind."""
    return next((column for column, cell in line.items() if column not in named and fits(cell)), None)


def _without_header(grid: Grid, kind: Kind) -> Table | None:
    """A table that starts with data has its columns in the documented order."""
    first = next(iter(grid.lines.values()))
    start = min(min(line) for line in grid.lines.values())
    width = max(max(line) for line in grid.lines.values()) - start + 1
    lead = first.get(start, "")
    if kind.of_names:
        fields = kind.by_position.get(width) if is_number(first.get(start + 1)) and not is_number(lead) else None
    elif read_label(lead) or key_name(lead) == "Index":
        fields = kind.by_position.get(width + 1)
        fields = fields and ("tranche", *fields[2:])
    else:
        fields = kind.by_position.get(width) if re.match(r"[\d.]", str(lead)) else None
    if not fields:
        if isinstance(lead, dt.date) and not kind.wide:
            with located(grid.where(min(grid.lines))):
                refuse_dated_label(lead)
        return None
    return Table(kind, grid, 0, {start + offset: Header(field) for offset, field in enumerate(fields)})
