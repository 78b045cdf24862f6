"""Positions, targets, histories and pools, and what CDO_INPUTS says of each."""

import datetime as dt

import openpyxl
import pandas as pd
import pytest

from cdo_xl import IndexQuote, InputError, Position, Target, read_history, udfs
from cdo_xl.market.contracts import IndexUpfront
from cdo_xl.market.pool import Name
from cdo_xl.reading import arguments
from cdo_xl.reading.files import open_source, open_table
from cdo_xl.reading.holdings import read_positions, read_targets
from cdo_xl.reading.pools import is_blank_pool, read_pool
from tests.support.tables import records
from tests.support.typed_tables import SAMPLE, cells, market_rows, read, saved, with_column

MARKET = read(SAMPLE)[1]
BOOK = "Tranche|Notional\n0-3|10\nIndex|5"


def as_read(table, **changes):
    rows = records(udfs.CDO_INPUTS(cells(SAMPLE), market_rows(**changes), cells(table)))
    return {row["Input"]: row["Value"] for row in rows}


@pytest.mark.parametrize(
    ("header", "sells", "buys"),
    [
        *(("Buy/Sell Protection", "Sell", "Buy"), ("Long/Short", "Sell", "Buy"), ("Trade dir", "S", "B")),
        *(("Action", "SOLD", "Bought"), ("Position", "Seller", "Buyer"), ("Side", "Long risk", "Long protection")),
        *(("Long/Short risk", "Long", "Short"), ("Protection (long/short)", "Short", "Long"), ("Risk", "Buy", "Sell")),
    ],
)
def test_a_side_in_any_words(header, sells, buys):
    assert read_positions(cells(with_column(BOOK, header, sells, buys)), MARKET) == [
        Position(-10, 0, 0.03),
        Position(5),
    ]


@pytest.mark.parametrize(
    ("header", "values", "cause"),
    [
        ("Long/Short", ["Long"], "says 'Long'.*buy or sell of protection"),
        ("L/S", ["S"], "says 'S'.*buy or sell of protection"),
        ("Type", ["Sell"], "'Type'.*head it Side"),
        ("Leg", ["Pay", "Receive"], "'Leg'.*head it Side"),
        ("Sign", ["1", "-1"], "'Sign'.*head it Side"),
        ("Is short", ["Y", "N"], "'Is short'.*head it Side"),
        ("Description", ["Sold equity", "Hedge"], "head it Side"),
        ("Upfront", ["30%", "0.5"], "row 3, Upfront.*50% or 0.5%"),
        ("Upfront", ["30%", "-0.25"], "-25% or -0.25%"),
        ("Recovery", ["25%"], "CDO_BESPOKE"),
        ("Series", ["Main 42", "Main 43"], "different series"),
    ],
)
def test_refused_positions(header, values, cause):
    with pytest.raises(InputError, match=cause):
        read_positions(cells(with_column(BOOK, header, *values)), MARKET)


def test_upfronts_of_positions_that_are_clear():
    book = "Tranche|Notional|Upfront|Ref|Book\n0-3|1|0.3|61|A\n3-6|1|0.05|55|A\n6-12|1|0.5 pts|58|B"
    assert [position.upfront for position in read_positions(cells(book), MARKET)] == [0.3, 0.05, 0.005]


@pytest.mark.parametrize(
    ("header", "cell", "notional"),
    [
        *(("Notional", "10mm", 1e7), ("Notional", "-5k", -5e3), ("Notional", "EUR 1.5 bn", 1.5e9)),
        *(("Notional", "($2.5M)", -2.5e6), ("Notional (EUR)", "7", 7), ("Notional (mm)", "2.3", 2.3e6)),
        *(("Notional ($m)", "500k", 5e5), ("Notional in USD '000", "250", 2.5e5)),
    ],
)
def test_sizes(header, cell, notional):
    assert read_positions(cells(f"Tranche|{header}\nIndex|{cell}"), MARKET) == [Position(notional)]


