"""What must hold of the marks, the book and the Shift deltas on one random market."""

import copy
import math
import re
import warnings

import numpy as np

import cdo_xl
from cdo_xl.analytics.bounds import bounds_on
from cdo_xl.models.calibration import as_quoted
from cdo_xl.models.marking.marked import marked
from cdo_xl.reading.holdings import read_targets
from cdo_xl.solver.engines import PATHS
from tests.support.tables import column, inside, records

NO_CURVE = "Nothing fixes the default curve"
UPFRONT_SLACK = 1e-4
"""In % upfront: ten times what a model may miss by and still fit."""
SMOOTH_SLACK = 0.02
"""In % upfront: what the correction for slices that would fall may move a mark by."""
_ANY = [["Tranche"], ["0-100%"]]


def check(run, exact):
    unindexed = run.market[0][1] == "none"
    points = np.round(np.sort(run.rng.uniform(0, 0.7, 3) ** 2) + np.arange(3) / 100, 4).tolist()
    years = round(min(run.priced.terms.years * run.rng.choice([1, 1, run.rng.uniform(0.3, 1.5)]), 30), 2)
    pieces = [[*points[:2], 100, years], [*points[1:], 100, years], [points[0], points[2], 100, years]]
    quoted = [[attach, detach, _running(row), run.priced.terms.years] for attach, detach, *row in run.quotes[1:]]
    targets = [["Attach", "Detach", "Running", "Maturity"], *pieces, *quoted]
    table = run.call("CDO_PRICE", targets, may_say=NO_CURVE if unindexed else None)
    if not table:
        return
    rows, fitted = records(table[1:]), table[0][0] == "FITTED"
    run.expect(fitted or not exact, "quotes from a model were repaired")
    if fitted:
        _check_quotes(run, rows[3:], at_mids="Quotes mark at their mids" in table[0][2])
    junior, senior, both = (row["Mark"] * (piece[1] - piece[0]) for row, piece in zip(rows, pieces, strict=False))
    run.expect(abs(junior + senior - both) < 1e-9, f"{junior} and {senior} do not add up to {both}")
    _check_bounds(run, targets[:4], rows[:3])
    _check_book(run, pieces, rows)
    _check_time(run, pieces)
    if is_smooth(table):
        _check_deltas(run, unindexed)
        run.rng.choice([_check_two_way, _check_settings, _check_small_move])(run, targets[:4], table)
    if exact and 1.5 <= run.priced.terms.years <= 12 and run.rng.random() < 0.5:
        _check_two_maturities(run, pieces)


def is_smooth(table):
    """Whether the smooth model meets the mids by itself, with no warning. Elsewhere its risk is only indicative."""
    status, miss, note = table[0][:3]
    return status == "FITTED" and miss < UPFRONT_SLACK and "at their mids" in note and "Warning" not in note


def _check_bounds(run, targets, rows):
    """The bounds as they are proved, before they are stretched over the mark's rounding."""
    with warnings.catch_warnings(action="ignore", category=cdo_xl.InputWarning):
        quotes, market = cdo_xl.read_inputs(run.quotes, run.market)
        targets = read_targets(targets, market)
    bounded = marked(as_quoted(quotes, market)[0]).bounded()
    for row, bound in zip(rows, bounds_on(bounded, targets, "robust", None, PATHS), strict=True):
        ends = {"Unit": "%", "Low": 100 * bound.low, "High": 100 * bound.high}
        run.expect(inside(ends, row["Mark"]), f"the mark {row['Mark']} is outside {ends}")


def _check_time(run, pieces):
    """Expected loss rises with time, and protection is never worth less than nothing."""
    years = np.round(np.minimum(run.priced.terms.years * np.array([0.1, 0.5, 0.9, 1, 1.3]), 30), 2).tolist()
    targets = [["Attach", "Detach", "Running", "Maturity"], *([*p[:2], 0, each] for p in pieces[:2] for each in years)]
    if table := run.call("CDO_PRICE", targets, "Mark, Expected loss"):
        losses = np.reshape(column(table[1:], "Expected loss"), (2, -1))
        run.expect(np.diff(losses).min() > -1e-8 and np.diff(losses, axis=0).max() < 1e-8, f"losses of {losses}")
        held, moves = [[*targets[0], "Notional"], [*targets[7], 100]], [-0.5, -5, -50, 500]
        if grid := run.call("CDO_SCENARIOS", held, moves, 0):
            values = [table[8][1] + pnl for _, pnl in grid[1:] if pnl != "n/a"]
            run.expect(min(values, default=0) > -1e-9, f"protection is worth {values}")


