"""A book's positions, and the upfront and running spread that each was dealt on."""

from collections.abc import Iterable, Sequence

from cdo_xl import limits
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Position, Quote, tranche_label
from cdo_xl.market.series import series_named
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import Calibration
from cdo_xl.solver.program import VANISHED

_SAME_POINT = 1e-10

_FIXED_COUPONS, _KNOWN_COUPONS = 2010, 2018
"""Series have had fixed coupons since the first year. Only since the second do we know what an upfront was paid on."""


def checked_book(positions: Iterable[Position]) -> tuple[Position, ...]:
    """Refuse a book that is empty, over the limit, or holds anything but positions."""
    book = tuple(positions)
    limits.POSITIONS.check(len(book))
    if not book or not all(isinstance(position, Position) for position in book):
        raise InputError("Give at least one Position.")
    return book


def position_terms(calibration: Calibration, position: Position, legs: Sequence[float]) -> tuple[float, float]:
    """`settled_terms` in the market of a calibration. A position on another series is refused."""
    if position.series not in (None, calibration.market.series):
        raise InputError(f"A position is on {position.series}, but the market is not. Give that series' market.")
    quote = quote_for(calibration, position, calibration.maturity_of(position.maturity))
    return settled_terms(calibration.market, quote, position, legs)


def settled_terms(market: Market, quote: Quote | None, held: Position, legs: Sequence[float]) -> tuple[float, float]:
    """A position's own upfront and running or, for a trade at the market, those at which `legs` are worth nothing.

    `legs` are the protection and the annuity. One that states no running pays the coupon of its tranche's upfront
    quote, else the series', else the par spread. An upfront amount is left to the caller.
    """
    at_market, running = held.running is None and held.upfront is None and held.upfront_amount is None, held.running
    if running is None and quote is not None and (quote.quoted == "upfront" or (at_market and quote.upfront)):
        running = quote.running
    if running is None and market.series:
        series = series_named(market.series)
        running = series.coupon if series.launch.year >= (_FIXED_COUPONS if at_market else _KNOWN_COUPONS) else None
    if running is None and not at_market:
        name = tranche_label(held.attach, held.detach).lower()
        raise InputError(f"The {name} position has an Upfront, so needs its Running: it has no upfront quote.")
    protection, annuity = legs
    if running is None:
        running = protection / annuity if annuity > VANISHED else 0.0
    return protection - running * annuity if at_market else held.upfront or 0.0, running


def quote_for(calibration: Calibration, position: Position, years: float) -> Quote | None:
    """The quote of a position's tranche at this maturity."""
    if position.attach is None or position.detach is None:
        return None
    for quote, maturity in zip(calibration.quotes, calibration.years, strict=True):
        if (
            maturity == years
            and abs(quote.attach - position.attach) + abs(quote.detach - position.detach) < _SAME_POINT
        ):
            return quote
    return None
