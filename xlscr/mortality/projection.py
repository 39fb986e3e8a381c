"""Future death probabilities from a fitted model, on its best estimate or off it."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from xlscr.arrays import Floats, Ints
from xlscr.basis.closing import FITTED_AGES, can_close, kannisto
from xlscr.basis.engine import Rates
from xlscr.basis.life_table import (
    AGES,
    DEFAULT_MAX_AGE,
    SEXES,
    UNISEX,
    LifeTable,
    death_probability,
    first_projection_year,
)
from xlscr.errors import InputError
from xlscr.mortality.lee_carter import LeeCarter
from xlscr.notes import note

_LONGEST_QUIET_GAP = 3
# Keeps q below 1, which marks the closing age, however far a noisy trend is extended.
_HIGHEST_LOG_RATE = 3.0


@dataclass(frozen=True, eq=False)
class Projection:
    """Rates that start from ``jump_off`` (log m in the last year of data), and move with the index from there."""

    fit: LeeCarter
    jump_off: Floats
    first_year: int
    max_age: int

    def trend(self, years: int) -> Floats:
        """``[year, population]``: how far the best-estimate index lies from its last fitted value."""
        ahead = self.first_year - self.fit.history.years[-1] + np.arange(years)
        return np.outer(ahead, self.fit.drift)

    @cached_property
    def table(self) -> LifeTable:
        """The best estimate, the path without noise, as a closed generation table for a whole lifetime."""
        trend = self.trend(self.max_age + 1)
        q = np.full((len(SEXES), len(trend), AGES), np.nan)
        for sex, population in self._population_of_sex.items():
            q[sex] = self._by_age(population, trend[:, population], youngest=0).T
        return LifeTable(q, f"the Lee-Carter projection of {self.fit.history.source}", self.first_year)

    def rates(self, deviations: Floats) -> Rates:
        """Mortality for the engine when the index deviates from its trend by ``[year, population, scenario]``."""
        index = self.trend(len(deviations))[:, :, None] + deviations

        def rates(year: int, sex: Ints, age: Ints) -> Floats:
            q = np.empty((len(age), index.shape[2]))
            for this_sex, population in self._population_of_sex.items():
                lives = np.flatnonzero(sex == this_sex)
                if lives.size:
                    ages = np.minimum(age[lives], self.max_age)
                    youngest = int(ages.min())
                    q[lives] = self._by_age(population, index[year, population], youngest)[ages - youngest]
            return q

        return rates

    @cached_property
    def _population_of_sex(self) -> dict[int, int]:
        names = self.fit.history.populations
        return {sex: names.index(name) for sex in range(len(SEXES)) for name in names if name in (SEXES[sex], UNISEX)}

    def _by_age(self, population: int, index: Floats, youngest: int) -> Floats:
        """q[age - youngest, case] for each value of the index, closed case by case."""
        first, last = (int(age) for age in self.fit.history.ages[[0, -1]])
        start = max(first, min(youngest, last + 1 - FITTED_AGES))
        jump_off, sensitivity = self.jump_off[population], self.fit.sensitivity[population]
        logs = jump_off[start - first :, None] + sensitivity[start - first :, None] * index
        rates = np.exp(np.minimum(logs, _HIGHEST_LOG_RATE))
        if last + 1 < self.max_age and can_close(first, last):
            rates = np.concatenate([rates, kannisto(rates, self.max_age - last - 1)])
        end = start + len(rates)
        q = np.full((AGES, len(index)), np.nan)
        q[start:end] = death_probability(rates)
        if end >= self.max_age:
            q[self.max_age :] = 1
        return q[youngest:]


def project(
    fit: LeeCarter, *, jump_off: str = "actual", valuation_date: date | None = None, max_age: int = DEFAULT_MAX_AGE
) -> Projection:
    """Project from the ``actual`` or ``fitted`` rates of the last year (Lee and Miller 2001).

    A later valuation date rolls the projection forward along the best estimate, adding no variance.
    """
    history = fit.history
    if max_age <= history.ages[0]:
        raise InputError(f"Setting max_age={max_age} is not above the youngest age of the fit. Raise it.")
    last_year = int(history.years[-1])
    first_year = last_year + 1 if valuation_date is None else first_projection_year(valuation_date)
    if first_year <= last_year:
        raise InputError(
            f"valuation_date {valuation_date} makes {first_year} the first year to project, but the fit runs to "
            f"{last_year}. Set years to end in {first_year - 1} or earlier, or move the date."
        )
    if first_year - last_year - 1 > _LONGEST_QUIET_GAP:
        note(
            f"The data end in {last_year} and the projection starts in {first_year}. The years between follow "
            "the best estimate and add no risk; newer data would be better."
        )
    start = fit.fitted_rates[:, :, -1]
    if jump_off == "actual":
        actual = history.rates[:, :, -1]
        start = np.where(actual > 0, actual, start)
    return Projection(fit, np.log(start), first_year, max_age)
