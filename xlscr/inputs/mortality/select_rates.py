"""Select tables: which policy year and attained age a figure is for. Policy year 0 stands for an ultimate rate."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Floats, Ints
from xlscr.basis.life_table import OLDEST_AGE
from xlscr.inputs.cells.numbers import CellProblemError, shown
from xlscr.inputs.cells.words import plain
from xlscr.inputs.column_values import Reading
from xlscr.inputs.mortality.headings import Heading
from xlscr.inputs.mortality.labels import AT_ENTRY, ULTIMATE, duration_of, textbook_select
from xlscr.inputs.mortality.sections import Section
from xlscr.notes import note, warn


def select_columns(
    reading: Reading, section: Section, headings: Sequence[Heading], columns: Sequence[int]
) -> dict[int, tuple[int, int]]:
    """With the policy years across: each column's policy year, and what its age is above its row's. Else empty."""
    textbook = {at: found for at in columns if (found := textbook_select(headings[at].label))}
    if any(year for year, _ in textbook.values()):
        if rates := {at: each for at, each in textbook.items() if headings[at].label.startswith("q")}:
            return rates
        warn(f"{reading.grid.source} has select survivors. Only its ultimate rates are used; for the others, give q.")
        return {at: each for at, each in textbook.items() if not each[0]}
    durations = np.array([duration_of(headings[at].label) for at in columns], dtype=float)
    if len(set(durations)) < 2 or np.isnan(durations).any():
        return {}
    ages = next(each.label for each in headings if each.role == "age")
    by_issue = _is_by_issue(reading, ages, True if section.about else None, usual=durations.min() > 0)
    years, older = _counted(durations, by_issue)
    return dict(zip(columns, zip(years.tolist(), older.tolist(), strict=True), strict=True))


def select_rows(reading: Reading, rows: Ints, column: int, ages: str) -> tuple[Ints, Ints]:
    """The same for each row, from a column of policy years. A blank one is ultimate."""

    def parse(cell: Any) -> float:
        found = duration_of(cell)
        if found is None or found % 1 or OLDEST_AGE < found < ULTIMATE:
            raise CellProblemError(f"{shown(cell)} is not a policy year. Give 1, 2, ... or ultimate.")
        return found

    durations = reading.values(rows, column, "policy_year", parse, ULTIMATE)
    if durations.min() == 0:
        note(f"{reading.grid.source}: its policy years begin at 0, which is read as the first.")
    return _counted(durations, _is_by_issue(reading, ages, False, usual=False))


def with_ultimate(found: pd.DataFrame) -> pd.DataFrame:
    """A sex without ultimate rates takes those of its last policy year."""
    years, sexes = found["policy_year"].to_numpy(copy=True), found["population"].to_numpy()
    for own in (sexes == each for each in set(sexes)) if years.any() else ():
        years[own & (years == years[own].max()) & years[own].all()] = 0
    return found.assign(policy_year=years)


def _is_by_issue(reading: Reading, heading: str, known: bool | None, *, usual: bool) -> bool:
    layout, words = reading.conventions.layout, plain(heading)
    if said := layout.fact("select"):
        return said == "issue age"
    if AT_ENTRY.search(words) or "attained" in words:
        return "attained" not in words
    if known is None:
        rows, other = ("issue age", "attained age") if usual else ("attained age", "issue age")
        warn(
            f"{reading.grid.source} is a select table. Its rows are read as {rows}s; if they are not, set "
            f"{layout.cure(f'select: {other}')}."
        )
    return usual if known is None else known


def _counted(durations: Floats, by_issue: bool) -> tuple[Ints, Ints]:
    """Policy years count from 1, whether their labels count from 0 or 1. The ultimate rate follows the last."""
    years = np.where(durations < ULTIMATE, durations + (durations.min() == 0), 0).astype(np.int64)
    return years, by_issue * np.where(years > 0, years - 1, years.max())
