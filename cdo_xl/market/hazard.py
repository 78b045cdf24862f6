"""The index quotes, and the default curve with a constant hazard between their maturities."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import brentq

from cdo_xl.arrays import Floats
from cdo_xl.cache import cached
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import IndexLevel, IndexQuote, IndexUpfront, index_quotes
from cdo_xl.market.legs import Pricer
from cdo_xl.market.schedule import years_to
from cdo_xl.market.terms import Market

_HIGHEST_HAZARD = 200.0


@dataclass(frozen=True)
class QuotedSpread(IndexQuote):
    """An index spread as dealers quote it: the par spread of the one flat hazard that gives the upfront on `coupon`.

    It is the true par spread only where the curve is flat, or the spread equals the coupon.
    """

    coupon: float = field(kw_only=True)


def on_coupon(coupon: float | None, *curves: Sequence[IndexLevel]) -> list[tuple[IndexLevel, ...]]:
    """One market's index levels (the live ones, the Ref) with their spreads taken as quoted on the index's coupon.

    Without a coupon they stay par spreads. So they do at a single maturity, where a flat curve makes the two the same.
    """
    if coupon is None or all(len(curve) < 2 for curve in curves):
        return [tuple(curve) for curve in curves]

    def quoted(level: IndexLevel) -> IndexLevel:
        if isinstance(level, IndexUpfront):
            return level
        return QuotedSpread(level.spread, ask=level.ask, maturity=level.maturity, coupon=coupon)

    return [tuple(map(quoted, curve)) for curve in curves]


@dataclass(frozen=True)
class IndexPoint:
    """An index quote as par spreads, with its maturity in years. A mid quote has its bid equal to its ask.

    `dealt` is the upfront that it came from, if any, and `quoted` the dealers' spread that gave that upfront.
    """

    years: float
    bid: float
    ask: float
    dealt: IndexUpfront | None = None
    quoted: QuotedSpread | None = None

    @property
    def mid(self) -> float:
        """The middle of bid and ask."""
        return (self.bid + self.ask) / 2

    def terms(self, *, buying: bool) -> tuple[float, float]:
        """The upfront and running spread at which protection can be bought, or sold."""
        if (dealt := self.dealt) is None:
            return 0.0, self.ask if buying else self.bid
        return dealt.ask if buying and dealt.ask is not None else dealt.upfront, dealt.coupon


def index_points(market: Market, quoted_maturities: Sequence[float]) -> tuple[IndexPoint, ...]:
    """The index quotes that the tranches are quoted at, by maturity: the Ref, if there is one."""
    if not market.ref:
        return _points(market, market.index_spread, "Index spread", quoted_maturities)
    points = _points(market, market.ref, "Ref", quoted_maturities)
    for live in live_points(market, quoted_maturities):
        if live.years not in (point.years for point in points):
            raise InputError(
                f"Index spread is given for {live.years:.4g} years, but Ref is not. Give both for each maturity."
            )
    return points


def live_points(market: Market, quoted_maturities: Sequence[float]) -> tuple[IndexPoint, ...]:
    """The index quotes given beside a Ref, by maturity. None without a Ref."""
    if not market.ref:
        return ()
    refs = _points(market, market.ref, "Ref", quoted_maturities)
    return _points(market, market.index_spread, "Index spread", quoted_maturities, refs)


def _points(
    market: Market, given: object, label: str, quoted_maturities: Sequence[float], others: Sequence[IndexPoint] = ()
) -> tuple[IndexPoint, ...]:
    """A quote that states no maturity takes the market's, or the tranches'.

    An upfront's par spread rests on the shorter quotes, with `others` at the maturities that have none.
    """
    by_years: dict[float, IndexPoint] = {}
    dated = []
    for quote in index_quotes(given):
        if quote.maturity is not None or market.maturity is not None:
            dated.append((years_to(market, quote.maturity), quote))
        elif len(set(quoted_maturities)) == 1:
            dated.append((quoted_maturities[0], quote))
        else:
            raise InputError(
                f"The quotes have several maturities, so {label} needs one: label it like "
                f"'{label} 5Y', or give Maturity in the market."
            )
    for years, quote in sorted(dated, key=lambda pair: pair[0]):
        if isinstance(quote, IndexUpfront | QuotedSpread):
            known = {point.years: point for point in others} | by_years
            shorter = tuple(known[each] for each in sorted(known) if each < years and market.is_flat)
            point = _as_spreads(market, shorter, years, replace(quote, maturity=None))
        else:
            point = IndexPoint(years, quote.spread, quote.spread if quote.ask is None else quote.ask)
        if by_years.setdefault(years, point) != point:
            raise InputError(f"{label} is given twice for the maturity of {years:.4g} years.")
    return tuple(by_years.values())


@cached
def _as_spreads(
    market: Market, shorter: tuple[IndexPoint, ...], years: float, quote: IndexUpfront | QuotedSpread
) -> IndexPoint:
    """The par spreads of the curves that reprice the `shorter` quotes, and then each side of this one."""
    pricer, spreads = Pricer.covering(market, [years]), []
    if isinstance(quote, QuotedSpread):
        bid, ask = (
            _upfront(pricer, years, spread, quote.coupon) for spread in (quote.spread, quote.ask or quote.spread)
        )
        dealt = IndexUpfront(bid, quote.coupon, ask=None if quote.ask is None else ask)
        return replace(_as_spreads(market, shorter, years, dealt), quoted=quote)
    for upfront in (quote.upfront, quote.upfront if quote.ask is None else quote.ask):
        curve = _extended(bootstrap(market, shorter), pricer, years, quote.coupon, upfront)
        protection, annuity = pricer.index_legs(years, curve.default_probability(pricer.times))
        spreads.append(protection / annuity)
    return IndexPoint(years, spreads[0], spreads[1], quote)


def _upfront(pricer: Pricer, years: float, spread: float, coupon: float) -> float:
    """The upfront that a quoted spread stands for, as in ISDA's standard model."""
    flat = _extended(HazardCurve((), ()), pricer, years, spread)
    protection, annuity = pricer.index_legs(years, flat.default_probability(pricer.times))
    return protection - coupon * annuity


