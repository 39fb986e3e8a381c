"""Plain tables of figures under named columns: net cash flows, a Smith-Wilson vector, observed deaths."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xlscr.arrays import Floats
from xlscr.errors import InputError
from xlscr.inputs import limits
from xlscr.inputs.cells.numbers import is_number
from xlscr.inputs.cells.words import plain
from xlscr.inputs.column_values import Bounds, Reading, is_blank
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid, WrongKindError

_MOST_CELLS = 1_000_000


@dataclass(frozen=True)
class Field:
    """``names`` are the headers that it may have, separated by commas."""

    names: str
    bounds: Bounds
    required: bool = True


@dataclass(frozen=True, eq=False)
class Figures:
    source: str
    columns: Mapping[str, Floats]


_TIME = Field("time, year, t, maturity, term", Bounds(0, limits.LONGEST_MATURITY))
CASH_FLOWS = {"time": _TIME, "amount": Field("amount, cash flow, cashflow, net cash flow, net", Bounds(-1e15))}
QB = {"time": _TIME, "qb": Field("qb", Bounds(-1e15))}
EXPERIENCE = {
    "year": Field("year, calendar year", Bounds(0, limits.YEARS[1], whole=True), required=False),
    "lives": Field("lives, count, in force", Bounds(), required=False),
    "actual": Field("actual, actual deaths, deaths, observed, observed deaths", Bounds()),
    "expected": Field("expected, expected deaths", Bounds(1e-12)),
}


def read_figures(grid: Grid, conventions: Conventions, fields: Mapping[str, Field]) -> Figures:
    """Two columns without a header are taken as the two fields, in order, if there are no others."""
    limits.check_size(grid.source, len(grid.cells), grid.cells.shape[1], _MOST_CELLS)
    header, places = _header(grid, fields)
    used = grid.cells[:, list(places.values())]
    rows = np.array([row for row in range(header + 1, len(used)) if not all(map(is_blank, used[row]))], dtype=np.int64)
    if not rows.size:
        raise InputError(f"{grid.source} has no figures under its header. Add at least one row.")
    reading = Reading(grid, conventions)
    columns = {name: reading.numbers(rows, at, name, fields[name].bounds) for name, at in places.items()}
    for name, at in places.items():
        problem = "this is blank. Fill it in, or delete the row if it is a total."
        reading.refuse(rows, np.isnan(columns[name]), at, name, problem)
    if "lives" in columns:
        for name in ("actual", "expected"):
            reading.refuse(
                rows, columns[name] > columns["lives"], places[name], name, "more deaths than lives. Correct one."
            )
    reading.finish()
    return Figures(grid.source, columns)


def _header(grid: Grid, fields: Mapping[str, Field]) -> tuple[int, dict[str, int]]:
    required = [name for name, field in fields.items() if field.required]
    for row, cells in enumerate(grid.cells[:50]):
        words = [plain(cell) for cell in cells]
        found = {
            name: [at for at, word in enumerate(words) if word in field.names.split(", ")]
            for name, field in fields.items()
        }
        if all(found[name] for name in required):
            for name, places in found.items():
                if len(places) > 1:
                    raise InputError(f"{grid.place(row, places[1])}: another column already holds {name}. Rename one.")
            return row, {name: places[0] for name, places in found.items() if places}
    if grid.cells.shape[1] == len(fields) and all(map(is_number, grid.cells[0])):
        return -1, {name: at for at, name in enumerate(fields)}
    raise WrongKindError(f"{grid.source} has no header row with the columns {' and '.join(required)}. Add one.")
