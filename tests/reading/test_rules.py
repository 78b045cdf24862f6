"""The reader's rules, on tables as booking systems and vendors export them."""

import datetime as dt
import random
import warnings

import pytest

from cdo_xl import InputError, Position, read_file, read_history, read_inputs, udfs
from cdo_xl.errors import InputWarning
from cdo_xl.market.pool import Name
from cdo_xl.reading import arguments
from cdo_xl.reading.holdings import read_positions, read_targets
from cdo_xl.reading.kinds import is_known
from cdo_xl.reading.pools import read_pool
from tests.support.tables import message
from tests.support.typed_tables import SAMPLE, cells, market_rows, read, saved, with_column

TODAY = {"Series": "Main 42", "Valuation_date": "2025-03-28"}
QUOTES, MARKET = read(SAMPLE, **TODAY)
BOOK = "Tranche|Side|Notional\n0-3|Sell|8\n3-6|Buy|3"
HELD = [Position(-8, 0, 0.03), Position(3, 0.03, 0.06)]
POOL = "Name|Spread\nAlder|80\nBirch|120\nCedar|220"
NAMES = (Name("Alder", 0.008), Name("Birch", 0.012), Name("Cedar", 0.022))


def book(text, **changes):
    quotes, market = read(SAMPLE, **TODAY | changes)
    return read_positions(cells(text), market, quotes)


# Rule 1

COMPLETE = {
    "quotes": (SAMPLE, lambda rows: read_inputs(rows, market_rows())),
    "stored quotes": (
        "Attach|Detach|Upfront|Coupon\n0|0.03|0.28438|100\n0.03|0.06|0.04531|100",
        lambda rows: read_inputs(rows, market_rows()),
    ),
    "wide quotes": (
        "Tenor|0-3 upfront|6-12\n5Y|28.4|106\n7Y|38.1|150",
        lambda rows: read_inputs(rows, market_rows(Coupon=100)),
    ),
    "targets": ("Attach|Detach|Running\n0|4|100\n4|8|\n8|15|", lambda rows: read_targets(rows, MARKET)),
    "book": (BOOK, lambda rows: read_positions(rows, MARKET, QUOTES)),
    "signed book": (
        "Tranche|Notional|Upfront\n0-3|-5|30%\n0-3|5|\nIndex|5|",
        lambda rows: read_positions(rows, MARKET),
    ),
    "pool": (POOL, lambda rows: read_pool(rows, MARKET)),
    "history": (
        "Date|Index spread|0-3 upfront|6-12\n2025-01-06|58|28.1|106\n2025-01-07|57|27.5|100\n2025-01-08|59|29.2|107",
        lambda rows: read_history(rows, {"Maturity": 5, "Rate": "3%", "Coupon": 100}),
    ),
}
HEADER_WORDS = [
    "my",
    "mark",
    "fair",
    "value",
    "close",
    "cost",
    "margin",
    "implied",
    "hedge",
    "risk",
    "weight",
    "factor",
    "loss",
    "type",
    "status",
    "fee",
    "order",
    "use",
    "book",
    "trade",
    "spread",
    "price",
    "index",
    "notional",
    "coupon",
    "recovery",
    "roll",
    "chg",
    "prev",
    "upfront",
    "date",
    "last",
    "#",
    "T-1",
    "%",
    "NAV",
]
TEXTS = [
    "New",
    "Live",
    "Verified",
    "Equity",
    "First loss",
    "Bespoke",
    "Average",
    "Total return",
    "AAA",
    "B",
    "Bid",
    "3M",
    "ACT/360",
    "vs 7y",
    "to unwind",
    "EUR",
    "TR-1",
    "Rate",
    "Date",
    "Index",
    "Spread",
    "Tranche",
    "10:31",
    "n/a",
    "#N/A",
    "=1+1",
    "hedge for CDX IG 43",
    "%",
    "bp",
    "4-8",
    "28.4/28.9",
    "1,036",
    "Müller; Söhne",
]


def unknown_column(chance, rows):
    """Any header but one of ours, over any cells but those that say which contract a row is."""
    header = None if chance.random() < 0.1 else " ".join(chance.sample(HEADER_WORDS, chance.randint(1, 3)))
    makers = [
        lambda: round(chance.uniform(-1, 1) * 10 ** chance.randint(0, 7), chance.randint(0, 5)),
        lambda: chance.choice([0, 1, -1, 3, 5, 7, 25, 100, 500, 0.01, 0.05, 0.4, 58]),
        lambda: f"{chance.uniform(0, 60):.2f}{chance.choice(['%', ' bp', ' pts'])}",
        lambda: dt.date(chance.randint(2024, 2031), chance.choice([3, 6, 9, 12]), chance.choice([3, 20])),
        lambda: chance.choice(TEXTS),
        lambda: chance.choice([True, False, None]),
    ]
    own = chance.sample(makers, chance.choice([1, 1, 3]))
    return [f"Our {header}" if header and is_known(header) else header, *(chance.choice(own)() for _ in range(rows))]


