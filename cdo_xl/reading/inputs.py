"""The two ranges that most functions start with, read together: the quotes, and a market for each series."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cdo_xl.analytics.correlation import quotes_from_correlations
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Quote, Target
from cdo_xl.market.schedule import standard_maturity, years_to
from cdo_xl.market.terms import Market
from cdo_xl.reading.amounts import Style
from cdo_xl.reading.dates import is_whole_years, looks_like_date, tenors_in
from cdo_xl.reading.grid import Remark, announce, located, shown
from cdo_xl.reading.headers import Key
from cdo_xl.reading.kinds import QUOTES, Kind
from cdo_xl.reading.market_rows import MarketRows, Setting, read_market_rows
from cdo_xl.reading.series_names import mention_in
from cdo_xl.reading.table.identity import named_by
from cdo_xl.reading.table.pipeline import read_table
from cdo_xl.reading.table.records import Table
from cdo_xl.reading.values import units
from cdo_xl.reading.values.contracts import by_series, check_maturities, differs, warn_of_odd_date
from cdo_xl.reading.values.doubts import check_quotes
from cdo_xl.reading.values.index_levels import Context, Level, read_levels, with_levels
from cdo_xl.reading.values.market_values import Terms, read_terms
from cdo_xl.reading.values.prices import Row, quote_of, read_rows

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
    found = (
        replace(quote, series=each.market.series) if series[1:] else quote for each in series for quote in each.quotes
    )
    return tuple(found), tuple(each.market for each in series)


def read_each(quotes: object, market: object) -> list[Inputs]:
    """As `read_markets`, series by series, with the places and the remarks."""
    rows = read_market_rows(market)
    return [_read_series(table, own, rows) for table, own in split(quotes, QUOTES, rows, may_be_empty=True)]


def read_both(quotes: object, market: object) -> Inputs:
    """As `read_inputs`, with the places and the remarks."""
    rows = read_market_rows(market)
    table, own = chosen(split(quotes, QUOTES, rows), rows)
    inputs = _read_series(table, own, rows)
    if not inputs.quotes:
        raise InputError(
            f"{table.name} has no tranche{f' of {inputs.market.series}' * bool(rows.series[1:])}. {QUOTES.advice}"
        )
    if rows.selected and rows.series[1:]:
        told = (*rows.told, *((SELECTED if each is own else "Series", _name(each)) for each in rows.series))
        return replace(inputs, terms=replace(inputs.terms, market=replace(inputs.market, columns=told)))
    return inputs


def split(
    source: object, kind: Kind, rows: MarketRows, *, may_be_empty: bool = False
) -> list[tuple[Table, list[Setting]]]:
    """A table's records on each of the market's series, beside that series' settings."""
    table = read_table(source, kind.told(rows.told), may_be_empty=may_be_empty)
    marks = table.style.marks | Style.of(setting.cell for own in rows.series for setting in own).marks
    table = replace(table, style=replace(table.style, marks=marks), remarks=[*table.remarks, *rows.remarks])
    groups = by_series(table, [*map(_name, rows.series)]) if rows.series[1:] else [table.records]
    return [
        (replace(table, records=g, remarks=[*table.remarks]), own) for g, own in zip(groups, rows.series, strict=True)
    ]


def chosen(parts: list[tuple[Table, list[Setting]]], rows: MarketRows) -> tuple[Table, list[Setting]]:
    """The one series that a function works on: the Selected series, or else the only one with rows."""
    if rows.selected and parts[1:]:
        wanted = mention_in(rows.selected.cell, "Series")
        parts = [(table, own) for table, own in parts if wanted and wanted.admits(_name(own))]
        if len(parts) != 1:
            raise InputError(f"{rows.selected.where}: {shown(rows.selected.cell)} is not one of the market's series.")
    first, *others = [part for part in parts if part[0].records] or parts
    if others:
        raise InputError(
            f"{first[0].name}: this function works on one series, and these are of several. Keep one, or add the "
            f"market row '{SELECTED}' = {_name(first[1])}."
        )
    return first


def _name(own: Sequence[Setting]) -> str:
    named = named_by(own)
    return (named and named.name) or ""


