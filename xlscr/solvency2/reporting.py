"""The reporting templates for the balance sheet, own funds and the requirements, in the codes of EIOPA's data model
2.8.2. Rows that xlscr never fills are left out."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Floats, by_case, unless_rounding
from xlscr.basis.assets import AssetKind, Assets
from xlscr.basis.other_business import Line
from xlscr.solvency2.own_funds import Tiers
from xlscr.solvency2.position import Position
from xlscr.solvency2.underwriting import GROSS, NET

_ASSET_ROWS = {
    "R0030": ("Intangible assets", "intangible"),
    "R0040": ("Deferred tax assets", ""),
    "R0060": ("Property, plant and equipment for own use", "own_use_property equipment"),
    "R0070": ("Investments", "R0080 R0090 R0100 R0130 R0180 R0190 R0200 R0210"),
    "R0080": ("Property", "property"),
    "R0090": ("Holdings in related undertakings", ""),
    "R0100": ("Equities", "R0110 R0120"),
    "R0110": ("Equities, listed", ""),
    "R0120": ("Equities, unlisted", "equity_type1 equity_type2"),
    "R0130": ("Bonds", "R0140 R0150 R0160 R0170"),
    "R0140": ("Government bonds", "government_eea government_other supranational"),
    "R0150": ("Corporate bonds", "covered corporate"),
    "R0160": ("Structured notes", "structured_note"),
    "R0170": ("Collateralised securities", "securitisation"),
    "R0180": ("Collective investment undertakings", "fund"),
    "R0190": ("Derivatives", "derivative"),
    "R0200": ("Deposits other than cash equivalents", "deposit"),
    "R0210": ("Other investments", "other"),
    "R0220": ("Assets held for unit-linked contracts", ""),
    "R0230": ("Loans and mortgages", "loan defaulted_loan mortgage policy_loan"),
    "R0270": ("Reinsurance recoverables", "R0310 R0340"),
    "R0310": ("Recoverables, life and health", "R0320 R0330"),
    "R0320": ("Recoverables, health", ""),
    "R0330": ("Recoverables, life", ""),
    "R0340": ("Recoverables, unit-linked", ""),
    "R0350": ("Deposits to cedants", "cedant_deposit"),
    "R0360": ("Insurance and intermediaries receivables", "receivable overdue_receivable"),
    "R0370": ("Reinsurance receivables", "reinsurance_receivable"),
    "R0380": ("Other receivables", "other_receivable"),
    "R0410": ("Cash and cash equivalents", "cash"),
    "R0500": ("Total assets", "R0030 R0040 R0060 R0070 R0220 R0230 R0270 R0350 R0360 R0370 R0380 R0410"),
}
"""Each with the kinds of asset in it, or the rows that it adds up."""
_LIABILITY_ROWS = {
    "R0600": ("Technical provisions, life and health", "R0610 R0650"),
    "R0610": ("Technical provisions, health", "R0630 R0640"),
    "R0630": ("Best estimate, health", ""),
    "R0640": ("Risk margin, health", ""),
    "R0650": ("Technical provisions, life", "R0670 R0680"),
    "R0670": ("Best estimate, life", ""),
    "R0680": ("Risk margin, life", ""),
    "R0690": ("Technical provisions, unit-linked", "R0710 R0720"),
    "R0710": ("Best estimate, unit-linked", ""),
    "R0720": ("Risk margin, unit-linked", ""),
    "R0780": ("Deferred tax liabilities", ""),
    "R0790": ("Derivatives", ""),
    "R0850": ("Subordinated liabilities", "R0870"),
    "R0870": ("Subordinated, in basic own funds", ""),
    "R0880": ("Other liabilities", ""),
    "R0900": ("Total liabilities", "R0600 R0690 R0780 R0790 R0850 R0880"),
}
_ROW_OF_KIND = {kind: row for row, (_, parts) in _ASSET_ROWS.items() for kind in parts.split() if kind.islower()}
_LIFE = (Line.WITH_PROFIT, Line.UNIT_LINKED, Line.OTHER_LIFE)
_PROVISION_COLUMNS: dict[str, tuple[tuple[Line, ...], bool | None]] = {
    "C0020 with-profit": ((Line.WITH_PROFIT,), None),
    "C0030 unit-linked": ((Line.UNIT_LINKED,), None),
    "C0040 without options": ((Line.UNIT_LINKED,), False),
    "C0050 with options": ((Line.UNIT_LINKED,), True),
    "C0060 other life": ((Line.OTHER_LIFE,), None),
    "C0070 without options": ((Line.OTHER_LIFE,), False),
    "C0080 with options": ((Line.OTHER_LIFE,), True),
    "C0150 life total": (_LIFE, None),
    "C0160 health": ((Line.HEALTH,), None),
    "C0170 without options": ((Line.HEALTH,), False),
    "C0180 with options": ((Line.HEALTH,), True),
    "C0210 health total": ((Line.HEALTH,), None),
}
_SPLIT_BY_OPTIONS = ("C0030", "C0060", "C0160")


def template(columns: Sequence[str], rows: Iterable[Sequence[Any]], label: str = "item") -> pd.DataFrame:
    """A row that is short ends in blanks."""
    width = len(columns) + 2
    cells = [[*row, *[np.nan] * (width - len(row))] for row in rows]
    return pd.DataFrame(cells, columns=["row", label, *columns], dtype=object)


def rows_of(assets: Assets) -> Any:
    """Each holding's row in S.02.01. What is owed on one is a liability."""
    rows = np.array([_ROW_OF_KIND[kind.name.lower()] for kind in AssetKind])[assets.kind]
    cases = (
        (assets.unit_linked, "R0220"),
        (assets.in_fund, "R0180"),
        (assets.value < 0, np.where(rows == "R0190", "R0790", "R0880")),
        (assets.participation, "R0090"),
        (assets.listed & (rows == "R0120"), "R0110"),
    )
    return by_case(cases, rows)


