"""What cells say of a row whatever their header: its series and tenor, that it has ended, and a sale."""

from collections.abc import Collection, Iterator

from cdo_xl.errors import InputError
from cdo_xl.reading import vocabulary as known
from cdo_xl.reading.dates import is_tenor, looks_like_date, tenors_in
from cdo_xl.reading.grid import Cell, shown
from cdo_xl.reading.headers import read_side, remembered, squeezed, words
from cdo_xl.reading.market_rows import named_by
from cdo_xl.reading.series_names import Mention, mention_in
from cdo_xl.reading.table.records import Record, Table, Unknown, column_row

_STANDARD_TENORS = frozenset({1, 2, 3, 5, 7, 10})
_SIDES = known.BUY_OR_SELL | known.LONG_OR_SHORT
_YES, _NO = ("y", "yes", "true", "x", "1.0", "1"), ("n", "no", "false", "0.0", "0")


def identified(table: Table) -> Iterator[Record]:
    """The records with their series and tenor: from known columns, else from other cells, else from a heading."""
    around, unknown = named_by(table.settings), table.unknown
    tenors = [column for column in unknown if all(_years(cell) in _STANDARD_TENORS for cell in column.cells.values())]
    headings, heading, stray = sorted(table.prose.items(), reverse=True), None, None
    for record in table.records:
        while headings and headings[-1][0] < record.row:
            row, line = headings.pop()
            heading = mention_in(" ".join(map(str, line.values()))) or heading
            years = next(filter(None, map(_years, line.values())), heading.tenor if heading else None)
            stray = (years, f"the heading in {table.grid.where(row)}") if years else None
        series = around
        for own in _mentions(record, unknown):
            joined = own.joined(series)
            if series and joined is None and own.stated >= series.stated:
                raise record.error(f"{shown(series.text)} and {shown(own.text)} name different series: {column_row()}.")
            series = joined or series
        if heading and not (series and series.name):
            series = heading._replace(tenor=None).joined(series) or series
        tenor = next(((_years(c.cells[record.row]), c.name) for c in tenors if record.row in c.cells), stray)
        yield record._replace(series=series, stray_tenor=tenor)


def _mentions(record: Record, unknown: list[Unknown]) -> Iterator[Mention]:
    others = [(column.cells.get(record.row, ""), column.title) for column in unknown]
    for cell, header in record.entries:
        if header.key in ("Series", "Index", "Ref"):
            yield from filter(None, [mention_in(cell, header.key)])
        elif header.field in ("tranche", "attach", "id"):
            others.insert(0, (cell, ""))
    for cell, title in (pair for pair in others if isinstance(pair[0], str)):
        own = mention_in(cell) or (mention_in(cell, "Index") if _heads_an_index(title) else None)
        if own and known.COMPARING.isdisjoint(words(own.before)):
            yield own._replace(stated=False)


@remembered
def _heads_an_index(title: Cell) -> bool:
    """Whether a header is one under which Main or IG alone names an index."""
    return not {"family", "underlying", "index"}.isdisjoint(words(title))


def _years(cell: Cell) -> float:
    return min(tenors_in(cell), default=0.0) if is_tenor(cell) else 0.0


def refuse_other_rows(table: Table) -> None:
    """Refuse a dead trade, a defaulted name, another kind of contract, and a sale that would be read as a purchase."""
    ended, pool = table.kind.ended, table.kind.of_names
    sizes = "".join(str(line.get(c)) for c in table.columns("notional", "outstanding") for line in table.rows.values())
    unsigned = ended and not table.columns("direction") and "-" not in sizes and "(" not in sizes
    for column in table.unknown:
        title = set(words(column.title)) - known.FILLERS
        firsts = {cell: row for row, cell in reversed(column.cells.items())}
        for cell, row in reversed(firsts.items()):
            if ended and _has_ended(cell, column.title, ended) and (cell != "Default" or len(firsts) > 1):
                why = f"Leave out {'a name that has defaulted' if pool else 'a trade that is dead'}. Otherwise"
            elif title & {"type", "product", "structure"} and squeezed(cell) in known.OTHER_CONTRACTS and not pool:
                why = "Only standard contracts are priced. If this is one,"
            elif unsigned and pool and squeezed(cell) in ("short", "sell", "sold"):
                why = "A pool has no short names. If this is no side,"
            elif unsigned and not pool and _may_sell(cell, title, firsts):
                why = "It may give a side: head it Side, with buy or sell of protection. Otherwise"
            else:
                continue
            where = table.grid.where(row)
            raise InputError(f"{where}: {column.name} says {shown(cell)}. {why} {column_row(column.title)}.")


def _has_ended(cell: Cell, title: Cell, ended: frozenset[str]) -> bool:
    """By a flag or a date under a header like Cancelled or Active, or by a text like Fully terminated."""
    heading = "".join(word for word in words(title) if word not in ("is", "flag", "date"))
    if heading in ("active", "live", "alive"):
        return str(cell).lower() in _NO
    flagged = heading in ended and (str(cell).lower() in _YES or looks_like_date(cell))
    if flagged or ("rating" in heading and cell == "D"):
        return True
    parts = list(filter(str.isalpha, words(cell)))[:3] if isinstance(cell, str) else []
    return not ended.isdisjoint([*parts, "".join(parts)]) and known.NOT_YET.isdisjoint(parts[:2])


def _may_sell(cell: Cell, title: set[str], column: Collection[Cell]) -> bool:
    """Whether a cell says anything but that protection is bought. A letter counts only in a column of B, S and L."""
    if title and title <= (known.SIDE_HEADER | known.OTHER_SIDES | {"protection"}) - {"action", "way", *known.SIDES}:
        return read_side(cell) != 1 and cell != 1 and (isinstance(cell, str) or not title & known.OTHER_SIDES)
    word = next((word for word in words(cell) if word != "we"), cell) if isinstance(cell, str) else ""
    if word in ("b", "s", "l"):
        return word == "s" and len(column) < 7 and all(str(each).lower() in _SIDES for each in column)
    return word in known.OTHER_SIDES or _SIDES.get(word, 0) < 0 or word == "long" or read_side(cell) == -1
