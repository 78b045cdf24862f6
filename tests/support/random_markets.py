"""Random markets priced from a known model, by cash flows that share no code with the package."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.stats import binom

from tests.support.cashflows import Terms
from tests.support.recoveries import RandomRecovery


@dataclass
class Priced:
    """A model's law of the default count, and the cells that quote it."""

    terms: Terms
    law: np.ndarray
    conditionally_iid: bool
    market: list
    quotes: list

    @property
    def pool_spread(self):
        """The index's par spread in bp, under the model."""
        return 1e4 * float(self.terms.index_spread(self.law @ np.linspace(0, 1, self.terms.names + 1)))

    def price(self, attach, detach, running=None, years=None):
        """Upfront in % at `running` bp, or the par spread in bp."""
        protection, annuity = self.terms.expected(self.law, attach, detach, years)
        if running is not None:
            return 100 * (protection - running / 1e4 * annuity)
        return 1e4 * protection / annuity if annuity > 1e-12 else np.inf


def random_law(rng, curve, names, conditionally_iid):
    """Mix a few scenarios whose default probabilities rise in time and average to the curve."""
    weights = rng.dirichlet(np.full(rng.integers(1, 8), 0.7))
    strengths = np.exp(rng.normal(0, rng.uniform(0.2, 2.5), len(weights)))
    low, high = np.zeros(len(curve)), np.full(len(curve), 60.0)
    for _ in range(70):  # Bisect for the clock that gives each date's mean.
        middle = (low + high) / 2
        over = -np.expm1(-np.outer(np.exp(middle - 40), strengths)) @ weights > curve
        low, high = np.where(over, low, middle), np.where(over, middle, high)
    chances = -np.expm1(-np.outer(np.exp(low - 40), strengths))[:, :, None]
    counts = np.arange(names + 1)
    if conditionally_iid:
        by_scenario = binom.pmf(counts, names, chances)
    else:  # Each scenario is all but certain of its count: no conditionally i.i.d. model is like it.
        by_scenario = np.maximum(1 - np.abs(counts - names * chances), 0)
    return np.einsum("s,dsj->dj", weights, by_scenario)


def random_market(rng, *, wild=False, short=False):
    """A market that a model fits. `wild` spans all that the product accepts; otherwise it is small.

    `short` folds a maturity of over three years back under that, since the cost of every function grows with the dates.
    """
    if wild:
        names = int(
            rng.choice(
                [125, 100, 10, 2000, np.exp(rng.uniform(np.log(10), np.log(2000)))],
                p=[0.3, 0.1, 0.05, 0.02, 0.53],
            )
        )
        years = float(
            rng.choice(
                [5, 0.25, 30, np.round(np.exp(rng.uniform(np.log(0.25), np.log(30))), 2)],
                p=[0.3, 0.04, 0.02, 0.64],
            )
        )
        spread = float(np.exp(rng.uniform(0, np.log(3000))))
        recovery = float(rng.choice([0.4, 0, 0.9, np.round(rng.uniform(0, 0.9), 2)]))
    else:
        names, years = int(rng.integers(10, 50)), float(rng.choice([0.25, 1, 1.6, 2]))
        spread, recovery = float(rng.uniform(30, 600)), float(rng.choice([0.4, 0.25]))
    if short and years > 3:
        years = round(1.5 + years % 1.5, 2)
    terms = Terms(years, float(np.round(rng.uniform(-0.02, 0.08), 4)), recovery, names, standard=rng.random() < 0.4)
    conditionally_iid = bool(rng.random() < 0.7)
    law = random_law(rng, terms.flat_curve(spread / 1e4), names, conditionally_iid)
    market = [
        ["Index spread", f"{spread!r} bp"],
        *(["Maturity", years], ["Rate", terms.rate], ["Recovery", recovery], ["Names", names]),
        ["Convention", "standard" if terms.standard else "textbook"],
    ]
    index = rng.choice(["flat", "free", "two-way", "none"], p=[0.6, 0.15, 0.1, 0.15])
    if index == "free":
        market.append(["Index curve", "free"])
    elif index != "flat":
        market[0][1] = "none" if index == "none" else f"{spread * 0.99!r}/{spread * 1.01!r} bp"
    priced = Priced(terms, law, conditionally_iid, market, [["Attach", "Detach", "Upfront", "Running", "Quoted"]])
    for attach, detach in random_tranches(rng, wild):
        priced.quotes.append(quote_row(rng, priced, attach, detach))
    return priced


def random_tranches(rng, wild):
    points = [
        0,
        *np.sort(rng.choice([0.01, 0.03, 0.06, 0.07, 0.1, 0.15, 0.22, 0.35, 0.7], rng.integers(1, 6), False)),
        1,
    ]
    tranches = [(float(a), float(b)) for a, b in pairwise(points) if a == 0 or rng.random() < 0.85]
    if wild and rng.random() < 0.5:
        attach = float(np.round(rng.uniform(0, 0.2), 3))
        tranches.append([(attach, attach + 0.001), (attach, attach + 0.1), tranches[0], (0.92, 1.0)][rng.integers(4)])
    return tranches


def quote_row(rng, priced, attach, detach):
    """One row at the model's price, by upfront or by spread, at mid or two-way."""
    spread, two_way = priced.price(attach, detach), rng.random() < 0.2
    if rng.random() < 0.4 or spread > 5_000:
        running = int(rng.choice([0, 100, 500]))
        upfront = priced.price(attach, detach, running)
        cell = f"{upfront - 0.1!r}/{upfront + 0.2!r}%" if two_way else f"{upfront!r}%"
        return [attach, detach, cell, running, "upfront"]
    spread = max(spread, 0.0)
    return [
        attach,
        detach,
        None,
        f"{spread * 0.98!r}/{spread * 1.01!r} bp" if two_way else f"{spread!r} bp",
        "spread",
    ]


def with_random_recovery(rng, priced):
    """A model with random recovery on the same default curve, and the same tranches quoted at its prices."""
    model = RandomRecovery.on(rng, priced.terms, priced.law @ np.linspace(0, 1, priced.terms.names + 1))
    return model, [priced.quotes[0], *(quote_row(rng, model, *row[:2]) for row in priced.quotes[1:])]
