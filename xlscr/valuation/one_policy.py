"""One row of a portfolio: what it was valued on, and the engine's figures for it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from xlscr.arrays import Floats
from xlscr.basis.life_table import LifeTable
from xlscr.basis.piece import Piece, build_piece
from xlscr.basis.portfolio import Portfolio
from xlscr.basis.series import Timeline
from xlscr.basis.survival import survival
from xlscr.errors import InputError, suggestion
from xlscr.inputs import kinds
from xlscr.inputs.rewriting import policy_as_given
from xlscr.solvency2.life import RISKS, LifeModule, shocks
from xlscr.valuation.case import Case
from xlscr.valuation.options import conventions
from xlscr.valuation.reading import grids_of

_MOST_SUGGESTED = 10_000


def row_of(portfolio: Portfolio, id: str) -> int:
    found = np.flatnonzero(portfolio.ids == id.strip())
    if not found.size:
        cure = suggestion(id, portfolio.ids[:_MOST_SUGGESTED].tolist())
        raise InputError(f"Among the rows of {portfolio.origin.source} that are valued, none has the id '{id}'. {cure}")
    return int(found[0])


@dataclass(frozen=True, eq=False)
class Policy:
    """The ``case`` holds this row first, and then the other rows of the same life. ``given`` has the row's cells, as
    they were read."""

    id: str
    given: dict[str, Any]
    case: Case

    @classmethod
    def of(cls, case: Case, id: str) -> "Policy":
        """On the steps of the whole book."""
        whole = case.portfolio
        row, grids = row_of(whole, id), grids_of(case.inputs["portfolio"], kinds.PORTFOLIO, case.settings)
        given = policy_as_given(grids, conventions(case.settings, kinds.PORTFOLIO), int(whole.origin.rows[row]))
        others = np.flatnonzero(whole.life == whole.life[row])
        return cls(whole.ids[row], given, case.with_inputs(portfolio=whole.part(np.append(row, others[others != row]))))

    @cached_property
    def portfolio(self) -> Portfolio:
        return self.case.portfolio.part(np.arange(1))

    @property
    def steps(self) -> int:
        """In a year."""
        return self.case.steps

    @property
    def timeline(self) -> Timeline:
        return self.piece.shapes.timeline

    @property
    def needs_tariff(self) -> bool:
        return bool(self.piece.portfolio.needs_tariff[0])

    @property
    def technical_rate(self) -> float:
        return float(self.piece.shapes.technical_rate[0])

    @property
    def experience(self) -> Floats | None:
        return self.piece.best_estimate.experience

    @cached_property
    def tables(self) -> dict[str, LifeTable]:
        """Of the ``member`` and any ``partner``; where the tariff is needed, also ``tariff_member`` and so on."""
        tables, terms = self.piece.best_estimate.tables, self.portfolio.terms
        people = ("member", "partner")[: 2 if terms.partner_share[0] else 1]
        places = {"": tables.chosen} | ({"tariff_": tables.priced} if self.needs_tariff else {})
        return {
            f"{basis}{person}": tables.all[chosen[terms.naming[0], at]]
            for basis, chosen in places.items()
            for at, person in enumerate(people)
        }

    @cached_property
    def piece(self) -> Piece:
        book = self.case.book
        return build_piece(book.portfolio.take(np.arange(1)), book.tariff, book.best_estimate)

    @property
    def bel(self) -> float:
        return float(self.case.book.values(self.case.curve)[0])

    @property
    def net_bel(self) -> float:
        """After reinsurance, and before the adjustment for the reinsurer's default."""
        return float(self.piece.net.cash_flows().present_values(self.case.curve).sum())

    @cached_property
    def losses(self) -> dict[str, tuple[float, float]]:
        """The row's part in each life shock, before and after reinsurance."""
        module = LifeModule(self.case.book.net, self.case.curve, self.case.regime)
        parts = {risk: module.gross_and_net(risk) for risk in RISKS}
        return {risk: (float(gross[0]), float(net[0])) for risk, (gross, net) in parts.items()}

    def change_in_other_rows(self, risk: str) -> float:
        """How a shock moves the provision of the life's other rows."""
        book, curve = self.case.book, self.case.curve
        others = build_piece(book.portfolio.take(np.arange(1, len(book.portfolio))), book.tariff, book.best_estimate)
        shocked = others.leg_values(curve, shocks(self.case.regime)[risk])
        return float(others.changes(others.leg_values(curve), shocked).sum())

    def in_force(self, steps: int) -> Floats:
        """As each of so many steps begins, the share of the row's lives that are still insured."""
        piece = self.piece
        chances = np.array([(piece.mix @ each.in_force)[0] for each in survival(piece, steps - 1)])
        return np.where(np.arange(steps) < piece.shapes.in_steps(piece.shapes.years_left)[0], chances, 0)
