"""The search over stays: its answers against the paper's programs, its size, its threads and its recoveries."""

import threading
import types

import numpy as np
import pytest
from scipy import stats

import cdo_xl
from cdo_xl import deadline
from cdo_xl.analytics.ranges import price_goal
from cdo_xl.models.implied_level import calibrate
from cdo_xl.solver import generation, master, search
from cdo_xl.solver.cvxpy_engine import CvxpyEngine
from cdo_xl.solver.engines import PATHS
from cdo_xl.solver.program import unproved
from tests.support import scenarios
from tests.support.cashflows import Terms
from tests.support.published import MARKETS, SAMPLE
from tests.support.random_markets import random_market


def posed(quotes, market, model, resolution=None):
    """A program, and the range of each quote given the others."""
    calibration = calibrate(*cdo_xl.read_inputs(quotes, market))[0].over(model)
    goals = [
        price_goal(legs, quote.running if quote.quoted == "upfront" else None, quote.upfront, calibration.rows_of(n))
        for n, (quote, legs) in enumerate(zip(calibration.quotes, calibration.legs, strict=True))
    ]
    return calibration.program(calibration.states(model, resolution)), goals


def values(program, goals, engine=PATHS):
    return [end.value for ends in engine.ranges(program, goals) if ends for end in ends]


@pytest.fixture
def solutions(monkeypatch):
    """The number of stays in each master that is solved, and whether it had to start from nothing."""
    seen, honest = [], master.Master.solve

    def counted(self, amounts, penalties, start):
        seen.append((len(self.stays()[0]), bool(start)))
        return honest(self, amounts, penalties, start)

    monkeypatch.setattr(master.Master, "solve", counted)
    return seen


@pytest.mark.parametrize("model", ["weak", "robust"])
def test_corners_give_in_one_round_what_generated_stays_give(monkeypatch, solutions, model):
    program, goals = posed(SAMPLE.quotes, SAMPLE.market(), model)
    upfronts = [goal for goal in goals if not goal.denominator]
    values(program, upfronts)
    assert len(solutions) == 1 + 2 * len(upfronts)
    cornered = values(program, goals)
    monkeypatch.setattr(search, "_CORNERS", -1)
    assert values(program, goals) == pytest.approx(cornered, abs=1e-7)


def test_each_n_starts_from_the_last_and_gives_what_it_gives_alone(solutions):
    inputs, resolutions = cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market()), range(50, 201, 25)
    cdo_xl.clear_cache()
    table = cdo_xl.strong_ranges(*inputs, resolutions)
    assert len(solutions) < 2.3 * 2 * len(table)
    alone = [row for each in resolutions for row in cdo_xl.strong_ranges(*inputs, each)]
    np.testing.assert_allclose(*([(row.low, row.high) for row in rows] for rows in (table, alone)), atol=3e-8)


def test_a_path_for_each_date_needs_stays_in_proportion_to_the_dates(solutions):
    """Eleven names over twenty years. Here a column for each date and state comes to over 7,000."""
    quotes = [["Attach", "Detach", "Upfront", "Running"], [0, 0.03, "-53.828858621%", 500], [0.15, 1, None, 6.6238279]]
    market = {"Index spread": "18.859287642 bp", "Maturity": 20.38, "Rate": 0.0371, "Recovery": 0, "Names": 11}
    program, goals = posed(quotes, market, "strong")
    low, high = values(program, goals[:1])
    assert max(stays for stays, _ in solutions) < 25 * program.n_dates
    least, most = values(posed(quotes, market, "weak")[0], goals[:1], CvxpyEngine())
    assert least - 3e-7 <= low < high <= most + 3e-7


def test_two_threads_give_the_same_digits_every_time_and_the_bounds_of_one(monkeypatch):
    program, goals = posed(SAMPLE.quotes, SAMPLE.market(), "strong", 100)
    alone = values(program, goals)
    monkeypatch.setattr(generation, "_WORTH_A_THREAD", 0)
    first, *again = (values(program, goals) for _ in range(4))
    assert again == [first] * 3
    assert first == pytest.approx(alone, abs=1e-7)


def test_the_second_thread_is_under_the_time_limit(monkeypatch):
    """Only that thread finds the clock late, so only it can stop the call."""
    caller = threading.current_thread()
    clock = types.SimpleNamespace(monotonic=lambda: 0.0 if threading.current_thread() is caller else 1e3)
    monkeypatch.setattr(deadline, "time", clock)
    monkeypatch.setattr(generation, "_WORTH_A_THREAD", 0)
    with deadline.time_limit(), pytest.raises(deadline.OutOfTime):
        values(*posed(SAMPLE.quotes, SAMPLE.market(), "weak"))


@pytest.mark.parametrize("failing", [1, 2])
def test_a_failed_round_is_solved_from_another_start(monkeypatch, failing):
    program, goals = posed(SAMPLE.quotes, SAMPLE.market(), "strong", 50)
    expected, honest = values(program, goals), master.Master._run

    def unreliable(self, start):
        if start in master.STARTS[:failing]:
            raise unproved("a test")
        honest(self, start)

    monkeypatch.setattr(master.Master, "_run", unreliable)
    assert values(program, goals) == pytest.approx(expected, abs=1e-7)


