"""MORT_, and the LC_ functions that need no portfolio: fits, projections and how far to trust them."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated

import numpy as np
import pandas as pd

from xlscr.arrays import Floats
from xlscr.basis.frames import table_frame
from xlscr.basis.life_table import SEXES, UNISEX, LifeTable
from xlscr.errors import InputError
from xlscr.inputs import kinds
from xlscr.mortality.diagnostics import Lifetimes, back_test, improvement_volatility
from xlscr.mortality.fit import Fit
from xlscr_udfs import wiring
from xlscr_udfs.arguments import AgeArg, HistoryArg, ModelArg, OptionsArg, data, result_of
from xlscr_udfs.registry import worksheet_function
from xlscr_udfs.results import DECIMAL, Output, Results, figure, table
from xlscr_udfs.settings import DEFAULTS


@dataclass(frozen=True)
class Fitted(Results):
    fit: Fit

    @table("Parameters")
    def parameters(self) -> pd.DataFrame:
        """a and b by age, k by year and g by year of birth, as far as the model has them; a column for each sex."""
        fit, history, model = self.fit, self.fit.history, self.fit.model
        parts = {"a": (history.ages, [each.level for each in fit.parameters])} if model.has_level else {}
        if model.loadings is None:
            parts["b"] = history.ages, [each.loadings[:, 0] for each in fit.parameters]
        for term, name in enumerate(self._terms):
            parts[name] = history.years, [each.index[term] for each in fit.parameters]
        if model.has_cohorts:
            used = np.unique(fit.parameters[0].cohort_of[fit.data[0].weight > 0])
            parts["g"] = history.years[0] - history.ages[-1] + used, [each.cohort[used] for each in fit.parameters]
        return pd.concat(
            pd.DataFrame(
                {"parameter": name, "age_or_year": labels, **dict(zip(history.populations, values, strict=True))}
            )
            for name, (labels, values) in parts.items()
        )

    @figure("Deviance", DECIMAL)
    def deviance(self) -> float:
        """Poisson or binomial, summed over the sexes. It needs deaths and exposures, like the next three."""
        return float(self.fit.deviance().sum())

    @figure("Log-likelihood", DECIMAL)
    def loglik(self) -> float:
        """With its constants."""
        return float(self.fit.log_likelihood().sum())

    @figure("AIC", DECIMAL)
    def aic(self) -> float:
        """Akaike's criterion, summed over the sexes."""
        return float(self.fit.aic().sum())

    @figure("BIC", DECIMAL)
    def bic(self) -> float:
        """Schwarz's criterion, summed over the sexes."""
        return float(self.fit.bic().sum())

    @figure("Parameters", DECIMAL)
    def parameter_count(self) -> float:
        """Net of the constraints."""
        return float(self.fit.parameter_count().sum())

    @table("Fitted rates")
    def fitted(self) -> pd.DataFrame:
        """m, or q under the logit link, by sex, age and year."""
        return self._by_age_and_year(self.fit.fitted_rates())

    @table("Residuals")
    def residuals(self) -> pd.DataFrame:
        """Deviance residuals, or those of least squares for a history of rates, scaled to a variance of 1."""
        return self._by_age_and_year(self.fit.residuals())

    @table("Mortality index")
    def index(self) -> pd.DataFrame:
        """The first k by year, in a column for each sex."""
        firsts = (each.index[0] for each in self.fit.parameters)
        return pd.DataFrame(
            {"year": self.fit.history.years, **dict(zip(self.fit.history.populations, firsts, strict=True))}
        )

    @table("Volatility of yearly improvements")
    def improvements(self) -> pd.DataFrame:
        """The standard deviation of the observed yearly change in q, by five-year age band."""
        return improvement_volatility(self.fit.history)

    @table("The fit")
    def summary(self) -> pd.DataFrame:
        """What was fitted and how well, with the drift and volatility of each k and its correlation
        between the sexes."""
        fit, history, terms = self.fit, self.fit.history, len(self._terms)
        volatility = np.sqrt(np.diag(fit.covariance))
        rows: dict[str, object] = {
            "model": fit.specification.model,
            "fit": fit.specification.method,
            "link": fit.link,
            "years": f"{history.years[0]} to {history.years[-1]}",
            "ages": f"{history.ages[0]} to {history.ages[-1]}",
            "parameter_count": fit.parameter_count(),
        }
        for term, name in enumerate(self._terms):
            suffix, other = name[1:], term - terms
            rows |= {f"drift{suffix}": fit.drift[term::terms], f"volatility{suffix}": volatility[term::terms]}
            if len(history.populations) > 1:
                rows[f"correlation{suffix}"] = fit.covariance[term, other] / (
                    volatility[term] * volatility[other] or np.nan
                )
        if history.exposure is not None:
            rows |= {"deviance": fit.deviance(), "loglik": fit.log_likelihood(), "aic": fit.aic(), "bic": fit.bic()}
        return pd.DataFrame(rows, index=history.populations).T.reset_index(names="result")

    @property
    def _terms(self) -> list[str]:
        count = len(self.fit.parameters[0].index)
        return ["k"] if count == 1 else [f"k{term}" for term in range(1, count + 1)]

    def _by_age_and_year(self, values: Floats) -> pd.DataFrame:
        history = self.fit.history
        rows = pd.MultiIndex.from_product([history.populations, history.ages], names=["sex", "age"])
        return pd.DataFrame(values.reshape(len(rows), -1), rows, history.years.tolist()).reset_index()


