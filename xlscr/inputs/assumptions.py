"""The input ``assumptions``: blocks of named series."""

import re
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from xlscr.arrays import Flags, Floats, Ints
from xlscr.basis.life_table import OLDEST_AGE
from xlscr.basis.series import AllSeries, Series, name_key
from xlscr.errors import InputError
from xlscr.inputs import limits
from xlscr.inputs.cells.numbers import CellProblemError, is_number, shown
from xlscr.inputs.cells.units import UNITS, converted, doubtful_periods, unit_in, units_in
from xlscr.inputs.cells.words import lookup, plain
from xlscr.inputs.column_values import Bounds, Reading, is_blank
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import CellError, Grid, WrongKindError
from xlscr.notes import detail, note, warn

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
_SPAN = re.compile(r"\s*(\d+)\s*(?:[-\u2013]|to)\s*\d+\s*")
_OF_RATES = re.compile(r"\b(rates?|lapses?|inflation|indexation|storno\w*|taux|per (month|quarter))\b")
_MOST_CELLS, _MOST_SERIES = 1_000_000, 2000


def read_assumptions(grid: Grid, conventions: Conventions) -> AllSeries:
    limits.check_size(grid.source, len(grid.cells), grid.cells.shape[1], _MOST_CELLS)
    reading, found, unheaded = Reading(grid, conventions), dict[str, Series](), list[str]()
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
            if series.name == str(grid.cells[top, column]).strip() and not all(map(_has_sign, filled)):
                unheaded.append(series.name)
        is_filled[[top, *rows], left:right] = False
    _account_for(reading, is_filled, unheaded)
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


def _has_sign(cell: object) -> bool:
    return isinstance(cell, str) and cell.strip().endswith(("%", "‰"))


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
    if periods := _periods_in(name):
        warn(
            f"{grid.place(top, column, name)}: rates are taken as yearly, not {periods[0]}. Check them, and rename it."
        )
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
    for at in np.flatnonzero([str(cell).lstrip().startswith("+") for cell in grid.cells[rows, column]] & has_value)[:1]:
        warn(
            f"{grid.place(int(rows[at]), column, name)}: this is read as {values[at]:g}. If it is a loading on top, "
            f"give the factor {1 + values[at]:g}; if not, take the plus away."
        )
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


def _periods_in(text: str) -> list[str]:
    """Other than the year."""
    units, words = units_in(text)
    return [
        each for each in (*units, *doubtful_periods(words)) if UNITS[each].of == "period" and UNITS[each].times != 1
    ]


def _check_title(reading: Reading, title: str, unheaded: list[str]) -> None:
    """It does not say which series it is for. The ``unheaded`` have no unit of their own."""
    layout, source, unit = reading.conventions.layout, reading.grid.source, unit_in(title, "rate")
    if layout.fact("titles"):
        return
    if unheaded and unit not in (None, "in fractions"):
        raise layout.ask(
            f"{source} says {shown(title)}. If the series {unheaded[0]} is {unit}, write its values as 0.05 or 5%. "
            "Once every series is so written, say that the title does not count.",
            "titles: ignored",
        )
    if _OF_RATES.search(plain(title)) and (periods := _periods_in(title)):
        warn(
            f"{source} says {shown(title)}, but rates are taken as yearly, not {periods[0]}. If they are yearly, set "
            f"{layout.cure('titles: ignored')}."
        )


def _account_for(reading: Reading, is_left: Flags, unheaded: list[str]) -> None:
    for title in [reading.grid.title, *filter(_is_text, reading.grid.cells[is_left])]:
        _check_title(reading, title, unheaded)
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
