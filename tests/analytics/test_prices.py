import dataclasses
import re

import numpy as np
import pytest

import cdo_xl
from cdo_xl import Target, udfs
from cdo_xl.deadline import time_limit
from tests.support import gaussian, soak_marks
from tests.support.cashflows import Terms
from tests.support.published import MARKETS, SAMPLE, three_maturities
from tests.support.random_markets import random_market
from tests.support.scenarios import _Run
from tests.support.tables import column, message, records

QUOTES, MARKET = cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market())
FOUR_TO_EIGHT = [["Tranche"], ["4-8%"]]
TERM_MARKET = {"Index spread 5Y": 31.37, "Index spread 7Y": 43, "Index spread 10Y": 56, "Rate": 0.05}
FITTING = [name for name, each in MARKETS.items() if each.index and not name.startswith("cdxig45")]


def target_of(quote):
    return Target(quote.attach, quote.detach, quote.running if quote.upfront else None, maturity=quote.maturity)


def test_the_table():
    summary, *table = udfs.CDO_PRICE(
        SAMPLE.quotes, SAMPLE.market(), [["Tranche", "Running"], ["4-8%", None], ["0-3%", 100]]
    )
    assert summary[0] == "FITTED" and 0 <= summary[1] < 0.01 and summary[2].startswith("Quotes mark at their mids.")
    mezzanine, equity = records(table)
    level = float(re.search(r"implied index of (\S+) bp \(basis -0.13 bp\)", summary[2])[1])
    (bound,) = records(
        udfs.CDO_NONSTD_BOUNDS(SAMPLE.quotes, SAMPLE.market(Index_spread=level), FOUR_TO_EIGHT, "robust")
    )
    assert [mezzanine["Low"], mezzanine["High"]] == pytest.approx([bound["Low"], bound["High"]], abs=0.05)
    assert mezzanine["Low"] < mezzanine["Mark"] == mezzanine["Live"] < mezzanine["High"]
    assert [equity[name] for name in ("Mark", "Low", "High", "Base corr")] == pytest.approx([28.438] * 4, abs=1e-6)
    assert equity["Base inside"] is True
    assert equity["Delta"] == pytest.approx(udfs.CDO_DELTA(SAMPLE.quotes, SAMPLE.market(), "tranche", 1, "shift")[1][2])


@pytest.mark.parametrize("name", FITTING)
def test_published_quotes_mark_at_their_mids_inside_the_bounds_with_stable_deltas(name):
    quotes, market = cdo_xl.read_inputs(MARKETS[name].quotes, MARKETS[name].market())
    pieces = [Target(*points, 0.01) for points in ((0.011, 0.045), (0.045, 0.2), (0.011, 0.2))]
    found = cdo_xl.price(quotes, market, [*pieces, *map(target_of, quotes)]).rows
    assert [row.mark for row in found[3:]] == pytest.approx([quote.price for quote in quotes], abs=1e-8)
    assert 0.034 * found[0].mark + 0.155 * found[1].mark == pytest.approx(0.189 * found[2].mark, abs=1e-12)
    assert all(row.low < row.mark < row.high for row in found[:3])
    if quotes[-1].detach < 1:
        bounds = cdo_xl.tranche_bounds(quotes, market, pieces, "robust")
        assert [(row.low, row.high) for row in found[:3]] == [pytest.approx((b.low, b.high), abs=1e-7) for b in bounds]
    before = np.array([row.shift for row in cdo_xl.deltas(quotes, market, methods="shift")])
    for number in (1, len(quotes) - 1):
        moved = list(quotes)
        moved[number] = dataclasses.replace(quotes[number], running=quotes[number].running + 1e-6)
        after = [row.shift for row in cdo_xl.deltas(moved, market, methods="shift")]
        assert after == pytest.approx(before, abs=0.01 * before.max())


@pytest.mark.parametrize("seed", range(6))
def test_random_markets(seed):
    rng = np.random.default_rng(seed)
    run = _Run(random_market(rng), rng)
    if seed % 2:
        run.move_a_quote(to_the_edge=seed % 4 == 1)
    soak_marks.check(run, exact=not seed % 2)
    assert run.problems == []


def test_base_correlation_prices_a_gaussian_market_as_its_model_does():
    terms = Terms(3, 0.02, names=40)
    law = gaussian.law(terms.flat_curve(0.01), 0.35, 40)
    spreads = [
        np.divide(*terms.expected(law, *points)) for points in ((0, 0.05), (0.05, 0.15), (0.02, 0.09), (0.2, 0.3))
    ]
    quotes = [cdo_xl.Quote(0, 0.05, running=spreads[0]), cdo_xl.Quote(0.05, 0.15, running=spreads[1])]
    market = cdo_xl.Market(index_spread=0.01, rate=0.02, maturity=3, names=40)
    found = cdo_xl.price(quotes, market, [Target(0.02, 0.09), Target(0.2, 0.3)])
    assert [row.base_corr for row in found] == pytest.approx(spreads[2:], rel=1e-6)