def test_states_that_all_but_coincide_still_give_the_ranges(solutions):
    """A quote on the edge of its range, in the limit. The processor's rounding decides if a round or two start anew."""
    rng = np.random.default_rng(255)
    run = scenarios._Run(random_market(rng, wild=True), rng)
    run.move_a_quote(to_the_edge=True)
    program, goals = posed(run.quotes, run.market, "strong")
    found = PATHS.ranges(program, goals)
    assert any(found) and sum(cold for _, cold in solutions) < len(solutions) / 10
    weak = PATHS.ranges(posed(run.quotes, run.market, "weak")[0], goals)
    for inner, outer in zip(found, weak, strict=True):
        assert not inner or outer[0].value - 2e-6 <= inner[0].value <= inner[1].value <= outer[1].value + 2e-6


@pytest.mark.parametrize(
    ("quotes", "market", "resolution"),
    [
        (
            [[0, 0.1, "4.854237266279273%", 0], [0.7, 1, None, "3.3e-12 bp"]],
            {"Index spread": "12.2102918 bp", "Maturity": 5, "Rate": 0.0673, "Recovery": 0.08, "Names": 13},
            500,
        ),
        (
            [[0, 0.7, None, "3.1003699203654493 bp"], [0.7, 1, None, "0 bp"], [0.163, 0.164, None, "0 bp"]],
            {"Index spread": "2.1765920553290954 bp", "Maturity": 7.77, "Rate": -0.0138, "Recovery": 0.79}
            | {"Names": 1465, "Convention": "standard"},
            100,
        ),
    ],
)
def test_beside_a_quote_of_nothing_a_range_at_n_is_inside_the_limits(quotes, market, resolution):
    inputs = cdo_xl.read_inputs([["Attach", "Detach", "Upfront", "Running"], *quotes], market)
    for finite, limit in zip(*(cdo_xl.strong_ranges(*inputs, each) for each in (resolution, None)), strict=True):
        assert limit.low - 2e-6 <= finite.low <= finite.high <= limit.high + 2e-6


def test_an_end_whose_model_stops_short_of_it_is_inside_the_weak_range():
    """A tranche above one that is worth nothing is worth nothing."""
    points = [(0.07, 0.1), (0.1, 0.22), (0.22, 0.35), (0.35, 1), (0.092, 0.093)]
    quotes = [["Attach", "Detach", "Running"], [0, 0.07, "15.248968224812566/15.715773374551727 bp"]]
    market = {"Index spread": "1.0887085511832995 bp", "Maturity": 0.41, "Rate": 0.0198, "Recovery": 0, "Names": 100}
    nothing = ["0/1e-20 bp", "0 bp", "0 bp", "0/1e-20 bp", "0/1e-20 bp"]
    quotes += [[*each, price] for each, price in zip(points, nothing, strict=True)]
    ranges = cdo_xl.strong_ranges(*cdo_xl.read_inputs(quotes, market | {"Convention": "textbook"}))
    assert max(row.high for row in ranges[1:]) < 5e-7


@pytest.mark.parametrize("resolutions", [[500], [20, 500], [100, 2000]])
def test_an_end_that_rests_on_a_miss_is_the_best_at_its_cap_and_inside_the_limits(resolutions):
    """Over one period, no mixture has a greater ratio than the best single default probability."""
    terms = Terms(0.25, 0.0533, 0.9, 100, standard=True)

    def spread(probability, cap):
        """The equity's spread, with what the senior is missed by charged to its annuity."""
        law = stats.binom.pmf(np.arange(101), 100, probability)[None]
        protection, annuity = terms.expected(law, 0, 0.07)
        return protection / (annuity + cap * terms.expected(law, 0.07, 1)[0])

    best = [max(spread(x, cap) for x in np.linspace(0.45, 0.55, 101)) for cap in (1e5, 1e6)]
    quotes = [["Attach", "Detach", "Upfront", "Running"], [0, 0.07, None, "270/279 bp"], [0.07, 1, None, "0 bp"]]
    market = {"Index spread": "none", "Maturity": 0.25, "Rate": 0.0533, "Recovery": 0.9, "Names": 100}
    inputs = cdo_xl.read_inputs(quotes, market | {"Convention": "standard"})
    limit = cdo_xl.strong_ranges(*inputs)[0].high
    assert any(limit == pytest.approx(each, rel=1e-3) for each in best)
    assert all(row.high <= limit for row in cdo_xl.strong_ranges(*inputs, resolutions)[::2])
    bounds = [cdo_xl.tranche_bounds(*inputs, [cdo_xl.Target(0.06, 0.07)], "strong", n)[0] for n in (500, None)]
    assert bounds[0].high <= bounds[1].high


def test_of_hedges_that_tie_on_repaired_quotes_a_small_one_is_shown():
    """Any multiple of the arbitrage, which now makes nothing, could be added up to the cap of 100."""
    wrong = MARKETS["cdxig45_2025-10-23_10y"]
    inputs = cdo_xl.read_inputs(wrong.quotes, wrong.market(If_incompatible="repair"))
    legs = cdo_xl.static_hedge(*inputs, cdo_xl.Target(0.05, 0.1))
    assert max(abs(leg.position) for leg in legs if leg.attach is not None) < 20
