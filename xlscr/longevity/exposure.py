"""A book's exposure to mortality risk, to first order: where each internal model starts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlscr.arrays import Floats, Ints
from xlscr.basis.cash_flows import CashFlows
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Rates
from xlscr.basis.life_table import AGES, central_rate, death_probability
from xlscr.basis.pool import Pool
from xlscr.basis.products import Kind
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
    """The pool of a book that stands on the projection of ``uncertainty``."""

    pool: Pool
    uncertainty: Uncertainty

    @property
    def curve(self) -> Curve:
        return self.pool.curve

    @property
    def years(self) -> int:
        return self.pool.years

    @cached_property
    def discount(self) -> Floats:
        return self.curve.yearly_discount(self.years)

    @cached_property
    def cash_flows(self) -> CashFlows:
        """The best estimate, at whole years like every path."""
        return self.pool.cash_flows.in_years(self.curve)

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
        return _ROUNDING * self.pool.size

    def losses(self, values: Floats) -> Floats:
        """Present values less the best estimate. One that is no number stays so, and cannot pass for no loss."""
        return np.where(np.abs(values - self.bel) <= self.negligible, 0.0, values - self.bel)

    @cached_property
    def flows(self) -> Floats:
        """The best-estimate net outgo at times 0, 1, ..."""
        return self.cash_flows.by_time()

    def extra_flows(self, deviations: Floats) -> Floats:
        """``[time, scenario]``: the rise in net outgo under index deviations ``[year, factor, scenario]``."""

        def rates(batch: slice) -> Rates:
            return self.uncertainty.projection.rates(deviations[:, :, batch])

        return self.pool.scenario_flows(deviations.shape[2], rates) - self.flows[:, None]

    def extra_flows_after(self, surprises: Floats) -> Floats:
        """The same for standard normal surprises ``[year, normal, scenario]``."""
        return self.extra_flows(self.uncertainty.deviations(surprises, self.years))

    @property
    def noise_variance(self) -> Floats:
        """By year, the variance that age noise adds to today's value."""
        return (self.by_rate**2 * self.cohorts.noise).sum(axis=1)

    @cached_property
    def cohorts(self) -> Cohorts:
        pool, years, uncertainty = self.pool, np.arange(self.years)[:, None], self.uncertainty
        lives = pool.lives.spells.lives
        ages = np.minimum(lives.age + lives.age_shift, AGES - 1)
        keys, cohort = np.unique(lives.sex * AGES + ages, return_inverse=True)
        sex, age = keys // AGES, np.minimum(keys % AGES + years, AGES - 1)
        q = pool.table.q[sex, np.minimum(years, pool.table.q.shape[1] - 1), age]
        rates, noise = central_rate(np.where(q < 1, q, 0)), uncertainty.noise_variance[sex, age]
        return Cohorts(sex, cohort, age, rates, noise, uncertainty.log_rate_loadings(sex, age))

    def by_rate_at(self, discount: Floats) -> Floats:
        """``[year, cohort]``: the change in the value at these discount factors by step, per unit of log m."""
        cohorts, by_spell = self.cohorts, self.pool.gradient(discount)
        relative = np.array([np.bincount(cohorts.of_spell, year, len(cohorts.sex)) for year in by_spell])
        q = death_probability(cohorts.rates)
        return relative * np.divide(cohorts.rates * (1 - q), q, out=np.zeros_like(q), where=q > 0)

    @cached_property
    def by_rate(self) -> Floats:
        return self.by_rate_at(self.curve.discount(self.pool.times))

    @cached_property
    def gradient(self) -> Floats:
        """``[year, normal]``: the change in today's value per unit of each year's surprises."""
        by_index = np.einsum("yc,ycn->yn", self.by_rate, self.cohorts.loadings)
        return self.uncertainty.response(self.years).T @ by_index


def steepest(gradients: Floats) -> Floats:
    """``[year, normal, case]``: for each case's gradient, the unit direction in which the value rises fastest."""
    lengths = np.sqrt((gradients**2).sum(axis=(0, 1)))
    return gradients / np.where(lengths > 0, lengths, 1)
