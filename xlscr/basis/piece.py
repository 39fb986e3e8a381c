"""Some rows of a book, split into legs: as many as are valued at once."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.sparse import csr_array, eye_array

from xlscr.arrays import Flags, Floats, Ints, sum_by_group, unless_rounding
from xlscr.basis import engine, thiele
from xlscr.basis.cash_flows import CashFlows
from xlscr.basis.cession import Cession
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Assumptions, Shock
from xlscr.basis.legs import Legs, split_into_legs
from xlscr.basis.lives import Lives, members
from xlscr.basis.portfolio import Portfolio, Terms
from xlscr.basis.products import Kind
from xlscr.basis.shapes import shapes_of
from xlscr.basis.tariff import Pricing, Tariff, price

Tested = Literal["life", "row", "book"]
"""The unit that is asked whether a shock raises its provision. Within a unit, gains offset losses."""


@dataclass(frozen=True, eq=False)
class Parts:
    """The rows at whole steps, in their order: ``share`` of the lives of each ``row`` have that ``shape``."""

    row: Ints
    shape: Ints
    share: Floats
    lives: Floats


@dataclass(frozen=True, eq=False)
class Piece:
    """``mix[row, shape]`` is one life of each row; ``holdings[row, leg]`` is money, with premiums negative.

    A piece that is net of reinsurance knows the one that it is ``net_of``. The ``fixed`` premiums of its swaps, which
    are negative like all premiums, are in the whole piece's cash flows, and in no row's value.
    """

    portfolio: Portfolio
    tariff: Tariff
    best_estimate: Assumptions
    shapes: Terms
    mix: csr_array
    legs: Legs
    tariff_premium: Floats
    holdings: csr_array
    net_of: "Piece | None" = None
    fixed: CashFlows | None = None
    is_held: Flags | bool = True

    @property
    def gross(self) -> "Piece":
        return self.net_of or self

    @property
    def cession(self) -> Cession | None:
        """That which it is net of."""
        return self.portfolio.cession if self.net_of else None

    @cached_property
    def net(self) -> "Piece":
        """What is left after reinsurance."""
        cession = self.portfolio.cession
        if cession is None or self.net_of:
            return self
        lives = _scaled(self.portfolio.count, self.mix)
        kept = _held(self.portfolio, slice(None), lives, self.legs, self.tariff_premium, cession)
        net = replace(self, holdings=kept, net_of=self)
        swapped = engine.cash_flows(self.legs, -cession.swap @ net.ceded, self.best_estimate)
        return replace(net, fixed=swapped.as_kind(Kind.PREMIUMS))

    @property
    def ceded(self) -> csr_array:
        """``[row, leg]``: what reinsurers pay, less the premiums that are not fixed."""
        return csr_array(self.gross.holdings - self.holdings)

    @property
    def years(self) -> int:
        return self.legs.years

    @cached_property
    def holding(self) -> Floats:
        """The whole piece's holding of each leg."""
        return np.asarray(self.holdings.sum(axis=0))

    @cached_property
    def size(self) -> Floats:
        """The same without its sign: against this, a difference may be rounding."""
        return np.abs(self.holding)

    @cached_property
    def holdings_by_life(self) -> csr_array:
        life = self.portfolio.life
        if life.max() + 1 == len(life):
            return self.holdings
        return csr_array(csr_array((np.ones(len(life)), (life, np.arange(len(life))))) @ self.holdings)

    @cached_property
    def parts(self) -> Parts:
        mix = self.mix.tocoo()
        row, shape = (each.astype(np.int64) for each in (mix.row, mix.col))
        return Parts(row, shape, mix.data, self.portfolio.count[row] * mix.data)

    @cached_property
    def contracts(self) -> csr_array:
        """``[part, leg]``: what one life holds."""
        parts = self.parts
        own = csr_array(eye_array(len(self.shapes), format="csr")[parts.shape])
        return _held(self.portfolio, parts.row, own, self.legs, self.tariff_premium, self.cession)

    def can_lapse(self, time: int) -> Flags:
        """By part. In a later year in which a pension starts, that counts for the part of the year before it does."""
        return self._saving_years > time if time else (self.shapes.surrender_years > 0)[self.parts.shape]

    @cached_property
    def _saving_years(self) -> Floats:
        return self.shapes.saving_years[self.parts.shape]

    def under(self, shock: Shock | None) -> Assumptions:
        return self.best_estimate if shock is None else replace(self.best_estimate, shock=shock)

    def leg_values(self, curve: Curve, shock: Shock | None = None) -> Floats:
        return engine.leg_values(self.legs, self.under(shock), curve.discount(self.legs.times))

    def values(self, curve: Curve) -> Floats:
        """Each row's present value of benefits and expenses less premiums; exactly 0 if they just cancel."""
        leg_values = self.leg_values(curve)
        return unless_rounding(self.holdings @ leg_values, self._sizes @ leg_values)

    def changes(self, before: Floats, after: Floats) -> Floats:
        """Each row's change in value between two sets of leg values; exactly 0 if it is not affected."""
        return unless_rounding(self.holdings @ (after - before), self._sizes @ before)

    def of_losing_lives(self, changes: Floats) -> Flags:
        """The rows of the lives whose provision rises. Rows that share a life are tested together."""
        life = self.portfolio.life
        net, size = (sum_by_group(life, each, len(life)) for each in (changes, np.abs(changes)))
        return (unless_rounding(net, size) > 0)[life]

    def losing(self, changes: Floats, tested: Tested) -> Flags:
        """The rows that count under a shock."""
        return self.of_losing_lives(changes) if tested == "life" else (changes > 0) | (tested == "book")

    def only(self, rows: Flags) -> "Piece":
        """With nothing held for the other rows, and without fixed premiums."""
        return replace(self, holdings=_scaled(rows, self.holdings), fixed=None, is_held=rows)

    def cash_flows(self, shock: Shock | None = None) -> CashFlows:
        flows = engine.cash_flows(self.legs, self.holding, self.under(shock))
        return flows.less(self.fixed) if self.fixed else flows

    @cached_property
    def expected_states(self) -> Floats:
        return thiele.expected_states(self.legs, self.best_estimate)

    def chances(self, time: int) -> tuple[Floats, Floats]:
        """That each leg's member is in force, and that each joint leg's has died; any partner is alive."""
        (alive, dead), (joint, partner), life = self.expected_states[time], self.legs.joint, self.legs.life
        in_force, partner_alive = alive.take(life), alive.take(partner)
        in_force[joint] *= partner_alive
        return in_force, dead.take(life.take(joint)) * partner_alive

    def death_rates(self, year: int) -> Floats:
        """By shape, the member's yearly q as a year begins; nothing once the term is over."""
        q = engine.death_rates(self.best_estimate, self.members, year)
        return np.where(year < self.shapes.years_left, q[:, 0], 0)

    @cached_property
    def members(self) -> Lives:
        """By shape, in whole years."""
        return members(self.shapes, self.best_estimate.tables).in_years()

    @cached_property
    def in_force(self) -> Floats:
        """In yearly steps, ``[shape, time]``: the chance that the member is alive and the contract in force."""
        shapes, chance = self.shapes, np.ones((len(self.shapes), self.years + 1))
        for year in range(self.years):
            lapse = engine.lapse_rates(self.best_estimate, self.members, year) * (year < self.members.lapse_steps)
            surviving = np.where(chance[:, year] > 0, 1 - self.death_rates(year), 0)
            chance[:, year + 1] = chance[:, year] * surviving * (1 - lapse) * (year + 1 < shapes.years_left)
        return chance

    @cached_property
    def pricing(self) -> Pricing:
        """The tariff, applied to every row. ``Book.check_pricing`` comes first."""
        return price(self.shapes, np.arange(len(self.shapes)), self.tariff, self.best_estimate.tables.of_tariff)

    @cached_property
    def _sizes(self) -> csr_array:
        return abs(self.holdings)


