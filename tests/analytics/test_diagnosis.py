"""The cause of a miss, and the index level that a full structure implies."""

import dataclasses
import re

import numpy as np
import pytest
from scipy.stats import binom

import cdo_xl
from cdo_xl import Market, Quote, udfs
from cdo_xl.models.implied_level import calibrate
from tests.support.cashflows import Terms
from tests.support.published import MARKETS, SAMPLE
from tests.support.robust_figures import CAUSES, DISTANCES, LEVELS
from tests.support.tables import column

BASIS = MARKETS["cdxig45_2025-11-19_5y"]


def implied(quotes, market):
    """The index levels worked at, in bp."""
    return [1e4 * point.mid for point in calibrate(quotes, dataclasses.replace(market, index_curve="implied"))[0].index]


def priced(terms, spread, years, coupon=None):
    """A full structure from a model with two scenarios, on the flat curve of this index spread."""
    curve = terms.flat_curve(spread)[:, None]
    law = sum(weight * binom.pmf(np.arange(126), 125, curve * size) for weight, size in ((0.9, 0.5), (0.1, 5.5)))
    quotes = []
    for attach, detach in ((0, 0.03), (0.03, 0.1), (0.1, 1)):
        protection, annuity = terms.expected(law, attach, detach, years)
        price = (0, protection / annuity) if coupon is None else (protection - coupon * annuity, coupon)
        quotes.append(Quote(attach, detach, *price, maturity=years))
    return quotes


@pytest.mark.parametrize("name", CAUSES)
def test_published_causes(name):
    published = MARKETS[name]
    table = udfs.CDO_DIAGNOSE(published.quotes, published.market())
    steps = [published.distances["weak"], published.distances["weak_free_curve"], *DISTANCES[name][2::2]]
    assert table[0][:2] == [CAUSES[name], pytest.approx(steps[0], abs=2e-5)]
    assert ("Check" in table[0][2]) == (CAUSES[name] == "ARBITRAGE")
    assert column(table[1:], "Distance") == pytest.approx(steps, abs=2e-5)
    assert column(table[1:], "Verdict") == ["INCOMPATIBLE" if step else "COMPATIBLE" for step in steps]


def test_the_super_senior_of_june_2008_needs_random_recovery():
    quotes = [["Tranche", "Running"], ["30-100%", 55], ["60-100%", 22]]
    summary = udfs.CDO_DIAGNOSE(quotes, {"Index spread": 148, "Maturity": 5, "Rate": "4%"})[0]
    assert summary[0] == "RECOVERY" and "robust" in summary[2]


def test_a_basis_is_given_in_bp_with_its_remedy():
    note = udfs.CDO_DIAGNOSE(BASIS.quotes, BASIS.market())[0][2]
    basis = float(re.search(r"basis of (\S+) bp", note)[1])
    assert basis == pytest.approx(sum(LEVELS["cdxig45_2025-11-19_5y"]) / 2 - BASIS.index, abs=0.02)
    assert "implied" in note and "implied" in udfs.CDO_WEAK_CHECK(BASIS.quotes, BASIS.market())[0][2]


def test_the_basis_of_part_of_a_structure_is_the_least_that_fits():
    quotes = SAMPLE.quotes[:3]
    cause, _, note = udfs.CDO_DIAGNOSE(quotes, SAMPLE.market(Index_spread=10))[0]
    level = float(re.search(r"index of (\S+) bp", note)[1])
    checks = [
        udfs.CDO_ROBUST_CHECK(quotes, SAMPLE.market(Index_spread=level + d, Index_curve="free")) for d in (-0.01, 0.01)
    ]
    assert (cause, *(check[0][0] for check in checks)) == ("BASIS", "INCOMPATIBLE", "COMPATIBLE")


