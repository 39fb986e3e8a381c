"""The reporting templates for market, default and life risk: S.26.01 to S.26.03."""

from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Flags, Floats, unless_rounding
from xlscr.basis.assets import BUILDINGS, EQUITIES, AssetKind, Treatment
from xlscr.solvency2 import spread
from xlscr.solvency2.aggregation import StandardFormula
from xlscr.solvency2.interest import DIRECTIONS
from xlscr.solvency2.life import RISKS
from xlscr.solvency2.market import INFRASTRUCTURE, LASTING, Market
from xlscr.solvency2.position import Position
from xlscr.solvency2.reporting import template
from xlscr.solvency2.underwriting import GROSS, NET, worst

_COLUMNS = (
    *("C0020 assets", "C0030 liabilities", "C0040 assets shocked", "C0050 liabilities shocked, net"),
    *("C0060 net SCR", "C0070 liabilities shocked, gross", "C0080 gross SCR"),
)
_LIFE_ROWS = {
    "mortality": ("R0100", "Mortality risk"),
    "longevity": ("R0200", "Longevity risk"),
    "disability": ("R0300", "Disability-morbidity risk"),
    "lapse": ("R0400", "Lapse risk"),
    "lapse_up": ("R0410", "Increase in lapse rates"),
    "lapse_down": ("R0420", "Decrease in lapse rates"),
    "mass_lapse": ("R0430", "Mass lapse"),
    "expense": ("R0500", "Life expense risk"),
    "revision": ("R0600", "Revision risk"),
    "catastrophe": ("R0700", "Life catastrophe risk"),
}
_EQUITY_ROWS = {"1": "R0210 R0221 R0230 R0231 R0240", "2": "R0250 R0261 R0270 R0271 R0280"}
_BLANK, _NAMES_SHOWN = np.full(2, np.nan), 10


def _cells(
    scr: Floats = _BLANK, assets: Any = np.nan, fall: Any = 0, owed: Any = np.nan, rise: Floats = _BLANK
) -> list[float]:
    return [assets, owed, assets - fall, owed + rise[NET], scr[NET], owed + rise[GROSS], scr[GROSS]]


def _totals(rows: tuple[str, str], total: Floats, parts: list[Floats]) -> list[list[Any]]:
    diversification = unless_rounding(total - np.sum(parts, axis=0), total)
    return [[rows[0], "Diversification", *_cells(diversification)], [rows[1], "Total", *_cells(total)]]


def s2603(position: Position) -> pd.DataFrame:
    """Recoverables are the only assets that a life shock moves."""
    formula, rows = position.formula, []
    recoverables = position.recoverables if len(formula.reinsurance.reinsurers) else np.nan
    for risk, labels in _LIFE_ROWS.items():
        loss = formula.scenarios[risk]
        relief = float(np.subtract(*formula.module.gross_and_net(risk)).sum()) if risk in RISKS else 0.0
        is_valued = risk in RISKS or (risk == "disability" and formula.other.loss(risk).any())
        rows.append(
            [*labels, *(_cells(loss, recoverables, -relief, formula.bel, loss + relief) if is_valued else _cells(loss))]
        )
    parts = [formula.scenarios[risk] for risk in formula.sub_risks]
    return template(_COLUMNS, [*rows, *_totals(("R0800", "R0900"), formula.modules["life"], parts)], "risk")


