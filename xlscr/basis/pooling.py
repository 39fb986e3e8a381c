"""From a book's pieces to its pool.

A small book is pooled as it is. In a large one, each life is a mix of the lives at the whole ages and the mortality
factors next to its own. Its expected payments stay exact, and a scenario changes them in the same
proportion as it changes the chances of those lives.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from xlscr.arrays import Floats, Ints, distinct, largest_by_group, longest_first
from xlscr.basis import engine
from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.legs import Events, Legs, events_of
from xlscr.basis.life_table import SEXES
from xlscr.basis.lives import Lives
from xlscr.basis.piece import Piece
from xlscr.basis.pool import Pool
from xlscr.basis.products import Trigger
from xlscr.basis.tables import Tables
from xlscr.notes import note

MOST_CONTRACTS = 1000
"""That are pooled as they are."""
_FACTORS_PER_DOUBLING = 4
_LEAST_FACTOR = 1 / 64
_MOST_SCALED = 4
"""Where a life that stands in for others is all but dead, its chance is scaled up by no more than this."""


@dataclass(frozen=True, eq=False)
class _Payments:
    """``amounts[layer, time, event]``, on lives that are each there once."""

    lives: Lives
    events: Events
    amounts: Floats

    @property
    def years(self) -> int:
        return (self.amounts.shape[1] - 1) // self.lives.steps

    def __add__(self, other: "_Payments") -> "_Payments":
        ours, theirs, shift = self.lives.columns(), other.lives.columns(), len(self.lives)
        lives, life = _distinct(self.lives.changed({name: np.append(ours[name], theirs[name]) for name in ours}))
        partner = np.append(_partners(self.events, life), _partners(other.events, life[shift:]))
        member = np.append(life[self.events.life], life[shift + other.events.life])
        events, event = events_of(np.append(self.events.trigger, other.events.trigger), member, partner)
        amounts = np.zeros((len(events), len(self.amounts), max(self.amounts.shape[1], other.amounts.shape[1])))
        for each, places in zip((self, other), np.split(event, [len(self.events)]), strict=True):
            amounts[places, :, : each.amounts.shape[1]] += each.amounts.transpose(2, 0, 1)
        return _Payments(lives, events, amounts.transpose(1, 2, 0))


def pool_of(book: Book, curve: Curve) -> Pool:
    work = "Pooling the lives"
    if book.cut.contracts <= MOST_CONTRACTS:
        found, size = book.total(work, _as_it_is)
        due = found.amounts[0]
    else:
        terms, factors = book.portfolio.terms, _factors(book.portfolio.terms.mortality_factor)
        couples_lapse = ((terms.partner_share > 0) & (terms.lapse_rate > 0) & (terms.saving_years > 1)).any()
        if book.steps > 1 or couples_lapse or not np.isin(terms.mortality_factor, factors).all():
            note(
                f"With over {MOST_CONTRACTS:,} different contracts, the internal model moves each life's payments "
                "as it moves those at the nearest whole ages and mortality factors. The BEL is exact, and tests hold "
                "the capital to within 0.5%, or 2% for lives so old or impaired that their q reaches 1."
            )
        found, size = book.total(work, _on_stand_ins, curve, factors, passes=3)
        (expected, most), chances = found.amounts, np.array([*engine.event_chances(found, book.best_estimate)])[..., 0]
        scale = np.maximum(chances, np.abs(expected) / np.where(most > 0, _MOST_SCALED * most, 1))
        due = expected / np.where(scale > 0, scale, 1)
    due = np.ascontiguousarray(due)
    return Pool(found.lives, found.events, due, book.best_estimate, book.table, book.cash_flows(), curve, size)


def _factors(own: Floats) -> tuple[float, ...]:
    """Evenly spaced in their logarithm; or the book's own, if those are hardly more. Partners have the factor 1."""
    own = np.union1d(own, [1.0])
    low, high = _FACTORS_PER_DOUBLING * np.log2([max(own[0], _LEAST_FACTOR), own[-1]])
    even = np.union1d(own[[0, -1]], 2 ** (np.arange(np.ceil(low), np.floor(high) + 1) / _FACTORS_PER_DOUBLING))
    return tuple(own if len(own) <= len(even) + 4 else even)


def _as_it_is(piece: Piece) -> tuple[_Payments, float]:
    legs, amounts = piece.legs, engine.Amounts(piece.legs, piece.best_estimate)
    due = engine.pooled(legs, piece.holding) @ np.transpose([amounts.due(time) for time in range(len(legs.times))])
    return _Payments(legs.lives, legs.events, due.T[None]), piece.gross.size.sum()


