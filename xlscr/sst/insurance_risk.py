"""Life insurance risk by FINMA's method: each sensitivity is the 99.5% quantile of a centred normal.

Neither the shock sizes nor the correlations could be confirmed from an official source, so all are inputs.
"""

from dataclasses import dataclass
from functools import cached_property

from xlscr.arrays import Floats
from xlscr.basis.book import Book
from xlscr.basis.correlations import Correlations
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Shock
from xlscr.basis.outlook import later_expense_losses, later_losses
from xlscr.basis.risk_measures import normal_tail
from xlscr.sst.capital import Measure

CORRELATIONS = Correlations.of(
    ("mortality", "longevity", "expense", "lapse"), {("mortality", "longevity"): -0.75, ("expense", "lapse"): 0.5}
)
_SHOCK_LEVEL = 0.995


@dataclass(frozen=True, eq=False)
class InsuranceRisk:
    book: Book
    curve: Curve
    measure: Measure
    mortality_shock: float = 0.15
    longevity_shock: float = 0.15
    expense_shock: float = 0.25
    lapse_shock: float = 0.15
    correlations: Correlations = CORRELATIONS

    @cached_property
    def sensitivities(self) -> dict[str, Floats]:
        """Losses at times 0, 1, ... Mortality and longevity each act on the lives that they hurt; the others
        keep their sign."""
        mortality, longevity, lapse = later_losses(
            self.book,
            self.curve,
            (Shock(mortality=self.mortality_shock), "life"),
            (Shock(mortality=-self.longevity_shock), "life"),
            (Shock(lapses=self.lapse_shock), "book"),
        )
        expense = later_expense_losses(self.book, self.curve, Shock(expenses=self.expense_shock))
        return {"mortality": mortality, "longevity": longevity, "expense": expense, "lapse": lapse}

    @property
    def shortfalls(self) -> Floats:
        return self.correlations.aggregate(self.sensitivities) * self._shortfall_per_shock

    def shortfall_of(self, risk: str) -> float:
        """Today, of one risk alone."""
        return abs(float(self.sensitivities[risk][0])) * self._shortfall_per_shock

    @property
    def _shortfall_per_shock(self) -> float:
        return normal_tail(self.measure.confidence, "es") / normal_tail(_SHOCK_LEVEL, "var")

    @property
    def margin(self) -> float:
        return float(self.measure.cost_of_capital * self.shortfalls @ self.curve.yearly_discount(self.book.years)[1:])
