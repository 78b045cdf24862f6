"""A stored workbook of format 1 under the commands that its saved VBA sends, which can never change."""

import openpyxl
import pytest

import cdo_xl
from cdo_xl import udfs
from cdo_xl.excel.layouts import LAYOUTS
from cdo_xl.tables.samples import SAMPLES, THREE_SERIES
from tests.excel.pressing import FORMAT_1, SMALL, SYSTEMS, opened, press, table
from tests.support import gaussian
from tests.support.fake_book import FakeBook

either_system = pytest.mark.parametrize("system", SYSTEMS)


def test_its_formulas_give_the_numbers_and_shapes_that_were_saved(tmp_path):
    book, saved = opened(FORMAT_1, tmp_path), opened(FORMAT_1, tmp_path)
    formulas = [key for key, formula in saved.formulas.items() if formula.startswith("=CDO_")]
    assert not press(book, "mac", "recalculate(True)")
    assert len(formulas) == 15 and not set(formulas) & set(book.formulas)
    for name in set(LAYOUTS[1].live.questions) - {"version", "inputs"}:
        now, before = table(book, name), table(saved, name)
        if name in ("weak_check", "strong_check", "arbitrage"):  # Their notes may be reworded.
            now[0], before[0] = now[0][:2], before[0][:2]
        assert now == [pytest.approx(row, abs=2e-4) for row in before], name
    assert all(book.rows(name) == saved.rows(name) for name in LAYOUTS[1].inputs)
    assert "press Recalculate after every change" in book.rows("LastAction")[0][0]
    assert not press(book, "mac", "recalculate(False)")
    assert book.formulas == saved.formulas


def test_load_sample_takes_every_name_in_its_list(tmp_path):
    rules = openpyxl.load_workbook(FORMAT_1)["Inputs"].data_validations.dataValidation
    (listed,) = (rule.formula1.strip('"').split(",") for rule in rules if "B23" in rule.sqref)
    samples = {sample.name: sample for sample in SAMPLES if sample is not THREE_SERIES}
    book = opened(FORMAT_1, tmp_path)
    market = book.names["Market"].refers_to_range
    for row in range(40):  # As an Excel in German tells them.
        market[row, 0].number_format = "Standard"
        market[row, 1].number_format = market[row, 1].number_format.replace("General", "Standard").replace(".", ",")
    for name in [*listed, *samples]:
        book.set("Quotes", 30, 0, 0.5)
        book.set("SampleName", 0, 0, name)
        assert not press(book, "mac", "load_sample(False)")
        loaded = cdo_xl.read_inputs(book.rows("Quotes"), book.rows("Market"))
        given = cdo_xl.read_inputs(samples[name].quotes, samples[name].market)
        assert loaded[0] == given[0] and loaded[1].index_spread == given[1].index_spread
        looks = {label: market[row, 1].number_format for row, (label, _) in enumerate(book.rows("Market"))}
        assert looks.pop("Rate") == "0,000%" and looks.pop("Recovery", "0,0%") in ("0,0%", "0,000%")
        assert set(looks.values()) == {"Standard"}


@either_system
def test_simulate_and_backtest(system, tmp_path):
    book = opened(FORMAT_1, tmp_path, **SMALL)
    assert not press(book, system, "run_simulation()")
    assert table(book, "npv") == udfs.CDO_NPV_DIST(SMALL["Quotes"], SMALL["Market"], SMALL["Positions"], 500)
    assert all(book.rows(f"Last_npv_{name}") == SMALL[name] for name in ("Quotes", "Market", "Positions", "Paths"))
    history = gaussian.history(3)
    book.fill("History", history)
    book.fill("Market", gaussian.HISTORY_MARKET)
    assert not press(book, system, "run_backtest()")
    assert table(book, "backtest") == udfs.CDO_BACKTEST(history, gaussian.HISTORY_MARKET)
    assert [row[1] for row in table(book, "backtest_detail")[1:]] == ["0-5%", "0-5%", "5-15%", "5-15%"]
    assert [row[0].date() for row in book.rows("Last_backtest_History")[1:]] == [row[0] for row in history[1:]]


def test_save_snapshot(tmp_path):
    book = opened(FORMAT_1, tmp_path, **SMALL)
    book.set("Targets", 1, 1, 0.05)
    assert not press(book, "mac", "save_snapshot()")
    (path,) = tmp_path.iterdir()
    saved = FakeBook(path)
    assert (saved.formulas, saved.rows("Result_bounds")[1][0]) == ({}, "0-5%")
    assert cdo_xl.read_file(path)[0] == cdo_xl.read_inputs(SMALL["Quotes"], SMALL["Market"])[0]


def test_a_newer_add_ins_macro_says_what_to_do(tmp_path):
    book = opened(FORMAT_1, tmp_path)
    assert "cdo-xl new" in press(book, "mac", "run_job('CdoValueBook')")[0]