def _marks(run, targets, quotes=None):
    table = run.call("CDO_PRICE", targets, "Mark", first=quotes)
    return table and np.array(column(table[1:], "Mark"))


def _check_two_way(run, targets, table):
    """Quotes with a bid and an ask mark as their mids do."""
    mids = copy.deepcopy(run.quotes)
    for row in mids[1:]:
        place, unit = (2, "%") if row[4] == "upfront" else (3, " bp")
        mid = sum(_sides(row[place])) / 2
        row[place] = f"{mid!r}{unit}" if "/" in row[place] else f"{mid - abs(mid) / 50!r}/{mid + abs(mid) / 50!r}{unit}"
    if (marks := _marks(run, targets, mids)) is not None:
        gap = np.abs(marks - column(table[1:5], "Mark")).max()
        run.expect(gap < SMOOTH_SLACK, f"mids and two-way quotes mark {gap} apart")


def _check_settings(run, targets, table):
    """On a full structure, the index curve's setting moves no mark."""
    if "implied index" in table[0][2]:
        run.market = [*(row for row in run.market if row[0] != "Index curve"), ["Index curve", "implied"]]
        if (marks := _marks(run, targets)) is not None:
            run.expect(np.abs(marks - column(table[1:5], "Mark")).max() < 1e-8, "implied marks differently")
        run.market.pop()


def _check_small_move(run, targets, table):
    """A quote that moves by 0.01% upfront, or about that in spread, moves no mark by 1%."""
    moved = copy.deepcopy(run.quotes)
    row = moved[int(run.rng.integers(1, len(moved)))]
    place, step, unit = (2, 0.01, "%") if row[4] == "upfront" else (3, 1 / max(run.priced.terms.years, 1), " bp")
    step *= 0.03 / max(row[1] - row[0], 0.03)  # A wide tranche has as much more of the pool's loss.
    row[place] = "/".join(repr(side + step) for side in dict.fromkeys(_sides(row[place]))) + unit
    after = run.call("CDO_PRICE", targets, "Mark", first=moved)
    if after and is_smooth(after):
        gap = np.abs(np.subtract(column(after[1:], "Mark"), column(table[1:5], "Mark"))).max()
        run.expect(gap < 1, f"marks move by {gap}% when {row} moves by {step}")


def _check_two_maturities(run, pieces):
    """Quotes for an earlier date as well. Then the same on real dates, after a default and beside a Ref."""
    years = run.priced.terms.years
    earlier = round(years - int(run.rng.integers(1, 5)) / 4, 2)
    more = [
        [a, b, f"{run.priced.price(a, b, 100, earlier)!r}%", 100, "upfront", earlier] for a, b, *_ in run.quotes[1:3]
    ]
    run.quotes = [[*run.quotes[0], "Maturity"], *([*row, years] for row in run.quotes[1:]), *more]
    headers = ["Attach", "Detach", "Running", "Maturity"]
    targets = [headers, *([a, b, 100, earlier] for a, b, *_ in more), pieces[2]]
    table = run.call("CDO_PRICE", targets)
    for quote, row in zip(more, records(table[1:]), strict=False) if table else ():
        run.expect(abs(row["Mark"] - _sides(quote[2])[0]) < UPFRONT_SLACK, f"{row} is not at its mid")
    for row, place in ((run.market[1], 1), *((row, -1) for row in (*run.quotes[1:], targets[-1]))):
        row[place] = min(math.ceil(4 * row[place] + 1) / 4, 30)
    run.market += [["Valuation date", "2025-03-28"], ["Defaults", 1], ["Loss to date", "0.01%"]]
    if (level := run.market[0][1]) != "none":
        run.market += [["Ref", level]]
        run.market[0] = ["Index spread", f"{1.1 * _sides(level)[1]} bp"]
    gone = "no notional left"  # The default's recovery can write down all of a thin tranche at the top.
    target = [headers, targets[-1]]
    if table := run.call("CDO_PRICE", target, may_say=gone):
        _check_bounds(run, target, records(table[1:]))
        run.call("CDO_BOOK", [[*headers, "Notional"], [*targets[-1], 1]])


