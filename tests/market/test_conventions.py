"""Schedules, curves and legs against other software and against period-by-period cash flows."""

import datetime as dt

import numpy as np
import pytest

from cdo_xl import IndexQuote, InputError, Market, Quote
from cdo_xl.market.hazard import bootstrap, index_points
from cdo_xl.market.legs import Pricer, discount
from cdo_xl.market.schedule import coupon_dates, standard_maturity, years_to
from tests.support import paper_figures, peer_figures
from tests.support.cashflows import Terms

VALUED = dt.date(2025, 3, 28)
DATES = [dt.date.fromisoformat(date) for date in peer_figures.QUANTLIB_DATES[1:]]
DATED = Market(index_spread=0.0058, rate=0.02417, maturity=DATES[-1], valuation_date=VALUED)


def flat_curve(market):
    years = years_to(market, None)
    pricer = Pricer.covering(market, [years])
    return pricer, bootstrap(market, index_points(market, [years]))


def test_coupon_dates_match_quantlib_day_for_day():
    assert coupon_dates(VALUED, DATES[-1]) == DATES
    assert flat_curve(DATED)[0].times * 365 == pytest.approx([(date - VALUED).days for date in DATES])


def test_a_maturity_on_a_weekend_is_not_moved():
    assert coupon_dates(dt.date(2026, 9, 1), dt.date(2026, 12, 20)) == [
        dt.date(2026, 9, 21),
        dt.date(2026, 12, 20),
    ]


@pytest.mark.parametrize(
    ("valued", "tenor", "maturity"),
    [
        ("2025-03-19", 5, "2029-12-20"),
        ("2025-03-20", 5, "2030-06-20"),
        ("2025-09-19", 3, "2028-06-20"),
        ("2025-09-20", 3, "2028-12-20"),
        ("2007-01-31", 5, "2011-12-20"),
        ("2025-12-31", 0.5, "2026-06-20"),
    ],
)
def test_a_tenor_follows_the_index_roll(valued, tenor, maturity):
    assert standard_maturity(dt.date.fromisoformat(valued), tenor).isoformat() == maturity


def test_the_papers_hazard_rate_and_index_annuity():
    pricer, curve = flat_curve(Market(index_spread=0.0058, rate=0.02417, maturity=5))
    assert curve.rates[0] == pytest.approx(paper_figures.HAZARD_RATE, rel=1e-10)
    assert pricer.index_legs(5, curve.default_probability(pricer.times))[1] == pytest.approx(
        paper_figures.INDEX_ANNUITY, rel=1e-10
    )


@pytest.mark.parametrize(
    ("market", "terms"),
    [
        (Market(index_spread=None, rate=0.03, maturity=2.1), Terms(2.1, 0.03)),
        (
            Market(index_spread=None, rate=-0.01, maturity=3, convention="standard"),
            Terms(3, -0.01, standard=True),
        ),
        (DATED, Terms((DATES[-1] - VALUED).days / 365, 0.02417, standard=True, dates=(VALUED, *DATES))),
    ],
)
def test_legs_equal_cash_flows_on_every_path(market, terms):
    years = years_to(market, None)
    pricer = Pricer.covering(market, [years])
    paths = np.sort(np.random.default_rng(0).integers(0, 126, (40, len(pricer.times))) ** 2 // 125, axis=1)
    contracts = {(a, b): pricer.tranche(a, b, years) for a, b in ((0, 0.03), (0.07, 0.15), (0.15, 1), (0.7, 0.9))}
    contracts |= {(None, None): pricer.index(years), (5, None): pricer.basket(5, years, 125)}
    for points, legs in contracts.items():
        ours = [legs.value(0.02, 0.05).expected(np.eye(126)[path]) for path in paths]
        assert ours == pytest.approx(terms.on_paths(paths, *points, 0.02, 0.05), abs=1e-11)


def test_the_standard_index_is_the_whole_tranche():
    pricer, years = flat_curve(DATED)[0], years_to(DATED, None)
    law = np.random.default_rng(1).dirichlet(np.ones(126), len(pricer.times))
    assert pricer.index(years).expected(law) == pytest.approx(pricer.tranche(0, 1, years).expected(law), abs=1e-13)


def test_a_zero_curve_has_constant_forwards_and_flat_ends():
    market = Market(index_spread=None, rate={1: 0.01, 5: 0.03})
    assert -np.log(discount(market, np.array([0.5, 1, 3, 5, 10]))) == pytest.approx([0.005, 0.01, 0.08, 0.15, 0.3])


def test_a_term_structure_reprices_each_index_quote():
    spreads = {3: 0.0035, 5: 0.0058, 10: 0.0095}
    market, terms = Market(index_spread=spreads, rate=0.02), Terms(10, 0.02)
    curve = bootstrap(market, index_points(market, [5])).default_probability(np.arange(1, 41) / 4)
    assert [terms.index_spread(curve, years) for years in spreads] == pytest.approx(list(spreads.values()), rel=1e-11)
    assert np.ptp(np.diff(np.log1p(-curve[11:20]))) < 1e-14


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Quote(0, 3, 28.4, 100), "between 0"),
        (lambda: Quote(0, 0.03, 28.4, 0.01), "check its unit"),
        (lambda: Quote(0, 0.03, float("nan")), "finite"),
        (lambda: Quote(0, 0.03, bid=0.1, ask=0.2), "needs quoted"),
        (lambda: IndexQuote(0.006, ask=0.005), "bid is above"),
        (lambda: Market(index_spread=0.005, rate=2.4), "check its unit"),
        (lambda: Market(index_spread="58", rate=0.02), "finite number"),
    ],
)
def test_values_are_checked_when_built(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
