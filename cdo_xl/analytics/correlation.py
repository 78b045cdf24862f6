"""Which Gaussian correlations do the quotes imply, and which quotes do base correlations stand for?"""

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from cdo_xl import limits
from cdo_xl.analytics.results import Rows, TrancheRow, tranche_of
from cdo_xl.arrays import Floats
from cdo_xl.cache import cached
from cdo_xl.errors import CdoError, InputError
from cdo_xl.market.contracts import Quote, Target, tranche_label
from cdo_xl.market.hazard import bootstrap, index_points
from cdo_xl.market.legs import Pricer
from cdo_xl.market.schedule import years_to
from cdo_xl.market.terms import Market
from cdo_xl.models import gaussian
from cdo_xl.models.base_correlation import base_curve
from cdo_xl.models.calibration import Calibration
from cdo_xl.models.fitting import fit
from cdo_xl.models.implied_level import calibrate
from cdo_xl.threads import single_threaded

_SCAN = gaussian.HIGHEST * np.sin(np.linspace(0, np.pi / 2, 33)) ** 2
_FLAT = 1e-10
_WIDEST_SPREAD = 50.0
"""A par spread beyond this is that of a tranche with next to no annuity, and means nothing."""


@dataclass(frozen=True)
class ImpliedCorrelation(TrancheRow):
    """The base correlation at the detachment point, and the compound ones, lower first. None if there is none."""

    base: float | None
    compound: float | None
    compound_2: float | None


@single_threaded
def implied_correlations(quotes: Sequence[Quote], market: Market) -> Rows[ImpliedCorrelation]:
    """Correlations at the mid quotes, compatible or not.

    The default curve is the flat-hazard one at the index mids. Without an index, it is the weak fit's, provided
    that the quotes of some maturity cover every loss. If none do, nothing fixes the curve and there is no correlation.
    """
    calibration, places = calibrate(quotes, market)
    found = _correlations(calibration)
    return Rows(tuple(ImpliedCorrelation(*tranche_of(calibration, place), *found[place]) for place in places))


@single_threaded
def quotes_from_correlations(
    targets: Iterable[Target], correlations: Iterable[float | None], market: Market
) -> tuple[Quote, ...]:
    """The quotes that base correlations stand for in the Gaussian copula, in the targets' order.

    Each target has the correlation at its detachment point, and takes that at its attachment point from the target
    that detaches there. One that takes the last possible loss needs none. The default curve is the flat-hazard one at
    the index mids, or at the Ref.

    A target with a `running` coupon is quoted by upfront, any other by par spread. A steep skew can give protection a
    negative value, which no spread expresses: that quote is an upfront with no coupon, and the checks will refute it.

    Examples
    --------
    >>> market = Market(index_spread=0.0058, rate=0.02417, maturity=5)
    >>> equity, mezzanine = quotes_from_correlations([Target(0, 0.03, 0.01), Target(0.03, 0.06)], [0.55, 0.65], market)
    >>> equity.quoted, mezzanine.quoted
    ('upfront', 'spread')
    """
    targets, correlations = tuple(targets), tuple(correlations)
    _check_skew(targets, correlations, market)
    years = [years_to(market, target.maturity) for target in targets]
    if not (index := index_points(market, years)):
        raise InputError("Base correlations give no prices without the index. Give Index spread in the market.")
    pricer = Pricer.covering(market, years)
    curve = bootstrap(market, index).default_probability(pricer.times)

    # By maturity and current point: the correlation there, and the legs of the equity tranche that ends there.
    bases = {(maturity, 0.0): (0.0, np.zeros(2)) for maturity in years}
    quotes = {}
    for number in sorted(range(len(targets)), key=lambda n: (targets[n].attach, targets[n].detach)):
        target, maturity, correlation = targets[number], years[number], correlations[number]
        low, high = (round(point, 10) for point in market.current_points(target.attach, target.detach))
        label = tranche_label(target.attach, target.detach)
        if (maturity, low) not in bases:
            raise InputError(
                f"The {label} tranche needs the base correlation at {100 * target.attach:.10g}% as well. "
                "Give the tranche of the same maturity that detaches there."
            )
        lower, below = bases[maturity, low]
        if correlation is None and not gaussian.takes_last_loss(pricer, target):
            raise InputError(f"The {label} tranche has no Base correlation.")
        upper = lower if correlation is None else min(float(correlation), gaussian.HIGHEST)
        up_to = np.array(gaussian.base_legs(pricer, curve, target.detach, maturity, upper))
        bases.setdefault((maturity, high), (upper, up_to))
        width = market.current_point(target.detach) - market.current_point(target.attach)
        quotes[number] = _quote(target, *((up_to - below) / width).tolist())
    return tuple(quotes[number] for number in range(len(targets)))


