"""The report's first screen: verdict, cause, each quote's range and delta, and the marks."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from cdo_xl.cli.findings import Findings
from cdo_xl.cli.terminal import colour_of
from cdo_xl.market.schedule import years_to
from cdo_xl.tables.results import MISSING, Table, Value, failed

Line: TypeAlias = tuple[str, str]
"""Text and its style."""

Row: TypeAlias = dict[str, Value]

_WIDEST_TEXT = 110
_MOST_REMARKS = 3
_FEWEST_QUOTES, _FEWEST_MARKS, _FEWEST_COLUMNS = 4, 2, 3
_GAP = "  "
_DECIMALS = {"%": 3, "bp": 2}
_SAME_YEARS = 1e-9
_UNSUMMARISED = ("Recovery", "Index curve", "Index coupon", "If incompatible", "Payment dates", "Hazard rate", "Quotes")
"""Market rows that the verdict repeats, or that only the full report has room for."""

_VERDICTS = {
    "COMPATIBLE": "no arbitrage, if {assumptions}.",
    "INCOMPATIBLE": "no model fits, if {assumptions}. {miss}",
    "UNDECIDED": "on the very edge of what fits, if {assumptions}.",
}


@dataclass(frozen=True)
class _Block:
    """A table under its caption. Where the screen is short, the rows that come first in `ranks` stay.

    Where it is narrow, the last columns go.
    """

    caption: list[Line]
    header: list[str]
    rows: list[list[str]]
    ranks: Sequence[int] = ()

    def lines(self, most: int, width: int) -> list[Line]:
        if not self.rows:
            return self.caption
        shown = len(self.rows) if len(self.rows) <= most + 1 else most  # One more takes no more room than saying so.
        table = [self.header, *(self.rows[n] for n in sorted((self.ranks or range(len(self.rows)))[:shown]))]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        while len(widths) > _FEWEST_COLUMNS and sum(widths) + len(_GAP) * (len(widths) - 1) > width:
            widths.pop()
        texts = [_GAP.join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in table]
        rest = [(f"and {len(self.rows) - shown} more", "dim")] * (shown < len(self.rows))
        return [*self.caption, (texts[0], "underline"), *((text, "") for text in texts[1:]), *rest]


def summary(findings: Findings, width: int, height: int) -> list[Line]:
    """Lines that fit a screen of this size, if the verdict and the first few rows do."""
    width = min(width, _WIDEST_TEXT)
    head, verdict = _head(findings, width), _verdict(findings, width)
    quotes, marks = _quotes(findings, width), _marks(findings, width)
    most_quotes, most_marks, gap = len(quotes.rows), len(marks.rows), [("", "")]
    while True:
        lines = [*head, *gap, *verdict, *gap, *quotes.lines(most_quotes, width), *gap, *marks.lines(most_marks, width)]
        if len(lines) <= height:
            return lines
        if gap and len(lines) - 3 <= height:
            gap = []
        elif most_marks > _FEWEST_MARKS and (most_marks > most_quotes / 2 or most_quotes <= _FEWEST_QUOTES):
            most_marks -= 1
        elif most_quotes > _FEWEST_QUOTES:
            most_quotes -= 1
        elif gap:
            gap = []
        else:
            return lines


def _head(findings: Findings, width: int) -> list[Line]:
    terms = "; ".join(term for term in findings.terms() if not term.startswith(_UNSUMMARISED))
    terms = terms.replace("Index spread", "Index").replace(" %", "%").replace(" years; Maturity", ",")
    terms = re.sub(r"Maturity [\d.]+, date", "Maturity", terms)
    terms = re.sub("(?<!;) ", "\N{NO-BREAK SPACE}", terms)  # So that a line breaks only between two of them.
    lines = _wrapped(findings.desk.title, "bold", width, 1) + _wrapped(terms, "", width, 2)
    remarks = findings.remarks(("Ignored",))  # Warnings have gone to the error stream.
    for remark in remarks[:_MOST_REMARKS]:
        lines += _wrapped(remark, "yellow", width)
    more = len(remarks) - _MOST_REMARKS
    return lines + [(f"and {more} more on how the input was read", "yellow")] * (more > 0)


def _verdict(findings: Findings, width: int) -> list[Line]:
    (verdict, distance, *_), (cause, *rest) = findings["weak_check"][0], findings["diagnosis"][0]
    miss = f"The quotes miss by {distance:.3g}% upfront." if isinstance(distance, float) else ""
    meaning = _VERDICTS[str(verdict)].format(assumptions=findings.assumptions(), miss=miss)
    lines = _wrapped(f"{verdict}: {meaning}", f"bold {colour_of(verdict)}", width)
    why = f"Cause: not found. {rest[0]}" if failed(findings["diagnosis"]) else f"Cause: {cause}. {rest[1]}"
    return lines + _wrapped(why, "", width)


def _quotes(findings: Findings, width: int) -> _Block:
    """Each quote's weak range, then its strong one or, where none fits, the nearest quote that does."""
    weak, fits = _rows(findings["weak_check"][1:]), findings["weak_check"][0][0] == "COMPATIBLE"
    strong = _rows(findings["limit_ranges"]) if fits else []
    deltas = {(row["Tranche"], row["Maturity"]): row for row in _rows(findings["desk_deltas"])}
    dated = len({row["Maturity"] for row in weak}) > 1
    rows = []
    for number, row in enumerate(weak):
        second = _range(strong[number]) if strong else MISSING if fits else _price(row, "Nearest")
        delta = deltas.get((row["Tranche"], row["Maturity"]), {})
        hedges = [_number(delta.get(method, MISSING), 2) for method in ("Shift", "Gaussian")] if deltas else []
        rows.append([_label(row, dated), _price(row, "Market", unit=True), _range(row), second, *hedges])
    header = ["Tranche", "Quote", "Weak range", "Strong range" if fits else "Nearest fit"]
    caption = "Ranges, given the other quotes. Weak: any such model."
    caption += " Strong: names default independently, given the economy." * fits
    if deltas:
        header += ["Shift delta", "Gaussian"]
        caption += " Deltas: index notional per unit of tranche."
    lines = _wrapped(caption, "bold", width)
    if deltas and findings.repaired("weak_check"):
        which = "Both" if findings.repaired("robust_check") else "The Gaussian"
        lines += _wrapped(f"{which} deltas rest on REPAIRED quotes.", "yellow", width)
    elif not deltas and findings["desk_deltas"] != findings["prices"]:  # Else the marks give the same reason.
        lines += _wrapped(f"No deltas. {findings['desk_deltas'][0][1]}", "yellow", width)
    usual = years_to(findings.market, None)
    ranks = sorted(range(len(weak)), key=lambda n: abs(float(weak[n]["Maturity"]) - usual) > _SAME_YEARS)
    return _Block(lines, header, rows, ranks)


