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
from cdo_xl.reading.headers import words
from cdo_xl.reading.table.records import Table
from cdo_xl.reading.values import units
from cdo_xl.reading.values.contracts import Pair, same_maturity
from cdo_xl.reading.values.prices import Price, Row
from cdo_xl.reading.vocabulary import NOT_PRICES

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

    def fits(self, points: Pair, value: float) -> bool:
        """Whether a value is in order of seniority, and within the ceiling."""
        low, high = self.room(points)
        return low - _CROSSED <= value <= min(high + _CROSSED, self.ceiling(points))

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
        _check_size(table, row)
        structures[quote.maturity or market.maturity].append((row, quote))
    for maturity, structure in structures.items():
        gauge = Gauge.of([quote for _, quote in structure], market, maturity, market.valuation_date)
        paid = [row for row, quote in structure if quote.quoted == "upfront"]
        _check_reversed(paid)
        for row, quote in structure:
            if quote.quoted == "upfront":
                _check_upfront(table, row, quote.running, gauge, paid)
            elif row.running:
                shared = any(other.running == quote.running for _, other in structure if other.quoted == "upfront")
                _check_lone_coupon(table, row, row.running, gauge, paid if shared else [])
                _check_spread(row, row.running, gauge, quote.upfront)


def check_position(table: Table, row: Row, gauge: Gauge, coupon: float) -> None:
    """Check a trade's own terms. It may be old, so today's quotes alone show no more than a Price that is none."""
    if (price := row.upfront) is None:
        return
    if abs(price.mid) > 1:
        remedy = "Type it in points, like 4.5 pts, or head cash Upfront amount."
        raise price.error(f"an upfront of {100 * price.mid:,.8g}% is over the notional. {remedy}")
    _check_size(table, row)
    _check_upfront(table, row, coupon, gauge, [])
    if price.told or (price.field == "upfront" and price.scale != units.PERCENT and price.typed):
        return
    points, read = row.points, gauge.value(price.mid, coupon)
    today = gauge.worth.get(points, gauge.index if row.is_index else None)
    absurd, in_price = gauge.is_absurd(points, read) and (read < 0 or price.mid >= _SURPRISING), price.field == "price"
    far = in_price and today is not None and abs(read - today) > _FAR
    number = 100 * (1 - price.mid if in_price else price.mid)
    low, high = gauge.room(points) if today is None else (today, today)
    for meant, value, doubted in (
        ("an upfront" if in_price else "a price", gauge.value(1 - price.mid, coupon), absurd or far),
        ("a spread", gauge.value(0, number * units.BP), absurd and number > 1),
        ("what the buyer receives", gauge.value(-price.mid, coupon), absurd and number < 0),
    ):
        if doubted and 0.75 * low <= value <= 1.25 * min(high, gauge.ceiling(points)):
            text = f"{number:.6g} makes no sense in this market, except as {meant}."
            if price.typed:
                raise price.error(f"{text} Mend it, or type it with its unit: {number:.6g} pts.")
            table.warn(row.record.where, f"The {price.field.title()} of {text}")


def check_over_time(rows: Sequence[Row]) -> None:
    """Refuse one day's bare price of a contract that is about a hundredth of those before and after it."""
    prices = [row.price for row in rows if row.price]
    for before, price, after in zip(prices, prices[1:], prices[2:], strict=False):
        if price.typed and price.mid and before.field == price.field == after.field:
            far = min(abs(before.mid), abs(after.mid)) > (_SURPRISING if price.field in ("upfront", "price") else 0)
            if far and all(50 < other.mid / price.mid < 200 for other in (before, after)):
                raise _doubt(price, "beside the days before and after")


def _check_size(table: Table, row: Row) -> None:
    """An upfront is within the notional, and its bid and ask are in one unit."""
    if (price := row.upfront) is None:
        return
    if price.sides[-1] > 1 and price.field == "upfront":
        if price.typed and price.header.unit != "decimal":
            remedy = f"Head a price Price, and a spread Running. If it is the upfront, type {price.typed:g} pts."
            raise price.error(f"an upfront of {price.typed:g}% is over the notional. {remedy}")
        table.warn(row.record.where, f"An upfront of {price.sides[-1]:.2%} is over the notional. Is it a price?")
    if price.typed and price.scale == units.PERCENT and (width := price.sides[-1] - price.sides[0]) >= _WIDEST:
        raise price.error(f"bid and ask are {100 * width:.4g} points apart. Type each in full, with pts.")


