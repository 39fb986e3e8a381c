"""Each row as a cohort in the paper's terms: reserve rates on three bases, and the sums at risk."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array

from xlscr.arrays import Flags, Floats
from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Assumptions
from xlscr.basis.legs import Legs
from xlscr.basis.thiele import prospects
from xlscr.jobs import afford


@dataclass(frozen=True, eq=False)
class Reserves:
    """Per life, ``[year, row]``: the value as the year opens, and what is owed at its end to the
    living and the dead."""

    opening: Floats
    if_alive: Floats
    if_dead: Floats


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Expenses are taken to equal the tariff's loadings, and reserves allow for no lapses, as in the paper.

    A row on the tariff with duration 0 is a new contract, which opens with nothing on every basis.
    """

    book: Book
    curve: Curve

    def __post_init__(self) -> None:
        book = self.book
        has_partner = book.portfolio.terms.partner_share > 0
        column = "partner_share" if "partner_share" in book.portfolio.origin.columns else "product"
        book.refuse(has_partner, column, "the demographic profit follows one life. Value partners' pensions apart.")
        afford(f"The reserves of {len(book.portfolio):,} cohorts", len(book.portfolio) * book.years * 1e-6)

    @property
    def technical_rate(self) -> float:
        return self.book.pricing.tariff.technical_rate

    @cached_property
    def premium(self) -> csr_array:
        """``[row, leg]``: one life's gross premiums."""
        book, portfolio = self.book, self.book.portfolio
        on_tariff = diags_array(portfolio.amount * portfolio.on_tariff) @ book.mix @ diags_array(book.pricing.premium)
        return csr_array((diags_array(portfolio.premium) @ book.mix + on_tariff) @ book.legs.per_premium)

    @cached_property
    def management(self) -> csr_array:
        """``[row, leg]``: one life's management loading."""
        return csr_array(
            diags_array(self.book.portfolio.amount) @ self.book.mix @ self.book.pricing.management(self.book.legs)
        )

    @cached_property
    def contract(self) -> csr_array:
        """``[row, leg]``: one life's benefits and loadings, less premiums."""
        book = self.book
        benefits = diags_array(book.portfolio.amount) @ book.mix @ book.legs.per_amount
        return csr_array(benefits + self.management - (1 - book.pricing.tariff.collection) * self.premium)

    @cached_property
    def is_new(self) -> Flags:
        terms = self.book.portfolio.terms
        return self.book.portfolio.on_tariff & (terms.duration == 0) & (terms.premiums_left > 0)

    def due_at_opening(self, holdings: csr_array) -> Floats:
        """``[year, row]``."""
        legs = self.book.legs
        return (holdings @ legs.schedules.opening[:-1, legs.schedule].T).T

    @cached_property
    def net_income(self) -> Floats:
        """``[year, row]``: the pure premium, less any pension due as the year opens."""
        income = -self.due_at_opening(self.contract)
        income[0] -= self._initial_costs
        return income

    @cached_property
    def lives(self) -> Floats:
        """``[year, row]``: those expected in force as the year opens."""
        return (self.book.portfolio.count[:, None] * (self.book.mix @ self.book.in_force())).T[:-1]

    @cached_property
    def lapse_rates(self) -> Floats:
        """``[year, row]``: the share that surrenders as the year opens."""
        terms = self.book.portfolio.terms
        return terms.lapse_rate * np.clip(terms.saving_years - np.arange(self.book.years)[:, None], 0, 1)

    @cached_property
    def q(self) -> Floats:
        """``[year, row]``, on the best estimate."""
        return np.array([self.book.mix @ self.book.death_rates(year) for year in range(self.book.years)])

    @cached_property
    def local(self) -> Reserves:
        """First-order mortality at the technical rate."""
        return self._reserves(self.book.legs.as_priced(), self.book.pricing.basis, self._technical_discount)

    @cached_property
    def realistic(self) -> Reserves:
        """Best-estimate mortality at the technical rate: the paper's epv."""
        return self.on(self._technical_discount)

    @cached_property
    def market(self) -> Reserves:
        return self.on(self.curve.yearly_discount(self.book.years))

    def on(self, discount: Floats) -> Reserves:
        assumptions = replace(self.book.best_estimate, expense_inflation=0.0)
        return self._reserves(self.book.legs.without_lapses(), assumptions, discount)

    @property
    def _technical_discount(self) -> Floats:
        return Curve.flat(self.technical_rate).yearly_discount(self.book.years)

    @cached_property
    def _initial_costs(self) -> Floats:
        return self.is_new * self.book.portfolio.amount * (self.book.mix @ self.book.pricing.initial_costs_due)

    def _reserves(self, legs: Legs, assumptions: Assumptions, discount: Floats) -> Reserves:
        found = np.zeros((3, legs.years, len(self.book.portfolio)))
        life_years = legs.lives.years[legs.events.life[legs.event]]
        for each in prospects(legs, assumptions, discount):
            if_dead = np.where(life_years > each.time, each.if_dead, each.if_alive)  # a vested guarantee is owed anyway
            found[:, each.time] = (self.contract @ np.stack([each.in_force, each.if_alive, if_dead], axis=1)).T
        found[0, 0, self.is_new] = 0
        return Reserves(*found)
