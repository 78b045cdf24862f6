"""Which contract each record is about: its series, its attachment points and its maturity."""

import datetime as dt
from collections.abc import Sequence
from typing import TypeAlias

from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Maturity
from cdo_xl.market.schedule import years_to
from cdo_xl.market.terms import Market
from cdo_xl.reading.amounts import Amount
from cdo_xl.reading.dates import day_first_in, is_roll_date, is_whole_years, read_maturity
from cdo_xl.reading.grid import located, refuse_error, shown
from cdo_xl.reading.headers import key_name, read_key, read_label, squeezed
from cdo_xl.reading.series_names import without_series
from cdo_xl.reading.table.header_row import refuse_dated_label
from cdo_xl.reading.table.records import Record, Table, column_row
from cdo_xl.reading.values import units
from cdo_xl.reading.vocabulary import INDEX_TRADES

Pair: TypeAlias = tuple[float, float]
Points: TypeAlias = tuple[list[Pair | None], float | None]
"""Each record's attachment and detachment (None for the index), and the scale of the bare ones."""

_ROUNDED_POINT = 6e-4
"""How far a current point, typed to one decimal of a percent, can be from the one that the defaults give."""
_LARGE_POINT = 0.25
_BY_COLUMN = "Give the market a column for each series"


def by_series(table: Table, series: Sequence[str | None]) -> list[list[Record]]:
    """The records on each of the market's series. Where that names none, they must still be on one."""
    groups: list[list[Record]] = [[] for _ in series]
    so_far = None
    for record in table.records:
        own = record.series
        places = [at for at, name in enumerate(series) if own is None or name is None or own.admits(name)]
        if own and series[0] is None and (so_far := own.joined(so_far)) is None:
            raise record.error(f"{shown(own.text)} and an earlier row name different series. {_BY_COLUMN}.")
        if own and not places:
            raise record.error(f"{shown(own.text)} is not the market's series. {_BY_COLUMN}, or {column_row()}.")
        if places[1:] and not (places := [at for at in places if own and own.name == series[at]]):
            raise record.error("the market has several series, so give this row's under Series.")
        groups[places[0]].append(record)
    return groups


def read_points(table: Table, market: Market) -> Points:
    """Read the Attach and Detach columns, or the tranche labels.

    Current points are used where the market has no Defaults. With them the original points are, and must agree.
    """
    if not table.fields & {"current attach", "current detach"}:
        return _points(table, "")
    now = _points(table, "current ")
    if not market.defaults:
        return now
    if not table.fields & {"tranche", "attach"}:
        raise InputError(f"{table.name}: the market has Defaults, so give the original points, not the current ones.")
    original = _points(table, "")
    for record, before, after in zip(table.records, original[0], now[0], strict=True):
        for point, given in zip(map(market.current_point, before or ()), after or (), strict=False):
            if abs(point - given) > _ROUNDED_POINT:
                raise record.error(f"the Defaults give a current point of {point:.4%}, not {given:.4%}. Mend one.")
    return original


def read_maturities(table: Table, market: Market, pairs: Sequence[Pair | None] = ()) -> list[Maturity | None]:
    """Each record's maturity, unless it is the market's. A tenor may stand in a name, as in ``Main 42 5Y``."""
    day_first = day_first_in(e.cell for r in table.records for e in r.entries if e.header.field in ("maturity", "date"))
    named = [record.series.tenor if record.series else None for record in table.records]
    strays = [None if "maturity" in table.fields else record.stray_tenor for record in table.records]
    several = len({*named, *(stray and stray[0] for stray in strays)} - {None}) > 1
    found: set[Maturity | None] = {None}
    maturities = []
    for record, tenor, stray in zip(table.records, named, strays, strict=True):
        maturity = record.read("maturity", lambda cell: read_maturity(cell, day_first))
        if not maturity and (name := record.get("tranche", "attach")) and (label := read_key(name.cell)):
            maturity = label.tenor
        if not maturity and tenor and (several or differs(market, tenor)):
            maturity = tenor
        if not (maturity or tenor) and stray and not same_maturity(market, stray[0], None):
            if not market.maturity:
                maturity = stray[0]
            elif several or differs(market, stray[0]):
                remedy = f"Give a Maturity column, or {column_row(meaning='Maturity or ignore')}"
                raise record.error(f"'{stray[0]:g}Y' differs from the market's Maturity, in {stray[1]}. {remedy}.")
        if maturity not in found:
            found.add(maturity)
            check_maturity(table, record.where, maturity, market)
        maturities.append(maturity)
    if pairs and market.maturity and "maturity" in table.fields:
        _check_blanks(table, pairs, maturities, {each for each in found if not same_maturity(market, each, None)})
    return maturities


def differs(market: Market, tenor: float) -> bool:
    """Whether a tenor is plainly not the market's maturity. That may be the years left of it, as 4.73 are of 5."""
    comparable = is_whole_years(market.maturity) or not market.maturity or (market.series and market.valuation_date)
    return bool(comparable) and not same_maturity(market, tenor, None)


