"""The one cash-flow engine: yearly or monthly steps, over all distinct lives and any number of scenarios at once."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from xlscr.arrays import Flags, Floats, Ints, side_by_side
from xlscr.basis.cash_flows import CashFlows
from xlscr.basis.legs import Events, Legs
from xlscr.basis.life_table import AGES
from xlscr.basis.lives import Lives
from xlscr.basis.products import Kind, Trigger
from xlscr.basis.tables import Tables

Decrements = tuple[Floats, Floats]
"""In one step, the chances of death ``[life, scenario]`` and of a lapse, for the lives that are still followed."""
Rates = Callable[[int, Ints, Ints], Floats]
"""``rates(year, sex, age)`` gives q[life, scenario] in a projection year, counted from 0."""
_Years = int | Ints
"""One year, or a column of years, which puts one more axis in front."""


class Followed(Protocol):
    """Lives and the events on them, for so many years: the legs of a piece, or the pool of a book."""

    @property
    def lives(self) -> Lives: ...
    @property
    def events(self) -> Events: ...
    @property
    def years(self) -> int: ...


@dataclass(frozen=True)
class Shock:
    """A departure from the best estimate. Changes to mortality, expenses and lapses are relative and lasting."""

    mortality: float = 0.0
    first_year_mortality: float = 0.0
    experience: float = 0.0
    expenses: float = 0.0
    expense_inflation: float = 0.0
    lapses: float = 0.0
    largest_lapse_fall: float = 1.0


@dataclass(frozen=True, eq=False)
class Assumptions:
    """What the engine projects under. ``experience[sex, age]`` multiplies q. Inflation is one rate, or one a step.

    ``moved`` gives scenarios of the first table. A life on another table gets the same relative change in q.
    """

    tables: Tables
    moved: Rates | None = None
    scenarios: int = 1
    experience: Floats | None = None
    expense_inflation: Floats | float = 0.0
    shock: Shock = field(default_factory=Shock)


def leg_values(legs: Legs, assumptions: Assumptions, discount: Floats) -> Floats:
    """The present value of each leg, in a single scenario. ``discount`` is by time, or ``[time, schedule]``."""
    amounts, values, count = Amounts(legs, assumptions, discount), np.zeros(len(legs)), -1
    running = np.append(legs.running[0], legs.running.repeat(legs.steps)).tolist()
    for time, state in enumerate(states(legs, assumptions)):
        if running[time] != count:
            count = running[time]
            schedule, place, so_far = legs.schedule[:count], legs.place[:count], values[:count]
            joint, partner = (each[: legs.joint[0].searchsorted(count)] for each in legs.joint)
        paid = state.take(place)
        if len(joint):
            paid[joint] *= state.take(partner)
        paid *= amounts.due(time).take(schedule)
        so_far += paid
    return values


def cash_flows(legs: Legs, holding: Floats, assumptions: Assumptions) -> CashFlows:
    """The expected payments on a ``holding`` of each leg, in a single scenario."""
    by_schedule, amounts = csr_array(pooled(legs, holding).T), Amounts(legs, assumptions)
    of_kind = 1.0 * (legs.schedules.kind == np.arange(len(Kind))[:, None])
    start, end = np.empty((2, len(Kind), len(legs.times)))
    chances, span = event_chances(legs, assumptions), side_by_side(max(by_schedule.shape))
    for first in range(0, len(legs.times), span):
        held = by_schedule @ np.concatenate([*islice(chances, span)], axis=1)
        times = range(first, first + held.shape[1])
        for flows, paid in ((start, amounts.opening), (end, amounts.closing)):
            flows[:, first : times.stop] = of_kind @ (held * np.array([*map(paid, times)]).T)
    return CashFlows(start[:, :-1], end[:, 1:], legs.steps)


def death_rates(assumptions: Assumptions, lives: Lives, year: int) -> Floats:
    """The yearly q[life, scenario] of lives ``in_years``, with their own factors, the experience and the shock."""
    return _adjusted(_on_tables(assumptions, lives, year), assumptions, lives, year, is_first=False)


def _adjusted(q: Floats, assumptions: Assumptions, lives: Lives, year: _Years, *, is_first: Flags | bool) -> Floats:
    factor, shock = lives.mortality_factor, assumptions.shock
    if lives.timeline.series:
        factor = factor * lives.timeline.values[lives.factor_track + year]
    if assumptions.experience is not None:
        experience = assumptions.experience[lives.sex, np.minimum(lives.age + year, AGES - 1)]
        factor = factor * np.maximum(experience + shock.experience, 0)
    elif shock.experience:
        factor = factor * max(1 + shock.experience, 0)
    is_shocked = shock.first_year_mortality or shock.mortality
    if not (is_shocked or (factor != 1).any()):
        return q
    adjusted = q * factor[..., None]
    np.minimum(adjusted, 1, out=adjusted)
    if is_shocked:
        extra = shock.first_year_mortality * np.asarray(is_first)[..., None]
        adjusted = np.minimum(adjusted * (1 + shock.mortality) + extra, 1)
    adjusted[q >= 1] = 1  # nothing moves the table's closing age
    return adjusted


def _on_tables(assumptions: Assumptions, lives: Lives, year: _Years) -> Floats:
    tables, age = assumptions.tables, lives.age + lives.age_shift + year

    def best() -> Floats:
        return tables.rates(lives.table, lives.epoch + year, lives.sex, age, lives.since_selection + year)

    if assumptions.moved is None:
        return best()
    moved = assumptions.moved(int(year), lives.sex, np.minimum(age, tables.all[0].oldest_age))
    if len(tables.all) == 1 or not lives.table.any():
        return moved
    own, central = best(), tables.all[0].rates(year, lives.sex, age)
    return np.where(own < 1, np.minimum(own * moved / central, 1), 1.0)


def lapse_rates(assumptions: Assumptions, lives: Lives, year: _Years) -> Floats:
    """The yearly rates of lives ``in_years``, whether or not they can still lapse."""
    lapse, shock = lives.lapse_rate * lives.timeline.values[lives.lapse_track + year], assumptions.shock
    return np.minimum(lapse + np.maximum(lapse * shock.lapses, -shock.largest_lapse_fall), 1) if shock.lapses else lapse


def decrements(
    lives: Lives, cases: Sequence[Assumptions], *, starts_anew: bool = False
) -> Callable[[int], list[list[Decrements]]]:
    """For a year, ``[case][step]``. The cases differ only in their shocks. If the shock ``starts_anew``, every year is
    its first. Factors and shocks act on the yearly rates, whose force is even over the year.

    A small book's rates are worked out for many years at once, which takes little longer than for one.
    """
    steps, last = lives.steps, len(lives.by_year) - 1
    span = 1 if cases[0].moved else min(side_by_side(len(lives) * steps), last + 1)

    @lru_cache(maxsize=1)
    def from_year(first: int) -> list[Decrements]:
        """For each case, by step of the span."""
        count, spells = lives.by_year[min(first, last)]
        year = first if span == 1 else first + np.arange(span)[:, None]
        on_tables, can_lapse, found = _on_tables(cases[0], spells, year), first < lives.lapse_years, []
        step = first * steps + np.arange(span * steps)[:, None]
        if steps > 1:
            of = (np.arange(span)[:, None, None] * len(spells) + lives.spells.of[:, :count]).reshape(len(step), -1)
            dying, lapsing = (np.where(step < until[:count], of, -1) for until in (lives.followed, lives.lapse_steps))
        for each in cases:
            q = _adjusted(on_tables, each, spells, year, is_first=starts_anew or year == 0)
            q, lapse = q.reshape(span, len(spells), q.shape[-1]), lapse_rates(each, spells, year) if can_lapse else None
            if lapse is None:
                lapse = np.zeros((len(step), count))
            else:
                lapse = lapse * (step < spells.lapse_steps) if steps == 1 else _per_step(lapse, steps).take(lapsing)
            found.append((q if steps == 1 else _per_step(q, steps, q.shape[-1]).take(dying, axis=0), lapse))
        return found

    def in_year(year: int) -> list[list[Decrements]]:
        count, first = lives.by_year[min(year, last)][0], year % span * steps
        return [
            [(q[step, :count], lapse[step, :count]) for step in range(first, first + steps)]
            for q, lapse in from_year(year - year % span)
        ]

    return in_year


def _per_step(yearly: Floats, steps: int, scenarios: int = 1) -> Floats:
    """1 - (1 - q)^(1/steps) as ``[year and spell, scenario]``, with a last row of zeros."""
    yearly = yearly.reshape(-1, scenarios)
    found = np.zeros((len(yearly) + 1, scenarios))
    with np.errstate(divide="ignore"):
        found[:-1] = -np.expm1(np.log1p(-yearly) / steps)
    return found


def passage(lives: Lives, steps: Iterable[Decrements], scenarios: int = 1) -> Iterator[Floats]:
    """Before these steps and after each, the chance ``[trigger, life, scenario]``, partners aside. Lapses follow
    deaths. It is one array, updated in place."""
    state = np.zeros((len(Trigger), len(lives), scenarios))
    state[Trigger.IN_FORCE] = 1
    yield state
    can_lapse, count = lives.lapse_years > 0, -1
    for q, lapse in steps:
        if len(q) != count:
            count = len(q)
            in_force, deaths, lapses, dead = state[:, :count]
        np.multiply(in_force, q, out=deaths)
        in_force -= deaths
        dead += deaths
        if can_lapse:
            np.multiply(in_force, lapse[:, None], out=lapses)
            in_force -= lapses
        yield state


def states(legs: Followed, assumptions: Assumptions) -> Iterator[Floats]:
    """The passage from time 0 to the end."""
    return passage(legs.lives, each_step(legs.lives, assumptions, legs.years), assumptions.scenarios)


def each_step(lives: Lives, assumptions: Assumptions, years: int) -> Iterator[Decrements]:
    rates = decrements(lives, [assumptions])
    return (step for year in range(years) for step in rates(year)[0])


def event_chances(legs: Followed, assumptions: Assumptions) -> Iterator[Floats]:
    """At each time, the chance ``[event, scenario]``. A member and a partner die independently."""
    events = legs.events
    places = events.trigger * len(legs.lives) + events.life
    for state in states(legs, assumptions):
        chance = state.reshape(-1, state.shape[2]).take(places, axis=0)
        if len(events.partner):
            chance[: len(events.partner)] *= state[Trigger.IN_FORCE].take(events.partner, axis=0)
        yield chance


def expense_levels(assumptions: Assumptions, years: int, steps: int) -> Floats:
    """By time, over today's."""
    shock = assumptions.shock
    growth = 1 + np.resize(assumptions.expense_inflation, years * steps) + shock.expense_inflation
    return (1 + shock.expenses) * np.cumprod(np.append(1, growth)) ** (1 / steps)


