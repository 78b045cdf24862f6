"""The index's levels, live and Ref, each as a spread, a price or an upfront."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from cdo_xl.errors import InputError
from cdo_xl.market.contracts import IndexLevel, IndexQuote, IndexUpfront, Maturity, Quote
from cdo_xl.market.hazard import on_coupon
from cdo_xl.market.terms import Market
from cdo_xl.reading.amounts import Amount, used_sides
from cdo_xl.reading.grid import located
from cdo_xl.reading.market_rows import Setting, distinct
from cdo_xl.reading.table.records import Table
from cdo_xl.reading.values import units
from cdo_xl.reading.values.contracts import same_maturity
from cdo_xl.reading.values.doubts import ROUGHLY, Gauge
from cdo_xl.reading.values.market_values import Terms
from cdo_xl.reading.values.prices import UPFRONT_AND_COUPON, Row
from cdo_xl.reading.vocabulary import LEVELS, Quoting

_ANY_PRICE, _GRADE_PRICE = (0.2, 2.0), 0.8
"""An index on a coupon of 100 bp would need a spread near 600 bp to be as cheap as the second."""
_LARGEST_POINTS = 25
"""In the quotes' Index row, a larger number with no coupon is no upfront, but just a level."""


class Level(NamedTuple):
    """One level. `role` is Index or Ref, `kind` how it was typed, and `quote` None for the word none."""

    where: str
    role: str
    kind: Quoting
    quote: IndexLevel | None
    replaces: bool = False


