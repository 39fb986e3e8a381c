"""LIFE_: best estimates and life table functions."""

from typing import Annotated

import numpy as np
import pandas as pd

from xlscr.arrays import Floats
from xlscr.basis.book import build_book
from xlscr.basis.frames import cash_flow_frame, table_frame
from xlscr.basis.life_table import SEXES
from xlscr.basis.products import Kind
from xlscr.inputs import kinds
from xlscr.inputs.column_values import Bounds
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.files import soa_library
from xlscr.inputs.grid import Grid
from xlscr.mortality.diagnostics import Lifetimes
from xlscr_udfs import wiring
from xlscr_udfs.arguments import (
    AgeArg,
    CurveArg,
    OptionsArg,
    PortfolioArg,
    PricingTableArg,
    SexArg,
    TableArg,
    one_of,
    result_of,
    single,
)
from xlscr_udfs.registry import worksheet_function
from xlscr_udfs.results import Output, figure, table
from xlscr_udfs.setting_types import Number
from xlscr_udfs.settings import DEFAULTS
from xlscr_udfs.valuation import Mortality, Valuation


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
        return cash_flow_frame(self.book, self.curve)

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
    pricing_table: PricingTableArg = None,
) -> Output:
    """The best estimate liability: the present value of expected benefits and expenses, less premiums."""
    return BestEstimate(portfolio, table, curve, options, pricing_table).get(result)


@worksheet_function
def LIFE_QX(table: TableArg, age: AgeArg, sex: SexArg = None, options: OptionsArg = DEFAULTS) -> Output:
    """The probability of dying within a year, from the table as it is closed for a valuation.

    A generation table gives the rates of year 1. A fractional age interpolates between whole ages.
    """
    return wiring.best_estimate_table(table, options).at(age, sex or options.sex)


@worksheet_function
def LIFE_EX(
    table: TableArg,
    age: AgeArg,
    sex: SexArg = None,
    kind: Annotated[str, one_of("cohort or period. They differ on a generation table.", "cohort", "period")] = "cohort",
    options: OptionsArg = DEFAULTS,
) -> Output:
    """The remaining life expectancy: a half, plus the chances of surviving each further year."""
    closed = wiring.best_estimate_table(table, options)
    index = closed.sex_index(sex or options.sex)
    ages = np.unique([np.floor(age), np.ceil(age)]).astype(np.int64)
    lifetimes = Lifetimes(np.full(len(ages), index), ages, options.valuation_time, kind == "cohort")
    return np.interp(age, ages, lifetimes.on_table(closed))


@worksheet_function
def LIFE_ANNUITY(
    table: TableArg,
    curve: CurveArg,
    age: AgeArg,
    sex: SexArg = None,
    timing: Annotated[str, one_of("arrears or advance.", "arrears", "advance")] = "arrears",
    options: OptionsArg = DEFAULTS,
) -> Output:
    """The annuity factor: the present value of 1 a year for life, on the table as it is."""
    closed = wiring.best_estimate_table(table, options)
    name = SEXES[closed.sex_index(sex or options.sex)]
    rows = [["annuity", name, each, 1, timing] for each in age.ravel().tolist()]
    annuitants = Grid.of([["product", "sex", "age", "amount", "timing"], *rows], "Argument age", top=-1)
    book = build_book(kinds.PORTFOLIO.read([annuitants], Conventions()), closed)
    curve.note_extension(book.years)
    return book.values(curve).reshape(age.shape)


@worksheet_function
def LIFE_TABLE(
    table_id: Annotated[
        int,
        single(
            "The table's number at the Society of Actuaries, such as 2704.", Number(Bounds(1, 1e6, whole=True)).parse
        ),
    ],
) -> Output:
    """A life table from the Society of Actuaries' library, usable as any table argument. It needs the tables extra."""
    return table_frame(kinds.TABLE.read([soa_library.table_grid(table_id)], Conventions()))


@worksheet_function
def LIFE_TABLE_SEARCH(
    words: Annotated[str, single("Words that the table's name or description holds.", str)],
) -> Output:
    """The numbers and names of the Society of Actuaries' tables that match some words. It needs the tables extra."""
    return pd.DataFrame(soa_library.search(words), columns=["table_id", "name", "content"])
