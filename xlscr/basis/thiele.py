"""The engine's legs, valued backwards from the last year by Thiele's recursion: reserves and sums at risk."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from xlscr.arrays import Floats
from xlscr.basis import engine
from xlscr.basis.engine import Assumptions, Decrements, amounts, decrements, passage, states
from xlscr.basis.legs import Legs
from xlscr.basis.products import Kind, Trigger


@dataclass(frozen=True, eq=False)
class Prospect:
    """Each leg at one time, before that time's opening payment, with the partner (if any) alive.

    ``in_force`` and ``widowed`` are its value in these two states. ``dying`` is each life's chance of dying in force
    before the next prospect.
    """

    time: int
    in_force: Floats
    widowed: Floats
    dying: Floats


def prospects(
    legs: Legs, assumptions: Assumptions, discount: Floats, *, every_step: bool = False
) -> Iterator[Prospect]:
    """From the last year back to time 0, as each year begins or at ``every_step``; ``time`` counts those.

    At each time, the assumptions' shock is one that starts then. ``discount`` is by step, or ``[step, schedule]``.
    """
    shock, span, discount = assumptions.shock, 1 if every_step else legs.steps, discount.reshape(len(discount), -1)
    opening, closing = (each * discount for each in amounts(legs, assumptions))
    usual = replace(assumptions, shock=replace(shock, expense_inflation=0))
    extra_inflation = engine.expense_levels(legs, assumptions) / engine.expense_levels(legs, usual)
    is_expense, later = legs.schedules.kind == Kind.EXPENSES, Prospect(legs.years, *np.zeros((3, len(legs))))
    for year in reversed(range(legs.years)):
        steps = list(decrements(legs.lives, assumptions, year, is_first=False))
        for first in reversed(range(0, legs.steps, span)):
            time = year * legs.steps + first
            within = slice(time + 1, time + span)
            due = [opening[time], *(opening[within] + closing[within]), closing[time + span]]
            shown = now = _earlier(legs, later, due, steps[first : first + span], year)
            if shock.first_year_mortality:
                shown = _earlier(legs, later, due, list(decrements(legs.lives, assumptions, year, is_first=True)), year)
            unit = (
                discount[time] * np.where(is_expense, extra_inflation[time], 1)
                if shock.expense_inflation
                else discount[time]
            )
            later, worth = now, 1 / (unit.take(legs.schedule) if len(unit) > 1 else unit)
            yield Prospect(time // span, shown.in_force * worth, shown.widowed * worth, shown.dying)


def _earlier(legs: Legs, later: Prospect, due: Sequence[Floats], steps: Sequence[Decrements], year: int) -> Prospect:
    """Before these steps of a year, in today's money: what is ``due[time][schedule]`` in them, and what follows."""
    count, (joint, partner) = legs.running[year], legs.joint
    paid, widowed, to_partner = np.zeros(count), np.zeros(len(legs)), np.zeros(len(joint))
    held, schedule = joint.searchsorted(count), legs.schedule[:count]
    for amount, state in zip(due, passage(legs.lives, steps), strict=True):
        each = amount.take(schedule)
        if held:
            each[joint[:held]] = to_both = each.take(joint[:held]) * state.take(partner[:held])
            to_partner[:held] += to_both
        paid += each * state.take(legs.place[:count])
    alive, dead = state[Trigger.IN_FORCE, :, 0], state[Trigger.WIDOWED, :, 0]
    in_force = alive.take(legs.life) * later.in_force
    if held:
        surviving, if_widowed = alive.take(partner), later.widowed.take(joint)
        in_force[joint] = surviving * (in_force.take(joint) + dead.take(legs.life.take(joint)) * if_widowed)
        widowed[joint] = to_partner + surviving * if_widowed
    in_force[:count] += paid
    return Prospect(year, in_force, widowed, dead)


