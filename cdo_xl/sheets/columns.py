"""The looks of the workbook's columns, and what its input cells accept."""

from cdo_xl import limits
from cdo_xl.sheets.blocks import Column


def one_of(*choices: str) -> Column:
    """A cell with a list to choose from."""
    return Column(align="center", rule={"validate": "list", "source": list(choices)})


def any_or(*usual: str) -> dict[str, object]:
    """The rule of a cell that offers a list, and takes anything else too."""
    return {"validate": "list", "source": list(usual), "show_error": False}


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
POINTS = Column("", "0.0#%", 44, rule=_usually(0, 1, "Give a point between 0% and 100%.")).called("Attach", "Detach")
UPFRONT = Column("Upfront", "0.000%", 70, rule=_usually(-1, 1, "Give a percentage, or a bid/ask like 28.2/28.7%."))
_IN_BP = "Spreads are in bp: 106.32, not 1.0632%. Type a bid and an ask as 105/108 bp, or Excel may divide them."
RUNNING = Column("Running (bp)", "#,##0.00", 70, rule=_usually(1, 1e5, _IN_BP))
TENOR = Column("Maturity", width=54)
SERIES = Column("Series", width=62)
TARGET = (*POINTS, RUNNING)
NOTIONAL = Column("Notional", width=68, larger=_THOUSANDS)
BLOTTER = (
    Column("Tranche", "@", 54, "left"),
    *NOTIONAL.wide(78).called("Notional (mm)"),
    *(UPFRONT.wide(62), RUNNING, TENOR.wide(72), SERIES.wide(72)),
    Column("ID", "@", 50),
)
POOL = (
    Column("Name", "@", 110, "left"),
    Column("Spread (bp)", "#,##0.0", 68),
    NOTIONAL,
    Column("Recovery", "0.0%", 60),
)
INPUT_LOOKS = {column.name.lower(): column for column in (*POINTS, *BLOTTER, *POOL)} | {"running": RUNNING}
RESOLUTION = Column("N", "0", 48, rule=_usually(1, limits.RESOLUTION.most, "Give a whole number, or the word limit."))

MARKET_LABELS = (
    *("Index spread", "Index price", "Index upfront", "Index coupon", "Ref", "Series", "Selected series", "FX"),
    *("Valuation date", "Maturity", "Rate", "Recovery", "Names", "Defaults", "Loss to date", "Coupon", "Convention"),
    *("Index curve", "If incompatible", "Time limit", "Version"),
)
MARKET_VALUES = Column(width=72).called("Value", "2nd series", "3rd series", "4th series")
MARKET_CHOICES = {
    "Convention": ("textbook", "standard"),
    "Index curve": ("flat", "implied", "free"),
    "If incompatible": ("error", "repair"),
}
MARKET_SHARES = {"Rate": "0.000%", "Recovery": "0.0%", "Loss to date": "0.000%", "Index upfront": "0.000%"}
"""The number formats of the market's rows that Excel stores as fractions, by how their labels start."""

# Results.
TRANCHE = Column("Tranche", width=52, align="left")
YEARS = Column("Maturity", "0.00", 48)
UNIT = Column("Unit", width=30, align="center")
PRICE = Column("", "0.000", 52, larger=((1_000, "#,##0.0"),))
RATIO = Column("", "0.000", 56)
SHARE = Column("", "0.0%", 68)
COUNT = Column("", "0", 52)
WORD = Column(width=52, align="center")
TRUTH = Column("", '"TRUE";;"FALSE"', 44, "center")  # LibreOffice would show an array's TRUE as 1.
MONEY = Column("", "#,##0", 74, money=True)
HOLDING = Column("Position", width=104, align="left")

UNDER_SUMMARY = TRANCHE.wide(88), YEARS.wide(100), UNIT
BOUNDS = (TRANCHE, YEARS, *COUNT.wide(42).called("Names"), *WORD.called("Model"), UNIT, *PRICE.called("Low", "High"))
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
SOME_METHODS = Column(align="center", rule=any_or("all", *METHODS))

# The number formats of summary rows.
DISTANCE, MISS = '"Distance "0.0000"%"', '"Own miss "0.000"%"'

# Why a cell can be n/a.
OTHERS_DO_NOT_FIT = "the other quotes do not fit"
NO_BASE = "no quoted base correlation reaches it, or nothing caps a spread"
