"""The paper's comparison of six cases, by portfolio size and valuation time (section 3.3, Figures 1 to 3)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from xlscr.basis.book import Book
from xlscr.basis.curve import Curve
from xlscr.basis.engine import Shock
from xlscr.basis.outlook import later_losses
from xlscr.errors import NoSolutionError
from xlscr.experience.annuitants import Annuitants
from xlscr.experience.capital import needed_capital
from xlscr.experience.deaths import Deaths
from xlscr.experience.updating import Belief
from xlscr.jobs import afford

SHOCK, COST_OF_CAPITAL = 0.25, 0.06


def standard_formula(book: Book, curve: Curve, time: int = 0) -> tuple[float, float]:
    """Section 3.1, as shares of the BEL: the 25% shock, and a margin whose first year is not discounted."""
    bel = book.cash_flows().liabilities(curve)[min(time, book.years)]
    if bel <= 0:
        raise NoSolutionError(f"There is no ratio to the best estimate at time {time}, since that is not positive.")
    scr = later_losses(book, curve, (Shock(mortality=-SHOCK), "life"))[0, time:]
    discount = curve.yearly_discount(book.years)[time:-1]
    return float(scr[0] / bel), float(COST_OF_CAPITAL * scr @ discount / discount[0] / bel)


def cases(
    book: Book,
    curve: Curve,
    belief: Belief,
    *,
    sizes: Sequence[int],
    times: Sequence[int],
    confidence: float,
    paths: int,
    seed: int,
) -> pd.DataFrame:
    """Capital over the BEL under R1 and R3. ``sizes`` are the lives at the outset."""
    everyone = Annuitants.of(book, curve)
    afford("The six cases", 5 * len(sizes) * len(times) * paths * everyone.q.size * 4e-8)
    rows = []
    for time in times:
        standard = sum(standard_formula(book, curve, time))
        for size in sizes:
            as_table, *table_experience = everyone.resized(size).later(time, 1.0)
            as_shock, *shock_experience = everyone.resized(size).later(time, 1 - SHOCK)
            models = {
                "b": (as_table, Deaths("gamma", 1, belief)),
                "c": (as_table, Deaths("bayes", 1, belief.updated(*table_experience))),
                "d": (as_shock, Deaths("bayes", 1, belief.updated(*shock_experience))),
                "e": (as_table, Deaths("poisson")),
                "f": (as_table, Deaths("poisson", 1 - SHOCK)),
            }
            found = {rule: {"rule": rule, "lives": size, "time": time, "a": standard} for rule in ("R1", "R3")}
            errors = dict.fromkeys(found, 0.0)
            for case, (group, deaths) in models.items():
                needs = needed_capital(group, deaths, horizon=None, paths=paths, seed=seed)
                for rule, row in found.items():
                    capital, bel = needs[rule].quantile(confidence), group.bel or np.nan
                    row[case], errors[rule] = capital.value / bel, max(errors[rule], capital.standard_error / bel)
            rows += [row | {"largest_standard_error": errors[rule]} for rule, row in found.items()]
    return pd.DataFrame(rows).sort_values(["rule", "lives", "time"])
