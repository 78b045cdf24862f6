"""What is quoted, priced or held: immutable values in decimals, checked when built."""

import datetime as dt
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal, TypeAlias

from cdo_xl import limits
from cdo_xl.errors import InputError
from cdo_xl.limits import finite
from cdo_xl.market.series import series_named

Maturity: TypeAlias = float | dt.date
"""A tenor in years, or a date."""

Quoted: TypeAlias = Literal["upfront", "spread"]

_SHORTEST = 1 / 366
_THINNEST = 1e-6
_LARGEST_UPFRONT = 10.0
_LARGEST_SPREAD = 100.0


def settle(instance: object, **fields: object) -> None:
    """Store checked values on a frozen dataclass while it is being built."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)


def plain_date(value: object, name: str) -> dt.date:
    """Return a date with any time of day dropped."""
    if not isinstance(value, dt.date):
        raise InputError(f"{name} must be a date, not {value!r:.40}.")
    if not 1900 <= value.year <= 2200:
        raise InputError(f"{name} {value} is not between the years 1900 and 2200.")
    return dt.date(value.year, value.month, value.day)


def tranche_label(attach: float | None, detach: float | None) -> str:
    """``0-3%``, or ``Index`` for no points."""
    return "Index" if attach is None or detach is None else f"{100 * attach:.10g}-{100 * detach:.10g}%"


def checked_maturity(value: Maturity | None) -> Maturity | None:
    """Return a plain date, or a tenor between a day and the limit."""
    if value is None:
        return None
    if isinstance(value, dt.date):
        return plain_date(value, "Maturity")
    years = finite(value, "Maturity")
    if years < _SHORTEST:
        raise InputError(f"Maturity must be at least a day away, not {years:g} years.")
    limits.YEARS.check(years)
    return years


def checked_spread(value: object, name: str) -> float:
    """Return a running spread, which cannot be negative."""
    spread = finite(value, name)
    if spread < 0:
        raise InputError(f"{name} cannot be negative.")
    if spread > _LARGEST_SPREAD:
        raise InputError(f"{name} is over {_LARGEST_SPREAD:g} times the notional a year: check its unit.")
    return spread


def _checked_upfront(value: object, name: str) -> float:
    upfront = finite(value, name)
    if abs(upfront) > _LARGEST_UPFRONT:
        raise InputError(f"{name} is over {_LARGEST_UPFRONT:g} times the notional: check its unit.")
    return upfront


def _checked_series(name: str | None) -> str | None:
    return None if name is None else series_named(name).name


def _checked_points(attach: object, detach: object) -> dict[str, float]:
    low, high = finite(attach, "Attach"), finite(detach, "Detach")
    if low < 0 or high > 1:
        raise InputError("Attach and Detach must lie between 0 and the whole pool (1, or 100%).")
    if low >= high:
        raise InputError("Detach must be above Attach.")
    if high - low < _THINNEST:
        raise InputError("Attach and Detach must be at least a millionth of the pool apart.")
    return {"attach": low, "detach": high}


@dataclass(frozen=True)
class Quote:
    """The market price of protection on one tranche.

    Parameters
    ----------
    attach, detach
        Fractions of the pool.
    upfront, running
        What the protection buyer pays at once and each year, per unit of tranche notional.
    quoted
        Which of the two is the price; the other is a fixed term. By default ``"upfront"`` where the
        upfront is not zero, else ``"spread"``.
    bid, ask
        A two-way price, which needs `quoted`. Their middle replaces the quoted number.
    maturity
        By default the market's.
    series
        Needed only beside several markets.

    Examples
    --------
    >>> Quote(0.06, 0.12, running=0.010632).quoted
    'spread'
    >>> Quote(0.0, 0.03, running=0.01, quoted="upfront", bid=0.25, ask=0.5).upfront
    0.375
    """

    attach: float
    detach: float
    upfront: float = 0.0
    running: float = 0.0
    _: KW_ONLY
    quoted: Quoted | None = None
    bid: float | None = None
    ask: float | None = None
    maturity: Maturity | None = None
    series: str | None = None

    def __post_init__(self) -> None:
        if self.quoted not in (None, "upfront", "spread"):
            raise InputError(f"Quoted must be upfront or spread, not {self.quoted!r:.40}.")
        if self.bid is not None or self.ask is not None:
            self._settle_two_way()
        settle(
            self,
            **_checked_points(self.attach, self.detach),
            upfront=_checked_upfront(self.upfront, "Upfront"),
            running=checked_spread(self.running, "Running"),
            quoted=self.quoted or ("upfront" if self.upfront else "spread"),
            maturity=checked_maturity(self.maturity),
            series=_checked_series(self.series),
        )

    def _settle_two_way(self) -> None:
        if self.bid is None or self.ask is None:
            raise InputError("A two-way quote needs both a bid and an ask.")
        if self.quoted is None:
            raise InputError("A two-way quote needs quoted='upfront' or quoted='spread'.")
        check = _checked_upfront if self.quoted == "upfront" else checked_spread
        bid, ask = check(self.bid, "Bid"), check(self.ask, "Ask")
        if bid > ask:
            raise InputError("The bid is above the ask.")
        settle(self, bid=bid, ask=ask)
        settle(self, **{"upfront" if self.quoted == "upfront" else "running": (bid + ask) / 2})

    @property
    def price(self) -> float:
        """The quoted number, at mid."""
        return self.upfront if self.quoted == "upfront" else self.running


@dataclass(frozen=True)
class IndexQuote:
    """The par spread of the index to one maturity (by default the market's).

    `spread` is the mid, or the bid where `ask` is given.
    """

    spread: float
    _: KW_ONLY
    ask: float | None = None
    maturity: Maturity | None = None

    def __post_init__(self) -> None:
        spread = checked_spread(self.spread, "Index spread")
        ask = None if self.ask is None else checked_spread(self.ask, "Index spread")
        if ask is not None and spread > ask:
            raise InputError("Index spread: the bid is above the ask.")
        if not (ask or spread):
            raise InputError("Index spread must be above zero. To use the tranches alone, give none.")
        settle(self, spread=spread, ask=ask, maturity=checked_maturity(self.maturity))


@dataclass(frozen=True)
class IndexUpfront:
    """The index as it is dealt: a clean upfront on a fixed coupon. A price of 104.56 is an upfront of -0.0456.

    `upfront` is the mid, or the bid where `ask` is given. It can stand wherever an `IndexQuote` can.
    """

    upfront: float
    coupon: float
    _: KW_ONLY
    ask: float | None = None
    maturity: Maturity | None = None

    def __post_init__(self) -> None:
        upfront = _checked_upfront(self.upfront, "Index upfront")
        ask = None if self.ask is None else _checked_upfront(self.ask, "Index upfront")
        if ask is not None and upfront > ask:
            raise InputError("Index upfront: the bid is above the ask.")
        coupon = checked_spread(self.coupon, "Index coupon")
        settle(self, upfront=upfront, coupon=coupon, ask=ask, maturity=checked_maturity(self.maturity))


IndexLevel: TypeAlias = IndexQuote | IndexUpfront


@dataclass(frozen=True)
class Target:
    """A tranche to be priced: by upfront at the given `running`, or without one by par spread.

    `names` and `maturity` are by default the market's. `id` and `note` are only passed on to the row of the result.
    """

    attach: float
    detach: float
    running: float | None = None
    _: KW_ONLY
    names: int | None = None
    maturity: Maturity | None = None
    id: str = field(default="", compare=False)
    note: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        settle(
            self,
            **_checked_points(self.attach, self.detach),
            running=None if self.running is None else checked_spread(self.running, "Running"),
            names=None if self.names is None else limits.NAMES.count(self.names),
            maturity=checked_maturity(self.maturity),
        )


@dataclass(frozen=True)
class Position:
    """Protection bought (`notional` above zero) or sold on a tranche or, without points, on the index.

    With neither `upfront` nor `running` the trade is at the market. With `running` alone it has no
    upfront. With `upfront` alone it pays the running spread of the tranche's quote.

    `upfront_amount` is the cash paid, negative if received, in place of `upfront`. `series` is needed only beside
    several markets. `id` and `note` are only passed on to the row of the result.
    """

    notional: float
    attach: float | None = None
    detach: float | None = None
    _: KW_ONLY
    upfront: float | None = None
    running: float | None = None
    maturity: Maturity | None = None
    upfront_amount: float | None = None
    series: str | None = None
    id: str = field(default="", compare=False)
    note: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        if self.upfront is not None and self.upfront_amount is not None:
            raise InputError("Give Upfront or Upfront amount, not both.")
        if self.attach is not None or self.detach is not None:
            settle(self, **_checked_points(self.attach, self.detach))
        if abs(finite(self.notional, "Notional")) > 1e18:
            raise InputError("Notional is over 1e18: check its unit.")
        settle(
            self,
            notional=float(self.notional),
            upfront=None if self.upfront is None else _checked_upfront(self.upfront, "Upfront"),
            running=None if self.running is None else checked_spread(self.running, "Running"),
            maturity=checked_maturity(self.maturity),
            upfront_amount=None if self.upfront_amount is None else finite(self.upfront_amount, "Upfront amount"),
            series=_checked_series(self.series),
        )


@dataclass(frozen=True)
class Day:
    """One date of a history. A tranche or index spread that was not quoted that day is left out.

    `index_spread` is the level at which that day's tranches were quoted. `series`, `defaults` and
    `loss_to_date` are as in `Market`, and by default the market's.
    """

    date: dt.date
    quotes: tuple[Quote, ...]
    index_spread: float | tuple[IndexLevel, ...] | None
    _: KW_ONLY
    series: str | None = None
    defaults: int | None = None
    loss_to_date: float | None = None

    def __post_init__(self) -> None:
        settle(
            self,
            date=plain_date(self.date, "Date"),
            quotes=tuple(self.quotes),
            index_spread=index_quotes(self.index_spread),
        )


def index_quotes(given: object) -> tuple[IndexLevel, ...]:
    """Turn None, a spread, a quote, several quotes or ``{maturity: spread}`` into a tuple of quotes."""
    if given is None:
        return ()
    if isinstance(given, IndexLevel):
        return (given,)
    if isinstance(given, dict):
        return tuple(IndexQuote(spread, maturity=maturity) for maturity, spread in given.items())
    if isinstance(given, tuple | list) and all(isinstance(quote, IndexLevel) for quote in given):
        return tuple(given)
    return (IndexQuote(finite(given, "Index spread")),)
