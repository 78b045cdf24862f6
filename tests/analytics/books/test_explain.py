import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

import cdo_xl
from cdo_xl import Position, Target, udfs
from tests.support.published import SAMPLE
from tests.support.tables import column, message

QUOTES, PLAIN = cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market())
BEFORE = replace(PLAIN, valuation_date=dt.date(2025, 6, 17), series="Main 42")
LATER = replace(BEFORE, valuation_date=dt.date(2025, 6, 24))
BOOK = [
    Position(-2e7, 0, 0.03),
    Position(5e7, 0.04, 0.08, running=0.01, upfront_amount=1e6),
    Position(1e7, 0, 0.02, running=0.05, maturity=3),
    Position(6e7),
]
PARTS = ("carry", "defaults", "rate", "index", "tranches")


def parts(*days, book=BOOK):
    return {name: np.array([getattr(row, name) for row in cdo_xl.explain(*days, book)]) for name in (*PARTS, "pnl")}


def assert_only(found, part):
    assert np.abs(found[part]).min() > 1 and found[part] == pytest.approx(found["pnl"], abs=0.01)
    assert all(np.abs(found[other]).max() < 0.01 for other in PARTS if other != part)


def test_against_the_cash_flows_across_a_coupon_date_and_a_default():
    """The dirty value moves by the P&L less the cash: the coupon of 20 June, and the loss of one name."""
    later = replace(LATER, index_spread=0.006, rate=0.025, defaults=1, loss_to_date=0.007, names=124)
    quotes = [
        replace(QUOTES[0], upfront=0.33),
        replace(QUOTES[1], upfront=0.065),
        replace(QUOTES[2], running=0.0125),
        QUOTES[3],
    ]
    equity, _, short, index, total = rows = cdo_xl.explain(quotes, later, QUOTES, BEFORE, BOOK)
    coupon, accrued_before, accrued_after = 92 / 360, 90 / 360, 5 / 360  # From 20 March, and then from 20 June.
    earned = coupon + accrued_after - accrued_before
    assert equity.pnl == pytest.approx(-2e7 * (0.33 * 0.023 / 0.03 - 0.28438 + 0.007 / 0.03 - 0.01 * earned))
    was, now = (cdo_xl.book(q, m, BOOK[2:3], "value")[0].value for q, m in ((QUOTES, BEFORE), (quotes, later)))
    assert (short.before, short.after) == pytest.approx((was, now))
    assert short.pnl == pytest.approx(now - was + 1e7 * (0.007 / 0.02 - 0.05 * earned))
    was, now = (cdo_xl.book([], m, [Position(6e7, running=0.01)], "value")[0].value for m in (BEFORE, later))
    assert index.pnl == pytest.approx(now - was + 6e7 * (0.007 - 0.01 * earned)) and abs(index.tranches) < 1e-6
    for row in rows:
        assert sum(getattr(row, part) for part in PARTS) == pytest.approx(row.pnl, abs=1e-6)
    assert total.pnl == pytest.approx(sum(row.pnl for row in rows.rows[:-1]))


@pytest.mark.parametrize("series", ["Main 42", None])
def test_time_alone_is_carry(series):
    before, later = (replace(each, series=series) for each in (BEFORE, LATER))
    assert_only(parts(QUOTES, later, QUOTES, before), "carry")


def test_an_index_that_the_tranches_follow_by_shift_is_the_index_alone():
    wider = replace(BEFORE, index_spread=0.0063)
    targets = [Target(q.attach, q.detach, q.running if q.upfront else None) for q in QUOTES]
    lives = [row.live for row in cdo_xl.price(QUOTES, replace(wider, ref=0.0058), targets)]
    quotes = [
        replace(q, **{"upfront" if q.upfront else "running": live}) for q, live in zip(QUOTES, lives, strict=True)
    ]
    found = parts(quotes, wider, QUOTES, BEFORE)
    assert_only(found, "index")
    shifted = [cdo_xl.scenarios(QUOTES, BEFORE, [position], [5e-4], [0])[0].pnl for position in BOOK]
    assert found["index"][:-1] == pytest.approx(shifted, rel=0.1)  # A new fit to shifted quotes is not quite Shift.


def test_rates_alone_and_quotes_alone():
    assert_only(parts(QUOTES, replace(BEFORE, rate=0.03), QUOTES, BEFORE, book=BOOK[1:]), "rate")
    assert_only(
        parts([replace(QUOTES[0], upfront=0.29), *QUOTES[1:]], BEFORE, QUOTES, BEFORE, book=BOOK[:3]), "tranches"
    )


def test_a_default_is_worth_the_books_jump_to_default():
    after = replace(BEFORE, defaults=1, loss_to_date=0.6 / 125, names=124)
    found, jumps = parts(QUOTES, after, QUOTES, BEFORE), cdo_xl.book(QUOTES, BEFORE, BOOK, "jtd")
    assert found["defaults"][0] == pytest.approx(jumps[0].jtd, rel=1e-6)
    assert found["defaults"][1:3] == pytest.approx([row.jtd for row in jumps.rows[1:3]], rel=0.05)


def test_a_position_that_matures_between_the_days_ends_at_nothing():
    row, _ = cdo_xl.explain(
        QUOTES, LATER, QUOTES, BEFORE, [Position(3.6e6, 0, 0.03, running=0.05, maturity=dt.date(2025, 6, 20))]
    )
    assert row.after == 0 and row.pnl == row.carry == pytest.approx(-row.before - 3 * 500)


def test_the_table_and_its_refusals():
    def table(today, before):
        markets = (SAMPLE.market(**each) for each in (today, before))
        return udfs.CDO_EXPLAIN(
            SAMPLE.quotes, next(markets), SAMPLE.quotes, next(markets), [["Tranche", "Notional"], ["0-3%", 3.6e6]]
        )

    friday, monday = ({"Valuation_date": f"2025-03-{day}", "Series": "Main 42"} for day in (28, 31))
    found = table(monday, friday)
    assert found[0] == ["Position", "Before", "After", "Carry", "Defaults", "Rate", "Index", "Tranches", "P&L"]
    assert column(found, "Position") == ["0-3%", "Portfolio"] and column(found, "P&L") == pytest.approx([-300] * 2)
    assert "both markets need a Valuation date" in message(table(monday, {}))
    assert "is after the later one's" in message(table(friday, monday))
    assert "S42, which has no market" in message(table(monday | {"Series": "Main 43"}, friday))
    assert "earlier day" in message(table(monday, friday | {"Index_spread": 30}))
    assert "Defaults has fallen" in message(
        table(monday, friday | {"Names": 124, "Defaults": 1, "Loss_to_date": "0.01%"})
    )
