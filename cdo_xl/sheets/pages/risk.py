"""The Risk sheet: what each quote, a large move and the years to maturity can do to the book."""

from cdo_xl import limits
from cdo_xl.sheets import columns as c
from cdo_xl.sheets.blocks import Chart, Column, Input, Option, Page, Result

_AMOUNT = c.MONEY.wide(70)
_CHART_PIXELS = 276

RISK = Page(
    "Risk",
    "What moves the book, and what flattens it?",
    (
        Result(
            "quote_risk",
            "Risk to each quote",
            "Gain is from that alone rising by one Unit. Hedge is the notional of that instrument with the same gain: "
            "trade the opposite of them all, and no quote moves the book.",
            (
                Column("Risk", width=68, align="left"),
                Column("Series", width=96, align="left"),
                c.YEARS,
                c.UNIT.wide(32),
                *c.MONEY.wide(64).called("Gain"),
                *c.MONEY.wide(78).called("Hedge"),
            ),
            model="robust",
            band=0,
            lane=0,
        ),
        Input("ScenarioMoves", "Move", "", (Column("bp"),), rows=9, headed=False, band=0, lane=1),
        Input(
            "ScenarioDefaults", "Defaults", "", (Column("Names", "0"),), rows=5, headed=False, band=0, lane=1, offset=1
        ),
        Result(
            "scenarios",
            "P&L by index move and immediate defaults",
            "Marks move with the index as under the Shift delta. With several series, the move and the defaults are "
            "the first one's, and the other indices move in proportion.",
            (Column("Move", '+General" bp";-General" bp";0" bp"', 66), *_AMOUNT.called(*["defaults"] * 5)),
            model="robust",
            band=0,
            lane=1,
            offset=3,
        ),
        Chart("scenarios", band=0, lane=2, width=_CHART_PIXELS),
        Result(
            "npv",
            "Simulated NPV, held to maturity",
            "In a strong model, with the market's Recovery, for the positions of one series. VaR and ES are losses. "
            "They depend on how dates are linked, which the quotes do not fix.",
            (
                *c.TRANCHE.called("Position"),
                *_AMOUNT.called("Mean", "Std error", "Std", "VaR 95%", "VaR 99%", "ES 99%", "Min", "Max"),
            ),
            model="weak",
            band=1,
            lane=1,
            options=(
                Option("Paths", "Paths", c.whole(limits.PATHS, number="#,##0"), 1),
                Option("Seed", "Seed", Column(number="0"), 3),
            ),
        ),
        Chart("histogram", rows=13, band=1, lane=2),
        Result(
            "npv_histogram",
            "The histogram's figures",
            "",
            (*c.MONEY.wide(110).called("From", "To"), Column("Probability", "0.000%", 110)),
            model="weak",
            band=0,
            lane=3,
        ),
    ),
    note_rows=(3, 2),
    unprinted=1,
    long=True,
)
