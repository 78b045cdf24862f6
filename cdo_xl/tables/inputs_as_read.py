"""The rows of CDO_INPUTS: how each input was read, and which cells were ignored or doubted."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import TypeAlias

from cdo_xl.errors import InputError
from cdo_xl.market.contracts import (
    IndexLevel,
    IndexUpfront,
    Maturity,
    Position,
    Quote,
    Target,
    index_quotes,
    tranche_label,
)
from cdo_xl.market.hazard import IndexPoint, bootstrap, index_points, live_points
from cdo_xl.market.pool import Name
from cdo_xl.market.schedule import date_at, years_to
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import Calibration, sides
from cdo_xl.models.implied_level import calibrate, full_structures
from cdo_xl.reading.grid import Remark, to_grid
from cdo_xl.reading.history import History, read_days
from cdo_xl.reading.holdings import Listing, list_positions, list_targets
from cdo_xl.reading.inputs import SELECTED, Inputs, read_both, read_each
from cdo_xl.reading.kinds import HISTORY, POSITIONS, TARGETS
from cdo_xl.reading.market_rows import cell_after
from cdo_xl.reading.pools import list_pool
from cdo_xl.reading.table.header_row import kind_of
from cdo_xl.tables.results import maturity_label, priced
from cdo_xl.tables.standard_form import rates

Rows: TypeAlias = Iterator[list[object]]


def as_read(quotes: object, market: object, table: object = None) -> list[list[object]]:
    """Each series' market and quotes, the selected one first; then any third table; then the remarks."""
    series = _series(quotes, market)
    if not to_grid(table, "Table").lines and not any(each.quotes for each in series):
        read_both(quotes, market)  # Refuses them. Only a book can do without quotes.
    rows = [row for each in series for row in _inputs(each, named=len(series) > 1)]
    more, remarks = _third_table(series, market, table)
    return [*rows, *more, *_remarks([*remarks, *(remark for each in series for remark in each.remarks)])]


def warnings_of(quotes: object, market: object, table: object = None) -> list[str]:
    """The reader's warnings about a third table, the quotes and the market. None if they cannot be read."""
    try:
        series = _series(quotes, market)
        remarks = [*_third_table(series, market, table)[1], *(remark for each in series for remark in each.remarks)]
    except InputError:
        return []
    return [str(row[1]) for row in _remarks(remarks) if row[0] == "Warning"]


def _series(quotes: object, market: object) -> list[Inputs]:
    series, selected = read_each(quotes, market), cell_after(SELECTED, market)
    if series[1:] and selected is None:
        return sorted(series, key=lambda each: not each.quotes)
    first = read_both(quotes, market) if series[1:] else series[0]
    return [first, *(each for each in series if each.market.series != first.market.series)]


def _third_table(series: Sequence[Inputs], market: object, table: object) -> tuple[Rows, Sequence[Remark]]:
    first, grid = series[0].market, to_grid(table, "Table")
    if not grid.lines:
        return iter(()), []
    kind = kind_of(grid, first.columns)
    if kind is HISTORY:
        history = read_days(table, market)
        return _history(history), history.remarks
    listing: Listing[Target] | Listing[Position] | Listing[Name]
    if kind is POSITIONS:
        markets = [replace(each.market, columns=series[-1].market.columns) for each in series]
        quotes = [replace(quote, series=each.market.series) for each in series for quote in each.quotes]
        listing = list_positions(table, markets, quotes)
    else:
        listing = list_targets(table, first) if kind is TARGETS else list_pool(table, first)
    return _listing(kind.name, listing, first), listing.remarks


def _inputs(inputs: Inputs, *, named: bool) -> Rows:
    """One series. Beside others, its name heads its rows."""
    market = inputs.market
    if named:
        yield ["Series", market.series, "", "given"]
    if not inputs.quotes:
        for level in inputs.levels:
            yield from (
                _level(level.role, level.quote, in_price=level.kind == "price", source="given") if level.quote else ()
            )
        yield from _market(inputs, [years_to(market, None)] if market.maturity else [], named=named)
        yield ["Quotes", 0, "", "none given"]
        return
    calibration, places = calibrate(inputs.quotes, market)
    yield from _index(inputs, calibration)
    yield from _market(inputs, calibration.years, named=named)
    yield from _curve(calibration)
    yield ["Quotes", len(places), "", f"layout: {inputs.layout}"]
    for quote, place, where, correlation in zip_longest(inputs.quotes, places, inputs.places, inputs.correlations):
        name = f"{tranche_label(quote.attach, quote.detach)} {maturity_label(calibration.years[place])}"
        if correlation is not None:
            yield [f"{name} base correlation", 100 * correlation, "%", where]
        yield from _quote(name, quote, "derived from the base correlations" if inputs.correlations else where)
        if market.defaults:
            current = market.current_points(quote.attach, quote.detach)
            yield [f"{name} current points", tranche_label(*(round(point, 8) for point in current)), "", "derived"]


