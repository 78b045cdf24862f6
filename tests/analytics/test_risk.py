import numpy as np
import pytest
from scipy import stats

import cdo_xl
from cdo_xl import Position, udfs
from cdo_xl.analytics import risk
from tests.support import paper_loop
from tests.support.cashflows import Terms
from tests.support.published import MARKETS, SAMPLE
from tests.support.tables import column, records

INPUTS = cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market())
BOOK = [
    ["Tranche", "Notional"],
    ["0-3", -4],
    ["3-6", 2],
    ["6-12", -1],
    ["12-100", 3],
    ["4-8", 1],
    ["Index", -2],
]
POSITIONS = [Position(-4, 0, 0.03), Position(2, 0.03, 0.06), Position(-1, 0.06, 0.12)]


@pytest.mark.parametrize("name", ["itraxx42_2025-03-28_5y", "cdxig45_2025-11-19_5y"])
def test_trades_at_the_market_average_zero(name):
    rows = records(udfs.CDO_NPV_DIST(MARKETS[name].quotes, MARKETS[name].market(If_incompatible="repair"), BOOK))
    assert [row["Position"] for row in rows] == [
        "0-3%",
        "3-6%",
        "6-12%",
        "12-100%",
        "4-8%",
        "Index",
        "Portfolio",
    ]
    assert all(abs(row["Mean"]) < 3.5 * row["Std error"] for row in rows)


def test_the_joint_law_is_that_of_the_papers_loop():
    copula, terms = cdo_xl.fit(*INPUTS, "strong"), Terms(5, SAMPLE.rate)
    counts = paper_loop.default_counts(copula.generator_distribution, 125, 60_000, np.random.default_rng(9))
    theirs = np.array(
        [
            p.notional * terms.on_paths(counts, q.attach, q.detach, q.upfront, q.running)
            for p, q in zip(POSITIONS, INPUTS[0], strict=False)
        ]
    ).T
    ours = cdo_xl.npv_distribution(*INPUTS, POSITIONS, 60_000).samples()
    for mix in (*np.eye(3), np.ones(3), [1, 5, -5]):
        assert stats.ks_2samp((ours @ mix + 0.00031).round(3), (theirs @ mix + 0.00031).round(3)).pvalue > 1e-3
    steps = [np.diff(each[:, [9, 19]], axis=1).ravel() for each in (counts, copula.default_counts(60_000))]
    assert stats.ks_2samp(*steps).pvalue > 1e-3


def test_statistics_and_histogram_are_those_of_the_samples(monkeypatch):
    monkeypatch.setattr(risk, "_MEMORY", 1)  # One position to a pass, as for a very large book.
    found = cdo_xl.npv_distribution(*INPUTS, POSITIONS, 80_000, seed=11)
    samples = found.samples()
    for row, values in zip(found, np.column_stack([samples, samples.sum(axis=1)]).T, strict=True):
        worst = np.sort(values)
        expected = (
            values.mean(),
            values.std(ddof=1),
            -worst[3_999],
            -worst[799],
            -worst[:800].mean(),
            worst[0],
            worst[-1],
        )
        assert (row.mean, row.std, row.var_95, row.var_99, row.es_99, row.min, row.max) == pytest.approx(
            expected, abs=1e-10
        )
    hits, edges = np.histogram(samples.sum(axis=1), 25)
    assert [row.probability for row in found.histogram(25)] == pytest.approx(hits / 80_000)
    assert [row.low for row in found.histogram(25)] == pytest.approx(edges[:-1])
    assert abs(stats.spearmanr(np.arange(30_000), samples[:30_000, 0]).statistic) < 0.03


def test_an_off_market_trade_and_the_seed():
    book = [["Tranche", "Notional", "Upfront", "Running"], ["0-3", 10, None, None], ["0-3", 10, "25%", 100]]
    at_market, cheap, _ = column(udfs.CDO_NPV_DIST(SAMPLE.quotes, SAMPLE.market(), book, 5_000, 0), "Mean")
    assert cheap - at_market == pytest.approx(10 * (0.28438 - 0.25), abs=1e-6)
    cdo_xl.clear_cache()
    assert column(udfs.CDO_NPV_DIST(SAMPLE.quotes, SAMPLE.market(), book, 5_000, 0), "Mean")[0] == at_market
    assert column(udfs.CDO_NPV_DIST(SAMPLE.quotes, SAMPLE.market(), book, 5_000, 2), "Mean")[0] != at_market


def test_one_path_or_no_risk_still_gives_a_table():
    assert column(udfs.CDO_NPV_DIST(SAMPLE.quotes, SAMPLE.market(), [["0-3", 1]], 1), "Std") == ["n/a", "n/a"]
    assert sum(column(udfs.CDO_NPV_DIST(SAMPLE.quotes, SAMPLE.market(), [["0-3", 0]], 100, 1, 4), "Probability")) == 1


def test_statistics_in_several_passes_are_those_of_the_samples(monkeypatch):
    monkeypatch.setattr(risk, "_MEMORY", 250_000)
    rng = np.random.default_rng(3)
    book = [cdo_xl.Position(rng.normal(), a, a + 0.05) for a in rng.choice([0, 0.02, 0.1, 0.3, 0.7, 0.9], 30)]
    book += [cdo_xl.Position(size, 0, 0.03, upfront=size / 10, running=0.01) for size in (-2, 0, 1, 3)]
    book += [cdo_xl.Position(rng.normal(), a, a + 0.02) for a in rng.uniform(0, 0.2, 20)]
    found = cdo_xl.npv_distribution(*cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market()), book, 40_000)
    samples = found.samples()
    for row, values in zip(found, np.sort([*samples.T, samples.sum(axis=1)]), strict=True):
        expected = (
            values.mean(),
            values.std(ddof=1),
            -values[1_999],
            -values[399],
            -values[:400].mean(),
            *values[[0, -1]],
        )
        assert (row.mean, row.std, row.var_95, row.var_99, row.es_99, row.min, row.max) == pytest.approx(
            expected, abs=1e-9
        )


def test_an_upfront_amount_is_the_same_cash_as_its_percentage():
    inputs = cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market())
    in_percent, in_cash = (
        cdo_xl.npv_distribution(*inputs, [cdo_xl.Position(-200, 0, 0.03, running=0.01, **paid)], 500)
        for paid in ({"upfront": 0.25}, {"upfront_amount": -50})
    )
    assert [row.mean for row in in_cash] == pytest.approx([row.mean for row in in_percent], abs=1e-9)
    assert in_cash.samples() == pytest.approx(in_percent.samples(), abs=1e-9)
