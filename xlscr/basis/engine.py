"""The one cash-flow engine: yearly or monthly steps, over all distinct lives and any number of scenarios at once."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from xlscr.arrays import Floats, Ints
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
    amounts, values = Amounts(legs, assumptions, discount), np.zeros(len(legs))
    for time, state in enumerate(states(legs, assumptions)):
        count = legs.running[max(time - 1, 0) // legs.steps]
        paid = amounts.due(time).take(legs.schedule[:count])
        paid *= _leg_chances(legs, state, count)
        values[:count] += paid
    return values


def cash_flows(legs: Legs, holding: Floats, assumptions: Assumptions) -> CashFlows:
    """The expected payments on a ``holding`` of each leg, in a single scenario."""
    by_schedule, amounts = csr_array(pooled(legs, holding).T), Amounts(legs, assumptions)
    of_kind = 1.0 * (legs.schedules.kind == np.arange(len(Kind))[:, None])
    start, end = np.empty((2, len(Kind), len(legs.times)))
    for time, chance in enumerate(event_chances(legs, assumptions)):
        held = by_schedule @ chance[:, 0]
        start[:, time], end[:, time] = (
            of_kind @ (held * amounts.opening(time)),
            of_kind @ (held * amounts.closing(time)),
        )
    return CashFlows(start[:, :-1], end[:, 1:], legs.steps)


def death_rates(assumptions: Assumptions, lives: Lives, year: int) -> Floats:
    """The yearly q[life, scenario] of lives ``in_years``, with their own factors, the experience and the shock."""
    return _adjusted(_on_tables(assumptions, lives, year), assumptions, lives, year, is_first=False)


def _adjusted(q: Floats, assumptions: Assumptions, lives: Lives, year: int, *, is_first: bool) -> Floats:
    factor, shock = lives.mortality_factor, assumptions.shock
    if lives.timeline.series:
        factor = factor * lives.timeline.values[lives.factor_track + year]
    if assumptions.experience is not None:
        experience = assumptions.experience[lives.sex, np.minimum(lives.age + year, AGES - 1)]
        factor = factor * np.maximum(experience + shock.experience, 0)
    elif shock.experience:
        factor = factor * max(1 + shock.experience, 0)
    extra = shock.first_year_mortality * is_first
    if not (extra or shock.mortality or (factor != 1).any()):
        return q
    adjusted = np.minimum(q * factor[:, None], 1)
    if extra or shock.mortality:
        adjusted = np.minimum(adjusted * (1 + shock.mortality) + extra, 1)
    adjusted[q >= 1] = 1  # nothing moves the table's closing age
    return adjusted


def _on_tables(assumptions: Assumptions, lives: Lives, year: int) -> Floats:
    tables, age = assumptions.tables, lives.age + lives.age_shift + year

    def best() -> Floats:
        return tables.rates(lives.table, lives.epoch + year, lives.sex, age, lives.since_selection + year)

    if assumptions.moved is None:
        return best()
    moved = assumptions.moved(year, lives.sex, np.minimum(age, tables.all[0].oldest_age))
    if not lives.table.any():
        return moved
    own, central = best(), tables.all[0].rates(year, lives.sex, age)
    return np.where(own < 1, np.minimum(own * moved / central, 1), 1.0)


def lapse_rates(assumptions: Assumptions, lives: Lives, year: int) -> Floats:
    """The yearly rates of lives ``in_years``, whether or not they can still lapse."""
    lapse, shock = lives.lapse_rate * lives.timeline.values[lives.lapse_track + year], assumptions.shock
    return np.minimum(lapse + np.maximum(lapse * shock.lapses, -shock.largest_lapse_fall), 1) if shock.lapses else lapse


def decrements(lives: Lives, assumptions: Assumptions, year: int, *, is_first: bool) -> list[Decrements]:
    """For each step of a year. Factors and shocks act on the yearly rates, whose force is even over the year."""
    return next(decrements_under(lives, [assumptions], year, is_first=is_first))


def decrements_under(
    lives: Lives, cases: Sequence[Assumptions], year: int, *, is_first: bool
) -> Iterator[list[Decrements]]:
    """The same for several assumptions that differ only in their shocks."""
    count, spells = lives.by_year[min(year, len(lives.by_year) - 1)]
    on_tables, can_lapse = _on_tables(cases[0], spells, year), year < lives.lapse_years
    if lives.steps > 1:
        of, step = lives.spells.of[:, :count], year * lives.steps + np.arange(lives.steps)[:, None]
        dying, lapsing = (np.where(step < until[:count], of, -1) for until in (lives.followed, lives.lapse_steps))
    for each in cases:
        q = _adjusted(on_tables, each, spells, year, is_first=is_first)
        lapse = lapse_rates(each, spells, year) if can_lapse else np.zeros(len(spells))
        if lives.steps == 1:
            yield [(q, lapse * (year < spells.lapse_steps))]
        else:
            lapses = _per_step(lapse, lives.steps).take(lapsing) if can_lapse else [lapse[:count]] * lives.steps
            yield list(zip(_per_step(q, lives.steps).take(dying, axis=0), lapses, strict=True))


def _per_step(yearly: Floats, steps: int) -> Floats:
    """1 - (1 - q)^(1/steps), with a last row of zeros."""
    found = np.zeros((len(yearly) + 1, *yearly.shape[1:]))
    with np.errstate(divide="ignore"):
        found[:-1] = -np.expm1(np.log1p(-yearly) / steps)
    return found


def passage(lives: Lives, steps: Iterable[Decrements], scenarios: int = 1) -> Iterator[Floats]:
    """Before these steps and after each, the chance ``[trigger, life, scenario]``, partners aside. Lapses follow
    deaths.
    It is one array, updated in place."""
    state = np.zeros((len(Trigger), len(lives), scenarios))
    state[Trigger.IN_FORCE] = 1
    yield state
    can_lapse = lives.lapse_years > 0
    for q, lapse in steps:
        in_force, deaths, lapses, dead = state[:, : len(q)]
        np.multiply(in_force, q, out=deaths)
        in_force -= deaths
        dead += deaths
        if can_lapse:
            np.multiply(in_force, lapse[:, None], out=lapses)
            in_force -= lapses
        yield state


def states(legs: Followed, assumptions: Assumptions) -> Iterator[Floats]:
    """The passage from time 0 to the end."""
    years = (decrements(legs.lives, assumptions, year, is_first=year == 0) for year in range(legs.years))
    return passage(legs.lives, (step for year in years for step in year), assumptions.scenarios)


def event_chances(legs: Followed, assumptions: Assumptions) -> Iterator[Floats]:
    """At each time, the chance ``[event, scenario]``. A member and a partner die independently."""
    events = legs.events
    places = events.trigger * len(legs.lives) + events.life
    for state in states(legs, assumptions):
        chance = state.reshape(-1, state.shape[2]).take(places, axis=0)
        chance[: len(events.partner)] *= state[Trigger.IN_FORCE].take(events.partner, axis=0)
        yield chance


def _leg_chances(legs: Legs, state: Floats, count: int) -> Floats:
    """In a state of one scenario, the chances of the first legs' events."""
    chance, (joint, partner) = state.take(legs.place[:count]), legs.joint
    if held := joint.searchsorted(count):
        chance[joint[:held]] *= state.take(partner[:held])
    return chance


