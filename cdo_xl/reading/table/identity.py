"""What cells say of a row whatever their header: its series and tenor, that it has ended, and a sale."""

from collections.abc import Iterable

from cdo_xl.errors import InputError
from cdo_xl.reading import vocabulary as known
from cdo_xl.reading.dates import is_tenor, tenor_years
from cdo_xl.reading.grid import Cell, Line, located, refuse_error, shown
from cdo_xl.reading.headers import read_side, remembered, squeezed, words
from cdo_xl.reading.kinds import POOL, POSITIONS, Kind
from cdo_xl.reading.market_rows import Setting
from cdo_xl.reading.series_names import Mention, mention_in
from cdo_xl.reading.table.body import Body
from cdo_xl.reading.table.header_row import Found
from cdo_xl.reading.table.records import Identity, Unknown, column_row

_STANDARD_TENORS = (1, 2, 3, 5, 7, 10)
_BEFORE_A_NAME = known.SENIORITY | {*known.BUY_OR_SELL, *known.TRADED, "cds", "cdo", "index", "on", "of"}
_INDEX = ("index", "cdsindex", "creditindex", "indexcds", "cdi", "untranched")
_YES, _NO = ("y", "yes", "true", "x", "1.0", "1"), ("n", "no", "false", "0.0", "0")
_NOT_YET = frozenset({"partial", "partially", "partly", "part", "not", "no", "non", "to", "pending"})
_SIDE_WORDS = known.BUY_OR_SELL | known.LONG_OR_SHORT


def identify(found: Found, body: Body, unknown: list[Unknown]) -> dict[int, Identity]:
    """Each row's series and tenor: from its known columns, else its other cells, else the lines above it."""
    around = named_by(body.settings)
    tenors = [c for c in unknown if c.cells and all(_years(cell) in _STANDARD_TENORS for cell in c.cells.values())]
    others = [
        Unknown(found.titles.get(c), {r: ln[c] for r, ln in body.rows.items() if c in ln}) for c in found.columns("id")
    ]
    others += unknown
    heading, stray, identities = None, None, {}
    for row, line in sorted((body.headings | body.rows).items()):
        where = found.grid.where(row)
        if row in body.headings:
            heading = mention_in(" ".join(map(str, line.values()))) or heading
            years = next(filter(None, map(_years, line.values())), heading and heading.tenor)
            stray = (years, f"the heading in {where}") if years else None
            continue
        with located(where):
            series = _in_known_columns(found, line, around)
            cells = [(column, column.cells[row]) for column in others if row in column.cells]
            series = _in_other_columns(series, cells)
        if heading and not (series and series.name):
            with located(where):
                series = (
                    Mention(heading.text, heading.families, heading.number).joined(series)
                    if not series or _agree(series, heading)
                    else series
                )
        own = next(((_years(c.cells[row]) or 0.0, c.name) for c in tenors if row in c.cells), stray)
        identities[row] = Identity(series, own, any(squeezed(c) in _INDEX for _, c in cells if isinstance(c, str)))
    return identities


def named_by(settings: Iterable[Setting]) -> Mention | None:
    """The series that some settings name together, as Index = iTraxx Main and Series = 42 do."""
    found = None
    for setting in sorted((each for each in settings if each.is_name), key=lambda each: not each.replaces):
        with located(setting.where):
            refuse_error(setting.cell)
            own = mention_in(setting.cell, setting.key.name)
            found = found.joined(own) if found else own
        if setting.replaces and own and own.name:
            break
    return found


def _in_known_columns(found: Found, line: Line, series: Mention | None) -> Mention | None:
    for column, header in found.headers.items():
        label = header.key.name if header.key and header.field == "market" else None
        if column in line and (label in ("Series", "Index", "Ref") or header.field in ("tranche", "attach")):
            refuse_error(line[column] if label == "Series" else "")
            own = mention_in(line[column], label)
            series = series.joined(own) if series else own
    return series


