"""Premiums and reserves on the technical (first-order) basis."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, diags_array

from xlscr.arrays import Floats, Ints
from xlscr.basis.engine import Assumptions, Shock, leg_values
from xlscr.basis.legs import Legs, split_into_legs
from xlscr.basis.life_table import LifeTable
from xlscr.basis.portfolio import Terms
from xlscr.basis.schedules import check_size
from xlscr.basis.tables import Tables
from xlscr.basis.thiele import Prospect, prospects
from xlscr.errors import InputError


@dataclass(frozen=True)
class Tariff:
    """First-order q is ``pricing_factor`` times the q of ``table``; without a table, of the best estimate.
    A row may have a table and a ``technical_rate`` of its own.

    The loadings: ``zillmer`` is a share of the amount, once; ``acquisition`` of the first premium;
    ``collection`` of every premium; ``management`` of the amount at issue, yearly.
    """

    technical_rate: float | None = None
    pricing_factor: float = 1.0
    zillmer: float = 0.0
    acquisition: float = 0.0
    collection: float = 0.0
    management: float = 0.0
    table: LifeTable | None = None


@dataclass(frozen=True, eq=False)
class Pricing:
    """A tariff applied to contracts at whole steps. All figures are per unit of today's amount."""

    tariff: Tariff
    tables: Tables
    shapes: Terms
    premium: Floats

    def management(self, legs: Legs) -> csr_array:
        """``[shape, leg]``: the yearly management loading."""
        return csr_array(diags_array(self.tariff.management * issue_amount(self.shapes)) @ legs.per_expense)

    def running_costs(self, legs: Legs) -> csr_array:
        """``[shape, leg]``: what the tariff allows each year for collection and management."""
        return csr_array(diags_array(self.tariff.collection * self.premium) @ legs.per_premium + self.management(legs))

    def reserved(self, legs: Legs) -> csr_array:
        """``[shape, leg]``: benefits and running costs less premiums, whose value is the Zillmer reserve."""
        return csr_array(legs.per_amount + self.running_costs(legs) - diags_array(self.premium) @ legs.per_premium)

    @property
    def initial_costs_due(self) -> Floats:
        """Acquisition costs that a new contract has yet to bear. They make its reserve 0 at issue."""
        new = (self.shapes.duration == 0) & (self.premium > 0)
        return new * (self.tariff.zillmer + self.tariff.acquisition * self.premium)

    @property
    def basis(self) -> Assumptions:
        return _first_order(self.tariff, self.tables)

    def prospects(self, legs: Legs, *, every_step: bool = False) -> Iterator[Prospect]:
        return prospects(legs.as_priced(), self.basis, legs.technical_discount, every_step=every_step)

    def reserves(self, legs: Legs) -> Floats:
        """``[shape, time]``, at every step: the Zillmer reserve of a contract that is still in force."""
        check_size(len(legs.times), len(self.shapes))
        reserved, reserves = self.reserved(legs), np.zeros((len(legs.times), len(self.shapes)))
        for prospect in self.prospects(legs, every_step=True):
            reserves[prospect.time] = reserved @ prospect.in_force
        reserves[0] += self.initial_costs_due
        return reserves.T

    def net(self) -> "Pricing":
        """The same tariff without loadings: net premiums and net reserves."""
        tariff = replace(self.tariff, zillmer=0.0, acquisition=0.0, collection=0.0, management=0.0)
        return price(self.shapes, np.flatnonzero(self.premium), tariff, self.tables)

    def surrender_values(self) -> csr_array:
        """``[shape, time]``: the reserve, never below 0, of the contracts that pay on a lapse, while they can."""
        chosen = np.flatnonzero((self.shapes.surrender_share > 0) & (self.shapes.surrender_years > 0))
        if not chosen.size:
            return csr_array((len(self.shapes), 1))
        part = replace(self, shapes=self.shapes.take(chosen), premium=self.premium[chosen])
        reserves = part.reserves(split_into_legs(part.shapes, self.tables))
        can_lapse = np.arange(reserves.shape[1]) < part.shapes.in_steps(part.shapes.surrender_years)[:, None]
        rows, times = np.nonzero((reserves > 0) & can_lapse)
        return csr_array((reserves[rows, times], (chosen[rows], times)), shape=(len(self.shapes), reserves.shape[1]))


def price(shapes: Terms, wanted: Ints, tariff: Tariff, tables: Tables) -> Pricing:
    """Find the gross premium of the ``wanted`` shapes by the equivalence principle at their issue."""
    premium = np.zeros(len(shapes))
    wanted = wanted[shapes.premiums_left[wanted] > 0]
    if wanted.size:
        terms = shapes.take(wanted)
        premium[wanted] = issue_amount(terms) * _premium_at_issue(terms, tariff, tables)
    return Pricing(tariff, tables, shapes, premium)


def issue_amount(terms: Terms) -> Floats:
    """Over today's amount: without the indexation of the anniversaries since."""
    years, months = np.divmod(terms.in_steps(terms.duration).astype(np.int64), terms.steps)
    if not terms.follows("indexation").any():
        return (1 + terms.indexation) ** -years
    back = np.arange(years.max())[:, None]
    rises = terms.rate("indexation", np.where(back < years, -months - back * terms.steps - 1, 0))
    return 1 / np.where(back < years, 1 + rises, 1).prod(axis=0)


def _first_order(tariff: Tariff, tables: Tables) -> Assumptions:
    return Assumptions(tables, shock=Shock(mortality=tariff.pricing_factor - 1))


def _premium_at_issue(terms: Terms, tariff: Tariff, tables: Tables) -> Floats:
    new = replace(
        terms,
        age=terms.age - terms.duration,
        partner_age=np.where(terms.partner_share > 0, terms.partner_age - terms.duration, 0),
        duration=np.zeros(len(terms)),
        epoch=-terms.duration,
    )
    legs = split_into_legs(new, tables).as_priced()
    values = leg_values(legs, _first_order(tariff, tables), legs.technical_discount)
    outgo = legs.per_amount @ values + tariff.zillmer + tariff.management * (legs.per_expense @ values)
    income = (1 - tariff.collection) * (legs.per_premium @ values) - tariff.acquisition
    if (income <= 0).any():
        raise InputError(
            f"Settings acquisition={tariff.acquisition:g} and collection={tariff.collection:g} use up the whole "
            "premium of a contract with few premiums. Lower them."
        )
    return outgo / income
