"""The input ``assumptions``: blocks of named series, and the checks of how a portfolio uses them."""

import re
from collections.abc import Iterator
from datetime import date
from itertools import zip_longest

import numpy as np

from xlscr.arrays import Flags, Floats, Ints
from xlscr.basis.life_table import OLDEST_AGE, first_projection_year
from xlscr.basis.portfolio import SERIES_COLUMNS, Portfolio
from xlscr.basis.series import AllSeries, Series, Timeline, name_key
from xlscr.errors import InputError, suggestion
from xlscr.inputs import limits
from xlscr.inputs.cells.numbers import CellProblemError, is_number, shown
from xlscr.inputs.cells.units import converted, unit_in
from xlscr.inputs.cells.words import lookup, plain
from xlscr.inputs.column_values import Bounds, Reading, is_blank
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import CellError, Grid, WrongKindError
from xlscr.inputs.portfolio.columns import COLUMNS
from xlscr.inputs.portfolio.doubts import as_percentage
from xlscr.notes import detail, note, warn

INFLATION = Bounds(-0.1, 0.25, rate=True)
_AXES = lookup(
    {
        "policy_year": "policy year, policyyear, versicherungsjahr, polisjaar, annee de police",
        "age": "age, attained age, alter, leeftijd, eta, edad",
        "year": "year, calendar year, jahr, kalenderjahr, jaar, annee, anno, ano",
    }
)
_KEYS = {
    "policy_year": Bounds(1, OLDEST_AGE, whole=True, other_cure="The first policy year is 1."),
    "age": Bounds(0, OLDEST_AGE, whole=True),
    "year": Bounds(*limits.YEARS, whole=True, other_cure="For years since issue, head the column policy_year."),
}
_NONE_GIVEN = "None were given: they are a function's last argument, or --assumptions. Or type a number."
_SPAN = re.compile(r"\s*(\d+)\s*(?:[-\u2013]|to)\s*\d+\s*")
_MOST_CELLS, _MOST_SERIES = 1_000_000, 2000


def read_assumptions(grid: Grid, conventions: Conventions) -> AllSeries:
    limits.check_size(grid.source, len(grid.cells), grid.cells.shape[1], _MOST_CELLS)
    reading, found = Reading(grid, conventions), dict[str, Series]()
    is_filled = ~np.vectorize(is_blank, otypes=[bool])(grid.cells)
    for top, left, bottom, right in list(_blocks(grid, is_filled)):
        block = is_filled[top:bottom, left:right]
        is_title = block[:, 0] & (block.sum(axis=1) == 1) & [_is_text(cell) for cell in grid.cells[top:bottom, left]]
        rows = top + 1 + np.flatnonzero((block.any(axis=1) & ~is_title)[1:])
        axis = _AXES[plain(grid.cells[top, left])]
        keys = _keys(reading, rows, left, axis)
        for column in range(left + 1, right):
            filled = [cell for cell in grid.cells[rows, column] if not is_blank(cell)]
            if filled and all(map(_is_text, filled)):
                note(f"{grid.place(top, column, str(grid.cells[top, column]))} holds only words, and is no series.")
                continue
            series = _series(reading, top, rows, column, axis, keys)
            if found.setdefault(name_key(series.name), series) is not series:
                raise InputError(f"{grid.place(top, column)}: there is a series {series.name} already. Rename one.")
        is_filled[[top, *rows], left:right] = False
    _account_for(reading, is_filled)
    reading.finish()
    return AllSeries(grid.source, found)


def _blocks(grid: Grid, is_filled: Flags) -> Iterator[tuple[int, int, int, int]]:
    """Each has the headings beside its first, and reaches down to the next block in those columns."""
    is_corner = np.zeros_like(is_filled)
    is_corner[is_filled] = [isinstance(cell, str) and plain(cell) in _AXES for cell in grid.cells[is_filled]]
    if not is_corner.any():
        raise WrongKindError(
            f"{grid.source} has no column headed policy_year, age or year. Begin each block with one of those, and "
            "head each further column with the name of a series."
        )
    if (count := is_filled[is_corner.any(axis=1)].sum()) > _MOST_SERIES:
        raise InputError(f"{grid.source} has {count:,} headings; the limit is {_MOST_SERIES:,}. Delete unused series.")
    for top, left in np.argwhere(is_corner).tolist():
        right = left + 1 + int(np.argmin(np.append((is_filled[top] & ~is_corner[top])[left + 1 :], False)))
        if right == left + 1:
            raise InputError(f"{grid.place(top, right)}: this needs the name of a series. Type one, such as lapses.")
        yield top, left, top + 1 + int(np.argmax(np.append(is_corner[top + 1 :, left:right].any(axis=1), True))), right


