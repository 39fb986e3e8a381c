"""The distribution of one year's demographic profit, with random deaths, sums insured and interest rates."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import scipy
from numpy.polynomial import hermite_e

from xlscr.arrays import Floats, distinct, unless_rounding
from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.estimates import Sample
from xlscr.basis.piece import Piece
from xlscr.demographic.claims import Claims
from xlscr.demographic.cohorts import Cohorts
from xlscr.demographic.profit import PASSES, WORK, Year, demographic
from xlscr.errors import NoSolutionError
from xlscr.jobs import Chunk, afford, run_chunks, step
from xlscr.notes import note

MOST_ROWS = 1000
"""That are simulated one by one, or get a Fourier transform each."""
_GROUPS_PER_DOUBLING, _ENOUGH_GROUPS = (512, 128, 32, 8), 150
_NODES = 7
_NUMBERS_IN_A_CHUNK = 2_000_000


@dataclass(frozen=True)
class Vasicek:
    volatility: float = 0.0
    reversion: float = 0.1

    def moved(self, discount: Floats, year: int, normal: float) -> Floats:
        """The discount factors once the short rate has moved in this year. Their mean is today's forward prices."""
        speed, later = self.reversion, np.maximum(np.arange(len(discount)) - year - 1, 0)
        spread = self.volatility * np.sqrt(-np.expm1(-2 * speed) / (2 * speed)) * -np.expm1(-speed * later) / speed
        return discount * np.exp(-spread * normal - spread**2 / 2)


