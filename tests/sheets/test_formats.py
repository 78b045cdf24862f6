"""Stored workbooks of every format open whole, and their inputs reach a new one."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest

import cdo_xl
from cdo_xl.excel.layouts import LAYOUTS
from cdo_xl.sheets.wiring import JOB_OF, LIVE, input_rows
from cdo_xl.sheets.workbook import build
from cdo_xl.tables.desk import FORMAT, INPUT_NAMES, Desk, desk_of, file_desk, sample_desk
from cdo_xl.tables.questions import QUESTIONS
from cdo_xl.tables.results import failure
from cdo_xl.tables.samples import SAMPLES, THREE_SERIES
from cdo_xl.tables.standard_form import clean_quotes
from tests.support.fake_book import FakeBook
from tests.support.published import SAMPLE
from tests.support.random_markets import random_market

pytestmark = pytest.mark.filterwarnings("ignore::cdo_xl.errors.InputWarning")  # Odd prices are the point here.

STORED = Path(__file__).parents[1] / "excel" / "stored"

TYPED = {
    "Quotes": [
        [
            "Attach",
            "Detach",
            "Upfront",
            "Running (bp)",
            "Upfront Bid",
            "Upfront Ask",
            "Running Bid (bp)",
            "Running Ask (bp)",
        ],
        [0, 0.03, None, 100, 0.282, 0.287],
        [0.03, 0.06, 0.04531],
        [0.06, 0.12, None, None, None, None, 105, 108],
    ],
    "Market": [["Index spread", "57.5/58.5"], ["Maturity", 5], ["Rate 1Y", 0.02], ["Rate 5Y", 0.025], ["Coupon", 100]],
    "Positions": [
        ["Tranche", "Notional", "Upfront", "Running (bp)"],
        *([f"{n % 9}-12%", n + 1, 0.01, 100] for n in range(100)),
    ],
    "Targets": [["Tranche", "Running", "Names"], *([f"{n % 7}-9%", 100, 50] for n in range(100))],
    "EquityTargets": [["Attach", "Detach"], [0, 0.07]],
    "ThinTargets": [["Attach", "Detach", "Running (bp)"], [0.01, 0.02, 500]],
    "HedgeTarget": [["Attach", "Detach", "Running (bp)", "Maturity"], [0.05, 0.09, 100, 3]],
    "History": [
        ["Date", "Index spread", "0-3% upfront (pts)"],
        *([f"2025-01-{day}", day + 40, day + 9] for day in range(13, 18)),
    ],
    "Resolutions": [[75], ["limit"]],
    "BasketRanks": [[n] for n in range(1, 31)],
    **{"ChartFrom": [[2]], "DeltaPer": [["tranche"]], "DeltaBump": [[5]], "BasketNames": [[25]]},
    **{"LossModel": [["strong"]], "Paths": [[5_000]], "Seed": [[7]], "HistorySource": [["Our own runs"]]},
}
"""Something other than the sample for every input of format 1, and as many rows as it had room for."""


def edited(source, target, inputs):
    """A copy of a workbook with these inputs typed in."""
    names, book = FakeBook(source).names, openpyxl.load_workbook(source, data_only=True)
    for name, rows in inputs.items():
        cells = names[name].refers_to_range
        left, top, right, bottom = cells.box
        for r, line in enumerate(book[cells.sheet].iter_rows(top, bottom, left, right)):
            for c, cell in enumerate(line):
                cell.value = rows[r][c] if r < len(rows) and c < len(rows[r]) else None
                cell.number_format = "General"
    book.save(target)
    return target


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_stored_workbook_still_opens_whole(version):
    path = STORED / f"format-{version}.xlsx"
    desk, book = file_desk(path, {}), FakeBook(path)
    assert book.rows("CdoFormat") == [[version]]
    assert desk.own == set(LAYOUTS[version].inputs)
    quotes = cdo_xl.read_inputs(desk.given["Quotes"], desk.given["Market"])[0]
    assert quotes == cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market())[0]
    assert desk.shown["Positions"][1][:2] == ["0-3%", -4 if version < 3 else -10] and len(desk.shown["History"]) == 22
    saved = [name for name in QUESTIONS if f"Result_{name}" in book.names]
    jobs = LAYOUTS[version].live, *LAYOUTS[version].jobs.values()
    assert set(saved) == {name for job in jobs for name in job.questions}
    for name in saved:
        formula = book.names[f"Result_{name}"].refers_to_range[0, 0].formula
        assert formula == QUESTIONS[name].formula or not formula.startswith("=")
        if formula.startswith("="):
            table, old = desk.answer(name), book.rows(f"Result_{name}")
            assert table[0][0] == old[0][0] and len(table[0]) == len(old[0])


def test_every_input_of_format_1_is_carried_over(tmp_path):
    old = file_desk(edited(STORED / "format-1.xlsx", tmp_path / "old.xlsx", TYPED), {})
    unasked = {name: failure("Not asked.") for name in JOB_OF}
    (tmp_path / "new.xlsx").write_bytes(build(old, "formulas", unasked))
    book, new = FakeBook(tmp_path / "new.xlsx"), file_desk(tmp_path / "new.xlsx", {})
    for name, rows in TYPED.items():
        if name not in ("Quotes", "Market"):
            assert book.rows(name) == rows == new.shown[name], name
    assert book.rows("Quotes")[1:] == [
        [0, 0.03, "28.2/28.7%", 100, None, None, None],
        [0.03, 0.06, 0.04531, 100, None, None, None],
        [0.06, 0.12, None, "105/108 bp", None, None, None],
    ]
    assert ["Coupon", 100] in book.rows("Market")  # The history has no coupon of its own.
    assert new.answer("weak_check") == QUESTIONS["weak_check"].answer(TYPED)
    for name in ("prices", "bounds"):
        assert name in LIVE.questions and book.names[f"Result_{name}"].refers_to_range.shape[0] >= 101 + (
            name == "prices"
        )


OF_FORMAT_2 = {
    **{name: rows for name, rows in TYPED.items() if name not in ("Quotes", "Targets")},
    "Positions": [["Tranche", "Notional", "Upfront", "Running (bp)", "Maturity"], ["3-6%", -4, 0.045, 100, 3]],
    "Targets": [["Tranche", "Running"], ["2-9%", 100]],
    "Watchlist": [["Tranche", "Running"], ["1-9%", 500]],
    "Pool": [["Name", "Spread (bp)"], ["One", 50], ["Two", 70]],
    "Constituents": [["Name", "Spread (bp)"], ["Three", 55]],
    "PoolTargets": [["Tranche"], ["5-15%"]],
    "PoolPositions": [["Tranche", "Notional"], ["5-15%", 7]],
    **{"WatchModel": [["weak"]], "DeskResolution": [[40]], "ScenarioMoves": [[3], [7]], "ScenarioDefaults": [[4]]},
    **{"TradeModel": [["weak"]], "HedgeModel": [["weak"]], "DeltaMethods": [["Shift"]], "BacktestMethods": [["all"]]},
}


def test_every_input_of_format_2_is_carried_over(tmp_path):
    assert {*OF_FORMAT_2, "Quotes"} == set(LAYOUTS[2].inputs)
    old = file_desk(edited(STORED / "format-2.xlsx", tmp_path / "old.xlsx", OF_FORMAT_2), {})
    (tmp_path / "new.xlsx").write_bytes(build(old, "formulas", {name: failure("Not asked.") for name in JOB_OF}))
    book = FakeBook(tmp_path / "new.xlsx")
    for name in OF_FORMAT_2.keys() - {"Market", "Positions"}:
        assert book.rows(name) == OF_FORMAT_2[name], name
    header, position = OF_FORMAT_2["Positions"]
    assert book.rows("Positions") == [[*header, "Series", "ID"], [*position, None, None]]  # Not in millions.
    assert QUESTIONS["book"].answer({name: book.rows(name) for name in INPUT_NAMES}) == old.answer("book")


def test_a_book_of_three_series_and_its_yesterday_reach_a_new_workbook(tmp_path):
    desk, unasked = sample_desk(THREE_SERIES), {name: failure("Not asked.") for name in JOB_OF}
    (tmp_path / "old.xlsx").write_bytes(build(desk, "formulas", unasked))
    (tmp_path / "new.xlsx").write_bytes(build(file_desk(tmp_path / "old.xlsx", {}), "formulas", unasked))
    book = FakeBook(tmp_path / "new.xlsx")
    cells = {name: book.rows(name) for name in INPUT_NAMES}
    for name in ("weak_check", "explain"):
        assert len(desk.answer(name)) > 1
        assert QUESTIONS[name].answer(cells) == [pytest.approx(row, abs=1e-3) for row in desk.answer(name)]


def test_a_workbook_of_a_later_format_is_refused(tmp_path):
    later = edited(STORED / "format-1.xlsx", tmp_path / "later.xlsx", {"CdoFormat": [[FORMAT + 1]]})
    with pytest.raises(cdo_xl.InputError, match="newer cdo_xl"):
        file_desk(later, {})


@pytest.mark.parametrize("seed", range(20))
def test_the_inputs_shown_read_back_as_the_inputs_given(seed):
    priced = random_market(np.random.default_rng(seed), wild=True)
    desk = desk_of("test", {"Quotes": priced.quotes, "Market": priced.market})
    given, market = cdo_xl.read_inputs(desk.given["Quotes"], desk.given["Market"])
    shown, its_market = cdo_xl.read_inputs(input_rows(desk, "Quotes"), input_rows(desk, "Market"))
    assert [vars(quote) for quote in shown] == [pytest.approx(vars(quote), abs=1e-12) for quote in given]
    for term in ("is_flat", "rate", "maturity", "valuation_date"):
        assert getattr(its_market, term) == getattr(market, term)


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.file)
def test_each_sample_reads_back_from_the_cells(sample):
    desk = sample_desk(sample)
    quotes, market = cdo_xl.read_inputs(input_rows(desk, "Quotes"), input_rows(desk, "Market"))
    given = cdo_xl.read_inputs(desk.given["Quotes"], desk.given["Market"])
    assert QUESTIONS["diagnosis"].answer(
        {name: input_rows(desk, name) for name in ("Quotes", "Market")}
    ) == desk.answer("diagnosis")
    assert (quotes, market.series, market.ref, market.defaults) == (
        given[0],
        given[1].series,
        given[1].ref,
        given[1].defaults,
    )


@pytest.mark.parametrize("upfronts", ["28.2/28.7", "0.5/0.7", "0/0.1", "-0.3/0.3", "-2.5/-2", "99/101", "0.004"])
@pytest.mark.parametrize("spreads", ["105/108", "0.1/0.15", "0/0.5", "3"])
@pytest.mark.parametrize("beside", [45, 0.5, -1.5])
def test_a_bid_and_an_ask_keep_their_unit_in_one_cell(upfronts, spreads, beside):
    typed = [
        ["Tranche", "Upfront", "Running", "Quoted"],
        ["0-3%", f"{beside} pts", "500 bp"],
        ["3-6%", f"{upfronts} pts", "100 bp", "upfront"],
        ["6-12%", None, f"{spreads} bp"],
    ]
    quotes = cdo_xl.read_inputs(typed, SAMPLE.market())[0]
    shown = input_rows(Desk("", {}, {"Quotes": clean_quotes(quotes)}), "Quotes")
    assert [vars(q) for q in cdo_xl.read_inputs(shown, SAMPLE.market())[0]] == [pytest.approx(vars(q)) for q in quotes]


def test_an_index_price_and_a_series_stay_as_typed():
    typed = [
        ["Series", "CDX HY 45"],
        ["Valuation date", "2025-11-19"],
        ["Maturity", "5Y"],
        ["Index price", 107.25],
        ["Rate", 0.035],
    ]
    quotes = [["Tranche", "Price"], ["0-15%", 56.7]]
    rows = input_rows(desk_of("", {"Quotes": quotes, "Market": typed}), "Market")
    assert rows == [*typed, ["Index curve", "flat"], ["If incompatible", "error"]]
