"""From the modules to the basic SCR, operational risk and the absorption of losses by technical provisions."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlscr.arrays import Floats, unless_rounding
from xlscr.basis.assets import AssetKind, Assets
from xlscr.basis.correlations import Correlations
from xlscr.basis.other_business import NO_OTHER_BUSINESS, Line, OtherBusiness, padded
from xlscr.basis.products import Kind
from xlscr.errors import InputError
from xlscr.solvency2.default import Default
from xlscr.solvency2.life import LifeModule
from xlscr.solvency2.market import Market
from xlscr.solvency2.regimes import Regime
from xlscr.solvency2.reinsurance import Reinsurance
from xlscr.solvency2.underwriting import GROSS, NET, Underwriting


@dataclass(frozen=True)
class Entered:
    """What the user brings from elsewhere. By default, both years' earned premiums are those due in the coming year."""

    disability_scr: float = 0.0
    market_scr: float = 0.0
    default_scr: float = 0.0
    health_scr: float = 0.0
    non_life_scr: float = 0.0
    earned_premium: float | None = None
    previous_premium: float | None = None
    operational: bool = True


def module_correlations(regime: Regime, *, with_non_life: bool) -> Correlations:
    four, (row,) = regime.module_correlations, regime.non_life_correlations
    if not with_non_life:
        return four
    rows = (*((*each, last) for each, last in zip(four.rows, row, strict=True)), (*row, 1.0))
    try:
        return Correlations((*four.risks, "non_life"), rows)
    except InputError as error:
        raise InputError(f"Settings module_correlations and non_life_correlations: {error}") from None


def absorbed(basic_scr: Floats, discretionary: Floats | float) -> Floats:
    """Article 206, as a positive amount, from the gross and the net basic SCR."""
    return np.maximum(
        np.minimum(unless_rounding(basic_scr[GROSS] - basic_scr[NET], basic_scr[GROSS]), discretionary), 0
    )


@dataclass(frozen=True, eq=False)
class StandardFormula:
    """Today's figures. Those in pairs are gross and net of cuts in discretionary benefits."""

    module: LifeModule
    entered: Entered = Entered()
    other: OtherBusiness = NO_OTHER_BUSINESS
    market: Market | None = None

    @property
    def regime(self) -> Regime:
        return self.module.regime

    @property
    def assets(self) -> Assets | None:
        return self.market.assets if self.market else None

    @property
    def bel(self) -> float:
        """Before reinsurance, with the other business."""
        return float(self.module.values.sum() + self.other.total("best_estimate")[0])

    def underwriting_on(self, own: Mapping[str, Floats], years: int = 1) -> Underwriting:
        return Underwriting(self.regime, own, self.other, years, self.entered.disability_scr, self.entered.health_scr)

    @cached_property
    def underwriting(self) -> Underwriting:
        return self.underwriting_on(self.module.today())

    @cached_property
    def reinsurance(self) -> Reinsurance:
        return Reinsurance(self.module, self.other)

    @cached_property
    def default(self) -> Default:
        losses = self.reinsurance.losses_given_default(self.underwriting)[:, 0]
        return Default(self.assets, self.reinsurance.reinsurers, losses, self.regime)

    @cached_property
    def scenarios(self) -> dict[str, Floats]:
        return {risk: losses[:, 0, 0] for risk, losses in self.underwriting.scenarios.items()}

    @property
    def sub_risks(self) -> dict[str, float]:
        """Of the life module, gross."""
        return {risk: float(self.scenarios[risk][GROSS]) for risk in self.regime.life_correlations.risks}

    @cached_property
    def modules(self) -> dict[str, Floats]:
        entered, both = self.entered, np.ones(2)
        default = entered.default_scr + self.default.scr + (self.other.loss("default") if self.market else 0 * both)
        return {
            "market": self.market.scr if self.market else entered.market_scr * both,
            "default": np.maximum(default, 0),
            "life": self.underwriting.life[:, 0, 0],
            "health": self.underwriting.health[:, 0, 0],
        } | ({"non_life": entered.non_life_scr * both} if entered.non_life_scr else {})

    @property
    def intangibles(self) -> float:
        """Article 203."""
        assets = self.assets
        return float(self.regime.intangible_factor * assets.value @ assets.of(AssetKind.INTANGIBLE)) if assets else 0.0

    @cached_property
    def basic_scr(self) -> Floats:
        return self._correlations.aggregate(self.modules) + self.intangibles

    @property
    def absorbed(self) -> float:
        return float(absorbed(self.basic_scr, self.other.total("discretionary")[0]))

    @cached_property
    def operational(self) -> float:
        return float(self.operational_on(self.basic_scr[:1], self.module.values.sum(keepdims=True))[0])

    @cached_property
    def loss(self) -> float:
        """The SCR before deferred taxes."""
        return float(self.basic_scr[GROSS] + self.operational - self.absorbed)

    def operational_on(self, basic_scr: Floats, own_bel: Floats) -> Floats:
        """Article 204 at the times 0, 1, ... Premiums and provisions are before reinsurance."""
        regime, other, years = self.regime, self.other, len(basic_scr)
        linked = other.line == Line.UNIT_LINKED
        provisions = own_bel + other.total("best_estimate", years, ~linked)
        premiums = regime.operational_premium_factor * padded(self._premiums, years)
        volume = np.maximum(premiums, regime.operational_provision_factor * provisions)
        expenses = regime.operational_expense_factor * other.total("expenses", years, linked)
        return (np.clip(volume, 0, regime.operational_cap * basic_scr) + expenses) * self.entered.operational

    def allocation(self) -> Mapping[str, tuple[float, float]]:
        """Each risk alone, and its share of the basic SCR after both rounds of diversification."""
        modules = {name: float(each[GROSS]) for name, each in self.modules.items()}
        by_module = self._correlations.allocate(modules)
        kept = by_module.pop("life") / (modules["life"] or 1)
        by_risk = self.regime.life_correlations.allocate(self.sub_risks)
        shares = {risk: share * kept for risk, share in by_risk.items()} | by_module
        found = {risk: ((self.sub_risks | modules)[risk], share) for risk, share in shares.items()}
        return found | ({"intangibles": (self.intangibles, self.intangibles)} if self.intangibles else {})

    @property
    def _correlations(self) -> Correlations:
        return module_correlations(self.regime, with_non_life=bool(self.entered.non_life_scr))

    @cached_property
    def _premiums(self) -> Floats:
        """At times 0, 1, ..., those earned in the past twelve months, plus any growth that Article 204 charges."""
        flows, other, entered = self.module.book.gross.cash_flows(), self.other, self.entered
        due, rows = -flows.by_year(flows.start + flows.end)[Kind.PREMIUMS], other.line != Line.UNIT_LINKED
        earned = due[0] if entered.earned_premium is None else entered.earned_premium
        previous = earned if entered.previous_premium is None else entered.previous_premium
        years = self.reinsurance.years
        premiums = padded(np.append(earned, due[:-1]), years) + other.total("earned_premium", years, rows)
        previous += other.total("previous_premium", rows=rows)[0]
        premiums[0] += max(premiums[0] - self.regime.operational_growth_threshold * previous, 0)
        return premiums
