"""The manual's examples run, and its reference agrees with the code."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import cdo_xl
from cdo_xl.cli import app
from cdo_xl.tables.desk import QUESTIONS, sample_desk
from cdo_xl.tables.functions import FUNCTIONS
from cdo_xl.tables.samples import THREE_SERIES
from tests.support import gaussian

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
METHODS = {name: FUNCTIONS[name].arguments[-1:] for name in ("CDO_DELTA", "CDO_BACKTEST")}


def text(name):
    return PAGES[name].read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", text(name), re.DOTALL)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "workbook", tmp_path / "workbook")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", [name for name in PAGES if blocks(name, "python")])
def test_python_examples(name, scratch):
    source = "\n".join(blocks(name, "python"))
    assert "assert " in source
    exec(compile(source, name, "exec"), {})


@pytest.mark.parametrize("line", blocks("command-line.md", "sh")[0].splitlines())
def test_command_examples(line, scratch):
    assert CliRunner().invoke(app, shlex.split(line)[1:]).exit_code == 0


def test_the_function_reference():
    reference = " ".join(word for page in PAGES for word in text(page).split())
    for function in FUNCTIONS.values():
        own = [f"`{a.name}`: {a.help}" for a in function.arguments if a.name not in ("quotes", "market")]
        assert all(part in reference for part in (f"`{function.usage}`", function.help, *own)), function.name
    inputs = sample_desk().given
    short = inputs | {"History": gaussian.history(2), "Market": gaussian.HISTORY_MARKET}
    days = sample_desk(THREE_SERIES).given
    for question in QUESTIONS.values():
        if "BookColumns" in question.inputs:
            continue  # The user chooses the columns.
        if FUNCTIONS[question.function].arguments[: len(question.arguments)][-1:] == METHODS.get(question.function):
            continue  # The methods asked for are then the columns.
        given = short if question.function == "CDO_BACKTEST" else inputs
        table = question.answer(days if "MarketBefore" in question.inputs else given)
        summarised = any(not isinstance(cell, str) for cell in table[0][1:2]) and isinstance(table[1][-1], str)
        header = [cell for cell in table[summarised] if isinstance(cell, str)]
        section = reference.split(f"## {question.function} ")[1].split("## ")[0]
        assert f"`{', '.join(header)}`" in section


def test_every_public_name_and_flag_is_documented():
    assert [name for name in cdo_xl.__all__ if not re.search(rf"\b{name}\b", text("python.md"))] == []
    for name, command in typer.main.get_command(app).commands.items():
        flags = [flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")]
        assert all(f"`{word}" in text("command-line.md") for word in (f"cdo-xl {name}", *flags))


def test_links_lead_somewhere():
    for name, path in PAGES.items():
        for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", text(name)):
            page = path.parent / target if target else path
            assert page.exists(), (name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings], (name, anchor)


def test_ci_runs_the_readmes_test_command():
    assert blocks("README.md", "sh")[1] in (ROOT / ".ci" / "run").read_text()


def test_the_script_that_reproduces_the_paper(tmp_path, capsys):
    runpy.run_path(str(ROOT / "examples" / "reproduce_paper.py"))["main"](tmp_path)
    assert "25.917% to 26.874%" in capsys.readouterr().out
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bounds.png", "deltas.png", "npv.png"]
