"""A book at each future time, for the survivors that the best estimate expects: what risk margins are made of."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from xlscr.arrays import Floats, unless_rounding
from xlscr.basis.book import Book, Tested
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Shock
from xlscr.basis.thiele import Prospect, prospects
from xlscr.jobs import afford

_SECONDS_PER_LEG_YEAR = 4e-7  # for the handful of shocks that a risk margin takes


@dataclass(frozen=True, eq=False)
class Outlook:
    """Figures are by time from 0, in the money of that time: at today's forward rates or, with ``constant_rates``,
    on today's spot rates at every time."""

    book: Book
    curve: Curve
    constant_rates: bool = False

    def __post_init__(self) -> None:
        passes = self.book.years / 2 if self.constant_rates else 1
        size = passes * len(self.book.legs) * (1 + (self.book.steps - 1) / 10) + self.book.holdings.nnz / 15
        afford(
            f"Projecting {len(self.book.portfolio):,} rows to every future year",
            size * self.book.years * _SECONDS_PER_LEG_YEAR,
        )

    @cached_property
    def discount(self) -> Floats:
        return self.curve.yearly_discount(self.book.years)

    def prospects(self, shock: Shock | None = None) -> Iterator[Prospect]:
        legs, assumptions = self.book.legs, self.book.under(shock)
        if not self.constant_rates:
            yield from prospects(legs, assumptions, self.curve.discount(legs.times))
            return
        for time, prices in reversed(list(enumerate(self.curve.later_prices(legs.times, constant=True)))):
            yield next(each for each in prospects(legs, assumptions, prices) if each.time == time)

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

    @cached_property
    def gross_values(self) -> Floats:
        """Benefits, expenses and premiums added up: the size against which a difference may be rounding."""
        return self.leg_values @ np.abs(self.book.gross.holding)

    def losses(self, shock: Shock, tested: Tested) -> Floats:
        """The rise in the best estimate if the shock starts at each time.

        Only the lives or the rows whose provision rises count; the whole book's change keeps its sign.
        """
        return self.losses_by_cover(shock, tested)[0]

    def losses_by_cover(self, shock: Shock, tested: Tested) -> Floats:
        """``[cover, time]``, as in ``Book.by_cover``. It is the provision before reinsurance that must rise."""
        book, losses = self.book, []
        for prospect in self.prospects(shock):
            before, after = self.leg_values[prospect.time], self.expected(prospect)
            change = after - before
            if book.net_of:
                gross = book.net_of.changes(before, after)
                counts = book.losing(gross, tested)
                losses.append(book.by_cover(counts * gross, counts * (book.holdings @ change)))
            elif tested == "book":
                losses.append(np.array([book.holding @ change]))
            else:
                units = self._by_life if tested == "life" else book.holdings
                losses.append(np.maximum(units @ change, 0).sum(keepdims=True))
        return unless_rounding(np.transpose(losses[::-1]), self.gross_values)

    @cached_property
    def _by_life(self) -> csr_array:
        life = self.book.portfolio.life
        return csr_array(csr_array((np.ones(len(life)), (life, np.arange(len(life))))) @ self.book.holdings)
