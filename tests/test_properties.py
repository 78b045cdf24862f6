"""What must hold on any market. The markets are small, and the runs seeded."""

import datetime as dt
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cdo_xl
from cdo_xl import udfs
from cdo_xl.solver import entropy_projection
from cdo_xl.tables.functions import FUNCTIONS
from tests.support.published import MARKETS, SAMPLE
from tests.support.random_markets import quote_row, random_market
from tests.support.scenarios import check_market
from tests.support.tables import inside, records

generators = st.integers(0, 2**32).map(np.random.default_rng)
targets = st.tuples(st.integers(0, 30), st.integers(1, 30), st.sampled_from([None, 0, 500])).map(
    lambda t: [t[0] / 100, (t[0] + t[1]) / 100, t[2]]
)
quick = settings(max_examples=25)


def bounds(quotes, market, target, *options):
    return records(udfs.CDO_NONSTD_BOUNDS(quotes, market, [target], *options))[0]


def nested(inner, outer):
    return all(inside(outer, inner[end]) for end in ("Low", "High") if inner[end] != "n/a") and (
        inner["High"] != "n/a" or outer["High"] == "n/a"
    )


@quick
@given(generators, targets)
def test_a_models_prices_are_compatible_and_inside_the_bounds(rng, target):
    priced = random_market(rng)
    assert udfs.CDO_WEAK_CHECK(priced.quotes, priced.market)[0][:2] == ["COMPATIBLE", 0]
    assert inside(bounds(priced.quotes, priced.market, target), priced.price(*target))
    if priced.conditionally_iid:
        assert udfs.CDO_STRONG_CHECK(priced.quotes, priced.market)[0][:2] == ["COMPATIBLE", 0]
        assert inside(bounds(priced.quotes, priced.market, target, "strong"), priced.price(*target))


@quick
@given(generators)
def test_ranges_at_finite_n_lie_in_the_limit_and_the_limit_in_the_weak(rng):
    priced = random_market(rng)
    weak = records(udfs.CDO_WEAK_CHECK(priced.quotes, priced.market)[1:])
    finite, limit = (records(udfs.CDO_STRONG_RANGE(priced.quotes, priced.market, n)) for n in (60, None))
    for inner, outer in [*zip(finite, limit, strict=True), *zip(limit, weak, strict=True)]:
        assert inner["Low"] == "n/a" or nested(inner, outer)


@quick
@given(generators, targets)
def test_a_further_quote_or_a_tighter_market_never_widens_a_bound(rng, target):
    priced = random_market(rng)
    price, previous = priced.price(0.02, 0.12, 100), bounds(priced.quotes, priced.market, target)
    for half in (2, 0.1, 0):
        further = [0.02, 0.12, f"{price - half}/{price + half}%", 100, "upfront"]
        tighter = bounds([*priced.quotes, further], priced.market, target)
        assert nested(tighter, previous)
        previous = tighter


@quick
@given(generators)
def test_row_order_and_units_change_nothing(rng):
    priced = random_market(rng)
    header, *rows = [*priced.quotes, quote_row(rng, random_market(rng), 0.02, 0.09)]  # Mostly incompatible.
    order = rng.permutation(len(rows))
    retyped = [[f"{100 * rows[n][0]:g}%", f"{100 * rows[n][1]:g} %", *rows[n][2:]] for n in order]
    before = udfs.CDO_WEAK_CHECK([header, *rows], priced.market)
    cdo_xl.clear_cache()
    assert udfs.CDO_WEAK_CHECK([header, *retyped], priced.market[::-1]) == [
        *before[:2],
        *(before[2 + n] for n in order),
    ]


@settings(max_examples=15)
@given(generators, st.booleans())
def test_the_two_engines_agree(rng, spoilt):
    priced = random_market(rng)
    rows = [*priced.quotes, quote_row(rng, random_market(rng) if spoilt else priced, 0.02, 0.09)]
    quotes, market = cdo_xl.read_inputs(rows, priced.market)
    ours, theirs = (cdo_xl.check_weak(quotes, market, engine=engine) for engine in ("paths", "cvxpy"))
    assert (ours.verdict, ours.distance) == (theirs.verdict, pytest.approx(theirs.distance, abs=1e-6))
    for one, other in zip(ours, theirs, strict=True):
        ends = np.array([[one.low, one.high], [other.low, other.high]], dtype=float)
        assert ends[0] == pytest.approx(ends[1], abs=1e-6, rel=1e-5, nan_ok=True)
    ours, theirs = (cdo_xl.check_strong(quotes, market, 30, engine=engine) for engine in ("paths", "cvxpy"))
    assert ours.distance == pytest.approx(theirs.distance, abs=1e-6)


def test_the_two_engines_agree_on_the_sample():
    inputs, wanted = cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market()), [cdo_xl.Target(0.06, 0.12, names=50)]
    (ours,), (theirs,) = (
        cdo_xl.tranche_bounds(*inputs, wanted, None, 50, engine=engine) for engine in ("paths", "cvxpy")
    )
    assert (ours.low, ours.high) == pytest.approx((theirs.low, theirs.high), abs=1e-8)


