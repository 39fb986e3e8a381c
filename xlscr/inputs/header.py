"""Finding a list's header row, and accounting for each of its columns."""

import re
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cache

from xlscr.errors import InputError
from xlscr.inputs.cells.numbers import is_number, shown
from xlscr.inputs.cells.units import DOUBTFUL_PERIODS, UNITS, currency_in, doubtful_periods, overruled, units_in
from xlscr.inputs.cells.words import plain
from xlscr.inputs.grid import CellError, Grid, WrongKindError
from xlscr.inputs.layout import Layout
from xlscr.inputs.named_columns import Column, Fields, Match, unless_harmless
from xlscr.notes import detail, note, warn

SET_ASIDE = "not used:"
"""Before a heading, it says that the column is no field, whatever its name."""

_ROWS_SEARCHED, _MOST_GUESSES = 50, 200


@dataclass
class Header:
    """The row of the headings, the first row under them, and each field's column and units."""

    row: int
    first_row: int
    headings: list[str]
    places: dict[str, int] = field(default_factory=dict)
    units: dict[str, tuple[str, ...]] = field(default_factory=dict)


def find_header(grid: Grid, fields: Fields, layout: Layout) -> Header:
    """Each heading is a field, or is reported as not used, or is asked about."""
    header = _header_row(grid, fields, layout)
    own = [str(cell).strip() for cell in grid.cells[header.row]]
    said = layout.placed(grid, [{heading, each} for heading, each in zip(header.headings, own, strict=True)])
    constants = {name for name in fields.columns if layout.constant(name) is not None}
    header.places = {name: at for at, name in said.items() if name != "ignore"}
    header.units = {name: _units_headed(grid, header, name, fields, layout) for name in header.places}
    matches = {at: match for at, each in enumerate(header.headings) if at not in said and (match := fields.match(each))}
    unused = [
        at
        for at, each in enumerate(header.headings)
        if each and at not in said and at not in matches and not each.startswith(SET_ASIDE)
    ]
    for at, match in sorted(matches.items(), key=lambda item: item[1].rank):
        name, first = match.field, header.places.get(match.field)
        if (
            name in constants
            or first in said
            or (first is not None and matches[first].rank < match.rank and not match.other)
        ):
            source = (
                f"the setting {layout.setting}"
                if first is None
                else f"column {grid.column_label(first, header.headings[first])}"
            )
            warn(f"{grid.place(header.row, at, header.headings[at])} is not used, since {source} gives the {name}.")
        elif first is not None:
            problem = f"{grid.place(header.row, at, own[at])}: column {grid.column_label(first)} already holds {name}."
            raise layout.ask(problem, *(f"{name}: {_letter(grid, each)}" for each in (first, at)))
        else:
            header.places[name], header.units[name] = at, match.units
            _check_remark(grid, header, at, match, fields.columns[name], layout)
    for name in header.places:
        header.units[name] = _checked_units(grid, header, name, fields.columns[name], layout)
    _account_for(grid, header, unused, fields, layout, {*header.places, *constants})
    return header


def _letter(grid: Grid, at: int) -> str:
    return f"column {grid.column_label(at)}"


