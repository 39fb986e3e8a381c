"""What each product pays, to whom and when, written as streams of equal instalments."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import partial

import numpy as np

from xlscr.arrays import Flags, Floats, Ints
from xlscr.basis.portfolio import Product, Terms


class Kind(IntEnum):
    """What a payment is for. The benefits come last."""

    PREMIUMS = 0
    EXPENSES = 1
    COMMISSIONS = 2
    ANNUITIES = 3
    PARTNER_PENSIONS = 4
    DEATH_BENEFITS = 5
    MATURITIES = 6
    SURRENDERS = 7


class Trigger(IntEnum):
    """What must hold, or have happened in the past step, for a payment to be due."""

    IN_FORCE = 0
    DEATH = 1
    LAPSE = 2
    WIDOWED = 3  # the member died while in force, and the partner is alive


@dataclass(frozen=True, eq=False)
class Stream:
    """Instalments of ``share`` on the contracts in ``where``. Time is in ticks, of which a step has ``ticks``.

    One falls at the tick ``anchor`` and at ``every`` so many before and after it, from ``first`` to ``last``. On the
    border of two steps it belongs to the one that begins if ``in_advance``, and else to the one that ends. What
    becomes of the member after ``vests`` steps neither stops nor starts them.

    A benefit also moves with the indexation and the amount's factor, as does a premium ``by_amount``. ``track`` is
    that of one more series, and an instalment ``of_reserve`` is a share of the tariff's reserve.
    """

    kind: Kind
    trigger: Trigger
    where: Flags
    first: Floats | int
    last: Floats
    in_advance: Flags | bool = False
    share: Floats | float = 1.0
    ticks: Ints | int = 1
    every: int = 1
    anchor: Floats | int = 0
    vests: Floats | float = np.inf
    track: Ints | int = 0
    of_reserve: bool = False
    to_reinsurer: bool = False
    by_amount: Flags | bool = False


def lapse_steps(terms: Terms) -> Floats:
    """At the end of how many coming steps a contract can lapse: not on maturity, nor once a pension is due."""
    return np.where(terms.lapse_rate > 0, np.maximum(terms.in_steps(terms.saving_years) - 1, 0), 0)


def streams(terms: Terms) -> Iterator[Stream]:
    """Every payment of contracts at whole steps, per unit of amount, premium or expense."""
    left = terms.in_steps(terms.years_left)
    on_death = np.isin(terms.product, (Product.TERM, Product.WHOLE_LIFE, Product.ENDOWMENT))
    on_survival = np.isin(terms.product, (Product.ENDOWMENT, Product.PURE_ENDOWMENT))
    yield from _premiums(terms)
    yield _reinsurance_premiums(terms)
    yield from _expenses(terms)
    yield Stream(Kind.DEATH_BENEFITS, Trigger.DEATH, on_death, 1, left)
    yield Stream(Kind.MATURITIES, Trigger.IN_FORCE, on_survival, left, left, in_advance=left == 0)
    yield from _surrenders(terms)
    yield from _pensions(terms)


def _premiums(terms: Terms) -> Iterator[Stream]:
    """At issue, and at even intervals from there."""
    times = terms.premium_frequency
    due = partial(
        Stream,
        trigger=Trigger.IN_FORCE,
        first=0,
        last=terms.in_steps(terms.premiums_left) * times - 1,
        in_advance=True,
        ticks=times,
        every=terms.steps,
        anchor=-terms.in_steps(terms.duration) * times,
    )
    yield due(Kind.PREMIUMS, where=terms.has_premium, share=1 / times)
    track = terms.track("commission")
    is_paid = (terms.commission > 0) & ~terms.timeline.is_over(track, terms.steps)
    yield due(Kind.COMMISSIONS, where=is_paid, share=terms.commission / times, track=track)


def _reinsurance_premiums(terms: Terms) -> Stream:
    """At the start of each step in which the contract is in force."""
    last, track = terms.in_steps(terms.years_left) - 1, terms.track("reinsurance_rate")
    paying, share = terms.reinsurance_rate > 0, 1 / terms.steps
    due = partial(Stream, Kind.PREMIUMS, Trigger.IN_FORCE, to_reinsurer=True, by_amount=terms.ceded_by_amount)
    return due(paying, 0, last, True, share, track=track)


def _surrenders(terms: Terms) -> Iterator[Stream]:
    last = terms.in_steps(terms.surrender_years)
    for column in ("surrender_share", "surrender_value"):
        share, track, of_reserve = getattr(terms, column), terms.track(column), column == "surrender_share"
        yield Stream(
            Kind.SURRENDERS, Trigger.LAPSE, share > 0, 1, last, False, share, track=track, of_reserve=of_reserve
        )


def _first_instalment(terms: Terms) -> Floats:
    """The tick of a pension's very first instalment, past or to come: at its start age, or else from its issue."""
    one_late = np.isnan(terms.start_age) & ~terms.in_advance
    return terms.in_steps(terms.years_to_start) * terms.frequency + one_late * terms.steps


