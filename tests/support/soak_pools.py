"""What must hold of bespoke marks and single-name risk on one random market.

Each market gets one of three checks, and a long one only now and then: the cost grows with the dates.
"""

import re

import numpy as np
from scipy.optimize import brentq

from tests.support.soak_marks import NO_CURVE, SMOOTH_SLACK, is_smooth
from tests.support.tables import column, records

UPFRONT_SLACK = 1e-3
"""In % upfront: a twentieth of the error that the product allows itself."""


def check(run, exact):
    terms = run.priced.terms
    chosen = run.rng.choice([_check_constituents, _check_alike, _check_risk])
    if run.rng.random() < 0.6 / (terms.years * max(1, terms.names / 250)):
        chosen(run, exact)


def _call(run, name, *arguments):
    """Without a flat curve, a pool that is all but dead can lose more than names at the market's recovery can."""
    unindexed, free = run.market[0][1] == "none", "/" in run.market[0][1] or ["Index curve", "free"] in run.market
    return run.call(name, *arguments, may_say=[NO_CURVE] * unindexed + ["can lose only"] * (unindexed or free))


def _random_pool(run, names):
    """Names around the market's level, with random notionals and recoveries half of the time each."""
    rng, terms = run.rng, run.priced.terms
    spreads = np.clip(run.priced.pool_spread * np.exp(rng.normal(0, 0.7, names)), 1, 5000)
    notionals = rng.uniform(1, 20, names) if rng.random() < 0.5 else np.ones(names)
    recoveries = rng.uniform(0, 1, names) * terms.recovery if rng.random() < 0.5 else np.full(names, terms.recovery)
    rows = zip(spreads.tolist(), notionals.tolist(), recoveries.tolist(), strict=True)
    return [["Name", "Spread (bp)", "Notional", "Recovery"], *([f"N{n}", *row] for n, row in enumerate(rows))]


def _check_constituents(run, exact):
    """With the constituents as the pool, every quote marks where CDO_PRICE has it, but for the stated miss.

    A spread is compared as an upfront at its mark. On another coupon, two models that both meet it can differ.
    """
    pool, targets = _random_pool(run, int(run.rng.integers(10, 60))), [["Attach", "Detach", "Running"]]
    targets += [[a, d, running if quoted == "upfront" else None] for a, d, _, running, quoted in run.quotes[1:]]
    if not (marked := _call(run, "CDO_PRICE", targets)):
        return
    for target, row in zip(targets[1:], records(marked[1:]), strict=True):
        if target[2] is None:
            target[2] = 0 if row["Mark"] == "n/a" else f"{min(row['Mark'], 50_000)!r} bp"
    table, alike = _call(run, "CDO_BESPOKE", pool, targets, pool), _call(run, "CDO_PRICE", targets)
    if table and alike:
        run.expect(table[0][0] == alike[0][0], f"{table[0][0]} with constituents, but {alike[0][0]} without")
        run.expect(table[0][0] == "FITTED" or not exact, "quotes from a model were repaired")
        gap = np.abs(np.subtract(column(table[1:], "Mark"), column(alike[1:], "Mark"))).max()
        at_mids, miss = "at their mids" in alike[0][2], table[0][1]
        run.expect(not at_mids or gap < miss + UPFRONT_SLACK, f"constituents are {gap} off, but say {miss}")
        run.expect(miss < UPFRONT_SLACK or "misses a quote" in table[0][2], f"no word of a miss of {miss}")


def _check_alike(run, _):
    """Alike names at the index's spread are the index, where it has no basis. Elsewhere they are constituents.

    They mark as CDO_PRICE does, but for the correction that the note states.
    """
    flat = re.fullmatch(r"[\d.]+ bp", run.market[0][1]) and all(row[1] < 1 for row in run.quotes[1:])
    names = [
        ["Name", "Spread (bp)"],
        *([f"N{n}", run.market[0][1] if flat else 100] for n in range(run.priced.terms.names)),
    ]
    attach = float(np.round(run.rng.uniform(0, 0.5) ** 2, 2))
    targets = [["Attach", "Detach", "Running"], [attach, attach + float(run.rng.choice([0.01, 0.04, 0.3])), 100]]
    table = _call(run, "CDO_BESPOKE", names, targets, None if flat else names)
    if table and (alike := _call(run, "CDO_PRICE", targets)) and is_smooth(alike):
        (own,), (theirs,) = records(table[1:]), records(alike[1:])
        stated = sum(map(float, re.findall(r"corrects expected losses by up to ([\d.]+)%", table[0][2])))
        for name in ("Mark", "Expected loss"):
            run.expect(abs(own[name] - theirs[name]) < SMOOTH_SLACK + stated, f"alike names give {own}, not {theirs}")


def _check_risk(run, _):
    """Tranches add up to the names' swaps, and one name's CS01 is what a bump gives."""
    pool, terms = _random_pool(run, int(run.rng.integers(2, 40))), run.priced.terms
    point = float(np.round(run.rng.uniform(0.1, 0.5) ** 2, 3))
    targets = [["Attach", "Detach", "Running"], [0, point, 0], [point, 1, 0]]
    table = _call(run, "CDO_BESPOKE", pool, targets)
    if not table:
        return
    junior, senior = records(table[1:])
    whole = (point * junior["Mark"] + (1 - point) * senior["Mark"]) / 100
    swaps = np.average([_protection(terms, row[1], row[3]) for row in pool[1:]], weights=[row[2] for row in pool[1:]])
    run.expect(abs(whole - swaps) < 1e-8, f"the tranches are worth {whole}, but the names' swaps {swaps}")
    run.expect(100 >= junior["Expected loss"] >= senior["Expected loss"] - UPFRONT_SLACK, f"{junior} under {senior}")
    risks = _call(run, "CDO_NAME_RISK", pool, [["Attach", "Detach", "Running", "Notional"], [0, point, 0, 100]])
    number = int(run.rng.integers(1, len(pool)))
    pool[number][1] += 1
    if risks and (bumped := _call(run, "CDO_BESPOKE", pool, targets[:2])):
        gain, rows = records(bumped[1:])[0]["Mark"] - junior["Mark"], records(risks)[:-1]
        slack = 0.01 * max(abs(row["CS01"]) for row in rows) + 1e-6
        run.expect(abs(rows[number - 1]["CS01"] - gain) < slack, f"{rows[number - 1]}, but a bump gives {gain}")


def _protection(terms, spread, recovery):
    """The protection leg of a swap at this par spread in bp."""
    ends = np.array([end for _, end, _ in terms.periods()])

    def legs(hazard):
        return terms.legs([((1 - recovery) * f, 1 - f) for f in (-np.expm1(-hazard * ends)).tolist()], None)

    return legs(brentq(lambda hazard: np.dot(legs(hazard), [1, -spread / 1e4]), 0, 100, xtol=1e-14))[0]
