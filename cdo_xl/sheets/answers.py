"""A result's cells as other formulas see them: through its defined name, so that they follow it as it grows."""

from dataclasses import dataclass

from cdo_xl.sheets import strong_switch
from cdo_xl.sheets.blocks import Result
from cdo_xl.sheets.canvas import Canvas
from cdo_xl.sheets.formulas import Operand, Term, joined, or_else, term, when
from cdo_xl.sheets.pages import RESULTS
from cdo_xl.sheets.wiring import area_name
from cdo_xl.tables.results import ERROR, MISSING, Table, failed

_SMALL_AMOUNT = 1_000
_UNREACHED = "No result: the functions did not run, or something stands in this table's way. See the Help sheet."


@dataclass(frozen=True)
class Answer:
    """The answer to one question."""

    canvas: Canvas
    name: str

    @property
    def block(self) -> Result:
        """How it is laid out."""
        return RESULTS[self.name]

    @property
    def area(self) -> str:
        """Its defined name."""
        return area_name(self.name)

    @property
    def rows(self) -> Table:
        """The rows under its header, as they are now."""
        return self._table[self._heads :]

    @property
    def headers(self) -> list[object]:
        """Its columns. A workbook of values can be given a table with fewer methods than the template asks for."""
        given = not self.canvas.live and not failed(self._table)
        return [*self._table[self._heads - 1]] if given else [column.name for column in self.block.columns]

    @property
    def failed(self) -> Term:
        """Whether it is an error, which a formula gives as a real one and a button as text."""
        return or_else(self.at(1, 1).equals(ERROR), True)

    @property
    def switched_off(self) -> Term:
        """Whether its error only means that it was not asked."""
        if self.name != strong_switch.QUESTION:
            return term(False)
        return or_else(self.canvas.option(strong_switch.OPTION).equals(strong_switch.OFF), False)

    @property
    def error(self) -> Term:
        """Its error's message, or nothing."""
        message = or_else(joined(self.at(1, 2), ""), "")
        return when(self.failed, when(message.equals(""), _UNREACHED, message))

    @property
    def note(self) -> Term:
        """The last cell of its summary row."""
        return or_else(joined(self.at(1, len(self.block.summary) + 2), ""), "")

    @property
    def count(self) -> Term:
        """How many rows it has under its header."""
        filled = Term(f"MAX(COUNTA(INDEX({self.area},0,1))-{self._heads},0)", len(self.rows))
        return self.canvas.kept(when(self.failed, 0, filled))

    @property
    def has_gaps(self) -> Term:
        """Whether any of its cells is n/a."""
        return Term(f'(COUNTIF({self.area},"{MISSING}")>0)', any(MISSING in row for row in self._table))

    @property
    def is_small(self) -> Term:
        """Whether its numbers are so small that they need decimals, as those of a book of unit notionals do."""
        numbers = [abs(cell) for row in self._table for cell in row if isinstance(cell, int | float)]
        largest = Term(f"MAX(MAX({self.area}),-MIN({self.area}))", max(numbers, default=0))
        return or_else(largest < _SMALL_AMOUNT, False)

    def count_of(self, key: str) -> Term:
        """How many rows start with `key`."""
        return Term(f'COUNTIF(INDEX({self.area},0,1),"{key}")', sum(row[0] == key for row in self.rows))

    def at(self, row: Operand, column: Operand) -> Term:
        """A cell of the whole table, counted from 1."""
        down, across = term(row), term(column)
        formula = f"INDEX({self.area},{down.formula},{across.formula})"
        if down.value is None or across.value is None:
            return Term(formula, None)
        r, c = int(down.value) - 1, int(across.value) - 1
        return Term(formula, self._table[r][c] if 0 <= r < len(self._table) and 0 <= c < len(self._table[r]) else "")

    def cell(self, row: Term | int, column: str | Term | int) -> Term:
        """A cell by its row under the header, counted from 1, and its column's header or number."""
        return self.at(row + self._heads, self.headers.index(column) + 1 if isinstance(column, str) else column)

    def whole(self, column: str) -> str:
        """A reference to all of one column."""
        return f"INDEX({self.area},0,{self.headers.index(column) + 1})"

    def find(self, header: str) -> Term:
        """The number of a column that moves with the methods asked for. It is an error if there is none."""
        top = self._table[0]
        place = Term(f'MATCH("{header}",INDEX({self.area},1,0),0)', top.index(header) + 1 if header in top else None)
        return self.canvas.kept(place)

    def look_up(self, key: str, column: str) -> Term:
        """A cell of the first row that starts with `key`, or nothing."""
        at = self.headers.index(column)
        formula = f'INDEX({self.whole(column)},MATCH("{key}",INDEX({self.area},0,1),0))&""'
        return or_else(Term(formula, next((str(row[at]) for row in self.rows if row[0] == key), None)), "")

    @property
    def _table(self) -> Table:
        return self.canvas.answer(self.name)

    @property
    def _heads(self) -> int:
        return 1 + bool(self.block.summary)
