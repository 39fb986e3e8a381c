"""Target capital for market risk under the SST rules of 2006 (Hürlimann, "On the optimal SST initial capital")."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from xlscr.arrays import Floats
from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.risk_measures import normal_shortfall
from xlscr.errors import InputError, NoSolutionError
from xlscr.notes import note


@dataclass(frozen=True, eq=False)
class RunOff:
    """Expected net ``income`` at the start of each year and ``outgo`` at its end; the rest at times 0, 1, ...

    Mortality is taken as diversified, so only the assets are random (section 5).
    """

    income: Floats
    outgo: Floats
    liabilities: Floats
    discount: Floats


@dataclass(frozen=True)
class Market:
    """Independent lognormal yearly returns: their mean, and the deviation of their logarithm (eq. 3.3, 3.6)."""

    expected_return: float
    volatility: float
    confidence: float = 0.99
    cost_of_capital: float = 0.06


@dataclass(frozen=True, eq=False)
class TargetCapital:
    """The assets at times 0, 1, ..., and each year's expected shortfall of discounted risk-bearing capital."""

    run_off: RunOff
    mean_assets: Floats
    asset_deviation: Floats
    shortfalls: Floats
    cost_of_capital: float

    @property
    def risk_bearing_capital(self) -> float:
        return float(self.mean_assets[0] - self.run_off.liabilities[0])

    @property
    def economic_capital(self) -> float:
        """Eq. 2.2."""
        return float(self.shortfalls[0])

    @property
    def risk_margin(self) -> float:
        """Eq. 2.3."""
        return float(self.cost_of_capital * self.shortfalls[1:].sum())

    @property
    def target_capital(self) -> float:
        """Eq. 2.4."""
        return self.economic_capital + self.risk_margin


def run_off(book: Book, curve: Curve, *, liabilities: str = "best_estimate") -> RunOff:
    """The book's expected course, against ``best_estimate`` liabilities or the tariff's ``reserves`` (eq. 5.1-5.5)."""
    flows = book.cash_flows()
    discount = curve.yearly_discount(book.years)
    income, outgo = -flows.start.sum(axis=0), flows.end.sum(axis=0)
    if liabilities == "reserves":
        if book.tariff is None:
            raise InputError("Setting liabilities=reserves needs the tariff's interest rate. Set technical_rate.")
        owed, costs = book.tariff_reserves(), book.tariff_costs()
        if costs.any() and book.portfolio.expense.any():
            note("With liabilities=reserves, the SST pays the tariff's running loadings on top of column expense.")
        outgo = outgo + costs
    else:
        owed = flows.liabilities(discount)
    years = int(np.flatnonzero((income != 0) | (outgo != 0)).max(initial=0)) + 1
    return RunOff(income[:years], outgo[:years], owed[: years + 1], discount[: years + 1])


def target_capital(course: RunOff, market: Market, *, assets: float | None = None) -> TargetCapital:
    """Eq. 2.2-2.4 under the normal approximation of eq. 5.7-5.8. By default the assets just cover the liability.

    The variance follows from A(t) = (A(t-1) + income) (1 + return) - outgo. The paper's closed
    form for it (eq. 3.8, 5.4) lacks a factor 2, and is not used.
    """
    growth, spread = 1 + market.expected_return, np.expm1(market.volatility**2)
    mean = [max(float(course.liabilities[0]), 0.0) if assets is None else assets]
    variance, fresh = [0.0], []
    for income, outgo in zip(course.income.tolist(), course.outgo.tolist(), strict=True):
        invested = mean[-1] + income
        fresh.append(growth**2 * (variance[-1] + invested**2) * spread)
        variance.append(growth**2 * variance[-1] + fresh[-1])
        mean.append(invested * growth - outgo)

    discount = course.discount
    expected_change = np.diff(discount * (course.liabilities - mean))
    carried = (growth * discount[1:] - discount[:-1]) ** 2 * variance[:-1]
    shortfalls = normal_shortfall(expected_change, np.sqrt(carried + discount[1:] ** 2 * fresh), market.confidence)
    return TargetCapital(course, np.array(mean), np.sqrt(variance), shortfalls, market.cost_of_capital)


def optimal_capital(course: RunOff, market: Market) -> float:
    """The smallest opening risk-bearing capital that equals its own target capital (section 6).

    The target is convex in the assets, so there are two solutions at most, and the smaller lies
    left of where the shortage is least.
    """
    scale = float(np.abs(course.liabilities).max() + np.abs(course.income).max() + np.abs(course.outgo).max())
    if scale == 0:
        return 0.0

    def shortage(multiple: float) -> float:
        capital = multiple * scale
        return target_capital(course, market, assets=course.liabilities[0] + capital).target_capital - capital

    reach = 1000.0
    best = minimize_scalar(shortage, bounds=(-reach, reach), method="bounded", options={"xatol": 1e-9})
    if best.fun > 0 or shortage(-reach) < 0:
        raise NoSolutionError(
            f"No opening capital equals its own target capital at asset_volatility={market.volatility:g}: "
            "more capital, invested alike, raises the target by more. Lower asset_volatility."
        )
    return float(brentq(shortage, -reach, best.x, xtol=1e-14)) * scale