def test_a_bare_size_beside_millions():
    with pytest.raises(InputError, match="row 3: 5 could be in millions"):
        read_positions(cells(BOOK.replace("10", "10mm")), MARKET)


def test_an_empty_maturity_in_a_book():
    assert "is the market's" in as_read(with_column(BOOK, "Maturity", "7Y", ""))["Warning"]


@pytest.mark.parametrize(("header", "own", "markets"), [("Index spread", "80", "58"), ("Recovery", "25%", "0.4")])
def test_a_target_with_a_market_of_its_own(header, own, markets):
    with pytest.raises(InputError, match=r"row 2.*CDO_BESPOKE"):
        read_targets(cells(f"Tranche|Running|{header}\n4-8|100|{own}"), MARKET)
    assert read_targets(cells(f"Tranche|Running|{header}\n4-8|100|{markets}"), MARKET) == [Target(0.04, 0.08, 0.01)]


def test_halves_stay_halves_with_a_warning():
    assert read_targets([[0, 0.5], [0.5, 1]], MARKET) == [Target(0, 0.5), Target(0.5, 1)]
    assert "50%" in as_read("0|0.5\n0.5|1")["Warning"]
    assert "Warning" not in as_read("0|0.04\n0.5|1")


TERMS = {"Maturity": 5, "Rate": "3%", "Coupon": 500}
HISTORY = "Date|Index spread|0-3 upfront|6-12\n2025-01-06|58|28.1|106\n2025-01-07|{}|{}|{}\n2025-01-08|59|29.2|107"
IN_PRICE = "Date|Index|0-15 price|15-25 price\n2025-01-06|105.25|47.5|95.25\n2025-01-07|104.75|46.25|94.5"


@pytest.mark.parametrize(("prices", "left"), [((58, 0, 106), (1, 1)), ((58, 28, 0), (1, 1)), ((0, 28, 106), (2, 0))])
def test_a_zero_in_a_history_is_a_gap_that_is_named(prices, left):
    day = read_history(cells(HISTORY.format(*prices)), TERMS)[0][1]
    assert (len(day.quotes), len(day.index_spread)) == left
    warnings = [
        row
        for row in records(udfs.CDO_INPUTS(cells(SAMPLE), market_rows(Coupon=500), cells(HISTORY.format(*prices))))
        if row["Input"] == "Warning"
    ]
    assert len(warnings) == 1 and "History row 3" in warnings[0]["Source"] and "gap" in warnings[0]["Value"]


def test_an_upfront_may_pass_through_zero():
    history = "Date|Index spread|6-12 upfront\n2025-01-06|58|1.2\n2025-01-07|57|0\n2025-01-08|56|-0.4"
    assert [day.quotes[0].upfront for day in read_history(cells(history), TERMS)[0]] == [0.012, 0, -0.004]


def test_one_day_in_another_unit():
    with pytest.raises(InputError, match=r"row 3, tranche 0-3.*28.5% or 0.285%"):
        read_history(cells(HISTORY.format(58, 0.285, 106)), TERMS)


def test_a_history_in_price_must_say_so():
    with pytest.raises(InputError, match="Call it Index price or Index spread"):
        read_history(cells(IN_PRICE), TERMS)
    days, _ = read_history(cells(IN_PRICE.replace("Index", "Index price")), TERMS)
    assert [day.index_spread for day in days] == [(IndexUpfront(-0.0525, 0.05),), (IndexUpfront(-0.0475, 0.05),)]
    assert read_history(cells(IN_PRICE), TERMS | {"Series": "CDX HY 45"})[0] == days


def test_a_historys_upfronts_share_a_unit():
    history = "Date|Index upfront|6-12\n2025-01-06|1.25|300\n2025-01-07|0.5|290"
    assert read_history(cells(history), TERMS)[0][1].index_spread == (IndexUpfront(0.005, 0.05),)


