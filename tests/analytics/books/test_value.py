import dataclasses
import datetime as dt

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

import cdo_xl
from cdo_xl import Position, Target, udfs
from cdo_xl.models.implied_level import calibrate
from cdo_xl.models.marking.marked import marked
from tests.support.cashflows import Terms
from tests.support.published import SAMPLE
from tests.support.tables import column, message, records

QUOTES, MARKET = cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market())
STANDARD = dataclasses.replace(MARKET, convention="standard", index_spread=0.00574)
TERMS = Terms(5, SAMPLE.rate)
CELLS = [
    ["Tranche", "Notional", "Upfront", "Running"],
    ["0-3%", -1e7, None, None],
    ["4-8%", 2e7, "1%", 100],
    ["Index", 5e7, None, None],
]
FIGURES = ("value", "cs01", "delta", "gamma", "theta", "jtd", "jtd_zero", "live")


def index_value(terms, spread, coupon):
    protection, annuity = terms.legs([(0.6 * f, 1 - f) for f in terms.flat_curve(spread)], None)
    return protection - coupon * annuity


def revalued(spread, attach, detach, coupon):
    """A tranche of the sample after a Shift of the model's losses, worked slice by slice and date by date."""
    fitted = marked(calibrate(QUOTES[:3], MARKET)[0]).model.surface
    widths, overlap = np.diff(fitted.points), np.diff(np.clip(fitted.points, attach, detach)) / (detach - attach)
    states = []
    for scores, chance in zip(norm.ppf(fitted.lost[1:]), TERMS.flat_curve(spread), strict=True):
        theta = brentq(lambda t, s=scores, f=chance: norm.cdf(s + t) @ widths - 0.6 * f, -5, 5, xtol=1e-14)
        states.append((loss := norm.cdf(scores + theta) @ overlap, 1 - loss))
    protection, annuity = TERMS.legs(states, attach)
    return protection - coupon * annuity


def test_the_table():
    equity, mezzanine, index, portfolio = rows = records(udfs.CDO_BOOK(SAMPLE.quotes, SAMPLE.market(), CELLS))
    assert [row["Position"] for row in rows] == ["0-3%", "4-8%", "Index", "Portfolio"]
    assert [equity["Value"], index["Value"], index["Delta"]] == pytest.approx([0, 0, 5e7], rel=1e-9, abs=1e-6)
    (price,) = cdo_xl.price(QUOTES, MARKET, [Target(0.04, 0.08, 0.01)])
    expected = 2e7 * (np.array([price.mark, price.low, price.high]) - 0.01)
    assert [mezzanine[name] for name in ("Value", "Low", "High")] == pytest.approx(expected, abs=1)
    assert mezzanine["Delta"] == pytest.approx(2e7 * price.delta)
    for name in ("Value", "CS01", "Delta", "Gamma", "Theta", "JTD", "JTD zero", "Live"):
        assert portfolio[name] == pytest.approx(sum(row[name] for row in rows[:3]))


@pytest.mark.parametrize("standard", [False, True])
def test_the_index_against_closed_forms(standard):
    terms, market = dataclasses.replace(TERMS, standard=standard), STANDARD if standard else MARKET
    spread = market.index_spread[0].spread
    row = cdo_xl.book(QUOTES[:3], market, [Position(1, running=0.01)])[0]
    tighter, value, wider = (index_value(terms, spread + move, 0.01) for move in (-1e-4, 0, 1e-4))
    tomorrow = index_value(dataclasses.replace(terms, years=5 - 1 / 365), spread, 0.01)
    expected = {
        "value": value,
        "low": value,
        "high": value,
        "cs01": wider - value,
        "gamma": wider - 2 * value + tighter,
        "theta": tomorrow - value - 0.01 / (360 if standard else 365),
        "jtd": (0.6 - value) / 125,
        "jtd_zero": (1 - value) / 125,
    }
    assert {name: getattr(row, name) for name in expected} == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("points", [(0, 0.03), (0.04, 0.08), (0.2, 1)])
def test_a_tranches_risk_against_a_bump_and_revaluation(points):
    position = Position(1, *points, running=0.01)
    row = cdo_xl.book(QUOTES[:3], MARKET, [position])[0]
    tighter, start, wider, far = (revalued(0.0058 + move, *points, 0.01) for move in (-1e-4, 0, 1e-4, 50e-4))
    value = revalued(0.0058, *points, 0.01)
    assert row.value == pytest.approx(value, abs=1e-8)
    assert [row.cs01, row.gamma] == pytest.approx([wider - start, wider - 2 * start + tighter], rel=1e-5)
    assert row.delta == pytest.approx(row.cs01 / index_value(TERMS, 0.0059, 0.0058))
    (shorter,) = cdo_xl.price(QUOTES[:3], MARKET, [Target(*points, 0.01, maturity=5 - 1 / 365)])
    (whole,) = cdo_xl.book(QUOTES[:3], MARKET, [Position(1, running=0.0058, maturity=5 - 1 / 365)]).rows[:1]
    to_hold_the_spread = -whole.value * row.cs01 / whole.cs01  # On the same hazard, a shorter index is not at 58 bp.
    assert row.theta == pytest.approx(shorter.mark + to_hold_the_spread - value - 0.01 / 365, rel=1e-4)
    width = points[1] - points[0]
    for figure, lost in ((row.jtd, 0.6 / 125), (row.jtd_zero, 1 / 125)):
        low, high = np.clip((np.array(points) - lost) * 125 / 124, 0, 1)
        left = revalued(0.0058, low, high, 0.01) * (high - low) * 124 / 125
        assert figure == pytest.approx((max(lost - points[0], 0) + left) / width - value, abs=1e-8)
    assert cdo_xl.scenarios(QUOTES[:3], MARKET, [position], [50e-4], [0])[0].pnl == pytest.approx(far - start, rel=1e-5)


