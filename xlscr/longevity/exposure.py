"""A book's exposure to mortality risk, to first order: where each internal model starts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlscr.arrays import Floats, Ints
from xlscr.basis.book import Book
from xlscr.basis.cash_flows import CashFlows
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Rates
from xlscr.basis.life_table import AGES, central_rate, death_probability
from xlscr.basis.products import Kind
from xlscr.basis.thiele import mortality_gradient
from xlscr.mortality.uncertainty import Uncertainty

_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Cohorts:
    """The book's distinct sexes and ages, and the one that each of its spells has. The rest is ``[year, cohort]``: the
    attained age, m, the variance of age noise, and (with one more axis) the move in log m per standard normal."""

    sex: Ints
    of_spell: Ints
    age: Ints
    rates: Floats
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
    def cash_flows(self) -> CashFlows:
        """The best estimate, at whole years like every path."""
        return self.book.cash_flows().in_years(self.curve)

    @cached_property
    def liabilities(self) -> Floats:
        """The best estimate at times 0, 1, ..."""
        return self.cash_flows.liabilities(self.curve)

    @cached_property
    def premiums(self) -> Floats:
        """At times 0, 1, ..., today's value of the premiums from then on."""
        due = -self.cash_flows.present_values(self.curve)[Kind.PREMIUMS]
        return np.append(np.cumsum(due[::-1])[::-1], 0)

    @property
    def bel(self) -> float:
        return float(self.liabilities[0])

    @property
    def negligible(self) -> float:
        """A loss below this is rounding."""
        return _ROUNDING * float(np.abs(self.book.gross.holding).sum())

    def losses(self, values: Floats) -> Floats:
        """Present values less the best estimate."""
        return np.where(np.abs(values - self.bel) > self.negligible, values - self.bel, 0.0)

    @cached_property
    def flows(self) -> Floats:
        """The best-estimate net outgo at times 0, 1, ..."""
        return self.cash_flows.by_time()

    def scenario_flows(self, scenarios: int, rates: Callable[[slice], Rates]) -> Floats:
        return self.book.scenario_flows(self.curve, scenarios, rates)

    def extra_flows(self, deviations: Floats) -> Floats:
        """``[time, scenario]``: the rise in net outgo under index deviations ``[year, factor, scenario]``."""

        def rates(batch: slice) -> Rates:
            return self.uncertainty.projection.rates(deviations[:, :, batch])

        return self.scenario_flows(deviations.shape[2], rates) - self.flows[:, None]

    def extra_flows_after(self, surprises: Floats) -> Floats:
        """The same for standard normal surprises ``[year, normal, scenario]``."""
        return self.extra_flows(self.uncertainty.deviations(surprises, self.book.years))

    @property
    def noise_variance(self) -> Floats:
        """By year, the variance that age noise adds to today's value."""
        return (self.by_rate**2 * self.cohorts.noise).sum(axis=1)

    @cached_property
    def cohorts(self) -> Cohorts:
        book, years, uncertainty = self.book, np.arange(self.book.years)[:, None], self.uncertainty
        lives = book.legs.lives.spells.lives
        ages = np.minimum(lives.age + lives.age_shift, AGES - 1)
        keys, cohort = np.unique(lives.sex * AGES + ages, return_inverse=True)
        sex, age = keys // AGES, np.minimum(keys % AGES + years, AGES - 1)
        q = book.table.q[sex, np.minimum(years, book.table.q.shape[1] - 1), age]
        rates, noise = central_rate(np.where(q < 1, q, 0)), uncertainty.noise_variance[sex, age]
        return Cohorts(sex, cohort, age, rates, noise, uncertainty.log_rate_loadings(sex, age))

    def by_rate_at(self, discount: Floats) -> Floats:
        """``[year, cohort]``: the change in the value at these discount factors by step, per unit of log m."""
        book, cohorts = self.book, self.cohorts
        by_spell = mortality_gradient(book.legs, book.holding, book.best_estimate, discount)
        relative = np.array([np.bincount(cohorts.of_spell, year, len(cohorts.sex)) for year in by_spell])
        q = death_probability(cohorts.rates)
        return relative * np.divide(cohorts.rates * (1 - q), q, out=np.zeros_like(q), where=q > 0)

    @cached_property
    def by_rate(self) -> Floats:
        return self.by_rate_at(self.curve.discount(self.book.legs.times))

    @cached_property
    def gradient(self) -> Floats:
        """``[year, normal]``: the change in today's value per unit of each year's surprises."""
        by_index = np.einsum("yc,ycn->yn", self.by_rate, self.cohorts.loadings)
        return self.uncertainty.response(self.book.years).T @ by_index


def steepest(gradients: Floats) -> Floats:
    """``[year, normal, case]``: for each case's gradient, the unit direction in which the value rises fastest."""
    lengths = np.sqrt((gradients**2).sum(axis=(0, 1)))
    return gradients / np.where(lengths > 0, lengths, 1)
