"""Yearly improvements in mortality, by age or by age and calendar year."""

import re
from collections.abc import Sequence

import numpy as np

from xlscr.basis.improvements import Improvements
from xlscr.errors import InputError
from xlscr.inputs.cells.words import plain
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.inputs.mortality.blocks import NO_YEAR
from xlscr.inputs.mortality.figures import arrange, by_sex, refuse_gaps
from xlscr.inputs.mortality.selection import Observations

_FORCES = re.compile(r"trend|lambda|^f( \d)? ?[xy]$")


def read_improvements(grids: Sequence[Grid], conventions: Conventions) -> Improvements:
    observations = Observations(grids, conventions, [("trend",)], unlabelled="trend")
    found = observations.only()
    observations.account_for([found], trend_is_used=True)
    figures = arrange(grids, found)
    rates = figures.measures["trend"]
    if found["by_birth"].any() or found["policy_year"].any() or (found["last_age"] > found["age"]).any():
        raise InputError(f"{figures.source}: give improvements by single age, or by age and calendar year.")
    if np.isnan(rates).all():
        raise InputError(f"{figures.source} has no improvements. Fill them in.")
    refuse_gaps(figures, np.isnan(rates), "there is no {sex} improvement for age {age}{year}. Fill it in.")
    used = set(zip(found["grid"], found["column"], strict=True))
    headings = (block.headings[at].label for block, at, _ in observations.all if (block.index, at) in used)
    first_year = None if figures.years[0] == NO_YEAR else int(figures.years[0])
    return Improvements(
        by_sex(figures, rates), figures.source, first_year, any(map(_FORCES.search, map(plain, headings)))
    )
