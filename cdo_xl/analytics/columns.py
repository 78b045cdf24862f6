"""The columns that a caller may choose."""

from collections.abc import Iterable, Sequence

from cdo_xl.errors import InputError


def field_of(column: str) -> str:
    """The name of a column's field in a row: ``jtd_zero`` for ``JTD zero``."""
    return "_".join(column.lower().replace("_", " ").split())


def chosen_fields(columns: str | Iterable[str] | None, usual: Sequence[str], further: Sequence[str]) -> frozenset[str]:
    """The fields asked for: by default the `usual` ones, or ``all``, or some by name, also between commas."""
    known = [field_of(column) for column in (*usual, *further)]
    if columns is None:
        return frozenset(known[: len(usual)])
    given = columns if isinstance(columns, Iterable) and not isinstance(columns, str) else str(columns).split(",")
    names = {field_of(str(name)) for name in given}
    if not names or not names <= {"all", *known}:
        raise InputError(f"columns must be all, or among {', '.join([*usual, *further])}, not {columns!r:.40}.")
    return frozenset(known if "all" in names else names)
