"""One number, or a grid of maturities with spot rates or discount factors, becomes a checked curve."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Ints
from xlscr.basis.curve import Curve
from xlscr.errors import InputError, suggestion
from xlscr.inputs import limits
from xlscr.inputs.cells.numbers import CellProblemError, is_number, shown
from xlscr.inputs.cells.words import plain, unit_in
from xlscr.inputs.column_values import Bounds, Reading, is_blank, refuse_error
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import CellError, Grid, WrongKindError
from xlscr.notes import note

RATE = Bounds(-0.1, 0.49, rate=True)
_MOST_CELLS = 200_000
_LOWEST_PERCENT = 0.15
_HIGHEST_USUAL_RATE = 0.15
_TENOR = re.compile(r"\s*(\d+(?:\.\d+)?)\s*(y|yr|yrs|years?|j|jahre?|jaar|m|months?)\s*", re.IGNORECASE)
_MATURITY = re.compile(r"\b(maturit\w+|term|tenor|years?|t|time|duration|laufzeit|looptijd|months?|main menu)\b")
_DISCOUNT = re.compile(r"\b(df|factors?|prices?|discount(?! rate)|diskontfaktor|discontofactor)\b")
_SPOT = re.compile(r"\b(spot|zero|rates?|yields?|interest|zins\w*|rente|rfr)\b")
_NOT_SPOT = re.compile(r"\b(forwards?|continuous\w*|bps?|basis points|qb)\b")
_SWAPS = re.compile(r"\b(par|swaps?)\b")
_EIOPA_SHOCKS = re.compile(r"spot (no|with) va shock")
_DEFAULT_COLUMN = "euro"


def read_curve(grid: Grid, conventions: Conventions, *, may_be_swaps: bool = False) -> Curve:
    """With ``may_be_swaps``, par swap rates are let through as if they were spot rates, for the caller to bootstrap."""
    limits.check_size(grid.source, len(grid.cells), grid.cells.shape[1], _MOST_CELLS)
    if _EIOPA_SHOCKS.search(plain(grid.title)):
        raise InputError(
            f"{grid.source} holds EIOPA's shock formulas, whose saved values can be stale. Use the sheet "
            "RFR_spot_no_VA, and shock it with CURVE_SHOCK."
        )
    curve = (
        _flat(grid, conventions) if grid.cells.size == 1 else _term_structure(_upright(grid), conventions, may_be_swaps)
    )
    if curve.spots.max() > _HIGHEST_USUAL_RATE:
        note(f"{grid.source} has rates of up to {curve.spots.max():.1%}. Check that they are not percentages.")
    return curve


def _flat(grid: Grid, conventions: Conventions) -> Curve:
    try:
        refuse_error(grid.cells[0, 0])
        return Curve.flat(RATE.check(Reading(grid, conventions).number(grid.cells[0, 0])))
    except CellProblemError as problem:
        raise InputError(f"{grid.source}: {problem}") from None


class _Sideways(Grid):
    """A grid turned on its side, whose messages still name the cells as the user sees them."""

    def place(self, row: int, column: int, name: str = "") -> str:
        return super().place(column, row, name)


def _upright(grid: Grid) -> Grid:
    rows, columns = grid.cells.shape
    if 2 <= rows <= 3 < columns and all(_is_maturity(cell) for cell in grid.cells[-2, 1:]):
        return replace(_Sideways(**vars(grid)), cells=grid.cells.T)
    return grid


def _is_maturity(cell: Any) -> bool:
    return is_number(cell) or bool(_TENOR.fullmatch(str(cell)))


def _term_structure(grid: Grid, conventions: Conventions, may_be_swaps: bool) -> Curve:
    maturity, rows, labels = _layout(grid)
    column = _rate_column(grid, labels, grid.pick or conventions.curve_column)
    label, words = labels[column], plain(labels[column])
    are_swaps = bool(_SWAPS.search(words))
    if _NOT_SPOT.search(words) or (are_swaps and not may_be_swaps):
        raise InputError(
            f"{grid.place(rows[0] - 1, column, label)}: only annually compounded spot rates and discount factors "
            "are read. Convert these."
        )
    reading = Reading(grid, conventions)
    in_months = any("month" in plain(cell) for cell in grid.cells[: rows[0], maturity][-1:])

    def years(cell: Any) -> float:
        tenor = _TENOR.fullmatch(str(cell))
        months = tenor[2][0].lower() == "m" if tenor else in_months
        length = float(tenor[1]) if tenor else reading.number(cell)
        return Bounds(0, limits.LONGEST_MATURITY).check(length / 12 if months else length)

    times = reading.values(rows, maturity, "maturity", years)
    are_factors = bool(_DISCOUNT.search(words))
    titles = [cell for row in grid.cells[: rows[0]] if sum(not is_blank(cell) for cell in row) == 1 for cell in row]
    unit = next(filter(None, map(unit_in, [label, *titles])), None)
    spot = replace(RATE, other_cure="Or head the column 'spot (%)' or 'discount factor'.")
    bounds = Bounds(1e-12, 10) if are_factors else spot
    values = reading.numbers(rows, column, label, bounds, unit, least_in_unit=_LOWEST_PERCENT)
    reading.refuse(rows, np.isnan(times), maturity, "maturity", "this is blank. Give the maturity, or delete the row.")
    reading.refuse(rows, np.isnan(values), column, label, "this is blank. Give the rate, or delete the row.")
    repeated = pd.Index(times).duplicated()
    reading.refuse(rows, repeated, maturity, "maturity", lambda i: f"{times[i]:g} is given twice. Delete one.")
    reading.finish()
    if unit:
        note(f"{grid.source}: the rates are read as per {1 / unit:,.0f}, as headed.")

    order = np.argsort(times)
    order = order[times[order] > 0]
    if not order.size:
        raise InputError(f"{grid.source} has no maturity above 0. Add one.")
    rows, times, values = rows[order], times[order], values[order]
    with np.errstate(over="ignore"):
        spots = values ** (-1 / times) - 1 if are_factors else values
    problem = "this discount factor implies a rate outside -10% to 49%. Correct it, or head the column spot."
    reading.refuse(rows, (spots < RATE.low) | (spots > RATE.high), column, label, problem)
    reading.finish()
    return Curve(
        times, spots, "swap" if are_swaps else "with_va" if "with va" in f"{plain(grid.title)} {words}" else None
    )


def _layout(grid: Grid) -> tuple[int, Ints, dict[int, str]]:
    """The column of maturities, the rows of the curve, and the heading of each other column with figures."""
    cells = grid.cells
    figure = np.vectorize(lambda cell: _is_maturity(cell) or isinstance(cell, CellError), otypes=[bool])(cells)
    headed = [
        (row, column)
        for (row, column), cell in np.ndenumerate(cells[:50])
        if len(plain(cell).split()) <= 4 and _MATURITY.search(plain(cell)) and figure[row + 1 :, column].any()
        if not figure[row, column] and sum(not is_blank(other) for other in cells[row]) > 1
    ]
    numeric = np.flatnonzero(figure.any(axis=0)).tolist()
    if len(numeric) < 2 or (
        not headed and len(numeric) > 2 and not grid.pick and _DEFAULT_COLUMN not in map(plain, cells[:5].ravel())
    ):
        raise WrongKindError(
            f"{grid.source} has no maturities with rates beside them. Head two columns maturity and spot."
        )
    header, maturity = headed[0] if headed else (-1, numeric[0])
    candidates = np.flatnonzero(figure[:, maturity] & (np.arange(len(cells)) > header))
    first = int(candidates[0])
    rows = np.flatnonzero(figure.any(axis=1) & (np.arange(len(cells)) >= first))
    if not headed:  # the header is then the first of the fullest rows of text
        texts = [
            sum(not is_blank(cell) for cell in row[~flags]) for row, flags in zip(cells[:first], figure, strict=False)
        ]
        header = int(np.argmax(texts)) if texts else -1
        if header >= 0 and plain(cells[header, maturity]) in ("age", "x"):
            raise WrongKindError(f"{grid.source} is by age, so it is no yield curve. Check the order of the arguments.")
    labels = {
        column: str(cells[header, column]).strip() if header >= 0 else ""
        for column in numeric
        if column != maturity and figure[rows, column].any()
    }
    if not labels:
        raise WrongKindError(f"{grid.source} has maturities but no rates. Add a column spot.")
    return maturity, rows, labels


def _rate_column(grid: Grid, labels: dict[int, str], wanted: str | None) -> int:
    """The only column of rates; or the one asked for; or the euro; or the only spot rates or discount factors."""
    if len(labels) == 1 and not grid.pick:
        return next(iter(labels))
    words = {column: plain(label) for column, label in labels.items()}
    named = [column for column, word in words.items() if word == plain(wanted or _DEFAULT_COLUMN)]
    if wanted and not named:
        raise InputError(
            f"{grid.source} has no sheet, range or curve {shown(wanted)}. {suggestion(wanted, labels.values())}"
        )
    spots = [
        column
        for column, word in words.items()
        if _SPOT.search(word) and not (_NOT_SPOT.search(word) or _SWAPS.search(word))
    ]
    factors = [column for column, word in words.items() if _DISCOUNT.search(word)]
    chosen = named or spots or factors
    if len(chosen) != 1:
        raise InputError(
            f"{grid.source} has several curves: {', '.join(list(labels.values())[:8])}. Name one in the setting "
            "curve_column, or keep just that column."
        )
    note(f"{grid.source}: the curve is that of column {grid.column_label(chosen[0], labels[chosen[0]])}.")
    return chosen[0]
