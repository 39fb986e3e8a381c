"""The reporting templates, and all of SOLV2_SCR together."""

import pandas as pd

from xlscr.arrays import Floats
from xlscr.inputs import kinds
from xlscr.solvency2 import reporting, reporting_risks
from xlscr.valuation import insurer
from xlscr.valuation.methods.balance_sheet import Funds, Risks
from xlscr.valuation.methods.solvency2 import Capital, OfInsurer
from xlscr.valuation.results import table


class Templates(OfInsurer):
    @property
    def _margins(self) -> Floats:
        return self._position.risk_margin() * insurer.margin(self._case).shares_of_lines()

    @table("S.02.01: balance sheet")
    def s0201(self) -> pd.DataFrame:
        """In the template's rows. Funds that were looked through stay in R0180."""
        return reporting.s0201(self._whole, self._margins)

    @table("S.12.01: technical provisions")
    def s1201(self) -> pd.DataFrame:
        """By line of business. The portfolio is other life, and has options where it has a surrender value."""
        return reporting.s1201(self._position, self._margins)

    @table("S.23.01: own funds")
    def s2301(self) -> pd.DataFrame:
        """By tier, with both ratios and the reconciliation reserve."""
        self._case.need(kinds.ASSETS)
        return reporting.s2301(self._minimum)

    @table("S.25.01: the SCR")
    def s2501(self) -> pd.DataFrame:
        """Net is after discretionary benefits are cut, and gross is before. Both are after reinsurance."""
        return reporting.s2501(self._required)

    @table("S.26.01: market risk")
    def s2601(self) -> pd.DataFrame:
        """A gain in one currency offsets no loss in another, so the SCR may exceed the change in the totals."""
        return reporting_risks.s2601(self._position, self._market)

    @table("S.26.02: counterparty default risk")
    def s2602(self) -> pd.DataFrame:
        """With the ten names whose default would cost most."""
        return reporting_risks.s2602(self._whole.formula)

    @table("S.26.03: life underwriting risk")
    def s2603(self) -> pd.DataFrame:
        """Liabilities are the whole insurer's, and the assets are its recoverables, if it has any. Net is after
        discretionary benefits are cut."""
        return reporting_risks.s2603(self._position)

    @table("S.28.01: the MCR")
    def s2801(self) -> pd.DataFrame:
        """Best estimates and the capital at risk are net of reinsurance."""
        return reporting.s2801(self._minimum)


class Requirement(Capital, Risks, Funds, Templates):
    """The standard-formula SCR, MCR, risk margin, own funds and reporting templates. With assets they are the whole
    insurer's. Without them the SCR is partial, and market and default risk are settings that you enter."""

    def _is_summarised(self, name: str) -> bool:
        """Without assets, the figures that need none."""
        return name in vars(Capital) and name != "own_funds" if self._is_partial else name != "is_partial"
