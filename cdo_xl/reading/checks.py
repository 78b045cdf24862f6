"""Compare values across rows, and refuse a bare number whose other reading makes sense where this one does not.

A number typed with its unit is never doubted, so a real arbitrage always has a way through. One of the usual size
gets through bare.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Quote, index_quotes
from cdo_xl.market.terms import Market
from cdo_xl.reading.amounts import decimals
from cdo_xl.reading.layout.records import Records
from cdo_xl.reading.values import units
from cdo_xl.reading.values.prices import Price, Row
from cdo_xl.reading.values.rough_values import (
    ROUGHLY,
    USUAL_YEARS,
    index_protection,
    pool_protection,
    protection,
    rough_years,
)

_HUNDRED = 50, 200
_WIDEST = 0.2
"""A bid and an ask this far apart, in upfront, are not in one unit."""
_DEARER = 2.0
"""How many times its junior a tranche's upfront must cost, before a reading a hundred times off is suspected."""
_DEARER_SPREAD = 10.0
"""The same for spreads, which have no second usual unit. A lost decimal point needs twice this."""
_NOISE = 0.02
"""Protection worth less than this share of the notional is too small for rough values to compare."""
_LEAST_SPREAD = 0.5e-4
_LIKE_A_PRICE = 0.6
_SURPRISING = 0.1
"""A stored upfront of this size or more is also a usual number of points, like 0.25 or 0.5."""
_UNKNOWN_INDEX = 0.03
"""The index's protection where the market has none: about 65 bp for five years."""
_CROSSED, _ROUGHLY_CROSSED = 0.001, 0.005
"""How much more than its junior a tranche's mid may cost by noise: on the same coupon, and by rough values."""


def check_quotes(
    table: Records, rows: Sequence[Row], quotes: Sequence[Quote], market: Market | None, *, warn: bool = True
) -> None:
    """Check one day's tranches. Without a `market`, doubt whatever would be doubted in any.

    `warn` is off in a history, where a price may stay under a point for months.
    """
    structures: dict[object, list[tuple[Row, Quote]]] = defaultdict(list)
    for row, quote in zip(rows, quotes, strict=True):
        _check_row(table, row)
        if (quote.attach, quote.detach) != (0, 1):
            structures[quote.maturity or (market and market.maturity)].append((row, quote))
    for structure in structures.values():
        structure.sort(key=lambda pair: (pair[1].attach, pair[1].detach))
        _check_prices_for_upfronts(structure)
        _check_against_index(structure[0][0], structure[0][1].running, market)
        for junior, senior in pairwise(structure):
            if junior[1].detach <= senior[1].detach and junior[1].attach != senior[1].attach:
                _check_order(*junior, *senior)
        _check_small_upfronts(table, structure, market, warn)


def check_position(table: Records, row: Row, market: Market) -> None:
    """Check a position's own terms."""
    if row.upfront and abs(row.upfront.mid) > 1:
        raise InputError(
            f"{row.record.where}, {row.upfront.column}: an upfront of {100 * row.upfront.mid:,.6g}% is over the "
            "notional. Type it in points, like 4.5 pts."
        )
    _check_row(table, row)
    running = row.running.mid if row.running else None
    _check_against_index(row, running, market, held=True)
    if (price := _under_a_point(row)) and not _no_room(row, 100 * price.mid, running, market, held=True):
        _warn_of_points(table, row, price)


def check_over_time(rows: Sequence[Row]) -> None:
    """Refuse one day's bare price of a contract that is about a hundred times off those before and after it."""
    prices = [row.price for row in rows]
    for row, before, price, after in zip(rows[1:], prices, prices[1:], prices[2:], strict=False):
        if before and price and after and price.typed and price.mid and before.field == price.field == after.field:
            ratios = before.mid / price.mid, after.mid / price.mid
            far = min(abs(before.mid), abs(after.mid)) > (_SURPRISING if row.quoted == "upfront" else 0)
            if far and all(_HUNDRED[0] < ratio < _HUNDRED[1] for ratio in ratios):
                raise _doubt(row, price, "beside the days before and after")


def _check_against_index(row: Row, running: float | None, market: Market | None, *, held: bool = False) -> None:
    """Refuse a bare 0.5 that is read as 50%, where the index leaves no room for a tranche that dear or that cheap."""
    price = row.upfront
    surprising = price is not None and _short_fraction(price) and abs(price.mid) >= _SURPRISING
    if price and surprising and _no_room(row, price.mid, running, market, held=held):
        raise _doubt(row, price, "for this tranche and index")


