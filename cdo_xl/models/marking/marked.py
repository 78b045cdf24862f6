"""The marking model of a set of quotes, and how well it meets them."""

from dataclasses import dataclass, replace

import numpy as np

from cdo_xl.arrays import Floats
from cdo_xl.cache import cached
from cdo_xl.errors import IncompatibleError, InputError
from cdo_xl.market.contracts import Quote
from cdo_xl.market.index_curves import index_curve
from cdo_xl.models.calibration import Calibration, sides, terms_at
from cdo_xl.models.implied_level import at_working_levels, full_structures
from cdo_xl.models.marking import projection
from cdo_xl.models.marking.alike import AlikeNames
from cdo_xl.models.marking.fit import fit_smooth, tightened
from cdo_xl.models.marking.model import Marking
from cdo_xl.models.marking.quote_values import QuoteValues, Smooth
from cdo_xl.models.marking.surface import Surface
from cdo_xl.models.marking.valuation import Valuation
from cdo_xl.models.repair import nearest_of, repaired, requoted, usable
from cdo_xl.solver.program import FITS

USUAL_BASIS = 0.1
"""As a share of the index. Tranches that imply a level further from it more likely hold an error."""

LARGE_CORRECTION = 0.01
"""A correction that moves some slice's chance of loss or write-down by more than this shapes the marks."""

_MET = FITS / 10
"""Misses that add up to less need no correction."""


@dataclass(frozen=True, eq=False)
class Marked:
    """A model, and the quotes that it was fitted to.

    Attributes
    ----------
    given
        The robust calibration of the quotes and the index as they were given.
    smooth
        The fit that the model was built from.
    legs
        Each quote's protection and annuity under the model, ``(2, n_quotes)``.
    basis
        The model's index spread less the quoted one, for each of ``given.index``.
    assumed
        What the correction rests on, if it could not keep the smooth curve.
    missed
        Whether no model was found that meets the quotes, so that the smooth one's prices stand in for them.
    """

    given: Calibration
    smooth: Smooth
    model: Marking
    legs: Floats
    basis: Floats
    assumed: Calibration | None = None
    missed: bool = False

    @property
    def misses(self) -> Floats:
        """The model's value of protection bought at each quote's mid."""
        upfronts, running = np.array([(quote.upfront, quote.running) for quote in self.given.quotes]).T
        misses: Floats = self.legs[0] - running * self.legs[1] - upfronts
        return misses

    @property
    def large_basis(self) -> bool:
        """Whether a full structure lies further from the index than is usual."""
        mids = np.array([point.mid for point in self.given.index])
        return self.model.index_curve is not None and bool((np.abs(self.basis) > USUAL_BASIS * mids).any())

    @property
    def repaired(self) -> bool:
        """Whether the marks need `repair`: they miss a quote, or take a large basis that nothing else allows."""
        unasked = self.large_basis and self.given.market.index_curve != "implied"
        return self.missed or (unasked and not nearest_of(self.given).fits)

    @property
    def quotes(self) -> tuple[Quote, ...]:
        """Those given or, if they were missed, the same at the model's prices."""
        return tuple(map(requoted, self.given.quotes, *self.legs.tolist())) if self.missed else self.given.quotes

    @cached
    def bounded(self) -> Calibration:
        """The robust calibration for bounds beside the marks: at the model's level and, if it missed, its prices."""
        found = self.assumed or self.given.requoted(self.quotes)
        if self.assumed is None and (full_structures(found) or not _has_flat_curve(found)):
            own, rate = self.model.surface.curve, self.model.curve.rates[-1]
            found = found.at_curve(replace(own, ends=(*own.ends, np.inf), rates=(*own.rates, rate)))
        return repaired(found, found.states("robust"))  # On an edge, the model's rounding can lie just beyond it.


def can_mark(calibration: Calibration) -> bool:
    """Whether anything fixes the default curve."""
    return bool(calibration.index or full_structures(calibration))


