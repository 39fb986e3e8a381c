"""From all that the grids hold, the tables that are wanted, as a list of figures. What is left out is reported."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from operator import and_
from typing import Any

import numpy as np
import pandas as pd

from xlscr.basis.life_table import SEXES, UNISEX, death_probability
from xlscr.errors import InputError
from xlscr.inputs import limits
from xlscr.inputs.cells.words import SEX_LETTERS, plain, sexes_by_twin_names
from xlscr.inputs.column_values import Reading
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid, WrongKindError
from xlscr.inputs.layout import Layout, QuestionError
from xlscr.inputs.mortality.blocks import NO_YEAR, Block
from xlscr.inputs.mortality.labels import other_words, year_of
from xlscr.inputs.mortality.sections import sections
from xlscr.inputs.mortality.select_rates import with_ultimate
from xlscr.inputs.mortality.top_ages import SPARSE_AGE
from xlscr.notes import detail, note, warn

POPULATIONS = (*SEXES, UNISEX)
_KEY = ["population", "age", "year", "measure", "policy_year"]
_OR_NAME = "To value a portfolio on several, name each row's in its column table."
_UNNAMED, _SHORT_NAME = "unnamed", 4


Picked = list[tuple[Block, int, Any]]
"""Columns of figures, each with the rows that count."""


class Observations:
    """Figures come from the first ``preferred`` set of measures that a table has in full. Those whose measure is named
    nowhere count as ``unlabelled``.

    Their columns: population, age, last_age, is_open, year_end, whole_band, year, by_birth, policy_year, measure,
    value, and grid, row and column for the place.
    """

    def __init__(
        self, grids: Sequence[Grid], conventions: Conventions, preferred: Sequence[tuple[str, ...]], unlabelled: str
    ) -> None:
        self.grids, self.conventions, self.preferred = grids, conventions, preferred
        self.blocks = _blocks(grids, conventions, unlabelled)
        self.all: Picked = [(block, column, True) for block in self.blocks for column in block.columns]

    def only(self, *, may_be_named: bool = False) -> pd.DataFrame:
        """The one table that there is, or that the layout chooses."""
        picked, use = self.all, self.conventions.layout.fact("use")
        if pick := self.grids[0].pick:
            picked = [each for each in picked if plain(each[0].headings[each[1]].label) == plain(pick)] or picked
            use = use if len(picked) < len(self.all) or len(picked) == 1 else pick
        return self.table(picked, use, may_be_named)

    def table(self, picked: Picked, use: str | None = None, may_be_named: bool = False) -> pd.DataFrame:
        source, layout = self.grids[0].source, self.conventions.layout
        held = {measure for block, column, rows in picked for measure in set(block.measures(column)[rows].ravel())}
        wanted = next((set(measures) for measures in self.preferred if held >= set(measures)), None)
        if wanted is None:
            raise _no_usable_measure(source, held, layout, self.preferred[0])
        found = _figures(picked, wanted)
        if wanted == {"q"} and "m" in held:
            found = _with_open_rates(found, picked)
        if use:
            found = _chosen(found, use, source, layout)
        if set(found["population"].unique()) > {UNISEX}:
            names = found.groupby(found["population"] == UNISEX)["name"].agg(set)
            if not set(found["population"].unique()) >= set(SEXES) or names[True] - names[False]:
                warn(f"{source}: figures for both sexes together, or without a sex, are not used.")
            found = found[found["population"] != UNISEX]
        return with_ultimate(_one_table(found, self.grids, self.conventions, may_be_named).drop(columns="name"))

    def account_for(self, used: Sequence[pd.DataFrame], *, trend_is_used: bool = False) -> None:
        columns = {
            (grid, at)
            for each in used
            for grid in pd.unique(each["grid"])
            for at in pd.unique(each["column"].to_numpy()[each["grid"] == grid])
        }
        _account_for(self.blocks, columns, trend_is_used)


def place_of(figure: Any, grids: Sequence[Grid]) -> str:
    return grids[figure.grid].place(figure.row, figure.column)


def _blocks(grids: Sequence[Grid], conventions: Conventions, unlabelled: str) -> list[Block]:
    blocks, twins = [], sexes_by_twin_names({plain(grid.title) for grid in grids})
    for index, grid in enumerate(grids):
        name, reading = plain(grid.title), Reading(grid, conventions)
        sex = twins.get(name) or (None if grid.delimiter else SEX_LETTERS.get(name))
        for section in sections(grid, conventions.layout, of_trend=unlabelled == "trend"):
            block = Block(index, reading, section, sex or grid.title, unlabelled)
            if block.columns:
                blocks.append(block)
            elif len(section.rows) > 1:
                note(
                    f"{grid.source}: rows {grid.top + section.rows[0] + 1} to {grid.top + section.rows[-1] + 1} have "
                    "no ages, and are not used."
                )
    if not blocks:
        raise WrongKindError(
            f"{grids[0].source} has no column of ages with rates beside it. Head the columns age, male, female."
        )
    for block, following in pairwise(blocks):  # the Society of Actuaries has the ultimate rates under the select ones
        if block.select and not following.select and block.index == following.index:
            block.ultimate = following if all(year for year, _ in block.select.values()) else block
    return blocks


def _figures(series: Picked, wanted: set[str]) -> pd.DataFrame:
    frames = [frame for block, column, rows in series for frame in block.figures(column, wanted, rows)]
    problems: list[str] = []
    for reading in dict.fromkeys(block.reading for block, _, _ in series):
        try:
            reading.finish()
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    found = pd.DataFrame({name: np.concatenate([frame[name] for frame in frames]) for name in frames[0]})
    return found[found["age"].notna()]


def _with_open_rates(found: pd.DataFrame, series: Picked) -> pd.DataFrame:
    """An open group's q is 1 and tells nothing; its central rate does."""
    certain = found["is_open"] & (found["value"] == 1) & (found["age"] < SPARSE_AGE)
    if not certain.any():
        return found
    key = ["population", "age", "year", "grid", "row"]
    rates = found[key].merge(_figures(series, {"m"}).drop_duplicates(key), on=key, how="left")["value"].to_numpy()
    return found.assign(value=np.where(certain & (rates > 0), death_probability(rates), found["value"]))


