"""From the sub-risks to the SCR, the MCR and the solvency ratio."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlscr.arrays import Floats
from xlscr.basis.products import Kind
from xlscr.solvency2.life import LifeModule
from xlscr.solvency2.regimes import Regime


@dataclass(frozen=True)
class Entered:
    """What the user brings from elsewhere. By default, both years' earned premiums are those due in the coming year."""

    disability_scr: float = 0.0
    market_scr: float = 0.0
    default_scr: float = 0.0
    health_scr: float = 0.0
    loss_absorption: float = 0.0
    earned_premium: float | None = None
    previous_premium: float | None = None
    operational: bool = True


@dataclass(frozen=True, eq=False)
class StandardFormula:
    module: LifeModule
    entered: Entered

    @property
    def regime(self) -> Regime:
        return self.module.regime

    @property
    def bel(self) -> float:
        return float(self.module.values.sum())

    @cached_property
    def sub_risks(self) -> dict[str, float]:
        return {
            risk: self.entered.disability_scr if risk == "disability" else self.module.loss(risk)
            for risk in self.regime.life_correlations.risks
        }

    @property
    def life(self) -> float:
        """Article 136."""
        return float(self.regime.life_correlations.aggregate(self.sub_risks))

    @property
    def modules(self) -> dict[str, float]:
        entered = self.entered
        return {
            "market": entered.market_scr,
            "default": entered.default_scr,
            "life": self.life,
            "health": entered.health_scr,
        }

    @property
    def basic_scr(self) -> float:
        return float(self.regime.module_correlations.aggregate(self.modules))

    @cached_property
    def premiums(self) -> Floats:
        """At times 0, 1, ..., those earned in the past twelve months, plus any growth that Article 204 charges."""
        flows = self.module.book.cash_flows()
        due = -flows.by_year(flows.start + flows.end)[Kind.PREMIUMS]
        earned = due[0] if self.entered.earned_premium is None else self.entered.earned_premium
        previous = earned if self.entered.previous_premium is None else self.entered.previous_premium
        return np.append(earned + max(earned - self.regime.operational_growth_threshold * previous, 0), due[:-1])

    def operational_on(self, basic_scr: Floats | float, premiums: Floats | float, bel: Floats | float) -> Floats:
        """Article 204, for business that is not unit-linked."""
        regime = self.regime
        volume = np.maximum(regime.operational_premium_factor * premiums, regime.operational_provision_factor * bel)
        return np.clip(volume, 0, regime.operational_cap * basic_scr) * self.entered.operational

    @property
    def operational(self) -> float:
        return float(self.operational_on(self.basic_scr, self.premiums[0], self.bel))

    @property
    def scr(self) -> float:
        return max(self.basic_scr + self.operational - self.entered.loss_absorption, 0.0)

    @cached_property
    def mcr(self) -> float:
        """Articles 248 and 251, with all business as other life obligations."""
        regime = self.regime
        linear = regime.mcr_provision_factor * max(self.bel, 0) + regime.mcr_risk_factor * self.module.capital_at_risk()
        return max(regime.minimum_mcr, min(max(linear, regime.mcr_floor * self.scr), regime.mcr_cap * self.scr))

    def allocation(self) -> Mapping[str, tuple[float, float]]:
        """Each risk alone, and its share of the basic SCR after both rounds of diversification."""
        by_module = self.regime.module_correlations.allocate(self.modules)
        kept = by_module.pop("life") / (self.life or 1)
        by_risk = self.regime.life_correlations.allocate(self.sub_risks)
        shares = {risk: share * kept for risk, share in by_risk.items()} | by_module
        return {risk: ((self.sub_risks | self.modules)[risk], share) for risk, share in shares.items()}
