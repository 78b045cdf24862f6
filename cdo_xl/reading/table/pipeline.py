"""Read any kind of table: find its header, sort its lines, choose its columns, and make its records."""

from collections import defaultdict
from collections.abc import Iterator

from cdo_xl import limits
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Maturity
from cdo_xl.reading.amounts import Style, is_number
from cdo_xl.reading.dates import same_day
from cdo_xl.reading.grid import Cell, Line, located, shown, to_grid
from cdo_xl.reading.headers import FALLBACK, Header, Label, misspelt, read_side, split_unit, unpriced_tranche, words
from cdo_xl.reading.kinds import IGNORE, Kind
from cdo_xl.reading.table.body import ONE_TABLE, sort_lines
from cdo_xl.reading.table.header_row import locate, refuse_dated_label
from cdo_xl.reading.table.identity import identified, refuse_other_rows
from cdo_xl.reading.table.records import Entry, Record, Table, Unknown, column_row
from cdo_xl.reading.vocabulary import CURRENCIES, SIZES

_OPTIONAL = ("upfront", "running", "coupon", "maturity", "notional", "recovery", "weight")
"""The fields whose loss to a misspelt header could go unseen."""
_NOT_NUMBERS = ("date", "maturity", "name", "ticker", "id", "start", "currency")


def read_table(source: object, kind: Kind, *, may_be_empty: bool = False) -> Table:
    """Read a table that is upright or on its side, long or wide, and account for every cell around it."""
    grid = to_grid(source, kind.name)
    table = Table(kind, grid, 0, {}) if may_be_empty and not grid.lines else locate(grid, kind)
    _check_size(table, {row: line for row, line in table.grid.lines.items() if row > table.top}, roughly=True)
    sort_lines(table)
    _check_size(table, table.rows)
    _take_units(table)
    _choose_columns(table)
    _refuse_spoilt_headers(table)
    refuse_other_rows(table)
    table.records = [record for row, line in table.rows.items() for record in _records(table, row, line)]
    if not table.records and not may_be_empty:
        raise InputError(f"{grid.name} has a header but no rows. {kind.advice}")
    if not kind.of_names:
        table.records = list(identified(table))
    table.settings = [setting for setting in table.settings if not setting.is_name]
    table.style = Style.of(e.cell for r in table.records for e in r.entries if e.header.field not in _NOT_NUMBERS)
    return table


def _check_size(table: Table, rows: dict[int, Line], *, roughly: bool = False) -> None:
    """Refuse too many rows, and first the usual cause: a history, where one day's quotes are wanted.

    Before the lines are sorted, which takes time, as many again may be totals and the like.
    """
    kind = table.kind
    tranches = {(header.tranche, header.tenor) for header in table.headers.values() if header.tranche and kind.one_day}
    size = sum(not table.headers.keys().isdisjoint(line) for line in rows.values()) * max(len(tranches), 1)
    dates = {line[c]: row for c in table.columns("date")[:1] for row, line in reversed(rows.items()) if c in line}
    if roughly and size <= 2 * kind.limit.most + 100 and len(dates) <= 2 * limits.HISTORY.most:
        return
    first, *later = sorted(dates, key=dates.__getitem__) or [""]
    for cell in (cell for cell in later if kind.one_day and not same_day(cell, first)):
        problem = "the quotes are of several dates, so this is a history. Keep one date's rows, or use the backtest."
        raise InputError(f"{table.grid.where(dates[cell])}: {problem}")
    limits.HISTORY.check(len(dates))
    kind.limit.check(size)


def _take_units(table: Table) -> None:
    """Move a first line that holds nothing but units into the headers."""
    row, line = next(iter(table.rows.items()), (0, {}))
    units = {column: split_unit(words(line[column])) for column in line.keys() & table.headers.keys()}
    if not units or any(not set(rest) <= {*SIZES, *CURRENCIES} or not (rest or unit) for rest, unit in units.values()):
        return
    for column, (rest, unit) in units.items():
        header = table.headers[column]
        size = next((SIZES[word] for word in rest if word in SIZES), header.size)
        if (header.unit and (header.unit == "bp") != (unit == "bp")) or (header.size or size) != size:
            raise InputError(f"{table.grid.where(row)}: a unit differs from that in its header.")
        table.headers[column] = header._replace(unit=header.unit or unit, size=size)
    del table.rows[row]


