"""What the commands share: options, the exit for bad input, and tables on the terminal."""

import contextlib
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from cdo_xl.cli import result_files
from cdo_xl.errors import CdoError, InputError, InputWarning
from cdo_xl.tables.results import Table, Value, failed

BAD_INPUT = 2

Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="LABEL=VALUE", help="Add or replace a market row, such as 'Index curve=free'."),
]
Out = Annotated[Path | None, typer.Option(metavar="BOOK.xlsx", help="Also write the sheets and charts, as values.")]
Force = Annotated[bool, typer.Option("--force", help="Replace the output file, whatever it holds.")]

_DECIMALS = {"Maturity": 2, "Position": 6}
_PRICES = ("Market", "Low", "High", "Nearest", "Mark", "Price", "Live", "Base corr", "Position")
"""Columns that may hold a wide spread beside a small upfront."""
_COLOURS = {
    **dict.fromkeys(("COMPATIBLE", "NONE", "FITS", "FITTED"), "green"),
    **dict.fromkeys(("REPAIRED", "UNDECIDED", "CURVE", "RECOVERY", "BASIS"), "yellow"),
}
_NAMED_ROWS = 4
_GAP = 3
"""Characters between two columns."""


@contextlib.contextmanager
def errors_as_exit() -> Iterator[None]:
    """Print each of the reader's warnings once, and one of our errors as a line with the status for bad input."""
    said: set[str] = set()
    usual = warnings.showwarning

    def show_warning(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if category is not InputWarning:
            usual(message, category, *place)
        elif str(message) not in said:
            said.add(str(message))
            say(f"Warning: {message}", "yellow", stderr=True)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = show_warning  # type: ignore[assignment]
            yield
    except CdoError as error:
        say(f"Error: {error}", "red", stderr=True)
        raise typer.Exit(BAD_INPUT) from None


def say(text: str, style: str = "", *, stderr: bool = False, wrap: bool = True) -> None:
    """Print text as it is, without control characters or Rich's markup. On a terminal, lines break between words."""
    console = Console(stderr=stderr)
    shown = "".join(char if char.isprintable() or char == "\n" else "?" for char in text)
    if wrap and console.file.isatty():
        wrapper = textwrap.TextWrapper(console.width, break_long_words=False, break_on_hyphens=False)
        shown = "\n".join(map(wrapper.fill, shown.split("\n")))
    console.print(Text(shown.encode(console.encoding, "replace").decode(console.encoding), style), soft_wrap=True)


def colour_of(verdict: Value) -> str:
    """The style for the word that opens a summary row."""
    return _COLOURS.get(str(verdict), "red")


def parsed(settings: Sequence[str] | None) -> dict[str, object]:
    """The --set options as market rows."""
    for each in settings or ():
        if "=" not in each:
            raise InputError(f'--set takes "Label=value", not "{each}".')
    return {label: value for label, _, value in (each.partition("=") for each in settings or ())}


def check_output(out: Path | None, source: Path | None, force: bool) -> None:
    """Refuse, before any work, to write over the input or over a file that is not an untouched earlier result."""
    if out is None:
        return
    if out.suffix.lower() != ".xlsx":
        raise InputError(f"{out} must end in .xlsx.")
    if not out.parent.is_dir():
        raise InputError(f"{out} cannot be written: its folder does not exist.")
    if out.exists() and source is not None and source.exists() and out.samefile(source):
        raise InputError(f"{out} is the input, which is never rewritten. Choose another name.")
    result_files.check_unlocked(out)
    if not force:
        result_files.check_replaceable(out)


def write_result(out: Path, workbook: bytes, force: bool) -> None:
    """Write a workbook of values, so that a later run can tell whether anyone has changed it."""
    result_files.check_unlocked(out)  # Again, since the file may have been opened or edited while the work ran.
    if not force:
        result_files.check_replaceable(out)
    result_files.write_sealed(out, workbook)


def show(title: str, table: Table, *, summary: str | None = None) -> None:
    """Print a result. `summary` formats the row above its header, if it has one."""
    say(f"\n{title}", "bold")
    if failed(table):
        say(str(table[0][1]), "yellow")
        return
    if summary:
        figures = [f"{value:.4f}" if isinstance(value, float) else value for value in table[0]]
        say(summary.format(*figures), colour_of(table[0][0]))
    header, *rows = table[1:] if summary else table
    if not rows:
        return
    names = [str(name) for name in header]
    places = [_decimals(name, [row[n] for row in rows]) for n, name in enumerate(names)]
    texts = [list(map(_text, row, places)) for row in rows]
    # A note is a sentence, so it goes below. A book without IDs, or on one unnamed series, needs no column for them.
    shown = [
        n
        for n, name in enumerate(names)
        if name != "Note" and (name not in ("ID", "Series") or any(t[n] for t in texts))
    ]
    widths = {number: max(cell_len(line[number]) for line in (names, *texts)) for number in shown}
    screen = Console()
    for part, columns in enumerate(_side_by_side(widths, screen.width) if screen.file.isatty() else [shown]):
        view = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for number in columns:
            numeric = any(type(row[number]) in (int, float) for row in rows)
            view.add_column(Text(names[number]), justify="right" if numeric else "left", no_wrap=True)
        for line in texts:
            view.add_row(*(Text(line[number]) for number in columns))
        if part:
            say("")
        Console(width=sum(widths.values()) + _GAP * len(widths)).print(view)  # Wide enough to cut no number short.
    notes: dict[str, list[str]] = {}
    for line in texts if "Note" in names else ():
        notes.setdefault(line[names.index("Note")], []).append(
            (line[names.index("ID")] if "ID" in names else "") or line[0]
        )
    for note, about in notes.items():
        if note:
            named = ", ".join(about[:_NAMED_ROWS]) + f" and {len(about) - _NAMED_ROWS} more" * (
                len(about) > _NAMED_ROWS
            )
            say(f"{named}: {note}" if names[0] == "Position" else note, "yellow")


def _side_by_side(widths: dict[int, int], room: int) -> list[list[int]]:
    """A table's columns in groups that each fit the screen, and each start with its first."""
    first, *others = widths
    groups = [[first]]
    for number in others:
        if groups[-1][1:] and sum(widths[each] + _GAP for each in groups[-1]) + widths[number] > room:
            groups.append([first])
        groups[-1].append(number)
    return groups


def _decimals(name: str, column: Sequence[Value]) -> int:
    """A column of money, which runs to thousands, needs none."""
    large = name not in _PRICES and any(isinstance(cell, float) and abs(cell) >= 1e4 for cell in column)
    return 0 if large else _DECIMALS.get(name, 4)


def _text(value: Value, decimals: int) -> str:
    """A cell, on one line and without control characters."""
    if isinstance(value, float):
        return f"{value:z,.{decimals}f}"
    return "".join(char if char.isprintable() else "?" for char in str(value))
