"""What the writers of one workbook share: the book, its inputs and answers, and the hidden sheet's free cells."""

import datetime as dt
from collections.abc import Iterable, Mapping
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from cdo_xl.sheets import strong_switch
from cdo_xl.sheets.formulas import Term
from cdo_xl.sheets.layout import Place, reference
from cdo_xl.sheets.pages import RESULTS
from cdo_xl.sheets.styles import Styles
from cdo_xl.sheets.wiring import READINGS, arranged, input_rows
from cdo_xl.tables.desk import INPUT_NAMES, Desk, Rows
from cdo_xl.tables.results import Table, failure

WORKINGS = "Workings"

_NO_HISTORY = failure("There is no history. Paste one, with its headers in the dark row, or use cdo-xl backtest.")


class _EmptyText(str):
    """A formula's value of empty text. XlsxWriter saves a plain "" as no value at all, which can be read as 0."""

    __hash__ = str.__hash__

    def __eq__(self, other: object) -> bool:
        return False


def _untitled(rows: Rows) -> Rows:
    """A file's table from its header on, without the lines of one cell above it."""
    wide = (number for number, row in enumerate(rows) if sum(cell is not None for cell in row) > 1)
    return rows[next(wide, 0) :]


class Canvas:
    """An XlsxWriter workbook being filled. Unless it is `live`, it gets values in place of formulas."""

    def __init__(self, book: Any, desk: Desk, known: Mapping[str, Table], *, live: bool) -> None:
        self.book, self.live, self.styles = book, live, Styles(book)
        self.inputs = {name: input_rows(desk, name) for name in INPUT_NAMES}
        if not live:
            self.inputs |= {name: _untitled(self.inputs[name]) for name in ("History", "Pool", "Constituents")}
        switch = strong_switch.automatic(self.inputs) if live else None
        self.formulas = {strong_switch.OPTION: switch} if switch else {}  # The inputs that start as formulas.
        self.inputs |= {name: [[formula.value]] for name, formula in self.formulas.items()}
        # Saved values must be those that the formulas give for the cells as written.
        self.desk = Desk(desk.title, dict(self.inputs), self.inputs) if live else desk
        self.places: dict[str, Place] = {}
        self.shared: dict[str, Term] = {}
        self._answers = {name: arranged(name, table) for name, table in known.items()}
        self._next_working = 0

    def answer(self, question: str) -> Table:
        """The table that a question has in this workbook."""
        if question not in self._answers:
            self._answers[question] = self._unasked(question) or arranged(question, self.desk.answer(question))
        return self._answers[question]

    def _unasked(self, question: str) -> Table | None:
        """What stands for the answer to a question that lacks an input."""
        if question in READINGS:
            return None if self.desk.given else failure("The inputs are not known.")
        if "backtest" in question and not self.inputs["History"]:
            return _NO_HISTORY
        if question == "explain" and not self.inputs["MarketBefore"]:
            return [[column.name for column in RESULTS[question].columns]]
        return None

    def option(self, name: str) -> Term:
        """An input of one cell."""
        value = next((row[0] for row in self.inputs[name] if row), None)
        return Term(name, "" if value is None else value)

    def put(self, sheet: Any, row: int, column: int, value: object, style: Any = None) -> None:
        """Write a value as its own type, or a term as a formula. Text stays text, whatever it starts with."""
        if isinstance(value, Term) and self.live:
            saved = "#N/A" if value.value is None else _EmptyText() if value.value == "" else value.value
            if value.array:
                sheet.write_array_formula(row, column, row, column, f"={value.formula}", style, saved)
            else:
                sheet.write_formula(row, column, f"={value.formula}", style, saved)
        elif isinstance(value, Term):
            self.put(sheet, row, column, value.value, style)
        elif value is None or value == "":
            sheet.write_blank(row, column, None, style)
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value, style)
        elif isinstance(value, dt.date):
            sheet.write_datetime(row, column, value, style or self.styles(num_format="yyyy-mm-dd"))
        elif isinstance(value, int | float):
            sheet.write_number(row, column, value, style)
        else:
            text = str(value)
            # XlsxWriter would pass text that looks like its own markup for rich text straight through.
            sheet.write_string(row, column, text + " " * (text.startswith("<r>") and text.endswith("</r>")), style)

    def fill(self, sheet: Any, box: tuple[int, int, int, int], value: object, style: Any, name: str = "") -> None:
        """Write one value over the cells from (top, left) to (bottom, right), and give the first a name."""
        if box[:2] != box[2:]:
            sheet.merge_range(*box, "", style)
        self.put(sheet, *box[:2], value, style)
        if name:
            self.name(name, sheet, *box[:2])

    def name(self, name: str, sheet: Any, *box: int) -> None:
        """Define a name."""
        self.book.define_name(name, f"={reference(sheet.name, *box)}")

    def colour(self, sheet: Any, box: tuple[int, int, int, int], *rules: tuple[str, Mapping[str, object]]) -> None:
        """Give cells the looks of each test that holds. In a test, {cell} is the cell itself."""
        for test, looks in rules:
            criteria = "=" + test.replace("{cell}", xl_rowcol_to_cell(*box[:2]))
            style = self.styles.conditional(looks)
            sheet.conditional_format(*box, {"type": "formula", "criteria": criteria, "format": style})

    def workings(self, width: int) -> tuple[Any, int]:
        """The hidden sheet, and the first of some free columns on it."""
        self._next_working += width
        return self.book.get_worksheet_by_name(WORKINGS), self._next_working - width

    def column(self, terms: Iterable[Term]) -> tuple[str, list[Term]]:
        """Write terms down the hidden sheet. Returns a reference to them all, and a term for each one's cell."""
        sheet, at = self.workings(1)
        cells = []
        for row, each in enumerate(terms):
            self.put(sheet, row, at, each)
            cells.append(Term(reference(WORKINGS, row, at), each.value))
        return f"={reference(WORKINGS, 0, at, len(cells) - 1)}", cells

    def named(self, name: str, value: Term) -> str:
        """Name a term's cell. Conditional formats can reach another sheet only so."""
        if name not in self.shared:
            self.book.define_name(name, f"={self.kept(value, name).formula}")
        return name

    def kept(self, value: Term, key: str = "") -> Term:
        """A cell of the hidden sheet that holds a term: the same cell whenever the same key is given."""
        key = key or value.formula
        if key not in self.shared:
            self.shared[key] = self.column([value])[1][0]
        return self.shared[key]
