"""Each row's upfront and running spread in decimals: what each price cell is, then its column's unit."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Maturity, Quote, Quoted
from cdo_xl.market.terms import Market
from cdo_xl.reading.amounts import Amount, used_sides
from cdo_xl.reading.grid import located, shown
from cdo_xl.reading.headers import TOLD, Header, split_unit, squeezed, words
from cdo_xl.reading.kinds import PRICES
from cdo_xl.reading.table.records import Entry, Record, Table, column_row
from cdo_xl.reading.values import units
from cdo_xl.reading.values.contracts import Pair, read_maturities, read_points
from cdo_xl.reading.vocabulary import QUOTED, UNITS

UPFRONT_AND_COUPON = re.compile(r"(?i)(.*\d ?(?:%|pts)) ?\+ ?(\d.*)")

_JUNIOR = 0.03
"""A tranche that attaches here or below cannot cost under a basis point."""
_EQUITY_UPFRONT = 0.02
"""An equity upfront this large, as a fraction, would be absurdly small in points."""
_ROUNDED_PRICE = 5.1e-4
"""A Price and an Upfront agree if they do to one decimal of a point."""


class Price(NamedTuple):
    """A mid, one side or both, as typed. `field` is upfront, price, running, coupon, spread or par.

    Once its column's `scale` is settled, `sides` holds it in decimals, where a Price has become an upfront.
    """

    where: str
    field: str
    amounts: tuple[Amount, ...]
    header: Header
    scale: float | None = None
    sides: tuple[float, ...] = ()

    @property
    def mid(self) -> float:
        """The middle of bid and ask."""
        return (self.sides[0] + self.sides[-1]) / 2

    @property
    def typed(self) -> float:
        """The largest of its numbers that have no unit, or 0."""
        return max((amount.value for amount in self.amounts if not amount.unit), key=abs, default=0.0)

    @property
    def told(self) -> bool:
        """Whether a Column row has said what it is."""
        return self.header.rank == TOLD

    @property
    def group(self) -> tuple[str, str, str | None]:
        """The cells that share its unit. Excel keeps a two-way cell as typed, unlike the numbers around it."""
        sided = self.field == "upfront" and self.header.side != "mid"
        style = "two-way" if self.amounts[1:] and self.field != "price" else "sides" if sided else "mid"
        return self.field, style, self.header.unit

    def error(self, text: str) -> InputError:
        """Its refusal."""
        return InputError(f"{self.where}: {text}")


class Row(NamedTuple):
    """One record in decimals. The `points` of the index are 0 and 1. `quoted` is None where the row has no price.

    A `doubtful` price is a running spread that may be a coupon whose upfront is missing.
    """

    record: Record
    points: Pair
    is_index: bool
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


class _Roles(NamedTuple):
    """A row's price cells, the fields of its upfront and running spread, and whether that is a `fixed` coupon."""

    cells: list[Price]
    quoted: Quoted | None
    upfront: str | None
    running: str | None
    fixed: bool = True
    doubtful: bool = False


def read_rows(table: Table, market: Market, *, has_coupon: bool = False) -> list[Row]:
    """Read each record's contract and terms. `has_coupon` says whether the market has one for upfronts."""
    pairs, point_scale = read_points(table, market)
    maturities = read_maturities(table, market, pairs)
    has_bp = any(e.header.field == "quote" and "bp" in str(e.cell).lower() for r in table.records for e in r.entries)
    roles = [_roles(table, record, has_bp, has_coupon) for record in table.records]
    scales, rows = _scales(table, roles, [(pair or (0.0,))[0] for pair in pairs], point_scale), []
    for record, pair, maturity, own in zip(table.records, pairs, maturities, roles, strict=True):
        fields = own.upfront, own.running, "price" if own.upfront == "upfront" else None
        upfront, running, price = (_term(table, record, own, field, scales) for field in fields)
        if upfront and price and abs(upfront.mid - price.mid) > _ROUNDED_PRICE:
            raise record.error(f"Price is not 100 less the Upfront. Remove one, or {column_row(price.header.title)}.")
        for cell in (cell for cell in own.cells if cell.field not in fields):
            table.ignore(table.name, f"the column {shown(cell.header.title)}, where other cells give the terms")
        stored = point_scale == units.FRACTION
        rows.append(
            Row(record, pair or (0.0, 1.0), not pair, maturity, own.quoted, upfront, running, own.doubtful, stored)
        )
    return rows


