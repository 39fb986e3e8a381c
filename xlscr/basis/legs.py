"""Contracts broken into legs, so that whatever they have in common is projected once.

A leg pays one schedule of amounts whenever one event holds. An event is a trigger on a life,
together with a partner's survival for a survivor's pension. A million policies share a few
hundred lives and a few thousand schedules.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from xlscr.arrays import Floats, Ints, distinct, largest_by_group
from xlscr.basis.portfolio import Terms
from xlscr.basis.products import Kind, Stream, Trigger, lapse_years, streams

_Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Lives:
    """The distinct lives, the longest followed first. After its ``years`` a life no longer dies or lapses:
    nothing is left to pay on it, or the time has come at which a guarantee ``vests``."""

    sex: Ints
    age: Ints
    mortality_factor: Floats
    lapse_rate: Floats
    lapse_years: Ints
    vests: Floats
    years: Ints

    def __len__(self) -> int:
        return len(self.sex)


@dataclass(frozen=True, eq=False)
class Events:
    """The distinct events. The first ``len(partner)`` of them also need that partner to be alive."""

    trigger: Ints
    life: Ints
    partner: Ints

    def __len__(self) -> int:
        return len(self.life)


@dataclass(frozen=True, eq=False)
class Schedules:
    """Amounts ``[time, schedule]`` at times 0, 1, ...: those that open the next year, and those that close one."""

    kind: Ints
    opening: Floats
    closing: Floats


@dataclass(frozen=True, eq=False)
class Legs:
    """The distinct legs, and ``[shape, leg]`` what a unit of amount, premium or expense holds of each."""

    lives: Lives
    events: Events
    schedules: Schedules
    event: Ints
    schedule: Ints
    per_amount: csr_array
    per_premium: csr_array
    per_expense: csr_array

    @property
    def years(self) -> int:
        return len(self.schedules.opening) - 1

    @property
    def kind(self) -> Ints:
        return self.schedules.kind[self.schedule]

    @cached_property
    def vests(self) -> Floats:
        """For each leg, the time from which the member's death makes no difference to it."""
        return self.lives.vests[self.events.life[self.event]]

    def without_lapses(self) -> "Legs":
        return replace(self, lives=replace(self.lives, lapse_rate=np.zeros(len(self.lives))))

    def as_priced(self) -> "Legs":
        """The same legs as the tariff sees them: no lapses, and no row's own mortality factor."""
        return replace(self, lives=replace(self.lives, mortality_factor=np.ones(len(self.lives)))).without_lapses()


def split_into_legs(shapes: Terms, oldest_age: int, surrender_values: csr_array | None = None) -> Legs:
    """The legs of contracts at whole ages, for lives that do not outlive ``oldest_age``.

    ``surrender_values[shape, time]`` is the reserve that a lapse takes its share of; without it a lapse pays nothing.
    """
    parts = [
        _instances(stream, shapes, oldest_age)
        for stream in streams(shapes)
        if stream.kind != Kind.SURRENDERS or surrender_values is not None
    ]
    rows = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    lives, member, partner = _lives(rows, shapes, oldest_age)
    events, event = _events(rows["trigger"], member, partner)
    schedules, schedule = _schedules(rows, surrender_values)
    first, leg = distinct([event, schedule])

    def holding(chosen: NDArray[np.bool_]) -> csr_array:
        places = rows["shape"][chosen], leg[chosen]
        return csr_array((rows["share"][chosen], places), shape=(len(shapes), len(first)))

    premiums, expenses = rows["kind"] == Kind.PREMIUMS, rows["kind"] == Kind.EXPENSES
    benefits = ~(premiums | expenses)
    return Legs(lives, events, schedules, event[first], schedule[first], *map(holding, (benefits, premiums, expenses)))


