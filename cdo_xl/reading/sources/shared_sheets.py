"""Tell the market's rows from the table on a sheet that holds both, stacked or side by side."""

from collections import Counter
from itertools import count, takewhile

from cdo_xl.reading import vocabulary as known
from cdo_xl.reading.amounts import is_number
from cdo_xl.reading.grid import Cell, Grid, Line
from cdo_xl.reading.headers import key_name, read_key, read_label
from cdo_xl.reading.kinds import QUOTES
from cdo_xl.reading.market_rows import is_aside, is_heading, is_meaning, misspelt_label, series_columns
from cdo_xl.reading.table.header_row import find_header, in_cells

read_header = QUOTES.header


def split_sheet(sheet: Grid) -> tuple[Grid, Grid]:
    """A sheet's market rows, and the rest of it. Whatever a market's range would use or refuse goes to the market."""
    market, rest = _split_pairs(in_cells(sheet, QUOTES))
    found = find_header(rest, QUOTES)
    if found is None or found.grid.sideways or market.sideways:
        return market, rest
    above = {r: line for r, line in rest.lines.items() if r < found.top and r not in market.lines and _is_setting(line)}
    return Grid(sheet.name, dict(sorted((market.lines | above).items()))), _without(rest, above)


def _split_pairs(sheet: Grid) -> tuple[Grid, Grid]:
    """Take out the market, upright or on its side."""
    for find in (_several_series, _pairs):
        for grid in (sheet, sheet.turned()):
            if taken := find(grid):
                rest = _without(grid, taken)
                return Grid(grid.name, taken, grid.sideways), rest.turned() if grid.sideways else rest
    return Grid(sheet.name, {}), sheet


def _pairs(grid: Grid) -> dict[int, Line]:
    """The column in which most labels are followed by one value."""
    places = ((r, c) for r, line in grid.lines.items() for c in line if c + 1 in line and read_key(line[c]))
    for column, _ in Counter(c for row, c in places if _is_pair(grid, row, c)).most_common(1):
        return {row: _pair_cells(grid.lines[row], column) for row in _market_rows(grid, column)}
    return {}


def _several_series(grid: Grid) -> dict[int, Line]:
    """The labelled rows of a market whose Series row names several. A table's column of series is not that."""
    for row, line in grid.lines.items():
        for left in (column for column, cell in line.items() if key_name(cell) == "Series"):
            right = next(column for column in count(left) if column + 1 not in line)
            block = {r: {c: v for c, v in each.items() if left <= c <= right} for r, each in grid.lines.items()}
            if not series_columns(block[row]) or _is_in_turned_table(grid, row, left, always=True):
                return {}
            labelled = {r: each for r, each in block.items() if read_key(each.get(left, ""))}
            return {r: each for r, each in labelled.items() if not _locates_tranches(list(grid.lines[r].values()))}
    return {}


def _without(grid: Grid, taken: dict[int, Line]) -> Grid:
    rest = {
        row: {c: cell for c, cell in line.items() if c not in taken[row]} if row in taken else line
        for row, line in grid.lines.items()
    }
    return Grid(grid.name, {row: line for row, line in rest.items() if line}, grid.sideways)


def _is_setting(line: Line) -> bool:
    """Whether a line above a table is a label with a value, known or not, and so no title."""
    label, *values = line.values()
    if not isinstance(label, str) or read_label(label) or is_number(label) or is_aside(line):
        return False
    if read_key(label):
        return bool(values) and not _is_header(values[0])
    return is_number(values[0]) if values else any(map(str.isdigit, label))


def _is_pair(grid: Grid, row: int, column: int) -> bool:
    """Whether a cell is text followed by one value, and so no part of a header or of a table's row."""
    line = grid.lines[row]
    label, value, after = (line.get(column + offset) for offset in range(3))
    if not isinstance(label, str) or column - 1 in line or is_number(label) or read_label(label):
        return False
    if key_name(label) == "Column":
        return value is not None and is_meaning(value) and not _is_header(after or "")
    if (value is not None and (_is_header(value) or read_label(value))) or (read_header(label) and not read_key(label)):
        return False
    if value is not None and after is not None and (is_number(after) or str(after)[0].isdigit()):
        return False
    if read_key(label) and not grid.sideways and _is_in_turned_table(grid, row, column):
        return False
    return not (read_key(label) and (_heads_a_column(grid, row, column) or _is_index_row(grid, row, column)))


