"""The SCR for mortality trend risk, over one year or over the run-off, now and in future years."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from xlscr.arrays import Floats
from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Shock
from xlscr.basis.estimates import Estimate, check_paths
from xlscr.basis.risk_measures import normal_tail, two_factor_tail
from xlscr.errors import NoSolutionError
from xlscr.jobs import afford
from xlscr.longevity.exposure import Exposure
from xlscr.longevity.simulation import Sampling, simulate

_QUADRATURE_POINTS = 49


@dataclass(frozen=True, eq=False)
class TrendRisk:
    """The ``one_year`` view is Stevens et al. (2010), eq. 4, with liabilities at best estimate: the quantile of
    this year's payments plus next year's BEL, less today's. The ``runoff`` view is Wu (2015), eq. 4.12-4.13."""

    exposure: Exposure
    view: str = "one_year"
    confidence: float = 0.995
    measure: str = "var"
    sampling: Sampling = field(default_factory=Sampling)

    @property
    def is_exact(self) -> bool:
        """One year of Lee-Carter has at most two normal factors, which need no simulation."""
        uncertainty = self.exposure.uncertainty
        two_factors = uncertainty.factors <= 2 and not uncertainty.projection.cohorts and not uncertainty.age_noise
        return self.view == "one_year" and two_factors and not self.sampling.parameter_risk

    @cached_property
    def scr(self) -> Estimate:
        if self.is_exact:
            return Estimate(self._by_quadrature(0))
        check_paths("paths", self.sampling.paths, self.confidence)
        paths = simulate(self.exposure, self.sampling, uncertain_years=1 if self.view == "one_year" else None)
        return paths.losses.tail(self.confidence, self.measure)

    @cached_property
    def by_year(self) -> Floats:
        """The SCR at times 0, 1, ..., after a best-estimate run-off until then, in the money of that time."""
        book = self.exposure.book
        work = f"The SCR of each of {book.years} years"
        if self.is_exact:
            afford(work, book.scenario_seconds(_QUADRATURE_POINTS * book.years) + 0.02 * book.years)
            later = np.array([self._by_quadrature(year) for year in range(1, book.years)])
        else:
            afford(work, book.scenario_seconds(2 * book.years))
            later = self._by_worst_path()[1:]
        return np.append(self.scr.value, later) / self.exposure.discount[:-1]

    def risk_margin(self, cost_of_capital: float, time_factors: Floats) -> float:
        """Article 37 of Delegated Regulation 2015/35 on these SCRs (Wu, eq. 4.14)."""
        return float(cost_of_capital * (time_factors * np.maximum(self.by_year, 0)) @ self.exposure.discount[1:])

    def _by_quadrature(self, year: int) -> float:
        exposure, uncertainty = self.exposure, self.exposure.uncertainty
        response = uncertainty.response(exposure.book.years)[:, year, None, None]

        def loss(normals: Floats) -> Floats:
            steps, point = np.unique(uncertainty.root @ normals[: uncertainty.factors], axis=1, return_inverse=True)
            return exposure.losses(response * steps)[point.ravel()]

        return two_factor_tail(loss, self.confidence, self.measure, negligible=exposure.negligible)

    def _by_worst_path(self) -> Floats:
        """For each year, a full revaluation on the likeliest path that reaches the first-order tail.

        Age noise is added to first order. A book so well hedged that it has no first-order risk is understated.
        """
        exposure, years = self.exposure, self.exposure.book.years
        still_open = np.eye(years) if self.view == "one_year" else np.tri(years)
        reach = normal_tail(self.confidence, self.measure)
        worst = reach * exposure.steepest(still_open)
        trend = np.maximum(np.maximum(exposure.losses_after(worst), exposure.losses_after(-worst)), 0)
        return np.sqrt(trend**2 + reach**2 * exposure.noise_variance @ still_open)


def longevity_rows(book: Book, curve: Curve, fall: float) -> Book:
    """The book reduced to the lives whose provision rises when death rates fall."""
    change = book.values(curve, Shock(mortality=-fall)) - book.values(curve)
    life = book.portfolio.life
    return replace(book, holdings=book.holdings.multiply((np.bincount(life, change) > 0)[life][:, None]).tocsr())


def equivalent_shock(risk: TrendRisk, fall: float = 0.2) -> float:
    """The flat fall in death rates that costs as much as this SCR, both on the rows that the shock selects."""
    curve = risk.exposure.curve
    book = longevity_rows(risk.exposure.book, curve, fall)
    if not book.holding.any():
        raise NoSolutionError("No row loses by longer lives, so there is no equivalent longevity shock.")
    exposure = replace(risk.exposure, book=book)
    scr = replace(risk, exposure=exposure).scr.value

    def excess(fall: float) -> float:
        return float(book.holding @ book.leg_values(curve, Shock(mortality=-fall))) - exposure.bel - scr

    if scr <= exposure.negligible:
        return 0.0
    if excess(1) < 0:
        raise NoSolutionError("The SCR is above the loss from any fall in death rates, so no shock is equivalent.")
    return float(brentq(excess, 0, 1, xtol=1e-9))


def level_risk(book: Book, curve: Curve, shift: float) -> float:
    """The loss if all experience factors are wrong by ``shift``, in the worse direction (Wu, section 4.4.1.4)."""
    best = book.values(curve).sum()
    return float(max(book.values(curve, Shock(experience=sign * shift)).sum() - best for sign in (-1, 0, 1)))
