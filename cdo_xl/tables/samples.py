"""Published and synthetic quote sets, as a user would enter them, and a simulated history."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from cdo_xl.cache import cached
from cdo_xl.market.hazard import bootstrap, index_points
from cdo_xl.market.legs import Pricer
from cdo_xl.market.terms import Market
from cdo_xl.models.gaussian import count_distribution

Cells = tuple[tuple[object, ...], ...]

POSITION_HEADERS = ("Tranche", "Notional (mm)", "Upfront", "Running (bp)", "Maturity", "Series", "ID")
_HEADER = ("Attach", "Detach", "Upfront", "Running")


@dataclass(frozen=True)
class Sample:
    """One day's quotes and market, and where they come from.

    `file` is their name in the workbook folder. `more` holds other named inputs that go with them, such as a book.
    """

    name: str
    file: str
    source: str
    quotes: Cells
    market: Cells
    more: Mapping[str, Cells] = field(default_factory=dict)


def _market(index: float, rate: float, *more: tuple[str, object]) -> Cells:
    return ("Index spread", index), ("Maturity", 5), ("Rate", rate), ("Recovery", 0.4), ("Names", 125), *more


def _structure(points: tuple[float, ...], upfront: float, spreads: tuple[float, ...], *maturity: int) -> Cells:
    """An equity tranche at an upfront and 500 bp, then tranches at par spreads."""
    rest = ((a, b, None, spread, *maturity) for a, b, spread in zip(points, points[1:], spreads, strict=False))
    return (0, points[0], upfront, 500, *maturity), *rest


_CDX, _ITRAXX = (0.03, 0.07, 0.10, 0.15, 0.30), (0.03, 0.06, 0.09, 0.12, 0.22)
_SYNTHETIC = "SYNTHETIC, not market data: priced by Gaussian copulas of correlation 0.3 and 0.8, mixed four to one"
_VALUED = "Valuation date", dt.date(2025, 11, 19)

PAPER = Sample(
    "iTraxx S42 on 28 March 2025",
    "itraxx-2025.csv",
    "Bu, Cai, Xia and Yang, Perfectly Fitting CDO Prices Across Tranches",
    (
        _HEADER,
        (0, 0.03, 0.28438, 100),
        (0.03, 0.06, 0.04531, 100),
        (0.06, 0.12, None, 106.32),
        (0.12, 1, None, 27.44),
    ),
    _market(58, 0.02417),
    {
        "Positions": (
            POSITION_HEADERS,
            ("0-3%", -10, 0.3025, 100, 5, None, "T1"),
            ("3-6%", 15, 0.041, 100, 5, None, "T2"),
            ("6-12%", -25, 0.006, 100, 5, None, "T3"),
            ("4-8%", 20, 0.02, 100, 5, None, "T4"),
            ("0-3%", 5, 0.205, 100, 3, None, "T5"),
            ("Index", -30, -0.018, 100, 5, None, "T6"),
        )
    },
)

_IG, _OLD_IG, _MAIN = "CDX IG 45", "CDX IG 43", "Main 44"


def _day(day: int, index: tuple[float, ...], ig: tuple[str, ...], main: tuple[str, ...]) -> tuple[Cells, Cells]:
    """The quotes and the market of a day in November 2025. The older series has an index level, and no quotes."""
    quotes: list[tuple[object, ...]] = [(*_HEADER, "Series")]
    for series, points, prices in ((_IG, (0, 0.03, 0.07, 0.15, 1), ig), (_MAIN, (0, 0.03, 0.06, 0.12, 1), main)):
        for (attach, detach), price in zip(pairwise(points), prices, strict=True):
            quotes.append((attach, detach, *((price, 100) if "%" in price else (None, price)), series))
    market = (
        ("Series", _IG, _OLD_IG, _MAIN),
        ("Selected series", _IG, None, None),
        ("Valuation date", *[dt.date(2025, 11, day)] * 3),
        ("Index spread", *index),
        ("Maturity", 5, 5, 5),
        ("Rate", 0.034, 0.034, 0.022),
        ("FX", 1, 1, 1.158),
    )
    return tuple(quotes), market


_BEFORE = _day(
    18,
    (53.5, 43, 54.5),
    ("30.2/30.6%", "9.15/9.4%", "115/118 bp", "11.6/12.1 bp"),
    ("30.0/30.4%", "10.7/10.9%", "154.5/157.5 bp", "15.65/16.15 bp"),
)
THREE_SERIES = Sample(
    "A book of three series (SYNTHETIC)",
    "three-series-synthetic.csv",
    "SYNTHETIC, not market data: priced by mixed Gaussian copulas of correlation 0.35 and 0.95. The trades are made up",
    *_day(
        19,
        (55, 44.25, 55.5),
        ("31.05/31.45%", "9.65/9.9%", "119.5/122.5 bp", "11.8/12.3 bp"),
        ("30.25/30.65%", "10.95/11.15%", "158/161.5 bp", "16.15/16.65 bp"),
    ),
    {
        "QuotesBefore": _BEFORE[0],
        "MarketBefore": _BEFORE[1],
        "Positions": (
            POSITION_HEADERS,
            ("0-3%", -10, 0.325, 100, 5, _IG, "T1"),
            ("3-7%", 15, 0.0875, 100, 5, _IG, "T2"),
            ("5-10%", -20, 0.049, 100, 5, _IG, "T3"),
            ("Index", 50, -0.0215, 100, 5, _IG, "T4"),
            ("0-3%", 5, 0.24, 100, 5, _OLD_IG, "T5"),
            ("7-15%", -25, -0.005, 100, 5, _OLD_IG, "T6"),
            ("3-6%", -15, 0.12, 100, 5, _MAIN, "T7"),
            ("6-12%", 25, 0.025, 100, 5, _MAIN, "T8"),
            ("Index", 10, -0.021, 100, 5, _MAIN, "T9"),
        ),
    },
)

SAMPLES = (
    PAPER,
    Sample(
        "iTraxx on 31 January 2007 (repaired)",
        "itraxx-2007.csv",
        "Hull, Options, Futures, and Other Derivatives (Creditex mid quotes)",
        (_HEADER, *_structure(_ITRAXX, 0.1034, (41.59, 11.95, 5.6, 2.0))),
        _market(23, 0.03, ("If incompatible", "repair")),
    ),
    Sample(
        "iTraxx on 31 January 2008",
        "itraxx-2008.csv",
        "Hull, Options, Futures, and Other Derivatives (Creditex mid quotes)",
        (_HEADER, *_structure(_ITRAXX, 0.3098, (316.9, 212.4, 140.0, 73.6))),
        _market(77, 0.05),
    ),
    Sample(
        "CDX IG7 on 31 January 2007 (5Y 7Y 10Y)",
        "cdx-2007-three-maturities.csv",
        "Lehman Brothers, Quantitative Credit Research Quarterly 2007-Q1. The rate and recovery are assumed",
        (
            (*_HEADER, "Maturity"),
            *_structure(_CDX, 0.2009, (64.3, 12.3, 4.7, 2.4), 5),
            *_structure(_CDX, 0.3895, (176.9, 34.9, 15.0, 6.1), 7),
            *_structure(_CDX, 0.5051, (425.9, 92.4, 42.2, 13.7), 10),
        ),
        (("Index spread", "none"), *_market(0, 0.05)[1:]),
    ),
    Sample(
        "CDX IG45 on 19 November 2025 (implied index)",
        "cdx-ig-2025-implied-index.csv",
        "Screen values in public course projects, probably a pricer's output. The date and the coupon are inferred",
        (
            _HEADER,
            (0, 0.03, 0.30086765, 100),
            (0.03, 0.07, 0.05954627, 100),
            (0.07, 0.10, None, 121.82),
            (0.10, 0.15, None, 61.47),
            (0.15, 1, None, 24.14),
        ),
        _market(54.71, 0.033423, ("Index curve", "implied")),
    ),
    Sample(
        "CDX HY in price (SYNTHETIC)",
        "cdx-hy-in-price-synthetic.csv",
        _SYNTHETIC,
        (("Tranche", "Price"), ("0-15%", 56.70), ("15-25%", 95.15), ("25-35%", 109.35)),
        (("Series", "CDX HY 45"), ("Index price", 107.25), ("Maturity", 5), ("Rate", 0.035), _VALUED),
    ),
    Sample(
        "Crossover after two defaults (SYNTHETIC)",
        "crossover-with-defaults-synthetic.csv",
        f"{_SYNTHETIC}. The defaults are invented too",
        (_HEADER, (0, 0.1, 0.45357, 500), (0.1, 0.2, 0.06232, 500), (0.2, 0.35, -0.115, 500)),
        (
            *(("Series", "Xover 42"), ("Index spread", 245), ("Maturity", 5), ("Rate", 0.022), _VALUED),
            *(("Defaults", 2), ("Loss to date", 0.018)),
        ),
    ),
    THREE_SERIES,
)

SIMULATED = "SIMULATED history, not market data"


@cached
def simulated_history(days: int = 21) -> Cells:
    """A wide history priced by a Gaussian copula, as the index spread and the correlation wander."""
    random, rows = np.random.default_rng(42), []
    spreads = 58 * np.exp(np.cumsum(random.normal(0, 0.03, days)))
    correlations = 0.5 + np.cumsum(random.normal(0, 0.002, days))
    for day, (spread, correlation) in enumerate(zip(spreads.round(2).tolist(), correlations.tolist(), strict=True)):
        market = Market(index_spread=spread / 1e4, rate=0.02417, maturity=5)
        pricer = Pricer.covering(market, [5.0])
        curve = bootstrap(market, index_points(market, [5.0])).default_probability(pricer.times)
        law = count_distribution(curve, correlation, market.names)
        legs = [pricer.tranche(a, b, 5.0).expected(law) for a, b in ((0, 0.03), (0.03, 0.06), (0.06, 0.12))]
        prices = [round(100 * (protection - 0.01 * annuity), 3) for protection, annuity in legs[:2]]
        date = dt.date(2025, 1, 6) + dt.timedelta(days=day + 2 * (day // 5))
        rows.append((date, spread, 100, *prices, round(1e4 * legs[2][0] / legs[2][1], 2)))
    header = (
        "Date",
        "Index spread",
        "Coupon",
        "0-3% upfront (pts)",
        "3-6% upfront (pts)",
        "6-12% spread (bp)",
    )
    return header, *rows
