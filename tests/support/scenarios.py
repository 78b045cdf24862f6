"""One random market through every worksheet function, with what must hold of the answers."""

import copy
import math
import time
import warnings

import numpy as np

import cdo_xl
from cdo_xl import udfs
from cdo_xl.errors import InputWarning
from tests.support import soak_books, soak_marks, soak_pools, soak_robust
from tests.support.random_markets import random_market
from tests.support.tables import column, inside, records, trades_in

_FURTHER = (soak_robust.check, soak_marks.check, soak_pools.check, soak_books.check)


def check_market(seed, further=_FURTHER, *, short=False):
    """Returns the kind of market, its problems, the slowest call in CPU seconds, and every refusal."""
    rng = np.random.default_rng(seed)
    run = _Run(random_market(rng, wild=True, short=short), rng)
    kind = ["priced", "moved", "priced", "edge", "priced", "moved"][seed % 6]
    if kind != "priced":
        run.move_a_quote(to_the_edge=kind == "edge")
    run.check_all(exact=kind == "priced", compatible=kind != "moved")
    for part, check in enumerate(further):  # Each has its own random numbers, and starts from the same cells.
        run.rng = np.random.default_rng([seed, part])
        cells = copy.deepcopy((run.quotes, run.market))
        check(run, kind == "priced")
        run.quotes, run.market = cells
    run.rng = rng
    if seed % 4 == 0 and run.priced.terms.names <= 300 and 1.5 <= run.priced.terms.years <= 12:
        run.check_other_maturities(exact=kind == "priced")
    return kind, run.problems, run.slowest, run.refusals