FitResult = Annotated[str, result_of(Fitted)]


@worksheet_function
def LC_FIT(history: HistoryArg, result: FitResult = "parameters", options: OptionsArg = DEFAULTS) -> Output:
    """The Lee-Carter model log m = a(x) + b(x) k(t), fitted to a history, with sum b = 1 and sum k = 0."""
    return Fitted(wiring.fitted(history, options)).get(result)


@worksheet_function
def MORT_FIT(
    history: HistoryArg, model: ModelArg, result: FitResult = "parameters", options: OptionsArg = DEFAULTS
) -> Output:
    """One of six mortality models, fitted to a history."""
    return LC_FIT(history, result, replace(options, model=model))


@worksheet_function
def LC_TABLE(history: HistoryArg, options: OptionsArg = DEFAULTS) -> Output:
    """The best-estimate generation table of q, by sex, age and year. It can be used as any table argument."""
    return table_frame(wiring.projected(history, options).table)


@worksheet_function
def LC_EX(
    history: HistoryArg,
    age: AgeArg,
    options: OptionsArg = DEFAULTS,
    published: Annotated[LifeTable | None, data(kinds.TABLE, "A published generation table to compare with.")] = None,
) -> Output:
    """Period and cohort life expectancies with their intervals, beside those after the longevity shock.

    They are those of year 1, or of valuation_time years later. A published table is read at the same calendar year.
    """
    if (age % 1).any():
        raise InputError("Argument age: give whole ages.")
    uncertainty, sampling, tail = (
        wiring.uncertainty(history, options),
        wiring.sampling(options),
        (1 - options.interval) / 2,
    )
    projection, ages = uncertainty.projection, age.ravel().astype(np.int64)
    names = np.repeat(projection.fit.history.populations, len(ages))
    sexes = np.array([0 if name == UNISEX else SEXES.index(name) for name in names])
    if published is not None:
        start = date(projection.first_year - 1, 12, 31)
        published = wiring.best_estimate_table(published, replace(options, valuation_date=start))
    frames = []
    for kind in ("period", "cohort"):
        lifetimes = Lifetimes(sexes, np.resize(ages, len(sexes)), options.valuation_time, kind == "cohort")
        columns: dict[str, object] = {
            "kind": kind,
            "sex": names,
            "age": lifetimes.age,
            "year": projection.first_year + options.valuation_time,
        }
        best = lifetimes.on_table(projection.table)
        samples = lifetimes.simulated(uncertainty, paths=sampling.paths, seed=sampling.seed)
        ends = [[each.quantile(level) for each in samples] for level in (tail, 1 - tail, options.confidence)]
        lower, upper, at_confidence = ([end.value for end in side] for side in ends)
        columns |= {"best_estimate": best, "lower": lower, "upper": upper, "at_confidence": at_confidence}
        columns["largest_standard_error"] = np.max([[end.standard_error for end in side] for side in ends], axis=0)
        columns["after_shock"] = lifetimes.on_table(projection.table, 1 - wiring.regime(options).longevity_shock)
        if published is not None:
            held = np.array([published.age_range(sex) is not None for sex in sexes])
            theirs = np.full(len(sexes), np.nan)
            if held.any():
                theirs[held] = replace(lifetimes, sex=sexes[held], age=lifetimes.age[held]).on_table(published)
            columns |= {"published": theirs, "difference": best - theirs}
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames)


@worksheet_function
def MORT_BACKTEST(history: HistoryArg, options: OptionsArg = DEFAULTS) -> Output:
    """Fit without the last backtest_years, and give each later year's errors in log m and the intervals' coverage."""
    sampling = wiring.sampling(options)
    return back_test(
        wiring.window(history, options),
        wiring.specification(options),
        years=options.backtest_years,
        jump_off=options.jump_off,
        drift_risk=options.drift_risk,
        interval=options.interval,
        paths=sampling.paths,
        seed=sampling.seed,
    )