def expense_levels(assumptions: Assumptions, years: int, steps: int) -> Floats:
    """By time, over today's."""
    shock = assumptions.shock
    growth = 1 + np.resize(assumptions.expense_inflation, years * steps) + shock.expense_inflation
    return (1 + shock.expenses) * np.cumprod(np.append(1, growth)) ** (1 / steps)


class Amounts:
    """What each schedule pays at a time, with expenses at their assumed level, times the ``discount`` of that time."""

    def __init__(self, legs: Legs, assumptions: Assumptions, discount: Floats | None = None) -> None:
        self._schedules, self._levels = legs.schedules, expense_levels(assumptions, legs.years, legs.steps)
        self._expenses = np.flatnonzero(legs.schedules.kind == Kind.EXPENSES)
        self._discount = np.ones(len(self._levels)) if discount is None else discount

    def opening(self, time: int) -> Floats:
        amounts = self._schedules.opening[time] * self._discount[time]
        amounts[self._expenses] *= self._levels[time]
        return amounts

    def closing(self, time: int) -> Floats:
        return self._schedules.closing[time] * self._discount[time]

    def due(self, time: int) -> Floats:
        return self.opening(time) + self.closing(time)


def pooled(legs: Legs, holding: Floats) -> csr_array:
    """A holding of each leg, as ``[event, schedule]``."""
    size = len(legs.events), len(legs.schedules.kind)
    return csr_array((holding, (legs.event, legs.schedule)), shape=size)