class _Run:
    def __init__(self, priced, rng):
        self.priced, self.rng, self.problems, self.slowest = priced, rng, [], (0.0, "")
        self.quotes, self.market = priced.quotes, [*priced.market, ["If incompatible", "repair"]]
        self.refusals = []

    def call(self, name, *args, first=None, may_say=None):
        start = time.process_time()
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # Wild inputs do look like slips.
            table = getattr(udfs, name)(first or self.quotes, self.market, *args)
        self.slowest = max(self.slowest, (time.process_time() - start, name))
        if table[0][0] == "#VALUE!":
            expected = [may_say] if isinstance(may_say, str) else [*(may_say or ())]
            self.expect(any(words in table[0][1] for words in expected), f"{name}{args}: {table[0][1]}")
            self.refusals.append(f"{name}: {table[0][1]}")
            return None
        return table

    def expect(self, holds, problem):
        if not holds:
            self.problems.append(problem)

    def move_a_quote(self, to_the_edge):
        number = int(self.rng.integers(1, len(self.quotes)))
        check = self.call("CDO_WEAK_CHECK")
        row = records(check[1:])[number - 1] if check else None
        if row:
            price = row[self.rng.choice(["Low", "High"])] if to_the_edge else row["Market"] * self.rng.uniform(0.5, 1.6)
            if price != "n/a" and abs(price) < 50_000:
                self.quotes[number][2 if row["Unit"] == "%" else 3] = f"{price!r} {row['Unit']}"

    def check_all(self, exact, compatible):
        weak, strong = self.call("CDO_WEAK_CHECK"), self.call("CDO_STRONG_CHECK")
        if weak and strong:
            self.expect(weak[0][0] == "COMPATIBLE" or not compatible, f"weak verdict {weak[0][:2]}")
            if exact and self.priced.conditionally_iid:
                self.expect(strong[0][0] == "COMPATIBLE", f"strong verdict {strong[0][:2]}")
            self.expect(strong[0][1] >= weak[0][1] - 2e-5, f"strong distance {strong[0][1]} < weak {weak[0][1]}")
            self.expect(strong[0][0] != "UNDECIDED", f"undecided at {strong[0][1]}")
            self.check_ranges(weak)
            self.check_arbitrage(weak)
        self.check_bounds(exact)
        self.check_fits(weak)
        self.check_correlations()
        self.call("CDO_INPUTS")

    def check_correlations(self):
        """Base correlations, given back as quotes, return the prices."""
        table, tranches = self.call("CDO_IMPLIED_CORR"), [tuple(row[:2]) for row in self.quotes[1:]]
        if not table or self.market[0][1] == "none" or len(set(tranches)) < len(tranches):
            return
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            quotes, market = cdo_xl.read_inputs(self.quotes, self.market)
        solved = {quote: base for quote, base in zip(quotes, column(table, "Base"), strict=True) if base != "n/a"}
        targets = [cdo_xl.Target(quote.attach, quote.detach, quote.running) for quote in solved]
        back = cdo_xl.quotes_from_correlations(targets, solved.values(), market) if solved else ()
        for quote, found in zip(solved, back, strict=True):
            self.expect(abs(found.upfront - quote.upfront) < 1e-6, f"base correlations give {found}, not {quote}")

    def check_ranges(self, weak):
        outer = records(weak[1:])
        ranges = self.call("CDO_STRONG_RANGE", [int(self.rng.choice([20, 100, 500])), "limit"])
        rows = records(ranges) if ranges else []
        for finite, limit, wide in zip(rows, rows[len(outer) :], outer, strict=False):
            for inner, around in ((finite, limit), (limit, wide)):
                ends = [inner[end] for end in ("Low", "High") if inner[end] != "n/a"]
                self.expect(all(inside(around, end) for end in ends), f"{inner} is not inside {around}")

    def check_arbitrage(self, weak):
        table = self.call("CDO_ARBITRAGE")
        if not table:
            return
        self.expect((table[0][0] == "NONE") == (weak[0][0] == "COMPATIBLE"), f"{table[0][0]} but {weak[0][0]}")
        self.expect(abs(table[0][1] - weak[0][1]) < 1e-4, f"profit {table[0][1]} but distance {weak[0][1]}")
        tranches = [tuple(row[:2]) for row in self.quotes[1:]]
        if table[2:] and self.priced.terms.names <= 150 and len(set(tranches)) == len(tranches):
            terms, trades = self.priced.terms, trades_in(table[1:], self.quotes)
            worst = 100 * terms.replay(trades, terms.worst_path(trades)[None])[0]
            self.expect(abs(worst - table[0][1]) < 1e-5, f"the trade makes {worst}, not {table[0][1]}")

    def check_bounds(self, exact):
        attach = float(np.round(self.rng.uniform(0, 0.15), 3))
        detach, running = attach + float(self.rng.choice([0.01, 0.04, 0.3])), self.rng.choice([None, 100])
        target = [["Attach", "Detach", "Running"], [attach, detach, running]]
        price = self.priced.price(attach, detach, running)
        for model in ("weak", "strong"):
            table = self.call("CDO_NONSTD_BOUNDS", target, model)
            if table and exact and (model == "weak" or self.priced.conditionally_iid) and price < 1e6:
                self.expect(inside(records(table)[0], price), f"{model} bounds {table[1]} miss {price}")
        self.call("CDO_STATIC_HEDGE", target, may_say=None if exact else "too much to prove")
        self.call("CDO_NTD_BOUNDS", int(self.rng.integers(1, 6)), self.rng.choice([None, 10]), running)

    def check_other_maturities(self, exact):
        """Add quotes for an earlier date, then move the whole market to real coupon dates."""
        terms = self.priced.terms
        earlier = round(terms.years - int(self.rng.integers(1, 5)) / 4, 2)
        more = [
            [a, b, f"{self.priced.price(a, b, 100, earlier)!r}%", 100, "upfront", earlier]
            for a, b, *_ in self.quotes[1:3]
        ]
        self.quotes = [[*self.quotes[0], "Maturity"], *([*row, None] for row in self.quotes[1:]), *more]
        target = [["Tranche", "Maturity"], ["2-9%", round(self.rng.uniform(0.3, 1.3) * terms.years, 2)]]
        for dated in (False, True):
            weak = self.call("CDO_WEAK_CHECK")
            self.expect(not weak or dated or not exact or weak[0][0] == "COMPATIBLE", "two maturities do not fit")
            trade = self.call("CDO_ARBITRAGE")
            self.expect(not (weak and trade) or abs(trade[0][1] - weak[0][1]) < 1e-4, "profit is not the distance")
            self.call("CDO_NONSTD_BOUNDS", target, "strong", 100)
            self.call("CDO_STATIC_HEDGE", target, may_say="too much to prove" if dated or not exact else None)
            self.call("CDO_DELTA", may_say="cannot be bumped" if self.market[0][1] == "none" else None)
            for row, place in ((self.market[1], 1), (target[1], 1), *((row, 5) for row in more)):
                row[place] = row[place] if dated else math.ceil(4 * row[place] + 1) / 4
            self.market.append(["Valuation date", "2025-03-28"])

    def check_fits(self, weak):
        table = self.call("CDO_LOSS_DIST")
        if table and weak:
            law = np.array([row[2:] for row in table[1:]]).T
            for (attach, detach, _, running, quoted), row in zip(self.quotes[1:], records(weak[1:]), strict=True):
                if "/" not in str(self.quotes) and row["Nearest"] != "n/a":
                    protection, annuity = self.priced.terms.expected(law, attach, detach)
                    paid = (
                        row["Nearest"] / 1e4 * annuity
                        if quoted == "spread"
                        else row["Nearest"] / 100 + running / 1e4 * annuity
                    )
                    self.expect(abs(protection - paid) < 1e-6, f"the fit misses {row} by {protection - paid}")
        self.call("CDO_LOSS_DIST", "strong")
        # Without an index, the tranches can imply a pool that is dead or riskless, which has no spread to bump.
        deltas = self.call("CDO_DELTA", may_say="cannot be bumped" if self.market[0][1] == "none" else None)
        self.call(
            "CDO_NPV_DIST",
            [["Attach", "Detach", "Notional"], [*self.quotes[1][:2], -1], ["Index", None, 2]],
            2_000,
        )
        if deltas:
            rows = [[date, self.market[0][1], *row] for date in ("2025-01-06", "2025-01-07") for row in self.quotes[1:]]
            self.call(
                "CDO_BACKTEST",
                first=[["Date", "Index spread", *self.quotes[0]], *rows],
                may_say="two different",
            )
