"""Refuse a bare number whose reading is absurd where another is sensible, and a coupon that has lost its upfront.

A number typed with its unit is never doubted, so a real arbitrage always has a way through. Readings are compared by a
rough, model-free value of protection, which tells apart two that differ severalfold and prices nothing.
"""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from cdo_xl.errors import InputError
from cdo_xl.market.contracts import IndexUpfront, Maturity, Quote, index_quotes
from cdo_xl.market.terms import Market
from cdo_xl.reading.amounts import decimals
from cdo_xl.reading.table.records import Table
from cdo_xl.reading.values import units
from cdo_xl.reading.values.contracts import Pair, same_maturity
from cdo_xl.reading.values.prices import Price, Row

ROUGHLY = 1.4
"""How far apart the rough values of the index and of its tranches can be, when both are right."""
_USUAL_YEARS, _DISCOUNT = 5.0, 0.93
"""The second is the mean discount factor over five years at 3%."""
_CROSSED, _NOISE, _FAR = 0.002, 0.02, 0.25
"""Shares of the notional: what a mid may cost over its junior, what is too small to call absurd, and what is far."""
_SURPRISING = 0.1
"""A stored upfront of this size or more is also a usual number of points, like 0.25 or 0.5."""
_FAR_BELOW, _FAR_ABOVE = 10.0, 14.0
"""How many times under its senior, or over its junior, a spread's protection is, to suggest a lost decimal point."""
_WIDEST = 0.2
"""A bid and an ask this far apart, in upfront, are not in one unit."""


@dataclass(frozen=True)
class Gauge:
    """What protection to one maturity is roughly worth: on each quoted tranche, and on the index if that is known."""

    years: float
    worth: dict[Pair, float]
    index: float | None

    @classmethod
    def of(cls, quotes: Sequence[Quote], market: Market, maturity: Maturity | None, today: dt.date | None) -> "Gauge":
        """From the quotes of that maturity, and the market's widest index level."""
        until = maturity or market.maturity or _USUAL_YEARS
        if isinstance(until, dt.date):
            until = max((until - today).days / 365, 0.0) if today else _USUAL_YEARS
        value = cls(until, {}, None).value
        levels = index_quotes(market.ref or market.index_spread)
        index = (value(i.upfront, i.coupon) if isinstance(i, IndexUpfront) else value(0, i.spread) for i in levels)
        same = {each for each in {quote.maturity for quote in quotes} if same_maturity(market, each, maturity)}
        worth = {(q.attach, q.detach): value(q.upfront, q.running) for q in quotes if q.maturity in same}
        return cls(until, worth, max(index, default=None))

    def value(self, upfront: float, running: float) -> float:
        """About what the protection leg is worth, if the notional is lost evenly over the contract's life."""
        coupons = running * _DISCOUNT * self.years
        return (upfront + coupons) / (1 + coupons / 2)

    def room(self, points: Pair) -> tuple[float, float]:
        """What the dearest safer tranche is worth, and the cheapest riskier one."""
        others = [(pair, worth) for pair, worth in self.worth.items() if pair != points]
        safer = (worth for (a, b), worth in others if a >= points[0] and b >= points[1])
        riskier = (worth for (a, b), worth in others if a <= points[0] and b <= points[1])
        return max(safer, default=0.0), min(riskier, default=1.0)

    def ceiling(self, points: Pair) -> float:
        """The most that a tranche can be worth: it loses no more than the pool's loss over its detachment point."""
        return math.inf if self.index is None else ROUGHLY * self.index / points[1]

    def fits(self, points: Pair, value: float, *, by_index: bool = True) -> bool:
        """Whether a value is in order of seniority, and within the ceiling."""
        low, high = self.room(points)
        return low - _CROSSED <= value <= min(high + _CROSSED, self.ceiling(points) if by_index else math.inf)

    def is_absurd(self, points: Pair, value: float) -> bool:
        """Whether protection is worth less than nothing, or more than the ceiling. Equity's says little."""
        return value < -_NOISE / 2 or ((points[0] > 0 or points[1] == 1) and value > self.ceiling(points) + _NOISE)

    def pool(self) -> tuple[float, float]:
        """The least and the most that protection on the whole pool can be worth, given the tranches."""
        least = gaps = reached = 0.0
        junior = 1.0
        for (attach, detach), worth in sorted(self.worth.items()):
            if attach >= reached:
                value = min(max(worth, 0.0), 1.0)
                least += (detach - reached) * value
                gaps += (attach - reached) * max(junior - value, 0.0)
                reached, junior = detach, value
        return least, least + gaps + (1 - reached) * junior


