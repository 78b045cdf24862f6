"""What the workbook's buttons do.

Saved workbooks call these functions by name, so their names and arguments stay. Each reads all that it needs before
it writes anything, and computes all its results before it writes one.
"""

import contextlib
import datetime as dt
import itertools
import math
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cdo_xl.cache import clear_cache
from cdo_xl.errors import CdoError, InputError, InputWarning
from cdo_xl.excel.answering import answers
from cdo_xl.excel.exit_hooks import imported_xlwings
from cdo_xl.excel.files import write_whole
from cdo_xl.excel.layouts import LAYOUTS, Layout
from cdo_xl.excel.named_cells import NamedCells, filled, fits, size_of
from cdo_xl.reading.inputs import read_markets
from cdo_xl.sheets.wiring import JOB_OF, JOBS, NO_YESTERDAY, YESTERDAY, Job, area_name, arranged, copy_name
from cdo_xl.tables.desk import FORMAT_NAME, Rows, desk_of, sample_desk
from cdo_xl.tables.questions import QUESTIONS
from cdo_xl.tables.results import Table, failure
from cdo_xl.tables.samples import SAMPLES, THREE_SERIES

_TOO_OLD = "This workbook is older than that {}. Run: cdo-xl new NEW.xlsm --from OLD.xlsm"
_STATUS_SECONDS = 0.25
"""The least time between two counts of days in the status bar. Each is a call to Excel."""


def recalculate(values_only: bool) -> None:
    """Start afresh. Where formulas cannot be live, write their results as values; else put formulas back."""
    _pressed("Recalculate", lambda press: _recalculate(press, values_only))


def load_sample(values_only: bool) -> None:
    """Replace the quotes and the market with the chosen sample. Positions are replaced only if they are a sample's."""
    _pressed("Load sample", lambda press: _load_sample(press, values_only))


def keep_yesterday() -> None:
    """Copy the quotes and the market to where the P&L is explained from."""
    _pressed("Keep as yesterday", _keep_yesterday)


def save_snapshot() -> None:
    """Save the inputs and all results as values, in a new file beside the workbook."""
    _pressed("Save snapshot", _save_snapshot)


def run_simulation() -> None:
    """Simulate the book's NPV."""
    run_job("CdoRunSimulation")


def run_backtest() -> None:
    """Backtest the history, on every core."""
    run_job("CdoRunBacktest")


def run_job(macro: str) -> None:
    """Fill the results of the button that has this macro."""
    caption = next((job.caption for job in JOBS if job.macro == macro), macro)
    _pressed(caption, lambda press: _run_job(press, macro))


@dataclass(frozen=True)
class _Press:
    """The workbook whose button was pressed, and a way to show progress in it."""

    cells: NamedCells
    layout: Layout
    progress: Callable[[str], None]


def _pressed(caption: str, action: Callable[[_Press], None]) -> None:
    """Act on the calling workbook. An error is shown in a message box, not as a traceback."""
    book = imported_xlwings().Book.caller()
    try:
        cells = NamedCells(book)
        version = cells.value(FORMAT_NAME)
        if not isinstance(version, int | float):
            raise InputError(f"The cell named {FORMAT_NAME} has been changed. Make a new workbook with cdo-xl new.")
        if version not in LAYOUTS:
            raise InputError("This workbook was made by a newer cdo_xl. Upgrade the package.")
        with _status_bar(book.app, caption) as progress, warnings.catch_warnings():
            # The sheets show them. On a Mac, xlwings would report anything on the error stream as a failure.
            warnings.simplefilter("ignore", InputWarning)
            action(_Press(cells, LAYOUTS[int(version)], progress))
    except CdoError as error:
        book.app.alert(str(error), title="cdo_xl", mode="critical")


def _recalculate(press: _Press, values_only: bool) -> None:
    clear_cache()
    _refresh(press, values_only, {})
    _report(press, "Recalculated" + _reminder(press, values_only))


