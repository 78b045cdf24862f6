"""The cdo-xl command."""

from collections.abc import Callable

import typer

from cdo_xl.cli import backtest, bespoke, book, report, setup
from cdo_xl.cli.windows_shell import Commands
from cdo_xl.threads import single_threaded

app = typer.Typer(
    cls=Commands,
    help="Arbitrage checks, price bounds, hedges and risk for credit index tranches.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
_COMMANDS: list[Callable[..., None]] = [
    *(report.report, book.book, bespoke.bespoke, backtest.backtest),
    *(setup.new, setup.install, setup.uninstall, setup.doctor),
]
for command in _COMMANDS:
    app.command()(single_threaded(command))
