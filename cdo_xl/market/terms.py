"""Everything about a market but its tranche quotes."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias, get_args

from cdo_xl import limits
from cdo_xl.errors import InputError
from cdo_xl.limits import finite
from cdo_xl.market.contracts import (
    Day,
    IndexLevel,
    Maturity,
    checked_maturity,
    index_quotes,
    plain_date,
    settle,
    tranche_label,
)
from cdo_xl.market.series import Series, series_named

Convention: TypeAlias = Literal["textbook", "standard"]
IndexCurve: TypeAlias = Literal["flat", "free", "implied"]
IfIncompatible: TypeAlias = Literal["error", "repair"]

Index: TypeAlias = float | IndexLevel | Sequence[IndexLevel] | dict[Maturity, float] | None

_RATES = (-0.2, 1.0)
NOTHING_LEFT = 1e-9
"""A tranche with less than this share of the pool is wiped out: what remains is rounding."""


class _UsualRecovery(float):
    """Marks a recovery that was left out, so that a series can supply its own."""


class _UsualNames(int):
    """The same for the number of names."""


_RECOVERY, _NAMES = _UsualRecovery(0.4), _UsualNames(125)


@dataclass(frozen=True, kw_only=True)
class Market:
    """The pool, its index, the discount curve and the conventions, in decimals.

    Parameters
    ----------
    index_spread
        A par spread, ``{maturity: spread}``, `IndexQuote` or `IndexUpfront` objects, or None to use the
        tranches alone.
    rate
        A continuously compounded rate, or zero rates as ``{years: rate}``.
    maturity
        Of every quote that states none: years, or a date.
    recovery, names
        The recovery rate, and the number of names alive. By default the series', else 40% and 125, less
        `defaults`.
    valuation_date
        Needed where a maturity is a date. With it, a tenor means the standard CDS maturity.
    convention
        By default ``"standard"`` with a valuation date, else ``"textbook"``.
    index_curve
        ``"flat"``: a constant hazard between index maturities. ``"free"``: any default curve that
        reprices the index. ``"implied"``: flat, at the index level that the tranches imply wherever they
        cover the whole pool. By default flat, unless the index is two-way or absent.
    if_incompatible
        ``"repair"`` works from the nearest compatible quotes where a model is needed and none fits.
    ref
        The index level at which the tranches are quoted, given as `index_spread` is. Every function works
        at it, and `index_spread` is then the live level.
    series
        Such as ``"CDX.NA.IG.45"`` or ``"iTraxx Europe S42"``. With a valuation date, a tenor means that
        series' maturity.
    defaults, loss_to_date
        How many names have defaulted, and their loss as a share of the original pool. Attachment points
        are then the original ones, prices are per remaining notional, and a position's notional is the
        original.
    fx
        In a book of several series, the value of one unit of this series' currency in the currency of the total.
    columns
        The market's `Column` rows, for the tables that are read beside it.

    Examples
    --------
    >>> Market(index_spread=0.0058, rate=0.02417, maturity=5).is_standard
    False
    """

    index_spread: Index
    rate: float | dict[float, float] | tuple[tuple[float, float], ...]
    maturity: Maturity | None = None
    recovery: float = _RECOVERY
    names: int = _NAMES
    valuation_date: dt.date | None = None
    convention: Convention | None = None
    index_curve: IndexCurve | None = None
    if_incompatible: IfIncompatible = "error"
    ref: Index = None
    series: str | None = None
    defaults: int = 0
    loss_to_date: float | None = None
    fx: float | None = None
    columns: tuple[tuple[str, str], ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        index = index_quotes(self.index_spread)
        series = None if self.series is None else series_named(self.series)
        defaults = limits.whole(self.defaults, "Defaults", least=0)
        names = _usual_names(series, defaults) if self.names is _NAMES else self.names
        recovery = finite(series.recovery if series and self.recovery is _RECOVERY else self.recovery, "Recovery")
        if not 0 <= recovery < 1:
            raise InputError("Recovery must be at least 0 and below 1 (100%).")
        valued = None if self.valuation_date is None else plain_date(self.valuation_date, "Valuation date")
        settle(
            self,
            index_spread=index,
            rate=_checked_rates(self.rate),
            maturity=checked_maturity(self.maturity),
            recovery=recovery,
            names=limits.NAMES.count(names),
            valuation_date=valued,
            ref=index_quotes(self.ref),
            series=series and series.name,
            defaults=defaults,
        )
        settle(self, loss_to_date=self._checked_loss(), fx=None if self.fx is None else finite(self.fx, "FX"))
        if self.fx is not None and self.fx <= 0:
            raise InputError("FX must be above zero.")
        for label, value, choices, default in (
            ("Convention", self.convention, get_args(Convention), None),
            ("Index curve", self.index_curve, get_args(IndexCurve), None),
            ("If incompatible", self.if_incompatible, get_args(IfIncompatible), "error"),
        ):
            if value not in (*choices, default):
                raise InputError(f"{label} must be {' or '.join(choices)}, not {value!r:.40}.")

    @property
    def is_standard(self) -> bool:
        """Whether the standard convention applies, by choice or by default."""
        return self.convention == "standard" if self.convention else self.valuation_date is not None

    @property
    def is_flat(self) -> bool:
        """Whether the default curve is the flat-hazard one, by choice or by default."""
        index = index_quotes(self.ref or self.index_spread)
        if index and self.index_curve is None:
            return all(quote.ask is None for quote in index)
        return bool(index) and self.index_curve != "free"

    @property
    def index_factor(self) -> float:
        """The share of the original names that are alive."""
        return self.names / (self.names + self.defaults)

    def current_point(self, point: float) -> float:
        """Where an original attachment point lies in the pool that is left."""
        if not self.defaults:
            return point
        return min(max(round((point - (self.loss_to_date or 0.0)) / self.index_factor, 14), 0.0), 1.0)

    def current_points(self, attach: float, detach: float) -> tuple[float, float]:
        """A tranche's points in the pool that is left. One with no notional left is refused."""
        low, high = self.current_point(attach), self.current_point(detach)
        if high - low < NOTHING_LEFT:
            raise InputError(
                f"The {tranche_label(attach, detach)} tranche has no notional left after the Defaults "
                "and the Loss to date. Leave it out."
            )
        return low, high

    def remaining(self, attach: float | None, detach: float | None) -> float:
        """The share of a tranche's original notional that is left or, without points, of the index's."""
        if attach is None or detach is None or not self.defaults:
            return self.index_factor
        low, high = self.current_points(attach, detach)
        return (high - low) * self.index_factor / (detach - attach)

    def on(self, day: Day, *, dated: bool) -> "Market":
        """The market on one day of a history. If `dated`, that day is the valuation date."""
        defaults = self.defaults if day.defaults is None else limits.whole(day.defaults, "Defaults", least=0)
        loss = self.loss_to_date if day.loss_to_date is None and defaults == self.defaults else day.loss_to_date
        return replace(
            self,
            index_spread=day.index_spread,
            ref=None,
            valuation_date=day.date if dated else None,
            series=day.series or self.series,
            names=self.names + self.defaults - defaults,
            defaults=defaults,
            loss_to_date=loss,
        )

    def _checked_loss(self) -> float | None:
        if self.loss_to_date is None:
            if self.defaults:
                raise InputError("Defaults needs Loss to date: their loss, in % of the original pool.")
            return None
        loss, most = finite(self.loss_to_date, "Loss to date"), 1 - self.index_factor
        if loss and not self.defaults:
            raise InputError("Loss to date needs Defaults: the number of names that have defaulted.")
        if not 0 <= loss <= most + 1e-12:
            raise InputError(
                f"Loss to date is {loss:.4%}, but {self.defaults} of {self.names + self.defaults} names can lose "
                f"only 0 to {most:.4%} of the pool. Check its unit."
            )
        return loss if self.defaults else None


def _usual_names(series: Series | None, defaults: int) -> int:
    original = series.names if series else _NAMES
    if original is None:
        raise InputError("Names is missing: the early Crossover series differ in size.")
    if defaults >= original:
        raise InputError(f"Defaults: {defaults} leaves none of {original} names alive.")
    return original - defaults


def _checked_rates(given: object) -> float | tuple[tuple[float, float], ...]:
    if not isinstance(given, dict | tuple):
        return _checked_rate(given)
    pairs = list(given.items() if isinstance(given, dict) else given)
    curve = sorted((finite(years, "The tenor of a Rate"), _checked_rate(rate)) for years, rate in pairs)
    if not curve or curve[0][0] <= 0 or len(dict(curve)) < len(curve):
        raise InputError("A zero curve needs at least one Rate, at different tenors above zero.")
    return tuple(curve)


def _checked_rate(value: object) -> float:
    rate = finite(value, "Rate")
    if not _RATES[0] <= rate <= _RATES[1]:
        raise InputError(f"Rate must be between {_RATES[0]:.0%} and {_RATES[1]:.0%}: check its unit.")
    return rate
