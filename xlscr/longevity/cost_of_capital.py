"""The time-consistent cost-of-capital value, by backward induction (Stevens et al. 2010, eq. 11-13, section 7.2)."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from xlscr.arrays import Floats, unless_rounding
from xlscr.basis.book import Book
from xlscr.basis.engine import Shock
from xlscr.basis.outlook import later_losses
from xlscr.basis.risk_measures import normal_tail
from xlscr.basis.simplified_margins import run_off
from xlscr.jobs import afford
from xlscr.longevity.closed_form import TwoMoments
from xlscr.longevity.exposure import Exposure, steepest
from xlscr.notes import note

A1_SHOCK = 0.25


@dataclass(frozen=True, eq=False)
class Margin:
    """The expected SCR and market value margin at times 0, 1, ..., in the money of that time."""

    scr: Floats
    mvm: Floats


def recursive(
    exposure: Exposure,
    *,
    information: str = "full",
    cost_of_capital: float = 0.06,
    confidence: float = 0.995,
    margin_moves: bool = True,
) -> Margin:
    """L = (E[X] + g Q[X]) / (1 + g) and SCR = Q[X] - L, with X the year's payments plus next year's L, discounted.

    So the SCR is (Q[X] - E[X]) / (1 + g). Next year's margin is part of X, and moves with the state.
    Without ``margin_moves`` it is held at its best estimate: the paper's simplification A2.
    """
    charge = _charge(exposure, cost_of_capital)
    excess = (_on_survivors if information == "survivors" else _on_everything)(
        exposure, charge, confidence, margin_moves
    )
    return _charged(exposure, excess / (1 + charge) / exposure.discount[:-1], charge)


def _on_everything(exposure: Exposure, charge: Floats, confidence: float, margin_moves: bool) -> Floats:
    """Q[X] - E[X] by year, in today's money, when each year reveals the index.

    Each year adds g/(1 + g) of the way to its worst surprise to the value. So next year's L, margin
    included, is the plain value on a path that leans that far in every later year. The book is
    revalued on that path at the year's own worst surprise, which holds for a value of either sign.
    """
    years, reach = exposure.years, normal_tail(confidence, "var")
    afford("The cost-of-capital value", exposure.pool.seconds(3 * years))
    worst = reach * steepest(exposure.gradient[:, :, None] * np.eye(years)[:, None])
    trend_variance = (exposure.gradient**2).sum(axis=1)
    trend_share = np.sqrt(trend_variance / np.maximum(trend_variance + exposure.noise_variance, 1e-300))
    leaning = worst * (margin_moves * trend_share * charge / (1 + charge))
    later = np.cumsum(leaning[:, :, ::-1], axis=2)[:, :, ::-1] - leaning
    flows = (exposure.extra_flows_after(later + sign * worst) for sign in (1, 0, -1))
    along, centre, against = (exposure.discount @ np.tril(each, -1) for each in flows)
    mean = centre + (along + against - 2 * centre) / (2 * max(reach, 1) ** 2)
    trend = np.maximum(along, against) - mean
    return np.sqrt((trend * (trend > exposure.negligible)) ** 2 + reach**2 * exposure.noise_variance)


def _on_survivors(exposure: Exposure, charge: Floats, confidence: float, margin_moves: bool) -> Floats:
    """Likewise in the paper's model: the state is each cohort's log survivors, regressed on last year's.

    X is lognormal and L log-linear in the state, so the margin moves in proportion to the value. In a
    year in which X is near or below 0, X is normal and L linear.
    """
    cohorts, years = exposure.cohorts, exposure.years
    uncertain_value = (exposure.liabilities[:-1] - exposure.cash_flows.start.sum(axis=0)) * exposure.discount[:-1]
    per_hazard = np.divide(exposure.by_rate, cohorts.rates, out=np.zeros_like(cohorts.rates), where=cohorts.rates > 0)
    weights = np.diff(per_hazard, axis=0, append=0)  # today's value, per unit of log survivors at each year's end
    response = exposure.uncertainty.response(exposure.years)

    def step(year: int) -> Floats:
        """``[cohort, normal]``: the year's hazard, per unit of the surprises of all years."""
        moves = cohorts.rates[year, :, None, None] * cohorts.loadings[year][:, None, :] * response[year, None, :, None]
        return moves.reshape(len(moves), -1)

    noise = np.cumsum(cohorts.rates**2 * cohorts.noise, axis=0)
    after = reduce(np.add, map(step, range(years)))
    inherited, excess, margin = np.zeros(weights.shape[1]), np.zeros(years), 0.0
    for year in reversed(range(years)):
        held = weights[year] + inherited
        before, noise_before = (after - step(year), noise[year - 1]) if year else (0 * after, 0 * noise[0])
        known = before @ before.T + np.diag(noise_before)
        scale = 1 / np.sqrt(np.where(known.diagonal() > 0, known.diagonal(), 1))
        precision = np.linalg.pinv(known * np.outer(scale, scale), 1e-11, hermitian=True)
        inherited = scale * (precision @ (scale * (before @ (held @ after) + noise_before * held)))
        unexplained = held @ after - inherited @ before
        noise_left = (held - inherited) ** 2 @ noise_before + held**2 @ (noise[year] - noise_before)

        variance = float(unexplained @ unexplained + noise_left)
        variance *= variance > exposure.negligible**2
        ahead = TwoMoments(uncertain_value[year] + margin, variance, exposure.premiums[year + 1])
        excess[year] = ahead.tail(confidence) - ahead.mean
        cost = margin_moves * excess[year] * charge[year] / (1 + charge[year])
        inherited *= 1 + (cost / ahead.mean if ahead.is_lognormal else 0)
        after, margin = before, margin + cost
    return excess


def by_shock(exposure: Exposure, book: Book, *, cost_of_capital: float = 0.06, as_published: bool = False) -> Margin:
    """Simplification A1: each SCR is a 25% fall in death rates, charged without the risk-free rate (eq. 14).

    As published, every future SCR keeps the extra survivors of a shock made today.
    """
    shock = Shock(mortality=-A1_SHOCK)
    scr, left_out = later_losses(book, exposure.curve, (shock, "life"), (Shock(mortality=A1_SHOCK), "life"))
    if left_out.max() > exposure.negligible:
        note(
            "Margin A1 is for a fall in death rates, so it holds nothing for the contracts that lose when those rise. "
            "margin=recursive covers both."
        )
    if as_published:
        selected = book.losing_by_longer_lives(exposure.curve, A1_SHOCK)
        shocked, best = (selected.cash_flows(shock=each).yearly_liabilities(exposure.curve) for each in (shock, None))
        scr = unless_rounding(shocked - best, best)
    return _charged(exposure, scr, np.full(book.years, cost_of_capital))


def in_proportion(exposure: Exposure, scr: float, *, cost_of_capital: float = 0.06) -> Margin:
    """Simplification A3: each future SCR is today's share of that year's best estimate (eq. 15-16)."""
    shares = run_off(exposure.liabilities[:-1], "Margin A3", "margin=recursive")
    return _charged(exposure, scr * shares, _charge(exposure, cost_of_capital))


def _charge(exposure: Exposure, cost_of_capital: float) -> Floats:
    """g for each year: the cost of capital on top of the forward rate."""
    return cost_of_capital + exposure.discount[:-1] / exposure.discount[1:] - 1


def _charged(exposure: Exposure, scr: Floats, charge: Floats) -> Margin:
    """Eq. 12."""
    discount = exposure.discount[:-1]
    return Margin(scr, np.cumsum((charge * scr * discount)[::-1])[::-1] / discount)
