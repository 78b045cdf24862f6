"""What the questions about a named pool share: the fitted index, the pool's curves, and its contracts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from cdo_xl.market.contracts import Position, Quote, Target
from cdo_xl.market.name_curves import name_curves
from cdo_xl.market.pool import Name, checked_pool, name_key
from cdo_xl.market.terms import Market
from cdo_xl.models.bespoke.constituents import IndexModel, index_model, swap_years
from cdo_xl.models.bespoke.lattice import Purpose
from cdo_xl.models.bespoke.tranches import Tranches
from cdo_xl.models.calibration import Calibration, as_quoted
from cdo_xl.models.marking.marked import marked

_NOTICED = {"marks": 1e-5, "slopes": 2e-3}
"""A miss on a quote, in upfront, that would show in a mark, and in a risk."""


@dataclass(frozen=True)
class PoolOnIndex:
    """A pool and the market that it is valued in. Equal inputs give equal, hashable values."""

    calibration: Calibration
    pool: tuple[Name, ...]
    constituents: tuple[Name, ...] | None
    purpose: Purpose = "marks"

    @classmethod
    def of(
        cls, quotes: Sequence[Quote], market: Market, pool: Iterable[Name], constituents: Iterable[Name] | None
    ) -> "PoolOnIndex":
        """Check the names and their curves, before anything is fitted."""
        calibration, _ = as_quoted(quotes, market)
        names = checked_pool(pool), None if constituents is None else checked_pool(constituents, "Constituents")
        name_curves(calibration.market, names[0], swap_years(calibration), 0.0)
        return cls(calibration, *names)

    @property
    def index(self) -> IndexModel:
        """The marking model, with the constituents in place."""
        return index_model(marked(self.calibration), self.constituents, self.purpose)

    @property
    def miss_warning(self) -> str:
        """A sentence if the model cannot give the quotes. Only alike names in the index itself have a correction."""
        miss = self.index.smooth.miss
        return f"On the index's names the model misses a quote by {100 * miss:.3f}% upfront." * (
            miss > _NOTICED[self.purpose]
        )

    @property
    def is_the_index(self) -> bool:
        """Whether the pool has the constituents' names or, without them, as many names as the index has alive."""
        if self.constituents is None:
            return len(self.pool) == self.calibration.market.names
        return set(map(name_key, self.pool)) == set(map(name_key, self.constituents))

    @property
    def terms(self) -> Market:
        """The market that the contracts' points refer to. The index's past defaults are not those of another pool."""
        market = self.calibration.market
        return market if self.is_the_index else replace(market, defaults=0, loss_to_date=None)

    def tranches(self, contracts: Sequence[Target] | Sequence[Position]) -> Tranches:
        """The contracts, on this pool."""
        terms = self.terms
        years = {each: self.calibration.maturity_of(each) for each in {contract.maturity for contract in contracts}}
        points = [
            None if c.attach is None or c.detach is None else terms.current_points(c.attach, c.detach)
            for c in contracts
        ]
        return Tranches.of(self.calibration.market, points, [years[c.maturity] for c in contracts])
