"""How a workbook of format 3 is wired: which results are formulas, which a button fills, and their defined names.

Saved workbooks hold these names and macros, so they stay.
"""

import contextlib
import datetime as dt
from dataclasses import dataclass

from cdo_xl.errors import InputError
from cdo_xl.market.series import series_named
from cdo_xl.reading.amounts import scaled
from cdo_xl.tables.desk import Desk, Rows
from cdo_xl.tables.questions import QUESTIONS
from cdo_xl.tables.results import Table, failed
from cdo_xl.tables.samples import POSITION_HEADERS
from cdo_xl.tables.standard_form import QUOTE_HEADERS as STANDARD_HEADERS


@dataclass(frozen=True)
class Job:
    """A button, and the questions that it answers together."""

    key: str
    caption: str
    macro: str
    questions: tuple[str, ...]

    @property
    def inputs(self) -> list[str]:
        """The names of the inputs that it reads."""
        return list(dict.fromkeys(name for each in self.questions for name in QUESTIONS[each].inputs))


LIVE = Job(
    "live",
    "Recalculate",
    "CdoRecalculate",
    (
        *("diagnosis", "weak_check", "desk_ranges", "desk_deltas", "watch_bounds", "watch_prices"),
        *("prices", "bounds", "thin_prices", "equity_prices", "trade", "hedge", "correlations"),
        *("robust_check", "strong_check", "inputs", "version"),
        *("read_watchlist", "read_targets", "read_thin", "read_equity", "read_hedge"),
    ),
)
"""The results that are formulas. Where formulas cannot be live, Recalculate writes them as values."""

JOBS = (
    Job("book", "Value book", "CdoValueBook", ("blotter", "read_book")),
    Job("risk", "Run risk", "CdoRunRisk", ("quote_risk", "scenarios", "read_risk")),
    Job("npv", "Simulate", "CdoRunSimulation", ("npv", "npv_histogram", "read_npv")),
    Job("explain", "Explain P&L", "CdoExplain", ("explain", "read_explain")),
    Job("bespoke", "Price pool", "CdoPricePool", ("bespoke", "name_risk", "read_bespoke")),
    Job("deltas", "Compare deltas", "CdoCompareDeltas", ("all_deltas", "read_deltas")),
    Job("model", "Run model", "CdoRunModel", ("strong_ranges", "baskets", "losses", "read_model")),
    Job("backtest", "Run backtest", "CdoRunBacktest", ("all_backtest", "all_backtest_detail", "read_backtest")),
)
"""What can take over two seconds at a desk's sizes."""

JOB_OF = {question: job for job in (LIVE, *JOBS) for question in job.questions}

READINGS = tuple(name for name in JOB_OF if name.startswith("read_"))
"""The questions that are asked only for the reader's warnings."""

YESTERDAY = {"Quotes": "QuotesBefore", "Market": "MarketBefore"}
"""Where today's inputs are kept for tomorrow."""
NO_YESTERDAY = (
    "Nothing is kept as yesterday yet. Give the market a Valuation date, and press Keep as yesterday before you paste "
    "the next day's quotes. For an example, load the sample of three series on the Desk sheet."
)

QUOTE_HEADERS = ("Attach", "Detach", "Upfront", "Running (bp)", "Maturity", "Quoted", "Series")


def reading_of(question: str) -> str:
    """The question that says how this one's inputs were read, and is answered whenever it is."""
    asked = set(QUESTIONS[question].inputs)
    own = (name for name in JOB_OF[question].questions if name in READINGS)
    return next((name for name in own if JOB_OF[name] is not LIVE or set(QUESTIONS[name].inputs) <= asked), "inputs")


def area_name(question: str) -> str:
    """The name of the cells that a result may fill. A live result's formula is in the first."""
    return f"Result_{question}"


def copy_name(job: Job, name: str) -> str:
    """The name of the cells that hold, from their first, the input that a button last computed from."""
    return f"Last_{job.key}_{name}"


def arranged(question: str, table: Table) -> Table:
    """An answer as the workbook holds it.

    The backtest's periods go tranche by tranche, for its chart. Of a long table as read, a button keeps what is shown.
    """
    if question in READINGS and JOB_OF[question] is not LIVE:
        return [table[0], *(row for row in table[1:] if row[0] in ("Series", "Warning"))]
    if not question.endswith("backtest_detail") or failed(table):
        return table
    tranche, contract = table[0].index("Tranche"), table[0].index("Contract")
    order = {key: rank for rank, key in enumerate(dict.fromkeys((row[tranche], row[contract]) for row in table))}
    return sorted(table, key=lambda row: order[row[tranche], row[contract]])


def input_rows(desk: Desk, name: str) -> Rows:
    """An input as the workbook holds it.

    A bid and an ask share a cell. Dates in the quotes and the market are text: a cell that has once held a date
    keeps its format, and Excel would hand over the next sample's number in it as a date too.
    """
    rows = desk.shown.get(name, [])
    if name == "Positions" and rows and tuple(rows[0][2:]) == POSITION_HEADERS[2:5]:  # An earlier format's blotter.
        return [[*rows[0], *POSITION_HEADERS[5:]], *([*row, None, None] for row in rows[1:])]
    # Yesterday's quotes stay as they were typed if they cannot be read.
    if name.startswith("Quotes") and (not rows[1:] or tuple(rows[0][: len(STANDARD_HEADERS)]) == STANDARD_HEADERS):
        rows = [list(QUOTE_HEADERS), *(_one_cell_a_price(dict(zip(rows[0], row, strict=True))) for row in rows[1:])]
        spelt = _series_as_typed(desk.shown.get(name.replace("Quotes", "Market"), []))
        rows = [[*row[:-1], spelt.get(row[-1], row[-1])] for row in rows]
    if not name.startswith(("Quotes", "Market")):
        return rows
    return [[cell.isoformat() if isinstance(cell, dt.date) else cell for cell in row] for row in rows]


def _series_as_typed(market: Rows) -> dict[object, object]:
    """The market's own name for each series, which is usually shorter than the official one."""
    spelt: dict[object, object] = {}
    for cell in (cell for row in market if row[0] == "Series" for cell in row[1:]):
        with contextlib.suppress(InputError):
            spelt[series_named(cell).name] = cell
    return spelt


def _one_cell_a_price(quote: dict[object, object]) -> list[object]:
    for price, bid, ask, scale, unit in (
        ("Upfront", "Upfront Bid", "Upfront Ask", 100, "%"),
        ("Running (bp)", "Running Bid (bp)", "Running Ask (bp)", 1, " bp"),
    ):
        sides = [quote[bid], quote[ask]]
        numbers = [f"{scaled(side, scale):.15g}" for side in sides if isinstance(side, int | float)]
        if len(numbers) == len(sides):
            quote[price] = "/".join(numbers) + unit
        elif None not in sides:  # Text, which states its unit.
            quote[price] = "/".join(side if isinstance(side, str) else numbers[0] + unit for side in sides)
    return [quote.get(header) for header in QUOTE_HEADERS]
