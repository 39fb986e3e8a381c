"""SST_: the Swiss Solvency Test."""

from functools import cached_property
from typing import Annotated

import numpy as np
import pandas as pd

from xlscr.errors import MissingInputError
from xlscr.sst.target_capital import Market, RunOff, TargetCapital, optimal_capital, run_off, target_capital
from xlscr_udfs.arguments import CurveArg, OptionsArg, PortfolioArg, TableArg, result_of
from xlscr_udfs.registry import worksheet_function
from xlscr_udfs.results import Output, figure, table
from xlscr_udfs.settings import DEFAULTS
from xlscr_udfs.valuation import Mortality, Valuation


class SwissSolvency(Valuation[Mortality]):
    @figure("SST target capital")
    def target_capital(self) -> float:
        """Market risk alone, which depends strongly on the assets held: economic capital plus risk margin."""
        return self._capital.target_capital

    @figure("SST economic capital")
    def economic_capital(self) -> float:
        """The expected shortfall of the first year's change in risk-bearing capital."""
        return self._capital.economic_capital

    @figure("SST risk margin")
    def risk_margin(self) -> float:
        """The cost of capital on the expected shortfalls of all later years."""
        return self._capital.risk_margin

    @figure("SST optimal capital")
    def optimal_capital(self) -> float:
        """The smallest opening capital, invested like the other assets, that equals its own target capital."""
        return optimal_capital(self._run_off, self._market)

    @table("SST by year")
    def by_year(self) -> pd.DataFrame:
        """Cash flows, liabilities, the mean and deviation of the assets, and the discounted expected shortfall."""
        capital, course = self._capital, self._run_off
        return pd.DataFrame(
            {
                "year": np.arange(1, len(course.income) + 1),
                "opening_income": course.income,
                "closing_outgo": course.outgo,
                "liabilities": course.liabilities[1:],
                "mean_assets": capital.mean_assets[1:],
                "asset_deviation": capital.asset_deviation[1:],
                "expected_shortfall": capital.shortfalls,
            }
        )

    @cached_property
    def _market(self) -> Market:
        settings = self.settings
        if settings.asset_return is None or settings.asset_volatility is None:
            raise MissingInputError(
                "The SST needs the settings asset_return and asset_volatility. Set both, such as "
                "asset_return=0.03 and asset_volatility=0.05."
            )
        charge = 0.06 if settings.cost_of_capital is None else settings.cost_of_capital
        return Market(settings.asset_return, settings.asset_volatility, settings.sst_confidence, charge)

    @cached_property
    def _run_off(self) -> RunOff:
        return run_off(self.book, self.curve, liabilities=self.settings.liabilities)

    @cached_property
    def _capital(self) -> TargetCapital:
        return target_capital(self._run_off, self._market, assets=self.settings.assets)


@worksheet_function
def SST_TC(
    portfolio: PortfolioArg,
    table: TableArg,
    curve: CurveArg,
    result: Annotated[str, result_of(SwissSolvency)] = "target_capital",
    options: OptionsArg = DEFAULTS,
) -> Output:
    """The Swiss Solvency Test's target capital for market risk. It needs the settings asset_return and
    asset_volatility."""
    return SwissSolvency(portfolio, table, curve, options).get(result)
