"""The risk margin (Articles 37 to 39), in full and by EIOPA's simplified methods 2 to 4 (Guideline 62)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlscr.arrays import Floats, unless_rounding
from xlscr.basis.curve import Curve
from xlscr.basis.other_business import Line, padded
from xlscr.basis.simplified_margins import run_off
from xlscr.errors import NoSolutionError, NotApplicableError
from xlscr.solvency2.aggregation import StandardFormula, absorbed
from xlscr.solvency2.default import Default
from xlscr.solvency2.regimes import Regime
from xlscr.solvency2.reinsurance import Reinsurance
from xlscr.solvency2.underwriting import GROSS, Underwriting


@dataclass(frozen=True, eq=False)
class RiskMargin:
    """The SCR here is that of an empty insurer that takes the book over (Article 38), on the basic curve.

    It takes the reinsurance over too, and so has the reinsurers' default risk, but no market risk. Discretionary
    benefits absorb its losses; taxes do not.
    """

    formula: StandardFormula
    constant_rates: bool = False

    @property
    def curve(self) -> Curve:
        return self.formula.module.curve

    @cached_property
    def reinsurance(self) -> Reinsurance:
        return Reinsurance(self.formula.module, self.formula.other, self.constant_rates)

    @cached_property
    def discount(self) -> Floats:
        return self.curve.yearly_discount(self.reinsurance.years)

    @cached_property
    def liabilities(self) -> Floats:
        """The best estimate before reinsurance."""
        return self._own_liabilities + self.formula.other.total("best_estimate", self.reinsurance.years)

    @cached_property
    def by_year(self) -> dict[str, Floats]:
        """At times 0, 1, ...: each life sub-risk, the modules, ``operational``, ``absorbed`` and ``scr``."""
        return self._aggregated(self._underwriting)

    def shares_of_lines(self) -> Floats:
        """Each line of business bears the margin in proportion to that of its underwriting risk alone."""
        regime, other = self.formula.regime, self.formula.other
        weights = np.array([1.0 * (line == Line.OTHER_LIFE) for line in Line])
        for line in Line if len(other) or self.formula.entered.health_scr else ():
            own = self._underwriting.own if line == Line.OTHER_LIFE else {}
            alone = Underwriting(regime, own, other, self.reinsurance.years, rows=other.line == line)
            health = self._underwriting.health if line == Line.HEALTH else alone.health
            weights[line] = regime.risk_margin((alone.life + health)[GROSS, 0], self.discount)
        return weights / weights.sum() if weights.any() else 1.0 * (np.arange(len(Line)) == Line.OTHER_LIFE)

    def by(self, method: str = "full", share: float | None = None, regime: Regime | None = None) -> float:
        """By method ``full``, ``2``, ``3`` or ``4``; at another ``regime``'s rate and time factor, if one is given."""
        regime = regime or self.formula.regime
        if method == "4":
            return self._by_share(share)
        if method == "full":
            return regime.risk_margin(self.by_year["scr"], self.discount)
        shares = run_off(self._net, f"Method {method} for the risk margin", "the full projection")
        return regime.risk_margin(self._scr_now * shares, self.discount) if method == "2" else self._by_duration(regime)

    def _by_duration(self, regime: Regime) -> float:
        """Method 3: the modified duration, with the time factor built in, times today's SCR."""
        flows, years = self.formula.module.book.cash_flows(), np.arange(len(self.discount))
        times, other = np.append(flows.times, years[1:]), self.formula.other
        owed = other.total("best_estimate", len(years)) - other.total("recoverables", len(years))
        weighted_years = np.interp(times, years, np.append(0, np.cumsum(regime.time_factors(len(years) - 1))))
        values = np.append(flows.by_time() * self.curve.discount(flows.times), -np.diff(owed * self.discount))
        duration = weighted_years @ (values / (1 + self.curve.spot(times))) / values.sum()
        return float(regime.cost_of_capital * duration * self._scr_now * self.discount[1])

    def _by_share(self, share: float | None) -> float:
        """Method 4: a share of the best estimate, which the insurer must justify."""
        if share is None:
            raise NotApplicableError("Method 4 for the risk margin needs the setting risk_margin_share.")
        if self._net[0] <= 0:
            raise NoSolutionError(
                "Method 4 for the risk margin is a share of the best estimate, which is not positive. "
                "Use the full projection."
            )
        return float(share * self._net[0])

    @cached_property
    def _own_liabilities(self) -> Floats:
        flows = self.formula.module.book.gross.cash_flows()
        return padded(flows.yearly_liabilities(self.curve, constant_rates=self.constant_rates), self.reinsurance.years)

    @property
    def _net(self) -> Floats:
        return unless_rounding(self.liabilities - self.reinsurance.recoverables.sum(axis=0), self.liabilities)

    @cached_property
    def _underwriting(self) -> Underwriting:
        own = self.formula.module.by_year(constant_rates=self.constant_rates)
        return self.formula.underwriting_on(own, self.reinsurance.years)

    @property
    def _scr_now(self) -> float:
        return float(self._aggregated(self.formula.underwriting)["scr"][0])

    def _aggregated(self, underwriting: Underwriting) -> dict[str, Floats]:
        formula, regime, years = self.formula, self.formula.regime, underwriting.years
        exposures = self.reinsurance.losses_given_default(underwriting).T
        default = [
            Default(None, self.reinsurance.reinsurers, each, regime).scr if each.any() else 0 for each in exposures
        ]
        modules = {"life": underwriting.life[:, 0], "health": underwriting.health[:, 0]}
        basic = regime.module_correlations.aggregate(modules | {"default": np.array(default, dtype=float)})
        operational = formula.operational_on(basic[GROSS], self._own_liabilities[:years])
        relief = absorbed(basic, formula.other.total("discretionary", years))
        return (
            {risk: losses[GROSS, 0] for risk, losses in underwriting.scenarios.items()}
            | {name: each[GROSS] for name, each in modules.items()}
            | {"default": np.array(default, dtype=float), "operational": operational, "absorbed": relief}
            | {"scr": basic[GROSS] + operational - relief}
        )
