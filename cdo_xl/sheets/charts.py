"""The workbook's native charts. Each answers one question, and follows the rows of its table."""

import functools
from collections.abc import Callable
from typing import Any

from cdo_xl.sheets import styles
from cdo_xl.sheets.answers import Answer
from cdo_xl.sheets.blocks import CHARTED_ROWS
from cdo_xl.sheets.canvas import Canvas
from cdo_xl.sheets.chart_data import across, lengths, points, text, title, upward
from cdo_xl.sheets.columns import METHODS
from cdo_xl.sheets.formulas import (
    NOT_AVAILABLE,
    Term,
    any_of,
    floor,
    is_number,
    joined,
    least,
    most,
    number,
    or_else,
    term,
    when,
)

_COLOURS = (styles.BLUE, styles.TEAL, styles.PURPLE, styles.ORANGE, styles.GREY)
_FONT = {"size": 8, "color": styles.GREY}
_NONE = {"none": True}
_POINTS: dict[str, object] = {"num_format": '0"%"'}
_LOG_POINTS = {**_POINTS, "log_base": 10, "min": 1, "max": 100}
_WIDE_BAR = styles.BLUE, styles.PALE, 7
_SLOTS = range(1, CHARTED_ROWS + 1)
_RESOLUTIONS, _LOSS_POINTS, _PERIODS, _BINS = 10, 126, 260, 40
_MOST_LABELS = 16  # More would touch, so then every other quote is labelled.
_MARGIN = 0.12  # How far outside its range a quote is drawn, at most, as a share of the range.
_LEAST_CHANCE = 1e-6  # The foot of the log scale.


def _scatter(canvas: Canvas) -> Any:
    return canvas.book.add_chart({"type": "scatter", "subtype": "straight"})


def _line(chart: Any, name: str, x: str, y: str, colour: str, /, **more: object) -> None:
    chart.add_series({"name": name, "categories": x, "values": y, "line": {"color": colour, "width": 1.5}, **more})


def _dots(chart: Any, name: str, x: str, y: str, colour: str, shape: str = "circle", size: int = 6) -> None:
    marker = {"type": shape, "size": size, "fill": {"color": colour}, "border": {"color": colour}}
    _line(chart, name, x, y, colour, line=_NONE, marker=marker)


def _bars(chart: Any, name: str, start: tuple[str, str], axis: str, length: str, looks: tuple[str, str, int]) -> None:
    """Bars from some points along an axis, drawn as error bars. The point's own marker is the legend's key.

    LibreOffice draws error bars over every marker, so they are a strong colour seen through, and the key a pale one.
    """
    colour, pale, width = looks
    line = {"color": colour, "width": width, "transparency": 0 if colour == pale else 72}
    bars = {"type": "custom", "direction": "plus", "plus_values": length, "minus_values": length, "end_style": 0}
    marker = {"type": "square", "size": max(width - 1, 2), "fill": {"color": pale}, "border": {"color": pale}}
    _line(
        chart,
        name,
        start[0],
        start[1],
        colour,
        line=_NONE,
        marker=marker,
        **{f"{axis}_error_bars": {**bars, "line": line}},
    )


def _finished(chart: Any, name: str, x: dict[str, object], y: dict[str, object], **legend: object) -> Any:
    axis = {"name_font": {**_FONT, "bold": False}, "num_font": _FONT, "line": {"color": styles.RULE}}
    low = {**axis, "label_position": "low"}
    chart.set_title({"name": name, "name_font": {"size": 10, "color": styles.NAVY, "bold": True}})
    chart.set_x_axis({**low, "major_gridlines": {"visible": False}, **x})
    chart.set_y_axis({**low, "major_gridlines": {"visible": True, "line": {"color": "#EDEDED"}}, **y})
    chart.set_legend({"position": "bottom", "font": _FONT, **legend})
    chart.set_chartarea({"border": {"color": styles.RULE}})
    chart.show_na_as_empty_cell()
    return chart