def _load_sample(press: _Press, values_only: bool) -> None:
    chosen = press.cells.value("SampleName")
    sample = next((each for each in SAMPLES if each.name == chosen), None)
    if sample is None:
        raise InputError("Choose a sample from the list on the first sheet.")
    if sample is THREE_SERIES and not press.layout.whole_book:
        raise InputError(_TOO_OLD.format("sample"))
    desk, names, kept = sample_desk(sample), ["Quotes", "Market"], ""
    if press.layout.whole_book:
        names += [name for name in YESTERDAY.values() if press.cells.has(name)]
        if _holds_a_samples_book(press):
            names.append("Positions")
        else:
            kept = ". Your positions are kept"
    _refresh(press, values_only, {name: press.layout.input_rows(desk, name) for name in names})
    _report(press, f"Loaded {sample.name}{kept}. Source: {sample.source}" + _reminder(press, values_only))


def _holds_a_samples_book(press: _Press) -> bool:
    if not press.cells.has("Positions"):
        return False
    held = filled(press.cells.read(["Positions"])["Positions"])
    return any(held == filled(press.layout.input_rows(sample_desk(each), "Positions")) for each in SAMPLES)


def _keep_yesterday(press: _Press) -> None:
    """Values are kept, in the standard form, so that no feed moves them and no format gives them another unit."""
    if not press.layout.whole_book:
        raise InputError(_TOO_OLD.format("button"))
    today = press.cells.read(YESTERDAY)
    dates = [market.valuation_date for market in read_markets(today["Quotes"], today["Market"])[1]]
    if None in dates:
        raise InputError("Give the market a Valuation date first: the P&L is explained from one date to another.")
    desk = desk_of("today", today)
    _replace_inputs(press, {kept: press.layout.input_rows(desk, name) for name, kept in YESTERDAY.items()})
    _report(press, f"Kept {dates[0]} as yesterday")


def _save_snapshot(press: _Press) -> None:
    from cdo_xl.sheets.workbook import build  # A Mac starts Python for each press, and only this one draws sheets.

    book, now = press.cells.book, dt.datetime.now()
    names = (name for name in press.layout.inputs if name in ("Quotes", "Market") or press.cells.has(name))
    desk = desk_of(f"{book.name} at {now:%Y-%m-%d %H:%M:%S}", press.cells.read(names))
    empty = {name for name in ("History", "MarketBefore") if not desk.shown[name]}
    asked = [name for name in JOB_OF if empty.isdisjoint(QUESTIONS[name].inputs)]
    known = answers(asked, desk.given, press.progress)
    press.progress("drawing the sheets")
    data = build(desk, "values", known)
    folder, stem = _folder_of(book), f"{Path(book.name).stem} {now:%Y-%m-%d %H%M%S}"
    paths = (folder / f"{stem}{f' ({n})' * (n > 1)}.xlsx" for n in itertools.count(1))
    path = next(each for each in paths if not each.exists())
    write_whole(path, data)
    _report(press, f"Saved {path}")


def _run_job(press: _Press, macro: str) -> None:
    job = press.layout.jobs.get(macro)
    if job is None:
        raise InputError(_TOO_OLD.format("button"))
    inputs = press.cells.read(job.inputs)
    if "MarketBefore" in inputs and not filled(inputs["MarketBefore"]):
        raise InputError(NO_YESTERDAY)
    press.cells.write({**_results(press, job, inputs), **_copies(press.cells, job, inputs)})


@contextlib.contextmanager
def _status_bar(app: Any, caption: str) -> Iterator[Callable[[str], None]]:
    """A function that shows progress. Afterwards the bar is Excel's again: format 1's macros do not see to that."""
    counted_at = -math.inf

    def show(text: str | bool) -> None:
        with contextlib.suppress(Exception):  # On a Mac the user may be editing a cell. The job must not fail for it.
            app.status_bar = text

    def progress(text: str) -> None:
        nonlocal counted_at
        if text.startswith("day"):
            if time.monotonic() < counted_at + _STATUS_SECONDS:
                return
            counted_at = time.monotonic()
        show(f"{caption}: {text}")

    try:
        yield progress
    finally:
        show(False)


