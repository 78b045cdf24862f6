"""The coupon accrued and earned, against QuantLib and against the legs' own periods."""

import datetime as dt

import pytest

from cdo_xl import InputError, Market
from cdo_xl.market.schedule import accrual_between, accrued_fraction, schedule, years_to
from tests.support.peer_figures import QUANTLIB_ACCRUED_DAYS

MATURITY = dt.date(2030, 12, 20)


def on(date, convention=None):
    valued = date and dt.date.fromisoformat(date)
    return Market(index_spread=None, rate=0.0, valuation_date=valued, convention=convention)


@pytest.mark.parametrize(("date", "days"), QUANTLIB_ACCRUED_DAYS.items())
def test_accrued_matches_quantlib(date, days):
    assert accrued_fraction(on(date), years_to(on(date), MATURITY)) == days / 360


def test_the_last_period_is_whole_on_the_eve_of_maturity():
    eve = on("2030-12-19")
    years = years_to(eve, MATURITY)
    assert accrued_fraction(eve, years) + schedule(eve, years).accruals[0] == pytest.approx(92 / 360)


def test_without_dates_accrued_is_what_the_first_quarter_lacks():
    assert [accrued_fraction(on(None), years) for years in (5, 4.9, 0.05)] == pytest.approx([0, 0.1, 0.2])
    assert accrued_fraction(on(None, "standard"), 4.9) == pytest.approx(0.1 * 365 / 360)


@pytest.mark.parametrize("convention", ["standard", "textbook"])
@pytest.mark.parametrize("later", ["2025-11-19", "2025-12-19", "2025-12-21", "2025-12-22", "2027-01-04", "2030-12-19"])
def test_what_is_earned_is_what_the_legs_lose(convention, later):
    markets = on("2025-11-19", convention), on(later, convention)
    before, after = (schedule(market, years_to(market, MATURITY)).accruals.sum() for market in markets)
    assert accrual_between(*markets, years_to(markets[0], MATURITY)) == pytest.approx(before - after, abs=1e-7)


def test_earned_is_the_coupon_paid_and_the_change_in_accrued():
    before, after = on("2025-12-18"), on("2025-12-23")
    paid = (dt.date(2025, 12, 22) - dt.date(2025, 9, 22)).days
    change = QUANTLIB_ACCRUED_DAYS["2025-12-23"] - QUANTLIB_ACCRUED_DAYS["2025-12-18"]
    assert accrual_between(before, after, years_to(before, MATURITY)) == pytest.approx((paid + change) / 360)


def test_nothing_is_earned_after_maturity():
    before = on("2030-12-18")
    assert accrual_between(before, on("2031-02-01"), years_to(before, MATURITY)) == pytest.approx(2 / 360)


@pytest.mark.parametrize(("before", "message"), [(None, "Valuation date in both"), ("2026-01-05", "is after")])
def test_refusals(before, message):
    with pytest.raises(InputError, match=message):
        accrual_between(on(before), on("2025-11-19"), 5)
