"""Marks and risk must make sense to a trader, at every maturity. Being free of arbitrage is not enough."""

import datetime as dt
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import cdo_xl
from cdo_xl import Name, Position, Target
from tests.support import named_pools, term_structures
from tests.support.published import MARKETS, SAMPLE

FULL = {
    name: (*cdo_xl.read_inputs(MARKETS[name].quotes, MARKETS[name].market(Series=series, Valuation_date=name[-13:-3])),)
    for name, series in (("itraxx42_2025-03-28_5y", "Main 42"), ("cdxig45_2025-11-19_5y", "CDX IG 45"))
}
SMOOTH = FULL | {
    name: cdo_xl.read_inputs(MARKETS[name].quotes, MARKETS[name].market())
    for name in (
        "cdxig_2005-08-30_5y",
        "cdxig7_2007-01-31_7y",
        "itraxx_2008-01-31_5y_hull",
        "itraxx_2009-01-30_5y_hull",
    )
}
GRID = [Target(*points, 0.01, maturity=years) for points in ((0, 0.03), (0.04, 0.08), (0.15, 1)) for years in (2, 3, 7)]
BOOK = [Position(1e7, target.attach, target.detach, maturity=target.maturity) for target in GRID] + [Position(1e7)]


def marks(quotes, market):
    return np.array([row.mark for row in cdo_xl.price(quotes, market, GRID, "mark")])


def risks(quotes, market):
    return np.array(
        [
            (r.mark, r.cs01, r.theta, r.jtd)
            for r in cdo_xl.book(quotes, market, BOOK, "mark, cs01, theta, jtd").rows[:-1]
        ]
    )


def moved(quote, share):
    """By a share of a usual bid and ask: half a point of upfront, or 4% of a spread."""
    return quote.price + share * (0.005 if quote.quoted == "upfront" else 0.04 * quote.price)


@pytest.mark.parametrize("name", SMOOTH)
def test_two_way_quotes_mark_and_hedge_as_their_mids_do(name):
    quotes, market = SMOOTH[name]
    mid = market.index_spread[0].spread
    two_way = [replace(quote, bid=moved(quote, -0.5), ask=moved(quote, 0.5)) for quote in quotes]
    wide = replace(market, index_spread=cdo_xl.IndexQuote(mid - 0.25e-4, ask=mid + 0.25e-4))
    assert risks(two_way, wide) == pytest.approx(risks(quotes, market), rel=1e-6)


def test_bid_and_ask_are_used_to_avoid_a_large_correction_but_not_a_small_one():
    market = cdo_xl.Market(index_spread=0.120853, rate=0.0046, maturity=2, recovery=0.9, names=100)
    small = [cdo_xl.Quote(0, 0.35, running=0.162063)], market
    large = cdo_xl.read_inputs(MARKETS["cdxig7_2007-01-31_5y"].quotes, MARKETS["cdxig7_2007-01-31_5y"].market())
    # The first pool is 91% gone, and is warned of for slices held level, which no price inside a bid and ask avoids.
    for (quotes, market), words, warned in ((small, "at their mids", True), (large, "inside bid and ask", False)):
        two_way = [replace(quote, bid=moved(quote, -4), ask=moved(quote, 4)) for quote in quotes]
        note = cdo_xl.price(two_way, market, GRID, "mark").note
        assert words in note and ("Warning" in note) == warned


@pytest.mark.parametrize("name", FULL)
def test_the_index_curve_moves_no_figure_of_a_full_structure(name):
    quotes, market = FULL[name]
    flat, *others = (replace(market, index_curve=curve) for curve in ("flat", "free", "implied"))
    for other in others:
        assert risks(quotes, other) == pytest.approx(risks(quotes, flat), rel=1e-9)
        shifts = ([row.shift for row in cdo_xl.deltas(quotes, each, methods="shift")] for each in (flat, other))
        assert next(shifts) == pytest.approx(next(shifts), rel=1e-9)


@pytest.mark.parametrize("name", SMOOTH)
def test_a_quote_that_moves_within_bid_and_ask_moves_other_maturities_by_a_like_amount(name):
    quotes, market = SMOOTH[name]
    before = marks(quotes, market)
    for number, quote in enumerate(quotes):
        new = replace(quote, **{"upfront" if quote.quoted == "upfront" else "running": moved(quote, 0.5)})
        own = (new.price - quote.price) * (1 if quote.upfront else market.maturity)  # In upfront, or a little more.
        after = marks([*quotes[:number], new, *quotes[number + 1 :]], market)
        assert np.abs(after - before).max() < max(2 * own, 0.0025)


