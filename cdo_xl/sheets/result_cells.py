"""The result cells of a sheet: a formula's spilled table, or the values that a button wrote."""

from itertools import groupby
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from cdo_xl.sheets import strong_switch, styles
from cdo_xl.sheets.answers import Answer
from cdo_xl.sheets.blocks import Column, Extract, Result
from cdo_xl.sheets.canvas import WORKINGS, Canvas
from cdo_xl.sheets.columns import TRUTH
from cdo_xl.sheets.formulas import Term, when
from cdo_xl.sheets.layout import LAST_ROW, Place, columns_of
from cdo_xl.sheets.status import STALE, result_status, write_status
from cdo_xl.sheets.wiring import JOB_OF, LIVE, area_name
from cdo_xl.tables.questions import QUESTIONS
from cdo_xl.tables.results import ERROR, MISSING

_FITS = ("COMPATIBLE", "FITS", "FITTED", "NONE")
_FITS_OTHERWISE = ("CURVE", "RECOVERY", "BASIS", "REPAIRED", "UNDECIDED")
_NUMBERED_HEADERS = {"defaults": '[=1]0" default";0" defaults"', "years": "0.00"}
"""The formats of headers that are numbers, by what they count."""


def result_columns(canvas: Canvas, block: Result) -> list[Column]:
    """A result's columns, less those of methods that a given table lacks."""
    headers = Answer(canvas, block.name).headers
    return [c for c in columns_of(block, canvas.inputs) if c.name in headers or c.name in _NUMBERED_HEADERS]


def write_result(canvas: Canvas, sheet: Any, block: Result, place: Place) -> None:
    """Write a result under the line that reports on it."""
    top, columns = place.header - bool(block.summary), result_columns(canvas, block)
    looks = {}
    for offset, column in enumerate(columns):
        header = {**styles.HEADER, "num_format": _NUMBERED_HEADERS.get(column.name, "General")}
        if offset >= len(block.columns):
            del header["bg_color"]  # These are coloured only as they fill.
        looks[place.header, offset] = canvas.styles(column, header)
        if not place.grows:
            looks |= {(row, offset): canvas.styles(column) for row in range(place.first, place.last + 1)}
    if block.summary:
        # The note is too long for its cell, so it is hidden there and shown in the line above.
        numbers = ("General", *block.summary, str(styles.HIDDEN["num_format"]))
        for offset, number in enumerate(numbers):
            align = Column(number=number, align="right" if offset else "center")
            looks[top, offset] = canvas.styles(align, bold=True, font_size=9)
    for (row, offset), style in looks.items():
        sheet.write_blank(row, place.left + offset, None, style)
    _write_table(canvas, sheet, block.name, (top, place.left, place.last, place.right), looks, columns)

    first = xl_rowcol_to_cell(top, place.left, True, True)
    failed = f'IFERROR({first}="{ERROR}",TRUE)'
    red = failed
    if block.name == strong_switch.QUESTION:
        off = Answer(canvas, block.name).switched_off.formula
        red = f"AND({failed},NOT({off}))"
        canvas.colour(sheet, (top, place.left) * 2, (f"AND({failed},{off})", {"font_color": styles.NAVY}))
    write_status(canvas, sheet, place, result_status(canvas, block), f"Status_{block.name}", red)
    canvas.colour(sheet, (top, place.left + 1) * 2, (failed, styles.HIDDEN))  # The line above has the whole message.
    _colour(canvas, sheet, block, place)


