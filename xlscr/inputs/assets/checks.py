"""What each holding is, the rules between a list's columns, and what may not be as its user meant."""

import re

import numpy as np
import pandas as pd

from xlscr.arrays import Flags, distinct
from xlscr.basis.assets import BONDS_AND_LOANS, EQUITIES, GOVERNMENTS, NOT_COVERED, NOTES, AssetKind, Assets, Treatment
from xlscr.inputs.assets import cic
from xlscr.inputs.assets.columns import ANY_GOVERNMENT, FLOATING
from xlscr.inputs.assets.values import Columns, Listed
from xlscr.inputs.cells.countries import EEA, SUPRANATIONAL
from xlscr.notes import note, warn

_BONDS = (*GOVERNMENTS, AssetKind.SUPRANATIONAL, AssetKind.COVERED, AssetKind.CORPORATE)
_SHARES = (AssetKind.EQUITY_TYPE1, AssetKind.EQUITY_TYPE2)
WITH_INTEREST = (*BONDS_AND_LOANS, AssetKind.MORTGAGE, AssetKind.POLICY_LOAN, *NOTES)
_ON_DEMAND = (AssetKind.DEPOSIT, AssetKind.POLICY_LOAN)
_NAMED = (*BONDS_AND_LOANS, *_SHARES, AssetKind.CASH, AssetKind.CEDANT_DEPOSIT, *NOT_COVERED)
_RATED = tuple(each for each in BONDS_AND_LOANS if each not in (AssetKind.GOVERNMENT_EEA, AssetKind.SUPRANATIONAL))
_TOTAL = re.compile(r"\b(sub-?)?(totals?|totaal|totale|sum|somme|suma)\b|summe\b|\bgesamt|\bergebnis\b", re.IGNORECASE)


def settle(listed: Listed, home: str) -> None:
    """Fill in ``kind`` and ``currency``, or refuse."""
    given, sound = listed.given, listed.records.reading.sound(listed.records.rows)
    by_code, country = np.isnan(given["kind"]) & (given["cic"] != ""), given["country"]
    first, group = distinct(pd.factorize(each)[0] for each in (given["cic"], country))
    found = [cic.kind_of(given["cic"][row], country[row]) if given["cic"][row] else np.nan for row in first.tolist()]
    kind = np.where(by_code, np.array(found, dtype=float)[group], given["kind"])
    is_open, is_known = kind == ANY_GOVERNMENT, np.array([len(each) == 2 for each in country])
    in_eea, is_shared = (pd.Series(country, dtype=object).isin(each).to_numpy() for each in (EEA, SUPRANATIONAL))
    own = np.where(in_eea, AssetKind.GOVERNMENT_EEA, AssetKind.GOVERNMENT_OTHER)
    given["kind"] = kind = np.where(is_open, np.where(is_shared, AssetKind.SUPRANATIONAL, own), kind)
    given["by_code"], is_government = by_code, np.isin(kind, GOVERNMENTS)
    if not listed.has("currency"):
        note(f"{listed.records.grid.source} has no column currency, so all holdings are in {home}.")
        given["currency"] = np.full(len(kind), home, dtype=object)
    named = "cic" if listed.has("cic") and not listed.has("kind") else "kind"
    rules = [
        (named, np.isnan(kind), "this is blank, but every holding needs its kind or its CIC. Fill it in."),
        ("market_value", np.isnan(given["market_value"]), "this is blank. Fill it in, or delete the row."),
        (
            "market_value",
            _subtotals(given),
            "this is the total of the rows beside it, which would count twice. Delete it; if it is a holding, give its "
            "cic.",
        ),
        ("currency", given["currency"] == "", f"this is blank. Fill it in, such as {home}."),
        (
            "country",
            is_government & ~is_known & (is_open | (country != "")),
            "a government bond needs its issuer's country. Give its two letters, such as FR.",
        ),
        (
            "country",
            is_government & is_known & (kind != own),
            "this contradicts the kind: is it in the EEA? Correct one.",
        ),
        (
            "market_value",
            (given["market_value"] < 0) & ~np.isin(kind, (AssetKind.CASH, AssetKind.DERIVATIVE)),
            "only cash and derivatives can be negative. Put a debt into the setting other_liabilities.",
        ),
    ]
    for name, faulty, problem in rules:
        listed.refuse(faulty & sound, name, problem)
    _check_risks(listed, sound & ~np.isnan(kind) & (given["unit_linked"] != 1), named)
    listed.finish()


