"""The static hedge in quoted instruments alone, replayed on its worst scenario by independent cash flows."""

import pytest

import cdo_xl
from cdo_xl import udfs
from tests.support import recoveries
from tests.support.cashflows import Terms
from tests.support.published import MARKETS, SAMPLE
from tests.support.tables import column, message, records, trades_in

WITH_BASIS = MARKETS["cdxig45_2025-11-19_5y"]


def cells(*target):
    return [["Attach", "Detach", "Running", "Maturity"], list(target)]


@pytest.mark.parametrize("model", ["weak", "robust"])
@pytest.mark.parametrize("target", [(0.04, 0.08, 100, None), (0.05, 0.3, None, None), (0, 0.05, 500, 3)])
@pytest.mark.parametrize(
    ("published", "curve"),
    [(SAMPLE, None), (MARKETS["cdxig7_2007-01-31_5y"], None), (WITH_BASIS, None), (WITH_BASIS, "implied")],
)
def test_it_holds_only_quotes_and_loses_nothing_at_its_bounds(published, curve, target, model):
    quotes, terms = published.quotes, Terms(published.years, published.rate)
    summary, header, *rows = udfs.CDO_STATIC_HEDGE(
        quotes, published.market(Index_curve=curve), cells(*target), model, "quoted"
    )
    assert summary[0] == "HEDGED" and summary[4].startswith("Every leg is at a quoted price.")
    assert ("left out" in summary[4]) == (published is WITH_BASIS)
    prices = {f"{a}-{b}%": upfront or running for a, b, upfront, running in published.tranches}
    for leg in records([header, *rows]):
        assert leg["Maturity"] == 5
        assert leg["Price"] == pytest.approx((prices | {"Index": published.index})[leg["Instrument"]], abs=1e-12)
    for side, position, bound in (("Low", 1, summary[1]), ("High", -1, summary[2])):
        price = (0, bound / 1e4) if summary[3] == "bp" else (bound / 100, target[2] / 1e4)
        hedge = trades_in([header, *(row for row in rows if row[0] == side)], quotes)
        trades = [(position, *target[:2], *price, target[3]), *hedge]
        if model == "robust":
            assert recoveries.worst_scenario(terms, trades) == pytest.approx(0, abs=1e-7)
        else:
            assert terms.replay(trades, terms.worst_path(trades)[None])[0] == pytest.approx(0, abs=1e-7)


def test_the_bounds_are_wider_than_the_flat_curves_and_a_released_call_keeps_its_shape():
    given = SAMPLE.quotes, SAMPLE.market(), cells(0.04, 0.08, 100, None)
    quoted, (every, *legs) = (udfs.CDO_STATIC_HEDGE(*given, "robust", each) for each in ("Quoted", "all"))
    assert legs == udfs.CDO_STATIC_HEDGE(*given, "robust")
    assert "Recovery lock" in column(legs, "Instrument") and "nobody has quoted" in every[4]
    (bounds,) = records(udfs.CDO_NONSTD_BOUNDS(*given, "robust"))
    assert every[1:4] == [pytest.approx(bounds["Low"]), pytest.approx(bounds["High"]), "%"]
    assert quoted[0][1] < every[1] < every[2] <= quoted[0][2]


def test_incompatible_tranches_are_refused_or_said_to_be_repaired():
    quotes, target = [*SAMPLE.quotes[:3], [0.06, 0.12, None, 900]], cells(0.04, 0.08, 100, None)
    assert "incompatible" in message(udfs.CDO_STATIC_HEDGE(quotes, SAMPLE.market(), target, None, "quoted"))
    summary = udfs.CDO_STATIC_HEDGE(quotes, SAMPLE.market(If_incompatible="repair"), target, None, "quoted")[0]
    assert summary[0] == "REPAIRED" and "not the market's" in summary[4]


def test_other_instruments_are_refused():
    with pytest.raises(cdo_xl.InputError, match="all or quoted"):
        cdo_xl.static_hedge(*cdo_xl.read_inputs(SAMPLE.quotes, SAMPLE.market()), cdo_xl.Target(0, 0.1), "weak", "some")
