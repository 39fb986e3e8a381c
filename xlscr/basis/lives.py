"""The lives that the engine follows: all that their rates of death and lapse depend on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlscr.arrays import Floats, Ints
from xlscr.basis.portfolio import Terms
from xlscr.basis.products import lapse_steps
from xlscr.basis.series import Timeline
from xlscr.basis.tables import Tables

_CLOCKS = ("age", "since_selection", "epoch", "factor_track", "lapse_track")


@dataclass(frozen=True, eq=False)
class Lives:
    """Times are in steps, of which a year has ``steps``. ``since_selection`` stops at the end of the select period.

    After it has been ``followed`` for so long a life no longer dies or lapses: nothing is left to pay on it, or the
    time has come at which a guarantee ``vests``. In a book's legs, the longest followed come first.
    """

    sex: Ints
    age: Ints
    age_shift: Ints
    table: Ints
    pricing_table: Ints
    since_selection: Ints
    epoch: Ints
    mortality_factor: Floats
    factor_track: Ints
    lapse_rate: Floats
    lapse_track: Ints
    lapse_steps: Ints
    vests: Floats
    followed: Ints
    steps: int
    timeline: Timeline

    def __len__(self) -> int:
        return len(self.sex)

    def columns(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in list(self.__dataclass_fields__)[:-2]}

    def take(self, rows: Ints | slice) -> "Lives":
        return self.changed({name: column[rows] for name, column in self.columns().items()})

    def changed(self, columns: dict[str, Any]) -> "Lives":
        return replace(self, **columns)

    def without_lapses(self) -> "Lives":
        return self.changed({name: 0 * getattr(self, name) for name in ("lapse_rate", "lapse_track", "lapse_steps")})

    def as_priced(self) -> "Lives":
        """As the tariff sees them: on its table, without lapses, and without their own mortality factors."""
        own = {"table": self.pricing_table, "mortality_factor": np.ones(len(self)), "factor_track": 0 * self.sex}
        return self.without_lapses().changed(own)

    def in_years(self, later: Ints | int = 0) -> "Lives":
        """So many steps later, with their clocks in whole years."""
        return self.changed({name: (getattr(self, name) + later) // self.steps for name in _CLOCKS} | {"steps": 1})

    @cached_property
    def lapse_years(self) -> float:
        """After which none lapses."""
        return float(self.lapse_steps.max(initial=0) / self.steps)

    @cached_property
    def by_year(self) -> list[tuple[int, "Lives"]]:
        """How many are still followed in each year, down to none, and their spells."""
        years = np.arange(-(-self.followed.max(initial=0) // self.steps) + 1)
        counts, ends = (
            np.searchsorted(-self.followed, -years * self.steps).tolist(),
            np.append(0, self.spells.of[-1] + 1),
        )
        spells = {count: self.spells.lives.take(slice(ends[count])) for count in set(counts)}
        return [(count, spells[count]) for count in counts]

    @cached_property
    def spells(self) -> "Spells":
        if self.steps == 1:
            return Spells(self, np.arange(len(self))[None])
        begins = np.zeros((len(self), self.steps), dtype=bool)
        begins[:, 0] = True
        for name in _CLOCKS:
            begins[np.arange(len(self)), -getattr(self, name) % self.steps] = True
        life, step = np.nonzero(begins)
        return Spells(
            self.take(life).in_years(step), np.ascontiguousarray(np.cumsum(begins).reshape(begins.shape).T) - 1
        )


@dataclass(frozen=True, eq=False)
class Spells:
    """The parts of a year in which a life's yearly rates stay the same: a birthday or an anniversary begins one.

    ``lives`` has a life for each spell, as it stands in the first year, and ``of[step, life]`` is the spell of each
    step of any year.
    """

    lives: Lives
    of: Ints


def members(terms: Terms, tables: Tables) -> Lives:
    """Of each contract."""
    lapsing = np.minimum(lapse_steps(terms), terms.steps * 2 * tables.oldest_age).astype(np.int64)
    ultimate = tables.select_years * terms.steps
    since_selection = np.where(terms.is_select, np.minimum(terms.in_steps(terms.duration), ultimate), ultimate)
    return Lives(
        sex=terms.sex,
        age=terms.in_steps(terms.age).astype(np.int64),
        age_shift=terms.age_shift,
        table=tables.chosen[terms.naming, 0],
        pricing_table=tables.priced[terms.naming, 0],
        since_selection=since_selection.astype(np.int64),
        epoch=np.full(len(terms), terms.in_steps(terms.epoch) * tables.by_calendar_year).astype(np.int64),
        mortality_factor=terms.mortality_factor,
        factor_track=terms.track("mortality_factor"),
        lapse_rate=np.where(lapsing > 0, terms.lapse_rate, 0),
        lapse_track=np.where(lapsing > 0, terms.track("lapse_rate"), 0),
        lapse_steps=lapsing,
        vests=np.full(len(terms), np.inf),
        followed=np.zeros(len(terms), dtype=np.int64),
        steps=terms.steps,
        timeline=terms.timeline,
    )


def partners(terms: Terms, tables: Tables) -> Lives:
    """They are on ultimate rates, and have neither the member's factor nor the member's age shift."""
    none = np.zeros(len(terms), dtype=np.int64)
    return replace(
        members(terms, tables),
        sex=terms.partner_sex,
        age=terms.in_steps(terms.partner_age).astype(np.int64),
        age_shift=none,
        table=tables.chosen[terms.naming, 1],
        pricing_table=tables.priced[terms.naming, 1],
        since_selection=none + tables.select_years * terms.steps,
        mortality_factor=none + 1.0,
        factor_track=none,
        lapse_rate=none + 0.0,
        lapse_track=none,
        lapse_steps=none,
    )
