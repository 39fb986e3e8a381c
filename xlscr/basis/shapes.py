"""Rows put on whole steps, years or months, so that those which are alike are projected once."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from xlscr.arrays import Flags, Floats, distinct
from xlscr.basis.portfolio import MONTHS, PENSIONS, Terms

_SAME_MOMENT = 1e-9  # years; 66.1 less 65.1 is not quite 1


def between_anniversaries(duration: Floats, term: Floats) -> Flags:
    """The rows whose duration or term is no whole number of years, to the nearest month, or that end within days."""
    duration, term = _nearest(duration, MONTHS), _nearest(term, MONTHS)
    return (duration != np.floor(duration)) | (term != np.floor(term)) | (term == duration)


def between_instalments(terms: Terms) -> Flags:
    """Of terms in months: the pensions in payment whose instalments yearly steps would put on other dates."""
    since_start = terms.in_steps(-terms.years_to_start) * terms.frequency
    return np.isin(terms.product, PENSIONS) & (since_start > 0) & (since_start % terms.steps > 0)


def ends_between_instalments(terms: Terms) -> Flags:
    """The pensions that are yet to start, and whose term is no whole number of instalments from then."""
    is_cut = np.isin(terms.product, PENSIONS) & np.isfinite(terms.term) & (terms.years_to_start > 0)
    return is_cut & (_nearest(terms.years_to_start * terms.frequency, MONTHS) % 1 > 0)


def on_steps(terms: Terms, steps: int) -> Terms:
    """With times to the nearest month; or with the term and the duration to the nearest year.

    In years, a contract in force stays so: it has a year to go at least, and does not become a new one.
    """
    if steps == 1:
        term = np.maximum(_nearest(terms.term, 1), 1)
        duration = np.maximum(_nearest(terms.duration, 1), _nearest(terms.duration, MONTHS) > 0)
        return replace(terms, term=term, duration=np.minimum(duration, np.minimum(term - 1, np.floor(terms.age))))
    times = ("age", "start_age", "partner_age", "term", "duration")
    rounded = replace(terms, steps=steps).changed({name: _nearest(getattr(terms, name), steps) for name in times})
    is_imminent = (terms.years_to_start > _SAME_MOMENT) & (rounded.years_to_start == 0)
    return replace(rounded, starts_later=is_imminent)


def shapes_of(terms: Terms) -> tuple[Terms, csr_array]:
    """The distinct contracts at whole steps, and each row as a mix of them: ``mix[row, shape]``."""
    if terms.steps == 1:
        return _at_whole_ages(terms)
    first, shape = distinct(terms.columns().values())
    rows = np.arange(len(terms) + 1)
    return terms.take(first), csr_array((np.ones(len(terms)), shape, rows), shape=(len(terms), len(first)))


def _nearest(years: Floats, steps: int) -> Floats:
    return np.floor(years * steps + 0.5 + _SAME_MOMENT) / steps


def _at_whole_ages(terms: Terms) -> tuple[Terms, csr_array]:
    """A fractional age counts as the two whole ages around it, weighted by nearness.

    That keeps the number of shapes small however many birth dates there are. The age and the start age are rounded
    together, so a pension in payment is so in each of its shapes, and one that is not has all of its
    instalments to come.
    """
    age, start, partner = (np.nan_to_num(each % 1) for each in (terms.age, terms.start_age, terms.partner_age))
    start = np.where(np.abs(start - age) < _SAME_MOMENT, age, start)
    low, high, neither = np.minimum(age, start), np.maximum(age, start), np.zeros(len(terms), dtype=bool)
    corners = [(1 - high, neither, neither), (high - low, age > start, start > age), (low, ~neither, ~neither)]
    parts = [
        (rows, weight[rows] * share[rows], older[rows], later[rows], np.full(len(rows), older_partner))
        for weight, older, later in corners
        for share, older_partner in ((1 - partner, False), (partner, True))
        for rows in [np.flatnonzero(weight * share)]
    ]
    rows, weights, *steps = map(np.concatenate, zip(*parts, strict=True))
    names = ("age", "start_age", "partner_age")
    whole = {name: np.floor(getattr(terms, name)[rows]) + step for name, step in zip(names, steps, strict=True)}
    wait = whole["start_age"] - whole["age"]
    whole["starts_later"] = (wait >= 0) & (terms.years_to_start[rows] - wait > _SAME_MOMENT)
    _, contract = distinct(column for name, column in terms.columns().items() if name not in whole)
    first, shape = distinct([contract[rows], *whole.values()])
    shapes = terms.take(rows[first]).changed({name: column[first] for name, column in whole.items()})
    return shapes, csr_array((weights, (rows, shape)), shape=(len(terms), len(first)))
