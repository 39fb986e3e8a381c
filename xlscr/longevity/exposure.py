"""A book's exposure to mortality risk, to first order: where each internal model starts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlscr.arrays import Floats
from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Rates
from xlscr.basis.life_table import AGES, central_rate
from xlscr.basis.products import Kind
from xlscr.basis.thiele import mortality_gradient
from xlscr.mortality.uncertainty import Uncertainty

_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Cohorts:
    """``[year, cohort]`` for the book's distinct sexes and ages: m, the change in today's value per unit of
    log m, the variance of age noise, and (with one more axis) the move in log m per standard normal."""

    rates: Floats
    gradient: Floats
    noise: Floats
    loadings: Floats


@dataclass(frozen=True, eq=False)
class Exposure:
    """A book that stands on the projection of ``uncertainty``."""

    book: Book
    curve: Curve
    uncertainty: Uncertainty

    @cached_property
    def discount(self) -> Floats:
        return self.curve.yearly_discount(self.book.years)

    @cached_property
    def liabilities(self) -> Floats:
        """The best estimate at times 0, 1, ..."""
        return self.book.cash_flows().liabilities(self.discount)

    @cached_property
    def premiums(self) -> Floats:
        """At times 0, 1, ..., today's value of the premiums from then on."""
        due = -self.book.cash_flows().present_values(self.discount)[Kind.PREMIUMS]
        return np.append(np.cumsum(due[::-1])[::-1], 0)

    @property
    def bel(self) -> float:
        return float(self.liabilities[0])

    @property
    def negligible(self) -> float:
        """A loss below this is rounding."""
        return _ROUNDING * float(np.abs(self.book.holding).sum())

    def losses(self, deviations: Floats) -> Floats:
        """The rise in today's value for each scenario of index deviations ``[year, factor, scenario]``."""

        def rates(batch: slice) -> Rates:
            return self.uncertainty.projection.rates(deviations[:, :, batch])

        return self.discount @ self.book.scenario_flows(deviations.shape[2], rates) - self.bel

    def losses_after(self, surprises: Floats) -> Floats:
        """The same for standard normal surprises ``[year, normal, scenario]``."""
        return self.losses(self.uncertainty.deviations(surprises, self.book.years))

    def steepest(self, still_open: Floats) -> Floats:
        """``[year, normal, case]``: the unit direction in which the surprises of the years ``still_open[year, case]``
        raise the value fastest."""
        directions = self.gradient[:, :, None] * still_open[:, None, :]
        lengths = np.sqrt((directions**2).sum(axis=(0, 1)))
        return directions / np.where(lengths > 0, lengths, 1)

    @property
    def noise_variance(self) -> Floats:
        """By year, the variance that age noise adds to today's value."""
        return (self.cohorts.gradient**2 * self.cohorts.noise).sum(axis=1)

    @cached_property
    def cohorts(self) -> Cohorts:
        book, years = self.book, np.arange(self.book.years)[:, None]
        keys, cohort = np.unique(book.legs.lives.sex * AGES + book.legs.lives.age, return_inverse=True)
        sex, age = keys // AGES, np.minimum(keys % AGES + years, AGES - 1)
        q = book.table.q[sex, np.minimum(years, book.table.q.shape[1] - 1), age]
        q = np.where(q < 1, q, 0)
        rates = central_rate(q)
        by_life = mortality_gradient(book.legs, book.holding, book.best_estimate, self.discount)
        relative = np.array([np.bincount(cohort, year, len(keys)) for year in by_life])
        gradient = relative * np.divide(rates * (1 - q), q, out=np.zeros_like(q), where=q > 0)
        loadings = self.uncertainty.log_rate_loadings(book.years)[years, sex, age]
        return Cohorts(rates, gradient, self.uncertainty.noise_variance[sex, age], loadings)

    @cached_property
    def gradient(self) -> Floats:
        """``[year, normal]``: the change in today's value per unit of each year's surprises."""
        by_index = np.einsum("yc,ycn->yn", self.cohorts.gradient, self.cohorts.loadings)
        return self.uncertainty.response(self.book.years).T @ by_index
