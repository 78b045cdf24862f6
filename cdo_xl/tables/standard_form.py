"""Inputs written back out as clean tables, which read as the same inputs again."""

import contextlib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence

from cdo_xl.errors import InputError
from cdo_xl.market.contracts import IndexLevel, IndexQuote, IndexUpfront, Maturity, Quote, index_quotes
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import sides
from cdo_xl.reading.amounts import scaled
from cdo_xl.reading.grid import Grid, to_grid
from cdo_xl.reading.history import read_history
from cdo_xl.reading.holdings import read_positions, read_targets
from cdo_xl.reading.inputs import Inputs, read_both, read_inputs, read_quotes_alone
from cdo_xl.reading.pools import read_pool
from cdo_xl.reading.values.units import STORED_RATES

QUOTE_HEADERS = (
    *("Attach", "Detach", "Upfront", "Running (bp)"),
    *("Upfront Bid", "Upfront Ask", "Running Bid (bp)", "Running Ask (bp)", "Maturity", "Quoted"),
)

_CHOICES = ("Index curve", "If incompatible")
_READERS: dict[str, Callable[[object, Market], object]] = {
    **dict.fromkeys(("Targets", "EquityTargets", "ThinTargets", "HedgeTarget", "Watchlist"), read_targets),
    "PoolTargets": read_targets,
    **dict.fromkeys(("Positions", "PoolPositions"), read_positions),
    **dict.fromkeys(("Pool", "Constituents"), read_pool),
}


class Bare(float):
    """A number that was typed without a unit. A percent format would give it one, so its cell must not have that."""


def shown_inputs(inputs: Mapping[str, object]) -> dict[str, list[list[object]]]:
    """A desk's inputs as a workbook holds them. A formula and the reader of a file both read them as they were read."""
    read = read_both(inputs["Quotes"], inputs["Market"])
    shown = {name: rows_of(to_grid(cells, name)) for name, cells in inputs.items()}
    shown["Quotes"] = clean_quotes(read.quotes)
    shown["Market"] = _market_rows(read, shown["Quotes"], _stored(shown["Market"]))
    readers = _READERS | {"History": lambda rows, _: read_history(rows, inputs["Market"])}
    for name in readers.keys() & shown.keys():
        with contextlib.suppress(InputError):
            stored, reader = _stored(shown[name]), readers[name]
            if stored != shown[name] and reader(stored, read.market) == reader(inputs[name], read.market):
                shown[name] = stored
    return shown


def rows_of(grid: Grid) -> list[list[object]]:
    """A grid's cells as the reader saw them, from its first filled row and column."""
    if not grid.lines:
        return []
    columns = range(min(map(min, grid.lines.values())), max(map(max, grid.lines.values())) + 1)
    return [[Bare(c) if isinstance(c, float) else c for c in map(line.get, columns)] for line in grid.lines.values()]


def _stored(rows: list[list[object]]) -> list[list[object]]:
    """The same with percentages as Excel stores them, where a formula cannot see their unit."""
    percent = re.compile(r"-?\d{1,2}(\.\d+)?%|100%", re.ASCII)
    return [[scaled(float(str(c)[:-1]), 0.01) if percent.fullmatch(str(c)) else c for c in row] for row in rows]


def _market_rows(read: Inputs, quotes: list[list[object]], typed: list[list[object]]) -> list[list[object]]:
    """The market's rows in the standard form, unless that would lose the terms that a desk works in.

    It would turn an index price into an upfront, and fix the values that should follow a series. Such a market stays
    as it was typed, if that reads the same beside the clean quotes.
    """
    clean, coupon = clean_market(read.market), read.terms.coupon
    if read.market.series or any(" upfront" in str(label) for label, _ in clean):
        labels = {str(row[0]).lower() for row in typed}
        rows = typed + [row for row in clean if row[0] in _CHOICES and str(row[0]).lower() not in labels]
        with contextlib.suppress(InputError):
            if all(len(row) == 2 for row in rows) and clean_market(read_inputs(quotes, rows)[1]) == clean:
                return rows
    # The clean quotes state their own coupons, but a history may rest on the market's.
    return clean if coupon is None else [*clean, ["Coupon", scaled(coupon, 1e4)]]


