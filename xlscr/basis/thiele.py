"""The engine's legs, valued backwards from the last year by Thiele's recursion: reserves and sums at risk."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from xlscr.arrays import Floats, Ints
from xlscr.basis.engine import (
    Amounts,
    Assumptions,
    Decrements,
    Followed,
    Shock,
    decrements,
    passage,
    states,
)
from xlscr.basis.legs import Legs
from xlscr.basis.products import Trigger


@dataclass(frozen=True, eq=False)
class Prospect:
    """Each leg at one time, before that time's opening payment, with the partner (if any) alive.

    ``in_force`` is its value while the member is, and ``to_widows`` that of each of the ``joint`` legs afterwards.
    ``dying`` is each life's chance of dying in force before the next prospect.
    """

    time: int
    in_force: Floats
    joint: Ints
    to_widows: Floats
    dying: Floats

    @classmethod
    def at_end(cls, legs: Legs) -> "Prospect":
        joint = legs.joint[0]
        return cls(legs.years, np.zeros(len(legs)), joint, np.zeros(len(joint)), np.zeros(len(legs.lives)))

    @property
    def widowed(self) -> Floats:
        """Each leg's value after the member's death."""
        found = np.zeros(len(self.in_force))
        found[self.joint] = self.to_widows
        return found

    def expected(self, in_force: Floats, widowed: Floats) -> Floats:
        """Each leg's value, weighted by these chances of the two states."""
        found = in_force * self.in_force
        found[self.joint] += widowed * self.to_widows
        return found


def prospects(
    legs: Legs, assumptions: Assumptions, discount: Floats, *, every_step: bool = False
) -> Iterator[Prospect]:
    """From the last year back to time 0, as each year begins or at ``every_step``; ``time`` counts those. Values are
    in the money of that time. ``discount`` is by step, or ``[step, schedule]``."""
    for (now,) in in_todays_money(legs, assumptions, discount, every_step=every_step):
        unit = np.ravel(discount[now.time * (1 if every_step else legs.steps)])
        worth = np.broadcast_to(1 / (unit.take(legs.schedule) if len(unit) > 1 else unit), len(legs))
        yield replace(now, in_force=now.in_force * worth, to_widows=now.to_widows * worth[now.joint])


