"""The tables of targets and of positions."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from cdo_xl import limits
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import IndexQuote, IndexUpfront, Maturity, Position, Quote, Target, index_quotes
from cdo_xl.market.series import series_named
from cdo_xl.market.terms import Market
from cdo_xl.reading.amounts import scaled
from cdo_xl.reading.dates import read_date
from cdo_xl.reading.grid import Remark, announce, located, refuse_error, shown
from cdo_xl.reading.headers import read_side
from cdo_xl.reading.inputs import SELECTED
from cdo_xl.reading.kinds import POSITIONS, TARGETS
from cdo_xl.reading.market_rows import distinct
from cdo_xl.reading.table.pipeline import read_table
from cdo_xl.reading.table.records import Record, Table, Unknown, column_row
from cdo_xl.reading.values import units
from cdo_xl.reading.values.contracts import by_series, check_maturities
from cdo_xl.reading.values.doubts import Gauge, check_position
from cdo_xl.reading.values.market_values import FIELDS, index_coupon, read_loss, read_values
from cdo_xl.reading.values.prices import Price, Row, read_rows

T = TypeVar("T")

_SMALL_NOTIONAL = 1_000
"""Beside notionals typed in millions, a bare one below this may be in millions too."""
_STEP_IN = dt.timedelta(days=5)
"""A spot trade may be booked to start this long after today, for a weekend and its settlement."""
_CURRENCY = re.compile(r"(?i)(?<![a-z])(?:eur|usd|gbp|jpy|chf|aud|cad)|[€$£¥]")
_SYMBOLS = {"€": "EUR", "$": "USD", "£": "GBP", "¥": "JPY"}


@dataclass(frozen=True)
class Listing(Generic[T]):
    """A table's items, the record that each came from, and the table."""

    items: list[T]
    records: list[Record]
    table: Table

    @property
    def remarks(self) -> list[Remark]:
        """What was ignored or doubted."""
        return list(dict.fromkeys(self.table.remarks))

    @property
    def unknown(self) -> list[Unknown]:
        """The user's own columns."""
        return self.table.unknown


def read_targets(source: object, market: Market) -> list[Target]:
    """The tranches to be bounded or priced."""
    found = list_targets(source, market)
    announce(found.remarks)
    return found.items


def read_positions(source: object, market: Market | Sequence[Market], quotes: Sequence[Quote] = ()) -> list[Position]:
    """A book. Beside several markets, each position has its `series`. The `quotes` help to tell what a price is."""
    found = list_positions(source, market, quotes)
    announce(found.remarks)
    return found.items


def list_targets(source: object, market: Market) -> Listing[Target]:
    """As `read_targets`, with the places and the remarks."""
    table = read_table(source, TARGETS.told(market.columns))
    (own,), targets = _by_market(table, [market]), []
    for row in _rows(own, market):
        assert row.points is not None
        check_position(own, row, Gauge(0.0, {}, None), 0.0)
        names = row.record.read("names", lambda cell: limits.NAMES.count(table.style.count(cell)))
        with located(row.record.where):
            targets.append(Target(*row.points, _one(row.running), names=names, maturity=row.maturity))
    items = [replace(each, id=id_, note=note) for each, (id_, note) in zip(targets, _tags(own), strict=True)]
    return Listing(items, own.records, table)


def list_positions(
    source: object, market: Market | Sequence[Market], quotes: Sequence[Quote] = ()
) -> Listing[Position]:
    """As `read_positions`, with the places and the remarks."""
    markets = [market] if isinstance(market, Market) else list(market)
    table = read_table(source, POSITIONS.told(markets[0].columns))
    field = "notional" if "notional" in table.fields else "outstanding"
    notionals = dict(zip((r.row for r in table.records), _signed(table, read_money(table, field)), strict=True))
    found: dict[int, tuple[Position, Record]] = {}
    for own, each in zip(_by_market(table, markets), markets, strict=True):
        series = each.series if markets[1:] else None
        quoted = [quote for quote in quotes if quote.series in (None, each.series)]
        positions = _positions(own, each, quoted, notionals)
        if series and quotes and not quoted and any(position.attach is not None for position in positions):
            table.warn(
                table.name, f"{series} has no quotes: its tranches are priced from a quoted series of its family."
            )
        for position, record, (id_, note) in zip(positions, own.records, _tags(own), strict=True):
            found[record.row] = replace(position, series=series, id=id_, note=note), record
    return Listing([found[row][0] for row in sorted(found)], [found[row][1] for row in sorted(found)], table)


