"""A market with a column for each series, base correlations as quotes, and the rows that go with them."""

import dataclasses
import math

import pytest

from cdo_xl import InputError, read_file, read_inputs, udfs
from cdo_xl.errors import InputWarning
from cdo_xl.reading import arguments
from cdo_xl.reading.files import open_source
from cdo_xl.reading.holdings import read_positions, read_targets
from cdo_xl.reading.inputs import read_markets
from tests.support.tables import column, records
from tests.support.typed_tables import SAMPLE, cells, market_rows, read, saved, with_column

MAIN, HY, OLD = "iTraxx Europe S42", "CDX.NA.HY.43", "iTraxx Europe S40"
MARKET = (
    "Series|Main 42|CDX HY 43|Main 40\nValuation date|2025-03-28\nMaturity|5\nIndex spread|58||47\n"
    "Index price||105.25|\nRate|2.4%|4%|2.4%\nFX|1.08|1|1.08"
)
QUOTES = "Series|Tranche|Upfront|Price\nMain 42|0-3|28.438|\nHY43|0-15||47.5\nMain 42|3-6|4.531|"
BOOK = "Trade ID|Underlying|Tranche|Notional\n7|CDX.NA.HY.43|0-15|5\nT8|ITRX EUR CDSI S40 5Y|Index|-2\n9|Main 42|3-6|1"


def alone(number):
    """One column of the market, with the values that are said once."""
    rows = [[label, *values, *values * 2][:4] for label, *values in cells(MARKET)]
    return [[row[0], row[number]] for row in rows if row[number] is not None]


@pytest.mark.parametrize("sideways", [False, True])
def test_each_series_reads_as_it_does_alone(sideways):
    rows = [[*row, None, None][:4] for row in cells(MARKET)]
    quotes, markets = read_markets(cells(QUOTES), list(zip(*rows, strict=True)) if sideways else rows)
    main, high_yield = (
        read_inputs(cells("Tranche|Upfront\n0-3|28.438\n3-6|4.531"), alone(1)),
        read_inputs(cells("Tranche|Price\n0-15|47.5"), alone(2)),
    )
    assert markets == (main[1], high_yield[1], read_markets(None, alone(3))[1][0])
    assert [(each.series, each.fx) for each in markets] == [(MAIN, 1.08), (HY, 1), (OLD, 1.08)]
    assert [quote.series for quote in quotes] == [MAIN, MAIN, HY]
    assert tuple(dataclasses.replace(quote, series=None) for quote in quotes) == main[0] + high_yield[0]


@pytest.mark.parametrize("gap", [[], [[]]])
def test_a_file_with_several_series(tmp_path, gap):
    path = saved(
        tmp_path,
        ["Close of day"],
        *cells(MARKET),
        ["Column Lvl", "Price"],
        *gap,
        *cells(QUOTES.replace("Price", "Lvl")),
    )
    source = open_source(path, "quotes")
    assert read_markets(source.table, source.market) == read_markets(cells(QUOTES), cells(MARKET))
    assert read_file(path, {"Selected series": "HY 43"})[1].series == HY


def test_headings_may_give_the_series():
    sections = "Tranche|Upfront\nMain S42\n0-3|28.438\n3-6|4.531\nCDX HY 43\nTranche|Upfront\n0-15|52.5"
    assert read_markets(cells(sections), cells(MARKET)) == read_markets(cells(QUOTES), cells(MARKET))


def test_a_function_of_one_series_takes_the_one_quoted_or_selected():
    quotes, market = read_inputs(cells("Series|Tranche|Price\nHY43|0-15|47.5"), cells(MARKET))
    assert (market.series, quotes[0].series) == (HY, None)
    with pytest.raises(InputError, match=r"one series.*'Selected series'"):
        read_inputs(cells(QUOTES), cells(MARKET))
    quotes, market = read_inputs(cells(QUOTES), cells(f"{MARKET}\nSelected series|Main 42"))
    assert (len(quotes), market.series) == (2, MAIN)
    with pytest.warns(InputWarning, match="2 on other series are left out"):
        assert [each.id for each in read_positions(cells(BOOK), market)] == ["9"]
    assert len(read_positions(cells("Tranche|Notional\n0-3|1"), market)) == 1  # As a bespoke pool's positions are.


def test_each_position_has_its_series_and_id():
    quotes, markets = read_markets(cells(QUOTES), cells(MARKET))
    book = read_positions(cells(BOOK), markets, quotes)
    assert [(each.id, each.series, each.maturity) for each in book] == [
        ("7", HY, None),
        ("T8", OLD, None),
        ("9", MAIN, None),
    ]
    with pytest.warns(InputWarning, match=f"{OLD} has no quotes"):
        read_positions(cells(BOOK.replace("Index", "0-3")), markets, quotes)
    assert read_positions(cells("Tranche|Notional|Series\n0-3|1|42"), markets[:1])[0].series is None


