"""Each row's upfront and running spread in decimals, with the units of bare numbers settled column by column."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Maturity, Quote, Quoted
from cdo_xl.market.terms import Market
from cdo_xl.reading.amounts import used_sides
from cdo_xl.reading.grid import located
from cdo_xl.reading.table.records import Record, Table
from cdo_xl.reading.values import units
from cdo_xl.reading.values.contracts import Pair, Points, check_blanks, read_maturities, read_points
from cdo_xl.reading.values.price_cells import PriceCell, Roles, read_roles

Sides: TypeAlias = tuple[float, ...]
"""A mid, or a bid and an ask."""

_Group: TypeAlias = tuple[str, str, str | None]
"""Cells that share a unit: their field, how they are typed, and their header's unit."""

_JUNIOR = 0.03
"""A tranche that attaches here or below cannot cost under a basis point."""
_EQUITY_UPFRONT = 0.02
"""An equity upfront this large, as a fraction, would be absurdly small in points."""
_ROUNDED_PRICE = 5.1e-4
"""A Price and an Upfront agree if they do to one decimal of a point."""


class Price(NamedTuple):
    """One term of a row, in decimals. A Price column has become an upfront.

    `typed` is the largest of its numbers as typed, if they have no unit of their own, and `scale` what that was
    multiplied by. The checks use them to try the other reading. Excel keeps a two-way cell `as_text`, and so as typed.
    A Column row has `told` what it is.
    """

    sides: Sides
    field: str
    column: str
    typed: float | None
    scale: float | None
    header_unit: str | None
    as_text: bool
    told: bool

    @property
    def mid(self) -> float:
        """The middle of bid and ask."""
        return (self.sides[0] + self.sides[-1]) / 2


@dataclass(frozen=True)
class Row:
    """One record in decimals. `points` is None for the index; `quoted` and `doubtful` are as in `Roles`."""

    record: Record
    points: Pair | None
    maturity: Maturity | None
    quoted: Quoted | None
    upfront: Price | None
    running: Price | None
    doubtful: bool
    stored_points: bool

    @property
    def price(self) -> Price | None:
        """The term that is quoted."""
        return self.upfront if self.quoted == "upfront" else self.running


def read_rows(table: Table, market: Market, *, has_coupon: bool = False) -> list[Row]:
    """Read each record's contract and terms. `has_coupon` says whether the market has one for upfronts."""
    points = read_points(table, market, index=table.kind.field("upfront") is not None)
    maturities, roles = read_maturities(table, market), read_roles(table, has_coupon=has_coupon)
    check_blanks(table, points.pairs, maturities, market)
    attach = [(pair or (0.0, 1.0))[0] for pair in points.pairs]
    scales = _scales(table, points, roles, attach)
    rows = []
    unused: dict[tuple[str, object], str] = {}
    for record, pair, maturity, own in zip(table.records, points.pairs, maturities, roles, strict=True):
        if own.fixed:
            for cell in own.cells:
                if cell.field == own.running:
                    with located(f"{record.where}, {cell.column}"):
                        units.refuse_percent_coupon(cell.amounts, cell.header_unit)
        upfront, running = (_price(table, record, own, field, scales) for field in (own.upfront, own.running))
        price = _price(table, record, own, "price", scales) if own.upfront == "upfront" else None
        if upfront and price and abs(upfront.mid - price.mid) > _ROUNDED_PRICE:
            raise InputError(f"{record.where}: Price is not 100 less the Upfront. Keep one of them.")
        for cell in own.cells:
            if cell.field not in (own.upfront, own.running, price and "price") and (own.quoted or own.running):
                unused.setdefault((cell.column, record.label), record.where)
        rows.append(
            Row(record, pair, maturity, own.quoted, upfront, running, own.doubtful, points.scale == units.FRACTION)
        )
    for (column, _), where in unused.items():
        table.ignore(where, f"{column}, in this row and any like it: other cells give the terms")
    return rows