def _choose_columns(table: Table) -> None:
    """Keep the headers that are read, best first, and list the other columns. A fallback gives way to a better one."""
    kind, rows, told_off = table.kind, table.rows, table.columns(IGNORE)
    chosen: dict[int, Header] = {}
    firsts: dict[object, int] = {}
    jobs: dict[object, int] = {}
    for column, header in sorted(table.headers.items(), key=lambda pair: pair[1].rank):
        cells = [line[column] for line in rows.values() if column in line]
        if header.field == "notional" and cells and all(read_side(cell, "protection") for cell in set(cells)):
            header = header._replace(field="direction")  # As under Position.
        if header.field == IGNORE or not _is_borne_out(header, cells, kind):
            continue
        job = (field.job or field.name) if (field := kind.field(header.field)) else header.field
        rank = jobs.setdefault((job, header.key, header.side, header.tranche), header.rank)
        first = firsts.setdefault((header.field, header.key, header.side, header.tranche, header.tenor), column)
        if header.rank > rank and (header.rank >= FALLBACK or first != column):
            continue
        if first == column or header.field in ("market", "direction", "name", "ticker", "id"):
            chosen[column] = header
        elif any(line.get(first) != line.get(column) for line in rows.values()):
            both = f"{shown(chosen[first].title)} and {shown(header.title)} are the same column twice"
            remedy = ONE_TABLE.format(kind.name) if job in ("tranche", "attach") else column_row(header.title)
            raise InputError(f"{table.grid.where(table.top)}: {both}: {remedy}.")
    table.headers = dict(sorted(chosen.items(), key=lambda pair: (pair[1].rank * (not pair[1].tranche), pair[0])))
    table.fields = frozenset(header.field for header in chosen.values())
    others: dict[int, Unknown] = {}
    for row, line in rows.items():
        for column in line.keys() - chosen.keys():
            others.setdefault(column, Unknown(table.titles.get(column, ""), {})).cells[row] = line[column]
    for column, other in sorted(others.items()):
        table.ignore(table.grid.where(min(other.cells)), other.name)
        if column not in told_off:
            table.unknown.append(other)


def _is_borne_out(header: Header, cells: list[Cell], kind: Kind) -> bool:
    """Whether a column holds what its header may mean. Index may number the rows, as in a DataFrame."""
    if header.rank and words(header.title) == ["index"]:
        return not any(all(cell in (n, str(n)) for n, cell in enumerate(cells, start)) for start in (0, 1))
    if header.rank < FALLBACK or (field := kind.field(header.field)) is None:
        return True
    if header.field == "direction":
        return all(read_side(cell, header.title) for cell in set(cells))
    return 2 * sum(map(field.holds, cells)) >= len(cells) > 0


def _refuse_spoilt_headers(table: Table) -> None:
    """Refuse one of our own headers that is misspelt, that Excel has turned into a date, or that prices nothing."""
    kind = table.kind
    missing = [name for name in _OPTIONAL if kind.field(name) and name not in table.fields]
    priced = {header.tranche for header in table.headers.values() if header.tranche}
    with located(table.grid.where(table.top)):
        for title in (column.title for column in table.unknown if not kind.header(column.title)):
            if priced and not is_number(title):
                refuse_dated_label(title)
            if priced and kind.one_day and unpriced_tranche(title) not in {None, *priced}:
                remedy = column_row(title, "a header like 0-3 upfront, or ignore")
                raise InputError(f"{shown(title)} names a tranche that has no price: {remedy}.")
            if (meant := misspelt(title, missing, 0.85)) and meant not in "".join(words(title)):
                raise InputError(
                    f"{shown(title)} is not known. Did you mean {meant.title()}? If not, {column_row(title)}."
                )


def _records(table: Table, row: int, line: Line) -> Iterator[Record]:
    where = table.grid.where(row)
    shared = tuple(Entry(line[c], h) for c, h in table.headers.items() if c in line and not h.tranche)
    groups: dict[tuple[Label, Maturity | None], list[Entry]] = defaultdict(list)
    for column, header in table.headers.items() if not table.headers.keys().isdisjoint(line) else ():
        if header.tranche:
            groups[header.tranche, header.tenor] += [Entry(line[column], header)] if column in line else []
    if shared and not groups:
        yield Record(where, row, shared)
    for (label, tenor), own in groups.items():
        maturity = [] if tenor is None else [Entry(tenor, Header("maturity"))]
        yield Record(
            f"{where}, tranche {label.attach:g}-{label.detach:g}", row, (*own, *maturity, *shared), label=label
        )
