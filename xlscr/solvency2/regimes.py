"""The rules as data. Each parameter is also a setting of the same name, which overrides it."""

from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any

import numpy as np

from xlscr.arrays import Floats
from xlscr.basis.correlations import Correlations
from xlscr.solvency2.asset_rules import MARKET_DOWN, DefaultRules, FundRules, MarketRules, Points, Rows, rule

REVIEW_APPLIES = date(2027, 1, 30)

LIFE_CORRELATIONS = Correlations(
    ("mortality", "longevity", "disability", "expense", "revision", "lapse", "catastrophe"),
    (
        (1, -0.25, 0.25, 0.25, 0, 0, 0.25),
        (-0.25, 1, 0, 0.25, 0.25, 0.25, 0),
        (0.25, 0, 1, 0.5, 0, 0, 0.25),
        (0.25, 0.25, 0.5, 1, 0.5, 0.5, 0.25),
        (0, 0.25, 0, 0.5, 1, 0, 0),
        (0, 0.25, 0, 0.5, 0, 1, 0.25),
        (0.25, 0, 0.25, 0.25, 0, 0.25, 1),
    ),
)
MODULE_CORRELATIONS = Correlations(
    ("market", "default", "life", "health"),
    ((1, 0.25, 0.25, 0.25), (0.25, 1, 0.25, 0.25), (0.25, 0.25, 1, 0.25), (0.25, 0.25, 0.25, 1)),
)


def _yearly(percentages: str, last: tuple[float, float]) -> Points:
    """For the maturities 1, 2, ..., and from there in a line to a last point."""
    return (*((float(year), round(float(each) / 100, 6)) for year, each in enumerate(percentages.split(), 1)), last)


@dataclass(frozen=True, eq=False)
class Regime(FundRules, DefaultRules, MarketRules):
    """The defaults are Solvency II until 29 January 2027. Articles are those of Delegated Regulation (EU) 2015/35.

    ``sources`` names where a parameter comes from instead, and ``unconfirmed`` those that could
    not be read in a copy of the legal text. ``currency`` is that of ``minimum_mcr``.
    """

    name: str = "sii"
    sources: tuple[tuple[str, str], ...] = ()
    unconfirmed: tuple[str, ...] = (
        *("minimum_mcr", "equity_correlation", "concentration_step_by_ratio", "derivative_loss"),
        "mortgage_collateral_factor",
    )
    currency: str = "EUR"

    mortality_shock: float = rule(0.15, "Article 137")
    longevity_shock: float = rule(0.2, "Article 138")
    expense_shock: float = rule(0.1, "Article 140")
    expense_inflation_shock: float = rule(0.01, "Article 140")
    revision_shock: float = rule(0.03, "Article 141")
    lapse_up_shock: float = rule(0.5, "Article 142(2)")
    lapse_down_shock: float = rule(0.5, "Article 142(3)")
    lapse_down_limit: float = rule(0.2, "Article 142(3)")
    mass_lapse_shock: float = rule(0.4, "Article 142(6)(b)")
    catastrophe_shock: float = rule(0.0015, "Article 143")
    life_correlations: Correlations = rule(LIFE_CORRELATIONS, "Article 136")
    module_correlations: Correlations = rule(MODULE_CORRELATIONS, "Directive 2009/138/EC, Annex IV")
    non_life_correlations: Rows = rule(((0.25, 0.5, 0, 0),), "Directive 2009/138/EC, Annex IV")
    health_catastrophe_correlation: float = rule(0.25, "Article 144")
    operational_premium_factor: float = rule(0.04, "Article 204")
    operational_growth_threshold: float = rule(1.2, "Article 204")
    operational_provision_factor: float = rule(0.0045, "Article 204")
    operational_cap: float = rule(0.3, "Article 204")
    operational_expense_factor: float = rule(0.25, "Article 204")
    mcr_guaranteed_factor: float = rule(0.037, "Article 251")
    mcr_discretionary_factor: float = rule(0.052, "Article 251")
    mcr_unit_linked_factor: float = rule(0.007, "Article 251")
    mcr_provision_factor: float = rule(0.021, "Article 251")
    mcr_risk_factor: float = rule(0.0007, "Article 251")
    mcr_floor: float = rule(0.25, "Article 248")
    mcr_cap: float = rule(0.45, "Article 248")
    minimum_mcr: float = rule(4_000_000.0, "Directive 2009/138/EC, Article 129")
    cost_of_capital: float = rule(0.06, "Article 39")
    time_factor: float = rule(1.0, "Article 37")
    time_factor_floor: float = rule(1.0, "Article 37")
    interest_up: Points = rule(
        _yearly("70 70 64 59 55 52 49 47 44 42 39 37 35 34 33 31 30 29 27 26", (90, 0.2)), "Article 166"
    )
    interest_down: Points = rule(
        _yearly("75 65 56 50 46 42 39 36 33 31 30 29 28 28 27 28 28 28 29 29", (90, 0.2)), "Article 167"
    )
    interest_up_minimum: float | None = rule(0.01, "Article 166")
    interest_up_shift: Points = rule(((1, 0),), "Article 166")
    interest_down_shift: Points = rule(((1, 0),), "Article 167")
    interest_floor: Points | None = rule(None, "Article 167")
    ufr_shock: float | None = rule(None, "Articles 166 and 167")

    def time_factors(self, years: int) -> Floats:
        """What the SCR of the times 0, 1, ... counts for in the risk margin."""
        return np.maximum(self.time_factor ** np.arange(years), self.time_factor_floor)

    def risk_margin(self, scr: Floats, discount: Floats) -> float:
        """Article 37 (Wu, eq. 4.14), on the SCRs and the discount factors of the times 0, 1, ..."""
        return float(self.cost_of_capital * (self.time_factors(len(scr)) * np.maximum(scr, 0)) @ discount[1:])

    def source(self, parameter: str) -> str:
        return dict(self.sources).get(parameter, PARAMETERS[parameter])

    def amended(self, name: str, source: str, *, confirmed: tuple[str, ...] = (), **changes: Any) -> "Regime":
        sources = tuple((each, f"{PARAMETERS[each]}, {source}" if "amended" in source else source) for each in changes)
        doubtful = tuple(each for each in (*self.unconfirmed, *changes) if each not in confirmed)
        return replace(self, name=name, sources=(*self.sources, *sources), unconfirmed=doubtful, **changes)

    def doubting(self, *rules: type) -> "Regime":
        """For rules that are taken to be unchanged, though the regime's own text was not seen."""
        return replace(self, unconfirmed=(*self.unconfirmed, *(each.name for part in rules for each in fields(part))))


