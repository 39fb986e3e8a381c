"""A sheet is cut into sections: runs of rows with figures, each with the text above it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from xlscr.arrays import Ints
from xlscr.errors import InputError
from xlscr.inputs import limits
from xlscr.inputs.cells.numbers import is_number, shown
from xlscr.inputs.cells.words import plain
from xlscr.inputs.column_values import distinct_cells, is_blank
from xlscr.inputs.grid import CellError, Grid
from xlscr.inputs.layout import Layout
from xlscr.inputs.mortality.headings import Row, is_metadata, is_title, sex_said
from xlscr.inputs.mortality.labels import age_label, role_of, sex_in, year_of
from xlscr.notes import detail

_MOST_HEADING_ROWS = 60
_MOST_SECTIONS = 1000
_OTHER_RISK = re.compile(
    "incidence|morbidit|disabilit|disablement|invalidi|illness|dependance|pflege|berufsunf|lapse|storno"
)
_DEATH = re.compile("mortal|death|dying|life table|sterb|sterf|deces|surviv|morte|muerte")
SCALE = re.compile("projection scale")
_MORTALITY = re.compile("mortality|cso|life table|group life")


class Cell(IntEnum):
    BLANK = 0
    TEXT = 1
    PROSE = 2
    ROLE = 3
    YEAR = 4
    FIGURE = 5


@dataclass(frozen=True)
class Section:
    """``above`` are all the text rows so far, and ``titles`` the section's own. ``about`` is what lines such as
    ``Table Name:, ...`` have said."""

    rows: Ints
    kinds: Any
    above: list[Row]
    titles: list[str]
    about: dict[str, str]
    footnotes: list[Row]


def sections(grid: Grid, layout: Layout, *, of_trend: bool = False) -> Iterator[Section]:
    limits.check_size(grid.source, len(grid.cells), grid.cells.shape[1], limits.MORTALITY_CELLS)
    codes, cells = distinct_cells(grid.cells.ravel())
    kinds = np.array([_classify(cell) for cell in cells], dtype=np.int8)[codes].reshape(grid.cells.shape)
    count = {kind: (kinds == kind).sum(axis=1) for kind in Cell}
    is_remark = (count[Cell.FIGURE] + count[Cell.YEAR] == 1) & (count[Cell.PROSE] > 0)
    has_figures = (count[Cell.FIGURE] > 0) & (count[Cell.ROLE] == 0) & ~is_remark
    for row in np.flatnonzero(has_figures & (count[Cell.PROSE] > 0)):
        has_figures[row] = not is_metadata(grid.cells[row])
    filled = np.flatnonzero((kinds != Cell.BLANK).any(axis=1))
    runs = np.split(filled, np.flatnonzero(np.diff(has_figures[filled])) + 1) if filled.size else []
    if len(runs) > 2 * _MOST_SECTIONS:
        raise InputError(f"{grid.source} alternates text and figures over {_MOST_SECTIONS:,} times. Give one list.")
    last = runs[-1][:_MOST_HEADING_ROWS].tolist() if runs and not has_figures[runs[-1][0]] else []
    footnotes: list[Row] = [list(grid.cells[row]) for row in last]
    above: list[Row] = []
    titles: list[str] = []
    about: dict[str, str] = {}
    for rows in runs:
        if has_figures[rows[0]]:
            yield Section(rows, kinds[rows], above, titles, about, footnotes)
            continue
        texts = [list(grid.cells[row]) for row in rows[-_MOST_HEADING_ROWS:]]
        above = [*above, *texts][-_MOST_HEADING_ROWS:]
        titles = ["".join(map(str, row)).strip() for row in texts if is_title(row) and not is_metadata(row)]
        about = about | {plain(row[0]): " ".join(map(str, row[1:])).strip() for row in texts if is_metadata(row)}
        _check_about(about, grid, layout, of_trend)
        if rows is runs[0] and not about:
            _check_subject(" ".join(titles), grid, layout)
        for title in titles:
            detail(f"{grid.source}: {shown(title)} is taken for a title or a footnote.")


def _classify(cell: Any) -> Cell:
    if type(cell) is float and 0 <= cell < 1000:
        return Cell.FIGURE
    if is_blank(cell):
        return Cell.BLANK
    if is_number(cell):
        return Cell.YEAR if len(str(cell)) >= 4 and str(cell).strip()[0] in "12" and year_of(cell) else Cell.FIGURE
    if isinstance(cell, CellError) or age_label(cell):
        return Cell.FIGURE
    if role_of(cell):
        return Cell.ROLE
    return Cell.PROSE if " " in str(cell).strip() or str(cell).rstrip().endswith(":") else Cell.TEXT


def _check_subject(title: str, grid: Grid, layout: Layout) -> None:
    """Rates of disability or illness can have the very shape of mortality."""
    words = plain(title)
    if _OTHER_RISK.search(words) and not _DEATH.search(words) and not layout.fact("check"):
        raise layout.ask(
            f"{grid.source} says {shown(title)}, which is not mortality. Give a life table, or insist.", "check: off"
        )


def _check_about(about: dict[str, str], grid: Grid, layout: Layout, of_trend: bool) -> None:
    """The lines that the Society of Actuaries puts above its tables."""
    content = about.get("content type", "")
    fitting, subject = (SCALE, "improvements") if of_trend else (_MORTALITY, "mortality")
    if content and not fitting.search(plain(content)) and not layout.fact("check"):
        raise layout.ask(f"{grid.source} holds {shown(content)}, not {subject}. Give that, or insist.", "check: off")
    if about.get("scaling factor", "").strip("0. ") and not layout.units("q"):
        problem = f"{grid.source} has the scaling factor {about['scaling factor']}. Say the unit of its rates."
        raise layout.ask(problem, "q: in fractions", "q: per mille")
    sexes = [sex_in(about.get(key, "")) for key in ("table name", "table description")]
    if set(sexes) == {"male", "female"} and not sex_said(layout):
        problem = f"{grid.source}: its name says {sexes[0]} and its description {sexes[1]}."
        raise layout.ask(problem, *(f"sex: always {sex}" for sex in sexes))