def _subtotals(given: Columns) -> Flags:
    """Rows that are called a total, and equal the sum of some rows just above or below them."""
    value, found = np.nan_to_num(given["market_value"]), np.zeros(len(given["id"]), dtype=bool)
    bare = np.flatnonzero((given["cic"] == "") & (given["rating"] == "") & np.isnan(given["maturity"]) & (value > 0))
    texts = (" ".join(each) for each in zip(*(given[name][bare] for name in ("id", "name", "issuer")), strict=True))
    found[bare] = [bool(_TOTAL.search(each)) for each in texts]
    so_far = np.cumsum(value * ~found)
    sums, slack = np.sort(np.append(0, so_far)), 1e-4 * value
    ends = so_far + np.array([[-1], [1]]) * value
    return found & (np.searchsorted(sums, ends - slack) < np.searchsorted(sums, ends + slack)).any(axis=0)


def _check_risks(listed: Listed, rows: Flags, named: str) -> None:
    """Of the holdings at the insurer's own risk."""
    given, kind = listed.given, listed.given["kind"]
    uncovered, treatment = np.isin(kind, NOT_COVERED), np.nan_to_num(given["treatment"])
    is_equity, is_exempt = np.isin(kind, EQUITIES), treatment == Treatment.EXEMPT
    listed.refuse(
        rows & uncovered & np.isnan(given["charge"]),
        named,
        lambda at: (
            f"{given['id'][at] or 'this'} is a {AssetKind(int(kind[at])).name.lower().replace('_', ' ')}, which xlscr "
            "does not cover. Give its capital charge in a column charge, and its sub-module in charged_risk."
        ),
    )
    rules = [
        (
            "charged_risk",
            (kind == AssetKind.DERIVATIVE) & (given["charge"] > 0) & np.isnan(given["charged_risk"]),
            "a derivative's charge needs its sub-module. Give interest, equity, property, spread or currency.",
        ),
        (
            "charge",
            ~uncovered & (given["charge"] > 0) & (listed.records.layout.constant("charge") is None),
            "xlscr calculates the charge of this kind. Clear it.",
        ),
        (
            "duration",
            np.isin(kind, WITH_INTEREST)
            & ~uncovered
            & ~np.isin(kind, _ON_DEMAND)
            & np.isnan(given["duration"])
            & np.isnan(given["maturity"]),
            "a bond or a loan needs its duration, or its maturity and coupon. Give one of the two.",
        ),
        (
            "maturity",
            np.isin(kind, BONDS_AND_LOANS)
            & (given["coupon_type"] == FLOATING)
            & (given["duration"] <= 1)
            & np.isnan(given["maturity"])
            & np.isnan(given["spread_duration"]),
            "a floater's spread risk runs to its maturity. Give that, or its spread_duration.",
        ),
        (
            "collateral",
            (kind == AssetKind.MORTGAGE) & np.isnan(given["collateral"]),
            "a mortgage needs the risk-adjusted value of its property. Give it, or use the kind loan.",
        ),
        ("nominal", np.isin(kind, WITH_INTEREST) & (given["nominal"] < 0), "this is negative. Correct or clear it."),
        (
            "treatment",
            (is_exempt & ~np.isin(kind, (*BONDS_AND_LOANS, AssetKind.CASH)))
            | (~is_equity & (treatment > 0) & (treatment <= Treatment.DURATION_BASED)),
            "this does not apply to this kind of holding. Clear it.",
        ),
    ]
    for name, faulty, problem in rules:
        listed.refuse(faulty & rows, name, problem)


