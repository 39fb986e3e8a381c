"""The sums at risk that die in a year: a compound binomial for each cohort, and their total."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy.special import ndtr

from xlscr.arrays import Flags, Floats, distinct, sum_by_group, whole_by_lot
from xlscr.basis.risk_measures import Lognormal

_LEAST_WINDOW = 60
_SERIES_BELOW, _SERIES_TERMS = 0.25, 30


@dataclass(frozen=True, eq=False)
class Claims:
    """Each death among the ``lives`` costs ``at_risk`` times a lognormal with mean 1 and deviation ``cv``.

    Expected survivors are no whole numbers. A part of a life counts for that part of each of its cumulants, so
    the law does not depend on how the lives are divided into rows.
    """

    lives: Floats
    q: Floats
    at_risk: Floats
    cv: float

    @classmethod
    def of(cls, lives: Floats, q: Floats, at_risk: Floats, cv: float) -> "Claims":
        """Where q is a half or more there is no such law. There the lives are rounded up, and their q lowered."""
        counted = np.where(q < 0.5, lives, np.ceil(lives - 1e-9))
        return cls(counted, np.minimum(q * lives / np.where(counted > 0, counted, 1), 1), at_risk, cv)

    @cached_property
    def cumulants(self) -> tuple[float, float, float]:
        """The mean, the variance and the third central moment."""
        q, second = self.q, 1 + self.cv**2
        per_life = q, q * second - q**2, q * second**3 - 3 * q**2 * second + 2 * q**3
        mean, variance, third = (
            float(self.lives * each @ self.at_risk**power) for power, each in enumerate(per_life, 1)
        )
        return mean, variance, third

    def grid_size(self, level: float) -> int:
        """Fine enough that rounding each claim to the grid adds under a thousandth to the variance."""
        points = 2 * _window(level) * np.sqrt(250 * float(self.lives @ self.q) + 1)
        return 2 ** int(np.clip(np.ceil(np.log2(points)), 16 if self.cv else 18, 21))

    @cached_property
    def transforms(self) -> int:
        """How many cohorts need a Fourier transform of their own."""
        direct = ~self._by_series
        return len(distinct([self.q[direct], self.at_risk[direct]])[0])

    def seconds(self, level: float) -> float:
        return self.grid_size(level) * (1 + self.transforms) * 1.2e-7

    def distribution(self, level: float) -> Callable[[Floats], Floats]:
        """The chance that the total exceeds its mean by at most an amount, by Fourier transform. It holds
        between the quantiles at ``level`` and at 1 less that."""
        (mean, variance, _), size = self.cumulants, self.grid_size(level)
        if variance <= 0:
            return lambda excess: 1.0 * (excess >= 0)
        step = 2 * _window(level) * np.sqrt(variance) / size
        if not self.cv:  # the cohort with the most variance then needs no rounding at all
            main = abs(self.at_risk[np.argmax(self.lives * self.q * self.at_risk**2)])
            step = main / np.floor(main / step) if main > step else step
        logs = self._log_transform_by_series(step, size)
        direct = np.flatnonzero(~self._by_series)
        first, group = distinct([self.q[direct], self.at_risk[direct]])
        for row, lives in zip(direct[first], np.bincount(group, self.lives[direct]), strict=True):
            one_life = 1 + self.q[row] * (scipy.fft.rfft(self._one_claim(self.at_risk[row] / step, size)) - 1)
            # In parts, since numpy's complex logarithm is slow near 1.
            logs += lives * (np.log(np.maximum(np.abs(one_life), 1e-300)) + 1j * np.angle(one_life))
        start = round(mean / step) - size // 2
        masses = np.roll(scipy.fft.irfft(np.exp(logs), size), -start)
        amounts = (start + np.arange(size)) * step - mean
        if self.cv:  # the law is smooth but for its jump where nobody dies
            nobody = float(np.prod((1 - self.q) ** (self.lives * (self.at_risk != 0))))
            masses[-start % size] -= nobody
            smooth = np.maximum.accumulate(np.cumsum(masses))
            return lambda excess: np.interp(excess, amounts + step / 2, smooth, 0) + nobody * (excess >= -mean)
        below = np.maximum.accumulate(np.cumsum(masses))
        steps = np.append(0, below)
        return lambda excess: steps[np.searchsorted(amounts, excess, side="right")]

    def draw(self, paths: int, random: np.random.Generator) -> Floats:
        """``[path, cohort]``: the deaths, each weighted by its lognormal size. Parts of lives become whole ones by
        lot, among neighbours in their expected claim."""
        order = np.argsort(self.q * self.at_risk, kind="stable")
        deaths = random.binomial(whole_by_lot(self.lives[order], paths, random)[:, np.argsort(order)], self.q)
        if not self.cv:
            return deaths.astype(float)
        law = Lognormal.matching(1, self.cv**2)
        sizes = np.exp(law.location + law.spread * random.standard_normal(deaths.sum()))
        return sum_by_group(np.repeat(np.arange(deaths.size), deaths.ravel()), sizes, deaths.size).reshape(deaths.shape)

    @cached_property
    def _by_series(self) -> Flags:
        return ((self.q < _SERIES_BELOW) & (self.cv == 0)) | (self.at_risk * self.q * self.lives == 0)

    def _log_transform_by_series(self, step: float, size: int) -> NDArray[np.complex128]:
        """De Pril's series puts all cohorts with fixed sums into one transform, however many there are."""
        rows = self._by_series & (self.q < _SERIES_BELOW)
        odds, places = self.q[rows] / (1 - self.q[rows]), np.clip(self.at_risk[rows] / step, -size / 4, size / 4)
        measure, term = np.zeros(size), -self.lives[rows]
        for power in range(1, _SERIES_TERMS + 1):
            term = term * -odds
            weights = term / power
            _add_on_grid(measure, power * places, weights)
            measure[0] -= weights.sum()
        return scipy.fft.rfft(measure)

    def _one_claim(self, mean: float, size: int) -> Floats:
        """One claim's masses on the grid, with its mean kept; negative amounts wrap round to the end."""
        masses = np.zeros(size)
        if not self.cv:
            _add_on_grid(masses, np.clip([mean], -size / 4, size / 4), np.ones(1))
            return masses
        law, limits = Lognormal.matching(abs(mean), (mean * self.cv) ** 2), np.arange(1, size // 4 + 1)
        standard = (np.log(limits) - law.location) / law.spread
        limited_mean = abs(mean) * ndtr(standard - law.spread) + limits * ndtr(-standard)
        masses[: len(limits) + 1] = -np.diff(np.diff(limited_mean, prepend=0), prepend=1, append=0)
        return masses if mean > 0 else np.roll(masses[::-1], 1)


def _window(level: float) -> float:
    """Standard deviations on each side of the mean. One claim is capped at half of that, which is over twice as
    far out as any quantile at this level can lie (Cantelli)."""
    return max(_LEAST_WINDOW, 4.2 / np.sqrt(min(level, 1 - level)))


def _add_on_grid(grid: Floats, places: Floats, weights: Floats) -> None:
    """Each weight is shared between the two grid points around its place."""
    below = np.floor(places).astype(np.int64)
    share = places - below
    np.add.at(grid, below % len(grid), weights * (1 - share))
    np.add.at(grid, (below + 1) % len(grid), weights * share)
