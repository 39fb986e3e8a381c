"""Market risk concentrations: Articles 182 to 187."""

from dataclasses import dataclass

import numpy as np

from xlscr.arrays import Floats, Ints, distinct, sum_by_group
from xlscr.basis.assets import BUILDINGS, EQUITIES, GOVERNMENTS, NOTES, AssetKind, Assets
from xlscr.basis.counterparties import single_names
from xlscr.solvency2.asset_rules import on_points
from xlscr.solvency2.regimes import Regime
from xlscr.solvency2.spread import bonds_and_loans, exempt

_UNRATED_STEP = 5
GROUPS = ("outside", "exempt", "building", "government", "covered", "covered, step 2 or worse", "other")
"""An issuer's holdings of one group are a single name."""


@dataclass(frozen=True, eq=False)
class Concentration:
    """By single name: its ``first`` holding, its place among the ``GROUPS``, and the figures of Article 184."""

    first: Ints
    group: Ints
    exposure: Floats
    step: Floats
    threshold: Floats
    factor: Floats
    name: Ints
    """Of each holding."""

    @property
    def charges(self) -> Floats:
        return self.factor * np.maximum(self.exposure - self.threshold, 0)

    @property
    def scr(self) -> float:
        return float(np.linalg.norm(self.charges))

    def by_holding(self, values: Floats) -> Floats:
        """Shared among the names by Euler's rule, and within a name by market value."""
        per_unit = self.charges**2 / (self.scr or 1) / np.where(self.exposure > 0, self.exposure, 1)
        return per_unit[self.name] * values + 0.0


def concentration(assets: Assets, regime: Regime) -> Concentration:
    issuers = assets.issuers
    counts, covered = bonds_and_loans(assets, regime) | assets.of(*EQUITIES, *BUILDINGS, *NOTES), AssetKind.COVERED
    groups = (
        *(~counts, exempt(assets, regime), assets.of(*BUILDINGS), assets.of(*GOVERNMENTS) & assets.domestic),
        *(assets.of(covered) & (issuers.step < 2), assets.of(covered)),
    )
    group = np.select(groups, range(len(groups)), len(groups))
    first, name = distinct([group, single_names(issuers.name)[1]])
    by_ratio = np.nan_to_num(on_points(regime.concentration_step_by_ratio, issuers.solvency_ratio), nan=_UNRATED_STEP)
    steps, values = np.where(np.isnan(issuers.step), by_ratio, issuers.step), assets.value * counts
    exposure = sum_by_group(name, values, len(first))
    step = np.ceil(sum_by_group(name, values * steps, len(first)) / np.where(exposure > 0, exposure, 1) - 1e-9) + 0.0
    threshold, factor = on_points(regime.concentration_threshold, step), on_points(regime.concentration_factor, step)
    of = {each: group[first] == at for at, each in enumerate(GROUPS)}
    threshold[of["covered"]] = regime.concentration_covered_threshold
    threshold[of["building"]] = regime.concentration_property_threshold
    factor[of["building"]] = regime.concentration_property_factor
    factor[of["government"]] = on_points(regime.concentration_government_factor, step[of["government"]])
    factor[of["outside"] | of["exempt"]] = 0
    return Concentration(first, group[first], exposure, step, threshold * values.sum(), factor, name)
