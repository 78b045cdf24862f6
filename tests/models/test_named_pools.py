"""The loss of a pool of unlike names, against calculations that share no code with the package."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri
from scipy.stats import binom

from cdo_xl import udfs
from cdo_xl.market.name_curves import NameCurves
from cdo_xl.models.bespoke.basis import Basis
from cdo_xl.models.bespoke.conditional_loss import Scenarios
from cdo_xl.models.bespoke.gaussian_pool import TABULATED, between, under_levels
from cdo_xl.models.bespoke.lattice import steps_across
from cdo_xl.models.bespoke.named_pool import NamedPool, _along_factor
from cdo_xl.models.gaussian import HIGHEST
from cdo_xl.models.implied_level import calibrate
from cdo_xl.models.marking.factor import FACTOR
from cdo_xl.models.marking.marked import marked
from cdo_xl.reading.inputs import read_inputs
from tests.support.cashflows import Terms
from tests.support.named_pools import exact_excess, flat_curves, given_factor, hard_pools, pool_cells, tranche_legs
from tests.support.published import MARKETS
from tests.support.tables import column, records

IG45, POOLS = MARKETS["cdxig45_2025-11-19_5y"], hard_pools()
MARKET = IG45.market(Index_curve="implied", Convention="standard")
POINTS = np.array([0, 0.01, 0.03, 0.07, 0.1, 0.15, 1])
ALLOWED = 0.02
"""In % upfront."""
BY_DATE = ALLOWED / 1.25
"""An upfront weighs the dates' expected losses by at most 1, plus 500 bp for five years."""


def fitted_weights(times, losses):
    return marked(calibrate(*read_inputs(IG45.quotes, MARKET))[0]).model.factor.weights(np.array(times), losses / 0.6)


def curves_of(spreads, notionals, recoveries):
    return NameCurves(notionals / notionals.sum(), recoveries, np.ones(1), (spreads / 1e4 / (1 - recoveries))[:, None])


def tranche_errors(found, exact):
    return 100 * np.abs(np.diff(found - exact)) / np.diff(POINTS)


@pytest.mark.parametrize("name", POOLS)
def test_expected_losses_on_hard_pools(name):
    curves, times = curves_of(*POOLS[name]), np.array([1.5, 5.0])
    weights = fitted_weights(times, curves.means(times)[0])
    found = NamedPool(curves, "marks").excess(times, weights, POINTS, np.zeros(0))
    for own, law, defaulted in zip(found, weights, curves.default_probability(times), strict=True):
        chances, severities = given_factor(defaulted, curves.recoveries, FACTOR, law)
        assert tranche_errors(own, exact_excess(chances, severities * curves.shares, law, POINTS)).max() < BY_DATE


@pytest.mark.parametrize("name", ["ten names", "all at once, ten names"])
def test_marks_against_every_outcome(name):
    """From the cells to the upfront. Only the factor's law is the package's."""
    (spreads, notionals, recoveries), terms = POOLS[name], Terms(5, IG45.rate, standard=True)
    shares, losses, recovered = notionals / notionals.sum(), [], []
    curves = flat_curves(terms, spreads, recoveries)
    laws = fitted_weights([end for _, end, _ in terms.periods()], curves @ (shares * (1 - recoveries)))
    for law, defaulted in zip(laws, curves, strict=True):
        chances, severities = given_factor(defaulted, recoveries, FACTOR, law)
        losses.append(exact_excess(chances, severities * shares, law, POINTS))
        recovered.append(exact_excess(chances, (1 - severities) * shares, law, 1 - POINTS))
    protection, annuity = tranche_legs(terms, np.array(losses), np.array(recovered), POINTS)
    targets = [["Attach", "Detach", "Running"], *([a, b, 500] for a, b in pairwise(POINTS))]
    table = udfs.CDO_BESPOKE(IG45.quotes, MARKET, pool_cells(*POOLS[name]), targets)[1:]
    assert column(table, "Mark") == pytest.approx(100 * (protection - 0.05 * annuity), abs=ALLOWED)
    assert column(table, "Expected loss") == pytest.approx(-100 * np.diff(losses[-1]) / np.diff(POINTS), abs=ALLOWED)


def gaussian_excess(curves, years, correlation, levels, nodes=81):
    factor = np.linspace(-6, 6, nodes)
    weights = np.exp(-(factor**2) / 2) / np.exp(-(factor**2) / 2).sum()
    scores = ndtri(curves.default_probability(np.array([years]))) + np.sqrt(correlation) * factor[:, None]
    chances = ndtr(scores / np.sqrt(1 - correlation))
    return exact_excess(chances, np.tile(curves.shares * (1 - curves.recoveries), (nodes, 1)), weights, levels)


@pytest.mark.parametrize("name", POOLS)
def test_the_gaussian_copula_on_hard_pools(name):
    """Directly, and from the table that the mapping and thousands of targets use."""
    curves, times = curves_of(*POOLS[name]), np.array([5.0])
    table = np.array([under_levels(curves, times, each, POINTS)[0, 0] for each in TABULATED])
    for correlation, nodes in ((0.15, 41), (0.8, 161)):
        exact = gaussian_excess(curves, 5.0, correlation, POINTS, nodes)
        for found in (under_levels(curves, times, correlation, POINTS)[0, 0], between(np.array([correlation])) @ table):
            assert tranche_errors(-found, exact).max() < BY_DATE


