"""The buttons' Python on today's workbook, through xlwings' real classes for Windows and for the Mac."""

import datetime as dt
from pathlib import Path

import pytest

import cdo_xl
from cdo_xl import deadline, udfs
from cdo_xl.excel.named_cells import filled
from cdo_xl.sheets.wiring import JOBS, LIVE, arranged
from cdo_xl.tables.desk import INPUT_NAMES
from cdo_xl.tables.questions import QUESTIONS
from cdo_xl.tables.samples import SAMPLES, THREE_SERIES
from tests.excel.pressing import SMALL, SYSTEMS, opened, press, table
from tests.support import gaussian
from tests.support.fake_book import CellError, Cells, FakeBook

either_system = pytest.mark.parametrize("system", SYSTEMS)

POOL = {
    "Pool": [["Name", "Spread"], *([f"Name {n}", 60 + 10 * n] for n in range(8))],
    "PoolTargets": [["Tranche"], ["5-15%"]],
    "PoolPositions": [["Tranche", "Notional"], ["5-15%", 1]],
}


@pytest.fixture
def book(template, tmp_path):
    return opened(template, tmp_path, **SMALL, **POOL)


def inputs(book):
    return {name: filled(book.names[name].refers_to_range.grid()) for name in INPUT_NAMES}


def assert_filled(book, job):
    """Each block holds what its formula would give, and each copy its input."""
    given = inputs(book)
    for name in job.questions:
        expected = arranged(name, QUESTIONS[name].answer(given))
        assert filled(table(book, name)) == filled(expected), name
    for name in job.inputs:
        assert filled(book.names[f"Last_{job.key}_{name}"].refers_to_range.grid()) == given[name]


@either_system
def test_live_results_become_values_and_formulas_again(book, system):
    before, formulas = inputs(book), dict(book.formulas)
    assert not press(book, system, "recalculate(True)")
    assert_filled(book, LIVE)
    assert inputs(book) == before and not [formula for formula in book.formulas.values() if formula.startswith("=CDO_")]
    assert not press(book, "mac", "recalculate(False)")
    assert book.formulas == formulas


@pytest.mark.parametrize("job", JOBS, ids=lambda job: job.key)
def test_each_job_fills_its_blocks_with_progress_and_no_time_limit(book, job, monkeypatch):
    if "History" in job.inputs:
        book.fill("History", gaussian.history(3))
        book.fill("Market", gaussian.HISTORY_MARKET)
    if "MarketBefore" in job.inputs:
        book.fill("QuotesBefore", SMALL["Quotes"])
        for name, day in (("MarketBefore", "2025-03-27"), ("Market", "2025-03-28")):
            book.fill(name, [*SMALL["Market"], ["Valuation date", day]])
    with monkeypatch.context() as patch:
        patch.setattr(deadline, "SECONDS", -1.0)
        assert not press(book, "mac", f"run_job('{job.macro}')")
    assert_filled(book, job)
    assert table(book, job.questions[0])[0][0] != "#VALUE!"
    assert book.statuses[0].startswith(f"{job.caption}: CDO_") and book.statuses[-1] is False


def test_a_morning_keep_yesterday_paste_and_explain(book):
    def day(date, index):
        return [["Index spread", index], *SMALL["Market"][1:], ["Valuation date", dt.date(2025, 3, date)]]

    before = dict(book.values)
    assert "Keep as yesterday" in press(book, "mac", "run_job('CdoExplain')")[0]
    assert "Valuation date" in press(book, "mac", "keep_yesterday()")[0]
    assert book.values == before
    book.fill("Market", day(27, 100))
    assert not press(book, "mac", "keep_yesterday()")
    assert "Kept 2025-03-27" in book.rows("LastAction")[0][0]
    book.fill("Market", day(28, 101))
    book.set("Quotes", 1, 3, CellError("#N/A"))
    assert "#N/A" in press(book, "mac", "keep_yesterday()")[0]  # A dead feed must not replace a good day.
    book.set("Quotes", 1, 3, 860.0)
    assert not press(book, "mac", "run_job('CdoExplain')")
    expected = udfs.CDO_EXPLAIN(book.rows("Quotes"), day(28, 101), SMALL["Quotes"], day(27, 100), SMALL["Positions"])
    assert table(book, "explain") == [pytest.approx(row) for row in expected] and expected[1][-1] > 0


def test_a_samples_book_follows_the_sample_and_the_users_own_stays(template, tmp_path):
    book = opened(template, tmp_path)

    def load(sample):
        book.set("SampleName", 0, 0, sample.name)
        assert not press(book, "mac", "load_sample(False)")
        return book.rows("Positions")

    assert load(THREE_SERIES) == [list(row) for row in THREE_SERIES.more["Positions"]]
    assert not press(book, "mac", "run_job('CdoExplain')")
    totals = [row[0] for row in table(book, "explain")[-4:]]
    assert totals == ["CDX.NA.IG.45", "CDX.NA.IG.43", "iTraxx Europe S44", "Portfolio"]
    assert load(SAMPLES[0])[1][:2] == ["0-3%", -10] and not book.rows("MarketBefore")
    book.set("Positions", 1, 1, -11.0)
    assert load(THREE_SERIES)[1][:2] == ["0-3%", -11] and "positions are kept" in book.rows("LastAction")[0][0]


