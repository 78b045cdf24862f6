"""The paper's tables, and the verdicts, distances and ranges of published quote sets."""

import numpy as np
import pytest

from cdo_xl import udfs
from tests.support import paper_figures as paper
from tests.support.published import COMPATIBLE, INCOMPATIBLE, MARKETS, SAMPLE, three_maturities
from tests.support.tables import column, message, records

PRINTED, EXACT = {"%": 0.005, "bp": 0.1}, {"%": 0.001, "bp": 0.01}
CHECKS = {
    "weak": lambda m: udfs.CDO_WEAK_CHECK(m.quotes, m.market()),
    "weak_free_curve": lambda m: udfs.CDO_WEAK_CHECK(m.quotes, m.market(Index_curve="free")),
    "weak_standard": lambda m: udfs.CDO_WEAK_CHECK(m.quotes, m.market(Convention="standard")),
    "strong_100": lambda m: udfs.CDO_STRONG_CHECK(m.quotes, m.market(), 100),
    "strong_200": lambda m: udfs.CDO_STRONG_CHECK(m.quotes, m.market(), 200),
    "strong_limit": lambda m: udfs.CDO_STRONG_CHECK(m.quotes, m.market()),
}


def assert_ranges(table, expected, tolerance):
    for row, ends in zip(records(table), expected, strict=True):
        assert (row["Low"], row["High"]) == pytest.approx(ends, abs=tolerance[row["Unit"]]), row


@pytest.mark.parametrize(("figures", "tolerance"), [(paper.PRINTED_RANGES, PRINTED), (paper.EXACT_RANGES, EXACT)])
def test_table_of_ranges(figures, tolerance):
    table = udfs.CDO_STRONG_RANGE(SAMPLE.quotes, SAMPLE.market(), list(figures))
    assert_ranges(table, [ends for block in figures.values() for ends in block], tolerance)
    assert column(table, "N") == [n for n in figures for _ in range(4)]
    assert all(column(table, "Inside"))


@pytest.mark.parametrize(
    ("figures", "tolerance"), [(paper.PRINTED_BOUNDS_BY_NAMES, PRINTED), (paper.EXACT_BOUNDS_BY_NAMES, EXACT)]
)
def test_table_of_bounds_by_names(figures, tolerance):
    rows = [[a, b, upfront and running, names] for names in figures for a, b, upfront, running in SAMPLE.quotes[1:]]
    table = udfs.CDO_NONSTD_BOUNDS(
        SAMPLE.quotes, SAMPLE.market(), [["Attach", "Detach", "Running", "Names"], *rows], None, 100
    )
    assert_ranges(table, [ends for block in figures.values() for ends in block], tolerance)
    assert set(column(table, "Model")) == {"strong"}


def test_weak_bounds_and_a_basket():
    targets = [list(target) for target in paper.EXACT_WEAK_BOUNDS]
    assert_ranges(
        udfs.CDO_NONSTD_BOUNDS(SAMPLE.quotes, SAMPLE.market(), targets),
        paper.EXACT_WEAK_BOUNDS.values(),
        EXACT,
    )
    assert_ranges(udfs.CDO_NTD_BOUNDS(SAMPLE.quotes, SAMPLE.market(), 5), [paper.EXACT_FIFTH_TO_DEFAULT], EXACT)


@pytest.mark.parametrize(("name", "check"), [(name, check) for name, m in MARKETS.items() for check in m.distances])
def test_verdict_and_distance(name, check):
    verdict, distance, *_ = CHECKS[check](MARKETS[name])[0]
    expected = MARKETS[name].distances[check]
    assert verdict == ("INCOMPATIBLE" if expected else "COMPATIBLE")
    assert distance == (pytest.approx(expected, abs=1e-4) if expected else 0)


@pytest.mark.parametrize("name", COMPATIBLE)
def test_weak_ranges(name):
    table = CHECKS["weak"](MARKETS[name])[1:]
    assert_ranges(table, MARKETS[name].weak_ranges, EXACT)
    assert column(table, "Nearest") == column(table, "Market")


@pytest.mark.parametrize("name", INCOMPATIBLE)
@pytest.mark.parametrize("function", [udfs.CDO_WEAK_CHECK, udfs.CDO_STRONG_CHECK])
def test_the_nearest_quotes_are_compatible(name, function):
    quotes, market = MARKETS[name].quotes, MARKETS[name].market()
    for quote, row in zip(quotes[1:], records(function(quotes, market)[1:]), strict=True):
        quote[2 if row["Unit"] == "%" else 3] = f"{row['Nearest']} {row['Unit']}"
    assert function(quotes, market)[0][:2] == ["COMPATIBLE", 0]


