"""Each column of a book for the positions of one series, worked out when it is asked for. NaN stands for None."""

import math
from functools import cached_property

import numpy as np

from cdo_xl.analytics.base_prices import BasePrices
from cdo_xl.analytics.books.bounds import contract_bounds, portfolio_bounds
from cdo_xl.analytics.books.positions import Sleeve
from cdo_xl.analytics.holdings import BP
from cdo_xl.analytics.index_notes import note_of
from cdo_xl.analytics.mark_notes import tranche_note
from cdo_xl.arrays import Floats
from cdo_xl.market.contracts import Position
from cdo_xl.market.schedule import accrued_fraction
from cdo_xl.models.marking.valuation import Strips


class Figures:
    """The fields of `ChosenBookRow`."""

    def __init__(self, sleeve: Sleeve) -> None:
        self._sleeve, self._held, self._sizes = sleeve, sleeve.held, sleeve.sizes
        self._today, self._market = sleeve.held.valuation.strips, sleeve.held.valuation.model.market
        self.value, self.mark = sleeve.values, self._held.values(self._today)
        self.duration, self.maturity = self._held.legs(self._today)[1], self._held.years

    def gains(self, strips: Strips | None, defaults: int = 0, recovery: float = 0.0) -> Floats:
        """What each position gains on these legs, after so many defaults."""
        return self._sizes * (self._held.values(strips, defaults, recovery) - self.mark)

    @cached_property
    def _wider(self) -> Strips | None:
        return self._held.valuation.moved(BP)

    @property
    def cs01(self) -> Floats:
        return self.gains(self._wider)

    @property
    def delta(self) -> Floats:
        return self._sizes * self._held.deltas(self._wider) / self._market.index_factor

    @property
    def gamma(self) -> Floats:
        if (tighter := self._held.valuation.moved(-BP)) is None:
            return self.gains(self._held.valuation.moved(2 * BP)) - 2 * self.cs01
        return self.cs01 + self.gains(tighter)

    @property
    def theta(self) -> Floats:
        day = 1 / 360 if self._market.is_standard else 1 / 365
        return self.gains(self._held.valuation.tomorrow()) - self._sizes * self._held.running * day

    @property
    def jtd(self) -> Floats:
        return self.gains(self._today, 1, self._market.recovery)

    @property
    def jtd_zero(self) -> Floats:
        return self.gains(self._today, 1, 0.0)

    @property
    def live(self) -> Floats:
        sleeve = self._sleeve
        quoted = sleeve.marked.given.years if sleeve.marked and sleeve.is_quoted else ()
        return self.value + self.gains(self._held.live(sleeve.market, quoted))

    @property
    def accrued(self) -> Floats:
        fractions = np.array([accrued_fraction(self._market, years) for years in self._held.valuation.maturities])
        accrued: Floats = -self._sizes * self._held.running * fractions[self._held.maturities]
        return accrued

    @property
    def dirty(self) -> Floats:
        return self.value + self.accrued

    @cached_property
    def _base(self) -> BasePrices | None:
        return BasePrices.of(self._sleeve.marked, self._held) if self._sleeve.marked else None

    @cached_property
    def base_corr(self) -> Floats:
        return self._under_base_correlation(0.0)

    @property
    def gaussian_cs01(self) -> Floats:
        return self._under_base_correlation(BP) - self.base_corr

    def _under_base_correlation(self, move: float) -> Floats:
        held = self._held
        protection, annuity = self._base.legs(move) if self._base else held.legs(held.valuation.moved(move))
        values: Floats = self._sizes * (protection - held.running * annuity) - self._sleeve.paid
        return values

    @property
    def low(self) -> Floats:
        return self._ends[0]

    @property
    def high(self) -> Floats:
        return self._ends[1]

    @cached_property
    def _fixed(self) -> Floats:
        """What each value holds beyond the contract at the tranches' level: less its upfront, and an index's basis."""
        protection, annuity = (self._today.index - self._today.pool)[:, self._held.maturities] * self._held.on_index
        fixed: Floats = self._sizes * (protection - self._held.running * annuity) - self._sleeve.paid
        return fixed

    @cached_property
    def _ends(self) -> tuple[Floats, Floats]:
        """Without quotes nothing bounds a tranche, and only a flat curve the index."""
        sleeve, alive = self._sleeve, self._held.alive
        ends = np.tile(np.where(~alive | (self._held.on_index & self._market.is_flat), self.value, np.nan), (2, 1))
        if sleeve.marked and sleeve.is_quoted and alive.any():
            contracts = tuple(sleeve.contracts[n] for n in np.flatnonzero(alive))
            ends[:, alive] = (
                self._sizes[alive] * contract_bounds(sleeve.marked.bounded(), contracts) + self._fixed[alive]
            )
        # The bounds and the model each meet the quotes to within rounding.
        return np.minimum(ends.min(axis=0), self.value), np.maximum(ends.max(axis=0), self.value)

    @cached_property
    def together(self) -> dict[str, float]:
        """The bounds on all the positions at once."""
        sleeve, alive, value = self._sleeve, self._held.alive, math.fsum(self.value)
        low, high = math.fsum(self.low), math.fsum(self.high)
        if sleeve.marked and sleeve.is_quoted and alive.any():
            contracts = tuple(sleeve.contracts[n] for n in np.flatnonzero(alive))
            ends = portfolio_bounds(sleeve.marked.bounded(), contracts, tuple(self._sizes[alive].tolist()))
            fixed = math.fsum(self._fixed)
            low, high = min(max(ends[0] + fixed, low), value), max(min(ends[1] + fixed, high), value)
        return {"low": low, "high": high}

    @property
    def note(self) -> list[str]:
        return list(map(self._note, self._sleeve.positions, self._held.years.tolist(), self._held.alive.tolist()))

    def _note(self, position: Position, years: float, alive: bool) -> str:
        found, market, sentences = self._sleeve.marked, self._market, []
        if found and position.attach is not None:
            mapped = [f"Mapped from {found.given.market.series}."] * (alive and not self._sleeve.is_quoted)
            sentences = mapped + tranche_note(found, years, alive=alive)
        if position.upfront and alive and market.remaining(position.attach, position.detach) < 1 - 1e-12:
            sentences.append("Upfront is taken on the notional left: give Upfront amount.")
        return note_of(*sentences, position.note)