@pytest.mark.parametrize(
    "changes", [{}, {"valuation_date": dt.date(2025, 3, 28)}, {"names": 122, "defaults": 3, "loss_to_date": 0.012}]
)
def test_a_full_structure_against_the_index_is_no_position(changes):
    market = dataclasses.replace(STANDARD, **changes)
    slices = [Position(d - a, a, d, running=0.01) for a, d in ((0, 0.025), (0.025, 0.09), (0.09, 0.97), (0.97, 1))]
    book = [*slices, Position(-1, running=0.01)]
    *rows, portfolio = cdo_xl.book(QUOTES[:3], market, book)
    assert [getattr(portfolio, name) for name in (*FIGURES, "low", "high")] == pytest.approx([0] * 10, abs=1e-7)
    assert sum(row.high - row.low for row in rows) > 1e-3
    assert [each.pnl for each in cdo_xl.scenarios(QUOTES[:3], market, book, [-0.003, 0.05], [0, 40])] == pytest.approx(
        [0] * 4, abs=1e-9
    )


def test_the_books_bounds_are_those_of_its_net_tranche():
    book = [Position(4, 0.04, 0.08, running=0.01), Position(-1, 0.07, 0.08, running=0.01)]
    (net,) = cdo_xl.price(QUOTES, MARKET, [Target(0.04, 0.07, 0.01)])
    portfolio = cdo_xl.book(QUOTES, MARKET, book)[-1]
    assert [portfolio.low, portfolio.high] == pytest.approx([3 * net.low, 3 * net.high], abs=1e-6)


def test_theta_on_real_dates_and_on_the_last_day():
    valued = dt.date(2025, 6, 18)  # Tomorrow's first coupon date is one later than today's.
    market = dataclasses.replace(STANDARD, valuation_date=valued, maturity=dt.date(2030, 6, 20))
    book = [Position(1), Position(1, 0, 0.03, running=0.05, maturity=valued + dt.timedelta(days=1))]
    index, expiring, _ = cdo_xl.book(QUOTES[:3], market, book)
    assert index.theta == pytest.approx(-0.00574 / 360, rel=1e-5)
    assert expiring.theta == pytest.approx(-expiring.value - 0.05 / 360)


def test_live_is_the_scenario_from_the_ref_to_the_index():
    live = column(udfs.CDO_BOOK(SAMPLE.quotes, SAMPLE.market(Ref=58, Index_spread=65), CELLS), "Live")[-1]
    value = column(udfs.CDO_BOOK(SAMPLE.quotes, SAMPLE.market(), CELLS), "Value")[-1]
    assert live - value == pytest.approx(udfs.CDO_SCENARIOS(SAMPLE.quotes, SAMPLE.market(), CELLS, 7, 0)[1][1])


def test_the_scenario_table():
    portfolio = records(udfs.CDO_BOOK(SAMPLE.quotes, SAMPLE.market(), CELLS))[-1]
    table = udfs.CDO_SCENARIOS(SAMPLE.quotes, SAMPLE.market(), CELLS, "-60, 0, 1", [0, 1, 125])
    assert table[:2] == [["Move", 0, 1, 125], [-60, "n/a", "n/a", "n/a"]]
    assert table[2][:3] == pytest.approx([0, 0, portfolio["JTD"]]) and table[3][1] == pytest.approx(portfolio["CS01"])
    wiped_out = -1e7 * (1 - 0.28438) + 2e7 * (1 - 0.01) + 5e7 * 0.6 - portfolio["Value"]
    assert table[2][3] == pytest.approx(wiped_out)
    assert np.shape(udfs.CDO_SCENARIOS(SAMPLE.quotes, SAMPLE.market(), CELLS)) == (10, 6)


@pytest.mark.parametrize(
    ("moves", "defaults", "cause"),
    [(list(range(201)), None, "200 moves"), (None, list(range(51)), "50 default counts"), (None, 126, "125 names")],
)
def test_scenarios_over_the_limits_are_refused(moves, defaults, cause):
    assert cause in message(udfs.CDO_SCENARIOS(SAMPLE.quotes, SAMPLE.market(), CELLS, moves, defaults))


def test_an_index_too_tight_to_bump_down_still_has_a_gamma():
    market = cdo_xl.Market(index_spread=0.8e-4, rate=0.02, maturity=1)
    row = cdo_xl.book([cdo_xl.Quote(0, 0.03, running=0.002)], market, [Position(1, running=0.01)])[0]
    values = [index_value(Terms(1, 0.02), 0.8e-4 + move, 0.01) for move in (0, 1e-4, 2e-4)]
    assert row.gamma == pytest.approx(np.diff(values, 2)[0], rel=1e-3)
