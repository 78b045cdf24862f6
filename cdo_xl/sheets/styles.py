"""The workbook's colours and cell formats."""

from collections.abc import Mapping, Sequence
from typing import Any

from cdo_xl.sheets.blocks import Column

NAVY, BLUE, PALE, ORANGE, TEAL = "#1F3864", "#2F6DB5", "#C9DBF0", "#D9822B", "#2A9D8F"
RED, PURPLE, GREY, RULE = "#C00000", "#7B5EA7", "#595959", "#D9D9D9"

Looks = Mapping[str, object]

GOOD: Looks = {"bg_color": "#C6EFCE", "font_color": "#006100"}
BAD: Looks = {"bg_color": "#FFC7CE", "font_color": "#9C0006"}
WARNING: Looks = {"bg_color": "#FCE4D6", "font_color": "#9C4A00"}
FADED: Looks = {"font_color": "#A6A6A6"}
TOTAL: Looks = {"bold": True, "bg_color": "#EDF2F9"}
HIDDEN: Looks = {"num_format": ";;;"}

TITLE: Looks = {"bold": True, "font_size": 14, "font_color": NAVY}
CAPTION: Looks = {"bold": True, "font_color": NAVY, "bottom": 1, "bottom_color": NAVY}
NOTE: Looks = {"font_color": GREY, "font_size": 8, "text_wrap": True, "valign": "top"}
LABEL: Looks = {"font_color": GREY, "font_size": 9, "align": "right"}
BAND: Looks = {"bg_color": NAVY, "font_color": "#FFFFFF"}
HEADER: Looks = {**BAND, "bold": True, "font_size": 9}
TYPED: Looks = {"font_color": "#0000FF"}
YELLOW: Looks = {"bg_color": "#FFFFE0", "border": 1, "border_color": RULE}


def by_size(column: Column) -> list[tuple[str, Looks]]:
    """The conditional formats that drop decimals from a column's larger numbers."""
    return [(f"ABS(N({{cell}}))>={size}", {"num_format": number}) for size, number in column.larger]


def crossed(rules: Sequence[tuple[str, Looks]], others: Sequence[tuple[str, Looks]]) -> list[tuple[str, Looks]]:
    """Two lists of conditional formats as one, since LibreOffice applies only the first rule that holds."""
    both = [(f"AND({test},{other})", {**looks, **more}) for test, looks in rules for other, more in others]
    return [*both, *rules, *others]


def _looks_of(column: Column) -> Looks:
    """A number that does not fit shrinks, where it would otherwise show as ####."""
    fitted = {} if column.align == "general" else {"align": column.align, "shrink": True}
    return {"num_format": column.number, **fitted}


class Styles:
    """Makes each distinct format once."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self._made: dict[tuple[tuple[str, object], ...], Any] = {}

    def __call__(self, *looks: Looks | Column, **more: object) -> Any:
        """A cell's format with all these properties. A `Column` gives its number format and alignment."""
        properties: dict[str, object] = {"font_size": 10, "valign": "vcenter"}
        for each in looks:
            properties |= _looks_of(each) if isinstance(each, Column) else each
        return self.conditional(properties | more)

    def conditional(self, looks: Looks) -> Any:
        """A format with these properties alone."""
        key = tuple(sorted(looks.items()))
        if key not in self._made:
            self._made[key] = self._book.add_format(dict(key))
        return self._made[key]
