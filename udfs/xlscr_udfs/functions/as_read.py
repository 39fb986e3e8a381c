"""XLSCR_: the inputs as they were read, and what was doubtful about them."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd

from xlscr.basis.curve import Curve
from xlscr.basis.life_table import SEXES, LifeTable
from xlscr.basis.portfolio import Portfolio
from xlscr.inputs.summaries import control_totals
from xlscr_udfs import arguments, checking, wiring
from xlscr_udfs.arguments import CurveArg, Given, OptionsArg, PortfolioArg, TableArg, one_grid, result_of, unread
from xlscr_udfs.registry import worksheet_function
from xlscr_udfs.results import Output, Results, table
from xlscr_udfs.settings import DEFAULTS

NO_WARNINGS = "No warnings."
_MATURITIES = np.arange(1.0, 61)


@dataclass(frozen=True)
class AsRead(Results):
    portfolio: Portfolio
    life_table: LifeTable
    rates: Curve

    @table("Control totals")
    def totals(self) -> pd.DataFrame:
        """To hold against the source system. Amounts are times the count; premiums on the tariff are left out."""
        return control_totals(self.portfolio)

    @table("Death probabilities")
    def mortality(self) -> pd.DataFrame:
        """By age, in the first projection year, after the table was closed. Charts draw a blank as 0."""
        read = self.life_table
        first = min(span[0] for sex in range(len(SEXES)) if (span := read.age_range(sex)))
        ages = np.arange(first, read.oldest_age + 1)
        q = dict(zip(SEXES, read.q[:, read.entry, ages], strict=True))
        logs = {f"log10_{sex}": np.log10(np.where(each > 0, each, np.nan)) for sex, each in q.items()}
        return pd.DataFrame({"age": ages, **q, **logs})

    @table("Spot rates")
    def spots(self) -> pd.DataFrame:
        """Annually compounded, for 1 to 60 years."""
        return pd.DataFrame({"maturity": _MATURITIES, "spot": self.rates.spot(_MATURITIES)})

    @table("Summary")
    def summary(self) -> pd.DataFrame:
        """The control totals."""
        return self.totals()


@worksheet_function
def XLSCR_AS_READ(
    portfolio: PortfolioArg,
    table: TableArg,
    curve: CurveArg,
    result: Annotated[str, result_of(AsRead)] = "totals",
    options: OptionsArg = DEFAULTS,
) -> Output:
    """The inputs as the other functions see them: the portfolio's control totals, q by age, or the spot rates."""
    return AsRead(portfolio, wiring.best_estimate_table(table, options), curve).get(result)


@worksheet_function
def XLSCR_WARNINGS(
    portfolio: Annotated[Given | None, unread(arguments.PORTFOLIO)] = None,
    history: Annotated[Given | None, unread(arguments.HISTORY)] = None,
    table: Annotated[Given | None, unread(arguments.TABLE)] = None,
    curve: Annotated[Given | None, unread(arguments.CURVE)] = None,
    options: Annotated[Given | None, unread(arguments.OPTIONS)] = None,
    experience: Annotated[Given | None, unread(arguments.EXPERIENCE)] = None,
    pricing_table: Annotated[Given | None, unread(arguments.PRICING_TABLE)] = None,
    basic_curve: Annotated[Given | None, unread(arguments.BASIC_CURVE)] = None,
) -> Output:
    """How many problems, warnings and notes the inputs have, and the first. XLSCR_CHECK lists them all."""
    inputs = portfolio, history, table, curve, basic_curve, experience, pricing_table
    given = {name: each for name, each in zip(checking.INPUT_KINDS, inputs, strict=True) if each is not None}
    found = checking.check(given, [one_grid(options, DEFAULTS)] if options else [])
    remarks = found[found["status"].isin([checking.PROBLEM, checking.WARNING, checking.NOTE])]
    counts = [f"{status}s: {len(part)}." for status, part in remarks.groupby("status", sort=False)]
    calm = [NO_WARNINGS] * bool((remarks["status"] == checking.NOTE).all())
    return " ".join([*calm, *counts, *(f"The first: {text}" for text in remarks["message"].head(1))])
