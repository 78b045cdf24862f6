"""cdo-xl book, and the other commands on several series."""

import json

import openpyxl
import pytest
from typer.testing import CliRunner

from cdo_xl import udfs
from cdo_xl.cli import app
from cdo_xl.reading.files import open_source
from cdo_xl.reading.inputs import read_markets
from tests.support.typed_tables import cells, saved

MARKET = "Series|Main 42|CDX IG 43\nDate|{}\nMaturity|Jun-26\nIndex spread|{}|90\nRate|2%|4%\nNames|10|10\nFX|1.1|1"
QUOTES = "Series|Tranche|Running\nMain 42|0-10|{}\nMain 42|10-30|50\nCDX IG 43|0-10|760"
BOOK = "Ticket|Series|Tranche|Ntl\nA1|Main 42|5-20|1000000\nA2|CDX IG 43|Index|-2000000"
TODAY = cells(QUOTES.format(850)), [*cells(MARKET.format("2025-03-28", 100)), ["Column Ntl", "Notional"]]
BEFORE = cells(QUOTES.format(830)), cells(MARKET.format("2025-03-27", 98))


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def files(tmp_path):
    days = {"today.csv": TODAY, "before.csv": BEFORE}
    paths = [saved(tmp_path, *market, [], *quotes, name=name) for name, (quotes, market) in days.items()]
    return paths[0], "--before", paths[1], "--positions", saved(tmp_path, *cells(BOOK), name="book.csv")


def test_the_tables_are_those_of_the_functions(files):
    result, held = run("book", *files, "--json", "--columns", "value,id"), cells(BOOK.replace("Ntl", "Notional"))
    tables = json.loads(result.stdout)
    assert result.exit_code == 0 and tables["book"][0] == ["Position", "Value", "ID"]
    assert tables == {
        "book": udfs.CDO_BOOK(*TODAY, held, "Value, ID"),
        "quote_risk": udfs.CDO_QUOTE_RISK(*TODAY, held),
        "explain": udfs.CDO_EXPLAIN(*TODAY, *BEFORE, held),
    }


def test_text_and_a_workbook(files, tmp_path):
    result = run("book", *files, "--out", tmp_path / "out.xlsx")
    assert all(text in result.stdout for text in ("A2", "CDX.NA.IG.43", "Portfolio", "Correlation", "Carry"))
    assert "Book" in openpyxl.load_workbook(tmp_path / "out.xlsx", read_only=True).sheetnames


def test_a_book_of_index_positions_needs_no_quotes(tmp_path):
    market = saved(tmp_path, ["Index spread", 58], ["Maturity", 5], ["Rate", "2%"], name="market.csv")
    result = run("book", market, "--positions", saved(tmp_path, ["Tranche", "Notional"], ["Index", 1e6]), "--json")
    assert result.exit_code == 0 and json.loads(result.stdout)["quote_risk"][1][0] == "Index"
    assert "holds no book" in run("book", market).stderr


def test_a_table_that_cannot_be_had_shows_in_the_status(files):
    files[2].write_text(files[2].read_text().replace("2025-03-27", "2025-04-27"))
    result = run("book", *files, "--json")
    assert result.exit_code == 1 and json.loads(result.stdout)["explain"][0][0] == "#VALUE!"


def test_a_warning_goes_to_the_error_stream_once(files):
    files[4].write_text("Series,Tranche,Side,Notional\nMain 42,5-20,Sell,1\nMain 42,Index,,2\n")
    result = run("book", *files, "--json")
    assert result.stderr.count("Warning: book.csv row 3: The side is empty") == 1 and json.loads(result.stdout)


def test_a_report_is_on_one_series_and_its_book_on_all(files, tmp_path):
    chosen = "--set", "Selected series=IG 43"
    report = json.loads(run("report", files[0], *files[3:], *chosen, "--json", "--out", tmp_path / "out.xlsx").stdout)
    assert [row[3] for row in report["weak_check"][2:]] == [760]
    assert [row[0] for row in report["book"][3:]] == ["iTraxx Europe S42", "CDX.NA.IG.43", "Portfolio"]
    written = open_source(tmp_path / "out.xlsx", "quotes")
    assert read_markets(written.table, written.market)[0] == read_markets(*TODAY)[0]
