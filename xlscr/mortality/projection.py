"""Future death probabilities from a fitted model, on its best estimate or off it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property, partial

import numpy as np

from xlscr.arrays import Floats, Ints
from xlscr.basis.closing import FITTED_AGES, can_close, kannisto
from xlscr.basis.engine import Rates
from xlscr.basis.life_table import (
    AGES,
    DEFAULT_MAX_AGE,
    SEXES,
    UNISEX,
    LifeTable,
    central_rate,
    death_probability,
    first_projection_year,
)
from xlscr.errors import InputError, NoSolutionError
from xlscr.mortality.cohorts import CohortProcess
from xlscr.mortality.fit import Fit, lee_carter_beside
from xlscr.mortality.interpolation import FEWEST_POINTS, Interpolation
from xlscr.mortality.likelihood import Likelihood, to_rate
from xlscr.notes import note, warn

_LONGEST_QUIET_GAP = 3
_PENSION_AGE, _FAR = 65, 0.1  # a tenth of that life expectancy is more than the longevity shock adds
# Keep q below 1, which marks the closing age, however far a noisy trend is extended.
_HIGHEST_LOG_RATE, _HIGHEST_Q = 3.0, 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Projection:
    """The fitted model carried on from ``first_year``, its indices along the fit's drift or a ``held_drift``."""

    fit: Fit
    jump_off: str
    first_year: int
    max_age: int
    held_drift: Floats | None = None

    @cached_property
    def cohorts(self) -> tuple[CohortProcess, ...]:
        """For each population; empty for a model without a cohort effect."""
        if not self.fit.model.has_cohorts:
            return ()
        first_birth = int(self.fit.history.years[0] - self.fit.history.ages[-1])
        pairs = zip(self.fit.parameters, self.fit.data, strict=True)
        return tuple(CohortProcess.estimate(parameters, data, first_birth) for parameters, data in pairs)

    @cached_property
    def table(self) -> LifeTable:
        """The best estimate, the path without noise, as a closed generation table for a whole lifetime."""
        return self.moved_table(0.0)

    def moved_table(self, shift: Floats | float) -> LifeTable:
        """The same with each index moved by this much in every year."""
        years = np.arange(self.max_age + 1)
        q = np.full((len(SEXES), len(years), AGES), np.nan)
        for sex, population in self.population_of_sex.items():
            own = self.own(population, (self.trend(years) + shift).T)
            q[sex][:, self._ages] = self._probabilities(population, years, self._ages, own).T
            if self._ages[-1] + 1 >= self.max_age:
                q[sex, :, self.max_age :] = 1
        return LifeTable(q, f"the {self.fit.model.title} projection of {self.fit.history.source}", self.first_year)

    def rates(self, deviations: Floats, cohort_deviations: Floats | None = None) -> Rates:
        """Mortality for the engine, when the indices deviate from their trend by ``[year, factor, scenario]``.

        ``cohort_deviations[population, cohort, scenario]`` are those of the cohorts after the last estimated.
        """
        index = self.trend(np.arange(len(deviations)))[:, :, None] + deviations

        first, is_fitted = int(self.fit.history.ages[0]), np.isin(range(len(SEXES)), list(self.population_of_sex))
        end = min(self.max_age, self._ages[-1] + 1)  # no contract in force is older than a table that stays open

        @cache
        def interpolation(population: int) -> Interpolation | None:
            """In a model with one index, rates depend on that alone."""
            own = self.own(population, index.swapaxes(0, 1))
            if len(own) > 1 or cohort_deviations is not None or index.shape[2] < FEWEST_POINTS:
                return None
            return Interpolation(partial(self._of_one_index, population), own[0])

        def of_population(population: int, year: int, age: Ints) -> Floats:
            if (quick := interpolation(population)) and (found := quick.at(year, age - first)) is not None:
                return found
            cohorts = None if cohort_deviations is None else cohort_deviations[population]
            is_there = np.bincount(age) > 0
            own, place = self.own(population, index[year]), is_there.cumsum()[age] - 1
            return self._probabilities(population, year, is_there.nonzero()[0], own, cohorts)[place]

        def rates(year: int, sex: Ints, age: Ints) -> Floats:
            found, is_open = np.empty((len(age), index.shape[2])), age < end
            found[~(is_open & is_fitted[sex])] = 1
            for this_sex, population in self.population_of_sex.items():
                lives = np.flatnonzero((sex == this_sex) & is_open)
                if 0 < lives.size == len(age):
                    return of_population(population, year, age)
                if lives.size:
                    found[lives] = of_population(population, year, age[lives])
            return found

        return rates

    def own(self, population: int, index: Floats) -> Floats:
        """One population's rows of the indices ``[factor, case]``."""
        terms = self.fit.parameters[population].loadings.shape[1]
        return index[population * terms : (population + 1) * terms]

    def fitted_rates(
        self,
        population: int,
        year: int | Ints,
        own: Floats,
        rows: Ints | slice = slice(None),
        cohorts: Floats | None = None,
    ) -> Floats:
        """m[fitted age, case], or some ``rows`` of that, for values of the population's ``own`` indices."""
        parameters, ages = self.fit.parameters[population], self.fit.history.ages[rows]
        adjustment, is_logit = self._adjustment[population, rows], self.fit.link == "logit"
        level, loadings = parameters.level[rows] + (0 if is_logit else np.log(adjustment)), parameters.loadings[rows]
        predictor = loadings.dot(own)
        predictor += level[:, None]
        if self.cohorts:
            births = self.first_year + np.atleast_1d(year) - ages[:, None]
            predictor += self.cohorts[population].effects(births, cohorts)
        if is_logit:
            with np.errstate(over="ignore"):
                return central_rate(np.minimum(adjustment[:, None] / (1 + np.exp(-predictor)), _HIGHEST_Q))
        return np.exp(np.minimum(predictor, _HIGHEST_LOG_RATE, out=predictor), out=predictor)

    @cached_property
    def population_of_sex(self) -> dict[int, int]:
        names = self.fit.history.populations
        return {sex: names.index(name) for sex in range(len(SEXES)) for name in names if name in (SEXES[sex], UNISEX)}

    def trend(self, years: Ints) -> Floats:
        """The best-estimate indices ``[year, factor]``."""
        drift = self.fit.drift if self.held_drift is None else self.held_drift
        return self.fit.index[:, -1] + np.outer(self.first_year - self.fit.history.years[-1] + years, drift)

    @cached_property
    def _adjustment(self) -> Floats:
        """``[population, age]``: the last year's observed rate over its fitted one, if the jump-off is actual."""
        history, link = self.fit.history, self.fit.link
        adjustment = np.ones(history.rates.shape[:2])
        for population, parameters in enumerate(self.fit.parameters if self.jump_off == "actual" else ()):
            predictor = parameters.level + parameters.loadings @ parameters.index[:, -1]
            if self.cohorts:
                predictor += self.cohorts[population].effects((history.years[-1] - history.ages)[:, None])[:, 0]
            rates = history.rates[population, :, -1]
            observed = Likelihood.of(rates, np.ones(len(rates)) if self.fit.data[0].counts else None, link).observed
            adjustment[population] = np.where(observed > 0, observed / to_rate(predictor, link), 1)
        return adjustment

    @cached_property
    def _ages(self) -> Ints:
        """Those of the fit, and any to which its rates are continued."""
        first, last = (int(age) for age in self.fit.history.ages[[0, -1]])
        return np.arange(first, max(last + 1, self.max_age * can_close(first, last)))

    def _probabilities(
        self, population: int, year: int | Ints, ages: Ints, own: Floats, cohorts: Floats | None = None
    ) -> Floats:
        """q[age, case] at rising ``ages``. Above the fit, the rates are continued case by case."""
        rows, count = ages - self._ages[0], len(self.fit.history.ages)
        if rows[-1] < count:
            return death_probability(self.fitted_rates(population, year, own, rows, cohorts))
        top, fitted = count - FITTED_AGES, rows[rows < count]
        needed = np.append(rows[rows < top], np.arange(top, count))
        rates = self.fitted_rates(population, year, own, needed, cohorts)
        further = kannisto(rates, rows[len(fitted) :] - count + 1)
        return death_probability(np.concatenate([rates[needed.searchsorted(fitted)], further]))

    def _of_one_index(self, population: int, years: Ints, index: Floats) -> Floats:
        """q[age, case], from the first age of the fit."""
        return self._probabilities(population, years, self._ages, index[None])


