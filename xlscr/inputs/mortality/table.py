"""Mortality figures become a checked life table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from xlscr.arrays import Floats
from xlscr.basis.life_table import (
    AGES,
    SEXES,
    UNISEX,
    LifeTable,
    Shelf,
    first_projection_year,
)
from xlscr.errors import InputError
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.inputs.mortality import sense, top_ages
from xlscr.inputs.mortality.bands import are_in_steps, single_ages
from xlscr.inputs.mortality.blocks import NO_YEAR
from xlscr.inputs.mortality.figures import (
    COUNTS,
    Figures,
    arrange,
    by_sex,
    probabilities,
    refuse_any,
    refuse_gaps,
    to_exact_ages,
)
from xlscr.inputs.mortality.named_tables import named_tables
from xlscr.inputs.mortality.selection import Observations
from xlscr.notes import note, warn

_DESCRIPTIONS = {"m": "central rates m, by q = 1 - exp(-m)", "l": "survivors l", "deaths": "deaths and exposures"}


def table_figures(
    grids: Sequence[Grid], conventions: Conventions, *, is_base: bool = False
) -> tuple[dict[str, pd.DataFrame], tuple[str, ...]]:
    """Those of each table that is wanted, by name, and the names that there are."""
    found = Observations(grids, conventions, [("q",), ("m",), ("l",), COUNTS], unlabelled="q")
    tables, held = named_tables(found)
    found.account_for(list(tables.values()), trend_is_used=is_base)
    for name, figures in tables.items():
        figures = _of_year(figures, conventions.table_year, grids[0].source)
        is_select = figures["policy_year"] > 0
        ultimate = single_ages(figures[~is_select], grids, conventions).assign(policy_year=0)
        tables[name] = pd.concat([ultimate, figures[is_select]]) if is_select.any() else ultimate
    return tables, held


def read_table(grids: Sequence[Grid], conventions: Conventions, *, is_base: bool = False) -> LifeTable:
    """The table of the rows that name none, or else any; the named ones are on its shelf. None is closed yet.

    The trend beside a table that ``is_base`` will be applied.
    """
    found, held = table_figures(grids, conventions, is_base=is_base)
    tables = {name: _table(grids, figures, conventions, name) for name, figures in found.items()}
    default = tables.pop("", None)
    if default and not tables and not conventions.tables:
        return default
    source = " and ".join(dict.fromkeys(grid.source for grid in grids))
    return replace(default or next(iter(tables.values())), shelf=Shelf(source, tables, held, default is not None))


def _table(grids: Sequence[Grid], found: pd.DataFrame, conventions: Conventions, name: str) -> LifeTable:
    """A period table or, if the figures span several years, a generation table."""
    figures = arrange(grids, found[found["policy_year"] == 0])
    if len(figures.years) > 1 and "deaths" in figures.measures:
        raise InputError(
            f"{figures.source} is a history of deaths, not a life table. Use LC_TABLE to project it, or set "
            "table_year to take one year's rates."
        )
    if "q" not in figures.measures:
        note(f"{figures.source}: the death probabilities are derived from {_DESCRIPTIONS[min(figures.measures)]}.")
    q = to_exact_ages(figures, probabilities(figures), conventions)
    by_birth, first_year = bool(figures.found["by_birth"].any()), int(figures.years[0])
    if by_birth:
        q = _from_neighbours(q)
    if "l" not in figures.measures:  # the last few survivors give rates of 0 and 1 by rounding alone
        top_ages.fill_gaps(q, figures.source)
    _check_table(figures, q)
    top_ages.open_up(q, figures.open_groups, figures.source)
    for rates in q:
        sense.check_rates(rates[:, 0], figures.source, conventions.layout)
    if by_birth and len(figures.years) > 1:
        q, first_year = _by_calendar_year(figures, q, conventions)
    elif by_birth:
        note(f"{figures.source}: the rates of those born in {first_year} serve lives of any age.")
    if figures.populations == (UNISEX,):
        note(f"{figures.source} is not by sex, so it serves men and women alike.")
    select = _select_rates(figures, found[found["policy_year"] > 0], q, conventions)
    source = f"{figures.source}, table {name}" if name else figures.source
    return LifeTable(by_sex(figures, q), source, first_year if len(figures.years) > 1 else None, select=select)


def _select_rates(ultimate: Figures, found: pd.DataFrame, q: Floats, conventions: Conventions) -> Floats | None:
    """``[policy year, sex, year, age]``. The ages below those of the ultimate ``q`` get their last select rate."""
    if found.empty:
        return None
    source, years = ultimate.source, int(found["policy_year"].max())
    if missing := sorted(set(range(1, years)) - set(found["policy_year"])):
        raise InputError(f"{source} has no select rates for policy year {missing[0]}. Add them.")
    layers, is_plain = [], not (found["by_birth"].any() or (found["last_age"] > found["age"]).any())
    for year, part in found.groupby("policy_year"):
        figures = arrange(ultimate.grids, part)
        is_alike = set(figures.populations) <= set(ultimate.populations) and np.array_equal(
            figures.years, ultimate.years
        )
        if "l" in figures.measures or not (is_plain and is_alike):
            raise InputError(
                f"{source}: select rates must be q or m by single age, for the sexes and the calendar years of the "
                "ultimate rates. Correct them, or give the ultimate rates alone."
            )
        rates = to_exact_ages(figures, probabilities(figures), conventions)
        if are_in_steps(np.unique(part["age"])):
            note(f"{source} has select rates at some ages only. Between those, log q is taken to be a straight line.")
            rates = np.apply_along_axis(_between_ages, 1, rates)
        refuse_gaps(figures, np.isnan(rates), f"policy year {year} has no {{sex}} rate for age {{age}}. Fill it in.")
        layers.append(by_sex(figures, rates))
    is_young = ~np.logical_or.accumulate(~np.isnan(q), axis=1)
    sexes = [0 if name == UNISEX else SEXES.index(name) for name in ultimate.populations]
    for layer in reversed(layers):
        q[...] = np.where(is_young & np.isnan(q), layer[sexes].swapaxes(1, 2), q)
    young = " Below its first ultimate rate, each age's last select rate stands in." * bool((is_young & (q >= 0)).any())
    note(
        f"{source} has select rates up to policy year {years}. They serve the rows that state a duration or an "
        f"issue_date; all else takes its ultimate rates.{young}"
    )
    return np.array(layers)


def _between_ages(q: Floats) -> Floats:
    known = np.flatnonzero(q > 0)
    if not known.size:
        return q
    return np.where(np.isnan(q), np.exp(np.interp(np.arange(len(q)), known, np.log(q[known]), np.nan, np.nan)), q)


def _of_year(found: pd.DataFrame, year: int | None, source: str) -> pd.DataFrame:
    years = found["year"]
    if year is None or (years == NO_YEAR).all():
        return found
    if found["by_birth"].any():
        raise InputError(
            f"Setting table_year={year}: {source} is by year of birth. For one cohort, write use: {year} in its layout."
        )
    if not (years == year).any():
        raise InputError(
            f"Setting table_year={year}: {source} covers {years.min()} to {years.max()}. Choose among those."
        )
    return found[years == year]


def _check_table(figures: Figures, q: Floats) -> None:
    """Every sex and year needs rates over the same unbroken ages, until q reaches 1."""
    known = ~np.isnan(q)
    if not known.any():
        raise InputError(f"{figures.source} has no rates. Fill them in.")
    closed = np.logical_or.accumulate(np.roll(q == 1, 1, axis=1), axis=1)
    refuse_any(
        figures,
        np.roll(closed & (q < 1) & (q > 0), -1, axis=1) & (q == 1),
        "q is 1 at age {age}, so nobody lives on, yet lower rates follow. Correct it.",
    )
    refuse_gaps(figures, ~known, "there is no {sex} rate for age {age}{year}. Fill it in.", closed)
    q[closed] = 1


def _from_neighbours(q: Floats) -> Floats:
    """The ages that a cohort had passed when the table was made take the rates of the next cohort that has them."""
    passed = ~np.logical_or.accumulate(q > 0, axis=1) & (q > 0).any(axis=2, keepdims=True)
    following = pd.DataFrame(np.where(passed, np.nan, q).reshape(-1, q.shape[2])).bfill(axis=1).to_numpy()
    return np.where(passed, following.reshape(q.shape), q)


def _by_calendar_year(figures: Figures, q: Floats, conventions: Conventions) -> tuple[Floats, int]:
    """A life aged x in the first projection year was born x years before it."""
    source, (first, last) = figures.source, figures.years[[0, -1]].tolist()
    if conventions.valuation_date is None:
        raise conventions.layout.ask(
            f"{source} is by year of birth, from {first} to {last}, so it needs the setting valuation_date. Or take "
            "one cohort's rates for all lives.",
            f"use: {(first + last) // 2}",
        )
    year, ages = first_projection_year(conventions.valuation_date), np.arange(AGES)[:, None]
    note(f"{source} is read by year of birth: a life aged 65 has the rates of {year - 65}.")
    given = ages[(q < 1).any(axis=(0, 2)), 0]
    outside = [f"under {year - last}"] * bool(year - last > given.min(initial=AGES))
    outside += [f"over {year - first}"] * bool(year - first < given.max(initial=0))
    if outside:
        warn(
            f"{source} covers births from {first} to {last}. Lives aged {' or '.join(outside)} get the nearest "
            "cohort's rates."
        )
    return q[:, ages, np.clip(year + np.arange(AGES) - ages - first, 0, last - first)], year
