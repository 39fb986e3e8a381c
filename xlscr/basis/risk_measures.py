"""Quantiles and expected shortfalls of losses."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.polynomial import chebyshev
from scipy.special import ndtr, ndtri

from xlscr.arrays import Floats, Ints
from xlscr.errors import NoSolutionError

_REACH = 5.5  # standard deviations; the mass beyond is 4e-8
_NODES = (7, 13, 25, 49)
_TOLERANCE = 2e-4


def normal_tail(confidence: float, measure: str) -> float:
    """The value at risk (``var``) or the expected shortfall (``es``) of a standard normal."""
    quantile = float(ndtri(confidence))
    return float(np.exp(-(quantile**2) / 2) / np.sqrt(2 * np.pi) / (1 - confidence)) if measure == "es" else quantile


@dataclass(frozen=True)
class Lognormal:
    """By the mean and deviation of its logarithm."""

    location: float
    spread: float

    @classmethod
    def matching(cls, mean: float, variance: float) -> "Lognormal":
        spread = np.sqrt(np.log1p(variance / mean**2))
        return cls(float(np.log(mean) - spread**2 / 2), float(spread))

    def quantile(self, level: float) -> float:
        return float(np.exp(self.location + self.spread * ndtri(level)))

    def tail(self, level: float, measure: str) -> float:
        if measure != "es":
            return self.quantile(level)
        return float(np.exp(self.location + self.spread**2 / 2) * ndtr(self.spread - ndtri(level)) / (1 - level))


def lognormal_moments(location: Floats | float, variance_of_log: Floats | float) -> tuple[Floats, Floats]:
    """The mean and the variance."""
    mean = np.asarray(np.exp(location + variance_of_log / 2))
    return mean, mean**2 * np.expm1(variance_of_log)


def two_factor_tails(
    losses: Callable[[Floats, Ints], Floats], negligible: Floats, confidence: float, measure: str = "var"
) -> Floats:
    """The quantiles or shortfalls of several smooth losses of two independent standard normals.
    ``losses(z[2, point], cases)`` gives them ``[case, point]``.

    A loss need not be monotone. It is evaluated on a Chebyshev grid, which is refined until the
    highest terms no longer matter, and the normal mass under each level of that surface is integrated.
    A loss that never exceeds what is ``negligible`` in its case is rounding, and counts as 0.
    """
    tails = np.full(len(negligible), np.nan)
    for nodes in _NODES:
        points, cases = chebyshev.chebpts1(nodes), np.flatnonzero(np.isnan(tails))
        grid = np.stack(np.meshgrid(points, points, indexing="ij")).reshape(2, -1)
        inverse = np.linalg.inv(chebyshev.chebvander(points, nodes - 1))
        surfaces = inverse @ losses(_REACH * grid, cases).reshape(-1, nodes, nodes) @ inverse.T
        for case, terms, sizes in zip(cases, surfaces, np.abs(surfaces), strict=True):
            if sizes.sum() <= negligible[case]:
                tails[case] = 0.0
            elif sizes[-1].sum() + sizes[:, -1].sum() <= _TOLERANCE * (sizes.sum() - sizes[0, 0]) + negligible[case]:
                tails[case] = _surface_tail(terms, confidence, measure)
        if not np.isnan(tails).any():
            return tails
    raise NoSolutionError(
        "The loss reacts too abruptly to the mortality index for a reliable quantile: the fit is too noisy. "
        "Fit fewer ages (such as ages=50-95), more years or a larger population, or lower any volatility_factor."
    )


def _surface_tail(terms: Floats, confidence: float, measure: str) -> float:
    """Exact normal mass along lines in the steeper direction, and the trapezoid rule across them."""
    if np.abs(terms[1:]).sum() < np.abs(terms[:, 1:]).sum():
        terms = terms.T
    along, across = np.linspace(-_REACH, _REACH, 441), np.linspace(-_REACH, _REACH, 111)
    surface = chebyshev.chebvander(along / _REACH, len(terms) - 1) @ terms
    surface = surface @ chebyshev.chebvander(across / _REACH, len(terms) - 1).T
    lowest, highest = float(surface.min()), float(surface.max())
    if lowest == highest:
        return highest
    weights = np.exp(-(across**2) / 2)
    weights /= weights.sum()

    def excess_mass(level: float) -> float:
        below = surface <= level
        step, line = np.divmod(np.flatnonzero(below[:-1] != below[1:]), len(across))
        before, after = surface[step, line], surface[step + 1, line]
        crossing = along[step] + (along[1] - along[0]) * (level - before) / (after - before)
        mass = weights @ below[-1] + weights[line] @ (np.sign(after - before) * ndtr(crossing))
        return float(mass - confidence)

    quantile = float(scipy.optimize.brentq(excess_mass, lowest, highest, xtol=1e-12 * (highest - lowest)))
    if measure != "es":
        return quantile
    density = np.exp(-(along**2) / 2)
    return quantile + float(density @ np.maximum(surface - quantile, 0) @ weights / density.sum() / (1 - confidence))