def test_a_base_correlation_price_that_is_an_arbitrage_is_flagged():
    published = MARKETS["cdxig7_2007-01-31_5y"]
    targets = [["Attach", "Detach"], *([a / 100, (a + 1) / 100] for a in range(3, 15))]
    summary, *table = udfs.CDO_PRICE(published.quotes, published.market(), targets)
    rows = records(table)
    assert [row["Base inside"] for row in rows] == [row["Low"] <= row["Base corr"] <= row["High"] for row in rows]
    assert f"outside the bounds on {column(table, 'Base inside').count(False)} of 12" in summary[2]
    assert np.diff(column(table, "Mark")).max() < 0


def test_marks_are_continuous_in_the_maturity_and_do_not_depend_on_other_targets():
    quotes, market = cdo_xl.read_inputs(three_maturities(), TERM_MARKET | {"Index curve": "free"})
    targets = [Target(0.04, 0.08, 0.01, maturity=years + step) for years in (5, 6.1, 10) for step in (-0.003, 0, 0.003)]
    found = cdo_xl.price(quotes, market, [*targets, *map(target_of, quotes)])
    marks = np.array([row.mark for row in found])
    assert np.abs(np.diff(marks[:9].reshape(3, 3))).max() < 3e-4 and "extrapolated" in found.note
    assert marks[9:] == pytest.approx([quote.price for quote in quotes], abs=1e-8)
    assert cdo_xl.price(quotes, market, targets[4:5])[0].mark == pytest.approx(marks[4], abs=1e-12)


def test_two_way_quotes_leave_their_mids_only_if_no_smooth_model_has_them():
    inverted = cdo_xl.Quote(0.12, 0.22, quoted="spread", bid=0.006, ask=0.016)
    found = cdo_xl.price([*QUOTES[:3], inverted], MARKET, [Target(0.12, 0.22)])
    assert 0.006 < found[0].mark < QUOTES[2].running < inverted.price
    assert not found.repaired and "inside bid and ask" in found.note


def test_repaired_quotes_are_bounded_at_the_smooth_models_prices_and_each_miss_is_given():
    quotes = [*QUOTES[:3], cdo_xl.Quote(0.12, 0.22, running=0.012)]
    targets = [Target(q.attach, q.detach, q.running) for q in quotes]
    found = cdo_xl.price(quotes, dataclasses.replace(MARKET, if_incompatible="repair"), [*targets, Target(0.04, 0.08)])
    for quote, row in zip(quotes, found, strict=False):
        miss = 100 * (row.mark - quote.upfront)
        assert abs(miss) < 5e-4 or f"{100 * quote.detach:g}% {miss:+.3f}" in found.note
    assert found.repaired and found[0].high - found[0].low < 1e-6 and found[4].low < found[4].mark < found[4].high


@pytest.mark.parametrize(
    "changes",
    [{"Index_curve": "free"}, {"Index_spread": "57/59"}, {"Index_spread": "none"}]
    + [{"Convention": "standard", **more} for more in ({"Index_curve": "implied"}, {"Index_spread": "none"})],
)
def test_other_curves_give_much_the_same_mark(changes):
    found = cdo_xl.price(
        *cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market(**changes)), [Target(0.04, 0.08), Target(0.06, 0.12)]
    )
    assert found[0].mark == pytest.approx(cdo_xl.price(QUOTES, MARKET, [Target(0.04, 0.08)])[0].mark, rel=0.07)
    assert found[1].mark == pytest.approx(106.32e-4, abs=1e-9)


def test_past_defaults_are_the_same_as_moved_points():
    seasoned = dataclasses.replace(MARKET, names=123, defaults=2, loss_to_date=0.01)
    points = [(0, 0.03), (0.03, 0.06), (0.04, 0.08)]
    current = [tuple(max(point - 0.01, 0) * 125 / 123 for point in pair) for pair in points]
    marks = []
    for market, (equity, junior, target) in ((seasoned, points), (dataclasses.replace(MARKET, names=123), current)):
        quotes = [cdo_xl.Quote(*equity, 0.35, 0.01), cdo_xl.Quote(*junior, 0.08, 0.01)]
        marks.append(cdo_xl.price(quotes, market, [Target(*target, 0.01)])[0].mark)
    assert marks[0] == pytest.approx(marks[1], abs=1e-4)  # The slices' edges differ.


