"""The small linear program, solved in HiGHS, that mixes every path that can be chained from some stays.

It is a flow of probability through a network. A stay is an arc, which ends in a junction at its last date and
state. It draws on the highest junction that is not above it on the date before its first or, without one, on the
first state, which costs nothing and takes what is left. A climb is an arc from one junction to the next higher
on its date. Stays that last to the end need no junction: their probabilities add up to at most 1.

| Rows | Columns |
| --- | --- |
| The program's rows | Two for each of those, by which it is missed either way |
| Each date's rise in the mean, in which a stay has two entries however long it is | The stays |
| The total of the stays that last to the end | The climbs |
| The junctions, less those that can be merged with the next | |
"""

import copy
import math
from collections.abc import Mapping

import highspy
import numpy as np

from cdo_xl.arrays import Flags, Floats, Ints
from cdo_xl.deadline import check_time
from cdo_xl.solver.payoff_table import Table
from cdo_xl.solver.program import unproved

_UNSOUND = "HiGHS gave no sound solution"
_REMEDY = "Use fewer quotes, targets or maturities, or give a resolution."

_LARGEST_COST = 1e3
"""Costs are scaled down to this, as HiGHS cannot meet its absolute tolerances on larger ones."""

_ROOMY = 300
_IDLE_SOLUTIONS = 3
"""Once more than so many stays could be dropped, those go that so many solutions in a row have left empty."""

_SLICE = 2_000
"""Simplex iterations between two looks at the clock."""

_WARM = {
    "output_flag": False,
    "presolve": "off",
    "simplex_strategy": 4,  # Primal: the last model is still valid, with new stays or new costs.
    "simplex_scale_strategy": 0,
    "simplex_iteration_limit": _SLICE,
    "primal_simplex_bound_perturbation_multiplier": 0.0,
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
    # An optimum in the limit mixes states that all but coincide. Its basis is sound, but HiGHS would call it singular.
    "factor_pivot_tolerance": 1e-14,
    "factor_pivot_threshold": 0.5,
}
_SCALED_DUAL = {"simplex_strategy": 1, "simplex_scale_strategy": 2}
STARTS: tuple[Mapping[str, object], ...] = (
    {},
    _SCALED_DUAL,
    {**_SCALED_DUAL, "presolve": "on", "simplex_iteration_limit": 4 * _SLICE},
)
"""From the last basis, from nothing, and from a presolved program. Stays at nearly equal positions can make a basis
all but singular, and each of these comes to the optimum by other bases."""

_SOLVED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kUnknown)
"""Unknown is an optimum short of HiGHS's tolerances. The proofs say whether it will do."""

_BITS = 20
_FIELD = (1 << _BITS) - 1
_KEY, _IDLE, _BASIC = 0, 1, slice(2, 5)
_FOR_GOOD = -(1 << 40)
_STATUSES = np.array([getattr(highspy.HighsBasisStatus, name) for name in ("kLower", "kBasic", "kUpper")], object)


