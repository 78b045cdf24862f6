"""A run pasted as text: one line to a row, with spaces or tabs between its columns."""

import re
from collections.abc import Iterable
from itertools import islice

from cdo_xl.errors import InputError
from cdo_xl.reading.grid import Grid, grid_of
from cdo_xl.reading.headers import read_key
from cdo_xl.reading.kinds import is_known

_WORDS = re.compile(r"\S+(?: (?:%|bps?|pts)(?!\S))?")
_PHRASES = re.compile(r"\S+(?: \S+)*")
_HEADER_DEPTH = 100


def has_pasted_table(lines: Iterable[str]) -> bool:
    """Whether one of the first lines of some text is a header with its columns set apart."""
    return any(_header(line) for line in islice(lines, _HEADER_DEPTH))


def split_pasted(grid: Grid) -> Grid:
    """The grid with its lines of text split into cells, if one of them is a header. Otherwise the grid itself."""
    typed = grid.typed
    if len(grid.lines) == len(typed) == 1:  # One cell may hold the whole run.
        typed = dict(enumerate(next(iter(typed.values())).splitlines(), start=1))
    if not has_pasted_table(typed.values()):
        return grid
    rows: dict[int, object] = {r: [line.get(c + 1) for c in range(max(line))] for r, line in grid.lines.items()}
    header: list[re.Match[str]] = []
    for row, text in typed.items():
        text = text.replace("\u00a0", " ")
        header = header or _header(text)
        rows[row] = text.split("\t") if "\t" in text else _cells(text, header, grid.where(row))
    return grid_of(sorted(rows.items()), grid.name)


def _header(text: str) -> list[re.Match[str]]:
    """A line's columns, if it is a header. Single spaces set them apart only where it has no wider gap."""
    text = text[:1_000].replace("\u00a0", " ").replace("\t", "  ")
    columns = list(_PHRASES.finditer(text))
    if len(columns) == 1:
        columns = list(_WORDS.finditer(text))
    known = [column[0] for column in columns if is_known(column[0])]
    return columns if len(known) >= max(2, len(columns) / 2) and not all(map(read_key, known)) else []


def _cells(text: str, header: list[re.Match[str]], where: str) -> list[str | None]:
    """A line's cells. Where some are empty, each of the others belongs to the header that it stands under."""
    aligned = not header or bool(re.search(r"\S  +\S", header[0].string))
    parts = list((_PHRASES if aligned else _WORDS).finditer(text))
    if not aligned and not any(map(str.isdigit, text)) and not _header(text):
        return [text]
    market_row = len(parts) == 2 and read_key(parts[0][0]) and parts[0][0].lower() != "index"
    if not header or len(parts) in (1, len(header)) or market_row:
        return [part[0] for part in parts]
    cells: list[str | None] = [None] * len(header)
    for part in parts:
        under = [n for n, column in enumerate(header) if column.start() < part.end() and part.start() < column.end()]
        if not aligned or len(under) != 1 or cells[under[0]] is not None:
            raise InputError(
                f"{where} has {len(parts)} cells for {len(header)} columns, and they do not line up with the header. "
                "Type - for an empty cell."
            )
        cells[under[0]] = part[0]
    return cells
