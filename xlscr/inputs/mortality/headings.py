"""What the headings above a block of mortality figures say about each column.

Nothing here belongs to one publisher. Of the rows above a block, the lowest that names a sex gives
the columns their sex, and likewise for the measure, the unit and the year. A heading reaches to the
right until the next one, so a title in the first column covers them all. All other words name the table.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from xlscr.inputs.cells.units import doubtful_periods, overruled, unit_in
from xlscr.inputs.cells.words import SEX_LETTERS, m_is_a_woman, plain, sexes_by_twin_names
from xlscr.inputs.column_values import is_blank
from xlscr.inputs.grid import Grid
from xlscr.inputs.layout import Layout
from xlscr.inputs.mortality.labels import PERIOD, measure_in, other_words, role_of, sex_in, year_of

Row = Sequence[Any]
_T = TypeVar("_T")
_LONGEST_HEADING = 250
KEYS = ("age", "year", "birth_year", "sex", "table", "policy_year")
MEASURES = ("q", "m", "l", "deaths", "exposure")
SUITABLE_UNITS: dict[str, tuple[str, ...]] = dict.fromkeys(("q", "m", "male", "female"), ("rate", "period"))
SUITABLE_UNITS |= {"trend": ("rate",), "deaths": ("size",), "exposure": ("size", "time")}
FIELDS = (*KEYS, *MEASURES, "male", "female")


@dataclass(frozen=True)
class Heading:
    """``role`` marks a column of ages, years, sexes or the like. The rest describes a column of figures.

    ``period`` is one that a word such as monthly suggests.
    """

    label: str
    role: str | None
    sex: str | None
    measure: str | None
    units: tuple[str, ...]
    period: str | None
    year: int | None
    name: str
    is_said: bool = False
    said_units: tuple[str, ...] = ()


def is_metadata(row: Row) -> bool:
    """A line of the form ``Name:, value``."""
    return any(isinstance(cell, str) and cell.rstrip().endswith((":", "#")) for cell in row[:2])


def is_title(row: Row) -> bool:
    return sum(not is_blank(cell) for cell in row) == 1


def read_headings(rows: Sequence[Row], width: int, title: str) -> list[Heading]:
    """The heading of each column, from the ``rows`` above its figures and else from the sheet's or file's name."""
    rows = [_as_one_title(row) for row in rows]
    own = [row for row in rows if not is_metadata(row)]
    named = [[title] + [""] * (width - 1)]
    header = next((row for row in reversed(own) if any(map(role_of, row))), [""] * width)
    sexes = _spread(named + rows, _sexes)
    for row in reversed([row for row in own[-4:] if not is_title(row)]):  # some columns have their sex a row higher
        sexes |= {at: sex for at, sex in _spread([row], _sexes).items() if not sexes.get(at)}
    measures = _spread(named + own, _measures)
    untitled = [row for row in own if not is_title(row)]
    units = [
        _spread(own if of in ("rate", "period") else untitled, partial(_units, of))
        for of in ("rate", "period", "size", "time")
    ]
    periods = _spread(own, lambda row: [next(iter(doubtful_periods(cell)), None) for cell in row])
    years = _spread(own, _years)
    last = own[-1] if own else [""] * width
    # "Sex" with male or female written beneath it spans columns of figures; it heads no column of sexes.
    roles = [
        None if role_of(cell) == "sex" and cell != last[at] and sexes.get(at) else role_of(cell)
        for at, cell in enumerate(header)
    ]
    tiers = [_spread([row], _names) for row in own[-4:] if not is_title(row)]
    return [
        Heading(
            label=str(header[column] if not is_blank(header[column]) else last[column]).strip(),
            role=roles[column],
            sex=sexes.get(column),
            measure=measures.get(column),
            units=tuple(filter(None, (each.get(column) for each in units))),
            period=periods.get(column),
            year=years.get(column),
            name=" ".join(
                dict.fromkeys(
                    word for tier in tiers for word in tier.get(column) or () if word != str(years.get(column))
                )
            ),
        )
        for column in range(width)
    ]


def as_said(headings: list[Heading], grid: Grid, layout: Layout) -> list[Heading]:
    """With what the layout says of the columns, which overrules their headings."""
    headings = [replace(each, sex=sex_said(layout) or each.sex) for each in headings]
    labels = [[each.label] for each in headings]
    for clause in layout.clauses:
        alone = replace(layout, clauses=(clause,))
        placed, units = alone.placed(grid, labels), alone.units(clause.key, SUITABLE_UNITS.get(clause.key, ()))
        for at, each in enumerate(headings):
            changes: dict[str, Any] = {}
            if at in placed and clause.key in (*KEYS, "ignore"):
                changes = {"role": clause.key}
            elif at in placed:
                changes = {"role": None, "is_said": True, "measure" if clause.key in MEASURES else "sex": clause.key}
                if clause.key not in MEASURES and (each.measure not in MEASURES or each.label == "M"):
                    changes["measure"] = None
            elif placed and each.role == clause.key != "ignore" and clause.key != "table":
                changes = {"role": "ignore"}
            is_rate = clause.key in ("q", "m") and each.measure not in ("deaths", "exposure", "l")
            if units and (at in placed if placed else is_rate or clause.key in (each.measure, each.sex)):
                changes["said_units"] = overruled(each.said_units, units)
            headings[at] = replace(each, **changes) if changes else each
    return headings


def sex_said(layout: Layout) -> str | None:
    said = layout.constant("sex")
    sex = said and (sex_in(said) or SEX_LETTERS.get(plain(said)))
    if said and not sex:
        rest = replace(layout, clauses=tuple(each for each in layout.clauses if each.key != "sex"))
        raise rest.ask(f"'{said}' is not a sex.", "sex: always male", "sex: always female", "sex: always unisex")
    return sex


def _as_one_title(row: Row) -> Row:
    """Rejoin a title line of the Human Mortality Database that was split into words along with its figures."""
    if any(re.search(r"\dx\d+\)", str(cell)) for cell in row):
        return [" ".join(map(str, row))] + [""] * (len(row) - 1)
    return ["" if len(str(cell)) > _LONGEST_HEADING else cell for cell in row]


def _spread(rows: Sequence[Row], read: Callable[[Row], Sequence[_T | None]]) -> dict[int, _T | None]:
    """What the lowest row in which ``read`` finds anything says of each column."""
    for row in reversed(rows):
        found = read(row)
        if any(value is not None for value in found):
            current = next(value for value in found if value is not None) if is_title(row) else None
            spread = {}
            for column, cell in enumerate(row):
                current = current if is_blank(cell) else found[column]
                spread[column] = current
            return spread
    return {}


def _units(of: str, row: Row) -> list[str | None]:
    return [unit_in(cell, of) if isinstance(cell, str) and cell and not role_of(cell) else None for cell in row]


def _letters_are_sexes(row: Row) -> bool:
    """A lone m is the central rate; beside an f it is male, and beside an h it is Spanish for female."""
    return {"h", "m"} <= set(map(plain, row)) or any(
        SEX_LETTERS.get(word) == "female" and measure_in(cell) != "trend" for cell in row for word in _short(cell)
    )


def _short(cell: Any) -> list[str]:
    words = plain(cell).split()
    return words if len(words) <= 2 else []


def _sexes(row: Row) -> list[str | None]:
    by_word: dict[str, str] = SEX_LETTERS if _letters_are_sexes(row) else {}
    if by_word and m_is_a_woman(set(map(plain, row)), spanish=False):
        by_word = by_word | {"m": "female"}
    if any(word in ("qy", "ly") for cell in row for word in _short(cell)):  # x is a man's age, y a woman's
        by_word = {"qx": "male", "lx": "male", "qy": "female", "ly": "female"}
    twins = _twins(row)
    # "Total" makes a column unisex only as its whole heading, or beside columns for the sexes.
    found = [
        sex_in(cell) or next((by_word[w] for w in _short(cell) if w in by_word), None) or twins.get(plain(cell))
        for cell in row
    ]
    vague = [
        sex == "unisex" and not re.search("unisex|female|vrouw|wom", plain(cell))
        for sex, cell in zip(found, row, strict=True)
    ]
    return [
        None if is_vague and len(_short(cell)) != 1 else sex
        for sex, cell, is_vague in zip(found, row, vague, strict=True)
    ]


def _twins(row: Row) -> dict[str, str]:
    return sexes_by_twin_names(
        {plain(cell) for cell in row if isinstance(cell, str) and len(cell) > 2 and not measure_in(cell)}
    )


def _names(row: Row) -> list[tuple[str, ...] | None]:
    letters, twins = SEX_LETTERS if _letters_are_sexes(row) else {}, _twins(row)
    named = [() if role_of(cell) else tuple(word for word in other_words(cell) if word not in letters) for cell in row]
    for at, cell in enumerate(row):
        if twins.get(name := plain(cell)) == "female":  # AM92 and AF92 are one table
            men = (other for other, sex in twins.items() if sex == "male" and len(other) == len(name))
            named[at] = other_words(min(men, key=lambda other: sum(map(str.__ne__, other, name))))
    return [*named]


def _measures(row: Row) -> list[str | None]:
    lone_m_is_male = _letters_are_sexes(row)
    found = [None if lone_m_is_male and plain(cell) == "m" else measure_in(cell) for cell in row]
    is_prose = is_title(row) and any(len(plain(cell).split()) > 4 for cell in row)
    return [None if is_prose and measure in ("other", "trend") else measure for measure in found]


def _years(row: Row) -> list[int | None]:
    found = [
        None if PERIOD.search(str(cell)) else next(filter(None, map(year_of, [cell, *_short(cell)])), None)
        for cell in row
    ]
    return found if len(set(found) - {None}) > 1 else [None] * len(row)
