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
from xlscr.basis.outlook import Outlook
from xlscr.basis.risk_measures import two_factor_tail
from xlscr.errors import NoSolutionError
from xlscr.jobs import afford
from xlscr.longevity.exposure import Exposure
from xlscr.longevity.future import FutureRisk
from xlscr.longevity.simulation import Sampling, simulate

MOST_VOLATILITY = 100
_QUADRATURE_POINTS, _MOST_SECANTS = 49, 12


@dataclass(frozen=True, eq=False)
class TrendRisk:
    """The ``one_year`` view is Stevens et al. (2010), eq. 4, with liabilities at best estimate: the quantile of
    this year's payments plus next year's BEL, less today's. The ``runoff`` view is Wu (2015), eq. 4.12-4.13."""

    exposure: Exposure
    view: str = "one_year"
    confidence: float = 0.995
    measure: str = "var"
    sampling: Sampling = field(default_factory=Sampling)
    constant_rates: bool = False

    @property
    def is_exact(self) -> bool:
        """One year of Lee-Carter has at most two normal factors, which need no simulation."""
        uncertainty = self.exposure.uncertainty
        two_factors = uncertainty.factors <= 2 and not uncertainty.projection.cohorts and not uncertainty.age_noise
        return self.view == "one_year" and two_factors and not self.sampling.parameter_risk

    @cached_property
    def scr(self) -> Estimate:
        if self.is_exact:
            return Estimate(self._by_quadrature(0, self.exposure.discount))
        check_paths("paths", self.sampling.paths, self.confidence)
        paths = simulate(self.exposure, self.sampling, uncertain_years=1 if self.view == "one_year" else None)
        return paths.losses.tail(self.confidence, self.measure)

    @cached_property
    def by_year(self) -> Floats:
        """The SCR at times 0, 1, ..., after a best-estimate run-off until then, in the money of that time."""
        book = self.exposure.book
        if self.is_exact:
            seconds = book.scenario_seconds(_QUADRATURE_POINTS * book.years) + 0.02 * book.years
            afford(f"The SCR of each of {book.years} years", seconds)
            prices = self.exposure.curve.later_prices(np.arange(book.years + 1.0), constant=self.constant_rates)
            later = np.array([self._by_quadrature(year, prices[year]) for year in range(1, book.years)])
        else:
            future = FutureRisk(self.exposure, self.view == "one_year", self.constant_rates)
            later = future.scr(self.confidence, self.measure, self.sampling)[1:]
        return np.append(self.scr.value, later)

    def _by_quadrature(self, year: int, prices: Floats) -> float:
        exposure, uncertainty = self.exposure, self.exposure.uncertainty
        response = uncertainty.response(exposure.book.years)[:, year, None, None]

        def loss(normals: Floats) -> Floats:
            steps, point = np.unique(uncertainty.root @ normals[: uncertainty.factors], axis=1, return_inverse=True)
            return (prices[year + 1 :] @ exposure.extra_flows(response * steps)[year + 1 :])[point.ravel()]

        negligible = exposure.negligible / exposure.discount[year]
        return two_factor_tail(loss, self.confidence, self.measure, negligible=negligible)


def longevity_rows(book: Book, curve: Curve, fall: float) -> Book:
    """The book reduced to the lives whose provision rises when death rates fall."""
    changes = book.gross.changes(book.leg_values(curve), book.leg_values(curve, Shock(mortality=-fall)))
    return replace(book, holdings=book.holdings.multiply(book.of_losing_lives(changes)[:, None]).tocsr(), fixed=None)


def _on_selected_rows(risk: TrendRisk, fall: float) -> TrendRisk:
    book = longevity_rows(risk.exposure.book, risk.exposure.curve, fall)
    if not book.holding.any():
        raise NoSolutionError("No row loses by longer lives, so nothing is equivalent to the longevity shock.")
    return replace(risk, exposure=replace(risk.exposure, book=book))


def _shock_loss(exposure: Exposure, fall: float) -> float:
    book = exposure.book
    return float(book.holding @ book.leg_values(exposure.curve, Shock(mortality=-fall))) - exposure.bel


def equivalent_shock(risk: TrendRisk, fall: float = 0.2) -> float:
    """The flat fall in death rates that costs as much as this SCR, both on the rows that the shock selects."""
    risk = _on_selected_rows(risk, fall)
    scr = risk.scr.value
    if scr <= risk.exposure.negligible:
        return 0.0
    if _shock_loss(risk.exposure, 1) < scr:
        raise NoSolutionError("The SCR is above the loss from any fall in death rates, so no shock is equivalent.")
    return float(brentq(lambda each: _shock_loss(risk.exposure, each) - scr, 0, 1, xtol=1e-13))


def equivalent_volatility(risk: TrendRisk, fall: float = 0.2) -> float:
    """The factor on the model's standard deviations at which its SCR equals the longevity shock, both on the rows
    that the shock selects (Wu, section 4.4.1.3). The SCR is nearly in proportion to it, so secants find it fast."""
    risk = _on_selected_rows(risk, fall)
    shock = _shock_loss(risk.exposure, fall)

    def scr(factor: float) -> float:
        uncertainty = replace(risk.exposure.uncertainty, volatility_factor=factor)
        return replace(risk, exposure=replace(risk.exposure, uncertainty=uncertainty)).scr.value

    last, factor = (0.0, 0.0), 1.0
    for _ in range(_MOST_SECANTS):
        found = scr(factor)
        if abs(found - shock) < 1e-5 * shock:
            return factor
        if abs(found - last[1]) <= risk.exposure.negligible:
            break
        last, factor = (factor, found), factor + (shock - found) * (factor - last[0]) / (found - last[1])
        if not 0 < factor <= MOST_VOLATILITY:
            break
    raise NoSolutionError(f"No volatility_factor up to {MOST_VOLATILITY} makes the SCR equal to the longevity shock.")


def level_risk(book: Book, curve: Curve, shift: float) -> float:
    """The loss if all experience factors are wrong by ``shift``, in the worse direction (Wu, section 4.4.1.4)."""
    best = book.leg_values(curve)
    return max(
        float(book.changes(best, book.leg_values(curve, Shock(experience=each))).sum()) for each in {-shift, 0, shift}
    )


def level_risk_by_year(outlook: Outlook, shift: float) -> Floats:
    """The same at times 0, 1, ..., if the factors are wrong from then on (Wu, Figure 4.6)."""
    return np.max([outlook.losses(Shock(experience=each), "book") for each in {-shift, 0, shift}], axis=0)