def test_load_sample(book):
    formats = dict(book.formats)
    for sample in SAMPLES:
        book.set("Quotes", 20, 0, 0.5)
        book.set("SampleName", 0, 0, sample.name)
        assert not press(book, "mac", "load_sample(False)")
        quotes, market = cdo_xl.read_inputs(book.rows("Quotes"), book.rows("Market"))
        given_quotes, given = cdo_xl.read_inputs(sample.quotes, sample.market)
        assert (quotes, market.index_spread, market.rate) == (given_quotes, given.index_spread, given.rate)
        assert sample.source in book.rows("LastAction")[0][0]
    assert book.formats == formats


@either_system
def test_load_sample_undoes_the_formats_that_typing_left(book, system):
    market, quotes = (book.names[name].refers_to_range for name in ("Market", "Quotes"))
    typed = {market[1, 1]: "0%", market[4, 1]: "dd/mm/yyyy", quotes[2, 3]: "0.00%", quotes[1, 4]: "d-mmm-yy"}
    before = [cell.number_format for cell in typed]
    for cell, number_format in typed.items():
        cell.number_format = number_format
    assert not press(book, system, "load_sample(False)")
    assert [cell.number_format for cell in typed] == before == ["General", "General", "#,##0.00", "General"]


def test_a_button_sends_a_few_events_for_each_range(book):
    assert not press(book, "mac", "recalculate(True)")
    assert book.events < 8 * (len(LIVE.questions) + 2 * len(LIVE.inputs))


def test_on_a_mac_load_sample_computes_from_the_sample_and_inputs_that_follow_it(book, monkeypatch):
    def enter(cells, rows, as_usual=Cells.enter):
        as_usual(cells, rows)
        if cells.first == book.names["Quotes"].refers_to_range.first:
            book.set("DeskResolution", 0, 0, "off")

    monkeypatch.setattr(Cells, "enter", enter)
    book.set("SampleName", 0, 0, SAMPLES[0].name)
    assert not press(book, "mac", "load_sample(True)")
    assert book.rows("Last_live_DeskResolution") == [["off"]]
    assert table(book, "weak_check")[2][4] == pytest.approx(28.2712, abs=1e-4)
    assert_filled(book, LIVE)


def test_a_snapshot_of_a_workbook_on_the_web_goes_home_and_replaces_nothing(book, tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    book.fullname = "https://example.sharepoint.com/sites/desk/Shared Documents/desk.xlsm"
    book.set("Targets", 1, 1, 0.05)
    for system in SYSTEMS:
        assert not press(book, system, "save_snapshot()")
    first, _ = sorted(tmp_path.iterdir())
    saved = FakeBook(first)
    assert (saved.formulas, saved.rows("Result_bounds")[1][0]) == ({}, "0-5%")
    assert cdo_xl.read_file(first)[0] == cdo_xl.read_inputs(SMALL["Quotes"], SMALL["Market"])[0]


def test_deleted_blocks_are_passed_over(book):
    for name in ("Result_correlations", "LastAction"):
        book.names[name].refers_to = "=#REF!$B$7"
    assert press(book, "mac", "recalculate(True)") == ["Recalculated."]
    assert table(book, "weak_check")[2][0] == "0-10%"


def test_a_result_too_large_for_its_block_says_what_to_do(book):
    area = book.names["Result_weak_check"].refers_to_range
    area.clear_contents()
    area.box, area.shape = (*area.box[:3], area.box[1] + 2), (3, area.shape[1])
    book.names["Result_weak_check"].refers_to = "=OFFSET(Desk!$A$1,18,11,3,7)"  # Only Excel can say where that is.
    assert not press(book, "mac", "recalculate(True)")
    assert "needs 4 rows" in table(book, "weak_check")[0][1]


@either_system
def test_a_failure_is_a_message_and_changes_nothing(book, system, tmp_path):
    book.set("Quotes", 1, 3, CellError("#N/A"))
    book.set("SampleName", 0, 0, "mine")
    before = dict(book.values)
    assert "#N/A" in press(book, system, "save_snapshot()")[0]
    assert "Choose a sample" in press(book, system, "load_sample(True)")[0]
    del book.names["Paths"], book.names["Targets"]
    assert "Paths" in press(book, system, "run_simulation()")[0]
    assert book.values == before
    book.set("SampleName", 0, 0, SAMPLES[0].name)
    before = dict(book.values)
    assert "Targets" in press(book, system, "load_sample(True)")[0]
    assert book.values == before and not list(tmp_path.iterdir())
    book.set("CdoFormat", 0, 0, 99)
    assert "newer cdo_xl" in press(book, system, "recalculate(True)")[0]
