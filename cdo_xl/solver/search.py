"""One minimisation over all mixtures of paths, by adding the paths that the master's multipliers call for."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cdo_xl.arrays import Floats, Ints
from cdo_xl.errors import SolverError
from cdo_xl.payoff import Payoff
from cdo_xl.solver import proof
from cdo_xl.solver.master import STARTS, Master
from cdo_xl.solver.objective import Objective
from cdo_xl.solver.payoff_table import Table
from cdo_xl.solver.pricing import Prices
from cdo_xl.solver.program import FITS, VANISHED, WIDEST_GAP, Duals, Program, Support, unproved
from cdo_xl.solver.states import BetaBinomial, Binomial, Counts, Points

_ROUNDS = 500
_PATIENCE = 25
"""A search ends after this many rounds in all, or in a row that better neither its model nor its proof."""

_CORNERS = 4_000
"""The most stays that the corners of some payoffs may bring. Beyond that, it is quicker to generate them."""

_NEAR = 1e-2
"""After a smaller move of a ratio's objective the last basis is seldom far from the best, and is priced as it is."""

_FIRST_POSITIONS = (0.02, 0.06, 0.15)

_BESIDE = np.arange(-2, 2)
"""The two states on either side of a position, counted from the first that is not under it."""

_FURTHER = np.array([-9, -3, -1, 1, 3, 9])
"""At a finite N, a new stay that lasts to the end brings those so many states away. They add no rows to the master,
and save the rounds in which it would creep to its best state."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """A checked model, and a proved floor under these `amounts` of the table's payoffs."""

    amounts: Floats
    means: Floats
    misses: Floats
    floor: float
    duals: Duals
    support: Support


