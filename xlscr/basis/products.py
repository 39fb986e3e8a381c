"""What each product pays, to whom and when, written as streams of equal instalments."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import partial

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

    They add up to ``share`` in the first year, and grow from then on. What becomes of the member after
    ``vests`` years neither stops nor starts them. An instalment on an anniversary belongs to the year that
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
    yield from _expenses(terms)

    on_death = np.isin(terms.product, (Product.TERM, Product.WHOLE_LIFE, Product.ENDOWMENT))
    on_survival = np.isin(terms.product, (Product.ENDOWMENT, Product.PURE_ENDOWMENT))
    yield Stream(Kind.DEATH_BENEFITS, Trigger.DEATH, on_death, 1, left, growth=terms.indexation)
    yield Stream(Kind.MATURITIES, Trigger.IN_FORCE, on_survival, left, left, growth=terms.indexation)
    pays_on_lapse, last_chance = terms.surrender_share > 0, terms.surrender_years - 1
    yield Stream(Kind.SURRENDERS, Trigger.LAPSE, pays_on_lapse, 0, last_chance, share=terms.surrender_share)
    yield from _pensions(terms)


def _first_instalment(terms: Terms) -> Floats:
    """The number of a pension's very first instalment, past or to come: at its start age, or else from its issue."""
    return terms.years_to_start * terms.frequency + (np.isnan(terms.start_age) & ~terms.in_advance)


def _last_certain(terms: Terms) -> Floats:
    """The number of the last guaranteed instalment. The guarantee counts from the first, paid or not."""
    last = _first_instalment(terms) + terms.guarantee * terms.frequency - 1
    return np.minimum(last, terms.years_left * terms.frequency - terms.in_advance)


def _expenses(terms: Terms) -> Iterator[Stream]:
    """At the start of each year in which the member lives, a guarantee runs, or a partner's pension is paid."""
    last, has_partner = terms.years_left - 1, terms.partner_share > 0
    last_certain = np.floor((_last_certain(terms) - ~terms.in_advance) / terms.frequency)
    deferral = np.maximum(terms.years_to_start, 0)
    guaranteed = (terms.guarantee > 0) & (last_certain >= deferral)
    for trigger, where in ((Trigger.IN_FORCE, np.ones(len(terms), dtype=bool)), (Trigger.WIDOWED, has_partner)):
        yearly = partial(Stream, Kind.EXPENSES, trigger, in_advance=True)
        yield yearly(where, 0, np.where(guaranteed, deferral - 1, last))
        yield yearly(
            where & guaranteed & ((deferral > 0) | (trigger == Trigger.IN_FORCE)),
            deferral,
            last_certain,
            vests=deferral,
        )
        yield yearly(where & guaranteed, last_certain + 1, last)


def _pensions(terms: Terms) -> Iterator[Stream]:
    pension = partial(Stream, in_advance=terms.in_advance, frequency=terms.frequency, growth=terms.indexation)
    own, annuity = partial(pension, Kind.ANNUITIES, Trigger.IN_FORCE), terms.product == Product.ANNUITY
    earliest = np.where(terms.in_advance, 0.0, 1.0)
    last = terms.years_left * terms.frequency - terms.in_advance
    start, last_certain = _first_instalment(terms), _last_certain(terms)

    # An instalment in arrears pays for the year that ends. One that is due a moment later is still to come.
    delayed = annuity & terms.starts_later & ~terms.in_advance
    yield own(delayed, start, start, in_advance=True, share=1 / (1 + terms.indexation))
    first = np.maximum(start + delayed, earliest)
    yield own(annuity, first, last_certain, vests=np.maximum(terms.years_to_start, 0))
    yield own(annuity, np.maximum(last_certain + 1, first), last)
    has_partner = terms.partner_share > 0
    yield pension(Kind.PARTNER_PENSIONS, Trigger.WIDOWED, has_partner, earliest, last, share=terms.partner_share)