def write_extract(canvas: Canvas, sheet: Any, block: Extract, place: Place) -> None:
    """Write the source on the hidden sheet, and formulas that show its columns here."""
    source, beside = Answer(canvas, block.source.name), canvas.places[block.beside]
    workings, left = canvas.workings(len(block.source.columns))
    _write_table(canvas, workings, source.name, (0, left, LAST_ROW, left + len(block.source.columns) - 1), {}, [])
    canvas.places[source.name] = Place(WORKINGS, left, len(block.source.columns), 0, 0, 1, LAST_ROW, True)
    header = xl_rowcol_to_cell(place.header, place.left, True, True)
    for at, column in enumerate(block.columns, start=place.left):
        canvas.put(sheet, place.header, at, column.name, canvas.styles(column, styles.HEADER))
        for row in range(place.first, place.last + 1):
            number = Term(f"ROW()-ROW({header})", row - place.header)
            shown = when(number > source.count, "", source.cell(number, column.name))
            canvas.put(sheet, row, at, shown, canvas.styles(column, bold=at == place.left))
    unit = xl_rowcol_to_cell(place.first, beside.left + Answer(canvas, block.beside).headers.index("Unit"), False, True)
    faded = [(_out_of_date(beside), styles.FADED)]
    units = ((f'{unit}="%"', {"num_format": '0.000"%"'}), (f'{unit}="bp"', {"num_format": '0.00" bp"'}))
    canvas.colour(sheet, (place.first, place.left, place.last, place.left), *styles.crossed(faded, units))
    canvas.colour(sheet, (place.first, place.left + 1, place.last, place.right), *faded)


def is_one_of(cell: str, words: tuple[str, ...]) -> str:
    """The test of a conditional format."""
    return "IFERROR(OR({}),FALSE)".format(",".join(f'{cell}="{word}"' for word in words))


def _write_table(
    canvas: Canvas,
    sheet: Any,
    question: str,
    box: tuple[int, int, int, int],
    looks: dict[tuple[int, int], Any],
    columns: list[Column],
) -> None:
    (top, left, _, _), table = box, canvas.answer(question)
    canvas.name(area_name(question), sheet, *box)
    spills = canvas.live and JOB_OF[question] is LIVE
    if spills:
        end = top + len(table) - 1, left + len(table[0]) - 1
        sheet.write_dynamic_array_formula(
            top, left, *end, QUESTIONS[question].formula, looks.get((top, 0)), table[0][0]
        )
    for row, line in enumerate(table, start=top):
        for offset, value in enumerate(line):
            usual = canvas.styles(columns[min(offset, len(columns) - 1)]) if columns else canvas.styles()
            if not spills or (row, offset) != (top, 0):
                canvas.put(sheet, row, left + offset, value, looks.get((row, offset), usual))


def _colour(canvas: Canvas, sheet: Any, block: Result, place: Place) -> None:
    old, label = _out_of_date(place), xl_rowcol_to_cell(place.first, place.left, col_abs=True)
    if block.summary:
        verdicts = (is_one_of("{cell}", _FITS), styles.GOOD), (is_one_of("{cell}", _FITS_OTHERWISE), styles.WARNING)
        canvas.colour(sheet, (place.header - 1, place.left) * 2, (old, styles.WARNING), *verdicts, ("TRUE", styles.BAD))
    if block.width:
        canvas.colour(sheet, (place.header, place.left, place.header, place.right), ('{cell}<>""', styles.BAND))
    usual = [
        (f'OR({old},{{cell}}="{MISSING}")', styles.FADED),
        (is_one_of(label, ("Total", "Portfolio")), styles.TOTAL),
    ]
    if block.columns[-1].name == "Note":  # It moves left with fewer methods, and the line above has it whole.
        usual.insert(0, (f'{xl_rowcol_to_cell(place.header, place.left, row_abs=True)}="Note"', styles.HIDDEN))
    left = place.left
    for own, run in groupby(columns_of(block, canvas.inputs), key=_own_rules):
        right, rules = left + len(list(run)) - 1, styles.crossed(usual, own)
        canvas.colour(sheet, (place.first, left, place.last, right), *rules)
        left = right + 1


def _own_rules(column: Column) -> list[tuple[str, styles.Looks]]:
    return [('AND({cell}<>"",{cell}=FALSE)', styles.BAD)] if column.number == TRUTH.number else styles.by_size(column)


def _out_of_date(place: Place) -> str:
    return f'LEFT({xl_rowcol_to_cell(place.caption + 1, place.left, True, True)},{len(STALE)})="{STALE}"'