class Search:
    """A master program, and the stays that it has gathered for the objectives so far."""

    def __init__(self, program: Program) -> None:
        self._program, self._rows = program, Table.of([row.payoff for row in program.rows], program.states)
        self._master = Master(self._rows, program.means)
        self.limit(*program.limits())
        # Paths that jump to the last state, one on each date, can meet any default curve. Where the payoffs are
        # straight between a few corners, paths on those alone give every mean that any paths give.
        corners = self._corners(self._rows)
        self._cornered = set() if corners is None else {*corners.tolist(), 1.0}
        self._aims: dict[tuple[Payoff, ...], tuple[Table, Support | None]] = {}  # A goal's two ends share theirs.
        self._last: Support | None = None
        if corners is None:
            self.suggest(Support.lasting(program.n_dates, [1.0]), for_good=True)
            self.suggest(Support.lasting(program.n_dates, _FIRST_POSITIONS))
        else:
            self.suggest(self._daily(sorted(self._cornered)), for_good=True)

    def fork(self) -> "Search":
        """A copy that can go its own way, on another thread."""
        other = copy.copy(self)
        other._master, other._aims = self._master.fork(), {}
        return other

    def limit(self, low: Floats, high: Floats) -> None:
        """Set the least and greatest mean that each row allows."""
        self._limits = low, high
        self._master.limit(low, high)

    def aim(self, payoffs: Sequence[Payoff]) -> None:
        """Put these payoffs after the rows in the table, in place of any earlier ones."""
        master, states = self._master, self._program.states
        if (key := tuple(payoffs)) not in self._aims:
            self._aims[key] = self._tabulated(payoffs)
        own, stays = self._aims[key]
        master.prune(at_once=bool(self._cornered))  # With corners, each objective brings the stays that it needs.
        table = self._rows.beside(own)
        if isinstance(states, Binomial):
            table = table.refined(master.table.positions[master.stays()[2]])
        master.move_to(table)
        if stays:
            self.suggest(stays)

    def suggest(self, support: Support, *, for_good: bool = False) -> None:
        """Add these stays, at the states on both sides of their positions. Those added `for_good` are never pruned."""
        grid, positions = self._master.table.positions, support.positions
        states = np.concatenate([grid.searchsorted(positions), grid.searchsorted(positions, "right") - 1])
        firsts, lasts = np.concatenate([support.firsts] * 2), np.concatenate([support.lasts] * 2)
        self._master.add(firsts, lasts, states, for_good=for_good)

    def start_near(self, supports: Sequence[Support], *, afresh: bool) -> None:
        """Add the stays of some models of a similar program, at the states around each. `afresh` drops the empty ones.

        They come at once, so that the master need not be written again from one objective to the next.
        """
        if not supports:
            return
        firsts, lasts = np.concatenate([s.firsts for s in supports]), np.concatenate([s.lasts for s in supports])
        states = self._master.table.positions.searchsorted(np.concatenate([s.positions for s in supports]))
        self._master.prune(at_once=afresh)
        self._master.add(*self._around(firsts, lasts, states, _BESIDE))

    def last_ratio(self) -> float:
        """The ratio of the table's last two payoffs in the last model found, or zero where there is none."""
        table, model = self._master.table, self._last
        if model is None or model.masses is None:
            return 0.0
        payoffs = table.over(model.firsts, model.lasts, table.positions.searchsorted(model.positions))
        numerator, denominator = (table.constants + model.masses @ payoffs)[-2:]
        return float(numerator / denominator) if denominator > VANISHED else 0.0

    def minimise(self, objective: Objective, penalties: Floats, enough: float = np.inf) -> Outcome:
        """Minimise the objective plus each row's penalty on its miss. A row without a penalty is left out.

        A floor above `enough` ends the search early. A round that rounding spoils is run again from another start.
        If none helps, the last outcome that was close enough to be accepted stands.
        """
        progress, faults, error = _Progress(), 0, unproved("the search did not converge")
        for _ in range(_ROUNDS):
            try:
                if outcome := self._round(objective, penalties, enough, progress, faults):
                    return outcome
                faults = 0
            except SolverError as fault:
                if (faults := faults + 1) == len(STARTS):
                    error = fault
                    break
        if progress.acceptable is None:
            raise error
        return progress.acceptable

    def _round(
        self, objective: Objective, penalties: Floats, enough: float, progress: "_Progress", faults: int
    ) -> Outcome | None:
        """Solve the master and price its multipliers. Then either finish, or add what they call for."""
        master = self._master
        on_rows, on_means = master.solve(objective.amounts, penalties, STARTS[faults])
        means = master.table.constants + master.masses @ master.payoffs
        paid = float(penalties @ np.abs(self._misses(means[: len(penalties)])))
        if moved := objective.adjust(means, paid):
            progress.least = np.inf
            if moved > _NEAR or objective.adjust(means, paid):
                return None
            on_rows, on_means = master.multipliers(objective.amounts, penalties)
        amounts, value = objective.amounts, float(objective.amounts @ means) + paid
        if objective.is_zero and value <= (FITS if progress.idle > 2 else objective.gap / 100):
            return self._checked(amounts, penalties, 0.0, Duals(0 * on_rows, 0 * on_means))  # No model misses less.

        duals = proof.valid_duals(np.minimum(np.maximum(on_rows, -penalties), penalties), on_means, *self._limits)
        prices = Prices(self._program, master.table, amounts, duals, self._limits)
        # A model that buys its objective with misses is already beyond the floor by what it pays. If it does not even
        # fit, it only leads on to a higher penalty, and need not be the best.
        bought, rounding = (0.0, 0.0) if objective.is_zero else (paid, duals.rounding)
        gap = objective.gap + rounding + (bought / 2 if paid > FITS * penalties.max() else 0.0)
        widest, finer = WIDEST_GAP + bought + 2 * rounding, np.zeros(0)
        improved = progress.note(value, value - prices.on_grid, objective.gap)
        tired = progress.idle > _PATIENCE
        if value - prices.on_grid <= max(gap, progress.hidden) or prices.on_grid > enough or tired:
            if value - prices.floor <= gap or prices.floor > enough:
                return self._checked(amounts, penalties, prices.floor, duals)
            if value - prices.floor <= widest or (tired and not progress.acceptable):
                progress.acceptable = self._checked(amounts, penalties, prices.floor, duals)
            if tired:
                return progress.acceptable
            progress.hidden, finer = prices.on_grid - prices.floor, prices.finer(value, gap)

        if improved:  # Only then, so that the search cannot go round in a circle.
            master.prune()
        stays = prices.stays(value - gap / 2)
        if isinstance(self._program.states, BetaBinomial):
            firsts, lasts, states = stays[:, stays[1] == self._program.n_dates - 1]
            stays = np.concatenate([stays, self._around(firsts, lasts, states, _FURTHER)], axis=1)
        grew = master.add(*stays)
        if len(finer):
            master.move_to(master.table.refined(finer))
        elif not (grew or improved):  # The cheapest path is in the master already: what is left is rounding.
            if value - prices.floor > widest and (progress.acceptable or faults < len(STARTS) - 1):
                raise unproved("HiGHS's multipliers have drifted")
            return self._checked(amounts, penalties, prices.floor, duals)
        return None

    def _checked(self, amounts: Floats, penalties: Floats, floor: float, duals: Duals) -> Outcome:
        """The master's model, made valid and measured."""
        master, dates = self._master, np.arange(self._program.n_dates)[:, None]
        used = master.masses > 0
        firsts, lasts, states = master.stays(used)
        distinct = np.bincount(np.concatenate([states, [0]])).nonzero()[0]
        masses = ((firsts <= dates) & (dates <= lasts)) @ ((states[:, None] == distinct) * master.masses[used, None])
        means = proof.checked_means(master.table.on(distinct), masses, self._program.means, FITS / 10)
        misses = np.where(penalties > 0, self._misses(means[: len(penalties)]), 0.0)
        self._last = support = Support(firsts, lasts, master.table.positions[states], master.masses[used])
        return Outcome(amounts, means, misses, floor, duals, support)

    def _around(self, firsts: Ints, lasts: Ints, states: Ints, steps: Ints) -> tuple[Ints, Ints, Ints]:
        """These stays, moved by each of some numbers of states."""
        moved = np.minimum(states[:, None] + steps, len(self._master.table.positions) - 1)
        return firsts.repeat(len(steps)), lasts.repeat(len(steps)), moved.ravel()

    def _misses(self, on_rows: Floats) -> Floats:
        misses: Floats = on_rows - np.minimum(np.maximum(on_rows, self._limits[0]), self._limits[1])
        return misses

    def _tabulated(self, payoffs: Sequence[Payoff]) -> tuple[Table, Support | None]:
        """The table of some payoffs, and stays at those of their corners that the rows lack."""
        table = Table.of(payoffs, self._program.states)
        if (corners := self._corners(table)) is None or not (new := sorted({*corners.tolist()} - self._cornered)):
            return table, None
        # Among counts, a path seldom leaves a corner of the objective. A robust path must, to reach its upper end.
        robust = isinstance(self._program.states, Points)
        return table, self._daily(new) if robust else Support.lasting(self._program.n_dates, new)

    def _corners(self, table: Table) -> Floats | None:
        """The positions at which the table's payoffs bend, if they are straight in between and these are few."""
        if not isinstance(self._program.states, Counts | Points):
            return None
        corners = table.corners()
        return corners if len(corners) * self._program.n_dates <= _CORNERS else None

    def _daily(self, positions: Sequence[float]) -> Support:
        """Stays of one date each, from which every path on these positions can be chained."""
        lasting = Support.lasting(self._program.n_dates, positions)
        return Support(lasting.firsts, lasting.firsts, lasting.positions)


@dataclass
class _Progress:
    """A search's least objective and narrowest gap, and the rounds since it bettered either.

    `hidden` is how much the paths between the grid's points lowered the floor when that was last worked out. While
    the gap on the grid is wider, it need not be worked out again.
    """

    least: float = np.inf
    narrowest: float = np.inf
    idle: int = 0
    hidden: float = np.inf
    acceptable: Outcome | None = None

    def note(self, value: float, gap: float, negligible: float) -> bool:
        """Count a round, and say whether its model is better by more than a `negligible` amount."""
        improved = value < self.least - negligible
        self.idle = 0 if improved or gap < 0.9 * self.narrowest else self.idle + 1
        self.least, self.narrowest = value if improved else self.least, min(self.narrowest, gap)
        return improved
