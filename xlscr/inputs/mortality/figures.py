"""Mortality figures by population, age and year, from which tables, histories and scales are made."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Floats, Ints
from xlscr.basis.life_table import (
    AGES,
    OLDEST_AGE,
    SEXES,
    UNISEX,
    death_probability,
)
from xlscr.errors import InputError
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.inputs.layout import Facts
from xlscr.inputs.mortality.blocks import NO_YEAR
from xlscr.inputs.mortality.selection import POPULATIONS, place_of
from xlscr.notes import note

FACTS: Facts = {
    "use": None,
    "measure": ("q", "m", "l"),
    "years": ("birth", "calendar"),
    "select": ("attained age", "issue age"),
    "check": ("off",),
}
COUNTS = ("deaths", "exposure")


@dataclass(frozen=True, eq=False)
class Figures:
    """Each measure as ``[population, age, year]``, over all ages and consecutive years."""

    grids: Sequence[Grid]
    found: pd.DataFrame
    populations: tuple[str, ...]
    years: Ints
    measures: dict[str, Floats]

    @property
    def source(self) -> str:
        return " and ".join(dict.fromkeys(self.grids[at].source for at in self.found["grid"].unique()))

    @property
    def open_groups(self) -> list[tuple[int, int, int]]:
        """The population, the first age and the year of each. Publishers raise that age over the years."""
        found = self.found[self.found["is_open"]]
        cells = zip(found["population"], found["age"], found["year"], strict=True)
        groups = {(self.populations.index(name), int(age), int(year - self.years[0])) for name, age, year in cells}
        return sorted(groups)

    def place(self, population: int, age: int, year: int) -> str:
        """Of a figure or, if there is none at this age, of the next."""
        found = self.found[self.found["population"] == self.populations[population]]
        later = found[(found["year"] == self.years[year]) & (found["age"] >= age)].sort_values("age")
        return place_of(next(later.itertuples()), self.grids) if len(later) else self.source


def arrange(grids: Sequence[Grid], found: pd.DataFrame) -> Figures:
    year, age, population, measure = (found[name].to_numpy() for name in ("year", "age", "population", "measure"))
    if year.max() > year.min() == NO_YEAR:
        figure = next(found[year == NO_YEAR].itertuples())
        raise InputError(f"{place_of(figure, grids)}: this has no year, and other figures do. Head it with its year.")
    halves = age % 1 > 0
    if halves.any():  # ages 0, 0.5, 1.5, ... are the ages 0, 1, 2, ... on 31 December
        if (~halves & (age > 0)).any():
            figure = next(found[halves].itertuples())
            raise InputError(f"{place_of(figure, grids)}: whole and half ages are mixed. Give whole ages.")
        found = found.assign(year_end=True, age=np.ceil(age))
    if age.max() >= AGES:
        figure = next(found[age >= AGES].itertuples())
        raise InputError(f"{place_of(figure, grids)}: this is for an age above {OLDEST_AGE}. Delete it.")
    populations = tuple(name for name in POPULATIONS if name in population)
    years, measures = np.arange(year.min(), year.max() + 1), {}
    cells = (
        np.argmax([population == name for name in populations], axis=0),
        np.ceil(age).astype(np.int64),
        year - years[0],
    )
    for name in sorted(set(measure)):
        own, measures[name] = measure == name, np.full((len(populations), AGES, len(years)), np.nan)
        measures[name][tuple(each[own] for each in cells)] = found["value"].to_numpy()[own]
    return Figures(grids, found, populations, years, measures)


def by_sex(figures: Figures, values: Floats) -> Floats:
    """From ``[population, age, year]`` to ``[sex, year, age]``."""
    found = np.full((len(SEXES), values.shape[2], AGES), np.nan)
    for population, name in enumerate(figures.populations):
        found[slice(None) if name == UNISEX else SEXES.index(name)] = values[population].T
    return found


def refuse_gaps(figures: Figures, missing: Any, problem: str, closed: Any = False) -> None:
    """Between the first and the last age that has a figure in any year, unless the table has ``closed`` there."""
    anywhere = np.asarray(~missing.all(axis=2, keepdims=True))
    within = np.logical_or.accumulate(anywhere, axis=1) & np.logical_or.accumulate(anywhere[:, ::-1], axis=1)[:, ::-1]
    refuse_any(figures, within & missing & ~np.asarray(closed), problem)


def refuse_any(figures: Figures, faulty: Any, problem: str) -> None:
    problems = []
    for population, age, year in np.argwhere(faulty)[:20].tolist():
        when = f" in {figures.years[year]}" if len(figures.years) > 1 else ""
        text = problem.format(age=age, sex=figures.populations[population], year=when)
        problems.append(f"{figures.place(population, age, year)}: {text}")
    if problems:
        raise InputError(*problems)


def rates_from_counts(figures: Figures) -> Floats:
    deaths, exposure = (figures.measures[name] for name in COUNTS)
    return np.divide(deaths, exposure, out=np.full(deaths.shape, np.nan), where=exposure > 0)


def probabilities(figures: Figures) -> Floats:
    measures = figures.measures
    if "q" in measures:
        return measures["q"]
    if "l" not in measures:
        return death_probability(measures["m"] if "m" in measures else rates_from_counts(figures))
    alive = measures["l"]
    later = np.roll(alive, -1, axis=1)
    refuse_any(
        figures,
        np.roll((later > alive) & np.logical_or.accumulate(alive > 0, axis=1), 1, axis=1),
        "the survivors l rise at age {age}. Correct them.",
    )
    return 1 - np.divide(later, alive, out=np.full(alive.shape, np.nan), where=alive > 0)


def is_by_year_end(figures: Figures, conventions: Conventions) -> bool:
    return conventions.age_basis == "year_end" if conventions.age_basis else bool(figures.found["year_end"].any())


def to_exact_ages(figures: Figures, q: Floats, conventions: Conventions) -> Floats:
    """Rates by age on 31 December are half a year early; Wu (2015), eq. 3.1, moves them to whole ages."""
    if not is_by_year_end(figures, conventions):
        return q
    note(
        f"{figures.source} is by age on 31 December, and is converted to exact ages (Wu eq. 3.1). "
        "age_basis=exact keeps it as it is."
    )
    exact = 1 - np.sqrt((1 - q) * (1 - np.roll(q, -1, axis=1)))
    exact[:, 0] = q[:, 0]
    return exact
