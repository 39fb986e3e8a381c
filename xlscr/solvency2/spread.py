"""Spread risk on bonds and loans: Articles 176 and 180."""

import numpy as np

from xlscr.arrays import Flags, Floats, Ints, by_case
from xlscr.basis.assets import BONDS_AND_LOANS, GOVERNMENTS, AssetKind, Assets, Treatment
from xlscr.solvency2.asset_rules import SPREAD_BANDS, Rows, on_points
from xlscr.solvency2.regimes import Regime


def exempt(assets: Assets, regime: Regime) -> Flags:
    """Debt without a charge for spread, concentration or default."""
    if regime.exempt_governments == "uk":
        governments = assets.of(AssetKind.GOVERNMENT_OTHER) & (assets.currency == "GBP")
    else:
        governments = assets.of(AssetKind.GOVERNMENT_EEA)
    return governments & assets.domestic | assets.of(AssetKind.SUPRANATIONAL) | (assets.treatment == Treatment.EXEMPT)


def bonds_and_loans(assets: Assets, regime: Regime) -> Flags:
    """From 2027 a defaulted loan is in the default module instead."""
    moved = assets.of(AssetKind.DEFAULTED_LOAN) & (regime.defaulted_loan_floor is not None)
    return assets.of(*BONDS_AND_LOANS) & ~moved


def stresses(assets: Assets, duration: Floats, regime: Regime) -> Floats:
    """The share of each market value that is lost."""
    duration, issuers = np.fmax(duration, 1), assets.issuers
    rated, step = ~np.isnan(issuers.step), np.nan_to_num(issuers.step).astype(np.int64)
    ratio_step = on_points(regime.spread_step_by_ratio, np.nan_to_num(issuers.solvency_ratio))
    lower, upper = (
        _stress(regime.spread_ordinary, each(ratio_step).astype(np.int64), duration) for each in (np.floor, np.ceil)
    )
    secured = np.where(assets.collateral >= assets.value, 0.5, 1)
    cases = (
        (exempt(assets, regime) | ~bonds_and_loans(assets, regime), 0),
        (~rated & ~np.isnan(issuers.solvency_ratio), lower + ratio_step % 1 * (upper - lower)),
        (~rated, secured * _stress(regime.spread_unrated, 0 * step, duration)),
        (assets.of(*GOVERNMENTS) & assets.domestic, _stress(regime.spread_government, step, duration)),
        (assets.of(AssetKind.COVERED) & (step < 2), _stress(regime.spread_covered, np.minimum(step, 1), duration)),
    )
    return by_case(cases, _stress(regime.spread_ordinary, step, duration))


def _stress(table: Rows, row: Ints, duration: Floats) -> Floats:
    """A band includes its upper end."""
    band, cells = np.searchsorted(SPREAD_BANDS, duration) - 1, np.array(table)
    return np.minimum(cells[row, 2 * band] + cells[row, 2 * band + 1] * (duration - np.take(SPREAD_BANDS, band)), 1)
