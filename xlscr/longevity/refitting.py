"""The one-year SCR by refitting (Richards, Currie and Ritchie 2014, as Wu 2015, section 4.1.3, describes it)."""

from dataclasses import replace
from functools import partial

import numpy as np

from xlscr.arrays import Floats, Ints
from xlscr.basis.engine import Rates
from xlscr.basis.estimates import Sample
from xlscr.basis.life_table import AGES, SEXES, death_probability
from xlscr.errors import NoSolutionError
from xlscr.jobs import Chunk, run_chunks
from xlscr.longevity.exposure import Exposure
from xlscr.mortality.resampling import after_one_more_year

_CHUNK = 25


def refitted_losses(exposure: Exposure, *, refits: int, seed: int) -> Sample:
    """Simulate next year's deaths, fit the model again, and revalue: this year's payments plus next year's BEL,
    less today's BEL. A refit that fails is an error, since to drop it would bias the tail. Without
    drift risk the drift is taken as known, and is not estimated again."""
    fit = exposure.uncertainty.projection.fit
    effort = 1 + 3 * fit.model.has_cohorts + 8 * fit.model.trends_can_offset
    seconds = refits * fit.history.rates.size * 8e-7 * effort + exposure.pool.seconds(refits)
    task = partial(_revalued, exposure)
    try:
        chunks = run_chunks(f"Refitting {refits:,} times", task, total=refits, size=_CHUNK, seed=seed, seconds=seconds)
    except NoSolutionError as error:
        raise NoSolutionError(f"With a simulated year added: {error}") from None
    return Sample(exposure.losses(np.concatenate(chunks)))


def _revalued(exposure: Exposure, chunk: Chunk) -> Floats:
    random, projection, years = chunk.random(), exposure.uncertainty.projection, exposure.years
    ages, held_drift = projection.fit.history.ages, None if exposure.uncertainty.drift_risk else projection.fit.drift
    q = np.empty((years, len(SEXES), AGES, chunk.size))
    for scenario in range(chunk.size):
        true, fit = after_one_more_year(exposure.uncertainty, random)
        table = replace(projection, fit=fit, held_drift=held_drift).table
        q[..., scenario] = table.q[:, np.minimum(np.arange(years), table.q.shape[1] - 1)].swapaxes(0, 1)
        for sex, population in projection.population_of_sex.items():  # the book itself dies at the true rates
            first_year = q[0, sex, ages, scenario]
            q[0, sex, ages, scenario] = np.where(first_year < 1, death_probability(true[population]), 1)

    def batch_rates(batch: slice) -> Rates:
        def rates(year: int, sex: Ints, age: Ints) -> Floats:
            return q[year, sex, age, batch]

        return rates

    return exposure.discount @ exposure.pool.scenario_flows(chunk.size, batch_rates)
