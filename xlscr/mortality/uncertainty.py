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
            newest = projection.first_year - projection.fit.history.ages[0] + uncertain_years
            count = max(newest - each.first_birth - len(each.known) for each in projection.cohorts)
            draws = self.volatility_factor * random.standard_normal((len(projection.cohorts), count, scenarios))
            cohorts = np.array([each.deviations(draw) for each, draw in zip(projection.cohorts, draws, strict=True)])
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

    def log_rate_loadings(self, years: int) -> Floats:
        """``[year, sex, age, normal]``: the move in log m, closing included, when the index moves by ``root``."""
        shifts = _STEP * np.concatenate([self.root, -self.root], axis=1)
        rates = self.projection.rates(np.broadcast_to(shifts, (years, *shifts.shape)))
        q = self.projection.table.q[:, 0]
        sex, age = np.nonzero(q < 1)
        loadings = np.zeros((years, len(SEXES), AGES, self.factors))
        for year in range(years):
            up, down = np.split(np.log(central_rate(rates(year, sex, age))), 2, axis=1)
            loadings[year, sex, age] = (up - down) / (2 * _STEP)
        return loadings
