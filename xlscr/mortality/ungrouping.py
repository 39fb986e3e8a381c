"""Figures by age band, spread over single ages.

This is the penalised composite link model of Rizzi, Gampe and Eilers (2015), in its limit of a vanishing penalty:
of all sequences that give each band's total exactly, the one whose logarithm has the smallest second differences.
"""

import numpy as np

from xlscr.arrays import Flags, Floats
from xlscr.basis.life_table import death_probability

_MOST_STEPS, _TOLERANCE = 100, 1e-10
_FREE = 1e4  # the variance that leaves a level or a slope unpenalised


def ungroup(totals: Floats, within: Flags, weights: Floats | float = 1.0, *, infants: bool = False) -> Floats:
    """``[case, age]``, which adds up under ``weights[case, age]`` to ``totals[case, band]`` over ``within[band, age]``.

    A band whose total is 0 or unknown stays so, and does not bend its neighbours. With ``infants``, the first age
    is not smoothed with the others.
    """
    shares = within * np.broadcast_to(weights, (len(totals), within.shape[1]))[:, None, :]
    sizes = np.nan_to_num(shares).sum(axis=2)
    used = (totals > 0) & (sizes > 0)
    shares = np.where(used[:, :, None], np.nan_to_num(shares), within)
    target = np.log(np.where(used, totals, 1))
    smoothness, logs = _smoothness(within.shape[1], infants), np.zeros((len(totals), within.shape[1]))
    for _ in range(_MOST_STEPS):  # Gauss-Newton on the logarithms of the totals
        parts = shares * np.exp(logs)[:, None, :]
        sums = parts.sum(axis=2)
        slopes = parts / sums[:, :, None] * used[:, :, None]
        wanted = used * (target - np.log(sums)) + (slopes @ logs[:, :, None])[:, :, 0]
        reach = slopes @ smoothness
        system = reach @ slopes.swapaxes(1, 2) + np.eye(len(within)) * ~used[:, :, None]
        step = (reach.swapaxes(1, 2) @ np.linalg.solve(system, wanted[:, :, None]))[:, :, 0] - logs
        logs += np.clip(step, -2, 2)
        if np.abs(step).max() < _TOLERANCE:
            break
    found = np.exp(logs)
    exact = np.where(used, totals / (shares * found[:, None, :]).sum(axis=2), totals * 0)
    return found * np.where(within.any(axis=0), exact[:, within.argmax(axis=0)], 1)


def ungroup_rates(rates: Floats, within: Flags, *, infants: bool = False) -> Floats:
    """Central rates without their exposures, which are taken to be those of the life table that the rates make."""
    lived = np.ones((len(rates), within.shape[1]))
    for _ in range(4):
        found = ungroup(rates * (lived @ within.T), within, lived, infants=infants)
        known = np.clip(np.nan_to_num(found), 1e-12, 3)
        lived = np.exp(known - np.cumsum(known, axis=1)) * death_probability(known) / known
    return found


def _smoothness(ages: int, infants: bool) -> Floats:
    """The inverse of the penalty: the covariance of a sequence whose second differences are independent."""
    later = np.arange(ages)
    bends = np.maximum(later[:, None] - later[1 + infants :], 0)
    free = np.column_stack([np.ones(ages), later / ages, (later == 0) * infants])
    return bends @ bends.T / ages + _FREE * free @ free.T
