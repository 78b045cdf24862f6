"""What each price cell of a row is: its upfront, its coupon, its par spread, or none that counts."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Quoted
from cdo_xl.reading import vocabulary as known
from cdo_xl.reading.amounts import Amount
from cdo_xl.reading.grid import located, refuse_error, shown
from cdo_xl.reading.headers import TOLD, squeezed, words
from cdo_xl.reading.kinds import PRICES
from cdo_xl.reading.table.records import Entry, Record, Table
from cdo_xl.reading.values import units

UPFRONT_AND_COUPON = re.compile(r"(?i)(.*\d ?(?:%|pts)) ?\+ ?(\d.*)")


class PriceCell(NamedTuple):
    """A mid, one side or both, as typed. `field` is upfront, price, running, coupon, spread or par."""

    field: str
    side: str
    amounts: tuple[Amount, ...]
    header_unit: str | None
    column: str
    told: bool = False


class Roles(NamedTuple):
    """A row's price cells, and the fields that give its terms.

    Attributes
    ----------
    quoted
        Which term is the price. None where the row has no price, and for a target or a position.
    upfront, running
        The field of each term, if the row gives it.
    fixed
        Whether the running spread is a fixed coupon, and not a par spread.
    doubtful
        Whether a running spread that is taken for the price may be a coupon whose upfront is missing.
    """

    cells: list[PriceCell]
    quoted: Quoted | None
    upfront: str | None
    running: str | None
    fixed: bool
    doubtful: bool = False


def read_roles(table: Table, *, has_coupon: bool) -> list[Roles]:
    """The roles in each row. `has_coupon` says whether the market has one for upfronts that state none."""
    if not table.kind.field("quote"):
        return [_contract_roles(table, record) for record in table.records]
    has_bp = any(e.header.field == "quote" and "bp" in str(e.cell).lower() for r in table.records for e in r.entries)
    return [_quote_roles(table, record, has_bp, has_coupon) for record in table.records]


def _contract_roles(table: Table, record: Record) -> Roles:
    """The running spread of a target or a position is a coupon."""
    cells = list(_cells(table, record, None, has_bp=False))
    upfront, running = _first(cells, "upfront", "price"), _first(cells, "coupon", "running", "spread")
    spreads = {cell.amounts for cell in cells if cell.field in (running, "spread")}
    if "notional" in table.fields and not (upfront or record.get("cash")) and len(spreads) > 1:
        raise InputError(
            f"{record.where}: a Spread beside a coupon does not give the Upfront. Type that, or add the market row "
            "'Column Spread' = ignore."
        )
    return Roles(cells, None, upfront, running, fixed=True)


def _quote_roles(table: Table, record: Record, has_bp: bool, has_coupon: bool) -> Roles:
    stated = _stated(record)
    cells = list(_cells(table, record, stated, has_bp))
    upfront, par = _first(cells, "upfront", "price"), _first(cells, "par", "spread", "running")
    if par is None and not table.fields & {"par", "spread", "running", "quote"} and not record.label:
        par = _first(cells, "coupon")  # The only running column serves for both.
    paid = any(_is_paid(cell) for cell in cells if cell.field == upfront)
    if stated in ("upfront", "price") or (stated is None and upfront and (paid or par is None)):
        coupon = _first(cells, "coupon", "running") or _spread_as_coupon(cells, record, has_coupon)
        return Roles(cells, "upfront" if upfront else None, upfront, coupon, fixed=True)
    if par is None:
        return Roles(cells, None, None, _first(cells, "coupon"), fixed=True)
    beside_coupon = par == "par" or (par == "spread" and _first(cells, "coupon", "running") is not None)
    doubtful = not (beside_coupon or upfront or stated)
    fixed = (paid and not beside_coupon) or (par == "coupon" and record.get("correlation") is not None)
    return Roles(cells, "spread", None if beside_coupon else upfront, par, fixed, doubtful)


def _spread_as_coupon(cells: list[PriceCell], record: Record, has_coupon: bool) -> str | None:
    """A Spread beside an upfront may be the coupon, or the par spread."""
    spreads = [cell for cell in cells if cell.field == "spread"]
    if not spreads:
        return None
    standard = len(spreads) == 1 and units.is_standard_coupon(spreads[0].amounts, spreads[0].header_unit)
    wide = record.label is not None
    return "spread" if ((standard and not wide) if has_coupon else (standard or not wide)) else None


def _is_paid(cell: PriceCell) -> bool:
    """Whether an upfront is two-way or is not zero. A price of par is an upfront of zero."""
    nothing = (100, 1) if cell.field == "price" else (0,)
    return cell.side != "mid" or len(cell.amounts) == 2 or cell.amounts[0].value not in nothing


def _first(cells: list[PriceCell], *fields: str) -> str | None:
    present = {cell.field for cell in cells}
    return next((field for field in fields if field in present), None)


def _stated(record: Record) -> str | None:
    """What the Quoted column says, if anything: upfront, price or spread."""
    if (entry := record.get("quoted")) is None:
        return None
    with located(f"{record.where}, Quoted"):
        refuse_error(entry.cell)
        if (stated := known.QUOTED.get(squeezed(entry.cell))) is None:
            raise InputError(f"{shown(entry.cell)} must be upfront or spread, or price.")
    return stated


def _cells(table: Table, record: Record, stated: str | None, has_bp: bool) -> Iterator[PriceCell]:
    for entry in record.entries:
        header = entry.header
        if header.field and header.field not in PRICES:
            continue
        column = f"{header.field or 'quote'} {header.side}".title().removesuffix(" Mid")
        unit = header.unit
        with located(f"{record.where}, {column}"):
            if header.field in ("quote", ""):
                parts = _quote_parts(table, record, entry, stated, has_bp)
                unit = unit or _unit_column(record)
            else:
                parts = [(header.field, table.style.sides(entry.cell, spread=header.field not in ("upfront", "price")))]
            if header.side != "mid" and len(parts[0][1]) == 2:
                raise InputError(f"{shown(entry.cell)} has two prices, in a column for one side.")
        yield PriceCell(parts[0][0], header.side, parts[0][1], unit, column, header.rank == TOLD)
        yield from (PriceCell(field, "mid", amounts, None, column) for field, amounts in parts[1:])


def _unit_column(record: Record) -> str | None:
    """The unit of a row's Quote, if its Unit column says points."""
    entry = record.get("quoted")
    return "pts" if entry and known.UNITS.get(str(entry.cell).lower()) == "pts" else None


