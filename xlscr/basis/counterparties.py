"""Those who owe the insurer money, and how their names are told apart."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from xlscr.arrays import Floats, Ints, Objects

_LEGAL_FORM = re.compile(r"(?<=\w)\W+(sa|ag|se|plc|inc|ltd|limited|llc|nv|bv|spa|gmbh|corp|corporation)\W*$")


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


def party_key(name: str) -> str:
    """Capitals, accents, spaces, punctuation and a legal form at the end make no difference."""
    words = unicodedata.normalize("NFKD", name.casefold()).replace(".", "")
    return "".join(filter(str.isalnum, _LEGAL_FORM.sub("", words))) or name


def single_names(names: Objects) -> tuple[Ints, Ints]:
    """The first row of each name, and the name of each row."""
    numbers: dict[str, int] = {}
    of_spelling = {each: numbers.setdefault(party_key(each), len(numbers)) for each in dict.fromkeys(names)}
    name = np.fromiter(map(of_spelling.get, names), np.int64, len(names))
    return np.unique(name, return_index=True)[1], name
