"""What one cell says as a column's header, a market row's label, a tranche's label or a trade's side."""

import difflib
import functools
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from cdo_xl.market.contracts import Maturity
from cdo_xl.reading import vocabulary as known
from cdo_xl.reading.dates import looks_like_date, read_date, tenor_years
from cdo_xl.reading.grid import Cell, is_error

_NUMBER = r"(\d{1,3}(?:[.,]\d+)?|\.\d+) ?(%?)"
_LABEL = re.compile(rf"(?<![\d.,]){_NUMBER}(?: ?(?:-|_|to|;|:) ?|, |(?<=%),){_NUMBER}(?![\d.,])", re.ASCII)
_BRACKETED = re.compile(r"[\[(](\d+(?:\.\d+)?%?),(\d+(?:\.\d+)?%?)[\])]", re.ASCII)
_WORD = re.compile(
    r"\d+(?:[.,]\d+)? ?(?:years?|yrs?|y|months?|mths?|mo|m)(?![a-z])|k[12]\b|[^\W\d_]+|\d+(?:[.,]\d+)?|%"
)
_DATE_IN_LABEL = re.compile(r"\d{4}-\d\d-\d\d")
COLUMN_ROW = re.compile(r"(?i)column[ :_]+(.+)")

remembered = functools.lru_cache(maxsize=8192, typed=True)
"""For more cells than the longest book has rows, so that each stage finds what an earlier one has read."""

TOLD, USUAL, FALLBACK = range(3)
"""The ranks of headers. Of several columns for one field, that of the lowest rank is read."""


@dataclass(frozen=True, eq=False)
class Field:
    """One thing that a table can say of a row, with its spellings between bars.

    One of the `fallbacks` is read only where `holds` is true of most of its cells, and no better header does the same
    `job`. A price in % or bp may be two-way, and money may have a currency and a size.
    """

    name: str
    headers: str = ""
    fallbacks: str = ""
    holds: Callable[[Cell], bool] = lambda _: True
    unit: Literal["%", "bp", "money"] | None = None
    job: str = ""


class Label(NamedTuple):
    """The two numbers of a tranche label like ``3-6%``, and whether a % sign stands with them."""

    attach: float
    detach: float
    percent: bool


class Header(NamedTuple):
    """What a column's header or a market row's label means. Money is multiplied by its `size`, as in ``Notional (mm)``.

    `field` is a field's name; ``market`` for the market label called `key`; or empty, for a header of a wide table that
    says no more than its `tranche`.
    """

    field: str
    side: str = "mid"
    unit: str | None = None
    tranche: Label | None = None
    tenor: Maturity | None = None
    key: str = ""
    size: float | None = None
    rank: int = USUAL
    title: str = ""


def words(cell: Cell) -> list[str]:
    """Lower-case words, tenors and % signs, split at punctuation and as in ParSpread."""
    text = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", str(cell)).lower()
    return _WORD.findall(re.sub("basis[ _]?points?", "bp", text))


def squeezed(cell: Cell) -> str:
    """A cell's words run together, so that case, spaces and punctuation do not count."""
    return "".join(words(cell)).replace(" ", "")


def split_unit(parts: list[str]) -> tuple[list[str], str | None]:
    """Take the unit, and the word before it in ``in bp``, out of a header's words."""
    unit = next((known.UNITS[part] for part in parts if part in known.UNITS), None)
    return [part for part in parts if part not in known.UNITS and not (unit and part == "in")], unit


@remembered
def read_label(cell: Cell) -> Label | None:
    """A cell that names a tranche, with nothing else but words like Equity."""
    found = _find_label(cell) if isinstance(cell, str) else None
    return found[1] if found and set(found[0] + found[2]) <= known.SENIORITY | {"%"} else None


@remembered
def read_key(cell: Cell) -> Header | None:
    """What a market label means, or None if it is not one of ours."""
    if not isinstance(cell, str) or is_error(cell):
        return None
    if COLUMN_ROW.fullmatch(cell):
        return Header("market", key="Column", title=cell)
    dated = _DATE_IN_LABEL.search(cell)
    text, side, unit, tenor = _parts(words(_DATE_IN_LABEL.sub(" ", cell)))
    name = known.LABELS.get(text)
    if name is None or (dated and not looks_like_date(dated[0])):
        return None
    if name not in known.LEVELS and (side not in (None, "mid") or dated or (tenor is not None and name != "Rate")):
        return None
    return Header("market", side or "mid", unit, tenor=read_date(dated[0]) if dated else tenor, key=name, title=cell)


def key_name(cell: Cell) -> str | None:
    """The name of a market label."""
    return label.key if (label := read_key(cell)) else None


@remembered
def read_header(cell: Cell, fields: tuple[Field, ...]) -> Header | None:
    """What a header means in a table of these fields, or None for a column that is not known."""
    if not isinstance(cell, str) or is_error(cell):
        return None
    spellings, names = _spellings(fields), {field.name for field in fields}
    text, side, unit, tenor = _parts(words(cell))
    by_tenor = "curve" in names
    if not text:  # Bid alone heads a quote, as does a tenor in a pool. Points alone heads an upfront.
        text = "quote" if side or (tenor and by_tenor) else "upfront" if unit == "pts" else ""
    field, rank = spellings.get(text, (None, USUAL))
    if field and (side in (None, "mid") or field.unit in ("%", "bp")) and (tenor is None or by_tenor):
        return Header(field.name, side or "mid", unit, tenor=tenor, rank=rank, title=cell)
    if "market" in names and key_name(cell) not in (None, *known.MARKET_ONLY):
        return read_key(cell)
    parts = set(words(cell)) - known.FILLERS
    if "direction" in names and parts and parts <= known.SIDE_HEADER | known.TRADED.keys():
        return Header("direction", rank=FALLBACK, title=cell)
    return _money_header(cell, spellings)


