import csv
import re
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
import pyvbaanalysis
from pyopenvba import ExcelFile
from pyopenvba.interpreter import parse_module

from cdo_xl.excel import project, server
from cdo_xl.excel.macros import our_modules
from cdo_xl.sheets.wiring import JOBS
from cdo_xl.tables.functions import FUNCTIONS


@pytest.fixture(scope="module")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "cdo_xl.xlam"
    path.write_bytes(project.addin())
    return path


@pytest.mark.parametrize("kind", ["template", "addin"])
def test_our_modules_pass_both_checkers(request, kind):
    path, ours = request.getfixturevalue(kind), our_modules(addin=kind == "addin")
    own = [name for name in ours if kind == "template" or ours[name] != our_modules(addin=False)[name]]
    found = pyvbaanalysis.analyze_workbook(path, only=own)
    assert {name: [each.message for each in found[name]] for name in own} == {name: [] for name in own}
    with ExcelFile(path) as book:
        assert book.validate() == []
        assert {"xlwings", "Dictionary"} <= set(book.module_names())
        for name in ours:
            source = book.get_module(name)
            assert parse_module(source, name=name, kind="class" if name == "ThisWorkbook" else "standard").procedures
            assert max(map(len, source.splitlines())) < 1_023 and "\n" not in source.replace("\r\n", "")


def test_every_function_has_a_wrapper_and_help_that_excel_accepts():
    modules = our_modules(addin=False)
    for function in FUNCTIONS.values():
        assert f"Public Function {function.name}(" in modules["CdoFunctions"]
        for text in (function.help, *(argument.help for argument in function.arguments)):
            assert 10 < len(text) <= 255 and f'"{text}"' in modules["CdoStartUp"]
    assert "Volatile" not in "".join(modules.values())


def test_a_mac_compiles_no_help():
    before, _, rest = our_modules(addin=False)["CdoStartUp"].partition("#If Mac Then\r\n#Else")
    on_windows, _, after = rest.partition("#End If")
    assert on_windows.count("Application.MacroOptions") == len(FUNCTIONS) and ".MacroOptions" not in before + after


def test_doctor_starts_python_with_the_vbas_own_words(addin):
    with ExcelFile(addin) as book:
        vba = book.get_module("xlwings")
    literals = re.findall(r'"((?:[^"]|"")*)"', re.search(r"tail = (.*)", vba)[1])
    pattern = ".*".join(re.escape(text.replace('""', '"')) for text in literals)
    assert re.fullmatch(
        f'cmd.exe /K ""py"{pattern}"', server._command({"INTERPRETER_WIN": "py"}, "/K", server._serving("b"))
    )
    assert 'Alias "LoadLibraryA"' in vba


def test_every_button_has_its_macro(template):
    with zipfile.ZipFile(template) as archive:
        drawings = "".join(archive.read(name).decode() for name in archive.namelist() if name.endswith(".vml"))
    macros = {"CdoRecalculate", "CdoLoadSample", "CdoKeepYesterday", "CdoSaveSnapshot", *(job.macro for job in JOBS)}
    assert set(re.findall(r"Public Sub (\w+)\(\)", our_modules(addin=False)["CdoButtons"])) == macros
    assert set(re.findall(r"\[0\]!(\w+)<", drawings)) == macros
    manual = "".join(page.read_text(encoding="utf-8") for page in (Path(__file__).parents[2] / "docs").glob("*.md"))
    assert all(f"`{macro}`" in manual for macro in macros)


def test_the_add_in_starts_one_python_whichever_workbook_is_active(addin):
    with ExcelFile(addin) as book:
        procedures = dict(
            reversed(each)
            for each in re.findall(r"(?ms)^(Function (\w+)\(.*?^End Function)", book.get_module("xlwings"))
        )
        assert 'BOOK_CALLER", ActiveWorkbook' in book.get_module("xlwings")  # A button still acts on the active one.
    reached = {"XLPy"}
    for _ in procedures:
        reached |= {name for name in procedures for each in reached if re.search(rf"\b{name}\b", procedures[each])}
    assert {"XLPyCommand", "GetConfig", "GetDirectoryConfigFilePath"} < reached
    assert not [name for name in reached if re.search(r"(?m)^[^']*ActiveWorkbook", procedures[name])]


def test_the_three_sets_of_settings_agree(template, addin):
    in_template = dict(openpyxl.load_workbook(template)["xlwings.conf"].values)
    with zipfile.ZipFile(addin) as archive:
        texts = list(ElementTree.fromstring(archive.read("xl/worksheets/sheet1.xml")).itertext())
        assert b'name="cdo_xl.conf"' in archive.read("xl/workbook.xml")
    assert dict(zip(texts[::2], texts[1::2], strict=True)) == in_template
    assert [in_template.pop(key) for key in ("INTERPRETER_WIN", "INTERPRETER_MAC")] == [sys.executable] * 2
    assert dict(csv.reader((Path(__file__).parents[2] / "xlwings.conf").read_text().splitlines())) == in_template


def test_the_add_in_reads_its_own_settings_sheet(addin, monkeypatch):
    with ExcelFile(addin) as book:
        assert 'PROJECT_NAME As String = "cdo_xl"' in book.get_module("xlwings")
    monkeypatch.setattr(sys, "executable", r"C:\R&D <1>\python.exe")
    addin.with_name("other.xlam").write_bytes(project.addin())
    with zipfile.ZipFile(addin.with_name("other.xlam")) as archive:
        assert sys.executable in ElementTree.fromstring(archive.read("xl/worksheets/sheet1.xml")).itertext()
