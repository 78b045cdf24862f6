"""The input cells of a sheet: named, coloured and validated."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from cdo_xl.sheets import styles
from cdo_xl.sheets.blocks import Column, Input, Option
from cdo_xl.sheets.canvas import WORKINGS, Canvas
from cdo_xl.sheets.columns import MARKET_CHOICES, MARKET_SHARES
from cdo_xl.sheets.formulas import Term, term
from cdo_xl.sheets.layout import Place, columns_of, reference
from cdo_xl.sheets.status import input_status, write_status
from cdo_xl.tables.standard_form import Bare

_HEADER_LINE_PIXELS = 14


def write_input(canvas: Canvas, sheet: Any, block: Input, place: Place) -> None:
    """A table with room for more rows."""
    rows, columns = canvas.inputs[block.name], columns_of(block, canvas.inputs)
    canvas.name(block.name, sheet, place.header + (not block.headed), place.left, place.last, place.right)
    header, body = (rows[0], rows[1:]) if block.headed and rows else ([c.name for c in columns], rows)
    if block.headed and not rows:
        header = []  # The copies of an empty input are empty too.
    room = place.last - place.header
    coloured = min(max(block.yellow, len(body) + 1), room) if block.yellow else room
    wrapped = {"text_wrap": True, "shrink": False} if block.header_lines > 1 else {}
    if wrapped:
        sheet.set_row_pixels(place.header, _HEADER_LINE_PIXELS * block.header_lines)
    for offset, column in enumerate(columns):
        at = place.left + offset
        style = canvas.styles(column, styles.HEADER, wrapped, num_format="General")
        canvas.put(sheet, place.header, at, header[offset] if offset < len(header) else None, style)
        for number in range(coloured):
            value = body[number][offset] if number < len(body) and offset < len(body[number]) else None
            style = canvas.styles(column, styles.TYPED, styles.YELLOW, _own_format(column, value))
            canvas.put(sheet, place.first + number, at, value, style)
        _validate(sheet, column, place.first, place.last, at)
        canvas.colour(sheet, (place.first, at, place.last, at), *styles.by_size(column))
    if coloured < room:
        top = place.first + coloured
        near = xl_range(top - 1, place.left, top, place.right).replace(":", ":$")
        canvas.colour(sheet, (top, place.left, place.last, place.right), (f"COUNTA(${near})>0", styles.YELLOW))
    # The column to the right is watched, and LibreOffice miscounts one that lies beyond the last column in use.
    sheet.write_blank(place.caption, place.right + 1, None, canvas.styles())
    if block.by_label:
        _follow_labels(canvas, sheet, block, place)
    if block.help:
        write_status(canvas, sheet, place, input_status(canvas, block))


def write_option(canvas: Canvas, sheet: Any, option: Option, row: int, left: int) -> None:
    """A named cell beside its label."""
    at = left + option.offset
    canvas.put(sheet, row, at - 1, f"{option.label} ", canvas.styles(styles.LABEL))
    style = canvas.styles(option.looks, styles.TYPED, styles.YELLOW)
    content = canvas.formulas.get(option.name, canvas.option(option.name).value)
    canvas.fill(sheet, (row, at, row, at + option.span - 1), content, style, option.name)
    rule = option.looks.rule
    if isinstance(choices := rule.get("source"), list) and any("," in choice for choice in choices):
        rule = {**rule, "source": canvas.column(map(term, choices))[0]}  # A list inside a rule is split at commas.
    _validate(sheet, replace(option.looks, rule=rule), row, row, at)


def _own_format(column: Column, value: object) -> dict[str, str]:
    """A cell's number format, where its column's would turn it into a percentage, a date or a plain number."""
    if isinstance(value, dt.date):
        return {"num_format": "yyyy-mm-dd"}
    changed = isinstance(value, Bare) and ("%" in column.number or "yy" in column.number)
    return {"num_format": "General"} if changed else {}


def _follow_labels(canvas: Canvas, sheet: Any, block: Input, place: Place) -> None:
    """The market's rows come in any order, so a value's format and its choices go by the label beside it."""
    box = place.first, place.left + 1, place.last, place.right
    label = xl_rowcol_to_cell(place.first, place.left, col_abs=True)
    shares = (
        (f'AND(LEFT({label},{len(start)})="{start}",ABS(N({{cell}}))<1)', {"num_format": number})
        for start, number in MARKET_SHARES.items()
    )
    canvas.colour(sheet, box, *shares)
    if not canvas.live:
        return
    series = [f'IFERROR(VLOOKUP("Series",{block.name},{at + 1},FALSE)&"","")' for at in range(1, place.width)]
    named = next((row[1:] for row in canvas.inputs[block.name] if str(row[0]).lower() == "series"), [])
    selectable = [Term(formula, name or "") for formula, name in zip_longest(series, named)]
    lists: dict[str, Sequence[object]] = {**MARKET_CHOICES, "Selected series": selectable}
    workings, left = canvas.workings(len(lists))
    for at, (name, choices) in enumerate(lists.items(), start=left):
        for row, each in enumerate([name, *choices]):
            canvas.put(workings, row, at, each)
    right, most = left + len(lists) - 1, max(map(len, lists.values()))
    names, choices_at = reference(WORKINGS, 0, left, 0, right), reference(WORKINGS, 1, left, most, right)
    source = f"=INDEX({choices_at},0,MATCH({label},{names},0))"
    sheet.data_validation(*box, {"validate": "list", "source": source, "show_error": False})


def _validate(sheet: Any, column: Column, top: int, bottom: int, at: int) -> None:
    rule = dict(column.rule)
    if "value" in rule:
        rule["value"] = str(rule["value"]).replace("{cell}", xl_rowcol_to_cell(top, at))
    if rule:
        sheet.data_validation(top, at, bottom, at, rule)
