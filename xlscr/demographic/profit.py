"""One year's technical profit, and the demographic part of it."""

from dataclasses import dataclass

import numpy as np

from xlscr.arrays import Floats
from xlscr.demographic.cohorts import Cohorts, Reserves


@dataclass(frozen=True, eq=False)
class Year:
    """Eq. 3 for each row: the profit is ``without_deaths``, less the sum ``at_risk`` for each death
    among the ``lives``."""

    lives: Floats
    q: Floats
    without_deaths: Floats
    at_risk: Floats

    @property
    def mean(self) -> float:
        return float(self.without_deaths.sum() - (self.lives * self.q) @ self.at_risk)


def demographic(cohorts: Cohorts, year: int, opening: Reserves, closing: Reserves | None = None) -> Year:
    """On one basis of reserves. ``closing`` values the year's end on another, such as a curve that has moved."""
    closing = closing or opening
    staying = cohorts.lives[year] * (1 - cohorts.lapse_rates[year])
    funds = (opening.opening[year] + cohorts.net_income[year]) * (1 + cohorts.technical_rate)
    at_risk = closing.if_dead[year] - closing.if_alive[year]
    return Year(staying, cohorts.q[year], staying * (funds - closing.if_alive[year]), at_risk)


def parts(cohorts: Cohorts, year: int) -> dict[str, float]:
    """Eq. 8, in expectation: the local profit (eq. 7), and what mortality (eq. 10) and rates (eq. 9) add to it."""
    local, realistic, market = (
        demographic(cohorts, year, basis).mean for basis in (cohorts.local, cohorts.realistic, cohorts.market)
    )
    return {
        "local": local,
        "mortality_basis": realistic - local,
        "interest_basis": market - realistic,
        "market": market,
    }


def components(cohorts: Cohorts, year: int, basis: Reserves, asset_return: float) -> dict[str, float]:
    """The five expected components of technical profit (eq. 3, 4, A4, A6, A7).

    A row's ``expense``, if it has one, is the true cost against the collection and management loadings.
    A surrender takes ``surrender_share`` of the reserve, if that is positive.
    """
    book, portfolio, rate = cohorts.book, cohorts.book.portfolio, cohorts.technical_rate
    lives, reserve = cohorts.lives[year], basis.opening[year]
    leaving = lives * cohorts.lapse_rates[year]
    management = cohorts.due_at_opening(cohorts.management)[year]
    collection = book.pricing.tariff.collection * cohorts.due_at_opening(cohorts.premium)[year]
    paid = portfolio.terms.surrender_share * np.maximum(reserve, 0)

    released = leaving @ (reserve - management - paid)
    invested = (lives - leaving) @ (reserve + cohorts.net_income[year]) + released
    true_cost = portfolio.expense * (1 + book.best_estimate.expense_inflation) ** year
    saved = (portfolio.expense > 0) @ (lives * (management - true_cost) + (lives - leaving) * collection)
    return {
        "demographic": demographic(cohorts, year, basis).mean,
        "financial": float((asset_return - rate) * invested),
        "lapse": float((1 + rate) * released),
        "expense": float((1 + rate) * saved),
        "residual": float((asset_return - rate) * saved),
    }
