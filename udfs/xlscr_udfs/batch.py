"""Many formulas in one call, so that a large input travels from the spreadsheet once for all of them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xlscr.arrays import Objects
from xlscr.errors import InputError, our_fault
from xlscr.inputs.grid import Grid, corners
from xlscr.inputs.kinds import STORED
from xlscr.notes import collect_notes, note
from xlscr_udfs import formula_text
from xlscr_udfs.cell import error_value
from xlscr_udfs.rows import Rows, continued, fitted, pieces

FORMULAS_NAME = "XlscrFormulas"
"""The defined name of a template's list."""
_PLACE = re.compile(r"(?:(.+)!)?([A-Z]{1,2}[1-9]\d{0,3}(?::[A-Z]{1,2}[1-9]\d{0,3})?)")
_MOST_FORMULAS = 1000


@dataclass(frozen=True)
class Entry:
    """A formula, and the rows and columns of the result that it fills. The ``sheet`` only tells where that stands."""

    formula: str
    sheet: str
    rows: range
    columns: range


def entries(listed: Grid) -> list[Entry]:
    if listed.cells.shape[1] != 2 or len(listed.cells) > _MOST_FORMULAS:
        raise InputError(
            f"{listed.source}: give two columns, formulas and their cells, in at most {_MOST_FORMULAS} rows."
        )
    found = []
    for row, (formula, cells) in enumerate(listed.cells):
        place = _PLACE.fullmatch(str(cells).strip())
        top, left, bottom, right = corners(place[2]) if place else (1, 1, 0, 0)
        if place and top <= bottom and left <= right:
            found.append(Entry(str(formula), place[1] or "", range(top, bottom + 1), range(left, right + 1)))
        elif formula != "" or cells != "":
            raise InputError(f"{listed.place(row, 1)}: give the cells that this formula fills, such as A1 or A5:C20.")
    return found


def results(listed: Grid, given: Mapping[str, Grid]) -> Objects:
    """``given`` has the inputs by key, and the settings. A formula that fails fills its first cell with the error."""
    names = {key.replace("_", ""): given.get(key, Grid.of([], key)) for key in (*STORED, "settings")}
    wanted = entries(listed)
    shape = max(each.rows.stop for each in wanted), max(each.columns.stop for each in wanted)
    cells, is_taken = np.full(shape, "", dtype=object), np.zeros(shape, dtype=bool)
    for entry in wanted:
        place = np.ix_(entry.rows, entry.columns)
        if is_taken[place].any():
            raise InputError(f"{listed.source}: {entry.formula} would overwrite another result. Give it other cells.")
        is_taken[place] = True
        for row, line in zip(entry.rows, _filled(entry, names), strict=False):
            cells[row, entry.columns.start :][: len(line)] = line
    return cells


def _filled(entry: Entry, names: Mapping[str, Grid]) -> Rows:
    try:
        with collect_notes():
            rows = formula_text.run_whole(entry.formula, lambda name: names.get(name.lower()))
        if len(rows) == len(rows[0]) == 1:  # a long text goes on to the right
            return [pieces(rows[0][0])[: len(entry.columns)]]
        if len(entry.rows) == 1 or len(rows[0]) > len(entry.columns):
            raise InputError(f"{entry.formula} gives {len(rows)} rows of {len(rows[0])} cells. Give it more room.")
        return fitted(continued(rows), len(entry.rows))
    except Exception as error:
        note(str(error) if isinstance(error, InputError) else our_fault(error))
        return [[error_value(error)]]