def _no_usable_measure(source: str, held: set[str | None], layout: Layout, wanted: tuple[str, ...]) -> InputError:
    if wanted == ("trend",):
        return WrongKindError(f"{source} has no improvements. Head their column improvement, or give them alone.")
    if held & {"deaths", "exposure"}:
        has, lacks, field = (
            ("deaths", "exposures", "exposure") if "deaths" in held else ("exposures", "deaths", "deaths")
        )
        return InputError(
            f"{source} has {has} but no {lacks}. Add them, give the folder that holds both files, or name their "
            "column: "
            f"{layout.cure(f'{field}: HEADING')}."
        )
    holds = "holds trends of mortality, but no" if "trend" in held else "has no"
    return WrongKindError(f"{source} {holds} death probabilities. Head a column q, m or l, or two deaths and exposure.")


def _choices(found: pd.DataFrame) -> dict[str, str]:
    """For each name, its words; of long names, those that the others do not all share."""
    names = {name: name.split(":")[0].split() for name in found["name"].unique()}
    is_long = max(map(len, names.values())) > _SHORT_NAME
    shared = reduce(and_, map(Counter, names.values())) if is_long else Counter[str]()
    return {name: " ".join((Counter(words) - shared).keys()) or _UNNAMED for name, words in names.items()}


