"""Numbers as people type them, with the unit if they give one."""

import functools
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeVar

from cdo_xl.errors import InputError
from cdo_xl.reading.grid import Cell, refuse_error, shown
from cdo_xl.reading.vocabulary import CURRENCIES, SIZES, UNITS

T = TypeVar("T")

_AMOUNT = re.compile(
    r"(?P<open>\()?(?P<sign>[-+]?) ?[$€£¥]? ?(?P<late_sign>-?)(?P<digits>[\d.,](?:[\d.,' \u2019]*[\d.,])?)"
    r"(?P<power>e[-+]?\d{1,3})? ?[$€£¥]? ?(?P<unit>%|[a-z]+)?(?(open)\) ?(?P<outer_unit>%)?)",
    re.ASCII,
)
_GROUPED = r"[1-9]\d{{0,2}}(?:{0}\d{{3}})+"
_EIGHTHS = re.compile(r"(?<![\d.,])(\d+)[ -](\d\d?)/(2|4|8|16|32|64)(?![\d.,]| \d\d?/)", re.ASCII)
_ASK_IN_EIGHTHS = re.compile(r"(?<=\d{6})( ?[-/] ?)(\d\d?)/(2|4|8|16|32|64)(?![\d.,])", re.ASCII)
_LONE_FRACTION = re.compile(r"[-+]?(\d?[13579])/(2|4|8|16|32|64)", re.ASCII)
_DASHED = re.compile(r"([-+]?[\d.,]+ ?(?:%|bps?|pts?)?) ?- ?(-?[\d.,]+ ?(?:%|bps?|pts?)?)", re.ASCII)
_CURRENCY = "|".join(sorted(CURRENCIES, key=len, reverse=True))
_SIZE = re.compile(
    rf"([-+(]?) ?(?:{_CURRENCY})? ?(.*?\d) ?({'|'.join(filter(str.isalpha, SIZES))})?(\)?) ?(?:{_CURRENCY})?"
)

_USUAL_WIDTH = 2.0
"""A bid and an ask this close, in points or bp, are both typed in full. So are spreads within `_USUAL_SHARE`."""
_USUAL_SHARE = 0.05
_DOUBTFUL_POINTS, _DOUBTFUL_BP, _DOUBTFUL_SHARE = 5.0, 10.0, 0.2
"""Up to this far above its bid, an ask may be typed in full or in short."""
_WIDEST_POINTS = 10.0
"""No upfront is quoted wider than this, and no spread with an ask over twice its bid."""


class Amount(NamedTuple):
    """A number, and the unit typed beside it: ``%``, ``bp``, ``pts`` or None."""

    value: float
    unit: str | None


