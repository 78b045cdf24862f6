"""A history: a quotes table with a Date column, and columns for the index and whatever else changes by the day."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Day
from cdo_xl.market.hazard import on_coupon
from cdo_xl.market.terms import Market
from cdo_xl.reading.amounts import is_number
from cdo_xl.reading.dates import day_first_in, read_date
from cdo_xl.reading.grid import Remark, announce, located
from cdo_xl.reading.inputs import chosen, split
from cdo_xl.reading.kinds import HISTORY
from cdo_xl.reading.market_rows import Setting, distinct, read_market_rows
from cdo_xl.reading.table.records import Record, Table
from cdo_xl.reading.values import units
from cdo_xl.reading.values.doubts import check_over_time, check_quotes
from cdo_xl.reading.values.index_levels import IndexReader
from cdo_xl.reading.values.market_values import Terms, read_terms, read_values
from cdo_xl.reading.values.prices import Row, quote_of, read_rows
from cdo_xl.reading.vocabulary import GAPS, LEVELS

_DAILY = ("Defaults", "Loss to date")
_ZEROS = (0, "0", "0.0", "0.00", "0.000")
_FAR_UPFRONT, _FAR_SPREAD = 0.02, 1e-4
"""A price does not go to zero for a day from this far, and come back."""


@dataclass(frozen=True)
class History:
    """The days in the table's order, their market, how the table lay, and what was ignored or left as a gap."""

    days: tuple[Day, ...]
    market: Market
    layout: str
    remarks: tuple[Remark, ...]


def read_history(history: object, market: object) -> tuple[tuple[Day, ...], Market]:
    """Read a history, long or wide, and its market, whose Index spread is needed only to say none.

    An empty price is a gap: that day is read without it. So is a zero between prices that are far from it.
    Days keep the table's order.
    """
    found = read_days(history, market)
    announce(found.remarks)
    return found.days, found.market


def read_days(history: object, market: object) -> History:
    """As `read_history`, with the remarks."""
    market_rows = read_market_rows(market)
    own = chosen(split(None, HISTORY, market_rows, may_be_empty=True), market_rows)[1]
    ((table, _),) = split(history, HISTORY, market_rows._replace(series=[own]))
    if "date" not in table.fields:
        raise InputError(f"History: there is no Date column. {HISTORY.advice}")
    day_first = day_first_in(entry.cell for record in table.records if (entry := record.get("date")))
    dates = [table.need(record, "date", lambda cell: read_date(cell, day_first)) for record in table.records]
    table.records = [_without_gaps(table, record) for record in table.records]
    terms, daily = _terms(table, own, dates)
    alone = any(setting.is_level and setting.is_none for setting in own)
    rows = read_rows(table, terms.market, has_coupon=terms.coupon is not None)
    if not alone and not any(row.is_index or any(each.is_level for each in row.record.settings) for row in rows):
        problem = "there is no Index spread column. Add one, or set the market's Index spread to none."
        raise table.incomplete(table.records[0]._replace(where="History"), problem, "Index spread")
    by_date: dict[dt.date, list[Row]] = defaultdict(list)
    for date, row in zip(dates, _with_gaps(table, dates, rows), strict=True):
        by_date[date] += [row] if row.quoted or not row.is_index else []
    upfronts, days = _index_upfronts(table), []
    for date, own_rows in by_date.items():
        tranches = [row for row in own_rows if row.quoted and not row.is_index]
        quotes = tuple(quote_of(table, row, terms.coupon) for row in tranches)
        levels = [] if alone else IndexReader(table, terms, own_rows, quotes, date, upfronts).levels()
        quoted_at = [each.quote for each in [at for at in levels if at.role == "Ref"] or levels if each.quote]
        days.append(replace(daily[date], quotes=quotes, index_spread=on_coupon(terms.curve_coupon, quoted_at)[0]))
        with located(f"History, {date}"):
            today = terms.market.on(days[-1], dated=True)
        check_quotes(table, tranches, quotes, today)
    index = IndexReader(table, terms, [], [], None)  # For the market's own level, which each day's replaces.
    return History(tuple(days), index.market(index.levels(own), own), table.layout, tuple(dict.fromkeys(table.remarks)))


def _without_gaps(table: Table, record: Record) -> Record:
    """A record without its words for a gap, and without a zero for the index or under a bare tranche label."""
    kept = []
    for entry in record.entries:
        name = entry.header.key
        if entry.cell in _ZEROS and name in LEVELS and LEVELS[name][1] != "upfront":
            table.warn(record.where.split(", tranche")[0], f"{name} is 0, which is taken for a gap.")
        elif entry.cell in _ZEROS and not (entry.header.field or entry.header.unit):
            table.warn(record.where, "The price of 0 is taken for a gap.")
        elif not isinstance(entry.cell, str) or entry.cell.lower() not in GAPS:
            kept.append(entry)
    return record if len(kept) == len(record.entries) else record._replace(entries=tuple(kept))


