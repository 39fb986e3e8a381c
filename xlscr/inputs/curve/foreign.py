"""The basic curves of other currencies, side by side."""

from dataclasses import replace

from xlscr.basis.curve import ForeignCurves
from xlscr.errors import InputError
from xlscr.inputs.cells.countries import currency_headed
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.curve.reader import read_curve
from xlscr.inputs.grid import Grid, WrongKindError
from xlscr.notes import collect_notes, detail, note

_ROWS_SEARCHED = 20


def read_foreign_curves(grid: Grid, conventions: Conventions) -> ForeignCurves:
    rows = (
        {currency: cell for cell in reversed(row) if (currency := currency_headed(cell))}
        for row in grid.cells[:_ROWS_SEARCHED]
    )
    if not (headings := max(rows, key=len)):
        raise WrongKindError(
            f"{grid.source} has no column headed by a currency. Head each curve with a code such as USD."
        )
    with collect_notes(details=True) as notes:
        curves = {
            currency: read_curve(replace(grid, pick=None), replace(conventions, curve_column=headings[currency]))
            for currency in sorted(headings)
        }
    for text in notes:  # that of each curve's column says nothing new
        (detail if "the curve is that of column" in text else note)(text)
    if any(each.labelled == "with_va" for each in curves.values()):
        raise InputError(f"{grid.source} has a volatility adjustment. Give the curves without it.")
    return ForeignCurves(grid.source, curves)
