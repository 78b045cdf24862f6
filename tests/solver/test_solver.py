"""The solver's parts against brute force, and its refusal to pass on what it cannot prove."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
from scipy import optimize, stats
from scipy.stats import binom

import cdo_xl
from cdo_xl import udfs
from cdo_xl.deadline import OutOfTime, time_limit
from cdo_xl.payoff import Payoff
from cdo_xl.solver import master, search, tilt
from cdo_xl.solver.engines import PATHS
from cdo_xl.solver.entropy import most_entropic
from cdo_xl.solver.entropy_projection import tail_gaps
from cdo_xl.solver.paths import Cheapest
from cdo_xl.solver.payoff_table import Table
from cdo_xl.solver.program import Goal, Program, Row
from cdo_xl.solver.states import BetaBinomial, Binomial, Counts, kernel
from cdo_xl.solver.tilt import tilted
from tests.support.published import SAMPLE
from tests.support.tables import message

ALL_PATHS = np.array(list(itertools.combinations_with_replacement(range(6), 4)))


def on_all_paths(table):
    return table[np.arange(4), ALL_PATHS].sum(axis=1)


def random_program(seed):
    """Rows that a random mixture of all the paths meets, and each row's value on each path."""
    rng = np.random.default_rng(seed)
    tables, mixture = rng.normal(size=(4, 4, 6)), rng.dirichlet(np.ones(len(ALL_PATHS)))
    values = np.array([on_all_paths(table) for table in tables])
    constants = -values @ mixture + [0, 0.1, -0.1, 0]
    payoffs = [Payoff(np.eye(4), table, constant) for table, constant in zip(tables, constants, strict=True)]
    rows = tuple(Row(payoff, sense) for payoff, sense in zip(payoffs, ("==", ">=", "<="), strict=False))
    return Program(Counts(5), rows, mixture @ ALL_PATHS / 5), payoffs[3], values + constants[:, None]


def over_mixtures(program, values):
    mixture = cp.Variable(len(ALL_PATHS), nonneg=True)
    rows = [values[0] @ mixture == 0, values[1] @ mixture >= 0, values[2] @ mixture <= 0]
    return mixture, [*rows, cp.sum(mixture) == 1, mixture @ ALL_PATHS / 5 == program.means]


def test_the_running_minimum_finds_the_cheapest_path_through_every_node():
    costs = np.random.default_rng(0).normal(size=(4, 6))
    totals, found = on_all_paths(costs), Cheapest.of(costs)
    through = [[totals[ALL_PATHS[:, date] == state].min() for state in range(6)] for date in range(4)]
    assert found.through() == pytest.approx(np.array(through))
    stays = sorted(found.promising(-1e9, 1).T.tolist())
    path = [state for first, last, state in stays for _ in range(first, last + 1)]
    assert path == ALL_PATHS[totals.argmin()].tolist()


@pytest.mark.parametrize("seed", range(4))
def test_bounds_equal_those_over_all_paths(seed):
    program, objective, values = random_program(seed)
    mixture, constraints = over_mixtures(program, values)
    expected = [cp.Problem(aim(values[3] @ mixture), constraints).solve("HIGHS") for aim in (cp.Minimize, cp.Maximize)]
    assert [end.value for end in PATHS.ranges(program, [Goal(objective)])[0]] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_the_fit_has_the_greatest_entropy_over_all_paths(seed):
    program, _, values = random_program(seed)
    mixture, constraints = over_mixtures(program, values)
    cp.Problem(cp.Maximize(cp.sum(cp.entr(mixture))), constraints).solve("CLARABEL")
    expected = [np.bincount(states, mixture.value) for states in ALL_PATHS.T]
    assert most_entropic(program, PATHS.nearest(program)) == pytest.approx(np.array(expected), abs=2e-5)


def test_the_tilt_keeps_the_order_as_a_conic_solver_does():
    prior, positions = (
        np.array([[0.6, 0.2, 0.1, 0.1], [0.5, 0.3, 0.1, 0.1], [0.3, 0.45, 0.15, 0.1]]),
        np.linspace(0, 1, 4),
    )
    means = prior @ positions + [0.06, 0.03, 0.01]
    laws = cp.Variable(prior.shape)
    free = [cp.sum(laws, axis=1) == 1, laws @ positions == means]
    cp.Problem(cp.Minimize(cp.sum(cp.rel_entr(laws, prior))), free).solve("CLARABEL")
    assert tail_gaps(laws.value).min() < -1e-3
    below = cp.cumsum(laws, axis=1)[:, :-1]
    cp.Problem(cp.Minimize(cp.sum(cp.rel_entr(laws, prior))), [*free, below[1:] <= below[:-1]]).solve("CLARABEL")
    assert tilted(prior, positions, means) == pytest.approx(laws.value, abs=2e-5)


