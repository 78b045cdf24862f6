"""The index level that a full capital structure implies, on a flat default curve.

The search is over the hazard rate up to one maturity. Only the programs' means depend on it, so the proof that one rate
does not fit also gives a floor under the distance at every other rate. Stepping to where that floor reaches zero skips
only rates that cannot fit, and converges as Newton's method does.
"""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from cdo_xl.arrays import Floats
from cdo_xl.cache import cached
from cdo_xl.deadline import check_time
from cdo_xl.market.contracts import IndexLevel, IndexQuote, Quote, index_quotes
from cdo_xl.market.hazard import HazardCurve, bootstrap, index_points
from cdo_xl.market.schedule import years_to
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import Calibration, Model, as_quoted
from cdo_xl.solver.engines import PATHS
from cdo_xl.solver.program import FITS, Nearest

_RATES = np.geomspace(1e-7, 30.0, 80)
"""The hazard rates that are searched, from a spread of a thousandth of a basis point to a pool dead within months."""

_EXACT = FITS / 100
"""An end of the range must fit this well, since quotes that add up to the index fit at one level alone."""

_TOUCHING = 1e-9
_STEPS = 40


def calibrate(quotes: Sequence[Quote], market: Market) -> tuple[Calibration, tuple[int, ...]]:
    """As `as_quoted`, at the index levels that the checks work at: the Ref, or those that the tranches imply."""
    calibration, places = as_quoted(quotes, market)
    return at_working_levels(calibration), places


def at_working_levels(given: Calibration) -> Calibration:
    """What `as_quoted` gives, at the implied levels if its market asks for them."""
    return (
        dataclasses.replace(at_implied_levels(given), given=given) if given.market.index_curve == "implied" else given
    )


def full_structures(calibration: Calibration) -> tuple[float, ...]:
    """The maturities whose quotes cover the pool from 0 to 100%, shortest first."""
    reached = dict.fromkeys(calibration.years, 0.0)
    for quote, years in zip(calibration.quotes, calibration.years, strict=True):  # They are sorted by attachment.
        low, high = calibration.market.current_points(quote.attach, quote.detach)
        if low <= reached[years] + _TOUCHING:
            reached[years] = max(reached[years], high)
    return tuple(years for years, top in reached.items() if top >= 1 - _TOUCHING)


def can_imply(calibration: Calibration, market: Market) -> bool:
    """Whether setting the given market's curve to implied would replace one of its index levels."""
    return market.index_curve != "implied" and bool(calibration.index and full_structures(calibration))


@cached
def at_implied_levels(calibration: Calibration) -> Calibration:
    """The quotes on a flat curve, with the index of each full structure at the level that it implies."""
    market = calibration.market
    index: dict[float, IndexLevel] = {}
    for level in index_quotes(market.index_spread):
        stated = level.maturity or market.maturity
        index[years_to(market, stated) if stated else calibration.years[0]] = level
    for years in full_structures(calibration):
        shorter = [level for maturity, level in index.items() if maturity < years]
        flat = dataclasses.replace(market, index_spread=shorter, index_curve="flat")
        curve = bootstrap(flat, index_points(flat, calibration.years))
        maturity = calibration.quotes[calibration.years.index(years)].maturity
        index[years] = IndexQuote(_level(calibration.without_index().until(years), curve), maturity=maturity)
    levels = [index[years] for years in sorted(index)]
    return calibration.in_market(dataclasses.replace(market, index_spread=levels, index_curve="flat"))


def _level(alone: Calibration, shorter: HazardCurve) -> float:
    """The middle of the levels that a weak model fits, else a robust one; else the level of least robust distance."""
    if (level := _Search(alone, "weak", shorter).middle()) is not None:
        return level
    robust = _Search(alone, "robust", shorter)
    return robust.middle() or robust.spread(robust.closest(math.inf)[0])