def _read_series(table: Table, own: list[Setting], market_rows: MarketRows) -> Inputs:
    stated = [*table.settings, *(setting for record in table.records for setting in record.settings)]
    if not own and not stated:
        raise InputError("Market: Index spread is missing, and so is Rate. Give the market's rows.")
    terms = read_terms(own, _with_date(table, [each for each in stated if not each.is_level], own), table)
    market = terms.market
    if not any(setting.is_name and setting.replaces for setting in own):
        by_series(table, [market.series])
    rows = read_rows(table, market, has_coupon=terms.coupon is not None)
    tranches = [row for row in rows if row.points]
    _check_maturities(table, own, rows, terms)
    correlations = _correlations(table, tranches)
    quotes = () if correlations else tuple(quote_of(table, row, terms.coupon) for row in tranches)
    context = Context.of(table, terms, tranches, quotes, market.valuation_date)
    levels = read_levels(own, table.settings, rows, context)
    if not levels and (market.index_curve != "implied" or not quotes):
        unknown = " or ".join(column.name for column in table.unknown[:2] if table.layout.startswith("wide"))
        raise InputError(
            f"{market.series if market_rows.series[1:] else 'Market'}: Index spread is missing. Give it in bp, or an "
            "Index price, or the word none to use the tranches alone."
            + f" If it is in {unknown}, add the market row 'Column NAME' = Index bid or the like."
            * bool(unknown)
        )
    market = replace(with_levels(levels, own, context), columns=market_rows.told)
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
    coupons = (row.running for row in rows if row.running and row.running.field != "coupon")
    if (
        any(row.upfront for row in rows)
        or any(each.field == "par" or each.mid not in units.STANDARD_COUPONS for each in coupons)
        or not any(row.record.get("correlation") for row in rows)
    ):
        for entry in filter(None, (row.record.get("correlation") for row in rows)):
            table.ignore(table.name, f"the column {shown(entry.header.title)}, since the tranches have prices")
        return ()
    amounts = [row.record.read("correlation", table.style.amount) for row in rows]
    scale = units.PERCENT if max(units.bare([each for each in amounts if each]), default=0) > 1 else units.FRACTION
    for row, amount in zip(rows, amounts, strict=True):
        if amount and scale == units.PERCENT and not amount.unit and 0 < amount.value < 1:
            raise InputError(f"{row.record.where}, Base correlation: {units.ambiguous(amount.value)}")
    return tuple(amount and units.to_decimal(amount, scale) for amount in amounts)


def _targets(table: Table, rows: Sequence[Row], coupon: float | None) -> list[Target]:
    """The tranches of some base correlations. With Detach alone, each attaches where the one below it detaches."""
    targets = []
    for row in rows:
        assert row.points is not None
        attach, detach = row.points
        if not table.fields & {"tranche", "attach", "current attach"}:
            below = (each.points[1] for each in rows if each.points and each.maturity == row.maturity)
            attach = max((point for point in below if point < detach), default=0.0)
        with located(row.record.where):
            targets.append(Target(attach, detach, row.running.mid if row.running else coupon, maturity=row.maturity))
    return targets


def _with_date(table: Table, values: list[Setting], own: Sequence[Setting]) -> list[Setting]:
    """A table's Date is the valuation date where a maturity needs one. Under that very name, it always is."""
    for record in table.records:
        if entry := record.get("date"):
            values = [
                *values,
                Setting(record.where, entry.header.key or Key("Valuation date", loose=True), entry.cell, None),
            ]
            break
    maturities = [setting.cell for setting in own if setting.key.name == "Maturity"]
    maturities += [entry.cell for record in table.records if (entry := record.get("maturity"))]
    dated = any(looks_like_date(cell) or str(cell)[0].isalpha() for cell in maturities)
    if dated and not any(setting.key.name == "Valuation date" for setting in own):
        return values
    for setting in (each for each in values if each.key.loose):
        table.ignore(setting.where, f"the date {shown(setting.cell)}: only the market's Valuation date counts")
    return [setting for setting in values if not setting.key.loose]


def _check_maturities(table: Table, own: Sequence[Setting], rows: Sequence[Row], terms: Terms) -> None:
    market, maturities = terms.market, {row.maturity for row in rows if row.points}
    for setting in own:
        if setting.key.name == "Maturity" or (setting.is_level and setting.key.maturity):
            with located(setting.where):
                years_to(market, setting.key.maturity)
            warn_of_odd_date(table, setting.where, setting.key.maturity or market.maturity)
    if maturities == {None} and market.maturity is None:
        raise InputError("Market: Maturity is missing. Give years, like 5, or a date.")
    if maturities <= {None} and terms.series and (tenor := terms.series.tenor) and differs(market, tenor):
        raise InputError(f"Market: '{tenor:g}Y' differs from the market's Maturity, in the series' name. Keep one.")
    check_maturities(table, [row.maturity for row in rows], market)


def _warn(table: Table, rows: Sequence[Row], quotes: Sequence[Quote], terms: Terms) -> None:
    """Say where a default, or a title that is never acted on, may not be what the user meant."""
    market, valued = terms.market, terms.market.valuation_date
    maturities = {quote.maturity or market.maturity for quote in quotes}
    tenors = sorted(each for each in maturities if each and not isinstance(each, dt.date))
    if tenors and valued and not market.series and _OFF_THE_RUN[0] <= (valued.month, valued.day) < _OFF_THE_RUN[1]:
        table.warn(
            "Market",
            f"{tenors[0]:g}Y is taken as {standard_maturity(valued, tenors[0])}, the maturity of the newest index. "
            "Tranches may still trade on the series before: give Series, or Maturity as a date.",
        )
    if terms.assumes_coupon and terms.coupon and any(row.running is None for row in rows):
        text = f"The tranches are taken to pay {terms.coupon / units.BP:g} bp, as they have since 2018. Give Coupon."
        table.warn("Market", text)
    for where, text in table.prose.items() if quotes else ():
        years, coupon = tenors_in(text), _STATED_COUPON.search(text)
        if years and all(map(is_whole_years, maturities)) and years.isdisjoint(maturities) and not mention_in(text):
            table.warn(where, f"The text says {min(years):g}Y, which no quote has. If it is meant, give Maturity.")
        if coupon and int(coupon[1] or coupon[2]) not in {round(quote.running / units.BP) for quote in quotes}:
            table.warn(where, f"The text says '{coupon[0]}', which no quote has. If it is meant, give Coupon.")
