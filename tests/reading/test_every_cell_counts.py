"""A filled cell is used, listed as ignored, or refused by name, and the same in a formula, a file and a setting."""

import datetime as dt

import openpyxl
import pytest

from cdo_xl import InputError, read_file, read_inputs, udfs
from cdo_xl.reading.files import open_source
from cdo_xl.reading.inputs import read_both
from cdo_xl.reading.market_rows import overridden
from cdo_xl.tables.desk import file_desk
from tests.support.tables import records
from tests.support.typed_tables import SAMPLE, cells, market_rows, read, saved, with_column

CLEAN = read(SAMPLE)
BLOCKS = "Maturity|Tranche|Running\n5Y|3-6|200\n|6-12|100\n7Y|3-6|300\n|6-12|150"


def remarks(quotes, market=None, kind="Ignored"):
    rows = records(udfs.CDO_INPUTS(quotes, market or market_rows()))
    return " ".join(f"{row['Source']}: {row['Value']}" for row in rows if row["Input"] == kind)


@pytest.mark.parametrize(
    ("header", "value"),
    [
        *(("Dealer", "Bank A"), ("Time", "10:31"), ("Comment", "seller of 7Y on Friday"), ("Delta", "7.9")),
        *(("Base corr", "0.41"), ("1d chg", "-0.25"), ("Size", "10mm"), ("Bid size", "25"), ("Trade ID", "4711")),
        *(("Type", "Standard"), ("Rating", "B"), ("Desk colour", "quiet"), ("Last update", "2025-03-20")),
    ],
)
def test_a_harmless_column_is_listed(header, value):
    table = with_column(SAMPLE, header, value)
    assert read(table) == CLEAN
    assert f"column '{header}'" in remarks(cells(table))


def test_titles_footnotes_and_remarks_are_listed():
    quotes = cells(f"Evening run\n{SAMPLE}\nSource: a broker")
    market = [*market_rows(), ["Dealer", "Bank A"], ["Recovery", 0.4, "as usual"]]
    assert read_inputs(quotes, market) == CLEAN
    assert all(text in remarks(quotes, market) for text in ("Evening run", "a broker", "Bank A", "as usual"))


def test_a_known_column_that_is_not_used_is_listed():
    table = "Tranche|Upfront|Coupon|Spread\n0-3|28.438|100|810.2"
    assert "column 'Spread', where other cells" in remarks(cells(table))


def test_clean_inputs_have_no_remarks():
    assert read_both(cells(SAMPLE), market_rows()).remarks == ()


@pytest.mark.parametrize(
    ("header", "values", "cause"),
    [
        ("Horizon", ["7Y"], "'7Y' differs.*'Horizon'"),
        ("Type", ["Zero coupon", "Standard"], "row 2: the column 'Type' says 'Zero coupon'"),
        ("Underlying", ["CDX IG 45", "CDX HY 45"], "different series"),
        ("Index spread", ["61"], "differs from that in Market row 1.*Ref"),
        ("Recovery", ["30%", "35%"], "row 3: Recovery differs"),
        ("Rate", ["3%"], "Rate differs from that in Market row 3"),
    ],
)
def test_a_column_that_could_change_the_answer_is_refused(header, values, cause):
    with pytest.raises(InputError, match=cause):
        read(with_column(SAMPLE, header, *values))


def test_a_tranche_whose_only_column_is_unknown():
    with pytest.raises(InputError, match="'12-100 last' names a tranche that has no price"):
        read("6-12|12-100 last\n106|27")
    assert read("6-12|12-100 delta|6-12 last\n106|0.7|107") == read("6-12\n106")


@pytest.mark.parametrize("header", ["Points", "Pts", "UF Px", "Points upfront", "Upfront price"])
def test_other_names_for_the_upfront(header):
    assert read(SAMPLE.replace("Upfront", header)) == CLEAN


def test_points_may_also_head_the_labels():
    assert read(SAMPLE.replace("Tranche", "Points")) == CLEAN


@pytest.mark.parametrize("header", ["Mty", "End date", "Scheduled termination"])
@pytest.mark.parametrize("cell", ["Dec-29", "Dec29", "December 2029", "2029-12-20"])
def test_other_names_and_spellings_for_the_maturity(header, cell):
    quotes, _ = read(with_column(SAMPLE, header, cell), Valuation_date="2025-03-28")
    assert {quote.maturity for quote in quotes} == {dt.date(2029, 12, 20)}


