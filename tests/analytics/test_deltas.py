import numpy as np
import pytest

import cdo_xl
from cdo_xl import udfs
from tests.support import gaussian, paper_figures
from tests.support.cashflows import Terms
from tests.support.published import MARKETS, SAMPLE, three_maturities
from tests.support.tables import column, message, records

WIDTHS = np.array([0.03, 0.03, 0.06, 0.88])


@pytest.mark.parametrize("method", paper_figures.DELTAS)
def test_the_samples_deltas(method):
    *tranches, total = column(udfs.CDO_DELTA(SAMPLE.quotes, SAMPLE.market()), method)
    assert tranches == pytest.approx(paper_figures.DELTAS[method], abs=1e-3)
    assert total == pytest.approx(sum(tranches))
    per_tranche = column(udfs.CDO_DELTA(SAMPLE.quotes, SAMPLE.market(), "tranche"), method)
    assert per_tranche * WIDTHS == pytest.approx(tranches)


@pytest.mark.parametrize("changes", [{}, {"Index_curve": "free"}, {"Index_spread": "none"}, {"Index_spread_3Y": 40}])
@pytest.mark.parametrize("bump", [0.01, -0.01])
def test_a_whole_capital_structure_is_hedged_by_one_index(changes, bump):
    """Under the standard convention the 0-100% tranche is the index, so its delta is 1 by any method."""
    quotes = [SAMPLE.quotes[0], [0, 1, None, 58]]
    row = records(udfs.CDO_DELTA(quotes, SAMPLE.market(Convention="standard", **changes), "tranche", bump))[0]
    assert [row["Entropy"], row["Scaled"], row["Gaussian"]] == pytest.approx([1, 1, 1], abs=1e-3)


def test_the_gaussian_delta_is_that_of_the_model_that_priced_the_quotes():
    terms, points = Terms(3, 0.02, names=40), [(0, 0.05), (0.05, 0.15)]
    before, after = (gaussian.law(terms.flat_curve(spread), 0.35, 40) for spread in (0.0100, 0.0101))
    legs = [terms.expected(before, *each) for each in points]
    quotes = [cdo_xl.Quote(*each, running=p / a) for each, (p, a) in zip(points, legs, strict=True)]
    gains = [np.dot(terms.expected(after, q.attach, q.detach), (1, -q.running)) for q in quotes]
    found = cdo_xl.deltas(quotes, cdo_xl.Market(index_spread=0.01, rate=0.02, maturity=3, names=40), "tranche")
    assert [row.gaussian for row in found] == pytest.approx(
        np.divide(gains, 1e-4 * terms.expected(before, None, None)[1]), rel=1e-6
    )


def test_a_gap_in_the_structure_leaves_no_gaussian_delta():
    table = udfs.CDO_DELTA([*SAMPLE.quotes[:2], SAMPLE.quotes[3]], SAMPLE.market())
    assert column(table, "Gaussian") == [pytest.approx(0.238, abs=1e-3), "n/a", "n/a"]


def test_each_maturity_has_its_own_total():
    rows = records(udfs.CDO_DELTA(three_maturities(), {"Index spread": "none", "Rate": 0.05}))
    assert [(row["Tranche"], row["Maturity"]) for row in rows[15:]] == [
        ("Total", 5),
        ("Total", 7),
        ("Total", 10),
    ]
    assert rows[16]["Scaled"] == pytest.approx(sum(row["Scaled"] for row in rows[5:10]))


