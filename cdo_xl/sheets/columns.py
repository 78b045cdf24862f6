"""The looks of the workbook's columns, and what its input cells accept."""

from dataclasses import replace

from cdo_xl import limits
from cdo_xl.sheets.blocks import Column


def one_of(*choices: str) -> Column:
    """A cell with a list to choose from."""
    return Column(align="center", rule={"validate": "list", "source": list(choices)})


def whole(limit: limits.Limit, name: str = "", number: str = "0") -> Column:
    """A count within a limit."""
    message = f"Give a whole number from 1 to {limit.most:,}."
    rule = {"validate": "integer", "criteria": "between", "minimum": 1, "maximum": limit.most}
    return Column(name, number, 48, rule={**rule, "error_message": message})


def _usually(low: float, high: float, message: str) -> dict[str, object]:
    """A warning that can be overruled. Text passes, since it can state its unit or hold a bid and an ask."""
    test = f"=OR(ISTEXT({{cell}}),{{cell}}=0,AND({{cell}}>={low},{{cell}}<={high}))"
    return {"validate": "custom", "value": test, "error_type": "warning", "error_message": message}


def hidden(*names: str) -> tuple[Column, ...]:
    """Columns that would only repeat their neighbours."""
    return Column(width=0).called(*names)


_THOUSANDS = ((1_000, "#,##0"),)

# Inputs.
POINTS = Column("", "0.0#%", 48, rule=_usually(0, 1, "Give a point between 0% and 100%.")).called("Attach", "Detach")
UPFRONT = Column("Upfront", "0.000%", 70, rule=_usually(-1, 1, "Give a percentage, or a bid/ask like 28.2/28.7%."))
_IN_BP = "Spreads are in bp: 106.32, not 1.0632%. Type a bid and an ask as 105/108 bp, or Excel may divide them."
RUNNING = Column("Running (bp)", "#,##0.00", 72, rule=_usually(1, 1e5, _IN_BP))
TENOR = Column("Maturity", width=66)
TARGET = (*POINTS, RUNNING)
POSITION = Column("Tranche", "@", 62, "left"), Column("Notional", width=68, larger=_THOUSANDS), UPFRONT, RUNNING, TENOR
POOL = (
    Column("Name", "@", 110, "left"),
    Column("Spread (bp)", "#,##0.0", 68),
    Column("Notional", width=68, larger=_THOUSANDS),
    Column("Recovery", "0.0%", 60),
)
INPUT_LOOKS = {column.name.lower(): column for column in (*POINTS, *POSITION, *POOL)} | {"running": RUNNING}
RESOLUTION = Column("N", "0", 48, rule=_usually(1, limits.RESOLUTION.most, "Give a whole number, or the word limit."))

MARKET_LABELS = (
    *("Index spread", "Index price", "Index upfront", "Index coupon", "Ref", "Series", "Valuation date", "Maturity"),
    *("Rate", "Recovery", "Names", "Defaults", "Loss to date", "Coupon", "Convention", "Index curve"),
    "If incompatible",
)
MARKET_CHOICES = {
    "Convention": ("textbook", "standard"),
    "Index curve": ("flat", "implied", "free"),
    "If incompatible": ("error", "repair"),
}
MARKET_SHARES = {"Rate": "0.000%", "Recovery": "0.0%", "Loss to date": "0.000%", "Index upfront": "0.000%"}
"""The number formats of the market's rows that Excel stores as fractions, by how their labels start."""

# Results.
TRANCHE = Column("Tranche", width=54, align="left")
YEARS = Column("Maturity", "0.00", 50)
UNIT = Column("Unit", width=30, align="center")
PRICE = Column("", "0.000", 52, larger=((1_000, "#,##0.0"),))
RATIO = Column("", "0.000", 56)
SHARE = Column("", "0.0%", 68)
COUNT = Column("", "0", 52)
WORD = Column(width=52, align="center")
TRUTH = Column("", '"TRUE";;"FALSE"', 44, "center")  # LibreOffice would show an array's TRUE as 1.
MONEY = Column("", "#,##0.0000", 74, larger=(*_THOUSANDS, (10, "0.00")))
SMALL_MONEY = replace(MONEY, number="0.000000", larger=(*_THOUSANDS, (1, "0.00")))

UNDER_SUMMARY = TRANCHE.wide(88), YEARS.wide(100), UNIT
BOUNDS = (TRANCHE, YEARS, *COUNT.called("Names"), *WORD.called("Model"), UNIT, *PRICE.called("Low", "High"))
CHECK = PRICE.called("Market", "Low", "High", "Nearest")
EXPECTED_LOSS = Column("Expected loss", '0.00"%"', 76)
PRICES = (
    *UNDER_SUMMARY,
    *PRICE.called("Mark", "Low", "High"),
    *PRICE.wide(58).called("Base corr"),
    *TRUTH.wide(66).called("Base inside"),
    EXPECTED_LOSS,
    *RATIO.wide(48).called("Delta"),
    *PRICE.called("Live"),
)
LEG = Column("Position", "0.000000", 70), UNIT, *PRICE.wide(60).called("Price")
METHODS = "Shift", "Entropy", "Scaled", "Gaussian"
SOME_METHODS = Column(align="center", rule={"validate": "list", "source": ["all", *METHODS], "show_error": False})

# The number formats of summary rows.
DISTANCE, MISS = '"Distance "0.0000"%"', '"Own miss "0.000"%"'

# Why a cell can be n/a.
OTHERS_DO_NOT_FIT = "the other quotes do not fit"
NO_BASE = "no base correlation gives it, or nothing caps a spread"
