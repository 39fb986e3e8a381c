"""The part of a mixed portfolio that a method covers."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from xlscr.arrays import Flags
from xlscr.basis.portfolio import PENSIONS, Portfolio
from xlscr.basis.shapes import on_steps
from xlscr.experience.annuitants import not_covered
from xlscr.valuation.cache import recall
from xlscr.valuation.case import Case

_Case = TypeVar("_Case", bound=Case)
_MOST_NAMED = 8


@dataclass(frozen=True, eq=False)
class Part:
    """Some ``rows`` of the ``whole``, and ``what`` they are."""

    whole: Portfolio
    rows: Flags
    what: str

    @property
    def is_proper(self) -> bool:
        """Neither all rows nor none."""
        return bool(self.rows.any() and not self.rows.all())

    def of(self, case: _Case) -> _Case:
        """With no rows it is the whole case, so that the method itself says why it does not run."""
        if not self.is_proper:
            return case
        part = recall(("part", self.whole, self.what), lambda: self.whole.part(np.flatnonzero(self.rows)))
        return case.with_inputs(portfolio=part)

    def __str__(self) -> str:
        ids, count = self.whole.ids[self.rows], self.whole.count
        if self.rows.all():
            return "the whole portfolio"
        named = f" {'They are' if len(ids) > 1 else 'It is'} {', '.join(ids)}." * (len(ids) <= _MOST_NAMED)
        share = (
            f"{len(ids):,} of the {len(count):,} rows, with {count[self.rows].sum():,.0f} of {count.sum():,.0f} lives"
        )
        return f"{self.what}: {share}.{named}".removesuffix(".")


def for_poisson_gamma(case: Case) -> Part:
    portfolio = case.portfolio
    ruled_out = np.any([rows for rows, *_ in not_covered(replace(portfolio, terms=on_steps(portfolio.terms, 1)))], 0)
    return Part(portfolio, ~ruled_out, "the annuities on one life that cannot lapse and have a whole count")


def for_demographic_profit(case: Case) -> Part:
    terms, has_rate = case.portfolio.terms, case.settings.technical_rate is not None
    rows = (terms.partner_share == 0) & (has_rate | ~np.isnan(terms.technical_rate))
    return Part(case.portfolio, rows, "the contracts on one life" + " that have a technical_rate" * (not has_rate))


def for_longevity(case: Case) -> Part:
    """The pensions that every method covers; if there are none, all pensions."""
    narrowest = for_poisson_gamma(case)
    pensions = Part(case.portfolio, np.isin(case.portfolio.terms.product, PENSIONS), "the pensions")
    return narrowest if narrowest.rows.any() else pensions


def for_technical_values(case: Case) -> Part:
    return Part(case.portfolio, ~np.isin(case.portfolio.terms.product, PENSIONS), "the contracts that are no pensions")
