"""The rules for market risk, counterparty default and own funds, as data. They are part of every regime."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from xlscr.arrays import Floats
from xlscr.basis.correlations import Correlations

Points = tuple[tuple[float, float], ...]
"""A function as (x, y) pairs: linear between them, and flat beyond."""
Rows = tuple[tuple[float, ...], ...]

MARKET_RISKS = ("interest", "equity", "property", "spread", "concentration", "currency")
SPREAD_BANDS = (0.0, 5.0, 10.0, 15.0, 20.0)
"""The durations at which the bands of a table of spread stresses begin."""


def on_points(points: Points, x: Floats) -> Floats:
    return np.interp(x, *np.array(points).T)


def rule(value: Any, article: str) -> Any:
    return field(default=value, metadata={"article": article})


def _in_percent(*rows: str) -> Rows:
    return tuple(tuple(round(float(each) / 100, 8) for each in row.replace("/", " ").split()) for row in rows)


def _by_step(percentages: str) -> Points:
    return tuple((float(step), each) for step, each in enumerate(_in_percent(percentages)[0]))


MARKET_UP = Correlations.of(
    MARKET_RISKS,
    {("equity", "property"): 0.75, ("equity", "spread"): 0.75, ("property", "spread"): 0.5}
    | {(risk, "currency"): 0.25 for risk in MARKET_RISKS[:4]},
)
MARKET_DOWN = MARKET_UP.changed({("interest", risk): 0.5 for risk in MARKET_RISKS[1:4]})

# For each step, and each band: the stress at the band's start, and what a year of duration adds.
_A, _BBB = "0/1.4 7/.7 10.5/.5 13/.5 15.5/.5", "0/2.5 12.5/1.5 20/1 25/1 30/.5"
_ORDINARY = _in_percent(
    "0/.9 4.5/.5 7/.5 9.5/.5 12/.5",
    "0/1.1 5.5/.6 8.5/.5 11/.5 13.5/.5",
    _A,
    _BBB,
    "0/4.5 22.5/2.5 35/1.8 44/.5 46.6/.5",
    *["0/7.5 37.5/4.2 58.5/.5 61/.5 63.5/.5"] * 2,
)
_UNRATED = _in_percent("0/3 15/1.7 23.5/1.2 29.5/1.2 35.5/.5")
_COVERED = _in_percent("0/.7 3.5/.5 6/.5 8.5/.5 11/.5", "0/.9 4.5/.5 7/.5 9.5/.5 12/.5")
_GOVERNMENT = _in_percent(
    *["0/0 " * 5] * 2,
    "0/1.1 5.5/.6 8.4/.5 10.9/.5 13.4/.5",
    _A,
    _BBB,
    *["0/4.5 22.5/2.5 35/1.8 44/.5 46.5/.5"] * 2,
)
_RATIO_TO_PROBABILITY = (
    *((0.75, 0.042), (0.95, 0.012), (1.0, 0.005), (1.22, 0.0024)),
    *((1.25, 0.002), (1.5, 0.001), (1.75, 0.0005), (1.96, 0.0001)),
)


@dataclass(frozen=True, eq=False)
class MarketRules:
    market_correlations_up: Correlations = rule(MARKET_UP, "Article 164")
    market_correlations_down: Correlations = rule(MARKET_DOWN, "Article 164")
    equity_type1_shock: float = rule(0.39, "Article 169")
    equity_type2_shock: float = rule(0.49, "Article 169")
    lasting_equity_shock: float = rule(0.22, "Articles 169 to 171a")
    infrastructure_project_shock: float = rule(0.3, "Article 169")
    infrastructure_project_adjustment: float = rule(0.77, "Article 169")
    infrastructure_corporate_shock: float = rule(0.36, "Article 169")
    infrastructure_corporate_adjustment: float = rule(0.92, "Article 169")
    symmetric_adjustment_limit: float = rule(0.1, "Article 172")
    equity_correlation: float = rule(0.75, "Article 168")
    property_shock: float = rule(0.25, "Article 174")
    exempt_governments: str = rule("eea", "Articles 180(2) and 187(3)")
    spread_ordinary: Rows = rule(_ORDINARY, "Article 176(3)")
    spread_unrated: Rows = rule(_UNRATED, "Article 176(4)")
    spread_covered: Rows = rule(_COVERED, "Article 180(1)")
    spread_government: Rows = rule(_GOVERNMENT, "Article 180(3)")
    spread_step_by_ratio: Points = rule(((0.75, 5), (0.95, 4), (1.22, 3), (1.75, 2), (1.96, 1)), "Article 180(4)")
    currency_shock: float = rule(0.25, "Article 188")
    krone_shock: float | None = rule(None, "Article 188(5)")
    concentration_threshold: Points = rule(_by_step("3 3 3 1.5"), "Article 185")
    concentration_factor: Points = rule(_by_step("12 12 21 27 73"), "Article 186")
    concentration_government_factor: Points = rule(_by_step("0 0 12 21 27 73"), "Article 187(4)")
    concentration_covered_threshold: float = rule(0.15, "Article 187(1)")
    concentration_property_threshold: float = rule(0.1, "Article 187(2)")
    concentration_property_factor: float = rule(0.12, "Article 187(2)")
    concentration_step_by_ratio: Points = rule(((0.95, 5), (1, 3.82), (1.22, 3), (1.75, 2), (1.96, 1)), "Article 182")


@dataclass(frozen=True, eq=False)
class DefaultRules:
    default_probability: Points = rule(_by_step("0.002 0.01 0.05 0.24 1.2 4.2"), "Article 199(2)")
    default_probability_by_ratio: Points = rule(_RATIO_TO_PROBABILITY, "Article 199(3)")
    default_probability_unrated: float = rule(0.042, "Article 199(9)")
    default_deviations: Points = rule(((0.07, 3), (0.2, 5)), "Article 200")
    default_correlation: float = rule(0.75, "Article 189")
    default_type2_factor: float = rule(0.15, "Article 202")
    default_overdue_factor: float = rule(0.9, "Article 202")
    reinsurance_loss: float = rule(0.5, "Articles 61 and 192(2)")
    derivative_loss: float = rule(0.9, "Article 192(3)")
    mortgage_collateral_factor: float = rule(0.8, "Article 192(4)")
    mortgage_loss_floor: float = rule(0.0, "Article 192(4)")
    defaulted_loan_floor: float | None = rule(None, "Article 192")


@dataclass(frozen=True, eq=False)
class FundRules:
    intangible_factor: float = rule(0.8, "Article 203")
    restricted_tier1_limit: float = rule(0.2, "Article 82(3)")
    tier3_limit: float = rule(0.15, "Article 82(1)")
    lower_tiers_limit: float = rule(0.5, "Article 82(1)")
    mcr_tier2_limit: float = rule(0.2, "Article 82(2)")
