"""Business that the user's own system projects: its values, and its losses under each shock."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from xlscr.arrays import Flags, Floats, Ints, Objects
from xlscr.basis.counterparties import Counterparties
from xlscr.basis.portfolio import Origin

LAPSE_RISKS = ("lapse_up", "lapse_down", "mass_lapse")
UNDERWRITING_SHOCKS = ("mortality", "longevity", "disability", "expense", "revision", *LAPSE_RISKS, "catastrophe")
MARKET_SHOCKS = (
    *("interest_up", "interest_down", "equity_type1", "equity_type2", "property", "spread"),
    *("currency_up", "currency_down", "concentration", "default"),
)
AMOUNTS = (
    *("best_estimate", "discretionary", "capital_at_risk", "earned_premium", "previous_premium", "expenses"),
    *("recoverables", "recoverables_duration", "risk_mitigation"),
)


class Line(IntEnum):
    WITH_PROFIT = 0
    UNIT_LINKED = 1
    OTHER_LIFE = 2
    HEALTH = 3


@dataclass(frozen=True, eq=False)
class OtherBusiness:
    """``amounts`` are by row, and ``losses`` ``[gross or net, row]``: before and after discretionary benefits are cut.

    ``run_off[row, time]`` is the share that is left at the times 0, 1, ...
    """

    ids: Objects
    line: Ints
    currency: Objects
    has_options: Flags
    amounts: Mapping[str, Floats]
    losses: Mapping[str, Floats]
    run_off: Floats
    reinsurers: Counterparties
    origin: Origin

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def at_own_risk(self) -> Floats:
        """The best estimate net of reinsurance, where no units move with it."""
        return (self.amounts["best_estimate"] - self.amounts["recoverables"]) * (self.line != Line.UNIT_LINKED)

    def left(self, years: int) -> Floats:
        """The run-off over so many years."""
        return padded(self.run_off, years)

    def total(self, amount: str, years: int = 1, rows: Flags | bool = True) -> Floats:
        """Of all rows or of some, at the times 0, 1, ..."""
        return (self.amounts[amount] * rows) @ self.left(years)

    def loss(self, shock: str, rows: Flags | bool = True) -> Floats:
        """Today's, gross and net."""
        return (self.losses[shock] * rows).sum(axis=1)

    def first_of(self, rows: Flags, column: str) -> str:
        return self.origin.first_of(rows, column)


def padded(by_time: Floats, years: int) -> Floats:
    """Cut, or continued with zeros, along the last axis."""
    found = np.zeros((*by_time.shape[:-1], years))
    found[..., : by_time.shape[-1]] = by_time[..., :years]
    return found


def _nothing() -> OtherBusiness:
    texts, figures, whole = np.zeros(0, dtype=object), np.zeros(0), np.zeros(0, dtype=np.int64)
    losses = dict.fromkeys((*UNDERWRITING_SHOCKS, *MARKET_SHOCKS), np.zeros((2, 0)))
    nobody, amounts = Counterparties(texts, figures, figures), dict.fromkeys(AMOUNTS, figures)
    return OtherBusiness(
        texts, whole, texts, whole > 0, amounts, losses, np.zeros((0, 1)), nobody, Origin("", whole, {})
    )


NO_OTHER_BUSINESS = _nothing()