def test_a_maturity_that_excel_made_of_a_month_is_warned_of():
    market = market_rows(Maturity=dt.date(2029, 12, 1), Valuation_date="2025-01-10")
    assert "not a standard maturity" in remarks(cells(SAMPLE), market, "Warning")


@pytest.mark.parametrize("empty", ["", "-"])
def test_a_coupon_without_its_upfront(empty):
    with pytest.raises(InputError, match="row 3: the tranche has a Coupon of 100 bp but no Upfront"):
        read(SAMPLE.replace("Running", "Coupon").replace("4.531", empty))
    with pytest.raises(InputError, match="row 3: 100 bp is a coupon, so the Upfront is missing"):
        read(SAMPLE.replace("4.531", empty))
    assert "Upfront is missing" in remarks(cells(SAMPLE.replace("106.32", "100")), kind="Warning")


def test_a_maturity_typed_once_for_its_block():
    with pytest.raises(InputError, match="row 5: Maturity is empty"):
        read(BLOCKS)
    quotes, _ = read("Maturity|Tranche|Running\n7Y|3-6|300\n|3-6|200")
    assert [quote.maturity for quote in quotes] == [7, None]


@pytest.mark.parametrize(("areas", "turn"), [(("A6:A7", "A8:A9"), False), (("B5:C5", "D5:E5"), True)])
def test_a_merged_maturity_fills_its_rows(tmp_path, areas, turn):
    book, table = openpyxl.Workbook(), cells(BLOCKS)
    for row in [*market_rows(), [], *(zip(*table, strict=True) if turn else table)]:
        book.active.append(row)
    for area in areas:
        book.active.merge_cells(area)
    book.save(tmp_path / "merged.xlsx")
    assert [quote.maturity for quote in read_file(tmp_path / "merged.xlsx")[0]] == [5, 5, 7, 7]


def test_tall_merged_rows_are_not_doubled(tmp_path):
    book = openpyxl.Workbook()
    for row in [*market_rows(), [], ["Tranche", "Running"], ["3-6%", 200], [], ["6-12%", 100]]:
        book.active.append(row)
    for area in ("A6:A7", "B6:B7"):
        book.active.merge_cells(area)
    book.save(tmp_path / "tall.xlsx")
    assert len(read_file(tmp_path / "tall.xlsx")[0]) == 2


@pytest.mark.parametrize("gap", [[], [[]]])
@pytest.mark.parametrize(
    ("label", "value"),
    [
        *(("Date", "2025-03-28"), ("As of", "28 March 2025"), ("Ref", "55"), ("Cpn", "500"), ("Series", "Main 42")),
        *(("Dealer", "Bank A"), ("Haircut", "3"), ("Last", "57"), ("Recovry", "30%"), ("Defaults", "1")),
    ],
)
def test_a_formula_a_file_and_a_setting_agree(tmp_path, label, value, gap):
    quotes = cells("Tranche|Upfront\n0-3|28.438")
    market = market_rows(Coupon=None if label == "Cpn" else 100)

    def outcome(call, *arguments):
        try:
            return call(*arguments)
        except InputError as error:
            return str(error).split(": ", 1)[1]

    formula = outcome(read_inputs, quotes, [[label, value], *market])
    assert outcome(read_file, saved(tmp_path, [label, value], *gap, *market, [], *quotes)) == formula
    assert outcome(read_file, saved(tmp_path, *market, [], *quotes), {label: value}) == formula
    assert (formula == outcome(read_inputs, quotes, market)) == (label == "Dealer")


def test_no_setting_is_lost(tmp_path):
    path = saved(tmp_path, *cells("Tranche|Running|Maturity|Index spread\n3-7|231|5|55"))
    given = file_desk(path, {"Recovery": "30%", "Rate": "3.3%"}).given
    rows = records(udfs.CDO_INPUTS(given["Quotes"], given["Market"]))
    # The credit triangle gives 55 bp / 70% = 0.00786, less a little for coupons paid in arrears.
    assert {row["Input"]: row["Value"] for row in rows}["Hazard rate"] == pytest.approx(0.007825, abs=5e-7)
    source = open_source(path, "quotes")
    twice = overridden(overridden(source.market, {"Rate": "3%", "Names": 100}), {"Index spread": 60})
    market = read_inputs(source.table, twice)[1]
    assert (market.rate, market.names, market.index_spread[0].spread) == (0.03, 100, 0.006)


