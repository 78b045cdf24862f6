"""Each name's risk from one pass, against bumping or removing that name and valuing the book again."""

from dataclasses import replace

import numpy as np
import pytest

import cdo_xl
from cdo_xl import Name, Position, Target, name_risk, read_inputs, udfs
from cdo_xl.analytics.named_pools import PoolOnIndex
from cdo_xl.models.bespoke.named_pool import NamedPool
from cdo_xl.models.bespoke.valuation import pool_legs
from tests.analytics.test_bespoke import CASES, FEW, IG45, SHORT, SHORT_MARKET, UNLIKE, names_of
from tests.support import soak_pools
from tests.support.cashflows import Terms
from tests.support.named_pools import flat_curves, hard_pools, pool_cells
from tests.support.random_markets import random_market
from tests.support.scenarios import _Run
from tests.support.tables import records

BOOK = [
    Position(-4e6, 0, 0.05, running=0.05, maturity=1),
    Position(9e6, 0.05, 0.1234, running=0.01, maturity=2),
    Position(2e7, 0.3, 1, running=0.01, maturity=1.5),
]


def legs(case, contracts):
    return pool_legs(case.index, NamedPool(case.index.scaled(case.pool), "marks"), case.tranches(contracts))


def value(inputs, pool, book, constituents):
    case = PoolOnIndex.of(*inputs, pool, constituents)
    protection, annuity, _ = legs(case, book)
    sizes = [each.notional * case.terms.remaining(each.attach, each.detach) for each in book]
    return sizes @ (protection - [each.running for each in book] * annuity)


def wider(pool, number):
    spread = pool[number].spread
    moved = spread + 1e-4 if isinstance(spread, float) else {years: own + 1e-4 for years, own in spread}
    return [*pool[:number], replace(pool[number], spread=moved), *pool[number + 1 :]]


def after_default(inputs, pool, book, constituents, number, recovery):
    """What is paid at once, and what is left of each tranche on the other names."""
    gone = pool[number].notional / sum(name.notional for name in pool)
    lost, paid, left = gone * (1 - recovery), 0.0, []
    for each in book:
        unit = each.notional / (each.detach - each.attach)
        paid += unit * np.clip(lost - each.attach, 0, each.detach - each.attach)
        low, high = np.clip((np.array([each.attach, each.detach]) - lost) / (1 - gone), 0, 1)
        if high > low:
            left.append(replace(each, notional=unit * (high - low) * (1 - gone), attach=low, detach=high))
    return paid + (value(inputs, [*pool[:number], *pool[number + 1 :]], left, constituents) if left else 0.0)


def check(inputs, pool, book, constituents, numbers, defaults=True):
    rows, before = name_risk(*inputs, pool, book, constituents), value(inputs, pool, book, constituents)
    for number in numbers:
        bumped = value(inputs, wider(pool, number), book, constituents) - before
        assert rows[number].cs01 == pytest.approx(bumped, rel=0.01)
        for found, recovery in ((rows[number].jtd, pool[number].recovery), (rows[number].jtd_zero, 0.0)) * defaults:
            again = after_default(inputs, pool, book, constituents, number, recovery) - before
            assert found == pytest.approx(again, rel=0.005)


def test_the_published_constituents():
    inputs = read_inputs(IG45.quotes, IG45.market(Index_curve="implied", Convention="standard"))
    pool = names_of(*hard_pools()["index"])
    check(inputs, pool, [Position(1e7, 0.03, 0.07, running=0.01)], pool, [0, 124])


@pytest.mark.parametrize("case", ["two maturities", "dated", "repair", "past defaults"])
def test_unlike_names(case):
    book = [replace(each, maturity=round(each.maturity)) for each in BOOK] if case == "dated" else BOOK
    pool, long = names_of(*FEW), case in ("two maturities", "dated")
    numbers = [3, 31] if case == "two maturities" else [12]
    check(read_inputs(*CASES[case]), pool, book if long else book[:1], names_of(*UNLIKE), numbers, defaults=long)


def test_every_name_of_a_small_pool_with_curves():
    rows = zip(*hard_pools()["all at once, ten names"], strict=True)
    pool = [Name(f"N{n}", {1: 0.8e-4 * s, 3: 1e-4 * s}, size, r) for n, (s, size, r) in enumerate(rows)]
    inputs = read_inputs(SHORT, SHORT_MARKET | {"Convention": "standard"})
    check(inputs, pool, BOOK[:1], None, range(10))


