"""The columns that say who owes money, and how sound they are."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Flags, Floats, Objects, distinct
from xlscr.basis.counterparties import Counterparties, single_names
from xlscr.inputs.cells.ratings import step_of, steps_in
from xlscr.inputs.column_values import Bounds
from xlscr.inputs.named_columns import Column
from xlscr.inputs.records import Records
from xlscr.notes import note

SOLVENCY_RATIO = Column(
    "Of an unrated insurer or bank, such as 1.8; 1 for a bank that meets its capital requirements.",
    "",
    Bounds(0, 10, rate=True),
    units=("rate",),
    usual=(0.5, 10),
)
REINSURER_COLUMNS = {
    "reinsurer": Column("The reinsurer's name, or its group's.", "ruckversicherer, reassureur, riassicuratore"),
    "reinsurer_rating": Column("Its rating, such as AA-, or its credit quality step (unrated)."),
    "reinsurer_solvency_ratio": SOLVENCY_RATIO,
}


def ratings(records: Records, name: str) -> Objects:
    """As they were written, once they are understood."""

    def parse(cell: Any) -> str:
        steps_in(cell)
        return f"{cell:g}" if isinstance(cell, float) else str(cell).strip()

    found = records.values(name, parse, "", object)
    written = set(pd.unique(found))
    if name != "step" and "0" in written and not _are_steps(written - {"0"}):
        problem = "0 may be step 0, or a lookup that found nothing. Write AAA, or leave it blank."
        records.refuse(found == "0", name, problem)
    return found


def _are_steps(written: set[str]) -> bool:
    rated = [each for each in written if steps_in(each)]
    return bool(rated) and all(each[0].isdigit() for each in rated)


def steps(columns: Sequence[Objects]) -> Floats:
    """Each row's credit quality step, from the ratings in several columns."""
    first, group = distinct(pd.factorize(each)[0] for each in columns)
    return np.array([step_of(each[row] for each in columns) for row in first.tolist()], dtype=float)[group]


def reinsurers(records: Records, given: dict[str, Any], rows: Flags) -> Counterparties:
    """By row. A rating or a ratio holds for all of its reinsurer's ``rows``, and so need stand in one alone."""
    names = np.where(rows, given["reinsurer"], "")
    records.refuse(rows & (names == ""), "reinsurer", "reinsurance needs the reinsurer, for its default risk. Name it.")
    found, name = [], single_names(names)[1]
    for column in ("reinsurer_rating", "reinsurer_solvency_ratio"):
        own = np.where(rows, steps([given[column]]) if column == "reinsurer_rating" else given[column], np.nan)
        found.append(pd.Series(own).groupby(name).transform("first").to_numpy())
        records.refuse(
            np.abs(own - found[-1]) > 0, column, "an earlier row gives this reinsurer another. Make them equal."
        )
    if (unknown := (names != "") & np.isnan(found).all(axis=0)).any():
        note(
            f"{records.place(int(np.argmax(unknown)), 'reinsurer')}: with no reinsurer_rating or "
            "reinsurer_solvency_ratio, it has the highest chance of default."
        )
    return Counterparties(names, *found)
