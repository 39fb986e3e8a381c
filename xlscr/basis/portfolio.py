"""Policies and model points, column by column."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from xlscr.arrays import Flags, Floats, Ints, Objects, distinct


class Product(IntEnum):
    ANNUITY = 0
    PARTNER = 1
    TERM = 2
    WHOLE_LIFE = 3
    ENDOWMENT = 4
    PURE_ENDOWMENT = 5


PENSIONS = (Product.ANNUITY, Product.PARTNER)


@dataclass(frozen=True, eq=False)
class Terms:
    """All that shapes a contract's cash flows, apart from the amounts that merely scale them.

    A lifelong ``term`` is infinite. ``start_age`` and ``premium_term`` are NaN where not given.
    """

    product: Ints
    sex: Ints
    age: Floats
    start_age: Floats
    guarantee: Floats
    term: Floats
    duration: Floats
    has_premium: Flags
    premium_term: Floats
    partner_sex: Ints
    partner_age: Floats
    partner_share: Floats
    frequency: Ints
    in_advance: Flags
    indexation: Floats
    lapse_rate: Floats
    surrender_share: Floats
    mortality_factor: Floats

    def __len__(self) -> int:
        return len(self.product)

    def columns(self) -> dict[str, NDArray[Any]]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def take(self, rows: Ints | Flags) -> "Terms":
        return Terms(**{name: column[rows] for name, column in self.columns().items()})

    @property
    def years_left(self) -> Floats:
        return self.term - self.duration

    @property
    def years_to_start(self) -> Floats:
        """Until a pension starts; negative once it is in payment. Without ``start_age`` it started at issue."""
        return np.where(np.isnan(self.start_age), -self.duration, self.start_age - self.age)

    @property
    def saving_years(self) -> Floats:
        """How long from now the contract can take premiums or lapse: to its end, or to the pension's start."""
        has_start = (self.product == Product.ANNUITY) | ~np.isnan(self.start_age)
        return np.where(has_start, np.clip(self.years_to_start, 0, self.years_left), self.years_left)

    @property
    def premiums_left(self) -> Floats:
        agreed = np.clip(self.premium_term - self.duration, 0, self.years_left)
        return np.where(self.has_premium, np.where(np.isnan(agreed), self.saving_years, agreed), 0)


@dataclass(frozen=True, eq=False)
class Origin:
    """Where the rows came from, so that a later error can point at a cell."""

    source: str
    rows: Ints
    columns: Mapping[str, str]

    def place(self, index: int, column: str) -> str:
        return f"{self.source}, row {self.rows[index]}, column {self.columns.get(column, column)}"


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Amounts are per life. Rows with the same ``life`` number are tested together for a shock.

    ``segments`` names the parts of the source, of which this may be just one.
    """

    ids: Objects
    life: Ints
    count: Floats
    amount: Floats
    premium: Floats
    on_tariff: Flags
    expense: Floats
    revisable: Flags
    terms: Terms
    origin: Origin
    segments: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.ids)


def whole_year_shapes(terms: Terms) -> tuple[Terms, csr_array]:
    """The distinct contracts at whole ages, and each row as a mix of them: ``mix[row, shape]``.

    A fractional age counts as the two whole ages around it, weighted by nearness. That keeps the
    number of shapes small however many birth dates there are.
    """
    rows = np.arange(len(terms))
    weights = np.ones(len(terms))
    ages = {name: getattr(terms, name) for name in ("age", "partner_age", "start_age")}
    for name in list(ages):
        whole = np.floor(ages[name])
        fraction = np.nan_to_num(ages[name] - whole)
        split = np.flatnonzero(fraction)
        rows = np.concatenate([rows, rows[split]])
        weights = np.concatenate([weights * (1 - fraction), (weights * fraction)[split]])
        ages = {other: np.concatenate([age, age[split]]) for other, age in ages.items()}
        ages[name] = np.concatenate([whole, whole[split] + 1])
    _, contract = distinct(column for name, column in terms.columns().items() if name not in ages)
    first, shape = distinct([contract[rows], *ages.values()])
    shapes = replace(terms.take(rows[first]), **{name: age[first] for name, age in ages.items()})
    return shapes, csr_array((weights, (rows, shape)), shape=(len(terms), len(first)))
