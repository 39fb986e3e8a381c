"""The SCRs of future years where today's is simulated: by revaluation on the likeliest path into the tail."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import scipy
from scipy.special import ndtr

from xlscr.arrays import Floats
from xlscr.basis.engine import Rates
from xlscr.basis.risk_measures import normal_tail
from xlscr.jobs import Chunk, afford, run_chunks
from xlscr.longevity.exposure import Exposure, steepest
from xlscr.longevity.simulation import Sampling, bootstrapped
from xlscr.mortality.uncertainty import Uncertainty


@dataclass(frozen=True, eq=False)
class FutureRisk:
    """At each time, after a best-estimate run-off until then, and in the money of that time.

    Age noise and the effects of new cohorts are added to first order. A book so well hedged that it has no
    first-order risk is understated.
    """

    exposure: Exposure
    one_year: bool
    constant_rates: bool

    def scr(self, confidence: float, measure: str, sampling: Sampling) -> Floats:
        pool, reach = self.exposure.pool, normal_tail(confidence, measure)
        afford(f"The SCR of each of {pool.years} years", pool.seconds((2 + 20 * self.constant_rates) * pool.years))
        if sampling.parameter_risk:
            found = self._over_fits(confidence, measure, sampling)
        else:
            trend = np.maximum(self._losses(self.exposure.uncertainty, (reach, -reach)).max(axis=0), 0)
            found = np.sqrt(trend**2 + reach**2 * self._other_variance)
        return found * (np.abs(found) > self._negligible)

    def _losses(self, model: Uncertainty, distances: tuple[float, ...]) -> Floats:
        """``[distance, time]``: the loss if, from each time on, mortality follows this model, so many standard
        deviations along the path on which the value rises fastest."""
        exposure, cohorts, years = self.exposure, self.exposure.cohorts, self.exposure.years
        by_index = self._by_rate.swapaxes(0, 1) @ model.log_rate_loadings(cohorts.sex, cohorts.age)
        gradients = np.tensordot(model.response(years).T, by_index, 1).swapaxes(1, 2) * self._still_open[:, None, :]
        surprises = np.concatenate([distance * steepest(gradients) for distance in distances], axis=2)
        deviations, starts = model.deviations(surprises, years), np.tile(np.arange(years), len(distances))

        def batch_rates(batch: slice) -> Rates:
            moved, best = model.projection.rates(deviations[:, :, batch]), exposure.pool.table.rates
            return lambda year, sex, age: np.where(year < starts[batch], best(year, sex, age), moved(year, sex, age))

        extra = exposure.pool.scenario_flows(len(starts), batch_rates).T - exposure.flows
        return (np.triu(self._prices[:, :: exposure.pool.steps], 1) * extra.reshape(len(distances), years, -1)).sum(
            axis=2
        )

    @cached_property
    def _prices(self) -> Floats:
        return self.exposure.curve.later_prices(self.exposure.pool.times, constant=self.constant_rates)

    @property
    def _negligible(self) -> Floats:
        return self.exposure.negligible / self.exposure.discount[:-1]

    @cached_property
    def _by_rate(self) -> Floats:
        """``[time, year, cohort]``: the change in the value at each time per unit of log m in a later year."""
        exposure = self.exposure
        if self.constant_rates:
            found = np.array([exposure.by_rate_at(prices) for prices in self._prices])
        else:
            found = exposure.by_rate / exposure.discount[:-1, None, None]
        return found * np.tri(len(found)).T[:, :, None]

    @cached_property
    def _still_open(self) -> Floats:
        """``[year, time]``: the years whose surprises the SCR at each time covers."""
        return np.eye(self.exposure.years) if self.one_year else np.tri(self.exposure.years)

    @cached_property
    def _other_variance(self) -> Floats:
        cohorts, years = self.exposure.cohorts, self.exposure.years
        noise = np.einsum("tyc,yc,yt->t", self._by_rate**2, cohorts.noise, self._still_open)
        new = self.exposure.uncertainty.new_cohort_loadings(cohorts.sex, cohorts.age, 1 if self.one_year else years)
        return noise + (np.tensordot(self._by_rate, new, 2) ** 2).sum(axis=1)

    def _over_fits(self, confidence: float, measure: str, sampling: Sampling) -> Floats:
        """The tail of a mixture. Under each of the simulation's bootstrap fits the loss is taken as the normal that
        agrees with two revaluations, one in the tail and one part of the way there."""
        pool, far = self.exposure.pool, max(normal_tail(confidence, measure), 1.0)
        seconds = sampling.paths / sampling.chunk * (pool.seconds(2 * pool.years) + pool.years * 4e-4)
        task, work = partial(_under_one_fit, self, (far - 1, far)), "Fitting again for the future SCRs"
        losses = run_chunks(work, task, total=sampling.paths, size=sampling.chunk, seed=sampling.seed, seconds=seconds)
        near, out = np.transpose(losses, (1, 2, 0))
        variances = (out - near) ** 2 + (self._other_variance + self._negligible**2 / 100)[:, None]
        laws = zip(out - far * (out - near), np.sqrt(variances), strict=True)
        return np.array([_mixture_tail(*law, confidence, measure) for law in laws])


def _under_one_fit(risk: FutureRisk, distances: tuple[float, ...], chunk: Chunk) -> Floats:
    return risk._losses(bootstrapped(risk.exposure.uncertainty, chunk.random()), distances)


def _mixture_tail(means: Floats, deviations: Floats, confidence: float, measure: str) -> float:
    """Of equally likely normals."""
    if not deviations.all():
        return 0.0
    low, high = (means - 5 * deviations).min(), (means + 5 * deviations).max()
    quantile = scipy.optimize.brentq(
        lambda loss: ndtr((loss - means) / deviations).mean() - confidence, low, high, xtol=1e-13 * (high - low)
    )
    if measure != "es":
        return float(quantile)
    above = (means - quantile) / deviations
    excess = deviations * (above * ndtr(above) + np.exp(-(above**2) / 2) / np.sqrt(2 * np.pi))
    return float(quantile + excess.mean() / (1 - confidence))
