"""How the inputs were read."""

from cdo_xl.tables import results
from cdo_xl.tables.inputs_as_read import as_read
from cdo_xl.tables.registry import worksheet_function
from cdo_xl.tables.results import Table


@worksheet_function
def CDO_INPUTS(quotes: object, market: object, table: object = None) -> Table:
    """How every input was read, every default that was taken, the hazard rate, and every cell that was ignored.

    table: A table of targets, positions, names or history, to see also how that was read.
    """
    return results.table("Input, Value, Unit, Source", as_read(quotes, market, table))
