"""The Bespoke sheet: tranches of another pool."""

from cdo_xl import limits
from cdo_xl.sheets import columns as c
from cdo_xl.sheets.blocks import Column, Input, Page, Result

BESPOKE = Page(
    "Bespoke",
    "What is a tranche of another pool worth, and which names drive it?",
    (
        Input(
            "PoolTargets",
            "Tranches of the pool",
            "With Running: an upfront. Without: a par spread.",
            c.TARGET,
            rows=6,
            band=0,
            lane=0,
        ),
        Result(
            "bespoke",
            "Model prices",
            "",
            (*c.UNDER_SUMMARY, *c.PRICE.wide(66).called("Mark", "Base corr"), c.EXPECTED_LOSS),
            (c.MISS,),
            missing=c.NO_BASE,
            band=0,
            lane=1,
        ),
        Input(
            "PoolPositions",
            "Positions in the pool",
            "For the names' risk. A positive notional buys protection.",
            (*c.POINTS, c.NOTIONAL, c.RUNNING),
            rows=6,
            band=0,
            lane=2,
        ),
        Input(
            "Pool",
            "Pool",
            "Names called Synthetic are made up. For curves, insert columns and head them 3Y, 5Y... in place of "
            "Spread. Notional and Recovery may be left empty.",
            c.POOL,
            rows=limits.NAMES.most,
            yellow=12,
            band=1,
            lane=0,
        ),
        Result(
            "name_risk",
            "Each name's risk in those positions",
            "CS01 moves that name alone by 1 bp, and Hedge is the notional of its CDS with the same CS01. JTD is its "
            "default now at its recovery, and JTD zero at none.",
            (
                Column("Name", width=110, align="left"),
                Column("Spread", "#,##0.0"),
                *c.MONEY.called("CS01"),
                *c.MONEY.wide(80).called("Hedge", "JTD", "JTD zero"),
            ),
            model="robust",
            band=1,
            lane=1,
        ),
        Input(
            "Constituents",
            "The index's own names",
            "Optional. Left empty, the names behind the quotes are taken to be alike.",
            c.POOL,
            rows=limits.NAMES.most,
            yellow=12,
            band=1,
            lane=2,
        ),
    ),
    note_rows=(3, 3),
    upright=True,
    long=True,
)
