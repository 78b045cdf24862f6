import numpy as np
import pytest

import cdo_xl
from cdo_xl import udfs
from tests.support import gaussian, paper_figures
from tests.support.cashflows import Terms
from tests.support.published import SAMPLE, three_maturities
from tests.support.tables import column, records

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