def marked(calibration: Calibration) -> Marked:
    """Fit the model. Quotes that it cannot meet are refused, unless the market asks for repair."""
    found = best_marked(calibration)
    if found.missed:
        working = at_working_levels(found.given).robust()
        usable(working, working.states("robust"))
    if found.repaired and calibration.market.if_incompatible != "repair":
        number = int(np.argmax(np.abs(found.basis) / [point.mid for point in found.given.index]))
        index, basis = found.given.index[number].mid, float(found.basis[number])
        raise IncompatibleError(
            f"The tranches imply an index of {1e4 * (index + basis):.2f} bp, which is incompatible with its "
            f"{1e4 * index:.2f} bp: a basis of over a tenth. CDO_DIAGNOSE looks for a wrong quote. If they all stand, "
            "set Index curve to implied."
        )
    return found


def best_marked(calibration: Calibration, near: Marked | None = None) -> Marked:
    """As `marked`, with no refusal of incompatible quotes. A fit to the same tranches, `near` these, saves time."""
    if not can_mark(calibration):
        raise InputError(
            "Nothing fixes the default curve, so there is no mark. Give the Index spread, or quotes that cover "
            "0-100% at one maturity. CDO_NONSTD_BOUNDS needs neither."
        )
    given = (calibration.given or calibration).robust()
    return _marked(given, smooth_fit(near.given, None)[1] if near else None)


@cached
def smooth_fit(given: Calibration, start: Smooth | None) -> tuple[QuoteValues, Smooth]:
    """The first pass for a robust calibration, on alike names."""
    quotes = QuoteValues(given, AlikeNames(given.market.recovery, given.market.names))
    return quotes, fit_smooth(quotes, start)


@cached
def _marked(given: Calibration, start: Smooth | None) -> Marked:
    """The first that meets the quotes: the smooth model, a correction on its curve, any that the market allows."""
    quotes, loose = smooth_fit(given, start)
    found = _of(given, tightened(quotes, loose))
    surface = found.model.surface
    if _has_flat_curve(given) or (quotes.full and given.market.index_curve == "implied"):
        slopes = quotes.levels.slopes(found.smooth.levels, surface.times[1:])
        mids = given.requoted(replace(quote, bid=None, ask=None) for quote in given.quotes)
        for aim in dict.fromkeys((mids, given)):  # Bid and ask are used only to avoid a large correction.
            if _outside(found, aim) < _MET:
                return found
            laws = projection.on_own_curve(surface, aim, slopes)
            if laws and (aim == given or surface.distance(laws.lost[1:], laws.recovered[1:]) <= LARGE_CORRECTION):
                return _corrected(found, laws)
    if nearest_of(assumed := at_working_levels(given).robust()).decided():
        return replace(_corrected(found, projection.as_assumed(surface, assumed)), assumed=assumed)
    return replace(_of(given, loose), missed=True)


def _has_flat_curve(given: Calibration) -> bool:
    return not given.index or index_curve(given.market, given.index)[1]


def _of(given: Calibration, smooth: Smooth) -> Marked:
    model = Marking.of(given.market, smooth.factor, smooth.curve, given.pricer.times, given.points or ())
    if given.index and full_structures(given) and _has_flat_curve(given):
        model = replace(model, index_curve=index_curve(given.market, given.index)[0])
    return _valued(given, smooth, model)


def _corrected(found: Marked, surface: Surface) -> Marked:
    return _valued(found.given, found.smooth, replace(found.model, surface=surface))


def _valued(given: Calibration, smooth: Smooth, model: Marking) -> Marked:
    strips, years = Valuation(model, given.maturities).strips, np.array(given.maturities)
    low, high = np.array([given.market.current_points(quote.attach, quote.detach) for quote in given.quotes]).T
    legs = strips.tranches(years.searchsorted(given.years), low, high)[:2] / (high - low)
    protection, annuity = strips.pool[:, years.searchsorted([point.years for point in given.index])]
    return Marked(given, smooth, model, legs, protection / annuity - [point.mid for point in given.index])


def _outside(found: Marked, aim: Calibration) -> float:
    """How far the model's prices lie outside the bids and asks, in upfront and in all."""
    total = 0.0
    for quote, (protection, annuity) in zip(aim.quotes, found.legs.T.tolist(), strict=True):
        over_bid, over_ask = (protection - np.dot(terms_at(quote, side), [1, annuity]) for side in sides(quote))
        total += max(-over_bid, over_ask, 0.0)
    return total
