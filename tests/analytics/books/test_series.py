"""Several series and currencies in one book, and the columns that can be chosen."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

import cdo_xl
from cdo_xl import InputError, Market, Name, Position, Target, udfs
from tests.support import gaussian
from tests.support.cashflows import Terms
from tests.support.published import MARKETS, SAMPLE
from tests.support.tables import column, records

TODAY = dt.date(2025, 11, 19)
MAIN, IG, OLD = (
    Market(index_spread=spread, rate=rate, maturity=5, valuation_date=TODAY, series=series, fx=fx)
    for series, spread, rate, fx in (
        ("Main 44", 0.0058, 0.024, 1.15),
        ("IG 45", 0.005471, 0.0334, 1),
        ("IG 41", 0.004, 0.0334, None),
    )
)
OWN = {
    market: [replace(quote, series=market.series) for quote in cdo_xl.read_inputs(each.quotes, each.market())[0]]
    for market, each in ((MAIN, SAMPLE), (IG, MARKETS["cdxig45_2025-11-19_5y"]))
}
QUOTES, ALL = [*OWN[IG], *OWN[MAIN]], [MAIN, IG, OLD]
BOOK = [
    Position(size, *points, running=0.01, series=series)
    for series in ("IG 45", "Main 44", "IG 41")
    for size, points in ((-1e7, (0.02, 0.05)), (3e7, ()))
]
SUMS = ("value", "low", "high", "cs01", "delta", "gamma", "theta", "jtd", "jtd_zero", "accrued", "base_corr")


def figures(row):
    return np.array([getattr(row, name) for name in SUMS], dtype=float)


def test_a_book_is_its_series_books_valued_apart():
    *rows, main, ig, old, portfolio = cdo_xl.book(QUOTES, ALL, BOOK, "all")
    for market, together, held in ((IG, (*rows[:2], ig), BOOK[:2]), (MAIN, (*rows[2:4], main), BOOK[2:4])):
        apart = cdo_xl.book(OWN[market], replace(market, fx=None), held, "all")
        assert np.array(list(map(figures, together))) == pytest.approx(np.array(list(map(figures, apart))))
    assert figures(portfolio) == pytest.approx(1.15 * figures(main) + figures(ig) + figures(old), nan_ok=True)
    assert [(row.series, row.currency) for row in (main, old, portfolio)] == [
        ("iTraxx Europe S44", "EUR"),
        ("CDX.NA.IG.41", "USD"),
        (None, "USD"),
    ]


def test_a_series_without_quotes_is_priced_as_a_bespoke_pool_and_says_so():
    tranche, index = cdo_xl.book(QUOTES, ALL, BOOK[4:], "all").rows[:2]
    ends = dt.date(2028, 12, 20)
    pool = [Name(f"N{n}", {ends: 0.004}) for n in range(125)]
    (mapped,) = cdo_xl.bespoke(OWN[IG], IG, pool, [Target(0.02, 0.05, 0.01, maturity=ends)])
    assert (tranche.value, tranche.base_corr) == pytest.approx(
        -1e7 * np.array([mapped.mark, mapped.base_corr]), abs=100
    )
    assert tranche.note.startswith("Mapped from CDX.NA.IG.45.") and tranche.low is None
    assert index.value == index.low == pytest.approx(cdo_xl.book([], OLD, BOOK[5:])[0].value) and index.note == ""


def test_the_nearest_quoted_series_of_the_family_is_used():
    nearer = replace(IG, series="IG 43", index_spread=0.0052)
    quotes = [*QUOTES, *(replace(quote, series="IG 43") for quote in OWN[IG][:2])]
    assert "IG.43" in cdo_xl.book(quotes, [*ALL, nearer], BOOK[4:5], "note")[0].note


def test_euros_are_never_added_to_dollars():
    markets = [replace(market, fx=None) for market in ALL]
    *_, total, portfolio = cdo_xl.book(QUOTES, markets, BOOK, "value, note")
    assert total.value and portfolio.value is None and "FX" in portfolio.note
    assert cdo_xl.scenarios(QUOTES, markets, BOOK, [1e-4], [0])[0].pnl is None
    assert cdo_xl.book(QUOTES, markets, [BOOK[0], BOOK[4]], "value")[-1].value is not None


@pytest.mark.parametrize(
    ("quotes", "markets", "series", "cause"),
    [
        (QUOTES, ALL, "HY 45", "HY.45, which has no market"),
        (OWN[MAIN], MAIN, "IG 45", "IG.45, which has no market"),
        (QUOTES, ALL, None, "has no Series"),
        (OWN[MAIN], ALL, "IG 41", "no tranche quotes for CDX.NA.IG.41"),
        (QUOTES, [IG, IG], "IG 45", "a Series of its own"),
    ],
)
def test_no_position_is_valued_on_another_series_market(quotes, markets, series, cause):
    with pytest.raises(InputError, match=cause):
        cdo_xl.book(quotes, markets, [Position(1, 0, 0.03, series=series)])


def test_a_scenario_moves_the_other_series_in_proportion_and_defaults_the_first():
    def alone(market, held, move, defaults):
        return cdo_xl.scenarios(OWN[market], replace(market, fx=None), held, [move], [defaults])[0].pnl

    (found,) = cdo_xl.scenarios(QUOTES, ALL, BOOK[:4], [0.001], [2])
    assert found.pnl == pytest.approx(
        1.15 * alone(MAIN, BOOK[2:4], 0.001, 2) + alone(IG, BOOK[:2], 0.001 * 54.71 / 58, 0)
    )


def test_a_mapped_position_has_risk_to_the_quotes_that_it_rests_on_and_a_pnl():
    rows = cdo_xl.quote_risk(OWN[IG], [IG, OLD], BOOK[4:])
    assert [row.risk for row in rows if row.series == OLD.series] == ["Index", "Recovery", "Rate"]
    quotes = [replace(OWN[IG][0], upfront=OWN[IG][0].upfront + 0.001), *OWN[IG][1:]]
    *_, ig, old, portfolio = cdo_xl.explain(quotes, [OLD, IG], OWN[IG], [IG, OLD], BOOK[4:])
    assert (ig.pnl, old.series) == (0, OLD.series) and portfolio.pnl == old.tranches
    assert old.tranches == pytest.approx(0.1 * rows[0].gain, rel=0.02)


def test_the_table_of_several_series():
    market = [["Series", "Main 42", "Main 40"], ["Index spread", 58, 45], ["Rate", "2.417%"], ["Maturity", 5]]
    market += [["Valuation date", "2025-03-28"]]
    quotes = [[*row, "Main 42" if n else "Series"] for n, row in enumerate(SAMPLE.quotes)]
    held = [
        ["ID", "Series", "Tranche", "Notional"],
        ["007", "Main 40", "0-3%", 3.6e6],
        ["T2", "Main 42", "6-12%", -3.6e6],
    ]
    with pytest.warns(cdo_xl.InputWarning, match="no quotes"):
        table = udfs.CDO_BOOK(quotes, market, held, "ID, Accrued, Dirty, Mark, Duration")
    assert table[0] == ["Position", "ID", "Accrued", "Dirty", "Mark", "Duration"]
    assert column(table, "Position") == ["0-3%", "6-12%", "iTraxx Europe S42", "iTraxx Europe S40", "Portfolio"]
    assert column(table, "ID") == ["007", "T2", "", "", ""]
    assert column(table, "Accrued") == pytest.approx([-900, 900, 900, -900, 0]) == column(table, "Dirty")
    mezzanine = records(table)[1]  # At the market, on the series' 100 bp.
    assert mezzanine["Mark"] == pytest.approx(0.0632 * mezzanine["Duration"])


def test_base_correlation_gives_a_gaussian_markets_value_and_cs01():
    terms, points = Terms(3, 0.02, names=40, standard=True), [(0, 0.05), (0.05, 0.15), (0.02, 0.09), (0.7, 1)]
    laws = [gaussian.law(terms.flat_curve(spread), 0.35, 40) for spread in (0.01, 0.0101)]
    values = np.array([[np.dot(terms.expected(law, *each), (1, -0.01)) for each in points] for law in laws])
    quotes = [cdo_xl.Quote(*each, upfront, 0.01) for each, upfront in zip(points[:2], values[0], strict=False)]
    market = Market(index_spread=0.01, rate=0.02, maturity=3, names=40, convention="standard")
    rows = cdo_xl.book(
        quotes, market, [Position(1, *each, running=0.01) for each in points], "base corr, gaussian cs01"
    )
    assert [row.base_corr for row in rows.rows[:4]] == pytest.approx(values[0], abs=1e-7)
    assert [row.gaussian_cs01 for row in rows.rows[:4]] == pytest.approx(values[1] - values[0], abs=1e-8)


def test_a_tranche_that_is_wiped_out_is_worth_nothing_and_an_upfront_on_a_reduced_one_is_noted():
    market = Market(index_spread=0.01, rate=0.02, maturity=2, names=122, defaults=3, loss_to_date=0.015)
    quotes = [cdo_xl.Quote(0, 0.05, 0.15, 0.01)]
    held = [Position(1e6, 0, 0.01), Position(1e6, 0, 0.05, upfront=0.1), Position(1e6, 0, 0.05, upfront_amount=1e5)]
    gone, reduced, in_cash, portfolio = cdo_xl.book(quotes, market, held, "all")
    assert not figures(gone).any() and "Wiped out" in gone.note
    assert (reduced.value, in_cash.value) == pytest.approx((0.7e6 * 0.05, 0.7e6 * 0.15 - 1e5))
    assert "Upfront amount" in reduced.note and not in_cash.note and portfolio.low == pytest.approx(portfolio.value)
    (row,) = cdo_xl.price(quotes, market, [Target(0, 0.01, 0.01)], "all")
    assert (row.mark, row.low, row.high, row.delta) == (0, 0, 0, 0) and "Wiped out" in row.note


def test_what_is_not_asked_for_is_not_computed(monkeypatch):
    for costly in ("contract_bounds", "portfolio_bounds", "BasePrices"):
        monkeypatch.delattr(f"cdo_xl.analytics.books.figures.{costly}")
    row = cdo_xl.book(QUOTES, ALL, BOOK, ["value", "cs01"])[0]
    assert row.value and row.cs01 and row.low is row.theta is None


def test_a_call_without_columns_keeps_its_shape():
    found = cdo_xl.book(OWN[MAIN], MAIN, BOOK[2:4]).to_frame()
    assert list(found) == ["position", "maturity", *SUMS[:9], "live"] and len(found) == 3