@pytest.mark.parametrize("kind", COMPLETE)
@pytest.mark.filterwarnings("ignore::cdo_xl.errors.InputWarning")
def test_unknown_columns_change_nothing_in_a_complete_table(kind):
    text, reader = COMPLETE[kind]
    clean = reader(cells(text))
    for seed in range(150):
        chance = random.Random(seed)
        columns = [list(column) for column in zip(*cells(text), strict=True)]
        for _ in range(chance.randint(1, 4)):
            columns.insert(chance.randint(0, len(columns)), unknown_column(chance, len(columns[0]) - 1))
        rows = [list(row) for row in zip(*columns, strict=True)]
        try:
            assert reader(rows) == clean
        except (InputError, AssertionError) as error:
            pytest.fail(f"Seed {seed}: {rows}: {error}")


# Rule 2


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("Tranche|Upfront|Fee\n0-3|28.4|\n3-6||4.5", "row 3: the tranche has no price.*'Column Fee' = Upfront"),
        ("Tranche|Fee|Running\n0-3|28.4|500\n3-6||130", "row 2: 500 bp is a coupon.*'Column Fee'"),
        ("Tranche|Expected loss\n0-3%|31%\n3-6%|8%", "no header row.*'Column Expected loss'"),
    ],
)
def test_an_incomplete_row_names_what_might_complete_it(table, cause):
    with pytest.raises(InputError, match=cause):
        read(table, Coupon=100)


# Rule 3


@pytest.mark.parametrize(
    "name",
    [
        "ITRAXX-EUROPES42V1-5Y",
        "ITRX EUR CDSI S42 5Y Corp",
        "Markit iTraxx Europe Series 42",
        "main42",
        "iTraxx",
        "ITXEB542",
    ],
)
def test_the_markets_series_in_any_spelling(name):
    assert book(with_column(BOOK, "Underlying", name)) == book(f"{name} positions\n{BOOK}") == HELD
    assert "42" not in name or read(SAMPLE, **TODAY | {"Series": name}) == (QUOTES, MARKET)


@pytest.mark.parametrize(
    "table",
    [
        *(
            with_column(BOOK, "Desc", name)
            for name in (
                "IG43 0-3",
                "Sell CDX.NA.HY.42",
                "CDX",
                "Xover",
                "S41",
                "iTraxx Europe Tranche Series 40",
                "Synthetic tranche on CDX IG 43",
            )
        ),
        with_column(BOOK, "Index", "iTraxx Europe Senior Financials S42"),
        with_column(BOOK, "Series No", 42, 40),
        f"CDX IG 43 book\n{BOOK}",
        BOOK.replace("\n3-6", "\nMain 40\n3-6"),
        BOOK.replace("3-6", "CDX IG 43 3-7%"),
    ],
)
def test_a_trade_on_another_series(table):
    with pytest.raises(InputError, match="is not the market's series"):
        book(table)


def test_a_row_of_sizes_and_a_trailing_minus():
    assert book("Tranche|Notional\n|EUR k\n0-3|0.008-\n3-6|0.003") == HELD


def test_the_contract_in_one_cell_or_in_none():
    named = book("Instrument|Notional\nMain S42 5Y 0-3%|-8\nMain S42 7Y 3-6%|3\niTraxx Europe S42|20")
    assert named == [Position(-8, 0, 0.03, maturity=5), Position(3, 0.03, 0.06, maturity=7), Position(20)]
    assert book("Tranche|Notional\n3-6% 7Y|3") == named[1:2]
    assert book("Product|Attach|Detach|Notional\nTranche|0|3|-8\nCDS Index|||20") == [HELD[0], Position(20)]


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        *(
            (("Status", "Live", word), "row 3.*dead")
            for word in ("CANCELED", "Dead", "Fully unwound", "Trade cancelled by client")
        ),
        (("Cancelled?", "N", "Y"), "row 3.*dead"),
        (("Cancelled date", "", "2025-02-03"), "row 3.*dead"),
        (("Is active", "TRUE", "FALSE"), "row 3.*dead"),
        (("Product", "Tranche", "Swaption"), "row 3.*standard contracts"),
        (("Effective Date", "2025-03-29", "2026-03-20"), "row 3: it starts on 2026-03-20"),
        (("Ccy", "EUR", "USD"), "row 3: EUR and USD cannot be added up"),
        (("Outstanding Notional", 8, 1), "row 3.*'Column Outstanding Notional' = Notional"),
    ],
)
def test_a_trade_that_is_not_held_as_it_stands(column, cause):
    with pytest.raises(InputError, match=cause):
        book(with_column(BOOK, *column))
    assert book(with_column(BOOK, *column), **{f"Column {column[0]}": "ignore"}) == HELD


