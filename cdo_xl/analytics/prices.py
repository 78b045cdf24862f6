"""What is a tranche worth? One mark, between its robust bounds and beside the base correlation price."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Generic, overload

import numpy as np

from cdo_xl.analytics.base_prices import BasePrices
from cdo_xl.analytics.bounds import bounds_on, checked_targets
from cdo_xl.analytics.columns import chosen_fields
from cdo_xl.analytics.holdings import BP, Holdings
from cdo_xl.analytics.index_notes import note_of
from cdo_xl.analytics.mark_notes import extrapolation_note, fit_note, level_note, tranche_note, warnings_of
from cdo_xl.analytics.results import FittedRows, R, TrancheRow, known
from cdo_xl.arrays import Floats
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Quote, Quoted, Target
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import as_quoted
from cdo_xl.models.marking.marked import Marked, marked
from cdo_xl.solver.engines import PATHS
from cdo_xl.solver.program import FITS, VANISHED
from cdo_xl.threads import single_threaded

USUAL_COLUMNS = (
    "Maturity",
    "Unit",
    "Mark",
    "Low",
    "High",
    "Base corr",
    "Base inside",
    "Expected loss",
    "Delta",
    "Live",
)
FURTHER_COLUMNS = ("ID", "Duration", "Note")

_AT_ONCE = 40
"""Maturities in one valuation, which keeps its dates within the limit."""


@dataclass(frozen=True)
class Price(TrancheRow):
    """A tranche's upfront or par spread, as `quoted` says. A spread is None where nothing is left to pay it on.

    Attributes
    ----------
    low, high
        The robust bounds, which hold the mark.
    base_corr, base_inside
        The price from Gaussian base correlations, and whether it is within the bounds. None without correlations.
        Beyond the last quoted point the correlation is our own extrapolation, and `base_inside` is None.
    expected_loss
        At maturity and undiscounted, as a share of the tranche.
    delta
        The Shift delta, per unit of tranche notional.
    live
        The mark, moved by Shift from the market's `ref` to its `index_spread`.
    """

    quoted: Quoted
    mark: float | None
    low: float
    high: float
    base_corr: float | None
    base_inside: bool | None
    expected_loss: float
    delta: float | None
    live: float | None


@dataclass(frozen=True)
class ChosenPrice(TrancheRow):
    """As `Price`, for a call with `columns`: what was not asked for is None. `duration` is the risky annuity."""

    quoted: Quoted
    mark: float | None = None
    low: float | None = None
    high: float | None = None
    base_corr: float | None = None
    base_inside: bool | None = None
    expected_loss: float | None = None
    delta: float | None = None
    live: float | None = None
    id: str | None = None
    duration: float | None = None
    note: str | None = None


@dataclass(frozen=True)
class Prices(FittedRows[R], Generic[R]):
    """A row for each target. `miss` is the smooth model's largest miss on a quote, in upfront.

    The marks have none, unless they are `repaired`.
    """

    miss: float
    note: str


@overload
def price(
    quotes: Sequence[Quote], market: Market, targets: Iterable[Target], columns: None = None
) -> Prices[Price]: ...
@overload
def price(
    quotes: Sequence[Quote], market: Market, targets: Iterable[Target], columns: str | Iterable[str]
) -> Prices[ChosenPrice]: ...
@single_threaded
def price(
    quotes: Sequence[Quote], market: Market, targets: Iterable[Target], columns: str | Iterable[str] | None = None
) -> Prices[Price] | Prices[ChosenPrice]:
    """Mark tranches with one model that reprices every quote at its mid and admits no arbitrage.

    `columns` is ``"all"``, or the fields of `ChosenPrice` to compute.

    Raises
    ------
    IncompatibleError
        If no robust model fits, or only one far from the index, and the market does not allow for that.
    InputError
        If nothing fixes the default curve: there is no index, and no maturity is quoted from 0 to 100%. Also if a
        target has another number of names than the market.

    Examples
    --------
    >>> quotes = [Quote(0.0, 0.03, 0.28438, 0.01), Quote(0.03, 0.06, 0.04531, 0.01)]
    >>> (row,) = price(quotes, Market(index_spread=0.0058, rate=0.02417, maturity=5), [Target(0.0, 0.03, 0.01)])
    >>> round(row.mark, 5)
    0.28438
    """
    (given, _), targets = as_quoted(quotes, market), checked_targets(targets)
    asked = chosen_fields(columns, USUAL_COLUMNS, FURTHER_COLUMNS) - {"maturity", "unit"}
    if others := {target.names for target in targets} - {None, market.names}:
        raise InputError(
            f"A target has {others.pop()} names, but marks are for the index's {market.names}. Leave Names out. For "
            "another pool use CDO_BESPOKE, or CDO_NONSTD_BOUNDS with the strong model."
        )
    years = [given.maturity_of(target.maturity) for target in targets]
    found, maturities, rows, extrapolated = marked(given), sorted(set(years)), {}, False
    for start in range(0, len(maturities), _AT_ONCE):
        numbers = [n for n, own in enumerate(years) if own in maturities[start : start + _AT_ONCE]]
        table = _Columns(found, market, [targets[n] for n in numbers], [years[n] for n in numbers])
        figures = {name: known(getattr(table, name)) for name in asked}
        extrapolated |= bool(asked & {"base_corr", "base_inside"}) and bool(table.base.extrapolated.any())
        for place, (n, target) in enumerate(zip(numbers, table.targets, strict=True)):
            own = {name: column[place] for name, column in figures.items()}
            unit: Quoted = "spread" if target.running is None else "upfront"
            rows[n] = ChosenPrice(target.attach, target.detach, years[n], unit, **own)
    chosen = tuple(rows[number] for number in range(len(targets)))
    terms = found.repaired, found.smooth.miss, _note(found, market, chosen, extrapolated=extrapolated)
    if columns is not None:
        return Prices(chosen, *terms)
    return Prices(tuple(Price(*(getattr(row, each.name) for each in fields(Price))) for row in chosen), *terms)


def prices_from(protections: Floats, annuities: Floats, coupons: Sequence[float | None]) -> Floats:
    """Each upfront on its coupon or, without one, the par spread. NaN without legs, or an annuity for a spread."""
    running = np.array(coupons, dtype=float)
    spreads = protections / np.where(annuities > VANISHED, annuities, np.nan)
    return np.where(np.isnan(running), spreads, protections - running * annuities)


class _Columns:
    """Each field of `ChosenPrice` for some targets, worked out when it is asked for. NaN stands for None."""

    def __init__(self, found: Marked, market: Market, targets: list[Target], years: list[float]) -> None:
        self._marked, self._market, self.targets = found, market, targets
        self._coupons = [target.running for target in targets]
        held = Holdings.of(found.model, [(t.attach, t.detach, own, 0.0) for t, own in zip(targets, years, strict=True)])
        protection, self.duration = held.legs(held.valuation.strips)
        self.mark, self.id = prices_from(protection, self.duration, self._coupons), [target.id for target in targets]
        pairs = zip(self._coupons, np.nan_to_num(self.mark).tolist(), strict=True)
        self._held = replace(held, running=np.array([mark if coupon is None else coupon for coupon, mark in pairs]))
        self.expected_loss = held.expected_losses()

    @cached_property
    def _bounds(self) -> Floats:
        """The model and the bounds each meet the quotes to within rounding, so the mark can be that far outside."""
        ends, alive = np.tile(self.mark, (2, 1)), np.flatnonzero(self._held.alive)
        found = bounds_on(self._marked.bounded(), [self.targets[n] for n in alive], "robust", None, PATHS)
        ends[:, alive] = [row.low for row in found], [row.high for row in found]
        return np.array([np.fmin(ends[0], self.mark), np.fmax(ends[1], self.mark)])

    @property
    def low(self) -> Any:
        return self._bounds[0]

    @property
    def high(self) -> Any:
        return self._bounds[1]

    @cached_property
    def base(self) -> BasePrices:
        return BasePrices.of(self._marked, self._held)

    @cached_property
    def base_corr(self) -> Floats:
        protection, annuity = self.base.legs()
        return prices_from(protection, annuity, self._coupons)

    @property
    def base_inside(self) -> list[bool | None]:
        slack = FITS / np.where([each is None for each in self._coupons], np.maximum(self.duration, VANISHED), 1.0)
        inside = (self.low - slack <= self.base_corr) & (self.base_corr <= self.high + slack)
        rows = zip(inside.tolist(), self.base_corr.tolist(), self.base.extrapolated.tolist(), strict=True)
        return [None if math.isnan(base) or ours else each for each, base, ours in rows]

    @property
    def delta(self) -> Floats:
        return self._held.deltas(self._held.valuation.moved(BP))

    @property
    def live(self) -> Floats:
        protection, annuity = self._held.legs(self._held.live(self._market, self._marked.given.years))
        return prices_from(protection, annuity, self._coupons)

    @property
    def note(self) -> list[str]:
        rows = zip(
            self.targets, self._held.years.tolist(), self._held.alive.tolist(), self.base.extrapolated, strict=True
        )
        return [
            note_of(*tranche_note(self._marked, years, alive=alive), "Base corr is extrapolated." * bool(ours), t.note)
            for t, years, alive, ours in rows
        ]


def _note(found: Marked, market: Market, rows: Sequence[ChosenPrice], *, extrapolated: bool) -> str:
    outside, assumed = sum(row.base_inside is False for row in rows), "allow any curve and recovery"
    if market.is_flat or (market.index_curve == "implied" and found.bounded().default_curve is not None):
        assumed = "assume the flat curve and the mean Recovery"
    optional = [
        *warnings_of(found),
        level_note(found, market),
        extrapolation_note(found, (row.maturity for row in rows)),
        "Base corr past the last quoted point is extrapolated." * extrapolated,
        # One sentence, so that a full cell never keeps the claim and drops what it rests on.
        f"Base correlation is outside the bounds on {outside} of {len(rows)}: they {assumed}."
        if outside
        else f"Low and High {assumed}.",
    ]
    return note_of(fit_note(found), optional=optional)
