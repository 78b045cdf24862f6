"""CSV files, however they were saved."""

import codecs
import csv
import io
import re

from cdo_xl.errors import InputError
from cdo_xl.reading.amounts import is_number
from cdo_xl.reading.grid import Grid, to_grid
from cdo_xl.reading.kinds import is_known
from cdo_xl.reading.sources.pasted_text import has_pasted_table

_MARKS = {"utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)}
_DELIMITERS = ";\t|,"
_SAMPLE_LINES = 200
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_OTHER_SCRIPT = re.compile("[\udc81-\udc95\udc98-\udc9f\udca1-\udcff]{3,}")
"""Three bytes in a row that are neither ASCII, nor a dash, a space or a euro sign: no Western word has them."""
_FENCE = re.compile(r"(?m)^```\w*[ \t]*(?=\r|$)")


def read_text_file(data: bytes, name: str) -> Grid:
    """Decode and split a CSV file. Row numbers are those that a spreadsheet would show."""
    text = _FENCE.sub("", _decoded(data).lstrip("\ufeff").rstrip("\x1a\0"))
    if "\0" in text:
        raise InputError(f"{name} is not a CSV file or a workbook.")
    delimiter = None
    if declared := re.match(r'"?sep=(.)"?[^\r\n]*(?:\r\n|\r|\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    sample = "\n".join(text[:200_000].splitlines()[:_SAMPLE_LINES])
    delimiter = delimiter or max(_DELIMITERS, key=lambda each: (_known_words(sample, each), each in sample))
    if not _known_words(sample, delimiter) and has_pasted_table(sample.splitlines()):
        return to_grid([[line] for line in text.splitlines()], name)
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            if any(cell.count("\n") and cell.count(delimiter) > 1 for cell in row[-1:]) and text.count('"') % 2:
                raise csv.Error("a quotation mark is never closed")
            rows.append(row)
    except csv.Error as error:
        raise InputError(f"{name} row {len(rows) + 1} cannot be read: {error}.") from None
    grid = to_grid([[] if row and re.match(r"#(?: |$)", row[0]) else row for row in rows] or [[]], name)
    if delimiter == ",":
        _refuse_split_numbers(grid, [len(row) for row in rows])
    return grid


def _decoded(data: bytes) -> str:
    """A code page is taken to be Western. Words of another script become U+FFFD, which a pool refuses."""
    encoding = next((name for name, marks in _MARKS.items() if data.startswith(marks)), None)
    start = data[:2_000]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if encoding:
        return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        text = data.decode("utf-8", errors="surrogateescape")
    stray = len(_STRAY_BYTE.findall(text))
    if 2 * stray >= sum(not char.isascii() for char in text):  # Otherwise it is UTF-8, but for a few bytes.
        text = data.decode("ascii", errors="surrogateescape")
    page = "mac_roman" if re.search(rb"\d%? ?[\xd0\xd1] ?\d", data) else "cp1252"
    text = _OTHER_SCRIPT.sub("\ufffd", text)
    return _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode(page, "replace"), text)


def _known_words(sample: str, delimiter: str) -> int:
    """How many headers and labels come out whole when the text is split this way."""
    rows = [[cell.strip(' "') for cell in line.split(delimiter)[:300]] for line in sample.splitlines()]
    return sum(is_known(cell[:80]) for row in rows if row[1:] for cell in row)


def _refuse_split_numbers(grid: Grid, widths: list[int]) -> None:
    """Refuse a row that is longer than its header, as when an unquoted 1,036.23 falls into two cells."""
    width = padded = 0
    for number, line in grid.lines.items():
        known = sum(isinstance(cell, str) and cell[0].isalpha() and is_known(cell) for cell in line.values())
        if known > 1 and not any(map(is_number, line.values())) and known >= len(line) / 2:
            width, padded = max(line), widths[number - 1]
        elif width and widths[number - 1] > padded and is_number(line.get(width + 1)):
            raise InputError(
                f"{grid.where(number)} has more cells than its header. Put a number with a comma in quotation marks."
            )
