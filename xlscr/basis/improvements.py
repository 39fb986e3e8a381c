"""A generation table from a base table and its yearly improvements."""

from dataclasses import dataclass, replace

import numpy as np

from xlscr.arrays import Floats
from xlscr.basis.life_table import SEXES, LifeTable
from xlscr.errors import InputError
from xlscr.notes import note


@dataclass(frozen=True, eq=False)
class Improvements:
    """``rates[sex, year, age]``, NaN where there are none. Without a ``first_year`` they hold in every year.

    They are ``headed_as_forces`` if their source calls them a trend.
    """

    rates: Floats
    source: str
    first_year: int | None = None
    headed_as_forces: bool = False


def projected(table: LifeTable, improvements: Improvements, years: range, *, as_forces: bool) -> LifeTable:
    """q(x, t) = q(x, t - 1) (1 - r(x, t)), or exp(-r(x, t)) for the last factor, from the base year on.

    The last year's improvements go on, the nearest age's serve any other, and a q of 1 stays.
    """
    source, first = improvements.source, improvements.first_year or years[1]
    if table.first_year is not None:
        raise InputError(f"{table.source} has several years already. Set table_year to take one as the base.")
    if first > years[1]:
        raise InputError(
            f"{source} begins in {first}, but base_year {years[0]} needs {years[1]}. Add the years between."
        )
    rates = improvements.rates[:, np.minimum(np.array(years[1:]) - first, improvements.rates.shape[1] - 1)]
    factors = np.ones((len(SEXES), len(years), rates.shape[2]))
    for sex, name in enumerate(SEXES):
        span, ages = table.age_range(sex), np.flatnonzero(~np.isnan(rates[sex, 0]))
        if span and not ages.size:
            raise InputError(f"{source} has no {name} improvements. Add them, or give a table of the other sex alone.")
        if span and (span[0] < ages[0] or span[1] > ages[-1] + 1):
            note(f"{source} covers ages {ages[0]} to {ages[-1]}. Other ages take the nearest one's improvements.")
        if span:
            yearly = rates[sex][:, np.clip(np.arange(rates.shape[2]), ages[0], ages[-1])]
            factors[sex, 1:] = np.cumprod(np.exp(-yearly) if as_forces else 1 - yearly, axis=0)

    def improved(q: Floats) -> Floats:
        return np.where(q == 1, 1, np.minimum(q * factors, 1))

    select = None if table.select is None else improved(table.select)
    return replace(table, q=improved(table.q), select=select, first_year=years[0])
