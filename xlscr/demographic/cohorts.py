"""Each row, at each of its whole ages, as one of the paper's cohorts: its reserves on three bases."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array

from xlscr.arrays import Flags, Floats
from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Assumptions
from xlscr.basis.legs import Legs
from xlscr.basis.piece import Piece
from xlscr.basis.thiele import year_ends
from xlscr.jobs import afford
from xlscr.notes import note


def refuse_uncovered(book: Book) -> None:
    portfolio = book.portfolio
    column = "partner_share" if "partner_share" in portfolio.origin.columns else "product"
    problem = "the demographic profit follows one life. Value partners' pensions apart."
    book.refuse(portfolio.terms.partner_share > 0, column, problem)
    book.check_pricing()
    if portfolio.terms.commission.any():
        note("The demographic profit takes costs to equal the tariff's loadings, so it does not use commission.")
    afford(f"The reserves of {len(portfolio):,} cohorts", book.cut.row_years * 1e-6)


@dataclass(frozen=True, eq=False)
class Reserves:
    """Per life, ``[year, cohort]``: the value as the year opens, and what is owed at its end to the
    living and the dead."""

    opening: Floats
    if_alive: Floats
    if_dead: Floats


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Expenses are taken to equal the tariff's loadings, and reserves allow for no lapses, as in the paper.

    A row on the tariff with duration 0 is a new contract, which opens with nothing on every basis.
    """

    piece: Piece
    curve: Curve

    @cached_property
    def technical_rate(self) -> Floats:
        return self.of_shapes(self.piece.pricing.shapes.technical_rate)

    def rate(self, column: str, year: int) -> Floats:
        """By cohort, a column that may follow a series."""
        return self.of_shapes(self.piece.shapes.rate(column, year))

    @cached_property
    def amounts(self) -> Floats:
        """``[year, cohort]``: one life's, with its indexation and its factor."""
        years = range(self.piece.years)
        growth = np.cumprod([0 * self.amount + 1, *(1 + self.rate("indexation", year) for year in years[:-1])], axis=0)
        return self.amount * growth * [self.rate("amount_factor", year) for year in years]

    def of_rows(self, column: Any) -> Any:
        """A column of the portfolio, by cohort."""
        return column[self.piece.parts.row]

    def of_shapes(self, figures: Any) -> Any:
        return figures[self.piece.parts.shape]

    @cached_property
    def amount(self) -> Floats:
        return self.of_rows(self.piece.portfolio.amount)

    @cached_property
    def premium(self) -> csr_array:
        """``[cohort, leg]``: one life's gross premiums."""
        piece, portfolio = self.piece, self.piece.portfolio
        on_tariff = self.amount * self.of_rows(portfolio.on_tariff) * self.of_shapes(piece.pricing.premium)
        return csr_array(
            diags_array(self.of_rows(portfolio.premium) + on_tariff) @ self.of_shapes(piece.legs.per_premium)
        )

    @cached_property
    def management(self) -> csr_array:
        """``[cohort, leg]``: one life's management loading."""
        return csr_array(diags_array(self.amount) @ self.of_shapes(self.piece.pricing.management(self.piece.legs)))

    @cached_property
    def contract(self) -> csr_array:
        """``[cohort, leg]``: one life's benefits and loadings, less premiums."""
        benefits = diags_array(self.amount) @ self.of_shapes(self.piece.legs.per_amount)
        return csr_array(benefits + self.management - (1 - self.piece.pricing.tariff.collection) * self.premium)

    @cached_property
    def is_new(self) -> Flags:
        shapes = self.piece.shapes
        return self.of_rows(self.piece.portfolio.on_tariff) & self.of_shapes(
            (shapes.duration == 0) & (shapes.premiums_left > 0)
        )

    def due_at_opening(self, holdings: csr_array) -> Floats:
        """``[year, cohort]``."""
        legs = self.piece.legs
        return (holdings @ legs.schedules.opening[:-1, legs.schedule].T).T

    @cached_property
    def net_income(self) -> Floats:
        """``[year, cohort]``: the pure premium, less any pension due as the year opens."""
        income = -self.due_at_opening(self.contract)
        income[0] -= self._initial_costs
        return income

    @cached_property
    def lives(self) -> Floats:
        """``[year, cohort]``: those expected in force as the year opens."""
        return self.piece.parts.lives * self.of_shapes(self.piece.in_force).T[:-1]

    @cached_property
    def lapse_rates(self) -> Floats:
        """``[year, cohort]``: the share that surrenders as the year opens."""
        saving = self.of_shapes(self.piece.shapes.saving_years)
        return np.array([self.rate("lapse_rate", year) * (saving > year) for year in range(self.piece.years)])

    @cached_property
    def q(self) -> Floats:
        """``[year, cohort]``, on the best estimate."""
        return np.array([self.of_shapes(self.piece.death_rates(year)) for year in range(self.piece.years)])

    @cached_property
    def local(self) -> Reserves:
        """First-order mortality at the technical rate."""
        return self._reserves(self.piece.legs.as_priced(), self.piece.pricing.basis, self.piece.legs.technical_discount)

    @cached_property
    def realistic(self) -> Reserves:
        """Best-estimate mortality at the technical rate: the paper's epv."""
        return self.on(self.piece.legs.technical_discount)

    @cached_property
    def market(self) -> Reserves:
        return self.on(self.curve.yearly_discount(self.piece.years))

    def basis(self, accounting: str) -> Reserves:
        return self.local if accounting == "local" else self.market

    def on(self, discount: Floats) -> Reserves:
        assumptions = replace(self.piece.best_estimate, expense_inflation=0.0)
        return self._reserves(self.piece.legs.without_lapses(), assumptions, discount)

    @cached_property
    def _initial_costs(self) -> Floats:
        return self.is_new * self.amount * self.of_shapes(self.piece.pricing.initial_costs_due)

    def _reserves(self, legs: Legs, assumptions: Assumptions, discount: Floats) -> Reserves:
        found = np.zeros((3, legs.years, len(self.amount)))
        for each, *at_end in year_ends(legs, assumptions, discount):
            found[:, each.time] = (self.contract @ np.stack([each.in_force, *at_end], axis=1)).T
        found[0, 0, self.is_new] = 0
        return Reserves(*found)
