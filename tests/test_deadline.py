"""Only a formula in a cell has a time limit. One that runs out says so, and leaves nothing wrong behind."""

import itertools
from types import SimpleNamespace

import pytest

import cdo_xl
from cdo_xl import deadline, udfs
from cdo_xl.excel.formulas import Marking
from tests.support import gaussian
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


@pytest.mark.parametrize(
    ("stated", "words"), [("none", None), (1e9, None), ("90 s", "limit of 90 s"), (0, "above zero")]
)
def test_the_market_sets_or_lifts_the_limit(stated, words):
    market = [*SAMPLE.market(), ["Time limit", stated]]
    table = in_a_cell("CDO_LOSS_DIST", SAMPLE.quotes, market)
    assert words in message(table) if words else table == udfs.CDO_LOSS_DIST(SAMPLE.quotes, SAMPLE.market())


def test_a_stated_limit_holds_for_any_formula_but_not_in_python():
    arguments = gaussian.history(3), [*gaussian.HISTORY_MARKET, ["Time limit", 1]]
    assert "limit of 1 s" in message(in_a_cell("CDO_BACKTEST", *arguments))
    assert udfs.CDO_BACKTEST(*arguments)[0][0] != "#VALUE!"
