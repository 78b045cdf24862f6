"""The market's values but the index levels, from its rows and from a table's own."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cdo_xl import limits
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Maturity, checked_spread
from cdo_xl.market.series import series_named
from cdo_xl.market.terms import Market
from cdo_xl.reading.amounts import Style
from cdo_xl.reading.dates import day_first_in, read_date, read_maturity
from cdo_xl.reading.grid import Cell, located, refuse_error, shown
from cdo_xl.reading.market_rows import Setting, distinct, named_by, read_seconds
from cdo_xl.reading.series_names import Mention
from cdo_xl.reading.table.records import Table
from cdo_xl.reading.values import units

_CHECKED_ALONE = ("Valuation date", "Recovery", "Convention", "Index curve", "If incompatible", "FX")
FIELDS = {name: name.lower().replace(" ", "_") for name in (*_CHECKED_ALONE, "Maturity", "Rate", "Names", "Defaults")}
"""The labels whose value is a field of `Market` as it stands."""

_POOL_SIZES = (75, 100, 125)
_FIXED_COUPONS, _ALIKE_COUPONS, COUPON_NOTICE = dt.date(2010, 1, 1), dt.date(2014, 1, 1), dt.date(2018, 9, 20)
"""By launch. The indices have had today's coupons since the first date, and their tranches since Markit's notice of the
last. Before the second, investment-grade tranches had others: iTraxx 17 paid 500 bp on 0-3% and 3-6%."""
_EARLY = dt.timedelta(days=120)
"""How long before its launch a series may be valued."""


@dataclass(frozen=True)
class Terms:
    """A market, its coupons for upfronts that state none, the labels that were given, and its series as named."""

    market: Market
    coupon: float | None
    index_coupon: float | None
    given: frozenset[str]
    series: Mention | None

    @property
    def curve_coupon(self) -> float | None:
        """The coupon on which the index's spreads are quoted. The tranches' Coupon does not tell that."""
        return self.index_coupon if "Index coupon" in self.given else index_coupon(self.market.series)


def read_terms(own: Sequence[Setting], in_table: Sequence[Setting], table: Table) -> Terms:
    """Build the market without its index. A table's value must agree with the market's, unless that replaces it."""
    values, given = read_values(own, table.style), {setting.name: setting for setting in reversed(own)}
    in_table = distinct(in_table, "differs from that of an earlier row. One market has one value.")
    stated = read_values(in_table, table.style)
    for each in in_table:
        first = given.setdefault(each.name, each)
        if values.setdefault(each.name, stated[each.name]) != stated[each.name] and not first.replaces:
            raise InputError(f"{each.where}: {each.name} differs from that in {first.where}. Keep one.")
    named = _series(own, table)
    series = named.name if named else None
    if "Rate" not in values:
        raise InputError(f"{series or 'Market'}: Rate is missing. Give the continuously compounded rate, like 2.4%.")
    fields = {FIELDS[name]: value for name, value in values.items() if name in FIELDS}
    fields.setdefault("maturity", named.tenor if named and any(each.is_name for each in own) else None)
    blamed = given.get("Loss to date") or given.get("Defaults")
    with located(blamed.where if blamed else "Market"):
        if loss := values.get("Loss to date"):
            whole = Market(index_spread=None, series=series, **fields, loss_to_date=0.0)
            fields["loss_to_date"] = units.read_loss(loss, 1 - whole.index_factor)
        market = Market(index_spread=None, series=series, **fields)
    _check_pool(table, values, market, named)
    coupon, usual = values.get("Coupon"), index_coupon(series)
    own_index_coupon = values.get("Index coupon", usual if series else coupon)
    if coupon is None and series and (usual != units.GRADE_COUPON or series_named(series).launch >= _ALIKE_COUPONS):
        coupon = usual
    return Terms(market, coupon, own_index_coupon, frozenset([*values, "Series"] if series else values), named)


def read_values(settings: Sequence[Setting], style: Style) -> dict[str, Any]:
    """Each label's value. That of Loss to date stays an amount, since its unit depends on the Defaults."""
    named: dict[str, list[Setting]] = defaultdict(list)
    for setting in settings:
        if not setting.is_name and not setting.is_level:
            named[setting.name].append(setting)
    day_first = day_first_in(setting.cell for name in ("Valuation date", "Maturity") for setting in named.get(name, ()))
    values: dict[str, Any] = {}
    for name, (setting, *others) in named.items():
        if name == "Rate":
            values[name] = _rates([setting, *others], style)
            continue
        with located(f"{setting.where}, {name}"):
            refuse_error(setting.cell)
            values[name] = _value(name, setting.cell, setting.label.unit, style, day_first)
            if name in _CHECKED_ALONE:  # So that a refusal names its row.
                Market(index_spread=None, rate=0.0, **{FIELDS[name]: values[name]})
    return values