def build_piece(portfolio: Portfolio, tariff: Tariff, best_estimate: Assumptions) -> Piece:
    """From rows that ``build_book`` has put on steps and checked. It prices what needs the tariff."""
    shapes, mix = shapes_of(portfolio.terms)
    tables, tariff_premium, reserves = best_estimate.tables, np.zeros(len(shapes)), None
    if (priced := portfolio.needs_tariff).any():
        pricing = price(shapes, np.flatnonzero(priced @ mix), tariff, tables.of_tariff)
        tariff_premium, reserves = pricing.premium, pricing.surrender_values()
    legs = split_into_legs(shapes, tables, reserves)
    holdings = _held(portfolio, slice(None), _scaled(portfolio.count, mix), legs, tariff_premium)
    return Piece(portfolio, tariff, best_estimate, shapes, mix, legs, tariff_premium, holdings)


def _scaled(factors: Floats | Flags, rows: csr_array) -> csr_array:
    return csr_array((rows.data * np.repeat(factors, np.diff(rows.indptr)), rows.indices, rows.indptr), rows.shape)


def _held(
    portfolio: Portfolio,
    rows: Ints | slice,
    lives: csr_array,
    legs: Legs,
    tariff_premium: Floats,
    cession: Cession | None = None,
) -> csr_array:
    """The money in each leg for ``lives[case, shape]`` on the amounts of the ``rows``, after any ``cession``."""
    per_premium, amount = csr_array(legs.per_commission - legs.per_premium), portfolio.amount
    kept = 1 - cession.share * cession.original if cession else 1
    parts = [
        (amount * (1 - cession.share * ~cession.death_only) if cession else amount, legs.per_amount),
        (portfolio.expense, legs.per_expense),
        (portfolio.premium * kept, per_premium),
        (amount * portfolio.on_tariff * kept, _scaled(tariff_premium, per_premium)),
    ]
    if cession:
        on_death = csr_array(legs.per_amount.multiply(legs.kind == Kind.DEATH_BENEFITS))
        parts += [(-amount * cession.share * cession.death_only, on_death), (cession.premium, legs.per_cession)]
    held = (_scaled(per_life[rows], lives) @ per_unit for per_life, per_unit in parts if per_life.any())
    return csr_array(sum(held, csr_array((lives.shape[0], len(legs)))))
