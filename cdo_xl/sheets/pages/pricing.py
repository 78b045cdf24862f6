"""The Pricing sheet: marks and bounds of tranches that are not quoted."""

from cdo_xl import limits
from cdo_xl.sheets import columns as c
from cdo_xl.sheets.blocks import Chart, Input, Page, Result

PRICING = Page(
    "Pricing",
    "What is a tranche worth?",
    (
        Input(
            "Targets",
            "Tranches to price",
            "With Running: an upfront. Without: a par spread. Another number of Names has strong bounds, and no mark.",
            (*c.TARGET, c.whole(limits.NAMES, "Names"), c.TENOR),
            rows=10,
            band=0,
            lane=0,
        ),
        Result(
            "prices",
            "Marks, between their robust bounds",
            "Base inside says if base correlation's price is within the bounds. Live moves the mark from Ref.",
            c.PRICES,
            (c.MISS,),
            missing=c.NO_BASE,
            band=0,
            lane=1,
        ),
        Result(
            "bounds",
            "Bounds if every name recovers the same",
            "Over the models that fit the quotes with the market's Recovery. A mark has random recoveries, so it can "
            "lie outside these.",
            c.BOUNDS,
            model="weak",
            band=0,
            lane=2,
        ),
        Input(
            "ThinTargets",
            "Thin tranches",
            "For the chart. Give all a running spread, or none.",
            c.TARGET,
            rows=10,
            band=1,
            lane=0,
        ),
        Result("thin_prices", "Their marks and bounds", "", c.PRICES, (c.MISS,), missing=c.NO_BASE, band=1, lane=1),
        Chart("thin band", band=1, lane=2),
        Input("EquityTargets", "Base tranches", "For the chart.", c.POINTS, rows=10, band=2, lane=0),
        Result("equity_prices", "Their marks and bounds", "", c.PRICES, (c.MISS,), missing=c.NO_BASE, band=2, lane=1),
        Chart("equity band", band=2, lane=2),
    ),
    note_rows=(3, 2, 2),
)