def quote_of(table: Table, row: Row, coupon: float | None) -> Quote:
    """A tranche's quote. `coupon` is the market's, for an upfront that states no running spread."""
    if row.quoted is None:
        raise table.incomplete(row.record, "the tranche has no price. Give its Upfront or Running.", "Upfront")
    if not row.running and coupon is None:
        problem = "an upfront needs its running spread. Give Running (0 if none), or Coupon in the market."
        raise table.incomplete(row.record, problem, "Running")
    running = row.running.sides if row.running else (coupon or 0.0,)
    upfront = row.upfront.sides if row.upfront else (0.0,)
    price, fixed = (upfront, running) if row.quoted == "upfront" else (running, upfront)
    bid, ask = price if len(price) == 2 else (None, None)
    with located(row.record.where):
        if fixed[0] != fixed[-1]:
            raise InputError("the upfront and the running spread cannot both be two-way. Quote one of them.")
        return Quote(*row.points, upfront[0], running[0], quoted=row.quoted, bid=bid, ask=ask, maturity=row.maturity)


def read_shares(table: Table, records: Sequence[Record], field: str, unit: str | None) -> list[float | None]:
    """Each record's recovery or correlation, where it has one."""
    amounts = [record.read(field, table.style.amount) for record in records]
    cells = [(f"{record.where}, {field.title()}", each) for record, each in zip(records, amounts, strict=True) if each]
    shares = units.read_column(cells, units.share_scale, unit, "%")
    return [shares[each] if each else None for each in amounts]


def _roles(table: Table, record: Record, has_bp: bool, has_coupon: bool) -> _Roles:
    """A row that pays an upfront is quoted by it, and any other by its spread, unless its Quoted cell says."""
    stated = record.read("quoted", _quoted)
    cells = [each for entry in record.entries for each in _cells(table, record, entry, stated, has_bp)]

    def first(*fields: str) -> str | None:
        return next((field for field in fields for cell in cells if cell.field == field), None)

    upfront, coupon, par = first("upfront", "price"), first("coupon", "running"), first("par", "spread", "running")
    if not table.kind.wide:  # The running spread of a target or a position is a coupon.
        unpaid = "notional" in table.fields and not (upfront or record.get("cash"))
        if unpaid and len({cell.amounts for cell in cells if cell.field in (coupon, "spread")}) > 1:
            raise record.error(f"a Spread beside a coupon gives no Upfront. Type that, or {column_row('Spread')}.")
        return _Roles(cells, None, upfront, coupon or first("spread"))
    if par is None and not table.fields & {"par", "spread", "running", "quote"} and not record.label:
        par = coupon  # The only running column serves for both.
    nothing = (100, 1) if upfront == "price" else (0,)
    sides = [cell for cell in cells if cell.field == upfront]
    paid = any(cell.header.side != "mid" or cell.amounts[1:] or cell.amounts[0].value not in nothing for cell in sides)
    if stated in ("upfront", "price") or par is None or (stated is None and paid):
        if not coupon and (spreads := [cell for cell in cells if cell.field == "spread"]):  # Or it is the par spread.
            standard = len(spreads) == 1 and units.is_standard_coupon(spreads[0].amounts, spreads[0].header.unit)
            is_coupon = (standard and not record.label) if has_coupon else (standard or not record.label)
            coupon = "spread" if is_coupon else None
        return _Roles(cells, "upfront" if upfront and stated != "spread" else None, upfront, coupon)
    beside_coupon = par == "par" or (par == "spread" and coupon is not None)
    fixed = (paid and not beside_coupon) or (par == "coupon" and record.get("correlation") is not None)
    doubtful = not (beside_coupon or upfront or stated)
    return _Roles(cells, "spread", None if beside_coupon else upfront, par, fixed, doubtful)


def _quoted(cell: object) -> str:
    if (stated := QUOTED.get(squeezed(str(cell)))) is None:
        raise InputError(f"{shown(str(cell))} must be upfront or spread, or price.")
    return stated


def _cells(table: Table, record: Record, entry: Entry, stated: str | None, has_bp: bool) -> Iterator[Price]:
    cell, header = entry
    if header.field and header.field not in PRICES:
        return
    where = f"{record.where}, " + f"{header.field or 'quote'} {header.side}".title().removesuffix(" Mid")
    with located(where):
        field, unsaid = header.field, header.field in ("quote", "")
        if unsaid and (both := UPFRONT_AND_COUPON.fullmatch(str(cell))):
            cell, field = both[1], "upfront"
            yield Price(where, "coupon", (table.style.amount(both[2], thousands=True),), Header("quote"))
        elif unsaid:
            field = stated or _unsaid_field(table, record, entry, has_bp)
        if unsaid and (said := record.get("quoted")) and UNITS.get(str(said.cell).lower()) == "pts":
            header = header._replace(unit=header.unit or "pts")
        amounts = table.style.sides(cell, spread=field not in ("upfront", "price"))
        if header.side != "mid" and amounts[1:]:
            raise InputError(f"{shown(cell)} has two prices, in a column for one side.")
    yield Price(where, field, amounts, header)


