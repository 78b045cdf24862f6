"""The built workbook's own formulas, wrappers and macros, run by LibreOffice.

LibreOffice is slow to start, so one session takes every step, and each test looks at its own.
"""

import re

import pytest
from openpyxl.utils import get_column_letter

from cdo_xl.sheets.wiring import JOBS, LIVE
from cdo_xl.tables.functions import FUNCTIONS
from cdo_xl.tables.questions import QUESTIONS
from tests.excel.libreoffice import host
from tests.excel.pressing import opened, table

pytestmark = pytest.mark.libreoffice

TERMS = [["Maturity", 1], ["Rate", 0.02], ["Names", 10]]
ARGUMENTS = {
    "quotes": [["Tranche", "Running"], ["0-10%", 850], ["10-30%", 50]],
    "market": [["Index spread", 100], *TERMS],
    "dated_market": [["Index spread", 100], *TERMS, ["Valuation date", "2025-01-07"]],
    "quotes_before": [["Tranche", "Running"], ["0-10%", 845], ["10-30%", 50]],
    "market_before": [["Index spread", 99], *TERMS, ["Valuation date", "2025-01-06"]],
    "history": [["Date", "Index spread", "0-10 spread"], *([f"2025-06-0{n}", 100 + n, 850 + n * n] for n in (2, 3, 4))],
    "targets": [["5-15%"]],
    "target": [["5-15%"]],
    "k": [[1]],
    "positions": [["Tranche", "Notional"], ["0-10%", 1]],
    "pool": [["Name", "Spread"], *([f"Name {n}", 60 + 10 * n] for n in range(8))],
    # Of the optional ones these are given, and the others left out.
    "bump": [[2]],
    "methods": [["Shift"], ["Gaussian"]],
    "paths": [[200]],
    "defaults": [[1]],
}
AREAS = {
    name: f"{get_column_letter(4 * n + 1)}1:{get_column_letter(4 * n + len(rows[0]))}{len(rows)}"
    for n, (name, rows) in enumerate(ARGUMENTS.items())
}
FIRST_SHEET = ("weak_check", "desk_ranges", "watch_bounds", "desk_deltas")
TALLEST, WIDEST = 12, 13


def arguments_of(function):
    """Their names in ARGUMENTS. Only a function of two days needs dates."""
    names = [argument.name for argument in function.arguments]
    return ["dated_market" if name == "market" and "market_before" in names else name for name in names]


def wrapper_steps():
    steps = [["sheet", "Calls"], *(["fill", f"Calls!{AREAS[name]}", rows] for name, rows in ARGUMENTS.items())]
    for number, function in enumerate(FUNCTIONS.values(), start=1):
        area = f"Calls!A{20 * number}:{get_column_letter(WIDEST)}{20 * number + TALLEST - 1}"
        # LibreOffice passes 0 for an argument skipped in the middle, so there it is empty text.
        given = re.sub('(;"")+$', "", ";".join(AREAS.get(name, '""') for name in arguments_of(function)))
        steps += [["array", area, f"={function.name}({given})"], {function.name: ["read", area, TALLEST, WIDEST]}]
    return [
        *steps,
        ["set", "Calls!BZ5", 0, 0, "4-8%"],
        ["array", "Calls!CA1:CG2", f"=CDO_NONSTD_BOUNDS({AREAS['quotes']};{AREAS['market']};BZ1:BZ1000000)"],
        {"whole column": ["read", "Calls!CA1:CG2", 2, 7]},
    ]


def first_sheet_steps(saved):
    """The equity upfront moves within its range, and then below that of the tranche above it."""
    steps = []
    for upfront in (0.286, 0.02):
        steps.append(["set", "Quotes", 1, 2, upfront])
        steps += [{(upfront, name): ["read", name, 1, 1]} for name in ("Verdict", "Cause")]
        for name in FIRST_SHEET:
            rows = saved.rows(f"Result_{name}")
            steps.append({(upfront, name): ["read", f"Result_{name}", len(rows), len(rows[0])]})
    return steps


