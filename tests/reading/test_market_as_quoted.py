"""The index as a price or an upfront, Ref, Series and Defaults, wherever they stand."""

import datetime as dt

import numpy as np
import pytest

from cdo_xl import IndexQuote, InputError, Market, Quote, read_file, read_inputs, udfs
from cdo_xl.market.contracts import IndexUpfront
from cdo_xl.tables import samples, standard_form
from tests.support.cashflows import Terms
from tests.support.tables import column, records
from tests.support.typed_tables import SAMPLE, cells, market_rows, read, saved, with_column

IN_PRICE = "Tranche|Price\n0-15|47.5\n15-25|95.25\n25-35|109.5"
HIGH_YIELD = {"Index_spread": None, "Coupon": 500, "Recovery": 0.3, "Names": 100}
AT_105 = (IndexUpfront(-0.0525, 0.05),)


def as_read(text, **changes):
    return {row["Input"]: row["Value"] for row in records(udfs.CDO_INPUTS(cells(text), market_rows(**changes)))}


@pytest.mark.parametrize(
    "rows",
    [
        *({"Index_price": 105.25}, {"Index_price": "105 1/4"}, {"Index_price": 1.0525}, {"Index_px": "105.25%"}),
        *({"Index_upfront": -5.25}, {"Index_upfront": -0.0525}, {"Index_upfront": "(5.25%)"}),
        *({"Index": 105.25}, {"Index_level": 105.25}, {"Ref": 105.25}),
    ],
)
def test_the_index_in_price_or_upfront_as_a_row_or_a_column(rows):
    assert read(IN_PRICE, **HIGH_YIELD, **rows)[1].index_spread == AT_105
    ((label, value),) = rows.items()
    assert read(with_column(IN_PRICE, label, str(value)), **HIGH_YIELD)[1].index_spread == AT_105


@pytest.mark.parametrize(
    ("table", "index"),
    [
        (f"{IN_PRICE}\nIndex|105.25", AT_105),
        ("Tranche|Upfront|Running\n0-10|48.5|500\nIndex||290.5", (IndexQuote(0.02905),)),
        ("Tranche|Upfront|Running\nIndex|-1.9|100\n0-3|28.5|500", (IndexUpfront(-0.019, 0.01),)),
        ("Attach|Detach|Running\n3|6|200\nIndex 5Y||57/59", (IndexQuote(0.0057, ask=0.0059, maturity=5),)),
        ("Tranche|Upfront\n0-3|28.5\nIndex|58", (IndexQuote(0.0058),)),
    ],
)
def test_an_index_row_among_the_quotes(tmp_path, table, index):
    quotes, market = read(table, **HIGH_YIELD)
    assert market.index_spread == index and all(quote.detach < 1 for quote in quotes)
    assert read_file(saved(tmp_path, *market_rows(**HIGH_YIELD), [], *cells(table))) == (quotes, market)


def test_the_spread_of_a_price_reprices_it():
    spread = as_read(IN_PRICE, **HIGH_YIELD, Index_price=105.25, Convention="standard")["Index spread"] / 1e4
    terms = Terms(5, 0.02417, 0.3, 100, standard=True)
    lost = terms.flat_curve(spread)
    law = [[1 - each, *[0] * 99, each] for each in lost]  # All names at once: the index needs only the mean.
    protection, annuity = terms.expected(np.array(law), 0, 1)
    assert 100 * (1 - protection + 0.05 * annuity) == pytest.approx(105.25, abs=1e-7)


def test_a_two_way_price_and_its_ref():
    market = read(IN_PRICE, **HIGH_YIELD, Index_price="105.25/50", Ref=105)[1]
    assert market.index_spread == (IndexUpfront(-0.055, 0.05, ask=-0.0525),)
    assert market.ref == (IndexUpfront(-0.05, 0.05),)
    sides = read(IN_PRICE, **HIGH_YIELD, Index_price_bid=105.25, Index_price_ask=105.5)[1]
    assert sides.index_spread == market.index_spread


@pytest.mark.parametrize(
    ("rows", "coupon"),
    [({"Index_coupon": 300, "Series": "CDX IG 45"}, 0.03), ({"Series": "CDX IG 45"}, 0.01), ({}, 0.05)],
)
def test_whose_coupon_the_index_takes(rows, coupon):
    assert read(IN_PRICE, **HIGH_YIELD, Index_price=101, **rows)[1].index_spread[0].coupon == coupon


