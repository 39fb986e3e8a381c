"""The settings of the standard formula: what the user enters, and an override for each parameter of the regime."""

from dataclasses import dataclass
from typing import Any

from xlscr.basis.correlations import Correlations
from xlscr.inputs.column_values import Bounds
from xlscr.solvency2.asset_rules import MARKET_DOWN, MARKET_UP, Points, Rows
from xlscr.solvency2.regimes import LIFE_CORRELATIONS, MODULE_CORRELATIONS, REGIMES
from xlscr.valuation.declaring import (
    ASSET_PARAMETERS,
    BALANCE_SHEET,
    CORRELATION,
    MONEY,
    PARAMETERS,
    SHARE,
    SOLVENCY2,
    choice,
    rate,
    setting,
)
from xlscr.valuation.setting_types import Choice, Currency, Figures, Flag, Matrix, Number, PointList, SettingType

_RATES = PointList(Bounds(-0.2, 5, rate=True), "1:0.7, 20:0.26")
_BY_STEP = PointList(Bounds(0, 1, rate=True), "0:0.12, 2:0.21, 4:0.73")
_CHANCES = PointList(Bounds(0, 0.5, rate=True), "1:0.0001, 2:0.0005")
_STEPS, _FALL = PointList(Bounds(0, 6), "0.95:5, 1.96:1"), rate(0.13, 0.87)
_BANDS = "for each of five bands of duration, the stress at its start and what a year adds"


def _override(type: SettingType, help: str, group: str = PARAMETERS) -> Any:
    return setting(group, type, None, help, "the regime's")


def _for_assets(type: SettingType, help: str) -> Any:
    return _override(type, help, ASSET_PARAMETERS)


def _spreads(rows: int, whose: str) -> Any:
    return _for_assets(Figures(rows, 10, Bounds(0, 1, rate=True)), f"{whose}: {_BANDS}.")


def _amount(help: str) -> Any:
    return setting(BALANCE_SHEET, MONEY, 0.0, help)


