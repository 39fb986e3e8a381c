"""Assumptions that change with the policy year, the age or the calendar year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from xlscr.arrays import Flags, Floats, Ints
from xlscr.basis.life_table import AGES

AXES = ("policy_year", "age", "year")
_SPAN = 5 * AGES  # years, from the earliest issue to the end of the longest guarantee


def name_key(name: str) -> str:
    """Names of series and tables are alike whatever their case and spacing."""
    return " ".join(name.casefold().replace("_", " ").split())


@dataclass(frozen=True, eq=False)
class Series:
    """Each value holds from its key on the ``axis`` until the next, and the last goes on. ``origin`` has its cell."""

    name: str
    axis: str
    keys: Ints
    values: Floats
    origin: Sequence[str]

    def at(self, keys: Ints) -> Floats:
        """NaN before the first."""
        return np.append(np.nan, self.values)[np.searchsorted(self.keys, keys, side="right")]


@dataclass(frozen=True, eq=False)
class AllSeries:
    """The input ``assumptions``, by the key of each name."""

    source: str
    series: Mapping[str, Series]


@dataclass(frozen=True, eq=False)
class Timeline:
    """The series year by year, one after another in a single array, behind a run of ones.

    A track is a place in that array, counted in steps: the value in step k is ``values[(track + k) // steps]``.
    Track 0 stays among the ones, and serves whatever is constant.
    """

    series: Mapping[str, Series] = field(default_factory=dict)
    valuation_date: date | None = None

    @cached_property
    def values(self) -> Floats:
        first = {"policy_year": 1, "age": 0, "year": self._first_day.year - AGES}
        each = (series.at(first[series.axis] + np.arange(_SPAN)) for series in self.series.values())
        return np.concatenate([np.ones(_SPAN), *each])

    def tracks(self, names: Sequence[str], named: Ints, steps: int, duration: Ints, age: Ints, epoch: Ints) -> Ints:
        """For contracts that follow the series ``names[named]``. ``epoch`` is their time 0, from the valuation date."""
        numbers = {key: number for number, key in enumerate(self.series, 1)}
        number = np.array([numbers.get(name, 0) for name in names])[named]
        axis = np.array([len(AXES), *(AXES.index(each.axis) for each in self.series.values())])[number]
        day = self._first_day
        calendar = AGES * steps + (steps > 1) * (day.month - 1 + (day.day > 15)) + epoch
        return number * _SPAN * steps + np.choose(axis, [duration, age, calendar, 0])

    def settled(self, tracks: Ints, steps: int) -> Ints:
        """Tracks with the same future. Those past their series' last change are alike, which saves much work."""
        return np.minimum(tracks, self._last_changes[tracks // (_SPAN * steps)] * steps)

    def is_over(self, tracks: Ints, steps: int) -> Flags:
        """Whether a series stays at 0 from these tracks on."""
        last = self._last_changes[tracks // (_SPAN * steps)]
        return (tracks >= last * steps) & (self.values[last] == 0)

    @cached_property
    def _last_changes(self) -> Ints:
        values = self.values.reshape(-1, _SPAN)
        changes = np.diff(values, axis=1, prepend=np.nan) != 0
        return np.arange(len(values)) * _SPAN + (changes * np.arange(_SPAN)).max(axis=1)

    def by_step(self, name: str, steps: int) -> Floats:
        """A series by calendar year, for each step from the valuation date."""
        now = np.zeros(1, dtype=np.int64)
        return self.values[(self.tracks([name], now, steps, now, now, now) + np.arange(3 * AGES * steps)) // steps]

    @property
    def _first_day(self) -> date:
        return (self.valuation_date or date.min) + timedelta(days=1)
