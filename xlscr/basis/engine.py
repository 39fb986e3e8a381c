"""The one cash-flow engine: yearly steps, over all distinct lives and any number of scenarios at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array

from xlscr.arrays import Floats, Ints, unless_rounding
from xlscr.basis.legs import Legs, Lives
from xlscr.basis.products import Kind, Trigger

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
    """What the engine projects under. ``experience[sex, age]`` multiplies q."""

    rates: Rates
    scenarios: int = 1
    experience: Floats | None = None
    expense_inflation: float = 0.0
    shock: Shock = field(default_factory=Shock)


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Expected outgo ``[kind, year]`` at the start and at the end of each year. Premiums are negative."""

    start: Floats
    end: Floats

    def present_values(self, discount: Floats) -> Floats:
        """``[kind, year]``, given the discount factors of the times 0, 1, ..."""
        return self.start * discount[:-1] + self.end * discount[1:]

    def liabilities(self, discount: Floats) -> Floats:
        """At each time from 0, the value at today's forward rates of the years that follow."""
        yearly = self.present_values(discount)
        net, gross = (np.cumsum(each.sum(axis=0)[::-1])[::-1] for each in (yearly, np.abs(yearly)))
        return np.append(unless_rounding(net, gross), 0.0) / discount

    def later_liabilities(self, prices: Floats) -> Floats:
        """The same under ``prices[time, due]``, for each time at which a year begins."""
        return np.array([self.liabilities(discount)[time] for time, discount in enumerate(prices)])

    def by_time(self, kinds: slice | list[int] = slice(None)) -> Floats:
        """All that is due at each of the times 0, 1, ..."""
        return np.append(self.start[kinds].sum(axis=0), 0) + np.append(0, self.end[kinds].sum(axis=0))


def leg_values(legs: Legs, assumptions: Assumptions, discount: Floats) -> Floats:
    """The present value of each leg, in a single scenario."""
    due = np.add(*amounts(legs, assumptions)) * discount[:, None]
    values = np.zeros(len(legs.event))
    for time, chance in enumerate(event_chances(legs, assumptions)):
        values += chance[:, 0][legs.event] * due[time][legs.schedule]
    return values


def cash_flows(legs: Legs, holding: Floats, assumptions: Assumptions) -> CashFlows:
    """The expected payments on a ``holding`` of each leg, in a single scenario."""
    opening_and_closing = amounts(legs, assumptions)
    by_schedule = pooled(legs, holding).T
    flows = np.zeros((2, len(Kind), legs.years + 1))
    for time, chance in enumerate(event_chances(legs, assumptions)):
        held = by_schedule @ chance[:, 0]
        for flow, amount in zip(flows, opening_and_closing, strict=True):
            flow[:, time] = np.bincount(legs.schedules.kind, held * amount[time], len(Kind))
    return CashFlows(flows[0, :, :-1], flows[1, :, 1:])


def scenario_flows(legs: Legs, by_event: csr_array, assumptions: Assumptions) -> Floats:
    """Net outgo ``[time, scenario]`` on a ``pooled`` holding. The work does not grow with the number of policies."""
    due = np.add(*amounts(legs, assumptions))
    flows = np.empty((legs.years + 1, assumptions.scenarios))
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


def death_rates(assumptions: Assumptions, year: int, sex: Ints, age: Ints, factor: Floats, *, is_first: bool) -> Floats:
    """q[life, scenario], with each life's own factor, the experience factors and the shock."""
    q, shock = assumptions.rates(year, sex, age), assumptions.shock
    experience = 1.0 if assumptions.experience is None else assumptions.experience[sex, age]
    factor = (factor * np.maximum(experience + shock.experience, 0))[:, None]
    extra = shock.first_year_mortality * is_first
    if not (extra or shock.mortality or (factor != 1).any()):
        return q
    adjusted = np.minimum(q * factor, 1) * (1 + shock.mortality) + extra
    return np.where(q < 1, np.minimum(adjusted, 1), 1.0)  # nothing moves the table's closing age


def decrements(lives: Lives, assumptions: Assumptions, year: int, *, is_first: bool) -> tuple[Floats, Floats]:
    """q[life, scenario] and the lapse rate, for the lives that are still followed in this year."""
    shock, followed = assumptions.shock, slice(np.count_nonzero(lives.years > year))
    sex, age, factor = lives.sex[followed], lives.age[followed] + year, lives.mortality_factor[followed]
    q = death_rates(assumptions, year, sex, age, factor, is_first=is_first)
    lapse = lives.lapse_rate[followed] * (lives.lapse_years[followed] > year)
    return q, np.minimum(lapse + np.maximum(lapse * shock.lapses, -shock.largest_lapse_fall), 1)


def states(legs: Legs, assumptions: Assumptions) -> Iterator[Floats]:
    """At times 0, 1, ..., the chance ``[trigger, life, scenario]``, partners aside. One array, updated in place."""
    state = np.zeros((len(Trigger), len(legs.lives), assumptions.scenarios))
    state[Trigger.IN_FORCE] = 1
    yield state
    can_lapse = legs.lives.lapse_years.any()
    for year in range(legs.years):
        q, lapse = decrements(legs.lives, assumptions, year, is_first=year == 0)
        in_force, deaths, lapses, dead = state[:, : len(q)]
        np.multiply(in_force, q, out=deaths)
        in_force -= deaths
        dead += deaths
        if can_lapse:
            np.multiply(in_force, lapse[:, None], out=lapses)
            in_force -= lapses
        yield state


def event_chances(legs: Legs, assumptions: Assumptions) -> Iterator[Floats]:
    """At times 0, 1, ..., the chance ``[event, scenario]``. A member and a partner die independently."""
    events = legs.events
    for state in states(legs, assumptions):
        chance = state[events.trigger, events.life]
        chance[: len(events.partner)] *= state[Trigger.IN_FORCE, events.partner]
        yield chance


def amounts(legs: Legs, assumptions: Assumptions) -> tuple[Floats, Floats]:
    """The schedules' opening and closing amounts, with expenses at their assumed level."""
    schedules, shock = legs.schedules, assumptions.shock
    growth = 1 + assumptions.expense_inflation + shock.expense_inflation
    opening = schedules.opening.copy()
    opening[:, schedules.kind == Kind.EXPENSES] *= (1 + shock.expenses) * growth ** np.arange(legs.years + 1)[:, None]
    return opening, schedules.closing


def pooled(legs: Legs, holding: Floats) -> csr_array:
    """A holding of each leg, as ``[event, schedule]``."""
    size = len(legs.events), len(legs.schedules.kind)
    return csr_array((holding, (legs.event, legs.schedule)), shape=size)
