"""The index series that have tranches: their names, usual terms and launch dates."""

import datetime as dt
import functools
import re
from dataclasses import dataclass

from cdo_xl.errors import InputError

_LAST_NUMBER = 200
_ITRAXX = r"(itraxx|itrx|itx)(europe|eur)?"


@dataclass(frozen=True)
class _Family:
    """`spelling` matches a name in lower case, without spaces and marks, up to the series' number.

    The first `late_series` matured in March and September, a quarter later than the rule that came after them.
    """

    name: str
    spelling: str
    names: int
    recovery: float
    coupon: float
    first_launch: dt.date
    late_series: int


# A launch is the roll date, and not always the first day of trading. The coupons are those of Markit's tranche
# notice of 20 September 2018. Contracts from before 2010 had others.
_FAMILIES = (
    _Family("CDX.NA.IG.", r"(cdx)?(na)?ig|cdx(na)?investmentgrade", 125, 0.4, 0.01, dt.date(2003, 9, 20), 3),
    _Family("CDX.NA.HY.", r"(cdx)?(na)?hy|cdx(na)?highyield", 100, 0.3, 0.05, dt.date(2003, 9, 20), 0),
    _Family("iTraxx Crossover S", rf"({_ITRAXX})?(crossover|xover|xo)", 75, 0.4, 0.05, dt.date(2004, 3, 20), 2),
    _Family("iTraxx Europe S", rf"{_ITRAXX}(main)?|(europe)?main", 125, 0.4, 0.01, dt.date(2004, 3, 20), 2),
)
_CROSSOVER_75 = 22
"""The first Crossover series with 75 names. Earlier ones had from 30 to 60."""


@dataclass(frozen=True)
class Series:
    """One series as it was launched. `names` is None where it is not known. Its tenors run from `tenors_from`."""

    name: str
    names: int | None
    recovery: float
    coupon: float
    launch: dt.date
    tenors_from: dt.date

    @property
    def family(self) -> str:
        """The name without its number."""
        return self.name.rstrip("0123456789")

    @property
    def currency(self) -> str:
        """What its tranches are dealt in."""
        return "USD" if self.name.startswith("CDX") else "EUR"


def series_named(name: object) -> Series:
    """The series of a name like ``CDX.NA.IG.45``, ``CDX HY 45``, ``iTraxx Europe S42`` or ``Xover 42``.

    Examples
    --------
    >>> series_named("Main 42").name, series_named("Main 42").launch
    ('iTraxx Europe S42', datetime.date(2024, 9, 20))
    """
    found = _parsed(name) if isinstance(name, str) else None
    if found is None:
        raise InputError(
            f"Series {name!r:.40} is not known. Give an index and its number, like CDX IG 45, CDX HY 45, "
            "iTraxx Europe 42 or Xover 42."
        )
    return found


@functools.lru_cache(maxsize=256)
def _parsed(name: str) -> Series | None:
    """A version (``V2``) may follow. It counts credit events, which Defaults and Loss to date describe."""
    parts = re.fullmatch(r"(\D+)(\d{1,3})(?:[\s._-]*v(?:ersion)?[\s._-]*\d+)?", name.lower().strip(), re.ASCII)
    if parts is None or not 1 <= (number := int(parts[2])) <= _LAST_NUMBER:
        return None
    letters = re.sub(r"[\s._-]", "", parts[1]).removeprefix("markit")
    for family in _FAMILIES:
        if re.fullmatch(rf"(?:{family.spelling})(?:cdsi)?(?:series|s)?", letters):
            launch = months_after(family.first_launch, 6 * (number - 1))
            tenors_from = months_after(launch, 6 if number <= family.late_series else 3)
            names = None if "Crossover" in family.name and number < _CROSSOVER_75 else family.names
            return Series(f"{family.name}{number}", names, family.recovery, family.coupon, launch, tenors_from)
    return None


def months_after(date: dt.date, months: int) -> dt.date:
    """The 20th of the month that comes so many after the date's."""
    year, month = divmod(12 * date.year + date.month - 1 + months, 12)
    return dt.date(year, month + 1, 20)