WORDS = [
    "Attach",
    "Detach",
    "Upfront",
    "Running",
    "Tranche",
    "Quote",
    "Maturity",
    "Rate",
    "Date",
    "Price",
    "Bid",
    "none",
    "limit",
    "0-3",
    "3-6%",
    "1/2",
    "1,036",
    "5Y",
    "#N/A",
    "weak",
    "(",
    "1e999",
    "²",
]
cells = st.one_of(
    st.none(),
    st.booleans(),
    st.floats(),
    st.integers(-5, 40),
    st.text(max_size=8),
    st.dates(),
    st.decimals(),
    st.times(),
    st.sampled_from([*WORDS, "Index spread", "0-3 upfront", 0.03, 0.5, 10**400, b"bytes", dt.datetime(2025, 3, 6)]),
)


@settings(max_examples=600)
@given(st.sampled_from([name for name in FUNCTIONS if name != "CDO_VERSION"]), st.data())
def test_any_cells_give_a_table_or_the_error_row(name, data):
    quotes = [
        ["Tranche", "Upfront", "Running", "Maturity"],
        ["0-10", 0.04, 100, None],
        ["10-30", None, 20, None],
    ]
    market = [
        ["Index spread", 100],
        ["Maturity", 1],
        ["Rate", 0.02],
        ["Names", 10],
        ["If incompatible", "repair"],
    ]
    history = [["Date", "Index spread", "0-10 spread"], ["2025-01-02", 100, 500], ["2025-01-03", 101, 510]]
    usual = {"quotes": quotes, "market": market, "history": history, "k": [[1]], "paths": [[50]]}
    usual |= {
        "targets": [["5-15", 100]],
        "target": [["5-15"]],
        "positions": [["Tranche", "Notional"], ["0-10", 1]],
    }
    arguments = [usual.get(argument.name, [[None]]) for argument in FUNCTIONS[name].arguments]
    for _ in range(data.draw(st.integers(1, 2))):
        row = data.draw(st.sampled_from([row for argument in arguments for row in argument]))
        row[data.draw(st.integers(0, len(row) - 1))] = data.draw(cells)
    if data.draw(st.integers(0, 3)) == 0:
        arguments[data.draw(st.integers(0, len(arguments) - 1))] = data.draw(
            cells | st.lists(st.lists(cells, max_size=4), max_size=4)
        )
    table = getattr(udfs, name)(*arguments)
    assert len({len(row) for row in table}) == 1
    for cell in (cell for row in table for cell in row):
        assert (
            type(cell) in (int, bool)
            or (type(cell) is float and np.isfinite(cell))
            or (type(cell) is str and len(cell) <= 255)
        )
    assert not str(table[0][1]).startswith("Internal"), table


def test_answers_depend_on_no_earlier_call_and_no_other_thread():
    calls = [
        (function, m.quotes, m.market(If_incompatible="repair"), *more)
        for m in (SAMPLE, MARKETS["itraxx_2007-01-31_5y_hull"])
        for function, *more in (
            [udfs.CDO_WEAK_CHECK],
            [udfs.CDO_STRONG_RANGE, 50],
            [udfs.CDO_NONSTD_BOUNDS, "4-8"],
            [udfs.CDO_LOSS_DIST],
            [udfs.CDO_ARBITRAGE],
        )
    ]
    alone = [(cdo_xl.clear_cache(), call[0](*call[1:]))[1] for call in calls]
    cdo_xl.clear_cache()
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(lambda call: call[0](*call[1:]), calls[::-1] + calls)) == alone[::-1] + alone


@pytest.mark.parametrize("seed", [1, 9, 91, 93, 123, 167, 316, 374, 566, 575, 587, 730, 734, 1384, 1424, 980036])
def test_markets_that_once_broke_the_solver(seed):
    assert check_market(seed, further=())[1] == []


@pytest.mark.parametrize("seed", [0, 3, 10189, 100005, 100211, 200087])
def test_the_soak_on_every_function(seed):
    assert check_market(seed)[1] == []


def test_a_loose_weak_range_stays_inside_the_robust_one():
    priced = random_market(np.random.default_rng(970014), wild=True, short=True)
    checks = udfs.CDO_WEAK_CHECK, udfs.CDO_ROBUST_CHECK
    weak, robust = (records(check(priced.quotes, priced.market)[1:])[0] for check in checks)
    assert inside(robust, weak["High"]) and inside(weak, priced.price(0, 0.01))


def test_a_bound_after_one_whose_model_has_thousands_of_nodes():
    priced = random_market(np.random.default_rng(3638), wild=True)
    (row,) = records(udfs.CDO_NONSTD_BOUNDS(priced.quotes, priced.market, [[0.011, 0.311, 100]], "strong"))
    assert inside(row, priced.price(0.011, 0.311, 100))


def test_a_thirty_year_entropy_delta_takes_few_steps(monkeypatch):
    monkeypatch.setattr(entropy_projection, "_STEPS", 28)  # Without correctors it needs 35.
    priced = random_market(np.random.default_rng(2006), wild=True)
    market = dict(priced.market) | {"Names": 150, "If incompatible": "repair"}
    assert all(0 <= row["Entropy"] <= 1.01 for row in records(udfs.CDO_DELTA(priced.quotes, market)))
