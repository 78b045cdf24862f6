"""Read any kind of table: find its header, sort its lines, choose its columns, and make its records."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from cdo_xl.errors import InputError
from cdo_xl.reading.amounts import Style, is_number
from cdo_xl.reading.dates import same_day
from cdo_xl.reading.grid import Line, Remark, located, shown, to_grid
from cdo_xl.reading.headers import (
    FALLBACK,
    TOLD,
    Header,
    Label,
    misspelt,
    read_label,
    read_side,
    split_unit,
    unpriced_tranche,
    words,
)
from cdo_xl.reading.kinds import IGNORE, QUOTES, Kind
from cdo_xl.reading.table.body import ONE_TABLE, read_body
from cdo_xl.reading.table.header_row import Found, locate, refuse_dated_label
from cdo_xl.reading.table.identity import identify, refuse_other_rows
from cdo_xl.reading.table.records import Entry, Identity, Record, Table, Unknown, column_row

_OPTIONAL = ("upfront", "running", "coupon", "maturity", "notional", "recovery", "weight")
"""The fields whose loss to a misspelt header could go unseen."""
_NOT_NUMBERS = ("date", "maturity", "name", "ticker", "id", "start", "currency")


def read_table(source: object, kind: Kind, *, may_be_empty: bool = False) -> Table:
    """Read a table that is upright or on its side, long or wide, and account for every cell around it."""
    grid = to_grid(source, kind.name)
    found = Found(grid, 0, {}) if may_be_empty and not grid.lines else locate(grid, kind)
    body, where = read_body(found, kind), found.grid.where
    _take_units(found, body.rows)
    told_off = found.columns(IGNORE)
    found = found._replace(headers=_chosen(found, body.rows, kind))
    others = _other_columns(found, body.rows, body.remarks)
    body.rows = {row: line for row, line in body.rows.items() if not found.headers.keys().isdisjoint(line)}
    _check_size(found, body.rows, kind)
    if not body.rows and not may_be_empty:
        raise InputError(f"{grid.name} has a header but no rows. {kind.advice}")
    unknown = [column for number, column in others.items() if number not in told_off]
    _refuse_spoilt_headers(found, unknown, kind)
    refuse_other_rows(found, body.rows, unknown, kind)
    identities = defaultdict(Identity, {} if kind.field("name") else identify(found, body, unknown))
    records = [each for row, line in body.rows.items() for each in _records(found, row, line, identities[row])]
    table = Table(
        grid.name,
        kind,
        records,
        fields=frozenset(header.field for header in found.headers.values()),
        style=Style.of(e.cell for r in records for e in r.entries if e.header.field not in _NOT_NUMBERS),
        layout=("wide" if records and records[0].label else "long") + ", on its side" * found.grid.sideways,
        settings=[setting for setting in body.settings if not setting.is_name],
        unknown=unknown,
        prose={where(row): " ".join(map(str, ln.values())) for row, ln in (body.headings | body.footnotes).items()},
        remarks=body.remarks,
    )
    for name in (field.name for field in kind.fields if field.needed and field.name in table.fields):
        for record in (record for record in records if not record.get(name)):
            raise table.incomplete(record, f"{name.title()} is empty.", name.title())
    return table


def _take_units(found: Found, rows: dict[int, Line]) -> None:
    """Move a first line that holds nothing but units into the headers."""
    row, line = next(iter(rows.items()), (0, {}))
    units = {column: split_unit(words(line[column])) for column in line.keys() & found.headers.keys()}
    if not units or any(rest or not unit for rest, unit in units.values()):
        return
    for column, (_, unit) in units.items():
        header = found.headers[column]
        if header.unit and (header.unit == "bp") != (unit == "bp"):
            raise InputError(f"{found.grid.where(row)}: a unit differs from that in its header.")
        found.headers[column] = replace(header, unit=header.unit or unit)
    del rows[row]


def _chosen(found: Found, rows: dict[int, Line], kind: Kind) -> dict[int, Header]:
    """The columns that are read: for each field, the best header among those whose cells bear it out."""
    chosen: dict[int, Header] = {}
    taken: dict[object, int] = {}
    for column, header in sorted(found.headers.items(), key=lambda pair: pair[1].rank):
        cells = [line[column] for line in rows.values() if column in line]
        if header.field == "notional" and cells and all(read_side(cell, "protection") for cell in set(cells)):
            header = replace(header, field="direction")  # As under Position.
        field = kind.field(header.field)
        if header.field == "direction":
            borne_out = header.rank < FALLBACK or all(read_side(cell, header.title) for cell in set(cells))
        elif header.field == "market":  # Index may number the rows, as in a DataFrame whose index was reset.
            numbers = [f"{cell:g}" if isinstance(cell, float) else cell for cell in cells]
            counts = any(numbers == [str(n + start) for n in range(len(rows))] for start in (0, 1))
            borne_out = header.rank == TOLD or not (counts and words(header.title) == ["index"])
        else:
            borne_out = header.rank < FALLBACK or not field or 2 * sum(map(field.holds, cells)) >= len(cells) > 0
        if header.field == IGNORE or not borne_out:
            continue
        first = taken.setdefault((header.field, header.side, header.tranche, header.tenor), column)
        if (
            first == column
            or header.field in ("market", "name", "ticker")
            or (header.field, header.rank) == ("direction", chosen[first].rank)
        ):
            chosen[column] = header
        elif (
            header.rank == chosen[first].rank
            and header.field != "id"
            and any(ln.get(first) != ln.get(column) for ln in rows.values())
        ):
            one, other = (found.titles.get(each, "") for each in (first, column))
            remedy = f"Remove one, or {column_row(other, 'ignore')}."
            if header.field in ("tranche", "attach"):
                remedy = f"If these are two tables: {ONE_TABLE.format(kind.name)}"
            raise InputError(
                f"{found.grid.where(found.row)}: {shown(one)} and {shown(other)} are the same column twice. {remedy}"
            )
    return {
        column: chosen[column]
        for column in sorted(chosen, key=lambda c: (chosen[c].field in ("name", "ticker") and chosen[c].rank, c))
    }


def _other_columns(found: Found, rows: dict[int, Line], remarks: list[Remark]) -> dict[int, Unknown]:
    """The columns that are not read, each listed as ignored."""
    columns: dict[int, Unknown] = {}
    for row, line in rows.items():
        if (
            found.headers.keys().isdisjoint(line)
            and any(map(read_label, line.values()))
            and any(map(is_number, line.values()))
        ):
            raise InputError(
                f"{found.grid.where(row)}: this tranche stands beside the table. Move it under the headers."
            )
        for number in line.keys() - found.headers.keys():
            columns.setdefault(number, Unknown(found.titles.get(number), {})).cells[row] = line[number]
    for _, column in sorted(columns.items()):
        count = f"{len(column.cells)} cell{'s' * (len(column.cells) > 1)}"
        remarks.append(Remark("Ignored", found.grid.where(min(column.cells)), f"{column.name} ({count})"))
    return dict(sorted(columns.items()))


def _refuse_spoilt_headers(found: Found, unknown: list[Unknown], kind: Kind) -> None:
    """Refuse one of our own headers that has a slip of the keyboard, or that Excel has turned into a date."""
    missing = [name for name in _OPTIONAL if kind.field(name) and not found.columns(name)]
    priced = {header.tranche for header in found.headers.values() if header.tranche}
    with located(found.grid.where(found.row)):
        for title in (column.title for column in unknown if column.title is not None):
            if priced and kind.name == QUOTES.name and unpriced_tranche(title) not in {None, *priced}:
                remedy = column_row(title, "a header like 0-3 upfront, or ignore")
                raise InputError(f"{shown(title)} names a tranche that has no price: {remedy}.")
            if priced and not is_number(title):
                refuse_dated_label(title)
            elif (
                not kind.header(title)
                and (meant := misspelt(title, missing, 0.85))
                and meant not in "".join(words(title))
            ):
                raise InputError(
                    f"the header {shown(title)} is not known. Did you mean {meant.title()}? If not, "
                    f"{column_row(title, 'ignore')}."
                )


def _check_size(found: Found, rows: dict[int, Line], kind: Kind) -> None:
    """Refuse too many rows, and first the usual cause: a history, where one day's quotes are wanted."""
    one_day = kind.name == QUOTES.name
    for column in found.columns("date") if one_day else ():
        dates = [(row, line[column]) for row, line in rows.items() if column in line]
        for row in (row for row, cell in dates if not same_day(cell, dates[0][1])):
            raise InputError(
                f"{found.grid.where(row)}: the quotes are of several dates, so this is a history. "
                "Keep one date's rows, or use the backtest."
            )
    tranches = len({(header.tranche, header.tenor) for header in found.headers.values() if header.tranche})
    try:
        kind.limit.check(len(rows) * (max(tranches, 1) if one_day else 1))
    except InputError as error:
        advice = " If this is a history or several tables, keep one day's quotes." * one_day
        raise InputError(f"{error}{advice}") from None


def _records(found: Found, row: int, line: Line, identity: Identity) -> Iterator[Record]:
    where = found.grid.where(row)
    shared = tuple(Entry(line[c], h) for c, h in found.headers.items() if c in line and not h.tranche)
    groups: dict[tuple[Label, float | None], list[Entry]] = defaultdict(list)
    for column, header in found.headers.items():
        if header.tranche:
            groups[header.tranche, header.tenor] += [Entry(line[column], header)] if column in line else []
    if not groups:
        yield Record(where, row, shared, identity)
    for (label, tenor), own in groups.items():
        maturity = [] if tenor is None else [Entry(tenor, Header("maturity"))]
        place = f"{where}, tranche {label.attach:g}-{label.detach:g}"
        yield Record(place, row, (*own, *maturity, *shared), identity, label)
