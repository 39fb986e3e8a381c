"""SOLV2_: the Solvency II standard formula."""

from typing import Annotated

from xlscr.solvency2.shocks import shock_loss
from xlscr_udfs.arguments import CurveArg, OptionsArg, PortfolioArg, TableArg, result_of
from xlscr_udfs.registry import worksheet_function
from xlscr_udfs.results import Output, figure
from xlscr_udfs.settings import DEFAULTS
from xlscr_udfs.valuation import Mortality, Valuation


class Shocks(Valuation[Mortality]):
    @figure("Longevity shock")
    def longevity(self) -> float:
        """Death rates 20% lower for good, on the lives whose provision rises (Article 138)."""
        return shock_loss(self.book, self.curve, "longevity")

    @figure("Mortality shock")
    def mortality(self) -> float:
        """Death rates 15% higher for good, on the lives whose provision rises (Article 137)."""
        return shock_loss(self.book, self.curve, "mortality")

    @figure("Catastrophe shock")
    def catastrophe(self) -> float:
        """Death rates 0.15 points higher for one year, on the lives whose provision rises (Article 143)."""
        return shock_loss(self.book, self.curve, "catastrophe")

    @figure("Expense shock")
    def expense(self) -> float:
        """Expenses 10% higher, and their inflation 1 point higher (Article 140)."""
        return shock_loss(self.book, self.curve, "expense")


@worksheet_function
def SOLV2_SHOCK(
    portfolio: PortfolioArg,
    table: TableArg,
    curve: CurveArg,
    risk: Annotated[str, result_of(Shocks)] = "longevity",
    options: OptionsArg = DEFAULTS,
) -> Output:
    """The loss under one life underwriting shock of the Solvency II standard formula."""
    return Shocks(portfolio, table, curve, options).get(risk)
