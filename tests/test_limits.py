"""Each limit is refused by name before any work, in a process that has little memory to work with."""

import subprocess
import sys
from pathlib import Path

import pytest

CAP = 1_500 * 2**20

SCRIPT = f"""
import datetime as dt, resource, sys
resource.setrlimit(resource.RLIMIT_AS, ({CAP}, {CAP}))
import cdo_xl
from cdo_xl.tables.functions import FUNCTIONS
from tests.support.published import SAMPLE
globals().update({{name: function.call for name, function in FUNCTIONS.items()}})
quotes, market = SAMPLE.quotes, SAMPLE.market
def history(days):
    return [["Date", "Index spread", "6-12"], *([dt.date(1990, 1, 1) + dt.timedelta(n), 58, 106] for n in range(days))]
for call in sys.argv[1:]:
    print(eval(call)[0][:2])
"""

OVER = {
    "CDO_WEAK_CHECK(quotes, market(Names=2001))": "limit of 2,000 names",
    "CDO_WEAK_CHECK(quotes, market(Names=1e15))": "limit of 2,000 names",
    "CDO_WEAK_CHECK(quotes, market(Maturity=30.25))": "limit of 30 years",
    "CDO_WEAK_CHECK(quotes, market(Maturity='2060-06-20', Valuation_date='2025-03-28'))": "limit of 30 years",
    "CDO_WEAK_CHECK(quotes + quotes[1:2] * 197, market())": "limit of 200 quotes",
    "CDO_NONSTD_BOUNDS(quotes, market(), [[0, 0.04]] * 5001)": "limit of 5,000 targets",
    "CDO_NONSTD_BOUNDS(quotes, market(), [['Tranche', 'Names'], ['0-4', 2001]])": "limit of 2,000 names",
    "CDO_NTD_BOUNDS(quotes, market(), 1, 2001)": "limit of 2,000 names",
    "CDO_STRONG_RANGE(quotes, market(), [100, 20001])": "limit of 20,000 for the resolution",
    "CDO_LOSS_DIST(quotes, market(), 'strong', 1e12)": "limit of 20,000 for the resolution",
    "CDO_NPV_DIST(quotes, market(), [['0-3', 1]], 20_000_001)": "limit of 20,000,000 paths",
    "CDO_NPV_DIST(quotes, market(), [['0-3', 1]], 10, 1, 1e9)": "limit of 10,000 bins",
    "CDO_BACKTEST(history(10_001), market())": "limit of 10,000 history dates",
}
AT = {
    "CDO_STRONG_CHECK(quotes, market(Names=2000, Maturity=30), 20_000)": "INCOMPATIBLE",
    "CDO_WEAK_CHECK(quotes[:1] + quotes[1:] * 50, market())": "COMPATIBLE",
    "CDO_NONSTD_BOUNDS(quotes, market(), [[0, 0.04]] * 5000)": "Tranche",
}

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is a Linux resource limit")


@pytest.mark.parametrize("calls", [OVER, AT], ids=["over", "at"])
def test_limits_under_a_cap_on_memory(calls, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")  # Each thread reserves address space, which the cap counts.
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, *calls], capture_output=True, text=True, cwd=Path(__file__).parents[1]
    )
    assert done.returncode == 0, done.stderr
    for line, expected in zip(done.stdout.splitlines(), calls.values(), strict=True):
        assert expected in line


def test_a_file_over_the_limit(tmp_path):
    import cdo_xl

    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**11)
    with pytest.raises(cdo_xl.InputError, match="limit of 50 MB"):
        cdo_xl.read_file(tmp_path / "huge.csv")
