import itertools

import numpy as np
import pytest
from scipy import stats

import cdo_xl
from cdo_xl import Market, Quote, Target, udfs
from tests.support.cashflows import Terms
from tests.support.published import COMPATIBLE, MARKETS, SAMPLE
from tests.support.tables import message

SMALL = (
    [Quote(0, 0.15, running=0.11), Quote(0.15, 0.4, running=0.028)],
    Market(index_spread=0.025, rate=0.02, maturity=1, names=5),
)


@pytest.mark.parametrize("name", COMPATIBLE)
@pytest.mark.parametrize("model", ["weak", "strong"])
def test_a_fit_reprices_every_quote_and_the_index_curve(name, model):
    published = MARKETS[name]
    header, *rows = udfs.CDO_LOSS_DIST(published.quotes, published.market(), model)
    terms, law = Terms(published.years, published.rate, names=published.names), np.array(rows).T[2:]
    assert header == ["Defaults", "Loss", *(end for _, end, _ in terms.periods())]
    assert rows[-1][:2] == [published.names, 60]
    assert law.min() >= 0 and law.sum(axis=1) == pytest.approx(1, abs=1e-12)
    assert np.diff(np.cumsum(law, axis=1), axis=0).max() < 1e-12
    for attach, detach, upfront, running in published.quotes[1:]:
        assert np.dot(terms.expected(law, attach, detach), (1, -running / 1e4)) == pytest.approx(upfront or 0, abs=1e-7)
    if published.index:
        assert law @ np.linspace(0, 1, published.names + 1) == pytest.approx(
            terms.flat_curve(published.index / 1e4), abs=1e-8
        )


@pytest.mark.parametrize("model", ["weak", "strong"])
def test_repair_fits_the_nearest_quotes(model):
    published = MARKETS["itraxx_2009-01-30_5y_hull"]
    assert "If incompatible" in message(udfs.CDO_LOSS_DIST(published.quotes, published.market(), model, 100))
    quotes, market = cdo_xl.read_inputs(published.quotes, published.market(If_incompatible="repair"))
    copula = cdo_xl.fit(quotes, market, model, 100)
    check = cdo_xl.check_weak(quotes, market) if model == "weak" else cdo_xl.check_strong(quotes, market, 100)
    prices = [copula.price(Target(q.attach, q.detach, q.running if q.upfront else None)) for q in quotes]
    assert copula.repaired and prices == pytest.approx([row.nearest for row in check], abs=1e-6)


@pytest.mark.parametrize(("model", "names"), [("weak", None), ("strong", None), ("strong", 20)])
def test_samples_have_uniform_marginals_and_the_fitted_counts(model, names):
    copula = cdo_xl.fit(*cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market()), model)
    sample, law = copula.sample(20_000, seed=5, names=names), copula.distribution(names)
    assert min(stats.kstest(sample[:, name], "uniform").pvalue for name in (0, 7, -1)) > 1e-3
    simulated = copula.default_counts(20_000, seed=6, names=names)
    for date in (0, 9, 19):
        for counts in ((sample <= copula.default_curve[date]).sum(axis=1), simulated[:, date]):
            seen = np.bincount(counts, minlength=law.shape[1]) / len(counts)
            assert np.abs(np.cumsum(seen - law[date])).max() < 1.95 / np.sqrt(len(counts))  # Kolmogorov, 0.1%.
    assert np.diff(simulated, axis=1).min() == 0


def test_the_weak_cdf_is_the_papers_sum_over_permutations():
    copula = cdo_xl.fit(*SMALL)
    levels = np.array([0, *copula.default_curve, 1])
    tails = np.vstack([np.zeros(5), np.cumsum(copula.distribution()[:, :0:-1], axis=1)[:, ::-1], np.ones(5)])
    for dates in np.random.default_rng(0).integers(0, 6, (60, 5)) | np.arange(60)[:, None] % 2:
        terms = [tails[dates, order].min() for order in map(list, itertools.permutations(range(5)))]
        assert copula.cdf(levels[dates]) == pytest.approx(np.mean(terms), abs=1e-14)


@pytest.mark.parametrize("model", ["weak", "strong"])
def test_the_cdf_is_that_of_the_samples(model):
    copula = cdo_xl.fit(*SMALL, model)
    sample, curve = copula.sample(100_000), copula.default_curve
    for u in ([curve[3]] * 2 + [1] * 3, [curve[1], curve[3], 1, 1, 1], [0.03, 0.5, 0.9, 0.7, 1], [0.8] * 5):
        seen = (sample <= u).all(axis=1).mean()
        assert copula.cdf(u) == pytest.approx(seen, abs=4 * np.sqrt(seen * (1 - seen) / len(sample)))
    assert copula.cdf([0.37, 1, 1, 1, 1]) == pytest.approx(0.37, abs=1e-12)
    assert copula.cdf([0, 0.5, 1, 1, 1]) == pytest.approx(0, abs=1e-300)


def test_the_generator_rises_from_0_to_n_with_mean_n_u():
    copula = cdo_xl.fit(*SMALL, "strong", 20)
    u = np.array([0, 0.01, copula.default_curve[2], 0.5, 1])
    paths = np.array([copula.generator(u, driver) for driver in (np.arange(4_000) + 0.5) / 4_000])
    assert np.diff(paths, axis=1).min() >= 0
    assert paths.mean(axis=0) == pytest.approx(20 * u, abs=20 / 4_000)


def test_a_fit_prices_other_tranches_inside_their_bounds():
    quotes, market = cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market())
    targets = [Target(0.04, 0.08), Target(0, 0.05, 0.05, names=50), Target(0.03, 0.07, maturity=6.1)]
    copula = cdo_xl.fit(quotes, market, "strong", 100, maturities=[6.1])
    for target, bound in zip(targets, cdo_xl.tranche_bounds(quotes, market, targets, "strong", 100), strict=True):
        assert bound.low < copula.price(target) < bound.high
    with pytest.raises(cdo_xl.InputError, match="maturities"):
        cdo_xl.fit(quotes, market).price(targets[2])
    with pytest.raises(cdo_xl.InputError, match="strong model"):
        cdo_xl.fit(quotes, market).price(targets[1])


def test_bounds_on_any_claim():
    quotes, market = cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market())
    times = cdo_xl.payment_times(quotes, market)
    count, option = np.zeros((2, len(times), 126))
    count[-1], option[-1] = np.arange(126), np.maximum(np.arange(126) - 10, 0)
    (forward,) = cdo_xl.claim_bounds(quotes, market, count)
    assert (forward.low, forward.high) == pytest.approx([125 * Terms(5, SAMPLE.rate).flat_curve(0.0058)[-1]] * 2)
    (weak,), (strong,) = (cdo_xl.claim_bounds(quotes, market, option, model) for model in ("weak", "strong"))
    fitted = np.sum(option * cdo_xl.fit(quotes, market, "strong").distribution())
    assert weak.low < strong.low < fitted < strong.high < weak.high
    with pytest.raises(cdo_xl.InputError, match="20 dates"):
        cdo_xl.claim_bounds(quotes, market, option[:3])