class _Search:
    """One class of models, as the last hazard rate varies."""

    def __init__(self, alone: Calibration, model: Model, shorter: HazardCurve) -> None:
        own = alone.over(model)
        self._pricer, self._years, self._program = own.pricer, max(own.years), own.program(own.states(model))
        times, known = own.pricer.times, HazardCurve((*shorter.ends, self._years), (*shorter.rates, 0.0))
        self._known = np.log1p(-np.minimum(known.default_probability(times), 1 - 1e-16))
        self._exposure = np.maximum(times - max(shorter.ends, default=0.0), 0)
        self._scanned = np.array([self._means(rate) for rate in _RATES.tolist()])
        self._floors: list[tuple[float, Floats]] = []  # Each is a constant and a slope on the means.

    def middle(self) -> float | None:
        """The middle of the index spreads at which a model fits, if one does."""
        low = self._edge(float(_RATES[0]), rising=True)
        if low is None:
            rate, distance = self.closest(FITS)
            return self.spread(rate) if distance <= FITS else None
        high = max(self._edge(float(_RATES[-1]), rising=False) or low, low)
        for _ in range(_STEPS):
            level = (self.spread(low) + self.spread(high)) / 2
            if not self.spread(low) < level < self.spread(high):
                return level
            rate = brentq(lambda r, level=level: self.spread(r) - level, low, high, xtol=1e-18, rtol=1e-14)
            if self._tried(rate).fits:
                return level
            # The curve is not linear in the rate, so the levels that fit can have a gap. Go on with the wider side.
            under, over = (
                max(self._edge(rate, rising=False) or low, low),
                min(self._edge(rate, rising=True) or high, high),
            )
            low, high = max((low, under), (over, high), key=lambda side: self.spread(side[1]) - self.spread(side[0]))
        return self.spread(low)

    def closest(self, of_interest: float) -> tuple[float, float]:
        """The rate of least distance, and that distance, unless it is shown to be over `of_interest`."""
        best = math.nan, math.inf
        for _ in range(_STEPS):
            constants, slopes = (np.array(each) for each in zip(*self._floors, strict=True))
            at = int((constants + self._scanned @ slopes.T).max(axis=1).argmin())
            least = minimize_scalar(
                lambda rate, constants=constants, slopes=slopes: (constants + slopes @ self._means(rate)).max(),
                bounds=(_RATES[max(at - 1, 0)], _RATES[min(at + 1, len(_RATES) - 1)]),
                method="bounded",
                options={"xatol": 1e-15},
            )
            if least.fun > min(of_interest, best[1] - FITS / 10):
                break
            if (distance := self._tried(float(least.x)).distance) < best[1]:
                best = float(least.x), distance
        return best

    def spread(self, rate: float) -> float:
        """The index's par spread."""
        protection, annuity = self._pricer.index_legs(self._years, self._curve(rate))
        return protection / annuity

    def _edge(self, rate: float, *, rising: bool) -> float | None:
        """The first rate that fits, going up or down from this one."""
        for _ in range(_STEPS):
            nearest = self._tried(rate)
            if nearest.distance <= _EXACT or nearest.proved <= _EXACT / 10:
                return rate if nearest.fits else None
            constant, slope = self._floors[-1]
            beyond = _RATES[(constant + self._scanned @ slope < 0) & (rate < _RATES if rising else rate > _RATES)]
            if not len(beyond):
                return None
            bracket = rate, beyond[0 if rising else -1]
            rate = brentq(lambda r, c=constant, s=slope: c + s @ self._means(r), *bracket, xtol=1e-18, rtol=1e-14)
            if max(c + s @ self._means(rate) for c, s in self._floors) > FITS and self._all_refuted(rate, rising):
                return None
        return None

    def _all_refuted(self, rate: float, rising: bool) -> bool:
        """Whether one floor rules out this rate and every one beyond it."""
        ahead = np.vstack([self._means(rate), self._scanned[rate < _RATES if rising else rate > _RATES]])
        return any((constant + ahead @ slope).min() > FITS for constant, slope in self._floors)

    def _tried(self, rate: float) -> Nearest:
        check_time("Use fewer quotes or maturities, or give the index level in place of implied.")
        means = self._means(rate)
        nearest = PATHS.nearest(dataclasses.replace(self._program, means=means))
        self._floors.append((nearest.proved - float(nearest.duals.means @ means), nearest.duals.means))
        return nearest

    def _curve(self, rate: float) -> Floats:
        curve: Floats = -np.expm1(self._known - rate * self._exposure)
        return curve

    def _means(self, rate: float) -> Floats:
        return self._pricer.mean_positions(self._curve(rate))