@pytest.mark.parametrize(
    ("label", "hint"),
    [
        ("Last", "Index spread"),
        ("Index factor", "Defaults and Loss to date"),
        ("Defualts", "mean Defaults"),
        ("Beta", ""),
    ],
)
def test_only_what_is_close_in_meaning_is_suggested(label, hint):
    with pytest.raises(InputError, match=f"'{label}' is not known.*{hint}") as refusal:
        read(SAMPLE, **{label: 1})
    assert ("Did you mean" in str(refusal.value)) == (label == "Defualts")


@pytest.mark.parametrize(
    "second",
    [
        f"Seven years\n{SAMPLE}",
        SAMPLE.replace("28.4", "38.4"),
        "Attach|Detach|Spread\n3|6|200",
        "0-3 upfront|3-6\n28|200",
    ],
)
def test_several_tables(second):
    with pytest.raises(InputError, match=r"a second table starts here.*name Quotes"):
        read(f"{SAMPLE}\n\n{second}")


@pytest.mark.parametrize("wide", [False, True])
def test_a_long_history_in_place_of_quotes(wide):
    days = [dt.date(2024, 1, 1) + dt.timedelta(n) for n in range(300)]
    header = ["Date", "3-6", "6-12"] if wide else ["Date", "Tranche", "Running"]
    with pytest.raises(InputError, match=r"this is a history.*backtest"):
        read_inputs([header, *([day, 200 if wide else "3-6", 100] for day in days)], market_rows())


WIDE = {"Rate": "3%", "Coupon": 500}


def test_one_wide_row_reads_as_more_do(tmp_path):
    table = cells("Tenor|Index Bid|Index Ask|Last|0-3 upfront|3-7\n5Y|49.5|50|49.8|40.1|127\n7Y|60|61|60.2|55|300")
    one, two = (read_file(saved(tmp_path, *rows), WIDE) for rows in (table[:2], table))
    assert (one[0], one[1].index_spread) == (two[0][:2], two[1].index_spread[:1])
    assert len(one[0]) == 2 and one[1].index_spread[0].ask == 0.005


def test_the_whole_pool_is_a_spread_and_bid_and_ask_name_nothing(tmp_path):
    path = saved(tmp_path, *cells("Tenor|Bid|Ask|3-7|0-100\n3Y|30|31|90|33.5\n5Y|49|50|127|52.5"))
    with pytest.raises(InputError, match=r"Index spread is missing.*'Bid' or the column 'Ask'"):
        read_file(path, WIDE)
    whole = read_file(path, WIDE | {"Index spread": "none"})[0][-1]
    assert (whole.detach, whole.quoted, whole.running) == (1, "spread", 0.00525)


ALIGNED = """Tranche   Upfront  Running   Delta
0-3%       28.438      100     7.9
3-6%        4.531      100     3.9
6-12%               106.32     2.2
12-100%              27.44"""
SPACED = "Tranche Upfront Running\n0-3% 28.438 100\n3-6% 4.531 100\n6-12% - 106.32 bp\n12-100% - 27.44"


@pytest.mark.parametrize("run", [ALIGNED, SPACED, SAMPLE.replace("|", "\t")])
def test_a_run_pasted_as_text(tmp_path, run):
    (tmp_path / "run.txt").write_text(run)
    assert read_file(tmp_path / "run.txt", dict(market_rows())) == CLEAN
    assert read_inputs([[line] for line in run.split("\n")], market_rows()) == CLEAN
    assert read_inputs(run, market_rows()) == CLEAN


def test_a_pasted_run_is_not_guessed_at():
    with pytest.raises(InputError, match="row 4 has 2 cells for 3 columns"):
        read_inputs(SPACED.replace("- 106", "106"), market_rows())
    with pytest.raises(InputError, match=r"row 2, Quote Bid.*Give its unit"):
        read_inputs("Tranche  Bid    Ask\n0-3%     28.25  28.5", market_rows())
