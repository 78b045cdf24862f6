"""Workbooks, read so that no error cell can pass for an empty one.

python-calamine returns an error cell as empty text, which would turn an upfront quote with a dead feed
into a spread quote. So openpyxl reads .xlsx and .xlsm, xlrd reads .xls, and calamine only an .ods that
has no error cells.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from cdo_xl import limits
from cdo_xl.errors import InputError
from cdo_xl.reading.dates import is_roll_date, is_tenor
from cdo_xl.reading.grid import Grid, clean, grid_of, to_grid
from cdo_xl.reading.kinds import POSITIONS, QUOTES

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
UNCALCULATED = "#FORMULA without a saved value"

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_UNPACKED_MB = limits.Limit("Unpacked workbook", 500, "MB")


@dataclass(frozen=True)
class Book:
    """The visible sheets, and the named ranges by their name in lower case."""

    sheets: list[Grid]
    ranges: dict[str, Grid]


def read_workbook(data: bytes, name: str) -> Book:
    """Read a workbook, telling its format from its content."""
    try:
        if data.startswith(COMPOUND):
            return _read_xls(data)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _UNPACKED_MB.check(sum(member.file_size for member in archive.infolist()) // 10**6)
            if "xl/workbook.bin" in archive.namelist():
                raise InputError(f"{name} is a binary workbook (.xlsb). Save it as .xlsx or .xlsm.")
            if "content.xml" in archive.namelist():
                return _read_ods(data, archive.read("content.xml"), name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # About formatting that we do not read.
            return _read_xlsx(data)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The three libraries raise many kinds on a damaged file.
        raise InputError(
            f"{name} cannot be opened as a workbook ({str(error)[:80]}). It may be damaged or have a password."
        ) from error


def _read_xlsx(data: bytes) -> Book:
    import openpyxl
    from openpyxl.utils import column_index_from_string

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False)
        for only in (True, False)
    )
    grids = {sheet.title: _sheet(sheet, formulas[sheet.title]) for sheet in values.worksheets}
    ranges = {}
    for key, defined in values.defined_names.items():
        place = re.fullmatch(r"'?(.+?)'?!\$?([A-Z]+)\$?(\d*)(?::\$?([A-Z]+)\$?(\d*))?", defined.attr_text or "")
        if place and (grid := grids.get(place[1].replace("''", "'"))):
            left, right = (column_index_from_string(place[group] or place[2]) for group in (2, 4))
            rows = range(int(place[3] or 1), int(place[5] or place[3] or 2**20) + 1)
            lines = {
                r: {c: v for c, v in line.items() if left <= c <= right} for r, line in grid.lines.items() if r in rows
            }
            filled = {row: line for row, line in lines.items() if line}
            ranges[key.lower()] = Grid(grid.name, filled, typed={r: grid.typed[r] for r in filled.keys() & grid.typed})
    return Book([grids[sheet.title] for sheet in values.worksheets if sheet.sheet_state == "visible"], ranges)


def _sheet(values: Any, formulas: Any) -> Grid:
    from openpyxl.utils import range_boundaries

    values.reset_dimensions()  # Some programs write a wrong size.
    formulas.reset_dimensions()
    rows = zip(values.iter_rows(), formulas.iter_rows(), strict=False)
    cells = ([_value(*pair) for pair in zip(saved, typed, strict=False)] for saved, typed in rows)
    grid = grid_of(enumerate(cells, start=1), f"Sheet {values.title}")
    with values._get_source() as source:  # In read-only mode, openpyxl does not report merged cells.
        merged = [range_boundaries(place.decode()) for place in _MERGED.findall(source.read())]
    return _unmerged(grid, merged)


def _value(saved: Any, typed: Any) -> object:
    if saved.value is None:
        return UNCALCULATED if typed.data_type == "f" and saved.data_type != "str" else None
    return _as_formatted(saved.value, saved.number_format or "")


def _as_formatted(value: object, number_format: str) -> object:
    """A percentage as its text, since the format settles its unit."""
    percent = "%" in number_format and "%" in re.sub(r'"[^"]*"|\\.|_.', "", number_format)
    return f"{100 * number:.15g}%" if percent and isinstance(number := clean(value), float) else value


def _unmerged(grid: Grid, merged: Iterable[tuple[int, int, int, int]]) -> Grid:
    """Give a merged cell's value to each row that it spans, and a merged maturity to each column.

    The areas are left, top, right and bottom. A row with nothing of its own stays empty, so that none is doubled.
    """
    last = max(grid.lines, default=0)
    for left, top, right, bottom in merged:
        cell = grid.lines.get(top, {}).get(left)
        if cell is None:
            continue
        header = QUOTES.header(cell) or POSITIONS.header(cell)
        if left == right and not (header and not header.tranche and header.field != "direction"):
            for row in range(top + 1, min(bottom, last) + 1):
                if row in grid.lines:
                    grid.lines[row] = dict(sorted({left: cell, **grid.lines[row]}.items()))
        elif top == bottom and (is_tenor(cell) or is_roll_date(cell)):
            below = grid.lines.get(top + 1, {}).keys() | grid.lines.get(top - 1, {}).keys()
            spanned = {column: cell for column in below if left < column <= right}
            grid.lines[top] = dict(sorted({**spanned, **grid.lines[top]}.items()))
    return grid


def _read_xls(data: bytes) -> Book:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), formatting_info=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER and (shape := book.format_map.get(book.xf_list[cell.xf_index].format_key)):
            return _as_formatted(cell.value, shape.format_str or "")
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def grid(sheet: Any) -> Grid:
        cells = to_grid([[*map(value, row)] for row in sheet.get_rows()], f"Sheet {sheet.name}")
        return _unmerged(cells, [(left + 1, top + 1, right, end) for top, end, left, right in sheet.merged_cells])

    return Book([grid(sheet) for sheet in book.sheets() if not sheet.visibility], {})


def _read_ods(data: bytes, content: bytes, name: str) -> Book:
    from python_calamine import CalamineWorkbook

    if re.search(rb'value-type="error"', content):
        raise InputError(f"{name} has a cell with an error such as #N/A. Mend it, or save the file as .xlsx.")
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    rows = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in book.sheet_names}
    return Book([to_grid(cells, f"Sheet {title}") for title, cells in rows.items()], {})
