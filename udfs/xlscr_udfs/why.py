"""Why a cell shows an error. Nothing is kept from its calculation: its formula is read, and run again."""

import numpy as np

from xlscr.errors import InputError, our_fault
from xlscr.inputs.grid import CellError, column_letters
from xlscr.notes import collect_notes
from xlscr_udfs import batch, formula_text
from xlscr_udfs.arguments import HostRange

NO_ERROR = "No error."
_DEEPEST = 8


def explain(cells: HostRange, depth: int = 0) -> str:
    """For the first error among the cells; empty if there is none."""
    grid = cells.grid()
    errors = [place for place, cell in np.ndenumerate(grid.cells) if isinstance(cell, CellError)]
    if not errors:
        return ""
    row, column = errors[0]
    address = f"{column_letters(grid.left + column)}{grid.top + row + 1}"
    cell = cells.refer(address)
    if isinstance(cell, HostRange) and depth < _DEEPEST:
        try:
            formula = _listed(cell, grid.title, grid.top + row, grid.left + column) or cell.formula()
        except InputError as error:
            return str(error)
        if reason := _reason(cell, formula, depth):
            return reason
    return (
        f"{grid.source}, cell {address} shows {grid.cells[row, column]}, but xlscr finds no fault. Recalculate it, or "
        "check the rest of its formula. In LibreOffice, a flat rate of 0 must stand in a cell of its own."
    )


def _listed(cell: HostRange, sheet: str, row: int, column: int) -> str:
    """The formula that a template's list has for this cell, if any."""
    listed = cell.refer(batch.FORMULAS_NAME)
    entries = batch.entries(listed.grid()) if isinstance(listed, HostRange) else []
    return next(
        (each.formula for each in entries if each.sheet == sheet and row in each.rows and column in each.columns), ""
    )


def _reason(cell: HostRange, formula: str, depth: int) -> str:
    tokens = formula_text.tokens_of(formula)
    for call in formula_text.calls(tokens):
        try:
            with collect_notes() as notes:
                rows = formula_text.run(call, cell.refer)
        except InputError as error:
            return str(error)
        except Exception as error:
            return our_fault(error)
        if notes and any(isinstance(each, CellError) for row in rows for each in row):
            return " ".join(notes)
    references = map(cell.refer, formula_text.references(tokens))
    reasons = (explain(each, depth + 1) for each in references if isinstance(each, HostRange))
    return next(filter(None, reasons), "")
