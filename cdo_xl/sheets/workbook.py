"""The whole workbook: the live template, with or without macros, or the same sheets as values."""

import datetime as dt
import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import xlsxwriter

from cdo_xl.sheets import styles
from cdo_xl.sheets.blocks import Block, Chart, Extract, Input, Page, Result, Text, Totals
from cdo_xl.sheets.canvas import WORKINGS, Canvas
from cdo_xl.sheets.charts import CHARTS
from cdo_xl.sheets.help_sheet import write_help
from cdo_xl.sheets.input_cells import write_input, write_option
from cdo_xl.sheets.layout import ROW_PIXELS, Layout, Place, columns_of, lay_out
from cdo_xl.sheets.pages import HIDDEN, PAGES, RESULTS
from cdo_xl.sheets.pages.desk import DESK
from cdo_xl.sheets.pages.explain import EXPLAIN
from cdo_xl.sheets.result_cells import result_columns, write_extract, write_hidden, write_result
from cdo_xl.sheets.status import write_copies
from cdo_xl.sheets.total_cells import write_totals
from cdo_xl.sheets.verdict_panel import write_panel
from cdo_xl.sheets.wiring import JOBS, LIVE
from cdo_xl.tables.desk import FORMAT, FORMAT_NAME, Desk
from cdo_xl.tables.results import Table

Kind = Literal["macros", "formulas", "values"]

_CALCULATION_ID = 191_029
"""That of a current Excel, which therefore shows the saved values until macros are enabled."""
_TITLE_PIXELS, _BUTTON_PIXELS, _BUTTONS_FROM = 30, 112, 640
_LAST_SHEET_ROW = 2**20 - 1
_A4 = 9


@dataclass(frozen=True)
class Macros:
    """What makes a workbook an .xlsm: the VBA project for a given number of sheets, and xlwings' settings."""

    project: Callable[[int], bytes]
    settings: Mapping[str, str]


def build(
    desk: Desk,
    kind: Kind,
    known: Mapping[str, Table] | None = None,
    pages: Sequence[str] | None = None,
    macros: Macros | None = None,
) -> bytes:
    """The bytes of a workbook.

    `known` are answers that need not be computed again. A workbook of values may hold only the sheets named in
    `pages`, and one with macros needs `macros`.
    """
    if (kind == "macros") != (macros is not None) or (pages is not None and kind != "values"):
        raise ValueError("Give macros for a workbook with macros, and pages only for one of values.")
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True, "strings_to_formulas": False}) as book:
        subject = "cdo_xl results" if kind == "values" else "cdo_xl template"
        book.set_properties({"title": desk.title, "subject": subject, "created": dt.datetime(2026, 1, 1)})
        book.set_calc_mode("auto", _CALCULATION_ID)
        book.calc_on_load = False
        canvas = Canvas(book, desk, known or {}, live=kind != "values")
        chosen = [(page, lay_out(page, canvas.inputs)) for page in PAGES if pages is None or page.name in pages]
        sheets = [_sheet(canvas, page.name, page.title, page) for page, _ in chosen]
        write_help(canvas, _sheet(canvas, "Help", "Help"))
        book.add_worksheet(WORKINGS).hide()
        workings, at = canvas.workings(1)
        canvas.fill(workings, (0, at, 0, at), FORMAT, None, FORMAT_NAME)
        canvas.places = {_name(block): place for _, layout in chosen for block, place in layout.placed}
        for (page, layout), sheet in zip(chosen, sheets, strict=True):
            _write_page(canvas, sheet, page, layout)
            if macros:
                _add_buttons(sheet, page, layout)
        if canvas.live:
            for hidden in HIDDEN:
                write_hidden(canvas, hidden)
            write_copies(canvas)
        if macros:
            _add_macros(canvas, macros)
    return data.getvalue()


def _name(block: Block) -> str:
    """What a block's place is found by. Only inputs and results are ever looked for."""
    return block.name if isinstance(block, Input | Result) else repr(block)


def _sheet(canvas: Canvas, name: str, title: str, page: Page | None = None) -> Any:
    sheet = canvas.book.add_worksheet(name)
    sheet.hide_gridlines(2)
    sheet.set_default_row(ROW_PIXELS * 0.75)
    sheet.set_row_pixels(0, _TITLE_PIXELS)
    if not (page and page.upright):
        sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.set_margins(0.4, 0.4, 0.4, 0.6)
    sheet.set_footer("&L&8&F: &A&R&8Printed &D &T, page &P of &N")
    sheet.fit_to_pages(1, 0 if page and page.long else 1)
    canvas.put(sheet, 0, 1, title, canvas.styles(styles.TITLE))
    return sheet


