"""One year's technical profit, and the demographic part of it."""

from dataclasses import dataclass

import numpy as np

from xlscr.arrays import Floats, Ints, sum_by_group, unless_rounding
from xlscr.basis.engine import expense_levels
from xlscr.demographic.cohorts import Cohorts, Reserves


@dataclass(frozen=True, eq=False)
class Year:
    """Eq. 3 for each cohort or row: the profit is ``without_deaths``, less the sum ``at_risk`` for each death
    among the ``lives``. It is what remains of sums of this ``size``."""

    lives: Floats
    q: Floats
    without_deaths: Floats
    at_risk: Floats
    size: float

    @property
    def mean(self) -> float:
        return float(unless_rounding(self.without_deaths.sum() - (self.lives * self.q) @ self.at_risk, self.size))

    def by_row(self, row: Ints) -> "Year":
        """With the same mean. A life between birthdays can die only once, whichever of its whole ages it has."""
        deaths = self.lives * self.q
        lives, dead, funds, claims = (
            sum_by_group(row, each, int(row[-1]) + 1)
            for each in (self.lives, deaths, self.without_deaths, deaths * self.at_risk)
        )
        q, at_risk = dead / np.where(lives > 0, lives, 1), claims / np.where(dead > 0, dead, 1)
        return Year(lives, q, funds, at_risk, self.size)


def demographic(cohorts: Cohorts, year: int, opening: Reserves, closing: Reserves | None = None) -> Year:
    """On one basis of reserves. ``closing`` values the year's end on another, such as a curve that has moved."""
    closing = closing or opening
    staying = cohorts.lives[year] * (1 - cohorts.lapse_rates[year])
    funds = (opening.opening[year] + cohorts.net_income[year]) * (1 + cohorts.technical_rate)
    if_alive, if_dead, q = closing.if_alive[year], closing.if_dead[year], cohorts.q[year]
    size = float(staying @ (np.abs(funds) + np.abs(if_alive) + q * np.abs(if_dead)))
    return Year(staying, q, staying * (funds - if_alive), unless_rounding(if_dead - if_alive, if_alive), size)


def parts(cohorts: Cohorts, year: int) -> dict[str, float]:
    """Eq. 8, in expectation: the local profit (eq. 7), and what mortality (eq. 10) and rates (eq. 9) add to it."""
    years = [demographic(cohorts, year, basis) for basis in (cohorts.local, cohorts.realistic, cohorts.market)]
    (local, realistic, market), size = (each.mean for each in years), years[0].size
    return {
        "local": local,
        "mortality_basis": float(unless_rounding(realistic - local, size)),
        "interest_basis": float(unless_rounding(market - realistic, size)),
        "market": market,
    }


def reserve_rates(cohorts: Cohorts) -> dict[str, Floats]:
    """Figure 3: by time, the reserves of those in force on each basis, per unit of their amounts then."""
    insured = (cohorts.lives * cohorts.amounts).sum(axis=1)
    bases = {
        "local_reserve": cohorts.local,
        "expected_present_value": cohorts.realistic,
        "best_estimate_rate": cohorts.market,
    }
    rates = {
        name: unless_rounding((cohorts.lives * basis.opening).sum(axis=1) / np.where(insured > 0, insured, np.nan), 1)
        for name, basis in bases.items()
    }
    return rates | {"jump": unless_rounding(rates["best_estimate_rate"] - rates["expected_present_value"], 1)}


def components(cohorts: Cohorts, year: int, basis: Reserves, asset_return: float) -> dict[str, float]:
    """The five expected components of technical profit (eq. 3, 4, A4, A6, A7).

    A row's ``expense``, if it has one, is the true cost against the collection and management loadings.
    A surrender takes ``surrender_share`` of the reserve, if that is positive, or its ``surrender_value``.
    """
    book, portfolio, rate = cohorts.book, cohorts.book.portfolio, cohorts.technical_rate
    lives, reserve = cohorts.lives[year], basis.opening[year]
    leaving = lives * cohorts.lapse_rates[year]
    management = cohorts.due_at_opening(cohorts.management)[year]
    collection = book.pricing.tariff.collection * cohorts.due_at_opening(cohorts.premium)[year]
    expense = cohorts.of_rows(portfolio.expense)
    paid = cohorts.rate("surrender_share", year) * np.maximum(reserve, 0)
    paid += cohorts.rate("surrender_value", year) * cohorts.amounts[year]

    released = leaving * (reserve - management - paid)
    invested = (lives - leaving) * (reserve + cohorts.net_income[year]) + released
    true_cost = expense * expense_levels(book.legs, book.best_estimate)[year]
    saved = (expense > 0) * (lives * (management - true_cost) + (lives - leaving) * collection)
    profit, excess = demographic(cohorts, year, basis), unless_rounding(asset_return - rate, 1)
    found = {
        "demographic": profit.mean,
        "financial": excess @ invested,
        "lapse": (1 + rate) @ released,
        "expense": (1 + rate) @ saved,
        "residual": excess @ saved,
    }
    return {name: float(unless_rounding(value, profit.size)) for name, value in found.items()}
