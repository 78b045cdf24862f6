"""A desk: the named inputs that the standard questions are asked of."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from cdo_xl.errors import InputError
from cdo_xl.market.contracts import tranche_label
from cdo_xl.market.schedule import years_to
from cdo_xl.models.implied_level import calibrate
from cdo_xl.reading.files import open_source
from cdo_xl.reading.grid import to_grid
from cdo_xl.reading.inputs import SELECTED, read_each, read_inputs
from cdo_xl.reading.market_rows import cell_after, overridden
from cdo_xl.reading.values.contracts import same_maturity
from cdo_xl.tables import sample_pools, samples
from cdo_xl.tables.questions import QUESTIONS as QUESTIONS
from cdo_xl.tables.results import Table
from cdo_xl.tables.standard_form import rows_of, shown_inputs

Rows: TypeAlias = list[list[object]]


@dataclass(frozen=True)
class Desk:
    """Every named input: as it was given, to be read, and as clean rows, to be shown.

    `own` names the inputs that were given, and not filled in with a default.
    """

    title: str
    given: dict[str, object]
    shown: dict[str, Rows]
    own: frozenset[str] = frozenset()

    def answer(self, name: str) -> Table:
        """The answer to one of `QUESTIONS`."""
        return QUESTIONS[name].answer(self.given)


def sample_desk(sample: samples.Sample = samples.PAPER, settings: Mapping[str, object] | None = None) -> Desk:
    """A published market, with the simulated history."""
    history = {"History": samples.simulated_history(), "HistorySource": samples.SIMULATED}
    market = overridden(to_grid(sample.market, "Market"), settings or {})
    return desk_of(sample.name, {"Quotes": sample.quotes, "Market": market, **history, **sample.more})


def file_desk(path: str | os.PathLike[str], settings: Mapping[str, object]) -> Desk:
    """The market in a file. A workbook made from the template also supplies the other inputs."""
    source = open_source(path, "quotes")
    named = {name: source.ranges[name.lower()] for name in INPUT_NAMES if name.lower() in source.ranges}
    mark = source.ranges.get(FORMAT_NAME.lower())
    if mark is not None and any(isinstance(row[0], float) and row[0] > FORMAT for row in rows_of(mark)):
        raise InputError(
            f"{Path(path).name} was made by a newer cdo_xl, and may hold more inputs. Upgrade the package."
        )
    own = {} if mark is None else named
    return desk_of(Path(path).name, {**own, "Quotes": source.table, "Market": overridden(source.market, settings)})


def desk_of(title: str, given: Mapping[str, object]) -> Desk:
    """Fill in the inputs that are not given. Bad quotes or a bad market raise."""
    inputs, series = dict(given), read_each(given["Quotes"], given["Market"])
    if series[1:] and cell_after(SELECTED, given["Market"]) is None:  # Questions of one series take the first quoted.
        first = next((each for each in series if each.quotes), series[0]).market.series
        inputs["Market"] = overridden(to_grid(given["Market"], "Market"), {SELECTED: first})
    quotes, market = read_inputs(given["Quotes"], inputs["Market"])
    if all(each.market.maturity is None for each in series):  # Targets without one take the longest quoted.
        longest = max((quote.maturity for quote in quotes), key=lambda maturity: years_to(market, maturity))
        calibrate(quotes, market)  # Refuses an index spread that has no maturity of its own.
        inputs["Market"] = overridden(to_grid(inputs["Market"], "Market"), {"Maturity": longest})
        _, market = read_inputs(given["Quotes"], inputs["Market"])
    usual = [q for q in quotes if same_maturity(market, q.maturity, None)] or quotes
    labels = [tranche_label(*points) for points in sorted({(q.attach, q.detach) for q in usual})]
    book: Rows = [[label, size] for label, size in zip(labels, (-4, 2, -1), strict=False)]
    inputs = {
        **_DEFAULTS,
        "Positions": [_POSITION, *([*row, None, None, None, market.series] if series[1:] else row for row in book)],
        **inputs,
    }
    return Desk(title, inputs, shown_inputs(inputs), frozenset(given))


DESK_RESOLUTION = 100
_TARGET = ["Attach", "Detach", "Running (bp)"]
_POSITION = list(samples.POSITION_HEADERS)
BOOK_COLUMNS = (
    "Mark, Value, CS01, Delta, Theta, JTD, Note",
    "Value, Low, High, Gamma, JTD zero, Live, Note",
    "Value, Accrued, Dirty, Base corr, Gaussian CS01, Duration, Note",
    "all",
)
"""What the Book sheet offers: the day's risk, bounds and the rest of the risk, and figures to reconcile."""
_DEFAULTS: dict[str, object] = {
    "Resolutions": [[50], [100], [200]],
    "ChartFrom": 1,
    "Targets": [[*_TARGET, "Names", "Maturity"], [0, 0.04, 100], [0.04, 0.08, 100], [0, 0.3], [0, 1]],
    "EquityTargets": [_TARGET[:2], *([0, b / 100] for b in (3, 5, 8, 12, 16, 20, 30, 40, 50, 100))],
    "ThinTargets": [_TARGET, *([a / 100, (a + 4) / 100, 100] for a in (0, 1, 2, 3, 4, 6, 8, 10, 12, 16))],
    "HedgeTarget": [[*_TARGET, "Maturity"], [0.04, 0.08, 100]],
    "DeltaPer": "pool",
    "DeltaBump": 1,
    "BasketRanks": [[1], [2], [5], [10]],
    "BasketNames": None,
    "LossModel": "weak",
    "Paths": 100_000,
    "Seed": 1,
    "History": None,
    "HistorySource": None,
    "Watchlist": [[*_TARGET, "Maturity"], [0, 0.04, 100], [0.04, 0.08, 100], [0.08, 0.15], [0.15, 0.3]],
    "WatchModel": "robust",
    "DeskResolution": DESK_RESOLUTION,
    "ScenarioMoves": [[move] for move in (-20, -10, -5, 0, 5, 10, 20, 50, 100)],
    "ScenarioDefaults": [[0], [1], [2], [3], [5]],
    "Pool": sample_pools.POOL,
    "PoolTargets": sample_pools.POOL_TARGETS,
    "PoolPositions": sample_pools.POOL_POSITIONS,
    "Constituents": sample_pools.POOL[:1],
    "TradeModel": "robust",
    "HedgeModel": "robust",
    "DeltaMethods": "all",
    "BacktestMethods": "Shift, Gaussian",
    "BookColumns": BOOK_COLUMNS[0],
    "HedgeLegs": "quoted",
    "QuotesBefore": None,
    "MarketBefore": None,
}

INPUT_NAMES = ("Quotes", "Market", "Positions", *_DEFAULTS)
FORMAT_NAME, FORMAT = "CdoFormat", 3
"""The named cell that marks our workbooks, and the version of their layout."""
