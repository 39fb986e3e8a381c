"""The counterparty default module: Articles 189 to 202."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlscr.arrays import Flags, Floats, Ints, Objects, by_case, sum_by_group
from xlscr.basis.assets import AssetKind, Assets
from xlscr.basis.counterparties import Counterparties, single_names
from xlscr.solvency2.asset_rules import on_points
from xlscr.solvency2.regimes import Regime
from xlscr.solvency2.spread import exempt

TYPE1 = (AssetKind.CASH, AssetKind.CEDANT_DEPOSIT, AssetKind.REINSURANCE_RECEIVABLE, AssetKind.DERIVATIVE)
_TYPE2 = (AssetKind.MORTGAGE, AssetKind.POLICY_LOAN, AssetKind.RECEIVABLE, AssetKind.OTHER_RECEIVABLE)
_NAMES_AT_ONCE = 200


def probabilities(parties: Counterparties, regime: Regime) -> Floats:
    """Of default within a year (Article 199)."""
    by_ratio = on_points(regime.default_probability_by_ratio, parties.solvency_ratio)
    unrated = np.nan_to_num(by_ratio, nan=regime.default_probability_unrated)
    return np.where(np.isnan(parties.step), unrated, on_points(regime.default_probability, parties.step))


@dataclass(frozen=True, eq=False)
class Type1:
    """Exposures to few names, each with its chance of default and its ``loss`` then. Figures are by single name."""

    parties: Objects
    chance: Floats
    loss: Floats
    regime: Regime

    @cached_property
    def _names(self) -> tuple[Ints, Ints]:
        return single_names(self.parties)

    @property
    def names(self) -> Objects:
        return self.parties[self._names[0]]

    @cached_property
    def losses(self) -> Floats:
        return sum_by_group(self._names[1], self.loss, len(self.names))

    @cached_property
    def probabilities(self) -> Floats:
        expected = sum_by_group(self._names[1], self.chance * self.loss, len(self.names))
        return expected / np.where(self.losses > 0, self.losses, 1)

    @cached_property
    def variances(self) -> Floats:
        """Each name's part in the variance of Article 201."""
        own = self.probabilities * (1 - self.probabilities) * self.losses
        chances, group = np.unique(np.where(own > 0, self.probabilities, 1), return_inverse=True)
        pooled, between = sum_by_group(group, own, len(chances)), np.zeros(len(chances))
        for start in range(0, len(chances), _NAMES_AT_ONCE):
            some = chances[start : start + _NAMES_AT_ONCE, None]
            between[start : start + len(some)] = (1 / (1.25 * (some + chances) - some * chances)) @ pooled
        return own * (between[group] + 1.5 * self.losses / (2.5 - self.probabilities))

    @property
    def scr(self) -> float:
        """Article 200."""
        deviation, total = float(np.sqrt(self.variances.sum())), float(self.losses.sum())
        bands = self.regime.default_deviations
        return next((times * deviation for share, times in bands if deviation <= share * total), total)

    @property
    def by_exposure(self) -> Floats:
        """Shared among the names by Euler's rule, and within a name by loss given default."""
        per_unit = self.scr * self.variances / (self.variances.sum() or 1) / np.where(self.losses > 0, self.losses, 1)
        return per_unit[self._names[1]] * self.loss


@dataclass(frozen=True, eq=False)
class Default:
    """The ``reinsurers`` come first among the exposures of type 1, with their ``reinsured`` losses given default."""

    assets: Assets | None
    reinsurers: Counterparties
    reinsured: Floats
    regime: Regime

    @cached_property
    def losses_given_default(self) -> Floats:
        """By holding (Article 192)."""
        assets, regime = self.assets, self.regime
        if assets is None:
            return np.zeros(0)
        value, security = assets.value, np.nan_to_num(assets.collateral)
        mortgage = np.maximum(value - regime.mortgage_collateral_factor * security, regime.mortgage_loss_floor * value)
        cases = (
            (assets.of(AssetKind.MORTGAGE), mortgage),
            (self._defaulted, np.maximum(value - security, (regime.defaulted_loan_floor or 0) * value)),
            (assets.of(AssetKind.DERIVATIVE), regime.derivative_loss * (value - security)),
            (assets.of(AssetKind.REINSURANCE_RECEIVABLE), regime.reinsurance_loss * value),
            (assets.of(*TYPE1, *_TYPE2, AssetKind.OVERDUE_RECEIVABLE), value - security),
        )
        return np.maximum(by_case(cases), 0)

    @cached_property
    def type1(self) -> Type1:
        parties, loss, counts = self.reinsurers, self.reinsured, np.ones(len(self.reinsured))
        if self.assets:
            rows = np.flatnonzero(self.assets.of(*TYPE1))
            parties = Counterparties.joined([parties, self.assets.issuers.take(rows)])
            loss = np.append(loss, self.losses_given_default[rows])
            counts = np.append(counts, ~exempt(self.assets, self.regime)[rows])
        return Type1(parties.name, counts * probabilities(parties, self.regime), loss, self.regime)

    @property
    def type2_kinds(self) -> dict[str, tuple[Flags, float]]:
        """The holdings of each, and the share of their loss given default that is charged (Article 202)."""
        if not self.assets:
            return {}
        return {
            "overdue": (self.assets.of(AssetKind.OVERDUE_RECEIVABLE), self.regime.default_overdue_factor),
            "defaulted": (self._defaulted, 1.0),
            "other": (self.assets.of(*_TYPE2), self.regime.default_type2_factor),
        }

    @property
    def type2(self) -> Floats:
        """By holding."""
        return self.losses_given_default * sum(rows * factor for rows, factor in self.type2_kinds.values())

    @property
    def scr(self) -> float:
        first, second = self.type1.scr, self.type2.sum()
        return float(np.sqrt(first**2 + 2 * self.regime.default_correlation * first * second + second**2))

    @property
    def by_holding(self) -> Floats:
        """Before the two types are diversified."""
        charges = self.type2
        if self.assets:
            charges[self.assets.of(*TYPE1)] = self.type1.by_exposure[len(self.reinsured) :]
        return charges

    @property
    def _defaulted(self) -> Flags:
        assert self.assets
        return self.assets.of(AssetKind.DEFAULTED_LOAN) & (self.regime.defaulted_loan_floor is not None)
