"""Plain tables of figures under named columns: net cash flows, a Smith-Wilson vector, observed deaths."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xlscr.arrays import Floats
from xlscr.inputs import limits
from xlscr.inputs.cells.numbers import is_number
from xlscr.inputs.column_values import Bounds
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.inputs.header import Header
from xlscr.inputs.named_columns import Column, Fields
from xlscr.inputs.records import Records

_MOST_CELLS = 1_000_000


@dataclass(frozen=True, eq=False)
class Figures:
    source: str
    columns: Mapping[str, Floats]


def _fields(*needed: str, **columns: Column) -> Fields:
    return Fields(columns, tuple((name,) for name in needed), needed)


_TIME = Column("Years from now.", "year, t, maturity, term", Bounds(0, limits.LONGEST_MATURITY), units=("time",))
_AMOUNT = Column("Income less outgo.", "cash flow, net cash flow, net", Bounds(-1e15), units=("size",))
CASH_FLOWS = _fields("time", "amount", time=_TIME, amount=_AMOUNT)
QB = _fields("time", "qb", time=_TIME, qb=Column("EIOPA's Qb.", "", Bounds(-1e15)))
EXPERIENCE = _fields(
    "actual",
    "expected",
    year=Column(
        "The calendar year.", "calendar year, jahr, annee, anno, ano, jaar", Bounds(0, limits.YEARS[1], whole=True)
    ),
    lives=Column("Those in force.", "count, in force", Bounds(), units=("size",), counts=True),
    actual=Column(
        "The number of deaths.",
        "actual deaths, deaths, observed, observed deaths, actual lives",
        Bounds(),
        units=("size",),
        counts=True,
    ),
    expected=Column(
        "The number of deaths on the best estimate, with any factors on the table.",
        "expected deaths, expected lives, expected best estimate",
        Bounds(1e-12),
        units=("size",),
        counts=True,
    ),
)


def read_figures(grid: Grid, conventions: Conventions, fields: Fields) -> Figures:
    """Two columns without a header are taken as the two fields, in order, if there are no others."""
    limits.check_size(grid.source, len(grid.cells), grid.cells.shape[1], _MOST_CELLS)
    names, layout = list(fields.columns), conventions.layout
    is_bare = grid.cells.shape[1] == len(names) and all(map(is_number, grid.cells[0]))
    bare = Header(
        -1, 0, names, {name: at for at, name in enumerate(names)}, {name: layout.units(name) for name in names}
    )
    records = Records(grid, conventions, fields, bare if is_bare else None)
    columns = {name: records.numbers(name) for name in names if records.has(name)}
    for name, values in columns.items():
        records.refuse(np.isnan(values), name, "this is blank. Fill it in, or delete the row if it is a total.")
    for name in ("actual", "expected") if "lives" in columns else ():
        records.refuse(columns[name] > columns["lives"], name, "more deaths than lives. Correct one.")
    records.reading.finish()
    return Figures(grid.source, columns)