def test_live_moves_the_mark_from_the_ref_to_the_index():
    summary, *table = udfs.CDO_PRICE(
        SAMPLE.quotes, SAMPLE.market(Ref=58, Index_spread=59), [["Tranche", "Running"], ["0-3%", 100]]
    )
    (row,), terms = records(table), Terms(5, SAMPLE.rate)
    annuity = terms.legs([(0, 1 - f) for f in terms.flat_curve(0.0059)], None)[1]
    assert row["Mark"] == pytest.approx(28.438) and "At Ref 58 bp" in summary[2]
    assert row["Live"] - row["Mark"] == pytest.approx(row["Delta"] * annuity / 100, rel=1e-6)


def test_a_basis_needs_a_setting_only_beyond_a_tenth_of_the_index():
    def summary(**changes):
        return udfs.CDO_PRICE(SAMPLE.quotes, SAMPLE.market(**changes), FOUR_TO_EIGHT)[0]

    for usual in (summary(Index_spread=53), summary(Series="Main 42", Valuation_date="2025-03-28")):
        assert usual[0] == "FITTED" and "basis +" in usual[2] and "Warning" not in usual[2]
    assert "over a tenth" in message([summary(Index_spread=52)]) and "implied" in summary(Index_spread=52)[1]
    allowed = summary(Index_spread=52, Index_curve="implied"), summary(Index_spread=52, If_incompatible="repair")
    assert [(each[0], "Warning: the basis" in each[2]) for each in allowed] == [("FITTED", True), ("REPAIRED", True)]


def test_incompatible_quotes_are_refused_or_repaired():
    published = MARKETS["cdxig45_2025-10-23_10y"]
    refusal = message(udfs.CDO_PRICE(published.quotes, published.market(), FOUR_TO_EIGHT))
    assert "incompatible" in refusal and "repair" in refusal
    summary = udfs.CDO_PRICE(published.quotes, published.market(If_incompatible="repair"), FOUR_TO_EIGHT)[0]
    assert summary[0] == "REPAIRED" and "0-3% +" in summary[2]


def test_nothing_is_made_up_without_a_curve():
    given = SAMPLE.quotes[:3], SAMPLE.market(Index_spread="none")
    book = [["Tranche", "Notional"], ["4-8%", 1]]
    for table in (
        udfs.CDO_PRICE(*given, FOUR_TO_EIGHT),
        udfs.CDO_BOOK(*given, book),
        udfs.CDO_SCENARIOS(*given, book),
        udfs.CDO_DELTA(*given, None, None, "Shift"),
    ):
        assert "Nothing fixes the default curve" in message(table)
    assert {cell for row in udfs.CDO_IMPLIED_CORR(*given)[1:] for cell in row[2:]} == {"n/a"}
    assert udfs.CDO_IMPLIED_CORR(SAMPLE.quotes, given[1])[1][2] == pytest.approx(0.558, abs=0.01)


def test_another_number_of_names_is_refused():
    assert "50 names" in message(udfs.CDO_PRICE(SAMPLE.quotes, SAMPLE.market(), [["Tranche", "Names"], ["4-8%", 50]]))


@pytest.mark.parametrize("function", ["CDO_PRICE", "CDO_DELTA", "CDO_IMPLIED_CORR"])
def test_a_call_that_runs_out_of_time_says_what_to_reduce(function):
    extra = [FOUR_TO_EIGHT] if function == "CDO_PRICE" else []
    with time_limit(-1):
        assert "fewer" in message(getattr(udfs, function)(SAMPLE.quotes, SAMPLE.market(Rate=0.0243), *extra))


@pytest.mark.parametrize(
    ("maturities", "words"),
    [([5], None), ([1, 5], "before the first"), ([7], "beyond the last"), ([1, 7], "before and beyond")],
)
def test_marks_outside_the_quoted_maturities_are_called_extrapolated(maturities, words):
    targets = [Target(0.0, 0.03, 0.01, maturity=years) for years in maturities]
    pool = [cdo_xl.Name(f"Name {n}", 0.0058) for n in range(8)]
    for note in (cdo_xl.price(QUOTES, MARKET, targets).note, cdo_xl.bespoke(QUOTES, MARKET, pool, targets).note):
        assert "extrapolated" not in note if words is None else words in note and "extrapolated" in note