def _running(row):
    """A quote's coupon. One quoted by spread is marked as an upfront at its mid, which the annuity cannot magnify."""
    _, running, quoted = row
    return running if quoted == "upfront" else f"{sum(_sides(running)) / 2!r} bp"


def _sides(cell):
    numbers = [float(number) for number in re.sub("%| bp", "", cell).split("/")]
    return numbers[0], numbers[-1]


def _check_quotes(run, rows, at_mids):
    for (attach, detach, upfront, running, quoted), row in zip(run.quotes[1:], rows, strict=True):
        bid, ask = _sides(upfront if quoted == "upfront" else running)
        if at_mids or bid == ask:
            mid = (bid + ask) / 2 if quoted == "upfront" else 0.0
            run.expect(abs(row["Mark"] - mid) < UPFRONT_SLACK, f"{row} is not at its mid")
        elif quoted == "upfront":
            run.expect(bid - UPFRONT_SLACK < row["Mark"] < ask + UPFRONT_SLACK, f"{row} is outside {upfront}")
        else:
            sides = [["Attach", "Detach", "Running"], *([attach, detach, f"{side!r} bp"] for side in (bid, ask))]
            if table := run.call("CDO_PRICE", sides):
                over_bid, over_ask = column(table[1:], "Mark")
                run.expect(over_bid > -UPFRONT_SLACK and over_ask < UPFRONT_SLACK, f"{row} is outside {running}")


def _check_book(run, pieces, prices):
    """Two neighbouring tranches against the one that spans them are no position at all."""
    sizes = [sign * 100 * (piece[1] - piece[0]) for sign, piece in zip((1, 1, -1), pieces, strict=True)]
    positions = [["Attach", "Detach", "Running", "Maturity", "Notional"]]
    positions += [[*piece, size] for piece, size in zip(pieces, sizes, strict=True)]
    table = run.call("CDO_BOOK", positions)
    if not table:
        return
    first, *_, portfolio = records(table)
    run.expect(abs(first["Value"] - sizes[0] * prices[0]["Mark"] / 100) < 1e-8, f"{first} is not at its mark")
    figures = [value for name, value in portfolio.items() if not isinstance(value, str) and name != "Delta"]
    run.expect(np.abs(figures).max() < 1e-3, f"a flat book has {portfolio}")
    grid = run.call("CDO_SCENARIOS", positions[:2], [0, 1, 200], [0, 1])
    if grid and "n/a" not in (first["CS01"], grid[2][1]):
        gaps = grid[1][1], grid[1][2] - first["JTD"], grid[2][1] - first["CS01"]
        run.expect(np.abs(gaps).max() < 1e-9, f"the scenarios {grid} disagree with {first}")


def _check_deltas(run, unindexed):
    """No delta moves by 1% of the largest when a quote moves by 0.01 bp, or by a thousandth of a tighter pool.

    Without an index, a spread that goes from nothing to 0.01 bp starts to say how fast recoveries come.
    """

    def shift(quotes):
        # Without an index, the tranches can imply a pool that is dead, which has no spread to bump.
        refusal = "cannot be bumped" if unindexed else None
        table = run.call("CDO_DELTA", "tranche", None, "Shift", first=quotes, may_say=refusal)
        return table and np.array(column(table, "Shift"))

    moved = copy.deepcopy(run.quotes)
    row = moved[int(run.rng.integers(1, len(moved)))]
    place, step, unit = (2, 1e-4, "%") if row[4] == "upfront" else (3, 0.01, " bp")
    step *= min(run.priced.pool_spread / 10, 1)  # At 1 bp, 0.01 bp on the senior is 1% of all the pool's loss.
    from_nothing = unindexed and row[4] == "spread" and _sides(row[3])[1] < step
    row[place] = "/".join(repr(side + step) for side in dict.fromkeys(_sides(row[place]))) + unit
    before, after = shift(run.quotes), shift(moved)
    if before is not None and after is not None:
        change = np.abs(after - before).max() / max(np.abs(before).max(), 1e-9)
        stable = change <= 0.01 or from_nothing or not is_smooth(run.call("CDO_PRICE", _ANY, "Mark", first=moved))
        run.expect(stable, f"Shift goes from {before.round(4)} to {after.round(4)} when {row} moves {step}")