class Amounts:
    """What each schedule pays at a time, with expenses at their assumed level, times the ``discount`` of that time."""

    def __init__(self, legs: Legs, assumptions: Assumptions, discount: Floats | None = None) -> None:
        schedules, levels = legs.schedules, expense_levels(assumptions, legs.years, legs.steps)
        expenses = np.flatnonzero(schedules.kind == Kind.EXPENSES)
        prices = (np.ones(len(levels)) if discount is None else discount[: len(levels)]).reshape(len(levels), -1)
        span = self._span = side_by_side(len(schedules.kind))

        @lru_cache(maxsize=2)
        def block(number: int) -> tuple[Floats, Floats, Floats]:
            times = slice(number * span, (number + 1) * span)
            opening, closing = schedules.opening[times] * prices[times], schedules.closing[times] * prices[times]
            opening[:, expenses] *= levels[times, None]
            return opening, closing, opening + closing

        self._block = block

    def opening(self, time: int) -> Floats:
        return self._block(time // self._span)[0][time % self._span]

    def closing(self, time: int) -> Floats:
        return self._block(time // self._span)[1][time % self._span]

    def due(self, time: int) -> Floats:
        return self._block(time // self._span)[2][time % self._span]


def pooled(legs: Legs, holding: Floats) -> csr_array:
    """A holding of each leg, as ``[event, schedule]``."""
    size = len(legs.events), len(legs.schedules.kind)
    return csr_array((holding, (legs.event, legs.schedule)), shape=size)
