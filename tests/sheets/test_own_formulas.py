"""The workbook's own formulas, calculated by LibreOffice around results that are values, as they are on a Mac."""

import os
import subprocess

import openpyxl
import pytest

from cdo_xl.sheets.wiring import JOB_OF, LIVE, input_rows
from cdo_xl.sheets.workbook import build
from cdo_xl.tables.desk import desk_of, sample_desk
from cdo_xl.tables.questions import QUESTIONS
from cdo_xl.tables.results import failure
from tests.excel.libreoffice import host
from tests.support.fake_book import FakeBook

pytestmark = pytest.mark.libreoffice

WARNINGS = [["Input", "Value"], ["Warning", "Positions row 3: one."], ["Warning", "Positions row 5: two."]]
SEVERAL = [
    ["Position", "Value", "CS01"],
    *([label, 1, 2] for label in ("0-3%", "Index") * 5),
    *(["CDX.NA.IG.45", 30, 31], ["iTraxx Europe S44", 40, 41], ["Portfolio", "n/a", 51]),
]


@pytest.fixture(scope="module")
def calculated(template, tmp_path_factory):
    """The template as built, one built for 26 quotes, and the template after each of some changes."""
    folder, saved = tmp_path_factory.mktemp("calculated"), FakeBook(template)
    sample = sample_desk()
    quotes = input_rows(sample, "Quotes")
    wide = desk_of("many", {"Quotes": [quotes[0], *(quotes[1:] * 7)[:26]], "Market": sample.shown["Market"]})
    unasked = {name: failure("Not asked.") for name, job in JOB_OF.items() if job is not LIVE}
    (folder / "built.xlsx").write_bytes(build(wide, "formulas", unasked))
    many = FakeBook(folder / "built.xlsx")

    def cell(name, row, column):
        return saved.names[name].refers_to_range[row, column].first

    refilled = {cell("Last_live_DeskResolution", 0, 0): "off"}
    for name in (*LIVE.questions, "Quotes"):
        for each in (f"Result_{name}",) if name != "Quotes" else (name, "Last_live_Quotes"):
            refilled |= {cell(each, r, c): v for r, row in enumerate(many.rows(each)) for c, v in enumerate(row)}
    # As after Value book, on several series, with two warnings and a dead feed.
    valued = {cell("Positions", 1, 2): "=NA()", cell("Last_book_Positions", 1, 2): '="#N/A"'}
    for name, rows in (("Result_blotter", SEVERAL), ("Result_read_book", WARNINGS)):
        valued |= {cell(name, r, c): value for r, row in enumerate(rows) for c, value in enumerate(row)}
    changes = {
        "same": {},
        "many": refilled,
        "valued": valued,
        "edited": {cell("Positions", 8, 2): 0, cell("Targets", 11, 1): 0.5, cell("WatchModel", 0, 0): "weak"},
    }
    book = openpyxl.load_workbook(template)
    for name in LIVE.questions:
        sheet, row, column = first = cell(f"Result_{name}", 0, 0)
        book[sheet].cell(row, column).value = saved.values[first]
    for case, cells in changes.items():
        before = {key: book[key[0]].cell(*key[1:]).value for key in cells}
        for values in (cells, before):
            for (sheet, row, column), value in values.items():
                book[sheet].cell(row, column).value = value
            if values is cells:
                book.save(folder / f"{case}.xlsx")  # openpyxl saves no formula's value, so all are calculated.
    files = [str(folder / f"{case}.xlsx") for case in changes]
    command = [*host.command(folder), "--convert-to", "xlsx", "--outdir", str(folder / "out"), *files]
    subprocess.run(command, check=True, capture_output=True, timeout=300, env={**os.environ, "PATH": "/usr/bin:/bin"})
    return saved, many, {case: values_of(folder / "out" / f"{case}.xlsx") for case in changes}


def values_of(path):
    book = openpyxl.load_workbook(path, data_only=True, read_only=True)
    cells = ((sheet.title, cell) for sheet in book for row in sheet.iter_rows() for cell in row)
    return {(title, cell.row, cell.column): cell.value for title, cell in cells if cell.value is not None}


