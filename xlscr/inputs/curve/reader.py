"""One number, or a grid of maturities with rates or discount factors, becomes a checked curve."""

import re
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Floats
from xlscr.basis.curve import Curve
from xlscr.basis.par_yields import bootstrap
from xlscr.errors import InputError
from xlscr.inputs import limits
from xlscr.inputs.cells.numbers import CellProblemError, shown
from xlscr.inputs.cells.units import converted, unit_in
from xlscr.inputs.cells.words import plain
from xlscr.inputs.column_values import Bounds, Reading, refuse_error
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.curve.meaning import FACTORS, TIMES_A_YEAR, Meaning, meaning_of
from xlscr.inputs.curve.shape import Shape, find_shape, tenor_in_years
from xlscr.inputs.grid import Grid, WrongKindError
from xlscr.inputs.layout import Facts, Layout
from xlscr.notes import note, warn

FIELDS = ("maturity", "rate")
FACTS: Facts = {
    "use": None,
    "rates": ("spot", "forward", "par", FACTORS),
    "compounding": tuple(TIMES_A_YEAR),
    "adjustment": ("with va", "none"),
}
RATE = Bounds(-0.1, 0.49, rate=True)
_MOST_CELLS = 1_000_000
_HIGHEST_USUAL_RATE = 0.15
_OF_MATURITIES = re.compile(r"\b(in|en|maturit\w+|terms?|tenors?|times?|\w*laufzeit\w*|looptijd\w*)\b")
_EIOPA_SHOCKS = re.compile(r"spot (no|with) va shock")
_EIOPA_CODE = re.compile(r"[A-Z]{2,3}_(\d\d?)_(\d\d?)_(\d{4})_")


def read_curve(grid: Grid, conventions: Conventions, *, may_be_swaps: bool = False) -> Curve:
    """With ``may_be_swaps``, annual par rates are let through as they are, for the caller to bootstrap."""
    limits.check_size(grid.source, len(grid.cells), grid.cells.shape[1], _MOST_CELLS)
    if _EIOPA_SHOCKS.search(plain(grid.title)):
        raise InputError(
            f"{grid.source} holds EIOPA's shock formulas, whose saved values can be stale. Use the sheet "
            "RFR_spot_no_VA, and shock it with CURVE_SHOCK."
        )
    curve = _flat(grid, conventions) if grid.cells.size == 1 else _term_structure(grid, conventions, may_be_swaps)
    if curve.spots.max() > _HIGHEST_USUAL_RATE:
        warn(f"{grid.source} has rates of up to {curve.spots.max():.1%}. Check that they are not percentages.")
    return curve


def _flat(grid: Grid, conventions: Conventions) -> Curve:
    layout = conventions.layout
    try:
        refuse_error(grid.cells[0, 0])
        rate = RATE.check(
            converted(Reading(grid, conventions).number(grid.cells[0, 0]), layout.units("rate", ["rate"]))
        )
    except CellProblemError as problem:
        is_remark = str(grid.cells[0, 0])[:1].isalpha()
        raise (WrongKindError if is_remark else InputError)(f"{grid.source}: {problem}") from None
    flat = Curve.flat(_annual(rate, layout.fact("compounding") or "annual"))
    return replace(flat, labelled="with_va" if layout.fact("adjustment") == "with va" else None)


