"""How observations are held against a predictor: Poisson or binomial deaths, or least squares."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, gammaln, logit, xlog1py, xlogy

from xlscr.arrays import Floats
from xlscr.basis.life_table import central_rate, death_probability

_HIGHEST_Q = 0.999


def to_rate(predictor: Floats, link: str) -> Floats:
    """m under the ``log`` link, and q under ``logit``."""
    return expit(predictor) if link == "logit" else np.exp(predictor)


@dataclass(frozen=True, eq=False)
class Likelihood:
    """``observed`` rates ``[age, year]`` on the link's scale of m or q, and the ``weight`` of each: 0 if unused.

    For ``counts`` the weight is the exposure: central for Poisson deaths, and initial for binomial
    ones. Else it is 1, and the fit is by least squares on the linked rates.
    """

    link: str
    counts: bool
    observed: Floats
    weight: Floats

    @classmethod
    def of(cls, rates: Floats, exposure: Floats | None, link: str) -> "Likelihood":
        """From central rates, NaN where a cell is not to be used."""
        known = ~np.isnan(rates)
        rates = np.where(known, rates, 0)
        if exposure is None:
            return cls(link, False, death_probability(rates) if link == "logit" else rates, 1.0 * (rates > 0))
        exposure = np.where(known, exposure, 0)
        if link == "logit":  # the initial exposure is the central one plus half the deaths
            return cls(link, True, np.minimum(rates / (1 + rates / 2), 1), exposure * (1 + rates / 2))
        return cls(link, True, rates, exposure)

    @property
    def is_binomial(self) -> bool:
        return self.link == "logit" and self.counts

    def force(self, rates: Floats) -> Floats:
        """The constant force of mortality that ``of`` reads in these deaths per unit of central exposure."""
        return central_rate(np.minimum(rates / (1 + rates / 2), _HIGHEST_Q)) if self.is_binomial else rates

    def expected_rates(self, force: Floats) -> Floats:
        """The inverse of ``force``."""
        q = death_probability(force)
        return q / (1 - q / 2) if self.is_binomial else force

    def log_force(self, predictor: Floats) -> Floats:
        return np.log(np.logaddexp(0, predictor)) if self.link == "logit" else predictor

    @cached_property
    def deaths(self) -> Floats:
        return self.weight * self.observed

    def linked(self) -> Floats:
        """The observations as predictors. A cell without deaths counts as half a death, which serves as a start."""
        least = 0.5 / np.maximum(self.weight, 1)
        rates = np.where(self.observed > 0, self.observed, least)
        return logit(np.minimum(rates, _HIGHEST_Q)) if self.link == "logit" else np.log(rates)

    def working(self, predictor: Floats) -> tuple[float, Floats, Floats]:
        """The loss to be minimised, and each cell's information and score."""
        if not self.counts:
            gap = self.linked() - predictor
            return float(np.vdot(self.weight * gap, gap)) / 2, self.weight, self.weight * gap
        rate = to_rate(predictor, self.link)
        expected, deaths = self.weight * rate, self.deaths
        if self.link == "logit":
            loss = float(np.vdot(self.weight, np.logaddexp(0, predictor))) - float(np.vdot(deaths, predictor))
            return loss, expected * (1 - rate), deaths - expected
        return float(expected.sum() - np.vdot(deaths, predictor)), expected, deaths - expected

    def cell_deviance(self, predictor: Floats) -> Floats:
        """Cells without deaths count."""
        observed, rate = self.observed, to_rate(predictor, self.link)
        if self.link == "logit":
            rest = xlog1py(1 - observed, -observed) - (1 - observed) * np.log1p(-rate)
        else:
            rest = rate - observed
        return 2 * self.weight * np.maximum(xlogy(observed, observed / rate) + rest, 0)

    def log_likelihood(self, predictor: Floats) -> float:
        """With its constants, so that it compares with other programs'."""
        deaths = self.deaths
        if self.link == "logit":
            lives, dead = np.rint([self.weight.round(6), deaths.round(6)])
            constant = gammaln(lives + 1) - gammaln(dead + 1) - gammaln(lives - dead + 1)
        else:
            constant = xlogy(deaths, self.weight) - gammaln(deaths + 1)
        return float(constant.sum()) - self.working(predictor)[0]
