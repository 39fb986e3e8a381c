"""A whole book as what is due on each distinct event. Scenarios of mortality run on this, whatever the book's size."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from xlscr.arrays import Floats, Ints
from xlscr.basis import engine
from xlscr.basis.cash_flows import CashFlows
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Assumptions, Rates
from xlscr.basis.legs import Events
from xlscr.basis.life_table import LifeTable
from xlscr.basis.lives import Lives
from xlscr.basis.products import Trigger
from xlscr.basis.thiele import mortality_gradient

# Scenarios are projected in batches of about this many numbers, so memory does not grow with their count.
_BATCH_SIZE = 200_000
_MOST_IN_A_BATCH = 2000
_SECONDS_PER_LIFE_STEP, _SECONDS_PER_COUPLE_STEP = 4e-9, 5e-10


@dataclass(frozen=True, eq=False)
class Pool:
    """``due[time, event]`` is the net outgo if the event holds then. The pool tells how far a scenario departs from
    the book's own ``cash_flows``. ``size`` is that of all the book's amounts, against which a loss may be rounding."""

    lives: Lives
    events: Events
    due: Floats
    best_estimate: Assumptions
    table: LifeTable
    cash_flows: CashFlows
    curve: Curve
    size: float

    @property
    def steps(self) -> int:
        """In a year."""
        return self.lives.steps

    @property
    def years(self) -> int:
        return (len(self.due) - 1) // self.steps

    @property
    def times(self) -> Floats:
        return np.arange(len(self.due)) / self.steps

    @property
    def batch(self) -> int:
        """How many scenarios are projected at once."""
        return int(np.clip(_BATCH_SIZE // len(self.lives.spells.lives), 8, _MOST_IN_A_BATCH))

    def scenario_flows(self, scenarios: int, rates: Callable[[slice], Rates]) -> Floats:
        """The net outgo ``[year, scenario]``, at the times 0, 1, ... What falls within a year is carried to its end
        at the forward rates. ``rates`` supplies the mortality of a batch."""
        size, flows = self.batch, np.empty((self.years + 1, scenarios))
        for start in range(0, scenarios, size):
            batch = slice(start, min(start + size, scenarios))
            flows[:, batch] = self._flows(replace(self.best_estimate, moved=rates(batch), scenarios=batch.stop - start))
        return flows + (self.cash_flows.in_years(self.curve).by_time() - self._best)[:, None]

    def gradient(self, discount: Floats) -> Floats:
        """``[year, spell]``: the change in the value at these discount factors, per relative change in yearly q."""
        return mortality_gradient(self, self.due * discount[:, None], self.best_estimate)

    def seconds(self, scenarios: int) -> float:
        """Roughly how long that many scenarios take."""
        couples = np.count_nonzero(self.due[:, : len(self.events.partner)])
        lives = self.lives.followed.sum() + 120 * self.years
        return float(scenarios * (lives * _SECONDS_PER_LIFE_STEP + couples * _SECONDS_PER_COUPLE_STEP))

    @cached_property
    def _best(self) -> Floats:
        return self._flows(self.best_estimate)[:, 0]

    def _flows(self, assumptions: Assumptions) -> Floats:
        flows = np.zeros((len(self.due), assumptions.scenarios))
        for time, state in enumerate(engine.states(self, assumptions)):
            alone, widowed, couples = self._paying[time]
            for trigger, first, amounts in alone:
                flows[time] += amounts @ state[trigger, first : first + len(amounts)]
            if couples is not None:
                flows[time] += np.einsum("ls,ls->s", state[Trigger.WIDOWED, widowed], couples @ state[Trigger.IN_FORCE])
        carried = (self.curve.discount(self.times) / self.curve.discount(np.ceil(self.times)))[1:]
        by_year = carried.reshape(self.years, 1, self.steps) @ flows[1:].reshape(self.years, self.steps, -1)
        return np.concatenate([flows[:1], by_year[:, 0]])

    @cached_property
    def _paying(self) -> list[tuple[list[tuple[int, int, Floats]], Ints, csr_array | None]]:
        """At each time: for each trigger, the amounts on a run of lives; and the members whose partners may be paid,
        with the amounts ``[member, partner]``."""
        events, joint, count = self.events, len(self.events.partner), len(self.lives)
        order, found = np.argsort(events.life[:joint], kind="stable"), []
        members, partners = events.life[order], events.partner[order]
        for due in self.due:
            amounts = np.zeros((len(Trigger), count))
            amounts[events.trigger[joint:], events.life[joint:]] = due[joint:]
            runs = ((trigger, np.flatnonzero(each)) for trigger, each in enumerate(amounts))
            alone = [(trigger, at[0], amounts[trigger, at[0] : at[-1] + 1].copy()) for trigger, at in runs if at.size]
            paid, couples = np.flatnonzero(due[order]), None
            starts = np.flatnonzero(np.diff(members[paid], prepend=-1))
            if paid.size:
                couples = csr_array(
                    (due[order[paid]], partners[paid], np.append(starts, len(paid))), (len(starts), count)
                )
            found.append((alone, members[paid[starts]], couples))
        return found