def _years_and_index(row: Row, market: Market | None) -> tuple[float, float | None]:
    """About how long a row's contract runs, and the most that protection on the index is worth."""
    if market is None:
        return USUAL_YEARS, None
    years = rough_years(row.maturity or market.maturity, market.valuation_date)
    levels = index_quotes(market.ref or market.index_spread)
    return years, max((index_protection(level, years) for level in levels), default=None)


def _no_room(row: Row, upfront: float, running: float | None, market: Market | None, *, held: bool) -> bool:
    """Whether the index leaves no room for a tranche at this upfront."""
    years, index = _years_and_index(row, market)
    if index is None:
        index = _UNKNOWN_INDEX if market else 0.0
    if upfront < 0:
        usual = units.HIGH_YIELD_COUPON if index > 2 * _UNKNOWN_INDEX else units.GRADE_COUPON
        return market is None or -upfront > (usual if running is None else running) * (years + 0.5)
    # A tranche loses no more than the pool's loss over its detachment point, and seldom half of that.
    attach, detach = row.points or (0.0, 1.0)
    in_eighths = held and (8 * upfront).is_integer()  # Equity may lose more, so it takes this to doubt it.
    return (attach > 0 or detach == 1 or in_eighths) and upfront > index / detach * (2.0 if detach == 1 else 0.5)


def _check_small_upfronts(
    table: Records, structure: Sequence[tuple[Row, Quote]], market: Market | None, warn: bool
) -> None:
    """A bare 0.05 among points may be a stored 5%. Refuse it if only 5% fits the other rows, and warn if both do."""
    for at, (row, quote) in enumerate(structure):
        if (price := _under_a_point(row)) is None or quote.quoted != "upfront":
            continue
        others = [other for number, (_, other) in enumerate(structure) if number != at]
        years, index = _years_and_index(row, market)
        if _fits(replace(quote, upfront=100 * quote.upfront, bid=None, ask=None), others, years, index):
            if not _fits(quote, others, years, index):
                raise _doubt(row, price, "beside the other tranches")
            if warn:
                _warn_of_points(table, row, price)


def _fits(quote: Quote, others: Sequence[Quote], years: float, index: float | None) -> bool:
    """Whether a quote is worth something, is in order of seniority, and leaves the tranches within the index."""
    for other in others:
        junior, senior = sorted((quote, other), key=lambda each: (each.attach, each.detach))
        if junior.detach <= senior.detach and (junior.attach, junior.detach) != (senior.attach, senior.detach):
            below, above = _costs(junior, senior, years)
            if above > below + (_CROSSED if junior.running == senior.running else _ROUGHLY_CROSSED):
                return False
    within = index is None or pool_protection([quote, *others], years)[0] <= ROUGHLY * index
    return within and protection(quote.upfront, quote.running, years) > -_ROUGHLY_CROSSED


def _costs(junior: Quote, senior: Quote, years: float = USUAL_YEARS) -> tuple[float, float]:
    """What two tranches cost, in terms that compare: their upfronts on one coupon, or else their protection."""
    if junior.quoted == senior.quoted == "upfront" and junior.running == senior.running:
        return junior.upfront, senior.upfront
    return protection(junior.upfront, junior.running, years), protection(senior.upfront, senior.running, years)


def _under_a_point(row: Row) -> Price | None:
    """A row's upfront, if it is a bare number below 1 that was read in points for its neighbours' sake."""
    price = row.upfront
    if price and price.typed and price.field == "upfront" and price.scale == units.PERCENT:
        return price if abs(price.typed) < 1 and price.header_unit != "pts" else None
    return None


def _warn_of_points(table: Records, row: Row, price: Price) -> None:
    if price.as_text:
        return
    typed = price.typed or 0.0
    where = f"{row.record.where}, {price.column}"
    table.warn(where, f"{typed:g} is read as {typed:g} points. If it is {100 * typed:g}%, type {100 * typed:g} pct.")


def _check_row(table: Records, row: Row) -> None:
    upfront, running = row.upfront, row.running
    if running and running.field != "par" and row.quoted != "spread" and _tiny_bp(running):
        raise _doubt(row, running, "as a coupon")
    if upfront is None:
        return
    where = f"{row.record.where}, {upfront.column}"
    if upfront.sides[-1] > 1 and upfront.field == "upfront":
        if upfront.typed and upfront.header_unit != "decimal":
            raise InputError(
                f"{where}: an upfront of {upfront.typed:g}% is over the notional. Head a price Price, and a spread "
                f"Running. If it is the upfront, type {upfront.typed:g} pts."
            )
        table.warn(where, f"An upfront of {upfront.sides[-1]:.2%} is over the notional. Is it a price?")
    if upfront.typed and upfront.scale == units.PERCENT and upfront.sides[-1] - upfront.sides[0] >= _WIDEST:
        raise InputError(
            f"{where}: the bid and the ask are {100 * (upfront.sides[-1] - upfront.sides[0]):.4g} points apart. "
            "Type both in full, each with its unit, like 28.25 pts/28.5 pts."
        )


