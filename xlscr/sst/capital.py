"""Target capital for market risk (Hürlimann, "On the optimal SST initial capital of a life contract")."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import scipy

from xlscr.arrays import Floats, unless_rounding
from xlscr.basis.risk_measures import normal_tail
from xlscr.errors import NoSolutionError
from xlscr.sst.run_off import RunOff


@dataclass(frozen=True)
class Market:
    """Independent lognormal yearly returns: their mean, and the deviation of their logarithm (eq. 3.3, 3.6).

    A year's premiums and outgo may be random too, with these coefficients of variation and this
    correlation, independently of the returns and of other years (Theorem 3.1).
    """

    expected_return: float
    volatility: float
    premium_cv: float = 0.0
    outgo_cv: float = 0.0
    premium_outgo_correlation: float = 0.0


@dataclass(frozen=True)
class Measure:
    """The standard measure (eq. 2.5) or the coherent one (eq. 2.6)."""

    confidence: float = 0.99
    cost_of_capital: float = 0.06
    coherent: bool = False


def rules_on(valuation_date: date | None) -> str:
    return "2024" if valuation_date and valuation_date.year >= 2024 else "2006"


@dataclass(frozen=True)
class Capital:
    """``available`` is assets less liabilities, before the margin."""

    available: float
    economic_capital: float
    risk_margin: float

    def target(self, rules: str) -> float:
        """Until 2024 the margin was part of the target capital (eq. 2.4); since then it is a liability."""
        return self.economic_capital + (self.risk_margin if rules == "2006" else 0.0)

    def risk_bearing(self, rules: str) -> float:
        return self.available - (0.0 if rules == "2006" else self.risk_margin)

    def ratio(self, rules: str) -> float:
        if self.target(rules) <= 0:
            raise NoSolutionError("No SST ratio is reported, since the target capital is not positive.")
        return self.risk_bearing(rules) / self.target(rules)


@dataclass(frozen=True, eq=False)
class NormalApproximation:
    """Eq. 5.7-5.8, on the exact mean and variance of A(t) = (A(t-1) + income) (1 + return) - outgo.

    The paper's closed form for the variance (eq. 3.8, 5.4) lacks a factor 2 on the term that is
    linear in the opening assets; ``as_published`` leaves it out as well.
    """

    course: RunOff
    market: Market
    measure: Measure
    as_published: bool = False

    @cached_property
    def expected(self) -> tuple[Floats, Floats]:
        """Each year's outgo, and the liabilities at times 0, 1, ..., with the expected bonus (eq. 4.10)."""
        outgo, owed = self.course.with_bonus(np.full((len(self.course.income), 1), self.market.expected_return))
        return outgo[:, 0], np.append(self.course.liabilities[0], owed)

    def moments(self, assets: float) -> tuple[Floats, Floats]:
        """The mean and the variance of the assets at times 0, 1, ..."""
        market, growth = self.market, 1 + self.market.expected_return
        spread = float(np.expm1(market.volatility**2))
        mean, variance, missing, opening_part = [assets], [0.0], [0.0], assets
        flows = zip(self.course.premiums.tolist(), self.course.income.tolist(), self.expected[0].tolist(), strict=True)
        for premiums, income, outgo in flows:
            invested, inflow, outflow = mean[-1] + income, market.premium_cv * premiums, market.outgo_cv * outgo
            before = variance[-1] + inflow**2
            shared = 2 * growth * market.premium_outgo_correlation * inflow * outflow
            variance.append(growth**2 * (before + (before + invested**2) * spread) + outflow**2 - shared)
            missing.append(
                growth**2 * (missing[-1] + (missing[-1] + opening_part * (invested - opening_part)) * spread)
            )
            mean.append(invested * growth - outgo)
            opening_part *= growth
        return unless_rounding(np.array(mean), self.course.size / self.course.discount), np.array(
            variance
        ) - self.as_published * np.array(missing)

    def shortfalls(self, assets: float) -> tuple[Floats, Floats]:
        """By year, the expected shortfall of the fall in discounted risk-bearing capital: in it, and up to its end."""
        (mean, variance), discount = self.moments(assets), self.course.discount
        growth, tail = 1 + self.market.expected_return, normal_tail(self.measure.confidence, "es")
        shortage = discount * (self.expected[1] - mean)
        of_step = (
            discount[1:] ** 2 * variance[1:]
            - discount[:-1] * (2 * growth * discount[1:] - discount[:-1]) * variance[:-1]
        )
        deviation = discount[1:] * np.sqrt(np.maximum(variance[1:], 0))
        yearly, so_far = (
            unless_rounding(each, self.course.size + abs(assets))
            for each in (np.diff(shortage), shortage[1:] - shortage[0])
        )
        return yearly + tail * np.sqrt(np.maximum(of_step, 0)), so_far + tail * deviation

    def capital(self, assets: float) -> Capital:
        """Eq. 2.2, and eq. 2.3 or 2.6."""
        yearly, so_far = self.shortfalls(assets)
        steps = np.diff(so_far) if self.measure.coherent else yearly[1:]
        later = steps[:-1].sum() + self.course.last_share * steps[-1:].sum()
        return Capital(
            float(assets - self.course.liabilities[0]), float(yearly[0]), float(self.measure.cost_of_capital * later)
        )

    def optimal_capital(self) -> float:
        """The smallest opening capital that just covers its own economic capital and margin (section 6).

        The need is convex in the assets, so there are two solutions at most, and the smaller lies
        left of where the shortage is least.
        """
        course = self.course
        scale = course.size
        if scale == 0:
            return 0.0

        def shortage(multiple: float) -> float:
            found = self.capital(float(course.liabilities[0]) + multiple * scale)
            return found.target("2006") - found.available

        low, high = -100.0, 1.0
        if shortage(high) > 0:
            high = float(
                scipy.optimize.minimize_scalar(
                    shortage, bounds=(low, 1000), method="bounded", options={"xatol": 1e-9}
                ).x
            )
        if shortage(high) > 0 or shortage(low) < 0:
            raise NoSolutionError(
                f"No opening capital covers its own target capital at a volatility of {self.market.volatility:g}: "
                "more capital, invested alike, raises the target by more."
            )
        return float(scipy.optimize.brentq(shortage, low, high, xtol=1e-13)) * scale