def read_money(table: Table, field: str) -> list[float]:
    """Each record's amount, times the size in its cell or else in its header."""
    typed = []
    for record in table.records:
        if (entry := record.get(field)) is None:
            raise table.incomplete(record, f"{field.title()} is empty.", field.title())
        with located(record.where):
            number, size = table.style.size(entry.cell)
        typed.append((number, size or entry.header.size))
    sized = any(size for _, size in typed)
    for record, (number, size) in zip(table.records, typed, strict=True):
        if sized and size is None and 0 < abs(number) < _SMALL_NOTIONAL:
            raise InputError(f"{record.where}: {number:g} could be in millions, like other rows. Type {number:g}mm.")
    return [scaled(number, size) if size else number for number, size in typed]


def _by_market(table: Table, markets: Sequence[Market]) -> list[Table]:
    """The rows on each market. Beside a Selected series, those on the market's other series are left out."""
    others = [name for label, name in markets[0].columns if label == "Series"]
    if others and table.kind.name == TARGETS.name:  # Targets need not say: they are priced on the one selected.
        others *= all(record.identity.series for record in table.records)
    groups = by_series(table, [*(market.series for market in markets), *others])
    if left := sum(map(len, groups[len(markets) :])):
        if left == len(table.records):
            raise InputError(f"{table.name} has no row on the {SELECTED}, {markets[0].series}.")
        table.warn(table.name, f"Only the rows on the {SELECTED} count here: {left} on other series are left out.")
    return [replace(table, records=records) for records in groups[: len(markets)]]


def _rows(table: Table, market: Market) -> list[Row]:
    """A row cannot have a market of its own. But a position may note the index level at which it was dealt."""
    stated = {(s.key, s.cell): s for s in (*table.settings, *(s for r in table.records[::-1] for s in r.settings))}
    spreads = *index_quotes(market.index_spread), *index_quotes(market.ref)
    for setting in stated.values():
        name, same = setting.key.name, True
        if name == "Index spread" and table.kind.name == TARGETS.name:
            with located(f"{setting.where}, {name}"):
                typed = units.read_spread(table.style.sides(setting.cell, spread=True), setting.unit)[0]
            same = any(not isinstance(i, IndexQuote) or i.spread <= typed <= (i.ask or i.spread) for i in spreads)
        elif not setting.is_level and name not in ("Valuation date", "Index coupon"):
            value = read_values(distinct([setting], ""), table.style)[name]
            if name == "Loss to date":
                same = read_loss(value, 1 - market.index_factor) == (market.loss_to_date or 0)
            else:
                same = name in FIELDS and value.value == getattr(market, FIELDS[name])
        if not same:
            raise InputError(
                f"{setting.where}: {name} differs from the market's. For another pool use CDO_BESPOKE. If it is a "
                f"coupon or no term at all, {column_row(name, 'Coupon or ignore')}."
            )
        table.ignore(table.name, f"{name}: the market's is used")
    rows = read_rows(table, market)
    check_maturities(table, [row.maturity for row in rows], market)
    return rows


def _positions(table: Table, market: Market, quotes: Sequence[Quote], notionals: dict[int, float]) -> list[Position]:
    dealt = [level.coupon for level in index_quotes(market.index_spread) if isinstance(level, IndexUpfront)]
    on_index = dealt[0] if dealt else index_coupon(market.series)
    coupons = {(quote.attach, quote.detach): quote.running for quote in quotes if quote.quoted == "upfront"}
    gauges: dict[Maturity | None, Gauge] = {}
    positions = []
    _check_currencies(table, market)
    for row in _rows(table, market):
        record, notional = row.record, notionals[row.record.row]
        if row.maturity not in gauges:
            gauges[row.maturity] = Gauge.of(quotes, market, row.maturity, market.valuation_date)
        usual = coupons.get(row.points or (0, 1), on_index or units.HIGH_YIELD_COUPON)
        coupon = row.running.mid if row.running else usual
        check_position(table, row, gauges[row.maturity], coupon)
        _check_standard(table, record, notional, market)
        cash = None if row.upfront else _amount(table, record, "cash")
        with located(record.where):
            if cash and (abs(cash) > abs(notional) or gauges[row.maturity].value(cash / notional, coupon) < -0.05):
                raise InputError(
                    f"an Upfront amount of {cash:,.10g} makes no sense beside this notional. It is the cash paid, "
                    "negative if received."
                )
            upfront, running = _one(row.upfront), _one(row.running)
            if running is None and row.points is None and (upfront, cash) != (None, None):
                running = on_index
            terms = {"upfront": upfront, "running": running, "upfront_amount": cash}
            positions.append(Position(notional, *row.points or (), maturity=row.maturity, **terms))  # type: ignore[arg-type]
    return positions


