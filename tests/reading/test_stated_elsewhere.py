"""Terms that stand outside the known columns, or in a name, are read, refused or warned of."""

import datetime as dt

import pytest

from cdo_xl import InputError, read_file, read_inputs, udfs
from cdo_xl.reading.holdings import read_positions
from cdo_xl.reading.pools import read_pool
from tests.support.typed_tables import SAMPLE, cells, market_rows, read, saved, with_column

UPFRONTS = "Tranche|Upfront\n0-3|28.4\n3-6|4.5"
BOOK = "Tranche|Notional\n0-3|10\n3-6|5"
MARKET = read(SAMPLE)[1]


def warnings(quotes, table=None, **changes):
    rows = udfs.CDO_INPUTS(cells(quotes), market_rows(Coupon=100, **changes), table and cells(table))
    assert rows[0][0] == "Input", rows[0]
    return " ".join(row[1] for row in rows if row[0] == "Warning")


def upfronts(*prices):
    return "\n".join(["Tranche|Upfront", *map("|".join, zip(("0-3", "3-6", "6-12", "12-100"), prices, strict=False))])


@pytest.mark.parametrize(
    ("prices", "cause"),
    [
        (("28.4", "0.05", "1.2"), "5% or 0.05%"),
        (("0.28/0.29", "4.4/4.6"), "29% or 0.29%"),
        (("28.4", "0.05", "0.4"), "5% or 0.05%"),
        (("28.4", "4.5", "-0.4", "-0.03"), "-3% or -0.03%"),
        (("28.4", "4.5", "0.3", "-0.03"), "-3% or -0.03%"),
    ],
)
def test_a_stored_upfront_among_points_is_refused_where_only_it_fits(prices, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(upfronts(*prices), Coupon=100)
    with pytest.raises(InputError, match=cause):
        read_file(saved(tmp_path, *market_rows(), [], *cells(upfronts(*prices))), {"Coupon": 100})


def test_a_small_upfront_is_warned_of_where_both_readings_fit():
    assert "0.05 is read as 0.05 points" in warnings(upfronts("28.4", "0.05", "-0.4"))
    assert "0.05 is read as" in warnings(UPFRONTS, "Tranche|Notional|Upfront|Running\n0-3|1|28|100\n3-6|1|0.05|100")
    assert not warnings(upfronts("28.4", "4.5", "0.3", "-3.2"))
    assert not warnings(upfronts("28.4", "0.05 pts", "1.2"))


@pytest.mark.parametrize("prices", [("28.4", "0.05 pts", "1.2"), ("28.4", "0.6", "1.2")])
def test_an_arbitrage_under_a_point_gets_through(prices):
    assert udfs.CDO_WEAK_CHECK(cells(upfronts(*prices)), market_rows(Coupon=100))[0][0] == "INCOMPATIBLE"


def test_fractions_without_their_whole_number():
    (quote,), _ = read(upfronts("28¼/½"), Coupon=100)
    assert (quote.bid, quote.ask) == (0.2825, 0.285)
    assert read(upfronts("28.4", "3/4"), Coupon=100)[0][1].ask == 0.04
    for prices in (("28 1/4", "3/4"), ("28.4", "3/8"), ("28.25/0.75",)):
        with pytest.raises(InputError, match="could be"):
            read(upfronts(*prices), Coupon=100)


@pytest.mark.parametrize("header", ["BC", "Rho", "1d", "Δ", "D/D", "YTD", "Depth", "Contributors", "Version"])
def test_more_harmless_numbers_beside_par_spreads(header):
    assert read(with_column(SAMPLE, header, 4, 2)) == read(SAMPLE)


@pytest.mark.parametrize(
    "column",
    [
        ("index", 0, 1, 2, 3),
        ("Factor", "1.000"),
        ("Bid Qty", 25, 100),
        ("Date", "2025-03-28 10:00", "2025-03-28 10:05"),
    ],
)
def test_columns_that_say_nothing_of_the_market(column):
    rows = [line.split("|") for line in with_column(SAMPLE, *column).split("\n")]
    assert read_inputs(rows, market_rows()) == read(SAMPLE)


@pytest.mark.parametrize(
    ("quotes", "cause"),
    [
        (f"{UPFRONTS}\nall with 500bp running", "'500bp running'"),
        (f"Closing 3Y levels\n{UPFRONTS}", "says 3Y"),
    ],
)
def test_ignored_cells_that_state_other_terms(quotes, cause):
    assert cause in warnings(quotes)


def test_a_title_that_agrees_is_no_cause_for_a_warning():
    assert not warnings(f"Main S42 5Y, ref 58, coupon 100\n{UPFRONTS}")
    assert read(f"Main|5Y\n{SAMPLE}", Maturity=4.73)[1].maturity == 4.73


@pytest.mark.parametrize(("header", "sides"), [("Sens", ("Vente", "Achat")), ("Richtung", ("Verkauf", "Kauf"))])
def test_sides_in_other_languages(header, sides):
    assert [each.notional for each in read_positions(cells(with_column(BOOK, header, *sides)), MARKET)] == [-10, 5]


@pytest.mark.parametrize(
    "values", [("Venta", "Compra"), ("売", "買"), ("Receive fixed", "Pay fixed"), ("-", "+"), ("Live", "Cancelled")]
)
def test_words_that_would_change_a_book(values):
    with pytest.raises(InputError, match=r"may give a side|trade that is dead"):
        read_positions(cells(with_column(BOOK, "Xq", *values)), MARKET)


def test_a_name_quoted_with_an_upfront():
    with pytest.raises(InputError, match="par spread"):
        read_pool(cells("Name|Spread|Notional|Upfront\nA|50|1|\nB|500|1|35"), MARKET)


def test_the_tenor_in_a_series_name():
    today = {"Valuation_date": dt.date(2025, 11, 3)}
    assert read(SAMPLE, Series="CDX IG 45 3Y", Maturity=None, **today) == read(
        SAMPLE, Series="CDX IG 45", Maturity=3, **today
    )
    with pytest.raises(InputError, match="'3Y' differs"):
        read(SAMPLE, Series="CDX IG 45 3Y")
    quotes, _ = read(with_column(UPFRONTS, "Index", "Main 42 7Y", "Main 42 3Y"), Coupon=100)
    assert [quote.maturity for quote in quotes] == [7, 3]
    assert read_positions(cells("Tranche|Notional\nCDX IG 45 10Y|5"), MARKET)[0].maturity == 10


def test_names_left_at_the_original_size():
    defaults = {"Defaults": 2, "Loss_to_date": "1.2%"}
    with pytest.raises(InputError, match="125 less 2"):
        read_inputs(cells(SAMPLE), market_rows(Series="CDX IG 45", Names=125, **defaults))
    assert "began with 127" in warnings(UPFRONTS, Names=125, **defaults)
    assert not warnings(UPFRONTS, Names=123, **defaults)
    with pytest.raises(InputError, match="version 3 has had defaults"):
        read(SAMPLE, Series="CDX.NA.IG.45.V3")
