"""What a diagnosis tells the user to check or to set."""

import contextlib
import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from cdo_xl.analytics.compatibility import INDEX_CONTRADICTS, fixed_recovery
from cdo_xl.analytics.ranges import ends, price_goal
from cdo_xl.analytics.suspects import Suspect
from cdo_xl.errors import SolverError
from cdo_xl.market.contracts import Quote, tranche_label
from cdo_xl.models.calibration import Calibration
from cdo_xl.models.implied_level import at_implied_levels, full_structures
from cdo_xl.models.marking.marked import USUAL_BASIS
from cdo_xl.models.repair import nearest_of
from cdo_xl.solver.engines import PATHS
from cdo_xl.solver.program import extremes

Cause: TypeAlias = Literal["FITS", "CURVE", "RECOVERY", "BASIS", "ARBITRAGE"]

_SUSPECTS = 8
"""How many quotes are left out in turn, to find the one at fault."""

_CANDIDATES = 4

_ROUNDED_BASIS = 0.6e-4
"""A few tenths of a basis point: what the rounding of the quotes and the conventions can leave."""

_TIE = 6
"""Distances that agree to this many decimals are the same."""


@dataclass(frozen=True)
class Basis:
    """The full structures at the levels that they imply, and the furthest of those from its index, as a share."""

    implied: Calibration
    gap: float
    level: float
    years: float

    @classmethod
    def of(cls, given: Calibration) -> "Basis | None":
        quoted = given.given or given
        mids = {point.years: point.mid for point in quoted.index if point.years in full_structures(quoted)}
        if not mids or math.isinf(nearest_of(given.with_free_curve().robust()).distance):
            return None
        implied = at_implied_levels(quoted)
        point = max((p for p in implied.index if p.years in mids), key=lambda p: abs(p.mid / mids[p.years] - 1))
        return cls(implied, point.mid - mids[point.years], point.mid, point.years)

    @property
    def large(self) -> bool:
        return abs(self.gap) > USUAL_BASIS * (self.level - self.gap)


def advice(cause: Cause, given: Calibration, basis: Basis | None, found: list[Suspect]) -> list[str]:
    """Sentences, the most important first."""
    market, check = given.market, _check(given.given or given, found)
    if cause == "ARBITRAGE":
        check = check or f"Check {_named(given, _furthest_out(given))} for a typing error."
        trade = "If it stands, CDO_ARBITRAGE with the robust model gives the trade."
        return ["The tranches contradict each other, whatever the defaults and recoveries.", check, trade]
    fixed, implies = f"model {fixed_recovery(market)} fits", ""
    if basis:
        implies = f"The tranches imply {_in_words(basis.gap, basis.level, basis.years, given)}"
    if basis and basis.large:
        others = f"{'Else check' if check else 'Check'} the index, the Maturity and the Coupon."
        setting = "If all stand, set Index curve to implied." * (given.given is None)
        return [*filter(None, [check]), f"{implies}: over a tenth.", others, setting]
    if cause == "FITS":
        unchecked = given.given is not None and not given.given.index
        hidden = "A typing error could hide in the implied level: give the index, to check it."
        if check or not (unchecked or (basis and given.given and abs(basis.gap) > _ROUNDED_BASIS)):
            return [
                f"A {fixed} every quote.",
                check or "Nothing needs doing.",
                f"{implies}." * bool(basis and given.given),
            ]
        size = f"{implies}. That is usual, but a small typing error could hide in it." if basis else hidden
        return [f"A {fixed} every quote.", size]
    if cause == "BASIS" and basis and (nearest_of(basis.implied).fits or nearest_of(basis.implied.robust()).fits):
        size = "rounding" if abs(basis.gap) <= _ROUNDED_BASIS else "usual"
        said = [f"{implies}, which is {size}.", "Marks need no setting. For the checks, set Index curve to implied."]
    elif cause == "BASIS":
        said = [_short_of_the_index(given)]
    elif cause == "CURVE":
        said = [f"A {fixed}, but not on a flat default curve.", "Set Index curve to free."]
    else:
        remedy = "Use the robust model" + ("." if nearest_of(given.robust()).fits else ", with Index curve free.")
        said = [f"No {fixed}, but one with random recoveries does.", remedy]
    return [check, *said] if check else said