_ARTICLES = {each.name: each.metadata["article"] for each in fields(Regime) if each.metadata}
_LATER = {each.name for part in (MarketRules, DefaultRules, FundRules) for each in fields(part)}
PARAMETERS: dict[str, str] = dict(sorted(_ARTICLES.items(), key=lambda item: item[0] in _LATER))

_SII = Regime()
_SII_2027 = _SII.doubting(MarketRules).amended(
    "sii2027",
    "as amended by Regulation 2026/269",
    confirmed=("cost_of_capital", "time_factor_floor", "symmetric_adjustment_limit"),
    cost_of_capital=0.0475,
    time_factor=0.96,
    time_factor_floor=0.5,
    interest_up=_yearly(
        "61 53 49 46 45 41 37 34 32 30 30 30 30 29 28 28 27 26 26 25 25 24 24 23 22 22 21 21 20 20 "
        "20 20 20 20 20 20 21 21 21 21 21 21 21 21 21 21 21 21 21 21",
        (90, 0.2),
    ),
    interest_down=_yearly(
        "58 51 44 40 40 38 37 38 39 40 41 42 43 44 45 47 48 49 49 50 49 50 51 51 52 52 53 53 53 53 "
        "53 53 54 54 54 54 55 55 56 57 57 58 59 61 62 62 63 64 64 65",
        (90, 0.2),
    ),
    interest_up_shift=_yearly(
        "2.14 1.86 1.72 1.61 1.58 1.44 1.30 1.19 1.12 1.05 1.05 1.05 1.05 1.02 0.98 0.98 0.95 0.91 0.91 0.88 "
        "0.87 0.85 0.82 0.80 0.78 0.76 0.74 0.72 0.70 0.69 0.70 0.71 0.71 0.71 0.71 0.72 0.72 0.72 0.73 0.73 "
        "0.74 0.74 0.75 0.75 0.75 0.75 0.75 0.74 0.74 0.73",
        (60, 0),
    ),
    interest_down_shift=_yearly(
        "1.16 0.99 0.83 0.74 0.71 0.67 0.63 0.62 0.61 0.61 0.60 0.60 0.59 0.58 0.57 0.56 0.55 0.54 0.52 0.50 "
        "0.49 0.49 0.48 0.48 0.47 0.46 0.45 0.44 0.42 0.41 0.40 0.39 0.37 0.36 0.35 0.34 0.33 0.32 0.31 0.30 "
        "0.29 0.28 0.27 0.26 0.25 0.23 0.22 0.21 0.19 0.18",
        (60, 0),
    ),
    interest_up_minimum=None,
    interest_floor=((7, -0.0125), (20, -0.00893)),
    ufr_shock=0.0015,
    market_correlations_down=MARKET_DOWN.changed({("interest", "spread"): 0.25}),
    symmetric_adjustment_limit=0.13,
    mortgage_loss_floor=0.05,
    defaulted_loan_floor=0.36,
)
_UK = (
    replace(_SII.doubting(MarketRules, DefaultRules, FundRules), currency="GBP")
    .amended(
        "uk",
        "SI 2023/1347, regulation 7B",
        confirmed=("cost_of_capital", "time_factor"),
        cost_of_capital=0.04,
        time_factor=0.9,
        time_factor_floor=0.25,
    )
    .amended("uk", "PRA Rulebook, Standard Formula 3D31.3", exempt_governments="uk")
    .amended("uk", "PRA Rulebook, Minimum Capital Requirement 3.2", confirmed=("minimum_mcr",), minimum_mcr=3_500_000.0)
)
_QIS4 = _SII.amended("qis4", "QIS4, TS.XI", mortality_shock=0.1, longevity_shock=0.25)
REGIMES = {regime.name: regime for regime in (_SII, _SII_2027, _UK, _QIS4)}


def regime_on(valuation_date: date | None) -> Regime:
    return _SII_2027 if valuation_date and valuation_date >= REVIEW_APPLIES else _SII
