"""Contracts broken into legs, so that whatever they have in common is projected once.

A leg pays one schedule of amounts whenever one event holds. An event is a trigger on a life,
together with a partner's survival for a survivor's pension. A million policies share a few
hundred lives and a few thousand schedules.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from xlscr.arrays import Flags, Floats, Ints, distinct, largest_by_group, longest_first
from xlscr.basis.lives import Lives, members, partners
from xlscr.basis.portfolio import Terms
from xlscr.basis.products import Kind, Stream, Trigger, streams
from xlscr.basis.schedules import Columns, Schedules, schedules_of
from xlscr.basis.tables import Tables


@dataclass(frozen=True, eq=False)
class Events:
    """The distinct events. The first ``len(partner)`` of them also need that partner to be alive."""

    trigger: Ints
    life: Ints
    partner: Ints

    def __len__(self) -> int:
        return len(self.life)


@dataclass(frozen=True, eq=False)
class Legs:
    """The distinct legs, the longest first, and ``[shape, leg]`` what a unit of amount, premium or expense holds of
    each. ``per_commission`` is per unit of premium, and ``per_cession`` per unit of reinsurance premium."""

    lives: Lives
    events: Events
    schedules: Schedules
    event: Ints
    schedule: Ints
    per_amount: csr_array
    per_premium: csr_array
    per_commission: csr_array
    per_expense: csr_array
    per_cession: csr_array

    def __len__(self) -> int:
        return len(self.event)

    @property
    def steps(self) -> int:
        """In a year."""
        return self.lives.steps

    @property
    def years(self) -> int:
        return len(self.schedules.at_once)

    @property
    def times(self) -> Floats:
        """Of the borders between the steps, in years."""
        return np.arange(self.years * self.steps + 1) / self.steps

    @cached_property
    def kind(self) -> Ints:
        return self.schedules.kind[self.schedule]

    @cached_property
    def life(self) -> Ints:
        return self.events.life[self.event]

    @cached_property
    def place(self) -> Ints:
        """Of each leg's trigger and life, in a flat array ``[trigger, life]``."""
        return self.events.trigger[self.event] * len(self.lives) + self.life

    @cached_property
    def joint(self) -> tuple[Ints, Ints]:
        """The legs that need a partner to be alive, and that partner."""
        legs = np.flatnonzero(self.event < len(self.events.partner))
        return legs, self.events.partner[self.event[legs]]

    @cached_property
    def running(self) -> Ints:
        """By year, how many legs have payments then or later."""
        return np.searchsorted(-self.schedules.years[self.schedule], -np.arange(self.years))

    @cached_property
    def vests(self) -> Floats:
        """For each leg, the time in years from which the member's death makes no difference to it."""
        return self.lives.vests[self.life] / self.steps

    @property
    def technical_discount(self) -> Floats:
        """``[time, schedule]``, with a single column if all have one rate."""
        rates = np.nan_to_num(self.schedules.technical_rate)
        return (1 + rates[: None if np.ptp(rates) else 1]) ** -self.times[:, None]

    def without_lapses(self) -> "Legs":
        return replace(self, lives=self.lives.without_lapses())

    def as_priced(self) -> "Legs":
        return replace(self, lives=self.lives.as_priced())


