"""Give each block of a sheet its cells. Inputs larger than their usual room get more."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from xlsxwriter.utility import xl_range_abs

from cdo_xl.sheets.blocks import Block, Chart, Column, Input, Page, Result, Text, Totals
from cdo_xl.sheets.columns import INPUT_LOOKS

ROW_PIXELS, GAP_PIXELS = 17, 10
LAST_ROW = 20_000
"""As far as a growing result's name reaches: beyond the rows of any table within the limits but a backtest's."""

Cells = Sequence[Sequence[object]]


@dataclass(frozen=True)
class Place:
    """A block's cells. Rows and columns count from 0, and `last` is the last row that it may fill."""

    sheet: str
    left: int
    width: int
    caption: int
    note_rows: int
    header: int
    last: int
    grows: bool

    @property
    def right(self) -> int:
        """The last column."""
        return self.left + self.width - 1

    @property
    def first(self) -> int:
        """The first row under the header."""
        return self.header + 1


@dataclass(frozen=True)
class Layout:
    """A sheet's blocks with their places, each column's width in pixels, and each lane's columns."""

    placed: list[tuple[Block, Place]]
    pixels: list[int]
    lanes: list[range]


def reference(sheet: str, top: int, left: int, bottom: int | None = None, right: int | None = None) -> str:
    """An absolute reference to a cell or a block of cells."""
    return f"'{sheet}'!{xl_range_abs(top, left, top if bottom is None else bottom, left if right is None else right)}"


def columns_of(block: Block, inputs: Mapping[str, Cells]) -> list[Column]:
    """The looks of every column that a block takes."""
    if isinstance(block, Chart):
        return [Column(width=block.width)] if block.width else []
    if isinstance(block, Text | Totals):
        return []
    own = list(block.columns)
    if isinstance(block, Input):
        rows = inputs[block.name]
        own += [Column(width=own[-1].width)] * (max(map(len, rows), default=0) - len(own))
        if not block.headed or not rows:
            return own
        # Looks go by the headers as given: a percent format on another column would change its unit.
        headers = zip_longest(own, rows[0])
        return [usual if header == usual.name else _looks_under(header, usual) for usual, header in headers]
    return own + own[-1:] * (block.width - len(own)) if isinstance(block, Result) else own


def lay_out(page: Page, inputs: Mapping[str, Cells]) -> Layout:
    """Place a page's blocks around these inputs."""
    pixels, lanes = _columns(page, inputs)
    spans = [_span(block, inputs, lanes) for block in page.blocks]
    growing = [
        not isinstance(block, Chart | Text | Totals)
        and not any(o.band > block.band and set(span) & set(s) for o, s in zip(page.blocks, spans, strict=True))
        for block, span in zip(page.blocks, spans, strict=True)
    ]
    placed, caption = [], page.top
    for band, note_rows in enumerate(page.note_rows):
        own = [each for each in zip(page.blocks, spans, growing, strict=True) if each[0].band == band]
        header = caption + 1 + note_rows + max(_lines_over_header(block) for block, _, _ in own)
        final = band == len(page.note_rows) - 1
        ends = [
            caption + block.rows - 1 if isinstance(block, Chart) else header + _room(block, inputs)
            for block, _, grows in own
            if not grows or (final and isinstance(block, Input))
        ]
        end = max(ends, default=header)
        for block, span, grows in own:
            last = header + _room(block, inputs) if isinstance(block, Input) else LAST_ROW if grows else end
            top, head = caption - block.rise, header - block.rise
            last -= block.rise * isinstance(block, Input)
            placed.append((block, Place(page.name, span.start, len(span), top, note_rows, head, last, grows)))
        caption = end + 2
    return Layout(placed, pixels, lanes)


def _looks_under(header: object, usual: Column) -> Column:
    known = INPUT_LOOKS.get(str(header).lower())
    return known.wide(max(known.width, usual.width)) if known else Column(width=usual.width)


def _columns(page: Page, inputs: Mapping[str, Cells]) -> tuple[list[int], list[range]]:
    """Each column is as wide as the widest block needs it, and a narrow one comes before each lane."""
    pixels: list[int] = []
    lanes = []
    for lane in range(max(block.lane for block in page.blocks) + 1):
        widths: dict[int, int] = {}
        for block in (block for block in page.blocks if block.lane == lane):
            for at, column in enumerate(columns_of(block, inputs), start=block.offset):
                widths[at] = max(widths.get(at, 0), column.width)
        lanes.append(range(len(pixels) + 1, len(pixels) + 1 + len(widths)))
        pixels += [GAP_PIXELS, *(widths[at] for at in range(len(widths)))]
    return pixels, lanes


def _span(block: Block, inputs: Mapping[str, Cells], lanes: list[range]) -> range:
    left = lanes[block.lane].start + block.offset
    if isinstance(block, Chart):
        return range(left, lanes[max(block.lane, block.last_lane)].stop)
    if isinstance(block, Text | Totals):
        return range(left, lanes[block.lane].stop)
    return range(left, left + len(columns_of(block, inputs)))


def _lines_over_header(block: Block) -> int:
    if isinstance(block, Chart):
        return 0
    return bool(block.options) + (isinstance(block, Result) and bool(block.summary))


def _room(block: Block, inputs: Mapping[str, Cells]) -> int:
    """The rows that a block needs under its header."""
    if isinstance(block, Input):
        given = inputs[block.name]
        # A table that came without a header has one more row of results than it has rows under its first.
        unheaded = block.headed and bool(given) and not all(isinstance(cell, str | None) for cell in given[0])
        return max(block.rows, len(given) - block.headed + unheaded)
    return block.rows if isinstance(block, Result | Totals) else 0
