"""What must hold of the robust models, the diagnosis and the implied level on one random market."""

import numpy as np

from tests.support import recoveries
from tests.support.random_markets import with_random_recovery
from tests.support.tables import inside, records, trades_in

CAUSES = ["FITS", "CURVE", "RECOVERY", "BASIS", "ARBITRAGE"]


def check(run, exact):
    weak, robust = run.call("CDO_WEAK_CHECK"), run.call("CDO_ROBUST_CHECK")
    if weak and robust:
        run.expect(robust[0][1] <= weak[0][1] + 2e-5, f"robust distance {robust[0][1]} > weak {weak[0][1]}")
        for inner, outer in zip(records(weak[1:]), records(robust[1:]), strict=True):
            ends = [inner[end] for end in ("Low", "High") if inner[end] != "n/a"]
            run.expect(all(inside(outer, end) for end in ends), f"weak {inner} is not inside robust {outer}")
        _check_trade(run, robust)
        _check_diagnosis(run, weak, robust)
    model = run.priced
    if exact:
        _check_implied(run)
        model, run.quotes = with_random_recovery(run.rng, run.priced)
        robust = run.call("CDO_ROBUST_CHECK")
        run.expect(not robust or robust[0][0] == "COMPATIBLE", f"random recovery gives {robust and robust[0]}")
    attach = float(np.round(run.rng.uniform(0, 0.8) ** 2, 3))
    contract = attach, attach + float(run.rng.choice([0.01, 0.04, 0.3])), run.rng.choice([None, 100])
    target = [["Attach", "Detach", "Running"], list(contract)]
    bounds = run.call("CDO_NONSTD_BOUNDS", target, "robust")
    if bounds and exact and (price := model.price(*contract)) < 1e6:
        run.expect(inside(records(bounds)[0], price), f"robust bounds {bounds[1]} miss {price}")
    run.call("CDO_STATIC_HEDGE", target, "robust", may_say=None if exact else "too much to prove")
    _check_quoted_hedge(run, target, model.price(*contract) if exact else None)


def _check_quoted_hedge(run, target, price):
    """It holds nothing that is not quoted, and its bounds hold the price in the model that made the quotes."""
    may_say = "too much to prove" if price is None else None
    if table := run.call("CDO_STATIC_HEDGE", target, "robust", "quoted", may_say=may_say):
        status, low, high, unit, _ = table[0][:5]
        legs = [leg for leg in records(table[1:]) if leg["Instrument"] != "n/a"]
        quoted = (
            abs(leg["Maturity"] - run.priced.terms.years) < 1e-9 and "lock" not in leg["Instrument"] for leg in legs
        )
        run.expect(all(quoted), f"a leg of {legs} is not quoted")
        if price is not None and price < 1e6:
            fits = status == "HEDGED" and inside({"Unit": unit, "Low": low, "High": high}, price)
            run.expect(fits, f"the quoted hedge {table[0]} misses {price}")


def _check_trade(run, robust):
    table = run.call("CDO_ARBITRAGE", "robust")
    if not table:
        return
    run.expect(abs(table[0][1] - robust[0][1]) < 1e-4, f"robust profit {table[0][1]} but distance {robust[0][1]}")
    tranches = [tuple(row[:2]) for row in run.quotes[1:]]
    if table[2:] and len(set(tranches)) == len(tranches):
        worst = 100 * recoveries.worst_scenario(run.priced.terms, trades_in(table[1:], run.quotes))
        run.expect(abs(worst - table[0][1]) < 1e-5, f"the robust trade makes {worst}, not {table[0][1]}")


def _check_diagnosis(run, weak, robust):
    table = run.call("CDO_DIAGNOSE")
    if table:
        step, distances = CAUSES.index(table[0][0]), [row[2] for row in table[2:]]
        run.expect((step == 0) == (weak[0][0] == "COMPATIBLE"), f"{table[0][0]} but {weak[0][0]}")
        own_level = "tranches imply" in table[0][2]
        run.expect(step <= 2 or own_level or robust[0][0] != "COMPATIBLE", f"{table[0][0]} but robust-compatible")
        run.expect((np.diff(distances) <= 2e-5).all(), f"fewer assumptions, but further: {distances}")


def _check_implied(run):
    """The model's own level fits on a flat curve, so the implied one must."""
    given = run.market
    run.market = [*(row for row in given if row[0] != "Index curve"), ["Index curve", "implied"]]
    table = run.call("CDO_WEAK_CHECK")
    run.expect(not table or table[0][0] == "COMPATIBLE", f"the implied level gives {table and table[0]}")
    run.market = given
