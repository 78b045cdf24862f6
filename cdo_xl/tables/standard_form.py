"""A desk's inputs as a workbook holds them. A formula and the reader of a file both read them as they were read.

Each input has a few candidate forms, from the most convenient to the most literal. The first that reads back is used.
"""

import contextlib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

from cdo_xl.errors import InputError
from cdo_xl.market.contracts import IndexLevel, IndexQuote, IndexUpfront, Maturity, Quote, index_quotes
from cdo_xl.market.hazard import QuotedSpread
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import sides
from cdo_xl.reading.amounts import scaled
from cdo_xl.reading.grid import Grid, to_grid
from cdo_xl.reading.headers import COLUMN_ROW, key_name, squeezed
from cdo_xl.reading.history import read_days
from cdo_xl.reading.holdings import list_positions, list_targets
from cdo_xl.reading.inputs import SELECTED, Inputs, read_each
from cdo_xl.reading.kinds import POSITIONS
from cdo_xl.reading.market_rows import overridden
from cdo_xl.reading.pools import list_pool
from cdo_xl.reading.values.units import STORED_RATES

Rows: TypeAlias = list[list[object]]

QUOTE_HEADERS = (
    *("Attach", "Detach", "Upfront", "Running (bp)"),
    *("Upfront Bid", "Upfront Ask", "Running Bid (bp)", "Running Ask (bp)", "Maturity", "Quoted"),
)

_CHOICES = ("Index curve", "If incompatible")
_ONE_FOR_ALL = ("Column", SELECTED, "Time limit")
_SHARES = ("attach", "detach", "upfront", "recovery")
"""The headers under which a workbook gives a percent format."""
_PERCENT = re.compile(r"-?\d{1,2}(\.\d+)?%|100%", re.ASCII)
_NUMBER = re.compile(r"-?(0|[1-9]\d{0,11})(\.\d+)?", re.ASCII)
_TARGETS = ("Targets", "EquityTargets", "ThinTargets", "HedgeTarget", "Watchlist", "PoolTargets")


class Bare(float):
    """A number that was typed without a unit. A percent format would give it one, so its cell must not have that."""


def shown_inputs(inputs: Mapping[str, object]) -> dict[str, Rows]:
    """Quotes and market in the standard form. Other tables keep their layout and the user's own columns."""
    shown = {name: rows_of(to_grid(cells, name)) for name, cells in inputs.items()}
    series = read_each(inputs["Quotes"], inputs["Market"])
    markets, quotes = [each.market for each in series], _all_quotes(series)
    readers: dict[str, Callable[[object], object]] = {
        **dict.fromkeys(_TARGETS, lambda rows: list_targets(rows, replace(markets[0], series=None)).items),
        "Positions": lambda rows: list_positions(rows, markets, quotes).items,
        "PoolPositions": lambda rows: list_positions(rows, replace(markets[0], series=None)).items,
        **dict.fromkeys(("Pool", "Constituents"), lambda rows: list_pool(rows, markets[0]).items),
        "History": lambda rows: read_days(rows, inputs["Market"]).days,
    }
    for name in readers.keys() & shown.keys():
        shown[name] = _with_shares(shown[name], readers[name])
    shown["Quotes"], shown["Market"] = _day(series, inputs["Market"])
    if shown.get("MarketBefore"):
        with contextlib.suppress(InputError):
            before = read_each(inputs.get("QuotesBefore"), inputs["MarketBefore"])
            shown["QuotesBefore"], shown["MarketBefore"] = _day(before, inputs["MarketBefore"])
    taken = {squeezed(header) for label, _ in markets[0].columns if (header := _taken(label))}
    for rows in (shown[name] for name in readers.keys() & shown.keys() if taken):
        rows[:] = [[f"Our {c}" if isinstance(c, str) and squeezed(c) in taken else c for c in row] for row in rows]
    return shown


def rows_of(grid: Grid) -> Rows:
    """A grid's cells as the reader saw them, from its first filled row and column."""
    if not grid.lines:
        return []
    columns = range(min(map(min, grid.lines.values())), max(map(max, grid.lines.values())) + 1)
    return [[Bare(c) if isinstance(c, float) else c for c in map(line.get, columns)] for line in grid.lines.values()]