@remembered
def read_wide_header(cell: Cell, fields: tuple[Field, ...]) -> Header | None:
    """A header that names a tranche, like ``0-3 upfront``. A name of the user's own may come first."""
    if not isinstance(cell, str) or read_key(cell) or not re.search(r"[^\W\d_]|\d[-_,]|\d%", cell.replace(" ", "")):
        return None
    if (found := _find_label(cell) or _find_label(re.sub(r"(?<=[\d%]) (?=\d)", "-", cell))) is None:
        return None
    before, label, after = found
    text, side, unit, tenor = _parts([part for part in before + after if part not in known.SENIORITY])
    field, rank = _spellings(fields).get(text, (None, USUAL))
    if field is None and before and known.NOT_PRICES.isdisjoint(before):
        field, rank = _spellings(fields).get(_parts(after)[0], (None, USUAL))[0], FALLBACK
    if text and (field is None or field.unit not in ("%", "bp") or field.name == "correlation"):
        return None
    name = "" if field is None or field.name == "quote" else field.name
    return Header(name, side or "mid", unit, label, tenor, rank=rank, title=cell)


def unpriced_tranche(title: Cell) -> Label | None:
    """The tranche in an unknown header that could be its price's, like ``3-6 fee``."""
    found = _find_label(title) if isinstance(title, str) else None
    return found[1] if found and known.NOT_PRICES.isdisjoint(words(title)) else None


@remembered
def read_side(cell: Cell, title: str = "") -> int | None:
    """1 where a cell buys protection and -1 where it sells. Long and short must say of what, or their header must."""
    parts, heading = words(cell), words(title)
    traded = min((known.TRADED[part] for part in parts if part in known.TRADED), default=None)
    traded = traded or min((known.TRADED[part] for part in heading if part in known.TRADED), default=None)
    word = " ".join(part for part in parts if part not in known.TRADED and part != "of")
    either = word in known.LONG_OR_SHORT or (word == "s" and not known.LONG_OR_SHORT.keys().isdisjoint(heading))
    sign = None if either and traded is None else (known.BUY_OR_SELL | known.LONG_OR_SHORT).get(word)
    return sign and (-sign if traded == "risk" else sign)


def misspelt(cell: Cell, spellings: Iterable[str], likeness: float) -> str | None:
    """The spelling that a cell would be, but for a slip of the keyboard. `likeness` is difflib's ratio."""
    typed = _parts(words(cell))[0]
    close = difflib.get_close_matches(typed, spellings, n=1, cutoff=likeness) if len(typed) > 3 else []
    return close[0] if close else None


def _find_label(text: str) -> tuple[list[str], Label, list[str]] | None:
    """The words before a tranche label, the label, and the words after."""
    text = _BRACKETED.sub(r"\1-\2", text.lower())
    matches = [
        match
        for start in re.finditer(r"\.?\d", text)
        if (match := _LABEL.match(text, start.start()))
        and not re.match(r"[a-z]\d|y", text[max(start.start() - 1, 0) :])
    ]
    if len(matches) != 1:
        return None
    (match,) = matches
    attach, detach = (float(match[group].replace(",", ".")) for group in (1, 3))
    return words(text[: match.start()]), Label(attach, detach, bool(match[2] or match[4])), words(text[match.end() :])


@functools.cache
def _spellings(fields: tuple[Field, ...]) -> dict[str, tuple[Field, int]]:
    """Each spelling's field and rank."""
    found: dict[str, tuple[Field, int]] = {}
    for field in fields:
        found |= {text: (field, rank) for rank, text in enumerate(field.fallbacks.split("|"), start=FALLBACK)}
        found |= dict.fromkeys(field.headers.split("|"), (field, USUAL))
    return {text.replace(" ", ""): meaning for text, meaning in found.items() if text}


def _money_header(cell: str, spellings: dict[str, tuple[Field, int]]) -> Header | None:
    """A header with a currency or a size, like ``Notional (EUR mm)``. An upfront in a currency is an amount."""
    parts = [part for part in re.findall(r"[a-z]+|\d+s?", cell.lower()) if part not in {*known.CURRENCIES, "in"}]
    sizes = [known.SIZES[part] for part in parts if part in known.SIZES]
    text = "".join(part for part in parts if part not in known.SIZES)
    field, rank = spellings.get("upfrontamount" if text == "upfront" else text, (None, USUAL))
    if field is None or field.unit != "money" or sizes[1:]:
        return None
    return Header(field.name, size=sizes[0] if sizes else None, rank=rank, title=cell)


def _parts(parts: list[str]) -> tuple[str, str | None, str | None, float | None]:
    """A header's words run together, less its side, unit and tenor; then those. ``Bid/Ask`` has both in a cell."""
    parts, unit = split_unit(parts)
    tenor = next((part for part in parts if tenor_years(part, needs_unit=True) is not None), None)
    sides = {known.SIDES[part] for part in parts if part in known.SIDES}
    text = "".join(part for part in parts if part is not tenor and part not in known.SIDES)
    return text, "mid" if len(sides) > 1 else min(sides, default=None), unit, tenor_years(tenor) if tenor else None
