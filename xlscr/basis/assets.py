"""The insurer's holdings, column by column."""

from dataclasses import dataclass, replace
from enum import IntEnum, auto
from typing import Any

import numpy as np

from xlscr.arrays import Flags, Floats, Ints, Objects
from xlscr.basis.counterparties import Counterparties
from xlscr.basis.portfolio import Origin


class AssetKind(IntEnum):
    GOVERNMENT_EEA = 0
    GOVERNMENT_OTHER = auto()
    SUPRANATIONAL = auto()
    COVERED = auto()
    CORPORATE = auto()
    DEPOSIT = auto()
    LOAN = auto()
    DEFAULTED_LOAN = auto()
    EQUITY_TYPE1 = auto()
    EQUITY_TYPE2 = auto()
    FUND = auto()
    OTHER = auto()
    EQUIPMENT = auto()
    PROPERTY = auto()
    OWN_USE_PROPERTY = auto()
    CASH = auto()
    CEDANT_DEPOSIT = auto()
    REINSURANCE_RECEIVABLE = auto()
    MORTGAGE = auto()
    POLICY_LOAN = auto()
    RECEIVABLE = auto()
    OVERDUE_RECEIVABLE = auto()
    OTHER_RECEIVABLE = auto()
    INTANGIBLE = auto()
    STRUCTURED_NOTE = auto()
    SECURITISATION = auto()
    DERIVATIVE = auto()


class Treatment(IntEnum):
    """A lower charge, for which the insurer must meet conditions."""

    ORDINARY = 0
    STRATEGIC = auto()
    LONG_TERM = auto()
    DURATION_BASED = auto()
    INFRASTRUCTURE_PROJECT = auto()
    INFRASTRUCTURE_CORPORATE = auto()
    EXEMPT = auto()


GOVERNMENTS = (AssetKind.GOVERNMENT_EEA, AssetKind.GOVERNMENT_OTHER)
BONDS_AND_LOANS = tuple(each for each in AssetKind if each <= AssetKind.DEFAULTED_LOAN)
EQUITIES = tuple(each for each in AssetKind if AssetKind.EQUITY_TYPE1 <= each <= AssetKind.EQUIPMENT)
BUILDINGS = (AssetKind.PROPERTY, AssetKind.OWN_USE_PROPERTY)
NOTES = (AssetKind.STRUCTURED_NOTE, AssetKind.SECURITISATION)
NOT_COVERED = (*NOTES, AssetKind.DERIVATIVE)
"""Their charge is the user's own, in one of the ``CHARGED_RISKS``."""
CHARGED_RISKS = ("spread", "interest", "equity", "property", "currency")


@dataclass(frozen=True, eq=False)
class Assets:
    """Amounts are in the home currency, times in years, and a figure that was not given is NaN.

    ``issuers`` are the single names: groups, or else issuers. A government bond is ``domestic`` if it is in its
    country's own currency. A holding ``in_fund`` was found by looking through one. Each came from an
    ``origin[file]``.
    """

    ids: Objects
    kind: Ints
    treatment: Ints
    issuers: Counterparties
    value: Floats
    currency: Objects
    country: Objects
    domestic: Flags
    nominal: Floats
    coupon: Floats
    frequency: Floats
    floating: Flags
    maturity: Floats
    duration: Floats
    spread_duration: Floats
    collateral: Floats
    charge: Floats
    charged_risk: Ints
    listed: Flags
    participation: Flags
    unit_linked: Flags
    in_fund: Flags
    origin: tuple[Origin, ...]
    file: Ints

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def kind_names(self) -> Objects:
        return np.array([each.name.lower() for each in AssetKind])[self.kind]

    def of(self, *kinds: AssetKind) -> Flags:
        """Those held at the insurer's own risk."""
        return np.array([each in kinds for each in AssetKind])[self.kind] & ~self.unit_linked

    def plus(self, amount: float) -> "Assets":
        """With the holdings at the insurer's own risk in the same proportions, and worth so much more."""
        held = self.value[~self.unit_linked].sum()
        factor = np.where(self.unit_linked, 1, max(1 + amount / held, 0) if held > 0 else 1)
        amounts: dict[str, Any] = {
            name: getattr(self, name) * factor for name in ("value", "nominal", "collateral", "charge")
        }
        return replace(self, **amounts)

    def entered(self, risk: str) -> Floats:
        """The user's own charges for this risk."""
        return np.where(self.of(*NOT_COVERED) & (self.charged_risk == CHARGED_RISKS.index(risk)), self.charge, 0.0)

    def first_of(self, rows: Flags, column: str) -> str:
        return self.origin[self.file[np.argmax(rows)]].first_of(rows, column)
