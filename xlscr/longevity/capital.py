"""The SCR for mortality trend risk, over one year or over the run-off, now and in future years."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import scipy

from xlscr.arrays import Floats, Ints
from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Shock
from xlscr.basis.estimates import Estimate, check_paths
from xlscr.basis.outlook import later_losses
from xlscr.basis.pooling import pool_of
from xlscr.basis.risk_measures import two_factor_tails
from xlscr.errors import NoSolutionError
from xlscr.jobs import afford, run_all
from xlscr.longevity.exposure import Exposure
from xlscr.longevity.future import FutureRisk
from xlscr.longevity.simulation import Sampling, simulate

MOST_VOLATILITY = 100
_QUADRATURE_POINTS, _YEARS_AT_ONCE, _MOST_SECANTS = 49, 16, 12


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
            return Estimate(float(_by_quadrature(self, np.zeros(1, dtype=np.int64))[0]))
        check_paths("paths", self.sampling.paths, self.confidence)
        paths = simulate(self.exposure, self.sampling, uncertain_years=1 if self.view == "one_year" else None)
        return paths.losses.tail(self.confidence, self.measure)

    @cached_property
    def by_year(self) -> Floats:
        """The SCR at times 0, 1, ..., after a best-estimate run-off until then, in the money of that time."""
        years = self.exposure.years
        if self.is_exact:
            work, seconds = f"The SCR of each of {years} years", self.exposure.pool.seconds(_QUADRATURE_POINTS * years)
            afford(work, seconds)
            batches = [
                np.arange(first, min(first + _YEARS_AT_ONCE, years)) for first in range(1, years, _YEARS_AT_ONCE)
            ]
            later = np.concatenate([[], *run_all(work, partial(_by_quadrature, self), batches, seconds)])
        else:
            future = FutureRisk(self.exposure, self.view == "one_year", self.constant_rates)
            later = future.scr(self.confidence, self.measure, self.sampling)[1:]
        return np.append(self.scr.value, later)


def _by_quadrature(risk: TrendRisk, times: Ints) -> Floats:
    """The SCR at these times."""
    exposure, uncertainty, years = risk.exposure, risk.exposure.uncertainty, risk.exposure.years
    prices = np.triu(exposure.curve.later_prices(np.arange(years + 1.0), constant=risk.constant_rates), 1)[times]
    response = uncertainty.response(years)[:, times]

    def losses(normals: Floats, cases: Ints) -> Floats:
        steps, point = np.unique(uncertainty.root @ normals[: uncertainty.factors], axis=1, return_inverse=True)
        deviations = (response[:, None, cases, None] * steps[:, None]).reshape(years, len(steps), -1)
        extra = exposure.extra_flows(deviations).reshape(years + 1, len(cases), -1)
        return np.einsum("ct,tcp->cp", prices[cases], extra)[:, point.ravel()]

    return two_factor_tails(losses, exposure.negligible / exposure.discount[times], risk.confidence, risk.measure)


def _on_selected_rows(risk: TrendRisk, book: Book, fall: float) -> tuple[TrendRisk, Callable[[float], float]]:
    """For the rows that the longevity shock selects: the same risk, and their loss by the fall in death rates."""
    curve = risk.exposure.curve
    selected = book.losing_by_longer_lives(curve, fall)
    if selected is not book:
        risk = replace(risk, exposure=replace(risk.exposure, pool=pool_of(selected, curve)))
    if not risk.exposure.pool.due.any():
        raise NoSolutionError("No row loses by longer lives, so nothing is equivalent to the longevity shock.")
    return risk, lambda each: selected.rise(curve, shock=Shock(mortality=-each)) if each else 0.0


def equivalent_shock(risk: TrendRisk, book: Book, fall: float = 0.2) -> float:
    """The flat fall in death rates that costs as much as this SCR, both on the rows that the shock selects."""
    risk, loss = _on_selected_rows(risk, book, fall)
    scr = risk.scr.value
    if scr <= risk.exposure.negligible:
        return 0.0
    if loss(1) < scr:
        raise NoSolutionError("The SCR is above the loss from any fall in death rates, so no shock is equivalent.")
    return float(scipy.optimize.brentq(lambda each: loss(each) - scr, 0, 1, xtol=1e-13))


def equivalent_volatility(risk: TrendRisk, book: Book, fall: float) -> float:
    """The factor on the model's standard deviations at which its SCR equals the longevity shock, both on the rows
    that the shock selects (Wu, section 4.4.1.3). The SCR is nearly in proportion to it, so secants find it fast."""
    risk, loss = _on_selected_rows(risk, book, fall)
    shock = loss(fall)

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
    return max(0.0, *(book.rise(curve, shock=Shock(experience=each)) for each in (-shift, shift)))


def level_risk_by_year(book: Book, curve: Curve, shift: float, *, constant_rates: bool) -> Floats:
    """The same at times 0, 1, ..., if the factors are wrong from then on (Wu, Figure 4.6)."""
    down, up = Shock(experience=-shift), Shock(experience=shift)
    return later_losses(book, curve, (down, "book"), (up, "book"), constant_rates=constant_rates).max(axis=0, initial=0)
