"""The tables and figures of Bu, Cai, Xia and Yang, "Perfectly Fitting CDO Prices Across Tranches".

    python examples/reproduce_paper.py [FOLDER]

Prints the tables, and saves the figures in FOLDER (paper-output by default). Needs the plot extra.

The paper's two backtest figures rest on a history that it does not publish, so they are left out. Its
printed deltas do not follow from its algorithm (see docs/method.md), and are drawn for comparison only.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import cdo_xl
from cdo_xl import Market, Position, Quote, Target

QUOTES = [
    Quote(0.00, 0.03, upfront=0.28438, running=0.01),
    Quote(0.03, 0.06, upfront=0.04531, running=0.01),
    Quote(0.06, 0.12, running=0.010632),
    Quote(0.12, 1.00, running=0.002744),
]
MARKET = Market(index_spread=0.0058, rate=0.02417, maturity=5)
LABELS = [f"{quote.attach:.0%}-{quote.detach:.0%}" for quote in QUOTES]
PRINTED_DELTAS = [0.1970, 0.1357, 0.1554, 0.5071]


def price(value: float, quoted: str | None) -> str:
    return f"{100 * value:.3f}%" if quoted == "upfront" else f"{1e4 * value:.2f} bp"


def print_table(title: str, rows: dict[str, list[str]]) -> None:
    print(f"\n{title}\n{pd.DataFrame.from_dict(rows, orient='index', columns=LABELS).to_string()}")


def tables() -> None:
    print_table("iTraxx Europe S42, 5 years, on 28 March 2025", {"Quote": [price(q.price, q.quoted) for q in QUOTES]})
    print(
        "Weak:", cdo_xl.check_weak(QUOTES, MARKET).verdict, " Strong:", cdo_xl.check_strong(QUOTES, MARKET, 100).verdict
    )
    ranges: dict[str, list[str]] = {}
    for row in cdo_xl.strong_ranges(QUOTES, MARKET, [*range(50, 201, 25), None]):
        ranges.setdefault(f"N = {row.resolution or 'limit'}", []).append(
            f"{price(row.low, row.quoted)} to {price(row.high, row.quoted)}"
        )
    print_table("Each quote's range given the others", ranges)
    bounds = {}
    for names in (50, 100, 150, 200):
        targets = [Target(q.attach, q.detach, q.running if q.upfront else None, names=names) for q in QUOTES]
        found = cdo_xl.tranche_bounds(QUOTES, MARKET, targets, "strong", 100)
        bounds[f"{names} names"] = [f"{price(row.low, row.quoted)} to {price(row.high, row.quoted)}" for row in found]
    print_table("Bounds for other numbers of names, at N = 100", bounds)


def deltas_figure() -> Figure:
    frame = cdo_xl.deltas(QUOTES, MARKET).to_frame().set_axis(LABELS).assign(printed=PRINTED_DELTAS)
    deltas = frame[["entropy", "scaled", "gaussian", "printed"]]
    figure = Figure(figsize=(11, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    deltas.plot.bar(ax=left, rot=0, title="Index delta")
    deltas.div(frame.detach - frame.attach, axis=0).plot.bar(ax=right, rot=0, title="Index delta per unit of width")
    return figure


def npv_figure() -> Figure:
    """As in the paper, a unit of a tranche is its slice of a pool of notional 1."""
    book = [Position(q.detach - q.attach, q.attach, q.detach) for q in QUOTES[:3]]
    samples = cdo_xl.npv_distribution(QUOTES, MARKET, book, paths=1_000_000).samples()
    figure = Figure(figsize=(11, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(samples[:, 0], samples[:, 2], ",", alpha=0.5)
    left.set(title="Joint NPV", xlabel=LABELS[0], ylabel=LABELS[2])
    right.hist(samples @ [-4, 2, -1], bins=80, weights=np.full(len(samples), 1 / len(samples)))
    right.set(title="Short 4 equity, long 2 junior, short 1 senior mezzanine", xlabel="NPV", ylabel="Probability")
    return figure


def bounds_figure() -> Figure:
    equity = cdo_xl.tranche_bounds(QUOTES, MARKET, [Target(0, b / 100) for b in range(3, 101)]).to_frame()
    thin = cdo_xl.tranche_bounds(QUOTES, MARKET, [Target(a / 200, a / 200 + 0.04, 0.01) for a in range(41)]).to_frame()
    figure = Figure(figsize=(11, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.fill_between(100 * equity.detach, 1e4 * equity.low, 1e4 * equity.high, alpha=0.5, edgecolor="navy")
    left.set(title="0 to b", xlabel="b, %", ylabel="Par spread, bp")
    right.fill_between(100 * thin.attach, 100 * thin.low, 100 * thin.high, alpha=0.5, edgecolor="navy")
    right.set(title="a to a+4%", xlabel="a, %", ylabel="Upfront at 100 bp, %")
    return figure


def main(folder: Path) -> None:
    tables()
    folder.mkdir(parents=True, exist_ok=True)
    for name, draw in (("deltas", deltas_figure), ("npv", npv_figure), ("bounds", bounds_figure)):
        draw().savefig(folder / f"{name}.png", dpi=120)
    print(f"\nFigures are in {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "paper-output"))