@dataclass(frozen=True)
class Style:
    """The decimal marks that a table is seen to use, and whether it has eighths: they bear on ``1,036`` and ``3/4``."""

    marks: frozenset[str] = frozenset()
    eighths: bool = False

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> "Style":
        """Collect the marks of the numbers that can be read in only one way."""
        marks, texts = set(), {cell for cell in cells if isinstance(cell, str)}
        for text in texts:
            for part in text.lower().split("/")[:2]:
                if (match := _AMOUNT.fullmatch(part.strip())) and len(found := _readings(match["digits"])) == 1:
                    marks |= set(found) & set(match["digits"])
        return cls(frozenset(marks), any(_without_eighths(text) != text for text in texts))

    def amount(self, cell: Cell, *, thousands: bool = False) -> Amount:
        """Read one number. `thousands` says whether it could be as large as a thousand."""
        refuse_error(cell)
        if isinstance(cell, float):
            return Amount(cell, None)
        match = _AMOUNT.fullmatch(cell.lower().strip()) if isinstance(cell, str) else None
        readings = _readings(match["digits"]) if match else {}
        if match is None or not readings or (match["unit"] and match["unit"] not in UNITS):
            raise InputError(f"{shown(cell)} is not a number.")
        unit = UNITS.get(match["unit"] or match["outer_unit"] or "")
        value = min(readings.values())
        if len(set(readings.values())) > 1 and thousands and unit != "%":
            value = self._settled(cell, readings)
        negative = bool(match["open"]) or "-" in match["sign"] + match["late_sign"]
        value *= float(f"1{match['power'] or ''}")
        if not math.isfinite(value):
            raise InputError(f"{shown(cell)} is too large a number.")
        return Amount(-value if negative else value, unit)

    def count(self, cell: Cell) -> float:
        """Read a number that has no unit and no decimals, so that ``2,000`` can only be two thousand."""
        if isinstance(cell, str) and re.fullmatch(_GROUPED.format(","), cell):
            cell = cell.replace(",", "")
        return self.plain(cell)

    def plain(self, cell: Cell) -> float:
        """Read a number that has no unit."""
        value, unit = self.amount(cell, thousands=True)
        if unit:
            raise InputError(f"{shown(cell)} must be a plain number, without a unit.")
        return value

    def size(self, cell: Cell) -> tuple[float, float | None]:
        """Read a notional like ``10mm``, ``EUR 5k`` or ``10-``: the number, and what its suffix multiplies it by."""
        if isinstance(cell, str) and (match := _SIZE.fullmatch(re.sub(r"(.*\d)-$", r"-\1", cell.lower()))):
            return self.plain(match[1] + match[2] + match[4]), SIZES.get(match[3])
        return self.plain(cell), None

    def sides(self, cell: Cell, *, spread: bool = False) -> tuple[Amount, ...]:
        """Read a mid, or a bid and an ask like ``28.2/28.7``, ``28.2-28.7`` or ``28.25/75``.

        A unit after either applies to both. A `spread` can be as large as a thousand, and wider than an upfront.
        """
        if isinstance(cell, float) and _is_divided(cell):
            raise InputError(
                f"{shown(cell)} looks like a bid and an ask that Excel has divided. Type a unit after them, like "
                "105/108 bp."
            )
        if not isinstance(cell, str) or ("/" not in cell and "-" not in cell[1:]):
            return (self.amount(cell, thousands=spread),)
        width = int(lone[2]) - int(lone[1]) if (lone := _LONE_FRACTION.fullmatch(cell)) and not spread else 0
        if width > (0 if self.eighths else _USUAL_WIDTH):
            raise InputError(f"{shown(cell)} could be a fraction, or a bid and an ask. Type it with decimals.")
        text = _without_eighths(cell.lower())
        dashed = _DASHED.fullmatch(text)
        parts = list(dashed.groups()) if dashed else text.split("/")
        if len(parts) != 2 or not all(re.search(r"\d", part) for part in parts):
            return (self.amount(text if parts == [text] and text != cell.lower() else cell, thousands=spread),)
        bid, ask = (self.amount(part, thousands=spread) for part in parts)
        if dashed and not bid.value <= ask.value <= _widest_ask(bid.value, spread):
            raise InputError(f"{shown(cell)} is not a number, nor a bid and an ask. Type those like 28.2/28.7.")
        meant = ask.value if dashed or (bid.unit and ask.unit) else _ask(cell, parts, bid.value, ask.value, spread)
        return Amount(bid.value, bid.unit or ask.unit), Amount(meant, ask.unit or bid.unit)

    def _settled(self, cell: Cell, readings: dict[str, float]) -> float:
        """Choose between a decimal mark and a thousands separator, or refuse."""
        small, large = sorted(readings.values())
        typed_point = readings["."] == small
        if typed_point and self.marks != {","}:  # A lone point is decimal, unless the table's marks are commas.
            return small
        if not typed_point and len(self.marks) == 1:
            return readings[next(iter(self.marks))]
        raise InputError(
            f"{shown(cell)} could be {small:g} or {large:g}. Drop the thousands separator, or add a decimal place."
        )


def is_number(cell: Cell | None) -> bool:
    """Whether a cell is a number, or two with a slash between them."""
    if not isinstance(cell, str):
        return isinstance(cell, float)
    matches = [_AMOUNT.fullmatch(part.strip()) for part in _without_eighths(cell.lower()).split("/", 1)]
    return all(match and _readings(match["digits"]) and (match["unit"] or "%") in UNITS for match in matches)


