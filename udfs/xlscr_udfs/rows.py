"""A result as the rows of cells that a sheet shows."""

import re
import textwrap
from itertools import chain, zip_longest
from math import isfinite, isnan
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xlscr.inputs.grid import CellError
from xlscr.valuation.results import NO_SOLUTION, Output, frame

Rows = list[list[Any]]
_AS_THEY_ARE = str, CellError
LONGEST_TEXT, LONGEST_IN_ARRAY = 32_767, 255
"""What Excel takes from a function, in UTF-16 units. One longer text turns a whole array into #VALUE!."""


def as_rows(output: Output) -> Rows:
    """Plain Python cells: text, finite floats and errors. What does not apply is blank."""
    if isinstance(output, pd.DataFrame):
        columns = (_plain_column(column.to_numpy()) for _, column in output.items())
        return [list(map(_plain, output.columns)), *map(list, zip(*columns, strict=True))]
    return [list(map(_plain, row)) for row in (output.tolist() if isinstance(output, np.ndarray) else [[output]])]


def _plain_column(cells: NDArray[Any]) -> list[Any]:
    is_plain = cells.dtype.kind in "fi" and np.isfinite(cells).all()
    return (cells + 0.0).tolist() if is_plain else list(map(_plain, cells.tolist()))


def _plain(cell: Any) -> Any:
    if isinstance(cell, _AS_THEY_ARE):
        return cell
    if cell is None or isnan(cell):
        return ""
    return float(cell) + 0.0 if isfinite(cell) else NO_SOLUTION  # adding 0 turns -0 into 0


def fitted(rows: Rows, count: int) -> Rows:
    """Exactly so many rows. A table that is cut says so in its last."""
    blank = [""] * len(rows[0])
    if len(rows) > count:
        rows = [*rows[: count - 1], [f"{len(rows) - count + 1} more", *blank[1:]]]
    return rows + [blank] * (count - len(rows))


def fitted_to(table: pd.DataFrame, count: int) -> pd.DataFrame:
    """With the header among the rows."""
    header, *body = fitted([list(table.columns), *table.astype(object).to_numpy().tolist()], count)
    found = frame(header, body)
    found.attrs["is_fitted"] = True
    return found


def for_excel(output: Output) -> Rows:
    """Text that is too long for an array goes on in the rows below."""
    rows = as_rows(output)
    if isinstance(output, str):
        return [[pieces(output, LONGEST_TEXT)[0]]]
    shown = continued(rows)
    if len(shown) > len(rows) and getattr(output, "attrs", {}).get("is_fitted"):
        return fitted([row for row in shown if any(cell != "" for cell in row)], len(rows))
    return shown


def continued(rows: Rows) -> Rows:
    texts = (cell for cell in set(chain.from_iterable(rows)) if isinstance(cell, str))
    if 2 * max(map(len, texts), default=0) <= LONGEST_IN_ARRAY:
        return rows
    return [list(line) for row in rows for line in zip_longest(*map(pieces, row), fillvalue="")]


def pieces(cell: Any, longest: int = LONGEST_IN_ARRAY) -> list[Any]:
    """Joined, they are the cell. Text is cut between words."""
    if not isinstance(cell, str) or len(cell.encode("utf-16-le", "surrogatepass")) <= 2 * longest:
        return [cell]
    width = longest // 2 if re.search("[\U00010000-\U0010ffff]", cell) else longest
    return textwrap.wrap(cell, width, expand_tabs=False, replace_whitespace=False, drop_whitespace=False)
