"""The Gamma law of the factor Z by which true mortality differs from the table (sections 2.1 and 2.2)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import count

import numpy as np
from scipy.special import gammaincinv, ndtr

from xlscr.arrays import Floats, Ints
from xlscr.errors import NotApplicableError

Surface = tuple[tuple[float, tuple[tuple[float, float], ...]], ...]
"""A figure by projection year and age, as (year, (age, figure) pairs): linear between those given, flat beyond."""

_NORMALS = np.linspace(-5, 5, 201)


@dataclass(frozen=True)
class Belief:
    """One law for all ages and years (eq. 12)."""

    shape: float = 100.0
    rate: float = 100.0

    def updated(self, actual: float, expected: float) -> "Belief":
        """Eq. 13-14: deaths add to the shape, and the deaths that the table expected to the rate."""
        return Belief(self.shape + actual, self.rate + expected)

    def times(self, factor: float) -> "Belief":
        """The law of ``factor`` times Z."""
        return Belief(self.shape, self.rate / factor)

    def levels(self, ages: Ints, paths: int, random: np.random.Generator, *, lasting: bool) -> Iterator[Floats]:
        """Each year's Z ``[path, 1]``, common to all ages: drawn once if ``lasting``, else anew."""
        while True:
            level = random.gamma(self.shape, 1 / self.rate, (paths, 1))
            yield level
            while lasting:
                yield level

    @property
    def mean(self) -> float:
        return self.shape / self.rate

    def quantile(self, level: float) -> float:
        return float(gammaincinv(self.shape, level) / self.rate)

    def deaths_quantile(self, expected: float, level: float) -> float:
        """Of next year's deaths, which are negative binomial (eq. 8)."""
        from scipy.stats import nbinom  # slow to import, and needed only here

        return float(nbinom.ppf(level, self.shape, self.rate / (self.rate + expected)))

    def longevity_shock(self, confidence: float) -> float:
        """The fall in the table's rates that is not exceeded at this level (end of section 3.3)."""
        return 1 - self.quantile(1 - confidence)


@dataclass(frozen=True)
class Prior:
    """A law for each age and year (eq. 6), of which the first ``elapsed`` years are past."""

    shape: float | Surface
    rate: float | Surface
    elapsed: int = 0

    def for_learning(self) -> Belief:
        if isinstance(self.shape, tuple) or isinstance(self.rate, tuple):
            raise NotApplicableError(
                "Learning from deaths needs one prior for all ages and years. Give prior_shape and prior_rate as "
                "numbers. A prior by age suits PG_CAPITAL with use_experience=false and, at a later time, "
                "deaths=gamma; but not its result cases, which always learns."
            )
        return Belief(self.shape, self.rate)

    def later(self, years: int) -> "Belief | Prior":
        """Without learning anything."""
        varies = isinstance(self.shape, tuple) or isinstance(self.rate, tuple)
        return replace(self, elapsed=self.elapsed + years) if varies else self.for_learning()

    def levels(self, ages: Ints, paths: int, random: np.random.Generator, *, lasting: bool) -> Iterator[Floats]:
        """Each year's Z ``[path, cohort]``. All ages are at the same quantile of their own laws, which extends the
        one Z of eq. 11."""
        for year in count():
            if not (year and lasting):
                place = np.interp(random.standard_normal(paths), _NORMALS, np.arange(len(_NORMALS)))
                below = np.minimum(place.astype(np.int64), len(_NORMALS) - 2)
            shape, rate = (_at(each, self.elapsed + year + 1, ages + year) for each in (self.shape, self.rate))
            table = np.stack([_quantiles(each) for each in shape.tolist()], axis=1) / rate
            yield table[below] + (place - below)[:, None] * (table[below + 1] - table[below])


@lru_cache(10_000)
def _quantiles(shape: float) -> Floats:
    return gammaincinv(shape, ndtr(_NORMALS))


def _at(surface: float | Surface, year: int, ages: Ints) -> Floats:
    if not isinstance(surface, tuple):
        return np.full(len(ages), surface)
    years, by_age = zip(*surface, strict=True)
    weights = [np.interp(year, years, each) for each in np.eye(len(years))]
    return weights @ np.array([np.interp(ages, *np.array(points).T) for points in by_age])