def test_dates_across(tmp_path):
    rows = cells(HISTORY.format(57, 27.5, 105))
    source = open_source(saved(tmp_path, *TERMS.items(), [], *zip(*rows, strict=True)), "history")
    assert read_history(source.table, source.market) == read_history(rows, TERMS)


def test_a_history_with_a_ref_a_roll_and_a_default():
    history = (
        "Date|Series|Defaults|Loss to date|Index spread|Ref|20-35\n"
        "2025-09-18|Xover 42|0|0|252|250|200\n2025-09-19|Xover 42|1|0.9|247|245|205\n"
        "2025-09-22|Xover 44|0|0|262|260|230"
    )
    days, market = read_history(cells(history), TERMS)
    assert [(day.series[-2:], day.defaults, day.loss_to_date) for day in days] == [
        *(("42", 0, 0), ("42", 1, 0.009), ("44", 0, 0))
    ]
    assert days[1].index_spread == (IndexQuote(0.0245),) and market.on(days[1], dated=True).names == 74
    with pytest.raises(InputError, match="Defaults is empty on 2025-09-22"):
        read_history(cells(history.replace("44|0|", "44||")), TERMS)
    with pytest.raises(InputError, match="row 3, tranche 0-3: Rate differs"):
        read_history(cells(with_column(HISTORY.format(57, 27.5, 105), "Rate", "3%", "3.1%")), TERMS)


def test_an_index_row_in_a_long_history():
    history = "Date|Tranche|Running\n2025-01-06|6-12|106\n2025-01-06|Index|58\n2025-01-07|Index|59\n2025-01-07|6-12|107"
    days, _ = read_history(cells(history), TERMS)
    assert [(day.date, day.index_spread[0].spread) for day in days] == [
        *((dt.date(2025, 1, 6), 0.0058), (dt.date(2025, 1, 7), 0.0059))
    ]


POOL = (Name("Alder", 0.008), Name("RR", 0.012), Name("Ford Motor Co", 0.0205))
NAMES = "Name|Spread\nAlder|80\nRR|120\nFord Motor Co|205"


@pytest.mark.parametrize(
    "source",
    [
        cells(NAMES),
        cells(NAMES)[1:],
        [list(row) for row in zip(*cells(NAMES), strict=True)],
        cells(f"My pool\n{with_column(NAMES, 'Rating', 'B', 'BB')}\nSource: a desk".replace("Name|", "Ticker|")),
        cells("Issuer|Spread (bp)\nAlder|79/81\nRR|1.2%\nFord Motor Co|205 bp"),
        cells("Name|Bid|Ask\nAlder|79|81\nRR|118|122\nFord Motor Co|200|210"),
        cells("Name|Spread|Notional|Recovery\nAlder|0.008\nRR|0.012\nFord Motor Co|0.0205"),
        {"Alder": 80, "RR": 120, "Ford Motor Co": 205},
        pd.DataFrame({"Spread": [80, 120, 205]}, index=["Alder", "RR", "Ford Motor Co"]),
    ],
)
def test_pools(source):
    assert read_pool(source, MARKET) == POOL


