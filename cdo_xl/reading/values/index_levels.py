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
from cdo_xl.reading.grid import located, refuse_error
from cdo_xl.reading.kinds import QUOTES
from cdo_xl.reading.market_rows import Setting, distinct
from cdo_xl.reading.table.records import Table
from cdo_xl.reading.values import units
from cdo_xl.reading.values.contracts import same_maturity
from cdo_xl.reading.values.doubts import ROUGHLY, Gauge
from cdo_xl.reading.values.market_values import Terms
from cdo_xl.reading.values.price_cells import UPFRONT_AND_COUPON
from cdo_xl.reading.values.prices import Row
from cdo_xl.reading.vocabulary import LEVELS, Quoting

_ANY_PRICE = (0.2, 2.0)
_GRADE_PRICE = 0.8
"""An index on a coupon of 100 bp would need a spread near 600 bp to be this cheap."""
_LARGEST_POINTS = 25


class Level(NamedTuple):
    """One level. `role` is Index or Ref, `kind` how it was typed, and `quote` None for the word none."""

    where: str
    role: str
    kind: Quoting
    maturity: Maturity | None
    quote: IndexLevel | None
    replaces: bool = False


@dataclass(frozen=True)
class Context:
    """What settles a level that does not say what it is: one day's terms, and its tranches, which may be `in_price`.

    `upfronts` are the sizes of a history's bare index upfronts, which share a unit.
    """

    table: Table
    terms: Terms
    quotes: Sequence[Quote]
    in_price: bool
    today: dt.date | None
    upfronts: Sequence[float] = ()

    @classmethod
    def of(
        cls, table: Table, terms: Terms, rows: Sequence[Row], quotes: Sequence[Quote], today: dt.date | None
    ) -> "Context":
        """One Coupon for all of a day's tranches serves the index as the market's would."""
        coupons = {row.running.mid for row in rows if row.running and row.running.field == "coupon" and row.upfront}
        if terms.index_coupon is None and terms.market.series is None and len(coupons) == 1:
            terms = replace(terms, index_coupon=coupons.pop())
        return cls(table, terms, quotes, any(row.upfront and row.upfront.field == "price" for row in rows), today)


def read_levels(
    own: Sequence[Setting], around: Sequence[Setting], rows: Sequence[Row], context: Context
) -> list[Level]:
    """The levels in the market's rows, and in and around a table: one for each role and maturity."""
    in_columns = (
        replace(setting, key=replace(setting.key, maturity=setting.key.maturity or row.maturity))
        for row in rows
        for setting in row.record.settings
        if setting.is_level
    )
    own = [setting for setting in own if setting.is_level]
    in_table = [
        *(each for each in around if each.is_level),
        *distinct(in_columns, "differs from that of an earlier row."),
    ]
    said = (LEVELS[setting.key.name] for setting in (*own, *in_table))
    kind = next((kind for role, kind in said if role == "Index" and kind), None)
    levels = [_from_row(row, context) for row in rows if not row.points]
    for role in ("Index", "Ref"):
        kind = kind or next((level.kind for level in levels if level.quote), None)
        first, second = (
            _from_settings([s for s in each if LEVELS[s.key.name][0] == role], kind if role == "Ref" else None, context)
            for each in (own, in_table)
        )
        by_spread = {level.maturity for level in second if level.kind == "spread"}
        for level in (each for each in second if each.kind != "spread" and each.maturity in by_spread):
            context.table.ignore(context.table.name, f"the {role} {level.kind}, since its spread is given too")
        levels = first + levels + [each for each in second if each.kind == "spread" or each.maturity not in by_spread]
    return _merged(levels, context)


def with_levels(levels: Sequence[Level], own: Sequence[Setting], context: Context) -> Market:
    """The market at these levels. A Ref that stands alone is the index, and a column of Refs may only repeat that."""
    market = context.terms.market
    index, ref = ([each.quote for each in levels if each.role == role and each.quote] for role in ("Index", "Ref"))
    repeats = not any(setting.key.name.startswith("Ref") for setting in own) and all(
        any(
            replace(one, maturity=None) == replace(other, maturity=None)
            and (len(index) == 1 or same_maturity(market, one.maturity, other.maturity))
            for other in index
        )
        for one in ref
    )
    live, quoted_at = on_coupon(context.terms.curve_coupon, index or ref, ref if index and not repeats else [])
    return replace(market, index_spread=live, ref=quoted_at)