def _quote_ranges(canvas: Canvas) -> Any:
    """A row for each quote, stretched so that its weak range, or failing that its robust one, runs from 0 to 1."""
    weak, strong, robust = (Answer(canvas, name) for name in ("weak_check", "desk_ranges", "robust_check"))
    count, chart = canvas.kept(least(weak.count, CHARTED_ROWS)), _scatter(canvas)

    def kept(terms: Callable[[int], Term]) -> dict[int, Term]:
        return dict(zip(_SLOTS, canvas.column(map(terms, _SLOTS))[1], strict=True))

    def end(name: str, row: int) -> Term:
        return when(has_weak[row], weak.cell(row, name), number(robust.cell(row, name)))

    def scaled(price: Term, row: int) -> Term:
        share = (number(price) - low[row]) / most(high[row] - low[row], 1e-9)
        return most(least(share, 1 + _MARGIN), -_MARGIN)

    def heights(test: Callable[[int], Term]) -> str:
        return upward(canvas, (when(test(row), height[row], NOT_AVAILABLE) for row in _SLOTS))

    height = kept(lambda row: when(count < row, NOT_AVAILABLE, term(1) - term(row - 0.5) / count))
    has_weak = kept(lambda row: is_number(number(weak.cell(row, "High")) - number(weak.cell(row, "Low"))))
    low, high = (kept(functools.partial(end, name)) for name in ("Low", "High"))
    quote = kept(lambda row: scaled(weak.cell(row, "Market"), row))
    start = kept(lambda row: scaled(strong.cell(row, "Low"), row))
    length = kept(lambda row: scaled(strong.cell(row, "High"), row) - start[row])
    outside = kept(lambda row: any_of(quote[row] < -1e-6, quote[row] > 1 + 1e-6))
    zeros, ones = (lengths(canvas, [term(value)] * CHARTED_ROWS) for value in (0, 1))
    only_robust = heights(lambda row: when(has_weak[row], False, is_number(high[row] - low[row])))
    _bars(chart, "Weak", (zeros, heights(has_weak.__getitem__)), "x", ones, (styles.BLUE, styles.PALE, 5))
    strong_at = across(canvas, start.values()), heights(lambda row: is_number(length[row]))
    _bars(chart, "Strong", strong_at, "x", lengths(canvas, length.values()), (styles.BLUE, styles.BLUE, 1))
    _bars(chart, "Robust only", (zeros, only_robust), "x", ones, (styles.GREY, styles.RULE, 5))
    x = across(canvas, quote.values())
    _dots(chart, "Mid", x, heights(lambda row: outside[row].equals(False)), styles.NAVY, "diamond", 7)
    _dots(chart, "Outside", x, heights(outside.__getitem__), styles.RED, "diamond", 7)

    # A scatter has no category axis, so each label is the name of a series of one unseen point.
    edge = across(canvas, [term(-_MARGIN - 0.02)])
    several = canvas.kept(weak.cell(1, "Maturity").equals(weak.cell(most(count, 1), "Maturity")).equals(False))
    for row in _SLOTS:
        years = when(several, joined(" ", floor(number(weak.cell(row, "Maturity")) + 0.5), "Y"))
        label = joined(weak.cell(row, "Tranche"), years, when(is_number(quote[row]), "", " n/a"))
        y = height[row] if row % 2 else when(count > _MOST_LABELS, NOT_AVAILABLE, height[row])
        labels = {"series_name": True, "position": "left", "font": _FONT}
        _line(chart, text(canvas, label), edge, upward(canvas, [y]), styles.GREY, line=_NONE, data_labels=labels)
    drawn = any_of(*(is_number(cell) for cell in quote.values()))
    words = when(drawn, "Each quote between its Low and its High", "No ranges: moving one quote is not enough")
    unseen = {"visible": False, "major_gridlines": {"visible": False}}
    chart.set_plotarea({"layout": {"x": 0.01, "y": 0.14, "width": 0.98, "height": 0.75}})
    return _finished(
        chart,
        title(weak, words, CHARTED_ROWS),
        {**unseen, "min": -0.5, "max": 1.18},
        {**unseen, "min": 0, "max": 1},
        delete_series=list(range(5, 5 + CHARTED_ROWS)),
    )


