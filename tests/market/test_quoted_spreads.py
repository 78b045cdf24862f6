"""Index spreads quoted on a coupon, and single names' tenors, against QuantLib."""

import datetime as dt
import math

import pytest

from cdo_xl import IndexQuote, Market, Name
from cdo_xl.market.hazard import bootstrap, index_points, live_points, on_coupon
from cdo_xl.market.legs import Pricer
from cdo_xl.market.name_curves import name_curves
from cdo_xl.market.schedule import date_at
from tests.support.peer_figures import QUANTLIB_MATURITIES, QUANTLIB_UPFRONTS

HIGH_YIELD = [IndexQuote(0.026, maturity=3), IndexQuote(0.033, maturity=5)]
TO_TODAY = math.exp(-0.035 * 5 / 365)  # QuantLib's upfront is paid on settlement, five days later. Ours is paid now.


def market_of(series, index, **fields):
    return Market(index_spread=index, rate=0.035, series=series, valuation_date=dt.date(2025, 11, 19), **fields)


def upfronts(market, coupon):
    """What the market's curve makes of the index to each maturity, in %."""
    points = index_points(market, [])
    pricer = Pricer.covering(market, [point.years for point in points])
    curve = bootstrap(market, points).default_probability(pricer.times)
    legs = [pricer.index_legs(point.years, curve) for point in points]
    return [100 * (protection - coupon * annuity) for protection, annuity in legs]


@pytest.mark.parametrize(("series", "coupon"), QUANTLIB_UPFRONTS)
def test_the_curve_gives_isdas_upfronts(series, coupon):
    rows = QUANTLIB_UPFRONTS[series, coupon]
    spreads, expected = (
        [IndexQuote(bp / 1e4, maturity=tenor) for tenor, bp, _ in rows],
        [TO_TODAY * row[2] for row in rows],
    )
    (quoted,) = on_coupon(coupon / 1e4, spreads)
    assert upfronts(market_of(series, quoted), coupon / 1e4) == pytest.approx(expected, abs=1e-3)
    assert upfronts(market_of(series, spreads), coupon / 1e4) != pytest.approx(expected, abs=1e-2)


def test_a_free_curve_deals_each_side_at_its_upfront():
    (quoted,) = on_coupon(0.05, [HIGH_YIELD[0], IndexQuote(0.033, ask=0.0334, maturity=5)])
    point = index_points(market_of("HY 45", quoted), [])[1]
    assert point.terms(buying=False) == pytest.approx((-0.0713164 * TO_TODAY, 0.05), abs=1e-5)
    assert point.terms(buying=True)[0] > point.terms(buying=False)[0] and point.quoted.ask == 0.0334


def test_one_maturity_or_no_coupon_stays_par():
    assert on_coupon(0.05, HIGH_YIELD[:1], []) == [tuple(HIGH_YIELD[:1]), ()]
    assert on_coupon(None, HIGH_YIELD) == [tuple(HIGH_YIELD)]


def test_a_live_level_equal_to_its_ref_is_no_move():
    live, ref = on_coupon(0.05, HIGH_YIELD[1:], HIGH_YIELD)
    market = market_of("HY 45", live, ref=ref)
    assert live_points(market, []) == index_points(market, [])[1:]


@pytest.mark.parametrize(("valued", "maturity"), QUANTLIB_MATURITIES.items())
def test_a_single_names_tenor_follows_the_roll_of_its_day(valued, maturity):
    market = Market(index_spread=None, rate=0.03, series="IG 7", valuation_date=dt.date.fromisoformat(valued))
    (years,) = name_curves(market, (Name("A", {5: 0.01}),), 5.0).ends
    assert date_at(market.valuation_date, years).isoformat() == maturity