def _merged(levels: Sequence[Level], context: Context) -> list[Level]:
    """Drop the levels that repeat an earlier one or are replaced, and refuse those that contradict one."""
    kept: list[Level] = []
    replaced = [level for level in levels if level.replaces]
    for level in sorted(levels, key=lambda level: not level.replaces):
        alone = any(other.role == "Index" and other.quote is None for other in kept)
        same = [other for other in kept if other.role == level.role and _same_time(other, level, context)]
        if not level.replaces and any(other.role == level.role and not other.maturity for other in replaced):
            context.table.ignore(level.where, f"the {level.role} level, which a setting replaces")
        elif alone:
            context.table.ignore(level.where, f"the {level.role} level, since Index spread is none")
        elif not same:
            kept.append(level)
        elif not same[0].replaces and not _agree(same[0], level):
            hint = ", or call the level at which the tranches are quoted Ref" * (level.role == "Index")
            raise InputError(
                f"{level.where}: the {level.role} level differs from that in {same[0].where}. Keep one{hint}."
            )
    if any(level.role == "Index" and level.quote is None for level in kept):
        return [level for level in kept if level.quote is None]
    return kept


def _same_time(one: Level, other: Level, context: Context) -> bool:
    market = context.terms.market
    if market.maturity is None and len(maturities := {quote.maturity for quote in context.quotes}) == 1:
        market = replace(market, maturity=maturities.pop())
    return same_maturity(market, one.maturity, other.maturity)


def _agree(one: Level, other: Level) -> bool:
    """Whether two levels are the same, or one is a mid within the other's bid and ask."""
    if one.quote is None or other.quote is None or type(one.quote) is not type(other.quote):
        return one.quote is other.quote
    (a, b), (c, d) = _sides(one.quote), _sides(other.quote)
    return (a, b) == (c, d) or c <= a == b <= d or a <= c == d <= b


def _sides(quote: IndexLevel) -> tuple[float, float]:
    bid = quote.spread if isinstance(quote, IndexQuote) else quote.upfront
    return bid, bid if quote.ask is None else quote.ask


def _from_row(row: Row, context: Context) -> Level:
    """A row of the quotes that is the index."""
    where, upfront, running = row.record.where, row.upfront, row.running
    with located(where):
        if row.quoted == "spread" and running and not (upfront and upfront.mid):
            if running.field == "coupon" and row.doubtful and running.mid in units.USUAL_COUPONS:
                raise InputError("the index has a Coupon but no price. Give its Upfront, or an Index spread.")
            return Level(where, "Index", "spread", row.maturity, _by_spread(running.sides, row.maturity))
        if upfront is None:
            raise InputError("the index has no price. Give its Running spread, its Price or its Upfront.")
        if upfront.typed and not running and upfront.field == "upfront" and upfront.typed > _LARGEST_POINTS:
            cell = next(entry.cell for entry in row.record.entries if entry.header.field in ("upfront", "quote"))
            amounts = context.table.style.sides(cell, spread=True)  # No upfront: the row is just Index and a level.
            kind = _unsaid_kind("Index", amounts, None, row.maturity, None, context)
            return Level(where, "Index", kind, row.maturity, _quote(kind, amounts, None, None, row.maturity, context))
        kind = "price" if upfront.field == "price" else "upfront"
        if kind == "price" and upfront.typed and 1 - upfront.mid < units.PRICES[0] / 100:
            raise InputError(f"{upfront.typed:g} is low for the index's price. Give it as Index price or Index spread.")
        quote = _by_upfront(upfront.sides, running and running.mid, row.maturity, context)
    return Level(where, "Index", kind, row.maturity, quote)


def _from_settings(settings: Sequence[Setting], usual: Quoting | None, context: Context) -> list[Level]:
    """The levels of one role. `usual` is the index's kind, which a Ref shares unless it says otherwise."""
    for setting in settings:
        if setting.is_none:
            if len(settings) > 1:
                raise InputError(f"{settings[-1].where}: {setting.key.name} is both none and a number. Keep one.")
            role = LEVELS[setting.key.name][0]
            return [Level(setting.where, role, "spread", None, None, setting.replaces)] * (role == "Index")
    sided: dict[tuple[str, Maturity | None], dict[str, Setting]] = defaultdict(dict)
    for setting in settings:
        sided[setting.key.name, setting.key.maturity][setting.key.side] = setting
    return [_from_sides(found, usual, context) for found in sided.values()]


