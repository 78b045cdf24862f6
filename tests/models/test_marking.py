from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import binom, norm

import cdo_xl
from cdo_xl.models.implied_level import calibrate
from cdo_xl.models.marking.alike import AlikeNames
from cdo_xl.models.marking.factor import FACTOR, Factor
from cdo_xl.models.marking.marked import marked
from cdo_xl.models.marking.quote_values import QuoteValues
from cdo_xl.models.marking.surface import Surface
from tests.support import hidden_tranches, recoveries, term_structures
from tests.support.cashflows import Terms
from tests.support.published import SAMPLE, three_maturities
from tests.support.random_markets import random_market

POOL, CHANCES = AlikeNames(0.4, 20), np.array([0.03, 0.14])
TIMES, LOSS_LEVELS, RECOVERED_LEVELS = np.array([1.0, 5.0]), np.array([0, 0.031, 0.4, 1]), np.array([0, 0.05])
WEIGHTS = np.tile(norm.pdf(FACTOR, 0, 0.8) / norm.pdf(FACTOR, 0, 0.8).sum(), (2, 1))


def model_of(quotes, market):
    return marked(calibrate(*cdo_xl.read_inputs(quotes, market))[0]).model


def by_factor(weights, mean):
    """Phi(c + Z) with this mean."""
    return norm.cdf(brentq(lambda c: weights @ norm.cdf(c + FACTOR) - mean, -15, 15, xtol=1e-14) + FACTOR)


def outcomes(weights, chance):
    """The chance, the loss and the recovered amount of each count of defaults in each state."""
    defaulted, lost = (by_factor(weights, mean)[:, None] for mean in (chance, 0.6 * chance))
    law, shares = weights[:, None] * binom.pmf(np.arange(21), 20, defaulted), np.arange(21) / 20
    return law, shares * lost / defaulted, shares * (1 - lost / defaulted)


def test_the_pools_excesses_and_slices_are_sums_over_the_binomial():
    found, _, _ = POOL.excess(CHANCES, WEIGHTS, LOSS_LEVELS, RECOVERED_LEVELS)
    points = np.array([0, 0.031, 0.4, 0.95, 1])
    for date, chance in enumerate(CHANCES):
        law, lost, recovered = outcomes(WEIGHTS[date], chance)
        amounts = [(lost, LOSS_LEVELS), (recovered, RECOVERED_LEVELS)]
        expected = [np.sum(law * np.maximum(amount - level, 0)) for amount, levels in amounts for level in levels]
        assert found[date] == pytest.approx(expected, abs=1e-12)
        slices = [
            [
                np.sum(law * np.clip(inside, 0, high - low)) / (high - low)
                for inside in (lost - low, high - 1 + recovered)
            ]
            for low, high in pairwise(points)
        ]
        assert pytest.approx(np.array(slices), abs=1e-12) == np.array(POOL.tails(CHANCES, WEIGHTS, points))[:, date].T


def test_the_fits_slopes_are_its_derivatives_but_for_their_blur():
    given = calibrate(*cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market(Convention="standard")))[0].robust()
    quotes, laws, level = QuoteValues(given, AlikeNames(0.4, 125)), WEIGHTS[:1], np.zeros(1)
    at = quotes.at(laws, level)
    for step, rise in ((1e-5 * laws * (np.cos(FACTOR) - laws @ np.cos(FACTOR)), 0), (0, 1e-5)):
        up, down = (quotes.at(laws + sign * step, level + sign * rise).misses for sign in (1, -1))
        assert at.predicted(laws + step, level + rise) - at.misses == pytest.approx((up - down) / 2, rel=0.01)


def test_a_normal_law_stays_normal_at_any_expected_loss():
    moved = Factor(np.array([5.0]), WEIGHTS[:1], np.array([0.05])).weights(TIMES, CHANCES)
    means = 0.8 * 0.9 * (norm.ppf(CHANCES) - norm.ppf(0.05))
    assert moved == pytest.approx(0.1 * norm.pdf(FACTOR, means[:, None], 0.8), abs=5e-5)  # The grid's error.


