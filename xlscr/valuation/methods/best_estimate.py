"""The best estimate."""

import pandas as pd

from xlscr.arrays import Floats
from xlscr.basis.frames import cash_flow_frame
from xlscr.basis.products import Kind
from xlscr.valuation.results import Results, figure, table


class BestEstimate(Results):
    """The best estimate liability: the present value of expected benefits and expenses, less premiums."""

    @figure("Best estimate liability")
    def bel(self) -> float:
        """Present value of expected benefits and expenses, less premiums. No margin."""
        return float(self._book.values(self._curve).sum())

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
        return cash_flow_frame(self._book, self._curve)

    @table("Best estimate by policy")
    def by_policy(self) -> pd.DataFrame:
        """The BEL of each row of the portfolio."""
        return pd.DataFrame({"id": self._case.portfolio.ids, "bel": self._book.values(self._curve)})

    def _by_kind(self) -> Floats:
        return self._book.cash_flows().present_values(self._curve.yearly_discount(self._book.years)).sum(axis=1)
