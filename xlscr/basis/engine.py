"""The one cash-flow engine: yearly steps, over all distinct lives and any number of scenarios at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy.sparse import csr_array

from xlscr.arrays import Floats, Ints
from xlscr.basis.legs import Legs, Lives
from xlscr.basis.products import Kind, Trigger

Rates = Callable[[int, Ints, Ints], Floats]
"""``rates(year, sex, age)`` gives q[life, scenario] in a projection year, counted from 0."""


@dataclass(frozen=True)
class Assumptions:
    """What the engine projects under. A method shocks or simulates by replacing some of it."""

    rates: Rates
    scenarios: int = 1
    mortality_scale: float = 1.0
    first_year_mortality: float = 0.0
    expense_scale: float = 1.0
    expense_inflation: float = 0.0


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
        yearly = self.present_values(discount).sum(axis=0)
        return np.append(np.cumsum(yearly[::-1])[::-1], 0.0) / discount


def leg_values(legs: Legs, assumptions: Assumptions, discount: Floats) -> Floats:
    """The present value of each leg, in a single scenario."""
    due = np.add(*_amounts(legs, assumptions)) * discount[:, None]
    values = np.zeros(len(legs.event))
    for time, chance in enumerate(_event_chances(legs, assumptions)):
        values += chance[legs.event, 0] * due[time, legs.schedule]
    return values


def cash_flows(legs: Legs, holding: Floats, assumptions: Assumptions) -> CashFlows:
    """The expected payments on a ``holding`` of each leg, in a single scenario."""
    amounts = _amounts(legs, assumptions)
    pooled = _pooled(legs, holding).T
    flows = np.zeros((2, len(Kind), legs.years + 1))
    for time, chance in enumerate(_event_chances(legs, assumptions)):
        held = pooled @ chance[:, 0]
        for flow, amount in zip(flows, amounts, strict=True):
            flow[:, time] = np.bincount(legs.schedules.kind, held * amount[time], len(Kind))
    return CashFlows(flows[0, :, :-1], flows[1, :, 1:])


def survivors_of_openings(legs: Legs, holding: Floats, assumptions: Assumptions) -> Floats:
    """Each year's opening amounts on a ``holding`` of each leg, counted only where still due at its end."""
    pooled = _pooled(legs, holding)
    at_year_ends = islice(_event_chances(legs, assumptions), 1, None)
    opening = legs.schedules.opening
    return np.array([(pooled @ opening[year]) @ chance[:, 0] for year, chance in enumerate(at_year_ends)])


def scenario_values(legs: Legs, holding: Floats, assumptions: Assumptions, discount: Floats) -> Floats:
    """The present value of a ``holding`` of each leg, in every scenario.

    The legs are pooled by event first, so the work does not grow with the number of policies.
    """
    due = np.add(*_amounts(legs, assumptions)) * discount[:, None]
    pooled = _pooled(legs, holding)
    values = np.zeros(assumptions.scenarios)
    for time, chance in enumerate(_event_chances(legs, assumptions)):
        values += (pooled @ due[time]) @ chance
    return values


def prospective_values(legs: Legs, assumptions: Assumptions, discount: Floats) -> Iterator[tuple[int, Floats, Floats]]:
    """Backwards in time, each leg's value then: if the member is in force, and if the member has died.

    This is Thiele's recursion. Both values take the partner, if any, to be alive.
    """
    opening, closing = _amounts(legs, assumptions)
    events = legs.events
    life = events.life[legs.event]
    on = {trigger: events.trigger[legs.event] == trigger for trigger in Trigger}
    in_force, widowed = np.zeros((2, len(life)))
    yield legs.years, in_force, widowed
    for time in reversed(range(legs.years)):
        q, lapse = np.zeros((2, len(legs.lives)))
        dying, lapsing = _decrements(legs.lives, assumptions, time)
        q[: len(dying)], lapse[: len(dying)] = dying[:, 0], lapsing
        partner_survives = np.ones(len(events))
        partner_survives[: len(events.partner)] -= q[events.partner]
        carried = partner_survives[legs.event] * discount[time + 1] / discount[time]
        first, last = opening[time, legs.schedule], closing[time + 1, legs.schedule]
        q, lapse = q[life], lapse[life]

        if_dead = widowed + last * on[Trigger.WIDOWED]
        if_alive = (1 - lapse) * (in_force + last * on[Trigger.IN_FORCE]) + lapse * last * on[Trigger.LAPSE]
        expected = (1 - q) * if_alive + q * (if_dead + last * on[Trigger.DEATH])
        in_force = first * on[Trigger.IN_FORCE] + carried * expected
        widowed = first * on[Trigger.WIDOWED] + carried * if_dead
        yield time, in_force, widowed


