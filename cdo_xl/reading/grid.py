"""Cells from any source, cleaned and kept with their row and column numbers."""

import datetime as dt
import math
import re
import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from cdo_xl.errors import InputError, InputWarning

Cell: TypeAlias = float | str | dt.date | bool
Line: TypeAlias = dict[int, Cell]

_COM_ERRORS = range(-2146826288, -2146826229)
_ERROR_NAMES = {
    **{0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"},
    **{43: "#GETTING_DATA", 45: "#SPILL!", 46: "#CONNECT!", 47: "#BLOCKED!", 48: "#UNKNOWN!", 49: "#FIELD!"},
    **{50: "#CALC!", 51: "#BUSY!"},
}
_ERROR_TEXT = re.compile(r"#(?:[^\W\d_]|#|¡|¿)|Err:\d")
_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2015\u2212"), "-")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad"))
_FRACTION_SIGN = re.compile(r"(?:(\d+) ?)?([¼½¾⅛⅜⅝⅞])")
_LONGEST_TEXT = 300


class Remark(NamedTuple):
    """What CDO_INPUTS says of cells that were not used, or were read in a way that the user should check."""

    kind: Literal["Ignored", "Warning"]
    where: str
    text: str


def unread(where: str, cells: Iterable[Cell]) -> Remark:
    """The remark on a title, a footnote or a total."""
    return Remark("Ignored", where, ", ".join(map(shown, cells)))


def announce(remarks: Iterable[Remark]) -> None:
    """Raise each warning as a Python warning, from the line that called the reader."""
    for kind, where, text in remarks:
        if kind == "Warning":
            warnings.warn(f"{where}: {text}", InputWarning, stacklevel=3)


@dataclass(frozen=True)
class Grid:
    """The cells that are not empty, by row and column from 1. `name` starts each error message.

    `typed` keeps the text of a row's only cell with its spacing, since it may be a line of a pasted table.
    """

    name: str
    lines: dict[int, Line]
    sideways: bool = False
    typed: dict[int, str] = field(default_factory=dict, compare=False)

    def turned(self) -> "Grid":
        """The grid with rows and columns swapped."""
        lines: dict[int, Line] = defaultdict(dict)
        for row, line in self.lines.items():
            for column, cell in line.items():
                lines[column][row] = cell
        return Grid(self.name, dict(sorted(lines.items())), not self.sideways)

    def where(self, row: int) -> str:
        """A line's place, as the user sees it. Lines that settings have added have negative numbers."""
        if row < 0:
            return f"Setting {-row}"
        return f"{self.name} {'column' if self.sideways else 'row'} {row}"


def to_grid(source: object, name: str) -> Grid:
    """Take a list of rows, one row, one value, a mapping, an array, a DataFrame or a grid."""
    if isinstance(source, Grid):
        return source
    return grid_of(enumerate(_rows(source), start=1), name)


def grid_of(rows: Iterable[tuple[int, object]], name: str) -> Grid:
    """Clean some numbered rows."""
    lines, typed = {}, {}
    for number, row in rows:
        if type(row) is list and all(cell is None for cell in row):  # Most of a whole-column reference.
            continue
        items = _items(row)
        if line := {column: cell for column, cell in enumerate(map(clean, items), start=1) if cell is not None}:
            lines[number] = line
        if len(line) == 1 and isinstance(text := items[min(line) - 1], str):
            typed[number] = text
    return Grid(name, lines, typed=typed)


def clean(value: object) -> Cell | None:
    """One cell as a float, tidy text, a date or a boolean. None if it is empty. An error becomes its text."""
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str):
        text = value[:_LONGEST_TEXT]
        if not text.isascii():
            if not text[0].isalpha():
                text = _FRACTION_SIGN.sub(lambda m: (m[1] or "") + f"{unicodedata.numeric(m[2]):.6f}"[1:], text)
            text = unicodedata.normalize("NFKC", text).translate(_DASHES | _INVISIBLE | {0x2044: "/"})
        text = " ".join(text.split())
        if text.startswith(("=", "'")) and (kept_as_text := re.fullmatch(r"""="(.*)"|'([^']*)'?""", text)):
            text = (kept_as_text[1] or kept_as_text[2] or "").strip()
        return None if text in ("", "-", "--") else text
    if isinstance(value, (float, int, Real, Decimal)):
        try:
            number = float(value)
        except (OverflowError, ValueError):
            return "#NUM!"
        if number.is_integer() and int(number) in _COM_ERRORS:
            return _ERROR_NAMES.get(int(number) - _COM_ERRORS[0], "#ERROR")
        return None if math.isnan(number) else "#NUM!" if math.isinf(number) else number
    if type(value).__name__ in ("NaTType", "NAType"):
        return None
    if isinstance(value, dt.date):
        return dt.date(value.year, value.month, value.day)
    if isinstance(value, np.generic):
        return clean(value.astype("datetime64[D]").item() if isinstance(value, np.datetime64) else value.item())
    return clean(str(value))


def is_error(cell: Cell) -> bool:
    """Whether a cell holds an Excel error, in any language, or a feed's text in place of one."""
    return isinstance(cell, str) and _ERROR_TEXT.match(cell) is not None


def shown(cell: Cell) -> str:
    """A cell as an error message quotes it."""
    if isinstance(cell, str):
        return f"'{cell[:37]}...'" if len(cell) > 40 else f"'{cell}'"
    return f"{cell:.10g}" if isinstance(cell, float) else str(cell).upper()


def as_text(cell: Cell) -> str:
    """A name or an ID, which Excel may hold as a number."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def refuse_error(cell: Cell) -> None:
    """Refuse an Excel error in a cell that is used."""
    if is_error(cell):
        raise InputError(f"{shown(cell)} is an Excel error. Mend the cell or its feed.")


class located:
    """A context that starts the message of any input error with its place."""

    def __init__(self, where: str) -> None:
        self._where = where

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError):
            raise InputError(f"{self._where}: {error}") from None


def _rows(source: Any) -> Iterable[object]:
    if hasattr(source, "columns") and hasattr(source, "itertuples"):
        return _frame_rows(source)
    if isinstance(source, Mapping) or (hasattr(source, "items") and hasattr(source, "index")):
        return [(label, *_items(value)) for label, value in source.items()]
    rows = _items(source)
    return rows if any(map(_is_row, rows)) else [rows]


def _frame_rows(frame: Any) -> list[object]:
    """A DataFrame's header and rows. Its index is data unless it merely numbers the rows."""
    keyed = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    rows: list[object] = [
        (*(_items(key) if keyed else ()), *row)
        for key, row in zip(frame.index, frame.itertuples(index=False, name=None), strict=True)
    ]
    if all(isinstance(column, int | np.integer) for column in frame.columns) and 0 in frame.columns:
        return rows
    headers = [" ".join(map(str, column)) if isinstance(column, tuple) else column for column in frame.columns]
    headers = [None if str(header).startswith("Unnamed:") else header for header in headers]
    return [(*(frame.index.names if keyed else ()), *headers), *rows]


def _is_row(value: object) -> bool:
    return isinstance(value, (list, tuple, range)) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _items(value: Any) -> list[Any]:
    return list(value) if _is_row(value) else [value]