def _refresh(press: _Press, values_only: bool, loaded: Mapping[str, Rows]) -> None:
    """Write the `loaded` inputs, and bring the live results up to date. A result that was deleted is passed over."""
    cells, live = press.cells, press.layout.live
    live = replace(live, questions=tuple(name for name in live.questions if cells.has(area_name(name))))
    if values_only:
        inputs = cells.read(live.inputs)
        if loaded:  # Only now that all can be read. Then again, since an input may be a formula on the quotes.
            _replace_inputs(press, loaded)
            inputs = cells.read(live.inputs)
        copies = _copies(cells, live, inputs) if press.layout.watches_live else {}
        cells.write({**_results(press, live, inputs), **copies})
        return
    firsts = {name: cells.area(area_name(name)).part().range for name in live.questions}
    lost = [name for name, first in firsts.items() if not str(first.formula).startswith("=")]
    _replace_inputs(press, loaded)
    cells.write({area_name(name): [] for name in lost})
    for name in lost:
        firsts[name].formula2 = QUESTIONS[name].formula


def _replace_inputs(press: _Press, tables: Mapping[str, Rows]) -> None:
    """Write tables of inputs, in the formats that their cells had before anything was typed there."""
    by_cell = "Market" in tables and not press.layout.formats_by_label
    formats = _market_formats(press.cells, tables["Market"]) if by_cell else {}
    press.cells.write(tables)
    for name in tables.keys() - ({"Market"} if by_cell else set()):
        press.cells.restore_formats(name, headed=not name.startswith("Market"))
    for row, number_format in formats.items():
        press.cells.area("Market").part(row, 1).range.number_format = number_format


def _results(press: _Press, job: Job, inputs: Mapping[str, Rows]) -> dict[str, Table]:
    """What a job's blocks should hold, by their names."""
    shapes = {name: press.cells.area(area_name(name)).shape for name in job.questions}
    blocks = {}
    for name, table in answers(job.questions, inputs, press.progress).items():
        if not fits(table, shapes[name]):
            lacking = "rows" if len(table) > shapes[name][0] else "columns"
            table = failure(f"This result needs {size_of(table)}: insert {lacking} in this block, and try again.")
        blocks[area_name(name)] = arranged(name, table)
    return blocks


def _copies(cells: NamedCells, job: Job, inputs: Mapping[str, Rows]) -> dict[str, Rows]:
    """The inputs as they were computed from, against which the workbook's formulas tell that a block is stale."""
    copies = {}
    for name in job.inputs:
        height, width = cells.area(copy_name(job, name)).shape
        copies[copy_name(job, name)] = [row[:width] for row in filled(inputs[name])[:height]]
    return copies


def _market_formats(cells: NamedCells, rows: Rows) -> dict[int, str]:
    """The number formats that must change, by row, for each value's to follow its label to a new row.

    Excel may read a format in the user's language, so only those that it has itself given us are handed back.
    """
    area, old = cells.area("Market"), filled(cells.read(["Market"])["Market"])
    now = [area.part(row, 1).range.number_format for row in range(min(max(len(old), len(rows)), area.height))]
    known = {str(line[0]).partition(" ")[0]: each for line, each in zip(old, now, strict=False)}
    plain, labels = area.part().range.number_format, [str(line[0]).partition(" ")[0] for line in rows]
    percent = known.get("Rate", plain)  # Any value but these two is as plain as its label.
    looks = {"Rate": percent, "Recovery": known.get("Recovery", percent)}
    wanted = [looks.get(label, plain) for label in labels] + [plain] * len(now)
    return {row: wanted[row] for row, each in enumerate(now) if wanted[row] != each}


def _folder_of(book: Any) -> Path:
    """The workbook's folder, or the user's if it was never saved or has only a web address."""
    try:
        folder = Path(book.fullname).parent
    except Exception:  # xlwings fails in several ways to find the local copy of a SharePoint or OneDrive file.
        return Path.home()
    return folder if folder.is_absolute() and folder.is_dir() else Path.home()


def _reminder(press: _Press, values_only: bool) -> str:
    silent = values_only and not press.layout.watches_live
    return ". The results are values: press Recalculate after every change" * silent


def _report(press: _Press, text: str) -> None:
    """Say what was done: in its cell or, if that is deleted or protected, in a message box."""
    try:
        press.cells.area("LastAction").part().range.raw_value = f"'{dt.datetime.now():%H:%M:%S} {text}."
    except Exception:  # pywin32 and appscript share no class of error.
        press.cells.book.app.alert(f"{text}.", title="cdo_xl", mode="info")
