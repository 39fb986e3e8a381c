"""The life underwriting shocks of Delegated Regulation (EU) 2015/35."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Assumptions


@dataclass(frozen=True)
class Shock:
    """``selective`` shocks count only the lives whose provision rises."""

    article: int
    description: str
    apply: Callable[[Assumptions], Assumptions]
    selective: bool = True


SHOCKS = {
    "longevity": Shock(138, "Death rates 20% lower for good", lambda best: replace(best, mortality_scale=0.8)),
    "mortality": Shock(137, "Death rates 15% higher for good", lambda best: replace(best, mortality_scale=1.15)),
    "catastrophe": Shock(
        143, "Death rates 0.15 points higher for one year", lambda best: replace(best, first_year_mortality=0.0015)
    ),
    "expense": Shock(
        140,
        "Expenses 10% higher, and their inflation 1 point higher",
        lambda best: replace(best, expense_scale=1.1, expense_inflation=best.expense_inflation + 0.01),
        selective=False,
    ),
}


def shock_loss(book: Book, curve: Curve, risk: str) -> float:
    """The rise in the best estimate under one shock. A gain counts as 0 (Article 83)."""
    shock = SHOCKS[risk]
    change = book.values(curve, shock.apply(book.best_estimate)) - book.values(curve)
    by_life = np.bincount(book.portfolio.life, change) if shock.selective else change.sum()
    return float(np.maximum(by_life, 0).sum())