def index_coupon(series: str | None) -> float | None:
    """The standard coupon of a series' index, where it is known."""
    found = series_named(series) if series else None
    return found.coupon if found and found.launch >= _FIXED_COUPONS else None


def _series(own: Sequence[Setting], table: Table) -> Mention | None:
    """The series that the market's rows name, or else the table's own columns. Other cells only check it."""
    named = named_by(own)
    if named and named.name:
        return named
    for setting in (each for each in own if each.is_name):
        if setting.name == "Series":
            with located(f"{setting.where}, Series"):
                series_named(setting.cell)
        table.ignore(setting.where, f"{setting.name} {shown(setting.cell)}, which is neither a level nor a series")
    stated = (record.series for record in table.records)
    return next((each._replace(tenor=None) for each in stated if each and each.stated and each.name), None)


def _check_pool(table: Table, values: dict[str, Any], market: Market, named: Mention | None) -> None:
    """The series, its version, the Names and the Defaults must tell one story."""
    series, original = series_named(market.series) if market.series else None, market.names + market.defaults
    version = values.get("Version", named.version if named else 0)
    if series and market.valuation_date and market.valuation_date < series.launch - _EARLY:
        raise InputError(f"Market: {series.name} starts on {series.launch}, after the Valuation date.")
    if market.defaults < version - 1 and "Names" not in values:
        raise InputError(f"Market: version {version} has had defaults. Give all its Defaults and the Loss to date.")
    if market.defaults and series and series.names and original > series.names:
        raise InputError(f"Market: Names counts the names alive, which are {series.names} less {market.defaults}.")
    if market.defaults and "Names" in values and market.names in _POOL_SIZES and original not in _POOL_SIZES:
        table.warn("Market", f"Names counts the names alive, so the pool began with {original}.")


def _value(name: str, cell: Cell, unit: str | None, style: Style, day_first: bool | None) -> object:
    match name:
        case "Valuation date":
            return read_date(cell, day_first)
        case "Maturity":
            return read_maturity(cell, day_first)
        case "Names":
            return limits.NAMES.count(style.count(cell))
        case "Defaults" | "Version":
            return limits.whole(style.count(cell.lower().removeprefix("v") if isinstance(cell, str) else cell), name, 0)
        case "FX":
            return style.plain(cell)
        case "Time limit":
            return read_seconds(cell)
        case "Loss to date":
            amount = style.amount(cell)
            return amount._replace(unit=amount.unit or (unit if unit in units.PLAIN else None))
        case "Recovery":
            amount = style.amount(cell)
            return units.to_decimal(amount, units.share_scale(units.bare([amount]), unit))
        case "Coupon" | "Index coupon":
            amount, *ask = style.sides(cell, spread=True)
            if ask:
                raise InputError("a coupon is fixed, so it cannot be two-way.")
            return checked_spread(units.read_coupon(amount, unit), name)
    return str(cell).lower()


def _rates(settings: Sequence[Setting], style: Style) -> object:
    """A flat rate, or a zero curve by tenor."""
    amounts = []
    for setting in settings:
        with located(f"{setting.where}, Rate"):
            amounts.append(style.amount(setting.cell))
    bare = [amount.value for amount in amounts if not amount.unit and amount.value]
    curve: dict[Maturity | None, float] = {}
    for setting, amount in zip(settings, amounts, strict=True):
        unit, tenor = setting.label.unit, setting.label.tenor
        with located(f"{setting.where}, Rate"):
            mixed = unit != "pts" and amount.value == units.stored_among_points(bare)
            curve[tenor] = units.to_decimal(amount, None if mixed else units.rate_scale(bare, unit))
            Market(index_spread=None, rate=curve[tenor])
            if tenor is None and settings[1:]:
                raise InputError("a flat Rate cannot stand beside a zero curve. Keep one.")
    return curve.get(None, curve)
