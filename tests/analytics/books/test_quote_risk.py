import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

import cdo_xl
from cdo_xl import Position, Target, udfs
from tests.support import term_structures
from tests.support.published import SAMPLE
from tests.support.tables import column

QUOTES, PLAIN = cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market())
MARKET = replace(PLAIN, valuation_date=dt.date(2025, 3, 28), series="Main 42")
BOOK = [
    Position(-2e7, 0, 0.03, upfront=0.2, running=0.01, maturity=3),
    Position(5e7, 0.04, 0.08, running=0.01),
    Position(1e8, 0.1, 0.3, running=0.005, maturity=7),
    Position(6e7, running=0.01),
]


def value(quotes=QUOTES, market=MARKET, book=BOOK):
    return cdo_xl.book(quotes, market, book, "value")[-1].value


def moved(quotes, units):
    """Each quote higher by so many of its units: 1% or 1 bp."""
    return [
        replace(q, upfront=q.upfront + n / 100) if q.upfront else replace(q, running=q.running + n / 1e4)
        for q, n in zip(quotes, units, strict=True)
    ]


def test_each_gain_is_that_of_a_bump_and_a_new_fit():
    def slope(inputs, step):
        return (value(*inputs(step)) - value(*inputs(-step))) / (2 * step)

    expected = [slope(lambda n, one=one: (moved(QUOTES, n * one), MARKET), 0.05) for one in np.eye(4)]
    expected += [slope(lambda n: (QUOTES, replace(MARKET, index_spread=0.0058 + n / 1e4)), 0.5)]
    expected += [slope(lambda n: (QUOTES, replace(MARKET, recovery=0.4 + n / 100)), 0.2)]
    expected += [slope(lambda n: (QUOTES, replace(MARKET, rate=SAMPLE.rate + n / 1e4)), 5)]
    found = [row.gain for row in cdo_xl.quote_risk(QUOTES, MARKET, BOOK) if row.risk != "Correlation"]
    assert found == pytest.approx(expected, rel=0.02)


def test_correlation_marks_the_book_on_the_quotes_of_a_higher_skew():
    targets = [Target(q.attach, q.detach, q.running if q.upfront else None) for q in QUOTES]
    low, at, high = (
        cdo_xl.quotes_from_correlations(targets, [0.55 + step, 0.65 + step, 0.76 + step, None], MARKET)
        for step in (-0.002, 0, 0.002)
    )
    (row,) = (row for row in cdo_xl.quote_risk(at, MARKET, BOOK) if row.risk == "Correlation")
    assert row.gain == pytest.approx((value(high) - value(low)) / 0.4, rel=0.02) and row.hedge is None


@pytest.mark.parametrize("number", [0, 2, 4])
def test_a_quoted_instrument_is_hedged_by_itself_alone(number):
    points = (QUOTES[number].attach, QUOTES[number].detach) if number < 4 else ()
    rows = cdo_xl.quote_risk(QUOTES, MARKET, [Position(-1e7, *points)]).rows
    assert [row.hedge for row in rows[:5]] == pytest.approx(-1e7 * np.eye(5)[number], abs=1)


@pytest.mark.parametrize("market", [MARKET, replace(PLAIN, defaults=1, loss_to_date=0.001, names=124)])
@pytest.mark.parametrize("count", [3, 4])
def test_after_the_hedges_a_small_move_of_every_quote_leaves_little(market, count):
    quotes, rng = QUOTES[:count], np.random.default_rng(count)
    points = [*((q.attach, q.detach) for q in quotes), ()]
    trades = [
        Position(-row.hedge, *own) for row, own in zip(cdo_xl.quote_risk(quotes, market, BOOK), points, strict=False)
    ]
    dealt = cdo_xl.book(quotes, market, trades, "mark, duration")
    coupons = [0.01 if market.series else q.running for q in quotes] + [0.01 if market.series else 0.0058]
    trades = [replace(p, upfront=row.mark, running=c) for p, row, c in zip(trades, dealt, coupons, strict=False)]
    unhedged, hedged = [], []
    for _ in range(4):
        *units, index = rng.normal(size=count + 1) * [*[0.1, 0.05, 0.5, 0.1][:count], 0.2]
        after = moved(quotes, units), replace(market, index_spread=0.0058 + index / 1e4)
        unhedged.append(value(*after) - value(quotes, market))
        hedged.append(unhedged[-1] + value(*after, trades))
    assert np.abs(hedged).sum() < 0.05 * np.abs(unhedged).sum()


def test_the_table():
    table = udfs.CDO_QUOTE_RISK(
        [*SAMPLE.quotes, SAMPLE.quotes[1]], SAMPLE.market(), [["Tranche", "Notional"], ["0-3%", 1e7]]
    )
    assert table[0] == ["Risk", "Series", "Maturity", "Unit", "Gain", "Hedge"]
    assert column(table, "Risk") == [
        "0-3%",
        "3-6%",
        "6-12%",
        "12-100%",
        "0-3%",
        "Index",
        "Correlation",
        "Recovery",
        "Rate",
    ]
    assert column(table, "Unit") == ["%", "%", "bp", "bp", "%", "bp", "%", "%", "bp"]
    assert (table[1][4:], table[5][4:]) == (pytest.approx([1e5, 1e7]), [0, 0]) and table[-1][5] == "n/a"


def test_a_tranche_between_two_quoted_maturities_is_hedged_in_both():
    quotes, market = term_structures.ig45()
    quotes = [quote for quote in quotes if quote.maturity in (1, 2)]
    rows = cdo_xl.quote_risk(quotes, replace(market, index_spread=None), [Position(1, 0, 0.03, maturity=1.5)])
    shorter, longer = (row for row in rows if row.risk == "0-3%")
    assert (shorter.maturity, longer.maturity) == (1, 2) and 0.25 < longer.hedge < shorter.hedge < 0.75
