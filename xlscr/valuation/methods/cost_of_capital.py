"""The internal model's cost-of-capital value."""

from functools import cached_property, partial

import pandas as pd

from xlscr.basis.simplified_margins import compare
from xlscr.longevity import cost_of_capital
from xlscr.longevity.cost_of_capital import Margin
from xlscr.notes import note
from xlscr.valuation.cache import remembered
from xlscr.valuation.case import Case
from xlscr.valuation.methods.lee_carter import InternalModel
from xlscr.valuation.results import (
    figure,
    frame,
    or_error,
    table,
)

_recursive = remembered(cost_of_capital.recursive)


class CostOfCapital(InternalModel):
    """The time-consistent cost-of-capital value of mortality trend risk, by backward induction."""

    def __init__(self, case: Case) -> None:
        super().__init__(
            case.with_settings(age_noise=case.settings.age_noise or case.settings.information == "survivors")
        )

    @figure("Market value margin")
    def mvm(self) -> float:
        """The cost of all future SCRs, each of which covers the margin too. It charges the risk-free rate on top of
        the cost of capital, so it is higher than a margin by Article 37."""
        return float(self._chosen.mvm[0])

    @figure("SCR beside the margin")
    def scr(self) -> float:
        """The quantile of next year's payments and value, less today's value with its margin."""
        return float(self._chosen.scr[0])

    @figure("Market value of the liabilities")
    def value(self) -> float:
        """The BEL plus the margin."""
        return self.bel() + self.mvm()

    @figure("Required assets")
    def assets(self) -> float:
        """The BEL, the margin and the SCR."""
        return self.value() + self.scr()

    @table("Cost-of-capital value by year")
    def by_year(self) -> pd.DataFrame:
        """The expected BEL, margin and SCR at each future time (Stevens, Figure 1)."""
        return self._yearly(self._exposure.liabilities[:-1], mvm=self._chosen.mvm, scr=self._chosen.scr)

    @table("The margin and its simplifications")
    def margins(self) -> pd.DataFrame:
        """The recursion beside A1 (a 25% fall in death rates), A2 (the best-estimate scenario) and A3 (in proportion
        to the BEL)."""
        rows = []
        for name in ("recursive", "A1", "A2", "A3"):
            found = or_error(f"Margin {name}", partial(self._margin, name))
            rows.append([name, *((found.mvm[0], found.scr[0]) if isinstance(found, Margin) else (found, found))])
        return frame(("margin", "mvm", "scr"), rows)

    @cached_property
    def _chosen(self) -> Margin:
        name = self._settings.margin
        found = self._margin(name)
        if name == "A3":
            compare(found.mvm[0], lambda: self._margin("recursive").mvm[0], "Margin A3", "margin=recursive")
        return found

    def _margin(self, name: str) -> Margin:
        settings, rate, exposure = self._settings, self._case.cost_of_capital, self._exposure
        if name == "A1":
            return cost_of_capital.by_shock(
                exposure, self._book, cost_of_capital=rate, as_published=settings.as_published
            )
        if exposure.uncertainty.projection.cohorts or settings.parameter_risk:
            note("LC_COC covers the period indices alone: not new cohorts' effects, nor parameter_risk.")
        found = _recursive(
            exposure,
            information=settings.information,
            cost_of_capital=rate,
            confidence=settings.confidence,
            margin_moves=name != "A2",
        )
        return cost_of_capital.in_proportion(exposure, found.scr[0], cost_of_capital=rate) if name == "A3" else found
