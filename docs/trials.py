"""The settings from which ``effects`` starts, and the other values that it tries for each."""

from xlscr.valuation.declaring import LAYOUTS, OUTPUT, READING
from xlscr.valuation.settings import SETTINGS

# A book of old lives and a short history keep this quick. The settings make every figure other than 0.
BASE = (
    "valuation_date=2019-12-31; max_age=90; confidence=0.95; paths=100; refits=100; sst_confidence=0.95; "
    "technical_rate=0.01; level_shock=0.1; asset_return=0.03; asset_volatility=0.05; own_funds=1e5; minimum_mcr=0; "
    "market_scr=900; backtest_years=3; clip_cohorts=1; cohort_trend=false"
)
_2027, _BY_SHARE = "regime=sii2027", "risk_margin_method=4; risk_margin_share=0.05"
_LINEAR_MCR, _OPEN_CAP = "mcr_floor=0; mcr_cap=1", "operational_cap=1"
# A setting's other value, with what else must be set for it to matter. Several may be tried.
_TRIALS = {
    "valuation_date": ["2027-12-31", "2018-12-31"],
    "segment": ["a"],
    "max_age": ["87"],
    "step": ["month"],
    "improvement": ["trend"],
    "expense_inflation": ["0.05", "0.05; valuation_time=1"],
    "confidence": ["0.9"],
    "cost_of_capital": ["0.1"],
    "experience_male": ["0.5"],
    "experience_female": ["0.5"],
    "valuation_time": ["1"],
    "as_published": ["true; margin=A1", "true; zillmer=0.04; assets=1e4"],
    "technical_rate": ["0.03"],
    "pricing_factor": ["1.3"],
    "zillmer": ["0.04"],
    "acquisition": ["0.4"],
    "collection": ["0.1"],
    "management": ["0.01"],
    "paths": ["140; view=runoff"],
    "seed": ["1; view=runoff"],
    "refits": ["110"],
    "interval": ["0.6"],
    "model": ["cbd"],
    "years": ["2009-2019"],
    "ages": ["68-88"],
    "exclude_years": ["2012"],
    "sex": ["female; segment=b"],
    "fit": ["svd"],
    "link": ["logit"],
    "clip_cohorts": ["3"],
    "cohort_trend": ["true; model=rh; sex=female; segment=b"],
    "backtest_years": ["4"],
    "volatility_factor": ["2"],
    "level_shock": ["0.3"],
    "level_correlation": ["0"],
    "regime": ["qis4", "sii2027"],
    "own_funds": ["2e5"],
    "loss_absorption": ["300"],
    "earned_premium": [f"1e5; {_OPEN_CAP}"],
    "previous_premium": [f"0; {_OPEN_CAP}"],
    "risk_margin_method": ["3"],
    "risk_margin_share": [f"0.1; {_BY_SHARE}"],
    "mortality_shock": ["0.5"],
    "longevity_shock": ["0.5"],
    "expense_shock": ["0.5"],
    "expense_inflation_shock": ["0.05"],
    "revision_shock": ["0.1"],
    "lapse_up_shock": ["1; mass_lapse_shock=0; lapse_down_shock=0"],
    "lapse_down_shock": ["1; mass_lapse_shock=0; lapse_up_shock=0"],
    "lapse_down_limit": ["0.001; mass_lapse_shock=0; lapse_up_shock=0"],
    "mass_lapse_shock": ["0.9"],
    "catastrophe_shock": ["0.01"],
    "life_correlations": ["mortality/longevity:0"],
    "module_correlations": ["market/life:0, life/health:0; health_scr=900"],
    "operational_premium_factor": [f"0.3; {_OPEN_CAP}"],
    "operational_growth_threshold": [f"1; previous_premium=1000; {_OPEN_CAP}"],
    "operational_provision_factor": [f"0.05; {_OPEN_CAP}"],
    "operational_cap": ["0.001"],
    "mcr_provision_factor": [f"0.001; {_LINEAR_MCR}"],
    "mcr_risk_factor": [f"0.001; {_LINEAR_MCR}"],
    "mcr_floor": ["0.45; mcr_provision_factor=0"],
    "mcr_cap": ["0.01"],
    "minimum_mcr": ["1e6"],
    "time_factor": ["0.5"],
    "time_factor_floor": [f"0.99; {_2027}"],
    "interest_up": ["1.5"],
    "interest_down": ["0.9"],
    "interest_up_minimum": ["0.05"],
    "interest_up_shift": ["0.03"],
    "interest_down_shift": ["0.01"],
    "interest_floor": ["0.03"],
    "ufr_shock": [f"0.02; {_2027}; last_liquid_point=2"],
    "ufr": [f"0.06; {_2027}; last_liquid_point=2"],
    "alpha": [f"0.13; {_2027}; last_liquid_point=2"],
    "last_liquid_point": [f"2; {_2027}"],
    "convergence_point": ["30"],
    "instruments": ["swap"],
    "credit_adjustment": ["0.002"],
    "llfr_weights": [f"2:0.5, 20:0.5; {_2027}; last_liquid_point=2"],
    "asset_return": ["0.05; bonus_spread=0.001"],
    "asset_volatility": ["0.08"],
    "assets": ["1e5"],
    "sst_confidence": ["0.9"],
    "sst_rules": ["2024"],
    "bonus_spread": ["0.001"],
    "premium_cv": ["0.3"],
    "outgo_cv": ["0.3"],
    "premium_outgo_correlation": ["0.8; premium_cv=0.3; outgo_cv=0.1"],
    "sst_mortality_shock": ["0.5"],
    "sst_longevity_shock": ["0.5"],
    "sst_expense_shock": ["0.5"],
    "sst_lapse_shock": ["0.5"],
    "sst_correlations": ["mortality/longevity:0"],
    "deaths_factor": ["0.7"],
    "prior_shape": ["60"],
    "prior_rate": ["160"],
    "rule": ["R3; horizon=1"],
    "horizon": ["1"],
    "past_deaths_ratio": ["0.5; valuation_time=2"],
    "expected_deaths": ["200"],
    "rate_volatility": ["0.02"],
    "rate_reversion": ["1; rate_volatility=0.02"],
    "currency": ["USD"],
    "non_life_mcr": [f"300; {_LINEAR_MCR}"],
    "subordinated_tier1": ["3e4"],
    "tax_equity": ["1e5; deferred_tax_liability=0"],
    "tax_on_future_profits": ["100; deferred_tax_liability=1000"],
    "non_life_correlations": ["0 0 0 0; non_life_scr=3e4"],
    **dict.fromkeys(
        ("mcr_guaranteed_factor", "mcr_discretionary_factor", "mcr_unit_linked_factor"), (f"0.01; {_LINEAR_MCR}",)
    ),
    "market_correlations_up": ["equity/property:0.5; interest_up_minimum=0.1"],
    "market_correlations_down": ["equity/property:0.5"],
    "concentration_property_factor": ["0.5; concentration_property_threshold=0.001"],
    "deferred_tax_liability": ["1000"],
    "deferred_tax_asset": ["3000; deferred_tax_liability=5000"],
    "symmetric_adjustment_limit": ["0.01"],
    "exempt_governments": ["uk"],
    **{
        f"spread_{name}": [" | ".join(["0.2 0 " * 5] * rows)]
        for name, rows in (("ordinary", 7), ("unrated", 1), ("covered", 2), ("government", 7))
    },
    **dict.fromkeys(("spread_step_by_ratio", "concentration_step_by_ratio", "default_deviations"), ("6",)),
    **dict.fromkeys(("concentration_threshold", "concentration_factor", "concentration_government_factor"), ("0.005",)),
    **dict.fromkeys(("default_probability", "default_probability_by_ratio"), ("0.02",)),
    **dict.fromkeys(("concentration_covered_threshold", "concentration_property_threshold"), ("0.001",)),
    "mortgage_collateral_factor": ["0.5"],
    "mortgage_loss_floor": ["0.9"],
    "tier3_limit": ["0.01; subordinated_tier2=0; subordinated_tier3=2e4"],
    "lower_tiers_limit": ["0.01"],
    "mcr_tier2_limit": ["0.01"],
    "restricted_tier1_limit": ["0.001; subordinated_tier1=3e4; subordinated_tier2=1e5"],
}
EVERYWHERE = (READING, LAYOUTS, OUTPUT)
"""The groups of settings that belong to no one function."""


def _another(setting):
    """For a setting without a trial of its own: another word, or a number a tenth of the way to its upper bound."""
    if hasattr(setting.type, "words"):
        return [next(word for word in setting.type.words if word != setting.default_text)]
    bounds, usual = setting.type.bounds, setting.default or max(setting.type.bounds.low, 0)
    other = usual + min(bounds.high - usual, 30_000) / 10
    return [str(round(other) if bounds.whole else other)]


CHANGES = {name: _TRIALS.get(name) or _another(each) for name, each in SETTINGS.items() if each.group not in EVERYWHERE}
