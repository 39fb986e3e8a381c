"""A portfolio some steps later, if all goes as the best estimate expects."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from xlscr.arrays import Flags, Floats
from xlscr.basis.book import Book
from xlscr.basis.piece import Piece
from xlscr.basis.portfolio import Portfolio, Product, Terms
from xlscr.basis.survival import survival

_MEMBER, _ALONE, _WIDOW, _HEIRS = range(4)
"""Who is left: the member with any partner; the member whose partner has died; the partner; a guarantee's heirs."""
_OF_THE_PARTNER = ("partner_sex", "partner_age", "partner_share")
_ENDS_WITH_THE_MEMBER = (
    *("has_premium", "commission", "lapse_rate", "surrender_share", "surrender_value", "reinsurance_rate"),
    *("age_shift", "is_select"),
)


@dataclass(frozen=True, eq=False)
class Rolled:
    """The rows as they were ``given``, so many of their ``book``'s ``steps`` later."""

    given: Portfolio
    book: Book
    steps: int

    @property
    def years(self) -> float:
        return self.steps / self.book.steps

    @property
    def is_running(self) -> Flags:
        """The rows whose term is not over."""
        terms = self.book.portfolio.terms
        return terms.in_steps(terms.years_left) > self.steps

    @cached_property
    def aged(self) -> Portfolio:
        """Every row with all its lives: older, with its amount indexed and its expense inflated."""
        given, terms, on_steps, index = self.given, self.given.terms, self.book.portfolio.terms, np.ones(1)
        for step in range(self.steps):
            is_anniversary = (on_steps.in_steps(on_steps.duration) + step + 1) % on_steps.steps == 0
            index = index * np.where(is_anniversary, 1 + on_steps.rate("indexation", step), 1)
        prices = np.prod((1 + np.resize(self.book.best_estimate.expense_inflation, self.steps)) ** (1 / on_steps.steps))
        later = {name: getattr(terms, name) + self.years for name in ("age", "duration")}
        later["partner_age"] = terms.partner_age + self.years * (terms.partner_share > 0)
        cession = given.cession and replace(
            given.cession, premium=given.cession.premium * np.where(terms.ceded_by_amount, index, 1)
        )
        amounts: dict[str, Any] = {"amount": given.amount * index, "expense": given.expense * prices}
        return replace(given, terms=terms.changed(later), cession=cession, **amounts)

    @cached_property
    def expected(self) -> Portfolio | None:
        """A row for each of the four ways in which a contract can go on. None if nothing is left."""
        *chances, partner_alive, tariff_premium = self.book.by_row(
            "Rolling the portfolio forward", _chances, self.steps
        )
        shares = np.array(chances) * self.is_running
        state, rows = np.nonzero(shares > 0)
        if not rows.size:
            return None
        part = self.aged.part(rows)
        is_widow, is_heir = state == _WIDOW, state == _HEIRS
        is_alive = ~is_widow & ~is_heir
        is_held = part.on_tariff & (state == _ALONE)  # the tariff would price it without the partner's pension
        terms = _after_death(part.terms, is_widow, is_heir, self.book.steps)
        return replace(
            part,
            count=part.count * shares[state, rows],
            amount=part.amount * np.where(is_widow, part.terms.partner_share, 1),
            premium=np.where(is_held, (self.given.amount * tariff_premium)[rows], part.premium * is_alive),
            on_tariff=part.on_tariff & (state == _MEMBER),
            expense=part.expense * (1 - is_heir * partner_alive[rows]),  # else the widow's row bears it
            terms=terms.changed({name: getattr(terms, name) * (state == _MEMBER) for name in _OF_THE_PARTNER}),
            cession=part.cession and replace(part.cession, premium=part.cession.premium * is_alive),
        )


def _chances(piece: Piece, steps: int) -> Floats:
    """By row: those of the four states, that a partner is alive, and then the tariff's premium per unit of amount."""
    shapes, dead_before = piece.shapes, np.zeros(len(piece.shapes))
    secured = np.maximum(shapes.in_steps(shapes.years_to_start), 0)
    for step, now in enumerate(survival(piece, steps)):
        dead_before = np.where(step <= secured, now.dead, dead_before)
    is_guaranteed = (shapes.guarantee > 0) & (shapes.in_steps(_guarantee_left(shapes)) > steps)
    alone = now.in_force * np.where(shapes.partner_share > 0, 1 - now.partner_alive, 0)
    heirs = np.where(is_guaranteed, now.dead - dead_before, 0)
    by_shape = [now.in_force - alone, alone, now.dead * now.partner_alive, heirs, now.partner_alive]
    return np.array([piece.mix @ each for each in (*by_shape, piece.tariff_premium)])


def _guarantee_left(terms: Terms) -> Floats:
    """In years. From a start age, even the first instalment in arrears is paid at once."""
    return terms.years_to_start + terms.guarantee - (~np.isnan(terms.start_age) & ~terms.in_advance) / terms.frequency


def _after_death(terms: Terms, is_widow: Flags, is_heir: Flags, steps: int) -> Terms:
    """The partner's pension becomes an annuity on the same dates, and a guarantee an annuity certain."""
    is_alive = ~is_widow & ~is_heir
    since_start = -terms.years_to_start % 1 if steps > 1 else np.zeros(len(terms))
    of_widow = {
        "product": Product.ANNUITY,
        "sex": terms.partner_sex,
        "age": terms.partner_age,
        "start_age": terms.partner_age - since_start,
        "guarantee": 0.0,
        "mortality_factor": 1.0,
        "naming": terms.naming + len(terms.names),
    }
    of_heirs = {"term": np.minimum(terms.term, terms.duration + _guarantee_left(terms)), "mortality_factor": 0.0}
    for rows, own in ((is_widow, of_widow), (is_heir, of_heirs)):
        terms = terms.changed({name: np.where(rows, each, getattr(terms, name)) for name, each in own.items()})
    ended = {name: getattr(terms, name) * is_alive for name in _ENDS_WITH_THE_MEMBER}
    return terms.changed(ended | {"names": (*terms.names, *map(_as_the_partner_names, terms.names))})


def _as_the_partner_names(names: Mapping[str, str]) -> dict[str, str]:
    kept = {column: names[column] for column in ("indexation", "amount_factor", "table") if column in names}
    return kept | ({"table": names["partner_table"]} if "partner_table" in names else {})