@pytest.mark.parametrize("inputs", [*SMOOTH.values(), term_structures.ig45(), term_structures.ig7()])
def test_expected_loss_rises_with_time_and_falls_with_seniority(inputs):
    points, years = [0, 0.01, 0.03, 0.05, 0.08, 0.15, 0.3, 0.6, 1], np.arange(2, 50) / 4
    targets = [Target(*pair, maturity=each) for each in years for pair in pairwise(points)]
    losses = np.reshape([row.expected_loss for row in cdo_xl.price(*inputs, targets, "expected loss")], (48, -1))
    assert np.diff(losses, axis=0).min() > -1e-15 and np.diff(losses, axis=1).max() < 1e-15


def test_a_short_mezzanine_is_tighter_than_the_quoted_one():
    quotes, market = FULL["cdxig45_2025-11-19_5y"]
    (short,) = cdo_xl.price(quotes, market, [Target(0.1, 0.15, maturity=dt.date(2026, 12, 20))], "mark")
    assert 0 < short.mark < quotes[3].running


def test_protection_is_never_worth_less_than_nothing():
    quotes, market = FULL["cdxig45_2025-11-19_5y"]
    market = replace(market, index_spread={1: 16.45e-4, 3: 34.195e-4, 5: 54.71e-4}, index_curve="implied")
    for points in ((0.15, 1), (0.07, 0.1), (0.6, 1)):
        held = [Position(1e7, *points, running=0, maturity=1)]
        value = cdo_xl.book(quotes, market, held, "value")[0].value
        pnls = [row.pnl for row in cdo_xl.scenarios(quotes, market, held, [-16e-4, -10e-4, -5e-4, 0], [0])]
        assert -value < pnls[0] < pnls[1] < pnls[2] < pnls[3] == 0


@pytest.mark.parametrize("name", FULL)
@pytest.mark.parametrize("curve", ["flat", "implied"])
def test_the_index_is_worth_its_own_quote_and_its_theta_is_its_carry(name, curve):
    quotes, market = FULL[name]
    market, spread = replace(market, index_curve=curve), market.index_spread[0].spread
    held = [Position(1e7, running=spread)]
    row, wider = (cdo_xl.book(quotes, replace(market, index_spread=spread + move), held)[0] for move in (0, 1e-4))
    assert (row.value, row.low, row.high) == pytest.approx((0, 0, 0), abs=0.1)
    assert wider.value == pytest.approx(row.cs01) and row.theta == pytest.approx(-1e7 * spread / 360, rel=1e-3)


def test_four_full_maturities_mark_at_their_mids():
    quotes, market = term_structures.ig45()
    quotes = [quote for quote in quotes if quote.maturity >= 3]
    targets = [Target(q.attach, q.detach, q.running, maturity=q.maturity) for q in quotes]
    found = cdo_xl.price(quotes, replace(market, convention="standard"), targets)
    assert [row.mark for row in found] == pytest.approx([quote.upfront for quote in quotes], abs=1e-8)
    assert not found.repaired and max(row.high - row.low for row in found) < 1e-6


def test_the_names_cs01s_add_up_to_about_the_gaussian_one():
    quotes, market = FULL["cdxig45_2025-11-19_5y"]
    pool, equity = [Name(f"N{n}", spread / 1e4) for n, spread in enumerate(named_pools.IG45)], [Position(1e7, 0, 0.03)]
    gaussian = cdo_xl.book(quotes, market, equity, "gaussian cs01")[0].gaussian_cs01
    assert cdo_xl.name_risk(quotes, market, pool, equity, pool)[-1].cs01 == pytest.approx(gaussian, rel=0.2)


def test_equity_is_dearer_the_longer_it_runs():
    targets = [Target(0, 0.03, 0.01, maturity=years) for years in range(1, 8)]
    found = cdo_xl.price(*cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market()), targets, "mark")
    steps = np.diff([0, *(row.mark for row in found)])
    assert (steps > 0).all() and (np.diff(steps) < 0).all()