@dataclass(frozen=True, eq=False)
class Profit:
    """The year at a few values of the rate's standard normal, ``nodes``; between them it is a polynomial."""

    nodes: Floats
    weights: Floats
    years: list[Year]
    cv: float

    @classmethod
    def of(cls, book: Book, curve: Curve, year: int, *, accounting: str, cv: float, rates: Vasicek) -> "Profit":
        nodes, weights = hermite_e.hermegauss(_NODES if accounting != "local" and rates.volatility else 1)
        found = book.by_row(WORK, _at_nodes, curve, year, accounting, rates, tuple(nodes), passes=PASSES * len(nodes))
        waiting, vested = found[0, 0] > 0
        kept = np.array([waiting | ~vested, vested])
        years = [
            Year(lives[kept], q[kept], funds[kept], at_risk[kept], float(sizes.sum()))
            for lives, q, funds, at_risk, sizes in found
        ]
        return cls(nodes, weights / weights.sum(), years, cv)

    def in_groups(self) -> "Profit":
        """For work that grows with the rows. Many are put into groups of like q and sum at risk, with the same mean."""
        year = self.years[len(self.years) // 2]
        if len(year.q) <= MOST_ROWS:
            return self
        note(
            f"With over {MOST_ROWS:,} rows, the demographic profit's simulation, and any quantile that needs a "
            "transform for each row, work on groups of rows whose sums at risk are within 9%. The mean stays exact."
        )
        with np.errstate(divide="ignore"):
            sums, q = np.log2(np.abs(year.at_risk)), np.maximum(np.floor(np.log2(year.q / 3)), -6)
        for fineness in _GROUPS_PER_DOUBLING:
            first, group = distinct([np.floor(fineness * np.maximum(sums, sums.max() - 12)), year.at_risk > 0, q])
            if len(first) <= _ENOUGH_GROUPS:
                break
        return replace(self, years=[each.grouped(group, len(first)) for each in self.years])

    @cached_property
    def claims(self) -> list[Claims]:
        return [Claims.of(year.lives, year.q, year.at_risk, self.cv) for year in self.years]

    @cached_property
    def _means(self) -> Floats:
        return np.array([year.mean for year in self.years])

    @property
    def mean(self) -> float:
        return float(unless_rounding(self.weights @ self._means, self.years[0].size))

    @property
    def deviation(self) -> float:
        variances = np.array([claims.cumulants[1] for claims in self.claims])
        variance = max(self.weights @ (variances + (self._means - self.mean) ** 2), 0)
        return float(unless_rounding(np.sqrt(variance), self.years[0].size))

    @property
    def skewness(self) -> float:
        if not self.deviation:
            return 0.0
        (_, variances, thirds), gaps = np.array([claims.cumulants for claims in self.claims]).T, self._means - self.mean
        return float(self.weights @ (gaps**3 + 3 * gaps * variances - thirds) / self.deviation**3)

    def quantile(self, level: float) -> float:
        """From the exact distribution of the claims at each node, mixed over the rate."""
        if not self.deviation:
            return self.mean
        if self.claims[0].transforms * len(self.nodes) > MOST_ROWS:
            return self.in_groups()._quantile(level)
        return self._quantile(level)

    def _quantile(self, level: float) -> float:
        afford(
            f"The exact distribution of {len(self.claims[0].q):,} cohorts",
            sum(each.seconds(level) for each in self.claims),
        )
        normals = np.linspace(-6, 6, 4801) if len(self.nodes) > 1 else self.nodes
        density = np.exp(-(normals**2) / 2)
        means = self._basis(normals) @ self._means
        shares = [np.interp(normals, self.nodes, row) * density / density.sum() for row in np.eye(len(self.nodes))]
        with step("The exact distribution"):
            laws = [each.distribution(level) for each in self.claims]

        def excess(profit: float) -> float:
            chances = (1 - at_most(means - profit) for at_most in laws)
            return float(sum(share @ chance for share, chance in zip(shares, chances, strict=True)) - level)

        reach = self.deviation * (1 + 1 / np.sqrt(min(level, 1 - level)))  # no quantile lies further out (Cantelli)
        if excess(self.mean - reach) * excess(self.mean + reach) > 0:
            raise NoSolutionError("The profit's quantile could not be found. Lower amount_cv or rate_volatility.")
        return float(
            scipy.optimize.brentq(excess, self.mean - reach, self.mean + reach, xtol=1e-14 * reach, maxiter=200)
        )

    def simulated(self, *, paths: int, seed: int) -> Sample:
        """As the paper does it: binomial deaths, and a lognormal sum for each."""
        profit = self.in_groups()
        claims = profit.claims[0]
        numbers = len(claims.q) + (self.cv > 0) * float(claims.lives @ claims.q)
        size = int(np.clip(_NUMBERS_IN_A_CHUNK // numbers, 1, 100_000))
        task = partial(_paths, replace(profit))
        chunks = run_chunks(
            "Simulating the year", task, total=paths, size=size, seed=seed, seconds=paths * numbers * 4e-8
        )
        return Sample(np.concatenate(chunks))

    def _basis(self, normals: Floats) -> Floats:
        """``[normal, node]``: the weights that interpolate between the nodes."""
        degree = len(self.nodes) - 1
        return hermite_e.hermevander(normals, degree) @ np.linalg.inv(hermite_e.hermevander(self.nodes, degree))


def _at_nodes(
    piece: Piece, curve: Curve, year: int, accounting: str, rates: Vasicek, nodes: tuple[float, ...]
) -> Floats:
    """``[node, part of a Year, vested or not, row]``. The size of the sums is shared evenly among the rows.

    In the year in which a guarantee starts, a death before that frees far more than one after, so those are kept apart.
    """
    rows, shapes, parts = len(piece.portfolio), piece.shapes, piece.parts
    is_vested = ((shapes.guarantee > 0) & (shapes.years_to_start <= year))[parts.shape]
    found = np.zeros((len(nodes), 5, 2 * rows))
    cohorts, discount = Cohorts(piece, curve), curve.yearly_discount(piece.years)
    for at, node in enumerate(nodes if year < piece.years else ()):
        closing = cohorts.on(rates.moved(discount, year, node)) if len(nodes) > 1 else None
        each = demographic(cohorts, year, cohorts.basis(accounting), closing).grouped(
            parts.row + rows * is_vested, 2 * rows
        )
        found[at, :4], found[at, 4] = (each.lives, each.q, each.without_deaths, each.at_risk), each.size / len(each.q)
    return found.reshape(len(nodes), 5, 2, rows)


def _paths(profit: Profit, chunk: Chunk) -> Floats:
    random = chunk.random()
    deaths = profit.claims[0].draw(chunk.size, random)
    at_nodes = np.stack([year.without_deaths.sum() - deaths @ year.at_risk for year in profit.years], axis=1)
    return (profit._basis(random.standard_normal(chunk.size)) * at_nodes).sum(axis=1)
