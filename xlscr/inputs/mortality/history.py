"""Mortality figures become a checked history."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from xlscr.basis.life_table import (
    central_rate,
    death_probability,
)
from xlscr.errors import InputError
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.inputs.mortality import sense
from xlscr.inputs.mortality.bands import single_ages
from xlscr.inputs.mortality.blocks import NO_YEAR
from xlscr.inputs.mortality.figures import (
    COUNTS,
    arrange,
    is_by_year_end,
    probabilities,
    rates_from_counts,
    to_exact_ages,
)
from xlscr.inputs.mortality.selection import Observations
from xlscr.inputs.mortality.top_ages import open_up_history
from xlscr.mortality.history import History
from xlscr.notes import warn

_UNKNOWN = "unknown"
_MOST_GROWTH = 1.5


def history_figures(grids: Sequence[Grid], conventions: Conventions) -> pd.DataFrame:
    preferred = [COUNTS, ("q",), ("m",), ("l",), (_UNKNOWN,)]
    observations = Observations(grids, conventions, preferred, unlabelled=conventions.history_measure or _UNKNOWN)
    found = observations.only()
    observations.account_for([found])
    if found["policy_year"].any():
        warn(f"{grids[0].source} is by policy year. Only its ultimate figures, or those of the last, are used.")
    return single_ages(found[found["policy_year"] == 0], grids, conventions)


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
    if found["by_birth"].any():
        found = found.assign(year=found["year"] + found["age"].astype(np.int64))
        warn(f"{grids[0].source} is by year of birth. Each figure counts for the calendar year of birth plus age.")
    figures = arrange(grids, found)
    exposure = figures.measures.get("exposure")
    if exposure is not None:
        rates = rates_from_counts(figures)
    else:
        rates = figures.measures["m"] if "m" in figures.measures else central_rate(probabilities(figures))
    if is_by_year_end(figures, conventions):
        rates, exposure = central_rate(to_exact_ages(figures, death_probability(rates), conventions)), None
    rates = np.where(np.isfinite(rates), rates, np.nan)
    groups = figures.open_groups
    open_up_history(rates, exposure, groups, figures.source)
    ages = np.flatnonzero(~np.isnan(rates).all(axis=(0, 2)))
    if not ages.size:
        raise InputError(f"{figures.source} has no usable figures. Fill in the deaths or the rates.")
    for each in death_probability(rates[:, :, -1]):
        sense.check_rates(np.minimum(each, 0.999), figures.source, conventions.layout)
    ages = np.arange(ages[0], ages[-1] + 1)
    open_age = max(int(ages[-1]) + 1, *(age for _, age, _ in groups)) if groups else None
    exposure = None if exposure is None else exposure[:, ages]
    if exposure is not None and len(ages) > 1 and not groups:
        before, last = np.nansum(exposure[:, -2:], axis=(0, 2))
        if last > _MOST_GROWTH * before:
            warn(
                f"{figures.source} has far more exposure at its last age, {ages[-1]}, than at the one before. If that "
                f"is an open group, label it {ages[-1]}+."
            )
    return History(figures.source, figures.populations, ages, figures.years, rates[:, ages], exposure, open_age)
