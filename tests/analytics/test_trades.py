"""Each arbitrage and static hedge, replayed on its worst path and on random ones by independent cash flows."""

import datetime as dt

import numpy as np
import pytest

from cdo_xl import udfs
from tests.support import peer_figures
from tests.support.cashflows import Terms
from tests.support.published import COMPATIBLE, INCOMPATIBLE, MARKETS, SAMPLE, three_maturities
from tests.support.tables import column, records, trades_in

VARIANTS = {"flat": {}, "free": {"Index_curve": "free"}, "standard": {"Convention": "standard"}}


def worst_value(terms, trades):
    """The value in % on the worst path, having seen that no random path is worse."""
    rng, shape = np.random.default_rng(0), (500, len(terms.periods()))
    paths = np.sort((rng.random(shape) ** rng.uniform(0.5, 30, (500, 1)) * (terms.names + 1)).astype(int), axis=1)
    values = 100 * terms.replay(trades, np.vstack([terms.worst_path(trades), paths]))
    assert values[1:].min() >= values[0] - 1e-9
    return values[0]


def assert_arbitrage(terms, quotes, market):
    table = udfs.CDO_ARBITRAGE(quotes, market)
    assert table[0][0] == "ARBITRAGE"
    assert worst_value(terms, trades_in(table[1:], quotes)) == pytest.approx(table[0][1], abs=1e-7)
    return table


@pytest.mark.parametrize("name", INCOMPATIBLE)
@pytest.mark.parametrize("variant", VARIANTS)
def test_published_arbitrages(name, variant):
    published = MARKETS[name]
    distance = published.distances[{"flat": "weak", "free": "weak_free_curve", "standard": "weak_standard"}[variant]]
    quotes, market = published.quotes, published.market(**VARIANTS[variant])
    if not distance:
        assert udfs.CDO_ARBITRAGE(quotes, market)[0][:2] == ["NONE", 0]
        return
    table = assert_arbitrage(Terms(published.years, published.rate, standard=variant == "standard"), quotes, market)
    assert table[0][1] == pytest.approx(distance, abs=1e-4)
    assert max(abs(row["Position"]) for row in records(table[1:]) if row["Instrument"] != "Index") == 1
    assert ("assumed" in table[0][2]) == (variant != "free")


def test_an_arbitrage_deals_at_the_bid_and_the_ask():
    quotes = [
        SAMPLE.quotes[0],
        [0, 0.03, "33/34", 100],
        [0.03, 0.06, "4.4/4.6", 100],
        [0.06, 0.12, None, "105/108"],
        [0.12, 1, None, "27/28"],
    ]
    sides = {
        "0-3%": (33, 34),
        "3-6%": (4.4, 4.6),
        "6-12%": (105, 108),
        "12-100%": (27, 28),
        "Index": (57.5, 58.5),
    }
    table = assert_arbitrage(Terms(5, SAMPLE.rate), quotes, SAMPLE.market(Index_spread="57.5/58.5"))
    assert all(row["Price"] == sides[row["Instrument"]][row["Position"] > 0] for row in records(table[1:]))


def test_an_arbitrage_on_real_coupon_dates():
    dates = (dt.date(2025, 3, 28), *map(dt.date.fromisoformat, peer_figures.QUANTLIB_DATES[1:]))
    terms = Terms((dates[-1] - dates[0]).days / 365, SAMPLE.rate, standard=True, dates=dates)
    assert_arbitrage(terms, SAMPLE.quotes, SAMPLE.market(Valuation_date=dates[0], Maturity=dates[-1], Index_spread=50))


def test_a_calendar_arbitrage():
    quotes = three_maturities((7, 5, 10))
    table = assert_arbitrage(Terms(10, 0.05), quotes, {"Index spread": "none", "Rate": 0.05})
    assert {5, 7} <= set(column(table[1:], "Maturity"))


def test_index_quotes_that_contradict_each_other():
    market = SAMPLE.market(Index_spread_3Y=200, Index_curve="free")
    assert udfs.CDO_WEAK_CHECK(SAMPLE.quotes, market)[0][:2] == ["INCOMPATIBLE", "n/a"]
    table = assert_arbitrage(Terms(5, SAMPLE.rate), SAMPLE.quotes, market)
    assert set(column(table[1:], "Instrument")) == {"Index"}


@pytest.mark.parametrize("name", COMPATIBLE)
@pytest.mark.parametrize(
    ("target", "curve"),
    [((0.04, 0.08, 100, None), "flat"), ((0.05, 0.3, None, None), "free"), ((0, 0.05, 500, 3), "flat")],
)
def test_static_hedges_lose_nothing_at_the_bound(name, target, curve):
    published, cells = MARKETS[name], [["Attach", "Detach", "Running", "Maturity"], list(target)]
    quotes, market = published.quotes, published.market(Index_curve=curve)
    (bounds,) = records(udfs.CDO_NONSTD_BOUNDS(quotes, market, cells))
    table, terms = (
        udfs.CDO_STATIC_HEDGE(quotes, market, cells),
        Terms(published.years, published.rate, names=published.names),
    )
    for side, position in (("Low", 1), ("High", -1)):
        price = (0, bounds[side] / 1e4) if target[2] is None else (bounds[side] / 100, target[2] / 1e4)
        hedge = trades_in([table[0], *(row for row in table if row[0] == side)], quotes)
        assert worst_value(terms, [(position, *target[:2], *price, target[3]), *hedge]) == pytest.approx(0, abs=1e-5)
