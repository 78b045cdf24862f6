"""Maturities and coupon periods under the two conventions."""

import datetime as dt
import math
from dataclasses import dataclass

import numpy as np

from cdo_xl import limits
from cdo_xl.arrays import Floats
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Maturity
from cdo_xl.market.series import months_after, series_named
from cdo_xl.market.terms import Market

_DIGITS = 12
"""Times are rounded to this many decimals, so that two schedules agree on a shared date."""

_COUPON_MONTHS = (3, 6, 9, 12)
_HALF_YEARLY_SINCE = dt.date(2015, 12, 20)
"""The first quarter on which single names did not roll, under ISDA's recommendation of that year."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """The end of each coupon period in years, and the fraction of a year's coupon that it earns."""

    times: Floats
    accruals: Floats


def standard_maturity(valued: dt.date, tenor: float) -> dt.date:
    """The maturity of an index traded on `valued`. Indices roll on 20 March and 20 September."""
    rolls_passed = sum((valued.month, valued.day) >= roll for roll in ((3, 20), (9, 20)))
    return months_after(dt.date(valued.year - 1, 12, 20), 6 * rolls_passed + _months(tenor))


def single_name_maturity(valued: dt.date, tenor: float) -> dt.date:
    """The maturity of a single name's swap traded on `valued`. Until 2015 they rolled every quarter."""
    if valued >= _HALF_YEARLY_SINCE:
        return standard_maturity(valued, tenor)
    rolls_passed = sum((valued.month, valued.day) >= (month, 20) for month in _COUPON_MONTHS)
    return months_after(dt.date(valued.year, 3, 20), 3 * rolls_passed + _months(tenor))


def _months(tenor: float) -> int:
    months = round(tenor * 12)
    if abs(tenor * 12 - months) > 1e-6 or months % 3:
        raise InputError(
            f"Maturity {tenor:g} is not a standard tenor. With a Valuation date, give whole quarters or a date."
        )
    return months


def years_to(market: Market, maturity: Maturity | None) -> float:
    """Resolve a maturity (None for the market's own) to ACT/365 years."""
    maturity = market.maturity if maturity is None else maturity
    if maturity is None:
        raise InputError("Maturity is missing. Give it in the market, or for each row.")
    valued = market.valuation_date
    if valued is None:
        if isinstance(maturity, dt.date):
            raise InputError(f"Maturity {maturity} is a date, so the market needs a Valuation date.")
        return round(maturity, 8)
    if not isinstance(maturity, dt.date) and market.series:
        maturity = months_after(series_named(market.series).tenors_from, _months(maturity))
    elif not isinstance(maturity, dt.date):
        maturity = standard_maturity(valued, maturity)
    if maturity <= valued:
        raise InputError(f"Maturity {maturity} is not after the Valuation date {valued}.")
    years = (maturity - valued).days / 365
    if maturity > standard_maturity(valued, limits.YEARS.most):
        limits.YEARS.check(round(years, 3))
    return float(np.round(years, _DIGITS))


def date_at(valued: dt.date, years: float) -> dt.date:
    """The date that lies `years` (ACT/365) ahead."""
    return valued + dt.timedelta(days=round(years * 365))


def coupon_dates(valued: dt.date, maturity: dt.date) -> list[dt.date]:
    """CDS coupon dates still to come: each quarter's 20th or the next weekday, then the maturity itself."""
    dates = _quarterly_dates(valued.year, maturity.year)
    return [*(date for date in dates if (date - valued).days > 1 and date < maturity), maturity]


def _quarterly_dates(first_year: int, last_year: int) -> list[dt.date]:
    twentieths = (dt.date(year, month, 20) for year in range(first_year, last_year + 1) for month in _COUPON_MONTHS)
    return [date + dt.timedelta(days={5: 2, 6: 1}.get(date.weekday(), 0)) for date in twentieths]


def schedule(market: Market, years: float) -> Schedule:
    """The periods of a contract that matures in `years`, as `years_to` gives it."""
    valued = market.valuation_date
    if market.is_standard and valued is not None:
        days = np.array([(date - valued).days for date in coupon_dates(valued, date_at(valued, years))])
        accrued = np.diff(days, prepend=1)  # Upfronts are clean: accrual starts the day after valuation.
        accrued[-1] += 1  # The maturity date itself accrues.
        return Schedule(np.round(days / 365, _DIGITS), accrued / 360)
    periods = math.ceil(4 * years - 1e-6)
    times = np.round(years - np.arange(periods)[::-1] / 4, _DIGITS)
    lengths = np.diff(times, prepend=0.0)
    return Schedule(times, lengths * _per_year(market))


def accrued_fraction(market: Market, years: float) -> float:
    """The share of a year's coupon that a contract has accrued, and that its clean value leaves out.

    On standard dates it runs from the last coupon date to the day after valuation. Else it is what the first period
    lacks of a quarter.
    """
    valued = market.valuation_date
    if market.is_standard and valued is not None:
        step_in, maturity = valued + dt.timedelta(days=1), date_at(valued, years)
        dates = _quarterly_dates(valued.year - 1, valued.year)
        return (step_in - max(date for date in dates if date <= step_in and date < maturity)).days / 360
    return max(0.25 - float(schedule(market, years).times[0]), 0.0) * _per_year(market)


def accrual_between(market_before: Market, market_after: Market, years_before: float) -> float:
    """The share of a year's coupon earned between two valuation dates, by a contract that had `years_before` to run.

    It is what the periods of its `schedule` have lost, whether paid or only accrued, and so ends at maturity.
    """
    before, after = market_before.valuation_date, market_after.valuation_date
    if before is None or after is None:
        raise InputError("The coupon earned between two markets needs a Valuation date in both.")
    if after < before:
        raise InputError(f"The earlier market's Valuation date, {before}, is after the later one's, {after}.")
    return min((after - before).days / 365, years_before) * _per_year(market_before)


def _per_year(market: Market) -> float:
    """The coupon that a year of 365 days earns: standard coupons are ACT/360."""
    return 365 / 360 if market.is_standard else 1.0