def _check(given: Calibration, found: list[Suspect]) -> str:
    """The likeliest quote, with the mark and the range that the others give it, and then the other candidates."""
    if not found:
        return ""
    number, quote = found[0].number, given.quotes[found[0].number]
    others, says = given.robust().requoted(given.quotes[:number] + given.quotes[number + 1 :]), ""
    unindexed = others.without_index()
    for rest in (others.with_free_curve() if others.index else unindexed, unindexed):
        if not says and nearest_of(rest).fits:
            legs = rest.pricer.tranche(quote.attach, quote.detach, given.years[number])
            goal = price_goal(legs, quote.running if quote.quoted == "upfront" else None)
            with contextlib.suppress(SolverError):  # The advice stands without a range.
                low, high = ends(goal, *extremes(PATHS, rest.program(rest.states("robust")), [goal])[0])
                says = f" (range {_price(quote, low, 3)} to {_price(quote, high, 3)})" * math.isfinite(high)
    also = ", ".join(_label(given, each.number) for each in found[1:_CANDIDATES])
    marked = f"Check {_named(given, number)}: the others imply {_price(quote, found[0].mark, 3)}{says}."
    return f"{marked} Or check {also}." if also else marked


def _short_of_the_index(given: Calibration) -> str:
    """For tranches that agree with each other, and imply no one level."""
    if math.isinf(nearest_of(given.with_free_curve().robust()).distance):
        return f"{INDEX_CONTRADICTS} The tranches agree with each other. Check the index's term structure."
    alone, gaps = given.without_index().robust(), []
    goals = [price_goal(alone.pricer.index(point.years), None) for point in given.index]
    found = extremes(PATHS, alone.program(alone.states("robust")), goals)
    for point, goal, pair in zip(given.index, goals, found, strict=True):
        low, high = ends(goal, *pair)
        gaps += [(low - point.ask, low, point.years)] * (low > point.ask)
        gaps += [(high - point.bid, high, point.years)] * (high < point.bid)
    problem = "not with the index's term structure"
    if gaps:
        problem = f"the nearest that they allow is {_in_words(*max(gaps, key=lambda each: abs(each[0])), given)}"
    return (
        f"The tranches agree with each other, but {problem}. Check the index and its Ref, or set Index spread to none."
    )


def _in_words(gap: float, level: float, years: float, given: Calibration) -> str:
    at = f" at {years:.3g} years" * (len(given.maturities) > 1)
    size = f"{1e4 * gap:+.2f}" if abs(gap) >= 1e-6 else f"{1e4 * gap:+.1g}"
    return f"an index of {1e4 * level:.2f} bp{at}, a basis of {size} bp"


def _furthest_out(given: Calibration) -> int:
    """The quote without which the others fit best: alone, then with the index. Ties go to the largest miss.

    Only a quote in the refuting portfolio can matter.
    """
    alone, indexed = given.without_index().robust(), given.with_free_curve().robust()
    nearest = nearest_of(alone)
    misses = {
        quote: sum(abs(float(nearest.misses[row])) for row in alone.rows_of(quote))
        for quote in range(len(given.quotes))
        if any(abs(nearest.duals.rows[row]) > 1e-9 for row in alone.rows_of(quote))
    }
    suspects = sorted(misses, key=lambda quote: -misses[quote])[:_SUSPECTS]
    for calibration in (alone, indexed):
        if len(suspects) > 1:
            left = {
                quote: round(
                    nearest_of(calibration.requoted(given.quotes[:quote] + given.quotes[quote + 1 :])).distance, _TIE
                )
                for quote in suspects
            }
            suspects = [quote for quote in suspects if left[quote] == min(left.values())]
    return suspects[0]


def _named(given: Calibration, number: int) -> str:
    return f"{_label(given, number)} at {_price(given.quotes[number], given.quotes[number].price, 6)}"


def _label(given: Calibration, number: int) -> str:
    years = f" ({given.years[number]:.3g} years)" * (len(set(given.years)) > 1)
    return f"{tranche_label(given.quotes[number].attach, given.quotes[number].detach)}{years}"


def _price(quote: Quote, price: float, digits: int) -> str:
    scale, unit = (100, "%") if quote.quoted == "upfront" else (1e4, " bp")
    return f"{float(f'{scale * price:.{digits}g}') + 0:g}{unit}"
