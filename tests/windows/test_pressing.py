"""Every button through xlwings' DLL and COM server, which call back into a workbook that this process serves."""

import ast
import re

import pytest

import cdo_xl
from cdo_xl import udfs
from cdo_xl.excel.macros import our_modules
from cdo_xl.sheets.wiring import JOBS, READINGS, area_name
from cdo_xl.tables.samples import SAMPLES
from tests.excel.pressing import FORMAT_1, SMALL, opened, press
from tests.support import gaussian
from tests.support.fake_book import CellError, FakeBook

pytestmark = pytest.mark.windows

COMMANDS = [
    command.replace('" & CdoValuesOnly() & "', values_only)
    for command in re.findall(r'CdoRun "(.*)", ', our_modules(addin=False)["CdoButtons"])
    for values_only in (("False", "True") if "CdoValuesOnly" in command else ("",))
]
"""What the VBA sends for each button, in an Excel with dynamic arrays and in one without."""

INPUTS = SMALL | {
    "Market": [*SMALL["Market"], ["Valuation date", "2025-03-28"]],
    "QuotesBefore": SMALL["Quotes"],
    "MarketBefore": [["Index spread", 99], *SMALL["Market"][1:], ["Valuation date", "2025-03-27"]],
    "Pool": [["Name", "Spread"], *([f"Société {n}", 60 + 10 * n] for n in range(8))],
    "PoolTargets": [["Tranche"], ["5-15%"]],
    "PoolPositions": [["Tranche", "Notional"], ["5-15%", 1]],
    "SampleName": [[SAMPLES[0].name]],
}


@pytest.fixture
def pressed(server):
    """RunPython's two steps. Returns the messages, whose boxes would otherwise wait for a click."""
    from tests.support.com_objects import com_workbook

    def run(book, command):
        server.invoke("Exec", "import win32api; win32api.MessageBox = lambda *box: win32api.shown.append(box[1]) or 1")
        server.invoke("Exec", "import win32api; win32api.shown = []")
        server.invoke("SetAttr", server.invoke("Module", "xlwings._xlwindows"), "BOOK_CALLER", com_workbook(book))
        server.invoke("Exec", f"from cdo_xl.excel import buttons; buttons.{command}")
        return ast.literal_eval(server.invoke("Str", server.invoke("Eval", "__import__('win32api').shown")))

    return run


def cells(book):
    """All but the line that says at what time the last button was pressed."""
    book.values.pop(book.names["LastAction"].refers_to_range.first, None)
    return {key: pytest.approx(value) if isinstance(value, float) else value for key, value in book.values.items()}


def test_no_button_is_missed():
    assert len(set(COMMANDS)) >= len(re.findall(r"Public Sub", our_modules(addin=False)["CdoButtons"])) > len(JOBS)


@pytest.mark.parametrize("command", [each for each in COMMANDS if each != "save_snapshot()"])
def test_a_button_leaves_the_cells_that_it_does_on_a_mac(pressed, template, tmp_path, command):
    book = opened(template, tmp_path, **INPUTS)
    job = next((each for each in JOBS if f"'{each.macro}'" in command), None)
    if job and "History" in job.inputs:
        book.fill("History", gaussian.history(3))
        book.fill("Market", gaussian.HISTORY_MARKET)
    book.fill(area_name("weak_check"), [["typed over"]])
    before, on_a_mac = book.copy(), book.copy()
    assert pressed(book, command) == press(on_a_mac, "mac", command) == []
    assert cells(book) != cells(before) and book.values == cells(on_a_mac)
    assert (book.formulas, book.formats) == (on_a_mac.formulas, on_a_mac.formats)
    assert book.statuses[-1] is False
    for question in set(job.questions if job else ()) - set(READINGS):
        assert book.rows(area_name(question))[0][0] != "#VALUE!"


def test_a_snapshot_goes_beside_the_workbook(pressed, template, tmp_path):
    (folder := tmp_path / "Łukasz [desk]").mkdir()
    assert pressed(opened(template, folder, **INPUTS), "save_snapshot()") == []
    (path,) = folder.iterdir()
    assert cdo_xl.read_file(path)[0] == cdo_xl.read_inputs(INPUTS["Quotes"], INPUTS["Market"])[0]
    assert FakeBook(path).rows(area_name("weak_check"))[0][0] == "COMPATIBLE"


def test_a_workbook_of_the_first_format(pressed, tmp_path):
    book = opened(FORMAT_1, tmp_path, **SMALL)
    assert pressed(book, "run_simulation()") == []
    expected = udfs.CDO_NPV_DIST(SMALL["Quotes"], SMALL["Market"], SMALL["Positions"], 500)
    assert book.rows(area_name("npv"))[-1] == pytest.approx(expected[-1])


def test_a_dead_feed_and_a_protected_sheet_are_messages(pressed, template, tmp_path):
    book = opened(template, tmp_path, **INPUTS)
    book.set("Quotes", 1, 3, CellError("#N/A"))
    book.protected.add(book.names["Quotes"].refers_to_range.sheet)
    before = dict(book.values)
    assert "#N/A" in pressed(book, "save_snapshot()")[0]
    assert "unprotect" in pressed(book, "load_sample(False)")[0]
    assert book.values == before
