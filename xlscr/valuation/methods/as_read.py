"""The inputs as they were read, to hold against their sources."""

import numpy as np
import pandas as pd

from xlscr.basis.life_table import SEXES
from xlscr.inputs.summaries import control_totals
from xlscr.notes import note
from xlscr.valuation.results import Results, table

_MATURITIES = np.arange(1.0, 61)


class AsRead(Results):
    """The inputs as the other functions see them: the portfolio's control totals, q by age, or the spot rates."""

    @table("Control totals")
    def totals(self) -> pd.DataFrame:
        """To hold against the source system. Amounts are times the count; premiums on the tariff are left out."""
        return control_totals(self._case.portfolio)

    @table("Death probabilities")
    def mortality(self) -> pd.DataFrame:
        """By age, in the first projection year, after the table was closed. Charts draw a blank as 0."""
        read = self._case.table
        if read.shelf and not read.shelf.has_default:
            read = next(iter(read.shelf.named.values()))
            note(f"Of the named tables, the death probabilities as read are those of {read.source}.")
        first = min(span[0] for sex in range(len(SEXES)) if (span := read.age_range(sex)))
        ages = np.arange(first, read.oldest_age + 1)
        q = dict(zip(SEXES, read.q[:, read.entry, ages], strict=True))
        logs = {f"log10_{sex}": np.log10(np.where(each > 0, each, np.nan)) for sex, each in q.items()}
        return pd.DataFrame({"age": ages, **q, **logs})

    @table("Spot rates")
    def spots(self) -> pd.DataFrame:
        """Annually compounded, for 1 to 60 years."""
        return pd.DataFrame({"maturity": _MATURITIES, "spot": self._curve.spot(_MATURITIES)})

    @table("Summary")
    def summary(self) -> pd.DataFrame:
        """The control totals."""
        return self.totals()
