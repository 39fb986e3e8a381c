"""One year's technical profit, and the demographic part of it."""

from dataclasses import dataclass

import numpy as np

from xlscr.arrays import Floats, Ints, sum_by_group, unless_rounding
from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.engine import expense_levels
from xlscr.basis.piece import Piece
from xlscr.demographic.cohorts import Cohorts, Reserves

WORK, PASSES, TESTS = "The reserves of each cohort", 10, 40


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

    def grouped(self, group: Ints, groups: int) -> "Year":
        """With the same mean. A life between birthdays can die only once, so its whole ages are grouped by row."""
        deaths = self.lives * self.q
        lives, dead, funds, claims = (
            sum_by_group(group, each, groups)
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


def parts(book: Book, curve: Curve) -> dict[str, Floats]:
    """Eq. 8 by year, in expectation: the local profit (eq. 7), and what mortality (eq. 10) and rates (eq. 9) add."""
    (local, realistic, market), size, _ = book.total(WORK, _by_year, curve, passes=PASSES, tests=TESTS)
    return {
        "local": local,
        "mortality_basis": unless_rounding(realistic - local, size),
        "interest_basis": unless_rounding(market - realistic, size),
        "market": market,
    }


def _by_year(piece: Piece, curve: Curve) -> tuple[Floats, Floats, Floats]:
    """The mean profit ``[basis, year]``; by year the size of the sums; and the amounts and reserves in force."""
    cohorts, means, sizes = Cohorts(piece, curve), [], []
    for year in range(piece.years):
        years = [demographic(cohorts, year, basis) for basis in (cohorts.local, cohorts.realistic, cohorts.market)]
        means.append([each.mean for each in years])
        sizes.append(years[0].size)
    per_life = cohorts.amounts, cohorts.local.opening, cohorts.realistic.opening, cohorts.market.opening
    return np.transpose(means), np.array(sizes), np.array([(cohorts.lives * each).sum(axis=1) for each in per_life])


def reserve_rates(book: Book, curve: Curve) -> dict[str, Floats]:
    """Figure 3: by time, the reserves of those in force on each basis, per unit of their amounts then."""
    insured, *reserves = book.total(WORK, _by_year, curve, passes=PASSES, tests=TESTS)[2]
    local, realistic, market = unless_rounding(reserves / np.where(insured > 0, insured, np.nan), 1)
    jump = unless_rounding(market - realistic, 1)
    return {"local_reserve": local, "expected_present_value": realistic, "best_estimate_rate": market, "jump": jump}


def components(book: Book, curve: Curve, year: int, accounting: str, asset_return: float) -> dict[str, float]:
    """The five expected components of technical profit (eq. 3, 4, A4, A6, A7).

    A row's ``expense``, if it has one, is the true cost against the collection and management loadings.
    A surrender takes ``surrender_share`` of the reserve, if that is positive, or its ``surrender_value``.
    """
    *found, size = book.total(WORK, _components, curve, year, accounting, asset_return, passes=PASSES, tests=TESTS)
    names = ("demographic", "financial", "lapse", "expense", "residual")
    return {name: float(unless_rounding(value, size)) for name, value in zip(names, found, strict=True)}


def _components(piece: Piece, curve: Curve, year: int, accounting: str, asset_return: float) -> Floats:
    """The five, and the size of the sums."""
    if year >= piece.years:
        return np.zeros(6)
    cohorts = Cohorts(piece, curve)
    portfolio, rate, basis = piece.portfolio, cohorts.technical_rate, cohorts.basis(accounting)
    lives, reserve = cohorts.lives[year], basis.opening[year]
    leaving = lives * cohorts.lapse_rates[year]
    management = cohorts.due_at_opening(cohorts.management)[year]
    collection = piece.pricing.tariff.collection * cohorts.due_at_opening(cohorts.premium)[year]
    expense = cohorts.of_rows(portfolio.expense)
    paid = cohorts.rate("surrender_share", year) * np.maximum(reserve, 0)
    paid += cohorts.rate("surrender_value", year) * cohorts.amounts[year]

    released = leaving * (reserve - management - paid)
    invested = (lives - leaving) * (reserve + cohorts.net_income[year]) + released
    true_cost = expense * expense_levels(piece.best_estimate, piece.years, 1)[year]
    saved = (expense > 0) * (lives * (management - true_cost) + (lives - leaving) * collection)
    profit, excess = demographic(cohorts, year, basis), unless_rounding(asset_return - rate, 1)
    lapse, expenses = (1 + rate) @ released, (1 + rate) @ saved
    return np.array([profit.mean, excess @ invested, lapse, expenses, excess @ saved, profit.size])
