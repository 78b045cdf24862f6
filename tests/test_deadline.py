"""Only a formula in a cell has a time limit. One that runs out says so, and leaves nothing wrong behind."""

import itertools
from types import SimpleNamespace

import pytest

import cdo_xl
from cdo_xl import deadline, udfs
from cdo_xl.excel.formulas import Marking
from tests.support.published import SAMPLE
from tests.support.tables import message


@pytest.fixture(autouse=True)
def slow_machine(monkeypatch):
    """A minute passes between any two looks at the clock."""
    cdo_xl.clear_cache()
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=itertools.count(step=60).__next__))


def in_a_cell(name, *arguments):
    return getattr(udfs, name)(*(Marking.read_value(each, {}) for each in arguments))


def test_a_formula_stops_and_python_does_not():
    inputs = SAMPLE.quotes, SAMPLE.market()
    refusal = message(in_a_cell("CDO_LOSS_DIST", *inputs))
    assert "limit of 16 s" in refusal and "fewer" in refusal and "row Time limit" in refusal
    after = udfs.CDO_LOSS_DIST(*inputs)
    cdo_xl.clear_cache()
    assert after == udfs.CDO_LOSS_DIST(*inputs) and after[0][0] != "#VALUE!"
    cdo_xl.clear_cache()
    assert cdo_xl.check_weak(*cdo_xl.read_inputs(*inputs)).compatible


def test_the_simulation_takes_as_long_as_was_asked_for():
    table = in_a_cell("CDO_NPV_DIST", SAMPLE.quotes, SAMPLE.market(), [["Tranche", "Notional"], ["0-3%", 1]], [[100]])
    assert table[-1][0] == "Portfolio"