def _instances(stream: Stream, shapes: Terms, oldest_age: int) -> _Columns:
    """One row for each contract that has the stream, cut off where nobody is left to pay."""
    payee_age = shapes.partner_age if stream.trigger == Trigger.WIDOWED else shapes.age
    lifetime = np.maximum(oldest_age + 1 - payee_age, 1)
    outlasts = (stream.vests < lifetime) & (stream.trigger == Trigger.IN_FORCE)
    limit = np.where(outlasts, np.inf, lifetime * stream.frequency - stream.in_advance)
    last = np.minimum(stream.last, limit)
    shape = np.flatnonzero(stream.where & (last >= stream.first))
    columns = {name: value for name, value in vars(stream).items() if name != "where"} | {"last": last}
    rows = {name: np.broadcast_to(value, len(shapes))[shape] for name, value in columns.items()}
    rows["years"] = np.ceil((rows["last"] + rows["in_advance"]) / rows["frequency"]).astype(np.int64)
    return rows | {"shape": shape}


def _lives(rows: _Columns, shapes: Terms, oldest_age: int) -> tuple[Lives, Ints, Ints]:
    """The distinct lives, with each row's member and partner among them (-1 without a partner)."""
    shape = rows["shape"]
    joint = np.flatnonzero(rows["trigger"] == Trigger.WIDOWED)

    def both(member: NDArray[Any], partner: NDArray[Any] | float) -> NDArray[Any]:
        return np.concatenate([member[shape], np.broadcast_to(partner, len(shapes))[shape[joint]]])

    lapsing = np.minimum(lapse_years(shapes), oldest_age).astype(np.int64)
    columns = {
        "sex": both(shapes.sex, shapes.partner_sex),
        "age": both(shapes.age, shapes.partner_age).astype(np.int64),
        "mortality_factor": both(shapes.mortality_factor, 1.0),
        "lapse_rate": both(np.where(lapsing > 0, shapes.lapse_rate, 0), 0.0),
        "lapse_years": both(lapsing, 0),
        "vests": np.concatenate([rows["vests"], np.full(len(joint), np.inf)]),
    }
    needed = np.minimum(np.concatenate([rows["years"], rows["years"][joint]]), columns["vests"])
    needed = np.minimum(needed, np.maximum(oldest_age + 1 - columns["age"], 1)).astype(np.int64)
    first, life = distinct(columns.values())
    years = largest_by_group(life, needed, len(first))
    order = np.argsort(-years, kind="stable")
    life = np.argsort(order)[life]
    partner = np.full(len(shape), -1)
    partner[joint] = life[len(shape) :]
    lives = Lives(**{name: column[first[order]] for name, column in columns.items()}, years=years[order])
    return lives, life[: len(shape)], partner


def _events(trigger: Ints, member: Ints, partner: Ints) -> tuple[Events, Ints]:
    first, event = distinct([trigger, member, partner])
    order = np.argsort(partner[first] < 0, kind="stable")
    first = first[order]
    return Events(trigger[first], member[first], partner[first][partner[first] >= 0]), np.argsort(order)[event]


def _schedules(rows: _Columns, surrender_values: csr_array | None) -> tuple[Schedules, Ints]:
    """Each distinct stream as amounts at whole times.

    An instalment inside a year is shared between the year's two ends by nearness, which is
    Woolhouse's two-term formula.
    """
    names = ("kind", "first", "last", "in_advance", "frequency", "growth")
    own_values = np.where(rows["kind"] == Kind.SURRENDERS, rows["shape"], -1)
    chosen, schedule = distinct([*(rows[name] for name in names), own_values])
    kind, first, last, in_advance, frequency, growth = (rows[name][chosen] for name in names)
    years = int(rows["years"].max())
    opening, closing = np.zeros((2, years + 1, len(chosen)))
    for year in range(years):
        year_starts = year * frequency + 1 - in_advance
        low, high = np.maximum(first, year_starts), np.minimum(last, year_starts + frequency - 1)
        total = np.maximum(high - low + 1, 0) / frequency * (1 + growth) ** year
        closing[year + 1] = total * ((low + high) / (2 * frequency) - year)
        opening[year] = total - closing[year + 1]
    if surrender_values is not None:
        surrenders = np.flatnonzero(kind == Kind.SURRENDERS)
        values = surrender_values[own_values[chosen][surrenders]][:, : years + 1].toarray().T
        closing[:, surrenders] = 0
        closing[: len(values), surrenders] = values
    return Schedules(kind, opening, closing), schedule
