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
    mentioned = {match.field for match in matches if match}
    for unit in (
        each for each in (*units, *doubtful_periods(words)) if (UNITS[each].times, UNITS[each].over) != (1, 1)
    ):
        open_to_it = [name for name in header.places if UNITS[unit].of in fields.columns[name].units]
        about = [name for name in open_to_it if name in mentioned] or open_to_it * (
            UNITS[unit].of != "time" and unit in units
        )
        if about and not any(layout.units(name) or unit in header.units[name] for name in about):
            widest = open_to_it if UNITS[unit].of == "size" and "count" not in mentioned else about
            choices = (
                ", ".join(f"{name}: {unit}" for name in names if name != "count" or len(names) == 1)
                for names in (widest, about)
            )
            problem = f"{grid.source} says {shown(title)}. Which columns are {unit}?"
            raise layout.ask(problem, *dict.fromkeys(choices), "titles: ignored")


def _check_subjects(grid: Grid, title: str, header: Header, fields: Fields, layout: Layout) -> None:
    """What a title says of all rows, such as that their pensions are deferred, counts only in a column."""
    for name, column in fields.columns.items():
        is_absent = name not in header.places and layout.constant(name) is None
        if column.titled and is_absent and re.search(rf"\b({column.titled})\b", plain(title)):
            warn(
                f"{grid.source} says {shown(title)}, but has no column {name}, so that is not used. Add the column or "
                f"name it in {layout.setting}; if it is not meant, set {layout.cure('titles: ignored')}."
            )