def _heads_a_column(grid: Grid, row: int, column: int) -> bool:
    """Whether a label stands among a table's headers, as Date does before Dealer and Tranche."""
    line = grid.lines[row]
    if grid.sideways:
        return _locates_tranches([each[column] for each in _run(grid, row, column)])
    if isinstance(value := line.get(column + 1, ""), str) and not any(map(str.isdigit, value)):
        choice = value.lower() in known.CHOICES | {"none", "flat", "textbook", "error"}
        if not choice and (value or column + 2 in line):
            return _locates_tranches([line[c] for c in line if c > column])
    return False


def _is_in_turned_table(grid: Grid, row: int, column: int, *, always: bool = False) -> bool:
    """Whether a label starts a row of a table on its side, which has empty cells where a value should end it."""
    line, header = grid.lines[row], read_header(grid.lines[row][column])
    empty = len(line) == 1 and header is not None and header.field != "market"
    if not (always or empty or any(is_number(cell) for other, cell in line.items() if other > column + 1)):
        return False
    run = [(read_header(each[column]), each.get(column + 1, "")) for each in _run(grid, row, column)]
    firsts = [first for own, first in run if own and own.field in ("tranche", "attach")]
    wide = not firsts and not empty and any(own and own.tranche for own, _ in run)
    return wide or any(is_number(first) or read_label(first) for first in firsts)


def _run(grid: Grid, row: int, column: int) -> list[Line]:
    """The lines above and below one, as far as a column is filled."""
    ways = count(row), count(row - 1, -1)
    return [grid.lines[r] for rows in ways for r in takewhile(lambda r: column in grid.lines.get(r, ()), rows)]


def _locates_tranches(cells: list[Cell]) -> bool:
    headers = filter(None, map(read_header, cells))
    return any(header.tranche or header.field in ("tranche", "attach") for header in headers)


def _is_index_row(grid: Grid, row: int, column: int) -> bool:
    """Whether a line called Index is a row of the table above it."""
    if key_name(grid.lines[row][column]) != "Index" or grid.sideways:
        return False
    if column + 1 not in grid.lines[row]:
        return any(_starts_table_row(above.get(column)) for r, above in grid.lines.items() if r < row)
    below = grid.lines.get(row + 1, {}).get(column, "")
    return _starts_table_row(grid.lines.get(row - 1, {}).get(column)) and not read_key(below)


def _starts_table_row(cell: Cell | None) -> bool:
    header = None if cell is None else read_header(cell)
    return is_number(cell) or bool(header and (header.field in ("tranche", "attach") or read_label(cell or "")))


def _is_header(cell: Cell) -> bool:
    return read_header(cell) is not None and str(cell).lower() not in known.UNITS


def _market_rows(grid: Grid, column: int) -> list[int]:
    """Rows with a known or nearly known label, and rows of the same shape that touch them."""
    pairs = {row: line for row, line in grid.lines.items() if _is_pair(grid, row, column)}
    rows = {row for row, line in pairs.items() if read_key(line[column]) or misspelt_label(line[column])}
    rows |= {row for row, line in pairs.items() if column + 1 in line and is_heading(_pair_cells(line, column))}
    for step, order in ((-1, sorted(pairs)), (1, sorted(pairs, reverse=True))):
        for row in order:
            if row + step in rows and column + 1 in pairs[row]:
                rows.add(row)
    return sorted(rows)


def _pair_cells(line: Line, column: int) -> Line:
    """The label, its value, and a unit or a remark right after it."""
    third = line.get(column + 2, "")
    own = column + 1 in line and (
        str(third).lower() in known.UNITS or (column + 3 not in line and not _is_header(third))
    )
    return {c: line[c] for c in range(column, column + 2 + own) if c in line}