@dataclass(frozen=True)
class HazardCurve:
    """A hazard rate up to each of `ends`, in years. The last rate goes on for ever."""

    ends: tuple[float, ...]
    rates: tuple[float, ...]

    def cumulative_hazard(self, times: Floats) -> Floats:
        """The hazard rate, summed to each time."""
        summed: Floats = time_spent(times, self.ends) @ np.array(self.rates)
        return summed

    def default_probability(self, times: Floats) -> Floats:
        """The probability that one name has defaulted by each time."""
        return -np.expm1(-self.cumulative_hazard(times))


def time_spent(times: Floats, ends: Floats | tuple[float, ...]) -> Floats:
    """How long the rate up to each of `ends` has applied by each time, ``(n_times, n_ends)``."""
    starts = np.array((0.0, *ends[:-1], np.inf))
    spent: Floats = np.minimum(np.maximum(times[:, None] - starts[:-1], 0), starts[1:] - starts[:-1])
    return spent


@cached
def bootstrap(market: Market, points: tuple[IndexPoint, ...], bump: float = 0.0) -> HazardCurve:
    """The curve that reprices the mid of each index quote, plus `bump`."""
    curve = HazardCurve((), ())
    for point in points:
        curve = _extended(curve, Pricer.covering(market, [point.years]), point.years, point.mid + bump)
    return curve


def _extended(curve: HazardCurve, pricer: Pricer, years: float, spread: float, upfront: float = 0.0) -> HazardCurve:
    """The curve with one more hazard rate, which reprices the index to `years` on these terms."""
    value = pricer.index(years).value(upfront, spread)
    label = "The spread that the Index price or upfront gives" if upfront else "Index spread"
    per_default = value.weights @ value.shapes[:, -1]

    def trial(rate: float) -> HazardCurve:
        return HazardCurve((*curve.ends, years), (*curve.rates, rate))

    def mispricing(rate: float) -> float:
        return value.constant + float(per_default @ trial(rate).default_probability(pricer.times))

    if mispricing(0.0) >= 0:
        raise InputError(
            f"{label} at {years:.4g} years is so low that the hazard rate would not be positive. "
            "Check it, or set Index curve to free."
        )
    high = 0.25
    while mispricing(high) < 0:
        high *= 2
        if high > _HIGHEST_HAZARD:
            raise InputError(
                f"{label} at {years:.4g} years is more than any hazard rate can give. Check its unit and the Recovery."
            )
    return trial(brentq(mispricing, 0.0, high, xtol=1e-16, rtol=1e-14))