class Master:
    """Some stays, and the basis of their last solution. The program is written afresh whenever they change.

    The ledger has a column for each stay, sorted by last date, state and first date, which its key packs. Under
    the key are the number of solutions that have left it empty, and whether it, its climb and its junction are basic.
    """

    def __init__(self, table: Table, means: Floats | None) -> None:
        self._highs = _new_highs()
        self.table, self._n_rows, self._end = table, len(table.payoffs), len(table.weights) - 1
        self._rises = np.zeros(0) if means is None else np.diff(means, prepend=0)
        self._n_fixed = self._n_rows + len(self._rises) + 1
        self._misses = np.eye(self._n_rows).repeat(2, axis=0)
        self._misses[1::2] *= -1
        self._ledger: Ints = np.zeros((5, 0), np.int64)
        self._fixed_basis = np.repeat([0, 1], [2 * self._n_rows, self._n_fixed])  # The misses, then the rows.
        self._written = self._tabulated = False
        self.masses: Floats = np.zeros(0)
        self.payoffs: Floats = np.zeros((0, self._n_rows))

    def fork(self) -> "Master":
        """A copy that can go its own way, on a new thread."""
        other = copy.copy(self)
        other._highs, other._ledger, other._written = _new_highs(), self._ledger.copy(), False
        _configure(other._highs, {"threads": 1})  # Else HiGHS starts workers for the new thread, and uses none.
        return other

    def stays(self, which: Flags | slice = slice(None)) -> tuple[Ints, Ints, Ints]:
        """Each stay's first date, last date and state."""
        keys = self._ledger[_KEY][which]
        return keys & _FIELD, keys >> 2 * _BITS, keys >> _BITS & _FIELD

    def limit(self, low: Floats, high: Floats) -> None:
        """Set the least and greatest mean of each row.

        A miss that is basic pins its row's multiplier at the penalty, and where hedges tie the largest would be found.
        So the row itself takes its place in the basis, which starts the multiplier at zero.
        """
        misses, rows = self._fixed_basis[: 2 * self._n_rows], self._fixed_basis[2 * self._n_rows :].copy()
        rows[misses.nonzero()[0] // 2] = 1
        self._fixed_basis = np.concatenate([0 * misses, rows])
        constants = self.table.constants[: self._n_rows]
        self._limits = np.array(
            [
                np.concatenate([low - constants, self._rises, [-np.inf]]),
                np.concatenate([high - constants, self._rises, [1]]),
            ]
        )
        self._written = False

    def move_to(self, table: Table) -> None:
        """Use another table with the same rows, whose positions include those of the stays."""
        if table.positions is not self.table.positions:
            states = self.stays()[2]
            self._ledger[_KEY] += np.searchsorted(table.positions, self.table.positions[states]) - states << _BITS
        self.table, self._tabulated = table, False

    def add(self, firsts: Ints, lasts: Ints, states: Ints, *, for_good: bool = False) -> bool:
        """Add stays, empty, and say whether any was new. What flowed past a new junction now climbs through it."""
        known, new = self._ledger.shape[1], np.zeros((5, len(states)), np.int64)
        new[_KEY], new[3] = (lasts << 2 * _BITS) + (states << _BITS) + firsts, lasts < self._end
        new = new.compress(states > 0, 1)
        ledger = np.concatenate([self._ledger, new], axis=1)
        order = ledger[_KEY].argsort(kind="stable")
        keys = ledger[_KEY].take(order)
        self._ledger = ledger.take(np.concatenate([order[:1], order[1:][keys[1:] != keys[:-1]]]), 1)
        if for_good:
            self._ledger[_IDLE, self._ledger[_KEY].searchsorted(new[_KEY])] = _FOR_GOOD
        grew: bool = self._ledger.shape[1] > known
        self._written &= not grew
        return grew

    def prune(self, *, at_once: bool = False) -> None:
        """Drop the stays that have long been empty if there are many, or `at_once` all that are empty now.

        Those that the basis cannot do without remain.
        """
        ledger = self._ledger
        if at_once or np.count_nonzero(ledger[_IDLE] >= 0) > _ROOMY:
            needed = ledger[_BASIC].sum(axis=0) != (ledger[_KEY] < self._end << 2 * _BITS)
            self._ledger = ledger.compress(needed | (ledger[_IDLE] < (1 if at_once else _IDLE_SOLUTIONS)), 1)
            self._written &= self._ledger.shape == ledger.shape

    def solve(self, amounts: Floats, penalties: Floats, start: Mapping[str, object]) -> tuple[Floats, Floats]:
        """Minimise these amounts of the table's payoffs, plus each row's penalty on its miss.

        Sets `masses`, the stays' probabilities, and returns the multipliers of the rows and of the means.
        `start` is one of `STARTS`.
        """
        stays = self.stays()
        if not (self._written and self._tabulated):
            self.payoffs, self._tabulated = self.table.over(*stays), True
        highs, n_misses = self._highs, 2 * self._n_rows
        scale = max(1.0, max(penalties.tolist()) / _LARGEST_COST)
        costs = np.concatenate([penalties.repeat(2), self.payoffs @ amounts]) / scale
        if self._written:
            highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        else:
            self._write(costs, *stays)
        self._run(start)
        solution = highs.getSolution()
        duals = scale * np.array(solution.row_dual[: self._n_fixed])
        self.masses = np.array(solution.col_value[n_misses : len(costs)])
        self._read_basis(duals)
        return self._split(duals)

    def multipliers(self, amounts: Floats, penalties: Floats) -> tuple[Floats, Floats]:
        """The multipliers that the last basis gives for another objective, without asking if it is still the best."""
        costless = np.zeros(2 * self._n_junctions + self._n_fixed)
        costs = np.concatenate([penalties.repeat(2), self.payoffs @ amounts, costless])
        status, duals = self._highs.getBasisTransposeSolve(costs[self._basic])
        if status != highspy.HighsStatus.kOk:
            raise unproved(_UNSOUND)
        return self._split(duals[: self._n_fixed])

    def _split(self, duals: Floats) -> tuple[Floats, Floats]:
        """The rows' multipliers, and the means', which follow from those of their rises."""
        on_rises = duals[self._n_rows :]
        on_rises[-1] = 0
        return duals[: self._n_rows], on_rises[:-1] - on_rises[1:]

    def _write(self, costs: Floats, firsts: Ints, lasts: Ints, states: Ints) -> None:
        """Pass the program and the last basis to HiGHS. A column has an entry in each row, and up to four others."""
        n_rows, n_fixed, keys = self._n_rows, self._n_fixed, self._ledger[_KEY]
        n_ending, before = int(lasts.searchsorted(self._end)), firsts - 1
        sources = keys.searchsorted((before << _BITS | states) << _BITS | _FIELD) - 1
        draws = lasts[sources] == before
        tops, climbs_basic = self._merged(n_ending, sources[draws])
        n_junctions, junction_of = len(tops), n_fixed + tops.searchsorted(np.arange(len(keys)))
        n_columns, stays, climbs = len(costs) + n_junctions, slice(2 * n_rows, len(costs)), slice(len(costs), None)
        rows, values = np.empty((n_columns, n_rows + 4), np.int32), np.zeros((n_columns, n_rows + 4))
        rows[:, :n_rows], junctions = np.arange(n_rows), np.arange(n_fixed, n_fixed + n_junctions)
        values[: stays.start, :n_rows], values[stays, :n_rows] = self._misses, self.payoffs[:, :n_rows]

        row, value = rows[stays, n_rows:].T, values[stays, n_rows:].T
        if len(self._rises):
            row[0], value[0] = n_rows + firsts, self.table.positions[states]
            row[1], value[1, :n_ending] = n_rows + 1 + lasts, -value[0, :n_ending]
        row[2], value[2][draws] = junction_of[sources], -1
        row[3], row[3, n_ending:], value[3] = junction_of, n_fixed - 1, 1

        row, value, dates = rows[climbs, n_rows:].T, values[climbs, n_rows:].T, lasts[tops]
        row[0], value[0] = junctions, 1
        row[1], value[1, 1:][dates[1:] == dates[:-1]] = junctions - 1, -1

        entries = (values.ravel() != 0).nonzero()[0]
        starts = entries.searchsorted(np.arange(0, values.size, n_rows + 4)).astype(np.int32)
        columns, limits = np.zeros((3, n_columns)), np.zeros((2, n_fixed + n_junctions))
        columns[0, : len(costs)], columns[2], limits[:, :n_fixed] = costs, np.inf, self._limits
        self._highs.passModel(
            *(n_columns, n_fixed + n_junctions, len(entries), 1, 1, 0.0),  # By columns, to minimise, with no offset.
            *(columns[0], columns[1], columns[2], limits[0], limits[1]),
            *(starts, rows.take(entries), values.take(entries), np.zeros(n_columns, np.int32)),
        )
        fixed, basic = self._fixed_basis, self._ledger[_BASIC]
        parts = fixed[: stays.start], basic[0], climbs_basic, fixed[stays.start :], basic[2, tops]
        basis, statuses = highspy.HighsBasis(), _STATUSES.take(np.concatenate(parts)).tolist()
        basis.col_status, basis.row_status, basis.alien = statuses[:n_columns], statuses[n_columns:], False
        self._highs.setBasis(basis)
        self._n_ending, self._n_junctions, self._written = n_ending, n_junctions, True
        self._tops, self._bottoms = tops, np.concatenate([[0], tops + 1])[:-1]

    def _merged(self, n_ending: int, drawn_on: Ints) -> tuple[Ints, Ints]:
        """The junctions that need a row, and whether the climb into each is basic once it takes in those under it.

        All that enters a junction on which no stay draws climbs to the next, so the two can be one. That leaves the
        basis as it is if this climb is basic, or if nothing basic enters the lower junction but its own climb.
        """
        stay, climb, row = self._ledger[_BASIC, :n_ending]
        kept = row > 0
        kept[drawn_on] = True  # Among them is each date's highest: a stay in the last state starts on every date.
        live = (kept | (stay >= climb)).nonzero()[0]
        kept, climb = kept[live], climb[live]
        kept[:-1] |= climb[1:] == 0
        return live[kept], climb[np.concatenate([[True], kept])[:-1]]

    def _read_basis(self, duals: Floats) -> None:
        status, self._basic = self._highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk or not math.isfinite(duals.sum() + self.masses.sum()):
            raise unproved(_UNSOUND)
        ledger, n_misses, n_junctions = self._ledger, 2 * self._n_rows, self._n_junctions
        climbs = n_misses + len(self.masses)
        basic = np.zeros(climbs + 2 * n_junctions + self._n_fixed, np.int64)
        basic[self._basic] = 1  # Row i is given as -1 - i.
        rows = basic[::-1]
        ledger[2], ledger[3, : self._n_ending], ledger[4] = basic[n_misses:climbs], 1, 0
        ledger[3, self._bottoms] = basic[climbs : climbs + n_junctions]
        ledger[4, self._tops] = rows[self._n_fixed : self._n_fixed + n_junctions]
        fixed = rows[: self._n_fixed]
        self._fixed_basis = np.concatenate([basic[:n_misses], np.where(duals < 0, 2 - fixed, fixed)])
        idle = ledger[_IDLE]
        idle += 1
        np.minimum(idle, 0, out=idle, where=self.masses > 0)

    def _run(self, start: Mapping[str, object]) -> None:
        """Run HiGHS to an optimum, or fail after more iterations than that should take."""
        if start:
            self._highs.clearSolver()
            _configure(self._highs, start)
        for _ in range(1 if "presolve" in start else 2 + 8 * (self._n_fixed + self._n_junctions) // _SLICE):
            check_time(_REMEDY)
            self._highs.run()
            if (status := self._highs.getModelStatus()) != highspy.HighsModelStatus.kIterationLimit:
                break
        if start:
            _configure(self._highs, _WARM)
        if status not in _SOLVED:
            raise unproved(_UNSOUND)


def _new_highs() -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call,unused-ignore]
    _configure(highs, _WARM)
    return highs


def _configure(highs: highspy.Highs, options: Mapping[str, object]) -> None:
    for name, value in options.items():
        highs.setOptionValue(name, value)
