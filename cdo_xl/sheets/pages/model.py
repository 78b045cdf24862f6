"""The Model sheet: what the models that fit the quotes say."""

from cdo_xl import limits
from cdo_xl.sheets import columns as c
from cdo_xl.sheets.blocks import Chart, Column, Input, Option, Page, Result

MODEL = Page(
    "Model",
    "What do the models that fit the quotes say?",
    (
        Chart(
            "ranges by N",
            rows=14,
            band=0,
            lane=0,
            last_lane=1,
            offset=0,
            options=(Option("ChartFrom", "Quote to chart", c.whole(limits.QUOTES), 4),),
        ),
        Chart("skew", rows=14, band=0, lane=2),
        Chart(
            "losses",
            rows=14,
            band=0,
            lane=3,
            last_lane=4,
            options=(Option("LossModel", "Model", c.one_of("weak", "strong"), 3),),
        ),
        Input("Resolutions", "N", "", (c.RESOLUTION,), rows=10, headed=False, band=1, lane=0),
        Result(
            "strong_ranges",
            "Strong ranges by N",
            "N is the number of steps in the common factor, and the word limit covers every N. A quote outside its "
            "range fits no strong model at that N.",
            (c.TRANCHE, c.YEARS, *c.COUNT.called("N"), c.UNIT, *c.CHECK[:3], *c.TRUTH.called("Inside")),
            missing=c.OTHERS_DO_NOT_FIT,
            band=1,
            lane=1,
        ),
        Result(
            "correlations",
            "Implied Gaussian correlations",
            "Base is at the detachment point.",
            (c.TRANCHE, c.YEARS, *c.SHARE.wide(78).called("Base", "Compound", "Compound 2")),
            missing="no such correlation gives the quote",
            band=1,
            lane=2,
        ),
        Input(
            "BasketRanks", "Trigger", "", (c.whole(limits.NAMES, "k"),), rows=30, yellow=6, headed=False, band=1, lane=3
        ),
        Result(
            "baskets",
            "Bounds on k-th to default swaps",
            "Par spreads, with every name recovering the market's Recovery. Leave Names empty for the whole pool.",
            (
                *c.COUNT.wide(60).called("k", "Names"),
                *c.WORD.called("Model"),
                c.UNIT,
                *c.PRICE.wide(70).called("Low", "High"),
            ),
            model="weak",
            band=1,
            lane=4,
            options=(Option("BasketNames", "Names", c.whole(limits.NAMES), 1),),
        ),
        Result(
            "losses",
            "The probability of each loss, by payment date in years",
            "Loss is in % of the pool. Many models fit: this is the one with the greatest entropy.",
            (*c.COUNT.called("Defaults"), Column("Loss", "0.00"), *Column("", "0.0000%", 62).called(*["years"] * 4)),
            model="weak",
            width=limits.PAYMENT_DATES.most + 2,
            band=0,
            lane=5,
        ),
    ),
    note_rows=(2, 3),
    unprinted=1,
    long=True,
)
