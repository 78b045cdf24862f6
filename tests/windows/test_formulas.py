"""Every worksheet function through xlwings' DLL and COM server, with arguments in the types that Excel sends."""

import datetime as dt
import io
from decimal import Decimal
from types import SimpleNamespace

import pytest

from cdo_xl import udfs
from cdo_xl.tables.functions import FUNCTIONS
from tests.excel.pressing import FORMAT_1, opened

pytestmark = pytest.mark.windows

OMITTED, NA, SPILL, CALC = -2147352572, -2146826246, -2146826243, -2146826238
QUOTES = (
    ("Attach", "Detach", "Upfront", "Running"),
    (0.0, 0.1, 0.04, Decimal("100.0000")),
    (0.1, 0.3, "", 20.0),
    (None,) * 4,
)


def market(day, *more):
    dates = ("Maturity", dt.datetime(2026, 6, 20)), ("Valuation date", dt.datetime(2025, 6, day))
    return (("Index spread", 100.0), *dates, ("Rate", 0.02), ("Names", 10.0), ("If incompatible", "repair"), *more)


MARKET = market(3)
USUAL = {
    "quotes": QUOTES,
    "market": MARKET,
    "quotes_before": QUOTES,
    "market_before": market(2),
    "history": (
        ("Date", "Index spread", "0-10 spread"),
        *((dt.datetime(2025, 6, day), 100.0 + day**2, 500.0 + day) for day in (2, 3, 4)),
    ),
    "targets": ((0.05, 0.15),),
    "target": "5-15",
    "k": 1.0,
    "positions": (("0-10", 1.0),),
    "pool": (("Name", "Notional", "Spread"), *((f"Société № {n} 株", 1.0, 60.0 + 10 * n) for n in range(8))),
}


@pytest.fixture(scope="module")
def formula(server, tmp_path_factory):
    """Call as the VBA does. A single row comes back flat, which is how the VBA tells the error row."""
    from tests.support.com_objects import as_com_value, com_workbook

    book = com_workbook(opened(FORMAT_1, tmp_path_factory.mktemp("desk")))

    def call(name, *arguments):
        left_out = [""] * (len(FUNCTIONS[name].arguments) - len(arguments))
        answer = server.formula(name, as_com_value([*arguments, *left_out]), book)
        return [list(row) if isinstance(row, tuple) else row for row in answer]

    return call


def required(name):
    return [USUAL[argument.name] for argument in FUNCTIONS[name].arguments if not argument.optional]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_formula_gives_the_table_that_python_does(formula, name):
    given = required(name)
    expected = FUNCTIONS[name].call(*given)
    assert expected[0][0] != "#VALUE!"
    for left_out in (OMITTED, "", None):
        found = formula(name, *given, *[left_out] * (len(FUNCTIONS[name].arguments) - len(given)))
        assert found == list(map(pytest.approx, expected))


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if required(name)])
def test_an_error_cell_is_not_taken_for_an_empty_one(formula, name):
    table, *others = required(name)
    for error, text in ((NA, "#N/A"), (SPILL, "#SPILL!"), (CALC, "#CALC!")):
        dead = (table[0], (*table[1][:2], error, *table[1][3:]), *table[2:])
        marker, message = formula(name, dead, *others)
        assert marker == "#VALUE!" and "row 2" in message and text in message


def test_a_cell_a_row_and_a_column(formula):
    def resolutions(cells):
        return [row[2] for row in formula("CDO_STRONG_RANGE", QUOTES, MARKET, cells)[1::2]]

    assert resolutions(20.0) == [20]
    assert resolutions(((20.0, "limit"),)) == resolutions(((20.0,), (None,), ("limit",))) == [20, "limit"]
    column = formula("CDO_NONSTD_BOUNDS", QUOTES, MARKET, (("0-5",), ("5-15",)))
    assert [row[0] for row in column[1:]] == ["0-5%", "5-15%"]


def test_a_formula_has_a_time_limit_that_the_market_lifts(server, formula):
    """The server's clock is made to gain a minute at every look."""
    clock = "from cdo_xl import clear_cache, deadline; import itertools, time, types; clear_cache(); deadline.time = "
    server.invoke("Exec", clock + "types.SimpleNamespace(monotonic=itertools.count(step=60).__next__)")
    try:
        assert "time limit of 16 s" in formula("CDO_LOSS_DIST", QUOTES, MARKET)[1]
        assert formula("CDO_LOSS_DIST", QUOTES, market(3, ("Time limit", "none")))[0][0] != "#VALUE!"
    finally:
        server.invoke("Exec", clock + "time")


def test_the_stock_add_in_can_import_the_functions():
    vba = io.StringIO()
    udfs.xw.udfs.generate_vba_wrapper("cdo_xl.udfs", udfs, vba, SimpleNamespace(Name="book.xlsm"))
    wrappers = vba.getvalue()
    assert "Function CDO_DELTA(quotes, market, Optional per, Optional bump, Optional methods)" in wrappers
    assert wrappers.count("End Function") == len(FUNCTIONS)
    assert "Volatile" not in wrappers