@pytest.mark.parametrize(
    ("table", "rows", "cause"),
    [
        (SAMPLE, {"Index_spread": None, "Index_price": 102}, "Give Index coupon"),
        (SAMPLE, {"Index_spread": None, "Index_price": 102, "Series": "CDX IG 9"}, "Give Index coupon"),
        (SAMPLE, {"Index_price": 102, "Coupon": 100}, "Index level differs"),
        (SAMPLE, {"Index_spread": None, "Index_upfront": 0.5, "Coupon": 100}, "50% or 0.5%"),
        (IN_PRICE, {**HIGH_YIELD, "Index_price": 392}, "not a price"),
        (IN_PRICE, {**HIGH_YIELD, "Index_upfront": 105.25}, "If it is a price"),
        (IN_PRICE, {**HIGH_YIELD, "Index_spread": 380, "Ref": 105}, "Call it Ref price or Ref spread"),
        ("Tranche|Price\n35-100|121", {**HIGH_YIELD, "Index": 105}, "Call it Index price or Index spread"),
        ("Tranche|Upfront\n0-15|52.5\n15-25|4.75", {**HIGH_YIELD, "Index": 105}, "Call it Index price"),
        (with_column(SAMPLE, "Ref", "58", "59"), {}, "row 3: Ref differs"),
        ("0-15 price|15-25\n47.5|95.25", {"Coupon": 500}, "tranche 15-25.*or a price"),
        (f"7Y\n{SAMPLE}", {}, "'7Y' differs from the market's Maturity, in the heading in Quotes row 1"),
        (SAMPLE, {"Series": 42}, "row 4, Series"),
        (SAMPLE, {"Defaults": 1}, "row 4: Defaults needs Loss to date"),
        (SAMPLE, {"Defaults": 1, "Loss_to_date": 0.009}, "can lose only"),
        ("Current attach|Current detach|Running\n2.4|5.4|300", {"Defaults": 1, "Loss_to_date": 0.6}, "original points"),
    ],
)
def test_refusals(table, rows, cause):
    with pytest.raises(InputError, match=cause):
        read(table, **rows)


def test_an_index_in_bp_beside_tranches_in_price():
    table = "Tranche|Price|Running\n0-3|61.5|100\n3-6|90.5|100"
    assert read(table, Index_spread=None, Index=75)[1].index_spread == (IndexQuote(0.0075),)
    assert "Is it a price?" in as_read(IN_PRICE, **HIGH_YIELD | {"Index_spread": 105.25})["Warning"]


@pytest.mark.parametrize(("table", "rows"), [(with_column(SAMPLE, "Ref", "58"), {}), (SAMPLE, {"Ref": 58})])
def test_a_ref_beside_the_live_index(table, rows):
    assert udfs.CDO_WEAK_CHECK(cells(SAMPLE), market_rows(Index_spread=63))[0][0] == "INCOMPATIBLE"
    assert udfs.CDO_WEAK_CHECK(cells(table), market_rows(Index_spread=63, **rows))[0][0] == "COMPATIBLE"
    shown = as_read(table, Index_spread=63, **rows)
    assert (shown["Index spread"], shown["Ref"]) == (63, 58)
    assert read(table, Index_spread=None, **rows) == read(SAMPLE)


@pytest.mark.parametrize(
    ("table", "rows"),
    [
        (SAMPLE, {"Series": "iTraxx Europe S42"}),
        (SAMPLE, {"Index": "iTraxx Main", "Series": 42}),
        (with_column(SAMPLE, "Series", "Main 42"), {}),
        (with_column(with_column(SAMPLE, "Index", "iTraxx Europe"), "Series", "S42"), {}),
    ],
)
def test_a_series_fixes_the_maturity(table, rows):
    shown = as_read(table, Valuation_date="2025-03-28", **rows)
    assert (shown["Maturity date"], shown["Series"]) == ("2029-12-20", "iTraxx Europe S42")
    assert "Warning" not in shown


def test_without_a_series_the_date_taken_is_shown():
    assert "5Y is taken as 2030-06-20" in as_read(SAMPLE, Valuation_date="2025-03-28")["Warning"]
    assert "Warning" not in as_read(SAMPLE, Valuation_date="2025-01-10")


def test_a_series_gives_names_recovery_and_coupon():
    quotes, market = read("Tranche|Upfront\n0-15|52.5", Index_spread=None, Index=105.25, Series="CDX HY 45")
    assert (market.names, market.recovery, quotes[0].running, market.index_spread) == (100, 0.3, 0.05, AT_105)


@pytest.mark.parametrize("loss", ["0.6%", 0.6, 0.006, "60 bp"])
def test_defaults(loss):
    market = read(SAMPLE, Defaults=1, Loss_to_date=loss)[1]
    assert (market.names, market.defaults, market.loss_to_date) == (124, 1, 0.006)


