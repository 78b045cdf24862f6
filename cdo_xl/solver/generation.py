"""The default engine: distances and ranges by generating paths."""

import contextvars
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from cdo_xl.arrays import Flags, Floats
from cdo_xl.payoff import Payoff
from cdo_xl.solver.objective import Objective, Ratio
from cdo_xl.solver.program import (
    FITS,
    VANISHED,
    WIDEST_GAP,
    Duals,
    Extreme,
    Goal,
    Nearest,
    Program,
    Range,
    unproved,
)
from cdo_xl.solver.search import Outcome, Search
from cdo_xl.solver.states import Binomial

_GAP = 1e-8
_GAP_IN_THE_LIMIT = 2e-7
"""How close a search tries to bring its model and its proof."""

_CAPS = (1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 3e7)
"""The largest position that a proof may take in a row, which is also the penalty on missing it.

The first keeps hedges small, and is enough unless the quotes lie on the edge of what fits. At the last, no price can
pay for a miss of much over `FITS`.
"""

_HAIR = 1e4
"""From this cap on, a model that fits will do. Under it, the cap also rises to remove a smaller miss that it bought."""

_TIGHT = 5e-7
"""An end that may lie further than this from the true one, in upfront or in spread, is loose."""

_TOGETHER = 4
"""The goals whose hints enter the master at once. With more, the last would be pruned before their turn."""

_WORTH_A_THREAD = 200
"""From this many dates times rows, most of the time is spent in HiGHS, which lets another thread run."""


@dataclass(frozen=True)
class PathEngine:
    """See `cdo_xl.solver.program.Engine`."""

    def nearest(self, program: Program, extras: Sequence[Payoff] = ()) -> Nearest:
        """Minimise the sum of the misses on the rows that are not firm."""
        search = Search(program)
        if extras:
            search.aim(extras)
        return _nearest(search, program, (), len(extras), exact=True)

    def ranges(self, program: Program, goals: Sequence[Goal], hints: Sequence[Range] = ()) -> list[Range]:
        """Bound each goal: the low ends in one search and the high ends in another, as like ends have like models."""
        search = Search(program)
        whole = _anchored(search, program, ())
        # A bound may rest on rows that fit by a hair. A row's own range may not: no model would have it.
        exact = whole.fits and whole.proved <= FITS / 100
        fits = {
            without: whole if exact or not without else _anchored(search, program, without)
            for without in dict.fromkeys(goal.without for goal in goals)
        }
        met = {rows for rows, fit in fits.items() if fit.decided() and (not rows or fit.proved <= FITS / 100)}
        solvable = [number for number, goal in enumerate(goals) if goal.without in met]

        def ends(search: Search, side: int) -> dict[int, Extreme]:
            found: dict[int, Extreme] = {}
            stretched_for = None
            order = solvable[::-1] if side else solvable
            for done, number in enumerate(order):
                goal = goals[number]
                if hints and done % _TOGETHER == 0:
                    coming = (hints[each] for each in order[done : done + _TOGETHER])
                    search.start_near([hint[side].support for hint in coming if hint], afresh=not done)
                if fits[goal.without] is not stretched_for:
                    stretched_for = fits[goal.without]
                    search.limit(*program.limits(stretched_for.misses))
                search.aim([goal.numerator, goal.denominator] if goal.denominator else [goal.numerator])
                guess = hint[side].value if hints and (hint := hints[number]) else None
                found[number] = _extreme(search, program, goal, 1 - 2 * side, guess, fits[goal.without].distance)
            return found

        if program.n_dates * len(program.rows) < _WORTH_A_THREAD:
            lows, highs = ends(search, 0), ends(search, 1)
        else:  # The two searches share nothing that changes, so the answers do not depend on their timing.
            with ThreadPoolExecutor(1) as helper:
                other_side = helper.submit(contextvars.copy_context().run, ends, search.fork(), 1)
                lows, highs = ends(search, 0), other_side.result()
        return [(lows[n], highs[n]) if n in lows else None for n in range(len(goals))]


