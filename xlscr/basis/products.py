"""What each product pays, to whom and when, written as streams of equal instalments."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from xlscr.arrays import Flags, Floats, Ints
from xlscr.basis.portfolio import Product, Terms


class Kind(IntEnum):
    """What a payment is for."""

    PREMIUMS = 0
    EXPENSES = 1
    ANNUITIES = 2
    PARTNER_PENSIONS = 3
    DEATH_BENEFITS = 4
    MATURITIES = 5
    SURRENDERS = 6


class Trigger(IntEnum):
    """What must hold, or have happened in the past year, for a payment to be due."""

    IN_FORCE = 0
    DEATH = 1
    LAPSE = 2
    WIDOWED = 3  # the member died while in force, and the partner is alive


@dataclass(frozen=True, eq=False)
class Stream:
    """Instalments ``first`` to ``last`` of the contracts in ``where``; number k falls at time k / frequency.

    They add up to ``share`` in the first year, and grow from then on. Deaths and lapses after
    ``vests`` years no longer stop them. An instalment on an anniversary belongs to the year that
    begins there if ``in_advance``, and else to the year that ends.
    """

    kind: Kind
    trigger: Trigger
    where: Flags
    first: Floats | int
    last: Floats
    in_advance: Flags | bool = False
    frequency: Ints | int = 1
    growth: Floats | float = 0.0
    share: Floats | float = 1.0
    vests: Floats | float = np.inf


def lapse_years(terms: Terms) -> Floats:
    """At how many coming year ends a contract can lapse: not on maturity, nor once a pension is due."""
    return np.where(terms.lapse_rate > 0, np.maximum(terms.saving_years - 1, 0), 0)


def streams(terms: Terms) -> Iterator[Stream]:
    """Every payment of contracts at whole ages, per unit of amount, premium or expense."""
    left = terms.years_left
    everyone = np.ones(len(terms), dtype=bool)
    yield Stream(Kind.PREMIUMS, Trigger.IN_FORCE, everyone, 0, terms.premiums_left - 1, in_advance=True)
    yield Stream(Kind.EXPENSES, Trigger.IN_FORCE, everyone, 0, left - 1, in_advance=True)
    yield Stream(Kind.EXPENSES, Trigger.WIDOWED, terms.product == Product.PARTNER, 0, left - 1, in_advance=True)

    on_death = np.isin(terms.product, (Product.TERM, Product.WHOLE_LIFE, Product.ENDOWMENT))
    on_survival = np.isin(terms.product, (Product.ENDOWMENT, Product.PURE_ENDOWMENT))
    yield Stream(Kind.DEATH_BENEFITS, Trigger.DEATH, on_death, 1, left, growth=terms.indexation)
    yield Stream(Kind.MATURITIES, Trigger.IN_FORCE, on_survival, left, left, growth=terms.indexation)
    yield Stream(
        Kind.SURRENDERS,
        Trigger.LAPSE,
        terms.surrender_share > 0,
        0,
        terms.saving_years - 1,
        share=terms.surrender_share,
    )
    yield from _pensions(terms)


def _pensions(terms: Terms) -> Iterator[Stream]:
    def pension(
        kind: Kind,
        trigger: Trigger,
        where: Flags,
        first: Floats,
        last: Floats,
        share: Floats | float = 1.0,
        vests: Floats | float = np.inf,
    ) -> Stream:
        return Stream(
            kind, trigger, where, first, last, terms.in_advance, terms.frequency, terms.indexation, share, vests
        )

    earliest = np.where(terms.in_advance, 0.0, 1.0)
    last: Floats = terms.years_left * terms.frequency - terms.in_advance
    deferral = np.maximum(terms.years_to_start, 0)
    first: Floats = np.maximum(deferral * terms.frequency, earliest)
    guarantee_left = np.maximum(terms.guarantee + np.minimum(terms.years_to_start, 0), 0)
    first_for_life = first + guarantee_left * terms.frequency

    annuity = terms.product == Product.ANNUITY
    last_certain = np.minimum(first_for_life - 1, last)
    yield pension(Kind.ANNUITIES, Trigger.IN_FORCE, annuity, first, last_certain, vests=deferral)
    yield pension(Kind.ANNUITIES, Trigger.IN_FORCE, annuity, first_for_life, last)
    yield pension(Kind.PARTNER_PENSIONS, Trigger.WIDOWED, terms.partner_share > 0, earliest, last, terms.partner_share)
