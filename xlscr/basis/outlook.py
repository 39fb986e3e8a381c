"""A book at each future time, for the survivors that the best estimate expects: what risk margins are made of.

Figures are by time from 0, in the money of that time: at today's forward rates or, with ``constant_rates``, on today's
spot rates at every time.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlscr.arrays import Floats, unless_rounding
from xlscr.basis.book import Book
from xlscr.basis.cession import by_cover
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Shock, expense_levels
from xlscr.basis.piece import Piece, Tested
from xlscr.basis.products import Kind
from xlscr.basis.thiele import Prospect, in_todays_money


@dataclass(frozen=True, eq=False)
class Moment:
    """A piece at one future time. Its values are discounted by ``price``, which its losses are not.

    ``in_force`` is the chance that each leg's member is. ``values`` are the legs' expected values on the ``best``
    estimate, and ``changes`` their rise if each shock starts now: for those in force, and for any widowed partners.
    """

    piece: Piece
    price: float
    best: Prospect
    in_force: Floats
    values: Floats
    changes: list[list[Floats]]

    @property
    def time(self) -> int:
        return self.best.time

    def loss(self, changes: list[Floats], tested: Tested) -> Floats:
        """The rise in the best estimate, ``by_cover``, in the money of this time; exactly 0 if it is only rounding.

        Only the lives or the rows whose provision rises before reinsurance count; the whole book's change keeps its
        sign. A partner who is paid already is tested apart from the couples of the same row, as a row of today is.
        """
        loss = sum(self._loss(each, tested) for each in changes)
        return unless_rounding(loss, self.values @ self.piece.gross.size) / self.price

    def _loss(self, change: Floats, tested: Tested) -> Floats:
        piece = self.piece
        if piece.net_of:
            gross = piece.net_of.changes(self.values, self.values + change)
            counts = piece.losing(gross, tested)
            return by_cover(piece.cession, counts * gross, counts * (piece.holdings @ change))
        if tested == "book":
            return np.array([piece.holding @ change])
        units = piece.holdings_by_life if tested == "life" else piece.holdings
        return np.maximum(units @ change, 0).sum(keepdims=True)


def moments(
    piece: Piece, curve: Curve, shocks: Sequence[Shock] = (), *, constant_rates: bool = False
) -> Iterator[Moment]:
    """From the last year back to time 0. The shocks are to deaths or lapses."""
    legs, discount = piece.legs, curve.discount(piece.legs.times)
    found = in_todays_money(legs, piece.best_estimate, discount, shocks)
    if constant_rates:
        found = (
            next(each for each in in_todays_money(legs, piece.best_estimate, prices, shocks) if each[0].time == time)
            for time, prices in reversed(list(enumerate(curve.later_prices(legs.times, constant=True))))
        )
    for best, *shocked in found:
        price, chances = 1.0 if constant_rates else discount[best.time * legs.steps], piece.chances(best.time)
        changes = [_changes(best, each, *chances) for each in shocked]
        yield Moment(piece, price, best, chances[0], best.expected(*chances), changes)


def _changes(best: Prospect, shocked: Prospect, in_force: Floats, widowed: Floats) -> list[Floats]:
    changes = [in_force * (shocked.in_force - best.in_force)]
    if (to_widows := widowed * (shocked.to_widows - best.to_widows)).any():
        changes.append(np.zeros(len(in_force)))
        changes[1][best.joint] = to_widows
    return changes


def later_losses(book: Book, curve: Curve, *shocks: tuple[Shock, Tested], constant_rates: bool = False) -> Floats:
    """``[shock, time]``: the whole book's loss if a shock to deaths or lapses starts at each time."""
    return book.later(_losses, curve, shocks, constant_rates, shocks=len(shocks), constant_rates=constant_rates)


def _losses(piece: Piece, curve: Curve, shocks: Sequence[tuple[Shock, Tested]], constant_rates: bool) -> Floats:
    found = np.zeros((len(shocks), piece.years))
    for now in moments(piece, curve, [shock for shock, _ in shocks], constant_rates=constant_rates):
        found[:, now.time] = [now.loss(each, tested)[0] for each, (_, tested) in zip(now.changes, shocks, strict=True)]
    return found


def later_expense_losses(book: Book, curve: Curve, shock: Shock, *, constant_rates: bool = False) -> Floats:
    """The same for a shock to expenses, which only scales their expected payments."""
    flows, best = book.gross.cash_flows(), book.best_estimate
    inflating = replace(best, shock=Shock(expense_inflation=shock.expense_inflation))
    growth = expense_levels(inflating, book.years, book.steps) / expense_levels(best, book.years, book.steps)
    starts = np.arange(book.years)[:, None] * book.steps
    rise = (1 + shock.expenses) * growth / growth[starts] - 1
    prices = curve.later_prices(flows.times, constant=constant_rates) * (np.arange(len(rise.T)) >= starts)
    return (prices * rise) @ flows.by_time([Kind.EXPENSES])