def _check_standard(table: Table, record: Record, notional: float, market: Market) -> None:
    """Refuse a trade that starts later, or has been unwound in part."""
    if market.valuation_date and (entry := record.get("start")):
        earliest = record.read("start", lambda cell: min(read_date(cell, True), read_date(cell, False))) or dt.date.min
        if earliest > market.valuation_date + _STEP_IN:
            raise InputError(
                f"{record.where}: it starts on {earliest}, and only trades that have started are priced. Leave it out, "
                f"or {column_row(entry.header.title, 'ignore')}."
            )
    if (entry := record.get("outstanding")) and (left := _amount(table, record, "outstanding")) is not None:
        unclear = market.defaults and "notional" not in table.fields
        if unclear or (not market.defaults and abs(abs(left) - abs(notional)) > 1e-6 * abs(notional)):
            raise InputError(
                f"{record.where}: Notional is the size held, before any defaults. If {shown(entry.header.title)} is "
                f"that, {column_row(entry.header.title, 'Notional')}, or else = ignore."
            )


def _check_currencies(table: Table, market: Market) -> None:
    """One series has one currency."""
    first: dict[str, Record] = {}
    for record in table.records:
        for entry in filter(None, map(record.get, ("notional", "currency"))):
            if match := _CURRENCY.search(str(entry.cell)):
                first.setdefault(_SYMBOLS.get(match[0], match[0].upper()), record)
                break
    if len(first) > 1:
        raise InputError(
            f"{[*first.values()][1].where}: {' and '.join(first)} cannot be added up. Give the market a column for "
            "each series. If these are not the notionals' currencies, add the market row 'Column NAME' = ignore."
        )
    if market.series and first and (own := series_named(market.series).currency) not in first:
        table.warn(table.name, f"The notionals are taken to be in {own}, as {market.series} is, and not {min(first)}.")


def _amount(table: Table, record: Record, field: str) -> float | None:
    entry, typed = record.get(field), record.read(field, table.style.size)
    return scaled(typed[0], typed[1] or entry.header.size or 1) if entry and typed else None


def _one(price: Price | None) -> float | None:
    if price and price.sides[0] != price.sides[-1]:
        raise InputError("a contract's own terms cannot be two-way.")
    return price.sides[0] if price else None


def _signed(table: Table, notionals: list[float]) -> list[float]:
    """The notionals, above zero where protection is bought. An empty side leaves the sign as it is."""
    found, above = [], 1
    for record, notional in zip(table.records, notionals, strict=True):
        signs = set()
        with located(record.where):
            for cell, header in (entry for entry in record.entries if entry.header.field == "direction"):
                refuse_error(cell)
                if (sign := read_side(cell, header.title)) is None:
                    raise InputError(
                        f"the side {shown(cell)} must be buy or sell, of protection, or say that it is risk."
                    )
                signs.add(sign)
            if len(signs) > 1:
                raise InputError("one column says that protection is bought, and another that it is sold.")
            if signs == {1} and notional < 0:
                raise InputError("the side says that protection is bought, but Notional is negative.")
        if not signs and above < 0 < notional:
            table.warn(record.where, "The side is empty, so protection is bought, and not sold as in the row above.")
        above = min(signs, default=above)
        found.append(above * abs(notional) if signs else notional)
    return found


def _tags(table: Table) -> list[tuple[str, str]]:
    """Each record's ID, and the warnings about it."""
    notes: dict[str, list[str]] = defaultdict(list)
    for kind, where, text in dict.fromkeys(table.remarks):
        notes[re.sub(r"(?<=\d), [A-Z][\w ]*$", "", where)] += [text] * (kind == "Warning")
    ids = (entry.cell if (entry := record.get("id")) else "" for record in table.records)
    texts = (f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in ids)
    return [(text, " ".join(notes[record.where])) for text, record in zip(texts, table.records, strict=True)]
