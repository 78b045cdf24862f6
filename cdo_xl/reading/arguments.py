"""A worksheet function's small arguments: a word, a number, or a range of numbers. Empty means omitted."""

import re
from collections.abc import Sequence

from cdo_xl import limits
from cdo_xl.errors import InputError
from cdo_xl.reading.amounts import Style
from cdo_xl.reading.grid import Cell, located, refuse_error, shown, to_grid
from cdo_xl.reading.market_rows import cell_after, read_seconds
from cdo_xl.reading.values import units

_LIMIT = ("limit", "inf", "infinity")


def cells(source: object, name: str) -> list[Cell]:
    """The filled cells of an argument, row by row."""
    found = [cell for line in to_grid(source, name).lines.values() for cell in line.values()]
    with located(name):
        for cell in found:
            refuse_error(cell)
    return found


def single(source: object, name: str) -> Cell | None:
    """An argument that is one cell."""
    found = cells(source, name)
    if found[1:]:
        raise InputError(f"{name} must be a single value, not a range of {len(found)}.")
    return found[0] if found else None


def word(source: object, name: str, choices: tuple[str, ...]) -> str | None:
    """One of some words, in any case."""
    cell = single(source, name)
    if cell is not None and str(cell).lower() not in choices:
        raise InputError(f"{name} must be {' or '.join(choices)}, not {shown(cell)}.")
    return None if cell is None else str(cell).lower()


def words(source: object, name: str, choices: tuple[str, ...]) -> list[str]:
    """Some of these words, once each and spelt as in `choices`. They may stand in a range or between commas."""
    spelt = {choice.lower(): choice for choice in choices}
    given = [part.strip() for cell in cells(source, name) for part in re.split("[,;]", str(cell))]
    given = [part for part in given if part and part.lower() != name.lower()]
    for part in given:
        if part.lower() not in spelt:
            raise InputError(f"{name} must be among {', '.join(choices)}, not {shown(part)}.")
    return list(dict.fromkeys(spelt[part.lower()] for part in given))


def columns(source: object, allowed: Sequence[str]) -> tuple[str, ...] | None:
    """The columns asked for, in the order asked: ``all``, or some names. None if the argument is omitted."""
    asked = words(source, "Columns", ("all", *allowed))
    return tuple(dict.fromkeys(name for each in asked for name in (allowed if each == "all" else [each]))) or None


def time_limit(market: object) -> float | None:
    """The seconds in a market's Time limit row: infinity for ``none``, and None without the row."""
    cell = cell_after("Time limit", market)
    with located("Market, Time limit"):
        return None if cell is None else read_seconds(cell)


def flag(source: object, name: str) -> bool:
    """TRUE or FALSE, also as 1 or 0, yes or no, or the argument's own name."""
    cell = single(source, name)
    text = f"{cell:g}" if isinstance(cell, float) else str(cell).lower()
    if cell is not None and text not in ("true", "1", "yes", name.lower(), "false", "0", "no"):
        raise InputError(f"{name} must be TRUE or FALSE, not {shown(cell)}.")
    return cell is not None and text not in ("false", "0", "no")


def whole(source: object, name: str, least: int = 1) -> int | None:
    """A whole number."""
    cell = single(source, name)
    return None if cell is None else _whole(cell, name, least)


def wholes(source: object, name: str) -> list[int]:
    """One or more whole numbers, with or without their header."""
    found = [_whole(cell, name, 1) for cell in cells(source, name) if str(cell).lower() != name.lower()]
    if not found:
        raise InputError(f"{name} is empty. Give a whole number, or a range of them.")
    return found


def counts(source: object, name: str) -> list[int]:
    """Whole numbers from 0, in a range or between commas. An omitted argument gives none."""
    return [_whole(cell, name, 0) for cell in _listed(source, name, whole=True)]


def moves(source: object, name: str) -> list[float]:
    """Changes of a spread, typed in bp and of either sign, as decimals. An omitted argument gives none."""
    listed = _listed(source, name)
    with located(name):
        return [units.to_decimal(Style().amount(cell, thousands=True), units.BP) for cell in listed]


def resolutions(source: object) -> list[int | None]:
    """Values of N, where None is the limit. An omitted argument is the limit alone."""
    given = [cell for cell in cells(source, "Resolution") if str(cell).lower() not in ("n", "resolution")]
    found = [None if str(cell).lower() in _LIMIT else _whole(cell, "Resolution", 1) for cell in given]
    return [each and limits.RESOLUTION.count(each) for each in found] or [None]


def resolution(source: object) -> int | None:
    """One value of N, or None for the limit."""
    return resolutions(single(source, "Resolution"))[0]


def spread(source: object, name: str, *, coupon: bool) -> float | None:
    """A number of bp. Only a `coupon` can be a percentage as Excel stores it: a bump may well be 0.01 bp."""
    cell = single(source, name)
    if cell is None:
        return None
    with located(name):
        amount = Style().amount(cell, thousands=True)
        return units.read_coupon(amount, None) if coupon else units.to_decimal(amount, units.BP)


def _whole(cell: Cell, name: str, least: int) -> int:
    with located(name):
        number = Style().count(cell)
    return limits.whole(number, name, least)


def _listed(source: object, name: str, *, whole: bool = False) -> list[Cell]:
    """The numbers of a range without its header, or of one text like ``-10, 0, 10``."""
    found = cells(source, name)
    if found and re.fullmatch(rf"(?i){re.escape(name.rstrip('s'))}s?(?: ?\(?bps?\)?)?", str(found[0])):
        del found[0]
    if len(found) != 1 or not isinstance(text := found[0], str):
        return found
    text = re.sub(r"(?:±|\+/?-) ?([\d.]+)", r"-\1, \1", text)
    # 50,100 and 0,1 are lists. But 2,5 may have a decimal comma, and 1,000 a thousands separator.
    if not whole and re.fullmatch(r"[-+]?(?:\d+,\d*[1-9]|\d,\d{3}|\d+,0\d+)(?: ?bps?)?", text):
        raise InputError(f"{name}: {shown(text)} could be one number or two. Put a space after a comma in a list.")
    between = ";" if ";" in text else "," if "," in text else r"(?<![-+]) (?=[-+(]?\d)(?!0\d)"
    return [part.strip() for part in re.split(between, text) if part.strip()]