def _check_reversed(paid: Sequence[Row]) -> None:
    """Upfronts fall with seniority. Ones that all rise, to near 100, are prices: or upfronts under Price."""
    prices = [p for row in paid if (p := row.upfront) and p.typed and p.scale == units.PERCENT and not p.told]
    rising = len(prices) == len({row.points for row in paid}) > 1 and all(a.mid < b.mid for a, b in pairwise(prices))
    if rising and prices[-1].mid > max(units.PRICES[0] / 100, prices[0].mid + _SURPRISING):
        remedy = f"Head them {'Upfront' if prices[-1].field == 'price' else 'Price'}, or type each with pts."
        raise prices[-1].error(f"these make the safest tranche the dearest. {remedy}")


def _check_upfront(table: Table, row: Row, coupon: float, gauge: Gauge, paid: Sequence[Row]) -> None:
    """A bare upfront under 1 is points or a stored percentage. `paid` are the quotes beside it that have upfronts."""
    price, points = row.upfront, row.points
    if not price or price.field != "upfront" or not 0 < abs(price.typed) < 1 or price.header.unit in ("decimal", "pts"):
        return
    read, typed = gauge.value(price.mid, coupon), price.typed
    if price.scale == units.PERCENT and gauge.fits(points, gauge.value(100 * price.mid, coupon)):
        if paid and not gauge.fits(points, read):
            raise _doubt(price, "beside the other tranches")
        if len(price.sides) == 1 and not table.kind.daily:
            text = f"{typed:g} is read as {typed:g} points. If it is {100 * typed:g}%, type {100 * typed:g} pct."
            table.warn(row.record.where, text)
    if price.scale == units.FRACTION and decimals(typed) <= units.TYPED_DECIMALS:
        others = [each.upfront.typed for each in paid if each.upfront and each is not row]
        alike = all(each and not units.looks_stored(each) for each in others)
        if not alike and read > (2 if all(others) else 1) * gauge.room(points)[1] + _NOISE:
            raise _doubt(price, "beside the tranche below it")
        stressed = alike and others and row.stored_points  # A column of round percentages, like the points beside it.
        if abs(price.mid) >= _SURPRISING and gauge.is_absurd(points, read) and not stressed:
            raise _doubt(price, "for this tranche and index")


def _check_spread(row: Row, price: Price, gauge: Gauge, upfront: float) -> None:
    """A bare par spread in bp may be a percentage, stored or typed, or may have lost its decimal point."""
    read, (low, high), typed = gauge.value(upfront, price.mid), gauge.room(row.points), price.typed
    if price.scale == units.BP and 0 < abs(typed) < units.TINY_SPREAD:
        if (typed >= units.BP / 2 and gauge.value(upfront, typed) <= high + _CROSSED) or low > gauge.value(0, units.BP):
            raise _doubt(price, "beside the other tranches")
    elif typed and price.scale == units.BP and price.header.unit is None:
        if typed < 10 and _FAR_BELOW * read < low:
            raise price.error(f"this is far below a safer tranche. Type {typed:g} pct or {typed:g} bp.")
        if read > _FAR_ABOVE * high > _FAR_ABOVE * gauge.value(0, 10 * units.BP):
            raise price.error("this is far above a riskier tranche. Check its decimal point, or type it with bp.")


def _check_lone_coupon(table: Table, row: Row, running: Price, gauge: Gauge, paid: Sequence[Row]) -> None:
    """A coupon whose upfront is missing looks just like a par spread. `paid` are upfronts on that very coupon."""
    points, typed = row.points, f"{running.mid / units.BP:.10g} bp"
    if row.doubtful and running.field == "coupon" and (paid or running.mid in units.STANDARD_COUPONS):
        problem = f"the tranche has a Coupon of {typed} but no Upfront. Give it, or head a par spread Running."
        raise table.incomplete(row.record, problem, "Upfront")
    if not (row.doubtful and table.kind.one_day and (paid or running.mid in units.USUAL_COUPONS)):
        return
    # An unknown number may be the upfront of an equity tranche, or of one whose neighbours have theirs elsewhere.
    beside = [column for column in table.numbers_beside(row.record) if NOT_PRICES.isdisjoint(words(column.title))]
    explained = any(all(each.record.row not in c.cells for each in paid) for c in beside) and (paid or not points[0])
    read = gauge.value(0, running.mid)
    misplaced = not gauge.fits(points, read) or any(each.points > points for each in paid)
    if explained or (running.typed and (misplaced if paid else gauge.room(points)[0] > read + _NOISE)):
        problem = f"{typed} is a coupon, so the Upfront is missing. If it is the par spread, type it with bp."
        raise table.incomplete(row.record, problem, "Upfront, or else ignore")
    if paid:
        table.warn(row.record.where, f"{typed} is read as a par spread. If it is the coupon, the Upfront is missing.")


def _doubt(price: Price, reason: str) -> InputError:
    return price.error(f"{reason}, {units.ambiguous(price.typed, '%' if price.field == 'upfront' else 'bp')}")
