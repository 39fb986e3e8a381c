"""The words and the unit for each name that a result's table uses, in its header or down its first column."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import Any, NamedTuple


class Unit(Enum):
    AMOUNT = auto()
    SHARE = auto()
    CHANCE = auto()
    YEARS = auto()
    WHOLE = auto()
    COUNT = auto()
    NUMBER = auto()


class Term(NamedTuple):
    words: str
    unit: Unit | None = None


FEEDS = ("bar_from", "bar", "log10_male", "log10_female")
"""Columns that serve only to draw a chart. No sheet shows them."""
_NAMED_ROWS = ("result", "figure", "risk", "step", "component", "product", "margin", "kind")

# A name stands alone where its own words will do. FIRST.NAME holds in the tables whose first column is FIRST.
_LISTS = {
    Unit.AMOUNT: """
        amount; total; premium; expense; premiums; expenses; commissions; benefits; running_expenses; maturities;
        surrenders; death_benefits; annuities=Pensions; partner_pensions=Partners' pensions; net_outgo; present_value;
        bel=Best estimate; opening_bel=Best estimate at the start; best_estimate; risk_margin; technical_provisions;
        scr=SCR; mvm=Market value margin; capital; loss; profit; needed=Assets needed; own_funds; standard_error;
        mortality; longevity; disability; revision; lapse; lapse_up=More lapses; lapse_down=Fewer lapses; mass_lapse;
        catastrophe; life; health; market; default; operational; absorbed; longevity_shock; trend_scr=Trend risk;
        level_scr=Level risk; total_scr=Trend and level risk; one_year_scr=SCR over one year;
        runoff_scr=SCR over the run-off; one_year_standard_error=Standard error, one year;
        runoff_standard_error=Standard error, run-off; closed_form_scr=SCR in closed form; closed_form; simulated;
        exact; normal_approximation; mean; deviation; sd=Standard deviation; median; lowest_0.5%; lowest_10%;
        highest_10%; highest_0.5%; alone; diversification; allocated; gross; net; ceded; simplified; shock;
        change_by_rate=Margin: change by the rate; change_by_time_factor=Margin: change by the time factor;
        change_by_shocks=Margin: change by the shocks; step.total=Running total; market_value; exposure; threshold;
        charge; assets_up=Rates up: assets; liabilities_up=Rates up: liabilities; interest_up=Loss if rates rise;
        assets_down=Rates down: assets; liabilities_down=Rates down: liabilities; interest_down=Loss if rates fall;
        currency_up=Loss if it rises; currency_down=Loss if it falls; equity; property; spread; concentration;
        id.currency=Currency; recoverables; adjustment=Adjustment for default; risk_mitigation; loss_given_default;
        risk_bearing_capital=Risk-bearing capital; target_capital; standard=Standard measure;
        coherent=Coherent measure; net_premium; expense_premium; gross_premium; net_reserve; expense_reserve;
        saving_premium; risk_premium; expense_saving_premium; expense_risk_premium; cost_charge; bonus_fund;
        net_income; bonus_paid; liabilities; mean_assets=Expected assets; asset_deviation=Deviation of the assets;
        expected_shortfall; local=Local accounts; mortality_basis; interest_basis; time.market=Market values;
        Best estimate liability; Risk margin; Standard-formula SCR; Technical provisions; Eligible own funds;
        Internal model SCR; Longevity shock; SST target capital
    """,
    Unit.SHARE: """
        ratio; mcr_ratio=MCR ratio; case.ratio=Solvency ratio; rules.ratio=SST ratio; change_in_ratio; factor;
        rule.ratio=Capital over best estimate; capital_over_bel=Capital over best estimate;
        scr_over_bel=SCR over best estimate; total_scr_over_bel=Trend and level risk over best estimate;
        longevity_shock_over_bel=Longevity shock over best estimate; share_of_paths; coverage; nominal_coverage;
        supported_shock; gap=Closed form over simulation; equivalent_shock; asset_return; asset_volatility;
        level=Level of mortality; level_lower=Lower end; level_upper=Upper end; local_reserve; expected_present_value;
        best_estimate_rate=Best estimate; jump; spot=Spot rate; rule.largest_standard_error=Largest standard error;
        a=Case (a); b=Case (b); c=Case (c); d=Case (d); e=Case (e); f=Case (f); ages.male=Men; ages.female=Women;
        Solvency ratio
    """,
    Unit.CHANCE: "probability=Probability of default; age.male=Men; age.female=Women",
    Unit.YEARS: """
        mean_age; duration; lower=Lower end; upper=Upper end; at_confidence=At the level of confidence; after_shock;
        kind.best_estimate=Best estimate; kind.largest_standard_error=Largest standard error
    """,
    Unit.WHOLE: """
        year; age; time=Years ahead; maturity=Maturity (years); id.step=Credit quality step;
        name.step=Credit quality step
    """,
    Unit.COUNT: "rows; lives; actual=Actual deaths; parameter_count=Parameters; bic=BIC",
    Unit.NUMBER: "expected=Expected deaths; mean_error; mean_absolute_error; drift; volatility; correlation",
    None: """
        result=Figure; value; male=Men; female=Women; sii=Solvency II; sii2027=From 2027; uk=UK; qis4=QIS4;
        covers=What it covers; result.fit=Fitted by; result.years=Years fitted; result.ages=Ages fitted;
        Last valuation=Opening: the last valuation; This valuation=Closing: this valuation;
        Recalculation=Method: this version of xlscr; Rules=Rules: the regime; Settings=Method: the settings;
        Portfolio=Other changes to the policies; Mortality=Assumptions: mortality;
        Assumptions=Assumptions: series, inflation; Curve=Markets: interest rates; Assets=Other markets, and actual cash
    """,
}


def _plainly(name: str) -> str:
    return name[:1].upper() + name[1:].replace("_", " ")


TERMS = {
    name: Term(words or _plainly(name), unit)
    for unit, listed in _LISTS.items()
    for name, _, words in (entry.strip().partition("=") for entry in listed.split(";"))
}


def term(name: Any, first: Any) -> Term:
    """In a table whose first column is headed ``first``."""
    return TERMS.get(f"{first}.{name}") or TERMS.get(name) or Term(_plainly(str(name)))


def with_unit(found: Term, currency: str) -> str:
    unit = {Unit.AMOUNT: currency, Unit.SHARE: "%", Unit.YEARS: "years", None: ""}.get(found.unit)
    return f"{found.words} ({unit})" if unit else found.words


def in_words(rows: Sequence[Sequence[Any]], currency: str = "") -> list[list[Any]]:
    """The table as a sheet shows it. Names that are the user's own, as of segments, stay as they are."""
    header, *body = ([cell for name, cell in zip(rows[0], row, strict=True) if name not in FEEDS] for row in rows)
    first = header[0]

    def heading(name: str) -> str:
        is_users = first == "result" and (name not in TERMS or TERMS[name].unit)
        return name if is_users else with_unit(term(name, first), currency)

    def label(name: Any) -> Any:
        if first not in _NAMED_ROWS or not isinstance(name, str):
            return name
        return with_unit(term(name, first), currency) if first == "result" else term(name, "").words

    return [list(map(heading, header)), *([label(name), *cells] for name, *cells in body)]