def test_a_long_position_on_curves_that_bend():
    pool = [Name(f"N{n}", {1: 1e-3 * n, 3: 1.5e-3 * n, 5: 2e-3 * n}, recovery=0.4) for n in range(1, 17)]
    check(read_inputs(SHORT, SHORT_MARKET), pool, [Position(1e7, 0.05, 0.2, running=0.05, maturity=7)], None, [15])


def test_a_pool_so_tight_that_a_basis_point_is_a_long_way():
    rng = np.random.default_rng(601509)
    run = _Run(random_market(rng, wild=True), rng)
    run.move_a_quote(to_the_edge=True)
    run.rng = np.random.default_rng([601509, 2])
    soak_pools.check(run, exact=False)
    assert run.problems == []


@pytest.mark.parametrize("held", BOOK)
def test_alike_names(held):
    check(read_inputs(SHORT, SHORT_MARKET), [Name(f"N{n}", 0.011, recovery=0.4) for n in range(32)], [held], None, [7])


@pytest.mark.parametrize(("convention", "held"), [("standard", "0-100%"), ("standard", "Index"), ("textbook", "Index")])
def test_the_whole_pool_against_each_names_own_swap(convention, held):
    (spreads, notionals, recoveries), terms = FEW, Terms(2, 0.03, standard=convention == "standard")

    def swaps(bump, coupon):
        curves = flat_curves(terms, spreads + bump, recoveries)
        protection, annuity = terms.legs([((1 - recoveries) * each, 1 - each) for each in curves], None)
        return protection - coupon * annuity

    sizes, market = 1e6 * notionals / notionals.sum(), SHORT_MARKET | {"Convention": convention, "Maturity": 2}
    table = udfs.CDO_NAME_RISK(SHORT, market, pool_cells(*FEW), [["Tranche", "Notional", "Running"], [held, 1e6, 100]])
    cs01 = sizes * (swaps(1, 0.01) - swaps(0, 0.01))
    jumps = (sizes * (1 - own - swaps(0, 0.01)) for own in (recoveries, 0))
    expected = np.array([spreads, cs01, cs01 / swaps(1, spreads / 1e4), *jumps]).T
    assert table[0] == ["Name", "Spread", "CS01", "Hedge", "JTD", "JTD zero"]
    assert [row[0] for row in table[1:]] == [*(f"N{n}" for n in range(32)), "Total"]
    assert np.array([row[1:] for row in table[1:-1]]) == pytest.approx(expected, rel=1e-4)
    assert table[-1][2:] == pytest.approx(expected[:, 1:].sum(axis=0), rel=1e-4)


def test_a_position_without_terms_is_struck_at_its_mark():
    inputs, pool = read_inputs(SHORT, SHORT_MARKET), names_of(*FEW)
    protection, annuity, _ = legs(PoolOnIndex.of(*inputs, pool, None), [Target(0.04, 0.09, maturity=1)])
    at_market, struck = (
        name_risk(*inputs, pool, [Position(1, 0.04, 0.09, running=running, maturity=1)])[-1]
        for running in (None, protection[0] / annuity[0])
    )
    assert (at_market.cs01, at_market.jtd) == pytest.approx((struck.cs01, struck.jtd), rel=1e-4)


def test_the_names_give_equity_more_risk_than_shift_does_and_seniors_less():
    inputs, pool = read_inputs(SHORT, SHORT_MARKET), [Name(f"N{n}", {1: 0.01, 2: 0.0115}) for n in range(32)]
    equity, senior = (
        name_risk(*inputs, pool, [each])[-1].cs01 / cdo_xl.book(*inputs, [each])[-1].cs01 for each in BOOK[::2]
    )
    assert equity > 1 > senior


def test_a_pool_of_one_name():
    book = [["Tranche", "Notional", "Running", "Maturity"], ["0-100%", 100, 250, 2]]
    only, _ = records(udfs.CDO_NAME_RISK(SHORT, SHORT_MARKET | {"Convention": "standard"}, pool_cells([250]), book))
    assert (only["Hedge"], only["JTD"], only["JTD zero"]) == pytest.approx((100, 60, 100), rel=1e-4)
