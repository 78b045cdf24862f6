"""cdo-xl report."""

import json
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from cdo_xl.cli.findings import Findings
from cdo_xl.cli.summary import summary
from cdo_xl.cli.terminal import Force, Out, Settings, check_output, errors_as_exit, parsed, say, show, write_result
from cdo_xl.errors import InputError
from cdo_xl.reading.files import open_table
from cdo_xl.reading.holdings import read_positions, read_targets
from cdo_xl.reading.inputs import read_inputs, read_markets
from cdo_xl.tables.desk import Desk, desk_of, file_desk, sample_desk
from cdo_xl.tables.results import failed


class _Section(NamedTuple):
    """A table of the full report.

    Its title may hold what the `weak` or the `robust` results assume. `summary` formats the row above its header,
    `targets` names the input that it prices, and `check` the one whose repaired quotes it would use.
    """

    title: str
    summary: str | None = None
    targets: str | None = None
    check: str | None = None


_DISTANCE, _PROFIT = "{0}, distance {1}% upfront. ", "{0}, profit {1}% of a notional of 1. {2}"
_HOLD = "hold against a unit bought at Low, or sold at High"

_SECTIONS = {
    "weak_check": _Section("Weak compatibility: does any model fit?", _DISTANCE + "{2}"),
    "strong_check": _Section("Strong compatibility: does a conditionally i.i.d. model fit?", _DISTANCE + "{3}"),
    "strong_ranges": _Section("Each quote's range over the strong models, given the others"),
    "limit_ranges": _Section("The same in the limit: over every conditionally i.i.d. model"),
    "arbitrage": _Section("Arbitrage (positive positions buy protection), if {weak}", _PROFIT),
    "bounds": _Section("Bounds on nonstandard tranches{about}, if {weak}", None, "Targets", "weak_check"),
    "static_hedge": _Section(f"Static hedges: {_HOLD}{{about}}, if {{weak}}", None, "HedgeTarget", "weak_check"),
    "deltas": _Section("Index deltas", check="weak_check"),
    "correlations": _Section("Implied Gaussian correlations"),
    "tranche_deltas": _Section("Deltas per unit of tranche, by every method", check="weak_check"),
    "diagnosis": _Section("Diagnosis: under which assumptions does a model fit?", _DISTANCE + "{2}"),
    "robust_check": _Section("Robust compatibility: does a model with random recoveries fit?", _DISTANCE + "{2}"),
    "robust_arbitrage": _Section("Robust arbitrage, if {robust}", _PROFIT),
    "robust_bounds": _Section("Robust bounds{about}, if {robust}", None, "Targets", "robust_check"),
    "prices": _Section("Marks{about}", "{0}, the model's own miss {1}% upfront. {2}", "Targets"),
    "book": _Section("The book's value and risk{example}", check="robust_check"),
    "scenarios": _Section("The book's P&L, by index move in bp and defaults now{example}", check="robust_check"),
}
_JSON_ONLY = ("inputs", "robust_static_hedge")

_PIPED_SCREEN = 100, 40
_PROMPT_LINES = 2
"""Under the summary, the line on --full and the shell's next prompt."""


def report(
    file: Annotated[
        Path | None, typer.Argument(help="A CSV file or workbook. Without one: the built-in sample.")
    ] = None,
    settings: Settings = None,
    targets: Annotated[Path | None, typer.Option(metavar="FILE", help="The tranches to mark and bound.")] = None,
    positions: Annotated[Path | None, typer.Option(metavar="FILE", help="The book to value.")] = None,
    full: Annotated[bool, typer.Option("--full", help="Print every table after the summary, as when piped.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the tables as JSON.")] = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Print the verdict, its cause, ranges, marks and deltas. Exit status 0: compatible; 1: not; 2: bad input."""
    with errors_as_exit():
        for source in (file, targets, positions):
            check_output(out, source, force)
        desk = sample_desk(settings=parsed(settings)) if file is None else file_desk(file, parsed(settings))
        own_book = positions is not None or (file is not None and "Positions" in desk.own)
        findings = Findings(_with_tables(desk, {"Targets": targets, "Positions": positions}), own_book=own_book)
        weak = findings["weak_check"]
        if failed(weak):
            raise InputError(str(weak[0][1]))
        if as_json:
            typer.echo(json.dumps(_as_json(findings)))
        else:
            _print(findings, full)
        if out is not None:
            from cdo_xl.sheets.workbook import build

            write_result(out, build(findings.desk, "values", findings.known), force)
            say(f"\nWrote {out}", stderr=as_json)
    raise typer.Exit(0 if weak[0][0] == "COMPATIBLE" else 1)


def _with_tables(desk: Desk, files: Mapping[str, Path | None]) -> Desk:
    """The desk with these files' tables in place of its own. One that cannot be read is bad input."""
    tables = {name: open_table(path, name.lower()) for name, path in files.items() if path is not None}
    if not tables:
        return desk
    today = desk.given["Quotes"], desk.given["Market"]
    if "Targets" in tables:
        read_targets(tables["Targets"], read_inputs(*today)[1])
    if "Positions" in tables:
        quotes, markets = read_markets(*today)
        read_positions(tables["Positions"], markets, quotes)
    return desk_of(desk.title, {**{name: desk.given[name] for name in desk.own}, **tables})


def _as_json(findings: Findings) -> dict[str, object]:
    (verdict, distance, *_), diagnosis = findings["weak_check"][0], findings["diagnosis"]
    return {
        "verdict": verdict,
        "distance": distance,
        "repaired": findings.repaired("weak_check"),
        "cause": None if failed(diagnosis) else diagnosis[0][0],
        "assumptions": findings.assumptions(),
        "example_book": not findings.own_book,
        **{name: findings[name] for name in (*_JSON_ONLY, *_SECTIONS)},
    }


def _print(findings: Findings, full: bool) -> None:
    on_terminal = sys.stdout.isatty()
    width, height = shutil.get_terminal_size() if on_terminal else _PIPED_SCREEN
    for text, style in summary(findings, width, height - _PROMPT_LINES):
        say(text, style, wrap=False)
    if on_terminal and not full:
        say("Add --full for the trades, hedges, book and every table.", "dim")
        return
    say("\nAs read", "bold")
    say("; ".join(findings.terms()))
    for remark in findings.remarks():
        say(remark, "yellow")
    words = {
        "weak": findings.assumptions(),
        "robust": findings.assumptions(robust=True),
        "example": " (example positions: give yours with --positions)" * (not findings.own_book),
    }
    for name, section in _SECTIONS.items():
        about = findings.about(section.targets) if section.targets and not failed(findings[name]) else ""
        warning = " [REPAIRED QUOTES]" if section.check and findings.repaired(section.check) else ""
        show(section.title.format(about=about, **words) + warning, findings[name], summary=section.summary)
