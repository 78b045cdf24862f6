"""A pool: names with their own spreads, notionals and recoveries."""

import statistics
from collections import defaultdict
from dataclasses import replace
from typing import TypeAlias

from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Maturity
from cdo_xl.market.pool import Name, checked_pool
from cdo_xl.market.pool import shown as shown_name
from cdo_xl.market.terms import Market
from cdo_xl.reading.amounts import Amount, is_number, scaled, used_sides
from cdo_xl.reading.grid import announce, as_text, located, to_grid
from cdo_xl.reading.headers import squeezed
from cdo_xl.reading.holdings import Listing, read_money
from cdo_xl.reading.kinds import POOL
from cdo_xl.reading.table.pipeline import read_table
from cdo_xl.reading.table.records import Entry, Record, Table
from cdo_xl.reading.values import units
from cdo_xl.reading.values.contracts import read_maturities
from cdo_xl.reading.values.doubts import Gauge
from cdo_xl.reading.values.prices import read_shares
from cdo_xl.reading.vocabulary import QUOTED

Curve: TypeAlias = dict[Maturity | None, float]
"""A name's mid spreads by maturity, under None where it has no tenor."""

_ROUNDED_WEIGHT = 0.05
"""How far a Weight, which is often rounded, can be from its Notional's share, as a part of that share."""
_TIGHTEST = 20
"""Bare spreads are more likely in % than in bp if their median is below this, and this many times under the index."""


def read_pool(pool: object, market: Market, name: str = "Pool") -> tuple[Name, ...]:
    """Read a table of names, in the worksheet's units. `name` is what messages call the table.

    It may be a list of rows, a DataFrame, or a dict of each name's spread.

    Examples
    --------
    >>> market = Market(index_spread=0.0058, rate=0.02, maturity=5)
    >>> read_pool([["Ticker", "3Y", "5Y", "Recovery"], ["ACME", 80, 120, "25%"]], market)
    (Name(name='ACME', spread=((3.0, 0.008), (5.0, 0.012)), notional=1.0, recovery=0.25),)
    """
    found = list_pool(pool, market, name)
    announce(found.remarks)
    return tuple(found.items)


def is_blank_pool(pool: object) -> bool:
    """Whether a range is empty or holds only a pool's header, and so stands for an argument left out."""
    lines = list(to_grid(pool, "Pool").lines.values())
    return not lines or (len(lines) == 1 and all(map(POOL.header, lines[0].values())))


def list_pool(pool: object, market: Market, name: str = "Pool") -> Listing[Name]:
    """As `read_pool`, with the places and the remarks. With a Maturity column, a name has a row for each maturity."""
    table = read_table(pool, replace(POOL, name=name, limit=replace(POOL.limit, name=name)).told(market.columns))
    records = [record for record in table.records if _is_held(table, record)]
    names = [_name(record) for record in records]
    placed = [r._replace(where=f"{r.where}, {shown_name(each)}") for r, each in zip(records, names, strict=True)]
    named = replace(table, records=placed)
    curves, notionals = _curves(named, market), _notionals(named)
    recoveries = read_shares(named, placed, "recovery", table.header_of("recovery").unit)
    found: list[tuple[Record, str, Curve, float, float | None]] = []
    latest: dict[tuple[str, float, float | None], Curve] = {}
    for record, each, curve, notional, recovery in zip(records, names, curves, notionals, recoveries, strict=True):
        earlier = latest.get((each, notional, recovery)) if "maturity" in table.fields else None
        if earlier and earlier.keys().isdisjoint({*curve, None}):
            earlier.update(curve)
        else:
            latest[each, notional, recovery] = curve
            found.append((record, each, curve, notional, recovery))
    items = []
    for record, each, curve, notional, recovery in found:
        with located(record.where):
            dated = {maturity: spread for maturity, spread in curve.items() if maturity is not None}
            if dated and None in curve:
                raise InputError(f"{shown_name(each)} has both a Spread and a curve. Keep one.")
            items.append(Name(each, dated or curve[None], notional, recovery))
    return Listing(list(checked_pool(items, name)), [record for record, *_ in found], table)


def _is_held(table: Table, record: Record) -> bool:
    """A list of constituents keeps a name that has defaulted, with no weight."""
    entry = record.get("notional", "weight")
    if gone := entry is not None and not str(entry.cell).strip("0.,% "):
        table.ignore(record.where, "a name with no weight")
    return not gone


