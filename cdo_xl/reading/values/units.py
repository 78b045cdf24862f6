"""What a column of bare numbers means, settled from all its cells and its header.

Each rule returns the factor that turns the column into decimals, or None where two readings are
plausible. A number with its own unit never comes here. docs/inputs.md states the same rules for users.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from cdo_xl.errors import InputError
from cdo_xl.reading.amounts import Amount, decimals, scaled
from cdo_xl.reading.grid import located

Rule: TypeAlias = Callable[[Sequence[float], str | None], float | None]

FRACTION, PERCENT, BP = 1.0, 1e-2, 1e-4
SCALES = {"%": PERCENT, "pts": PERCENT, "bp": BP, "decimal": FRACTION}

PLAIN = ("pts", "bp", "decimal")
"""The headers' units that leave no doubt. A % does, since Excel stores 3% as 0.03 under any header."""

STANDARD_COUPONS = frozenset(scaled(bp, BP) for bp in (0, 25, 100, 300, 500))
USUAL_COUPONS = GRADE_COUPON, HIGH_YIELD_COUPON = 0.01, 0.05

TINY_SPREAD = 0.2
"""A bare spread below this is more likely a percentage as Excel stores it than a number of bp."""

TYPED_DECIMALS = 3
"""Points are quoted to this many places. A number below 1 with more is likely a percentage as Excel stores it."""

PRICES = (60.0, 130.0)
"""A number that does not say what it is may be a price only between these. CDX HY has stayed within them."""

STORED_RATES = (-0.03, 0.1)
"""A bare rate strictly between these is a fraction. Beyond them it could as well be a small rate in percent."""


def to_decimal(amount: Amount, scale: float | None, otherwise: str = "%") -> float:
    """Apply the number's own unit or else the column's scale; refuse if there is neither."""
    if amount.unit or not amount.value:
        return scaled(amount.value, SCALES[amount.unit or "decimal"])
    if scale is None:
        raise InputError(ambiguous(amount.value, otherwise))
    return scaled(amount.value, scale)


def read_column(cells: Sequence[tuple[str, Amount]], rule: Rule, header: str | None, unit: str) -> dict[Amount, float]:
    """A column's amounts, each after its place, in decimals. If some may not be in `unit`, the smallest is blamed."""
    scale, found = rule(bare([amount for _, amount in cells]), header), {}
    for where, amount in sorted(cells, key=lambda cell: abs(cell[1].value)):
        with located(where):
            found[amount] = to_decimal(amount, scale, unit)
    return found


def ambiguous(value: float, otherwise: str = "%") -> str:
    """What to say of a number that may or may not be a stored percentage. Excel keeps ``pct`` as it is typed."""
    large, small = f"{100 * value:.10g}", f"{value:.10g}"
    other, typed = (f"{small}%", "pct") if otherwise == "%" else (f"{small} {otherwise}", otherwise)
    return (
        f"{small} is ambiguous: it could be {large}% or {other}. Type it with its unit: {large} pct or {small} {typed}."
    )


def like_price(value: float) -> bool:
    """Whether a number that does not say what it is may be a price."""
    return PRICES[0] <= value <= PRICES[1]


def looks_stored(value: float) -> bool:
    """Whether a number is below 1 with more decimals than points are typed with, and is no sixteenth or the like."""
    return abs(value) < 1 and decimals(value) > TYPED_DECIMALS and not (64 * value).is_integer()


def stored_among_points(values: Sequence[float]) -> float | None:
    """A number that looks stored, in a column whose numbers above 1 were typed with fewer decimals."""
    small = [value for value in values if looks_stored(value)]
    typed = max((decimals(value) for value in values if abs(value) > 1), default=None) if small else None
    return small[0] if typed is not None and typed <= TYPED_DECIMALS else None


def is_standard_coupon(amounts: Sequence[Amount], header: str | None) -> bool:
    """Whether a running spread is a standard coupon, in its own unit or, having none, in any."""
    value, unit = amounts[0].value, amounts[0].unit or ("bp" if header == "bp" else None)
    scales = [SCALES[unit]] if unit else [BP, FRACTION, *[PERCENT] * (header is not None or value in (1, 3, 5))]
    return amounts[0] == amounts[-1] and any(scaled(value, scale) in STANDARD_COUPONS for scale in scales)


def bare(amounts: Sequence[Amount]) -> list[float]:
    """The sizes of the numbers that have no unit and are not zero."""
    return [abs(amount.value) for amount in amounts if not amount.unit and amount.value]


def points_scale(values: Sequence[float], header: str | None) -> float | None:
    """Attachment and detachment points. Excel stores 3% as 0.03 even under a header that says %."""
    large, small = max(values, default=0) > 1, min(values, default=0) < 0.25
    return _either(header, percent=large and bool(header or not small), fraction=not large and (small or not header))


