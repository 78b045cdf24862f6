"""A stored workbook of format 2 under the commands that its saved VBA sends, which can never change."""

import pytest

import cdo_xl
from cdo_xl.excel.layouts import LAYOUTS
from cdo_xl.excel.named_cells import filled
from cdo_xl.sheets.wiring import arranged
from cdo_xl.tables.questions import QUESTIONS
from cdo_xl.tables.samples import SAMPLES, THREE_SERIES
from tests.excel.pressing import FORMAT_1, SMALL, opened, press, table
from tests.excel.test_buttons import POOL
from tests.support import gaussian
from tests.support.fake_book import FakeBook

FORMAT_2 = FORMAT_1.with_name("format-2.xlsx")
RESULTS = {
    "run_job('CdoValueBook')": ("book", "scenarios"),
    "run_job('CdoRunSimulation')": ("npv", "npv_histogram"),
    "run_job('CdoPricePool')": ("bespoke", "name_risk"),
    "run_job('CdoCompareDeltas')": ("all_deltas",),
    "run_job('CdoRunModel')": ("strong_ranges", "baskets", "losses"),
    "run_job('CdoRunBacktest')": ("all_backtest", "all_backtest_detail"),
    "recalculate(True)": ("weak_check", "watch_prices", "hedged_bounds", "hedges"),
}


@pytest.fixture
def book(tmp_path):
    return opened(FORMAT_2, tmp_path, **SMALL, **POOL)


@pytest.mark.parametrize("command", RESULTS)
def test_each_button_fills_the_blocks_that_it_did(book, command):
    if "Backtest" in command:
        book.fill("History", gaussian.history(3))
        book.fill("Market", gaussian.HISTORY_MARKET)
    assert not press(book, "mac", command)
    inputs = {name: book.rows(name) for name in LAYOUTS[2].inputs}
    for name in RESULTS[command]:
        expected = arranged(name, QUESTIONS[name].answer(inputs))
        assert len(expected) > 1 and filled(table(book, name)) == filled(expected), name


def test_its_formulas_come_back_as_they_were(book):
    formulas = dict(book.formulas)
    assert not press(book, "mac", "recalculate(True)")
    assert not [formula for formula in book.formulas.values() if formula.startswith("=CDO_")]
    assert not press(book, "mac", "recalculate(False)")
    assert book.formulas == formulas


def test_load_sample_and_save_snapshot(book, tmp_path):
    assert not press(book, "mac", "save_snapshot()")
    assert FakeBook(*tmp_path.iterdir()).rows("Positions") == SMALL["Positions"]
    samples = {sample.name: sample for sample in SAMPLES}
    for (name,) in book.rows("SampleNames"):
        book.set("SampleName", 0, 0, name)
        assert not press(book, "mac", "load_sample(False)")
        given = cdo_xl.read_inputs(samples[name].quotes, samples[name].market)
        assert cdo_xl.read_inputs(book.rows("Quotes"), book.rows("Market"))[0] == given[0]
    assert book.rows("Positions") == SMALL["Positions"]


def test_what_is_newer_says_how_to_upgrade(book):
    book.set("SampleName", 0, 0, THREE_SERIES.name)
    before = dict(book.values)
    for command in ("keep_yesterday()", "run_job('CdoExplain')", "load_sample(False)"):
        assert "cdo-xl new" in press(book, "mac", command)[0]
    assert book.values == before
