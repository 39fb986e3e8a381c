"""LIFE_: best estimates and life table functions."""

from typing import Annotated

import numpy as np
import pandas as pd

from xlscr.arrays import Floats
from xlscr.basis.life_table import OLDEST_AGE, SEXES
from xlscr.basis.products import Kind
from xlscr.inputs.reading import Bounds
from xlscr_udfs import wiring
from xlscr_udfs.arguments import CurveArg, OptionsArg, PortfolioArg, TableArg, numbers, one_of, result_of
from xlscr_udfs.registry import worksheet_function
from xlscr_udfs.results import Output, figure, table
from xlscr_udfs.settings import DEFAULTS
from xlscr_udfs.valuation import Mortality, Valuation

AgeArg = Annotated[Floats, numbers("An age, or a range of ages.", Bounds(0, OLDEST_AGE))]
SexArg = Annotated[str | None, one_of("M or F. It may be left out if the table has one set of rates.", *SEXES)]


class BestEstimate(Valuation[Mortality]):
    @figure("Best estimate liability")
    def bel(self) -> float:
        """Present value of expected benefits and expenses, less premiums. No margin."""
        return float(self.book.values(self.curve).sum())

    @figure("Value of benefits")
    def benefits(self) -> float:
        """Present value of pensions, death benefits, maturities and surrenders."""
        return float(self._by_kind()[Kind.ANNUITIES :].sum())

    @figure("Value of expenses")
    def expenses(self) -> float:
        """Present value of expenses."""
        return float(self._by_kind()[Kind.EXPENSES])

    @figure("Value of premiums")
    def premiums(self) -> float:
        """Present value of premiums."""
        return float(-self._by_kind()[Kind.PREMIUMS])

    @table("Expected cash flows")
    def cashflows(self) -> pd.DataFrame:
        """Each year's expected payments by kind, their net total and present value, and the BEL at its start."""
        flows, discount = self.book.cash_flows(), self.curve.yearly_discount(self.book.years)
        total = flows.start + flows.end
        columns = {kind.name.lower(): -total[kind] if kind == Kind.PREMIUMS else total[kind] for kind in Kind}
        return pd.DataFrame(
            {
                "year": np.arange(1, self.book.years + 1),
                **columns,
                "net_outgo": total.sum(axis=0),
                "present_value": flows.present_values(discount).sum(axis=0),
                "opening_bel": flows.liabilities(discount)[:-1],
            }
        )

    @table("Best estimate by policy")
    def by_policy(self) -> pd.DataFrame:
        """The BEL of each row of the portfolio."""
        return pd.DataFrame({"id": self.portfolio.ids, "bel": self.book.values(self.curve)})

    def _by_kind(self) -> Floats:
        return self.book.cash_flows().present_values(self.curve.yearly_discount(self.book.years)).sum(axis=1)


@worksheet_function
def LIFE_BEL(
    portfolio: PortfolioArg,
    table: TableArg,
    curve: CurveArg,
    result: Annotated[str, result_of(BestEstimate)] = "bel",
    options: OptionsArg = DEFAULTS,
) -> Output:
    """The best estimate liability: the present value of expected benefits and expenses, less premiums."""
    return BestEstimate(portfolio, table, curve, options).get(result)


@worksheet_function
def LIFE_QX(table: TableArg, age: AgeArg, sex: SexArg = None, options: OptionsArg = DEFAULTS) -> Output:
    """The probability of dying within a year, from the table as it is closed for a valuation.

    A generation table gives the rates of year 1. A fractional age interpolates between whole ages.
    """
    return wiring.best_estimate_table(table, options).at(age, sex or options.sex)
