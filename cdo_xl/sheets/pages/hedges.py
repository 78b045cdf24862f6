"""The Hedges sheet: the trades behind the bounds and the verdict."""

from cdo_xl.sheets import columns as c
from cdo_xl.sheets.blocks import Column, Input, Option, Page, Result

_TRADE_MODEL = c.one_of("robust", "weak")

HEDGES = Page(
    "Hedges",
    "Which trades stand behind the bounds and the verdict?",
    (
        Input(
            "HedgeTarget",
            "A tranche to hedge",
            "Under robust models the hedge holds whatever each default recovers. Legs = all adds the index contracts "
            "and recovery locks that a flat curve assumes: tighter bounds, at levels that nobody quotes.",
            (*c.TARGET, c.TENOR),
            rows=1,
            remedy="Keep one tranche",
            band=0,
            lane=0,
            options=(
                Option("HedgeModel", "Models", _TRADE_MODEL, 1),
                Option("HedgeLegs", "Legs", c.one_of("quoted", "all"), 3),
            ),
        ),
        Result(
            "hedge",
            "Its static hedges, and the bounds that they enforce",
            "Hold the Low legs against a unit bought at Low, or the High legs against one sold at High, and the whole "
            "cannot lose. Positive positions buy protection.",
            (*c.TRANCHE.wide(62).called("Side"), Column("Instrument", width=84, align="left"), c.YEARS, *c.LEG),
            ('"Low "#,##0.000', '"High "#,##0.000', '"in "@'),
            faded_at_zero="Position",
            band=1,
            lane=0,
        ),
        Result(
            "trade",
            "The trade against quotes that do not fit",
            "Positive positions buy protection.",
            (Column("Instrument", width=88, align="left"), c.YEARS.wide(100), *c.LEG),
            ('"Profit "0.0000"%"',),
            band=0,
            lane=1,
            options=(Option("TradeModel", "Models", _TRADE_MODEL, 1),),
        ),
        Result(
            "all_deltas",
            "Index deltas by every method",
            "The quotes do not fix a delta, so the methods differ. Per pool: for the tranche's slice of a pool of "
            "notional 1. Per tranche: for a unit of the tranche, as on the Desk sheet.",
            (c.TRANCHE, c.YEARS, *c.RATIO.wide(60).called(*c.METHODS), *c.hidden("Note")),
            model="weak",
            band=0,
            lane=2,
            options=(
                Option("DeltaPer", "Per", c.one_of("pool", "tranche"), 1),
                Option("DeltaBump", "Bump (bp)", Column(), 3),
                Option("DeltaMethods", "Methods", c.SOME_METHODS, 5),
            ),
        ),
    ),
    note_rows=(3, 3),
    upright=True,
    long=True,
)
