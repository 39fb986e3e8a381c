"""The simplified capital requirements of Articles 91, 92 and 96."""

import numpy as np

from xlscr.arrays import Floats
from xlscr.basis.curve import Curve
from xlscr.basis.outlook import Outlook
from xlscr.basis.products import Kind
from xlscr.solvency2.life import LifeModule


def mortality(module: LifeModule) -> float:
    """Article 91. Its formula holds the survival to each year, so the capital at risk of that year holds none.

    The article has no rule for a duration that is not whole; its last year counts in part.
    """
    book, outlook = module.book, Outlook(module.book, module.curve)
    at_risk, insured, claims = np.zeros((3, book.years))
    for prospect in outlook.prospects():
        in_force, on_death = outlook.in_force(prospect.time), module.on_death(prospect)
        by_row = book.changes((in_force > 0) * prospect.in_force, (in_force > 0) * on_death)
        holding = (by_row > 0) @ book.holdings
        sums = in_force * on_death * (book.legs.kind >= Kind.ANNUITIES) * (book.legs.vests > prospect.time)
        at_risk[prospect.time] = by_row[by_row > 0].sum()
        insured[prospect.time], claims[prospect.time] = (
            holding @ sums,
            holding @ (sums * prospect.dying[book.legs.life]),
        )
    if claims.sum() <= 0:
        return 0.0
    q, years = claims.sum() / insured.sum(), np.arange(1.0, book.years + 1)
    counted = np.clip(_modified_duration(years, claims, module.curve) - years + 1, 0, 1)
    terms = at_risk * (1 - q) ** (years - 1) / (1 + module.curve.spot(years)) ** (years - 0.5)
    return float(module.regime.mortality_shock * q * counted @ terms)


def longevity(module: LifeModule) -> float:
    """Article 92, on the lives whose provision rises under the longevity shock."""
    book, portfolio = module.book, module.book.portfolio
    rows = book.of_losing_lives(module.gross_and_net("longevity")[0])
    if not rows.any():
        return 0.0
    insured = (rows * portfolio.count * portfolio.amount) @ book.mix * book.shapes.rate("amount_factor", 0)
    q = insured @ book.death_rates(0) / (insured.sum() or 1)
    flows = book.cash_flows(rows)
    duration = _modified_duration(flows.times, flows.by_time(slice(Kind.ANNUITIES, None)), module.curve)
    kept = max(book.by_row(module.leg_values)[rows].sum(), 0)
    return float(module.regime.longevity_shock * q * duration * 1.1 ** ((duration - 1) / 2) * kept)


def catastrophe(module: LifeModule) -> float:
    """Article 96."""
    return module.regime.catastrophe_shock * module.capital_at_risk()


def _modified_duration(times: Floats, payments: Floats, curve: Curve) -> float:
    values = payments * curve.discount(times)
    return float(times @ (values / (1 + curve.spot(times))) / (values.sum() or 1))
