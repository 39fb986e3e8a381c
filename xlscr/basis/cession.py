"""What a portfolio passes on to reinsurers, and what it pays them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from xlscr.arrays import Flags, Floats, Ints, sum_by_group
from xlscr.basis.counterparties import Counterparties, single_names


@dataclass(frozen=True, eq=False)
class Cession:
    """By row: the ``share`` of the benefits that is ceded, or of those on ``death_only``, and the ``reinsurer``'s place
    among the ``reinsurers``.

    The price is the same share of the policy's premiums, on ``original`` terms; or a yearly ``premium`` for each life
    in force; or fixed premiums of ``swap`` times the ceded benefits that are expected.
    """

    share: Floats
    death_only: Flags
    original: Flags
    premium: Floats
    swap: Floats
    reinsurer: Ints
    reinsurers: Counterparties

    @classmethod
    def joined(cls, parts: Sequence["Cession"]) -> "Cession":
        """A reinsurer keeps the rating of the first part that has it."""
        everyone = Counterparties.joined([each.reinsurers for each in parts])
        (first, name), starts = single_names(everyone.name), np.cumsum([0, *(len(each.reinsurers) for each in parts)])
        columns = {own.name: np.concatenate([getattr(each, own.name) for each in parts]) for own in fields(cls)[:-2]}
        reinsurer = np.concatenate([name[each.reinsurer + start] for each, start in zip(parts, starts, strict=False)])
        return cls(**columns, reinsurer=reinsurer, reinsurers=everyone.take(first))

    def none_of(self, rows: int) -> "Cession":
        """For so many rows that cede nothing."""
        columns: dict[str, Any] = {
            name: np.zeros(rows, each.dtype) for name, each in vars(self).items() if name != "reinsurers"
        }
        return replace(self, **columns)

    def take(self, rows: Ints) -> "Cession":
        columns: dict[str, Any] = {name: each[rows] for name, each in vars(self).items() if name != "reinsurers"}
        return replace(self, **columns)


def by_cover(cession: Cession | None, gross: Floats, net: Floats) -> Floats:
    """From a figure by row, its total with all reinsurance, and then without each reinsurer in turn."""
    ceded = sum_by_group(cession.reinsurer, gross - net, len(cession.reinsurers)) if cession else np.zeros(0)
    return net.sum() + np.append(0, ceded)
