"""What cannot be read for certain gets the error row, with the place and the cause."""

import datetime as dt

import pytest

from cdo_xl import read_inputs, udfs
from tests.support.published import SAMPLE
from tests.support.tables import message

HEADER = SAMPLE.quotes[0]


def edited(row, column, value):
    quotes = SAMPLE.quotes
    quotes[row - 1][column] = value
    return quotes


def labelled(label):
    return [["Tranche", "Upfront", "Running"], ["0-3", 0.28438, 100], [label, 0.04531, 100]]


QUOTES = [
    (edited(2, 2, "#N/A"), "row 2, Upfront", "Excel error"),
    (edited(3, 2, "#N/A Requesting Data..."), "row 3", "Excel error"),
    (edited(4, 3, -2146826246), "row 4, Running", "#N/A"),
    (edited(4, 3, -2146826243), "row 4", "#SPILL!"),
    (edited(5, 0, "#WERT!"), "row 5", "Excel error"),
    (edited(1, 2, "#REF!"), "'#REF!'", "Upfront is missing"),
    (edited(2, 2, "n/a"), "row 2", "not a number"),
    (edited(2, 2, float("inf")), "row 2", "#NUM!"),
    (edited(2, 2, True), "row 2", "not a number"),
    (edited(2, 2, dt.datetime(2025, 4, 28)), "row 2", "not a number"),
    (edited(4, 3, None), "row 4", "no price"),
    (edited(2, 3, None), "row 2", "Coupon"),
    (edited(3, 1, None), "row 3", "Detach is empty"),
    (edited(3, 1, 0.02), "row 3", "Detach must be above Attach"),
    (edited(2, 0, -0.01), "row 2", "between 0"),
    (edited(4, 3, -5), "row 4", "negative"),
    (edited(2, 2, "28.7/28.2"), "row 2", "bid is above the ask"),
    (edited(2, 3, "99/101"), "row 2", "two-way"),
    (edited(4, 3, "1,036"), "row 4", "1.036 or 1036"),
    (edited(4, 3, 0.010632), "row 4", "ambiguous"),
    (edited(2, 3, 0.01), "row 2", "ambiguous"),
    (edited(2, 3, 5), "row 2, Running", "5% or 5 bp"),
    ([HEADER, [0, 3, 28.438, 1], [6, 12, None, 1.0632]], "row 2, Running", "1% or 1 bp"),
    ([["Tranche", "Upfront", "Spread"], ["0-3", 28.438, 5]], "row 2, Spread", "5% or 5 bp"),
    (edited(3, 2, "0.5/0.7"), "row 3", "ambiguous"),
    (edited(1, 2, "Upfrnt"), "row 1", "Did you mean Upfront"),
    (edited(1, 2, "Running"), "row 1", "twice"),
    ([HEADER, [0, 0.03, 0.28, 100], [3, 6, 0.04, 100]], "row 2", "ambiguous"),
    ([["Attach (%)", "Detach (%)", "Upfront (%)", "Running"], [7, 15, 0.85, 100]], "row 2", "85% or 0.85%"),
    ([[*HEADER, "Upfront Bid", "Upfront Ask"], [0, 0.03, None, 100, 0.28, None]], "row 2", "a bid but no ask"),
    ([["Tranche", "Upfront (%)", "Running"], ["0-3", 0.8, 500]], "row 2", "80% or 0.8%"),
    ([HEADER, [0, 3, 0.75, 500]], "row 2", "75% or 0.75%"),
    ([[*HEADER, "Price"], [0, 0.03, 0.28, 100, 60]], "row 2", "Price is not 100 less"),
    ([[*HEADER, "Quoted"], [0, 0.03, 0.28, 100, "both"]], "row 2", "upfront or spread"),
    ([[*HEADER, "Maturity"], [0, 0.03, 0.28, 100, "soon"]], "row 2", "not a maturity"),
    (
        [[*HEADER, "Date"], [0, 0.03, 0.28, 100, "2025-01-02"], [0, 0.03, 0.29, 100, "2025-01-03"]],
        "row 3",
        "several dates",
    ),
    ([["Tranche", "Quote"], ["0-3", 28.438]], "row 2", "upfront or a spread"),
    ([["Tranche", "Upfront", "Coupon", "Spread"], ["0-3", None, 100, None]], "row 2", "no price"),
    ([["0-3", "3-6"], [28.438, 120]], "row 2, tranche 0-3", "upfront or a spread"),
    ([["Maturity", "0-3 spread", "3-6"], [5, 800, None]], "row 2, tranche 3-6", "no price"),
    ([["0-3 spread", dt.datetime(2025, 3, 6)], [800, 120]], "row 1", "is a date"),
    (labelled(dt.datetime(2025, 3, 6)), "row 3", "is a date"),
    (labelled(45722), "row 3", "is a date"),
    (labelled("06-Mar"), "row 3", "is a date"),
    (labelled("Mezzanine"), "row 3", "not a tranche"),
    ([list(row) for row in zip(*edited(3, 2, "#N/A"), strict=True)], "column 3", "Excel error"),
    ([HEADER], "Quotes", "no rows"),
    ([[None]], "Quotes", "empty"),
    ("hello", "Quotes", "no header"),
]