def _unsaid_field(table: Table, record: Record, entry: Entry, has_bp: bool) -> str:
    """Under a header that does not say which price it is, the cell or its row must."""
    (cell, header), label, has_upfront = entry, record.label, record.get("upfront", "price")
    if unit := split_unit(words(cell))[1] or header.unit:
        return "spread" if unit == "bp" or (has_upfront and label) else "upfront"
    stored = has_bp and isinstance(cell, float) and abs(cell) <= 1  # Excel stores 28.438%, while 106 bp stays text.
    if header.field and (header.side != "mid" if record.get("upfront") else stored):
        return "upfront"
    size = max(abs(amount.value) for amount in table.style.sides(cell, spread=True))
    if label and not header.field:
        like_others = "price" in table.fields and units.like_price(size)
        if has_upfront or ((label.attach or label.detach == 100) and size >= 1 and not like_others):
            return "spread"
    raise InputError(
        f"{shown(cell)} could be an upfront or a spread, or a price. Give its unit, or say so in the header."
    )


def _scales(
    table: Table, roles: Sequence[_Roles], attach: list[float], points: float | None
) -> dict[object, float | None]:
    """What each group's bare numbers are multiplied by. None where they could mean two things."""
    groups: dict[tuple[str, str, str | None], list[tuple[int, float]]] = defaultdict(list)
    for number, own in enumerate(roles):
        for cell in own.cells:
            groups[cell.group] += [(number, size) for size in units.bare(cell.amounts)]
    in_points = any(size > 1 for key, own in groups.items() if key[0] == "upfront" for _, size in own)
    scales: dict[object, float | None] = {}
    for key, numbered in groups.items():
        (field, style, header), sizes, odd = key, [size for _, size in numbered], []
        if field == "price":
            scales[key] = units.price_scale(sizes, header, points)
            odd = [(at, size) for at, size in numbered if size < 2 and (attach[at] or units.looks_stored(size))]
        elif field == "upfront":
            equity = any(size >= _EQUITY_UPFRONT and not attach[at] for at, size in numbered)
            scales[key] = units.upfront_scale(sizes, header, points, equity, in_points, typed=style == "two-way")
            stored = units.stored_among_points(sizes) if style != "two-way" else None
            odd = [(at, size) for at, size in numbered if size == stored]
        else:
            junior = any(roles[at].fixed or attach[at] <= _JUNIOR for at, _ in numbered)
            scales[key] = units.spread_scale(sizes, header, junior=junior)
        for at, size in odd if scales[key] == units.PERCENT and header != "pts" else ():
            raise InputError(f"{table.records[at].where}, {field.title()}: beside points, {units.ambiguous(size)}")
    return scales


def _term(
    table: Table, record: Record, roles: _Roles, field: str | None, scales: dict[object, float | None]
) -> Price | None:
    """One field of a row, in decimals. A bid and an ask replace the mid."""
    found: dict[str, Price] = {}
    for cell in (cell for cell in roles.cells if cell.field == field):
        with located(cell.where):
            scale, unit = scales[cell.group], "%" if field in ("upfront", "price") else "bp"
            if roles.fixed and field == roles.running:
                units.check_coupon(cell.amounts, cell.header.unit, None if roles.quoted == "spread" else scale)
            cell = cell._replace(scale=scale, sides=tuple(units.to_decimal(each, scale, unit) for each in cell.amounts))
        if found.setdefault(cell.header.side, cell).sides != cell.sides:
            raise record.error(f"two columns give different values for {cell.field.title()}.")
    if field is None or not found:
        return None
    used = used_sides(found, f"{record.where}: {field.title()}")
    sides = tuple(side for each in used for side in each.sides)
    if sides[0] > sides[-1]:
        raise record.error(f"the {field.title()} bid is above the ask.")
    if used[1:] and "mid" in found:
        note = table.ignore if sides[0] <= found["mid"].mid <= sides[-1] else table.warn
        note(record.where, f"the {field.title()} mid is not used: the bid and the ask replace it")
    if field == "price":
        sides = tuple(round(1 - price, 14) for price in reversed(sides))
    return used[-1]._replace(amounts=tuple(amount for each in used for amount in each.amounts), sides=sides)
