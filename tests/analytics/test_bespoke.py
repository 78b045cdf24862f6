import re
from dataclasses import replace

import numpy as np
import pytest

from cdo_xl import IncompatibleError, InputError, Name, Target, bespoke, price, read_inputs, udfs
from tests.support import named_pools
from tests.support.cashflows import Terms
from tests.support.named_pools import flat_curves, hard_pools, pool_cells
from tests.support.published import MARKETS, SAMPLE
from tests.support.tables import column, message, records

IG45 = MARKETS["cdxig45_2025-11-19_5y"]
FEW = hard_pools()["all at once, 32 names"]
UNLIKE = np.minimum(FEW[0], 200), *FEW[1:]
EXACT = 2e-6
"""In upfront: what the marking model may miss a quote by."""

SHORT = [
    ["Attach", "Detach", "Upfront", "Running", "Maturity"],
    *([0, 0.06, 0.07, 100, 1], [0.06, 0.15, 0.001, 100, 1]),
    *([0, 0.06, 0.14, 100, 2], [0.06, 0.15, 0.008, 100, 2]),
]
SHORT_MARKET = {"Index spread 1Y": 100, "Index spread 2Y": 115, "Rate": 0.03, "Names": 32}
CASES = {
    "two maturities": (SHORT, SHORT_MARKET),
    "dated": (SHORT, SHORT_MARKET | {"Valuation date": "2025-06-02"}),
    "Ref": (SHORT[:3], {"Index spread": 130, "Ref": 100, "Rate": 0.03, "Names": 32}),
    "repair": (SHORT[:3], {"Index spread": 30, "Rate": 0.03, "Names": 32, "If incompatible": "repair"}),
    "past defaults": (SHORT[:3], {"Index spread": 100, "Rate": 0.03, "Names": 32, "Defaults": 1, "Loss to date": "2%"}),
    "free curve": (SHORT[:3], {"Index spread": "98/102", "Rate": 0.03, "Names": 32, "Convention": "standard"}),
}


def names_of(spreads, notionals, recoveries):
    return [Name(f"N{n}", *own) for n, own in enumerate(zip(spreads / 1e4, notionals, recoveries, strict=True))]


def as_targets(quotes):
    return [Target(q.attach, q.detach, q.running, maturity=q.maturity) for q in quotes]


@pytest.mark.parametrize("convention", ["textbook", "standard"])
def test_the_constituents_give_back_the_published_quotes(convention):
    pool = pool_cells(named_pools.IG45)
    targets = [["Attach", "Detach", "Running"], *([a, b, r if u else None] for a, b, u, r in IG45.quotes[1:])]
    table = udfs.CDO_BESPOKE(
        IG45.quotes, IG45.market(Index_curve="implied", Convention=convention), pool, targets, pool
    )
    quoted = [upfront or running for _, _, upfront, running in IG45.tranches]
    assert table[1] == ["Tranche", "Maturity", "Unit", "Mark", "Base corr", "Expected loss"]
    assert column(table[1:], "Mark") == pytest.approx(quoted, abs=1e-3)
    assert column(table[1:], "Base corr")[:4] == pytest.approx(quoted[:4], rel=5e-4)
    status, miss, note = table[0][:3]
    assert status == "FITTED" and miss < 0.02, "the model is fitted with the constituents in place"
    assert "not bounds" in note and "implied index" in note and "scaled by 0.9" in note and "far" not in note


@pytest.mark.parametrize("case", [name for name in CASES if name != "repair"])
def test_unlike_constituents_give_back_the_quotes(case):
    (quotes, market), pool = read_inputs(*CASES[case]), names_of(*UNLIKE)
    found = bespoke(quotes, market, pool, as_targets(quotes), pool)
    assert [row.mark for row in found] == pytest.approx([q.upfront for q in quotes], abs=EXACT)
    assert not found.repaired and ("At Ref" in found.note) == (case == "Ref") and "misses" not in found.note