def _band(question: str, side: int, words: str, scale: dict[str, object], canvas: Canvas) -> Any:
    """Marks and base correlation's prices on the bounds, by the attachment (side 0) or the detachment point."""
    prices, chart = Answer(canvas, question), _scatter(canvas)
    unit = canvas.kept(prices.cell(1, "Unit"))

    def column(name: str) -> list[Term]:
        alike = (prices.cell(row, "Unit").equals(unit) for row in _SLOTS)
        return [when(ok, number(prices.cell(row, name)), NOT_AVAILABLE) for row, ok in zip(_SLOTS, alike, strict=True)]

    x = across(canvas, (points(prices.cell(row, "Tranche"))[side] for row in _SLOTS))
    widths = lengths(canvas, (high - low for low, high in zip(column("Low"), column("High"), strict=True)))
    _bars(chart, "Robust bounds", (x, upward(canvas, column("Low"))), "y", widths, _WIDE_BAR)
    _line(chart, "High", x, upward(canvas, column("High")), styles.PALE, line=_NONE)  # The axis must reach it.
    marker = {"type": "circle", "size": 4, "fill": {"color": styles.NAVY}, "border": {"color": styles.NAVY}}
    _line(chart, "Mark", x, upward(canvas, column("Mark")), styles.NAVY, marker=marker)
    _dots(chart, "Base correlation", x, upward(canvas, column("Base corr")), styles.ORANGE, "diamond", 5)
    name = title(prices, joined(words, when(unit.equals("%"), ", upfront in %", ", par spread in bp")), CHARTED_ROWS)
    chart.set_plotarea({"layout": {"x": 0.11, "y": 0.13, "width": 0.83, "height": 0.66}})
    return _finished(chart, name, {**_POINTS, **scale}, {"num_format": "#,##0", "crossing": "min"}, delete_series=[1])


def _in_millions(table: Answer) -> tuple[Term, Term]:
    """What to divide a table's amounts by, to keep an axis short, and the words that say so."""
    small = table.canvas.kept(table.is_small)
    return when(small, 1, 1_000_000), when(small, "", ", in millions")


def _scenarios(canvas: Canvas) -> Any:
    table, chart = Answer(canvas, "scenarios"), _scatter(canvas)
    x, (unit, said) = across(canvas, (table.cell(row, 1) for row in _SLOTS)), _in_millions(table)
    for column, colour in enumerate(_COLOURS, start=2):
        y = upward(canvas, (number(table.cell(row, column)) / unit for row in _SLOTS))
        _line(chart, text(canvas, joined(number(table.at(1, column)), "")), x, y, colour)
    name = title(table, joined("P&L by number of defaults", said), CHARTED_ROWS)
    return _finished(chart, name, {"name": "Index move, bp", "num_format": "0"}, {"num_format": "General"})


def _histogram(canvas: Canvas) -> Any:
    table, chart = Answer(canvas, "npv_histogram"), _scatter(canvas)
    corners = [(row, side) for row in range(1, _BINS + 1) for side in ("From", "To")]
    unit, said = _in_millions(table)
    x = across(canvas, (number(table.cell(*corner)) / unit for corner in corners))
    _line(chart, "Probability", x, upward(canvas, (table.cell(row, "Probability") for row, _ in corners)), styles.BLUE)
    axes: tuple[dict[str, object], ...] = {"name": "NPV", "num_format": "General"}, {"num_format": "0%", "min": 0}
    return _finished(chart, title(table, joined("The portfolio's NPV", said)), *axes, none=True)


def _ranges_by_resolution(canvas: Canvas) -> Any:
    table, quotes, chart = Answer(canvas, "strong_ranges"), Answer(canvas, "weak_check").count, _scatter(canvas)
    quote = canvas.kept(least(most(floor(or_else(number(canvas.option("ChartFrom")), 1)), 1), most(quotes, 1)))
    rows = [quote + quotes * block for block in range(_RESOLUTIONS)]
    x = across(canvas, (table.cell(row, "N") for row in rows))
    for name, colour in (("High", styles.BLUE), ("Market", styles.ORANGE), ("Low", styles.TEAL)):
        y = (when(is_number(table.cell(row, "N")), table.cell(row, name), NOT_AVAILABLE) for row in rows)
        marker = {"type": "circle", "size": 4, "fill": {"color": colour}, "border": {"color": colour}}
        _line(chart, name, x, upward(canvas, y), colour, marker=marker)
    words = joined("The strong range of ", table.cell(quote, "Tranche"), " as N grows, in ", table.cell(quote, "Unit"))
    return _finished(
        chart, title(table, words), {"name": "N", "num_format": "0"}, {"num_format": "General"}, position="right"
    )


