import itertools
import re
import zipfile

import openpyxl
import pytest

from cdo_xl.sheets.blocks import Chart
from cdo_xl.sheets.layout import ROW_PIXELS, lay_out
from cdo_xl.sheets.pages import PAGES, RESULTS
from cdo_xl.sheets.wiring import JOB_OF, LIVE, NO_YESTERDAY, arranged, input_rows
from cdo_xl.sheets.workbook import build
from cdo_xl.tables import samples
from cdo_xl.tables.desk import BOOK_COLUMNS, INPUT_NAMES, desk_of, sample_desk
from cdo_xl.tables.functions import FUNCTIONS
from cdo_xl.tables.questions import QUESTIONS
from tests.support.fake_book import FakeBook
from workbook import build as shipped

# What depends on the machine: its versions, one of several equally good hedges, and a stream of random numbers.
UNSTABLE = ("version", "hedge", "npv", "npv_histogram")


@pytest.fixture(scope="module")
def book(template):
    return FakeBook(template)


@pytest.fixture(scope="module")
def sheets(template):
    return openpyxl.load_workbook(template)


def area(book, name):
    return book.names[name].refers_to_range


def near(cell):
    return pytest.approx(cell, rel=1e-4, abs=1e-4) if isinstance(cell, float | int) else cell


def overlap(one, other):
    """Of two boxes: left, top, right, bottom."""
    return one[0] <= other[2] and other[0] <= one[2] and one[1] <= other[3] and other[1] <= one[3]


def test_saved_values_are_the_results_of_the_saved_inputs(book):
    inputs = {name: book.rows(name) for name in INPUT_NAMES}
    assert book.rows("Result_explain") == [[column.name for column in RESULTS["explain"].columns]]
    assert book.rows("Status_explain") == [[NO_YESTERDAY]]
    for name, job in JOB_OF.items():
        if name == "explain":
            continue
        table = arranged(name, QUESTIONS[name].answer(inputs))
        assert table[0][0] != "#VALUE!"
        saved = book.rows(f"Result_{name}")
        assert saved == [[None if cell == "" else cell for cell in row] for row in table]
        assert (area(book, f"Result_{name}")[0, 0].formula == QUESTIONS[name].formula) == (job is LIVE)
        headers = [cell for cell in table[bool(RESULTS[name].summary)] if isinstance(cell, str)]
        unasked = {"defaults", "years", *(("Entropy", "Scaled") if "backtest" in name else ())}
        named = [column.name for column in RESULTS[name].columns if column.name not in unasked]
        assert headers == (["Position", *BOOK_COLUMNS[0].split(", ")] if name == "blotter" else named)
    assert (book.rows("Verdict"), book.rows("Cause")) == ([["COMPATIBLE"]], [["FITS"]])
    assert not [
        key for key, value in book.values.items() if str(value).startswith("#") and key[0] not in ("Workings", "Help")
    ]


def test_the_sheets_hold_every_function(book, sheets):
    visible = [sheet.title for sheet in sheets if sheet.sheet_state == "visible"]
    assert visible[:5] == ["Desk", "Pricing", "Book", "Risk", "P&L"] and len(visible) == 11
    places = {(QUESTIONS[name].function, area(book, f"Result_{name}").sheet) for name in JOB_OF}
    assert {function for function, sheet in places if sheet in visible} == set(FUNCTIONS)
    first = {function for function, sheet in places if sheet == visible[0]}
    assert first == {"CDO_WEAK_CHECK", "CDO_STRONG_RANGE", "CDO_NONSTD_BOUNDS", "CDO_DELTA"}
    for name in visible:
        assert sheets[name].sheet_properties.pageSetUpPr.fitToPage and sheets[name].page_setup.fitToWidth in (1, None)


@pytest.mark.parametrize(
    ("sheet", "last", "columns"),
    [("Desk", "Market", 2), ("Book", "blotter", 10), ("Risk", "npv_histogram", 0), ("P&L", "MarketBefore", 2)],
)
def test_the_sheets_of_a_day_are_one_screen_wide(sheet, last, columns):
    """1,366 pixels less the row numbers and the scroll bar. Beyond lie further series, and a chart's figures."""
    desk, page = sample_desk(), next(page for page in PAGES if page.name == sheet)
    layout = lay_out(page, {name: input_rows(desk, name) for name in INPUT_NAMES})
    block, place = max(layout.placed, key=lambda each: (each[1].left, each[0].band))
    assert block.name == last and sum(layout.pixels[: place.left + columns]) <= 1_320


def test_the_first_sheet_is_one_screen_high(sheets):
    """What 864 pixels leave under the ribbon."""
    assert 30 + ROW_PIXELS * (sheets["Desk"].max_row - 1) <= 540


