"""Reading and writing through xlwings' real Range classes."""

import datetime as dt

import pytest

from cdo_xl import InputError
from cdo_xl.excel.named_cells import NamedCells, filled
from tests.excel.pressing import FORMAT_1, SYSTEMS, opened
from tests.support.fake_book import CellError
from tests.support.fake_mac import mac_book

ROWS = [
    ["Attach", "Detach", "Upfront", "Maturity"],
    [0.0, 0.03, CellError("#N/A"), dt.datetime(2029, 12, 20)],
    [0.03, None, 0.045, True],
    [CellError("#REF!")] * 4,
]


@pytest.fixture
def book(tmp_path):
    return opened(FORMAT_1, tmp_path, Quotes=ROWS, Seed=[[CellError("#N/A")]])


@pytest.mark.parametrize("system", SYSTEMS)
def test_blocks_columns_and_single_cells(book, system):
    read = NamedCells(SYSTEMS[system](book)).read(["Quotes", "Resolutions", "Paths", "Seed", "BasketNames"])
    assert (len(read["Quotes"]), len(read["Quotes"][0]), filled(read["Quotes"])) == (201, 10, ROWS)
    assert filled(read["Resolutions"]) == [[50], [100], [200]]
    assert [read[name] for name in ("Paths", "Seed", "BasketNames")] == [[[100_000]], [["#N/A"]], [[None]]]


@pytest.mark.parametrize("drops_errors", [False, True])
@pytest.mark.parametrize("shows", [str, lambda _: "#NV", lambda _: "####"], ids=["English", "German", "narrow"])
def test_on_a_mac_an_error_neither_vanishes_nor_shifts_its_neighbours(book, drops_errors, shows):
    read = NamedCells(mac_book(book, drops_errors=drops_errors, shows=shows)).read(["Quotes", "Seed"])
    assert filled(read["Quotes"])[:3] == ROWS[:3] and read["Seed"] == [["#N/A"]]
    assert all(cell.startswith("#") for cell in filled(read["Quotes"])[3])


@pytest.mark.parametrize("system", SYSTEMS)
def test_text_stays_text_and_nothing_is_written_outside_a_name(book, system):
    cells = NamedCells(SYSTEMS[system](book))
    cells.write({"Quotes": [["=1+1", "3-6"], ["+A1"]]})
    assert book.rows("Quotes") == [["=1+1", "3-6"], ["+A1", None]]
    before = dict(book.values)
    with pytest.raises(InputError, match="Resolutions needs 11 rows"):
        cells.write({"Quotes": [], "Resolutions": [[1]] * 11})
    book.names["Targets"].refers_to = "=#REF!$B$7"
    with pytest.raises(InputError, match="no range named Targets"):
        cells.write({"Quotes": [], "Targets": []})
    book.protected.add("Inputs")
    with pytest.raises(InputError, match="unprotect"):
        cells.write({"Quotes": []})
    assert book.values == before


def test_on_windows_currency_is_not_rounded_and_newer_errors_are_errors(book):
    row = [0.123456789, dt.datetime(2029, 12, 20), CellError("#CALC!")]
    book.fill("Quotes", [row])
    book.fill("DeltaBump", [[1.00005]])
    for name in ("Quotes", "DeltaBump"):
        book.names[name].refers_to_range[0, 0].number_format = "$#,##0.00"
    read = NamedCells(SYSTEMS["windows"](book)).read(["Quotes", "DeltaBump"])
    assert (read["Quotes"][0][:2], read["DeltaBump"]) == (row[:2], [[1.00005]])
    assert read["Quotes"][0][2].startswith("#")
