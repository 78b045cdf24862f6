"""The result cells of a sheet: a formula's spilled table, or the values that a button wrote."""

from dataclasses import replace
from itertools import groupby
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from cdo_xl.sheets import strong_switch, styles
from cdo_xl.sheets.answers import Answer
from cdo_xl.sheets.blocks import Column, Extract, Result
from cdo_xl.sheets.canvas import Canvas
from cdo_xl.sheets.columns import METHODS, TRUTH
from cdo_xl.sheets.formulas import Term, any_of, call, when
from cdo_xl.sheets.layout import LAST_ROW, Place, columns_of
from cdo_xl.sheets.status import STALE, result_status, write_status
from cdo_xl.sheets.wiring import JOB_OF, LIVE, area_name
from cdo_xl.tables.questions import QUESTIONS
from cdo_xl.tables.results import ERROR, MISSING

_FITS = ("COMPATIBLE", "FITS", "FITTED", "HEDGED", "NONE")
_FITS_OTHERWISE = ("CURVE", "RECOVERY", "BASIS", "REPAIRED", "UNDECIDED")
_NOT_MONEY = ("Mark", "Duration", "Maturity")
"""Among the columns that a user can choose for a book."""
_NUMBERED_HEADERS = {"defaults": '[=1]0" default";0" defaults"', "years": "0.00"}
"""The formats of headers that are numbers, by what they count."""


def result_columns(canvas: Canvas, block: Result) -> list[Column]:
    """A result's columns, less those of methods that a given table lacks."""
    headers = Answer(canvas, block.name).headers
    return [c for c in columns_of(block, canvas.inputs) if c.name in headers or c.name not in (*METHODS, "Note")]


def write_result(canvas: Canvas, sheet: Any, block: Result, place: Place) -> None:
    """Write a result under the line that reports on it."""
    top, columns = place.header - bool(block.summary), result_columns(canvas, block)
    looks = {}
    for offset, column in enumerate(columns):
        header = {**header_looks(column), "num_format": _NUMBERED_HEADERS.get(column.name, "General")}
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
    in_sight = replace(place, width=len(block.columns))  # What it can spill over may be far wider than a screen.
    write_status(canvas, sheet, in_sight, result_status(canvas, block), f"Status_{block.name}", red)
    canvas.colour(sheet, (top, place.left + 1) * 2, (failed, styles.HIDDEN))  # The line above has the whole message.
    _colour(canvas, sheet, block, place)


def write_hidden(canvas: Canvas, block: Result) -> None:
    """Write a result on the hidden sheet."""
    workings, left = canvas.workings(len(block.columns))
    _write_table(canvas, workings, block.name, (0, left, LAST_ROW, left + len(block.columns) - 1), {}, [])


def write_extract(canvas: Canvas, sheet: Any, block: Extract, place: Place) -> None:
    """Write formulas that show some columns of a hidden result."""
    source, beside = Answer(canvas, block.source.name), canvas.places[block.beside]
    header = xl_rowcol_to_cell(place.header, place.left, True, True)
    for at, column in enumerate(block.columns, start=place.left):
        canvas.put(sheet, place.header, at, column.name, canvas.styles(column, styles.HEADER))
        for row in range(place.first, place.last + 1):
            number = Term(f"ROW()-ROW({header})", row - place.header)
            shown = when(number > source.count, "", source.cell(number, column.name))
            canvas.put(sheet, row, at, shown, canvas.styles(column, bold=at == place.left))
    unit = xl_rowcol_to_cell(place.first, beside.left + Answer(canvas, block.beside).headers.index("Unit"), False, True)
    faded = [(out_of_date(beside), styles.FADED)]
    units = ((f'{unit}="%"', {"num_format": '0.000"%"'}), (f'{unit}="bp"', {"num_format": '0.00" bp"'}))
    canvas.colour(sheet, (place.first, place.left, place.last, place.left), *styles.crossed(faded, units))
    canvas.colour(sheet, (place.first, place.left + 1, place.last, place.right), *faded)


def header_looks(column: Column) -> styles.Looks:
    """A header over either numbers or text stands as it would over numbers."""
    return {**styles.HEADER, "align": "right"} if column.align == "general" else styles.HEADER


def number_rules(canvas: Canvas, block: Result, column: Column, header: str) -> list[tuple[str, styles.Looks]]:
    """The conditional formats that a column's numbers need. `header` is the cell over the first of such columns."""
    if column.number == TRUTH.number:
        return [('AND({cell}<>"",{cell}=FALSE)', styles.BAD)]
    if not column.money:
        return styles.by_size(column)
    small = canvas.named(f"Small_{block.name}", Answer(canvas, block.name).is_small), {"num_format": "0.00000"}
    return [small] if column.name else [(is_one_of(header, _NOT_MONEY), {"num_format": "0.000"}), small]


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
    old = out_of_date(place)
    if block.summary:
        verdicts = (is_one_of("{cell}", _FITS), styles.GOOD), (is_one_of("{cell}", _FITS_OTHERWISE), styles.WARNING)
        canvas.colour(sheet, (place.header - 1, place.left) * 2, (old, styles.WARNING), *verdicts, ("TRUE", styles.BAD))
    if block.width:
        canvas.colour(sheet, (place.header, place.left, place.header, place.right), ('{cell}<>""', styles.BAND))
    left = place.left
    for column, run in groupby(columns_of(block, canvas.inputs), key=_kind):
        header, right = xl_rowcol_to_cell(place.header, left, row_abs=True), left + len(list(run)) - 1
        rules = styles.crossed(_row_rules(block, place, header), number_rules(canvas, block, column, header))
        canvas.colour(sheet, (place.first, left, place.last, right), *rules)
        left = right + 1


def _row_rules(block: Result, place: Place, header: str) -> list[tuple[str, styles.Looks]]:
    """What fades, hides or stands out under a result's header."""
    label, names = xl_rowcol_to_cell(place.first, place.left, col_abs=True), [column.name for column in block.columns]
    total = is_total(Term(label, "")).formula if block.totals else is_one_of(label, ("Total", "Portfolio"))
    rules = [
        (f'OR({out_of_date(place)},{{cell}}="{MISSING}")', styles.FADED),
        (f'AND({header}<>"",{total})', styles.TOTAL),
    ]
    if block.faded_at_zero:
        amount = xl_rowcol_to_cell(place.first, place.left + names.index(block.faded_at_zero), col_abs=True)
        rules.append((f"{amount}=0", styles.FADED))
    if names[-1] == "Note":  # It moves left with fewer methods, and the line above has it whole.
        rules.insert(0, (f'{header}="Note"', styles.HIDDEN))
    return rules


def _kind(column: Column) -> Column:
    """What neighbours must share, to share their conditional formats."""
    return replace(column, name="named" * bool(column.name), width=0, align="right")


def is_total(label: Term) -> Term:
    """Whether the first cell of a book's row names a total: a position's is a tranche, or Index."""
    last = call("RIGHT", lambda text: str(text)[-1:], label)
    return any_of(label.equals(""), last.equals("%"), label.equals("Index")).equals(False)


def out_of_date(place: Place) -> str:
    """The test of a conditional format, for the cells of a result."""
    return f'LEFT({xl_rowcol_to_cell(place.caption + 1, place.left, True, True)},{len(STALE)})="{STALE}"'