@pytest.mark.parametrize("standard", [False, True])
def test_marks_against_a_simulation_of_the_names(standard):
    market = SAMPLE.market(Convention="standard", Index_spread=57.4) if standard else SAMPLE.market()
    quotes = SAMPLE.quotes[:4]
    factor, rng = model_of(quotes, market).factor, np.random.default_rng(1)
    terms, paths = Terms(5, SAMPLE.rate, standard=standard), 200_000
    ranks, lost, recovered = (np.arange(paths) + rng.random(paths)) / paths * (1 - 1e-9), [], []
    tails, counts, before = np.cumsum(factor.laws[0][:0:-1])[::-1].clip(0, 1), np.zeros(paths, int), np.zeros(paths)
    curve = terms.flat_curve(dict(market)["Index spread"] / 1e4)
    for chance in curve:
        weights = -np.diff(
            norm.cdf(norm.ppf(tails) + 0.9 * (norm.ppf(chance) - norm.ppf(curve[-1]))), prepend=1, append=0
        )
        states = np.searchsorted(np.cumsum(weights), ranks)
        defaulted, severity = by_factor(weights, chance)[states], by_factor(weights, 0.6 * chance)[states]
        counts += rng.binomial(125 - counts, ((defaulted - before) / (1 - before)).clip(0, 1))
        lost.append(counts / 125 * severity / defaulted)
        recovered.append(counts / 125 - lost[-1])
        before = defaulted
    targets = [cdo_xl.Target(*points, 0.01) for points in ((0.01, 0.02), (0.04, 0.08), (0.0437, 0.2), (0.3, 1))]
    for target, row in zip(targets, cdo_xl.price(*cdo_xl.read_inputs(quotes, market), targets), strict=True):
        protection, annuity = recoveries.legs(terms, lost, recovered, target.attach, target.detach)
        values, losses = (
            protection - 0.01 * annuity,
            recoveries.state(terms, lost[-1], 0, target.attach, target.detach)[0],
        )
        # The factor is stratified, so one plain standard error is several true ones.
        assert row.mark == pytest.approx(values.mean(), abs=1.5 * values.std() / paths**0.5)
        assert row.expected_loss == pytest.approx(losses.mean(), abs=1.5 * losses.std() / paths**0.5)


def assert_robust(surface):
    """Loss and write-down only grow, each from its own end of the pool, and never overlap."""
    for side, outwards in ((surface.lost, -1), (surface.recovered, 1)):
        assert side.min() >= 0 and np.diff(side, axis=0).min() > -1e-9 and (outwards * np.diff(side)).min() > -1e-9
    assert (surface.lost + surface.recovered).max() < 1 + 1e-9


@pytest.mark.parametrize("seed", range(8))
def test_the_laws_at_any_dates_are_one_robust_model_on_the_curve(seed):
    priced = random_market(np.random.default_rng(seed))
    market = [["Index spread", priced.pool_spread], *priced.market[1:6]]
    times, model = np.geomspace(0.01, 30, 60), model_of([row for row in priced.quotes if row[1] != 1], market)
    surface, terms = model.until(30).at(times), priced.terms
    assert_robust(surface)
    hazard = -np.log1p(-terms.flat_curve(market[0][1] / 1e4)[-1]) / terms.years
    defaulted = -np.expm1(-hazard * times)
    assert surface.means == pytest.approx(np.outer([1 - terms.recovery, terms.recovery], defaulted), abs=1e-7)


def test_several_maturities_are_one_model():
    market = {"Index spread 5Y": 31.37, "Index spread 7Y": 43, "Index spread 10Y": 56, "Rate": 0.05}
    model = model_of(three_maturities(), market | {"Index curve": "free"})
    assert model.factor.laws.shape == (3, len(FACTOR))
    assert_robust(model.until(15).at(np.linspace(0.1, 15, 70)))


def test_shift_is_the_gaussian_move_in_a_large_pool():
    points = np.linspace(0, 1, 4_001)
    middles = (points[1:] + points[:-1]) / 2

    def tails(chance):
        return norm.cdf((norm.ppf(chance) - np.sqrt(0.7) * norm.ppf(middles)) / np.sqrt(0.3))[None]

    today, wider = np.vstack([0 * middles, tails(0.05)]), tails(0.12)
    moved = Surface(np.arange(2.0), points, today, 0 * today).shifted(wider @ np.diff(points), 0.0)
    assert moved.lost[1:] == pytest.approx(wider, abs=1e-10)


@pytest.mark.parametrize(
    ("defaulted", "means"), [(0.06, [0.007, 0.053]), (0.0495, [0.0007, 0.0488]), (0.04, [0, 0.04])]
)
def test_the_defaults_of_a_shift_have_the_markets_recovery_whatever_the_surfaces(defaulted, means):
    lost, recovered = np.array([[0, 0], [0.002, 0]]), np.array([[0, 0], [0, 0.098]])
    moved = Surface(np.arange(2.0), np.array([0, 0.5, 1]), lost, recovered).shifted(np.array([defaulted]), 0.4)
    assert moved.means[:, 1] == pytest.approx(means, abs=1e-12)


def test_a_slice_that_would_fall_stays_and_the_means_are_kept():
    points, nothing = np.array([0, 0.5, 1]), np.zeros((2, 2))
    wanted, means = np.array([[0.2, 0.1], [0.4, 0.0]]), np.array([[0.15, 0.2], [0, 0]])
    surface = Surface.today(points).continued(np.array([1.0, 2.0]), (wanted, nothing), means)
    assert surface.lost == pytest.approx(np.array([[0, 0], [0.2, 0.1], [0.3, 0.1]]))


def test_hidden_tranches_are_priced_better_than_by_base_correlation():
    ours, base = np.abs(hidden_tranches.errors(hidden_tranches.published_cases())).mean(axis=0)
    assert ours < 0.8 and base == pytest.approx(1.25, abs=0.1)


def test_hidden_maturities_are_priced_better_than_by_base_correlation():
    shorter, longer = term_structures.mean_errors()["both"]
    assert shorter[0] < min(0.52, shorter[1]) and longer[0] < min(1.7, longer[1])
