"""Base correlations as quotes, against brute-force quadrature and against the correlations that quotes imply."""

import dataclasses

import numpy as np
import pytest

import cdo_xl
from cdo_xl import InputError, Market, Target, quotes_from_correlations
from tests.support import gaussian
from tests.support.cashflows import Terms
from tests.support.published import MARKETS, SAMPLE, three_maturities

MARKET = Market(index_spread=0.0058, rate=0.02417, maturity=5)
STRUCTURE = [Target(0, 0.03, 0.01), Target(0.03, 0.06, 0.01), Target(0.06, 0.12), Target(0.12, 1)]
NO_CORRELATION = "cdxig45_2025-10-23_10y"  # No correlation gives its equity price.


def assert_round_trip(quotes, market):
    solved = [(q, row.base) for q, row in zip(quotes, cdo_xl.implied_correlations(quotes, market), strict=True)]
    given, bases = zip(*(pair for pair in reversed(solved) if pair[1] is not None), strict=True)
    targets = [Target(q.attach, q.detach, q.running if q.upfront else None, maturity=q.maturity) for q in given]
    for found, quote in zip(quotes_from_correlations(targets, bases, market), given, strict=True):
        assert (found.attach, found.maturity) == (quote.attach, quote.maturity)
        assert (found.upfront, found.running) == pytest.approx((quote.upfront, quote.running), abs=1e-9)


@pytest.mark.parametrize("name", [name for name in MARKETS if MARKETS[name].index and name != NO_CORRELATION])
def test_implied_base_correlations_give_the_prices_back(name):
    assert_round_trip(*cdo_xl.read_inputs(MARKETS[name].quotes, MARKETS[name].market()))


@pytest.mark.parametrize(
    "rows",
    [
        {"Valuation_date": "2025-03-28", "Maturity": "2029-12-20"},
        {"Index_spread": 65, "Ref": 58},
        {"Index_spread": "57/59"},
        {"Names": 124, "Defaults": 1, "Loss_to_date": "0.5%"},
    ],
)
def test_the_round_trip_on_other_markets(rows):
    assert_round_trip(*cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market(**rows)))


def test_each_maturity_has_its_own_skew():
    market = {"Index spread 5Y": 31, "Index spread 7Y": 43, "Index spread 10Y": 56, "Rate": 0.05}
    assert_round_trip(*cdo_xl.read_inputs(three_maturities((5, 7, 10)), market))


def test_prices_match_brute_force_quadrature():
    terms, skew, below = Terms(5, 0.02417), [0.5, 0.6, 0.7, None], np.zeros(2)
    for quote, base in zip(quotes_from_correlations(STRUCTURE, skew, MARKET), skew, strict=True):
        law = gaussian.law(terms.flat_curve(0.0058), base or 0.2, 125)  # Any correlation gives the whole pool.
        up_to = quote.detach * np.array(terms.expected(law, 0, quote.detach))
        assert (up_to - below) @ (1, -quote.running) / (quote.detach - quote.attach) == pytest.approx(
            quote.upfront, abs=1e-8
        )
        below = up_to


def test_one_correlation_is_a_model_and_a_steep_skew_is_an_arbitrage():
    assert cdo_xl.check_weak(quotes_from_correlations(STRUCTURE, [0.4] * 4, MARKET), MARKET).verdict == "COMPATIBLE"
    steep = quotes_from_correlations(STRUCTURE, [0.3, 0.4, 0.9, None], MARKET)
    assert (steep[2].quoted, steep[2].running) == ("upfront", 0) and steep[2].upfront < 0
    free = dataclasses.replace(MARKET, index_curve="free")
    assert cdo_xl.check_robust(steep, free).verdict == "INCOMPATIBLE"
    assert cdo_xl.arbitrage(steep, free, "robust").profit >= -steep[2].upfront


@pytest.mark.parametrize(
    ("targets", "skew", "market", "message"),
    [
        (STRUCTURE[1:], [0.5, 0.6, None], MARKET, "3-6% tranche needs the base correlation at 3%"),
        (STRUCTURE, [0.5, None, 0.7, None], MARKET, "3-6% tranche has no Base correlation"),
        (STRUCTURE, [50, 60, 70, None], MARKET, "0-3% must be between 0 and 1"),
        (STRUCTURE, [0.5], MARKET, "each of the 4 tranches, not 1"),
        (STRUCTURE[:1], [0.5], dataclasses.replace(MARKET, index_spread=None), "Give Index spread"),
        ([Target(0, 0.03, names=50)], [0.5], MARKET, "leave out its Names"),
        ([(0, 0.03)], [0.5], MARKET, "Target objects"),
    ],
)
def test_refusals(targets, skew, market, message):
    with pytest.raises(InputError, match=message):
        quotes_from_correlations(targets, skew, market)
