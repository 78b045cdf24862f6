"""What must hold of quote risk, the explained P&L and a book of several series, on one random market.

Each market gets one of three checks, and a long one only now and then: they fit it many times.
"""

import datetime as dt
import math

import numpy as np

from tests.support.soak_marks import NO_CURVE, is_smooth
from tests.support.tables import column, records

_PARTS = ("Carry", "Defaults", "Rate", "Index", "Tranches")


def check(run, _):
    chosen = run.rng.choice([_check_quote_risk, _check_explain, _check_series])
    if run.rng.random() < 0.6 / max(run.priced.terms.years, 2):
        attach = float(np.round(run.rng.uniform(0, 0.4) ** 2, 3))
        held = [
            ["Attach", "Detach", "Running", "Notional"],
            [attach, attach + 0.04, 100, 100],
            ["Index", None, 100, -50],
        ]
        if run.call("CDO_BOOK", held, "all", may_say=NO_CURVE):
            chosen(run, held)


def _check_quote_risk(run, _):
    """A quoted tranche is hedged by itself alone."""
    first = run.quotes[1]
    table = run.call("CDO_QUOTE_RISK", [["Attach", "Detach", "Notional"], [*first[:2], 100]])
    smooth = is_smooth(run.call("CDO_PRICE", [["Attach", "Detach"], first[:2]], "Mark"))
    distinct = len({tuple(row[:2]) for row in run.quotes}) == len(run.quotes)
    if table and smooth and distinct and table[1][4] != "n/a" and abs(table[1][4]) > 1e-4:
        own, *others = (hedge for hedge in column(table, "Hedge") if hedge != "n/a")
        run.expect(abs(own - 100) + np.abs(others).sum() < 0.1, f"a quoted tranche is hedged by {table}")


def _check_explain(run, held):
    """Time alone gives carry alone, and the parts add up to the values and the coupon."""
    days, today = int(run.rng.integers(1, 40)), dt.date(2025, 3, 3)
    run.market[1][1] = str(today + dt.timedelta(days=max(round(365 * run.priced.terms.years), 60)))
    before = [*run.market, ["Valuation date", str(today)]]
    run.market.append(["Valuation date", str(today + dt.timedelta(days=days))])
    if rates_move := bool(run.rng.integers(2)):
        run.market[2] = ["Rate", run.priced.terms.rate + 0.001]
    table = run.call("CDO_EXPLAIN", run.quotes, before, held, may_say="than any hazard rate can give")
    for row, notional in zip(records(table), (100, -50, 50), strict=True) if table else ():
        coupon = -notional * 0.01 * days / (360 if run.priced.terms.standard else 365)
        run.expect(math.isclose(row["P&L"], row["After"] - row["Before"] + coupon, abs_tol=1e-9), f"the P&L of {row}")
        run.expect(math.isclose(row["P&L"], sum(row[part] for part in _PARTS), abs_tol=1e-9), f"the parts of {row}")
        unmoved = [part for part in _PARTS[1:] if part != "Rate" or not rates_move]
        run.expect(all(abs(row[part]) < 1e-9 for part in unmoved), f"nothing else moved, but {row}")


def _check_series(run, held):
    """A series is worth what it is alone, beside one that is mapped from it."""
    if run.market[0][1] == "none":
        return
    alone = run.call("CDO_BOOK", held, "Value, CS01")
    run.market = [["Series", "CDX IG 45", "CDX IG 43"], *([label, value, value] for label, value in run.market)]
    run.quotes = [[*row, "CDX IG 45" if number else "Series"] for number, row in enumerate(run.quotes)]
    both = [[*held[0], "Series"], *([*row, series] for series in ("CDX IG 45", "CDX IG 43") for row in held[1:])]
    if table := run.call("CDO_BOOK", both, "Value, CS01, Note"):
        run.expect([row[:3] for row in table[1:3]] == alone[1:3], f"{table[1:3]} among others, but {alone} alone")
        run.expect("Mapped" in table[3][3], f"mapped: {table[3]}")
        run.expect(math.isclose(table[-1][1], table[-2][1] + table[-3][1], abs_tol=1e-9), f"the totals of {table}")
