"""The P&L sheet: why the book has moved, beside yesterday's quotes and market."""

from dataclasses import replace

from cdo_xl.sheets import columns as c
from cdo_xl.sheets.blocks import Page, Result, Text, Totals
from cdo_xl.sheets.pages.desk import MARKET, QUOTES

_PARTS = ("Carry", "Defaults", "Rate", "Index", "Tranches")

EXPLAIN = Page(
    "P&L",
    "Why has the book moved since yesterday?",
    (
        Totals("explain", band=0, lane=0),
        Text(
            "How to read it",
            "The parts are full revaluations, one after another, and add up to P&L. Carry is the coupon earned and the "
            "passing of time. Defaults includes what was paid. Index is the index's move, with the tranches following "
            "it by Shift. Tranches is what the new quotes add.\nAmounts are in each series' currency, and Portfolio "
            "converts them at FX.",
            band=0,
            lane=1,
        ),
        Result(
            "explain",
            "P&L of each position",
            "In the order of the Book sheet. Each position is taken as held since yesterday, and one without its own "
            "Upfront and Running as struck at yesterday's market.",
            (c.HOLDING, *c.MONEY.wide(76).called("Before", "After", *_PARTS, "P&L")),
            model="robust",
            totals=True,
            band=1,
            lane=0,
        ),
        replace(
            QUOTES,
            name="QuotesBefore",
            caption="Yesterday's quotes",
            help="Keep as yesterday copies the Desk sheet's quotes and market here. Press it before you paste the "
            "next day's.",
            band=1,
            lane=1,
        ),
        replace(
            MARKET,
            name="MarketBefore",
            caption="Yesterday's market",
            help="It needs a Valuation date, as today's does.",
            band=1,
            lane=2,
            rise=0,
        ),
    ),
    note_rows=(0, 2),
    long=True,
)
