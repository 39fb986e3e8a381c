"""A mortality model's fit."""

import numpy as np
import pandas as pd

from xlscr.arrays import Floats
from xlscr.mortality.diagnostics import improvement_volatility
from xlscr.mortality.fit import Fit
from xlscr.valuation.results import DECIMAL, Results, figure, table


class Fitted(Results):
    """The Lee-Carter model log m = a(x) + b(x) k(t), fitted to a history, with sum b = 1 and sum k = 0."""

    @property
    def _fit(self) -> Fit:
        return self._case.fit

    @table("Parameters")
    def parameters(self) -> pd.DataFrame:
        """a and b by age, k by year and g by year of birth, as far as the model has them; a column for each sex."""
        fit, history, model = self._fit, self._fit.history, self._fit.model
        parts = {"a": (history.ages, [each.level for each in fit.parameters])} if model.has_level else {}
        if model.loadings is None:
            parts["b"] = history.ages, [each.loadings[:, 0] for each in fit.parameters]
        for term, name in enumerate(self._terms):
            parts[name] = history.years, [each.index[term] for each in fit.parameters]
        if model.has_cohorts:
            used = np.unique(fit.parameters[0].cohort_of[fit.data[0].weight > 0])
            parts["g"] = history.years[0] - history.ages[-1] + used, [each.cohort[used] for each in fit.parameters]
        names = [name for name, (labels, _) in parts.items() for _ in labels]
        labels, values = (np.concatenate(each, axis=-1) for each in zip(*parts.values(), strict=True))
        return pd.DataFrame(
            {"parameter": names, "age_or_year": labels, **dict(zip(history.populations, values, strict=True))}
        )

    @figure("Deviance", DECIMAL)
    def deviance(self) -> float:
        """Poisson or binomial, summed over the sexes. It needs deaths and exposures, like the next three."""
        return float(self._fit.deviance().sum())

    @figure("Log-likelihood", DECIMAL)
    def loglik(self) -> float:
        """With its constants."""
        return float(self._fit.log_likelihood().sum())

    @figure("AIC", DECIMAL)
    def aic(self) -> float:
        """Akaike's criterion, summed over the sexes."""
        return float(self._fit.aic().sum())

    @figure("BIC", DECIMAL)
    def bic(self) -> float:
        """Schwarz's criterion, summed over the sexes."""
        return float(self._fit.bic().sum())

    @figure("Parameters", DECIMAL)
    def parameter_count(self) -> float:
        """Net of the constraints."""
        return float(self._fit.parameter_count().sum())

    @table("Fitted rates")
    def fitted(self) -> pd.DataFrame:
        """m, or q under the logit link, by sex, age and year."""
        return self._by_age_and_year(self._fit.fitted_rates())

    @table("Residuals")
    def residuals(self) -> pd.DataFrame:
        """Deviance residuals, or those of least squares for a history of rates, scaled to a variance of 1."""
        return self._by_age_and_year(self._fit.residuals())

    @table("Mortality index")
    def index(self) -> pd.DataFrame:
        """The first k by year, in a column for each sex."""
        firsts = (each.index[0] for each in self._fit.parameters)
        return pd.DataFrame(
            {"year": self._fit.history.years, **dict(zip(self._fit.history.populations, firsts, strict=True))}
        )

    @table("Volatility of yearly improvements")
    def improvements(self) -> pd.DataFrame:
        """The standard deviation of the observed yearly change in q, by five-year age band."""
        return improvement_volatility(self._fit.history)

    @table("The fit")
    def summary(self) -> pd.DataFrame:
        """What was fitted and how well, with the drift and volatility of each k and its correlation
        between the sexes."""
        fit, history, terms = self._fit, self._fit.history, len(self._terms)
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
        count = len(self._fit.parameters[0].index)
        return ["k"] if count == 1 else [f"k{term}" for term in range(1, count + 1)]

    def _by_age_and_year(self, values: Floats) -> pd.DataFrame:
        history = self._fit.history
        rows = pd.MultiIndex.from_product([history.populations, history.ages], names=["sex", "age"])
        return pd.DataFrame(values.reshape(len(rows), -1), rows, history.years.tolist()).reset_index()