def _on_stand_ins(piece: Piece, curve: Curve, factors: tuple[float, ...]) -> tuple[_Payments, float]:
    events, joint = piece.legs.events, len(piece.legs.events.partner)
    lives, stand_in, share = _stand_ins(_lapsing_if_widowed(piece.legs), np.array(factors), piece.best_estimate.tables)
    of_partner, partner_share = np.full((len(share), len(events)), -1), np.zeros((len(share), len(events)))
    of_partner[:, :joint], partner_share[:, :joint] = stand_in[:, events.partner], share[:, events.partner]
    partner_share[0, joint:] = 1
    shares = share[:, None, events.life] * partner_share
    member, partner, own = np.nonzero(shares)
    trigger = np.where(events.trigger == Trigger.LAPSE, Trigger.IN_FORCE, events.trigger)
    pooled, event = events_of(trigger[own], stand_in[member, events.life[own]], of_partner[partner, own])
    mix = csr_array((shares[member, partner, own], (event, own)), shape=(len(pooled), len(events)))
    return _Payments(
        lives, pooled, np.array([(mix @ each.T).T for each in _yearly(piece, curve)])
    ), piece.gross.size.sum()


def _yearly(piece: Piece, curve: Curve) -> Floats:
    """``[layer, year, event]``: the expected payments, and the most that they could be, at whole years.

    What falls within a year is shared between its two ends by nearness. What follows a death in that year belongs to
    its end.
    """
    legs, trigger, best = piece.legs, piece.legs.events.trigger, piece.best_estimate
    by_event = engine.pooled(legs, piece.holding)
    found, discount = np.zeros((2, legs.years + 1, len(trigger))), curve.discount(legs.times)
    amounts = engine.Amounts(legs, best, discount)
    for time, chance in enumerate(engine.event_chances(legs, best)):
        year, amount = -(-time // legs.steps), by_event @ amounts.due(time)
        expected, early = amount * chance[:, 0], year - time / legs.steps
        found[1, year] += np.abs(amount)
        if early:
            before = expected * early * ((trigger != Trigger.DEATH) & ((trigger != Trigger.WIDOWED) | (year > 1)))
            found[0, year - 1] += before
            expected -= before
        found[0, year] += expected
    if legs.steps > 1:
        found[1, :-1] += found[1, 1:]
    return found / discount[:: legs.steps, None]


def _lapsing_if_widowed(legs: Legs) -> Lives:
    """Lapses change how a scenario moves a payment only if that follows a death long ago. There they are kept, to the
    nearest year and percent."""
    lives = legs.lives
    matters = np.isin(np.arange(len(lives)), legs.events.life[: len(legs.events.partner)])
    rate = np.where(lives.lapse_track > 0, lives.lapse_rate, np.minimum(lives.lapse_rate.round(2), 0.99))
    kept = {
        "lapse_rate": rate,
        "lapse_track": lives.lapse_track,
        "lapse_steps": (lives.lapse_steps + lives.steps // 2) // lives.steps,
    }
    return lives.changed({name: each * matters for name, each in kept.items()})


def _stand_ins(lives: Lives, factors: Floats, tables: Tables) -> tuple[Lives, Ints, Floats]:
    """Yearly lives, and ``[corner, life]`` which of them stand for each life, in what shares."""
    steps, factor, yearly = lives.steps, lives.mortality_factor, lives.in_years()
    above = np.minimum(np.searchsorted(factors, factor), len(factors) - 1)
    low, high = factors[np.maximum(above - 1, 0)], factors[above]
    higher, older = (
        np.divide(factor - low, high - low, out=np.ones(len(low)), where=high > low),
        lives.age % steps / steps,
    )
    last_ages = np.array([[(each.age_range(sex) or (0, 0))[1] for sex in range(len(SEXES))] for each in tables.all])
    end = last_ages[lives.table, lives.sex] + 1 - lives.age_shift
    ages = np.array([yearly.age, np.maximum(np.minimum(yearly.age + 1, end - 1), yearly.age)]).repeat(2, axis=0)
    share = np.array([1 - older, older]).repeat(2, axis=0) * np.tile([1 - higher, higher], (2, 1))
    corner, life = np.nonzero(share)
    age = ages[corner, life]
    vests = np.where(lives.vests[life] > 0, np.maximum(np.rint((lives.age + lives.vests)[life] / steps) - age, 0), 0)
    years = np.minimum(np.maximum(end[life] - age, 0), -(-lives.followed[life] // steps) + np.isfinite(vests))
    followed = np.minimum(years, vests).astype(np.int64)
    own = {
        "age": age,
        "mortality_factor": np.array([low, high])[corner % 2, life],
        "vests": vests,
        "followed": followed,
    }
    stand_in = np.zeros(share.shape, dtype=np.int64)
    found, stand_in[corner, life] = _distinct(yearly.take(life).changed(own))
    return found, stand_in, share


def _distinct(lives: Lives) -> tuple[Lives, Ints]:
    """Each is followed for as long as any that it stands for. Their order does not depend on the pieces."""
    columns = [each for name, each in lives.columns().items() if name != "followed"]
    first, life = distinct(columns)
    order = np.lexsort([each[first] for each in columns])
    first, life = first[order], np.argsort(order)[life]
    followed = largest_by_group(life, lives.followed, len(first))
    first, life = longest_first(first, life, followed)
    return replace(lives.take(first), followed=-np.sort(-followed)), life


def _partners(events: Events, life: Ints) -> Ints:
    return np.append(life[events.partner], np.full(len(events) - len(events.partner), -1))