def _from_sides(found: dict[str, Setting], usual: Quoting | None, context: Context) -> Level:
    last = list(found.values())[-1]
    name, maturity, style = last.key.name, last.key.maturity, context.table.style
    (role, kind), coupon = LEVELS[name], None
    amounts: tuple[Amount, ...] = ()
    with located(f"{last.where}, {name}"):
        for setting in used_sides(found, "it"):
            refuse_error(cell := setting.cell)
            if kind == "upfront" and (both := UPFRONT_AND_COUPON.fullmatch(str(cell))):
                cell, coupon = both[1], units.read_coupon(style.amount(both[2], thousands=True), None)
            amounts += style.sides(cell, spread=kind == "spread" or (kind is None and usual in (None, "spread")))
        if amounts[2:]:
            raise InputError("a bid or an ask cannot be two-way itself.")
        value = amounts[0].value
        like_price = kind == "spread" and context.in_price and units.like_price(value)
        if like_price and _fitting(value, value / 100, maturity, context) == (False, True):
            context.table.warn(last.where, f"{name} {value:g} is far too low for the tranches. Is it a price?")
        kind = kind or _unsaid_kind(role, amounts, last.unit, maturity, usual, context)
        quote = _quote(kind, amounts, last.unit, coupon, maturity, context)
    return Level(last.where, role, kind, maturity, quote, last.replaces)


def _unsaid_kind(
    role: str,
    amounts: Sequence[Amount],
    unit: str | None,
    maturity: Maturity | None,
    usual: Quoting | None,
    context: Context,
) -> Quoting:
    """What a level under Index or Ref is. It is a spread, unless the index is dealt in price and it can be one."""
    value, market = amounts[0].value, context.terms.market
    if (amounts[0].unit or unit) == "bp":
        return "spread"
    if usual in ("price", "upfront"):
        return usual
    stored = context.in_price and not amounts[0].unit and units.like_price(100 * value)
    if not (units.like_price(value) or stored):
        return "spread"
    spread_fits, price_fits = _fitting(value, value / (1 if stored else 100), maturity, context)
    high_yield = "HY" in (market.series or "")
    if (
        usual is None
        and price_fits
        and (high_yield or (context.in_price and not spread_fits and context.table.kind.name == QUOTES.name))
    ):
        if not high_yield:
            context.table.warn(context.table.name, f"{role} {value:g} is read as a price, like the tranches.")
        return "price"
    expected = usual is None and (context.in_price or high_yield)
    if (price_fits or not spread_fits) if expected else (price_fits and not spread_fits):
        raise InputError(f"{value:g} could be a price or a spread in bp. Call it {role} price or {role} spread.")
    return "spread"


def _fitting(bp: float, price: float, maturity: Maturity | None, context: Context) -> tuple[bool, bool]:
    """Whether the tranches leave room for an index at this spread, and for one at this price."""
    gauge = Gauge.of(context.quotes, context.terms.market, maturity, context.today)
    least, most = gauge.pool()
    as_price = gauge.value(1 - price, context.terms.index_coupon or units.HIGH_YIELD_COUPON)
    spread_fits = least <= ROUGHLY * gauge.value(0.0, bp * units.BP)
    return spread_fits, as_price > 0 and least / ROUGHLY <= as_price <= ROUGHLY * most


def _quote(
    kind: Quoting,
    amounts: Sequence[Amount],
    unit: str | None,
    coupon: float | None,
    maturity: Maturity | None,
    context: Context,
) -> IndexLevel:
    if kind == "spread":
        return _by_spread(units.read_spread(amounts, unit), maturity)
    if kind == "upfront":
        scale = units.index_upfront_scale([*units.bare(amounts), *context.upfronts], unit)
        return _by_upfront([units.to_decimal(amount, scale) for amount in amounts], coupon, maturity, context)
    prices = [units.to_decimal(amount, units.price_scale(units.bare(amounts), unit, None)) for amount in amounts]
    graded = context.terms.index_coupon == units.GRADE_COUPON and not amounts[0].unit
    if not (_GRADE_PRICE if graded else _ANY_PRICE[0]) <= prices[0] <= _ANY_PRICE[1]:
        raise InputError(
            f"{amounts[0].value:g} is not a price, which is near 100. If it is a spread, say so, or add bp."
        )
    if prices[0] > prices[-1]:
        raise InputError("the bid is above the ask.")
    return _by_upfront([round(1 - price, 14) for price in reversed(prices)], coupon, maturity, context)


def _by_spread(sides: Sequence[float], maturity: Maturity | None) -> IndexQuote:
    return IndexQuote(sides[0], ask=sides[-1] if sides[1:] else None, maturity=maturity)


def _by_upfront(
    sides: Sequence[float], coupon: float | None, maturity: Maturity | None, context: Context
) -> IndexUpfront:
    coupon = context.terms.index_coupon if coupon is None else coupon
    if coupon is None:
        raise InputError("the index's price or upfront needs its coupon. Give Index coupon in the market.")
    if sides[-1] > 1:
        raise InputError(f"an upfront of {sides[-1]:.2%} is over the notional. If it is a price, say so.")
    return IndexUpfront(sides[0], coupon, ask=sides[-1] if sides[1:] else None, maturity=maturity)