def test_sides_count_only_in_a_book_that_has_none():
    assert book("Tranche|Notional|View\n0-3|-8|Long\n3-6|3|Sell") == book(with_column(BOOK, "Axe", "Buy")) == HELD
    with pytest.warns(InputWarning, match="row 3: The side is empty"):
        assert book(BOOK.replace("Buy", "")) == HELD


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        (("State", "Live", "Credit event", "Live"), "row 3.*has defaulted"),
        (("Rating", "BBB", "D", "B"), "row 3.*has defaulted"),
        (("Defaulted", 0, 1, 0), "row 3.*has defaulted"),
        (("Quoted as", "bp", "PUF", "bp"), "row 3.*quoted by upfront"),
    ],
)
def test_a_name_that_has_no_par_spread(column, cause):
    with pytest.raises(InputError, match=cause):
        read_pool(cells(with_column(POOL, *column)), MARKET)


# Rule 4


@pytest.mark.parametrize(
    "table",
    [
        f"{BOOK}\nGrand Total||11",
        BOOK.replace("\n3-6", "\n0-3 Total||8\n3-6") + "\n\n2 rows selected",
        "Deal|Tranche|Side|Notional\nA|0-3|Sell|8\nB|3-6|Buy|3\nNet total|3-6||-5",
        "Cpty|Tranche|Notional\nX|0-3|-8\nX Total|0-3|-8\nY|3-6|3\nY Total|3-6|3",
    ],
)
def test_a_total_is_no_trade(table):
    assert book(table) == HELD


@pytest.mark.parametrize("row", ["Total|420", "Total|", "Simple average|140", "Wtd Avg|151", "iTraxx Europe S42|130"])
def test_a_total_is_no_name(row):
    assert (
        read_pool(cells(f"{POOL}\n{row}"), MARKET)
        == read_pool(cells(POOL.replace("\n", f"\n{row}\n", 1)), MARKET)
        == NAMES
    )


def test_a_company_called_total_and_a_name_without_weight():
    pool = read_pool(cells("Name|Spread|Weight\nAlder|80|1\nTotal|35|1\nGone||0\nTotal SA|36|1"), MARKET)
    assert [each.name for each in pool] == ["Alder", "Total", "Total SA"]


# Rule 5


@pytest.mark.parametrize(
    ("row", "meant"), [("0-3|1|28.1|100", "an upfront"), ("6-12|1|107|100", "a spread"), ("Index|1|57|100", "a spread")]
)
def test_a_price_that_is_none(row, meant):
    table = f"Tranche|Notional|Price|Coupon\n{row}"
    with pytest.raises(InputError, match=f"row 2, Price.*except as {meant}"):
        book(table)
    assert book(table, Column_Price="Price")[0].upfront == pytest.approx(1 - cells(row)[0][2] / 100)


def test_an_upfront_signed_as_cash():
    with pytest.raises(InputError, match="except as what the buyer receives"):
        book("Tranche|Notional|Upfront|Coupon\n0-3|-1|-28.5|100")
    with pytest.warns(InputWarning, match="Price of 28.5 makes no sense"):
        book("Tranche|Notional|Price|Coupon\n0-3|-1|28.5%|100")


def test_a_stored_coupon_among_basis_points_in_the_index_row():
    with pytest.raises(InputError, match=r"row 6, Running: as a coupon.*1% or 0.01 bp"):
        read(f"{SAMPLE}\nIndex|-1.9|0.01", Index_spread=None)


def test_old_trades_and_stressed_quotes_are_not_doubted():
    old = book("Tranche|Notional|Upfront|Coupon\n0-3|1|0.75|100\n3-6|1|0.3|100\nIndex|1|0.05|100")
    assert [each.upfront for each in old] == [0.75, 0.3, 0.05]
    assert [each.upfront for each in book("Tranche|Notional|Price\n0-3|1|55\nIndex|1|101.8")] == [0.45, -0.018]
    assert book("Tranche|Notional|Upfront|Coupon\n12-100|1|4|100\n6-12|1|35|100")[1].upfront == 0.35
    stressed = read("Attach|Detach|Upfront|Running\n0|0.03|0.15|100\n0.03|0.06|0.5|100\n0.06|0.12|0.6|100")[0]
    assert [quote.upfront for quote in stressed] == [0.15, 0.5, 0.6]


