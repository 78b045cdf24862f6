"""What does each name do to a book of tranches on its pool?"""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cdo_xl.analytics.holdings import BP
from cdo_xl.analytics.named_pools import PoolOnIndex
from cdo_xl.analytics.results import FittedRows
from cdo_xl.analytics.terms import checked_book, position_terms
from cdo_xl.cache import cached
from cdo_xl.errors import InputWarning
from cdo_xl.market.contracts import Position, Quote
from cdo_xl.market.name_curves import name_curves
from cdo_xl.market.pool import Name
from cdo_xl.market.terms import Market
from cdo_xl.models.bespoke.constituents import swap_years
from cdo_xl.models.bespoke.named_pool import NamedPool
from cdo_xl.models.bespoke.valuation import name_changes, pool_legs
from cdo_xl.threads import single_threaded


@dataclass(frozen=True)
class NameRisk:
    """One name's risk, in the unit of the positions' notionals. The row without a `name` is the total.

    Attributes
    ----------
    spread
        The par spread of the name's swap, to the market's maturity or else the longest quoted. For the total, that of
        an index on the pool.
    cs01
        The book's gain if all of this name's spreads, and no other's, are 1 bp wider.
    hedge
        The protection on that swap, at par, that has the same CS01. To hedge, trade the opposite.
    jtd, jtd_zero
        The book's gain if the name defaults now, at its recovery and at none.
    """

    name: str | None
    spread: float
    cs01: float
    hedge: float
    jtd: float
    jtd_zero: float


@single_threaded
def name_risk(
    quotes: Sequence[Quote],
    market: Market,
    pool: Iterable[Name],
    positions: Iterable[Position],
    constituents: Iterable[Name] | None = None,
) -> FittedRows[NameRisk]:
    """The risk of a book of the pool's tranches to each name, under the model of `bespoke`, and a last row of sums.

    The other names and the basis are held, and the factor's law moves with the pool's expected loss. The sum of the
    CS01s is not the Shift CS01 of `book`. A position without points is a swap on every name of the pool.

    Examples
    --------
    >>> market = Market(index_spread=0.0058, rate=0.02417, maturity=5)
    >>> pool = [Name("Acme", 0.01, notional=3), Name("Bolt", 0.02)]
    >>> acme, bolt, total = name_risk([Quote(0.0, 0.03, 0.28438, 0.01)], market, pool, [Position(1e6, running=0.01)])
    >>> round(acme.hedge), round(acme.jtd)
    (750000, 450000)
    """
    case, book = replace(PoolOnIndex.of(quotes, market, pool, constituents), purpose="slopes"), checked_book(positions)
    if warning := case.miss_warning:
        warnings.warn(warning, InputWarning, stacklevel=3)
    return _risks(case, book)


@cached
def _risks(case: PoolOnIndex, book: tuple[Position, ...]) -> FittedRows[NameRisk]:
    index, tranches, terms = case.index, case.tranches(book), case.terms
    curves = index.scaled(case.pool)
    legs = np.zeros((len(book), 2))
    if any(held.running is None for held in book):
        legs = np.transpose(pool_legs(index, NamedPool(curves, "slopes"), tranches)[:2])
    coupons = np.array([position_terms(case.calibration, *pair)[1] for pair in zip(book, legs.tolist(), strict=True)])
    notionals = np.array([held.notional * terms.remaining(held.attach, held.detach) for held in book])
    cs01, *jumps = name_changes(index, curves, index.scaled(case.pool, BP), tranches, notionals, coupons)

    market, years = case.calibration.market, swap_years(case.calibration)
    today, wider = (name_curves(market, case.pool, years, bump) for bump in (0.0, BP))
    (protection, annuity), (wider_protection, wider_annuity) = (e.swap_legs(market, years) for e in (today, wider))
    spreads = protection / annuity
    with np.errstate(divide="ignore", invalid="ignore"):  # A name with days to live may have no wider spread.
        figures = np.array([cs01, cs01 / (wider_protection - spreads * wider_annuity), *jumps])
    rows = [
        NameRisk(name.name, round(spread, 14), *own)
        for name, spread, own in zip(case.pool, spreads.tolist(), figures.T.tolist(), strict=True)
    ]
    total = NameRisk(None, today.par_spread(market, years), *figures.sum(axis=1).tolist())
    return FittedRows((*rows, total), index.marked.repaired)