def quote_of(table: Table, row: Row, coupon: float | None) -> Quote:
    """A tranche's quote. `coupon` is the market's, for an upfront that states no running spread."""
    assert row.points is not None
    if row.quoted is None:
        raise table.incomplete(row.record, "the tranche has no price. Give its Upfront or Running.", "Upfront")
    if not row.running and coupon is None:
        problem = "an upfront needs its running spread. Give Running (0 if none), or Coupon in the market."
        raise table.incomplete(row.record, problem, "Running")
    running, upfront = (
        row.running.sides if row.running else (coupon or 0.0,),
        row.upfront.sides if row.upfront else (0.0,),
    )
    price, fixed = (upfront, running) if row.quoted == "upfront" else (running, upfront)
    bid, ask = price if len(price) == 2 else (None, None)
    with located(row.record.where):
        if fixed[0] != fixed[-1]:
            raise InputError("the upfront and the running spread cannot both be two-way. Quote one of them.")
        return Quote(*row.points, upfront[0], running[0], quoted=row.quoted, bid=bid, ask=ask, maturity=row.maturity)


def _group(cell: PriceCell) -> _Group:
    """Two-way cells stay as typed in Excel, so they are settled apart from the numbers around them."""
    style = "two-way" if cell.amounts[1:] else "sides" if cell.side != "mid" and cell.field == "upfront" else "mid"
    return cell.field, "mid" if cell.field == "price" else style, cell.header_unit


def _scales(table: Table, points: Points, roles: Sequence[Roles], attach: list[float]) -> dict[_Group, float | None]:
    """What each group's bare numbers are multiplied by. None where they could mean two things."""
    groups: dict[_Group, list[tuple[int, float]]] = defaultdict(list)
    for number, own in enumerate(roles):
        for cell in own.cells:
            groups[_group(cell)] += [(number, size) for size in units.bare(cell.amounts)]
    in_points = any(size > 1 for key, own in groups.items() if key[0] == "upfront" for _, size in own)
    scales = {}
    for key, numbered in groups.items():
        (field, style, header), sizes = key, [size for _, size in numbered]
        if field == "price":
            scales[key] = units.price_scale(sizes, header, points.scale)
            for number, size in numbered if scales[key] == units.PERCENT and header != "pts" else ():
                if size < 2 and (attach[number] or units.looks_stored(size)):
                    where = table.records[number].where
                    raise InputError(f"{where}, Price: beside prices in points, {units.ambiguous(size)}")
        elif field == "upfront":
            equity = any(size >= _EQUITY_UPFRONT and not attach[number] for number, size in numbered)
            scales[key] = units.upfront_scale(
                sizes, header, points.scale, equity=equity, beside_points=in_points, typed=style == "two-way"
            )
            if header != "pts" and style != "two-way" and (stored := units.stored_among_points(sizes)):
                where = table.records[numbered[sizes.index(stored)][0]].where
                raise InputError(f"{where}, Upfront: beside upfronts in points, {units.ambiguous(stored)}")
        else:
            junior = any(roles[number].fixed or attach[number] <= _JUNIOR for number, _ in numbered)
            scales[key] = units.spread_scale(sizes, header, junior=junior)
    return scales


def _price(
    table: Table, record: Record, roles: Roles, field: str | None, scales: dict[_Group, float | None]
) -> Price | None:
    """One field of a row. A bid and an ask replace the mid."""
    found: dict[str, tuple[PriceCell, Sides]] = {}
    for cell in roles.cells:
        if cell.field == field:
            with located(f"{record.where}, {cell.column}"):
                otherwise = "%" if field in ("upfront", "price") else "bp"
                sides = tuple(units.to_decimal(amount, scales[_group(cell)], otherwise) for amount in cell.amounts)
            if found.setdefault(cell.side, (cell, sides))[1] != sides:
                raise InputError(f"{record.where}: two columns give different values for {cell.field.title()}.")
    if field is None or not found:
        return None
    used = used_sides(found, f"{record.where}: {field.title()}")
    sides = tuple(side for _, own in used for side in own)
    if sides[0] > sides[-1]:
        raise InputError(f"{record.where}: the {field.title()} bid is above the ask.")
    if used[1:] and "mid" in found:
        note = table.ignore if sides[0] <= found["mid"][1][0] <= sides[-1] else table.warn
        note(record.where, f"the {field.title()} mid is not used: the bid and the ask replace it")
    cell = used[-1][0]
    typed = max((a.value for each, _ in used for a in each.amounts if not a.unit and a.value), key=abs, default=None)
    if field == "price":
        sides = tuple(round(1 - price, 14) for price in reversed(sides))
    return Price(
        sides, field, cell.column, typed, scales[_group(cell)], cell.header_unit, len(cell.amounts) > 1, cell.told
    )
