"""The Checks sheet: the steps behind the verdict, and the inputs as read."""

from cdo_xl.sheets import columns as c
from cdo_xl.sheets.blocks import Column, Page, Result

CHECKS = Page(
    "Checks",
    "Why is the verdict what it is, and how were the inputs read?",
    (
        Result(
            "diagnosis",
            "From the most assumptions to the fewest",
            "The first step that fits gives the cause.",
            (
                Column("Assumptions", width=290, align="left"),
                Column("Verdict", width=110),
                Column("Distance", '0.0000"%"', 60),
            ),
            (c.DISTANCE,),
            rows=4,
            band=0,
            lane=0,
        ),
        Result(
            "version",
            "Versions",
            "If these show, the installation works.",
            (Column("Component", width=88, align="left"), Column("Version", width=100)),
            rows=7,
            band=0,
            lane=1,
        ),
        Result(
            "inputs",
            "The inputs as read",
            "With every default that was taken. Look here after pasting quotes.",
            (
                Column("Input", align="left"),
                Column("Value", width=150),
                c.WORD.called("Unit")[0],
                Column("Source", width=150, align="left"),
            ),
            band=1,
            lane=0,
        ),
        Result(
            "robust_check",
            "Robust models: any recoveries",
            "",
            (*c.UNDER_SUMMARY, *c.CHECK),
            (c.DISTANCE,),
            missing=c.OTHERS_DO_NOT_FIT,
            band=1,
            lane=1,
        ),
        Result(
            "strong_check",
            "Strong models: names alike, one common factor",
            "",
            (*c.UNDER_SUMMARY[:2], c.UNIT.wide(54), c.CHECK[0], c.CHECK[-1]),
            (c.DISTANCE, '"N = "0'),
            band=1,
            lane=2,
        ),
    ),
    note_rows=(3, 3),
)
