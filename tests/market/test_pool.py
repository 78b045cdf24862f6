import datetime as dt

import numpy as np
import pytest

from cdo_xl import InputError, Market
from cdo_xl.market.name_curves import name_curves
from cdo_xl.market.pool import Name, checked_pool
from tests.support.cashflows import Terms

MARKET = Market(index_spread=0.006, rate=0.03, maturity=5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((None,), "Spread is missing"),
        (({},), "Spread is missing"),
        ((0.0,), "Spread is zero"),
        ((-0.01,), "cannot be negative"),
        ((float("nan"),), "finite number"),
        (({3: 0.01, 5: 0},), "Spread 5Y is zero"),
        (([(5, 0.01), (5.0, 0.02)],), "given twice"),
        (([0.01, 0.02],), "needs a maturity"),
        ((0.01, 0), "Notional must be above zero"),
        ((0.01, 1, 1.0), "Recovery must be"),
    ],
)
def test_a_bad_name_is_refused_by_name(arguments, cause):
    with pytest.raises(InputError, match=f'^"Acme": .*{cause}'):
        Name("Acme", *arguments)


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ([Name("Acme Corp", 0.01), Name(" ACME  corp", 0.02)], '"ACME  corp" is given twice'),
        ([], "has no names"),
        ([("Acme", 0.01)], "list of Name objects"),
        ([Name(str(n), 0.01) for n in range(2001)], "over the limit of 2,000 names"),
    ],
)
def test_a_bad_pool_is_refused(names, cause):
    with pytest.raises(InputError, match=f"^Constituents.*{cause}"):
        checked_pool(names, "Constituents")


@pytest.mark.parametrize(
    ("spread", "cause"),
    [
        ({3: 0.05, 5: 0.02}, "to 5Y .* negative hazard"),
        ({1: 0.001, 5: 3.0}, "to 5Y is more than any hazard"),
        ({dt.date(2030, 12, 20): 0.01}, "needs a Valuation date"),
    ],
)
def test_a_curve_that_no_hazard_gives_is_refused_by_name(spread, cause):
    with pytest.raises(InputError, match=f'^"Bolt": .*{cause}'):
        name_curves(MARKET, (Name("Acme", {3: 0.01, 5: 0.02}), Name("Bolt", spread)), 5.0)


@pytest.mark.parametrize("convention", ["textbook", "standard"])
@pytest.mark.parametrize("rate", [0.05, -0.01])
@pytest.mark.parametrize("bump", [0.0, 1e-4])
def test_curves_with_gaps_reprice_every_spread(convention, rate, bump):
    pool = (
        Name("Flat", 0.0001),
        Name("Steep", {1: 0.002, 3: 0.008, 5: 0.014, 10: 0.02}, recovery=0.25),
        Name("Inverted", {0.5: 0.6, 5: 0.5}, recovery=0.1),
        Name("Odd", {2.6: 0.03, 7: 0.03}, recovery=0.7),
    )
    curves = name_curves(Market(index_spread=None, rate=rate, convention=convention), pool, 5.0, bump)
    for number, name in enumerate(pool):
        for years, spread in [(5, name.spread)] if number == 0 else name.spread:
            terms = Terms(years, rate, name.recovery or 0.4, standard=convention == "standard")
            defaulted = curves.default_probability(np.array([end for _, end, _ in terms.periods()]))[:, number]
            assert terms.index_spread(defaulted) == pytest.approx(spread + bump, rel=1e-10)


def test_a_names_tenor_runs_from_today_and_not_from_the_series():
    market = Market(index_spread=0.01, rate=0.01, maturity=10, series="CDX IG 9", valuation_date=dt.date(2012, 4, 2))
    curves = name_curves(market, (Name("Acme", {1: 0.01}),), 5.0)
    assert curves.ends.tolist() == pytest.approx([(dt.date(2013, 6, 20) - dt.date(2012, 4, 2)).days / 365])


def test_a_bad_point_refuses_only_the_contracts_that_run_into_it():
    market, good = Market(index_spread=None, rate=0.03), {5: 0.024, 10: 0.028}
    clean, spoilt = (name_curves(market, (Name("A", spreads),), 5.0) for spreads in (good, good | {30: 0.002}))
    assert spoilt.par_spread(market, 10.0) == pytest.approx(clean.par_spread(market, 10.0), rel=1e-12)
    with pytest.raises(InputError, match=r"to 30Y .* negative hazard"):
        spoilt.par_spread(market, 10.25)