def _name(record: Record) -> str:
    if (name := record.read("name", as_text) or record.read("ticker", as_text)) is None:
        raise record.error("Name is empty.")
    if "\ufffd" in name:
        raise record.error("the name is in a code page that cannot be told. Save the file as UTF-8.")
    if "defaulted" in name.lower():
        raise record.error("leave out a name that has defaulted.")
    return name


def _curves(table: Table, market: Market) -> list[Curve]:
    """Each record's curve. All columns share one unit."""
    typed = [_spreads(table, record) for record in table.records]
    cells: dict[str | None, list[tuple[str, Amount]]] = defaultdict(list)
    for record, own in zip(table.records, typed, strict=True):
        for entry, amounts in own:
            cells[entry.header.unit] += [(record.where, amount) for amount in amounts]
    spreads = {unit: units.read_column(own, units.name_spread_scale, unit, "bp") for unit, own in cells.items()}
    sizes, gauge = units.bare([each for _, each in cells[None]]), Gauge.of([], market, None, market.valuation_date)
    usual = statistics.median(sizes) if min(sizes, default=0) >= 1 else _TIGHTEST
    if usual < _TIGHTEST and _TIGHTEST * gauge.value(0, usual * units.BP) < (gauge.index or 0):
        raise InputError(f"{table.name}: spreads near {usual:g} are far below the index. Head them (%) or (bp).")
    curves, maturities = [], read_maturities(table, market)
    for record, maturity, own in zip(table.records, maturities, typed, strict=True):
        sided: dict[Maturity | None, dict[str, list[float]]] = defaultdict(dict)
        for (_, header), amounts in own:
            sided[header.tenor or maturity][header.side] = [spreads[header.unit][each] for each in amounts]
        with located(record.where):
            curves.append({each: _mid(sides) for each, sides in sided.items()})
    return curves


def _spreads(table: Table, record: Record) -> list[tuple[Entry, tuple[Amount, ...]]]:
    """A name's spreads as typed. Beside an upfront, a standard coupon is no par spread."""
    with located(record.where):
        typed = [(e, table.style.sides(e.cell, spread=True)) for e in record.entries if e.header.field == "curve"]
    quoted, paid = record.get("quoted"), record.get("upfront", "price")
    in_points = any(amounts[0].unit == "pts" for _, amounts in typed)
    standard = all(units.is_standard_coupon(amounts, entry.header.unit) for entry, amounts in typed)
    on_coupon = standard and paid and is_number(paid.cell) and paid.cell != 0
    if in_points or on_coupon or (quoted and QUOTED.get(squeezed(quoted.cell), "spread") != "spread"):
        raise record.error("this name is quoted by upfront. Give its par spread, in bp.")
    if not typed:
        raise table.incomplete(record, "Spread is missing.", "Spread")
    return typed


def _mid(sides: dict[str, list[float]]) -> float:
    values = [value for side in used_sides(sides, "Spread") for value in side]
    values = sides.get("mid", values)  # Only the mid counts, so a typed one is kept.
    if values[0] > values[-1]:
        raise InputError("the Spread's bid is above the ask.")
    return scaled(values[0] + values[-1], 0.5) if values[0] else 0.0


def _notionals(table: Table) -> list[float]:
    """Each record's Notional, or else its Weight. Only the weights' proportions count, so any one unit will do."""
    filled = {field for field in ("notional", "weight") if any(record.get(field) for record in table.records)}
    weights = [table.need(record, "weight", table.style.amount) for record in table.records if "weight" in filled]
    for record, weight in zip(table.records, weights, strict=False):
        if weight.unit != weights[0].unit:
            raise record.error("this Weight and the first differ in their unit. Type them alike.")
    shares = [units.to_decimal(weight, units.FRACTION) for weight in weights]
    if "notional" not in filled:
        return shares or [1.0] * len(table.records)
    notionals = read_money(table, "notional")
    if shares and min(*shares, *notionals) > 0:
        ratio = sum(shares) / sum(notionals)
        for record, share, notional in zip(table.records, shares, notionals, strict=True):
            if abs(share / (ratio * notional) - 1) > _ROUNDED_WEIGHT:
                raise InputError(f"{record.where}: Weight is not in proportion to Notional. Keep one column.")
    return notionals