def raise_doubts(assets: Assets, given: Columns) -> None:
    category, bonds = np.array([each[2:] for each in given["cic"]]), assets.of(*WITH_INTEREST)
    no_term, is_unrated = np.isnan(given["duration"]) & np.isnan(given["maturity"]), np.isnan(assets.issuers.step)
    is_unknown = is_unrated & np.isnan(assets.issuers.solvency_ratio) & (assets.treatment != Treatment.EXEMPT)
    copies = pd.DataFrame({name: given[name] for name in ("id", "market_value", "fund")}).duplicated().to_numpy()
    no_risk = (assets.duration == 0) & np.isnan(assets.maturity) & np.isnan(assets.spread_duration)
    doubts = [
        *(
            (note if codes == "12" else warn, "cic", given["by_code"] & np.isin(category, codes.split()), doubt)
            for codes, doubt in cic.DOUBTS.items()
        ),
        (
            warn,
            "id",
            copies & (given["id"] != ""),
            "an earlier row has this id and this value. If it is a copy, delete it",
        ),
        (
            warn,
            "issuer",
            assets.of(*_NAMED) & ~given["is_named"],
            "with no issuer it counts as a name of its own, which may hide a concentration. Fill it in",
        ),
        (
            warn,
            "coupon",
            bonds & np.isnan(given["duration"]) & np.isnan(given["coupon"]) & ~no_term & ~assets.floating,
            "with no coupon and no duration, all is taken to be paid at maturity. Give one of the two",
        ),
        (note, "duration", assets.of(*_ON_DEMAND) & no_term, "with no duration or maturity, it is repayable on demand"),
        (
            warn,
            "duration",
            bonds
            & ~assets.floating
            & np.isnan(assets.coupon)
            & np.isnan(assets.spread_duration)
            & (assets.duration <= 2)
            & (assets.maturity > np.where(assets.duration <= 1, 2, 3 * assets.duration + 1)),
            "so short a duration suggests a floater, whose spread risk runs to its maturity. If it is one, give "
            "coupon_type or spread_duration",
        ),
        (
            warn,
            "duration",
            (assets.duration > 1.05 * assets.maturity + 0.1) | (no_risk & assets.of(*_BONDS)),
            "this is 0, or beyond the maturity. Check that it is the modified duration, in years",
        ),
        (
            warn,
            "spread_duration",
            (assets.spread_duration < assets.duration / 2 - 0.5)
            | (assets.spread_duration > 1.05 * assets.maturity + 1),
            "this is far below the duration, or beyond the maturity. Check that it is in years",
        ),
        (
            warn,
            "step",
            np.abs(assets.issuers.step - given["rated_step"]) > 1,
            "the step counts, though the rating is far from it. Correct one",
        ),
        (
            warn,
            "maturity",
            assets.of(AssetKind.CASH) & (given["maturity"] > 0.25),
            "not used. A term deposit has the kind deposit",
        ),
        (
            note,
            "country",
            assets.of(*GOVERNMENTS) & (assets.country == ""),
            "with no country, the kind and the currency tell whether the bond is in its government's own currency",
        ),
        (
            warn if is_unrated.all() else note,
            "rating",
            assets.of(*_RATED) & is_unknown,
            "this is charged as unrated",
        ),
        (
            warn,
            "rating",
            assets.of(AssetKind.CASH, AssetKind.CEDANT_DEPOSIT) & is_unknown & (assets.value > 0),
            "unrated, it has the highest chance of default. Give the bank's rating, or its solvency_ratio",
        ),
        (note, "kind", assets.of(AssetKind.FUND), "a fund that is not looked through is charged as equity of type 2"),
        (
            note,
            "treatment",
            bonds & np.isin(assets.treatment, (Treatment.INFRASTRUCTURE_PROJECT, Treatment.INFRASTRUCTURE_CORPORATE)),
            "infrastructure debt is charged as any other, without its own lower stresses",
        ),
    ]
    for say, column, rows, doubt in doubts:
        if (rows := rows & ~assets.unit_linked).any():
            say(f"{assets.first_of(rows, column)}: {doubt}.")
