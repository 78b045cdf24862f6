"""The two ranges that most functions start with, read together: the quotes, and a market for each series."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from cdo_xl.analytics.correlation import quotes_from_correlations
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Quote, Target
from cdo_xl.market.schedule import standard_maturity
from cdo_xl.market.series import series_named
from cdo_xl.market.terms import Market
from cdo_xl.reading.amounts import Style
from cdo_xl.reading.dates import is_whole_years, looks_like_date, tenors_in
from cdo_xl.reading.grid import Remark, announce, located, shown
from cdo_xl.reading.kinds import QUOTES, Kind
from cdo_xl.reading.market_rows import MarketRows, Setting, named_by, read_market_rows
from cdo_xl.reading.series_names import mention_in
from cdo_xl.reading.table.pipeline import read_table
from cdo_xl.reading.table.records import Record, Table
from cdo_xl.reading.values import units
from cdo_xl.reading.values.contracts import by_series, check_maturity, differs
from cdo_xl.reading.values.doubts import check_quotes
from cdo_xl.reading.values.index_levels import IndexReader, Level
from cdo_xl.reading.values.market_values import COUPON_NOTICE, Terms, read_terms
from cdo_xl.reading.values.prices import Row, quote_of, read_rows, read_shares

Part: TypeAlias = tuple[Table, list[Setting]]

SELECTED = "Selected series"

_OFF_THE_RUN = (3, 20), (10, 8)
"""Between these days the index has rolled, and its tranches may not have. In 2023 CDX HY's did on 3 October."""
_STATED_COUPON = re.compile(
    r"(?i)\b(25|[135]00) ?(?:bps?)? (?:running|coupon|cpn)|(?:running|coupon|cpn)\W+(25|[135]00)\b"
)


@dataclass(frozen=True)
class Inputs:
    """One series' quotes and market, with where each quote came from, and what was ignored or doubted.

    `correlations` are those that the quotes were given as, if they were.
    """

    quotes: tuple[Quote, ...]
    terms: Terms
    levels: tuple[Level, ...]
    places: tuple[str, ...]
    layout: str
    remarks: tuple[Remark, ...]
    correlations: tuple[float | None, ...] = ()

    @property
    def market(self) -> Market:
        """The market."""
        return self.terms.market


def read_inputs(quotes: object, market: object) -> tuple[tuple[Quote, ...], Market]:
    """Read a quotes table and a market as people type them, in the worksheet's units.

    Each may be a list of rows or a DataFrame; the market may also be a dict. Of several series, this gives the one
    that is quoted or is the Selected series. A reading that you should check raises an `InputWarning`.

    Examples
    --------
    >>> table = [["Tranche", "Upfront", "Running"], ["0-3%", "28.438%", 100]]
    >>> quotes, market = read_inputs(table, {"Index spread": 58, "Maturity": "5Y", "Rate": "2.417%"})
    >>> quotes[0].upfront, market.rate
    (0.28438, 0.02417)
    """
    inputs = read_both(quotes, market)
    announce(inputs.remarks)
    return inputs.quotes, inputs.market


def read_markets(quotes: object, market: object) -> tuple[tuple[Quote, ...], tuple[Market, ...]]:
    """As `read_inputs`, for a market with a column for each series. Any series, or all, may lack quotes.

    With several markets, each quote has its `series`.

    Examples
    --------
    >>> rows = [["Series", "Main 42", "CDX IG 43"], ["Index spread", 58, 52], ["Rate", "2%", "4%"], ["Maturity", 5]]
    >>> quotes, markets = read_markets([["Series", "Tranche", "Upfront"], ["Main 42", "0-3%", "28.4%"]], rows)
    >>> quotes[0].series, markets[1].series
    ('iTraxx Europe S42', 'CDX.NA.IG.43')
    """
    series = read_each(quotes, market)
    announce(dict.fromkeys(remark for each in series for remark in each.remarks))
    found = [replace(q, series=each.market.series if series[1:] else None) for each in series for q in each.quotes]
    return tuple(found), tuple(each.market for each in series)


def read_each(quotes: object, market: object) -> list[Inputs]:
    """As `read_markets`, series by series, with the places and the remarks."""
    rows = read_market_rows(market)
    return [_read_series(table, own, rows) for table, own in split(quotes, QUOTES, rows, may_be_empty=True)]