@pytest.mark.parametrize(
    ("row", "column_", "typed", "named"),
    [(1, 2, -0.08438, "0-3%"), (2, 2, 0.4531, "3-6%"), (3, 3, 1063.2, "6-12%"), (4, 3, 274.4, "12-100%")],
)
def test_a_typing_error_is_named(row, column_, typed, named):
    quotes, market = cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market())
    change = {"upfront": typed} if column_ == 2 else {"running": typed / 1e4}
    found = cdo_xl.diagnose([*quotes[: row - 1], dataclasses.replace(quotes[row - 1], **change), *quotes[row:]], market)
    assert found.cause == "ARBITRAGE" and f"Check {named} at" in found.note


DATED = {"Series": "Main 42", "Valuation_date": "2025-03-28"}


def typed(row, price):
    rows = [list(each) for each in SAMPLE.quotes]
    rows[row][2 if row < 3 else 3] = f"{price}%" if row < 3 else price
    return rows


@pytest.mark.parametrize(
    ("row", "price", "changes"),
    [(3, 601.32, DATED), (3, 1063.2, DATED), (3, 10.632, DATED), (4, 274.4, DATED), (1, 2.8438, {})]
    + [(row, price, {"Index_curve": "implied"}) for row, price in ((1, 82.438), (4, 2.744))],
)
def test_a_wrong_quote_is_named_first_with_what_the_others_imply(row, price, changes):
    cause, _, note = udfs.CDO_DIAGNOSE(typed(row, price), SAMPLE.market(**changes))[0]
    attach, detach, upfront, running = SAMPLE.tranches[row - 1]
    found = re.search(r"Check (\S+) at .*? imply ([\d.]+).* \(range (-?[\d.]+).* to ([\d.]+)", note)
    assert cause != "FITS" and found[1] == f"{attach}-{detach}%" and "Nothing needs" not in note
    assert float(found[2]) == pytest.approx(upfront or running, rel=0.1)
    assert float(found[3]) <= float(found[2]) <= float(found[4])


@pytest.mark.parametrize("name", ["cdxig_2005-08-30_5y", "cdxhy7_2007-01-31_5y", "itraxx42_2025-03-28_5y"])
def test_a_decimal_point_that_slips_down_is_found_even_where_the_quotes_fit(name):
    quotes, market = cdo_xl.read_inputs(MARKETS[name].quotes, MARKETS[name].market())
    assert cdo_xl.diagnose(quotes, market).note.endswith("Nothing needs doing.")
    for number, quote in enumerate(quotes):
        slipped = dataclasses.replace(quote, **{"upfront" if quote.upfront else "running": quote.price / 10})
        note = cdo_xl.diagnose([*quotes[:number], slipped, *quotes[number + 1 :]], market).note
        assert f" {100 * quote.attach:g}-{100 * quote.detach:g}%" in note and "Nothing needs" not in note


def test_a_wrong_coupon_or_maturity_does_not_hide_in_the_implied_level():
    on_500 = [SAMPLE.quotes[0], *([a, d, upfront, 500 if upfront else bp] for a, d, upfront, bp in SAMPLE.quotes[1:])]
    for quotes, changes in ((on_500, {}), (SAMPLE.quotes, {"Maturity": 3})):
        cause, _, note = udfs.CDO_DIAGNOSE(quotes, SAMPLE.market(Index_curve="implied", **changes))[0]
        assert cause == "BASIS" and "over a tenth" in note and "the Maturity and the Coupon" in note
    for index in (55, "none"):
        note = udfs.CDO_DIAGNOSE(SAMPLE.quotes, SAMPLE.market(Index_curve="implied", Index_spread=index))[0][2]
        assert "could hide" in note and "Nothing needs" not in note


@pytest.mark.parametrize(
    ("changes", "size"), [(DATED, "rounding"), ({"Index_spread": 63}, "usual"), ({"Index_spread": 53}, "usual")]
)
def test_a_full_structure_that_fits_at_its_own_level_is_a_basis(changes, size):
    cause, _, note = udfs.CDO_DIAGNOSE(SAMPLE.quotes, SAMPLE.market(**changes))[0]
    assert cause == "BASIS" and f"which is {size}" in note and "Check" not in note