def s0201(position: Position, margins: Floats) -> pd.DataFrame:
    """``margins`` are the risk margins by line."""
    assets, items, provisions = position.formula.assets, position.items, position.provisions
    assert assets is not None
    found: dict[Any, Any] = pd.Series(assets.value).groupby(rows_of(assets)).sum().to_dict()
    for lines, recoverables, best, margin in (
        ((Line.HEALTH,), "R0320", "R0630", "R0640"),
        ((Line.WITH_PROFIT, Line.OTHER_LIFE), "R0330", "R0670", "R0680"),
        ((Line.UNIT_LINKED,), "R0340", "R0710", "R0720"),
    ):
        rows = provisions.of(*lines)
        found |= {recoverables: provisions.adjusted @ rows, best: provisions.best_estimate @ rows}
        found[margin] = margins[list(lines)].sum()
    found |= {"R0040": items.deferred_tax_asset, "R0780": position.deferred_tax_liability, "R0870": items.subordinated}
    found |= {"R0790": 0.0 - found.get("R0790", 0), "R0880": items.other_liabilities - found.get("R0880", 0)}
    every = _ASSET_ROWS | _LIABILITY_ROWS

    def value(row: str) -> float:
        return float(found.get(row, 0) + sum(value(part) for part in every[row][1].split() if part in every))

    lines_of_sheet = [(row, label, value(row)) for row, (label, _) in every.items()]
    excess = "R1000", "Excess of assets over liabilities", value("R0500") - value("R0900")
    return template(["C0010 value"], [*lines_of_sheet, excess])


def s1201(position: Position, margins: Floats) -> pd.DataFrame:
    provisions, columns = position.provisions, []
    for name, (lines, options) in _PROVISION_COLUMNS.items():
        rows = provisions.of(*lines) & (True if options is None else provisions.has_options == options)
        parts = provisions.best_estimate, provisions.recoverables, provisions.adjusted, provisions.net
        values = [float(each @ rows) for each in parts]
        margin = float(margins[list(lines)].sum())
        totals = [margin, values[0] + margin, values[3] + margin, float(provisions.discretionary @ rows)]
        columns.append(
            ([np.nan] * 4 if name.startswith(_SPLIT_BY_OPTIONS) else values)
            + (totals if options is None else [np.nan] * 4)
        )
    labels = {
        "R0030": "Gross best estimate",
        "R0040": "Recoverables before adjustment",
        "R0080": "Recoverables after adjustment",
        "R0090": "Best estimate less recoverables",
        "R0100": "Risk margin",
        "R0200": "Technical provisions",
        "R0210": "The same less recoverables",
        "R0250": "Future discretionary benefits",
    }
    by_row = zip(labels.items(), zip(*columns, strict=True), strict=True)
    return template(list(_PROVISION_COLUMNS), ([*names, *cells] for names, cells in by_row))