def test_pools_with_curves_sizes_and_recoveries(tmp_path):
    expected = (Name("A", {3: 0.006, 5: 0.008}, 1e7, 0.25), Name("B", {5: 0.012}, 5e6))
    wide = cells("Ticker|Spread3y|5Y|Notional (mm)|Recovery|Weight\nA|60|80|10|25|66.7%\nB||120|5||33.3%")
    long = cells("Name|Tenor|Spread|Notional|RR\nA|3Y|60|10mm|0.25\nB|5Y|120|5mm|\nA|5Y|80|10mm|0.25")
    assert read_pool(wide, MARKET) == read_pool(long, MARKET) == expected
    assert read_pool(open_table(saved(tmp_path, *wide), "pool"), MARKET) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (NAMES.replace("RR", "ALDER"), '"ALDER" is given twice'),
        (NAMES.replace("205", ""), 'row 4, "Ford Motor Co": Spread is missing'),
        (NAMES.replace("120", "#N/A"), '"RR".*Excel error'),
        (NAMES.replace("120", "0"), '"RR": Spread is zero'),
        (NAMES.replace("120", "0.012"), '"RR".*1.2% or 0.012 bp'),
        (NAMES.replace("RR", ""), "row 3: Name is empty"),
        (f"{NAMES}\nTotal|135", "row of totals"),
        (with_column(NAMES, "Notional", "10", ""), '"RR": Notional is empty'),
        (with_column(NAMES, "Recovry", "0.3"), "Did you mean Recovery"),
        (with_column(NAMES, "Recovery", "40", "0.4"), '"RR", Recovery.*40% or 0.4%'),
        (with_column(NAMES, "Side", "Long", "Short"), "no short names"),
        (with_column(NAMES, "Status", "Alive", "Defaulted"), "row 3.*'Defaulted'"),
        (with_column(NAMES, "7Y", "150"), "both a Spread and a curve"),
        (with_column(with_column(NAMES, "Weight", "1"), "Notional", "1", "2"), "not in proportion"),
        ("Name|Spread\n" + "\n".join(f"N{n}|50" for n in range(2_001)), "limit of 2,000 names"),
    ],
    ids=lambda value: value[-25:],
)
def test_refused_pools(text, cause):
    with pytest.raises(InputError, match=cause):
        read_pool(cells(text), MARKET)


def test_names_in_a_code_page(tmp_path):
    def names(data):
        (tmp_path / "pool.csv").write_bytes(data)
        return [each.name for each in read_pool(open_table(tmp_path / "pool.csv", "pool"), MARKET)]

    text = "```csv\nName,Spread\nSociété Générale,80\nMünchener Rück,40\n```\n"
    damaged = text.encode().replace("ü".encode(), b"\xfc", 1)
    assert names(text.encode("cp1252")) == names(damaged) == ["Société Générale", "Münchener Rück"]
    with pytest.raises(InputError, match=r"row 2.*Save the file as UTF-8"):
        names(b"Name,Spread\n" + "Газпром".encode("cp1251") + b",300")


def test_a_book_beside_a_sheet_of_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet()
    for row in cells(BOOK):
        sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    assert read_positions(open_table(tmp_path / "book.xlsx", "positions"), MARKET) == read_positions(
        cells(BOOK), MARKET
    )


def test_a_pool_that_is_left_out():
    assert is_blank_pool(None) and is_blank_pool(cells("Name|Spread (bp)\n|")) and not is_blank_pool([["Alder", 80]])


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (with_column(BOOK, "Side", "sell"), {"Positions": 2, "0-3% notional": -10, "Index notional": -5}),
        ("0-3|-4\nIndex|2", {"Positions": 2}),
        ("Tranche|Running|Names\n4-8|100|50", {"Targets": 1, "4-8% priced by": "upfront", "4-8% names": 50}),
        (NAMES, {"Pool": 3, "Spread of RR": 120, "Recovery of RR": 40}),
        (HISTORY.format(57, 27.5, 105), {"History": 3, "2025-01-07 Index spread": 57, "2025-01-07 6-12% spread": 105}),
    ],
)
def test_cdo_inputs_shows_a_third_table(table, expected):
    assert expected.items() <= as_read(table, Coupon=100).items()


def test_lists_as_arguments():
    assert arguments.moves("-10, 0, 2.5 bp", "Moves") == arguments.moves([["Move"], [-10], [0], [2.5]], "Moves")
    assert arguments.moves([-10, 0], "Moves") == [-0.001, 0] and arguments.counts("0; 2", "Defaults") == [0, 2]
    assert arguments.words("shift, GAUSSIAN", "Methods", ("Shift", "Gaussian")) == ["Shift", "Gaussian"]
    with pytest.raises(InputError, match="one number or two"):
        arguments.moves("2,5", "Moves")
    with pytest.raises(InputError, match="among Shift, not 'delta'"):
        arguments.words("delta", "Methods", ("Shift",))
