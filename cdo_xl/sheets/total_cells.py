"""A book's totals, shown again above it: the portfolio's, then each series'."""

from functools import reduce
from operator import add
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from cdo_xl.sheets import styles
from cdo_xl.sheets.answers import Answer
from cdo_xl.sheets.blocks import Totals
from cdo_xl.sheets.canvas import Canvas
from cdo_xl.sheets.formulas import Term, is_number, joined, or_else, term, when
from cdo_xl.sheets.layout import Place
from cdo_xl.sheets.result_cells import header_looks, is_total, number_rules, out_of_date
from cdo_xl.tables.results import MISSING

_MOST_SERIES = 20
"""How far up from the last row we look for totals."""


def write_totals(canvas: Canvas, sheet: Any, block: Totals, place: Place) -> None:
    """Formulas that fetch the last rows of the result, however long it is."""
    source = Answer(canvas, block.source)
    last = source.count
    above = (when(last > up, when(is_total(source.cell(last - up, 1)), 1, 0), 0) for up in range(1, _MOST_SERIES + 1))
    series = canvas.kept(reduce(add, canvas.column(or_else(each, 0) for each in above)[1]))
    of_series = (when(series < n, 0, last - series + (n - 1)) for n in range(1, block.rows))
    _, rows = canvas.column([last, *of_series])
    faded = [(f'OR({out_of_date(canvas.places[block.source])},{{cell}}="{MISSING}")', styles.FADED)]
    for offset, column in enumerate(source.block.columns):
        at = place.left + offset
        header = when(source.failed, "", joined(source.at(1, offset + 1), "")) if offset else term("")
        canvas.put(sheet, place.header, at, header, canvas.styles(column, header_looks(column)))
        for number, row in enumerate(rows):
            shown = when(row > 0, _as_it_is(source.cell(row, offset + 1)))
            canvas.put(sheet, place.first + number, at, shown, canvas.styles(column, {} if number else styles.TOTAL))
        own = number_rules(canvas, source.block, column, xl_rowcol_to_cell(place.header, at, row_abs=True))
        canvas.colour(sheet, (place.first, at, place.last, at), *styles.crossed(faded, own))
    more = when(series > block.rows - 1, "The other series' totals stand under the last position.")
    canvas.put(sheet, place.last + 1, place.left, more, canvas.styles(styles.NOTE, text_wrap=False))


def _as_it_is(cell: Term) -> Term:
    """A formula would show an empty cell as 0."""
    return when(is_number(cell), cell, joined(cell, ""))
