"""Fit log m(x, t) = a(x) + b(x) k(t), with sum b = 1 and sum k = 0 (Lee and Carter 1992; Wu 2015, eq. 3.2-3.3)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from xlscr.arrays import Floats
from xlscr.errors import InputError, NoSolutionError
from xlscr.mortality.history import History
from xlscr.notes import note

_MOST_SWEEPS = 2000
_TOLERANCE = 1e-10

_Parameters = tuple[Floats, Floats, Floats]


@dataclass(frozen=True, eq=False)
class LeeCarter:
    """``level`` is a and ``sensitivity`` b, both ``[population, age]``; ``index`` is k ``[population, year]``."""

    history: History
    method: str
    level: Floats
    sensitivity: Floats
    index: Floats

    @property
    def fitted_rates(self) -> Floats:
        return np.exp(self.level[:, :, None] + self.sensitivity[:, :, None] * self.index[:, None, :])

    @property
    def steps(self) -> int:
        return self.index.shape[1] - 1

    @property
    def drift(self) -> Floats:
        """The mean yearly step of each population's index."""
        return np.diff(self.index).mean(axis=1)

    @property
    def covariance(self) -> Floats:
        """Of the yearly steps, which make one joint random walk."""
        return np.atleast_2d(np.cov(np.diff(self.index)))

    def deviance(self) -> Floats:
        """The Poisson deviance of each population. Cells without deaths count."""
        exposure = self.history.exposure
        if exposure is None:
            raise InputError(f"{self.history.source} has rates alone. A deviance needs deaths and exposures.")
        rates, fitted = self.history.rates, self.fitted_rates
        return 2 * np.nansum(exposure * (xlogy(rates, rates / fitted) - rates + fitted), axis=(1, 2))


def fit_lee_carter(history: History, *, method: str | None = None) -> LeeCarter:
    """Fit each population by ``svd`` or ``poisson``; by default Poisson, if there are deaths and exposures."""
    method = method or ("svd" if history.exposure is None else "poisson")
    if method == "poisson" and history.exposure is None:
        raise InputError(f"Setting fit=poisson needs deaths and exposures; {history.source} has rates. Use fit=svd.")
    if method == "svd" and (empty := np.count_nonzero(history.rates == 0)):
        note(
            f"{history.source}: {empty} cells without deaths have no logarithm and are left out of the SVD fit, "
            "which overstates mortality at their ages. With deaths and exposures, fit=poisson uses them."
        )
    if missing := np.count_nonzero(np.isnan(history.rates)):
        note(f"{history.source}: {missing} cells have no data or no exposure, and get no weight in the fit.")
    fits = [_fit_population(history, population, method) for population in range(len(history.populations))]
    return LeeCarter(history, method, *(np.stack(parameter) for parameter in zip(*fits, strict=True)))


def _fit_population(history: History, population: int, method: str) -> _Parameters:
    rates, name = history.rates[population], history.populations[population]
    for axis, label, values, fewest in ((1, "age", history.ages, 2), (0, "year", history.years, 1)):
        sparse = values[np.count_nonzero(rates > 0, axis=axis) < fewest]
        if sparse.size:
            raise NoSolutionError(
                f"{history.source} has too few {name} deaths at {label} {sparse[-1]} to fit. "
                "Set ages and years to a range with more deaths."
            )
    exposure = history.exposure
    if exposure is not None and method == "poisson":
        found = _poisson(np.nan_to_num(rates), np.where(np.isnan(rates), 0, exposure[population]))
    else:
        found = _least_squares(rates)
    if found is None or abs(found[1].sum()) < 1e-6 * np.abs(found[1]).sum():
        raise NoSolutionError(
            f"The {method} fit to the {name} data of {history.source} does not converge: there are too few "
            "deaths, or no trend. Set ages and years to a range with more deaths, such as ages=40-95."
        )
    level, sensitivity, index = found
    scale = sensitivity.sum()
    return level + sensitivity * index.mean(), sensitivity / scale, (index - index.mean()) * scale


def _least_squares(rates: Floats) -> _Parameters | None:
    """The first singular vectors of the centred log rates. With empty cells, regressions refine them in turn."""
    known = rates > 0
    logs = np.log(np.where(known, rates, 1))
    level = logs.sum(axis=1) / known.sum(axis=1)
    left, singular, right = np.linalg.svd(known * (logs - level[:, None]), full_matrices=False)
    start = level, left[:, 0], singular[0] * right[0]
    if known.all():
        return start
    weights = known.astype(float)
    return _alternate(start, lambda predictor: (weights, weights * (logs - predictor)))


def _poisson(rates: Floats, exposure: Floats) -> _Parameters | None:
    """Maximum likelihood for Poisson deaths (Brouhns, Denuit and Vermunt 2002), from a common trend."""
    deaths = rates * exposure
    average = deaths.sum(axis=1) / exposure.sum(axis=1)
    trend = np.log(deaths.sum(axis=0) / (average @ exposure))

    def weights_and_scores(predictor: Floats) -> tuple[Floats, Floats]:
        expected = exposure * np.exp(predictor)
        return expected, deaths - expected

    return _alternate((np.log(average), np.ones(len(average)), trend), weights_and_scores)


def _alternate(start: _Parameters, weights_and_scores: Callable[[Floats], tuple[Floats, Floats]]) -> _Parameters | None:
    """Newton steps for (a, b) at each age and for k in each year, in turn. None if they do not settle."""
    level, sensitivity, index = start
    with np.errstate(all="ignore"):
        for _ in range(_MOST_SWEEPS):
            weights, scores = weights_and_scores(level[:, None] + np.outer(sensitivity, index))
            total = weights.sum(axis=1)
            centred = index - (weights @ index / total)[:, None]
            tilt = (scores * centred).sum(axis=1) / (weights * centred**2).sum(axis=1)
            change = (scores.sum(axis=1) / total)[:, None] + tilt[:, None] * centred
            size = np.abs(change).max(axis=1)
            damping = 1 / np.maximum(size, 1)  # no log rate moves by more than 1 in a step
            level = level + damping * (change[:, 0] - tilt * index[0])
            sensitivity = sensitivity + damping * tilt

            weights, scores = weights_and_scores(level[:, None] + np.outer(sensitivity, index))
            step = sensitivity @ scores / (sensitivity**2 @ weights)
            reach = np.abs(step) * np.abs(sensitivity).max()
            index = index + step / np.maximum(reach, 1)
            moved = np.max([size.max(), reach.max()])
            if not np.isfinite(moved):
                return None
            if moved < _TOLERANCE:
                return level, sensitivity, index
    return None