MARKETS = [
    (SAMPLE.market(Recovry=0.3), "row 5", "Did you mean Recovery"),
    ([*SAMPLE.market(), ["Recovery", None]], "row 5", "empty value"),
    ([*SAMPLE.market(), [None, 0.3]], "row 5", "no label"),
    ([*SAMPLE.market(), ["Recovery=30%"]], "row 5", "not known"),
    ([*SAMPLE.market(), ["Rate", 0.03]], "row 5", "twice"),
    ([["Index spread", 57, 59], *SAMPLE.market()[1:]], "row 1", "two values"),
    (SAMPLE.market(Index_spread=None), "Index spread", "missing"),
    (SAMPLE.market(Rate=None), "Rate", "missing"),
    (SAMPLE.market(Maturity=None), "Maturity", "missing"),
    (SAMPLE.market(Index_spread="#N/A"), "row 1", "Excel error"),
    (SAMPLE.market(Index_spread="59/57"), "row 1", "bid is above the ask"),
    (SAMPLE.market(Index_spread=0.58), "row 1", "ambiguous"),
    (SAMPLE.market(Index_spread=0), "row 1", "above zero"),
    (SAMPLE.market(Index_spread=60_000), "Index spread", "more than any hazard"),
    (SAMPLE.market(Index_spread_3Y=200), "Index spread", "hazard rate would not be positive"),
    (SAMPLE.market(Coupon=5), "row 5, Coupon", "5% or 5 bp"),
    (SAMPLE.market(Rate=0.5), "row 3", "50% or 0.5%"),
    (SAMPLE.market(Rate_5Y=0.03), "Rate", "zero curve"),
    (SAMPLE.market(Recovery=1), "row 5", "ambiguous"),
    (SAMPLE.market(Recovery="100%"), "row 5", "below 1"),
    (SAMPLE.market(Names=12.5), "row 4", "whole number"),
    (SAMPLE.market(Convention="isda"), "row 5", "textbook or standard"),
    (SAMPLE.market(Maturity=-1), "row 2", "at least a day"),
    (SAMPLE.market(Maturity="2029-12-20"), "row 2", "Valuation date"),
    (SAMPLE.market(Maturity="2020-12-20", Valuation_date="2025-03-28"), "row 2", "not after"),
    (SAMPLE.market(Maturity=4.7, Valuation_date="2025-03-28"), "row 2", "not a standard tenor"),
    (SAMPLE.market(Valuation_date="03/04/2025"), "row 5", "2025-04-03 or 2025-03-04"),
    (SAMPLE.market(Valuation_date="2025-02-30"), "row 5", "not a date"),
]


@pytest.mark.parametrize(("quotes", "place", "cause"), QUOTES)
def test_quotes(quotes, place, cause):
    text = message(udfs.CDO_INPUTS(quotes, SAMPLE.market()))
    assert place in text and cause in text, text


@pytest.mark.parametrize(("market", "place", "cause"), MARKETS)
def test_market(market, place, cause):
    text = message(udfs.CDO_INPUTS(SAMPLE.quotes, market))
    assert place in text and cause in text, text


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        ("CDO_STRONG_CHECK", [1.5], "whole number"),
        ("CDO_STRONG_CHECK", [0], "at least 1"),
        ("CDO_STRONG_CHECK", [[[50], [100]]], "single value"),
        ("CDO_STRONG_RANGE", ["#REF!"], "Excel error"),
        ("CDO_NONSTD_BOUNDS", ["0-4", "medium"], "weak or strong"),
        ("CDO_NONSTD_BOUNDS", [[["Tranche", "Names"], ["0-4", 50]], "weak"], "Use the strong model"),
        ("CDO_NONSTD_BOUNDS", [[["Attach", "Detach"], [0, 0.04], [0.08, 0.04]]], "Targets row 3"),
        ("CDO_NONSTD_BOUNDS", [dt.datetime(2025, 4, 8)], "is a date"),
        ("CDO_NONSTD_BOUNDS", [[["Tranche", "Maturity"], ["0-4", "2030-06-20"]]], "Targets row 2"),
        ("CDO_NONSTD_BOUNDS", [[["Tranche", "Running"], ["0-4", 5]]], "5% or 5 bp"),
        ("CDO_NTD_BOUNDS", [1, 5, 1], "1% or 1 bp"),
        ("CDO_STATIC_HEDGE", [[["0-4"], ["4-8"]]], "one target"),
        ("CDO_DELTA", ["desk"], "pool or tranche"),
        ("CDO_DELTA", [None, 0], "bump"),
        ("CDO_DELTA", [None, -100], "cannot be bumped"),
        ("CDO_NTD_BOUNDS", [11, 10], "only 10 names"),
        ("CDO_NTD_BOUNDS", [None], "k is empty"),
        ("CDO_NPV_DIST", [[["Tranche", "Notional"], ["0-3", None]]], "Positions row 2"),
        ("CDO_NPV_DIST", [[["Tranche", "Notional", "Side"], ["0-3", 1, "long"]]], "buy or sell"),
        ("CDO_NPV_DIST", [[["Tranche", "Notional", "Upfront"], ["4-8", 1, "2%"]]], "needs its Running"),
    ],
)
def test_arguments(function, arguments, cause):
    assert cause in message(getattr(udfs, function)(SAMPLE.quotes, SAMPLE.market(), *arguments))


@pytest.mark.parametrize(
    ("header", "cell", "bp"),
    [("Running", "5 bp", 5), ("Running (bp)", 5, 5), ("Running", "5%", 500), ("Running (%)", 5, 500)],
)
def test_a_unit_settles_a_small_coupon(header, cell, bp):
    quotes, _ = read_inputs([["Tranche", "Upfront", header], ["0-3", 28.438, cell]], SAMPLE.market())
    assert quotes[0].running == pytest.approx(bp / 1e4)


def test_a_small_par_spread_is_not_taken_for_a_coupon():
    quotes, _ = read_inputs(edited(5, 3, 5), SAMPLE.market())
    assert quotes[3].running == pytest.approx(5e-4)
