"""The tables of targets and of positions."""

import datetime as dt
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from cdo_xl import limits
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import IndexQuote, IndexUpfront, Position, Quote, Target, index_quotes
from cdo_xl.market.series import series_named
from cdo_xl.market.terms import Market
from cdo_xl.reading.amounts import scaled
from cdo_xl.reading.dates import looks_like_date, read_date
from cdo_xl.reading.grid import Remark, announce, as_text, located, shown
from cdo_xl.reading.headers import read_side
from cdo_xl.reading.inputs import SELECTED
from cdo_xl.reading.kinds import POSITIONS, TARGETS
from cdo_xl.reading.market_rows import Setting
from cdo_xl.reading.table.pipeline import read_table
from cdo_xl.reading.table.records import Record, Table, column_row
from cdo_xl.reading.values import units
from cdo_xl.reading.values.contracts import by_series
from cdo_xl.reading.values.doubts import Gauge, check_position
from cdo_xl.reading.values.market_values import FIELDS, index_coupon, read_values
from cdo_xl.reading.values.prices import Price, Row, read_rows

T = TypeVar("T")
Contract = TypeVar("Contract", Target, Position)

_SMALL_NOTIONAL = 1_000
"""Beside notionals typed in millions, a bare one below this may be in millions too."""
_STEP_IN = dt.timedelta(days=5)
"""A spot trade may be booked to start this long after today, for a weekend and its settlement."""
_WORTHLESS = -0.05
"""No trade is dealt where its protection is worth less than this."""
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
    (table,), targets = _by_market(read_table(source, TARGETS.told(market.columns)), [market]), {}
    for row in _rows(table, market):
        names = row.record.read("names", lambda cell: limits.NAMES.count(table.style.count(cell)))
        with located(row.record.where):
            targets[row.record] = Target(*row.points, _one(row.running), names=names, maturity=row.maturity)
    return _listing(table, targets)


def list_positions(
    source: object, market: Market | Sequence[Market], quotes: Sequence[Quote] = ()
) -> Listing[Position]:
    """As `read_positions`, with the places and the remarks."""
    markets = [market] if isinstance(market, Market) else list(market)
    table, found = read_table(source, POSITIONS.told(markets[0].columns)), {}
    sizes = read_money(table, "notional" if "notional" in table.fields else "outstanding")
    notionals = {record.row: size for record, size in zip(table.records, _signed(table, sizes), strict=True)}
    for own, each in zip(_by_market(table, markets), markets, strict=True):
        quoted = [quote for quote in quotes if quote.series in (None, each.series)]
        for record, position in zip(own.records, _positions(own, each, quoted, notionals), strict=True):
            found[record] = replace(position, series=each.series) if markets[1:] else position
            if quotes and not quoted and position.attach is not None:
                text = f"{each.series} has no quotes: its tranches are priced from a quoted series of its family."
                table.warn(table.name, text)
    return _listing(table, found)


def read_money(table: Table, field: str) -> list[float]:
    """Each record's amount, times the size in its cell or else in its header."""
    typed = [table.need(record, field, table.style.size) for record in table.records]
    headed = table.header_of(field).size
    sized = not headed and any(size for _, size in typed)
    for record, (number, size) in zip(table.records, typed, strict=True):
        if sized and size is None and 0 < abs(number) < _SMALL_NOTIONAL:
            raise record.error(f"{number:g} could be in millions, like other rows. Type {number:g}mm.")
    return [scaled(number, by) if (by := size or headed) else number for number, size in typed]


def _by_market(table: Table, markets: Sequence[Market]) -> list[Table]:
    """The rows on each market. Beside a Selected series, any that name another of the market's are left out."""
    others = [name for label, name in markets[0].columns if label == "Series" and any(r.series for r in table.records)]
    groups = by_series(table, [*(market.series for market in markets), *others])
    if left := sum(map(len, groups[len(markets) :])):
        if left == len(table.records):
            raise InputError(f"{table.name} has no row on the {SELECTED}, {markets[0].series}.")
        table.warn(table.name, f"A function of one series takes the {SELECTED}: {left} on other series are left out.")
    return [replace(table, records=records) for records in groups[: len(markets)]]


def _rows(table: Table, market: Market) -> list[Row]:
    """A row cannot have a market of its own. But a position may note the index level at which it was dealt."""
    stated = {(s.label, s.cell): s for s in (*table.settings, *(s for r in table.records[::-1] for s in r.settings))}
    for setting in stated.values():
        if not _is_the_markets(setting, table, market):
            remedy = f"For another pool use CDO_BESPOKE, or else {column_row(setting.name, 'Coupon or ignore')}."
            raise InputError(f"{setting.where}: {setting.name} differs from the market's. {remedy}")
        table.ignore(table.name, f"{setting.name}: the market's is used")
    return read_rows(table, market)


