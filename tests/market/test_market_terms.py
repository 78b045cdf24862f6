"""Series, the index as an upfront, Ref and past defaults, through the Python API."""

import dataclasses
import datetime as dt

import pytest

import cdo_xl
from cdo_xl import IndexUpfront, InputError, Market, Position, Quote, Target
from cdo_xl.market.hazard import index_points
from cdo_xl.market.schedule import date_at, years_to
from tests.support import recoveries
from tests.support.cashflows import Terms
from tests.support.published import SAMPLE

QUOTES, MARKET = cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market())


@pytest.mark.parametrize(
    ("series", "maturity", "names", "recovery"),
    [
        ("CDX.NA.IG.45", "2030-12-20", 125, 0.4),
        ("IG9", "2012-12-20", 125, 0.4),
        # The first series, as the index table of Lakshmi Krishnamurthy's CreditAnalytics has them.
        ("IG 1", "2009-03-20", 125, 0.4),
        ("IG 3", "2010-03-20", 125, 0.4),
        ("IG 4", "2010-06-20", 125, 0.4),
        ("Main 2", "2010-03-20", 125, 0.4),
        ("Main 3", "2010-06-20", 125, 0.4),
        ("HY 3", "2009-12-20", 100, 0.3),
        ("CDX HY 45", "2030-12-20", 100, 0.3),
        ("cdx.na.hy.25 v3", "2020-12-20", 100, 0.3),
        ("iTraxx Europe S42", "2029-12-20", 125, 0.4),
        ("Main 7", "2012-06-20", 125, 0.4),
        ("Xover 42", "2029-12-20", 75, 0.4),
        ("iTraxx Europe Crossover Series 41", "2029-06-20", 75, 0.4),
    ],
)
def test_a_series_gives_its_maturity_names_and_recovery(series, maturity, names, recovery):
    valued = dt.date.fromisoformat(maturity) - dt.timedelta(700)
    market = Market(index_spread=0.01, rate=0.02, maturity=5, valuation_date=valued, series=series)
    assert (date_at(valued, years_to(market, None)).isoformat(), market.names, market.recovery) == (
        maturity,
        names,
        recovery,
    )


def test_what_is_given_overrules_the_series():
    market = Market(index_spread=0.01, rate=0.02, series="HY 45", recovery=0.4, names=125)
    assert (market.recovery, market.names) == (0.4, 125)
    assert Market(index_spread=0.01, rate=0.02, series="IG 9", defaults=4, loss_to_date=0.006).names == 121


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"series": "iTraxx Japan 42"}, "not known"),
        ({"series": "Xover 9"}, "Names is missing"),
        ({"defaults": 2}, "needs Loss to date"),
        ({"loss_to_date": 0.01}, "needs Defaults"),
        ({"defaults": 1, "loss_to_date": 0.6}, "can lose only"),
        ({"defaults": 125, "loss_to_date": 0.6}, "none of 125"),
    ],
)
def test_refusals(fields, cause):
    with pytest.raises(InputError, match=cause):
        Market(index_spread=0.01, rate=0.02, **fields)


@pytest.mark.parametrize("spread", [0.004, 0.039, 0.09])
def test_an_upfront_gives_the_spread_of_its_flat_curve(spread):
    terms = Terms(5, 0.012, recovery=0.3, standard=True)
    protection, annuity = terms.legs([(0.7 * f, 1 - f) for f in terms.flat_curve(spread)], None)
    index = IndexUpfront(protection - 0.05 * annuity, 0.05)
    market = Market(index_spread=index, rate=0.012, maturity=5, recovery=0.3, convention="standard")
    assert index_points(market, [5.0])[0].mid == pytest.approx(spread, rel=1e-10)


def test_a_trade_deals_the_index_at_its_upfront():
    market = dataclasses.replace(MARKET, index_spread=IndexUpfront(-0.025, 0.01, ask=-0.024))
    trade = cdo_xl.arbitrage(QUOTES, market, "robust")
    assert (trade[-1].quoted, trade[-1].upfront, trade[-1].running) == ("upfront", -0.024, 0.01)
    legs = [(leg.position, leg.attach, leg.detach, leg.upfront, leg.running, leg.maturity) for leg in trade]
    assert recoveries.worst_scenario(Terms(5, SAMPLE.rate), legs) == pytest.approx(trade.profit, abs=1e-9)


def test_every_function_works_at_the_ref_and_says_so():
    live = dataclasses.replace(MARKET, index_spread=0.0062, ref=0.0058)
    check = cdo_xl.check_weak(QUOTES, live)
    assert check.rows == cdo_xl.check_weak(QUOTES, MARKET).rows and "At Ref 58 bp, not the index's 62 bp" in check.note
    assert cdo_xl.implied_correlations(QUOTES, live) == cdo_xl.implied_correlations(QUOTES, MARKET)
    with pytest.raises(InputError, match="but Ref is not"):
        cdo_xl.check_weak(QUOTES, dataclasses.replace(live, index_spread={3: 0.004, 5: 0.0062}))


def test_past_defaults_give_what_converted_points_do():
    def now(point):  # Four of 125 names are gone, with a loss of 0.6%.
        return min(max((point - 0.006) * 125 / 121, 0), 1)

    def converted(contract):
        return dataclasses.replace(contract, attach=now(contract.attach), detach=now(contract.detach))

    quotes = [Quote(0, 0.03, 0.62, 0.05), Quote(0.03, 0.07, 0.2, 0.05), Quote(0.3, 1, running=0.002)]
    by_hand = Market(index_spread=0.013, rate=0.012, maturity=5, names=121, convention="standard")
    market, current = dataclasses.replace(by_hand, defaults=4, loss_to_date=0.006), list(map(converted, quotes))
    target = Target(0.05, 0.1)
    for model in ("weak", "robust"):
        (ours,) = cdo_xl.tranche_bounds(quotes, market, [target], model)
        (theirs,) = cdo_xl.tranche_bounds(current, by_hand, [converted(target)], model)
        assert (ours.attach, ours.low, ours.high) == pytest.approx((0.05, theirs.low, theirs.high), abs=1e-7)
    ours, theirs = cdo_xl.implied_correlations(quotes, market), cdo_xl.implied_correlations(current, by_hand)
    assert [row.base for row in ours[:2]] == pytest.approx([row.base for row in theirs[:2]])
    ours = cdo_xl.npv_distribution(quotes, market, [Position(3, 0, 0.03), Position(125)], 500)
    theirs = cdo_xl.npv_distribution(current, by_hand, [Position(2.4, 0, now(0.03)), Position(121)], 500)
    assert [row.std for row in ours] == pytest.approx([row.std for row in theirs], rel=1e-3)
    with pytest.raises(InputError, match=r"0-0\.5% tranche has no notional left"):
        cdo_xl.tranche_bounds(quotes, market, [Target(0, 0.005)])
