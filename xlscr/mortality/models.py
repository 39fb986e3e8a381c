"""The age-period-cohort family: link(rate) = a(x) + sum of b_i(x) k_i(t) + g(t - x)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlscr.arrays import Floats


@dataclass(frozen=True)
class Model:
    """One member of the family.

    ``loadings`` gives the fixed b_i from the ages less their mean; without it, one b is estimated.
    ``cohort_degree`` is None without a cohort effect, and else the degree of the polynomial in g
    that the other terms can absorb; g is made free of it. ``link`` and ``youngest`` are the defaults.
    """

    title: str
    equation: str
    has_level: bool = True
    loadings: Callable[[Floats], list[Floats]] | None = None
    cohort_degree: int | None = None
    link: str = "log"
    youngest: int = 0

    @property
    def has_cohorts(self) -> bool:
        return self.cohort_degree is not None

    @property
    def trends_can_offset(self) -> bool:
        """Whether a trend in g can nearly, but not exactly, be undone by one in b k."""
        return self.has_cohorts and self.loadings is None

    def parameters(self, ages: int, years: int, cohorts: int) -> int:
        """How many there are, net of the constraints."""
        terms = len(self.loadings(np.zeros(2))) if self.loadings else 1
        free = terms * years + self.has_level * (ages - terms) + (self.loadings is None) * (ages - 1)
        return free + (0 if self.cohort_degree is None else cohorts - self.cohort_degree - 1)


def _flat(ages: Floats) -> list[Floats]:
    return [np.ones(len(ages))]


def _rising(ages: Floats) -> list[Floats]:
    return [*_flat(ages), ages]


def _curved(ages: Floats) -> list[Floats]:
    return [*_rising(ages), ages**2 - np.mean(ages**2)]


def _falling(ages: Floats) -> list[Floats]:
    return [*_flat(ages), -ages]


# Logit q is nearly straight in age only for adults, so the models without a(x) start at 30 by default.
MODELS = {
    "lc": Model("Lee-Carter", "a(x) + b(x) k(t)"),
    "cbd": Model("Cairns-Blake-Dowd", "k1(t) + (x - mean x) k2(t)", False, _rising, None, "logit", 30),
    "apc": Model("Age-period-cohort", "a(x) + k(t) + g(t - x)", True, _flat, 1),
    "rh": Model("Renshaw-Haberman", "a(x) + b(x) k(t) + g(t - x)", True, None, 0),
    "m7": Model("M7", "cbd + ((x - mean x)^2 - var x) k3(t) + g(t - x)", False, _curved, 2, "logit", 30),
    "plat": Model("Plat", "a(x) + k1(t) + (mean x - x) k2(t) + g(t - x)", True, _falling, 2),
}
