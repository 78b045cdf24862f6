"""Each name's default curve from its own spreads, for a whole pool at once.

A name's swap has the index's legs: it accrues on default under both conventions.
"""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cdo_xl import limits
from cdo_xl.arrays import Floats, frozen
from cdo_xl.cache import cached
from cdo_xl.errors import InputError
from cdo_xl.market.hazard import time_spent
from cdo_xl.market.legs import Pricer
from cdo_xl.market.pool import Name, blaming, shown
from cdo_xl.market.schedule import date_at, single_name_maturity, years_to
from cdo_xl.market.terms import Market

_HIGHEST_HAZARD = 200.0
"""As for the index: a name at this rate has two days to live."""
_SOLVED = 1e-13
"""A relative step in a hazard rate that is down to rounding."""
_MOST_STEPS = 80
_SAME_DAY = 1e-9


@dataclass(frozen=True, eq=False)
class NameCurves:
    """A pool as arrays, with a row for each name.

    Attributes
    ----------
    shares, recoveries
        Each name's share of the pool's notional, and its mean recovery.
    ends, rates
        The hazard rates, ``(n_names, n_ends)``, up to each of `ends` in years. The last rate goes on for ever.
    fault
        The time beyond which some name's spreads give no curve, and the message for whoever looks that far.
    """

    shares: Floats
    recoveries: Floats
    ends: Floats
    rates: Floats
    fault: tuple[float, str] = (math.inf, "")

    def cumulative_hazard(self, times: Floats) -> Floats:
        """Each name's hazard summed to each time, ``(n_times, n_names)``."""
        if times.max(initial=0.0) > self.fault[0] + _SAME_DAY:
            raise InputError(self.fault[1])
        return time_spent(times, self.ends) @ self.rates.T

    def default_probability(self, times: Floats) -> Floats:
        """The probability that each name has defaulted by each time, ``(n_times, n_names)``."""
        return -np.expm1(-self.cumulative_hazard(times))

    def means(self, times: Floats) -> tuple[Floats, Floats]:
        """The pool's expected loss and expected recovered amount at each time."""
        defaulted = self.default_probability(times) * self.shares
        return defaulted @ (1 - self.recoveries), defaulted @ self.recoveries

    def swap_legs(self, market: Market, years: float) -> tuple[Floats, Floats]:
        """The protection leg and the annuity of each name's swap."""
        pricer = Pricer.covering(market, [years])
        on_loss, on_ended, riskless = pricer.weights(years, accrues_on_default=True)
        defaulted = self.default_probability(pricer.times)
        return (1 - self.recoveries) * (on_loss @ defaulted), riskless + on_ended @ defaulted

    def par_spread(self, market: Market, years: float) -> float:
        """The par spread of an index on this pool."""
        protection, annuity = self.swap_legs(market, years)
        return float(self.shares @ protection / (self.shares @ annuity))

    def scaled(self, ends: Floats, factors: Floats) -> "NameCurves":
        """The pool with every hazard rate up to each of `ends` times its factor. The last factor goes on for ever."""
        merged = np.union1d(self.ends, ends)
        own, theirs = (np.searchsorted(each[:-1], merged) for each in (self.ends, ends))
        return replace(self, ends=merged, rates=self.rates[:, own] * factors[theirs])


