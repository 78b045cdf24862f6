"""The worksheet functions under their Excel names, registered with xlwings.

Each can also be called from plain Python, on any system: lists of rows in, a list of rows out. Only a call from a
cell has a time limit. They are defined in `cdo_xl.tables.functions`.
"""

import inspect
from collections.abc import Callable

from cdo_xl.excel import formulas as _formulas
from cdo_xl.excel.exit_hooks import imported_xlwings as _imported_xlwings
from cdo_xl.tables import functions as _functions
from cdo_xl.tables.registry import Function as _Function
from cdo_xl.tables.results import Table as _Table

xw = _imported_xlwings()


def _udf(function: _Function) -> Callable[..., _Table]:
    """Wrap a function without its type hints, which xlwings would take for converters."""

    def udf(*args: object, **kwargs: object) -> _Table:
        if _formulas.come_from_a_cell(args):
            return _formulas.answer_in_time(function, args)
        return function.call(*args, **kwargs)

    parameters = inspect.signature(function.call).parameters.values()
    signature = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    udf.__dict__["__signature__"] = signature
    udf.__annotations__ = {}
    udf.__name__ = udf.__qualname__ = function.name
    udf.__doc__ = function.call.__doc__
    for argument in function.arguments:
        # Without err_to_str a dead feed's #N/A would arrive as an empty cell.
        udf = xw.arg(argument.name, _formulas.Marking, ndim=2, err_to_str=True, doc=argument.help)(udf)
    registered: Callable[..., _Table] = xw.func(category="cdo_xl")(udf)
    return registered


globals().update({name: _udf(function) for name, function in _functions.FUNCTIONS.items()})
__all__ = list(_functions.FUNCTIONS)