def _anchored(search: Search, program: Program, without: tuple[int, ...]) -> Nearest:
    """Whether a model fits the other rows. If one does, the search keeps it to start from."""
    nearest = _nearest(search, program, without, 0, exact=False)
    if nearest.fits:
        search.suggest(nearest.support, for_good=True)
    return nearest


def _nearest(search: Search, program: Program, without: tuple[int, ...], n_extras: int, *, exact: bool) -> Nearest:
    """The nearest model in which the firm rows hold.

    Unless it must be `exact`, the search stops as soon as it has shown that no model fits.
    """
    firm = np.array([row.firm for row in program.rows])
    nothing, enough = Objective(np.zeros(len(firm) + n_extras), _GAP), np.inf if exact else 10 * FITS

    def least(penalties: Floats) -> Outcome:
        penalties[list(without)] = 0
        return search.minimise(nothing, penalties, enough)

    def result(outcome: Outcome, counted: Flags, distance: float) -> Nearest:
        if not (outcome.floor > enough or np.abs(outcome.misses[counted]).sum() - outcome.floor <= WIDEST_GAP):
            raise unproved("the distance did not converge")
        extras = outcome.means[len(firm) :]
        return Nearest(distance, outcome.floor, outcome.misses, extras, outcome.duals, outcome.support)

    for cap in _CAPS:
        outcome = least(np.where(firm, cap, 1.0))
        if outcome.floor > enough or _holds(outcome, firm, cap):
            return result(outcome, ~firm, float(np.abs(outcome.misses).sum()))
        if cap == _CAPS[0] and (alone := least(firm.astype(float))).floor > _GAP / 10:
            return result(alone, firm, np.inf)
    raise unproved("the index could not be held fixed")


def _holds(outcome: Outcome, rows: Flags, cap: float) -> bool:
    """Whether the misses on these rows are mere rounding, so that a higher cap would change nothing."""
    missed = np.abs(outcome.misses[rows]).sum()
    return bool(missed <= FITS / 100 or (missed <= FITS / 3 and np.abs(outcome.duals.rows[rows]).max() < 0.99 * cap))


def _extreme(search: Search, program: Program, goal: Goal, sign: int, guess: float | None, stretch: float) -> Extreme:
    """The low end (sign 1) or the high end (sign -1), with the rows' limits moved out by `stretch` in all."""
    n_rows = len(program.rows)
    gap = _GAP_IN_THE_LIMIT if isinstance(program.states, Binomial) else _GAP
    if goal.denominator:  # The ratio's error is the gap over the denominator.
        guess = search.last_ratio() if guess is None else guess
        objective: Objective = Ratio(n_rows, sign, guess, gap * min(max(goal.denominator.constant, 0.01), 1.0))
    else:
        objective = Objective(np.array([0.0] * n_rows + [sign]), gap)
    held = np.array([row not in goal.without for row in range(n_rows)])
    for cap in _CAPS:
        found = search.minimise(objective, cap * held)
        missed, shortfall = np.abs(found.misses).sum(), found.amounts @ found.means - found.floor
        proved = missed <= FITS and shortfall <= WIDEST_GAP + 10 * found.duals.rounding
        if proved and (cap >= _HAIR or _holds(found, held, cap)):
            break
    else:
        raise unproved("the bound did not converge")
    doubt = max(shortfall, 0.0) + max(cap, _HAIR) * (missed + stretch)  # Another class's proof may need a higher cap.
    loose = bool(doubt > _TIGHT * (min(found.means[-1], 1.0) if goal.denominator else 1.0))
    if not goal.denominator:
        return Extreme(sign * found.floor, found.duals, found.support, loose)
    numerator, denominator = found.means[-2:]
    a, minus_b = sign * found.amounts[-2:]
    if min(denominator, a) <= VANISHED:
        return Extreme(math.copysign(math.inf, numerator), found.duals, found.support)
    duals = Duals(found.duals.rows / a, found.duals.means / a)
    return Extreme(float((sign * found.floor / denominator - minus_b) / a), duals, found.support, loose)