def test_a_set_that_fits_only_at_a_large_n():
    market = MARKETS["cdxig_2005-08-30_5y"]
    verdict, _, n, *_ = udfs.CDO_STRONG_CHECK(market.quotes, market.market())[0]
    assert verdict == "COMPATIBLE" and n > 200
    assert udfs.CDO_STRONG_CHECK(market.quotes, market.market(), n)[0][:3] == ["COMPATIBLE", 0, n]
    assert not any(column(udfs.CDO_STRONG_RANGE(market.quotes, market.market(), 200), "Inside"))


@pytest.mark.parametrize("name", INCOMPATIBLE)
def test_the_note_blames_the_flat_curve_only_when_it_is_at_fault(name):
    note = CHECKS["weak"](MARKETS[name])[0][2]
    assert ("no tradable arbitrage" in note) == (not MARKETS[name].distances["weak_free_curve"])


def test_a_wrong_sign_takes_by_far_the_largest_move():
    market = MARKETS["cdxig45_2025-10-23_10y"]
    equity, *others = records(CHECKS["weak"](market)[1:])
    longest_annuity = market.years  # So a spread's move is worth at most this much upfront.
    assert equity["Nearest"] - equity["Market"] > 60
    assert all(abs(row["Nearest"] - row["Market"]) / 100 * longest_annuity < 10 for row in others)


def test_a_basis_to_the_index_is_repaired_or_measured():
    basis = MARKETS["cdxig45_2025-11-19_5y"]
    refusal = message(udfs.CDO_DELTA(basis.quotes, basis.market()))
    assert all(word in refusal for word in ("0.234", "Index curve", "If incompatible", "CDO_ARBITRAGE"))
    repair = basis.market(If_incompatible="repair")
    summary = udfs.CDO_WEAK_CHECK(basis.quotes, repair)[0]
    assert summary[0] == "INCOMPATIBLE" and "repaired" in summary[2]
    assert column(udfs.CDO_DELTA(basis.quotes, repair), "Entropy")[-1] == pytest.approx(1, abs=0.02)
    for model in ("weak", "strong"):
        (row,) = records(udfs.CDO_NONSTD_BOUNDS(basis.quotes, repair, [0.05, 0.08], model))
        assert 61 < row["Low"] <= row["High"] < 300

    def verdict(index):
        return udfs.CDO_WEAK_CHECK(
            basis.quotes, basis.market(Index_spread=index, Index_curve="free", Convention="standard")
        )[0][0]

    alone = basis.market(Index_spread="none", Convention="standard")
    (implied,) = records(udfs.CDO_NONSTD_BOUNDS(basis.quotes, alone, "0-100%"))
    assert not implied["Low"] <= basis.index <= implied["High"]
    levels = np.add([implied["Low"], implied["Low"], implied["High"], implied["High"]], [-0.01, 0.01, -0.01, 0.01])
    assert [verdict(level) == "COMPATIBLE" for level in levels] == [False, True, True, False]


def test_three_maturities_in_one_model():
    market = {"Index spread": "none", "Rate": 0.05}
    table = udfs.CDO_WEAK_CHECK(three_maturities(), market)
    assert table[0][0] == "COMPATIBLE"
    assert column(table[1:], "Maturity") == [5] * 5 + [7] * 5 + [10] * 5
    assert udfs.CDO_WEAK_CHECK(three_maturities((7, 5, 10)), market)[0][0] == "INCOMPATIBLE"
    # With no coupon, protection to a later date is worth more: the unquoted maturity lies between its neighbours.
    targets = [["Tranche", "Running", "Maturity"], *(["0-3", 0, years] for years in (5, 6, 7))]
    bounds = udfs.CDO_NONSTD_BOUNDS(three_maturities(), market, targets)
    assert all(np.diff(column(bounds, end)).min() >= -1e-6 for end in ("Low", "High"))
    assert "several maturities" in message(udfs.CDO_NONSTD_BOUNDS(three_maturities(), market, "0-3"))


def test_a_two_way_market_can_fit_where_its_mids_do_not():
    quotes = SAMPLE.quotes
    quotes[1][2] = "27.4/28.3"
    table = udfs.CDO_WEAK_CHECK(quotes, SAMPLE.market())
    assert table[0][0] == "COMPATIBLE"
    assert table[2][3:] == pytest.approx([27.85, 28.2712, 28.9522, 28.2712], abs=1e-4)
    quotes[1][2] = "27.4/28.2"
    assert udfs.CDO_WEAK_CHECK(quotes, SAMPLE.market())[0][0] == "INCOMPATIBLE"
    assert udfs.CDO_WEAK_CHECK(quotes, SAMPLE.market(Index_spread="57/59"))[0][0] == "COMPATIBLE"


def test_a_spread_that_nothing_caps_has_no_high():
    (row,) = records(udfs.CDO_NONSTD_BOUNDS([[0.1, 0.2, None, 300]], SAMPLE.market(Index_spread="none"), "0-3"))
    assert (row["Low"] > 299, row["High"]) == (True, "n/a")
