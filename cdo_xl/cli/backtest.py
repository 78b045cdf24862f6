"""cdo-xl backtest."""

import contextlib
import importlib.util
from collections.abc import Iterator
from concurrent.futures import Executor
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import Progress

from cdo_xl.analytics import backtesting
from cdo_xl.analytics.hedging import checked_methods
from cdo_xl.analytics.processes import process_pool, workers_for
from cdo_xl.cli.terminal import Force, Out, Settings, check_output, errors_as_exit, parsed, say, show, write_result
from cdo_xl.errors import InputError
from cdo_xl.reading.files import open_source
from cdo_xl.reading.grid import announce
from cdo_xl.reading.history import read_days
from cdo_xl.reading.market_rows import overridden
from cdo_xl.tables.desk import Desk
from cdo_xl.tables.functions import hedges
from cdo_xl.tables.samples import SIMULATED
from cdo_xl.tables.standard_form import rows_of


def backtest(
    file: Annotated[Path, typer.Argument(help="A CSV file or workbook with the market rows and the history.")],
    settings: Settings = None,
    methods: Annotated[
        str | None,
        typer.Option(metavar="NAMES", help="all, or some of Shift,Entropy,Scaled,Gaussian. By default the last three."),
    ] = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="Local processes. By default one for each core.")] = None,
    dask: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run the days on this Dask scheduler.")] = None,
    out: Out = None,
    force: Force = False,
) -> None:
    """Print the deviation of each tranche's P&L over a history, unhedged and under each delta."""
    with errors_as_exit():
        check_output(out, file, force)
        chosen = None if methods is None else checked_methods(methods)
        source = open_source(file, "history")
        history = read_days(source.table, overridden(source.market, parsed(settings)))
        announce(history.remarks)
        days, market = history.days, history.market
        workers = workers_for(len(days), jobs)
        with _executor(workers, dask) as executor, Progress(console=Console(stderr=True)) as bar:
            task = bar.add_task("Fitting each day", total=len(days))
            result = backtesting.backtest(
                days, market, methods=chosen, executor=executor, progress=lambda: bar.advance(task)
            )
        title = f"{file.name}: {SIMULATED}" if source.simulated else file.name
        summary = hedges.backtest_summary(result)
        show(f"{title}\nDeviation of P&L, in % of tranche notional", [row[:6] for row in summary])
        counts = len(days), len(result.repaired), len(result.skipped), result.gaps, result.unsorted
        say("\nDates: {}. Repaired: {}. Skipped: {}. Gaps: {}. Unsorted: {}.".format(*counts))
        for date, reason in result.skipped:
            say(f"Skipped {date}: {reason}", "yellow")
        for kind, where, text in (remark for remark in history.remarks if remark.kind == "Ignored"):
            say(f"{kind}: {text} ({where})", "yellow")
        if out is not None:
            _write(out, Desk(title, {}, {"History": rows_of(source.table), "HistorySource": [[title]]}), result, force)


def _write(out: Path, desk: Desk, result: backtesting.Backtest, force: bool) -> None:
    from cdo_xl.sheets.workbook import build

    answers = {
        "all_backtest": hedges.backtest_summary(result),
        "all_backtest_detail": hedges.backtest_detail(result),
    }
    write_result(out, build(desk, "values", answers, ("Backtest",)), force)
    say(f"Wrote {out}")


@contextlib.contextmanager
def _executor(workers: int, dask: str | None) -> Iterator[Executor | None]:
    if dask is not None:
        if importlib.util.find_spec("distributed") is None:
            raise InputError("--dask needs the dask extra: install cdo_xl with [dask] after its path.")
        from distributed import Client

        try:
            client = Client(dask, timeout=10)
        except (OSError, ValueError) as error:
            raise InputError(f"The Dask scheduler cannot be reached: {error}") from None
        with client:
            yield client.get_executor()
    else:
        with process_pool(workers) as pool:
            yield pool
