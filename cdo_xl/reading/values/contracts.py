"""Which contract each record is about: its series, its attachment points and its maturity."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Maturity
from cdo_xl.market.schedule import years_to
from cdo_xl.market.terms import Market
from cdo_xl.reading.amounts import Amount
from cdo_xl.reading.dates import day_first_in, is_whole_years, read_maturity
from cdo_xl.reading.grid import Cell, located, refuse_error, shown
from cdo_xl.reading.headers import key_name, read_key, read_label
from cdo_xl.reading.series_names import Mention, mention_in
from cdo_xl.reading.table.header_row import refuse_dated_label, without_series
from cdo_xl.reading.table.records import Record, Table
from cdo_xl.reading.values import units

Pair: TypeAlias = tuple[float, float]
_Typed: TypeAlias = tuple[Amount, Amount] | None

_ROUNDED_POINT = 6e-4
"""How far a current point, typed to one decimal of a percent, can be from the one that the defaults give."""
_LARGE_POINT = 0.25


class Points(NamedTuple):
    """Each record's attachment and detachment (None for the index), and the scale of the bare ones."""

    pairs: list[Pair | None]
    scale: float | None


def by_series(table: Table, series: Sequence[str | None]) -> list[list[Record]]:
    """The records on each of the market's series. Where that names none, they must still be on one."""
    groups: list[list[Record]] = [[] for _ in series]
    so_far: Mention | None = None
    for record in table.records:
        own = record.identity.series
        places = [at for at, name in enumerate(series) if own is None or name is None or own.admits(name)]
        if own and not places:
            raise InputError(
                f"{record.where}: {shown(own.text)} is not the market's series. Give the market a column for it, or "
                "leave out the row. If that is not its series, add the market row 'Column NAME' = ignore."
            )
        if places[1:] and not (places := [at for at in places if own and own.name == series[at]]):
            raise InputError(f"{record.where}: the market has several series, so give this row's under Series.")
        if own and series[0] is None:
            try:
                so_far = own.joined(so_far)
            except InputError as error:
                raise InputError(f"{record.where}: {error} Give the market a column for each series.") from None
        groups[places[0]].append(record)
    return groups


def read_points(table: Table, market: Market, *, index: bool) -> Points:
    """Read the Attach and Detach columns, or the tranche labels. `index` allows a row for the index.

    Current points are used where the market has no Defaults. With them the original points are, and must agree.
    """
    if not table.fields & {"current attach", "current detach"}:
        return _points(table, "", index)
    now, has_original = _points(table, "current ", index), bool(table.fields & {"tranche", "attach"})
    if not market.defaults:
        if has_original:
            table.ignore(table.name, "the original points: the current ones are used, as the market has no Defaults")
        return now
    if not has_original:
        raise InputError(f"{table.name}: the market has Defaults, so give the original points, not the current ones.")
    original = _points(table, "", index)
    for record, before, after in zip(table.records, original.pairs, now.pairs, strict=True):
        for point, given in zip(before or (), after or (), strict=False):
            if abs(market.current_point(point) - given) > _ROUNDED_POINT:
                raise InputError(
                    f"{record.where}: the Defaults and the Loss to date move {point:.4%} to "
                    f"{market.current_point(point):.4%}, not to the current point {given:.4%}. Mend one of them."
                )
    return original


def read_maturities(table: Table, market: Market) -> list[Maturity | None]:
    """Each record's maturity, unless it is the market's. A tenor may stand in a name, as in ``Main 42 5Y``."""
    day_first = day_first_in(e.cell for r in table.records for e in r.entries if e.header.field in ("maturity", "date"))
    named = [series.tenor if (series := record.identity.series) else None for record in table.records]
    strays = [None if "maturity" in table.fields else record.identity.stray_tenor for record in table.records]
    several = len({*named, *(stray and stray[0] for stray in strays)} - {None}) > 1
    read: dict[str, Maturity | None] = {}
    found = []
    for record, tenor, stray in zip(table.records, named, strays, strict=True):
        if entry := record.get("maturity"):
            if (key := repr(entry.cell)) not in read:
                read[key] = record.read("maturity", lambda cell: read_maturity(cell, day_first))
                warn_of_odd_date(table, record.where, read[key])
            found.append(read[key])
        elif (name := record.get("tranche") or record.get("attach")) and (labelled := read_key(name.cell)):
            found.append(labelled[0].maturity)
        elif tenor:
            found.append(tenor if several or differs(market, tenor) else None)
        elif stray and market.maturity and (several or differs(market, stray[0])):
            raise InputError(
                f"{record.where}: '{stray[0]:g}Y' differs from the market's Maturity, in {stray[1]}. Give a Maturity "
                "column, or add the market row 'Column NAME' = Maturity or ignore."
            )
        else:
            found.append(stray[0] if stray and not market.maturity else None)
    return found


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


def check_maturities(table: Table, maturities: Sequence[Maturity | None], market: Market) -> None:
    """Refuse a maturity that this market cannot place, at the first record that has it."""
    firsts = dict(reversed(list(zip(maturities, table.records, strict=True))))
    for maturity, record in reversed(firsts.items()):
        with located(record.where):
            if maturity is not None:
                years_to(market, maturity)


