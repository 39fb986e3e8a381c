"""The best estimate."""

import numpy as np
import pandas as pd

from xlscr.arrays import Floats
from xlscr.basis.curve import Curve
from xlscr.basis.frames import cash_flow_frame
from xlscr.basis.piece import Piece
from xlscr.basis.products import Kind
from xlscr.errors import NotApplicableError
from xlscr.valuation.results import Results, figure, summed, table


class BestEstimate(Results):
    """The best estimate liability: the present value of expected benefits and expenses, less premiums."""

    @figure("Best estimate liability")
    def bel(self) -> float:
        """The portfolio's expected benefits and expenses, less premiums, discounted. No reinsurance or margin."""
        return float(self._book.values(self._curve).sum())

    @figure("Value of benefits")
    def benefits(self) -> float:
        """Present value of pensions, death benefits, maturities and surrenders."""
        return float(self._by_kind()[Kind.ANNUITIES :].sum())

    @figure("Value of expenses")
    def expenses(self) -> float:
        """Present value of expenses, commissions included."""
        return float(self._by_kind()[[Kind.EXPENSES, Kind.COMMISSIONS]].sum())

    @figure("Value of premiums")
    def premiums(self) -> float:
        """Present value of premiums."""
        return float(-self._by_kind()[Kind.PREMIUMS])

    @figure("Value of commissions")
    def commissions(self) -> float:
        """Present value of commissions. They are part of the expenses."""
        return float(self._by_kind()[Kind.COMMISSIONS])

    @table("Expected cash flows")
    def cashflows(self) -> pd.DataFrame:
        """Each year's expected payments by kind, their net total and present value, and the BEL at its start."""
        return cash_flow_frame(self._book.cash_flows(), self._curve)

    @table("Expected cash flows by month")
    def monthly_cashflows(self) -> pd.DataFrame:
        """Each month's expected payments by kind, their net total and present value, and the BEL at its start."""
        if self._book.steps == 1:
            raise NotApplicableError("The projection is in yearly steps. For cash flows by month, set step=month.")
        return cash_flow_frame(self._book.cash_flows(), self._curve, by_step=True)

    @table("Best estimate by policy")
    def by_policy(self) -> pd.DataFrame:
        """The BEL of each row of the portfolio."""
        return pd.DataFrame({"id": self._case.portfolio.ids, "bel": self._book.values(self._curve)})

    @table("Present values by policy")
    def present_values(self) -> pd.DataFrame:
        """Each row's premiums, benefits, running expenses and commissions, and the BEL that they leave."""
        return pd.DataFrame({"id": self._case.portfolio.ids, **self._parts()})

    @table("Best estimate by segment")
    def by_segment(self) -> pd.DataFrame:
        """The present values of each segment, and the BEL that they leave."""
        return summed(self._case.portfolio, "segment", self._parts())

    @table("Best estimate by product")
    def by_product(self) -> pd.DataFrame:
        """The present values of each product, and the BEL that they leave."""
        return summed(self._case.portfolio, "product", self._parts())

    def _parts(self) -> dict[str, Floats]:
        premiums, expenses, commissions, benefits = self._book.by_row("Valuing each row", _by_part, self._curve)
        parts = {"benefits": benefits, "running_expenses": expenses, "commissions": commissions}
        return {"premiums": 0.0 - premiums, **parts, "bel": self._book.values(self._curve)}

    def _by_kind(self) -> Floats:
        return self._book.cash_flows().present_values(self._curve).sum(axis=1)


def _by_part(piece: Piece, curve: Curve) -> Floats:
    """``[kind, row]``, with all benefits as one kind."""
    values, part = piece.leg_values(curve), np.minimum(piece.legs.kind, Kind.ANNUITIES)
    return np.array([piece.holdings @ (values * (part == each)) for each in range(Kind.ANNUITIES + 1)])