def clean_quotes(quotes: Sequence[Quote], *, typed: bool = False) -> Rows:
    """Quotes under `QUOTE_HEADERS`, and Series if they have one. Prices are as Excel stores them, or `typed` text."""
    several = any(quote.series for quote in quotes)
    rows = ([*_quote_row(quote, typed=typed), *[quote.series] * several] for quote in quotes)
    return [[*QUOTE_HEADERS, *["Series"] * several], *rows]


def clean_market(market: Market) -> Rows:
    """The market's rows, as Excel stores them."""
    index, ref = index_quotes(market.index_spread), index_quotes(market.ref)
    coupons = {level.coupon for level in (*index, *ref) if isinstance(level, IndexUpfront | QuotedSpread)}
    # An Index coupon would turn a curve of par spreads into quoted ones.
    par_curve = (index[1:] or ref[1:]) and any(type(level) is IndexQuote for level in (*index, *ref))
    shared = len(coupons) == 1 and not par_curve
    in_price = "HY" in (market.series or "") and shared
    rows = [*_level_rows("Index", index, shared, in_price), *_level_rows("Ref", ref, shared, in_price)]
    rows = rows or [["Index spread", "none"]]
    rows += [["Index coupon", _spread(*coupons)]] if shared else []
    rows += [["Maturity", market.maturity]] if market.maturity else []
    for years, rate in rates(market):
        stored = STORED_RATES[0] < rate < STORED_RATES[1]
        rows.append([f"Rate{_suffix(years)}", rate if stored else f"{100 * rate:.15g} pct"])
    curve = "implied" if market.index_curve == "implied" else "flat" if market.is_flat else "free"
    rows += [["Recovery", market.recovery], ["Names", market.names]]
    rows += [["Convention", "standard" if market.is_standard else "textbook"]]
    rows += [["Index curve", curve], ["If incompatible", market.if_incompatible]]
    optional = {"Valuation date": market.valuation_date, "Series": market.series, "FX": market.fx}
    rows += [[label, value] for label, value in optional.items() if value]
    return rows + ([["Defaults", market.defaults], ["Loss to date", market.loss_to_date]] if market.defaults else [])


def rates(market: Market) -> list[tuple[float | None, float]]:
    """Each rate, after its tenor if it is on a zero curve."""
    if isinstance(market.rate, tuple):
        return list(market.rate)
    assert isinstance(market.rate, float)
    return [(None, market.rate)]


def _all_quotes(series: Sequence[Inputs]) -> list[Quote]:
    return [replace(q, series=each.market.series if series[1:] else None) for each in series for q in each.quotes]


def _day(series: Sequence[Inputs], market: object) -> tuple[Rows, Rows]:
    """One day's quotes and market.

    The standard form would turn an index price into an upfront, and fix the values that should follow a series. So
    such a market stays as it was typed, if it can. Prices are text only where a bare number would be doubted.
    """
    typed = _typed_market(market, len(series))
    columns = [dict(map(tuple, clean_market(each.market))) for each in series]  # type: ignore[arg-type,var-annotated]
    for column, each in zip(columns, series, strict=True):  # A history may rest on the market's coupon.
        column |= {"Coupon": _spread(each.terms.coupon or 0.0)} if "Coupon" in each.terms.given else {}
    labels = dict.fromkeys(label for column in columns for label in column)
    clean: Rows = [[label, *(column.get(label) for column in columns)] for label in labels]
    choices = [row for row in clean if row[0] in _CHOICES and row[0] not in {key_name(str(own[0])) for own in typed}]
    clean += [row for row in typed if key_name(str(row[0])) in _ONE_FOR_ALL]
    keeps = series[0].market.series or any(" upfront" in label for label in labels)
    forms = (
        [_stored(_numbers(typed)) + choices, clean]
        if keeps and {len(row) for row in typed} == {len(clean[0])}
        else [clean]
    )
    quotes = _all_quotes(series)
    for rows, as_text in ((rows, as_text) for as_text in (False, True) for rows in forms):
        with contextlib.suppress(InputError):
            again = read_each(table := clean_quotes(quotes, typed=as_text), rows)
            alike = all(abs(a.upfront - b.upfront) < 1e-9 for a, b in zip(_all_quotes(again), quotes, strict=False))
            doubted = any(r.kind == "Warning" and " row " in r.where for each in again for r in each.remarks)
            if (
                alike
                and (as_text or not doubted)
                and [clean_market(each.market) for each in again] == [clean_market(each.market) for each in series]
            ):
                return table, rows
    return clean_quotes(quotes, typed=True), clean