@dataclass(frozen=True)
class Solvency2Settings:
    # fmt: off
    regime: str | None = setting(SOLVENCY2, Choice(tuple(REGIMES)), None,
        "Whose rules apply.", "sii2027 from 30 January 2027, else sii")
    own_funds: float | None = setting(SOLVENCY2, Number(Bounds(-1e15)), None,
        "Without assets: the eligible own funds, for the solvency ratio.")
    market_scr: float = setting(SOLVENCY2, MONEY, 0.0,
        "Without assets: the market risk module.")
    default_scr: float = setting(SOLVENCY2, MONEY, 0.0,
        "Without assets or reinsurance: the counterparty default module.")
    health_scr: float = setting(SOLVENCY2, MONEY, 0.0,
        "The health module, if other_business does not give its losses.")
    disability_scr: float = setting(SOLVENCY2, MONEY, 0.0,
        "The disability sub-module, if other_business does not give its loss.")
    non_life_scr: float = setting(SOLVENCY2, MONEY, 0.0,
        "A composite's non-life module, which xlscr does not calculate.")
    non_life_mcr: float = setting(SOLVENCY2, MONEY, 0.0,
        "The non-life part of the linear MCR.")
    capital_add_on: float = setting(SOLVENCY2, MONEY, 0.0,
        "What the supervisor adds to the SCR.")
    reinsurance: bool = setting(SOLVENCY2, Flag(), True,
        "Allow for the portfolio's reinsurance, in the standard formula and the internal model.")
    loss_absorption: float = setting(SOLVENCY2, MONEY, 0.0,
        "Without tax_rate: the adjustment for deferred taxes, as a positive amount that lowers the SCR.")
    operational: bool = setting(SOLVENCY2, Flag(), True,
        "Include operational risk in the SCR and the risk margin.")
    earned_premium: float | None = setting(SOLVENCY2, MONEY, None,
        "The portfolio's premiums of the last twelve months, for operational risk.", "those due in the coming year")
    previous_premium: float | None = setting(SOLVENCY2, MONEY, None,
        "Premiums earned in the twelve months before those.", "earned_premium")
    risk_margin_method: str = setting(SOLVENCY2, choice("full", "2", "3", "4"), "full",
        "Full projection, or EIOPA's method 2 (proportional), 3 (duration) or 4 (a share of the BEL).")
    risk_margin_share: float | None = setting(SOLVENCY2, rate(0, 0.5), None,
        "The share of the BEL in method 4.")

    currency: str = setting(BALANCE_SHEET, Currency(), "EUR",
        "The home currency: that of the accounts, the portfolio, the curve and every amount.")
    symmetric_adjustment: float | None = setting(BALANCE_SHEET, rate(-0.13, 0.13), None,
        "The published adjustment to the equity shocks, at the valuation date.", "0, with a warning")
    other_liabilities: float = _amount("All but technical provisions, subordinated debt and deferred taxes.")
    subordinated_tier1: float = _amount("Subordinated debt that is restricted tier 1.")
    subordinated_tier2: float = _amount("Subordinated debt of tier 2.")
    subordinated_tier3: float = _amount("Subordinated debt of tier 3.")
    ancillary_funds: float = _amount("Approved ancillary own funds of tier 2. They do not count for the MCR.")
    share_capital: float = _amount("Paid-in ordinary shares, for S.23.01. The rest is the reconciliation reserve.")
    foreseeable_dividends: float = _amount("They are taken off own funds.")
    tax_rate: float = setting(BALANCE_SHEET, rate(0, 0.7), 0.0,
        "The rate at which deferred taxes absorb a loss.")
    tax_equity: float | None = setting(BALANCE_SHEET, Number(Bounds(-1e15)), None,
        "Net assets in the tax accounts. The deferred tax liability is then tax_rate times the excess over them.")
    deferred_tax_liability: float = _amount("Instead of tax_equity: the liability itself.")
    deferred_tax_asset: float = _amount("The asset that you recognise. Net of the liability, it is tier 3.")
    tax_on_future_profits: float = _amount("Relief beyond the net liability, for which you can show future profits.")

    mortality_shock: float | None = _override(rate(0, 2), "The lasting rise in death rates.")
    longevity_shock: float | None = _override(SHARE, "The lasting fall in death rates.")
    expense_shock: float | None = _override(SHARE, "The rise in expenses.")
    expense_inflation_shock: float | None = _override(rate(0, 0.1), "The rise in expense inflation.")
    revision_shock: float | None = _override(rate(0, 0.9), "The rise in revisable pensions.")
    lapse_up_shock: float | None = _override(rate(0, 2), "The relative rise in lapse rates.")
    lapse_down_shock: float | None = _override(SHARE, "The relative fall in lapse rates.")
    lapse_down_limit: float | None = _override(SHARE, "The most by which a lapse rate falls.")
    mass_lapse_shock: float | None = _override(SHARE, "The share that leaves at once; 0.7 for group pension funds.")
    catastrophe_shock: float | None = _override(rate(0, 0.05), "What is added to q for one year.")
    life_correlations: Correlations | None = _override(Matrix(LIFE_CORRELATIONS), "Between the life sub-modules.")
    module_correlations: Correlations | None = _override(Matrix(MODULE_CORRELATIONS), "Between the modules.")
    non_life_correlations: Rows | None = _override(Figures(1, 4, Bounds(-1, 1)), "With market, default, life, health.")
    health_catastrophe_correlation: float | None = _override(CORRELATION, "With the other health risks.")
    operational_premium_factor: float | None = _override(rate(0, 0.5), "Operational risk per unit of premium.")
    operational_growth_threshold: float | None = _override(rate(1, 5), "Growth beyond this factor counts twice.")
    operational_provision_factor: float | None = _override(rate(0, 0.1), "Operational risk per unit of BEL.")
    operational_cap: float | None = _override(SHARE, "The most operational risk, as a share of the basic SCR.")
    operational_expense_factor: float | None = _override(SHARE, "Operational risk per unit of unit-linked expenses.")
    mcr_guaranteed_factor: float | None = _override(rate(0, 0.5), "The linear MCR on guaranteed with-profit benefits.")
    mcr_discretionary_factor: float | None = _override(rate(0, 0.5), "What discretionary benefits take off it.")
    mcr_unit_linked_factor: float | None = _override(rate(0, 0.5), "The linear MCR on unit-linked business.")
    mcr_provision_factor: float | None = _override(rate(0, 0.5), "The linear MCR per unit of any other BEL.")
    mcr_risk_factor: float | None = _override(rate(0, 0.05), "The linear MCR per unit of capital at risk.")
    mcr_floor: float | None = _override(SHARE, "The least MCR, as a share of the SCR.")
    mcr_cap: float | None = _override(SHARE, "The most MCR, as a share of the SCR.")
    minimum_mcr: float | None = _override(MONEY, "The MCR's absolute floor. The regime's is in euros or pounds.")
    time_factor: float | None = _override(SHARE, "The yearly factor on future SCRs in the risk margin.")
    time_factor_floor: float | None = _override(SHARE, "The least that a future SCR counts for.")
    interest_up: Points | None = _override(_RATES, "The relative rise in spot rates, by maturity.")
    interest_down: Points | None = _override(_RATES, "The relative fall in spot rates, by maturity.")
    interest_up_minimum: float | None = _override(rate(0, 0.1), "The least rise in a spot rate.")
    interest_up_shift: Points | None = _override(_RATES, "What is added in the upward shock, by maturity.")
    interest_down_shift: Points | None = _override(_RATES, "What is taken off in the downward shock, by maturity.")
    interest_floor: Points | None = _override(_RATES, "The lowest shocked rate. With none, negative rates stay put.")
    ufr_shock: float | None = _override(rate(0, 0.05), "The move in the UFR. With none, no new extrapolation.")

    market_correlations_up: Correlations | None = _for_assets(Matrix(MARKET_UP), "If rising rates cost more.")
    market_correlations_down: Correlations | None = _for_assets(Matrix(MARKET_DOWN), "If falling rates cost more.")
    equity_type1_shock: float | None = _for_assets(_FALL, "The fall in listed shares, before the adjustment.")
    equity_type2_shock: float | None = _for_assets(_FALL, "The fall in other equity, before the adjustment.")
    lasting_equity_shock: float | None = _for_assets(SHARE, "For strategic, long-term and duration-based equity.")
    infrastructure_project_shock: float | None = _for_assets(_FALL, "For equity in qualifying projects.")
    infrastructure_project_adjustment: float | None = _for_assets(SHARE, "Their share of the symmetric adjustment.")
    infrastructure_corporate_shock: float | None = _for_assets(_FALL, "For equity in qualifying corporates.")
    infrastructure_corporate_adjustment: float | None = _for_assets(SHARE, "Their share of the symmetric adjustment.")
    symmetric_adjustment_limit: float | None = _for_assets(rate(0, 0.13), "The largest adjustment, up or down.")
    equity_correlation: float | None = _for_assets(CORRELATION, "Between equity of type 1 and the rest.")
    property_shock: float | None = _for_assets(SHARE, "The fall in property.")
    exempt_governments: str | None = _for_assets(choice("eea", "uk"), "Whose debt in its own currency is exempt.")
    spread_ordinary: Rows | None = _spreads(7, "For steps 0 to 6")
    spread_unrated: Rows | None = _spreads(1, "For unrated debt")
    spread_covered: Rows | None = _spreads(2, "For covered bonds of steps 0 and 1")
    spread_government: Rows | None = _spreads(7, "For other governments in their own currency")
    spread_step_by_ratio: Points | None = _for_assets(_STEPS, "An unrated insurer's step, by its solvency ratio.")
    currency_shock: float | None = _for_assets(SHARE, "The rise and the fall in each foreign currency.")
    krone_shock: float | None = _for_assets(SHARE, "The same between euro and Danish krone; 0.0039 for the peg.")
    concentration_threshold: Points | None = _for_assets(_BY_STEP, "The share of the assets that is free, by step.")
    concentration_factor: Points | None = _for_assets(_BY_STEP, "The charge on the excess, by step.")
    concentration_government_factor: Points | None = _for_assets(_BY_STEP, "For a government that is not exempt.")
    concentration_covered_threshold: float | None = _for_assets(SHARE, "For covered bonds of steps 0 and 1.")
    concentration_property_threshold: float | None = _for_assets(SHARE, "The threshold for one building.")
    concentration_property_factor: float | None = _for_assets(SHARE, "The charge on a building's excess.")
    concentration_step_by_ratio: Points | None = _for_assets(_STEPS, "An unrated insurer's step, by its ratio.")
    default_probability: Points | None = _for_assets(_CHANCES, "Within a year, by step.")
    default_probability_by_ratio: Points | None = _for_assets(_CHANCES, "An unrated insurer's, by its solvency ratio.")
    default_probability_unrated: float | None = _for_assets(rate(0, 0.5), "That of any other unrated counterparty.")
    default_deviations: Points | None = _for_assets(PointList(Bounds(0, 20), "0.07:3, 0.2:5"),
        "How many standard deviations are charged, up to each share of the total loss given default.")
    default_correlation: float | None = _for_assets(SHARE, "Between the two types of exposure.")
    default_type2_factor: float | None = _for_assets(SHARE, "The charge on exposures of type 2.")
    default_overdue_factor: float | None = _for_assets(SHARE, "On intermediaries' debts over three months due.")
    reinsurance_loss: float | None = _for_assets(SHARE, "The share that a reinsurer's default costs.")
    derivative_loss: float | None = _for_assets(SHARE, "The share that a default on a derivative costs.")
    mortgage_collateral_factor: float | None = _for_assets(SHARE, "The share of a mortgaged property that counts.")
    mortgage_loss_floor: float | None = _for_assets(SHARE, "The least loss on a mortgage's default.")
    defaulted_loan_floor: float | None = _for_assets(SHARE, "The least loss on one. With none, it bears spread risk.")
    intangible_factor: float | None = _for_assets(SHARE, "The charge on intangible assets.")
    restricted_tier1_limit: float | None = _for_assets(rate(0, 0.9), "The most, as a share of tier 1.")
    tier3_limit: float | None = _for_assets(SHARE, "The most tier 3, as a share of the SCR.")
    lower_tiers_limit: float | None = _for_assets(SHARE, "The most of tiers 2 and 3, as a share of the SCR.")
    mcr_tier2_limit: float | None = _for_assets(SHARE, "The most tier 2, as a share of the MCR.")
    # fmt: on
