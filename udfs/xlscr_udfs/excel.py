"""What xlwings' COM server calls: the entries of our add-in, and each function as a UDF of a stock xlwings."""

import inspect
from collections.abc import Callable, Sequence
from contextvars import Context
from typing import Any

from xlwings.conversion import Accessor, Pipeline

from xlscr.inputs.grid import CellError
from xlscr_udfs.cell import cell_values
from xlscr_udfs.excel_cells import ERROR_BASE, ERROR_NUMBERS, ExcelRange, as_given
from xlscr_udfs.functions import FUNCTIONS
from xlscr_udfs.registry import Function
from xlscr_udfs.tamed_xlwings import xw

_ERROR_MARK = "\x07"
_VT_ERROR = 10


class _AsItComes(Accessor):
    """Leaves a range a range. xlwings' own conversion would lose its address, and turn errors into blanks."""

    @classmethod
    def reader(cls, options: Any) -> Any:
        def keep(context: Any) -> None:
            if context.range is not None:
                context.value = ExcelRange(context.range.api._oleobj_)

        return Pipeline().append_stage(keep)


def _rows(name: str, values: Sequence[Any], error: Callable[[int], Any]) -> list[list[Any]]:
    """In a context of its own, since a cell may be calculated in the middle of a button's work."""
    rows: list[list[Any]] = [[CellError("#NAME?")]]  # a workbook from a later release
    if function := FUNCTIONS.get(name):
        given = [as_given(value, argument.name) for argument, value in zip(function.arguments, values, strict=False)]
        rows = Context().run(cell_values, function, given)
    return [[error(ERROR_NUMBERS[cell.text]) if isinstance(cell, CellError) else cell for cell in row] for row in rows]


def _udf(function: Function) -> Callable[..., Any]:
    """For xlwings' own wrappers, which would show an exception as text, and SUM would skip it. pywin32 sends every
    error value as "missing", whichever is asked for."""

    def udf(*values: Any) -> list[list[Any]]:
        from win32com.client import VARIANT

        return _rows(function.name, values, lambda number: VARIANT(_VT_ERROR, ERROR_BASE + number))

    empty, kind = inspect.Parameter.empty, inspect.Parameter.POSITIONAL_OR_KEYWORD
    parameters = [
        inspect.Parameter(each.name, kind, default=None if each.optional else empty) for each in function.arguments
    ]
    udf.__dict__["__signature__"] = inspect.Signature(parameters)
    udf.__name__, udf.__doc__, udf.__annotations__ = function.name, function.help, {}
    for argument in function.arguments:
        xw.arg(argument.name, _AsItComes, doc=argument.help)(udf)
    return xw.func(category="xlscr")(xw.ret("raw")(udf))


UDFS = {name: _udf(function) for name, function in FUNCTIONS.items()}


@xw.func
@xw.arg("values", "raw")
@xw.ret("raw")
def evaluate(name: str, values: Sequence[Any]) -> list[list[Any]]:
    """The entry of our add-in, whose VBA turns each marked text into the error value that it names. The arguments
    come in one array, which keeps xlwings from asking Excel about each range."""
    return _rows(name, values, lambda number: f"{_ERROR_MARK}{number}")


@xw.func
@xw.arg("values", _AsItComes)
@xw.ret("raw")
def call(name: str, *values: Any) -> list[list[Any]]:
    """The entry of the first release's add-in."""
    return evaluate(name, values)