@pytest.mark.parametrize(("case", "names"), [("Ref", FEW), ("repair", UNLIKE)])
def test_quotes_that_the_constituents_cannot_give_are_warned_of(case, names):
    """One name at 5,000 bp is half of the loss, and all of that falls on the equity."""
    (quotes, market), pool = read_inputs(*CASES[case]), names_of(*names)
    found = bespoke(quotes, market, pool, as_targets(quotes), pool)
    miss = max(abs(row.mark - quote.upfront) for row, quote in zip(found, quotes, strict=True))
    assert found.miss == pytest.approx(miss, abs=EXACT) and f"misses a quote by {100 * miss:.3f}%" in found.note
    assert found.repaired == (case == "repair")


@pytest.mark.parametrize("case", CASES)
def test_alike_names_give_the_marks_of_cdo_price(case):
    quotes, market = read_inputs(*CASES[case])
    market = replace(market, names=125, loss_to_date=market.loss_to_date and 0.005)
    targets = [Target(0, 0.0425, 0.05, maturity=1), Target(0.05, 0.3, maturity=0.75), Target(0.3, 1, 0.01, maturity=3)]
    spread = {
        each.maturity or 1: (each.spread + (each.ask or each.spread)) / 2 for each in market.ref or market.index_spread
    }
    pool, alike = [Name(f"N{n}", spread) for n in range(125)], price(quotes, market, targets)
    for constituents in (None, pool):
        for own, theirs in zip(bespoke(quotes, market, pool, targets, constituents), alike, strict=True):
            assert (own.mark, own.expected_loss) == pytest.approx((theirs.mark, theirs.expected_loss), abs=EXACT)
            assert case == "repair" or own.base_corr == pytest.approx(theirs.base_corr, abs=5e-5)


@pytest.mark.parametrize("convention", ["textbook", "standard"])
@pytest.mark.parametrize("years", [1.6, 7])
def test_the_whole_pool_is_the_sum_of_its_names_swaps(convention, years):
    """A textbook tranche pays on the notional less the loss, so there only its protection is the swaps'."""
    (spreads, notionals, recoveries), standard = FEW, convention == "standard"
    terms, coupon = Terms(years, SAMPLE.rate, standard=standard), 0.05 * standard
    hazards = -np.log1p(-flat_curves(Terms(5, SAMPLE.rate, standard=standard), spreads, recoveries)[-1]) / 5
    defaulted = [-np.expm1(-hazards * end) for _, end, _ in terms.periods()]
    protection, annuity = terms.legs([((1 - recoveries) * each, 1 - each) for each in defaulted], None)
    swaps = np.average(protection - coupon * annuity, weights=notionals)
    targets = [Target(*points, coupon, maturity=years) for points in ((0, 1), (0, 0.0712), (0.0712, 1))]
    whole, junior, senior = bespoke(
        *read_inputs(SAMPLE.quotes[:-1], SAMPLE.market(Convention=convention)), names_of(*FEW), targets
    )
    assert (whole.mark, whole.base_corr) == pytest.approx((swaps, swaps), abs=1e-10)
    assert 0.0712 * junior.mark + 0.9288 * senior.mark == pytest.approx(swaps, abs=1e-10)


def test_the_constituents_basis_applies_to_the_pool():
    quotes, market = read_inputs(SHORT[:3], {"Index spread": 100, "Rate": 0.03, "Names": 32, "Convention": "standard"})
    constituents, pool = [Name(f"I{n}", 0.02) for n in range(32)], [Name(f"N{n}", 0.03) for n in range(20)]
    found = bespoke(quotes, market, pool, [Target(0, 1)], constituents)
    assert found[0].mark == pytest.approx(0.015, rel=1e-3) and found.basis == pytest.approx(0.5, rel=1e-3)
    assert "scaled by 0.5 for the basis: check the constituents" in found.note


def test_the_indexs_past_defaults_do_not_move_another_pools_points():
    quotes, market = read_inputs(*CASES["past defaults"])
    found = bespoke(quotes, market, [Name(f"N{n}", 0.01) for n in range(20)], [Target(0, 0.01, 0.0)])
    assert 0 < found[0].mark < 1 and "Defaults are not this pool's" in found.note
    with pytest.raises(InputError, match="no notional left"):
        bespoke(quotes, market, [Name(f"N{n}", 0.01) for n in range(32)], [Target(0, 0.01, 0.0)])


