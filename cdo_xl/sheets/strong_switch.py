"""The first sheet's strong range switches itself off when there are many quotes.

It takes about a second for 10 quotes over two maturities, and several for 15 over three: too long for every edit.
So the cell that holds its N starts as a formula, which the user can type over. The function refuses the word for
off at once, and the sheet shows advice in place of that error.
"""

from cdo_xl.sheets.formulas import Term, when
from cdo_xl.tables.desk import DESK_RESOLUTION, Rows

QUESTION, OPTION, OFF = "desk_ranges", "DeskResolution", "off"
MOST_QUOTES = 12
ADVICE = (
    f"Off beyond {MOST_QUOTES} quotes, where it takes seconds. Type an N below, or press Run model on the Model sheet."
)


def automatic(inputs: dict[str, Rows]) -> Term | None:
    """The cell's formula, unless the user has chosen another N."""
    if inputs[OPTION] not in ([[DESK_RESOLUTION]], [[OFF]]):
        return None
    filled = Term("COUNTA(INDEX(Quotes,0,1))", len(inputs["Quotes"]))
    return when(filled - 1 > MOST_QUOTES, OFF, DESK_RESOLUTION)