def test_the_tilt_on_some_dates_and_tails_is_that_on_all(monkeypatch):
    positions = np.linspace(0, 1, 61)
    prior = np.zeros((30, 61))
    prior[:, ::3] = binom.pmf(np.arange(21), 20, np.linspace(0.1, 0.5, 30)[:, None])
    prior[15] = prior[14]  # Two dates that differ in one tail alone, so that a tilt crosses the others.
    prior[15, [15, 18]] += -0.02, 0.02
    means = prior @ positions + 1e-3 - 5e-4 * (np.arange(30) == 15)
    solved, whole = [], tilt.closest_ordered
    monkeypatch.setattr(tilt, "closest_ordered", lambda *given: solved.append(given) or whole(*given))
    found = tilted(prior, positions, means)
    assert len(solved[-1][0]) < 15 and len(solved[-1][3]) <= 20
    monkeypatch.setattr(tilt, "_MARGIN", 30)
    monkeypatch.setattr(tilt, "_NEGLIGIBLE", 1e-30)
    assert found == pytest.approx(tilted(prior, positions, means), abs=1e-6)
    assert len(solved[-1][0]) == 30 and tail_gaps(found).min() > -1e-8 and found @ positions == pytest.approx(means)


@pytest.mark.parametrize(("resolution", "names"), [(1, 3), (7, 125), (600, 300)])
def test_the_beta_binomial_kernel(resolution, names):
    inner = np.arange(1, resolution)[:, None]
    expected = np.vstack(
        [
            np.eye(names + 1)[0],
            stats.betabinom.pmf(np.arange(names + 1), names, inner, resolution - inner),
            np.eye(names + 1)[-1],
        ]
    )
    assert kernel(BetaBinomial(resolution), names).mix(np.eye(resolution + 1)) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("names", [2, 10, 125])
def test_no_payoff_dips_further_below_its_chord_than_the_sag_allows(names):
    shapes = np.clip((np.arange(names + 1) / names - np.array([[0.0], [0.05], [0.3]])) / 0.04, 0, 1)
    weights = np.random.default_rng(names).normal(size=(5, 3))
    table = Table.of([Payoff(weights, shapes)], Binomial(names))
    grid, sag = table.positions, table.sag(np.ones(1))
    for share in (0.1, 0.5, 0.8):
        inside = grid[:-1] + share * np.diff(grid)
        exact = weights @ shapes @ stats.binom.pmf(np.arange(names + 1)[:, None], names, inside)
        at_grid = table.combination(np.ones(1))
        assert (at_grid[:, :-1] + share * np.diff(at_grid, axis=1) - exact <= sag + 1e-13).all()


def test_the_limit_is_over_every_default_probability_and_not_over_the_grid():
    """The likeliest that exactly 3 of 7 names default has a closed form, at a probability off the grid."""
    three = Payoff(np.ones((1, 1)), np.eye(8)[[3]])
    program = Program(Binomial(7), (Row(three, ">="),), None)
    best = -optimize.minimize_scalar(lambda x: -stats.binom.pmf(3, 7, x), bounds=(0, 1)).fun
    assert best - stats.binom.pmf(3, 7, Binomial(7).positions).max() > 1e-6
    assert best <= PATHS.ranges(program, [Goal(three)])[0][1].value <= best + 3e-7


@pytest.fixture
def fresh_cache():
    cdo_xl.clear_cache()
    yield
    cdo_xl.clear_cache()


@pytest.mark.parametrize("fault", ["masses", "duals", "nothing"])
def test_a_faulty_master_gives_an_error_and_never_a_number(monkeypatch, fresh_cache, fault):
    honest = master.Master.solve

    def faulty(self, amounts, penalties, start):
        if fault == "nothing":
            self._highs.setOptionValue("simplex_iteration_limit", 0)
            return honest(self, amounts, penalties, {})
        on_rows, on_means = honest(self, amounts, penalties, start)
        self.masses = self.masses * (0.9 if fault == "masses" else 1)
        return on_rows * (0.5 if fault == "duals" else 1), on_means

    monkeypatch.setattr(master.Master, "solve", faulty)
    assert "could not be proved" in message(udfs.CDO_NONSTD_BOUNDS(SAMPLE.quotes, SAMPLE.market(), [0.04, 0.08, 100]))


def test_a_search_that_runs_out_of_rounds_gives_an_error(monkeypatch, fresh_cache):
    monkeypatch.setattr(search, "_ROUNDS", 1)
    assert "could not be proved" in message(udfs.CDO_STRONG_RANGE(SAMPLE.quotes, SAMPLE.market()))


def test_a_search_stops_when_time_is_up_and_names_what_to_reduce():
    program, objective, _ = random_program(0)
    with time_limit(-1), pytest.raises(OutOfTime, match="fewer quotes"):
        PATHS.ranges(program, [Goal(objective)])