def s2601(position: Position, market: Market) -> pd.DataFrame:
    assets, other, risks = market.assets, market.other, market.sub_risks
    owed, is_bond = position.formula.bel, spread.bonds_and_loans(assets, market.regime)

    def shocked(rows: Flags, losses: Floats, shock: str = "") -> list[float]:
        """Some holdings, with the liabilities where these have a loss of their own."""
        fall, rise = losses @ rows, other.loss(shock) if shock else np.zeros(2)
        return _cells(np.maximum(fall + rise, 0), assets.value @ rows, fall, owed * rise.any(), rise)

    def alone(rows: Flags, losses: Floats) -> list[float]:
        return _cells(_BLANK, assets.value @ rows, losses @ rows)

    rows: list[list[Any]] = [["R0100", "Interest rate risk", *_cells(risks["interest"])]]
    rows += [
        [row, f"Interest rates {each}", *_interest(position, market, each)]
        for row, each in (("R0110", "down"), ("R0120", "up"))
    ]
    rows.append(["R0200", "Equity risk", *_cells(risks["equity"])])
    equities, losses = assets.of(*EQUITIES) | (assets.entered("equity") > 0), market.equity_losses
    plain = equities & ~np.isin(assets.treatment, INFRASTRUCTURE)
    for number, held in (("1", market.is_type1), ("2", plain & ~market.is_type1)):
        total, *parts = _EQUITY_ROWS[number].split()
        rows.append([total, f"Type {number} equities", *shocked(held, losses, f"equity_type{number}")])
        for row, each in zip(parts, (Treatment.ORDINARY, *LASTING), strict=True):
            rows.append(
                [
                    row,
                    f"Type {number}, {each.name.lower().replace('_', '-')}",
                    *alone(held & (assets.treatment == each), losses),
                ]
            )
    for row, each in zip(("R0291", "R0292"), INFRASTRUCTURE, strict=True):
        rows.append(
            [row, each.name.capitalize().replace("_", " "), *shocked(equities & (assets.treatment == each), losses)]
        )
    buildings = assets.of(*BUILDINGS) | (assets.entered("property") > 0)
    loans = is_bond | assets.of(AssetKind.STRUCTURED_NOTE)
    rows += [
        ["R0300", "Property risk", *shocked(buildings, market.property_losses, "property")],
        ["R0400", "Spread risk", *_cells(risks["spread"])],
        ["R0410", "Bonds and loans", *shocked(loans, market.spread_losses, "spread")],
        [
            "R0420",
            "Credit derivatives",
            *shocked(assets.of(AssetKind.DERIVATIVE) & (assets.entered("spread") > 0), market.spread_losses),
        ],
        ["R0450", "Securitisations", *shocked(assets.of(AssetKind.SECURITISATION), market.spread_losses)],
        ["R0500", "Concentrations", *_cells(risks["concentration"], market.concentration.exposure.sum(), np.nan)],
        ["R0600", "Currency risk", *_cells(risks["currency"])],
        *(
            [row, f"Foreign currencies {each}", *_currency(market, each)]
            for row, each in (("R0610", "up"), ("R0620", "down"))
        ),
    ]
    return template(_COLUMNS, [*rows, *_totals(("R0700", "R0800"), market.scr, list(risks.values()))], "risk")


def _interest(position: Position, market: Market, direction: str) -> list[float]:
    gross = market.book.gross.rise(market.curve, market.shocked_curve(direction))
    moved = np.concatenate([np.zeros(0, dtype=np.int64), *market.bonds.rows.values()])
    fall = (
        market.bond_losses[direction].sum()
        + market.assets.entered("interest").sum()
        + market.book_losses[direction]
        - gross
    )
    held, rise = (
        market.assets.value[moved].sum() + position.recoverables,
        gross + market.other.loss(f"interest_{direction}"),
    )
    return _cells(market.interest[direction], held, fall, position.formula.bel, rise)


def _currency(market: Market, direction: str) -> list[float]:
    """The currencies for which this direction counts. Entered charges are under a fall."""
    at, other = DIRECTIONS.index(direction), market.other
    names = [name for name, both in market.by_currency.items() if worst(both) == at]
    entered = market.assets.entered("currency").sum() * at
    fall = sum(market.currency_shock(name) * market.held_in(name).sum() for name in names) * (2 * at - 1) + entered
    rise = sum((market.currency_liability_loss(direction, name) for name in names), np.zeros(2))
    scr = sum((market.by_currency[name][at] for name in names), np.full(2, entered))
    held, owed = sum(market.held_in(name).sum() for name in names), other.at_own_risk @ np.isin(other.currency, names)
    return _cells(scr, held, fall, owed, rise)


def s2602(formula: StandardFormula) -> pd.DataFrame:
    default, blank = formula.default, [np.nan] * 4
    first, second, total = default.type1, float(default.type2.sum()), formula.modules["default"]
    largest = [at for at in np.argsort(-first.losses, kind="stable")[:_NAMES_SHOWN].tolist() if first.losses[at]]
    names: list[list[Any]] = [[first.names[at], first.losses[at], first.probabilities[at]] for at in largest]
    losses = {name: default.losses_given_default @ rows for name, (rows, _) in default.type2_kinds.items()}
    kinds = {
        "overdue": ("R0310", "Overdue intermediaries"),
        "defaulted": ("R0315", "Defaulted loans"),
        "other": ("R0320", "Other type 2"),
    }
    if formula.regime.defaulted_loan_floor is None:
        del kinds["defaulted"]
    rows = [
        ["R0100", "Type 1 exposures", *blank, first.scr],
        *(
            [f"R0{110 + 10 * at}", f"Single name {at + 1}", *(names[at] if at < len(names) else ())]
            for at in range(_NAMES_SHOWN)
        ),
        ["R0300", "Type 2 exposures", *blank, second],
        *([*labels, np.nan, losses[name]] for name, labels in kinds.items()),
        ["R0330", "Diversification", *blank, unless_rounding(total[GROSS] - first.scr - second, total[GROSS])],
        ["R0400", "Total", *blank[1:], total[NET], total[GROSS]],
    ]
    columns = (
        "C0020 name",
        "C0050 loss given default",
        "C0060 probability of default",
        "C0070 net SCR",
        "C0080 gross SCR",
    )
    return template(columns, rows)