def check_quotes(table: Table, rows: Sequence[Row], quotes: Sequence[Quote], market: Market) -> None:
    """Check one day's tranches, maturity by maturity."""
    structures: dict[Maturity | None, list[tuple[Row, Quote]]] = defaultdict(list)
    for row, quote in sorted(zip(rows, quotes, strict=True), key=lambda pair: (pair[1].attach, pair[1].detach)):
        _check_row(table, row)
        structures[quote.maturity or market.maturity].append((row, quote))
    for maturity, structure in structures.items():
        gauge = Gauge.of([quote for _, quote in structure], market, maturity, market.valuation_date)
        paid = [row for row, quote in structure if quote.quoted == "upfront"]
        coupons = {quote.running for _, quote in structure if quote.quoted == "upfront"}
        _check_reversed(paid)
        for row, quote in structure:
            if row.price and row.price.typed and quote.quoted == "upfront":
                _check_upfront(table, row, quote.running, gauge, paid)
            elif row.price and quote.quoted == "spread":
                _check_lone_coupon(table, row, gauge, coupons, paid)
                _check_spread(row, row.price, gauge, quote.upfront)


def check_position(table: Table, row: Row, gauge: Gauge, coupon: float) -> None:
    """Check a trade's own terms. It may be old, so today's quotes alone show no more than a Price that is none."""
    price, points = row.upfront, row.points or (0.0, 1.0)
    if price and abs(price.mid) > 1:
        raise InputError(
            f"{row.record.where}, {price.column}: an upfront of {100 * price.mid:,.8g}% is over the notional. Type it "
            "in points, like 4.5 pts, or head cash Upfront amount."
        )
    _check_row(table, row)
    if price is None or price.typed is None:
        return None
    if price.field == "upfront" and abs(price.typed) < 1:
        return _check_upfront(table, row, coupon, gauge, None)
    read, today = gauge.value(price.mid, coupon), gauge.worth.get(points, gauge.index if row.points is None else None)
    far = price.field == "price" and today is not None and abs(read - today) > _FAR
    if price.scale != units.PERCENT or price.told or not (far or gauge.is_absurd(points, read)):
        return None
    low, high = gauge.room(points) if today is None else (today, today)
    other = "an upfront" if price.field == "price" else "a price"
    for meant, value in ((other, gauge.value(1 - price.mid, coupon)), ("a spread", gauge.value(0, price.typed / 1e4))):
        if 0.75 * low - _NOISE / 2 <= value <= 1.25 * min(high, gauge.ceiling(points)) + _NOISE / 2:
            raise InputError(
                f"{row.record.where}, {price.column}: {price.typed:g} makes no sense in this market, except as "
                f"{meant}. Head it so, or type it with its unit: {price.typed:g} pts."
            )
    return None


def check_over_time(rows: Sequence[Row]) -> None:
    """Refuse one day's bare price of a contract that is about a hundredth of those before and after it."""
    prices = [row.price for row in rows]
    for row, before, price, after in zip(rows[1:], prices, prices[1:], prices[2:], strict=False):
        if before and price and after and price.typed and price.mid and before.field == price.field == after.field:
            far = min(abs(before.mid), abs(after.mid)) > (_SURPRISING if row.quoted == "upfront" else 0)
            if far and all(50 < other.mid / price.mid < 200 for other in (before, after)):
                raise _doubt(row, price, "beside the days before and after")


def _check_row(table: Table, row: Row) -> None:
    upfront, running = row.upfront, row.running
    if running and row.quoted != "spread" and _is_tiny(running):
        raise _doubt(row, running, "as a coupon")
    if upfront is None:
        return
    where, width = f"{row.record.where}, {upfront.column}", upfront.sides[-1] - upfront.sides[0]
    if upfront.sides[-1] > 1 and upfront.field == "upfront":
        if upfront.typed and upfront.header_unit != "decimal":
            raise InputError(
                f"{where}: an upfront of {upfront.typed:g}% is over the notional. Head a price Price, and a spread "
                f"Running. If it is the upfront, type {upfront.typed:g} pts."
            )
        table.warn(where, f"An upfront of {upfront.sides[-1]:.2%} is over the notional. Is it a price?")
    if upfront.typed and upfront.scale == units.PERCENT and width >= _WIDEST:
        raise InputError(
            f"{where}: the bid and the ask are {100 * width:.4g} points apart. Type both in full, each with its unit, "
            "like 28.25 pts/28.5 pts."
        )


def _check_reversed(paid: Sequence[Row]) -> None:
    """Upfronts fall with seniority. Ones that all rise, to near 100, are prices: or upfronts under Price."""
    prices = [row.upfront for row in paid if row.upfront and row.upfront.typed and row.upfront.scale == units.PERCENT]
    if len(prices) == len({row.points for row in paid}) > 1 and all(a.mid < b.mid for a, b in pairwise(prices)):
        last = prices[-1]
        if last.mid > max(units.PRICES[0] / 100, prices[0].mid + _SURPRISING) and not last.told:
            read, meant = ("prices", "Upfront") if last.field == "price" else ("upfronts", "Price")
            raise InputError(
                f"{paid[-1].record.where}, {last.column}: read as {read}, these make the safest tranche the dearest. "
                f"Head them {meant}. If they are {read}, type each with its unit, like {last.typed:g} pts."
            )