def in_todays_money(
    legs: Legs, assumptions: Assumptions, discount: Floats, shocks: Sequence[Shock] = (), *, every_step: bool = False
) -> Iterator[list[Prospect]]:
    """The same, discounted. Each is followed by the prospects if one of the ``shocks`` to deaths or lapses starts
    then."""
    span, amounts = 1 if every_step else legs.steps, Amounts(legs, assumptions, discount)
    cases = [assumptions, *(replace(assumptions, shock=each) for each in shocks)]
    later, (joint, _) = [Prospect.at_end(legs)] * len(cases), legs.joint
    is_opened = 1.0 * (legs.events.trigger[legs.event] == Trigger.IN_FORCE)
    rates_in = decrements(legs.lives, cases, starts_anew=True)
    for year in reversed(range(legs.years)):
        rates, count = rates_in(year), legs.running[year]
        schedule, held = legs.schedule[:count], joint[: joint.searchsorted(count)]
        for first in reversed(range(0, legs.steps, span)):
            time = year * legs.steps + first
            due = [*map(amounts.due, range(time + 1, time + span)), amounts.closing(time + span)]
            opening, due = amounts.opening(time).take(schedule), [each.take(schedule) for each in due]
            payments = _Due(opening * is_opened[:count], due, opening.take(held), [each.take(held) for each in due])
            # After a shock to one year alone, the best estimate follows.
            following = (later[0 if case.shock.first_year_mortality else at] for at, case in enumerate(cases))
            later = [
                _earlier(legs, each, payments, steps[first : first + span], time // span)
                for each, steps in zip(following, rates, strict=True)
            ]
            yield later


@dataclass(frozen=True, eq=False)
class _Due:
    """On the legs that still run: what those in force get at once, and what is due after each step. Then the same for
    the widowed, on the joint legs alone."""

    at_once: Floats
    later: Sequence[Floats]
    to_widows_at_once: Floats
    to_widows_later: Sequence[Floats]


def _earlier(legs: Legs, later: Prospect, due: _Due, steps: Sequence[Decrements], time: int) -> Prospect:
    """Before these steps: what is due in them, and what follows."""
    count, held = len(due.at_once), len(due.to_widows_at_once)
    joint, partner = (each[:held] for each in legs.joint)
    in_force, to_widows, place = np.zeros(len(legs)), np.zeros(len(later.joint)), legs.place[:count]
    paid, to_partner = in_force[:count], to_widows[:held]
    paid += due.at_once
    to_partner += due.to_widows_at_once
    on_joint, if_dead, passing = np.zeros(held), place.take(joint), islice(passage(legs.lives, steps), 1, None)
    for amount, to_widow, state in zip(due.later, due.to_widows_later, passing, strict=True):
        each = state.take(place)
        each *= amount
        paid += each
        if held:
            both = to_widow * state.take(partner)
            to_partner += both
            on_joint += both * state.take(if_dead)
    alive, dead = state[Trigger.IN_FORCE, :, 0], state[Trigger.WIDOWED, :, 0]
    following = alive.take(legs.life[:count])
    following *= later.in_force[:count]
    paid += following
    if held:
        surviving, if_widowed = alive.take(partner), later.to_widows[:held]
        paid[joint] = on_joint + surviving * (following.take(joint) + state.take(if_dead) * if_widowed)
        to_partner += surviving * if_widowed
    return Prospect(time, in_force, later.joint, to_widows, dead)


def year_ends(legs: Legs, assumptions: Assumptions, discount: Floats) -> Iterator[tuple[Prospect, Floats, Floats]]:
    """In yearly steps: each prospect, and all that is owed at that year's end if the member is then alive, and if dead.
    That includes a guarantee."""
    on = [1.0 * (legs.events.trigger[legs.event] == trigger) for trigger in Trigger]
    later, rates_in = Prospect.at_end(legs), decrements(legs.lives, [assumptions])
    for now in prospects(legs, assumptions, discount):
        [[(_, lapsing)]] = rates_in(now.time)
        lapse, last = _of_all(legs, lapsing)[legs.life], legs.schedules.closing[now.time + 1][legs.schedule]
        if_alive = (1 - lapse) * (later.in_force + last * on[Trigger.IN_FORCE]) + lapse * last * on[Trigger.LAPSE]
        if_dead = later.widowed + last * (on[Trigger.WIDOWED] + on[Trigger.DEATH])
        yield now, if_alive, np.where(legs.vests <= now.time, if_alive, if_dead)
        later = now


def expected_states(legs: Legs, assumptions: Assumptions) -> Floats:
    """``[year, state, life]``: the chance of being in force (0), and of having died in force (1)."""
    return np.array([_alive_and_dead(state) for state in islice(states(legs, assumptions), 0, None, legs.steps)])


def mortality_gradient(pool: Followed, due: Floats, assumptions: Assumptions) -> Floats:
    """``[year, spell]``: the change in the value of what is ``due[time, event]``, in today's money, per relative
    change in the spell's own yearly q.

    The same recursion, pooled by life, with a partner's survival counted as a payment on that life.
    """
    events, lives, joint, steps = pool.events, len(pool.lives), len(pool.events.partner), pool.lives.steps
    yearly = [_alive_and_dead(state) for state in islice(states(pool, assumptions), 0, None, steps)]
    gradient = np.zeros((pool.years, len(pool.lives.spells.lives)))
    in_force, widowed = np.zeros((2, lives))
    rates_in = decrements(pool.lives, [assumptions])
    for year in reversed(range(pool.years)):
        [rates], (at_start, died) = rates_in(year), yearly[year]
        chances = [at_start * _alive_and_dead(state) + [0 * died, died] for state in passage(pool.lives, rates)]
        for step in reversed(range(steps)):
            (alive, dead), weight = chances[step + 1], due[year * steps + step + 1].copy()
            on_partner = np.bincount(events.partner, weight[:joint] * dead[events.life[:joint]], lives)
            weight[:joint] *= alive[events.partner]
            paid = np.bincount(events.trigger * lives + events.life, weight, len(Trigger) * lives).reshape(-1, lives)
            q, lapse = _of_all(pool, rates[step][0][:, 0]), _of_all(pool, rates[step][1])
            widowed = widowed + paid[Trigger.WIDOWED]
            if_dead = widowed + paid[Trigger.DEATH]
            if_alive = (1 - lapse) * (in_force + paid[Trigger.IN_FORCE] + on_partner) + lapse * paid[Trigger.LAPSE]
            gradient[year, pool.lives.spells.of[step]] += chances[step][0] * _rise(q, steps) * (if_dead - if_alive)
            in_force = if_alive + q * (if_dead - if_alive)
    return gradient


def _rise(q: Floats, steps: int) -> Floats:
    """In a step's q, per relative rise in the yearly q that it comes from. A q of 1 does not move."""
    q = q * (q < 1)
    return np.expm1(-steps * np.log1p(-q)) * (1 - q) / steps


def _alive_and_dead(state: Floats) -> Floats:
    return state[[Trigger.IN_FORCE, Trigger.WIDOWED], :, 0]


def _of_all(pool: Followed, rates: Floats) -> Floats:
    """With 0 for the lives that are no longer followed."""
    return np.append(rates, np.zeros(len(pool.lives) - len(rates)))