@pytest.mark.parametrize(
    ("spreads", "warning"),
    [
        ([110] * 32, None),
        ([400] * 32, "times its expected loss"),
        ([20] * 32, "times its expected loss"),
        ([100] * 5, "as diverse as 5 equal names, not 32"),
        ([50] * 31 + [2000], "one name is 49% of the loss"),
    ],
)
def test_a_far_pool_is_warned_of_and_keeps_its_order(spreads, warning):
    targets = [["Attach", "Detach", "Maturity"], *([n / 20, (n + 1) / 20, 1] for n in range(20))]
    table = udfs.CDO_BESPOKE(SHORT, SHORT_MARKET, pool_cells(spreads), targets)
    assert "far from the index" in table[0][2] and warning in table[0][2] if warning else "far" not in table[0][2]
    losses = column(table[1:], "Expected loss")
    assert losses[0] <= 100 and (np.diff(losses) <= 1e-9).all() and losses[-1] >= 0


def test_a_mark_does_not_depend_on_the_other_targets_or_the_order_of_names():
    (quotes, market), pool, target = read_inputs(*CASES["Ref"]), names_of(*FEW), Target(0.033, 0.08, 0.01)
    many = [Target(n / 200, n / 200 + 0.01, maturity=0.6 + n % 2) for n in range(30)]
    alone, among = bespoke(quotes, market, pool, [target])[0], bespoke(quotes, market, pool[::-1], [target, *many])[0]
    assert among.mark == pytest.approx(alone.mark, abs=1e-7)
    assert among.base_corr == pytest.approx(alone.base_corr, abs=5e-5)


def test_constituents_with_only_their_headers_are_left_out():
    pool, target = pool_cells([100] * 5), [["Tranche", "Maturity"], ["0-20%", 1]]
    blank = udfs.CDO_BESPOKE(SHORT, SHORT_MARKET, pool, target, [pool[0], [None] * 4])
    assert records(blank[1:]) == records(udfs.CDO_BESPOKE(SHORT, SHORT_MARKET, pool, target)[1:])


@pytest.mark.parametrize(
    ("pool", "target", "constituents", "cause"),
    [
        ([["Name", "Spread"], ["Acme", 90], ["acme", 80]], {}, None, '"acme" is given twice'),
        ([["Name", "Spread"], ["Acme", 90], ["Bolt", "#N/A"]], {}, None, "Bolt"),
        ([["Name", "1Y", "3Y"], ["Acme", 90, 95], ["Bolt", 900, 100]], {}, None, '"Bolt": the spread to 3Y'),
        (pool_cells([90, 95]), {"Names": 50}, None, "the pool has 2"),
        (pool_cells([90, 95]), {}, pool_cells([1, 2], 1, 0.995), "Constituents can lose only"),
    ],
)
def test_refusals_name_their_cause(pool, target, constituents, cause):
    targets = [["Tranche", "Maturity", *target], ["0-20%", 1, *target.values()]]
    assert cause in message(udfs.CDO_BESPOKE(SHORT, SHORT_MARKET, pool, targets, constituents))


def test_incompatible_quotes_get_the_usual_error():
    pool = names_of(*FEW)
    with pytest.raises(IncompatibleError, match="over a tenth"):
        bespoke(*read_inputs(IG45.quotes, IG45.market(Index_spread=40)), pool, [Target(0, 0.03)], pool)


@pytest.mark.parametrize(("recovery", "corrected"), [(0.9, True), (0.4, False)])
def test_the_indexs_pool_marks_as_the_index_but_for_a_correction_that_the_note_states(recovery, corrected):
    market = {"Index spread": 666, "Maturity": 1, "Rate": 0.065, "Recovery": recovery, "Names": 100}
    inputs = read_inputs([SHORT[0], [0, 0.01, "45%", 100, 1]], market | {"Convention": "textbook"})
    targets = [Target(n / 100, (n + 1) / 100, 0.01) for n in range(12)]
    pool, index = bespoke(*inputs, [Name(f"N{n}", 0.0666) for n in range(100)], targets), price(*inputs, targets)
    gap = max(abs(own.expected_loss - theirs.expected_loss) for own, theirs in zip(pool, index, strict=True))
    stated = [float(each) / 100 for each in re.findall(r"by up to ([\d.]+)%", pool.note)]
    assert bool(stated) == corrected == (gap > 1e-4) and gap < max(stated, default=1e-4)
