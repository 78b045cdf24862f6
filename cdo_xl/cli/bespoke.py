"""cdo-xl bespoke."""

import json
from pathlib import Path
from typing import Annotated

import typer

from cdo_xl.cli.findings import Findings
from cdo_xl.cli.terminal import Force, Out, Settings, check_output, errors_as_exit, parsed, say, show, write_result
from cdo_xl.errors import InputError
from cdo_xl.reading.files import open_table
from cdo_xl.reading.pools import is_blank_pool
from cdo_xl.tables import sample_pools
from cdo_xl.tables.desk import Desk, desk_of, file_desk, sample_desk
from cdo_xl.tables.functions.inputs import CDO_INPUTS
from cdo_xl.tables.results import failed

_ANSWERS = ("bespoke", "name_risk")


def bespoke(
    file: Annotated[
        Path | None, typer.Argument(help="The index's quotes: a CSV file or workbook. Without one: the sample.")
    ] = None,
    pool: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The pool's names. Without them: a synthetic pool.")
    ] = None,
    constituents: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The index's names. Without them: alike names.")
    ] = None,
    targets: Annotated[Path | None, typer.Option(metavar="FILE", help="The pool's tranches to mark.")] = None,
    positions: Annotated[Path | None, typer.Option(metavar="FILE", help="The book, for each name's risk.")] = None,
    settings: Settings = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the tables as JSON.")] = False,
    out: Out = None,
    force: Force = False,
) -> None:
    """Print marks for tranches of any pool, and each name's risk. Exit status 0: priced; 2: no price."""
    files = {
        "Pool": (pool, "pool"),
        "Constituents": (constituents, "constituents"),
        "PoolTargets": (targets, "targets"),
        "PoolPositions": (positions, "positions"),
    }
    with errors_as_exit():
        for source in (file, pool, constituents, targets, positions):
            check_output(out, source, force)
        desk = sample_desk(settings=parsed(settings)) if file is None else file_desk(file, parsed(settings))
        tables = {name: open_table(path, kind) for name, (path, kind) in files.items() if path is not None}
        if constituents is not None and is_blank_pool(tables["Constituents"]):
            raise InputError(f"{constituents} has no names. Leave --constituents out to take them as alike.")
        findings = Findings(desk_of(desk.title, {**{name: desk.given[name] for name in desk.own}, **tables}))
        for name in _ANSWERS:
            if failed(findings[name]):
                raise InputError(str(findings[name][0][1]))
        remarks = _remarks(findings.desk, list(files))
        if as_json:
            about = {
                "synthetic_pool": _is_synthetic(findings),
                "example_book": "PoolPositions" not in findings.desk.own,
            }
            typer.echo(json.dumps({**about, "remarks": remarks, **{name: findings[name] for name in _ANSWERS}}))
        else:
            _print(findings, remarks)
        if out is not None:
            from cdo_xl.sheets.workbook import build

            write_result(out, build(findings.desk, "values", findings.known, ("Bespoke",)), force)
            say(f"\nWrote {out}", stderr=as_json)


def _print(findings: Findings, remarks: list[str]) -> None:
    say(f"Index: {findings.desk.title}", "bold")
    say("; ".join(findings.terms()))
    if _is_synthetic(findings):
        say(f"{sample_pools.SYNTHETIC}: give yours with --pool.", "yellow")
    for remark in (each for each in remarks if each.startswith("Ignored")):  # Warnings have gone to the error stream.
        say(remark, "yellow")
    title = f"Marks for the pool's tranches{findings.about('PoolTargets')}"
    show(title, findings["bespoke"], summary="{0}, the model's own miss {1}% upfront. {2}")
    example = " (example positions: give yours with --positions)" * ("PoolPositions" not in findings.desk.own)
    repaired = " [REPAIRED QUOTES]" * (findings["bespoke"][0][0] == "REPAIRED")
    show(f"Each name's risk, in the unit of Notional{example}{repaired}", findings["name_risk"])


def _is_synthetic(findings: Findings) -> bool:
    """By its names, since a workbook made from the template holds the sample as its own."""
    sample = {row[0] for row in sample_pools.POOL}
    return all(row[0] in sample for row in findings["name_risk"][1:-1])


def _remarks(desk: Desk, tables: list[str]) -> list[str]:
    """What the reader doubted or ignored, in the quotes and in each table that was given."""
    given = [None, *(desk.given[name] for name in tables if name in desk.own and not is_blank_pool(desk.given[name]))]
    rows = (row for table in given for row in CDO_INPUTS(desk.given["Quotes"], desk.given["Market"], table))
    return list(dict.fromkeys(f"{row[0]}: {row[1]}" for row in rows if row[0] in ("Warning", "Ignored")))
