"""Which quote is likeliest to be wrong? The one without which the smooth model is least strained.

Each maturity is judged alone, beside the index. A quote can be wrong and still fit, so this does not ask what fits.
"""

from dataclasses import dataclass, replace

import numpy as np

from cdo_xl.analytics.holdings import Holdings
from cdo_xl.analytics.prices import prices_from
from cdo_xl.arrays import Floats
from cdo_xl.cache import cached
from cdo_xl.models.calibration import Calibration
from cdo_xl.models.marking.alike import AlikeNames
from cdo_xl.models.marking.fit import fit_smooth, strain
from cdo_xl.models.marking.model import Marking
from cdo_xl.models.marking.prior import nearest_prior_laws
from cdo_xl.models.marking.quote_values import QuoteValues, Smooth

_STRAINED, _HOPELESS = 0.3, 1.0
"""In relative entropy. The published sets strain the model by 0.2 at most, and an arbitrage by 1 or more."""

_ALIKE = 0.07
"""Two strains this close do not choose between their quotes."""

_UNLIKE_PRIOR, _UNLIKE_OTHERS = 7.0, 3.5
"""How many times more or less protection may cost than under the prior, and than the other quotes say. A slipped
decimal point is ten. The published sets reach 6 and 1.8."""

_SMALL_UPFRONT, _NOTICED = 0.1, 0.02
"""Protection on a high coupon hardly shows a slip in a small upfront. One is sought where the others differ by this."""

_MOST_TRIED = 8


@dataclass(frozen=True)
class Suspect:
    """A quote's number, its `mark` given the others, in its own unit, and their `strain` without it."""

    number: int
    mark: float
    strain: float


def suspects(given: Calibration, *, large_basis: bool) -> list[Suspect]:
    """The quotes that look wrong, likeliest first. Often there are none."""
    robust, found = given.robust(), []
    for years in sorted(set(given.years)):
        numbers = [number for number, own in enumerate(given.years) if own == years]
        if numbers[1:]:
            own = _of_maturity(robust.requoted(given.quotes[number] for number in numbers), large_basis=large_basis)
            found += [replace(each, number=numbers[each.number]) for each in own]
    return found


@cached
def _of_maturity(given: Calibration, *, large_basis: bool) -> tuple[Suspect, ...]:
    quotes, smooth = given.quotes, _fitted(given)
    prior = replace(smooth, factor=replace(smooth.factor, laws=nearest_prior_laws(smooth.factor.laws)))
    strained, oddities, found = strain(smooth), _oddities(given, _legs(given, prior)), []
    odd = large_basis or strained > _STRAINED or oddities.max() > _UNLIKE_PRIOR
    tried = [n for n in np.argsort(-oddities).tolist() if odd or 0 < abs(quotes[n].upfront) < _SMALL_UPFRONT]
    for number in tried[:_MOST_TRIED]:
        quote, others = quotes[number], _fitted(given.requoted(quotes[:number] + quotes[number + 1 :]))
        legs, left, by_upfront = _legs(given, others), strain(others), quote.quoted == "upfront"
        protection, annuity = legs[:, number : number + 1]
        mark = float(
            prices_from(
                protection - quote.upfront * (not by_upfront), annuity, [quote.running if by_upfront else None]
            )[0]
        )
        slipped = by_upfront and abs(mark - quote.upfront) > max(_NOTICED, _UNLIKE_OTHERS * abs(quote.upfront))
        relieved = strained > max(_STRAINED, 3 * left)
        if left < min(_HOPELESS, strained + 2 * _ALIKE) and (
            slipped or relieved or _oddities(given, legs)[number] > _UNLIKE_OTHERS
        ):
            found.append(Suspect(number, mark, left))
            if strained > _HOPELESS and left < _STRAINED:
                break
    found.sort(key=lambda each: each.strain)
    return tuple(each for each in found if each.strain < found[0].strain + _ALIKE)


def _fitted(given: Calibration) -> Smooth:
    return fit_smooth(QuoteValues(given, AlikeNames(given.market.recovery, given.market.names)), rough=True)


def _legs(given: Calibration, smooth: Smooth) -> Floats:
    model = Marking.of(given.market, smooth.factor, smooth.curve, given.pricer.times, given.points or ())
    held = Holdings.of_quotes(model, given.quotes, given.years)
    return held.legs(held.valuation.strips)


def _oddities(given: Calibration, legs: Floats) -> Floats:
    """How many times more, or less, each quote pays for its protection than these legs say. Under 0.001% is nothing."""
    upfronts, running = np.array([(quote.upfront, quote.running) for quote in given.quotes]).T
    ratios = np.maximum(upfronts + running * legs[1], 1e-5) / np.maximum(legs[0], 1e-5)
    oddities: Floats = np.maximum(ratios, 1 / ratios)
    return oddities
