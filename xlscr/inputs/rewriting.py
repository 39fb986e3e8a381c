"""Inputs written out again as plain rows, with numbers as numbers. Read back, they give the very same input."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from xlscr.inputs import kinds
from xlscr.inputs.column_values import is_blank
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.files.text import unpasted
from xlscr.inputs.grid import Grid
from xlscr.inputs.mortality.blocks import NO_YEAR
from xlscr.inputs.mortality.reader import history_figures, table_figures
from xlscr.inputs.portfolio.columns import COLUMNS
from xlscr.inputs.portfolio.reader import TARIFF, PortfolioSheet

Rows = list[list[Any]]
_HEADINGS = {"q": "q", "m": "mx", "l": "lx", "deaths": "deaths", "exposure": "exposure"}


def tidy(grids: Sequence[Grid], kind: kinds.Kind[Any], conventions: Conventions) -> Rows:
    """The header and the rows. The input is checked first."""
    read = kind.read(grids, conventions)
    grids = [unpasted(grid) for grid in grids]
    if kind is kinds.PORTFOLIO:
        frame = _portfolio(PortfolioSheet(grids[0], conventions))
    elif kind is kinds.CURVE:
        frame = pd.DataFrame({"maturity": read.maturities, "spot with VA" if read.labelled else "spot": read.spots})
    elif kind is kinds.HISTORY:
        frame = _mortality(history_figures(grids, conventions), years_across=False)
    elif kind is kinds.TABLE:
        frame = _mortality(table_figures(grids, conventions), years_across=read.first_year is not None)
    else:
        frame = pd.DataFrame(dict(read.columns))
    return [list(frame.columns), *frame.astype(object).where(frame.notna(), "").to_numpy().tolist()]


def _portfolio(sheet: PortfolioSheet) -> pd.DataFrame:
    """Every known column in its usual place, and then the user's own."""
    columns: dict[str, Any] = {}
    for name, column in COLUMNS.items():
        if column.bounds:
            values = sheet.numbers(name)
            columns[name] = np.where(values == TARIFF, "tariff", values.astype(object)) if name == "premium" else values
        elif column.choices:
            codes = np.nan_to_num(sheet.choices(name), nan=-1).astype(int)
            columns[name] = np.array([*column.choices, ""], dtype=object)[codes]
        else:
            columns[name] = [str(day) for day in sheet.birth_dates()] if name == "birth_date" else sheet.labels(name)
    cells = sheet.grid.cells
    for at, header in enumerate(cells[sheet.header]):
        if at not in sheet.columns.values() and not is_blank(header):
            own = cells[sheet.rows, at]
            columns.setdefault(
                str(header), [cell if isinstance(cell, str | float | int) else str(cell) for cell in own]
            )
    return pd.DataFrame(columns)


def _mortality(found: pd.DataFrame, *, years_across: bool) -> pd.DataFrame:
    age = "age (on 31 December)" if found["year_end"].any() else "age"
    found = found.assign(measure=found["measure"].map(_HEADINGS), population=found["population"].astype(str))
    if years_across:
        frame = found.pivot(index=["population", "measure", "age", "is_open"], columns="year", values="value")
    else:
        found = found.assign(heading=found["measure"] + "_" + found["population"])
        frame = found.pivot(index=["year", "age", "is_open"], columns="heading", values="value")
        frame = frame[list(dict.fromkeys(found["heading"]))]
    frame = frame.reset_index()
    frame["age"] = [
        f"{each:g}+" if is_open else each for each, is_open in zip(frame["age"], frame.pop("is_open"), strict=True)
    ]
    if "year" in frame and (frame["year"] == NO_YEAR).all():
        frame = frame.drop(columns="year")
    return frame.rename(columns={"population": "sex", "age": age})