def test_current_points():
    """One of 125 names has lost 0.6%, so 3% becomes 2.4 / 99.2 and 6% becomes 5.4 / 99.2."""
    both = "Tranche|Current attach|Current detach|Upfront|Running\n0-3|0|2.419355|36|100\n3-6|2.419355|5.443548|7|100"
    by_hand = "Attach|Detach|Upfront|Running\n0|2.419355|36|100\n2.419355|5.443548|7|100"
    assert read(both, Names=124) == read(by_hand, Names=124)
    defaults = {"Defaults": 1, "Loss_to_date": "0.6%"}
    assert read(both, **defaults)[0][1].detach == 0.06
    assert as_read(both, **defaults)["3-6% 5Y current points"] == "2.419355-5.443548%"
    one, other = (
        column(udfs.CDO_IMPLIED_CORR(cells(both), market_rows(**rows)), "Base") for rows in ({"Names": 124}, defaults)
    )
    assert one == pytest.approx(other, abs=1e-5)
    with pytest.raises(InputError, match=r"row 2: the Defaults.*Mend one"):
        read(both, Defaults=1, Loss_to_date="0.3%")


def test_the_implied_index_spread_is_shown():
    """An independent solution of the robust programs fits these quotes from 59.19 to 59.67 bp."""
    sample = next(each for each in samples.SAMPLES if "IG45" in each.name)
    rows = {row["Input"]: row["Value"] for row in records(udfs.CDO_INPUTS(sample.quotes, sample.market))}
    assert (rows["Index spread"], rows["Index curve"]) == (54.71, "implied")
    assert 59.19 <= rows["Implied index spread"] <= 59.67


@pytest.mark.parametrize("sample", samples.SAMPLES[4:], ids=lambda sample: sample.file)
def test_the_samples_of_todays_market_fit(sample):
    assert udfs.CDO_WEAK_CHECK(sample.quotes, sample.market)[0][0] == "COMPATIBLE"
    assert ("SYNTHETIC" in sample.name) == ("SYNTHETIC" in sample.source) == ("IG45" not in sample.name)


DATED = {"valuation_date": dt.date(2025, 3, 28), "convention": "standard"}


@pytest.mark.parametrize(
    "fields",
    [
        {"index_spread": None, "index_curve": "implied"},
        {"index_spread": 0.0003, "ref": 0.0003, "rate": 0.15},
        {"index_spread": IndexQuote(0.005725, ask=0.0075), "ref": 0.0105, "rate": -0.05},
        {"index_spread": IndexUpfront(-0.005, 0.01, ask=0.0), "ref": IndexUpfront(0.002, 0.0003)},
        {"index_spread": IndexUpfront(0.0, 0.0), "index_curve": "free", "rate": {0.25: 0.0, 5: 0.12}},
        {"index_spread": {3.1234567: 0.004, 5: 0.0058}, "if_incompatible": "repair", "recovery": 0.0},
        {"index_spread": [IndexUpfront(-0.02, 0.01, maturity=dt.date(2027, 12, 20)), IndexQuote(0.0058)], **DATED},
        {"index_spread": IndexUpfront(-0.0725, 0.05), "ref": IndexUpfront(-0.07, 0.05), "series": "CDX HY 45"},
        {"index_spread": 0.03, "series": "Xover 42", "defaults": 2, "loss_to_date": 2 / 75, **DATED},
        {"index_spread": 0.03, "series": "CDX HY 45", "names": 90, "defaults": 1, "loss_to_date": 0.0},
    ],
)
def test_a_clean_market_reads_as_itself(fields):
    market = Market(**{"rate": 0.02, "maturity": 5, "convention": "textbook", "index_curve": "flat"} | fields)
    again = read_inputs(cells(SAMPLE), standard_form.clean_market(market))[1]
    assert dict(vars(again), loss_to_date=0) == dict(vars(market), loss_to_date=0)
    assert (again.loss_to_date or 0) == pytest.approx(market.loss_to_date or 0, rel=1e-14)


@pytest.mark.parametrize(
    "quotes",
    [
        [Quote(0, 0.03, 0.28438, 0.01), Quote(0.03, 0.06, 0.04531, 0.01), Quote(0.06, 0.12, 0.28, 0.01)],
        [Quote(0.06, 0.12, 0.5, 0.01)],
        [Quote(0, 0.03, 1.2, 0.0), Quote(0.03, 0.06, 0.001, 0.000005)],
        [Quote(0.06, 0.12, running=0.0106), Quote(0.12, 1, running=0.0000002744)],
        [
            Quote(0, 0.03, running=0.01, quoted="upfront", bid=0.0, ask=1.1),
            Quote(0.03, 0.06, 0.1, 0.03, quoted="spread"),
        ],
        [Quote(0, 0.5, 0.0, 0.05, quoted="upfront"), Quote(0.5, 1, quoted="spread", bid=0.0, ask=0.0001, maturity=7)],
    ],
)
def test_clean_quotes_read_as_themselves(quotes):
    assert read_inputs(standard_form.clean_quotes(quotes, typed=True), market_rows())[0] == tuple(quotes)