def test_base_correlation_past_the_last_quoted_point_is_not_called_an_arbitrage():
    found = cdo_xl.price(QUOTES, MARKET, [Target(0.15, 0.3), Target(0.12, 1)], "all")
    beyond, senior = found
    assert beyond.base_corr < beyond.low and beyond.base_inside is None and senior.base_inside is not None
    assert "Base corr past the last quoted point is extrapolated" in found.note and "on 2 of" not in found.note
    assert "extrapolated" in beyond.note and not senior.note


def test_chosen_columns_come_in_the_order_asked_with_the_same_numbers():
    targets = [["Tranche", "Running"], ["4-8%", 100], ["4-8%", 0]]
    usual, every = (udfs.CDO_PRICE(SAMPLE.quotes, SAMPLE.market(), targets, *more) for more in ([], ["all"]))
    assert [row[:11] for row in every] == usual and every[1][11:] == ["ID", "Duration", "Note"]
    _, header, dear, free = udfs.CDO_PRICE(SAMPLE.quotes, SAMPLE.market(), targets, "duration, MARK")
    assert header == ["Tranche", "Duration", "Mark"] and free[2] - dear[2] == pytest.approx(dear[1])
    assert {len(row) for row in udfs.CDO_PRICE(SAMPLE.quotes, SAMPLE.market(), targets, "Mark")} == {3}
    (row,) = cdo_xl.price(QUOTES, MARKET, [Target(0.04, 0.08, id="T1")], ["id", "mark"])
    assert (row.id, row.low, row.delta) == ("T1", None, None)
    with pytest.raises(cdo_xl.InputError, match="columns must be"):
        cdo_xl.price(QUOTES, MARKET, [Target(0.04, 0.08)], "vega")


def test_rounding_gives_no_negative_base_correlation_price():
    assert cdo_xl.price(QUOTES, MARKET, [Target(0.7, 1.0)])[0].base_corr == 0  # No loss passes 60%, at 40% recovery.


@pytest.mark.parametrize("curve", ["flat", "free"])
def test_repeating_a_quote_or_reordering_them_moves_no_mark_or_delta(curve):
    market, targets = dataclasses.replace(MARKET, index_curve=curve), [Target(0.04, 0.08), Target(0.0, 0.01, 0.05)]
    plain, jumbled = (
        [(row.mark, row.delta) for row in cdo_xl.price(quotes, market, targets)]
        for quotes in (QUOTES, [*QUOTES[::-1], QUOTES[0], QUOTES[0], QUOTES[2]])
    )
    assert np.array(jumbled) == pytest.approx(np.array(plain), rel=1e-6)


def test_a_quote_repeated_with_other_rounding_counts_once():
    again = dataclasses.replace(QUOTES[2], running=QUOTES[2].running + 1e-12)
    plain, repeated = (cdo_xl.price(quotes, MARKET, [Target(0.04, 0.08)]) for quotes in (QUOTES, [*QUOTES, again]))
    assert (repeated[0].mark, repeated.miss) == pytest.approx((plain[0].mark, plain.miss), rel=1e-6)


def test_a_correction_that_shapes_the_marks_is_warned_of():
    for name, forced in (("cdxig7_2007-01-31_5y", True), ("cdxig7_2007-01-31_7y", False)):
        status, _, note, *_ = udfs.CDO_PRICE(MARKETS[name].quotes, MARKETS[name].market(), FOUR_TO_EIGHT)[0]
        assert status == "FITTED" and ("force the timing of losses" in note) == forced


def test_quotes_that_only_a_pool_of_full_recoveries_can_meet_are_marked_with_a_warning():
    """The senior is dearer than its junior, unless nearly all of its notional is written down at once."""
    market = dataclasses.replace(MARKET, maturity=1, index_curve="free", convention="standard")
    quotes = [cdo_xl.Quote(0.15, 0.35, 2e-7, 0), cdo_xl.Quote(0.35, 1, running=2e-6)]
    found = cdo_xl.price(quotes, market, [Target(0.35, 1)])
    assert found[0].mark == pytest.approx(2e-6, abs=1e-6) and "Warning" in found.note and not found.repaired


def test_a_pool_whose_slices_are_held_level_is_marked_with_a_warning():
    """Nearly every name defaults, so the recovery that falls with the factor cannot keep its mean."""
    quotes = [["Tranche", "Upfront", "Running"], ["0-7%", "98.5882286%", 0], ["7-100%", "3.1066743%", 0]]
    market = {"Index spread": 2771.702, "Maturity": 11.02, "Rate": 0.059, "Recovery": 0.9, "Names": 2000}
    status, _, note, *_ = udfs.CDO_PRICE(quotes, market | {"Convention": "textbook"}, FOUR_TO_EIGHT, "Mark")[0]
    assert status == "FITTED" and "force the timing of losses" in note
