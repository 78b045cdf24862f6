"""Find an index and its series in a text, however a booking system or a dealer spells them."""

import re
from typing import NamedTuple

from cdo_xl.reading.dates import YEARS_IN_TEXT, tenors_in
from cdo_xl.reading.grid import Cell, as_text
from cdo_xl.reading.headers import read_label, remembered

_IG, _HY, _MAIN, _XOVER, _OTHER = "CDX.NA.IG.", "CDX.NA.HY.", "iTraxx Europe S", "iTraxx Crossover S", "?"
_FAMILIES = {  # By the first pattern that is found.
    **{"fin|vol|japan|asia|australia|em": (_OTHER,), "cross|xo": (_XOVER,), "hy|yield": (_HY,), "ig|invest": (_IG,)},
    **{"main|eur": (_MAIN,), "cdx": (_IG, _HY), "it": (_MAIN, _XOVER)},
}
_WORDS = (
    "markit|cdx|itraxx|itrx|itx|na|ig|hy|investment ?grade|high ?yield|europe|eur|main|cross ?over|xover|xo|cdsi|"
    "tranches?|index|"
    "(?:senior|snr|sen|sub|subordinated)?[ ._-]?fin(?:ancials?|s)?|hi?vol|japan|asia|australia|em"
)
_TICKERS = {"itxeb": "itraxx main", "itxex": "itraxx xover", "cdxig": "cdx ig"}
_TICKER = re.compile(rf"\b({'|'.join(_TICKERS)})(10|[357])(\d\d)\b")
"""Bloomberg's short form, with the tenor before the series: ITXEB542."""
_NO_SERIES = r"\d|%|[-/.,]\d| ?(?:bp|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_NUMBER = rf"(?:series|ser|s)?[ ._-]?([1-9]\d?)(?!{_NO_SERIES})(?:[ ._-]*v(?:ersion)?[ ._-]*(\d+))?"
_NAME = re.compile(rf"(?<![a-z])((?:(?:{_WORDS})[ ._-]*)+)(?:{_NUMBER})?(?![a-z])")


class Mention(NamedTuple):
    """What a text says of a series. Without `families` or a `number`, any will do.

    `before` and `after` are the rest of the text. It is `stated` if it stands under one of our headers or labels.
    """

    text: str
    families: tuple[str, ...]
    number: int
    version: int = 0
    tenor: float | None = None
    stated: bool = False
    before: str = ""
    after: str = ""

    @property
    def name(self) -> str | None:
        """The series in its usual spelling, if enough is said. iTraxx alone is the main index."""
        clear = self.number and self.families not in ((), (_OTHER,), (_IG, _HY))
        return f"{self.families[0]}{self.number}" if clear else None

    def admits(self, series: str) -> bool:
        """Whether it can mean this series."""
        family = series.rstrip("0123456789")
        return family in (self.families or [family]) and self.number in (0, int(series.removeprefix(family)))

    def joined(self, earlier: "Mention | None") -> "Mention | None":
        """What it says together with an earlier text, or None if they disagree."""
        if earlier is None:
            return self
        shared = tuple(each for each in earlier.families or self.families if each in (self.families or [each]))
        if (self.families and not shared) or len({self.number, earlier.number} - {0}) > 1:
            return None
        text = earlier.text if earlier.name else self.text if self.name else f"{earlier.text} {self.text}"
        number, version = earlier.number or self.number, earlier.version or self.version
        stated = earlier.stated and bool(self.stated or earlier.name)
        return Mention(text, shared, number, version, earlier.tenor or self.tenor, stated)


@remembered
def mention_in(cell: Cell, label: str | None = None) -> Mention | None:
    """The one series that a cell names. Under a market `label`, IG alone does so, and under Series a number does."""
    text = as_text(cell)
    if label != "Series" and not re.search(r"(?i)cdx|it[rx]|main|ig|y|xo|cross|invest|^s", text):  # Most cells.
        return None
    spelt = _TICKER.sub(lambda match: f"{_TICKERS[match[1]]} {match[3]} {match[2]}y", text.lower())
    lower, tenors, found = YEARS_IN_TEXT.sub(" ", spelt), tenors_in(spelt), []
    tenor = min(tenors) if len(tenors) == 1 else None
    numbered = label == "Series" or re.match(r"s\d\d|series", lower)
    if numbered and (alone := re.fullmatch(rf"{_NUMBER}[ -]*", lower)):
        return Mention(text, (), int(alone[1]), int(alone[2] or 0), tenor, label is not None)
    if tenor and read_label(lower.strip()):  # As in 0-3% 7Y.
        return Mention(text, (), 0, tenor=tenor, after=lower)
    for match in _NAME.finditer(lower):
        index, number, version = re.sub("markit|index|tranche", "", match[1]), int(match[2] or 0), int(match[3] or 0)
        if re.search("cdx|it[rx]|xover", index) or (
            (number or label) and re.search("ig|hy|invest|main|cross|xo", index)
        ):
            families = next(families for pattern, families in _FAMILIES.items() if re.search(pattern, index))
            rest = lower[: match.start()], lower[match.end() :]
            found.append(Mention(text, families, number, version, tenor, label is not None, *rest))
    return found[0] if len(found) == 1 else None


def without_series(cell: Cell) -> Cell:
    """A cell like ``Main S42 5Y 0-3%`` less the series and its tenor."""
    if read_label(cell) or (found := mention_in(cell)) is None:
        return cell
    return re.sub(r"\b(?:corp|curncy|cds|cdo|index)\b", "", f"{found.before} {found.after}").strip(" -")