def upfront_scale(
    values: Sequence[float], header: str | None, points: float | None, equity: bool, beside_points: bool, *, typed: bool
) -> float | None:
    """Upfronts. Any above 1 put the column in points; smaller ones need other evidence.

    That is the scale of the table's bare attachment `points`; an `equity` upfront that would be absurd in points; other
    upfronts in points beside them; or that they are two-way cells, which Excel keeps as `typed`.
    """
    if header == "pts" and equity and max(values) <= 1 and all(map(looks_stored, values)):
        return None
    if header in PLAIN:
        return SCALES[header]
    if max(values, default=0) > 1:
        return PERCENT
    # Where something speaks for points, only more decimals than a quote in points has can outweigh it.
    if equity and (any(decimals(value) > TYPED_DECIMALS for value in values) or not (header or points == PERCENT)):
        return FRACTION
    if points == FRACTION and not typed:
        return FRACTION
    if beside_points:
        return PERCENT if typed or points == PERCENT else None
    return None if header or typed or points == PERCENT else FRACTION


def price_scale(values: Sequence[float], header: str | None, points: float | None) -> float | None:
    """Prices, which are about 100 in points and about 1 as a fraction."""
    if header == "pts" or max(values, default=0) > 2:
        return PERCENT if min(values, default=2) >= 2 or points != FRACTION else None
    stored = any(decimals(value) > TYPED_DECIMALS for value in values)
    return FRACTION if header == "decimal" or points != PERCENT or stored else None


def spread_scale(values: Sequence[float], header: str | None, *, junior: bool) -> float | None:
    """Running spreads. `junior` says that some belong to a risk too large to cost under a basis point."""
    largest = max(values, default=1)
    if header in ("decimal", "pts"):
        return SCALES[header]
    if header == "%":
        return PERCENT if largest >= 0.6 else FRACTION if junior and largest < TINY_SPREAD else None
    if header == "bp":
        return None if junior and largest < TINY_SPREAD else BP
    if largest >= 1:
        return BP
    return FRACTION if largest <= 0.05 or (junior and largest < TINY_SPREAD) or (junior and len(values) > 1) else None


def check_coupon(amounts: Sequence[Amount], header: str | None, scale: float | None) -> None:
    """The usual coupons of 100, 300 and 500 bp are also typed in percent as a bare 1, 3 or 5, and stored as 0.01."""
    for size in bare(amounts):
        if header is None and size in (1, 3, 5):
            raise InputError(f"{size:g} is ambiguous: it could be {size:g}% or {size:g} bp. Type it with its unit.")
        if scale == BP and size < TINY_SPREAD:
            raise InputError(f"as a coupon, {ambiguous(size, 'bp')}")


def read_spread(amounts: Sequence[Amount], header: str | None) -> tuple[float, ...]:
    """An index spread or a coupon that stands alone, with no column to settle its unit."""
    scale = spread_scale([max(bare(amounts), default=1)], header, junior=True)
    return tuple(to_decimal(amount, scale, "bp") for amount in amounts)


def read_coupon(amount: Amount, header: str | None) -> float:
    """A coupon that stands alone."""
    check_coupon([amount], header, None)
    return read_spread([amount], header)[0]


def rate_scale(values: Sequence[float], header: str | None) -> float | None:
    """Interest rates, with their signs."""
    stored = all(STORED_RATES[0] < value < STORED_RATES[1] for value in values)
    return _either(header, percent=max(map(abs, values), default=0) >= (0.2 if header else 1), fraction=stored)


def index_upfront_scale(values: Sequence[float], header: str | None) -> float | None:
    """An index's upfronts, which are often under a point and seldom over ten."""
    largest = max(values, default=0)
    return _either(header, percent=largest > 1, fraction=largest < 0.1 and any(map(looks_stored, values)))


def read_loss(amount: Amount, most: float) -> float:
    """The loss to date, which is at `most` the defaulted names' share of the pool, and hardly under a tenth of that."""
    return to_decimal(amount, PERCENT if amount.value >= 10 * most else FRACTION)


def name_spread_scale(values: Sequence[float], header: str | None) -> float | None:
    """The spreads of single names, none of which costs under a basis point."""
    low, high = min(values, default=1), max(values, default=1)
    if header in ("decimal", "pts"):
        return SCALES[header]
    if header == "%":
        return FRACTION if low < 0.02 else PERCENT if low >= 0.05 else None
    if low >= 1:
        return BP
    return FRACTION if low < 0.02 and high < 2 and header is None else None


def share_scale(values: Sequence[float], header: str | None) -> float | None:
    """Recoveries and correlations. 40 and 0.4 are both 40%, but not in one column."""
    low, high = min(values, default=0), max(values, default=0)
    return _either(header, percent=low >= 1 and high > 1, fraction=high < 1)


def _either(header: str | None, *, percent: bool, fraction: bool) -> float | None:
    """The header's unit where it leaves no doubt, or else the first of the two readings that is sensible."""
    return SCALES[header] if header in PLAIN else PERCENT if percent else FRACTION if fraction else None
