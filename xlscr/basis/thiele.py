"""The engine's legs, valued backwards from the last year by Thiele's recursion: reserves and sums at risk."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from xlscr.arrays import Floats
from xlscr.basis.engine import Assumptions, amounts, decrements, pooled, states
from xlscr.basis.legs import Legs
from xlscr.basis.products import Kind, Trigger


@dataclass(frozen=True, eq=False)
class Prospect:
    """Each leg at one time, before that time's opening payment, with the partner (if any) alive.

    ``in_force`` and ``widowed`` are its value in these two states. ``q`` is the member's in the coming
    year, and ``if_alive`` and ``if_dead`` are all that is then owed at that year's end, a guarantee included.
    """

    time: int
    in_force: Floats
    widowed: Floats
    q: Floats
    if_alive: Floats
    if_dead: Floats


def prospects(legs: Legs, assumptions: Assumptions, discount: Floats) -> Iterator[Prospect]:
    """From the last year back to time 0. At each time, the assumptions' shock is one that starts then."""
    shock, events = assumptions.shock, legs.events
    opening, closing = amounts(legs, replace(assumptions, shock=replace(shock, expense_inflation=0)))
    extra_inflation = shock.expense_inflation / (1 + assumptions.expense_inflation)
    growth = 1 + extra_inflation * (legs.kind == Kind.EXPENSES)
    life = events.life[legs.event]
    on = [1.0 * (events.trigger[legs.event] == trigger) for trigger in Trigger]

    def year_before(later: Prospect, is_first: bool) -> Prospect:
        time = later.time - 1
        q, lapse = _decrements_of_all(legs, assumptions, time, is_first)
        partner_survives = np.ones(len(events))
        partner_survives[: len(events.partner)] -= q[events.partner]
        carried = partner_survives[legs.event] * growth * (discount[time + 1] / discount[time])
        first, last = opening[time][legs.schedule], closing[time + 1][legs.schedule]
        q, lapse = q[life], lapse[life]

        widowed = later.widowed + last * on[Trigger.WIDOWED]
        if_alive = (1 - lapse) * (later.in_force + last * on[Trigger.IN_FORCE]) + lapse * last * on[Trigger.LAPSE]
        if_dead = np.where(legs.vests <= time, if_alive, widowed + last * on[Trigger.DEATH])
        in_force = first * on[Trigger.IN_FORCE] + carried * (if_alive + q * (if_dead - if_alive))
        return Prospect(time, in_force, first * on[Trigger.WIDOWED] + carried * widowed, q, if_alive, if_dead)

    now = Prospect(legs.years, *np.zeros((5, len(life))))
    while now.time:
        later, now = now, year_before(now, is_first=False)
        yield year_before(later, is_first=True) if shock.first_year_mortality else now


def expected_states(legs: Legs, assumptions: Assumptions) -> Floats:
    """``[time, state, event]``: the chance that the member is in force (0) or has died (1), the partner alive."""
    events = legs.events
    found = np.empty((legs.years + 1, 2, len(events)))
    for time, state in enumerate(states(legs, assumptions)):
        found[time] = state[[Trigger.IN_FORCE, Trigger.WIDOWED], :, 0][:, events.life]
        found[time, :, : len(events.partner)] *= state[Trigger.IN_FORCE, events.partner, 0]
    return found


def mortality_gradient(legs: Legs, holding: Floats, assumptions: Assumptions, discount: Floats) -> Floats:
    """``[year, life]``: the change in a holding's present value per relative change in the life's own q.

    The same recursion, pooled by life, with a partner's survival counted as a payment on that life.
    """
    events, lives, joint = legs.events, len(legs.lives), len(legs.events.partner)
    due, by_event = np.add(*amounts(legs, assumptions)) * discount[:, None], pooled(legs, holding)
    chances = [state[[Trigger.IN_FORCE, Trigger.WIDOWED], :, 0] for state in states(legs, assumptions)]
    gradient = np.zeros((legs.years, lives))
    in_force, widowed = np.zeros((2, lives))
    for year in reversed(range(legs.years)):
        alive, dead = chances[year + 1]
        weight = by_event @ due[year + 1]
        on_partner = np.bincount(events.partner, weight[:joint] * dead[events.life[:joint]], lives)
        weight[:joint] *= alive[events.partner]
        paid = np.bincount(events.trigger * lives + events.life, weight, len(Trigger) * lives).reshape(-1, lives)
        q, lapse = _decrements_of_all(legs, assumptions, year, year == 0)
        widowed = widowed + paid[Trigger.WIDOWED]
        if_dead = widowed + paid[Trigger.DEATH]
        if_alive = (1 - lapse) * (in_force + paid[Trigger.IN_FORCE] + on_partner) + lapse * paid[Trigger.LAPSE]
        gradient[year] = chances[year][0] * q * (q < 1) * (if_dead - if_alive)
        in_force = if_alive + q * (if_dead - if_alive)
    return gradient


def _decrements_of_all(legs: Legs, assumptions: Assumptions, year: int, is_first: bool) -> tuple[Floats, Floats]:
    q, lapse = np.zeros((2, len(legs.lives)))
    dying, lapsing = decrements(legs.lives, assumptions, year, is_first=is_first)
    q[: len(dying)], lapse[: len(dying)] = dying[:, 0], lapsing
    return q, lapse