def _is_text(cell: object) -> bool:
    return isinstance(cell, str) and not cell.strip()[:1].isdigit() and not is_number(cell)


def _keys(reading: Reading, rows: Ints, column: int, axis: str) -> Floats:
    def parse(cell: object) -> float:
        if isinstance(cell, str) and (span := _SPAN.fullmatch(cell)):
            raise CellProblemError(f"a value holds until the next row. For {shown(cell)}, give {span[1]} alone.")
        return _KEYS[axis].check(reading.number(cell.rstrip(" +") if isinstance(cell, str) else cell))

    keys = reading.values(rows, column, axis, parse)
    reading.refuse(rows, np.isnan(keys), column, axis, f"this is blank. Give the {axis} from which the row holds.")
    problem = f"this {axis} does not come after the one above. Give each once, in rising order."
    reading.refuse(rows, np.diff(keys, prepend=-1) <= 0, column, axis, problem)
    return keys


def _series(reading: Reading, top: int, rows: Ints, column: int, axis: str, keys: Floats) -> Series:
    """It may begin later than its block, and end sooner."""
    grid, heading = reading.grid, reading.grid.cells[top, column]
    if isinstance(heading, CellError) or not isinstance(heading, str) or is_number(heading):
        raise InputError(f"{grid.place(top, column)}: {shown(heading)} cannot name a series. Type a word.")
    name, units = _name_and_unit(reading, heading.strip(), top, rows, column)
    values = reading.numbers(rows, column, name, Bounds(-1e15), units)
    has_value = ~np.isnan(values)
    if not has_value.any():
        reading.finish()
        raise InputError(f"{grid.place(top, column)}: the series {name} has no values. Fill them in, or delete it.")
    within = np.logical_or.accumulate(has_value) & np.logical_or.accumulate(has_value[::-1])[::-1]
    reading.refuse(rows, within & ~has_value, column, name, "the series has a gap here. Fill it in, with 0 if none.")
    if not has_value[-1]:
        last = np.flatnonzero(has_value)[-1]
        note(f"{grid.place(int(rows[last]), column, name)}: blanks follow, so this value, {values[last]:g}, goes on.")
    places = [grid.place(row, column, name) for row in rows[has_value].tolist()]
    return Series(name, axis, np.nan_to_num(keys[has_value]).astype(np.int64), values[has_value], places)


def _name_and_unit(reading: Reading, heading: str, top: int, rows: Ints, column: int) -> tuple[str, tuple[str, ...]]:
    """Of a heading such as ``lapses (%)``, under which a spreadsheet may merely show fractions as percentages."""
    name, _, remark = heading.replace("[", "(").partition("(")
    name, remark = (
        (name, remark) if remark or heading[-1] not in "%‰" else (heading[:-1].removesuffix(" in "), heading[-1])
    )
    unit = unit_in(remark, "rate")
    if unit is None:
        return heading, ()
    largest = np.nanmax(np.abs(reading.bare_numbers(rows, column)), initial=0)
    if 0 < largest <= 1 != converted(1, (unit,)):
        raise InputError(
            f"{reading.grid.place(top, column, heading)}: the largest value is {largest:g}, which may be {unit} or a "
            "plain fraction. Take the unit out of the heading, and write values as 0.05 or 5%."
        )
    return name.strip(), (unit,)


def _account_for(reading: Reading, is_left: Flags) -> None:
    for row, column in np.argwhere(is_left)[: limits.PROBLEMS_LISTED].tolist():
        cell = reading.grid.cells[row, column]
        if _is_text(cell):
            detail(f"{reading.grid.source}: {shown(cell)} is taken for a title or a remark.")
        else:
            problem = f"{shown(cell)} belongs to no series. Head its column, next to those of its block, or clear it."
            reading.refuse(np.array([row]), np.array([True]), column, "", problem)


