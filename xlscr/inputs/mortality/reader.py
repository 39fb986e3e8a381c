"""Mortality figures become a checked life table or history."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Floats, Ints
from xlscr.basis.closing import FITTED_AGES, YOUNGEST_CLOSABLE_AGE, kannisto
from xlscr.basis.life_table import AGES, SEXES, UNISEX, LifeTable, central_rate, death_probability
from xlscr.errors import InputError
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.inputs.mortality.bands import single_ages
from xlscr.inputs.mortality.blocks import NO_YEAR, POPULATIONS, place_of, read_observations
from xlscr.mortality.history import History
from xlscr.notes import note

_COUNTS = ("deaths", "exposure")
_UNKNOWN = "unknown"
_OLD_ENOUGH_TO_CLOSE = 110  # an open group from this age on may be taken as it stands
_DESCRIPTIONS = {"m": "central rates m, by q = 1 - exp(-m)", "l": "survivors l", "deaths": "deaths and exposures"}


@dataclass(frozen=True, eq=False)
class _Figures:
    """Each measure as ``[population, age, year]``, over all ages and consecutive years."""

    grids: Sequence[Grid]
    found: pd.DataFrame
    populations: tuple[str, ...]
    years: Ints
    measures: dict[str, Floats]

    @property
    def source(self) -> str:
        return " and ".join(dict.fromkeys(grid.source for grid in self.grids))

    @property
    def open_age(self) -> int | None:
        ages = self.found.loc[self.found["is_open"], "age"]
        return int(ages.min()) if len(ages) else None

    def place(self, population: int, age: int, year: int) -> str:
        """Of a figure or, if there is none at this age, of the next."""
        found = self.found[self.found["population"] == self.populations[population]]
        later = found[(found["year"] == self.years[year]) & (found["age"] >= age)].sort_values("age")
        return place_of(next(later.itertuples()), self.grids) if len(later) else self.source


def table_figures(grids: Sequence[Grid], conventions: Conventions) -> pd.DataFrame:
    found = read_observations(grids, conventions, [("q",), ("m",), ("l",), _COUNTS], unlabelled="q")
    return single_ages(_of_year(found, conventions.table_year, grids[0].source), grids, conventions)


def history_figures(grids: Sequence[Grid], conventions: Conventions) -> pd.DataFrame:
    preferred = [_COUNTS, ("q",), ("m",), ("l",), (_UNKNOWN,)]
    found = read_observations(grids, conventions, preferred, unlabelled=conventions.history_measure or _UNKNOWN)
    return single_ages(found, grids, conventions)


def read_table(grids: Sequence[Grid], conventions: Conventions) -> LifeTable:
    """A period table or, if the figures span several years, a generation table. It is not yet closed."""
    figures = _arrange(grids, table_figures(grids, conventions))
    if len(figures.years) > 1 and "deaths" in figures.measures:
        raise InputError(
            f"{figures.source} is a history of deaths, not a life table. Use LC_TABLE to project it, or set "
            "table_year to take one year's rates."
        )
    if "q" not in figures.measures:
        note(f"{figures.source}: the death probabilities are derived from {_DESCRIPTIONS[min(figures.measures)]}.")
    q = _to_exact_ages(figures, _probabilities(figures), conventions)
    _check_table(figures, q)
    _open_up(figures, q)
    if figures.populations == (UNISEX,):
        note(f"{figures.source} is not by sex, so it serves men and women alike.")
    table = np.full((len(SEXES), len(figures.years), AGES), np.nan)
    for population, name in enumerate(figures.populations):
        table[slice(None) if name == UNISEX else SEXES.index(name)] = q[population].T
    return LifeTable(table, figures.source, int(figures.years[0]) if len(figures.years) > 1 else None)


def read_history(grids: Sequence[Grid], conventions: Conventions) -> History:
    found = history_figures(grids, conventions)
    if (found["year"] == NO_YEAR).any():
        raise InputError(
            f"{grids[0].source} has no calendar years, so it is a life table and not a history. Give year, age "
            "and sex, with deaths and exposure, or m, or q."
        )
    if (found["measure"] == _UNKNOWN).any():
        raise InputError(
            f"{grids[0].source} does not say whether its figures are death probabilities or central rates. "
            "Head them q or m, or set history_measure to q or m."
        )
    figures = _arrange(grids, found)
    exposure = figures.measures.get("exposure")
    if exposure is not None:
        rates = _rates_from_counts(figures)
    else:
        rates = figures.measures["m"] if "m" in figures.measures else central_rate(_probabilities(figures))
    if _is_by_year_end(figures, conventions):
        rates, exposure = central_rate(_to_exact_ages(figures, death_probability(rates), conventions)), None
    rates = np.where(np.isfinite(rates), rates, np.nan)
    ages = np.flatnonzero(~np.isnan(rates[:, : figures.open_age]).all(axis=(0, 2)))
    if not ages.size:
        raise InputError(f"{figures.source} has no usable figures. Fill in the deaths or the rates.")
    ages = np.arange(ages[0], ages[-1] + 1)
    exposure = None if exposure is None else exposure[:, ages]
    return History(figures.source, figures.populations, ages, figures.years, rates[:, ages], exposure, figures.open_age)


def _of_year(found: pd.DataFrame, year: int | None, source: str) -> pd.DataFrame:
    years = found["year"]
    if year is None or (years == NO_YEAR).all():
        return found
    if not (years == year).any():
        raise InputError(
            f"Setting table_year={year}: {source} covers {years.min()} to {years.max()}. Choose among those."
        )
    return found[years == year]


def _arrange(grids: Sequence[Grid], found: pd.DataFrame) -> _Figures:
    if found["year"].nunique() > 1 and (found["year"] == NO_YEAR).any():
        figure = next(found[found["year"] == NO_YEAR].itertuples())
        raise InputError(f"{place_of(figure, grids)}: this has no year, and other figures do. Head it with its year.")
    halves = found["age"] % 1 > 0
    if halves.any():  # ages 0, 0.5, 1.5, ... are the ages 0, 1, 2, ... on 31 December
        if (~halves & (found["age"] > 0)).any():
            figure = next(found[halves].itertuples())
            raise InputError(f"{place_of(figure, grids)}: whole and half ages are mixed. Give whole ages.")
        found = found.assign(year_end=True)
    found = found.assign(age=np.ceil(found["age"]).astype(np.int64))
    populations = tuple(name for name in POPULATIONS if (found["population"] == name).any())
    years = np.arange(found["year"].min(), found["year"].max() + 1)
    measures = {}
    for measure, part in found.groupby("measure"):
        values = np.full((len(populations), AGES, len(years)), np.nan)
        values[part["population"].map(populations.index), part["age"], part["year"] - years[0]] = part["value"]
        measures[str(measure)] = values
    return _Figures(grids, found, populations, years, measures)


def _rates_from_counts(figures: _Figures) -> Floats:
    deaths, exposure = (figures.measures[name] for name in _COUNTS)
    return np.divide(deaths, exposure, out=np.full(deaths.shape, np.nan), where=exposure > 0)


def _probabilities(figures: _Figures) -> Floats:
    measures = figures.measures
    if "q" in measures:
        return measures["q"]
    if "l" not in measures:
        return death_probability(measures["m"] if "m" in measures else _rates_from_counts(figures))
    alive = measures["l"]
    later = np.roll(alive, -1, axis=1)
    _refuse_any(figures, np.roll(later > alive, 1, axis=1), "the survivors l rise at age {age}. Correct them.")
    return 1 - np.divide(later, alive, out=np.full(alive.shape, np.nan), where=alive > 0)


def _is_by_year_end(figures: _Figures, conventions: Conventions) -> bool:
    return conventions.age_basis == "year_end" if conventions.age_basis else bool(figures.found["year_end"].any())


def _to_exact_ages(figures: _Figures, q: Floats, conventions: Conventions) -> Floats:
    """Rates by age on 31 December are half a year early; Wu (2015), eq. 3.1, moves them to whole ages."""
    if not _is_by_year_end(figures, conventions):
        return q
    note(
        f"{figures.source} is by age on 31 December, and is converted to exact ages (Wu eq. 3.1). "
        "age_basis=exact keeps it as it is."
    )
    exact = 1 - np.sqrt((1 - q) * (1 - np.roll(q, -1, axis=1)))
    exact[:, 0] = q[:, 0]
    return exact


def _check_table(figures: _Figures, q: Floats) -> None:
    """Every sex and year needs rates over the same unbroken ages, until q reaches 1."""
    known = ~np.isnan(q)
    if not known.any():
        raise InputError(f"{figures.source} has no rates. Fill them in.")
    closed = np.logical_or.accumulate(np.roll(q == 1, 1, axis=1), axis=1)
    _refuse_any(
        figures,
        np.roll(closed & (q < 1) & (q > 0), -1, axis=1) & (q == 1),
        "q is 1 at age {age}, so nobody lives on, yet lower rates follow. Correct it.",
    )
    anywhere = np.asarray(known.any(axis=2, keepdims=True))
    within = np.logical_or.accumulate(anywhere, axis=1) & np.logical_or.accumulate(anywhere[:, ::-1], axis=1)[:, ::-1]
    _refuse_any(figures, within & ~known & ~closed, "there is no {sex} rate for age {age}{year}. Fill it in.")
    q[closed] = 1


def _open_up(figures: _Figures, q: Floats) -> None:
    """An open group's figure is no rate for its first age: all of its lives die some time, and most at later ages.

    That age gets the rate that the ages before it lead to, and the table is closed from there like any other.
    """
    age = figures.open_age
    if age is None or age >= _OLD_ENOUGH_TO_CLOSE:
        return
    before = central_rate(q[:, max(age - FITTED_AGES, 0) : age]).swapaxes(0, 1).reshape(min(age, FITTED_AGES), -1)
    is_closable = age >= YOUNGEST_CLOSABLE_AGE and bool(((before > 0) & np.isfinite(before)).all())
    q[:, age:] = np.nan
    if is_closable:
        q[:, age] = death_probability(kannisto(before, 1)).reshape(len(q), -1)
    note(f"{figures.source}: the figure of the open group {age}+ is no rate for one age, and is not used.")


def _refuse_any(figures: _Figures, faulty: Any, problem: str) -> None:
    problems = []
    for population, age, year in np.argwhere(faulty)[:20].tolist():
        when = f" in {figures.years[year]}" if len(figures.years) > 1 else ""
        text = problem.format(age=age, sex=figures.populations[population], year=when)
        problems.append(f"{figures.place(population, age, year)}: {text}")
    if problems:
        raise InputError(*problems)