def expected_values(
    legs: Legs, until_then: Assumptions, prospective: Iterator[tuple[int, Floats, Floats]]
) -> Iterator[tuple[int, Floats]]:
    """Backwards in time, each leg's ``prospective`` value for the survivors expected under ``until_then``."""
    states = [state[[Trigger.IN_FORCE, Trigger.WIDOWED], :, 0] for state in _states(legs, until_then)]
    events = legs.events
    for time, in_force, widowed in prospective:
        chance = states[time][:, events.life]
        chance[:, : len(events.partner)] *= states[time][0, events.partner]
        yield time, chance[0, legs.event] * in_force + chance[1, legs.event] * widowed


def _decrements(lives: Lives, assumptions: Assumptions, year: int) -> tuple[Floats, Floats]:
    """q[life, scenario] and the lapse rate, for the lives that are still followed in this year."""
    followed = slice(np.count_nonzero(lives.years > year))
    q = assumptions.rates(year, lives.sex[followed], lives.age[followed] + year)
    factor = lives.mortality_factor[followed, None]
    extra = assumptions.first_year_mortality if year == 0 else 0.0
    if extra or assumptions.mortality_scale != 1 or (factor != 1).any():
        adjusted = np.minimum(q * factor, 1) * assumptions.mortality_scale + extra
        q = np.where(q < 1, np.minimum(adjusted, 1), 1.0)  # nothing moves the table's closing age
    return q, lives.lapse_rate[followed] * (lives.lapse_years[followed] > year)


def _states(legs: Legs, assumptions: Assumptions) -> Iterator[Floats]:
    """At times 0, 1, ..., the chance ``[trigger, life, scenario]``, partners aside. One array, updated in place."""
    state = np.zeros((len(Trigger), len(legs.lives), assumptions.scenarios))
    state[Trigger.IN_FORCE] = 1
    yield state
    for year in range(legs.years):
        q, lapse = _decrements(legs.lives, assumptions, year)
        in_force, deaths, lapses, dead = state[:, : len(q)]
        np.multiply(in_force, q, out=deaths)
        in_force -= deaths
        dead += deaths
        if legs.lives.lapse_years.any():
            np.multiply(in_force, lapse[:, None], out=lapses)
            in_force -= lapses
        yield state


def _event_chances(legs: Legs, assumptions: Assumptions) -> Iterator[Floats]:
    """At times 0, 1, ..., the chance ``[event, scenario]``. A member and a partner die independently."""
    events = legs.events
    for state in _states(legs, assumptions):
        chance = state[events.trigger, events.life]
        chance[: len(events.partner)] *= state[Trigger.IN_FORCE, events.partner]
        yield chance


def _amounts(legs: Legs, assumptions: Assumptions) -> tuple[Floats, Floats]:
    """The schedules' opening and closing amounts, with expenses at their assumed level."""
    schedules = legs.schedules
    level = assumptions.expense_scale * (1 + assumptions.expense_inflation) ** np.arange(legs.years + 1)
    opening = schedules.opening.copy()
    opening[:, schedules.kind == Kind.EXPENSES] *= level[:, None]
    return opening, schedules.closing


def _pooled(legs: Legs, holding: Floats) -> csr_array:
    """The holding as ``[event, schedule]``."""
    size = len(legs.events), len(legs.schedules.kind)
    return csr_array((holding, (legs.event, legs.schedule)), shape=size)