def _is_the_markets(setting: Setting, table: Table, market: Market) -> bool:
    name, levels = setting.name, [*index_quotes(market.index_spread), *index_quotes(market.ref)]
    if name == "Index spread" and table.kind.name == TARGETS.name:
        with located(f"{setting.where}, {name}"):
            typed = units.read_spread(table.style.sides(setting.cell, spread=True), setting.label.unit)[0]
        return any(not isinstance(i, IndexQuote) or i.spread <= typed <= (i.ask or i.spread) for i in levels)
    if setting.is_level or name in ("Valuation date", "Index coupon"):
        return True
    found = read_values([setting], table.style)[name]
    if name == "Loss to date":
        return units.read_loss(found, 1 - market.index_factor) == (market.loss_to_date or 0)
    return name in FIELDS and bool(found == getattr(market, FIELDS[name]))


def _positions(
    table: Table, market: Market, quotes: Sequence[Quote], notionals: dict[int, float]
) -> Iterator[Position]:
    dealt = [level.coupon for level in index_quotes(market.index_spread) if isinstance(level, IndexUpfront)]
    on_index = dealt[0] if dealt else index_coupon(market.series)
    coupons = {(quote.attach, quote.detach): quote.running for quote in quotes if quote.quoted == "upfront"}
    rows = _rows(table, market)
    gauges = {at: Gauge.of(quotes, market, at, market.valuation_date) for at in {row.maturity for row in rows}}
    _check_currencies(table, market)
    for row in rows:
        notional, gauge = notionals[row.record.row], gauges[row.maturity]
        coupon = row.running.mid if row.running else coupons.get(row.points, on_index or units.HIGH_YIELD_COUPON)
        check_position(table, row, gauge, coupon)
        _check_standard(table, row.record, notional, market)
        cash = None if row.upfront else _amount(table, row.record, "cash")
        with located(row.record.where):
            if cash and (abs(cash) > abs(notional) or gauge.value(cash / notional, coupon) < _WORTHLESS):
                raise InputError(
                    f"an Upfront amount of {cash:,.10g} makes no sense. It is paid, and negative if received."
                )
            upfront, running = _one(row.upfront), _one(row.running)
            if running is None and row.is_index and (upfront, cash) != (None, None):
                running = on_index
            attach, detach = (None, None) if row.is_index else row.points
            yield Position(
                notional, attach, detach, upfront=upfront, running=running, maturity=row.maturity, upfront_amount=cash
            )


def _check_standard(table: Table, record: Record, notional: float, market: Market) -> None:
    """Refuse a trade that starts later, or has been unwound in part."""
    if market.valuation_date and (entry := record.get("start")) and looks_like_date(entry.cell):
        start = min(read_date(entry.cell, day_first) for day_first in (True, False))
        if start > market.valuation_date + _STEP_IN:
            raise record.error(f"it starts on {start}. Leave out a forward trade, or {column_row(entry.header.title)}.")
    if (entry := record.get("outstanding")) and (left := _amount(table, record, "outstanding")) is not None:
        unwound = not market.defaults and not math.isclose(abs(left), abs(notional), rel_tol=1e-6)
        if unwound or (market.defaults and "notional" not in table.fields):
            remedy = column_row(entry.header.title, "Notional, or else ignore")
            raise record.error(f"Notional is the size held, before any defaults. If another column has it, {remedy}.")


def _check_currencies(table: Table, market: Market) -> None:
    """One series has one currency."""
    found: set[str] = set()
    for record in table.records:
        cells = " ".join(str(entry.cell) for entry in map(record.get, ("notional", "currency")) if entry)
        found |= {_SYMBOLS.get(each, each.upper()) for each in _CURRENCY.findall(cells)[:1]}
        if len(found) > 1:
            remedy = f"Give the market a column for each series, or {column_row()}."
            raise record.error(f"{' and '.join(sorted(found))} cannot be added up. {remedy}")
    if market.series and found - {own := series_named(market.series).currency}:
        table.warn(table.name, f"The notionals are taken to be in {own}, as {market.series} is, and not {min(found)}.")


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
        for cell, header in (entry for entry in record.entries if entry.header.field == "direction"):
            if (sign := read_side(cell, header.title)) is None:
                raise record.error(
                    f"the side {shown(cell)} must be buy or sell, of protection, or say that it is risk."
                )
            signs.add(sign)
        if len(signs) > 1 or (signs == {1} and notional < 0):
            raise record.error(
                "the side says that protection is bought, and another column or the sign that it is sold."
            )
        if not signs and above < 0 < notional:
            table.warn(record.where, "The side is empty, so protection is bought, and not sold as in the row above.")
        above = min(signs, default=above)
        found.append(above * abs(notional) if signs else notional)
    return found


def _listing(table: Table, found: dict[Record, Contract]) -> Listing[Contract]:
    """The items in the table's order, each with its ID and the warnings about its row."""
    notes = defaultdict(list)
    for remark in (each for each in dict.fromkeys(table.remarks) if each.kind == "Warning"):
        notes[remark.where].append(remark.text)
    records = sorted(found, key=lambda record: record.row)
    ids = (as_text(entry.cell) if (entry := record.get("id")) else "" for record in records)
    items = [replace(found[r], id=id_, note=" ".join(notes[r.where])) for r, id_ in zip(records, ids, strict=True)]
    return Listing(items, records, table)
