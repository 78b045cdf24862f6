"""Published quote sets, and their distances and weak ranges from an independent solution of the paper's programs.

Distances are in % upfront. A tranche is (attach %, detach %, upfront % or None, running bp). The rate and
recovery of the Lehman sets and of Hull's 2009 set are assumed.
"""

from dataclasses import dataclass

PARCELL = "Parcell, A nonparametric copula model for CDO tranche pricing"
LEHMAN = "Lehman Brothers, Quantitative Credit Research Quarterly 2007-Q1"
HULL = "Hull, Options, Futures, and Other Derivatives (Creditex mid quotes)"
PAPER = "Bu, Cai, Xia and Yang, Perfectly Fitting CDO Prices Across Tranches"
SCREENS = "Screen values in public course projects, with the date and the 100 bp coupon inferred"


@dataclass(frozen=True)
class Published:
    source: str
    years: float
    names: int
    index: float | None
    rate: float
    tranches: list
    distances: dict
    weak_ranges: list | None

    @property
    def quotes(self):
        rows = [[a / 100, b / 100, upfront and upfront / 100, running] for a, b, upfront, running in self.tranches]
        return [["Attach", "Detach", "Upfront", "Running"], *rows]

    def market(self, **changes):
        """The market's rows. A keyword like Index_curve adds or replaces one."""
        rows = {
            "Index spread": self.index or "none",
            "Maturity": self.years,
            "Rate": self.rate,
            "Names": self.names,
        }
        rows |= {label.replace("_", " "): value for label, value in changes.items()}
        return [list(row) for row in rows.items() if row[1] is not None]