def button_steps():
    macros = ["CdoLoadSample", "CdoKeepYesterday", "CdoSaveSnapshot", *(job.macro for job in JOBS)]
    return [
        ["macro", "CdoRecalculate"],
        {"dirty": ["read", "Help!A5", 1, 1]},
        ["macro", "CdoLoadSample"],  # Declined, and so must not arrive.
        ["set", "Help!A1", 0, 0, "yes"],
        *(["macro", macro] for macro in macros),
        {"warning": ["read", "Help!A2", 1, 1]},
        {"automatic": ["mode"]},
        {"meanwhile": ["read", "Help!A4", 1, 1]},
        *(
            step
            for cause, number in (("Esc", 18), ("no Python", 1000))
            for step in (
                ["set", "Help!A3", 0, 0, number],
                ["macro", "CdoRunBacktest"],
                {f"warning, {cause}": ["read", "Help!A2", 1, 1]},
                {f"automatic, {cause}": ["mode"]},
            )
        ),
    ]


@pytest.fixture(scope="module")
def saved(template):
    return opened(template, template.parent)


@pytest.fixture(scope="module")
def session(template, saved, tmp_path_factory):
    """What each named step read, and the calls that reached Python."""
    steps = [*button_steps(), *first_sheet_steps(saved), *wrapper_steps()]
    plain = [next(iter(step.values())) if isinstance(step, dict) else step for step in steps]
    read, calls = host.run(template, tmp_path_factory.mktemp("office"), plain)
    return {next(iter(step)): each for step, each in zip(steps, read, strict=True) if isinstance(step, dict)}, calls


def as_shown(rows):
    return [pytest.approx([cell + 0 if isinstance(cell, bool) else cell for cell in row[:WIDEST]]) for row in rows]


def test_each_function_through_its_wrapper(session):
    for name, function in FUNCTIONS.items():
        expected = function.call(*map(ARGUMENTS.get, arguments_of(function)))
        assert expected[0][0] != "#VALUE!", (name, expected)
        shown = [row[: len(expected[0])] for row in session[0][name][: len(expected)]]
        assert shown == as_shown(expected[:TALLEST]), name


def test_a_changed_quote_changes_the_first_sheet(session, saved):
    read = session[0]
    inputs = {name: saved.rows(name) for each in FIRST_SHEET for name in QUESTIONS[each].inputs}
    inputs["Quotes"][1][2] = 0.286
    for name in FIRST_SHEET:
        assert saved.names[f"Result_{name}"].refers_to_range.sheet == saved.names["Quotes"].refers_to_range.sheet
        assert read[0.286, name] == as_shown(QUESTIONS[name].answer(inputs)), name
        assert read[0.286, name] != as_shown(table(saved, name)), name
    assert (read[0.286, "Verdict"], read[0.286, "Cause"]) == ([["COMPATIBLE"]], [["FITS"]])
    inputs["Quotes"][1][2] = 0.02
    cause = QUESTIONS["diagnosis"].answer(inputs)[0][0]
    assert (read[0.02, "Verdict"], read[0.02, "Cause"]) == ([["INCOMPATIBLE"]], [[cause]]) and cause != "FITS"
    error, message, *_ = read[0.02, "desk_deltas"][0]
    assert error == "Error 2015" and "incompatible" in message  # How LibreOffice shows #VALUE! in an array.


def test_a_whole_column_is_cut_to_its_used_rows(session):
    assert session[0]["whole column"][1][:5] == ["4-8%", 1, 10, "weak", "bp"]


def test_each_button_reaches_its_python_function(session):
    read, calls = session
    assert (read["warning"], read["automatic"]) == ([[""]], True)
    assert [each for each in calls if not each[0].startswith("CDO_")] == [
        ["recalculate", False],
        ["load_sample", False],
        ["keep_yesterday"],
        ["save_snapshot"],
        *(["run_job", job.macro] for job in JOBS),
    ]


def test_recalculate_marks_our_formulas_and_no_others(session, saved):
    ours = (saved.names[f"Result_{name}"].refers_to_range.first for name in LIVE.questions)
    assert sorted(session[0]["dirty"][0][0].split()) == sorted("{}!{},{}".format(*cell) for cell in ours)


def test_calculation_waits_for_a_button_and_comes_back_on_every_way_out(session):
    read = session[0]
    assert read["meanwhile"] == [["manual True, alerts False"]]
    assert read["automatic, Esc"] and read["warning, Esc"] == [[""]]
    assert read["automatic, no Python"] and "cdo-xl doctor" in read["warning, no Python"][0][0]