def _terms(table: Table, own: list[Setting], dates: list[dt.date]) -> tuple[Terms, dict[dt.date, Day]]:
    """The market, and each day's own series and defaults. Any other market value must be the same on all days."""
    by_date: dict[dt.date, list[Setting]] = defaultdict(list)
    for date, record in zip(dates, table.records, strict=True):
        by_date[date] += [setting for setting in record.settings if not setting.is_level]
    constant = [setting for setting in table.settings if not (setting.is_loose_date or setting.is_level)]
    constant += [setting for settings in by_date.values() for setting in settings if setting.name not in _DAILY]
    terms = read_terms(own, constant, table)
    market, days = terms.market, {}
    named = {date: record.series for date, record in zip(dates, table.records, strict=True) if record.series}
    names = {date: each.name for date, each in named.items() if each.name}
    rolls = len(set(names.values())) > 1 or any(named[date].stated for date in names)
    stated = {setting.name for settings in by_date.values() for setting in settings}.intersection(_DAILY)
    for date, settings in by_date.items():
        daily = distinct([each for each in settings if each.name in _DAILY], "differs from that of an earlier row.")
        values, series = read_values(daily, table.style), names.get(date) if rolls else None
        if empty := {"Series"} if rolls and not series else stated - values.keys():
            raise InputError(f"History: {min(empty)} is empty on {date}. Give it on every day, or in the market alone.")
        if date in named and market.series and not named[date]._replace(number=0).admits(market.series):
            raise InputError(f"History, {date}: '{named[date].text}' is another index than {market.series}.")
        defaults = values.get("Defaults")
        share = (market.defaults if defaults is None else defaults) / (market.names + market.defaults)
        loss = units.read_loss(values["Loss to date"], share) if "Loss to date" in values else None
        days[date] = Day(date, (), None, series=series, defaults=defaults, loss_to_date=loss)
    return terms, days


def _index_upfronts(table: Table) -> list[float]:
    """The largest of the bare index upfronts and one that looks stored, which is all that settles their unit."""
    cells = {s.cell for record in table.records for s in record.settings if s.name.endswith("upfront")}
    sizes = [size for cell in cells if is_number(cell) for size in units.bare(table.style.sides(cell))]
    return sorted(sizes)[-1:] + [size for size in sizes if units.looks_stored(size)][:1]


def _with_gaps(table: Table, dates: Sequence[dt.date], rows: Sequence[Row]) -> list[Row]:
    """The rows, with no price where a coupon has lost its upfront or a feed has put a zero."""
    contracts: dict[object, dict[int, Row]] = defaultdict(dict)
    for number, row in sorted(enumerate(rows), key=lambda pair: dates[pair[0]]):
        contracts[row.points, row.is_index, row.maturity][number] = row
    gaps = set()
    for own in contracts.values():
        coupons = {row.running and row.running.sides for row in own.values() if row.quoted == "upfront"}
        by_coupon: dict[object, dict[int, Row]] = defaultdict(dict)
        for number, row in own.items():
            running = row.running and row.running.sides
            if row.doubtful and running in coupons:
                gaps.add(number)
            elif row.quoted:
                by_coupon[running if row.upfront and running in coupons else "par"][number] = row
        for coupon, series in by_coupon.items():
            for number in _false_zeros(series, by_upfront=coupon != "par"):
                table.warn(rows[number].record.where, f"The price of 0 on {dates[number]} is taken for a gap.")
                gaps.add(number)
            check_over_time([row for number, row in series.items() if number not in gaps])
    return [row._replace(quoted=None) if number in gaps else row for number, row in enumerate(rows)]


def _false_zeros(series: dict[int, Row], *, by_upfront: bool) -> Iterator[int]:
    """The zeros in one contract's prices whose nearest others, before and after, are far off and on one side."""
    prices = [row.upfront if by_upfront else row.running for row in series.values()]
    typed = [0.0 if price is None else 1 - price.mid if price.field == "price" else price.mid for price in prices]
    far, numbers = _FAR_UPFRONT if by_upfront else _FAR_SPREAD, list(series)
    for before, after in pairwise([-1, *(at for at, price in enumerate(typed) if price), len(typed)]):
        around = [typed[at] for at in (before, after) if 0 <= at < len(typed)]
        if around and (min(around) > far or max(around) < -far):
            yield from numbers[before + 1 : after]
