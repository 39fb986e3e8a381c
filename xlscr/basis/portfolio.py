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
_SAME_MOMENT = 1e-9  # years; 66.1 less 65.1 is not quite 1


@dataclass(frozen=True, eq=False)
class Terms:
    """All that shapes a contract's cash flows, apart from the amounts that merely scale them.

    A lifelong ``term`` is infinite. ``start_age`` and ``premium_term`` are NaN where not given.
    ``starts_later`` marks a contract at whole ages that stands for one whose pension starts a moment after that.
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
    starts_later: Flags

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
    def surrender_years(self) -> Floats:
        """At how many of the times 0, 1, ... the contract can be given up. Today it can, however near its pension."""
        return np.maximum(self.saving_years, self.starts_later)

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
    """Amounts are per life. Rows with the same ``life`` number are tested together for a shock to death rates.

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
    number of shapes small however many birth dates there are. The age and the start age are rounded
    together, so a pension in payment is so in each of its shapes, and one that is not has all of its
    instalments to come.
    """
    age, start, partner = (np.nan_to_num(each % 1) for each in (terms.age, terms.start_age, terms.partner_age))
    start = np.where(np.abs(start - age) < _SAME_MOMENT, age, start)
    low, high, neither = np.minimum(age, start), np.maximum(age, start), np.zeros(len(terms), dtype=bool)
    corners = [(1 - high, neither, neither), (high - low, age > start, start > age), (low, ~neither, ~neither)]
    parts = [
        (rows, weight[rows] * share[rows], older[rows], later[rows], np.full(len(rows), older_partner))
        for weight, older, later in corners
        for share, older_partner in ((1 - partner, False), (partner, True))
        for rows in [np.flatnonzero(weight * share)]
    ]
    rows, weights, *steps = map(np.concatenate, zip(*parts, strict=True))
    names = ("age", "start_age", "partner_age")
    whole = {name: np.floor(getattr(terms, name)[rows]) + step for name, step in zip(names, steps, strict=True)}
    wait = whole["start_age"] - whole["age"]
    whole["starts_later"] = (wait >= 0) & (terms.years_to_start[rows] - wait > _SAME_MOMENT)
    _, contract = distinct(column for name, column in terms.columns().items() if name not in whole)
    first, shape = distinct([contract[rows], *whole.values()])
    shapes = replace(terms.take(rows[first]), **{name: column[first] for name, column in whole.items()})
    return shapes, csr_array((weights, (rows, shape)), shape=(len(terms), len(first)))
