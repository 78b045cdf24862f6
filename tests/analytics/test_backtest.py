import copy
import dataclasses
import datetime as dt
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import cdo_xl
from cdo_xl import udfs
from cdo_xl.analytics import hedging
from tests.support import gaussian
from tests.support.gaussian import HISTORY_MARKET as MARKET
from tests.support.tables import column, message, records

HISTORY = gaussian.history(12)


def counts(history):
    row = records(udfs.CDO_BACKTEST(history, MARKET))[0]
    return [row[name] for name in ("Periods", "Repaired", "Skipped", "Gaps", "Unsorted")]


def test_the_gaussian_hedge_removes_nearly_all_of_a_gaussian_history():
    rows = records(udfs.CDO_BACKTEST(HISTORY, MARKET))
    assert [row["Hedge"] for row in rows] == ["Unhedged", "Entropy", "Scaled", "Gaussian"] * 2
    assert all(row["Reduction"] > 0.9 for row in rows if row["Hedge"] == "Gaussian")
    assert rows[0]["Std"] == pytest.approx(np.diff([row[3] for row in HISTORY[1::2]]).std(ddof=1))
    assert counts(HISTORY) == [11, 0, 0, 0, 0]


def test_a_period_holds_yesterdays_hedge_and_looks_no_further():
    detail = udfs.CDO_BACKTEST(HISTORY, MARKET, True)
    assert udfs.CDO_BACKTEST(HISTORY[:9], MARKET, True) == detail[:7]
    (_, before, *_), (_, after, *_) = HISTORY[1], HISTORY[3]
    yesterday = [row[2:] for row in HISTORY[:3]], [["Index spread", before], *MARKET]
    terms = gaussian.HISTORY_TERMS
    law = gaussian.law(terms.flat_curve(after / 1e4), 0.3, 30)
    index = (after - before) / 100 * terms.expected(law, None, None)[1]
    for period, delta in zip(records(detail), records(udfs.CDO_DELTA(*yesterday, "tranche")), strict=False):
        for hedge in ("Entropy", "Scaled", "Gaussian"):
            assert period[hedge] == pytest.approx(period["Unhedged"] - delta[hedge] * index, abs=1e-8)
    moved = (HISTORY[4][4] - HISTORY[2][4]) / 100 * terms.expected(law, 0.05, 0.15)[1]
    assert records(detail)[1]["Unhedged"] == pytest.approx(moved, rel=0.01)


def test_a_wide_history_reads_like_the_long_one():
    rows = [[a[0].strftime("%d/%m/%Y"), a[1], a[3], b[4]] for a, b in zip(HISTORY[1::2], HISTORY[2::2], strict=True)]
    wide = [["Date", "Index spread", "Equity_0_5_Upfront", "5-15"], *rows]
    assert udfs.CDO_BACKTEST(wide, [*MARKET, ["Coupon", 500]]) == udfs.CDO_BACKTEST(HISTORY, MARKET)
    assert "ambiguous" in message(udfs.CDO_BACKTEST(wide[:4], [*MARKET, ["Coupon", 500]]))


def test_what_is_wrong_with_a_history_is_counted():
    assert counts([HISTORY[0], *HISTORY[5:], *HISTORY[1:5]]) == [11, 0, 0, 0, 1]
    assert counts([*HISTORY[:5], *HISTORY[9:]]) == [9, 0, 0, 1, 0]
    broken = copy.deepcopy(HISTORY)
    broken[3][3] = None  # The coupon that is left must not be taken for a par spread.
    broken[7][1] = broken[8][1] = None
    broken[11][3] = 95
    broken[15][1] = broken[16][1] = 90_000
    assert counts(broken) == [8, 1, 2, 2, 0]
    broken[19][4] = "#N/A"
    assert "row 20" in message(udfs.CDO_BACKTEST(broken, MARKET))


def test_no_period_spans_an_index_roll():
    dates = [dt.date(2025, 3, day) for day in (18, 19, 20, 21)]
    rolled = [HISTORY[0], *([dates[n // 2], *row[1:]] for n, row in enumerate(HISTORY[1:9]))]
    detail = udfs.CDO_BACKTEST(rolled, [*MARKET, ["Valuation date", dates[0]]], "detail")
    assert sorted(set(column(detail, "Date"))) == ["2025-03-19", "2025-03-21"]


@pytest.mark.parametrize("change", [{"defaults": 1, "loss_to_date": 0.02}, {"series": "CDX.NA.IG.44"}])
def test_no_period_spans_a_default_or_a_change_of_series(change):
    days, market = cdo_xl.read_history(HISTORY[:9], MARKET)
    days = [*days[:2], *(dataclasses.replace(day, **change) for day in days[2:])]
    found = cdo_xl.backtest(days, market, methods="gaussian")
    assert {period.end for period in found.periods} == {days[1].date, days[3].date} and not found.skipped


def test_methods_choose_the_hedges_and_nothing_else_is_computed(monkeypatch):
    usual = records(udfs.CDO_BACKTEST(HISTORY, MARKET, True))
    monkeypatch.setattr(hedging, "entropy_deltas", None)
    monkeypatch.setattr(hedging, "scaled_deltas", None)
    rows = records(udfs.CDO_BACKTEST(HISTORY, MARKET, False, "Shift, Gaussian"))
    assert [row["Hedge"] for row in rows] == ["Unhedged", "Shift", "Gaussian"] * 2
    assert all(row["Reduction"] > 0.8 for row in rows if row["Hedge"] == "Shift")
    detail = udfs.CDO_BACKTEST(HISTORY, MARKET, True, "Shift, Gaussian")
    assert detail[0] == ["Date", "Tranche", "Unhedged", "Shift", "Gaussian", "Contract", "From"]
    for name in ("Unhedged", "Gaussian"):
        assert column(detail, name) == [row[name] for row in usual]
    yesterday = [row[2:] for row in HISTORY[:3]], [["Index spread", HISTORY[1][1]], *MARKET]
    _, _, shift, base = udfs.CDO_DELTA(*yesterday, "tranche", None, "Shift, Gaussian")[1]
    _, _, naked, by_shift, by_base, *_ = detail[1]
    assert (naked - by_shift) / (naked - by_base) == pytest.approx(shift / base)


def test_a_call_without_methods_keeps_its_columns():
    periods = cdo_xl.backtest(*cdo_xl.read_history(HISTORY[:5], MARKET)).periods
    assert list(periods.to_frame())[5:] == ["unhedged", "entropy", "scaled", "gaussian"]


@pytest.fixture(params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        from distributed import Client, LocalCluster

        options = {
            "n_workers": 1,
            "threads_per_worker": 2,
            "host": "127.0.0.1",
            "dashboard_address": "127.0.0.1:0",
        }
        with LocalCluster(**options) as cluster, Client(cluster) as client:
            yield client.get_executor()
    else:
        with (
            ThreadPoolExecutor(2)
            if request.param == "threads"
            else ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool
        ):
            yield pool


def test_any_executor_gives_the_same_result(executor):
    days, market = cdo_xl.read_history(HISTORY[:9], MARKET)
    done = []
    assert cdo_xl.backtest(days, market, executor=executor, progress=lambda: done.append(1)) == cdo_xl.backtest(
        days, market
    )
    assert len(done) == 4