def used_sides(found: Mapping[str, T], name: str) -> list[T]:
    """The bid and the ask, which replace a mid; or else the mid."""
    if ("bid" in found) != ("ask" in found):
        lone = "a bid but no ask" if "bid" in found else "an ask but no bid"
        raise InputError(f"{name} has {lone}, and needs both a bid and an ask.")
    return [found["bid"], found["ask"]] if "bid" in found else [found["mid"]]


def _is_divided(value: float) -> bool:
    """Whether a number is just under 1, has no end to its decimals, and is one small whole number over another."""
    return 0.8 < value < 1 and decimals(value) > 9 and abs(Fraction(value).limit_denominator(5_000) - value) < 1e-14


def _without_eighths(text: str) -> str:
    """Turn ``45 1/8`` into decimals: six of them, so that they cannot pass for thousands."""
    if "/" not in text:
        return text
    text = _EIGHTHS.sub(lambda m: f"{int(m[1]) + int(m[2]) / int(m[3]):.6f}" if int(m[2]) < int(m[3]) else m[0], text)
    return _ASK_IN_EIGHTHS.sub(
        lambda m: "/" + f"{int(m[2]) / int(m[3]):.6f}"[1:] if int(m[2]) < int(m[3]) else m[0], text
    )


def _widest_ask(bid: float, spread: bool) -> float:
    return max(2 * bid, bid + _USUAL_WIDTH) if spread else bid + _WIDEST_POINTS


def _ask(cell: Cell, parts: list[str], bid: float, ask: float, spread: bool) -> float:
    """The ask that is meant, where a dealer may have typed only its last digits."""
    usual = max(_USUAL_WIDTH, _USUAL_SHARE * bid * spread)
    if abs(ask - bid) <= usual or bid < 0 or ask < 0:
        return ask
    typed_bid, typed_ask = (re.sub(r"[^\d.]", "", part.replace(",", ".")) for part in parts)
    places, whole = len(typed_bid.partition(".")[2]), typed_ask.partition(".")[0]
    found = set()
    in_doubt = bid <= ask <= bid + (max(_DOUBTFUL_BP, _DOUBTFUL_SHARE * bid) if spread else _DOUBTFUL_POINTS)
    if places and (typed_ask.isdigit() or not whole):  # It gives the decimals: 28.25/75, or 28.90/10 for 29.10.
        last = typed_ask.lstrip(".")
        short = int(bid) + float(f"0.{last}")
        if len(last) == places:
            found.add(short + (short < bid))
        elif short > bid and not bid <= ask <= _widest_ask(bid, spread):  # As in 28.25/5, and 28.25/625.
            found.add(short)
            in_doubt = spread and ask > bid
    if places and whole == "0" and bid < int(bid) + ask:  # As in 28.25/0.75.
        found.add(int(bid) + ask)
    if ask < bid and 0 < len(whole) < len(str(int(bid))):  # It gives the last whole digits: 105/8.
        step = 10 ** len(whole)
        short = bid // step * step + ask
        short += step * (short < bid)
        if short - bid <= 2 * usual:
            found.add(short)
    if in_doubt:
        found.add(ask)
    if len(found) > 1:
        one, other, *_ = sorted(found)
        raise InputError(f"in {shown(cell)} the ask could be {one:.6g} or {other:.6g}. Type it in full, with decimals.")
    return scaled(found.pop(), 1) if found else ask


@functools.lru_cache(maxsize=4096)
def _readings(digits: str) -> dict[str, float]:
    """The value of some digits under each decimal mark that makes sense of them."""
    readings = {}
    for mark, other in ((".", ","), (",", ".")):
        whole, _, places = digits.partition(mark)
        grouped = re.fullmatch(_GROUPED.format(f"[{other}' \u2019]"), whole)
        if (grouped or whole.isdigit() or (places and not whole)) and (places.isdigit() or not places):
            readings[mark] = float(f"{re.sub(r'[^0-9]', '', whole) or 0}.{places or 0}")
    return readings


def decimals(value: float) -> int:
    """How many decimal places a number needs, up to 12."""
    return len(f"{value:.12f}".rstrip("0").partition(".")[2])


def scaled(value: float, scale: float) -> float:
    """A product to 15 digits, so that 3%, 3 points and 0.03 all give the same float."""
    return float(f"{value * scale:.15g}")