def _check_prices_for_upfronts(structure: Sequence[tuple[Row, Quote]]) -> None:
    """Upfronts fall with seniority. Ones that all rise, to near 100, are prices: or upfronts under Price."""
    bare = [(row, row.upfront) for row, quote in structure if row.upfront and quote.quoted == "upfront"]
    if len(bare) < 2 or not all(price.typed and price.scale == units.PERCENT for _, price in bare):
        return
    row, last = bare[-1]
    rising = all(one.mid < other.mid and a.points != b.points for (a, one), (b, other) in pairwise(bare))
    if rising and last.mid > max(_LIKE_A_PRICE, bare[0][1].mid + _SURPRISING):
        read, meant = ("prices", "Upfront") if last.field == "price" else ("upfronts", "Price")
        raise InputError(
            f"{row.record.where}, {last.column}: read as {read}, these make the safest tranche the dearest. "
            f"Head them {meant}. If they are {read}, type each with its unit, like {last.typed:g} pts."
        )


def _check_order(low: Row, junior: Quote, high: Row, senior: Quote) -> None:
    """A tranche costs no more than the one below it."""
    cheap, dear = low.price, high.price
    assert cheap is not None and dear is not None
    below, above = _costs(junior, senior)
    reason = "beside the tranche below it"
    if senior.quoted == "upfront" and _short_fraction(dear):
        unlike = junior.quoted == "upfront" and cheap.typed is None  # Its neighbour shows a unit, and it does not.
        if above > (1 if unlike else _DEARER) * below + _NOISE:
            raise _doubt(high, dear, reason)
    if senior.quoted == "spread" and _tiny_bp(dear):
        stored = senior.running / units.BP
        if stored >= _LEAST_SPREAD and protection(senior.upfront, stored) <= protection(junior.upfront, junior.running):
            raise _doubt(high, dear, reason)
    if low.doubtful and cheap.typed and cheap.mid in units.USUAL_COUPONS and above > below + _NOISE:
        raise InputError(
            f"{low.record.where}: {cheap.mid / units.BP:g} bp is less than a safer tranche costs. If it is the coupon, "
            "the Upfront is missing. If it is the par spread, type it with bp."
        )
    if junior.quoted == "spread" and senior.quoted == "spread" and not (junior.upfront or senior.upfront):
        _check_spreads(low, cheap, high, dear)


def _check_spreads(low: Row, cheap: Price, high: Row, dear: Price) -> None:
    if _tiny_bp(cheap) and dear.mid >= units.BP:
        raise _doubt(low, cheap, "beside the tranche above it")
    if not cheap.mid or dear.mid < _DEARER_SPREAD * max(cheap.mid, _LEAST_SPREAD / 10):
        return
    if cheap.typed and cheap.scale == units.BP and cheap.header_unit is None and cheap.typed < _DEARER_SPREAD:
        raise InputError(
            f"{low.record.where}, {cheap.column}: {cheap.typed:g} bp is far below the {dear.mid / units.BP:.6g} bp of "
            f"a safer tranche. Type it with its unit: {cheap.typed:g} pct or {cheap.typed:g} bp."
        )
    usual = cheap.mid >= _DEARER_SPREAD * units.BP  # Otherwise the junior is the odd one, and has its unit.
    if usual and dear.typed and dear.header_unit is None and dear.mid > 2 * _DEARER_SPREAD * cheap.mid:
        raise InputError(
            f"{high.record.where}, {dear.column}: {dear.mid / units.BP:.6g} bp is {dear.mid / cheap.mid:.0f} times the "
            "spread of a riskier tranche. Check its decimal point. If it is right, type it with bp."
        )


def _short_fraction(price: Price) -> bool:
    """Whether an upfront was read as a stored percentage, though it has no more decimals than one typed in points."""
    guessed = price.field == "upfront" and price.scale == units.FRACTION and price.header_unit != "decimal"
    return guessed and price.typed is not None and decimals(price.typed) <= units.TYPED_DECIMALS


def _tiny_bp(price: Price) -> bool:
    return price.typed is not None and price.scale == units.BP and abs(price.typed) < units.TINY_SPREAD


def _doubt(row: Row, price: Price, reason: str) -> InputError:
    assert price.typed is not None
    unit = "%" if price.field == "upfront" else "bp"
    return InputError(f"{row.record.where}, {price.column}: {reason}, {units.ambiguous(price.typed, unit)}")