def own_formulas(book):
    return [key for key, formula in book.formulas.items() if not formula.startswith("=CDO_")]


def text(saved, values, name):
    return values.get(saved.names[name].refers_to_range.first) or ""


def test_each_formula_was_saved_with_its_value(calculated):
    saved, _, found = calculated
    keys = own_formulas(saved)
    assert len(keys) > 1_000
    pairs = {key: (found["same"].get(key) or 0, saved.values.get(key) or 0) for key in keys}
    assert {key: pair for key, pair in pairs.items() if pair[0] != pytest.approx(pair[1], abs=1e-9)} == {}


def test_the_first_sheet_and_its_chart_follow_more_quotes(calculated):
    saved, many, found = calculated
    assert "over 25 quotes" in text(saved, found["many"], "Alert")
    assert "Each quote between its Low and its High (first 25 rows)" in found["many"].values()
    heights = [1 - (row + 0.5) / 25 for row in range(25)]
    columns = {key[2] for key in own_formulas(saved) if key[0] == "Workings"}
    assert any(
        [found["many"].get(("Workings", row, at)) for row in range(1, 26)] == pytest.approx(heights) for at in columns
    )
    assert text(saved, found["many"], "DeskResolution") == "off"
    assert text(saved, found["many"], "Status_desk_ranges").startswith("Off beyond 12 quotes")
    for name in ("Alert", "Verdict", "Status_weak_check", "Status_desk_deltas"):
        assert text(saved, found["many"], name) == text(many, many.values, name)


def test_just_the_results_of_a_changed_input_are_out_of_date(calculated):
    """An empty upfront that becomes 0 is a change, though the two are equal to Excel."""
    saved, _, found = calculated
    for case, changed in (("edited", {"Positions", "WatchModel"}), ("same", set())):
        names = [name for name in JOB_OF if f"Status_{name}" in saved.names and name != "explain"]
        old = {name for name in names if text(saved, found[case], f"Status_{name}").startswith("OUT OF DATE")}
        assert old == {name for name in names if changed & set(QUESTIONS[name].inputs)}
    assert text(saved, found["edited"], "Status_blotter") == "OUT OF DATE: press Value book."
    assert text(saved, found["edited"], "Alert").startswith("OUT OF DATE")
    assert text(saved, found["many"], "Status_bespoke") == "OUT OF DATE: press Price pool."


def test_a_row_typed_under_a_table_is_not_passed_over(calculated):
    saved, _, found = calculated
    for name in ("Status_prices", "Status_bounds"):
        assert text(saved, found["edited"], name).startswith("NOT ALL READ: Tranches to price has outgrown its cells")


def test_an_error_in_an_input_is_a_change_until_the_button_is_pressed(calculated):
    saved, _, found = calculated
    assert text(saved, found["valued"], "Status_quote_risk").startswith("OUT OF DATE")
    assert "OUT OF DATE" not in text(saved, found["valued"], "Status_blotter")


def test_the_totals_on_top_follow_the_book(calculated):
    saved, _, found = calculated
    sheet, _, left = saved.names["Result_blotter"].refers_to_range.first

    def totals(case):
        return [[found[case].get((sheet, row, left + at)) for at in range(3)] for row in range(3, 8)]

    assert totals("valued") == [[None, "Value", "CS01"], SEVERAL[-1], *SEVERAL[-3:-1], [None] * 3]
    assert totals("same")[1:3] == [pytest.approx(saved.rows("Result_blotter")[-1][:3]), [None] * 3]


def test_a_readers_warning_stands_above_its_table(calculated):
    saved, _, found = calculated
    assert text(saved, found["valued"], "Status_blotter").startswith("WARNING (1 of 2): Positions row 3: one. ")
    lines = [text(saved, found["same"], name) for name in saved.names if name.startswith("Status_")]
    assert not [line for line in lines if "WARNING" in line]