@pytest.mark.parametrize(
    ("quotes", "market", "book", "cause"),
    [
        (QUOTES, MARKET, BOOK.replace("S40", "S38"), "row 3: .*S38.* is not the market's series"),
        (QUOTES, MARKET, "Tranche|Notional\n0-3|1", "row 2: the market has several series"),
        (QUOTES.replace("HY43", "IG43"), MARKET, BOOK, "row 3: 'IG43' is not the market's series"),
        (QUOTES, MARKET.replace("|4%|2.4%", ""), BOOK, f"{HY}: Rate is missing"),
        (QUOTES, MARKET.replace("|47", "|"), BOOK, f"{OLD}: Index spread is missing"),
        (QUOTES, MARKET.replace("|Main 40", "|Mian 40"), BOOK, "column whose series is not known"),
        (QUOTES, MARKET.replace("|1|", "|0|"), BOOK, "FX must be above zero"),
    ],
)
def test_refusals(quotes, market, book, cause):
    with pytest.raises(InputError, match=cause):
        read_positions(cells(book), read_markets(cells(quotes), cells(market))[1])


def test_cdo_inputs_shows_every_series():
    rows = records(udfs.CDO_INPUTS(cells(QUOTES), cells(f"{MARKET}\nSelected series|HY 43"), cells(BOOK)))
    assert [row["Value"] for row in rows if row["Input"] == "Series"] == [HY, MAIN, OLD]
    assert [row["Value"] for row in rows if row["Input"] in ("Quotes", "Positions")] == [1, 2, 0, 3]


def test_base_correlations_give_the_prices_back():
    quotes, market = read("Tranche|Upfront|Running\n0-3|28.438|100\n3-6|4.531|100\n6-12||106.32")
    bases = column(udfs.CDO_IMPLIED_CORR(cells(SAMPLE)[:4], market_rows()), "Base")
    rows = list(zip((3, 6, 12), bases, (100, 100, None), strict=True))
    labelled = [[label, base, coupon] for label, (_, base, coupon) in zip(("0-3", "3-6", "6-12"), rows, strict=True)]
    for table in ([["Detach", "Base correlation", "Coupon"], *rows], [["Tranche", "BaseCorr", "Running"], *labelled]):
        again = read_inputs(table, market_rows())
        assert [vars(quote) for quote in again[0]] == [pytest.approx(vars(quote), abs=1e-8) for quote in quotes]
        assert again[1] == market
    assert read(with_column(SAMPLE, "Base correlation", "55%")) == read(SAMPLE)
    with pytest.raises(InputError, match="without the index"):
        read("Detach|Base correlation\n3|55%", Index_spread="none")


def test_an_upfront_amount():
    market = read(SAMPLE)[1]
    book = "Tranche|Side|Notional (mm)|Upfront amount|Coupon\n0-3|Sell|10|-2,850,000|100\n3-6|Buy|5|225k|100"
    assert [(each.upfront, each.upfront_amount) for each in read_positions(cells(book), market)] == [
        (None, -2.85e6),
        (None, 2.25e5),
    ]
    with pytest.raises(InputError, match="negative if received"):
        read_positions(cells(book.replace("-2,8", "2,8")), market)


def test_a_row_keeps_its_id_and_its_warning():
    with pytest.warns(InputWarning, match="row 3: Maturity is empty"):
        first, second = read_targets(cells("ID|Tranche|Maturity\n=A1|0-4|7Y\n12|4-8|"), read(SAMPLE)[1])
    assert (first.id, first.note, second.id) == ("=A1", "", "12") and second.note.startswith("Maturity is empty")


def test_the_columns_argument_and_the_time_limit():
    allowed = ("ID", "Base corr", "Note")
    assert (
        arguments.columns("note, base corr", allowed)
        == arguments.columns([["Note"], ["Base corr"]], allowed)
        == ("Note", "Base corr")
    )
    assert (arguments.columns("ALL", allowed), arguments.columns(None, allowed)) == (allowed, None)
    limits = [arguments.time_limit(market_rows(Time_limit=each)) for each in (None, "none", "30 s", 2.5)]
    assert limits == [None, math.inf, 30, 2.5] and read(SAMPLE, Time_limit=30) == read(SAMPLE)
    with pytest.raises(InputError, match="row 4, Time limit: give seconds"):
        read(SAMPLE, Time_limit=0)


def test_an_index_curve_is_quoted_on_its_coupon():
    """QuantLib's ISDA engine turns 330 bp on a coupon of 500 into -7.132%, paid on settlement."""
    market = {"Index spread 3Y": 260, "Index spread 5Y": 330, "Rate": "3.5%", "Maturity": 5, "Date": "2025-11-19"}
    table = cells("Tranche|Running\n25-35|300")

    def spreads(rows):
        shown = records(udfs.CDO_INPUTS(table, market | {"Series": "CDX HY 45"} | rows))
        return [row["Value"] for row in shown if row["Input"].startswith("Index") and "spread 5" in row["Input"]]

    typed, par = spreads({})
    dealt = {"Index upfront 5Y": "-7.132%"}
    del market["Index spread 5Y"]
    assert typed == 330 and par == pytest.approx(spreads(dealt)[0], abs=0.15) and par > 331


@pytest.mark.parametrize(("series", "coupon"), [("Main 42", 0.01), ("Main 24", "warns"), ("Main 17", None)])
def test_a_tranche_coupon_is_assumed_only_where_it_is_known(series, coupon, recwarn):
    if coupon is None:
        with pytest.raises(InputError, match="needs its running spread"):
            read("Tranche|Upfront\n0-3|28.4", Series=series)
    else:
        assert read("Tranche|Upfront\n0-3|28.4", Series=series)[0][0].running == 0.01
        assert len(recwarn) == (coupon == "warns")