MARKETS = {
    "cdxig_2005-08-30_5y": Published(
        PARCELL,
        5,
        125,
        50.0,
        0.0447,
        [
            (0, 3, 40.0, 500),
            (3, 7, None, 127.0),
            (7, 10, None, 35.5),
            (10, 15, None, 20.5),
            (15, 30, None, 9.5),
        ],
        {
            "weak": 0.0,
            "strong_100": 1.65483,
            "weak_free_curve": 0.0,
            "weak_standard": 0.00024,
            "strong_200": 0.04134,
            "strong_limit": 0.0,
        },
        [(39.7619, 46.6713), (123.264, 236.7916), (30.8756, 127.0), (17.7615, 35.5), (9.1982, 20.5)],
    ),
    "cdxig7_2007-01-31_5y": Published(
        LEHMAN,
        5,
        125,
        31.37,
        0.05,
        [
            (0, 3, 20.09, 500),
            (3, 7, None, 64.3),
            (7, 10, None, 12.3),
            (10, 15, None, 4.7),
            (15, 30, None, 2.4),
        ],
        {
            "weak": 0.0897,
            "strong_100": 0.19256,
            "weak_free_curve": 0.0,
            "weak_standard": 0.09559,
            "strong_200": 0.10562,
            "strong_limit": 0.09085,
        },
        None,
    ),
    "cdxig7_2007-01-31_7y": Published(
        LEHMAN,
        7,
        125,
        43.53,
        0.05,
        [
            (0, 3, 38.95, 500),
            (3, 7, None, 176.9),
            (7, 10, None, 34.9),
            (10, 15, None, 15.0),
            (15, 30, None, 6.1),
        ],
        {
            "weak": 0.10155,
            "strong_100": 0.20166,
            "weak_free_curve": 0.0,
            "weak_standard": 0.11496,
            "strong_200": 0.12869,
            "strong_limit": 0.11434,
        },
        None,
    ),
    "cdxig7_2007-01-31_10y": Published(
        LEHMAN,
        10,
        125,
        55.81,
        0.05,
        [
            (0, 3, 50.51, 500),
            (3, 7, None, 425.9),
            (7, 10, None, 92.4),
            (10, 15, None, 42.2),
            (15, 30, None, 13.7),
        ],
        {
            "weak": 0.0,
            "strong_100": 0.14996,
            "weak_free_curve": 0.0,
            "weak_standard": 0.0,
            "strong_200": 0.03049,
            "strong_limit": 0.0,
        },
        [(49.4454, 69.3145), (414.7045, 661.7555), (81.3057, 323.8476), (35.9917, 92.4), (13.0381, 42.2)],
    ),
    "cdxhy7_2007-01-31_5y": Published(
        LEHMAN,
        5,
        100,
        None,
        0.05,
        [(0, 10, 68.75, 0), (10, 15, 26.07, 0), (15, 25, None, 225.7), (25, 35, None, 56.1)],
        {"weak": 0.0, "strong_100": 0.0},
        [(26.07, 99.3769), (9.0218, 68.75), (56.1, 803.8687), (0.0, 225.7)],
    ),
    "itraxx_2007-01-31_5y_hull": Published(
        HULL,
        5,
        125,
        23,
        0.03,
        [
            (0, 3, 10.34, 500),
            (3, 6, None, 41.59),
            (6, 9, None, 11.95),
            (9, 12, None, 5.6),
            (12, 22, None, 2.0),
        ],
        {
            "weak": 0.0547,
            "strong_100": 0.24558,
            "weak_free_curve": 0.0,
            "weak_standard": 0.05506,
            "strong_200": 0.06043,
            "strong_limit": 0.05734,
        },
        None,
    ),
    "itraxx_2008-01-31_5y_hull": Published(
        HULL,
        5,
        125,
        77,
        0.05,
        [
            (0, 3, 30.98, 500),
            (3, 6, None, 316.9),
            (6, 9, None, 212.4),
            (9, 12, None, 140.0),
            (12, 22, None, 73.6),
        ],
        {
            "weak": 0.0,
            "strong_100": 0.0,
            "weak_free_curve": 0.0,
            "weak_standard": 0.0,
            "strong_200": 0.0,
            "strong_limit": 0.0,
        },
        [(10.9706, 60.014), (212.4, 1166.857), (140.0, 316.9), (73.6, 212.4), (47.1551, 140.0)],
    ),
    "itraxx_2009-01-30_5y_hull": Published(
        HULL,
        5,
        125,
        165,
        0.03,
        [
            (0, 3, 64.28, 500),
            (3, 6, None, 1185.63),
            (6, 9, None, 606.69),
            (9, 12, None, 315.63),
            (12, 22, None, 97.13),
        ],
        {
            "weak": 0.25756,
            "strong_100": 1.10627,
            "weak_free_curve": 0.0,
            "weak_standard": 0.22983,
            "strong_200": 0.89689,
            "strong_limit": 0.6365,
        },
        None,
    ),
    "itraxx42_2025-03-28_5y": Published(
        PAPER,
        5,
        125,
        58,
        0.02417,
        [(0, 3, 28.438, 100), (3, 6, 4.531, 100), (6, 12, None, 106.32), (12, 100, None, 27.44)],
        {
            "weak": 0.0,
            "strong_100": 0.0,
            "weak_free_curve": 0.0,
            "weak_standard": 0.02061,
            "strong_200": 0.0,
            "strong_limit": 0.0,
        },
        [(28.2712, 28.9522), (4.3642, 5.0452), (104.5071, 112.0759), (27.3198, 27.8087)],
    ),
    "cdxig45_2025-10-23_10y": Published(
        SCREENS,
        10,
        125,
        90.76325,
        0.035141,
        [
            (0, 3, -52.426298, 100),
            (3, 7, None, 377.47),
            (7, 10, None, 228.02),
            (10, 15, None, 135.87),
            (15, 100, None, 54.11),
        ],
        {
            "weak": 71.06671,
            "strong_100": 74.29509,
            "weak_free_curve": 70.57687,
            "weak_standard": 71.47083,
            "strong_200": 73.20536,
            "strong_limit": 72.44436,
        },
        None,
    ),
    "cdxig45_2025-11-19_5y": Published(
        SCREENS,
        5,
        125,
        54.71,
        0.033423,
        [
            (0, 3, 30.086765, 100),
            (3, 7, 5.954627, 100),
            (7, 10, None, 121.82),
            (10, 15, None, 61.47),
            (15, 100, None, 24.14),
        ],
        {
            "weak": 0.23401,
            "strong_100": 0.23466,
            "weak_free_curve": 0.22728,
            "weak_standard": 0.20997,
            "strong_200": 0.23455,
            "strong_limit": 0.23443,
        },
        None,
    ),
}
SAMPLE = MARKETS["itraxx42_2025-03-28_5y"]
COMPATIBLE = [name for name, market in MARKETS.items() if not market.distances["weak"]]
INCOMPATIBLE = [name for name in MARKETS if name not in COMPATIBLE]


def three_maturities(order=(5, 7, 10)):
    """CDX IG7 in one table. `order` says which maturity the 5, 7 and 10 year quotes are given."""
    rows = [
        [*row, years]
        for quoted, years in zip((5, 7, 10), order, strict=True)
        for row in MARKETS[f"cdxig7_2007-01-31_{quoted}y"].quotes[1:]
    ]
    return [["Attach", "Detach", "Upfront", "Running", "Maturity"], *rows]
