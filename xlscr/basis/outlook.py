"""A book at each future time, for the survivors that the best estimate expects: what risk margins are made of."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from xlscr.arrays import Floats
from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Shock
from xlscr.basis.thiele import Prospect, prospects
from xlscr.jobs import afford

_SECONDS_PER_LEG_YEAR = 4e-7  # for the handful of shocks that a risk margin takes


@dataclass(frozen=True, eq=False)
class Outlook:
    """Figures are by time from 0, in the money of that time, at today's forward rates."""

    book: Book
    curve: Curve

    def __post_init__(self) -> None:
        size = len(self.book.legs.event) + self.book.holdings.nnz / 15
        afford(
            f"Projecting {len(self.book.portfolio):,} rows to every future year",
            size * self.book.years * _SECONDS_PER_LEG_YEAR,
        )

    @cached_property
    def discount(self) -> Floats:
        return self.curve.yearly_discount(self.book.years)

    def prospects(self, shock: Shock | None = None) -> Iterator[Prospect]:
        return prospects(self.book.legs, self.book.under(shock), self.discount)

    def in_force(self, time: int) -> Floats:
        """For each leg, the chance that its member is in force."""
        return self.book.expected_states[time, 0][self.book.legs.event]

    def expected(self, prospect: Prospect) -> Floats:
        """Each leg's value, weighted by the chance of each state."""
        widowed = self.book.expected_states[prospect.time, 1][self.book.legs.event]
        return self.in_force(prospect.time) * prospect.in_force + widowed * prospect.widowed

    @cached_property
    def leg_values(self) -> Floats:
        """``[time, leg]``, on the best estimate."""
        return np.array([self.expected(prospect) for prospect in self.prospects()][::-1])

    def losses(self, shock: Shock, *, selective: bool) -> Floats:
        """The rise in the best estimate if the shock starts at each time.

        If ``selective``, only the lives whose provision rises count; else the whole book's change, with its sign.
        """
        losses = np.zeros(self.book.years)
        for prospect in self.prospects(shock):
            change = self.expected(prospect) - self.leg_values[prospect.time]
            losses[prospect.time] = (
                np.maximum(self._by_life @ change, 0).sum() if selective else self.book.holding @ change
            )
        return losses

    @cached_property
    def _by_life(self) -> csr_array:
        life = self.book.portfolio.life
        return csr_array(csr_array((np.ones(len(life)), (life, np.arange(len(life))))) @ self.book.holdings)
