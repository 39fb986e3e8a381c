"""Figures from simulated paths, each with its standard error."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlscr.arrays import Floats
from xlscr.errors import InputError

_FEWEST_TAIL_PATHS = 5
_FEWEST_BATCHES = 5


@dataclass(frozen=True)
class Estimate:
    """The ``standard_error`` is 0 for a figure that was not simulated."""

    value: float
    standard_error: float = 0.0


def check_paths(setting: str, paths: int, confidence: float) -> None:
    needed = int(np.ceil(_FEWEST_TAIL_PATHS / (1 - confidence) - 1e-6))
    if paths < needed:
        raise InputError(
            f"Setting {setting}={paths} leaves too few outcomes beyond the {confidence:.4g} quantile. "
            f"Give at least {needed:,}."
        )


@dataclass(frozen=True, eq=False)
class Sample:
    """Simulated outcomes. If paths depend on each other within a batch, ``batches`` gives the batches' sizes."""

    values: Floats
    batches: Sequence[int] = ()

    def mean(self) -> Estimate:
        return Estimate(float(self.values.mean()), self._error_of_mean(self.values))

    def deviation(self) -> Estimate:
        squares = (self.values - self.values.mean()) ** 2
        deviation = float(np.sqrt(squares.sum() / (len(squares) - 1)))
        return Estimate(deviation, self._error_of_mean(squares) / (2 * deviation) if deviation else 0.0)

    def quantile(self, level: float) -> Estimate:
        """Its error is that of the share of paths below it, over the density there."""
        width = min(level, 1 - level) / 2
        low, value, high = np.quantile(self._sorted, [level - width, level, level + width], method="hazen")
        between_neighbours = np.sqrt(0.5) / len(self.values)  # all that is left if the paths are perfectly stratified
        share_error = np.hypot(self._error_of_mean(1.0 * (self.values <= value)), between_neighbours)
        return Estimate(float(value), float(share_error * (high - low) / (2 * width)))

    def shortfall(self, level: float) -> Estimate:
        """The mean beyond the quantile."""
        quantile = self.quantile(level).value
        excess = np.maximum(self.values - quantile, 0) / (1 - level)
        return Estimate(quantile + float(excess.mean()), self._error_of_mean(excess))

    def tail(self, level: float, measure: str) -> Estimate:
        """The value at risk (``var``) or the expected shortfall (``es``)."""
        return self.shortfall(level) if measure == "es" else self.quantile(level)

    def histogram(self, bins: int) -> tuple[Floats, Floats]:
        """The edges, and the share of paths in each bin. The outermost 0.01% count in the end bins."""
        low, high = np.quantile(self._sorted, [1e-4, 1 - 1e-4])
        margin = 0.0 if high - low > 1e-9 * max(abs(low), 1) else max(abs(low), 1) * 1e-3
        counts, edges = np.histogram(np.clip(self.values, low, high), bins, (low - margin, high + margin))
        return edges, counts / len(self.values)

    @cached_property
    def _sorted(self) -> Floats:
        return np.sort(self.values)

    def _error_of_mean(self, values: Floats) -> float:
        if len(self.batches) < _FEWEST_BATCHES:
            return float(values.std(ddof=1) / np.sqrt(len(values)))
        sizes = np.array(self.batches)
        sums = np.add.reduceat(values - values.mean(), np.cumsum(sizes) - sizes)
        return float(np.sqrt(sums @ sums * len(sizes) / (len(sizes) - 1)) / len(values))
