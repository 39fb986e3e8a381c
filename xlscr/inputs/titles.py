"""What the titles and footnotes of a list say, and its columns do not."""

import re
from collections.abc import Iterable

from xlscr.inputs.cells.numbers import shown
from xlscr.inputs.cells.units import UNITS, doubtful_periods, doubtful_sizes, units_in
from xlscr.inputs.cells.words import plain
from xlscr.inputs.grid import Grid
from xlscr.inputs.header import Header
from xlscr.inputs.layout import Layout
from xlscr.inputs.named_columns import Fields
from xlscr.notes import detail, warn

_ALL = re.compile(r"\b(all|alle|amounts|figures|values|betrage|bedragen|montants|importi|importes)\b")
_DENIAL = re.compile(r"\b(no|non|not|without|excl\w*|except|ohne|hors|zonder) \w+")


def check_titles(grid: Grid, titles: Iterable[str], header: Header, fields: Fields, layout: Layout) -> None:
    for title in dict.fromkeys(titles):
        if not layout.fact("titles"):
            _check_units(grid, title, header, fields, layout)
            _check_subjects(grid, title, header, fields, layout)
        if title != grid.title:
            detail(f"{grid.source}: {shown(title)} is taken for a title or a footnote.")


def _check_units(grid: Grid, title: str, header: Header, fields: Fields, layout: Layout) -> None:
    """A title that names a unit does not say which columns it is for."""
    units, words = units_in(title)
    units = (*units, *doubtful_sizes(words))
    matches = (fields.match(word) or fields.match(re.sub("[sn]$", "", word)) for word in words.split())
    mentioned = {match.field for match in matches if match} | set(_spoken_of(title, fields))
    for unit in (each for each in (*units, *doubtful_periods(words)) if UNITS[each].changes_figures):
        open_to_it = [name for name in header.places if UNITS[unit].of in fields.columns[name].units]
        about = [name for name in open_to_it if name in mentioned]
        if not about and UNITS[unit].of != "time" and unit in units:
            about = open_to_it
        if not about or any(map(layout.units, about)):
            continue
        is_money = UNITS[unit].of == "size" and "count" not in mentioned
        amounts = [name for name in open_to_it if not fields.columns[name].counts]
        widest = (amounts or open_to_it) if is_money else about
        # One heading's unit settles a title about that column, but not one about all amounts.
        if is_money and (not mentioned or _ALL.search(words)):
            is_settled = all(unit in header.units[name] for name in widest)
        else:
            is_settled = any(unit in header.units[name] for name in about)
        if not is_settled:
            choices = (
                ", ".join(f"{name}: {unit}" for name in names if name != "count" or len(names) == 1)
                for names in (widest, about)
            )
            problem = f"{grid.source} says {shown(title)}. Which columns are {unit}?"
            raise layout.ask(problem, *dict.fromkeys(choices), "titles: ignored")


def _check_subjects(grid: Grid, title: str, header: Header, fields: Fields, layout: Layout) -> None:
    """What a title says of all rows, such as that their pensions are deferred, counts only in a column."""
    for name in _spoken_of(title, fields):
        is_absent = name not in header.places and layout.constant(name) is None
        if is_absent and fields.columns[name].instead_of in ("", *header.places):
            warn(
                f"{grid.source} says {shown(title)}, but has no column {name}, so that is not used. Add the column or "
                f"name it in {layout.setting}; if it is not meant, set {layout.cure('titles: ignored')}."
            )


def _spoken_of(title: str, fields: Fields) -> list[str]:
    words = _DENIAL.sub(" ", plain(title))
    return [name for name, each in fields.columns.items() if each.titled and re.search(rf"\b({each.titled})\b", words)]