@pytest.mark.parametrize("name", LEVELS)
def test_the_implied_level_is_the_middle_of_those_that_fit(name):
    published = MARKETS[name]
    assert implied(*cdo_xl.read_inputs(published.quotes, published.market())) == pytest.approx(
        [sum(LEVELS[name]) / 2], abs=0.02
    )
    summary = udfs.CDO_WEAK_CHECK(published.quotes, published.market(Index_curve="implied"))[0]
    assert summary[0] == "COMPATIBLE" and "basis" in summary[2]


def test_tranches_on_one_coupon_imply_one_level_for_each_maturity():
    terms = Terms(5, 0.03, standard=True)
    quotes = [*priced(terms, 0.008, 3, 0.01), *priced(terms, 0.008, 5, 0.01)]
    for index in (None, {3: 0.005, 5: 0.02}, {3: 0.02, 5: 0.005}):
        market = Market(index_spread=index, rate=0.03, convention="standard", index_curve="implied")
        assert implied(quotes, market) == pytest.approx([80, 80], abs=1e-5)
        assert cdo_xl.check_weak(quotes, market).compatible


def test_a_maturity_that_is_not_covered_keeps_its_index():
    terms = Terms(5, 0.03, standard=True)
    quotes = [priced(terms, 0.008, 3, 0.01)[0], *priced(terms, 0.008, 5, 0.01)]
    market = Market(index_spread={3: 0.008, 5: 0.007}, rate=0.03, convention="standard", index_curve="implied")
    assert implied(quotes, market) == pytest.approx([80, 80], abs=1e-5)
    assert "do not cover" in cdo_xl.check_weak(quotes[:1], market).note


def test_without_a_weak_fit_the_level_is_a_robust_one_or_the_closest():
    quotes, market = cdo_xl.read_inputs([*SAMPLE.quotes, [0.6, 1, None, 10]], SAMPLE.market(Index_curve="implied"))
    assert not cdo_xl.check_weak(quotes, market) and cdo_xl.check_robust(quotes, market)
    wrong = MARKETS["cdxig45_2025-10-23_10y"]
    quotes, market = cdo_xl.read_inputs(wrong.quotes, wrong.market())
    (level,) = implied(quotes, market)
    markets = [dataclasses.replace(market, index_spread=(level + step) / 1e4) for step in (0, -0.05, 0.05, -20, 20)]
    at_level, *others = (cdo_xl.check_robust(quotes, each).distance for each in markets)
    assert at_level < min(others)


def test_the_implied_level_avoids_a_gap_in_the_levels_that_fit():
    quotes = [
        Quote(0, 0.01, quoted="upfront", bid=1.00036, ask=1.00336),
        Quote(0.01, 0.7, 0.83703456, 0.01),
        Quote(0.7, 1),
    ]
    market = Market(index_spread=None, rate=-0.0151, maturity=17.93, names=2000, index_curve="implied")
    assert cdo_xl.check_weak(quotes, market).compatible
    assert not cdo_xl.check_weak(
        quotes, dataclasses.replace(market, index_spread=0.2112, index_curve="flat")
    ).compatible


def test_a_miss_within_the_rounding_says_so_and_names_implied():
    exact = priced(Terms(5, 0.03, standard=True), 0.0080013, 5, 0.01)
    quotes = [dataclasses.replace(quote, upfront=round(quote.upfront, 5)) for quote in exact]
    market = Market(index_spread=0.008, rate=0.03, maturity=5, convention="standard")
    for note in (cdo_xl.check_weak(quotes, market).note, cdo_xl.diagnose(quotes, market).note):
        assert "within the rounding" in note and "implied" in note
    assert cdo_xl.check_weak(quotes, dataclasses.replace(market, index_curve="implied")).compatible
    assert "rounding" not in cdo_xl.check_weak(quotes, dataclasses.replace(market, index_spread=0.0079)).note