def read_both(quotes: object, market: object) -> Inputs:
    """As `read_inputs`, with the places and the remarks."""
    rows = read_market_rows(market)
    table, own = chosen(split(quotes, QUOTES, rows), rows)
    if rows.selected:  # So that a book beside it can leave out the other series.
        rows = rows._replace(told=(*rows.told, *(("Series", _name(each)) for each in rows.series if each is not own)))
    inputs = _read_series(table, own, rows)
    if not inputs.quotes:
        raise InputError(f"{table.name} has no tranche of {inputs.market.series or 'the index'}. {QUOTES.advice}")
    return inputs


def split(source: object, kind: Kind, rows: MarketRows, *, may_be_empty: bool = False) -> list[Part]:
    """A table's records on each of the market's series, beside that series' settings."""
    table = read_table(source, kind.told(rows.told), may_be_empty=may_be_empty)
    marks = table.style.marks | Style.of(setting.cell for own in rows.series for setting in own).marks
    table = replace(table, style=replace(table.style, marks=marks))
    groups = by_series(table, [*map(_name, rows.series)]) if rows.series[1:] else [table.records]
    tables = (replace(table, records=records, remarks=table.remarks + rows.remarks) for records in groups)
    return list(zip(tables, rows.series, strict=True))


def chosen(parts: list[Part], rows: MarketRows) -> Part:
    """The one series that a function works on: the Selected series, or else the only one with rows."""
    if rows.selected and parts[1:]:
        wanted = mention_in(rows.selected.cell, "Series")
        if len(parts := [part for part in parts if wanted and wanted.admits(_name(part[1]))]) != 1:
            raise InputError(f"{rows.selected.where}: {shown(rows.selected.cell)} is not one of the market's series.")
    first, *others = [part for part in parts if part[0].records] or parts
    if others:
        remedy = f"Keep one, or add the market row '{SELECTED}' = {_name(first[1])}."
        raise InputError(f"{first[0].name}: this function works on one series, and these are of several. {remedy}")
    return first


def _name(own: Sequence[Setting]) -> str:
    named = named_by(own)
    return (named and named.name) or ""


def _read_series(table: Table, own: list[Setting], market_rows: MarketRows) -> Inputs:
    stated = [*table.settings, *(setting for record in table.records for setting in record.settings)]
    if not own and not stated:
        raise InputError("Market: Index spread is missing, and so is Rate. Give the market's rows.")
    terms = read_terms(own, _with_date(table, [each for each in stated if not each.is_level], own), table)
    if not any(setting.is_name and setting.replaces for setting in own):  # Refuse rows of another series.
        by_series(table, [terms.market.series])
    rows = read_rows(table, terms.market, has_coupon=terms.coupon is not None)
    tranches = [row for row in rows if not row.is_index]
    _check_maturity(table, own, tranches, terms)
    correlations = _correlations(table, tranches)
    quotes = () if correlations else tuple(quote_of(table, row, terms.coupon) for row in tranches)
    index = IndexReader(table, terms, rows, quotes, terms.market.valuation_date)
    levels = index.levels(own, table.settings)
    if not levels and (terms.market.index_curve != "implied" or not quotes):
        problem = "Index spread is missing. Give it in bp, or an Index price, or none to use the tranches alone."
        place = Record(_name(own) if market_rows.series[1:] else "Market", rows[0].record.row if rows else 0, ())
        raise table.incomplete(place, problem, "Index spread")
    market = replace(index.market(levels, own), columns=market_rows.told)
    if correlations:
        with located(table.name):
            quotes = quotes_from_correlations(_targets(table, tranches, terms.coupon), correlations, market)
    else:
        check_quotes(table, tranches, quotes, market)
    _warn(table, tranches, quotes, terms)
    places, remarks = tuple(row.record.where for row in tranches), tuple(dict.fromkeys(table.remarks))
    return Inputs(quotes, replace(terms, market=market), tuple(levels), places, table.layout, remarks, correlations)


