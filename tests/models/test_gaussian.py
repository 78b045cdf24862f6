"""The Gaussian model against FinancePy, Hull and White, and brute-force quadrature."""

import numpy as np
import pytest

from cdo_xl import Market, read_inputs, udfs
from cdo_xl.market.legs import Pricer
from cdo_xl.models.gaussian import count_distribution
from cdo_xl.models.implied_level import calibrate
from tests.support import gaussian, paper_figures
from tests.support import peer_figures as peers
from tests.support.cashflows import Terms
from tests.support.published import SAMPLE
from tests.support.tables import column, records

DATED = SAMPLE.market(Valuation_date="2025-03-28", Maturity="2029-12-20")


@pytest.mark.parametrize("correlation", [0, 1e-4, 0.004, 0.005, 0.3, 0.9, 0.995])
def test_the_law_of_the_count(correlation):
    curve = np.array([1e-4, 0.05, 0.7])
    assert count_distribution(curve, correlation, 125) == pytest.approx(
        gaussian.law(curve, correlation, 125, 6_001), abs=1e-10
    )


@pytest.mark.parametrize(("correlation", "attach", "detach", "loss", "spread"), peers.FINANCEPY_GAUSSIAN)
def test_financepy_losses_and_spreads(correlation, attach, detach, loss, spread):
    calibration, _ = calibrate(*read_inputs(SAMPLE.quotes, DATED))
    legs = calibration.pricer.tranche(attach, detach, calibration.years[0])
    at_maturity = count_distribution(np.array([peers.FINANCEPY_DEFAULT_PROBABILITY]), correlation, 125)[0]
    assert at_maturity @ legs.protection.shapes[0] == pytest.approx(loss, abs=1e-6)
    protection, annuity = legs.expected(count_distribution(calibration.default_curve, correlation, 125))
    if detach < 1:
        assert 1e4 * protection / annuity == pytest.approx(spread, rel=0.005)


@pytest.mark.parametrize("correlation", peers.HULL_WHITE_SPREADS)
def test_hull_and_white(correlation):
    pricer = Pricer.covering(Market(index_spread=None, rate=0.05, names=100, convention="standard"), [5])
    law = count_distribution(-np.expm1(-0.01 * pricer.times), correlation, 100)
    spreads = [1e4 * np.divide(*pricer.tranche(*points, 5).expected(law)) for points in peers.HULL_WHITE_TRANCHES]
    assert spreads == pytest.approx(peers.HULL_WHITE_SPREADS[correlation], rel=0.04, abs=1)


@pytest.mark.parametrize(
    ("market", "expected", "tolerance"),
    [
        (SAMPLE.market(), paper_figures.BASE_CORRELATIONS, 1e-3),
        (DATED, peers.FINANCEPY_BASE_CORRELATIONS, 5e-3),
    ],
)
def test_base_correlations(market, expected, tolerance):
    *found, senior = column(udfs.CDO_IMPLIED_CORR(SAMPLE.quotes, market), "Base")
    assert (found, senior) == (pytest.approx(expected, abs=tolerance), "n/a")


def test_the_samples_base_correlations_reprice_it_under_brute_force_quadrature():
    terms, below = Terms(5, SAMPLE.rate), np.zeros(2)
    bases = column(udfs.CDO_IMPLIED_CORR(SAMPLE.quotes, SAMPLE.market()), "Base")
    for (attach, detach, upfront, running), base in zip(SAMPLE.quotes[1:4], bases, strict=False):
        equity = detach * np.array(terms.expected(gaussian.law(terms.flat_curve(0.0058), base, 125), 0, detach))
        assert (equity - below) @ (1, -running / 1e4) / (detach - attach) == pytest.approx(upfront or 0, abs=1e-8)
        below = equity


def test_two_compound_roots_one_or_none():
    terms = Terms(5, SAMPLE.rate)

    def spread(correlation):
        return 1e4 * np.divide(*terms.expected(gaussian.law(terms.flat_curve(0.0058), correlation, 125), 0.03, 0.06))

    def roots(quote):
        (row,) = records(udfs.CDO_IMPLIED_CORR([[0.03, 0.06, None, quote]], SAMPLE.market()))
        assert row["Base"] == "n/a"
        return row["Compound"], row["Compound 2"]

    low, high = roots(spread(0.7))
    assert low < 0.3 and high == pytest.approx(0.7, abs=1e-7)
    assert spread(low) == pytest.approx(spread(0.7), abs=1e-5)
    assert roots(2_000) == ("n/a", "n/a")
    assert udfs.CDO_IMPLIED_CORR([[0, 1, None, 57]], SAMPLE.market())[1][2:] == ["n/a"] * 3
