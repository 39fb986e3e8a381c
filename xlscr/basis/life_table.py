"""Period and generation tables of one-year death probabilities."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from xlscr.arrays import Floats, Ints
from xlscr.basis.closing import FITTED_AGES, can_close, kannisto
from xlscr.errors import InputError
from xlscr.notes import note, warn

SEXES = ("male", "female")
UNISEX = "unisex"
OLDEST_AGE = 150
AGES = OLDEST_AGE + 2
DEFAULT_MAX_AGE = 120


def first_projection_year(valuation_date: date) -> int:
    """The calendar year that holds the day after the valuation date."""
    return (valuation_date + timedelta(days=1)).year


def death_probability(rate: Floats) -> Floats:
    """q from the central rate m, which is taken as constant over the year."""
    return -np.expm1(-rate)


def central_rate(q: Floats) -> Floats:
    """m from q; infinite where q is 1."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-q)


@dataclass(frozen=True, eq=False)
class Shelf:
    """The tables of one input that a portfolio asks for, by the key of their name. ``held`` names all that it has.

    Without a ``default``, the input has several tables, and none of them serves a row that names none.
    """

    source: str
    named: Mapping[str, "LifeTable"]
    held: tuple[str, ...]
    has_default: bool = True


@dataclass(frozen=True, eq=False)
class LifeTable:
    """``q[sex, year, age]``, NaN where the table is silent. A period table has one year and no ``first_year``.

    ``entry`` is the index of the first projection year. Years before and after the table repeat its ends.
    ``select[policy year, sex, year, age]`` is by attained age; where it is NaN, and after it, the ultimate q applies.
    """

    q: Floats
    source: str
    first_year: int | None = None
    entry: int = 0
    select: Floats | None = None
    shelf: Shelf | None = None

    def rates(self, year: int | Ints, sex: Ints, age: Ints, years_in_force: Ints | None = None) -> Floats:
        """q[life, 1] in a projection year, counted from 0: the table as a single scenario for the engine."""
        column = 0 if self.first_year is None else np.minimum(np.maximum(year + self.entry, 0), self.q.shape[1] - 1)
        cell = (sex * self.q.shape[1] + column) * AGES + np.minimum(age, AGES - 1)  # a place in the flattened q
        if self.select is None or years_in_force is None:
            return self.q.take(cell)[..., None]
        return self._by_policy_year.take(np.minimum(years_in_force, len(self.select)) * self.q.size + cell)[..., None]

    @cached_property
    def _by_policy_year(self) -> Floats:
        assert self.select is not None
        return np.concatenate([np.where(np.isnan(self.select) | (self.q == 1), self.q, self.select), self.q[None]])

    def each(self, change: Callable[["LifeTable"], "LifeTable"]) -> "LifeTable":
        """With the same change to this table and to those on its shelf."""
        if self.shelf is None:
            return change(self)
        named = {key: change(table) for key, table in self.shelf.named.items()}
        return replace(change(self) if self.shelf.has_default else self, shelf=replace(self.shelf, named=named))

    def age_range(self, sex: int) -> tuple[int, int] | None:
        """The youngest and oldest age with a rate in every year, up to where q is 1. None without this sex."""
        ages = np.flatnonzero(~np.isnan(self.q[sex]).any(axis=0))
        if not ages.size:
            return None
        certain = np.flatnonzero((self.q[sex] == 1).all(axis=0))
        return int(ages[0]), int(certain[0] if certain.size else ages[-1])

    def is_closed(self, sex: int) -> bool:
        """Whether the rates run without a gap to an age that nobody outlives."""
        span = self.age_range(sex)
        return span is not None and not np.isnan(self.q[sex, :, span[0] :]).any()

    @cached_property
    def oldest_age(self) -> int:
        return max(span[1] for sex in range(len(SEXES)) if (span := self.age_range(sex)))

    def closed(self, max_age: int = DEFAULT_MAX_AGE) -> "LifeTable":
        """With q = 1 from ``max_age``, or from the table's own closing age, and a Kannisto curve up to there."""
        q = self.q.copy()
        for sex, name in enumerate(SEXES):
            span = self.age_range(sex)
            if span is None:
                continue
            first, last = span
            if first > max_age:
                raise InputError(f"{self.source} starts at age {first}, above max_age={max_age}. Raise max_age.")
            if (q[sex, :, last] < 1).any() and last + 1 < max_age:
                if not can_close(first, last):
                    continue
                rates = central_rate(q[sex, :, : last + 1].T)
                if (rates[-FITTED_AGES:] == 0).any():
                    raise InputError(
                        f"{self.source}: a {name} rate of 0 among the last {FITTED_AGES} ages leaves no trend "
                        "to close the table with. Correct it, or end the table with a q of 1."
                    )
                q[sex, :, last + 1 : max_age] = death_probability(kannisto(rates, np.arange(1, max_age - last))).T
                note(f"{self.source} stops at age {last}; a Kannisto curve continues it to {max_age}.")
            q[sex, :, max_age:] = 1
            q[sex][np.logical_or.accumulate(q[sex] == 1, axis=1)] = 1
        return replace(self, q=q)

    def entered(self, valuation_date: date | None) -> "LifeTable":
        """A generation table set to the first year after the valuation date, or else to its own first year."""
        if self.first_year is None:
            return self
        if valuation_date is None:
            warn(f"Without a valuation_date, {self.source} is entered at its first year, {self.first_year}.")
            return self
        year = first_projection_year(valuation_date)
        last_year = self.first_year + self.q.shape[1] - 1
        if not self.first_year <= year <= last_year:
            raise InputError(
                f"{self.source} covers {self.first_year} to {last_year}, but valuation_date {valuation_date} "
                f"makes {year} the first year. Change the date, or give a table that covers it. If its years are "
                'years of birth, set "table_layout=years: birth".'
            )
        return replace(self, entry=year - self.first_year)

    @property
    def is_unisex(self) -> bool:
        layers = [self.q, *(() if self.select is None else self.select)]
        return all(np.array_equal(male, female, equal_nan=True) for male, female in layers)

    def sex_index(self, sex: str | None) -> int:
        """The sex may be left out if there is one set of rates."""
        held = [index for index in range(len(SEXES)) if self.age_range(index)]
        if sex is None and len(held) > 1 and not self.is_unisex:
            raise InputError(f"{self.source} has rates for both sexes. Give the sex: M or F.")
        return held[0] if sex is None else SEXES.index(sex)

    def at(self, ages: Floats, sex: str | None) -> Floats:
        """The first projection year's q at these ages; a fraction interpolates between whole ages."""
        index = self.sex_index(sex)
        span = self.age_range(index)
        if span is None:
            raise InputError(f"{self.source} has no {sex} rates. Give a table that has them.")
        outside = ages[(ages < span[0]) | (ages > span[1])]
        if outside.size:
            raise InputError(
                f"{self.source} has no rate at age {outside[0]:g}. Give an age from {span[0]} to {span[1]}."
            )
        known = np.arange(span[0], span[1] + 1)
        return np.interp(ages, known, self.q[index, self.entry, known])