def clean_quotes(quotes: Sequence[Quote]) -> list[list[object]]:
    """Quotes under `QUOTE_HEADERS`, as Excel stores them. Where the reader would doubt one, prices are text."""
    rows: list[list[object]] = [list(QUOTE_HEADERS), *(_quote_row(quote, typed=False) for quote in quotes)]
    with contextlib.suppress(InputError):
        again = read_quotes_alone(rows)
        if all(abs(one.upfront - other.upfront) < 1e-9 for one, other in zip(again, quotes, strict=True)):
            return rows
    return [list(QUOTE_HEADERS), *(_quote_row(quote, typed=True) for quote in quotes)]


def clean_market(market: Market) -> list[list[object]]:
    """The market's rows, as Excel stores them."""
    index, ref = index_quotes(market.index_spread), index_quotes(market.ref)
    coupons = {level.coupon for level in (*index, *ref) if isinstance(level, IndexUpfront)}
    in_price = "HY" in (market.series or "") and len(coupons) == 1
    rows = [*_level_rows("Index", index, coupons, in_price), *_level_rows("Ref", ref, coupons, in_price)] or [
        ["Index spread", "none"]
    ]
    rows += [["Index coupon", _spread(*coupons)]] if len(coupons) == 1 else []
    rows += [["Maturity", market.maturity]] if market.maturity else []
    for years, rate in rates(market):
        stored = STORED_RATES[0] < rate < STORED_RATES[1]
        rows.append([f"Rate{_suffix(years)}", rate if stored else f"{100 * rate:.15g} pct"])
    curve = "implied" if market.index_curve == "implied" else "flat" if market.is_flat else "free"
    rows += [["Recovery", market.recovery], ["Names", market.names]]
    rows += [["Convention", "standard" if market.is_standard else "textbook"]]
    rows += [["Index curve", curve], ["If incompatible", market.if_incompatible]]
    rows += [["Valuation date", market.valuation_date]] if market.valuation_date else []
    rows += [["Series", market.series]] if market.series else []
    return rows + ([["Defaults", market.defaults], ["Loss to date", market.loss_to_date]] if market.defaults else [])


def rates(market: Market) -> list[tuple[float | None, float]]:
    """Each rate, after its tenor if it is on a zero curve."""
    if isinstance(market.rate, tuple):
        return list(market.rate)
    assert isinstance(market.rate, float)
    return [(None, market.rate)]


def _quote_row(q: Quote, *, typed: bool) -> list[object]:
    by_upfront, mid = q.quoted == "upfront", q.bid is None or q.ask is None
    upfronts = (
        q.upfront if (mid if by_upfront else q.upfront) else None,
        *(sides(q) if by_upfront and not mid else ()),
    )
    spreads = (q.running if by_upfront or mid else None, *(() if by_upfront or mid else sides(q)))
    upfront, *two_way = (f"{100 * each:.15g} pts" if typed and each else each for each in upfronts)
    in_bp = [None if each is None else scaled(each, 1e4) for each in spreads]
    running, *two_way_bp = (f"{each:.15g} bp" if typed and each else each for each in in_bp)
    quoted = q.quoted if by_upfront != bool(q.upfront) else None
    empty = [None, None]
    return [q.attach, q.detach, upfront, running, *(two_way or empty), *(two_way_bp or empty), q.maturity, quoted]


def _level_rows(role: str, levels: Sequence[IndexLevel], coupons: set[float], in_price: bool) -> Iterator[list[object]]:
    for level in levels:
        ask = [] if level.ask is None else [level.ask]
        if isinstance(level, IndexQuote):
            yield [f"{role} spread{_suffix(level.maturity)}", _spread(level.spread, *ask)]
        elif in_price and not ask and abs(level.upfront) < 0.5:
            yield [f"{role} price{_suffix(level.maturity)}", scaled(1 - level.upfront, 100)]
        else:
            typed = "/".join(f"{100 * side:.15g} pts" for side in (level.upfront, *ask))
            coupon = f" + {1e4 * level.coupon:.15g} bp" * (len(coupons) > 1)
            yield [f"{role} upfront{_suffix(level.maturity)}", typed + coupon]


def _spread(*prices: float) -> object:
    """A number of bp, or text where a bare one could be taken for a percentage."""
    in_bp = [scaled(price, 1e4) for price in prices]
    return in_bp[0] if len(in_bp) == 1 and in_bp[0] > 5 else "/".join(f"{each:.15g} bp" for each in in_bp)


def _suffix(maturity: Maturity | None) -> str:
    return "" if maturity is None else f" {maturity:.15g}Y" if isinstance(maturity, float) else f" {maturity}"