def _check_skew(targets: Sequence[Target], correlations: Sequence[float | None], market: Market) -> None:
    if not isinstance(market, Market) or not targets or not all(isinstance(each, Target) for each in targets):
        raise InputError("Give a list of Target objects, their base correlations, then a Market.")
    limits.QUOTES.check(len(targets))
    if len(correlations) != len(targets):
        raise InputError(f"Give a base correlation for each of the {len(targets)} tranches, not {len(correlations)}.")
    for target, correlation in zip(targets, correlations, strict=True):
        label = tranche_label(target.attach, target.detach)
        if target.names not in (None, market.names):
            raise InputError(f"The {label} tranche must be on the quoted pool: leave out its Names.")
        if correlation is not None and not 0 <= limits.finite(correlation, "Base correlation") <= 1:
            raise InputError(f"The Base correlation of {label} must be between 0 and 1 (100%), not {correlation:g}.")


def _quote(target: Target, protection: float, annuity: float) -> Quote:
    attach, detach, maturity = target.attach, target.detach, target.maturity
    if target.running is None and 0 <= protection < _WIDEST_SPREAD * annuity:
        return Quote(attach, detach, 0.0, protection / annuity, quoted="spread", maturity=maturity)
    coupon = target.running or 0.0
    return Quote(attach, detach, protection - coupon * annuity, coupon, quoted="upfront", maturity=maturity)


@cached
def _correlations(calibration: Calibration) -> tuple[tuple[float | None, float | None, float | None], ...]:
    pricer, quotes = calibration.pricer, calibration.quotes
    if (curve := _curve(calibration)) is None:
        return ((None, None, None),) * len(quotes)
    found = []
    bases = base_curve(pricer, curve, quotes, calibration.years).pairs
    for quote, legs, rhos in zip(quotes, calibration.legs, bases, strict=True):
        base = None if rhos is None or gaussian.takes_last_loss(pricer, quote) else rhos[1]
        mispricing = gaussian.mean_by_correlation(legs.value(quote.upfront, quote.running), curve)
        roots: list[float | None] = [*_roots(mispricing), None, None]
        found.append((base, roots[0], roots[1]))
    return tuple(found)


def _curve(calibration: Calibration) -> Floats | None:
    market = calibration.market
    if calibration.index:
        try:
            return bootstrap(market, calibration.index).default_probability(calibration.pricer.times)
        except CdoError:  # The index quotes have no flat-hazard curve, and so no Gaussian model.
            return None
    reached = dict.fromkeys(calibration.years, 0.0)
    for quote, years in zip(calibration.quotes, calibration.years, strict=True):  # They are sorted by attachment.
        if market.current_point(quote.attach) <= reached[years] + _FLAT:
            if gaussian.takes_last_loss(calibration.pricer, quote):
                return fit(calibration.quotes, dataclasses.replace(market, if_incompatible="repair")).default_curve
            reached[years] = max(reached[years], market.current_point(quote.detach))
    return None


def _roots(mispricing: Callable[[float], float]) -> list[float]:
    """Every root, in order. Two that lie between scanned points show once the peak between them is found."""
    scan = np.array([mispricing(rho) for rho in _SCAN.tolist()])
    if np.ptp(scan) <= _FLAT:  # The price does not depend on correlation.
        return []
    points = dict(zip(_SCAN.tolist(), scan.tolist(), strict=True))
    peak = int(scan.argmax())
    if scan[peak] < 0:
        around = _SCAN[max(peak - 1, 0)], _SCAN[min(peak + 1, len(scan) - 1)]
        best = minimize_scalar(lambda rho: -mispricing(rho), bounds=around, method="bounded")
        points[float(best.x)] = -float(best.fun)
    signed = sorted((rho, value) for rho, value in points.items() if abs(value) > _FLAT / 1e3)
    return [
        float(brentq(mispricing, left, right, xtol=1e-11))
        for (left, below), (right, above) in pairwise(signed)
        if below * above < 0
    ]
