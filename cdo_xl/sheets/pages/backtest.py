"""The Backtest sheet: how each delta would have hedged a history."""

from cdo_xl.sheets import columns as c
from cdo_xl.sheets.blocks import Chart, Column, Input, Option, Page, Result

BACKTEST = Page(
    "Backtest",
    "How much P&L would each delta have hedged?",
    (
        Chart("backtest", rows=14, band=0, lane=0),
        Input(
            "History",
            "History",
            "Date and Index spread beside the quotes, long or wide: the headers can be retyped. The other market rows "
            "are the Desk sheet's. Source shows wherever the history is used, so change it with the data.",
            (Column("Date", "yyyy-mm-dd", 72), *Column(width=60).called(*[""] * 11)),
            rows=1_300,
            yellow=24,
            header_lines=3,
            band=0,
            lane=1,
            options=(Option("HistorySource", "Source", Column(align="left"), 1, 5),),
        ),
        Result(
            "all_backtest_detail",
            "P&L by period, in % of tranche notional",
            "",
            (
                Column("Date", width=72, align="left"),
                c.TRANCHE,
                *Column("", "0.0000", 72).called("Unhedged", *c.METHODS),
                *c.WORD.wide(72).called("Contract", "From"),
            ),
            band=0,
            lane=2,
        ),
        Result(
            "all_backtest",
            "Deviation of P&L, in % of tranche notional",
            "Yesterday's contract and hedge, revalued at today's quotes. A short history is weak evidence for any "
            "method. Methods: all, or some between commas. Entropy and Scaled are slow.",
            (
                c.TRANCHE,
                Column("Hedge", width=62, align="left"),
                Column("Std", "0.0000", 50),
                *c.SHARE.wide(62).called("Reduction"),
                *c.WORD.wide(68).called("Contract"),
                *c.COUNT.called("Periods", "Repaired", "Skipped", "Gaps", "Unsorted"),
            ),
            options=(Option("BacktestMethods", "Methods", c.SOME_METHODS, 1, 3),),
            band=1,
            lane=0,
        ),
    ),
    note_rows=(2, 2),
    unprinted=1,
    long=True,
)