def s2301(position: Position) -> pd.DataFrame:
    items, basic, scr, mcr = position.items, position.basic, position.scr, position.minimum.mcr
    reserve, nothing = basic.unrestricted - items.share_capital, [np.nan] * 5
    by_tier = {
        ("R0010", "Ordinary share capital"): Tiers(items.share_capital),
        ("R0130", "Reconciliation reserve"): Tiers(reserve),
        ("R0140", "Subordinated liabilities"): Tiers(0, basic.restricted, basic.tier2, items.subordinated_tier3),
        ("R0160", "Net deferred tax assets"): Tiers(tier3=position.net_tax_asset),
        ("R0290", "Basic own funds"): basic,
        ("R0400", "Ancillary own funds"): Tiers(tier2=items.ancillary_funds),
        ("R0500", "Available for the SCR"): position.available,
        ("R0510", "Available for the MCR"): Tiers(*astuple(basic)[:3]),
        ("R0540", "Eligible for the SCR"): position.for_scr,
        ("R0550", "Eligible for the MCR"): position.for_mcr,
    }
    return template(
        (
            "C0010 total",
            "C0020 tier 1 unrestricted",
            "C0030 tier 1 restricted",
            "C0040 tier 2",
            "C0050 tier 3",
            "C0060",
        ),
        [
            *([*names, tiers.total, *astuple(tiers)] for names, tiers in by_tier.items()),
            ("R0580", "SCR", scr),
            ("R0600", "MCR", mcr),
            ("R0620", "Ratio to the SCR", position.for_scr.total / (scr or np.nan)),
            ("R0640", "Ratio to the MCR", position.for_mcr.total / (mcr or np.nan)),
            ("R0700", "Excess of assets over liabilities", *nothing, position.excess),
            ("R0720", "Foreseeable dividends", *nothing, items.foreseeable_dividends),
            ("R0730", "Other basic own fund items", *nothing, items.share_capital + position.net_tax_asset),
            ("R0760", "Reconciliation reserve", *nothing, reserve),
        ],
    )


def s2501(position: Position) -> pd.DataFrame:
    formula, add_on = position.formula, position.items.capital_add_on
    modules, intangibles = {"non_life": np.zeros(2)} | formula.modules, np.full(2, formula.intangibles)
    pairs = {
        ("R0010", "Market risk"): modules["market"],
        ("R0020", "Counterparty default risk"): modules["default"],
        ("R0030", "Life underwriting risk"): modules["life"],
        ("R0040", "Health underwriting risk"): modules["health"],
        ("R0050", "Non-life underwriting risk"): modules["non_life"],
        ("R0060", "Diversification"): unless_rounding(
            formula.basic_scr - intangibles - sum(modules.values()), formula.basic_scr
        ),
        ("R0070", "Intangible asset risk"): intangibles,
        ("R0100", "Basic SCR"): formula.basic_scr,
    }
    single = {
        ("R0130", "Operational risk"): formula.operational,
        ("R0140", "Absorbed by technical provisions"): 0.0 - formula.absorbed,
        ("R0150", "Absorbed by deferred taxes"): 0.0 - position.tax_relief,
        ("R0200", "SCR before add-on"): position.scr - add_on,
        ("R0210", "Capital add-on"): add_on,
        ("R0220", "SCR" if formula.assets else "SCR, partial"): position.scr,
        ("R0460", "Future discretionary benefits"): position.provisions.discretionary.sum(),
    }
    return template(
        ("C0030 net", "C0040 gross", "C0100 value"),
        [
            *([*names, each[NET], each[GROSS]] for names, each in pairs.items()),
            *([*names, np.nan, np.nan, each] for names, each in single.items()),
        ],
    )


def s2801(position: Position) -> pd.DataFrame:
    minimum = position.minimum
    cells = (
        ("R0200", "Linear MCR, life", 0, minimum.linear_life),
        ("R0210", "With-profit, guaranteed", 1, minimum.guaranteed),
        ("R0220", "With-profit, discretionary", 1, minimum.discretionary),
        ("R0230", "Unit-linked", 1, minimum.unit_linked),
        ("R0240", "Other life and health", 1, minimum.other),
        ("R0250", "Capital at risk", 2, minimum.capital_at_risk),
        ("R0300", "Linear MCR", 3, minimum.linear),
        ("R0310", "SCR" if position.formula.assets else "SCR, partial", 3, minimum.scr),
        ("R0320", "MCR cap", 3, minimum.cap),
        ("R0330", "MCR floor", 3, minimum.floor),
        ("R0340", "Combined MCR", 3, minimum.combined),
        ("R0350", "Absolute floor", 3, minimum.regime.minimum_mcr),
        ("R0400", "MCR", 3, minimum.mcr),
    )
    columns = ("C0040 result", "C0050 net best estimate", "C0060 net capital at risk", "C0070 value")
    return template(columns, ([row, label, *[np.nan] * at, value] for row, label, at, value in cells))