@cached
def name_curves(market: Market, pool: tuple[Name, ...], years: float, bump: float = 0.0) -> NameCurves:
    """The curves that reprice every spread of the pool, plus `bump`. A lone spread is to `years`.

    A spread that no hazard rate can give is refused by name: at once if it bears on the time up to `years`, and else
    only by a contract that runs into it. After a bump, the nearest rates stand.
    """
    quoted = _by_maturity(market, pool, years)
    limits.PAYMENT_DATES.check(len(quoted))
    ends = np.array(sorted(quoted))
    recoveries = np.array([market.recovery if name.recovery is None else name.recovery for name in pool])
    rates, solved_to = np.zeros((len(pool), len(ends))), np.zeros(len(pool))
    faults = [(math.inf, "")]
    for end in ends.tolist():
        rows, spreads = np.array(list(quoted[end])), np.array(list(quoted[end].values())) + bump
        pricer = Pricer.covering(market, [end])
        on_loss, on_ended, riskless = pricer.weights(end, accrues_on_default=True)
        open_ends = ends > solved_to[rows, None]
        known = np.where(open_ends, 0.0, rates[rows])
        per_default = np.outer(1 - recoveries[rows], on_loss) - np.outer(spreads, on_ended)
        swaps = _Swaps(
            per_default.sum(axis=1) - spreads * riskless,
            per_default * np.exp(-known @ time_spent(pricer.times, ends).T),
            np.maximum(pricer.times - solved_to[rows, None], 0.0),
        )
        if not bump:
            faults += _out_of_reach(swaps, [pool[row] for row in rows], solved_to[rows], _label(market, end))
        rates[rows] = np.where(open_ends, swaps.rates(spreads / (1 - recoveries[rows]))[:, None], known)
        solved_to[rows] = end
    fault = min(faults, key=lambda each: each[0])
    if fault[0] < years - _SAME_DAY:
        raise InputError(fault[1])
    notionals = np.array([name.notional for name in pool])
    return NameCurves(frozen(notionals / notionals.sum()), frozen(recoveries), frozen(ends), frozen(rates), fault)


@dataclass(frozen=True, eq=False)
class _Swaps:
    """Swaps whose value at a further hazard rate r is ``constant - sum(weights * exp(-r * exposure))``."""

    constant: Floats
    weights: Floats
    exposure: Floats

    def value(self, rates: Floats) -> tuple[Floats, Floats]:
        """Each swap's value, and its slope in the rate."""
        moved = self.weights * np.expm1(-rates[:, None] * self.exposure)
        at_none = self.constant - self.weights.sum(axis=1)
        return at_none - moved.sum(axis=1), ((self.weights + moved) * self.exposure).sum(axis=1)

    def rates(self, guess: Floats) -> Floats:
        """The rate at which each swap is worth nothing: Newton's method, held in a bracket."""
        low, high = np.zeros_like(guess), np.full_like(guess, _HIGHEST_HAZARD)
        rates = np.minimum(guess, high)
        for _ in range(_MOST_STEPS):
            value, slope = self.value(rates)
            low, high = np.where(value <= 0, rates, low), np.where(value >= 0, rates, high)
            with np.errstate(all="ignore"):
                newton = rates - value / slope
            before, rates = rates, np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
            if (np.abs(rates - before) <= _SOLVED * rates).all():
                break
        return rates


def _out_of_reach(swaps: _Swaps, names: list[Name], starts: Floats, label: str) -> Iterator[tuple[float, str]]:
    """For each swap that no further hazard rate makes fair, the time from which that rate applies, and why."""
    at_none, at_most = (swaps.value(np.full(len(names), rate))[0] for rate in (0.0, _HIGHEST_HAZARD))
    for refused, why in (
        (at_none > 0, "so far below the shorter spreads that it implies a negative hazard rate. Check the curve."),
        (at_most < 0, "more than any hazard rate can give. Check its unit and the Recovery."),
    ):
        for row in np.flatnonzero(refused).tolist():
            yield float(starts[row]), f"{shown(names[row].name)}: the spread to {label} is {why}"


def _by_maturity(market: Market, pool: tuple[Name, ...], years: float) -> dict[float, dict[int, float]]:
    """The spreads at each maturity, by row. A name's tenor runs from today, whatever the index's series."""
    resolved: dict[float | dt.date, float] = {}
    quoted: dict[float, dict[int, float]] = {}
    for row, name in enumerate(pool):
        if isinstance(name.spread, float):
            quoted.setdefault(years, {})[row] = name.spread
            continue
        with blaming(name.name):
            for maturity, spread in dict(name.spread).items():
                if maturity not in resolved:
                    resolved[maturity] = _years_to(market, maturity)
                if quoted.setdefault(resolved[maturity], {}).setdefault(row, spread) != spread:
                    raise InputError(f"there are two spreads to {_label(market, resolved[maturity])}.")
    return quoted


def _years_to(market: Market, maturity: float | dt.date) -> float:
    if market.valuation_date is None or isinstance(maturity, dt.date):
        return years_to(market, maturity)
    return years_to(market, single_name_maturity(market.valuation_date, maturity))


def _label(market: Market, years: float) -> str:
    return f"{years:g}Y" if market.valuation_date is None else str(date_at(market.valuation_date, years))
