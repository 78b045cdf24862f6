"""Single-name risk against bumping each name in FinancePy, and what ten times the names costs.

FinancePy is under the GPL, so it is no dependency. Give it an environment of its own, and name its Python:

    python -m venv financepy-env
    financepy-env/bin/pip install financepy==1.1.2
    python -m benchmarks.pools financepy-env/bin/python

The market is CDX IG45 on 19 November 2025 at its implied index level, with its 125 constituents as pool. Our time is
from empty caches: the implied level, the names' curves, the fit, and each name's CS01, hedge and two jumps to default.
FinancePy's is for CS01 alone, warmed up, with its curves built and its correlations given. Its Gaussian pricer takes
one tranche at a time, so the book here is a single tranche: that is the book on which it does best.
"""

import json
import subprocess
import sys

import numpy as np

import cdo_xl
from benchmarks.measure import apart, seconds
from cdo_xl import Name, bespoke, name_risk
from tests.support.named_pools import IG45
from tests.support.published import MARKETS

INDEX = MARKETS["cdxig45_2025-11-19_5y"]
BOOK = [cdo_xl.Position(1e7, 0.03, 0.07, running=0.01)]

BUMPING = """
import json, sys, time
from financepy.market.curves.cds_curve import CDSCurve
from financepy.market.curves.flat_discount_curve import FlatDiscountCurve
from financepy.products.credit.cds import CDS
from financepy.products.credit.cds_tranche import CDSTranche
from financepy.utils.date import Date

rate, spreads = json.load(sys.stdin)
today, end = Date(19, 11, 2025), Date(20, 12, 2030)
discount, start = FlatDiscountCurve(today, rate), today.add_days(1)
curves, wider = ([CDSCurve(today, [CDS(start, end, s + b)], discount, 0.4) for s in spreads] for b in (0, 1e-4))
tranche = CDSTranche(start, end, 0.03, 0.07, 1e7, 0.01)

def value(pool):
    return tranche.value_bc(today, pool, 0.0, 0.01, 0.5, 0.6)[0]

value(curves)
began = time.perf_counter()
base = value(curves)
gains = [value([*curves[:n], wider[n], *curves[n + 1 :]]) - base for n in range(len(curves))]
print(time.perf_counter() - began, sum(gains))
"""


def inputs(names: int) -> tuple:
    """The published spreads or, for more names, as many between them."""
    spreads = np.quantile(IG45, np.linspace(0, 1, names)) / 1e4
    market = INDEX.market(Index_curve="implied", Convention="standard")
    return *cdo_xl.read_inputs(INDEX.quotes, market), [Name(f"N{n}", s) for n, s in enumerate(spreads.tolist())]


def risks(names: int) -> float:
    quotes, market, pool = inputs(names)
    return name_risk(quotes, market, pool, BOOK, pool)[-1].cs01


def marks(names: int) -> None:
    quotes, market, pool = inputs(names)
    bespoke(quotes, market, pool, [cdo_xl.Target(quote.attach, quote.detach) for quote in quotes], pool)


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def against_financepy(python: str) -> None:
    given = json.dumps([INDEX.rate, (IG45 / 1e4).tolist()])
    printed = subprocess.run([python, "-c", BUMPING], input=given, capture_output=True, text=True, check=True).stdout
    theirs, their_cs01 = map(float, printed.splitlines()[-1].split())
    cs01, ours = risks(125), seconds(lambda: risks(125), 5)
    print(
        f"The fit and 125 names' risks: {ours:.2f} s, against {theirs:.2f} s in FinancePy "
        f"({theirs / ours:.1f} times faster; at least 20: {verdict(theirs >= 20 * ours)}). "
        f"The two models' CS01s sum to {cs01:,.0f} and {their_cs01:,.0f}."
    )


def main() -> None:
    if len(sys.argv) > 1:
        against_financepy(sys.argv[1])
    else:
        print("FinancePy is left out: see the top of benchmarks/pools.py.")
    for work in (risks, marks):
        (time, _), (more_time, memory) = (apart(work, names) for names in (125, 1_250))
        print(
            f"The fit and {work.__name__}, 125 to 1,250 names: {time:.2f} s to {more_time:.2f} s "
            f"({more_time / time:.1f} times; at most 10: {verdict(more_time <= 10 * time)}), "
            f"in {memory:.0f} MB (under 500: {verdict(memory < 500)})."
        )


if __name__ == "__main__":
    main()
