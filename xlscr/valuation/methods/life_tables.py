"""Life tables and projections: death probabilities, life expectancies and annuity factors. They need no portfolio."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from xlscr.arrays import Floats
from xlscr.basis.book import build_book
from xlscr.basis.frames import table_frame
from xlscr.basis.improvements import projected
from xlscr.basis.life_table import OLDEST_AGE, SEXES, UNISEX
from xlscr.inputs import kinds, limits
from xlscr.inputs.column_values import Bounds
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.mortality.diagnostics import Lifetimes, back_test
from xlscr.notes import warn
from xlscr.valuation.case import Case
from xlscr.valuation.methods.mortality_fit import Fitted
from xlscr.valuation.results import Calculations, calculation, checked, chosen

_PROJECTED_YEARS = 180
AGE, BASE_YEAR = Bounds(0, OLDEST_AGE), Bounds(limits.YEARS[0], limits.YEARS[1] - _PROJECTED_YEARS, whole=True)
LIFETIMES, TIMINGS = ("cohort", "period"), ("arrears", "advance")


class Mortality(Calculations):
    def __init__(self, case: Case) -> None:
        super().__init__(case.with_inputs(portfolio=None))

    @property
    def fit(self) -> Fitted:
        """The model of the setting ``model``, fitted to the history."""
        return Fitted(self._case)

    @calculation
    def q(self, age: ArrayLike, sex: str | None = None) -> float | Floats:
        """The probability of dying within a year, from the table as it is closed for a valuation.

        A generation table gives the rates of year 1. A fractional age interpolates between whole ages.
        """
        return self._case.table.at(checked(age, "age", AGE), self._sex(sex))

    @calculation
    def life_expectancy(self, age: ArrayLike, sex: str | None = None, kind: str = "cohort") -> float | Floats:
        """The remaining life expectancy: a half, plus the chances of surviving each further year."""
        table, ages = self._case.table, checked(age, "age", AGE)
        whole = np.unique([np.floor(ages), np.ceil(ages)]).astype(np.int64)
        sexes, by_cohort = (
            np.full(len(whole), table.sex_index(self._sex(sex))),
            chosen(kind, "kind", LIFETIMES) == "cohort",
        )
        return np.interp(ages, whole, Lifetimes(sexes, whole, self._settings.valuation_time, by_cohort).on_table(table))

    @calculation
    def annuity(self, age: ArrayLike, sex: str | None = None, timing: str = "arrears") -> float | Floats:
        """The annuity factor: the present value of 1 a year for life, on the table as it is."""
        table, ages = self._case.table, checked(age, "age", AGE)
        name, timing = SEXES[table.sex_index(self._sex(sex))], chosen(timing, "timing", TIMINGS)
        rows = [["annuity", name, each, 1, timing] for each in ages.ravel().tolist()]
        annuitants = Grid.of([["product", "sex", "age", "amount", "timing"], *rows], "Argument age", top=-1)
        book = build_book(kinds.PORTFOLIO.read([annuitants], Conventions()), table)
        self._curve.note_extension(book.years)
        return book.values(self._curve).reshape(ages.shape)

    @calculation
    def projection(self) -> pd.DataFrame:
        """The best-estimate generation table of q, by sex, age and year. It can be used as any table argument."""
        return table_frame(self._case.projection.table)

    @calculation
    def improved(self, base_year: int) -> pd.DataFrame:
        """A generation table from a base table and its yearly improvements, usable as any table argument.

        Each year's q is the last times 1 - r or, with improvement=trend, times exp(-r). The last year's improvements
        go on. Use it with a valuation_date.
        """
        first, how = int(checked(base_year, "base_year", BASE_YEAR)), self._settings.improvement
        table, improvements = self._case.need(kinds.BASE_TABLE), self._case.need(kinds.IMPROVEMENTS)
        if improvements.headed_as_forces and how is None:
            warn(
                f"{improvements.source} is headed like a trend, but is applied as rates, 1 - r. For exp(-r), as in DAV "
                "2004 R and PER2020, set improvement=trend; otherwise set improvement=rate."
            )
        years = range(first, first + _PROJECTED_YEARS + 1)
        return table_frame(projected(table, improvements, years, as_forces=how == "trend"))

    @calculation
    def life_expectancies(self, age: ArrayLike) -> pd.DataFrame:
        """Period and cohort life expectancies with their intervals, beside those after the longevity shock.

        They are those of year 1, or of valuation_time years later. A published table is read at the same calendar year.
        """
        case, settings, ages = self._case, self._settings, checked(age, "age", replace(AGE, whole=True)).ravel()
        projection, sampling, tail = case.projection, case.sampling, (1 - settings.interval) / 2
        names = np.repeat(projection.fit.history.populations, len(ages))
        sexes = np.array([0 if name == UNISEX else SEXES.index(name) for name in names])
        published = case.get(kinds.TABLE)
        if published is not None:
            published = case.with_settings(valuation_date=date(projection.first_year - 1, 12, 31)).prepared(published)
        frames = []
        for kind in reversed(LIFETIMES):
            lifetimes = Lifetimes(
                sexes, np.resize(ages, len(sexes)).astype(np.int64), settings.valuation_time, kind == "cohort"
            )
            year, best = projection.first_year + settings.valuation_time, lifetimes.on_table(projection.table)
            columns: dict[str, object] = {"kind": kind, "sex": names, "age": lifetimes.age, "year": year}
            samples = lifetimes.simulated(case.uncertainty, paths=sampling.paths, seed=sampling.seed)
            ends = [[each.quantile(level) for each in samples] for level in (tail, 1 - tail, settings.confidence)]
            lower, upper, at_confidence = ([end.value for end in side] for side in ends)
            columns |= {"best_estimate": best, "lower": lower, "upper": upper, "at_confidence": at_confidence}
            columns["largest_standard_error"] = np.max([[end.standard_error for end in side] for side in ends], axis=0)
            columns["after_shock"] = lifetimes.on_table(projection.table, 1 - case.regime.longevity_shock)
            if published is not None:
                held = np.array([published.age_range(sex) is not None for sex in sexes])
                theirs = np.full(len(sexes), np.nan)
                if held.any():
                    theirs[held] = replace(lifetimes, sex=sexes[held], age=lifetimes.age[held]).on_table(published)
                columns |= {"published": theirs, "difference": best - theirs}
            frames.append(pd.DataFrame(columns))
        return pd.concat(frames)

    @calculation
    def back_test(self) -> pd.DataFrame:
        """Fit without the last backtest_years, and give each later year's errors in log m and the intervals'
        coverage."""
        case, settings = self._case, self._settings
        return back_test(
            case.window,
            case.specification,
            years=settings.backtest_years,
            jump_off=settings.jump_off,
            drift_risk=settings.drift_risk,
            interval=settings.interval,
            paths=case.sampling.paths,
            seed=settings.seed,
        )

    def _sex(self, given: str | None) -> str | None:
        return chosen(given, "sex", SEXES) if not isinstance(given, str | None) or given else self._settings.sex