def _quote_parts(
    table: Table, record: Record, entry: Entry, stated: str | None, has_bp: bool
) -> list[tuple[str, tuple[Amount, ...]]]:
    """Under a header that does not say which price it is, the cell or its row must."""
    cell, header, label = entry.cell, entry.header, record.label
    if isinstance(cell, str) and (both := UPFRONT_AND_COUPON.fullmatch(cell)):
        return [("upfront", table.style.sides(both[1])), ("coupon", (table.style.amount(both[2], thousands=True),))]
    refuse_error(cell)
    own = known.UNITS.get(next((word for word in words(cell) if word in known.UNITS), "")) or header.unit
    has_upfront = any(other.header.field in ("upfront", "price") for other in record.entries)
    if stated is None and own:
        stated = "spread" if own == "bp" or (has_upfront and label) else "upfront"
    elif stated is None and header.field and record.get("upfront"):
        stated = "upfront" if header.side != "mid" else None
    elif stated is None and header.field:
        # Excel stores a typed 28.438% as a number, while 106.32 bp stays text.
        stated = "upfront" if has_bp and isinstance(cell, float) and abs(cell) <= 1 else None
    elif stated is None and label:
        size = max(abs(amount.value) for amount in table.style.sides(cell, spread=True))
        whole_pool = label.detach == 100
        like_others = "price" in table.fields and units.like_price(size)
        stated = "spread" if has_upfront or ((label.attach or whole_pool) and size >= 1 and not like_others) else None
    amounts = table.style.sides(cell, spread=stated == "spread")
    if stated is None:
        raise InputError(
            f"{shown(cell)} could be an upfront or a spread, or a price. Give its unit, % or bp, or say which in the "
            "header."
        )
    return [(stated, amounts)]