def _check_upfront(table: Table, row: Row, coupon: float, gauge: Gauge, paid: Sequence[Row] | None) -> None:
    """A bare upfront under 1 is points or a stored percentage. `paid` are its neighbours, unless it is a trade's."""
    price, points = row.upfront, row.points or (0.0, 1.0)
    if not price or not price.typed or abs(price.typed) >= 1 or price.field != "upfront":
        return
    read = gauge.value(price.mid, coupon)
    if price.scale == units.PERCENT and price.header_unit != "pts":
        if gauge.fits(points, gauge.value(100 * price.mid, coupon)):
            if paid and not gauge.fits(points, read):
                raise _doubt(row, price, "beside the other tranches")
            if not price.as_text and "date" not in table.fields:
                typed = price.typed
                text = f"{typed:g} is read as {typed:g} points. If it is {100 * typed:g}%, type {100 * typed:g} pct."
                table.warn(f"{row.record.where}, {price.column}", text)
    elif price.header_unit not in ("decimal", "pts") and decimals(price.typed) <= units.TYPED_DECIMALS:
        others = [each.upfront.typed for each in paid or () if each.upfront and each is not row]
        alike = not any(typed is None or units.looks_stored(typed) for typed in others)
        if not alike and read > (1 if None in others else 2) * gauge.room(points)[1] + _NOISE:
            raise _doubt(row, price, "beside the tranche below it")
        stressed = alike and others and row.stored_points  # A column of round percentages, like the points beside it.
        if abs(price.mid) >= _SURPRISING and gauge.is_absurd(points, read) and not stressed:
            raise _doubt(row, price, "for this tranche and index")


def _check_spread(row: Row, price: Price, gauge: Gauge, upfront: float) -> None:
    """A bare par spread in bp may be a percentage, stored or typed, or may have lost its decimal point."""
    if price.scale != units.BP or row.points is None or price.typed is None:
        return
    read, (low, high) = gauge.value(upfront, price.mid), gauge.room(row.points)
    if _is_tiny(price):
        stored = price.typed >= 0.5e-4 and gauge.value(upfront, price.typed) <= high + _CROSSED
        if stored or low > gauge.value(0, units.BP):
            raise _doubt(row, price, "beside the other tranches")
    elif price.header_unit is None and price.typed < 10 and _FAR_BELOW * read < low:
        raise InputError(
            f"{row.record.where}, {price.column}: {price.typed:g} bp is far below a safer tranche. Type it with its "
            f"unit: {price.typed:g} pct or {price.typed:g} bp."
        )
    elif price.header_unit is None and read > _FAR_ABOVE * high > _FAR_ABOVE * gauge.value(0, 10 * units.BP):
        raise InputError(
            f"{row.record.where}, {price.column}: {price.typed:g} bp is far above a riskier tranche. Check its decimal "
            "point. If it is right, type it with bp."
        )


def _check_lone_coupon(table: Table, row: Row, gauge: Gauge, coupons: set[float], paid: Sequence[Row]) -> None:
    """A coupon whose upfront is missing looks just like a par spread. It passes only where it can well be one."""
    running, points = row.running, row.points
    if not (row.doubtful and running and points and running.mid in {*coupons, *units.STANDARD_COUPONS}):
        return
    typed, shared = f"{running.mid / units.BP:.10g} bp", running.mid in coupons
    usual = shared or running.mid in units.USUAL_COUPONS
    read = gauge.value(0, running.mid)
    in_order = gauge.room(points)[0] < read + (0 if table.numbers_beside(row.record) else _NOISE * (not shared))
    among_upfronts = shared and (not gauge.fits(points, read) or any((each.points or points) > points for each in paid))
    explained = (shared or not points[0]) and "date" not in table.fields and table.numbers_beside(row.record)
    if running.field == "coupon":
        problem = f"the tranche has a Coupon of {typed} but no Upfront. Give it, or head a par spread Running."
        raise table.incomplete(row.record, problem, "Upfront")
    if usual and (explained or (running.typed and (among_upfronts or not in_order))):
        problem = f"{typed} is a coupon, so the Upfront is missing. If it is the par spread, type it with bp."
        raise table.incomplete(row.record, problem, "Upfront, or else ignore")
    if shared:
        table.warn(row.record.where, f"{typed} is read as a par spread. If it is the coupon, the Upfront is missing.")


def _is_tiny(price: Price) -> bool:
    return price.typed is not None and price.scale == units.BP and abs(price.typed) < units.TINY_SPREAD


def _doubt(row: Row, price: Price, reason: str) -> InputError:
    assert price.typed is not None
    unit = "%" if price.field == "upfront" else "bp"
    return InputError(f"{row.record.where}, {price.column}: {reason}, {units.ambiguous(price.typed, unit)}")
