"""Life expectancies with their intervals, back-tests, and the volatility of yearly improvements."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from xlscr.arrays import Floats, Ints
from xlscr.basis.engine import Rates
from xlscr.basis.estimates import Sample
from xlscr.basis.life_table import SEXES, LifeTable, central_rate, death_probability
from xlscr.errors import InputError
from xlscr.jobs import Chunk, run_chunks
from xlscr.mortality.fit import Specification, fit_model
from xlscr.mortality.history import FEWEST_YEARS, History
from xlscr.mortality.projection import project
from xlscr.mortality.uncertainty import Uncertainty

_CHUNK = 1000
_BAND = 5


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """Lives of whole ``age`` at the start of projection ``year``, who meet a cohort's or one period's rates."""

    sex: Ints
    age: Ints
    year: int = 0
    cohort: bool = True

    def expectancy(self, rates: Rates, oldest_age: int, scale: float = 1.0) -> Floats:
        """``[life, scenario]``: a half plus the chances of surviving each year (Wu 2015, section 2.1)."""
        total, alive = np.full((len(self.age), 1), 0.5), np.ones((len(self.age), 1))
        for later in range(oldest_age - int(self.age.min())):
            q = rates(self.year + later * self.cohort, self.sex, np.minimum(self.age + later, oldest_age))
            alive = alive * np.where(q < 1, 1 - np.minimum(q * scale, 1), 0)
            total = total + alive
        return total

    def on_table(self, table: LifeTable, scale: float = 1.0) -> Floats:
        for sex, age in zip(self.sex.tolist(), self.age.tolist(), strict=True):
            table.at(np.array([float(age)]), SEXES[sex])
            if not table.is_closed(sex):
                raise InputError(f"{table.source} stops too early for a life expectancy. Extend it to age 85.")
        return self.expectancy(table.rates, table.oldest_age, scale)[:, 0]

    def simulated(self, uncertainty: Uncertainty, *, paths: int, seed: int) -> list[Sample]:
        seconds = paths * uncertainty.projection.max_age * 2e-6
        task = partial(_expectancies, self, uncertainty)
        chunks = run_chunks("Simulating life expectancies", task, total=paths, size=_CHUNK, seed=seed, seconds=seconds)
        return [Sample(values) for values in np.concatenate(chunks, axis=1)]


def _expectancies(lifetimes: Lifetimes, uncertainty: Uncertainty, chunk: Chunk) -> Floats:
    random, max_age = chunk.random(), uncertainty.projection.max_age
    years = lifetimes.year + 1 + max_age * lifetimes.cohort
    normals = random.standard_normal((years, uncertainty.factors, chunk.size))
    return lifetimes.expectancy(uncertainty.random_rates(normals, years, random), max_age)


def improvement_volatility(history: History) -> pd.DataFrame:
    """By five-year band, the deviation over the years of the band's mean q(t)/q(t-1) (Stevens et al., Table 3)."""
    q = death_probability(np.where(history.rates > 0, history.rates, np.nan))
    factors = (q[:, :, 1:] / q[:, :, :-1])[:, :, np.diff(history.years) == 1]
    rows = []
    for band in np.unique(history.ages // _BAND):
        ages = history.ages // _BAND == band
        deviations = (pd.DataFrame(each[ages]).mean().std() for each in factors)
        label = f"{history.ages[ages][0]} to {history.ages[ages][-1]}"
        rows.append({"ages": label, **dict(zip(history.populations, deviations, strict=True))})
    return pd.DataFrame(rows)


def back_test(
    window: History,
    specification: Specification,
    *,
    years: int,
    jump_off: str,
    drift_risk: bool,
    interval: float,
    paths: int,
    seed: int,
) -> pd.DataFrame:
    """Fit without the last ``years``, and hold the forecast against what happened, year by year.

    The errors are those of log m, so 0.05 means that deaths ran about 5% above the forecast. The
    intervals include each age's noise, since they are to hold observed rates.
    """
    if len(window.years) - years < FEWEST_YEARS:
        raise InputError(f"Setting backtest_years={years} leaves too short a history. Lower it, or widen years.")
    exposure = None if window.exposure is None else window.exposure[:, :, :-years]
    earlier = replace(
        window, years=window.years[:-years], rates=window.rates[:, :, :-years], exposure=exposure, excluded=()
    )
    projection = project(fit_model(earlier, specification), jump_off=jump_off, max_age=int(window.ages[-1]) + 1)
    ahead = window.years[-years:] - projection.first_year
    sex = np.repeat([SEXES.index(name) if name in SEXES else 0 for name in window.populations], len(window.ages))
    age = np.tile(window.ages, len(window.populations))
    actual = projection.fit.data[0].force(window.rates[:, :, -years:].reshape(len(age), years).T)
    task = partial(_shares_below, Uncertainty(projection, drift_risk, age_noise=True), ahead, sex, age, actual)
    seconds = paths * actual.size * 6e-8
    below = sum(run_chunks("The back-test", task, total=paths, size=_CHUNK, seed=seed, seconds=seconds)) / np.float64(
        paths
    )
    forecast = np.array([central_rate(projection.table.rates(year, sex, age)[:, 0]) for year in ahead])
    errors = np.log(np.where(actual > 0, actual, np.nan) / forecast)
    inside = np.where(np.isnan(actual), np.nan, np.abs(below - 0.5) <= interval / 2)
    return pd.DataFrame(
        {
            "year": window.years[-years:],
            "mean_error": np.nanmean(errors, axis=1),
            "mean_absolute_error": np.nanmean(np.abs(errors), axis=1),
            "coverage": np.nanmean(inside, axis=1),
            "nominal_coverage": interval,
        }
    )


def _shares_below(uncertainty: Uncertainty, years: Ints, sex: Ints, age: Ints, actual: Floats, chunk: Chunk) -> Floats:
    """``[year, cell]``: how many of the chunk's paths lie below what happened."""
    random, horizon = chunk.random(), int(years[-1]) + 1
    rates = uncertainty.random_rates(
        random.standard_normal((horizon, uncertainty.factors, chunk.size)), horizon, random
    )
    observed = death_probability(actual)
    return np.array([(rates(year, sex, age) < q[:, None]).sum(axis=1) for year, q in zip(years, observed, strict=True)])