@pytest.mark.parametrize("name", ["one at 5,000 bp", "all at once, 32 names"])
def test_thousands_of_levels_are_read_between_knots(name):
    curves, times, levels = curves_of(*POOLS[name]), np.array([5.0]), np.arange(10_001) / 10_000
    many, few = under_levels(curves, times, 0.4, levels), under_levels(curves, times, 0.4, levels[::20])
    assert 100 * np.abs(many[..., ::20] - few).max() / 0.01 < BY_DATE


@pytest.mark.parametrize("name", ["index", "all at once, ten names"])
def test_at_full_correlation_names_default_in_order_of_risk(name):
    curves, times = curves_of(*POOLS[name]), np.array([5.0])
    defaulted = curves.default_probability(times)[0]
    order = np.argsort(-defaulted)
    losses, law = np.cumsum((curves.shares * (1 - curves.recoveries))[order]), -np.diff(defaulted[order], append=0)
    found = under_levels(curves, times, HIGHEST, POINTS)[0, 0]
    assert tranche_errors(found, np.minimum(POINTS[:, None], losses) @ law).max() < BY_DATE


def test_a_diverse_pool_on_coarse_steps():
    names, levels = 600, np.arange(101) / 500
    curves = curves_of(np.full(names, 60.0), np.ones(names), np.full(names, 0.4))
    factor, counts = np.linspace(-6, 6, 241), np.arange(names + 1)
    chances = ndtr((ndtri(-np.expm1(-0.05)) + np.sqrt(0.3) * factor) / np.sqrt(0.7))
    law = np.average(binom.pmf(counts, names, chances[:, None]), axis=0, weights=np.exp(-(factor**2) / 2))
    errors = under_levels(curves, np.array([5.0]), 0.3, levels)[0, 0] - np.minimum(levels[:, None], counts / 1000) @ law
    assert 100 * np.abs(errors[5:] - errors[:-5]).max() / 0.01 < BY_DATE


def test_base_correlation_is_mapped_by_the_share_of_expected_loss():
    """One period, so that an upfront without a coupon is a discounted expected loss."""
    terms, knots, smile = Terms(0.25, 0.0, names=12), [0.05, 0.2], [0.2, 0.6]
    spreads, notionals, recoveries = 40 * POOLS["ten names"][0], *POOLS["all at once, ten names"][1:]
    index, pool = (
        NameCurves(n / n.sum(), r, np.ones(1), -4 * np.log1p(-flat_curves(terms, s, r)).T)
        for s, n, r in ((np.full(12, 900), np.ones(12), np.full(12, 0.4)), (spreads, notionals, recoveries))
    )

    def base(curves, point, at):
        mean, above = gaussian_excess(curves, 0.25, np.interp(at, knots, smile), [0, point], 41)
        return mean - above, 1 - above / mean

    equal = brentq(lambda k: base(index, k, k)[1] - base(pool, 0.12, k)[1], 0.01, 0.5, xtol=1e-6)
    upfronts = np.diff([0, *(base(index, k, k)[0] for k in knots)]) / np.diff([0, *knots])
    quotes = [["Attach", "Detach", "Upfront", "Running"], [0, 0.05, upfronts[0], 0], [0.05, 0.2, upfronts[1], 0]]
    market = {"Index spread": 900, "Maturity": 0.25, "Rate": 0, "Names": 12}
    target = [["Attach", "Detach", "Running"], [0, 0.12, 0]]
    (row,) = records(udfs.CDO_BESPOKE(quotes, market, pool_cells(spreads, notionals, recoveries), target)[1:])
    assert knots[0] < equal < knots[1] and abs(equal - 0.12) > 0.005
    assert row["Base corr"] == pytest.approx(100 * base(pool, 0.12, equal)[0] / 0.12, abs=ALLOWED / 4)


@pytest.mark.parametrize("names", [1, 10, 11, 125, 2000])
def test_alike_names_are_binomial(names):
    chances, strikes = np.array([0, 1e-9, 1e-3, 0.03, 0.5, 0.97, 1]), np.linspace(0, 1, 98)
    each = np.ones((len(chances), names))
    across = steps_across(each[0] / names, 0.4 * each[0], "marks")
    found = Scenarios(chances[:, None] * each, 0.55 / names * each, np.ones(len(chances)), across).excess(strikes)
    counts = np.arange(names + 1)
    exact = binom.pmf(counts, names, chances[:, None]) @ np.maximum(0.55 * counts[:, None] / names - strikes, 0)
    assert found == pytest.approx(exact, abs=1e-10)


def test_the_basis_gives_the_index_its_loss_and_keeps_the_shape_after_it():
    curves = NameCurves(np.array([0.5, 0.5]), np.array([0.2, 0.6]), np.array([2.0, 9.0]), np.array([[0.01, 0.03]] * 2))
    times, losses = np.array([1.0, 2.0]), 0.6 * -np.expm1(-np.array([0.01, 0.04]))
    scaled = Basis.between(curves, times, losses).applied(curves)
    assert scaled.means(times)[0] == pytest.approx(losses, rel=1e-12)
    assert scaled.cumulative_hazard(np.array([5.0]))[0] == pytest.approx([0.04 + 2 * 0.03 * 3] * 2)


@pytest.mark.parametrize("n_values", [len(FACTOR), 90])
def test_the_series_for_default_chances_is_the_normal_distribution_over_all_thresholds(n_values):
    thresholds = np.append(np.random.default_rng(0).uniform(-16, 14, 598), [-16, 14]).reshape(3, -1)
    exact = ndtr(thresholds[:, None] + FACTOR[-n_values:, None]).reshape(3 * n_values, -1)
    errors = np.abs(_along_factor(thresholds, n_values) / exact - 1)
    assert errors.max() < 1e-7 and errors[exact > 1e-12].max() < 1e-12
