"""Contracts on a pool as arrays, and their legs from the pool's mean excesses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cdo_xl.arrays import Floats, Ints
from cdo_xl.market.legs import Pricer
from cdo_xl.market.terms import Market


@dataclass(frozen=True, eq=False)
class Tranches:
    """Contracts that share a list of dates.

    Attributes
    ----------
    low, high, years
        Each contract's points in the pool as it is now, and its maturity.
    kinds
        Its row in `on_loss`, `on_ended` and `riskless`, which are as in `Pricer.weights`.
    amortises
        By row, whether recovered amounts write the contract down from the top.
    """

    times: Floats
    low: Floats
    high: Floats
    years: Floats
    kinds: Ints
    on_loss: Floats
    on_ended: Floats
    riskless: Floats
    amortises: Floats

    @classmethod
    def of(cls, market: Market, points: Sequence[tuple[float, float] | None], years: Sequence[float]) -> "Tranches":
        """No points stand for a swap on every name, which has the index's legs."""
        pricer = Pricer.covering(market, years)
        terms = [(own, market.is_standard or ends is None) for ends, own in zip(points, years, strict=True)]
        rows = {each: row for row, each in enumerate(dict.fromkeys(terms))}
        weights = [pricer.weights(own, accrues_on_default=accrues) for own, accrues in rows]
        on_loss, on_ended, riskless = map(np.array, zip(*weights, strict=True))
        low, high = np.array([ends or (0.0, 1.0) for ends in points], float).T
        kinds, amortises = np.array([rows[each] for each in terms]), np.array([float(each[1]) for each in rows])
        return cls(pricer.times, low, high, np.array(years), kinds, on_loss, on_ended, riskless, amortises)

    @property
    def levels(self) -> Floats:
        """Every point of the contracts, rising."""
        return np.union1d(self.low, self.high)

    @property
    def last(self) -> Ints:
        """Each contract's last date."""
        return np.searchsorted(self.times, self.years - 1e-10)

    def base_legs(self, lost: Floats, written_down: Floats, which: Ints | slice = slice(None)) -> Floats:
        """Protection, what ended notional does to the annuity, and the loss at maturity, ``(3, n_contracts)``.

        The arguments are the amounts lost and written down under some level, ``(n_contracts, n_dates)``. The difference
        between two levels gives `legs`.
        """
        kinds = self.kinds[which]
        ended = lost + self.amortises[kinds, None] * written_down
        at_maturity = lost[np.arange(len(kinds)), self.last[which]]
        return np.array([(self.on_loss[kinds] * lost).sum(1), (self.on_ended[kinds] * ended).sum(1), at_maturity])

    def legs(self, under_low: Floats, under_high: Floats) -> tuple[Floats, Floats, Floats]:
        """Protection, annuity and expected loss per unit of each contract, from `base_legs` at its two points."""
        protection, ended, loss = (under_high - under_low) / (self.high - self.low)
        return protection, self.riskless[self.kinds] + ended, loss

    def legs_at(self, loss: Floats, recovered: Floats) -> tuple[Floats, Floats, Floats]:
        """`legs` from E[(L - level)+] and E[(A - (1 - level))+], ``(n_dates, n_levels)``."""
        low, high = (np.searchsorted(self.levels, points) for points in (self.low, self.high))
        return self.legs(*(self.base_legs(-loss.T[end], recovered.T[end]) for end in (low, high)))

    def amounts(self, notionals: Floats, coupons: Floats) -> tuple[Floats, Floats]:
        """A book of bought protection as amounts of the two excesses of `legs_at`, ``(1 + n_dates, n_levels)``.

        The first row is for what is lost or recovered today, which is paid at once and earns no more coupon.
        """
        on_loss = np.hstack([1 - self.on_loss.sum(axis=1, keepdims=True), self.on_loss])
        on_ended = np.hstack([-self.on_ended.sum(axis=1, keepdims=True) - self.riskless[:, None], self.on_ended])
        levels = self.levels
        held = np.zeros((2, len(self.riskless), len(levels)))
        for points, sign in ((self.low, 1), (self.high, -1)):
            units = sign * notionals / (self.high - self.low)
            for table, each in zip(held, (units, units * coupons), strict=True):
                np.add.at(table, (self.kinds, np.searchsorted(levels, points)), each)
        on_recovered = on_ended.T * self.amortises
        on_recovered[0] -= self.riskless * (
            1 - self.amortises
        )  # A default that is past writes down under both conventions.
        return on_loss.T @ held[0] - on_ended.T @ held[1], on_recovered @ held[1]