def _listing(title: str, listing: Listing[Target] | Listing[Position] | Listing[Name], market: Market) -> Rows:
    """A table of targets, positions or names."""
    yield [title, len(listing.items), "", f"layout: {listing.table.layout}"]
    items: Sequence[Target | Position | Name] = listing.items
    for item, record in zip(items, listing.records, strict=True):
        for row in _name(item, market) if isinstance(item, Name) else _contract(item):
            yield [*row, record.where]


def _history(history: History) -> Rows:
    """Each day's index and quotes."""
    yield ["History", len(history.days), "dates", f"layout: {history.layout}"]
    for day in history.days:
        for label, value in (("Series", day.series), ("Defaults", day.defaults)):
            if value is not None:
                yield [f"{day.date} {label}", value, "", "History"]
        if day.loss_to_date is not None:
            yield [f"{day.date} Loss to date", 100 * day.loss_to_date, "%", "History"]
        for level in index_quotes(day.index_spread):
            yield from _level(f"{day.date} Index", level, in_price=False, source="History")
        for quote in day.quotes:
            yield from _quote(f"{day.date} {_contract_name(quote)}", quote, "History")


def _index(inputs: Inputs, calibration: Calibration) -> Rows:
    """The levels as they were dealt, then as spreads: the live ones, the Ref, and those that the tranches imply."""
    market = inputs.market
    for level in inputs.levels:
        if isinstance(level.quote, IndexUpfront):
            yield from _level(level.role, level.quote, in_price=level.kind == "price", source="given")
    worked_at = index_points(market, calibration.years)
    tenors = len(worked_at) > 1 or len(calibration.maturities) > 1
    if not worked_at:
        yield ["Index spread", "none", "", "given" if inputs.levels else "default"]
    if market.ref:
        yield from _spreads("Index spread", live_points(market, calibration.years), tenors)
    yield from _spreads("Ref" if market.ref else "Index spread", worked_at, tenors)
    if market.index_curve == "implied":
        implied = [point for point in calibration.index if point.years in full_structures(calibration)]
        yield from _spreads("Implied index spread", implied, tenors, "derived from the tranches")
        if not implied:
            yield ["Implied index spread", None, "bp", "the quotes do not cover 0-100%"]


def _spreads(label: str, points: Sequence[IndexPoint], tenors: bool, source: str = "given") -> Rows:
    """A curve's spreads are dealers' quotes on the index's coupon where that is known, and else par spreads."""
    for point in points:
        tenor, own = f" {maturity_label(point.years)}" * tenors, source
        if (quoted := point.quoted) and source == "given":
            typed, how = (
                _sided(quoted.spread, quoted.ask or quoted.spread),
                f"given: quoted on {1e4 * quoted.coupon:g} bp",
            )
            yield from ([label + tenor + side, 1e4 * price, "bp", how] for side, price in typed.items())
            name, own = f"{label.removesuffix(' spread')} par spread{tenor}", "derived"
        else:
            name = label + tenor
            if point.dealt:
                own = "derived from the price or upfront"
            elif points[1:] and source == "given":
                own = "given: a par spread, as no Index coupon is known"
        yield from ([name + side, 1e4 * price, "bp", own] for side, price in _sided(point.bid, point.ask).items())


def _level(role: str, level: IndexLevel, *, in_price: bool, source: str) -> Rows:
    tenor, bid = _tenor(level.maturity), level.upfront if isinstance(level, IndexUpfront) else level.spread
    ask = bid if level.ask is None else level.ask
    if not isinstance(level, IndexUpfront):
        yield from (
            [f"{role} spread{tenor}{side}", 1e4 * each, "bp", source] for side, each in _sided(bid, ask).items()
        )
        return
    kind, prices = ("price", _sided(1 - ask, 1 - bid)) if in_price else ("upfront", _sided(bid, ask))
    yield from ([f"{role} {kind}{tenor}{side}", 100 * each, "%", source] for side, each in prices.items())
    yield [f"{role} coupon{tenor}", 1e4 * level.coupon, "bp", f"that of the {kind}"]