def test_formulas_keep_to_excels_limits_and_none_is_volatile(book, template):
    for formula in book.formulas.values():
        code = re.sub('"[^"]*"', "", formula)
        assert not re.search(r"\b(OFFSET|INDIRECT|NOW|TODAY|RAND|CELL|INFO)\(", code)
        assert len(formula) <= 8_192 and max(map(len, re.findall('"([^"]*)"', formula)), default=0) <= 255
        assert max(itertools.accumulate((letter == "(") - (letter == ")") for letter in code)) <= 64
    with zipfile.ZipFile(template) as archive:
        assert b"fullCalcOnLoad" not in archive.read("xl/workbook.xml")
        for part in (name for name in archive.namelist() if name.startswith("xl/worksheets/sheet")):
            assert all(
                b't="str"' in cell for cell in re.findall(rb"<c ([^>]*)><f>[^<]*</f><v></v>", archive.read(part))
            )
        assert b"XLDAPR" in archive.read("xl/metadata.xml")  # The mark of dynamic arrays.


def test_nothing_stands_where_a_result_can_spill_or_an_input_can_grow(book, sheets):
    areas = {name: area(book, name) for name in (*INPUT_NAMES, *(f"Result_{name}" for name in JOB_OF))}
    for (name, one), (other_name, other) in itertools.combinations(areas.items(), 2):
        assert one.sheet != other.sheet or not overlap(one.box, other.box), (name, other_name)
    for name in JOB_OF:
        cells, table = areas[f"Result_{name}"], book.rows(f"Result_{name}")
        (left, top, _, _), sheet = cells.box, sheets[cells.sheet]
        for (row, column), cell in sheet._cells.items():
            if cell.value is not None and overlap(cells.box, (column, row, column, row)):
                assert row < top + len(table) and column < left + len(
                    RESULTS[name].columns if name != "losses" else table[0]
                )
        assert not any(overlap(cells.box, merged.bounds) for merged in sheet.merged_cells.ranges)
    drawn = [(sheet.title, chart.anchor._from, chart.anchor.to) for sheet in sheets for chart in sheet._charts]
    assert len(drawn) == sum(isinstance(block, Chart) for page in PAGES for block in page.blocks)
    for title, start, end in drawn:
        box = start.col + 1, start.row + 1, end.col + 1, end.row + 1
        assert not [name for name, cells in areas.items() if cells.sheet == title and overlap(cells.box, box)]


def test_every_result_has_room_for_a_full_input(book):
    def rows(name):
        return area(book, name).shape[0]

    assert rows("Quotes") > 25 and rows("Positions") > 100
    for name in JOB_OF:
        question, heads = QUESTIONS[name], 1 + bool(RESULTS[name].summary)
        own = [each for each in question.inputs[2:] if rows(each) > 1]
        fixed = {"diagnosis": 4, "version": len(book.rows("Result_version")) - 1, "scenarios": rows("ScenarioMoves")}
        if question.function in ("CDO_PRICE", "CDO_NONSTD_BOUNDS", "CDO_BESPOKE"):
            fixed[name] = rows(next(each for each in own if each != "Pool")) - 1
        assert rows(f"Result_{name}") >= heads + fixed.get(name, 10_000), name
    assert area(book, "Result_scenarios").shape[1] == 1 + rows("ScenarioDefaults")


def test_the_simulated_history_is_labelled_wherever_it_shows(book):
    for name in ("all_backtest", "all_backtest_detail"):
        assert "SIMULATED" in book.rows(f"Status_{name}")[0][0]
    assert any(str(value).startswith("P&L of 0-3%") and "SIMULATED" in value for value in book.values.values())


def test_the_shipped_files_match_the_builder(book):
    for name, data in shipped.sample_files().items():
        assert (shipped.FOLDER / name).read_bytes().splitlines() == data.splitlines()
    kept = FakeBook(shipped.FOLDER / shipped.TEMPLATE)
    assert kept.formulas == book.formulas
    assert {n: v.refers_to for n, v in kept.names.items()} == {n: v.refers_to for n, v in book.names.items()}
    for name in (*INPUT_NAMES, *(f"Result_{name}" for name in JOB_OF if name not in UNSTABLE)):
        assert kept.rows(name) == [[near(cell) for cell in row] for row in book.rows(name)]


def test_values_only_and_users_text_stays_text(tmp_path):
    typed = ["=HYPERLINK(A1)", "{=1+1}", "http://example.com", "<r>1</r>"]
    sample = samples.SAMPLES[1]
    given = {"Quotes": sample.quotes, "Market": sample.market, "Targets": [typed], "HistorySource": "=2+2"}
    desk = desk_of("=1+1", {**given, "Paths": 1_000, "WatchModel": "weak"})
    (tmp_path / "values.xlsx").write_bytes(build(desk, "values", pages=("Desk", "Pricing", "Model", "Backtest")))
    with zipfile.ZipFile(tmp_path / "values.xlsx") as archive:
        sheets = b"".join(archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/sheet"))
    assert not re.search(b"<f[ >]|<hyperlink", sheets)
    book = FakeBook(tmp_path / "values.xlsx")
    assert [cell.strip() for cell in book.rows("Targets")[0]] == typed
    assert "There is no history" in book.rows("Status_all_backtest")[0][0]
    for name in ("Alert", "Status_watch_bounds", "Status_baskets", "Status_losses"):
        assert "REPAIRED" in book.rows(name)[0][0]