def _header_row(grid: Grid, fields: Fields, layout: Layout) -> Header:
    """The row that names most fields, with what stands over its headings and a row of units under them."""
    named = {plain(clause.column): clause.key for clause in layout.clauses if clause.column}

    @cache
    def name_of(heading: str) -> str | None:
        return named.get(plain(heading)) or (match.field if (match := fields.match(heading)) else None)

    rows = grid.cells[:_ROWS_SEARCHED]
    found = [{name for cell in row if isinstance(cell, str) and (name := name_of(cell))} for row in rows]
    row = max(range(len(rows)), key=lambda at: len(found[at]))
    if len(found[row]) < 2 and named:  # the columns are named by letter: the data begin at the first figure
        row = next((at for at, cells in enumerate(rows) if any(map(is_number, cells))), len(rows)) - 1
        if row < 0:
            raise InputError(f"{grid.source} has no header row. Add one, or include it in the range.")
    elif len(found[row]) < 2 or not (set(fields.telling) & found[row] or named or len(found[row]) > 2):
        needed = ", ".join(group[0] for group in fields.needed)
        raise WrongKindError(
            f"{grid.source} has no header row with the columns {needed}. Add one, or include it in the range."
        )
    headings, first_row = [str(cell).strip() for cell in rows[row]], row + 1
    over = [str(cell).strip() for cell in rows[row - 1]] if row else []
    if any(over[1:]):
        group = ""
        for at, own in enumerate(headings):
            group = over[at] or group
            units, rest = units_in(group)
            if own and units and not unless_harmless(rest):
                match = fields.match(own)
                suits = match and UNITS[units[0]].of in fields.columns[match.field].units and match.field != "count"
                headings[at] = f"{own} ({group})" if over[at] or suits else own
            elif (own or over[at]) and fields.match(f"{group} {own}"):
                headings[at] = f"{group} {own}".strip()
    under = [str(cell).strip() for cell in grid.cells[first_row]] if first_row < len(grid.cells) else []
    figures = [
        cell
        for cell, each in zip(under, headings, strict=False)
        if (match := fields.match(each)) and fields.columns[match.field].bounds
    ]
    if any(figures) and all(_is_remark(cell) for cell in figures if cell):
        headings, first_row = (
            [f"{own} ({cell.strip('()[]')})" if cell else own for own, cell in zip(headings, under, strict=True)],
            first_row + 1,
        )
    return Header(row, first_row, headings)


def _is_remark(cell: str) -> bool:
    units, rest = units_in(cell)
    is_known = not unless_harmless(re.sub("|".join(DOUBTFUL_PERIODS), " ", rest))
    return (bool(units) or not is_number(cell)) and (is_known or cell[0] in "([") and not cell.strip("0")[:1].isdigit()


def _units_headed(grid: Grid, header: Header, name: str, fields: Fields, layout: Layout) -> tuple[str, ...]:
    """A column that the layout names keeps the units in its heading."""
    at, suitable = header.places[name], fields.columns[name].units
    units, words = units_in(header.headings[at])
    units = tuple(each for each in units if UNITS[each].of in suitable)
    has_period = any(UNITS[each].of == "period" for each in (*units, *layout.units(name)))
    if "period" in suitable and not has_period and (periods := doubtful_periods(words)):
        said = " ".join([_letter(grid, at), *layout.units(name)])
        rest = replace(layout, clauses=tuple(each for each in layout.clauses if each.key != name))
        problem = f"{grid.place(header.row, at, header.headings[at])}: for which period is this {name}?"
        raise rest.ask(problem, *(f"{name}: {said} {each}" for each in (periods[0], "per year")))
    if "size" in suitable and name != "count" and re.search(r"\b(total\w*|totaal\w*|gesamt\w*)\b", words):
        warn(f"{grid.place(header.row, at, header.headings[at])} is read as the {name} of each life, not of the row.")
    return units


def _check_remark(grid: Grid, header: Header, at: int, match: Match, column: Column, layout: Layout) -> None:
    """Words beside a field's name may change what its figures mean."""
    place, letter = grid.place(header.row, at, header.headings[at]), _letter(grid, at)
    if column.counts and currency_in(header.headings[at]):
        problem = f"{place}: this is an amount of money, but {match.field} counts lives. Give their number, or insist."
        raise layout.ask(problem, f"{match.field}: {letter}")
    if not match.other or layout.units(match.field):
        return
    if column.bounds is None and not re.search(r"partner|spouse|second|other|\d", match.other):
        detail(f"{place} is read as {match.field}.")
        return
    periods = doubtful_periods(match.other)
    units = [*periods, "per year"] if periods and "period" in column.units else []
    units += ["in thousands", "in millions"] if "size" in column.units and match.other in ("k", "m", "t") else []
    units += ["in months"] if "time" in column.units and match.other == "m" else []
    choices = [f"{match.field}: {letter} {unit}" for unit in units] or [f"{match.field}: {letter}"]
    raise layout.ask(
        f"{place}: '{match.other}' may change what this {match.field} means. {column.help}",
        *choices,
        f"ignore: {letter}",
    )


