"""How far future mortality may stray from its projection, and random paths that do."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlscr.arrays import Floats, Ints
from xlscr.basis.engine import Rates
from xlscr.basis.life_table import AGES, SEXES, central_rate, death_probability
from xlscr.mortality.projection import Projection

_STEP = 1e-3  # of a standard deviation, for derivatives


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The indices' random walk, with ``drift_risk`` for the error in its estimated drift.

    With drift risk, each year's surprise also teaches the insurer about the drift: after n steps,
    it has variance S (1 + 1/n), and moves the index j years later by 1 + j/(n + 1) times itself.
    Added up, that is the same law as one uncertain drift (Stevens et al. 2010, eq. 19-23).
    ``age_noise`` adds each age's residual variance, independently from year to year.
    """

    projection: Projection
    drift_risk: bool = True
    age_noise: bool = False
    volatility_factor: float = 1.0

    @cached_property
    def root(self) -> Floats:
        """``[factor, normal]``: one year's step in the indices, per standard normal."""
        variances, axes = np.linalg.eigh(self.projection.fit.covariance)
        axes = axes * np.where(axes.sum(axis=0) < 0, -1, 1)  # the signs would else depend on the machine
        return self.volatility_factor * axes * np.sqrt(np.maximum(variances, 0))

    @property
    def factors(self) -> int:
        return len(self.root)

    def response(self, years: int) -> Floats:
        """``[year, year of the surprise]``: the move in the index, per unit of ``root``."""
        later = np.subtract.outer(np.arange(years), np.arange(years))
        if not self.drift_risk:
            return 1.0 * (later >= 0)
        steps = self.projection.fit.span + np.arange(years)
        return (later >= 0) * np.sqrt(1 + 1 / steps) * (1 + later / (steps + 1))

    def deviations(self, normals: Floats, years: int) -> Floats:
        """``[year, factor, scenario]``, from standard normals ``[year, normal, scenario]`` for the first years."""
        steps = np.einsum("fn,yns->yfs", self.root, normals).reshape(len(normals), -1)
        return (self.response(years)[:, : len(normals)] @ steps).reshape(years, self.factors, -1)

    def random_rates(self, normals: Floats, years: int, random: np.random.Generator) -> Rates:
        """Paths for the engine, with cohort effects and age noise drawn for as many years as ``normals`` has."""
        projection, (uncertain_years, _, scenarios) = self.projection, normals.shape
        cohorts = None
        if projection.cohorts:
            cohorts = self._cohort_deviations(random.standard_normal((*self._new_cohorts(uncertain_years), scenarios)))
        rates = projection.rates(self.deviations(normals, years), cohorts)
        if not self.age_noise:
            return rates

        def noisy(year: int, sex: Ints, age: Ints) -> Floats:
            if year >= uncertain_years:
                return rates(year, sex, age)
            cells, cell = np.unique(sex * AGES + age, return_inverse=True)
            noise = np.sqrt(self.noise_variance.ravel()[cells, None]) * random.standard_normal((len(cells), scenarios))
            return death_probability(central_rate(rates(year, sex, age)) * np.exp(noise)[cell])

        return noisy

    @cached_property
    def noise_variance(self) -> Floats:
        """``[sex, age]``, of log m; 0 without ``age_noise``. Ages above the fit take that of its last."""
        fit, variance = self.projection.fit, np.zeros((len(SEXES), AGES))
        for sex, population in self.projection.population_of_sex.items() if self.age_noise else ():
            variance[sex] = np.interp(np.arange(AGES), fit.history.ages, fit.noise_variance()[population])
        return variance * self.volatility_factor**2

    def log_rate_loadings(self, sex: Ints, age: Ints) -> Floats:
        """``[year, cohort, normal]``: the move in log m at the ages ``age[year, cohort]``, closing included, when the
        index moves by ``root``."""
        cells = sex, np.minimum(np.arange(len(age)), self.projection.max_age)[:, None], age
        up, down = (
            np.stack([_log_rate(self.projection.moved_table(step).q[cells]) for step in steps], axis=2)
            for steps in (_STEP * self.root.T, -_STEP * self.root.T)
        )
        return (up - down) / (2 * _STEP)

    def new_cohort_loadings(self, sex: Ints, age: Ints, uncertain_years: int) -> Floats:
        """Likewise for the standard normals behind the effects of the cohorts that the fit has not seen."""
        if not self.projection.cohorts:
            return np.zeros((*age.shape, 0))
        shape = self._new_cohorts(uncertain_years)
        units = _STEP * np.eye(shape[0] * shape[1]).reshape(*shape, -1)
        cohorts = self._cohort_deviations(np.concatenate([units, -units], axis=2))
        rates = self.projection.rates(np.zeros((len(age), self.factors, cohorts.shape[2])), cohorts)
        up, down = np.split(_log_rate(np.array([rates(year, sex, each) for year, each in enumerate(age)])), 2, axis=2)
        return (up - down) / (2 * _STEP)

    def _new_cohorts(self, uncertain_years: int) -> tuple[int, int]:
        """The populations, and the cohorts that enter the fitted ages without an estimate within so many years."""
        projection = self.projection
        newest = projection.first_year - projection.fit.history.ages[0] + uncertain_years
        return len(projection.cohorts), max(newest - each.first_birth - len(each.known) for each in projection.cohorts)

    def _cohort_deviations(self, normals: Floats) -> Floats:
        pairs = zip(self.projection.cohorts, self.volatility_factor * normals, strict=True)
        return np.array([each.deviations(draws) for each, draws in pairs])


def _log_rate(q: Floats) -> Floats:
    return np.log(central_rate(q), out=np.zeros(q.shape), where=(q > 0) & (q < 1))
