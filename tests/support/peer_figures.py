"""Figures from other software. Unless stated, a contract is valued on 2025-03-28 and matures on 2029-12-20."""

# QuantLib 1.44: weekends only, following, maturity unadjusted. The first date is the last coupon paid.
QUANTLIB_DATES = [
    "2025-03-20",
    "2025-06-20",
    "2025-09-22",
    "2025-12-22",
    "2026-03-20",
    "2026-06-22",
    "2026-09-21",
    "2026-12-21",
    "2027-03-22",
    "2027-06-21",
    "2027-09-20",
    "2027-12-20",
    "2028-03-20",
    "2028-06-20",
    "2028-09-20",
    "2028-12-20",
    "2029-03-20",
    "2029-06-20",
    "2029-09-20",
    "2029-12-20",
]

# QuantLib 1.44: the days of coupon in the accrual rebate of a swap to 2030-12-20, by trade date.
QUANTLIB_ACCRUED_DAYS = {
    "2025-11-19": 59,
    "2025-12-18": 88,
    "2025-12-19": 89,
    "2025-12-22": 1,
    "2025-12-23": 2,
    "2026-03-19": 0,
    "2026-03-20": 1,
    "2026-06-19": 92,
    "2026-06-22": 1,
    "2028-03-01": 73,
    "2030-12-18": 90,
}

# QuantLib 1.44's cdsMaturity for five years, by trade date: under its rule CDS, and from December 2015 under CDS2015.
QUANTLIB_MATURITIES = {
    "2007-01-31": "2012-03-20",
    "2007-03-19": "2012-03-20",
    "2007-03-20": "2012-06-20",
    "2007-08-01": "2012-09-20",
    "2015-12-18": "2020-12-20",
    "2015-12-21": "2020-12-20",
    "2016-03-21": "2021-06-20",
    "2016-07-01": "2021-06-20",
}

# QuantLib 1.44's IsdaCdsEngine on 2025-11-19, at a rate of 3.5% and each spread's own flat hazard.
# By series and coupon in bp: the tenor, the quoted spread in bp and the clean upfront in %.
QUANTLIB_UPFRONTS = {
    ("HY 45", 500): [(3, 260, -6.70502), (5, 330, -7.13164)],
    ("IG 45", 100): [(3, 33, -1.96352), (5, 55, -2.07017), (7, 74, -1.58084), (10, 93, -0.55848)],
}

# FinancePy 1.1.2: 125 names, index at 58 bp, recovery 40%, rate 2.417%. It does not write the senior tranche
# down, and its first coupon is two days longer than ours.
FINANCEPY_DEFAULT_PROBABILITY = 0.04528426720064327
FINANCEPY_BASE_CORRELATIONS = [0.545813, 0.647714, 0.752905]
# Correlation, attach, detach, expected loss at maturity, par spread in bp.
FINANCEPY_GAUSSIAN = [
    (0.3, 0.0, 0.03, 0.49166897, 1450.93117937),
    (0.3, 0.03, 0.06, 0.19810454, 449.29659158),
    (0.3, 0.06, 0.12, 0.07506481, 158.94086391),
    (0.3, 0.12, 1.0, 0.00224257, 4.58594029),
    (0.6, 0.0, 0.03, 0.30558173, 780.94137028),
    (0.6, 0.03, 0.06, 0.1601258, 363.76278207),
    (0.6, 0.06, 0.12, 0.09370646, 203.87724281),
    (0.6, 0.12, 1.0, 0.00861018, 17.86760985),
]

# Hull and White (2004), as in QuantLib's test suite: 100 names, hazard 1%, recovery 40%, rate 5%, 5 years.
HULL_WHITE_TRANCHES = [(0, 0.03), (0.03, 0.06), (0.06, 0.10), (0.10, 1)]
HULL_WHITE_SPREADS = {0.1: [2279, 450, 89, 1], 0.3: [1487, 472, 203, 7]}