def warn_of_odd_date(table: Table, where: str, maturity: Maturity | None) -> None:
    """Excel turns a typed Dec-29 into the 29th of December or the 1st, where the 20th was meant."""
    if isinstance(maturity, dt.date) and (maturity.day != 20 or maturity.month % 3):
        table.warn(where, f"{maturity} is not a standard maturity, the 20th of March, June, September or December.")


def check_blanks(table: Table, pairs: list[Pair | None], maturities: list[Maturity | None], market: Market) -> None:
    """An empty Maturity is the market's, but may be meant as the one above it. It must be, if a quote comes twice."""
    if market.maturity is None or None not in maturities or "maturity" not in table.fields:
        return
    contracts = [(record.get("date"), pair) for record, pair in zip(table.records, pairs, strict=True)]
    others = {each for each in set(maturities) if not same_maturity(market, each, None)}
    stated, at_market, above = set(zip(contracts, maturities, strict=True)), set(), None
    for record, contract, maturity in zip(table.records, contracts, maturities, strict=True):
        above = maturity or above
        if maturity is None and above in others and (contract, above) not in stated:
            if contract in at_market and table.kind.wide:
                raise InputError(f"{record.where}: Maturity is empty, so this quote comes twice. Give it on each row.")
            table.warn(record.where, "Maturity is empty, so it is the market's and not that of the row above.")
        at_market |= set() if maturity in others else {contract}


def is_index(cell: Cell) -> bool:
    """Whether a cell, where a tranche is expected, names the index."""
    return key_name(cell) == "Index" or (mention_in(cell) is not None and without_series(cell) == "")


def _points(table: Table, prefix: str, index: bool) -> Points:
    fields = f"{prefix}attach", f"{prefix}detach"
    labelled = not table.fields.issuperset(fields)
    bases = labelled and "correlation" in table.fields and "tranche" not in table.fields
    if labelled and not bases and (lone := table.fields.intersection(fields)):
        raise InputError(f"{table.name}: {min(lone).capitalize()} needs its pair. Give both points, or Tranche alone.")
    typed = [
        _typed(table, record, None if labelled and not bases else fields, index, bases) for record in table.records
    ]
    header = next((e.header.unit for r in table.records for e in r.entries if e.header.field in fields), None)
    values = units.bare([amount for pair in typed for amount in pair or ()])
    scale = units.points_scale(values, "%" if labelled and not bases else header)
    if scale == units.FRACTION and (least := min(values, default=0)) >= _LARGE_POINT and header is None:
        table.warn(table.name, f"{least:g} is read as {100 * least:g}% of the pool. For {least:g}%, type the %.")
    # Among points in percent, a 0.35 that joins no other tranche, where 35 would, is likely a stored 35%.
    read: dict[_Typed, Pair | None] = {None: None}
    largest = max(values, default=0)
    for record, pair in zip(table.records, typed, strict=True):
        if pair and pair not in read:
            with located(record.where):  # Where units are mixed, the row with the small number is to blame.
                own = units.points_scale([*units.bare(pair), largest], None) if not scale and largest > 1 else scale
                read[pair] = units.to_decimal(pair[0], own), units.to_decimal(pair[1], own)
    ends = [{pair[side] for pair in read.values() if pair} for side in (1, 0)]
    for record, pair in zip(table.records, typed, strict=True) if scale == units.PERCENT and header != "pts" else ():
        for amount, point, joins in zip(pair or (), read[pair] or (), ends, strict=False):
            if not amount.unit and 0 < amount.value < 1 and point not in joins and amount.value in joins:
                raise InputError(f"{record.where}: {units.ambiguous(amount.value)}")
    if not labelled and not prefix and "tranche" in table.fields:
        table.ignore(table.name, "the tranche labels: the Attach and Detach columns give the points")
    return Points([read[pair] for pair in typed], None if labelled or not values else scale)


def _typed(table: Table, record: Record, fields: tuple[str, str] | None, index: bool, from_zero: bool) -> _Typed:
    """A record's two points as they were typed: under `fields`, or else in its label. None for the index."""
    named = (fields and record.get(fields[0])) or record.get("tranche")
    if index and not record.label and not (fields and record.get(fields[1])):
        if is_index(named.cell) if named else record.identity.says_index:
            return None
        if not named and record.identity.series and record.identity.series.name and "notional" in table.fields:
            table.warn(record.where, "The row names a series and no tranche, so it is read as the index.")
            return None
    if fields and not record.label:
        attach, detach = (record.read(field, table.style.amount) for field in fields)
        if (attach or from_zero) and detach:
            return attach or Amount(0.0, None), detach
        raise table.incomplete(record, f"{fields[bool(attach)].capitalize()} is empty.", "Attach or Detach")
    if (label := record.label or (named and read_label(without_series(named.cell)))) is None:
        if named is None:
            raise InputError(f"{record.where}: Tranche is empty.")
        with located(record.where):
            refuse_error(named.cell)
            refuse_dated_label(named.cell)
            raise InputError(f"{shown(named.cell)} is not a tranche. Type it like 3-6%.")
    return Amount(label.attach, "%" if label.percent else None), Amount(label.detach, "%" if label.percent else None)
