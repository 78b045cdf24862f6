"""The blocks that a sheet is made of.

A sheet is a grid of lanes, from left to right, and bands, from top to bottom. Blocks in one lane share their
columns, and blocks in one band their rows. A block with another under it has fixed room. Any other can grow to the
foot of the sheet, and whatever has a row for each quote, position or name stands so.
"""

from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

CHARTED_ROWS = 25
"""How many rows of a growing table a chart shows."""


@dataclass(frozen=True)
class Column:
    """How a column looks and, for an input, what it accepts. The width is in pixels, and 0 hides the column.

    `larger` holds other number formats, each after the size from which it applies, largest first. A column of
    `money` shows whole units, unless all its table's amounts are small.
    """

    name: str = ""
    number: str = "General"
    width: int = 56
    align: Literal["left", "center", "right", "general"] = "right"
    rule: dict[str, object] = field(default_factory=dict)
    larger: tuple[tuple[int, str], ...] = ()
    money: bool = False

    def called(self, *names: str) -> tuple["Column", ...]:
        """Columns like this one, under these headers."""
        return tuple(replace(self, name=name) for name in names)

    def wide(self, width: int) -> "Column":
        """This column at another width."""
        return replace(self, width=width)


@dataclass(frozen=True)
class Option:
    """A named input of one cell, `offset` columns into its block, with its label to the left."""

    name: str
    label: str
    looks: Column
    offset: int
    span: int = 1


@dataclass(frozen=True, kw_only=True)
class Placed:
    """Where a block stands: `offset` counts columns into the lane, and `rise` rows above the band."""

    band: int
    lane: int
    offset: int = 0
    rise: int = 0
    options: tuple[Option, ...] = ()


@dataclass(frozen=True)
class Input(Placed):
    """A named table of input cells.

    Attributes
    ----------
    rows
        The room under the header.
    yellow
        How many of those rows are coloured at first, if not all. The others turn yellow as the table fills.
    headed
        Whether the header is the name's first row, which the user may retype.
    by_label
        Whether it is a market: each row's values take their format and their choices from its label.
    remedy
        What to do with more rows than there is room for.
    """

    name: str
    caption: str
    help: str
    columns: tuple[Column, ...]
    rows: int
    yellow: int = 0
    headed: bool = True
    by_label: bool = False
    header_lines: int = 1
    remedy: str = "Insert rows or columns inside its yellow cells"


@dataclass(frozen=True)
class Result(Placed):
    """The answer to one of the standard questions.

    Attributes
    ----------
    summary
        The number formats of the cells between the verdict and the note, where there is a summary row.
    missing
        Why a cell can be n/a. It is said when one is.
    model
        The class of models whose repaired quotes it can rest on, or the input that names the class.
    rows
        The room that it needs, where no input in its band sets that.
    width
        How many columns it can spill over, if more than `columns`. The last column's looks repeat.
    brief
        Where an error's message is shown instead, if there is too little room for it here.
    faded_at_zero
        The column in which a zero fades its row.
    totals
        Whether its last rows are the totals of a book.
    """

    name: str
    caption: str
    help: str
    columns: tuple[Column, ...]
    summary: tuple[str, ...] = ()
    missing: str = ""
    model: str = ""
    rows: int = 0
    width: int = 0
    brief: str = ""
    faded_at_zero: str = ""
    totals: bool = False


@dataclass(frozen=True)
class Extract(Placed):
    """Some columns of a result that stands on the hidden sheet, in the rows of another result's tranches."""

    source: Result
    columns: tuple[Column, ...]
    beside: str


@dataclass(frozen=True)
class Totals(Placed):
    """The totals of the result under it, repeated where they stay in sight however long the book is."""

    source: str
    caption: str = "Totals"
    rows: int = 5


@dataclass(frozen=True)
class Text(Placed):
    """Help that fills its lane and its band."""

    caption: str
    text: str


@dataclass(frozen=True)
class Chart(Placed):
    """A chart, by its name in `cdo_xl.sheets.charts`. It reaches to the end of `last_lane`, or of its own.

    `width` is for a lane that holds nothing else.
    """

    name: str
    rows: int = 0
    last_lane: int = 0
    width: int = 0


Block: TypeAlias = Input | Result | Extract | Totals | Text | Chart


@dataclass(frozen=True)
class Page:
    """A sheet.

    Attributes
    ----------
    note_rows
        For each band, the rows between its captions and its tables, which hold help, warnings and errors.
    top
        The row of the first band.
    unprinted
        How many lanes at the right hold only the long tables behind a chart.
    long
        Whether it may run over several pages.
    upright
        Whether it prints in portrait.
    """

    name: str
    title: str
    blocks: tuple[Block, ...]
    note_rows: tuple[int, ...]
    top: int = 1
    unprinted: int = 0
    long: bool = False
    upright: bool = False
