"""The rows of CDO_INPUTS: how each input was read, and which cells were ignored or doubted."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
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
from cdo_xl.market.schedule import date_at
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import Calibration, calibrate, sides
from cdo_xl.models.implied_level import full_structures
from cdo_xl.reading.grid import Remark
from cdo_xl.reading.history import History
from cdo_xl.reading.holdings import Listing
from cdo_xl.reading.inputs import Inputs, read_both
from cdo_xl.tables.results import maturity_label, priced
from cdo_xl.tables.standard_form import rates

Rows: TypeAlias = Iterator[list[object]]

_OFF_THE_RUN = (3, 20), (9, 20)
"""Between these days the index has rolled to a new series, and its tranches may not have."""


def warnings_of(quotes: object, market: object, table: object = None) -> list[str]:
    """The reader's warnings about the quotes and the market, and about a third table. None if they cannot be read."""
    try:
        return [f"{each.where}: {each.text}" for each in read_both(quotes, market).remarks if each.kind == "Warning"]
    except InputError:
        return []


def inputs_as_read(inputs: Inputs) -> Rows:
    """The market, the quotes, then the remarks."""
    calibration, places = calibrate(inputs.quotes, inputs.market)
    yield from _index(inputs, calibration)
    yield from _market(inputs, calibration)
    yield ["Quotes", len(places), "", f"layout: {inputs.layout}"]
    for quote, place, where in zip(inputs.quotes, places, inputs.places, strict=True):
        name = f"{tranche_label(quote.attach, quote.detach)} {maturity_label(calibration.years[place])}"
        yield from _quote(name, quote, where)
        if inputs.market.defaults:
            current = inputs.market.current_points(quote.attach, quote.detach)
            yield [f"{name} current points", tranche_label(*(round(point, 8) for point in current)), "", "derived"]
    yield from _remarks([*inputs.remarks, *_tenor_warning(inputs, calibration)])


def listing_as_read(title: str, listing: Listing[Target] | Listing[Position] | Listing[Name], market: Market) -> Rows:
    """A table of targets, positions or names."""
    yield [title, len(listing.items), "", f"layout: {listing.layout}"]
    items: Sequence[Target | Position | Name] = listing.items
    for item, where in zip(items, listing.places, strict=True):
        for row in _name(item, market) if isinstance(item, Name) else _contract(item):
            yield [*row, where]
    yield from _remarks(listing.remarks)


def history_as_read(history: History) -> Rows:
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
    yield from _remarks(history.remarks)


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
    for point in points:
        name = label + f" {maturity_label(point.years)}" * tenors
        own = "derived from the price or upfront" if point.dealt else source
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


def _market(inputs: Inputs, calibration: Calibration) -> Rows:
    market, coupon = inputs.market, inputs.terms.coupon

    def row(name: str, value: object, unit: str = "", suffix: str = "") -> list[object]:
        usual = "the series'" if market.series and name in ("Recovery", "Names", "Coupon") and value else "default"
        return [name + suffix, value, unit, "given" if name in inputs.terms.given else usual]

    for years in sorted(set(calibration.years)):
        yield ["Maturity", years, "years", "given"]
        if market.valuation_date:
            yield ["Maturity date", date_at(market.valuation_date, years).isoformat(), "", "derived"]
    for tenor, rate in rates(market):
        yield row("Rate", 100 * rate, "%", _tenor(tenor))
    yield row("Recovery", 100 * market.recovery, "%")
    yield row("Names", market.names)
    if market.series:
        yield row("Series", market.series)
    if market.defaults:
        yield row("Defaults", market.defaults)
        yield row("Loss to date", 100 * (market.loss_to_date or 0), "%")
    yield row("Valuation date", market.valuation_date and market.valuation_date.isoformat())
    yield row("Convention", "standard" if market.is_standard else "textbook")
    yield row("Index curve", "implied" if market.index_curve == "implied" else "flat" if market.is_flat else "free")
    yield row("Coupon", None if coupon is None else 1e4 * coupon, "bp")
    yield row("If incompatible", market.if_incompatible)
    yield ["Payment dates", len(calibration.pricer.times), "", "derived"]
    if not calibration.market.is_flat:
        yield ["Hazard rate", None, "", "the curve is free"]
        return
    curve = bootstrap(calibration.market, calibration.index)
    for end, rate in zip(curve.ends, curve.rates, strict=True):
        suffix = f" to {maturity_label(end)}" * (len(curve.ends) > 1)
        yield [f"Hazard rate{suffix}", rate, "a year", "derived from the index mid"]


def _tenor_warning(inputs: Inputs, calibration: Calibration) -> list[Remark]:
    """Without a Series, a tenor is the newest index's, which for half the year need not be the tranches'."""
    market, valued = inputs.market, inputs.market.valuation_date
    if valued is None or market.series or not _OFF_THE_RUN[0] <= (valued.month, valued.day) < _OFF_THE_RUN[1]:
        return []
    for quote, years in zip(calibration.quotes, calibration.years, strict=True):
        if not isinstance(tenor := quote.maturity or market.maturity, dt.date) and tenor:
            text = (
                f"{maturity_label(tenor)} is taken as {date_at(valued, years)}, the maturity of the newest index. "
                "Tranches may still trade on the series before: give Series, or Maturity as a date."
            )
            return [Remark("Warning", "Market", text)]
    return []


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
    for kind, where, text in sorted(remarks, key=lambda remark: remark.kind != "Warning"):
        yield [kind, text[0].upper() + text[1:] if text[0].isalnum() else f"The text {text}", "", where]


def _contract_name(item: Quote | Target | Position) -> str:
    return tranche_label(item.attach, item.detach) + _tenor(item.maturity)


def _tenor(maturity: Maturity | None) -> str:
    return "" if maturity is None else f" {maturity_label(maturity)}"


def _sided(bid: float, ask: float) -> dict[str, float]:
    return {"": bid} if bid == ask else {" bid": bid, " ask": ask}
