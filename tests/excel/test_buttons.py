"""The buttons' Python, on a stand-in for xlwings' Book that holds the template's cells."""

import pytest
import xlwings

import cdo_xl
from cdo_xl import udfs
from cdo_xl.excel import buttons
from cdo_xl.tables.desk import INPUT_NAMES
from cdo_xl.tables.samples import SAMPLES
from tests.support import gaussian
from tests.support.fake_book import FakeBook


@pytest.fixture
def book(template, tmp_path, monkeypatch):
    book = FakeBook(template)
    book.fullname = str(tmp_path / "desk.xlsm")
    monkeypatch.setattr(xlwings.Book, "caller", lambda: book)
    return book


def inputs(book):
    return {name: book.rows(name) for name in INPUT_NAMES}


def test_on_a_mac_results_become_values_and_inputs_stay(book):
    book.set("Quotes", 1, 2, 0.2)
    before = inputs(book)
    buttons.recalculate(True)
    assert inputs(book) == before
    assert not [formula for formula in book.formulas.values() if "CDO_" in formula]
    assert book.rows("Result_arbitrage")[0][0] == "ARBITRAGE"
    assert book.rows("Result_deltas") == udfs.CDO_DELTA(before["Quotes"], before["Market"])
    assert len(book.rows("Result_deltas")) == 1  # Nothing is left of the old table.


def test_on_windows_formulas_come_back(book):
    formulas = dict(book.formulas)
    buttons.recalculate(True)
    buttons.recalculate(False)
    assert book.formulas == formulas


@pytest.mark.parametrize("sample", SAMPLES[1::2], ids=lambda sample: sample.name)
def test_load_sample(book, sample):
    book.set("Quotes", 30, 0, 0.5)
    book.set("SampleName", 0, 0, sample.name)
    buttons.load_sample(False)
    assert udfs.CDO_WEAK_CHECK(book.rows("Quotes"), book.rows("Market")) == udfs.CDO_WEAK_CHECK(
        sample.quotes, sample.market
    )
    assert sample.source in book.rows("LastAction")[0][0]


def test_snapshots_hold_values_and_never_replace_each_other(book, tmp_path):
    book.names["History"].refers_to_range.clear_contents()
    book.set("Targets", 1, 1, 0.05)
    buttons.save_snapshot()
    buttons.save_snapshot()
    first, _ = sorted(tmp_path.iterdir())
    saved = FakeBook(first)
    assert (saved.formulas, saved.rows("Result_bounds")[1][0]) == ({}, "0-5%")
    assert cdo_xl.read_file(first) == cdo_xl.read_inputs(book.rows("Quotes"), book.rows("Market"))


def test_long_jobs_write_their_results_and_remember_their_inputs(book):
    book.set("Paths", 0, 0, 500.0)
    buttons.run_simulation()
    assert book.rows("Result_npv") == udfs.CDO_NPV_DIST(
        book.rows("Quotes"), book.rows("Market"), book.rows("Positions"), 500
    )
    assert book.rows("Last_npv_Paths") == [[500]]
    history = gaussian.history(3)
    for name, rows in (("History", history), ("Market", gaussian.HISTORY_MARKET)):
        buttons._write(book, name, rows)
    buttons.run_backtest()
    assert book.rows("Result_backtest") == udfs.CDO_BACKTEST(history, gaussian.HISTORY_MARKET)
    assert [row[1] for row in book.rows("Result_backtest_detail")[1:]] == ["0-5%", "0-5%", "5-15%", "5-15%"]


def test_a_failure_is_a_message_and_changes_nothing(book, tmp_path):
    book.set("Quotes", 1, 2, "#N/A")
    book.set("SampleName", 0, 0, "mine")
    before = dict(book.values)
    buttons.save_snapshot()
    buttons.load_sample(False)
    del book.names["Paths"]
    buttons.run_simulation()
    assert [word in alert for word, alert in zip(("#N/A", "Choose a sample", "Paths"), book.alerts, strict=True)] == [
        True
    ] * 3
    assert book.values == before and not list(tmp_path.iterdir())
