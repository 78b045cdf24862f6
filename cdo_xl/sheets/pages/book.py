"""The Book sheet: the positions, with their value and risk under their totals."""

from cdo_xl.sheets import columns as c
from cdo_xl.sheets.blocks import Column, Input, Option, Page, Result, Text, Totals
from cdo_xl.tables.desk import BOOK_COLUMNS

_CHOSEN = Column(number='#,##0;"  "@', width=82, align="general", money=True)
"""A column for numbers or text. A long note runs on into the empty cells beside it."""
_ALL_COLUMNS = 24

BOOK = Page(
    "Book",
    "What is the book worth, and what is its risk?",
    (
        Text(
            "How to read it",
            "Mark is the upfront in % at the trade's coupon. Value is clean: the gain since the trade's own Upfront. "
            "CS01 is the gain from an index 1 bp wider, and Delta the index notional with that CS01. Theta is one "
            "day. JTD is one name defaulting now. Low and High hold for every model that fits, and Base corr is the "
            "value under base correlation.\nAmounts are in each series' currency, and Portfolio converts them at FX.",
            band=0,
            lane=0,
        ),
        Totals("blotter", band=0, lane=1),
        Input(
            "Positions",
            "Positions",
            "A tranche like 0-3%, or Index. A positive notional buys protection. Without its own Upfront and Running, "
            "a trade is at the market. Series is needed only where the market has several.",
            c.BLOTTER,
            rows=1_000,
            yellow=12,
            band=1,
            lane=0,
        ),
        Result(
            "blotter",
            "Value and risk",
            "Pick other columns from the list, or type your own between commas.",
            (c.HOLDING, *_CHOSEN.called(*[""] * 9)),
            model="robust",
            width=_ALL_COLUMNS,
            totals=True,
            band=1,
            lane=1,
            options=(Option("BookColumns", "Columns", Column(align="left", rule=c.any_or(*BOOK_COLUMNS)), 1, 6),),
        ),
    ),
    note_rows=(0, 2),
    long=True,
)
