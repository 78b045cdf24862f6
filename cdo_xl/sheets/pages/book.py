"""The Book sheet: positions, with their value and risk."""

from cdo_xl import limits
from cdo_xl.sheets import columns as c
from cdo_xl.sheets.blocks import Chart, Column, Input, Option, Page, Result

BOOK = Page(
    "Book",
    "What is the book worth, and what can it lose?",
    (
        Input("ScenarioMoves", "Index move", "", (Column("bp"),), rows=9, headed=False, band=0, lane=0, offset=2),
        Input(
            "ScenarioDefaults", "Defaults", "", (Column("Names", "0"),), rows=5, headed=False, band=0, lane=0, offset=4
        ),
        Result(
            "scenarios",
            "P&L by index move and immediate defaults",
            "In the unit of Notional. Marks move with the index as under the Shift delta.",
            (Column("Move", '+General" bp";-General" bp";0" bp"', 66), *c.MONEY.called(*["defaults"] * 5)),
            model="robust",
            band=0,
            lane=1,
        ),
        Chart("scenarios", band=0, lane=1, offset=7),
        Chart("histogram", band=0, lane=2),
        Result(
            "npv_histogram",
            "The histogram's figures",
            "",
            (*c.MONEY.wide(110).called("From", "To"), Column("Probability", "0.000%", 110)),
            model="weak",
            band=0,
            lane=3,
        ),
        Input(
            "Positions",
            "Positions",
            "A tranche like 0-3%, or Index. A positive notional buys protection. Without its own Upfront and Running, "
            "a trade is at the market.",
            c.POSITION,
            rows=1_000,
            yellow=12,
            band=1,
            lane=0,
        ),
        Result(
            "book",
            "Value and risk",
            "Low and High are robust bounds, and the portfolio's bound the whole book at once. CS01 is the gain from "
            "an index 1 bp wider, and Delta the index notional with that CS01. Theta is one day. JTD is one name "
            "defaulting now at Recovery, and JTD zero at none. Live moves the value from Ref to the index spread.",
            (
                *c.TRANCHE.called("Position"),
                c.YEARS,
                *c.MONEY.called("Notional", "Value", "Low", "High"),
                *c.SMALL_MONEY.called("CS01"),
                *c.MONEY.called("Delta"),
                *c.SMALL_MONEY.called("Gamma", "Theta"),
                *c.MONEY.called("JTD", "JTD zero", "Live"),
            ),
            model="robust",
            band=1,
            lane=1,
        ),
        Result(
            "npv",
            "Simulated NPV, held to maturity",
            "In a strong model, with the market's Recovery. VaR and ES are losses. They depend on how dates are "
            "linked, which the quotes do not fix.",
            (
                *c.TRANCHE.called("Position"),
                *c.MONEY.called("Mean", "Std error", "Std", "VaR 95%", "VaR 99%", "ES 99%", "Min", "Max"),
            ),
            model="weak",
            band=1,
            lane=2,
            options=(
                Option("Paths", "Paths", c.whole(limits.PATHS, number="#,##0"), 1),
                Option("Seed", "Seed", Column(number="0"), 3),
            ),
        ),
    ),
    note_rows=(3, 2),
    unprinted=1,
    long=True,
)