def as_rows(assumptions: AllSeries) -> list[list[object]]:
    """Blocks side by side: one for the series that have the same keys."""
    blocks: dict[tuple[object, ...], list[list[object]]] = {}
    for each in assumptions.series.values():
        keys = (each.axis, *each.keys.tolist())
        blocks.setdefault(keys, [list(keys)]).append([each.name, *each.values.tolist()])
    columns = [column for block in blocks.values() for column in [*block, []]][:-1]
    return [list(row) for row in zip_longest(*columns, fillvalue="")]


def timeline_for(portfolio: Portfolio, given: AllSeries | None, inflation: float | str, day: date | None) -> Timeline:
    """The series that are used, once each is known to suit the columns that name it."""
    terms, held, problems = portfolio.terms, given.series if given else {}, list[str]()
    uses = [(name_key(inflation), "Setting expense_inflation", INFLATION)] if isinstance(inflation, str) else []
    for column in (each for each in SERIES_COLUMNS if any(terms.named(each))):
        names, named = np.unique(terms.named(column), return_inverse=True)
        for number in np.unique(named[terms.naming])[: limits.PROBLEMS_LISTED]:
            place = portfolio.first_of(named[terms.naming] == number, column)
            uses += [(str(names[number]), place, COLUMNS[column].bounds or Bounds())] * bool(names[number])
    for name, place, bounds in uses:
        if name not in held:
            cure = suggestion(name, [each.name for each in held.values()]) if given else _NONE_GIVEN
            problems.append(f"{place}: '{name}' is neither a number nor a series of the assumptions. {cure}")
        else:
            problems += _unsuited(held[name], place, bounds, day)
    if problems:
        raise InputError(*dict.fromkeys(problems))
    used = {name: held[name] for name, _, _ in uses}
    _raise_doubts(portfolio, used)
    if given and (
        unused := [each.name for name, each in held.items() if name not in _all_named(portfolio) | set(used)]
    ):
        note(f"{given.source}: nothing names these series, so they are not used: {', '.join(unused[:40])}.")
    return Timeline(used, day)


def _raise_doubts(portfolio: Portfolio, used: dict[str, Series]) -> None:
    """A first year's commission may well exceed its premium."""
    terms = portfolio.terms
    for series in (used[name] for name in dict.fromkeys(terms.named("commission")) if name in used):
        is_first_year = (np.append(series.keys[1:], 0) == 2) & (series.axis == "policy_year")
        for at in np.flatnonzero((series.values >= 1) & ~is_first_year)[:1]:
            warn(f"{series.origin[at]}: {as_percentage(series.values[at])}")
    for series in (used[name] for name in dict.fromkeys(terms.named("surrender_value")) if name in used):
        for at in np.flatnonzero(series.values > 1)[:1]:
            warn(f"{series.origin[at]}: {as_percentage(series.values[at])}")
    by_policy_year = {name for name, series in used.items() if series.axis == "policy_year"}
    follows = np.array([bool(by_policy_year & set(names.values())) for names in terms.names])[terms.naming]
    if (undated := follows & ~terms.is_select).any():
        warn(
            f"{portfolio.first_of(undated, portfolio.origin.duration_column)}: with no duration or issue_date, the "
            "contract begins its series at policy year 1. If it is not new, give one."
        )


def _all_named(portfolio: Portfolio) -> set[str]:
    """In any segment."""
    return {name for column in SERIES_COLUMNS for name in portfolio.terms.named(column)}


def _unsuited(series: Series, place: str, bounds: Bounds, day: date | None) -> Iterator[str]:
    for value, origin in zip(series.values.tolist(), series.origin, strict=True):
        try:
            bounds.check(value)
        except CellProblemError as problem:
            yield f"{origin}: {problem} It is used at {place}."
    if series.axis == "year" and day is None:
        yield f"{place}: the series {series.name} is by calendar year. Set valuation_date, such as 2025-12-31."
    elif bounds is INFLATION and series.axis != "year":
        yield f"{place}: the series {series.name} is by {series.axis}. Give inflation by calendar year, headed year."
    elif bounds is INFLATION and day and series.keys[0] > first_projection_year(day):
        yield f"{series.origin[0]}: inflation is needed from {first_projection_year(day)}. Add a row for that year."