def project(
    fit: Fit, *, jump_off: str = "actual", valuation_date: date | None = None, max_age: int = DEFAULT_MAX_AGE
) -> Projection:
    """Project from the ``actual`` or ``fitted`` rates of the last year fitted (Lee and Miller 2001).

    A later valuation date, or last years that were left out, roll the projection forward along the
    best estimate, adding no variance.
    """
    history = fit.history
    if max_age <= history.ages[0]:
        raise InputError(f"Setting max_age={max_age} is not above the youngest age of the fit. Raise it.")
    last_fitted = int(history.years[-1])
    first_year = history.last_year + 1 if valuation_date is None else first_projection_year(valuation_date)
    if first_year <= last_fitted:
        raise InputError(
            f"valuation_date {valuation_date} makes {first_year} the first year to project, but the fit runs to "
            f"{last_fitted}. Set years to end in {first_year - 1} or earlier, or move the date."
        )
    if first_year - last_fitted - 1 > _LONGEST_QUIET_GAP:
        note(
            f"The fit ends in {last_fitted} and the projection starts in {first_year}. The years between follow "
            "the best estimate and add no risk; newer data would be better."
        )
    projection = Projection(fit, jump_off, first_year, max_age)
    if fit.specification.model != "lc":
        with suppress(NoSolutionError):
            _doubt_far_from(replace(projection, fit=lee_carter_beside(fit)), projection)
    return projection


def _doubt_far_from(usual: Projection, projection: Projection) -> None:
    """Cohort effects can fit the past well, and yet carry on to rates that no data support."""
    history = projection.fit.history
    age = int(np.clip(_PENSION_AGE, history.ages[0], history.ages[-1]))
    for sex, population in projection.population_of_sex.items():
        years = np.arange(max(projection.max_age - age, 0))
        ours, theirs = (
            0.5 + np.nansum(np.cumprod(1 - each.table.q[sex, years, age + years])) for each in (projection, usual)
        )
        if abs(ours / theirs - 1) > _FAR:
            warn(
                f"The {projection.fit.model.title} projection of {history.source} gives a "
                f"{history.populations[population]} life of {age} another {ours:.1f} years, and Lee-Carter's on the "
                f"same data {theirs:.1f}. Do not rely on it before you have compared other ages, years and models "
                "(MORT_COMPARE)."
            )
