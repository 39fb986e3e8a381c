"""Inputs written out again as plain rows, with numbers as numbers. Read back, they give the very same input."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from xlscr.basis.frames import curve_frame
from xlscr.inputs import assumptions, kinds, other_business
from xlscr.inputs.assets.columns import COLUMNS as ASSET_COLUMNS
from xlscr.inputs.assets.reader import holdings
from xlscr.inputs.column_values import is_blank
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.inputs.header import SET_ASIDE
from xlscr.inputs.mortality.blocks import NO_YEAR
from xlscr.inputs.mortality.history import history_figures
from xlscr.inputs.mortality.named_tables import DEFAULT
from xlscr.inputs.mortality.table import table_figures
from xlscr.inputs.named_columns import Column
from xlscr.inputs.portfolio.columns import COLUMNS
from xlscr.inputs.portfolio.values import (
    NAMED_PRICES,
    TARIFF,
    given_values,
    policy_records,
    series_named,
    with_row_names,
)
from xlscr.inputs.records import Records

Rows = list[list[Any]]
_HEADINGS = {"q": "q", "m": "mx", "l": "lx", "deaths": "deaths", "exposure": "exposure"}


def tidy(grids: Sequence[Grid], kind: kinds.Kind[Any], conventions: Conventions, read: Any = None) -> Rows:
    """The header and the rows. The input is checked first, unless it comes already ``read``: then a policy without
    an id gets the name that it has in the results."""
    is_named, read = read is not None, kind.read(grids, conventions) if read is None else read
    grids, conventions = kind.prepared(grids, conventions)
    if kind is kinds.PORTFOLIO:
        records = policy_records(grids[0], conventions)
        frame = _portfolio(records)
        frame["id"] = with_row_names(records, frame["id"].to_numpy()) if is_named else frame["id"]
    elif kind.fields == kinds.CURVE.fields:
        frame = curve_frame(read)
    elif kind is kinds.HISTORY:
        frame = _mortality(history_figures(grids, conventions), years_across=False)
    elif kind.holds_tables:
        return _tables(table_figures(grids, conventions)[0])
    elif kind is kinds.ASSUMPTIONS:
        return assumptions.as_rows(read)
    elif kind is kinds.ASSETS:
        frame = _list(holdings(grids, conventions)[0], ASSET_COLUMNS)
    elif kind is kinds.OTHER_BUSINESS:
        frame = _list(other_business.given_values(grids[0], conventions)[1], other_business.COLUMNS)
    elif kind is kinds.FOREIGN_CURVES:
        times = np.unique(np.concatenate([each.maturities for each in read.curves.values()]))
        frame = pd.DataFrame({"maturity": times, **{name: each.spot(times) for name, each in read.curves.items()}})
    else:
        frame = pd.DataFrame(dict(read.columns))
    return _rows(frame)


def policy_as_given(grids: Sequence[Grid], conventions: Conventions, number: int) -> dict[str, Any]:
    """The cells that are filled in, in the portfolio's row with this number."""
    (grid,), conventions = kinds.PORTFOLIO.prepared(grids, conventions)
    records = policy_records(grid, conventions)
    header, row = _rows(_portfolio(records)[grid.top + records.rows + 1 == number])
    return {name: cell for name, cell in zip(header, row, strict=True) if cell != ""}


def _rows(frame: pd.DataFrame) -> Rows:
    return [list(frame.columns), *frame.astype(object).where(frame.notna(), "").to_numpy().tolist()]


def _tables(tables: dict[str, pd.DataFrame]) -> Rows:
    """One under another, with a new header where the columns change. Those with the years across come last."""
    rows: Rows = []
    header: list[Any] = []
    if DEFAULT in tables and "" in tables and tables[DEFAULT].equals(tables[""]):  # some rows name the default
        del tables[""]
    for name, found in sorted(tables.items(), key=lambda item: item[1]["year"].nunique() > 1):
        frame = _mortality(found, years_across=found["year"].nunique() > 1)
        if set(tables) != {""}:
            frame.insert(0, "table", name or DEFAULT)
        rows += _rows(frame)[list(frame.columns) == header :]
        header = list(frame.columns)
    width = max(map(len, rows))
    return [row + [""] * (width - len(row)) for row in rows]


def _list(given: Mapping[str, Any], columns: Mapping[str, Column]) -> pd.DataFrame:
    return pd.DataFrame({name: _spelt(given[name], column) for name, column in columns.items() if name in given})


def _spelt(values: Any, column: Column) -> Any:
    if column.choices:
        return np.array([*column.choices, ""], dtype=object)[np.nan_to_num(values, nan=-1).astype(int)]
    return [each if isinstance(each, float) else str(each) for each in values] if values.dtype == object else values


def _portfolio(sheet: Records) -> pd.DataFrame:
    """Every known column in its usual place, and then the user's own."""
    columns: dict[str, Any] = {}
    series = series_named(sheet)
    for name, values in given_values(sheet, series).items():
        if name in series:
            columns[name] = np.where(series[name] == "", values.astype(object), series[name])
        elif name in NAMED_PRICES:
            columns[name] = np.where(values == TARIFF, NAMED_PRICES[name], values.astype(object))
        else:
            columns[name] = _spelt(values, COLUMNS[name])
    cells = sheet.grid.cells
    for at, header in enumerate(sheet.header.headings):
        if at not in sheet.columns.values() and not is_blank(header):
            own = cells[sheet.rows, at]
            header = f"{SET_ASIDE} {header}" if sheet.fields.match(header) or sheet.layout.all("ignore") else header
            columns.setdefault(
                str(header), [cell if isinstance(cell, str | float | int) else str(cell) for cell in own]
            )
    return pd.DataFrame(columns)


def _mortality(found: pd.DataFrame, *, years_across: bool) -> pd.DataFrame:
    age = "age (on 31 December)" if found["year_end"].any() else "age"
    age += " / year of birth" * bool(found["by_birth"].any() and years_across)
    found = found.assign(measure=found["measure"].map(_HEADINGS), population=found["population"].astype(str))
    select = ["policy_year"] * bool(found["policy_year"].any())
    if years_across:
        frame = found.pivot(index=["population", "measure", *select, "age", "is_open"], columns="year", values="value")
    else:
        found = found.assign(heading=found["measure"] + "_" + found["population"])
        frame = found.pivot(index=["year", *select, "age", "is_open"], columns="heading", values="value")
        frame = frame[list(dict.fromkeys(found["heading"]))]
    frame = frame.reset_index()
    frame["age"] = [
        f"{each:g}+" if is_open else each for each, is_open in zip(frame["age"], frame.pop("is_open"), strict=True)
    ]
    if select:
        frame["policy_year"] = [each or "ultimate" for each in frame["policy_year"].tolist()]
    if "year" in frame and (frame["year"] == NO_YEAR).all():
        frame = frame.drop(columns="year")
    year = "year of birth" if found["by_birth"].any() else "year"
    return frame.rename(columns={"population": "sex", "age": age, "year": year})
