"""What every result shares: rows that can be listed, indexed or turned into a DataFrame."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from cdo_xl.market.contracts import Quoted
from cdo_xl.models.calibration import Calibration

if TYPE_CHECKING:
    import pandas as pd

R = TypeVar("R")


@dataclass(frozen=True)
class Rows(Generic[R]):
    """A table of results, in decimals. A value that does not exist is None."""

    rows: tuple[R, ...]

    def __iter__(self) -> Iterator[R]:
        return iter(self.rows)

    def __getitem__(self, number: int) -> R:
        return self.rows[number]

    def __len__(self) -> int:
        return len(self.rows)

    def to_frame(self) -> "pd.DataFrame":
        """The rows as a DataFrame, with a column for each field."""
        import pandas as pd

        return pd.DataFrame([vars(row) for row in self.rows])


@dataclass(frozen=True)
class FittedRows(Rows[R]):
    """Rows that rest on a model. `repaired` says that it fits the nearest compatible quotes instead."""

    repaired: bool


@dataclass(frozen=True)
class TrancheRow:
    """The start of a row about one tranche. `maturity` is in years."""

    attach: float
    detach: float
    maturity: float


@dataclass(frozen=True)
class QuoteRow(TrancheRow):
    """The start of a row about one quote. `market` is its mid, in the unit that `quoted` names."""

    quoted: Quoted
    market: float


def known(values: Iterable[Any]) -> list[Any]:
    """Plain values, with None for NaN."""
    plain = values.tolist() if isinstance(values, np.ndarray) else values
    return [None if isinstance(value, float) and math.isnan(value) else value for value in plain]


def tranche_of(calibration: Calibration, number: int) -> tuple[float, float, float]:
    """The fields of `TrancheRow` for one quote."""
    quote = calibration.quotes[number]
    return quote.attach, quote.detach, calibration.years[number]


def quote_of(calibration: Calibration, number: int) -> tuple[float, float, float, Quoted, float]:
    """The fields of `QuoteRow` for one quote."""
    quote = calibration.quotes[number]
    assert quote.quoted is not None
    return *tranche_of(calibration, number), quote.quoted, quote.price
