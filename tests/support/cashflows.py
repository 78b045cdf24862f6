"""Contracts valued period by period from their description. Shares no code with the package."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq


@dataclass(frozen=True)
class Terms:
    """A flat rate and a pool. With `dates` (valuation, then each payment) the schedule is the dated one."""

    years: float
    rate: float
    recovery: float = 0.4
    names: int = 125
    standard: bool = False
    dates: tuple[dt.date, ...] = ()

    def periods(self, years=None):
        """Start, end and accrual of each period of a contract."""
        years = self.years if years is None else years
        if self.dates:
            days = [n for n in ((date - self.dates[0]).days for date in self.dates) if n <= round(years * 365)]
            paid = [1, *days[1:-1], days[-1] + 1]
            return [(days[i] / 365, days[i + 1] / 365, (paid[i + 1] - paid[i]) / 360) for i in range(len(days) - 1)]
        periods, end = [], years
        while end > 1e-9:
            start = max(end - 0.25, 0.0)
            periods.insert(0, (start, end, (end - start) * (365 / 360 if self.standard else 1)))
            end = start
        return periods

    def state(self, counts, attach, detach):
        """Loss paid and notional left, per unit. No points mean the index; a lone `attach` is a basket's k."""
        share = np.asarray(counts) / self.names
        if attach is None:
            return (1 - self.recovery) * share, 1 - share
        if detach is None:
            hit = 1.0 * (np.asarray(counts) >= attach)
            return (1 - self.recovery) * hit, 1 - hit
        bottom, top = (1 - self.recovery) * share, 1 - self.recovery * share * self.standard
        left = np.maximum(np.minimum(detach, top) - np.maximum(attach, bottom), 0)
        return (np.minimum(bottom, detach) - np.minimum(bottom, attach)) / (detach - attach), left / (detach - attach)

    def period_legs(self, period, before, after, accrues):
        """One period's protection payment and coupon per unit of spread, from the states at its ends."""
        start, end, accrual = period
        middle = np.exp(-self.rate * (start + end) / 2)
        coupon = accrual * after[1] * np.exp(-self.rate * end) + accrues * accrual / 2 * (before[1] - after[1]) * middle
        return (after[0] - before[0]) * middle, coupon

    def legs(self, states, attach, years=None):
        """Protection leg and annuity, given `state` at the end of each period."""
        protection, annuity, before = 0.0, 0.0, (0.0, 1.0)
        for period, after in zip(self.periods(years), states, strict=False):
            paid, earned = self.period_legs(period, before, after, self.standard or attach is None)
            protection, annuity, before = protection + paid, annuity + earned, after
        return protection, annuity

    def expected(self, law, attach, detach, years=None):
        """Mean legs under a law of the count by date."""
        loss, left = self.state(np.arange(self.names + 1), attach, detach)
        return tuple(map(float, self.legs(zip(law @ loss, law @ left, strict=True), attach, years)))

    def on_paths(self, paths, attach, detach, upfront, running, years=None):
        """The present value of bought protection on each row of default counts."""
        protection, annuity = self.legs([self.state(counts, attach, detach) for counts in paths.T], attach, years)
        return protection - upfront - running * annuity

    def index_spread(self, curve, years=None):
        protection, annuity = self.legs([((1 - self.recovery) * f, 1 - f) for f in curve], None, years)
        return protection / annuity

    def flat_curve(self, spread):
        """The default probability by each date under the constant hazard that gives this index spread."""
        ends = np.array([end for _, end, _ in self.periods()])
        hazard = brentq(lambda h: self.index_spread(-np.expm1(-h * ends)) - spread, 1e-9, 30, xtol=1e-16, rtol=1e-15)
        return -np.expm1(-hazard * ends)

    def worst_path(self, trades):
        """The path on which a list of (position, attach, detach, upfront, running, years) is worth least.

        A plain dynamic program over every pair of counts at the two ends of every period.
        """
        counts = np.arange(self.names + 1)
        best, choices = np.where(counts == 0, 0.0, np.inf), []
        for number in range(len(self.periods())):
            flows = np.where(counts[:, None] <= counts, 0.0, np.inf)
            for position, attach, detach, _, running, years in trades:
                if number < len(own := self.periods(years)):
                    ends = (
                        self.state(counts[:, None], attach, detach),
                        self.state(counts[None, :], attach, detach),
                    )
                    paid, earned = self.period_legs(own[number], *ends, self.standard or attach is None)
                    flows = flows + position * (paid - running * earned)
            choices.append((best[:, None] + flows).argmin(axis=0))
            best = (best[:, None] + flows).min(axis=0)
        path = [best.argmin()]
        for choice in reversed(choices[1:]):
            path.insert(0, choice[path[0]])
        return np.array(path)

    def replay(self, trades, paths):
        """The present value of the trades on each path."""
        return sum(position * self.on_paths(paths, *contract) for position, *contract in trades)
