"""The worksheet functions: each reads its cells, asks its question and lays out the answer.

Importing a module registers its functions. Excel's wrappers and help, `cdo_xl.udfs` and the Help sheet are all
generated from them.
"""

from cdo_xl.tables.functions import (
    books,
    distributions,
    hedges,
    inputs,
    marks,
    pools,
    price_bounds,
    proving_trades,
    verdicts,
    version,
)
from cdo_xl.tables.registry import FUNCTIONS

__all__ = [
    "FUNCTIONS",
    "books",
    "distributions",
    "hedges",
    "inputs",
    "marks",
    "pools",
    "price_bounds",
    "proving_trades",
    "verdicts",
    "version",
]