def split_into_legs(shapes: Terms, tables: Tables, reserves: csr_array | None = None) -> Legs:
    """The legs of contracts at whole steps.

    ``reserves[shape, time]`` are what a lapse takes its share of; without them such a lapse pays nothing.
    """
    people = members(shapes, tables), partners(shapes, tables)
    lifetimes = [_lifetime(each, tables) for each in people]
    paid = (
        stream for stream in streams(shapes) if stream.where.any() and (reserves is not None or not stream.of_reserve)
    )
    parts = [_instances(stream, lifetimes[stream.trigger == Trigger.WIDOWED]) for stream in paid]
    rows = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    lives, member, partner = _lives(rows, people, tables)
    events, event = events_of(rows["trigger"], member, partner)
    schedules, schedule = schedules_of(rows, shapes, reserves)
    first, leg = distinct([event, schedule])
    first, leg = longest_first(first, leg, schedules.years[schedule[first]])

    def holding(chosen: Flags) -> csr_array:
        places = rows["shape"][chosen], leg[chosen]
        return csr_array((rows["share"][chosen], places), shape=(len(shapes), len(first)))

    ceded = rows["to_reinsurer"]
    others = ((rows["kind"] == kind) & ~ceded for kind in (Kind.PREMIUMS, Kind.COMMISSIONS, Kind.EXPENSES))
    held = map(holding, (rows["kind"] >= Kind.ANNUITIES, *others, ceded))
    return Legs(lives, events, schedules, event[first], schedule[first], *held)


def _lifetime(lives: Lives, tables: Tables) -> Ints:
    """The steps after which nobody is left, up to the next whole year."""
    return np.maximum(tables.oldest_age + 1 - lives.age // lives.steps - lives.age_shift, 1) * lives.steps


def _instances(stream: Stream, lifetime: Ints) -> Columns:
    """One row for each contract that has the stream, from its first instalment to the last that anyone can get."""
    outlasts = (stream.vests < lifetime) & (stream.trigger == Trigger.IN_FORCE)
    last = np.minimum(stream.last, np.where(outlasts, np.inf, lifetime * stream.ticks - stream.in_advance))
    where = stream.where & (last >= stream.first)
    first, last = np.where(where, stream.first, 0).astype(np.int64), np.where(where, last, -1).astype(np.int64)
    if stream.every > 1:
        anchor = np.where(where, stream.anchor, 0).astype(np.int64)
        first, last = first + (anchor - first) % stream.every, last - (last - anchor) % stream.every
    shape = np.flatnonzero(where & (last >= first))
    columns = {name: each for name, each in vars(stream).items() if name not in ("where", "anchor")}
    columns |= {"first": first, "last": last}
    rows = {name: value[shape] if np.ndim(value) else np.full(len(shape), value) for name, value in columns.items()}
    rows["steps"] = np.ceil((rows["last"] + rows["in_advance"]) / rows["ticks"]).astype(np.int64)
    return rows | {"shape": shape}


def _lives(rows: Columns, people: tuple[Lives, Lives], tables: Tables) -> tuple[Lives, Ints, Ints]:
    """The distinct lives, with each row's member and partner among them (-1 without a partner)."""
    shape, joint = rows["shape"], np.flatnonzero(rows["trigger"] == Trigger.WIDOWED)
    with_partner, couple = np.unique(shape[joint], return_inverse=True)
    own, theirs = people[0].columns(), people[1].take(with_partner).columns()
    everyone = people[0].changed({name: np.concatenate([own[name], theirs[name]]) for name in own})
    person = np.concatenate([shape, len(people[0]) + couple])
    vests = np.concatenate([rows["vests"], np.full(len(joint), np.inf)])
    needed = np.minimum(np.concatenate([rows["steps"], rows["steps"][joint]]), vests)
    needed = np.minimum(needed, _lifetime(everyone, tables)[person]).astype(np.int64)
    first, life = distinct([distinct(everyone.columns().values())[1][person], vests])
    followed = largest_by_group(life, needed, len(first))
    first, life = longest_first(first, life, followed)
    partner = np.full(len(shape), -1)
    partner[joint] = life[len(shape) :]
    lives = replace(everyone.take(person[first]), vests=vests[first], followed=-np.sort(-followed))
    return lives, life[: len(shape)], partner


def events_of(trigger: Ints, member: Ints, partner: Ints) -> tuple[Events, Ints]:
    """The distinct events, and that of each row. A row without a partner has -1."""
    first, event = distinct([trigger, member, partner])
    first, event = longest_first(first, event, 1 * (partner[first] >= 0))
    return Events(trigger[first], member[first], partner[first][partner[first] >= 0]), event
