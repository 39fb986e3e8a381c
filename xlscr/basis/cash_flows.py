"""A book's expected payments, and their values."""

from dataclasses import dataclass

import numpy as np

from xlscr.arrays import Floats, added, unless_rounding
from xlscr.basis.curve import Curve


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Expected outgo ``[kind, step]`` at the start and at the end of each step. Premiums are negative."""

    start: Floats
    end: Floats
    steps: int = 1

    @property
    def times(self) -> Floats:
        """Of the borders between the steps, in years."""
        return np.arange(self.start.shape[1] + 1) / self.steps

    def __add__(self, other: "CashFlows") -> "CashFlows":
        return CashFlows(added(self.start, other.start), added(self.end, other.end), self.steps)

    def less(self, other: "CashFlows") -> "CashFlows":
        return CashFlows(self.start - other.start, self.end - other.end, self.steps)

    def as_kind(self, kind: int) -> "CashFlows":
        """All payments under one kind."""
        own = np.arange(len(self.start))[:, None] == kind
        return CashFlows(own * self.start.sum(axis=0), own * self.end.sum(axis=0), self.steps)

    def by_year(self, by_step: Floats) -> Floats:
        return by_step.reshape(len(by_step), -1, self.steps).sum(axis=2)

    def present_values(self, curve: Curve) -> Floats:
        """``[kind, step]``."""
        return self._at(curve.discount(self.times))

    def liabilities(self, curve: Curve) -> Floats:
        """At each of the ``times``, the value at today's forward rates of the steps that follow."""
        return self._liabilities(curve.discount(self.times))

    def yearly_liabilities(self, curve: Curve, *, constant_rates: bool = False) -> Floats:
        """The same as each year begins; with ``constant_rates``, on today's spot rates at every time."""
        if not constant_rates:
            return self.liabilities(curve)[: -1 : self.steps]
        prices = curve.later_prices(self.times, constant=True)
        return np.array([self._liabilities(each)[year * self.steps] for year, each in enumerate(prices)])

    def by_time(self, kinds: slice | list[int] = slice(None)) -> Floats:
        """All that is due at each of the ``times``."""
        return np.append(self.start[kinds].sum(axis=0), 0) + np.append(0, self.end[kinds].sum(axis=0))

    def in_years(self, curve: Curve, *, opening_first: bool = False) -> "CashFlows":
        """Yearly flows of the same value. What falls within a year is carried to its end at the forward rates; with
        ``opening_first``, what opens a month is discounted to the year's start instead."""
        if self.steps == 1:
            return self
        discount = curve.discount(self.times)
        opening, closing = self.start * discount[:-1], self.end * discount[1:]
        first = self.by_year(opening) if opening_first else opening[:, :: self.steps]
        yearly = discount[:: self.steps]
        return CashFlows(first / yearly[:-1], (self.by_year(opening) - first + self.by_year(closing)) / yearly[1:])

    def _at(self, discount: Floats) -> Floats:
        return self.start * discount[:-1] + self.end * discount[1:]

    def _liabilities(self, discount: Floats) -> Floats:
        values = self._at(discount)
        net, gross = (np.cumsum(each.sum(axis=0)[::-1])[::-1] for each in (values, np.abs(values)))
        return np.append(unless_rounding(net, gross), 0.0) / discount
