"""The simplified capital requirements of Articles 91, 92 and 96."""

import numpy as np

from xlscr.arrays import Floats
from xlscr.basis.cash_flows import CashFlows
from xlscr.basis.curve import Curve
from xlscr.basis.piece import Piece
from xlscr.basis.products import Kind
from xlscr.basis.thiele import prospects
from xlscr.solvency2.life import LifeModule, on_death


def mortality(module: LifeModule) -> float:
    """Article 91. Its formula holds the survival to each year, so the capital at risk of that year holds none.

    The article has no rule for a duration that is not whole; its last year counts in part.
    """
    book = module.book
    at_risk, insured, claims = book.later(_at_risk, module.curve, shocks=2)
    if claims.sum() <= 0:
        return 0.0
    q, years = claims.sum() / insured.sum(), np.arange(1.0, book.years + 1)
    counted = np.clip(_modified_duration(years, claims, module.curve) - years + 1, 0, 1)
    terms = at_risk * (1 - q) ** (years - 1) / (1 + module.curve.spot(years)) ** (years - 0.5)
    return float(module.regime.mortality_shock * q * counted @ terms)


def _at_risk(piece: Piece, curve: Curve) -> Floats:
    """By year, for the rows with capital at risk: that capital, their sums insured, and their expected claims."""
    legs, found = piece.legs, np.zeros((3, piece.years))
    for prospect in prospects(legs, piece.best_estimate, curve.discount(legs.times)):
        in_force, if_dead = piece.chances(prospect.time)[0], on_death(legs, prospect)
        by_row = piece.changes((in_force > 0) * prospect.in_force, (in_force > 0) * if_dead)
        sums = ((by_row > 0) @ piece.holdings) * in_force * if_dead
        sums *= (legs.kind >= Kind.ANNUITIES) & (legs.vests > prospect.time)
        found[:, prospect.time] = np.maximum(by_row, 0).sum(), sums.sum(), sums @ prospect.dying[legs.life]
    return found


def longevity(module: LifeModule) -> float:
    """Article 92, on the lives whose provision rises under the longevity shock."""
    book = module.book.losing_by_longer_lives(module.curve, module.regime.longevity_shock)
    insured, dying, flows = book.total("Article 92", _insured)
    if not insured:
        return 0.0
    duration = _modified_duration(flows.times, flows.by_time(slice(Kind.ANNUITIES, None)), module.curve)
    kept = max(flows.liabilities(module.curve)[0], 0)
    return float(module.regime.longevity_shock * dying / insured * duration * 1.1 ** ((duration - 1) / 2) * kept)


def _insured(piece: Piece) -> tuple[float, float, CashFlows]:
    """Of the rows that are held: their amounts, the part of those that dies in the first year, and their cash flows."""
    portfolio = piece.portfolio
    insured = (piece.is_held * portfolio.count * portfolio.amount) @ piece.mix * piece.shapes.rate("amount_factor", 0)
    return insured.sum(), insured @ piece.death_rates(0), piece.cash_flows()


def catastrophe(module: LifeModule) -> float:
    """Article 96."""
    return module.regime.catastrophe_shock * module.capital_at_risk()


def _modified_duration(times: Floats, payments: Floats, curve: Curve) -> float:
    values = payments * curve.discount(times)
    return float(times @ (values / (1 + curve.spot(times))) / (values.sum() or 1))
