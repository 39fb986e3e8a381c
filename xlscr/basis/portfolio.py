"""Policies and model points, column by column."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlscr.arrays import Flags, Floats, Ints, Objects, compact, distinct, taken
from xlscr.basis.cession import Cession
from xlscr.basis.series import Timeline


class Product(IntEnum):
    ANNUITY = 0
    PARTNER = 1
    TERM = 2
    WHOLE_LIFE = 3
    ENDOWMENT = 4
    PURE_ENDOWMENT = 5


PENSIONS = (Product.ANNUITY, Product.PARTNER)
MONTHS = 12
SERIES_COLUMNS = (
    "lapse_rate",
    "mortality_factor",
    "surrender_share",
    "surrender_value",
    "commission",
    "indexation",
    "amount_factor",
    "reinsurance_rate",
)
"""Those whose cells may name a series."""
TABLE_COLUMNS = ("table", "partner_table", "pricing_table")
_FIGURES = ("count", "amount", "premium", "on_tariff", "expense", "revisable")


@dataclass(frozen=True, eq=False)
class Terms:
    """All that shapes a contract's cash flows, apart from the amounts that merely scale them. Times are in years.

    A lifelong ``term`` is infinite. ``start_age``, ``premium_term`` and ``technical_rate`` are NaN where not given.
    ``starts_later`` marks a contract at whole steps that stands for one whose pension starts a moment after that.
    ``names[naming]`` are the series and tables that a contract names, by column. A rate with a series is 1 here, and
    so is the ``reinsurance_rate`` of every contract that pays a reinsurer by the year; where it is
    ``ceded_by_amount``, that premium moves with the benefits.

    A book sets the rest: the ``steps`` in a year, the series, and the ``epoch``, which is the time that the terms
    describe, counted from the valuation date.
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
    premium_frequency: Ints
    commission: Floats
    technical_rate: Floats
    partner_sex: Ints
    partner_age: Floats
    partner_share: Floats
    frequency: Ints
    in_advance: Flags
    indexation: Floats
    lapse_rate: Floats
    surrender_share: Floats
    surrender_value: Floats
    mortality_factor: Floats
    reinsurance_rate: Floats
    ceded_by_amount: Flags
    age_shift: Ints
    is_select: Flags
    starts_later: Flags
    naming: Ints
    names: tuple[Mapping[str, str], ...]
    steps: int = 1
    timeline: Timeline = field(default_factory=Timeline)
    epoch: Floats | float = 0.0

    def __len__(self) -> int:
        return len(self.product)

    def columns(self) -> dict[str, NDArray[Any]]:
        return {name: column for name, column in vars(self).items() if isinstance(column, np.ndarray)}

    def take(self, rows: Ints) -> "Terms":
        return self.changed({name: taken(column, rows) for name, column in self.columns().items()})

    def compact(self) -> "Terms":
        return self.changed({name: compact(column) for name, column in self.columns().items()})

    def changed(self, columns: Mapping[str, Any]) -> "Terms":
        return replace(self, **columns)

    def in_steps(self, years: Floats | float) -> Floats:
        return np.rint(years * self.steps)

    def named(self, column: str) -> list[str]:
        """For each ``naming``, what it names in this column, if anything."""
        return [each.get(column, "") for each in self.names]

    def follows(self, column: str) -> Flags:
        """Which contracts name something in this column."""
        return np.array([bool(name) for name in self.named(column)])[self.naming]

    def track(self, column: str) -> Ints:
        """Each contract's place on the timeline, for the series that it names in this column, from now on."""
        return (
            self.timeline.settled(self._place(column), self.steps) if any(self.named(column)) else self._place(column)
        )

    def _place(self, column: str) -> Ints:
        if not any(names := self.named(column)):
            return np.zeros(len(self), dtype=np.int64)
        times = (np.floor(each * self.steps + 1e-9).astype(np.int64) for each in (self.duration, self.age, self.epoch))
        return self.timeline.tracks(names, self.naming, self.steps, *times)

    def rate(self, column: str, step: int | Ints) -> Floats:
        """A column's value in a step from now, or before, whether it is a number or a series."""
        return (
            getattr(self, column, 1.0) * self.timeline.values[np.maximum(self._place(column) + step, 0) // self.steps]
        )

    @property
    def years_left(self) -> Floats:
        return self._difference(self.term, self.duration)

    @property
    def years_to_start(self) -> Floats:
        """Until a pension starts; negative once it is in payment. Without ``start_age`` it started at issue."""
        return np.where(np.isnan(self.start_age), -self.duration, self._difference(self.start_age, self.age))

    @property
    def saving_years(self) -> Floats:
        """How long from now the contract can take premiums or lapse: to its end, or to the pension's start."""
        has_start = (self.product == Product.ANNUITY) | ~np.isnan(self.start_age)
        return np.where(has_start, np.clip(self.years_to_start, 0, self.years_left), self.years_left)

    @property
    def surrender_years(self) -> Floats:
        """For how long the contract can be given up. Today it can, however near its pension."""
        return np.maximum(self.saving_years, self.starts_later / self.steps)

    @property
    def premiums_left(self) -> Floats:
        """For how many years premiums are still due."""
        agreed = np.clip(self._difference(self.premium_term, self.duration), 0, self.years_left)
        return np.where(self.has_premium, np.where(np.isnan(agreed), self.saving_years, agreed), 0)

    def _difference(self, later: Floats, earlier: Floats) -> Floats:
        """Twelfths are not exact, but a whole number of years between them must be."""
        return later - earlier if self.steps == 1 else self.in_steps(later - earlier) / self.steps


@dataclass(frozen=True, eq=False)
class Origin:
    """Where the rows came from, so that a later error can point at a cell."""

    source: str
    rows: Ints
    columns: Mapping[str, str]

    @property
    def duration_column(self) -> str:
        return "issue_date" if "issue_date" in self.columns else "duration"

    def place(self, index: int, column: str) -> str:
        return f"{self.source}, row {self.rows[index]}, column {self.columns.get(column, column)}"

    def first_of(self, rows: Flags, column: str) -> str:
        """The place of the first of some rows, and how many more there are."""
        more = f" (and {rows.sum() - 1:,} more rows)" if rows.sum() > 1 else ""
        return self.place(int(np.argmax(rows)), column) + more


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Amounts are per life. Rows with the same ``life`` number are tested together for a shock to death rates.

    ``segments`` names the parts of the source, of which this may be just one; ``segment`` is each row's.
    ``first_monthly`` is the first row of any segment that needs monthly steps, so that the segments add up.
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
    segment: Objects
    segments: tuple[str, ...]
    first_monthly: str
    cession: Cession | None = None

    def __len__(self) -> int:
        return len(self.ids)

    def first_of(self, rows: Flags, column: str) -> str:
        return self.origin.first_of(rows, column)

    @property
    def needs_tariff(self) -> Flags:
        """The rows whose premium or surrender value comes from it."""
        terms = self.terms
        return self.on_tariff | ((terms.surrender_share > 0) & ((terms.saving_years > 0) | terms.starts_later))

    def joined(self, other: "Portfolio") -> "Portfolio":
        """With the other's rows below its own, as other lives."""
        ours, theirs = self.terms, replace(other.terms, naming=other.terms.naming + len(self.terms.names))
        terms = {name: np.append(column, getattr(theirs, name)) for name, column in ours.columns().items()}
        columns: dict[str, Any] = {
            name: np.append(getattr(self, name), getattr(other, name)) for name in ("ids", "segment", *_FIGURES)
        }
        ceded = self.cession or other.cession
        return replace(
            self,
            life=np.append(self.life, other.life + self.life.max() + 1),
            terms=ours.changed(terms | {"names": ours.names + theirs.names}),
            origin=replace(self.origin, rows=np.append(self.origin.rows, other.origin.rows)),
            cession=ceded and Cession.joined([each.cession or ceded.none_of(len(each)) for each in (self, other)]),
            **columns,
        )

    def part(self, rows: Ints) -> "Portfolio":
        """Some rows, as a portfolio of their own."""
        cession = self.cession.take(rows) if self.cession and self.cession.share[rows].any() else None
        return replace(self.take(rows), ids=self.ids[rows], segment=self.segment[rows], cession=cession)

    def take(self, rows: Ints) -> "Portfolio":
        """Some rows to be valued, without their texts."""
        blank = np.broadcast_to(np.array("", dtype=object), len(rows))
        columns: dict[str, Any] = {name: taken(getattr(self, name), rows) for name in _FIGURES}
        return replace(
            self,
            ids=blank,
            segment=blank,
            life=distinct([self.life[rows]])[1],
            terms=self.terms.take(rows),
            origin=replace(self.origin, rows=self.origin.rows[rows]),
            cession=self.cession and self.cession.take(rows),
            **columns,
        )