def _last_tick(terms: Terms) -> Floats:
    return terms.in_steps(terms.years_left) * terms.frequency - terms.in_advance


def _last_certain(terms: Terms) -> Floats:
    """The tick of the last guaranteed instalment. The guarantee counts from the first, paid or not."""
    last = _first_instalment(terms) + (terms.guarantee * terms.frequency - 1) * terms.steps
    return np.minimum(last, _last_tick(terms))


def _expenses(terms: Terms) -> Iterator[Stream]:
    """At the start of each step in which the member lives, a guarantee runs, or a partner's pension is paid."""
    last, has_partner = terms.in_steps(terms.years_left) - 1, terms.partner_share > 0
    last_certain = np.floor((_last_certain(terms) - ~terms.in_advance) / terms.frequency)
    deferral = np.maximum(terms.in_steps(terms.years_to_start), 0)
    guaranteed = (terms.guarantee > 0) & (last_certain >= deferral)
    for trigger, where in ((Trigger.IN_FORCE, np.ones(len(terms), dtype=bool)), (Trigger.WIDOWED, has_partner)):
        running = partial(Stream, Kind.EXPENSES, trigger, in_advance=True, share=1 / terms.steps)
        yield running(where, 0, np.where(guaranteed, deferral - 1, last))
        may_vest = (deferral > 0) | (trigger == Trigger.IN_FORCE)
        yield running(where & guaranteed & may_vest, deferral, last_certain, vests=deferral)
        yield running(where & guaranteed, last_certain + 1, last)


def _pensions(terms: Terms) -> Iterator[Stream]:
    start, last_certain, last = _first_instalment(terms), _last_certain(terms), _last_tick(terms)
    wait, instalment = np.maximum(terms.in_steps(terms.years_to_start), 0), 1 / terms.frequency
    pension = partial(
        Stream, in_advance=terms.in_advance, share=instalment, ticks=terms.frequency, every=terms.steps, anchor=start
    )
    own, annuity = partial(pension, Kind.ANNUITIES, Trigger.IN_FORCE), terms.product == Product.ANNUITY
    earliest = np.where(terms.in_advance, 0.0, 1.0)

    # An instalment in arrears pays for the step that ends. One that is due a moment later is still to come.
    delayed = annuity & terms.starts_later & ~terms.in_advance
    rise = terms.rate("indexation", np.maximum(wait - 1, 0).astype(np.int64)) if terms.steps == 1 else 0
    yield own(delayed, start, start, in_advance=True, share=instalment / (1 + rise))
    first = np.maximum(start + delayed, earliest)
    yield own(annuity, first, last_certain, vests=wait)
    yield own(annuity, np.maximum(last_certain + 1, first), last)
    share = terms.partner_share
    yield pension(Kind.PARTNER_PENSIONS, Trigger.WIDOWED, share > 0, earliest, last, share=share * instalment)