def _skew(canvas: Canvas) -> Any:
    table, chart = Answer(canvas, "correlations"), _scatter(canvas)
    x = across(canvas, (points(table.cell(row, "Tranche"))[1] for row in _SLOTS))
    for name, colour, shape in (("Base", styles.BLUE, "circle"), ("Compound", styles.ORANGE, "diamond")):
        _dots(chart, name, x, upward(canvas, (table.cell(row, name) for row in _SLOTS)), colour, shape)
    name = title(table, "Correlation by detachment point", CHARTED_ROWS)
    return _finished(chart, name, _LOG_POINTS, {"num_format": "0%", "min": 0, "max": 1})


def _losses(canvas: Canvas) -> Any:
    table, chart = Answer(canvas, "losses"), _scatter(canvas)
    last = canvas.kept(Term(f"COUNT(INDEX({table.area},1,0))+2", len(table.rows[0]) if table.rows else 2))
    steps = _LOSS_POINTS - 1
    _, rows = canvas.column(floor(most(table.count - 1, 0) * slot / steps) + 1 for slot in range(_LOSS_POINTS))
    y = upward(canvas, (most(number(table.cell(row, last)), _LEAST_CHANCE) for row in rows))
    _line(chart, "Probability", across(canvas, (table.cell(row, "Loss") for row in rows)), y, styles.BLUE)
    scale = {"log_base": 10, "min": _LEAST_CHANCE, "max": 1, "num_format": "0.0###%", "crossing": "min"}
    axis: dict[str, object] = {"name": "Loss, % of the pool", "num_format": "0", "min": 0}
    return _finished(chart, title(table, "How likely is each loss by maturity?"), axis, scale, none=True)


def _backtest(canvas: Canvas) -> Any:
    """The first tranche's last periods. Its rows come first in the table."""
    table, chart = Answer(canvas, "all_backtest_detail"), _scatter(canvas)
    places = table.find("Tranche"), table.find("Contract")
    tranche, contract = (table.cell(1, at) for at in places)
    same = "*".join(f"(INDEX({table.area},0,{at.formula})={table.cell(1, at).formula})" for at in places)
    now = sum([row[at.value - 1] for at in places] == [tranche.value, contract.value] for row in table.rows)
    count = canvas.kept(when(table.failed, 0, Term(f"SUMPRODUCT({same})", now)))
    slots = range(1, _PERIODS + 1)
    _, rows = canvas.column(when(count < slot, NOT_AVAILABLE, most(count - _PERIODS, 0) + slot) for slot in slots)
    x = across(canvas, rows)
    for name, colour in zip((*METHODS, "Unhedged"), _COLOURS, strict=True):
        at = table.find(name)
        label = text(canvas, when(is_number(at), name, f"{name}: not run"))
        _line(chart, label, x, upward(canvas, (table.cell(row, at) for row in rows)), colour)
    name = title(table, joined("P&L of ", tranche, ", in %. ", canvas.option("HistorySource")))
    return _finished(chart, name, {"name": "Period", "num_format": "0"}, {"num_format": "0.0"}, position="right")


CHARTS: dict[str, Callable[[Canvas], Any]] = {
    "quote ranges": _quote_ranges,
    "thin band": functools.partial(_band, "thin_prices", 0, "Thin tranches by attachment", {"min": 0}),
    "equity band": functools.partial(_band, "equity_prices", 1, "Base tranches by detachment", _LOG_POINTS),
    "scenarios": _scenarios,
    "histogram": _histogram,
    "ranges by N": _ranges_by_resolution,
    "skew": _skew,
    "losses": _losses,
    "backtest": _backtest,
}