def _marks(findings: Findings, width: int) -> _Block:
    prices = findings["prices"]
    if failed(prices):
        subject = "marks or deltas" if prices == findings["desk_deltas"] else "marks"
        return _Block(_wrapped(f"No {subject}. {prices[0][1]}", "yellow", width), [], [])
    marks, repaired = _rows(prices[1:]), prices[0][0] == "REPAIRED"
    dated = len({row["Maturity"] for row in marks}) > 1
    rows = [
        [
            *(_label(row, dated), _price(row, "Mark", unit=True), _range(row)),
            _price(row, "Base corr") + " outside" * (row["Base inside"] is False),
            _number(row["Delta"], 2),
        ]
        for row in marks
    ]
    header = ["Tranche", "Mark", "Bounds", "Base correlation", "Shift delta"]
    if any(row["Live"] != row["Mark"] for row in marks):
        header[1:2] = ["Mark at Ref", "Live"]
        header[-2] = "Base corr"
        rows = [[*line[:2], _price(row, "Live"), *line[2:]] for line, row in zip(rows, marks, strict=True)]
    mean = f" averaging {100 * findings.market.recovery:g}%" * findings.market.is_flat
    caption = f"Marks{' on REPAIRED quotes' * repaired}{findings.about('Targets')}. Bounds: any recoveries{mean}."
    return _Block(_wrapped(caption, "bold yellow" if repaired else "bold", width), header, rows)


def _rows(table: Table) -> list[Row]:
    """The rows under a header, or none for an error."""
    return [] if failed(table) else [dict(zip(map(str, table[0]), row, strict=True)) for row in table[1:]]


def _label(row: Row, dated: bool) -> str:
    return f"{row['Tranche']}" + f" {float(row['Maturity']):.3g}Y" * dated


def _price(row: Row, column: str, *, unit: bool = False) -> str:
    return _number(row[column], _DECIMALS[str(row["Unit"])]) + f" {row['Unit']:<2}" * unit


def _range(row: Row) -> str:
    low, high = _price(row, "Low"), _price(row, "High")
    return MISSING if low == high == MISSING else f"{low} to {high}"


def _number(value: Value, decimals: int) -> str:
    return f"{value:z,.{decimals}f}" if isinstance(value, float) else str(value)


def _wrapped(text: str, style: str, width: int, most: int | None = None) -> list[Line]:
    lines = textwrap.wrap(text, width, break_on_hyphens=False, max_lines=most, placeholder=" ...")
    return [(line.replace("\N{NO-BREAK SPACE}", " "), style) for line in lines]
