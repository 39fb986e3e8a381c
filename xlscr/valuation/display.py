"""Results as Python shows them: columns of plain numbers, and no exponents on money."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from xlscr.inputs.grid import CellError


def in_figures(value: Any) -> Any:
    if not isinstance(value, Real):
        return value
    return f"{value:z,.0f}" if abs(float(value)) >= 10_000 else f"{value:z.6g}"


class Table(pd.DataFrame):
    """A data frame that prints readably. Whatever is made from it is a plain one."""

    def __repr__(self) -> str:
        with pd.option_context("display.float_format", in_figures):
            return super().__repr__()

    def _repr_html_(self) -> str | None:
        with pd.option_context("display.float_format", in_figures):
            return super()._repr_html_()  # type: ignore[misc]


def readable(table: pd.DataFrame) -> Table:
    """A cell without a figure is NaN; a note has said why."""
    if any(map(pd.api.types.is_object_dtype, table.dtypes)):
        table = table.map(lambda cell: np.nan if isinstance(cell, CellError) else cell).infer_objects()
    return Table(table.reset_index(drop=True))
