"""What a portfolio passes on to reinsurers, and what it pays them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlscr.arrays import Flags, Floats, Ints, sum_by_group
from xlscr.basis.counterparties import Counterparties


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

    def take(self, rows: Ints) -> "Cession":
        columns: dict[str, Any] = {name: each[rows] for name, each in vars(self).items() if name != "reinsurers"}
        return replace(self, **columns)


def by_cover(cession: Cession | None, gross: Floats, net: Floats) -> Floats:
    """From a figure by row, its total with all reinsurance, and then without each reinsurer in turn."""
    ceded = sum_by_group(cession.reinsurer, gross - net, len(cession.reinsurers)) if cession else np.zeros(0)
    return net.sum() + np.append(0, ceded)
