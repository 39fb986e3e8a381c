"""The one-year SCR for mortality trend risk (Stevens, De Waegenaere and Melenberg 2010, eq. 4)."""

from dataclasses import dataclass

import numpy as np

from xlscr.arrays import Floats
from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.risk_measures import two_factor_quantile
from xlscr.mortality.projection import Projection

_ROUNDING = 1e-12


@dataclass(frozen=True)
class OneYearCapital:
    bel: float
    scr: float


def one_year_capital(book: Book, projection: Projection, curve: Curve, *, confidence: float = 0.995) -> OneYearCapital:
    """The quantile of this year's payments plus next year's BEL, less today's BEL.

    Next year's step in the index is off by u ~ N(0, S (1 + 1/n)), which includes the drift's own
    error. The drift is then estimated again, so that the index of year t moves by u (1 + (t - 1)/(n + 1)).
    """
    steps = projection.fit.steps
    variances, axes = np.linalg.eigh(projection.fit.covariance * (1 + 1 / steps))
    loadings = axes * np.sqrt(np.maximum(variances, 0))
    growth = 1 + np.arange(book.years) / (steps + 1)
    bel = float(book.values(curve).sum())

    def loss(factors: Floats) -> Floats:
        surprises, point = np.unique(loadings @ factors[: len(loadings)], axis=1, return_inverse=True)
        values = book.scenario_values(
            curve, surprises.shape[1], lambda batch: projection.rates(growth[:, None, None] * surprises[:, batch])
        )
        return values[point.ravel()] - bel

    return OneYearCapital(bel, two_factor_quantile(loss, confidence, negligible=_ROUNDING * book.size))
