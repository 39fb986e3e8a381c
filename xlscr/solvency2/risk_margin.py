"""The risk margin (Articles 37 to 39), in full and by EIOPA's simplified methods 2 to 4 (Guideline 62)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlscr.arrays import Floats
from xlscr.basis.curve import Curve
from xlscr.errors import NoSolutionError, NotApplicableError
from xlscr.solvency2.aggregation import StandardFormula
from xlscr.solvency2.regimes import Regime


@dataclass(frozen=True, eq=False)
class RiskMargin:
    """The SCR here is that of an empty insurer that takes the book over (Article 38), on the basic curve.

    It has no market or default risk. Entered disability and health risks run off with the life module.
    """

    formula: StandardFormula
    constant_rates: bool = False

    @property
    def curve(self) -> Curve:
        return self.formula.module.curve

    @cached_property
    def discount(self) -> Floats:
        return self.curve.yearly_discount(self.formula.module.book.years)

    @cached_property
    def liabilities(self) -> Floats:
        return self.formula.module.book.cash_flows().yearly_liabilities(self.curve, constant_rates=self.constant_rates)

    @cached_property
    def by_year(self) -> dict[str, Floats]:
        """At times 0, 1, ...: each sub-risk, then ``life``, ``operational`` and ``scr``."""
        return self._aggregated(self.formula.module.by_year(constant_rates=self.constant_rates))

    def by(self, method: str = "full", share: float | None = None, regime: Regime | None = None) -> float:
        """By method ``full``, ``2``, ``3`` or ``4``; at another ``regime``'s rate and time factor, if one is given."""
        regime = regime or self.formula.regime
        if method == "4":
            return self._by_share(share)
        if method == "full":
            return regime.risk_margin(self.by_year["scr"], self.discount)
        self._need_positive(self.liabilities, f"Method {method}", "now or in a later year")
        if method == "2":  # the SCR runs off with the best estimate
            return regime.risk_margin(self._scr_now * self.liabilities / self.liabilities[0], self.discount)
        return self._by_duration(regime)

    def _by_duration(self, regime: Regime) -> float:
        """Method 3: the modified duration, with the time factor built in, times today's SCR."""
        flows, years = self.formula.module.book.cash_flows(), np.arange(len(self.discount))
        times = flows.times
        weighted_years = np.interp(times, years, np.append(0, np.cumsum(regime.time_factors(len(years) - 1))))
        values = flows.by_time() * self.curve.discount(times)
        duration = weighted_years @ (values / (1 + self.curve.spot(times))) / values.sum()
        return float(regime.cost_of_capital * duration * self._scr_now * self.discount[1])

    def _by_share(self, share: float | None) -> float:
        """Method 4: a share of the best estimate, which the insurer must justify."""
        if share is None:
            raise NotApplicableError("Method 4 for the risk margin needs the setting risk_margin_share.")
        self._need_positive(self.liabilities[:1], "Method 4", "now")
        return float(share * self.liabilities[0])

    @property
    def _scr_now(self) -> float:
        today = {risk: np.array([loss]) for risk, loss in self.formula.sub_risks.items() if risk != "disability"}
        return float(self._aggregated(today)["scr"][0])

    def _aggregated(self, losses: dict[str, Floats]) -> dict[str, Floats]:
        formula, regime, years = self.formula, self.formula.regime, len(losses["lapse"])
        own = regime.life_correlations.aggregate(losses)
        left = own / own[0] if own[0] else 1.0 * (np.arange(years) == 0)
        losses = losses | {"disability": formula.entered.disability_scr * left}
        life = regime.life_correlations.aggregate(losses)
        basic = regime.module_correlations.aggregate({"life": life, "health": formula.entered.health_scr * left})
        operational = formula.operational_on(basic, formula.premiums[:years], self.liabilities[:years])
        return losses | {"life": life, "operational": operational, "scr": basic + operational}

    def _need_positive(self, liabilities: Floats, method: str, when: str) -> None:
        if liabilities[0] <= 0 or liabilities.min() < -1e-9 * liabilities.max():
            raise NoSolutionError(
                f"{method} for the risk margin is unsuitable, since the best estimate is not positive {when}. "
                "Use the full projection."
            )
