"""The SST on simulated paths, with true lognormal returns and the floor under the bonus rate."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from xlscr.arrays import Floats, unless_rounding
from xlscr.basis.estimates import Estimate, Sample, check_paths
from xlscr.errors import InputError
from xlscr.jobs import Chunk, run_chunks
from xlscr.sst.capital import Market, Measure
from xlscr.sst.run_off import RunOff

_CHUNK = 5000
_MOST_KEPT = 50_000_000


@dataclass(frozen=True, eq=False)
class Paths:
    """``falls[year, path]`` of the discounted risk-bearing capital, and each path's assets at the end."""

    falls: Floats
    final_assets: Floats
    measure: Measure

    def economic_capital(self) -> Estimate:
        return self._shortfalls([(1.0, self.falls[0])])

    def risk_margin(self, *, coherent: bool) -> Estimate:
        return self._shortfalls(self._margin_terms(coherent))

    def with_margin(self, *, coherent: bool) -> Estimate:
        return self._shortfalls([(1.0, self.falls[0]), *self._margin_terms(coherent)])

    def _margin_terms(self, coherent: bool) -> list[tuple[float, Floats]]:
        rate = self.measure.cost_of_capital
        return (
            [(rate, self.falls.sum(axis=0)), (-rate, self.falls[0])]
            if coherent
            else [(rate, each) for each in self.falls[1:]]
        )

    def _shortfalls(self, terms: list[tuple[float, Floats]]) -> Estimate:
        """A weighted sum of expected shortfalls, as the mean of one figure per path, which gives its error."""
        level, per_path = self.measure.confidence, np.zeros(self.falls.shape[1])
        for weight, losses in terms:
            quantile = np.quantile(losses, level, method="inverted_cdf")
            per_path += weight * (quantile + np.maximum(losses - quantile, 0) / (1 - level))
        return Sample(per_path).mean()


def simulate(course: RunOff, market: Market, measure: Measure, assets: float, *, paths: int, seed: int) -> Paths:
    check_paths("paths", paths, measure.confidence)
    years = len(course.income)
    if paths * years > _MOST_KEPT:
        raise InputError(f"Setting paths={paths} is too many for {years} years. Give at most {_MOST_KEPT // years:,}.")
    task = partial(_paths, course, market, assets)
    chunks = run_chunks(
        "Simulating the assets", task, total=paths, size=_CHUNK, seed=seed, seconds=paths * years * 1e-7
    )
    falls, final = (np.concatenate(parts, axis=-1) for parts in zip(*chunks, strict=True))
    falls[-1] *= course.last_share
    return Paths(falls, final, measure)


def _paths(course: RunOff, market: Market, opening: float, chunk: Chunk) -> tuple[Floats, Floats]:
    for_returns, for_premiums, other = chunk.random().standard_normal((3, len(course.income), chunk.size))
    growth = (1 + market.expected_return) * np.exp(market.volatility * for_returns - market.volatility**2 / 2)
    outgo, owed = course.with_bonus(growth - 1)
    correlation = market.premium_outgo_correlation
    outgo = outgo * (1 + market.outgo_cv * (correlation * for_premiums + np.sqrt(1 - correlation**2) * other))
    income = course.income[:, None] + market.premium_cv * course.premiums[:, None] * for_premiums
    assets, shortage = np.full(chunk.size, opening), [np.full(chunk.size, course.liabilities[0] - opening)]
    for year in range(len(income)):
        assets = (assets + income[year]) * growth[year] - outgo[year]
        shortage.append(course.discount[year + 1] * (owed[year] - assets))
    size = course.size + abs(opening)
    return unless_rounding(np.diff(shortage, axis=0), size), unless_rounding(assets, size / course.discount[-1])
