"""Our VBA: the fixed modules in the vba folder, and the wrappers and help generated from the functions."""

from importlib import resources

from cdo_xl.tables.functions import FUNCTIONS
from cdo_xl.tables.registry import Function


def our_modules(*, addin: bool) -> dict[str, str]:
    """Each module's source by name, with the line ends that VBA needs."""
    sources = {
        "ThisWorkbook": _fixed("Addin.cls" if addin else "Workbook.cls"),
        **{name: _fixed(f"{name}.bas") for name in ("CdoBridge", "CdoButtons", "CdoDialogs")},
        "CdoFunctions": "\n".join(["Option Explicit\n", *map(_wrapper, FUNCTIONS.values())]),
        "CdoStartUp": _start_up("ActiveWorkbook" if addin else "ThisWorkbook"),
    }
    return {name: "\r\n".join(source.splitlines()) + "\r\n" for name, source in sources.items()}


def _fixed(name: str) -> str:
    return (resources.files(__package__) / "vba" / name).read_text(encoding="ascii")


def _wrapper(function: Function) -> str:
    parameters = ", ".join(
        f'Optional ByVal {a.name} As Variant = ""' if a.optional else f"ByVal {a.name} As Variant"
        for a in function.arguments
    )
    return (
        f"Public Function {function.name}({parameters}) As Variant\n"
        f'    {function.name} = CdoCall("{function.name}", Array({", ".join(a.name for a in function.arguments)}))\n'
        "End Function\n"
    )


def _start_up(book: str) -> str:
    return (
        "Option Explicit\nOption Private Module\n\n"
        f"Public Function CdoBook() As Object\n    Set CdoBook = {book}\nEnd Function\n\n"
        'Public Sub CdoWarmUp()\n    CdoCall "CDO_VERSION", Array()\nEnd Sub\n\n'
        f"Public Sub CdoRegisterHelp()\n    On Error Resume Next\n{''.join(map(_help, FUNCTIONS.values()))}End Sub\n"
    )


def _help(function: Function) -> str:
    """One statement, continued over lines, since VBA allows 1,023 characters a line."""
    statement = (
        f'    Application.MacroOptions Macro:="\'" & Replace(ThisWorkbook.Name, "\'", "\'\'") & "\'!{function.name}", '
        f'Category:="cdo_xl", _\n        Description:={_text(function.help)}'
    )
    if function.arguments:
        texts = ", _\n            ".join(_text(argument.help) for argument in function.arguments)
        statement += f", _\n        ArgumentDescriptions:=Array( _\n            {texts})"
    return statement + "\n"


def _text(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
