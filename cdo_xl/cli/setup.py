"""cdo-xl new, install, uninstall and doctor. The Excel code is imported only when one of them runs."""

from pathlib import Path
from typing import Annotated

import typer

from cdo_xl.cli.terminal import Force, errors_as_exit, say
from cdo_xl.errors import InputError
from cdo_xl.tables.desk import file_desk, sample_desk

Folder = Annotated[Path | None, typer.Option(help="Use this folder in place of Excel's own start-up folder.")]


def new(
    book: Annotated[Path, typer.Argument(help="BOOK.xlsm stands alone. BOOK.xlsx has no macros and needs the add-in.")],
    source: Annotated[
        Path | None,
        typer.Option("--from", help="Take the inputs from this CSV file or workbook, not the sample."),
    ] = None,
    force: Force = False,
) -> None:
    """Write the template workbook, set up for this Python."""
    from cdo_xl.excel import install as installing
    from cdo_xl.excel import project, settings
    from cdo_xl.excel.files import write_whole
    from cdo_xl.sheets.workbook import Macros, build

    with errors_as_exit():
        if book.suffix.lower() not in (".xlsm", ".xlsx"):
            raise InputError(f"{book} must end in .xlsm (with macros) or .xlsx (for the add-in).")
        if book.exists() and source is not None and source.exists() and book.samefile(source):
            raise InputError(f"{book} is the input, which is never rewritten. Choose another name.")
        if book.exists() and not force:
            raise InputError(f"{book} exists. Choose another name, or add --force to replace it.")
        macros = book.suffix.lower() == ".xlsm"
        desk = sample_desk() if source is None else file_desk(source, {})
        vba = Macros(project.workbook_project, settings.for_this_machine()) if macros else None
        write_whole(book, build(desk, "macros" if macros else "formulas", macros=vba))
        if macros and (excel := installing.find_excel()):
            installing.install_script(excel)
    say(f"Wrote {book}. " + ("Open it and enable macros." if macros else "Its formulas need: cdo-xl install"))


def install(folder: Folder = None) -> None:
    """Put the add-in in Excel's start-up folder, so that the functions work in every workbook."""
    from cdo_xl.excel import install as installing

    excel = installing.Excel(folder) if folder else installing.find_excel()
    if excel is None:
        say(installing.NO_EXCEL)
        raise typer.Exit(1)
    with errors_as_exit():
        say(f"Installed {installing.install(excel)}. Restart Excel.")


def uninstall(folder: Folder = None) -> None:
    """Remove the add-in."""
    from cdo_xl.excel import install as installing

    excel = installing.Excel(folder) if folder else installing.find_excel()
    if excel is None:
        say(installing.NO_EXCEL)
        return
    with errors_as_exit():
        say(f"Removed {excel.addin}." if installing.uninstall(excel) else "The add-in was not installed.")


def doctor(book: Annotated[Path | None, typer.Argument(help="An .xlsm to check as well.")] = None) -> None:
    """Check the installation and give the remedy for each failure. Exit status 1 if anything failed."""
    from cdo_xl.excel.doctor import diagnose
    from cdo_xl.excel.install import find_excel

    failed = False
    for finding in diagnose(find_excel(), book):
        mark, style = {True: ("ok", "green"), False: ("FAILED", "red"), None: ("-", "")}[finding.passed]
        say(f"{mark:<7}{finding.check}: {finding.detail}", style)
        if finding.passed is False:
            say(f"{'':<7}{finding.remedy}")
            failed = True
    raise typer.Exit(int(failed))
