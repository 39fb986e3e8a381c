"""The one cash-flow engine: yearly or monthly steps, over all distinct lives and any number of scenarios at once."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array

from xlscr.arrays import Floats, Ints
from xlscr.basis.cash_flows import CashFlows
from xlscr.basis.legs import Legs
from xlscr.basis.life_table import AGES
from xlscr.basis.lives import Lives
from xlscr.basis.products import Kind, Trigger
from xlscr.basis.tables import Tables

Decrements = tuple[Floats, Floats]
"""In one step, the chances of death ``[life, scenario]`` and of a lapse, for the lives that are still followed."""
Rates = Callable[[int, Ints, Ints], Floats]
"""``rates(year, sex, age)`` gives q[life, scenario] in a projection year, counted from 0."""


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
    due = np.add(*amounts(legs, assumptions)) * discount.reshape(len(discount), -1)
    values = np.zeros(len(legs))
    for time, state in enumerate(states(legs, assumptions)):
        count = legs.running[max(time - 1, 0) // legs.steps]
        values[:count] += _leg_chances(legs, state, count) * due[time].take(legs.schedule[:count])
    return values


def cash_flows(legs: Legs, holding: Floats, assumptions: Assumptions) -> CashFlows:
    """The expected payments on a ``holding`` of each leg, in a single scenario."""
    by_schedule = pooled(legs, holding).T
    held = np.array([by_schedule @ chance[:, 0] for chance in event_chances(legs, assumptions)])
    of_kind = 1.0 * (legs.schedules.kind == np.arange(len(Kind))[:, None])
    start, end = (of_kind @ (held * amount).T for amount in amounts(legs, assumptions))
    return CashFlows(start[:, :-1], end[:, 1:], legs.steps)


def scenario_flows(legs: Legs, by_event: csr_array, assumptions: Assumptions) -> Floats:
    """Net outgo ``[time, scenario]`` on a ``pooled`` holding. The work does not grow with the number of policies."""
    due = np.add(*amounts(legs, assumptions))
    flows = np.empty((len(due), assumptions.scenarios))
    events, joint = legs.events, slice(len(legs.events.partner))
    single = slice(joint.stop, None)
    for time, state in enumerate(states(legs, assumptions)):
        weight = by_event @ due[time]
        paying = single.start + np.flatnonzero(weight[single])
        flows[time] = weight[paying] @ state[events.trigger[paying], events.life[paying]]
        if (paying := np.flatnonzero(weight[joint])).size:
            widowed = state[Trigger.WIDOWED, events.life[paying]]
            widowed *= state[Trigger.IN_FORCE, events.partner[paying]]
            flows[time] += weight[paying] @ widowed
    return flows


def death_rates(assumptions: Assumptions, lives: Lives, year: int, *, is_first: bool = False) -> Floats:
    """The yearly q[life, scenario] of lives ``in_years``, with their own factors, the experience and the shock."""
    q, shock = _on_tables(assumptions, lives, year), assumptions.shock
    factor = lives.mortality_factor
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
    adjusted = np.minimum(q * factor[:, None], 1) * (1 + shock.mortality) + extra
    return np.where(q < 1, np.minimum(adjusted, 1), 1.0)  # nothing moves the table's closing age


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


def decrements(lives: Lives, assumptions: Assumptions, year: int, *, is_first: bool) -> Iterator[Decrements]:
    """For each step of a year. Factors and shocks act on the yearly rates, whose force is even over the year."""
    count, spells = lives.by_year[min(year, len(lives.by_year) - 1)]
    q = death_rates(assumptions, spells, year, is_first=is_first)
    lapse = lapse_rates(assumptions, spells, year) if year < lives.lapse_years else np.zeros(len(spells))
    if lives.steps == 1:
        yield q, lapse * (year < spells.lapse_steps)
        return
    of, step = lives.spells.of[:, :count], year * lives.steps + np.arange(lives.steps)[:, None]
    q, lapse = _per_step(q, lives.steps), _per_step(lapse, lives.steps)
    dying, lapsing = (np.where(step < until[:count], of, -1) for until in (lives.followed, lives.lapse_steps))
    for spell, chance in zip(dying, lapse.take(lapsing), strict=True):
        yield q.take(spell, axis=0), chance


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


def states(legs: Legs, assumptions: Assumptions) -> Iterator[Floats]:
    """The passage from time 0 to the end."""
    years = (decrements(legs.lives, assumptions, year, is_first=year == 0) for year in range(legs.years))
    return passage(legs.lives, (step for year in years for step in year), assumptions.scenarios)


def event_chances(legs: Legs, assumptions: Assumptions) -> Iterator[Floats]:
    """At each time, the chance ``[event, scenario]``. A member and a partner die independently."""
    events = legs.events
    for state in states(legs, assumptions):
        chance = state[events.trigger, events.life]
        chance[: len(events.partner)] *= state[Trigger.IN_FORCE, events.partner]
        yield chance


def _leg_chances(legs: Legs, state: Floats, count: int) -> Floats:
    """In a state of one scenario, the chances of the first legs' events."""
    chance, (joint, partner) = state.take(legs.place[:count]), legs.joint
    if held := joint.searchsorted(count):
        chance[joint[:held]] *= state.take(partner[:held])
    return chance


def expense_levels(legs: Legs, assumptions: Assumptions) -> Floats:
    """By time, over today's."""
    shock, count = assumptions.shock, legs.years * legs.steps
    growth = 1 + np.resize(assumptions.expense_inflation, count) + shock.expense_inflation
    return (1 + shock.expenses) * np.cumprod(np.append(1, growth)) ** (1 / legs.steps)


def amounts(legs: Legs, assumptions: Assumptions) -> tuple[Floats, Floats]:
    """The schedules' opening and closing amounts, with expenses at their assumed level."""
    schedules = legs.schedules
    levels = np.where(schedules.kind == Kind.EXPENSES, expense_levels(legs, assumptions)[:, None], 1)
    return schedules.opening * levels, schedules.closing


def pooled(legs: Legs, holding: Floats) -> csr_array:
    """A holding of each leg, as ``[event, schedule]``."""
    size = len(legs.events), len(legs.schedules.kind)
    return csr_array((holding, (legs.event, legs.schedule)), shape=size)
