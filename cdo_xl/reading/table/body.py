"""Sort a grid's lines into the table's rows and what stands around them: market rows, titles, footnotes and totals."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise

from cdo_xl.errors import InputError
from cdo_xl.reading import vocabulary as known
from cdo_xl.reading.amounts import Style, is_number
from cdo_xl.reading.dates import looks_like_date
from cdo_xl.reading.grid import Cell, Line, is_error, located, unread
from cdo_xl.reading.headers import key_name, read_label, read_side, remembered, words
from cdo_xl.reading.kinds import IGNORE, PRICES, Kind
from cdo_xl.reading.market_rows import read_setting
from cdo_xl.reading.series_names import mention_in, without_series
from cdo_xl.reading.table.header_row import headers_in
from cdo_xl.reading.table.records import Table

ONE_TABLE = "keep one table, or in a workbook give its range the name {}"

_FOOTNOTE = re.compile(r"(?i)[*(]|(?:source|note|notes|end|generated|exported|printed)\b")
_SENTENCE = re.compile(r"\D\S* \S+ \S+|\d+ [^\W\d]{3,}")
_SUMMARY = re.compile("|".join(["(?i)index|portfolio|cdx|it[rx]|main|ig|hy|xo", *known.TOTALS, *known.AVERAGES]))
"""A quick test, which most cells fail."""
_ROUNDED_SUM = 0.005


def sort_lines(table: Table) -> None:
    """Give each line its part. A repeated header is a page break, unless a title or the same contracts come with it."""
    kind, where = table.kind, table.grid.where
    naming = [c for c, header in table.headers.items() if header.field not in PRICES | {"", "market", "quoted", IGNORE}]
    seen: dict[object, tuple[Line, int]] = {}
    page, before = table.top, table.titles
    for row, line in table.grid.lines.items():
        cells, outside = list(line.values()), row < table.top or table.headers.keys().isdisjoint(line)
        if line == table.titles:
            page = row
        elif not kind.of_names and _is_market_row(cells, in_body=row > table.top):
            with located(where(row)):
                table.settings.append(read_setting(where(row), cells, table.remarks))
        elif outside and any(map(read_label, cells)) and any(map(is_number, cells)):
            raise InputError(f"{where(row)}: this tranche stands outside the table. Move it under the header.")
        elif row < table.top or not (kind.of_names or cells[1:] or _has_label(cells) or not mention_in(cells[0])):
            table.prose[row], before = line, table.titles
        else:
            first, first_page = seen.setdefault((len(table.prose), *map(line.get, naming)), (line, page))
            again = first != line and first_page != page and not table.columns("notional")
            titled = len(before) == 1 < len(line) and next(reversed(table.rows), page) < page
            if again or titled or _is_header(line, kind):
                start = where(page if again or titled else row)
                raise InputError(f"{start}: a second table starts here: {ONE_TABLE.format(kind.name)}.")
            table.rows[row] = before = line
    while table.rows and _is_footnote(table.rows[last := next(reversed(table.rows))], kind.of_names):
        table.prose[last] = table.rows.pop(last)
    totals = {row: table.rows.pop(row) for row in _totals(table)}
    table.remarks += [unread(where(row), line.values()) for row, line in (table.prose | totals).items()]


def _is_market_row(cells: list[Cell], *, in_body: bool) -> bool:
    """Whether a line is a market label and its value. In the body, a row called Index is one of the table's."""
    name, values = key_name(cells[0]), cells[1:]
    if not values or name in (None, *known.MARKET_ONLY) or _has_label(values):
        return False
    if name == "Valuation date":
        return looks_like_date(values[0])
    return not in_body or (name != "Index" and not any(map(is_number, values[1:])))


def _has_label(cells: Iterable[Cell]) -> bool:
    return any(read_label(without_series(cell)) for cell in cells)


def _is_header(line: Line, kind: Kind) -> bool:
    """Whether a line in a table's body is the header of another table."""
    if not kind.wide and read_label(next(iter(line.values()))):  # Most rows, and the cheapest to tell.
        return False
    if len(line) < 2 or any(not isinstance(cell, str) or is_number(cell) for cell in line.values()):
        return False
    headers = headers_in(line, kind).values()
    fields = {header.field for header in headers if not header.tranche}
    wide = len(headers) == len(line) and any(header.tranche and header.field for header in headers)
    return wide or (len(fields - {"market"}) > 1 and bool(fields & {"tranche", "attach", "name", "ticker"}))


