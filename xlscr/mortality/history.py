"""Observed mortality by sex, age and calendar year."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from xlscr.arrays import Flags, Floats, Ints
from xlscr.basis.life_table import UNISEX, first_projection_year
from xlscr.errors import InputError
from xlscr.notes import note

DEFAULT_YEARS = 40
DEFAULT_OLDEST_AGE = 99
FEWEST_YEARS = 5


@dataclass(frozen=True, eq=False)
class History:
    """Central death rates ``[population, age, year]`` over consecutive ages; NaN where unknown.

    A population is ``male``, ``female`` or ``unisex``. ``exposure`` is None if only rates were given.
    ``open_age`` is where an open group such as 110+ began; that group is not among the ages. ``excluded`` are
    the years that a window leaves out.
    """

    source: str
    populations: tuple[str, ...]
    ages: Ints
    years: Ints
    rates: Floats
    exposure: Floats | None = None
    open_age: int | None = None
    excluded: tuple[int, ...] = ()

    @property
    def last_year(self) -> int:
        """The last year that is past, whether it is fitted or left out."""
        return max([int(self.years[-1]), *self.excluded])

    def window(
        self,
        *,
        years: tuple[int, int] | None = None,
        ages: tuple[int, int] | None = None,
        sex: str | None = None,
        valuation_date: date | None = None,
        exclude_years: tuple[int, ...] = (),
        youngest: int = 0,
    ) -> "History":
        """The part to fit: by default every sex, ages ``youngest`` to 99, and the last forty years known."""
        part = self._of_sex(sex)
        span = part._chosen_years(years, first_projection_year(valuation_date) if valuation_date else None)
        excluded = span & np.isin(part.years, exclude_years)
        if (count := (span & ~excluded).sum()) < FEWEST_YEARS:
            raise InputError(
                f"{self.source}: {count} years are too short a history to estimate a trend and its risk. Give at "
                f"least {FEWEST_YEARS}, and preferably 30 (see the settings years and valuation_date)."
            )
        part = replace(part._take(years=span & ~excluded), excluded=tuple(part.years[excluded].tolist()))
        part = part._take(ages=part._chosen_ages(ages, youngest))
        for axis, name, labels in ((2, "age", part.ages), (1, "year", part.years)):
            population, empty = np.nonzero(np.isnan(part.rates).all(axis=axis))
            if empty.size:
                raise InputError(
                    f"{self.source} has no {part.populations[population[0]]} data for {name} {labels[empty[0]]}. "
                    f"Add it, or set {name}s to a range without it (or use exclude_years)."
                )
        return part

    def _of_sex(self, sex: str | None) -> "History":
        if sex is None:
            if self.populations == (UNISEX,):
                note(f"{self.source} names no sex, so it serves both. If it is of one sex, say so: sex=male.")
            return self
        if self.populations == (UNISEX,):
            return replace(self, populations=(sex,))
        if sex not in self.populations:
            raise InputError(f"{self.source} has no {sex} data. Change the setting sex, or add the data.")
        chosen = [self.populations.index(sex)]
        exposure = None if self.exposure is None else self.exposure[chosen]
        return replace(self, populations=(sex,), rates=self.rates[chosen], exposure=exposure)

    def _chosen_years(self, years: tuple[int, int] | None, before: int | None) -> Flags:
        first, last = int(self.years[0]), int(self.years[-1])
        if years is None:
            if before is not None and before <= last:
                note(f"{self.source} runs to {last}; the fit leaves out {before} and later, as not yet known.")
                last = before - 1
            years = max(first, last - DEFAULT_YEARS + 1), last
        elif years[0] < first or years[1] > last:
            raise InputError(
                f"Setting years={years[0]}-{years[1]}: {self.source} covers {first} to {last}. "
                "Choose years in that range."
            )
        return (self.years >= years[0]) & (self.years <= years[1])

    def _chosen_ages(self, ages: tuple[int, int] | None, youngest: int) -> Flags:
        held = self.ages[(~np.isnan(self.rates)).any(axis=2).all(axis=0)]
        if not held.size:
            raise InputError(f"{self.source} has no data in the years chosen. Change the setting years.")
        first, last = int(held[0]), int(held[-1])
        if ages is None:
            ages = max(first, youngest), min(last, DEFAULT_OLDEST_AGE)
        elif ages[1] == self.open_age:
            note(f"The open age group {self.open_age}+ is no single age, and is left out of the fit.")
            ages = ages[0], ages[1] - 1
        if not first <= ages[0] < ages[1] <= last:
            raise InputError(
                f"Setting ages={ages[0]}-{ages[1]}: {self.source} has data for ages {first} to {last} in these "
                "years. Choose two or more ages in that range."
            )
        return (self.ages >= ages[0]) & (self.ages <= ages[1])

    def _take(self, *, ages: Flags | slice = slice(None), years: Flags | slice = slice(None)) -> "History":
        exposure = None if self.exposure is None else self.exposure[:, ages, years]
        rates = self.rates[:, ages, years]
        return replace(self, ages=self.ages[ages], years=self.years[years], rates=rates, exposure=exposure)