def _in_other_columns(series: Mention | None, cells: list[tuple[Unknown, Cell]]) -> Mention | None:
    """A series in the middle of a sentence is only a comment. So is one that a known column has overruled."""
    settled = series is not None and series.name is not None
    for column, cell in cells:
        own = mention_in(cell) if isinstance(cell, str) else None
        if own is None or not {part for part in words(own.before) if part.isalpha()} <= _BEFORE_A_NAME:
            continue
        if series is None or _agree(series, own):
            series = series.joined(own) if series else own
        elif not settled:
            raise InputError(
                f"{column.name} says {shown(cell)}, and another cell {shown(series.text)}. If it is not this row's "
                f"series, {column_row(column.title, 'ignore')}."
            )
    return series


def _agree(one: Mention, other: Mention) -> bool:
    try:
        one.joined(other)
    except InputError:
        return False
    return True


def _years(cell: Cell) -> float | None:
    return tenor_years(str(cell)) if is_tenor(cell) and "y" in str(cell).lower() else None


def refuse_other_rows(found: Found, rows: dict[int, Line], unknown: list[Unknown], kind: Kind) -> None:
    """Refuse a dead trade, a defaulted name, another kind of contract, and a sale that would be read as a purchase."""
    held, of_names = kind.fields is POSITIONS.fields, kind.fields is POOL.fields
    sizes = (str(line.get(column)) for column in found.columns("notional", "outstanding") for line in rows.values())
    unsigned = (held or of_names) and not found.columns("direction") and not any("-" in s or "(" in s for s in sizes)
    for column in unknown:
        title = set(words(column.title or "")) - known.FILLERS
        ended = known.ENDED if held else known.DEFAULTED if of_names else frozenset()
        texts = {cell: row for row, cell in reversed(column.cells.items())}
        for cell, row in reversed(texts.items()):
            if _has_ended(cell, title, ended) and not (cell == "Default" and len(texts) == 1 < len(rows)):
                why = f"Leave out {'a name that has defaulted' if of_names else 'a trade that is dead'}. Otherwise"
            elif not of_names and title & {"type", "product", "structure"} and squeezed(cell) in known.OTHER_CONTRACTS:
                why = "Only standard contracts are priced. If this is one,"
            elif unsigned and _may_sell(cell, title, texts, held):
                why = "It may give a side: head it Side, with buy or sell of protection. Otherwise"
                why = why if held else "A pool has no short names. If this is no side,"
            else:
                continue
            raise InputError(
                f"{found.grid.where(row)}: {column.name} says {shown(cell)}. {why} "
                f"{column_row(column.title, 'ignore')}."
            )


def _has_ended(cell: Cell, title: set[str], ended: frozenset[str]) -> bool:
    """By a short text like Fully terminated, or by a flag under Cancelled or Active."""
    if len(title) == 1 and ended and (title <= ended or title <= {"active", "live", "alive"}):
        return str(cell).lower() in (_YES if title <= ended else _NO)
    parts = _short_text(cell)
    return not ended.isdisjoint([*parts, "".join(parts)]) and _NOT_YET.isdisjoint(parts)


@remembered
def _short_text(cell: Cell) -> tuple[str, ...]:
    parts = tuple(part for part in words(cell) if part.isalpha()) if isinstance(cell, str) else ()
    return parts if len(parts) <= 3 else ()


def _may_sell(cell: Cell, title: set[str], column: Iterable[Cell], held: bool) -> bool:
    """Whether a cell says anything but that protection is bought. Letters count only in a column of B, S and L."""
    if held and title and title <= known.SIDE_HEADER | {"protection"}:
        return read_side(cell) != 1 and cell != 1
    if not isinstance(cell, str):
        return False
    word = next(iter(words(cell)), cell)
    if not held:
        return squeezed(cell) in ("short", "sell", "sold")
    if len(word) == 1 and word.isascii() and word.isalpha():
        return word == "s" and all(str(each).lower() in ("b", "s", "l") for each in column)
    return word in known.OTHER_SIDES or (
        word in _SIDE_WORDS and (_SIDE_WORDS[word] < 0 or word == "long" or "risk" in words(cell))
    )