@dataclass(frozen=True)
class IndexReader:
    """One day's terms, rows and quotes, which settle a level that does not say what it is.

    `upfronts` are the sizes of a history's bare index upfronts, which share a unit.
    """

    table: Table
    terms: Terms
    rows: Sequence[Row]
    quotes: Sequence[Quote]
    today: dt.date | None
    upfronts: Sequence[float] = ()

    @property
    def coupon(self) -> float | None:
        """The index's. One Coupon for all the tranches serves as the market's would."""
        paid = (row.running for row in self.rows if row.upfront and not row.is_index)
        own = {running.mid for running in paid if running and running.field == "coupon"}
        unknown = self.terms.index_coupon is None and self.terms.market.series is None
        return own.pop() if unknown and len(own) == 1 else self.terms.index_coupon

    def levels(self, own: Sequence[Setting] = (), around: Sequence[Setting] = ()) -> list[Level]:
        """The levels in the market's rows, and in and around the table: one for each role and maturity."""
        cells = ((each, each.label.tenor or row.maturity) for row in self.rows for each in row.record.settings)
        dated = (each._replace(label=each.label._replace(tenor=at)) for each, at in cells if each.is_level)
        stated = [each for each in around if each.is_level] + distinct(dated, "differs from that of an earlier row.")
        # In a table, a price or an upfront beside a spread is only a copy of it.
        spreads = [each for each in stated if each.name.endswith("spread")]
        copies = {(s.name.replace("spread", kind), s.label.tenor) for s in spreads for kind in ("price", "upfront")}
        in_table = [each for each in stated if (each.name, each.label.tenor) not in copies]
        in_rows = (self._of_row(row) for row in self.rows if row.is_index)
        found = [*self._of("Index", own), *in_rows, *self._of("Index", in_table)]
        usual = next((level.kind for level in found if level.quote), None)
        return self._merged([*found, *self._of("Ref", own, usual), *self._of("Ref", in_table, usual)])

    def market(self, levels: Sequence[Level], own: Sequence[Setting]) -> Market:
        """The market at these levels. A lone Ref is the index, and a column of Refs may only repeat that."""
        index, ref = ([each.quote for each in levels if each.role == role and each.quote] for role in ("Index", "Ref"))
        repeats = not any(setting.name.startswith("Ref") for setting in own) and all(
            any(_sides(i) == _sides(one) and (not index[1:] or self._same_time(i, one)) for i in index) for one in ref
        )
        live, quoted_at = on_coupon(self.terms.curve_coupon, index or ref, ref if index and not repeats else [])
        return replace(self.terms.market, index_spread=live, ref=quoted_at)

    def _merged(self, levels: Sequence[Level]) -> list[Level]:
        """Drop the levels that repeat an earlier one or are replaced, and refuse those that contradict one."""
        kept: list[Level] = []
        for level in sorted(levels, key=lambda level: not level.replaces):
            rivals = [each for each in kept if each.role == level.role]
            whole = [each for each in rivals if not each.quote or (each.replaces and not each.quote.maturity)]
            same = [each for each in rivals if each.quote and level.quote and self._same_time(each.quote, level.quote)]
            if whole or (same and same[0].replaces):
                self.table.ignore(level.where, f"the {level.role} level, which {(whole or same)[0].where} overrules")
            elif not same:
                kept.append(level)
            elif same[0].quote and level.quote and not _agree(same[0].quote, level.quote):
                hint = "Keep one, or call the level at which the tranches are quoted Ref."
                raise InputError(f"{level.where}: the {level.role} level differs from that in {same[0].where}. {hint}")
        return [level for level in kept if level.quote is None] or kept

    def _same_time(self, one: IndexLevel, other: IndexLevel) -> bool:
        maturities = {quote.maturity for quote in self.quotes}
        usual = self.terms.market.maturity or (maturities.pop() if len(maturities) == 1 else None)
        return same_maturity(self.terms.market, one.maturity or usual, other.maturity or usual)

    def _of_row(self, row: Row) -> Level:
        """A row of the quotes that is the index."""
        upfront, running, where = row.upfront, row.running, row.record.where
        with located(where):
            if row.quoted == "spread" and running and not (upfront and upfront.mid):
                if running.field == "coupon" and row.doubtful and running.mid in units.USUAL_COUPONS:
                    raise InputError("the index has a Coupon but no price. Give its Upfront, or an Index spread.")
                return Level(where, "Index", "spread", _by_spread(running.sides, row.maturity))
            if upfront is None:
                raise InputError("the index has no price. Give its Running spread, its Price or its Upfront.")
            if not running and upfront.field == "upfront" and upfront.typed > _LARGEST_POINTS:
                kind = self._unsaid_kind("Index", upfront.amounts[0], None, row.maturity, None)
                return Level(where, "Index", kind, self._quote(kind, upfront.amounts, None, None, row.maturity))
            if upfront.field == "price" and upfront.typed and 1 - upfront.mid < units.PRICES[0] / 100:
                remedy = "Give it as Index price or Index spread."
                raise InputError(f"{upfront.typed:g} is low for the index's price. {remedy}")
            quote = self._by_upfront(upfront.sides, running.mid if running else None, row.maturity)
        return Level(where, "Index", "price" if upfront.field == "price" else "upfront", quote)

    def _of(self, role: str, settings: Sequence[Setting], usual: Quoting | None = None) -> list[Level]:
        """The levels of one role. `usual` is the index's kind, which a Ref shares unless it says otherwise."""
        settings = [each for each in settings if each.is_level and LEVELS[each.name][0] == role]
        sided: dict[tuple[str, Maturity | None], dict[str, Setting]] = defaultdict(dict)
        for setting in settings:
            if setting.is_none and settings[1:]:
                raise InputError(f"{settings[-1].where}: {setting.name} is both none and a number. Keep one.")
            if setting.is_none:
                return [Level(setting.where, role, "spread", None, setting.replaces)] if role == "Index" else []
            sided[setting.name, setting.label.tenor][setting.label.side] = setting
        return [self._of_sides(found, usual) for found in sided.values()]

    def _of_sides(self, found: dict[str, Setting], usual: Quoting | None) -> Level:
        """One level, from the settings of its mid, or of its bid and its ask."""
        where, _, label, replaces = list(found.values())[-1]
        (role, kind), style, coupon = LEVELS[label.key], self.table.style, None
        amounts: list[Amount] = []
        with located(f"{where}, {label.key}"):
            for cell in (setting.cell for setting in used_sides(found, "it")):
                if kind == "upfront" and (both := UPFRONT_AND_COUPON.fullmatch(str(cell))):
                    cell, coupon = both[1], units.read_coupon(style.amount(both[2], thousands=True), None)
                amounts += style.sides(cell, spread=(kind or usual or "spread") == "spread")
            if amounts[2:]:
                raise InputError("a bid or an ask cannot be two-way itself.")
            value = amounts[0].value
            if kind == "spread" and self._in_price and self._fitting(value, label.tenor) == (False, True):
                self.table.warn(where, f"{label.key} {value:g} is far too low for the tranches. Is it a price?")
            kind = kind or self._unsaid_kind(role, amounts[0], label.unit, label.tenor, usual)
            return Level(where, role, kind, self._quote(kind, amounts, label.unit, coupon, label.tenor), replaces)

    @property
    def _in_price(self) -> bool:
        return any(row.upfront and row.upfront.field == "price" for row in self.rows if not row.is_index)

    def _unsaid_kind(
        self, role: str, amount: Amount, unit: str | None, at: Maturity | None, usual: Quoting | None
    ) -> Quoting:
        """What a level under Index or Ref is. It is a spread, unless the index is dealt in price and it can be one."""
        value, high_yield = amount.value, "HY" in (self.terms.market.series or "")
        if (amount.unit or unit) == "bp":
            return "spread"
        if usual in ("price", "upfront"):
            return usual
        stored = self._in_price and not amount.unit and units.like_price(100 * value)
        if not (units.like_price(value) or stored):
            return "spread"
        spread_fits, price_fits = self._fitting(value, at, stored=stored)
        shown_by_tranches = self._in_price and not spread_fits and self.table.kind.one_day
        if usual is None and price_fits and (high_yield or shown_by_tranches):
            if not high_yield:
                self.table.warn(self.table.name, f"{role} {value:g} is read as a price, like the tranches.")
            return "price"
        suspect = usual is None and (self._in_price or high_yield)
        if (price_fits or not spread_fits) if suspect else (price_fits and not spread_fits):
            raise InputError(f"{value:g} could be a price or a spread in bp. Call it {role} price or {role} spread.")
        return "spread"

    def _fitting(self, value: float, maturity: Maturity | None, *, stored: bool = False) -> tuple[bool, bool]:
        """Whether the tranches leave room for an index at this spread in bp, and for one at this price."""
        gauge = Gauge.of(self.quotes, self.terms.market, maturity, self.today)
        least, most = gauge.pool()
        as_price = gauge.value(1 - value / (1 if stored else 100), self.coupon or units.HIGH_YIELD_COUPON)
        spread_fits = least <= ROUGHLY * gauge.value(0.0, value * units.BP)
        return spread_fits, as_price > 0 and least / ROUGHLY <= as_price <= ROUGHLY * most

    def _quote(
        self, kind: Quoting, amounts: Sequence[Amount], unit: str | None, coupon: float | None, at: Maturity | None
    ) -> IndexLevel:
        if kind == "spread":
            return _by_spread(units.read_spread(amounts, unit), at)
        if kind == "upfront":
            scale = units.index_upfront_scale([*units.bare(amounts), *self.upfronts], unit)
            return self._by_upfront([units.to_decimal(amount, scale) for amount in amounts], coupon, at)
        prices = [units.to_decimal(amount, units.price_scale(units.bare(amounts), unit, None)) for amount in amounts]
        least = _GRADE_PRICE if self.coupon == units.GRADE_COUPON and not amounts[0].unit else _ANY_PRICE[0]
        if not least <= prices[0] <= _ANY_PRICE[1]:
            raise InputError(f"{amounts[0].value:g} is not a price, which is near 100. If it is a spread, add bp.")
        return self._by_upfront([round(1 - price, 14) for price in reversed(prices)], coupon, at)

    def _by_upfront(self, sides: Sequence[float], coupon: float | None, maturity: Maturity | None) -> IndexUpfront:
        if (coupon := self.coupon if coupon is None else coupon) is None:
            raise InputError("the index's price or upfront needs its coupon. Give Index coupon in the market.")
        if sides[-1] > 1:
            raise InputError(f"an upfront of {sides[-1]:.2%} is over the notional. If it is a price, say so.")
        return IndexUpfront(sides[0], coupon, ask=sides[-1] if sides[1:] else None, maturity=maturity)


def _by_spread(sides: Sequence[float], maturity: Maturity | None) -> IndexQuote:
    return IndexQuote(sides[0], ask=sides[-1] if sides[1:] else None, maturity=maturity)


def _agree(one: IndexLevel, other: IndexLevel) -> bool:
    """Whether two levels are the same, or one is a mid within the other's bid and ask."""
    (a, b), (c, d) = _sides(one), _sides(other)
    return type(one) is type(other) and ((a, b) == (c, d) or c <= a == b <= d or a <= c == d <= b)


def _sides(quote: IndexLevel) -> tuple[float, float]:
    bid = quote.spread if isinstance(quote, IndexQuote) else quote.upfront
    return bid, bid if quote.ask is None else quote.ask
