"""What a Complementary Identification Code says of a holding: Regulation (EU) 2023/894, Annex VI."""

import re
from typing import Any

from xlscr.basis.assets import AssetKind
from xlscr.inputs.assets.columns import ANY_GOVERNMENT
from xlscr.inputs.cells.countries import EEA_OR_OECD
from xlscr.inputs.cells.numbers import CellProblemError, shown

_KINDS: dict[str, int] = {
    code: kind
    for kind, codes in {
        ANY_GOVERNMENT: "1",
        AssetKind.SUPRANATIONAL: "12",
        AssetKind.CORPORATE: "2",
        AssetKind.COVERED: "26 27",
        AssetKind.EQUITY_TYPE2: "3",
        AssetKind.FUND: "4",
        AssetKind.STRUCTURED_NOTE: "5",
        AssetKind.SECURITISATION: "6",
        AssetKind.CASH: "71 72",
        AssetKind.DEPOSIT: "73 74 79",
        AssetKind.CEDANT_DEPOSIT: "75",
        AssetKind.LOAN: "8",
        AssetKind.POLICY_LOAN: "86",
        AssetKind.PROPERTY: "91 92 94 99",
        AssetKind.OWN_USE_PROPERTY: "93 96",
        AssetKind.EQUIPMENT: "95",
        AssetKind.OTHER: "09",
        AssetKind.DERIVATIVE: "A B C D E F",
    }.items()
    for code in codes.split()
}
DOUBTS = {
    "12": "a supranational bond is taken to be exempt, as those of listed bodies are. If it is not, give its kind",
    "13 14 16 19": "this is taken for its central government's debt. If it is not listed or guaranteed so, give "
    "kind corporate",
    "22": "a convertible is charged as a plain bond, without its equity risk. To charge it yourself, give kind "
    "structured_note",
    "84": "a mortgage is charged as a loan. If it meets Article 191, give kind mortgage, and its collateral",
}


def cic_of(cell: Any) -> str:
    code = str(cell).strip().upper()
    if not re.fullmatch(r"[A-Z]{2}[0-9A-F][0-9]", code) or not (code[2:] in _KINDS or code[2] in _KINDS):
        raise CellProblemError(f"{shown(cell)} is not a CIC. Give two letters and a category, such as DE21 or XT72.")
    return code


def is_listed(code: str) -> bool:
    return code[:2] not in ("", "XL", "XT")


def kind_of(code: str, country: str) -> int:
    """A share is of type 1 by the country of its listing; where the code leaves that open, by its issuer's."""
    if code[2] == "3" and (country if code[:2] == "XV" else code[:2]) in EEA_OR_OECD:
        return AssetKind.EQUITY_TYPE1
    return _KINDS[code[2:]] if code[2:] in _KINDS else _KINDS[code[2]]
