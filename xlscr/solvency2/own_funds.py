"""Own funds by tier and their limits (Article 82), and the MCR (Articles 248 and 251)."""

from dataclasses import dataclass

from xlscr.solvency2.regimes import Regime


@dataclass(frozen=True)
class Tiers:
    unrestricted: float = 0.0
    restricted: float = 0.0
    tier2: float = 0.0
    tier3: float = 0.0

    @property
    def total(self) -> float:
        return self.unrestricted + self.restricted + self.tier2 + self.tier3

    def for_scr(self, scr: float, regime: Regime) -> "Tiers":
        """What is eligible. Restricted tier 1 beyond its limit counts as tier 2, and tier 2 comes before tier 3."""
        restricted, room = self._restricted(regime), regime.lower_tiers_limit * scr
        tier2 = min(self.tier2 + self.restricted - restricted, room)
        return Tiers(self.unrestricted, restricted, tier2, min(self.tier3, regime.tier3_limit * scr, room - tier2))

    def for_mcr(self, mcr: float, regime: Regime) -> "Tiers":
        restricted = self._restricted(regime)
        tier2 = min(self.tier2 + self.restricted - restricted, regime.mcr_tier2_limit * mcr)
        return Tiers(self.unrestricted, restricted, tier2)

    def _restricted(self, regime: Regime) -> float:
        limit = regime.restricted_tier1_limit
        return min(self.restricted, limit / (1 - limit) * max(self.unrestricted, 0))


@dataclass(frozen=True)
class Minimum:
    """The best estimates and the capital at risk are net of reinsurance, and at least 0."""

    regime: Regime
    scr: float
    guaranteed: float = 0.0
    discretionary: float = 0.0
    unit_linked: float = 0.0
    other: float = 0.0
    capital_at_risk: float = 0.0
    non_life: float = 0.0

    @property
    def linear_life(self) -> float:
        regime = self.regime
        return (
            regime.mcr_guaranteed_factor * self.guaranteed
            - regime.mcr_discretionary_factor * self.discretionary
            + regime.mcr_unit_linked_factor * self.unit_linked
            + regime.mcr_provision_factor * self.other
            + regime.mcr_risk_factor * self.capital_at_risk
        )

    @property
    def linear(self) -> float:
        return self.linear_life + self.non_life

    @property
    def floor(self) -> float:
        return self.regime.mcr_floor * self.scr

    @property
    def cap(self) -> float:
        return self.regime.mcr_cap * self.scr

    @property
    def combined(self) -> float:
        return min(max(self.linear, self.floor), self.cap)

    @property
    def mcr(self) -> float:
        return max(self.combined, self.regime.minimum_mcr)
