"""Worksheet formulas that know their own values.

A workbook is saved with the value of every formula, so that it reads rightly before macros are enabled, and a
workbook of values holds those alone. Building both from one expression keeps them in step.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

_LONGEST_LITERAL = 255  # Excel's limit for text inside a formula.


@dataclass(frozen=True)
class Term:
    """A formula and its value now. None stands for an error, and an empty cell is empty text.

    One that works on whole ranges, cell by cell, is an `array`. It needs a cell to itself.
    """

    formula: str
    value: Any
    array: bool = False

    def __add__(self, other: "Operand") -> "Term":
        return _infix("+", operator.add, self, other)

    def __sub__(self, other: "Operand") -> "Term":
        return _infix("-", operator.sub, self, other)

    def __mul__(self, other: "Operand") -> "Term":
        return _infix("*", operator.mul, self, other)

    def __truediv__(self, other: "Operand") -> "Term":
        return _infix("/", operator.truediv, self, other)

    def __gt__(self, other: "Operand") -> "Term":
        return _infix(">", operator.gt, self, other)

    def __lt__(self, other: "Operand") -> "Term":
        return _infix("<", operator.lt, self, other)

    def equals(self, other: "Operand") -> "Term":
        """Excel's =, which ignores case."""
        return _infix("=", lambda a, b: a.lower() == b.lower() if type(a) is type(b) is str else a == b, self, other)


Operand: TypeAlias = Term | str | float | bool

NOT_AVAILABLE = Term("NA()", None)


def term(value: Operand) -> Term:
    """A constant as a term."""
    if isinstance(value, Term):
        return value
    if isinstance(value, str):
        pieces = (value[at : at + _LONGEST_LITERAL] for at in range(0, max(len(value), 1), _LONGEST_LITERAL))
        return Term("&".join('"' + piece.replace('"', '""') + '"' for piece in pieces), value)
    return Term(str(value).upper(), value)


def call(name: str, function: Callable[..., object], *arguments: Operand) -> Term:
    """Excel's function `name`, and the Python that does the same. An error in any argument is passed on."""
    terms = [term(each) for each in arguments]
    return Term(f"{name}({','.join(each.formula for each in terms)})", _evaluated(function, terms))


def when(test: Term, then: Operand, otherwise: Operand = "") -> Term:
    """IF."""
    yes, no = term(then), term(otherwise)
    value = None if test.value is None else yes.value if test.value else no.value
    return Term(f"IF({test.formula},{yes.formula},{no.formula})", value)


def or_else(attempt: Term, fallback: Operand) -> Term:
    """IFERROR."""
    other = term(fallback)
    return Term(f"IFERROR({attempt.formula},{other.formula})", other.value if attempt.value is None else attempt.value)


def joined(*pieces: Operand) -> Term:
    """Texts and numbers, one after another."""
    terms = [term(each) for each in pieces]
    value = _evaluated(lambda *values: "".join(v if isinstance(v, str) else f"{v:.15g}" for v in values), terms)
    return Term(f"({'&'.join(each.formula for each in terms)})", value)


def is_number(cell: Term) -> Term:
    """ISNUMBER."""
    return Term(f"ISNUMBER({cell.formula})", type(cell.value) in (int, float))


def number(cell: Term) -> Term:
    """The cell's number, and an error if it is empty or holds text."""
    return when(is_number(cell), cell, NOT_AVAILABLE)


def contains(text: Term, words: str) -> Term:
    """Whether the words are in the text."""
    return Term(f"ISNUMBER(FIND({term(words).formula},{text.formula}))", words in str(text.value))


def any_of(*tests: Term) -> Term:
    """OR."""
    return call("OR", lambda *values: any(values), *tests)


def least(*terms: Operand) -> Term:
    """MIN."""
    return call("MIN", min, *terms)


def most(*terms: Operand) -> Term:
    """MAX."""
    return call("MAX", max, *terms)


def floor(value: Term) -> Term:
    """INT."""
    return call("INT", lambda x: x // 1, value)


def _infix(symbol: str, function: Callable[..., object], left: Term, right: Operand) -> Term:
    other = term(right)
    return Term(f"({left.formula}{symbol}{other.formula})", _evaluated(function, [left, other]))


def _evaluated(function: Callable[..., object], terms: list[Term]) -> object:
    if any(each.value is None for each in terms):
        return None
    try:
        return function(*(each.value for each in terms))
    except (ArithmeticError, TypeError, ValueError):  # Where Excel has #DIV/0! or #VALUE!.
        return None
