"""Those who owe the insurer money, and how their names are told apart."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from xlscr.arrays import Floats, Ints, Objects


@dataclass(frozen=True, eq=False)
class Counterparties:
    """Row by row. ``step`` is the credit quality step, NaN if unrated; so is a ``solvency_ratio`` that is not known."""

    name: Objects
    step: Floats
    solvency_ratio: Floats

    def __len__(self) -> int:
        return len(self.name)

    @classmethod
    def joined(cls, parts: Sequence["Counterparties"]) -> "Counterparties":
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    def take(self, rows: Ints) -> "Counterparties":
        return Counterparties(self.name[rows], self.step[rows], self.solvency_ratio[rows])


def single_names(names: Objects) -> tuple[Ints, Ints]:
    """The first row of each name, and the name of each row. Capitals, spaces and punctuation make no difference."""
    codes, spellings = pd.factorize(names)
    keys = ["".join(filter(str.isalnum, each.casefold())) or each for each in spellings]
    name = pd.factorize(np.array(keys, dtype=object))[0][codes].astype(np.int64)
    return np.unique(name, return_index=True)[1].astype(np.int64), name