def _chosen(found: pd.DataFrame, use: str, source: str, layout: Layout) -> pd.DataFrame:
    """The figures of a year, or of the tables whose names have these words."""
    if (found["year"] == year_of(use)).any():
        return found[found["year"] == year_of(use)]
    choices, words = _choices(found), other_words(use) or plain(use).split()
    fitting = [name for name, choice in choices.items() if choice.split() in (list(words), plain(use).split())]
    fitting = fitting or [name for name in choices if f" {name}".endswith(f" {' '.join(words)}")]
    fitting = fitting or [name for name in choices if set(words) <= set(plain(name).split())]
    if not fitting:
        raise layout.ask(
            f"{source} has no sheet, range or table '{use}'.",
            *(f"use: {each}" for each in dict.fromkeys(choices.values())),
        )
    return found[found["name"].isin(fitting)]


def _one_table(
    found: pd.DataFrame, grids: Sequence[Grid], conventions: Conventions, may_be_named: bool
) -> pd.DataFrame:
    """Ask which, if several tables give a figure for the same sex, age and year."""
    source, layout = grids[0].source, conventions.layout
    if not found.duplicated(_KEY).any():
        return found
    if found.duplicated([*_KEY, "name"]).any():
        if may_be_named and not found.duplicated([*_KEY, "name", "grid"]).any():
            raise QuestionError(f"{source} and {grids[1].source} hold a table each. Give one. {_OR_NAME}")
        raise _repeats(found, grids, layout)
    choices = _choices(found)
    if begins := [name for name, choice in choices.items() if re.fullmatch(rf"{conventions.table_year} \d+", choice)]:
        note(
            f"{source}: table_year={conventions.table_year} is read as the period "
            f"{choices[begins[0]].replace(' ', '-')}."
        )
        return found[found["name"] == begins[0]]
    described = [" ".join(name.split())[:130] for name in choices if ":" in name][:12]
    listed = f" ({'; '.join(described)})" if described else ""
    question = layout.ask(
        f"{source} holds several tables{listed}. Which is meant?",
        *(f"use: {each}" for each in dict.fromkeys(choices.values())),
    )
    raise QuestionError(f"{question} {_OR_NAME}", question.setting, question.layouts) if may_be_named else question


def _repeats(found: pd.DataFrame, grids: Sequence[Grid], layout: Layout) -> InputError:
    key = [*_KEY, "name"]
    repeated = found[found.duplicated(key)].head(limits.PROBLEMS_LISTED)
    pair: Any
    problems = []
    for pair in repeated.merge(found.drop_duplicates(key), on=key, suffixes=("", "_first")).itertuples():
        first = grids[pair.grid_first].place(pair.row_first, pair.column_first)
        when = "" if pair.year == NO_YEAR else f" in {pair.year}"
        problem = f"{place_of(pair, grids)}: age {pair.age:g}{when} is already given at {first}."
        if (pair.grid, pair.row) == (pair.grid_first, pair.row_first):
            letters = (grids[pair.grid].column_label(at) for at in (pair.column, pair.column_first))
            return layout.ask(
                f"{problem} Head each with its sex or year, or leave one out.",
                *(f"ignore: column {each}" for each in letters),
            )
        problems.append(
            f"{problem} Delete one, or say which sex or year each is for, as in {layout.cure('sex: column A')}."
        )
    return InputError(*problems)


def _account_for(blocks: Sequence[Block], used: set[tuple[int, int]], trend_is_used: bool) -> None:
    for block in blocks:
        unused: dict[str, list[str]] = {"trend": [], "known": [], "unknown": []}
        for column in (each for each in block.columns if (block.index, each) not in used):
            heading = block.headings[column]
            kind = (
                "trend"
                if heading.measure == "trend" and not trend_is_used
                else "known"
                if heading.measure
                else "unknown"
            )
            unused[kind].append(block.grid.column_label(column, heading.label))
        for kind, columns in unused.items():
            listed = f"{block.grid.source}, column {', '.join(columns[:12])}{', ...' * (len(columns) > 12)}"
            if columns and kind == "trend":
                warn(
                    f"{listed}: this trend is not applied. The rates are those of the base year, without "
                    "improvement. LIFE_PROJECT applies it."
                )
            elif columns:
                (detail if kind == "known" else note)(f"{listed}: not used.")
