"""LC_: the Lee-Carter internal model."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd

from xlscr.basis.life_table import SEXES, UNISEX
from xlscr.longevity.one_year import one_year_capital
from xlscr.mortality.history import History
from xlscr.mortality.lee_carter import LeeCarter
from xlscr_udfs import wiring
from xlscr_udfs.arguments import CurveArg, HistoryArg, OptionsArg, PortfolioArg, result_of
from xlscr_udfs.registry import worksheet_function
from xlscr_udfs.results import DECIMAL, Output, Results, figure, table
from xlscr_udfs.settings import DEFAULTS
from xlscr_udfs.valuation import Valuation


class TrendCapital(Valuation[History]):
    @figure("Lee-Carter SCR")
    def scr(self) -> float:
        """Mortality trend risk alone, over one year, with pensions netted against death cover. Not like for like
        with the longevity shock, which nets nothing and also stands for level and model risk."""
        projection = wiring.projected(self.basis, self.settings)
        return one_year_capital(self.book, projection, self.curve, confidence=self.settings.confidence).scr

    @figure("Best estimate on the projection")
    def bel(self) -> float:
        """The best estimate liability on the model's central projection."""
        return float(self.book.values(self.curve).sum())


@dataclass(frozen=True)
class Fit(Results):
    fit: LeeCarter

    @table("Parameters")
    def parameters(self) -> pd.DataFrame:
        """a and b by age, and k by year, in a column for each sex."""
        fit, history = self.fit, self.fit.history
        parts = {"a": (history.ages, fit.level), "b": (history.ages, fit.sensitivity), "k": (history.years, fit.index)}
        return pd.concat(
            pd.DataFrame(
                {"parameter": name, "age_or_year": labels, **dict(zip(history.populations, values, strict=True))}
            )
            for name, (labels, values) in parts.items()
        )

    @figure("Deviance", DECIMAL)
    def deviance(self) -> float:
        """The Poisson deviance, summed over the sexes. It needs deaths and exposures."""
        return float(self.fit.deviance().sum())

    @table("Summary")
    def summary(self) -> pd.DataFrame:
        """What was fitted, and the drift, volatility and correlation of k, for each sex."""
        fit, history = self.fit, self.fit.history
        volatility = np.sqrt(np.diag(fit.covariance))
        rows = {
            "method": fit.method,
            "first_year": history.years[0],
            "last_year": history.years[-1],
            "first_age": history.ages[0],
            "last_age": history.ages[-1],
            "drift": fit.drift,
            "volatility": volatility,
            "correlation": fit.covariance[0, -1] / max(volatility[0] * volatility[-1], np.finfo(float).tiny),
            "deviance": np.nan if history.exposure is None else fit.deviance(),
        }
        return pd.DataFrame(rows, index=history.populations).T.reset_index(names="result")


@worksheet_function
def LC_SCR(
    portfolio: PortfolioArg,
    history: HistoryArg,
    curve: CurveArg,
    result: Annotated[str, result_of(TrendCapital)] = "scr",
    options: OptionsArg = DEFAULTS,
) -> Output:
    """The capital for mortality trend risk under a Lee-Carter internal model, without simulation noise."""
    return TrendCapital(portfolio, history, curve, options).get(result)


@worksheet_function
def LC_FIT(
    history: HistoryArg, result: Annotated[str, result_of(Fit)] = "parameters", options: OptionsArg = DEFAULTS
) -> Output:
    """The Lee-Carter model log m = a(x) + b(x) k(t), fitted to a history, with sum b = 1 and sum k = 0."""
    return Fit(wiring.fitted(history, options)).get(result)


@worksheet_function
def LC_TABLE(history: HistoryArg, options: OptionsArg = DEFAULTS) -> Output:
    """The best-estimate generation table of q, by sex, age and year. It can be used as any table argument."""
    projection = wiring.projected(history, options)
    best = projection.table
    years = projection.first_year + np.arange(best.q.shape[1])
    frames = []
    for population in projection.fit.history.populations:
        sex = 0 if population == UNISEX else SEXES.index(population)
        ages = np.flatnonzero(~np.isnan(best.q[sex, 0, : projection.max_age + 1]))
        rates = pd.DataFrame(best.q[sex][:, ages].T, columns=years.tolist())
        frames.append(pd.concat([pd.DataFrame({"sex": population, "age": ages}), rates], axis=1))
    return pd.concat(frames)