def test_methods_choose_the_columns_and_leave_the_numbers():
    usual = udfs.CDO_DELTA(SAMPLE.quotes, SAMPLE.market())
    every = udfs.CDO_DELTA(SAMPLE.quotes, SAMPLE.market(), None, None, "all")
    assert usual[0] == ["Tranche", "Maturity", "Entropy", "Scaled", "Gaussian"]
    assert [[*row[:2], *row[3:6]] for row in every] == usual and every[0][2::4] == ["Shift", "Note"]
    two = udfs.CDO_DELTA(SAMPLE.quotes, SAMPLE.market(), None, None, [["gaussian"], ["SHIFT"]])
    assert two == [[*row[:3], row[5]] for row in every]
    assert "Shift" in message(udfs.CDO_DELTA(SAMPLE.quotes, SAMPLE.market(), None, None, "Shift, Vega"))
    inputs = cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market())
    assert list(cdo_xl.deltas(*inputs).to_frame()) == ["attach", "detach", "maturity", "entropy", "scaled", "gaussian"]
    assert cdo_xl.deltas(*inputs, methods=["Shift"])[0].entropy is None
    with pytest.raises(cdo_xl.InputError, match="methods must be"):
        cdo_xl.deltas(*inputs, methods=[])


def test_shift_is_near_the_papers_printed_deltas():
    *tranches, _ = column(udfs.CDO_DELTA(SAMPLE.quotes, SAMPLE.market(), None, None, "Shift"), "Shift")
    assert tranches == pytest.approx([0.197, 0.1357, 0.1554, 0.5071], abs=0.075)


@pytest.mark.parametrize("changes", [{}, {"Index_curve": "free"}, {"Index_spread": "none"}])
@pytest.mark.parametrize("bump", [1, -20])
def test_the_shift_deltas_of_a_structure_on_the_indexs_spread_add_up_to_one(changes, bump):
    terms = Terms(2, 0.02, names=30, standard=True)
    law = gaussian.law(terms.flat_curve(0.01), 0.3, 30, points=201)
    rows = [
        [a, d, f"{100 * np.dot(terms.expected(law, a, d), (1, -0.01))}%", 100]
        for a, d in ((0, 0.05), (0.05, 0.2), (0.2, 1))
    ]
    market = {"Index spread": 100, "Maturity": 2, "Rate": 0.02, "Names": 30, "Convention": "standard"}
    market |= {label.replace("_", " "): value for label, value in changes.items()}
    assert udfs.CDO_DELTA([SAMPLE.quotes[0], *rows], market, None, bump, "Shift")[-1][2] == pytest.approx(1, abs=1e-5)


def test_overlapping_quotes_have_no_total():
    quotes = [*SAMPLE.quotes, [0.04, 0.08, None, 150]]
    assert udfs.CDO_DELTA(quotes, SAMPLE.market(), None, None, "Shift, Entropy")[-1][:4] == ["Total", 5, "n/a", "n/a"]


def test_the_user_is_told_when_scaled_means_little():
    def note(quotes, market):
        return udfs.CDO_DELTA(quotes, market, None, None, "Scaled")[1][-1]

    assert note(SAMPLE.quotes, SAMPLE.market()) == ""
    published = MARKETS["itraxx_2007-01-31_5y_hull"]
    assert "falls back to the weak fit" in note(published.quotes, published.market(If_incompatible="repair"))
    quotes, market = cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market())
    edge = 1e4 * cdo_xl.strong_ranges(quotes, market, 200)[2].high
    assert "near the edge" in note(
        [*SAMPLE.quotes[:3], [0.06, 0.12, None, edge - 0.01], SAMPLE.quotes[4]], SAMPLE.market()
    )


def test_the_gaussian_delta_beside_shift_does_not_mind_a_basis_as_large_as_the_bump():
    found = [
        column(
            udfs.CDO_DELTA(SAMPLE.quotes, SAMPLE.market(Index_spread=index), None, None, "Shift, Gaussian"), "Gaussian"
        )
        for index in (56.86, 58)
    ]
    assert found[0] == pytest.approx(found[1], rel=0.05)


def test_shift_needs_no_fixed_recovery():
    published = MARKETS["itraxx_2009-01-30_5y_hull"]
    market = published.market(Recovery=0.9)
    quotes = [published.quotes[0], [0, 0.03, 0.6, 500], [0.15, 1, None, 30]]
    assert "fixed recovery" in message(udfs.CDO_DELTA(quotes, market))
    row = records(udfs.CDO_DELTA(quotes, market, None, None, "all"))[0]
    assert row["Shift"] > 0 and row["Entropy"] == row["Scaled"] == "n/a" and "Use Shift" in row["Note"]