def _market(inputs: Inputs, maturities: Iterable[float], *, named: bool) -> Rows:
    market, coupon = inputs.market, inputs.terms.coupon

    def row(name: str, value: object, unit: str = "", suffix: str = "") -> list[object]:
        usual = "the series'" if market.series and name in ("Recovery", "Names", "Coupon") and value else "default"
        return [name + suffix, value, unit, "given" if name in inputs.terms.given else usual]

    for years in sorted(set(maturities)):
        yield ["Maturity", years, "years", "given"]
        if market.valuation_date:
            yield ["Maturity date", date_at(market.valuation_date, years).isoformat(), "", "derived"]
    for tenor, rate in rates(market):
        yield row("Rate", 100 * rate, "%", _tenor(tenor))
    yield row("Recovery", 100 * market.recovery, "%")
    yield row("Names", market.names)
    if market.series and not named:
        yield row("Series", market.series)
    if market.fx:
        yield row("FX", market.fx)
    if market.defaults:
        yield row("Defaults", market.defaults)
        yield row("Loss to date", 100 * (market.loss_to_date or 0), "%")
    yield row("Valuation date", market.valuation_date and market.valuation_date.isoformat())
    yield row("Convention", "standard" if market.is_standard else "textbook")
    yield row("Index curve", "implied" if market.index_curve == "implied" else "flat" if market.is_flat else "free")
    yield row("Coupon", None if coupon is None else 1e4 * coupon, "bp")
    yield row("If incompatible", market.if_incompatible)


def _curve(calibration: Calibration) -> Rows:
    yield ["Payment dates", len(calibration.pricer.times), "", "derived"]
    if not calibration.market.is_flat:
        yield ["Hazard rate", None, "", "the curve is free"]
        return
    curve = bootstrap(calibration.market, calibration.index)
    for end, rate in zip(curve.ends, curve.rates, strict=True):
        suffix = f" to {maturity_label(end)}" * (len(curve.ends) > 1)
        yield [f"Hazard rate{suffix}", rate, "a year", "derived from the index mid"]


def _quote(name: str, quote: Quote, where: str) -> Rows:
    bid, ask = sides(quote)
    prices = {"": bid} if quote.bid is None else {" bid": bid, " ask": ask}
    for side, price in prices.items():
        yield [f"{name} {quote.quoted}{side}", *priced(quote.quoted, price)[::-1], where]
    if quote.quoted == "upfront":
        yield [f"{name} fixed running", *priced("spread", quote.running)[::-1], where]
    elif quote.upfront:
        yield [f"{name} fixed upfront", *priced("upfront", quote.upfront)[::-1], where]


def _contract(item: Target | Position) -> Rows:
    name = _contract_name(item)
    if isinstance(item, Position):
        yield [f"{name} notional", item.notional, "protection sold" if item.notional < 0 else "protection bought"]
        if item.series:
            yield [f"{name} series", item.series, ""]
        if item.upfront_amount is not None:
            yield [f"{name} upfront amount", item.upfront_amount, "received" if item.upfront_amount < 0 else "paid"]
        if item.upfront is not None:
            yield [f"{name} upfront", 100 * item.upfront, "%"]
    else:
        yield [f"{name} priced by", "spread" if item.running is None else "upfront", ""]
        if item.names is not None:
            yield [f"{name} names", item.names, ""]
    if item.running is not None:
        yield [f"{name} fixed running", 1e4 * item.running, "bp"]


def _name(item: Name, market: Market) -> Rows:
    """Each row starts with our own word, so that no name can pass for a formula."""
    curve = item.spread if isinstance(item.spread, tuple) else [(None, item.spread)]
    for maturity, spread in curve:
        assert isinstance(spread, float)
        yield [f"Spread{_tenor(maturity)} of {item.name}", 1e4 * spread, "bp"]
    yield [f"Notional of {item.name}", item.notional, ""]
    yield [f"Recovery of {item.name}", 100 * (market.recovery if item.recovery is None else item.recovery), "%"]


def _remarks(remarks: Iterable[Remark]) -> Rows:
    """Warnings first. Their text starts with a word of ours, so that a quoted cell cannot pass for a formula."""
    for kind, where, text in sorted(dict.fromkeys(remarks), key=lambda remark: remark.kind != "Warning"):
        said = text[0].upper() + text[1:] if text[0].isalnum() else f"The text {text}"
        yield [kind, f"{where}: {said}" if kind == "Warning" else said, "", where]


def _contract_name(item: Quote | Target | Position) -> str:
    return tranche_label(item.attach, item.detach) + _tenor(item.maturity)


def _tenor(maturity: Maturity | None) -> str:
    return "" if maturity is None else f" {maturity_label(maturity)}"


def _sided(bid: float, ask: float) -> dict[str, float]:
    return {"": bid} if bid == ask else {" bid": bid, " ask": ask}
