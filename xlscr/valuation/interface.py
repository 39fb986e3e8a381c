"""``xlscr.Valuation``: every input, setting and result of xlscr, for Python."""

from typing import Any, Literal, Self

import pandas as pd

from xlscr.basis.frames import table_frame
from xlscr.errors import InputError
from xlscr.valuation.checks import check
from xlscr.valuation.keywords import Keywords
from xlscr.valuation.methods.as_read import AsRead
from xlscr.valuation.methods.best_estimate import BestEstimate
from xlscr.valuation.methods.cost_of_capital import CostOfCapital
from xlscr.valuation.methods.curves import Curves
from xlscr.valuation.methods.demographic import DemographicProfit
from xlscr.valuation.methods.lee_carter import TrendCapital
from xlscr.valuation.methods.life_tables import Mortality
from xlscr.valuation.methods.like_for_like import LikeForLike
from xlscr.valuation.methods.model_risk import ModelComparison, Refitted
from xlscr.valuation.methods.poisson_gamma import AnnuityCapital
from xlscr.valuation.methods.reporting import Requirement
from xlscr.valuation.methods.run_off import RunOffDistribution
from xlscr.valuation.methods.shocks import InterestRisk, Rules, Shocks
from xlscr.valuation.methods.swiss_test import MarketRisk


class Solvency2(Requirement, Shocks, Rules):
    """The results of SOLV2_SCR and SOLV2_SHOCK, and SOLV2_PARAMETERS."""

    def summary(self) -> pd.DataFrame:
        """That of SOLV2_SCR."""
        return Requirement(self._case).summary()

    @property
    def shocks(self) -> Shocks:
        """SOLV2_SHOCK alone."""
        return Shocks(self._case)

    @property
    def interest_risk(self) -> InterestRisk:
        """SOLV2_INTEREST, on the input ``cashflows``."""
        return InterestRisk(self._case)


class LeeCarter(TrendCapital, ModelComparison):
    """The results of LC_SCR, and MORT_COMPARE as ``models``."""

    @property
    def run_off(self) -> RunOffDistribution:
        """LC_RUNOFF."""
        return RunOffDistribution(self._case)

    @property
    def cost_of_capital(self) -> CostOfCapital:
        """LC_COC."""
        return CostOfCapital(self._case)

    @property
    def refitted(self) -> Refitted:
        """MORT_REFIT."""
        return Refitted(self._case)


class Valuation(Keywords):
    """Inputs and settings, each a keyword, with the results of every method on them.

    A result is calculated when it is asked for, from the inputs that it needs. Without a table, the table is the
    history's best estimate. Bad input raises ``InputError``; a remark warns as ``Note``.
    """

    @property
    def best_estimate(self) -> BestEstimate:
        """The results of LIFE_BEL."""
        return BestEstimate(self._case)

    @property
    def solvency2(self) -> Solvency2:
        """The Solvency II standard formula."""
        return Solvency2(self._case)

    @property
    def lee_carter(self) -> LeeCarter:
        """The internal model. It needs ``history``."""
        return LeeCarter(self._case)

    @property
    def swiss_test(self) -> MarketRisk:
        """The Swiss Solvency Test."""
        return MarketRisk(self._case)

    @property
    def poisson_gamma(self) -> AnnuityCapital:
        """Annuities under random deaths and an uncertain level of mortality."""
        return AnnuityCapital(self._case)

    @property
    def demographic(self) -> DemographicProfit:
        """The results of DEMO_SCR."""
        return DemographicProfit(self._case)

    @property
    def mortality(self) -> Mortality:
        """Fits, projections, life expectancies and annuity factors. They need no portfolio."""
        return Mortality(self._case)

    @property
    def curves(self) -> Curves:
        """Spot rates, extrapolations and shocks. They need no portfolio."""
        return Curves(self._case)

    @property
    def as_read(self) -> AsRead:
        """The results of XLSCR_AS_READ."""
        return AsRead(self._case)

    def compare_longevity(self) -> pd.DataFrame:
        """LONGEVITY_COMPARE: five methods on the same pensions."""
        return LikeForLike(self._case).like_for_like()

    def check(self) -> pd.DataFrame:
        """Every problem, warning and note of the inputs, and how each was understood."""
        if not self._case.inputs:
            raise InputError("There is nothing to check. Give an input, such as portfolio.")
        return check(self._case)

    def bel(self) -> float:
        """The best estimate liability."""
        return self.best_estimate.bel()

    def by_policy(self) -> "pd.Series[float]":
        """The BEL of each row, by its id."""
        return self.best_estimate.by_policy().set_index("id")["bel"]

    def cash_flows(self) -> pd.DataFrame:
        """Each year's expected payments by kind."""
        return self.best_estimate.cashflows().set_index("year")

    def life_table(self) -> pd.DataFrame:
        """The death probabilities that are used, closed at ``max_age``."""
        return table_frame(self._case.with_inputs(portfolio=None).table).set_index(["sex", "age"])

    def internal_model(
        self, *, view: Literal["one_year", "runoff"] | None = None, confidence: float | None = None
    ) -> "pd.Series[float]":
        """The BEL on the projection, and the SCR for trend risk with its standard error."""
        return _series(self._with(view=view, confidence=confidence).lee_carter, "bel", "scr", "standard_error")

    def standard_formula(self, *, regime: str | None = None) -> "pd.Series[float]":
        """The Solvency II life shocks, the module, the SCR and the risk margin."""
        results = self._with(regime=regime).solvency2
        return pd.concat(
            [pd.Series(results._formula.sub_risks), _series(results, "life", "operational", "scr", "risk_margin")]
        )

    def sst(self, *, asset_return: float | None = None, asset_volatility: float | None = None) -> "pd.Series[float]":
        """The Swiss Solvency Test's capital for market risk."""
        results = self._with(asset_return=asset_return, asset_volatility=asset_volatility).swiss_test
        return _series(results, "economic_capital", "risk_margin", "target_capital")

    def _with(self, **settings: Any) -> Self:
        return self.changed(**{name: value for name, value in settings.items() if value is not None})


def _series(results: object, *names: str) -> "pd.Series[float]":
    return pd.Series({name: getattr(results, name)() for name in names})