def same_maturity(market: Market, one: Maturity | None, other: Maturity | None) -> bool:
    """Whether two maturities are the same in this market, where None is its own."""
    one, other = one or market.maturity, other or market.maturity
    try:
        return one == other or years_to(market, one) == years_to(market, other)
    except InputError:
        return False


def check_maturity(table: Table, where: str, maturity: Maturity | None, market: Market) -> None:
    """Refuse one that this market cannot place. Excel turns a typed Dec-29 into the 29th of December or the 1st."""
    if not table.kind.daily and (isinstance(maturity, dt.date) or not table.kind.of_names):
        with located(where):
            years_to(market, maturity)
    if isinstance(maturity, dt.date) and not is_roll_date(maturity):
        table.warn(where, f"{maturity} is not a standard maturity, the 20th of March, June, September or December.")


def _check_blanks(
    table: Table, pairs: Sequence[Pair | None], maturities: list[Maturity | None], others: set[Maturity | None]
) -> None:
    """An empty Maturity is the market's, but may be meant as one of the `others`. It is, if a quote comes twice."""
    contracts = [(record.get("date"), pair) for record, pair in zip(table.records, pairs, strict=True)]
    stated, at_market, above = set(zip(contracts, maturities, strict=True)), set(), None
    for record, contract, maturity in zip(table.records, contracts, maturities, strict=True):
        above = maturity or above
        if maturity is None and above in others and (contract, above) not in stated:
            if contract in at_market and table.kind.wide:
                raise record.error("Maturity is empty, so this quote comes twice. Give it on each row.")
            table.warn(record.where, "Maturity is empty, so it is the market's and not that of the row above.")
        at_market |= set() if maturity in others else {contract}


def _points(table: Table, prefix: str) -> Points:
    fields = f"{prefix}attach", f"{prefix}detach"
    in_columns = table.fields.issuperset(fields) or ("tranche" not in table.fields and fields[1] in table.fields)
    if not in_columns and (lone := table.fields.intersection(fields)):
        raise InputError(f"{table.name}: {min(lone).capitalize()} needs its pair. Give both points, or Tranche alone.")
    typed = [_typed(table, record, fields if in_columns else None) for record in table.records]
    header = table.header_of(*fields).unit if in_columns else "%"
    firsts = dict(zip(typed[::-1], table.records[::-1], strict=True))
    cells = [(firsts[pair].where, amount) for pair in dict.fromkeys(typed) for amount in pair or ()]
    points = units.read_column(cells, units.points_scale, header, "%")
    read = {pair: (points[pair[0]], points[pair[1]]) for pair in typed if pair}
    scale = units.points_scale(values := units.bare(list(points)), header)
    if scale == units.FRACTION and (least := min(values, default=0)) >= _LARGE_POINT and header is None:
        table.warn(table.name, f"{least:g} is read as {100 * least:g}% of the pool. For {least:g}%, type the %.")
    # Among points in percent, a 0.35 that joins no other tranche, where 35 would, is likely a stored 35%.
    for side in (0, 1) if scale == units.PERCENT and header != "pts" else ():
        joins = {pair[1 - side] for pair in read.values()}
        for pair, own in read.items():
            value, unit = pair[side]
            if not unit and 0 < value < 1 and own[side] not in joins and value in joins:
                raise firsts[pair].error(units.ambiguous(value))
    return [read[pair] if pair else None for pair in typed], scale if in_columns and values else None


def _typed(table: Table, record: Record, fields: tuple[str, str] | None) -> tuple[Amount, Amount] | None:
    """A record's two points as they were typed: under `fields`, or else in its label. None for the index."""
    named = record.get(*(fields or ())[:1], "tranche")
    if table.kind.field("upfront") and not record.label and not (fields and record.get(fields[1])):
        cells = [named.cell] if named else [column.cells.get(record.row, "") for column in table.unknown]
        if any(key_name(cell) == "Index" or squeezed(cell) in INDEX_TRADES for cell in cells):
            return None
        if record.series and (without_series(named.cell) == "" if named else "notional" in table.fields):
            if not named:
                table.warn(record.where, "The row names a series and no tranche, so it is read as the index.")
            return None
    if fields and not record.label:
        attach, detach = (record.read(field, table.style.amount) for field in fields)
        if detach and (attach or (fields[0] not in table.fields and "correlation" in table.fields)):
            return attach or Amount(0.0, None), detach
        raise table.incomplete(record, f"{fields[bool(attach)].capitalize()} is empty.", "Attach or Detach")
    if label := record.label or (named and read_label(without_series(named.cell))):
        unit = "%" if label.percent else None
        return Amount(label.attach, unit), Amount(label.detach, unit)
    with located(record.where):
        if named is None:
            raise InputError("Tranche is empty.")
        refuse_error(named.cell)
        refuse_dated_label(named.cell)
        raise InputError(f"{shown(named.cell)} is not a tranche. Type it like 3-6%.")
