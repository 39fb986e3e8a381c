"""A result as the rows of cells that a sheet shows."""

from typing import Any

import numpy as np
import pandas as pd

from xlscr.inputs.grid import CellError
from xlscr.valuation.results import NO_SOLUTION, Output, frame


def fitted_to(table: pd.DataFrame, rows: int) -> pd.DataFrame:
    """With exactly this many rows, the header included. A table that is cut says so in its last row."""
    body = table.astype(object).to_numpy().tolist()
    blank = [""] * len(table.columns)
    if len(body) >= rows:
        body = [*body[: rows - 2], [f"{len(body) - rows + 2} more", *blank[1:]]]
    return frame(list(table.columns), body + [blank] * (rows - 1 - len(body)))


def as_rows(output: Output) -> list[list[Any]]:
    """Plain Python cells: text, finite floats and errors. What does not apply is blank."""
    if isinstance(output, pd.DataFrame):
        rows = [list(output.columns), *output.astype(object).to_numpy().tolist()]
    else:
        rows = output.tolist() if isinstance(output, np.ndarray) else [[output]]
    return [[_plain(cell) for cell in row] for row in rows]


def _plain(cell: Any) -> Any:
    if isinstance(cell, str | CellError):
        return cell
    if cell is None or np.isnan(cell):
        return ""
    return float(cell) + 0.0 if np.isfinite(cell) else NO_SOLUTION  # adding 0 turns -0 into 0