def _term_structure(grid: Grid, conventions: Conventions, may_be_swaps: bool) -> Curve:
    shape, layout = find_shape(grid, conventions), conventions.layout
    meaning = meaning_of(shape, layout, may_be_swaps=may_be_swaps)
    _check_date(shape, conventions)
    reading, rows, maturity, column, label = (
        Reading(shape.grid, conventions),
        shape.rows,
        shape.maturity,
        shape.column,
        shape.label,
    )
    time_units = layout.units("maturity", ["time"]) or _time_units(shape, layout)

    def years(cell: Any) -> float:
        tenor = tenor_in_years(cell)
        return Bounds(0, limits.LONGEST_MATURITY).check(
            converted(reading.number(cell), time_units) if tenor is None else tenor
        )

    times = reading.values(rows, maturity, "maturity", years)
    cure = f"Or head the column 'spot (%)' or 'discount factor', or set {layout.cure('rate: in percent')}."
    bounds = Bounds(1e-12, 10) if meaning.rates == FACTORS else replace(RATE, other_cure=cure)
    values = reading.numbers(
        rows, column, label, bounds, layout.units("rate", ["rate"]) or _units(shape, meaning, reading)
    )
    reading.refuse(rows, np.isnan(times), maturity, "maturity", "this is blank. Give the maturity, or delete the row.")
    reading.refuse(rows, np.isnan(values), column, label, "this is blank. Give the rate, or delete the row.")
    repeated = pd.Index(times).duplicated()
    reading.refuse(rows, repeated, maturity, "maturity", lambda i: f"{times[i]:g} is given twice. Delete one.")
    reading.finish()

    order = np.argsort(times)
    if meaning.rates == "forward" and times.size and times.min() == 0:
        raise InputError(
            f"{grid.source}: a forward rate belongs to the period that ends at its maturity, which cannot be 0. Give "
            "the ends."
        )
    if np.array_equal(times[order[:3]], [0, 1, 2]) and values[order[0]] != (meaning.rates == FACTORS):
        warn(
            f"{shape.grid.place(int(rows[order[0]]), column, label)}: the figure for maturity 0 is not used. If the "
            "years are counted from 0, so that it is the first year's, add 1 to every maturity."
        )
    order = order[times[order] > 0]
    if not order.size:
        raise InputError(f"{grid.source} has no maturity above 0. Add one.")
    rows, times, values = rows[order], times[order], values[order]
    if may_be_swaps and (meaning.rates, meaning.compounding) == ("par", "annual"):
        return Curve(times, values, "swap")
    spots = _spots(times, values, meaning)
    problem = "this implies a spot rate outside -10% to 49%. Correct it, or head the column spot."
    reading.refuse(rows, (spots < RATE.low) | (spots > RATE.high), column, label, problem)
    reading.finish()
    return Curve(times, spots, "with_va" if meaning.has_adjustment else None)


def _check_date(shape: Shape, conventions: Conventions) -> None:
    """EIOPA heads each curve with a code that holds its date. It publishes one for the end of each month."""
    today = conventions.valuation_date
    for code in filter(None, map(_EIOPA_CODE.match, shape.titles)):
        month = int(code[3]) * 12 + int(code[2])
        if today and month not in (each.year * 12 + each.month for each in (today, today - timedelta(4))):
            warn(
                f"{shape.grid.source}: the curve is EIOPA's of {code[3]}-{code[2]:0>2}-{code[1]:0>2}, but "
                f"valuation_date is {today}. Check that it is the one you mean."
            )


def _time_units(shape: Shape, layout: Layout) -> tuple[str, ...]:
    """As headed. A title's "in months" may be about the maturities, or about something else."""
    if unit := unit_in(shape.maturity_label, "time"):
        return (unit,)
    are_bare = any(tenor_in_years(cell) is None for cell in shape.grid.cells[shape.rows, shape.maturity])
    for title in shape.titles if are_bare and not layout.fact("titles") else ():
        if (unit := unit_in(title, "time")) not in (None, "in years") and _OF_MATURITIES.search(plain(title)):
            problem = f"{shape.grid.source} says {shown(title)}. In which unit are its maturities?"
            raise layout.ask(problem, f"maturity: {unit}", "maturity: in years")
    return ()


def _units(shape: Shape, meaning: Meaning, reading: Reading) -> tuple[str, ...]:
    """As headed, unless the cells hold fractions that are merely shown so. Lists by date are in percent as a rule."""
    source, layout = shape.grid.source, reading.conventions.layout
    titles = [] if layout.fact("titles") else shape.titles[1:]
    unit = next(filter(None, (unit_in(text, "rate") for text in [shape.label, *titles])), None)
    largest = np.nanmax(np.abs(reading.bare_numbers(shape.rows, shape.column)), initial=0)
    if not unit and shape.is_dated and meaning.rates != FACTORS and largest > _HIGHEST_USUAL_RATE:
        unit = "in percent"
    if not unit or not largest or unit == "in fractions":
        return ()
    if largest < (2 if meaning.rates == FACTORS else _HIGHEST_USUAL_RATE):
        warn(
            f"{source} says {unit}, but its figures are of the size of fractions and are read so. If not, set "
            f"{layout.cure(f'rate: {unit}')}."
        )
        return ()
    note(f"{source}: the rates are read {unit}.")
    return (unit,)


def _annual(rates: Any, compounding: str) -> Any:
    times = TIMES_A_YEAR[compounding]
    return rates if times == 1 else np.expm1(rates if times is None else times * np.log1p(rates / times))


def _spots(times: Floats, values: Floats, meaning: Meaning) -> Floats:
    if meaning.rates == FACTORS:
        with np.errstate(over="ignore"):
            return values ** (-1 / times) - 1
    if meaning.rates == "par":
        return bootstrap(times, values, TIMES_A_YEAR[meaning.compounding] or 1).spots
    rates: Floats = _annual(values, meaning.compounding)
    return (
        np.expm1(np.cumsum(np.diff(times, prepend=0) * np.log1p(rates)) / times)
        if meaning.rates == "forward"
        else rates
    )
