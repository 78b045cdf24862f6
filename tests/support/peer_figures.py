"""Figures from other software, for a contract valued on 2025-03-28 that matures on 2029-12-20."""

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
