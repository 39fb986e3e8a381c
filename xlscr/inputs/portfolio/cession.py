"""A portfolio's columns for reinsurance, checked against each other."""

from typing import Any

import numpy as np

from xlscr.arrays import Flags, Floats
from xlscr.basis.cession import Cession
from xlscr.basis.counterparties import Counterparties, single_names
from xlscr.basis.portfolio import PENSIONS, Portfolio, Product
from xlscr.inputs.counterparties import reinsurers
from xlscr.inputs.portfolio.values import ORIGINAL
from xlscr.inputs.records import Records
from xlscr.notes import note, warn

_PRICES = ("reinsurance_premium", "reinsurance_rate", "swap_premium")
_MOST_REINSURERS = 100


def settle_cession(sheet: Records, given: dict[str, Any], in_force: Flags) -> None:
    """Fill in ``ceded``, the share, and each row's ``reinsurer_step``."""
    given["ceded"] = np.zeros(len(in_force))
    if not any(map(sheet.has, ("ceded_share", "retention", *_PRICES))):
        return
    amount, has_retention = _amount(given), given["retention"] >= 0
    surplus = np.maximum(amount - given["retention"], 0) / np.where(amount > 0, amount, 1)
    given["ceded"] = np.nan_to_num(np.where(has_retention, surplus, given["ceded_share"]))
    cedes, prices = in_force & (given["ceded"] > 0), np.array([~np.isnan(given[name]) for name in _PRICES])
    has_price, is_pension = np.array([np.abs(given[name]) > 0 for name in _PRICES]), np.isin(given["product"], PENSIONS)
    rules = [
        ("retention", has_retention & (given["ceded_share"] > 0), "the row has a ceded_share too. Clear one."),
        (
            "reinsurance_premium",
            cedes & ~prices.any(axis=0),
            "reinsurance has a price. Give the yearly premium, or the word original, or 0 if it is paid up; or give "
            "reinsurance_rate or swap_premium.",
        ),
        (
            "ceded_benefits",
            cedes & (given["ceded_benefits"] == 1) & (is_pension | (given["product"] == Product.PURE_ENDOWMENT)),
            "this product pays nothing on death. Clear it.",
        ),
        *(
            (name, cedes & has_price[at] & has_price[:at].any(axis=0), "the row has another price too. Clear one.")
            for at, name in enumerate(_PRICES)
        ),
    ]
    for name, faulty, problem in rules:
        sheet.refuse(faulty & in_force, name, problem)
    parties = reinsurers(sheet, given, cedes)
    sheet.refuse(
        cedes & (single_names(parties.name)[1] > _MOST_REINSURERS),
        "reinsurer",
        f"there are more reinsurers than the limit of {_MOST_REINSURERS}. Name groups, not treaties.",
    )
    given["reinsurer_step"], given["reinsurer_solvency_ratio"] = parties.step, parties.solvency_ratio


def _amount(given: dict[str, Any]) -> Floats:
    return given["amount"] * np.nan_to_num(given["amount_factor"], nan=1)


def cession_of(given: dict[str, Any]) -> Cession | None:
    share, premium = given["ceded"], np.nan_to_num(given["reinsurance_premium"])
    if not (rows := np.flatnonzero(share)).size:
        return None
    first, name = single_names(given["reinsurer"][rows])
    reinsurer = np.zeros(len(share), dtype=np.int64)
    reinsurer[rows] = name
    parties = Counterparties(given["reinsurer"], given["reinsurer_step"], given["reinsurer_solvency_ratio"])
    by_rate = np.nan_to_num(given["reinsurance_rate"]) * share * _amount(given)
    return Cession(
        share=share,
        death_only=given["ceded_benefits"] == 1,
        original=premium == ORIGINAL,
        premium=(np.maximum(premium, 0) + by_rate) * (share > 0),
        swap=np.nan_to_num(given["swap_premium"]) * (share > 0),
        reinsurer=reinsurer,
        reinsurers=parties.take(rows[first]),
    )


def doubt_cession(portfolio: Portfolio, given: dict[str, Any]) -> None:
    terms, cedes = portfolio.terms, given["ceded"] > 0
    has_terms = (given["retention"] >= 0) | (given["ceded_share"] >= 0)
    for name in _PRICES:
        if (idle := ~(cedes if name == "reinsurance_premium" else has_terms) & (given[name] > 0)).any():
            warn(f"{portfolio.first_of(idle, name)}: not used, because the row cedes nothing. Give ceded_share.")
    if (idle := ~has_terms & (given["reinsurer"] != "")).any():
        warn(f"{portfolio.first_of(idle, 'reinsurer')}: not used, because the row cedes nothing. Give ceded_share.")
    saves = np.isin(terms.product, (Product.ENDOWMENT, Product.WHOLE_LIFE)) & np.isnan(given["ceded_benefits"])
    if (doubtful := cedes & saves & ((given["reinsurance_rate"] > 0) | (given["reinsurance_premium"] > 0))).any():
        warn(
            f"{portfolio.first_of(doubtful, 'ceded_benefits')}: the reinsurer also pays its share of maturities and "
            "surrenders. Give all to confirm that, or death for risk premiums."
        )
    original = cedes & (given["reinsurance_premium"] == ORIGINAL)
    if (doubtful := original & (given["ceded_benefits"] == 1) & (terms.product != Product.TERM)).any():
        warn(
            f"{portfolio.first_of(doubtful, 'ceded_benefits')}: the reinsurer gets its share of the whole premium, "
            "but pays for deaths alone. Give all, or a risk premium as reinsurance_rate."
        )
    if (swapped := cedes & (given["swap_premium"] > 0)).any():
        note(
            f"{portfolio.first_of(swapped, 'swap_premium')}: the fixed premiums are this factor on what today's best "
            "estimate expects. For a swap in force, work it out anew for each basis and date: the value of the agreed "
            "premiums over that of the ceded benefits."
        )
    if (alive := cedes & np.isin(terms.product, PENSIONS) & (given["reinsurance_premium"] > 0)).any():
        note(
            f"{portfolio.first_of(alive, 'reinsurance_premium')}: this is paid while the member lives, so the "
            "longevity risk that is ceded comes back. For a swap's fixed premiums, give swap_premium instead."
        )
