import numpy as np
import pytest
from scipy.optimize import lsq_linear

import cdo_xl
from cdo_xl.models.implied_level import calibrate
from cdo_xl.solver import entropy
from cdo_xl.solver.engines import PATHS
from cdo_xl.solver.entropy import _bounded_least_squares
from cdo_xl.solver.entropy_projection import tail_gaps
from cdo_xl.solver.states import Counts
from tests.support.cashflows import Terms
from tests.support.published import SAMPLE


@pytest.mark.parametrize("n_bounded", [1, 4, 9])
def test_eliminating_the_free_multipliers_leaves_the_bounded_step_as_it_is(n_bounded):
    rng = np.random.default_rng(n_bounded)
    matrix, aim, (least, most) = rng.normal(size=(9, 9)), rng.normal(size=9), np.outer([-np.inf, np.inf], np.ones(9))
    chosen = rng.permutation(9)[:n_bounded]
    least[chosen[::2]], most[chosen[1::2]] = 0.3, -0.1
    expected = lsq_linear(matrix, aim, (least, most), "trf", tol=1e-14).x
    assert _bounded_least_squares(matrix, aim, least, most) == pytest.approx(expected, abs=1e-6)


def test_marginals_stay_in_order_under_scores_that_rounding_blurs():
    rng = np.random.default_rng(0)
    scores = rng.normal(size=(30, 50)) + 1e10 * rng.normal(size=(30, 1))  # The large part weighs all paths alike.
    marginals = entropy._chain(scores)[2]
    assert tail_gaps(marginals).min() > -1e-14 and marginals.sum(axis=1) == pytest.approx(1, abs=1e-13)
    assert marginals == pytest.approx(entropy._chain(scores - scores[:, :1])[2], abs=1e-4)


def test_a_fit_that_stops_just_short_still_reprices_the_quotes(monkeypatch):
    monkeypatch.setattr(entropy, "_AIM", 9e-5)
    quotes, market = cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market())
    calibration, states = calibrate(quotes, market)[0], Counts(125)
    program = calibration.program(states)
    law, terms = entropy.most_entropic(program, PATHS.nearest(program)), Terms(5, SAMPLE.rate)
    misses = [np.dot(terms.expected(law, q.attach, q.detach), (1, -q.running)) - q.upfront for q in quotes]
    misses += list(law @ states.positions - terms.flat_curve(0.0058))
    assert np.abs(misses).max() == pytest.approx(3e-7, rel=0.01)