def _correlations(table: Table, rows: Sequence[Row]) -> tuple[float | None, ...]:
    """Each row's base correlation, unless the table has a price. Beside one, a standard running spread is a coupon."""
    entry = next(filter(None, (row.record.get("correlation") for row in rows)), None)
    spreads = [row.running for row in rows if row.running and row.running.field != "coupon"]
    priced = any(row.upfront for row in rows) or any(each.mid not in units.STANDARD_COUPONS for each in spreads)
    if entry and priced:
        table.ignore(table.name, f"the column {shown(entry.header.title)}, since the tranches have prices")
    if priced or not entry:
        return ()
    for column in table.numbers_beside(rows[0].record):
        table.warn(table.name, f"The prices come from the base correlations, and {column.name} is not used.")
    return tuple(read_shares(table, [row.record for row in rows], "correlation", None))


def _targets(table: Table, rows: Sequence[Row], coupon: float | None) -> Iterator[Target]:
    """The tranches of some base correlations. With Detach alone, each attaches where the one below it detaches."""
    for row in rows:
        attach, detach = row.points
        if not table.fields & {"tranche", "attach", "current attach"}:
            below = (each.points[1] for each in rows if each.maturity == row.maturity)
            attach = max((point for point in below if point < detach), default=0.0)
        yield Target(attach, detach, row.running.mid if row.running else coupon, maturity=row.maturity)


def _with_date(table: Table, values: list[Setting], own: Sequence[Setting]) -> list[Setting]:
    """A table's Date is the valuation date where a maturity needs one. Under that very name, it always is."""
    if date := next(filter(None, (record.get("date") for record in table.records)), None):
        values = [*values, Setting(table.name, date.cell, date.header._replace(key="Valuation date"))]
    maturities = [setting.cell for setting in own if setting.name == "Maturity"]
    maturities += [entry.cell for record in table.records if (entry := record.get("maturity"))]
    dated = any(looks_like_date(cell) or str(cell)[0].isalpha() for cell in maturities)
    if dated and not any(setting.name == "Valuation date" for setting in own):
        return values
    for setting in (each for each in values if each.is_loose_date):
        table.ignore(setting.where, f"the date {shown(setting.cell)}: only the market's Valuation date counts")
    return [setting for setting in values if not setting.is_loose_date]


def _check_maturity(table: Table, own: Sequence[Setting], rows: Sequence[Row], terms: Terms) -> None:
    market, maturities = terms.market, {row.maturity for row in rows}
    for setting in own:
        if setting.name == "Maturity" or (setting.is_level and setting.label.tenor):
            check_maturity(table, setting.where, setting.label.tenor or market.maturity, market)
    if maturities == {None} and market.maturity is None:
        raise InputError("Market: Maturity is missing. Give years, like 5, or a date.")
    if maturities <= {None} and terms.series and (tenor := terms.series.tenor) and differs(market, tenor):
        raise InputError(f"Market: '{tenor:g}Y' differs from the market's Maturity, in the series' name. Keep one.")


def _warn(table: Table, rows: Sequence[Row], quotes: Sequence[Quote], terms: Terms) -> None:
    """Say where a default, or a title that is never acted on, may not be what the user meant."""
    market, valued = terms.market, terms.market.valuation_date
    maturities = {quote.maturity or market.maturity for quote in quotes}
    tenor = min((each for each in maturities if isinstance(each, float)), default=None)
    if tenor and valued and not market.series and _OFF_THE_RUN[0] <= (valued.month, valued.day) < _OFF_THE_RUN[1]:
        taken = f"{tenor:g}Y is taken as {standard_maturity(valued, tenor)}, the maturity of the newest index."
        table.warn("Market", f"{taken} Tranches may still trade on the series before: give Series, or a date.")
    assumed = "Coupon" not in terms.given and terms.coupon and any(row.running is None for row in rows)
    if assumed and series_named(market.series).launch < COUPON_NOTICE:
        table.warn("Market", "The tranches are taken to pay today's coupon, which is known from 2018. Give Coupon.")
    for row, line in table.prose.items() if quotes else ():
        where, text = table.grid.where(row), " ".join(map(str, line.values()))
        years, coupon = tenors_in(text), _STATED_COUPON.search(text)
        if years and all(map(is_whole_years, maturities)) and years.isdisjoint(maturities) and not mention_in(text):
            table.warn(where, f"The text says {min(years):g}Y, which no quote has. If it is meant, give Maturity.")
        if coupon and int(coupon[1] or coupon[2]) not in {round(quote.running / units.BP) for quote in quotes}:
            table.warn(where, f"The text says '{coupon[0]}', which no quote has. If it is meant, give Coupon.")
