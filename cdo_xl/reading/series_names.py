"""Find an index and its series in a text, however a booking system or a dealer spells them."""

import re
from dataclasses import dataclass, replace

from cdo_xl.errors import InputError
from cdo_xl.market.series import series_named
from cdo_xl.reading.dates import YEARS_IN_TEXT, tenors_in
from cdo_xl.reading.grid import Cell
from cdo_xl.reading.headers import remembered

_OTHER = r"(?:senior|snr|sen|sub|subordinated)?[ ._-]?fin(?:ancials?|s)?|hi?vol|japan|asia|australia|em"
_ANY_CDX = "CDX.NA.IG.", "CDX.NA.HY."
_FAMILIES = (  # By the first pattern that is found. iTraxx alone may be either, and CDX too.
    ("fin|vol|japan|asia|australia|em", ("",)),
    ("cross|xo", ("iTraxx Crossover S",)),
    ("hy|yield", ("CDX.NA.HY.",)),
    ("ig|invest", ("CDX.NA.IG.",)),
    ("main|eur", ("iTraxx Europe S",)),
    ("cdx", _ANY_CDX),
    ("it", ("iTraxx Europe S", "iTraxx Crossover S")),
)
_WORDS = "markit|cdx|itraxx|itrx|itx|na|ig|hy|investment ?grade|high ?yield|europe|eur|main|cross ?over|xover|xo|cdsi"
_NO_SERIES = r"\d|%|[-/.,]\d| ?(?:bp|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_NUMBER = rf"(?:series|ser|s)?[ ._-]?(?P<number>[1-9]\d?)(?!{_NO_SERIES})"
_VERSION = r"[ ._-]*v(?:ersion)?[ ._-]*(?P<version>\d+)"
_NAME = re.compile(rf"(?<![a-z])(?P<index>(?:(?:{_WORDS}|{_OTHER})[ ._-]*)+)(?:{_NUMBER}(?:{_VERSION})?)?(?![a-z])")


@dataclass(frozen=True)
class Mention:
    """What some text says of a series. Without `families` or a `number`, any will do.

    `before` and `after` are the rest of the text. It is `stated` if it stands under one of our headers or labels.
    """

    text: str
    families: tuple[str, ...] = ()
    number: int | None = None
    version: int | None = None
    tenor: float | None = None
    before: str = ""
    after: str = ""
    stated: bool = False

    @property
    def name(self) -> str | None:
        """The series in its usual spelling, if enough is said. iTraxx alone is the main index."""
        clear = self.families[0] if self.families and self.families != _ANY_CDX else ""
        return f"{clear}{self.number}" if clear and self.number else None

    def admits(self, series: str) -> bool:
        """Whether it can mean this series."""
        family = series_named(series).family
        return family in (self.families or [family]) and self.number in (None, int(series.removeprefix(family)))

    def joined(self, other: "Mention | None") -> "Mention":
        """What two texts say together. They must agree."""
        if other is None:
            return self
        shared = tuple(each for each in self.families if each in other.families)
        if (self.families and other.families and not shared) or len({self.number, other.number} - {None}) > 1:
            raise InputError(f"'{other.text[:40]}' and '{self.text[:40]}' name different series.")
        adds = (other.number and not self.number) or (other.families and not self.families)
        return replace(
            self,
            text=f"{self.text} {other.text}" if adds else self.text,
            families=shared or self.families or other.families,
            number=self.number or other.number,
            version=self.version or other.version,
            tenor=self.tenor or other.tenor,
        )


@remembered
def mention_in(cell: Cell, label: str | None = None) -> Mention | None:
    """The one series that a cell names. Under a market `label`, IG alone does so, and under Series a number does."""
    text = f"{cell:g}" if isinstance(cell, float) else str(cell)
    lower, tenors, stated = YEARS_IN_TEXT.sub(" ", text.lower()), tenors_in(text), label is not None
    if label == "Series" and (alone := re.fullmatch(rf"{_NUMBER}(?:{_VERSION})?[ -]*", lower)):
        return Mention(text, (), int(alone["number"]), _whole(alone["version"]), min(tenors, default=None), stated=True)
    found = []
    for match in _NAME.finditer(lower):
        index, number = re.sub("markit|cdsi", "", match["index"]), _whole(match["number"])
        if re.search("cdx|it(?:r|x)", index) or ((number or stated) and re.search("ig|hy|invest|main|cross|xo", index)):
            families = next(families for pattern, families in _FAMILIES if re.search(pattern, index))
            tenor, rest = None if len(tenors) != 1 else min(tenors), (lower[: match.start()], lower[match.end() :])
            found.append(Mention(text, families, number, _whole(match["version"]), tenor, *rest, stated))
    return found[0] if len(found) == 1 else None


def _whole(digits: str | None) -> int | None:
    return int(digits) if digits else None