def _typed_market(market: object, count: int) -> Rows:
    """The market's rows upright, with each setting's value under every series."""
    grid = overridden(to_grid(market, "Market"), {})
    rows = rows_of(Grid("", {row: line for row, line in grid.lines.items() if row > 0}))
    for label, value, *_ in (line.values() for row, line in grid.lines.items() if row < 0):
        rows.append([label, value, *[None if key_name(label) in _ONE_FOR_ALL else value] * (count - 1)])
    return [[f"Column Our {name}" if (name := _taken(str(label))) else label, *values] for label, *values in rows]


def _taken(label: str) -> str | None:
    """The header in a Column row, if the quotes' standard form has it too. It is then renamed wherever it stands."""
    match = COLUMN_ROW.fullmatch(label)
    ours = {squeezed(header) for header in (*QUOTE_HEADERS, "Series")}
    return match[1] if match and squeezed(match[1]) in ours else None


def _with_shares(typed: Rows, read: Callable[[object], object]) -> Rows:
    """A table with its percentages as Excel stores them, unless that would change it. Then it stays as typed."""
    shares = [at for at, header in enumerate(typed[0] if typed else []) if str(header).lower() in _SHARES]
    numbers = _numbers(typed)
    in_points = {at for at in shares for row in numbers if isinstance(cell := row[at], float) and abs(cell) > 1}

    def converted(rows: Rows, to: Callable[[int, float], object]) -> Rows:
        return [[to(at, c) if at in shares and isinstance(c, float) else c for at, c in enumerate(row)] for row in rows]

    fractions = converted(numbers, lambda at, cell: scaled(cell, 0.01 if at in in_points else 1))
    for rows in (_stored(fractions), fractions, numbers) if typed else ():
        in_a_file = converted(rows, lambda _, cell: cell if isinstance(cell, Bare) else f"{100 * cell:.15g}%")
        with contextlib.suppress(InputError):
            if read(rows) == read(in_a_file) == read(typed):
                return rows
    return typed


def _numbers(rows: Rows) -> Rows:
    """With numbers for a CSV file's plain digits, but for those under ID."""
    ids = [
        at
        for at, cell in enumerate(rows[0] if rows else [])
        if (own := POSITIONS.header(str(cell))) and own.field == "id"
    ]
    return [
        [Bare(str(c)) if at not in ids and _NUMBER.fullmatch(str(c)) else c for at, c in enumerate(row)] for row in rows
    ]


def _stored(rows: Rows) -> Rows:
    return [[scaled(float(str(c)[:-1]), 0.01) if _PERCENT.fullmatch(str(c)) else c for c in row] for row in rows]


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


def _level_rows(role: str, levels: Sequence[IndexLevel], shared: bool, in_price: bool) -> Iterator[list[object]]:
    for level in levels:
        ask = [] if level.ask is None else [level.ask]
        if isinstance(level, IndexQuote):
            yield [f"{role} spread{_suffix(level.maturity)}", _spread(level.spread, *ask)]
        elif in_price and not ask and abs(level.upfront) < 0.5:
            yield [f"{role} price{_suffix(level.maturity)}", scaled(1 - level.upfront, 100)]
        else:
            typed = "/".join(f"{100 * side:.15g} pts" for side in (level.upfront, *ask))
            coupon = f" + {1e4 * level.coupon:.15g} bp" * (not shared)
            yield [f"{role} upfront{_suffix(level.maturity)}", typed + coupon]


def _spread(*prices: float) -> object:
    """A number of bp, or text where a bare one could be taken for a percentage."""
    in_bp = [scaled(price, 1e4) for price in prices]
    return in_bp[0] if len(in_bp) == 1 and in_bp[0] > 5 else "/".join(f"{each:.15g} bp" for each in in_bp)


def _suffix(maturity: Maturity | None) -> str:
    return "" if maturity is None else f" {maturity:.15g}Y" if isinstance(maturity, float) else f" {maturity}"