def _is_footnote(line: Line, of_names: bool) -> bool:
    """Whether a table's last line is a remark alone on its row, or starts with Total. Any text may be a name."""
    first, *others = line.values()
    if not isinstance(first, str) or is_error(first) or _has_label(line.values()):
        return False
    if others:
        return not of_names and first.lower().rstrip(":s") == "total"
    return bool(_FOOTNOTE.match(first) or (not of_names and _SENTENCE.match(first)))


def _totals(table: Table) -> list[int]:
    """The rows that have a word like Total, and either name no contract or have the numbers of other rows."""
    rows, names, spreads = table.rows, table.columns("name", "ticker"), table.columns("curve")
    naming = table.columns("tranche", "attach", "detach", "date", "maturity", "direction")
    marked = {}
    for row, line in rows.items():
        for column, cell in line.items():
            word = _summary_word(cell) if isinstance(cell, str) and _SUMMARY.search(cell) else None
            if word == "total" or (word == "average" and column in (*names, *naming)) or (word and column in names):
                marked[row] = column
    if not marked:
        return []
    plain = [line for row, line in rows.items() if row not in marked]
    sized = table.columns("notional", "weight") or spreads[:1]
    summed = {row for column in sized for row in _sums(table, marked, column)}
    sizes = [size for line in plain for column in spreads if (size := _number(line.get(column)))]
    low, high, totals = min(sizes, default=0), max(sizes, default=0), []
    for above, row in pairwise([0, *rows]):
        if row not in marked:
            continue
        line, column = rows[row], marked[row]
        text = str(line[column]).lower()
        same = all(rows.get(above, {}).get(c) == line[c] for c in table.headers.keys() & line.keys() - {column})
        own = [_number(line[c]) for c in spreads if c in line]
        mean = len(plain) > 1 and _summary_word(line[column]) != "total" and all(low <= size <= high for size in own)
        no_contract = column in naming or (naming and line.keys().isdisjoint(naming) and not sized)
        if no_contract or row in summed or (same and text.endswith("total")) or (column in names and (mean or not own)):
            totals.append(row)
        elif column in names and row == next(reversed(rows)) and len(words(text)) == 1:
            raise InputError(f"{table.grid.where(row)}: leave out a row of totals, or give the name in full.")
    return totals


def _sums(table: Table, marked: dict[int, int], column: int) -> Iterator[int]:
    """The marked rows whose number is the sum, gross or net, of several rows: those just above, just below, or all."""
    rows, order, sides = table.rows, list(table.rows), table.columns("direction")[:1]
    sizes = [0.0 if row in marked else _number(rows[row].get(column)) for row in order]
    signs = [next((read_side(rows[row].get(c, "")) for c in sides), None) or 1 for row in order]
    ways = sizes, map(abs, sizes), map(math.prod, zip(sizes, signs, strict=True))
    running = [list(accumulate(way, initial=0.0)) for way in ways]
    counts = list(accumulate(map(bool, sizes), initial=0))
    places = [-1, *(at for at, row in enumerate(order) if row in marked), len(order)]
    for before, at, after in zip(places, places[1:], places[2:], strict=False):
        spans = [(a, b) for a, b in ((before + 1, at), (at + 1, after), (0, len(order))) if counts[b] - counts[a] > 1]
        own = abs(_number(rows[order[at]].get(column)))
        sums = (abs(each[end] - each[start]) for each in running for start, end in spans)
        if any(math.isclose(own, total, rel_tol=_ROUNDED_SUM) for total in sums):
            yield order[at]


@remembered
def _summary_word(cell: Cell) -> str | None:
    """``total``, ``average``, or ``index`` for a text that names the whole pool."""
    parts = words(cell)
    if known.TOTALS.intersection(parts[-1:]) or (known.TOTALS.intersection(parts[:1]) and "return" not in parts):
        return "total"
    if known.AVERAGES.intersection(parts[-1:]) or {"average", "avg"} & {*parts}:
        return "average"
    return "index" if parts in (["index"], ["portfolio"]) or mention_in(cell) else None


def _number(cell: Cell | None) -> float:
    """A cell's size, or 0 if it is no number."""
    try:
        number, size = Style(frozenset(".")).size(cell.rstrip("%bps ") if isinstance(cell, str) else cell or 0.0)
    except InputError:
        return 0.0
    return number * (size or 1)