def _checked_units(grid: Grid, header: Header, name: str, column: Column, layout: Layout) -> tuple[str, ...]:
    """What the layout says, or else the heading, which must suit the field."""
    at, said = header.places[name], layout.units(name)
    place, units = grid.place(header.row, at, header.headings[at]), said or header.units[name]
    units = (
        overruled(tuple(each for each in header.units[name] if UNITS[each].of in column.units), said) if said else units
    )
    changing = [each for each in units if UNITS[each].changes_figures]
    unsuited = [each for each in changing if UNITS[each].of not in column.units]
    if column.bounds is None and not said:
        return ()
    if unsuited and said:
        raise InputError(f"Setting {layout.setting}: {name} cannot be {unsuited[0]}. {column.help}")
    if unsuited or (not said and len({UNITS[each].of for each in changing}) < len(changing)):
        problem = f"{place}: {name} cannot be read {' and '.join(changing)}. {column.help}"
        raise layout.ask(problem, f"{name}: {_letter(grid, at)} in units", f"ignore: {_letter(grid, at)}")
    return tuple(changing)


def _account_for(
    grid: Grid, header: Header, unused: list[int], fields: Fields, layout: Layout, known: set[str]
) -> None:
    """The columns that are no field, and the fields that are in no column."""
    absent = {
        key: match.field for key, match in fields.spellings.items() if match.field not in known and " " not in key
    }
    missing = [group[0] for group in fields.needed if not known & set(group)]
    others = []
    for number, at in enumerate(unused):
        heading, letter = header.headings[at], _letter(grid, at)
        place, words = grid.place(header.row, at, heading), plain(heading).split()
        if isinstance(grid.cells[header.row, at], CellError):
            raise InputError(f"{place}: the header is an error. Type the column's name.")
        if number < _MOST_GUESSES and (near := get_close_matches("".join(words), absent, n=1, cutoff=0.86)):
            raise layout.ask(
                f"{place}: did you mean '{absent[near[0]]}'?", f"{absent[near[0]]}: {letter}", f"ignore: {letter}"
            )
        pieces = [
            "".join(words[start:end]) for size in (3, 2, 1) for start in range(len(words)) for end in [start + size]
        ]
        alike = [
            fields.spellings[each].field
            for each in (*pieces, *units_in(heading)[1].split())
            if each in fields.spellings
        ]
        alike = [name for name in alike if name not in ("id", "count", "product") or name in missing]
        alike += [
            key
            for word in words
            if len(word) > 3
            for key in fields.columns
            if key not in known and key.startswith(word)
        ]
        alike[:0] = [
            name for name, each in fields.columns.items() if " ".join(words) in each.perhaps.split(", ") and words
        ]
        if alike and alike[0] in missing:
            raise layout.ask(f"{place}: is this the {alike[0]}? There is no other.", f"{alike[0]}: {letter}")
        if alike:
            warn(
                f"{place} is not used, but looks like {alike[0]}. If it is, set "
                f"{layout.cure(f'{alike[0]}: {letter}')}; if not, {layout.cure(f'ignore: {letter}')}."
            )
        elif fields.weighty and re.search(rf"\b({fields.weighty})\b", " ".join(words)):
            warn(
                f"{place} is not used, but may bear on the figures. Check that it does not, and then set "
                f"{layout.cure(f'ignore: {letter}')}."
            )
        else:
            others.append(at)
    for name in missing[:1]:
        choices = [f"{name}: always {each}" for each in fields.columns[name].choices or ()]
        choices += [f"{name}: {_letter(grid, at)}" for at in others[:6]]
        problem = f"{grid.source}, row {grid.top + header.row + 1}: there is no column {' or '.join(missing)}."
        raise layout.ask(f"{problem} Add it, or say what stands for it.", *choices or [f"{name}: always VALUE"])
    if others:
        names = ", ".join(shown(header.headings[at]).strip("'") for at in others[:40]) + ", ..." * (len(others) > 40)
        note(f"{grid.source}: these columns are not used: {names}.")
