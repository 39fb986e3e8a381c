"""The distribution of discounted payments in closed form (Stevens et al. 2010, section 7.1)."""

from dataclasses import dataclass

import numpy as np

from xlscr.arrays import Floats, Ints
from xlscr.basis.engine import Rates
from xlscr.basis.life_table import AGES, SEXES, central_rate, death_probability
from xlscr.basis.risk_measures import Lognormal, lognormal_moments, normal_tail
from xlscr.jobs import afford
from xlscr.longevity.exposure import Exposure

_LARGEST_SPREAD = 0.3


@dataclass(frozen=True)
class TwoMoments:
    """Lognormal, the paper's third approximation, which is made for a sum of positive payments. Where
    ``premiums`` are worth more than the mean that they leave, it cannot hold, and the law is normal."""

    mean: float
    variance: float
    premiums: float

    @property
    def is_lognormal(self) -> bool:
        return self.mean > self.premiums and 0 < np.sqrt(self.variance) < _LARGEST_SPREAD * self.mean

    def tail(self, level: float, measure: str = "var") -> float:
        if self.is_lognormal:
            return Lognormal.matching(self.mean, self.variance).tail(level, measure)
        return float(self.mean + np.sqrt(self.variance) * normal_tail(level, measure))


def discounted_payments(exposure: Exposure) -> TwoMoments:
    """The mean and variance of the present value when the forces of mortality are normal.

    The first approximation gives each force its lognormal mean and variance, which makes survival
    lognormal. The second, a lognormal chance of having died, keeps the first two moments, and only
    those reach the third. The paper sums covariances over all pairs of payments; here the engine
    gives the same two moments, to second order, along the principal directions of the random walk.
    """
    pool, uncertainty, years = exposure.pool, exposure.uncertainty, exposure.years
    afford("The closed form", pool.seconds(2 * years * uncertainty.factors))
    sexes, ages = np.divmod(np.arange(len(SEXES) * AGES), AGES)
    loadings = uncertainty.log_rate_loadings(sexes, np.tile(ages, (years, 1))).reshape(years, len(SEXES), AGES, -1)
    response = uncertainty.response(years)
    trend_variance = (response**2).sum(axis=1)[:, None, None] * (loadings**2).sum(axis=3)
    log_variance = trend_variance + uncertainty.noise_variance
    scale, variance = lognormal_moments(0.0, log_variance)
    per_log = np.sqrt(np.divide(variance, log_variance, out=np.ones_like(variance), where=log_variance > 0))

    left, lengths, _ = np.linalg.svd(response)
    paths = np.kron(left * lengths, np.eye(uncertainty.factors)).reshape(years, uncertainty.factors, -1)
    paths = np.concatenate([np.zeros((years, uncertainty.factors, 1)), paths, -paths], axis=2)

    def batch_rates(batch: slice) -> Rates:
        def rates(year: int, sex: Ints, age: Ints) -> Floats:
            move = per_log[year, sex, age, None] * (loadings[year, sex, age] @ paths[year, :, batch])
            best = pool.table.rates(year, sex, age)
            return np.where(
                best < 1, death_probability(central_rate(best * (best < 1)) * (scale[year, sex, age, None] + move)), 1
            )

        return rates

    values = exposure.discount @ pool.scenario_flows(paths.shape[2], batch_rates)
    centre, (up, down) = values[0], np.split(values[1:], 2)
    slopes, curvatures = (up - down) / 2, up + down - 2 * centre
    noise = (exposure.by_rate**2 * np.expm1(exposure.cohorts.noise)).sum()
    total = slopes @ slopes + curvatures @ curvatures / 2 + noise
    total = float(total) if total > exposure.negligible**2 else 0.0
    return TwoMoments(float(centre + curvatures.sum() / 2), total, float(exposure.premiums[0]))
