"""Recoverables from reinsurers, their adjustment for default, and what a default would cost: Articles 41, 42, 61,
192 and 196."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlscr.arrays import Floats, Ints, sum_by_group
from xlscr.basis import engine
from xlscr.basis.book import Book
from xlscr.basis.cash_flows import CashFlows
from xlscr.basis.counterparties import Counterparties, single_names
from xlscr.basis.curve import Curve
from xlscr.basis.other_business import OtherBusiness, padded
from xlscr.basis.piece import Piece
from xlscr.solvency2.default import probabilities
from xlscr.solvency2.life import LifeModule
from xlscr.solvency2.underwriting import GROSS, Underwriting


@dataclass(frozen=True, eq=False)
class Reinsurance:
    """A treaty is all that the portfolio cedes to one reinsurer, or one row of the other business. Figures are
    ``[treaty, time]``, in the money of that time."""

    module: LifeModule
    other: OtherBusiness
    constant_rates: bool = False

    @property
    def years(self) -> int:
        return max(self.module.book.years, self.other.run_off.shape[1])

    @property
    def ceding(self) -> Ints:
        """The rows of the other business that are treaties."""
        return np.flatnonzero(self.other.reinsurers.name != "")

    @cached_property
    def reinsurers(self) -> Counterparties:
        cession, theirs = self.module.book.cession, self.other.reinsurers
        return Counterparties.joined([*([cession.reinsurers] if cession else []), theirs.take(self.ceding)])

    @cached_property
    def recoverables(self) -> Floats:
        """Ceded benefits less ceded premiums, before the adjustment."""
        curve = self.module.curve
        own = [each.yearly_liabilities(curve, constant_rates=self.constant_rates) for each in self._flows]
        return self._stacked(own, self.other.amounts["recoverables"])

    @cached_property
    def adjustments(self) -> Floats:
        """Article 61, in which the duration times the recoverables is taken as one figure, whatever their sign."""
        amounts, regime = self.other.amounts, self.module.regime
        weighted = self._stacked(
            [self._weighted(each) for each in self._flows], amounts["recoverables"] * amounts["recoverables_duration"]
        )
        probability = probabilities(self.reinsurers, regime)[:, None]
        return 0.0 - np.maximum(regime.reinsurance_loss * probability / (1 - probability) * weighted, 0)

    def mitigation(self, underwriting: Underwriting) -> Floats:
        """Article 196: by how much the life module would rise without each treaty."""
        life = underwriting.life[GROSS]
        found = self._stacked(list(np.maximum(life[1:] - life[0], 0)), self.other.amounts["risk_mitigation"])
        return found[:, : underwriting.years]

    def losses_given_default(self, underwriting: Underwriting) -> Floats:
        """Article 192(2), without collateral. What a reinsurer is owed on one treaty is set off against its others."""
        owed = (self.recoverables + self.adjustments)[:, : underwriting.years] + self.mitigation(underwriting) / 2
        name, exposed = single_names(self.reinsurers.name)[1], np.maximum(owed, 0)
        net, gross = np.zeros((2, *owed.shape))
        np.add.at(net, name, owed)
        np.add.at(gross, name, exposed)
        return (
            self.module.regime.reinsurance_loss * exposed * (np.maximum(net, 0) / np.where(gross > 0, gross, 1))[name]
        )

    @cached_property
    def by_row(self) -> tuple[Floats, Floats]:
        """Today's recoverables and their adjustment, for the rows of the portfolio and then of the other business."""
        book, adjustments = self.module.book, self.adjustments[:, 0]
        own, shares, theirs = *np.zeros((2, len(book.portfolio))), np.zeros(len(self.other))
        if cession := book.cession:
            ceded, size = ceded_by_row(book, self.module.curve)
            own = (1 - cession.swap) * ceded
            sizes = sum_by_group(cession.reinsurer, size, len(self._flows))
            shares = size * (adjustments[: len(sizes)] / np.where(sizes > 0, sizes, 1))[cession.reinsurer]
        theirs[self.ceding] = adjustments[len(self._flows) :]
        return np.append(own, self.other.amounts["recoverables"]), np.append(shares, theirs)

    @cached_property
    def _flows(self) -> tuple[CashFlows, ...]:
        book = self.module.book
        return (
            book.total("Projecting what is ceded", _by_reinsurer, passes=len(book.cession.reinsurers))
            if book.cession
            else ()
        )

    def _weighted(self, flows: CashFlows) -> Floats:
        """As each year begins, the value of the later payments times their modified duration."""
        curve, times, now = self.module.curve, flows.times, np.arange(self.module.book.years)
        prices = curve.later_prices(times, constant=self.constant_rates) / (1 + curve.spot(times))
        return (np.maximum(times - now[:, None], 0) * prices) @ flows.by_time()

    def _stacked(self, own: list[Floats], theirs: Floats) -> Floats:
        running_off = (theirs[:, None] * self.other.left(self.years))[self.ceding]
        return np.vstack([*(padded(each, self.years) for each in own), running_off])


def ceded_by_row(book: Book, curve: Curve) -> Floats:
    """The value of what each row cedes, without fixed premiums; and the same with no payment set off."""
    return book.by_row("Valuing what is ceded", _ceded, curve)


def _ceded(piece: Piece, curve: Curve) -> Floats:
    ceded, values = piece.ceded, piece.leg_values(curve)
    return np.array([ceded @ values, abs(ceded) @ values])


def _by_reinsurer(piece: Piece) -> tuple[CashFlows, ...]:
    """A swap's fixed premiums are a multiple of its expected benefits."""
    cession, ceded = piece.cession, piece.ceded
    assert cession is not None
    weights = ((cession.reinsurer == at) * (1 - cession.swap) for at in range(len(cession.reinsurers)))
    return tuple(engine.cash_flows(piece.legs, each @ ceded, piece.best_estimate) for each in weights)