def test_numbers_that_cannot_be_what_they_seem():
    with pytest.raises(InputError, match="Excel has divided"):
        read(SAMPLE.replace("106.32", repr(105 / 108)))
    with pytest.raises(InputError, match="far below the index"):
        read_pool(cells("Name|5Y\nAlder|0.8e1\nBirch|1.2\nCedar|2.2"), MARKET)
    assert read_pool(cells(POOL), read(SAMPLE, Index_spread=2700)[1]) == NAMES
    for rows, cause in (
        ({"Index_spread": None, "Index_price": 58}, "not a price"),
        ({"Series": "Main 47"}, "starts on 2027-03-20"),
        ({"Series": "Main 42 5Y", "Maturity": "2030-06-20"}, "'5Y' differs"),
        ({"Version": 3, "Defaults": 1, "Loss_to_date": "0.5%"}, "version 3"),
    ):
        with pytest.raises(InputError, match=cause):
            read(SAMPLE, **TODAY | rows)
    assert read(SAMPLE, **TODAY, Version=1) == (QUOTES, MARKET)


@pytest.mark.parametrize(("code", "name"), [(-2146826238, "#CALC!"), (-2146826245, "#GETTING_DATA")])
def test_newer_errors_by_name(code, name):
    assert name in message(udfs.CDO_INPUTS(cells(SAMPLE.replace("4.531", str(code))), market_rows()))


# Rule 6, and the usual names


def test_column_rows_map_any_table(tmp_path):
    told = {
        "Column Slice": "Tranche",
        "Column px": "Upfront",
        "Column Upfront": "ignore",
        "Column NTL_EUR": "Notional (mm)",
    }
    table = cells(with_column(SAMPLE.replace("Tranche|Upfront", "Slice|Px"), "Upfront", 1))
    quotes, market = read_inputs(table, [*market_rows(), *told.items()])
    assert (quotes, market) == read(SAMPLE) == read_file(saved(tmp_path, *market_rows(), *told.items(), [], *table))
    assert read_positions(cells("Slice|Ntl EUR|Size\n0-3|-8|1"), market) == [Position(-8e6, 0, 0.03)]
    with pytest.raises(InputError, match="'Notionel' must be one of our headers"):
        read(SAMPLE, Column_Ntl="Notionel")


def test_a_column_row_leaves_the_other_market_columns_in_use():
    table = with_column(with_column(SAMPLE, "Lvl", 61), "Recovery", "25%")
    assert read(table, Index_spread=None, Column_Lvl="Index spread") == read(SAMPLE, Index_spread=61, Recovery=0.25)


@pytest.mark.parametrize(
    "header",
    [
        "ATTACHMENT_POINT|EXHAUSTION_POINT|BUY_SELL_INDICATOR|NOTIONAL_AMOUNT|ENTRY_UPFRONT|FIXED_RATE|SCHEDULED_TERMINATION_DATE",
        "TrancheAttach|TrancheDetach|ProtectionSide|NetNotional|TradedUpfront|DealSpread|MaturityDate",
    ],
)
def test_a_booking_systems_headers(header):
    expected = Position(-8, 0, 0.03, upfront=0.3, running=0.01, maturity=dt.date(2029, 12, 20))
    assert book(f"{header}\n0|3|SELL|8|30%|1%|20-Dec-2029") == [expected]


@pytest.mark.parametrize(
    "table",
    [
        "Ticker|ShortName|Tenor|ConvSpread|ParSpread|Upfront|AssumedRecovery|RealRecovery\nX|A|5Y|0.0079|0.008|-0.01|0.4|0.35",
        "Company Name|Equity Ticker|Wgt|5 Yr PX_LAST|CDS_RECOVERY_RATE\nA|A US|1|80|0.35",
    ],
)
def test_a_vendors_list_of_names(table):
    assert read_pool(cells(table), MARKET) == (Name("A", {5: 0.008}, recovery=0.35),)


@pytest.mark.parametrize(("text", "bp"), [("50,100", [50, 100]), ("-10 0 10", [-10, 0, 10]), ("±25", [-25, 25])])
def test_lists_of_moves(text, bp):
    assert arguments.moves(text, "Moves") == pytest.approx([each / 1e4 for each in bp])
    assert arguments.counts("0,1", "Defaults") == [0, 1]


def test_a_warning_is_a_python_warning_and_never_an_internal_error():
    for day in ("2023-03-20", "2023-10-02"):
        with pytest.warns(InputWarning, match="5Y is taken as") as raised:
            read_inputs(cells(SAMPLE), market_rows(Valuation_date=day))
        assert raised[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        read(SAMPLE, Valuation_date="2023-10-16")
        assert "5Y is taken as" in message(udfs.CDO_WEAK_CHECK(cells(SAMPLE), market_rows(Valuation_date=day)))
