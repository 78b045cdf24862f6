"""Chart data that follows a result as it grows, kept on the hidden sheet.

A chart reads a fixed number of cells, so every chart of a growing table is a scatter: a slot beyond the table's
last row is #N/A, which it neither draws nor makes room for.
"""

from collections.abc import Iterable

from cdo_xl.sheets.answers import Answer
from cdo_xl.sheets.canvas import Canvas
from cdo_xl.sheets.formulas import NOT_AVAILABLE, Operand, Term, call, joined, number, or_else, when
from cdo_xl.sheets.status import STALE, stale


def across(canvas: Canvas, terms: Iterable[Term]) -> str:
    """Write x values. One that is missing repeats the first, since an error makes Excel number the points 1, 2...

    Failing that it is 1, which a log scale can take.
    """
    _, cells = canvas.column(or_else(number(each), NOT_AVAILABLE) for each in terms)
    return canvas.column(or_else(cell, or_else(cells[0], 1)) for cell in cells)[0]


def upward(canvas: Canvas, terms: Iterable[Term]) -> str:
    """Write y values."""
    return canvas.column(or_else(number(each), NOT_AVAILABLE) for each in terms)[0]


def lengths(canvas: Canvas, terms: Iterable[Term]) -> str:
    """Write the lengths of bars."""
    return canvas.column(or_else(each, 0) for each in terms)[0]


def text(canvas: Canvas, words: Term) -> str:
    """Write a series' name."""
    return f"={canvas.kept(or_else(words, '-')).formula}"


def title(answer: Answer, words: Operand, slots: int = 0) -> str:
    """Write a chart's title, which admits it when the table is out of date, failed, or longer than the chart."""
    rest = when(answer.count > slots, f" (first {slots} rows)") if slots else ""
    usual = when(answer.failed, "No result: the table says why", joined(words, rest))
    return text(answer.canvas, when(stale(answer.canvas, answer.name), STALE, usual))


def points(label: Term) -> tuple[Term, Term]:
    """The attachment and the detachment point, in %, of a label like 3-6%."""
    bare = call("SUBSTITUTE", str.replace, label, "%", "")
    dash = call("FIND", lambda what, where: where.index(what) + 1, "-", bare)
    sides = (
        call("LEFT", lambda whole, n: whole[:n], bare, dash - 1),
        call("MID", lambda whole, start, n: whole[start - 1 :][:n], bare, dash + 1, 20),
    )
    attach, detach = (call("_xlfn.NUMBERVALUE", lambda digits, _: float(digits), side, ".") for side in sides)
    return attach, detach