def year_ends(legs: Legs, assumptions: Assumptions, discount: Floats) -> Iterator[tuple[Prospect, Floats, Floats]]:
    """In yearly steps: each prospect, and all that is owed at that year's end if the member is then alive, and if dead.
    That includes a guarantee."""
    on = [1.0 * (legs.events.trigger[legs.event] == trigger) for trigger in Trigger]
    later = Prospect(legs.years, *np.zeros((3, len(legs))))
    for now in prospects(legs, assumptions, discount):
        ((_, lapsing),) = decrements(legs.lives, assumptions, now.time, is_first=False)
        lapse, last = _of_all(legs, lapsing)[legs.life], legs.schedules.closing[now.time + 1][legs.schedule]
        if_alive = (1 - lapse) * (later.in_force + last * on[Trigger.IN_FORCE]) + lapse * last * on[Trigger.LAPSE]
        if_dead = later.widowed + last * (on[Trigger.WIDOWED] + on[Trigger.DEATH])
        yield now, if_alive, np.where(legs.vests <= now.time, if_alive, if_dead)
        later = now


def expected_states(legs: Legs, assumptions: Assumptions) -> Floats:
    """``[year, state, event]``: the chance that the member is in force (0) or has died (1), the partner alive."""
    events = legs.events
    found = np.empty((legs.years + 1, 2, len(events)))
    for year, state in enumerate(islice(states(legs, assumptions), 0, None, legs.steps)):
        found[year] = state[[Trigger.IN_FORCE, Trigger.WIDOWED], :, 0][:, events.life]
        found[year, :, : len(events.partner)] *= state[Trigger.IN_FORCE, events.partner, 0]
    return found


def mortality_gradient(legs: Legs, holding: Floats, assumptions: Assumptions, discount: Floats) -> Floats:
    """``[year, spell]``: the change in a holding's present value per relative change in the spell's own yearly q.

    The same recursion, pooled by life, with a partner's survival counted as a payment on that life.
    """
    events, lives, joint, steps = legs.events, len(legs.lives), len(legs.events.partner), legs.steps
    due, by_event = np.add(*amounts(legs, assumptions)) * discount[:, None], engine.pooled(legs, holding)
    yearly = [_alive_and_dead(state) for state in islice(states(legs, assumptions), 0, None, steps)]
    gradient = np.zeros((legs.years, len(legs.lives.spells.lives)))
    in_force, widowed = np.zeros((2, lives))
    for year in reversed(range(legs.years)):
        rates, (at_start, died) = list(decrements(legs.lives, assumptions, year, is_first=year == 0)), yearly[year]
        chances = [at_start * _alive_and_dead(state) + [0 * died, died] for state in passage(legs.lives, rates)]
        for step in reversed(range(steps)):
            (alive, dead), weight = chances[step + 1], by_event @ due[year * steps + step + 1]
            on_partner = np.bincount(events.partner, weight[:joint] * dead[events.life[:joint]], lives)
            weight[:joint] *= alive[events.partner]
            paid = np.bincount(events.trigger * lives + events.life, weight, len(Trigger) * lives).reshape(-1, lives)
            q, lapse = _of_all(legs, rates[step][0][:, 0]), _of_all(legs, rates[step][1])
            widowed = widowed + paid[Trigger.WIDOWED]
            if_dead = widowed + paid[Trigger.DEATH]
            if_alive = (1 - lapse) * (in_force + paid[Trigger.IN_FORCE] + on_partner) + lapse * paid[Trigger.LAPSE]
            gradient[year, legs.lives.spells.of[step]] += chances[step][0] * _rise(q, steps) * (if_dead - if_alive)
            in_force = if_alive + q * (if_dead - if_alive)
    return gradient


def _rise(q: Floats, steps: int) -> Floats:
    """In a step's q, per relative rise in the yearly q that it comes from. A q of 1 does not move."""
    q = q * (q < 1)
    return np.expm1(-steps * np.log1p(-q)) * (1 - q) / steps


def _alive_and_dead(state: Floats) -> Floats:
    return state[[Trigger.IN_FORCE, Trigger.WIDOWED], :, 0]


def _of_all(legs: Legs, rates: Floats) -> Floats:
    """With 0 for the lives that are no longer followed."""
    return np.append(rates, np.zeros(len(legs.lives) - len(rates)))