def _write_page(canvas: Canvas, sheet: Any, page: Page, layout: Layout) -> None:
    _set_columns(canvas, sheet, layout)
    printed = layout.lanes[-1 - page.unprinted].stop - 1
    if page.unprinted:
        sheet.print_area(0, 0, _LAST_SHEET_ROW, printed)
    if not canvas.live:
        said = f"{canvas.desk.title}. Values only: nothing here recalculates."
        canvas.put(sheet, 0, printed, said, canvas.styles(styles.LABEL))
    if page is DESK:
        write_panel(canvas, sheet, layout)
    for block, place in layout.placed:
        if isinstance(block, Chart):
            _write_chart(canvas, sheet, block, place, layout)
        elif isinstance(block, Text):
            _write_caption(canvas, sheet, block.caption, place, place.width)
            box = place.caption + 1, place.left, place.last, place.right
            canvas.fill(sheet, box, block.text, canvas.styles(styles.NOTE))
        elif isinstance(block, Totals):
            _write_caption(canvas, sheet, block.caption, place, len(RESULTS[block.source].columns))
            write_totals(canvas, sheet, block, place)
        else:
            _write_table(canvas, sheet, block, place)


def _set_columns(canvas: Canvas, sheet: Any, layout: Layout) -> None:
    """A block that can grow gives its looks to its whole columns, so that new rows have them."""
    looks: dict[int, Any] = {}
    for block, place in layout.placed:
        if place.grows:
            own = result_columns(canvas, block) if isinstance(block, Result) else columns_of(block, canvas.inputs)
            typed = styles.TYPED if isinstance(block, Input) else {}
            looks |= {at: canvas.styles(column, typed) for at, column in enumerate(own, start=place.left)}
    for at, pixels in enumerate(layout.pixels):
        sheet.set_column_pixels(at, at, pixels or None, looks.get(at), {"hidden": not pixels})


def _write_caption(canvas: Canvas, sheet: Any, caption: str, place: Place, width: int) -> None:
    for offset in range(width):
        canvas.put(sheet, place.caption, place.left + offset, "" if offset else caption, canvas.styles(styles.CAPTION))


def _write_table(canvas: Canvas, sheet: Any, block: Input | Result | Extract, place: Place) -> None:
    width = len(block.columns) if isinstance(block, Result) else place.width
    _write_caption(canvas, sheet, "" if isinstance(block, Extract) else block.caption, place, width)
    for option in block.options:
        write_option(canvas, sheet, option, place.caption + place.note_rows + 1, place.left)
    if isinstance(block, Input):
        write_input(canvas, sheet, block, place)
    elif isinstance(block, Result):
        write_result(canvas, sheet, block, place)
    else:
        write_extract(canvas, sheet, block, place)


def _write_chart(canvas: Canvas, sheet: Any, block: Chart, place: Place, layout: Layout) -> None:
    for option in block.options:
        write_option(canvas, sheet, option, place.last, place.left)
    top, bottom = place.caption, place.last - bool(block.options)
    chart = CHARTS[block.name](canvas)
    width = sum(layout.pixels[place.left : place.right + 1])
    chart.set_size({"width": width - 2, "height": ROW_PIXELS * (bottom - top + 1) - 2})
    sheet.insert_chart(top, place.left, chart, {"object_position": 2, "description": f"Chart: {block.name}"})


def _add_buttons(sheet: Any, page: Page, layout: Layout) -> None:
    """In the title's row, on the first screen."""
    shown = {block.name for block in page.blocks if isinstance(block, Result)}
    buttons = [(job.caption, job.macro) for job in JOBS if shown & set(job.questions)]
    start = _BUTTONS_FROM
    if page is DESK:
        buttons = [("Load sample", "CdoLoadSample"), (LIVE.caption, LIVE.macro), ("Save snapshot", "CdoSaveSnapshot")]
        start = sum(layout.pixels[: layout.lanes[2].start])
    elif page is EXPLAIN:
        buttons.append(("Keep as yesterday", "CdoKeepYesterday"))
    elif shown & set(LIVE.questions):
        buttons.append((LIVE.caption, LIVE.macro))
    for number, (caption, macro) in enumerate(buttons):
        at = {"x_offset": start + number * (_BUTTON_PIXELS + 8), "y_offset": 3}
        sheet.insert_button(0, 0, {"macro": macro, "caption": caption, "width": _BUTTON_PIXELS, "height": 24, **at})


def _add_macros(canvas: Canvas, macros: Macros) -> None:
    book = canvas.book
    sheet = book.add_worksheet("xlwings.conf")
    sheet.hide()
    sheet.set_column(0, 0, 34)
    sheet.set_column(1, 1, 80)
    for row, pair in enumerate(macros.settings.items()):
        for column, text in enumerate(pair):
            canvas.put(sheet, row, column, text)
    book.set_vba_name("ThisWorkbook")
    for number, each in enumerate(book.worksheets(), start=1):
        each.set_vba_name(f"Sheet{number}")
    book.add_vba_project(io.BytesIO(macros.project(len(book.worksheets()))), is_stream=True)
