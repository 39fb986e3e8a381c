"""Which results each setting changes, found by changing it: for the reference, and for the tests that hold it."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache, partial
from itertools import groupby, product
from unittest.mock import patch

import numpy as np

from xlscr.basis.assets import Treatment
from xlscr.errors import InputError
from xlscr.inputs.grid import Grid
from xlscr.longevity.simulation import Sampling
from xlscr.notes import collect_notes
from xlscr.valuation.declaring import ASSET_PARAMETERS, LAYOUTS, OUTPUT, READING
from xlscr.valuation.settings import SETTINGS, Settings
from xlscr_udfs.functions import FUNCTIONS
from xlscr_udfs.rows import as_rows
from xlscr_workbooks.hosts.self_test import difference
from xlscr_workbooks.sample import papers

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
    "expense_inflation": ["0.05"],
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
    "sex": ["female"],
    "fit": ["svd"],
    "link": ["logit"],
    "clip_cohorts": ["3"],
    "cohort_trend": ["true; model=rh"],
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
    "alpha": [f"0.4; {_2027}; last_liquid_point=2"],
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
    "tax_on_future_profits": ["100"],
    "non_life_correlations": ["0 0 0 0; non_life_scr=3e4"],
    **dict.fromkeys(
        ("mcr_guaranteed_factor", "mcr_discretionary_factor", "mcr_unit_linked_factor"), (f"0.01; {_LINEAR_MCR}",)
    ),
    "market_correlations_up": ["equity/property:0.5; interest_up_minimum=0.1"],
    "market_correlations_down": ["equity/property:0.5"],
    "concentration_property_factor": ["0.5; concentration_property_threshold=0.001"],
    "deferred_tax_liability": ["1000"],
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
_TOOLS = ("XLSCR_", "LIFE_TABLE", "SOLV2_PARAMETERS")
MEASURED = [name for name in FUNCTIONS if not name.startswith(_TOOLS)]


def _row(kind, sex, age, amount, **more):
    return {
        "product": kind,
        "sex": sex,
        "age": age,
        "amount": amount,
        "count": 10,
        "segment": "a" if sex == "M" else "b",
    } | more


_SAVING = {"term": 6, "duration": 2, "premium": "tariff", "lapse_rate": 0.05, "surrender_share": 1, "expense": 20}
_PENSIONS = [_row("annuity", sex, age, 900, expense=20, revisable="yes") for sex, age in (("M", 83), ("F", 84))]
_PROFITABLE = [
    _row("term", sex, 83, 3000, term=6, duration=1, premium=premium, lapse_rate=0.05, expense=5, commission=0.02)
    for sex, premium in (("M", 700), ("F", "tariff"))
]
_COVER = [
    *_PROFITABLE,
    _row("term", "M", 83, 6000, term=5, premium=10, lapse_rate=0.05),
    _row("pure_endowment", "M", 83, 1000, **_SAVING),
    _row("endowment", "F", 84, 1000, **_SAVING | {"duration": 0}),
]
_BOOKS = {
    "mixed": _PENSIONS + _COVER,
    "annuities": [*_PENSIONS, _row("annuity", "M", 83, 3000, start_age=87, premium="tariff", duration=2)],
    "cover": _COVER,
    "profitable": _PROFITABLE,
    "insurer": [_PENSIONS[0] | {"ceded_share": 0.5, "swap_premium": 1.02, "reinsurer": "Re"}, _PENSIONS[1], *_COVER],
}
_BOND = {"maturity": 6, "coupon": 0.03, "rating": "BBB"}
_HOLDINGS = [
    *({"kind": kind} | _BOND for kind in ("government_eea", "corporate", "defaulted_loan")),
    {"kind": "government_other", "currency": "USD"} | _BOND,
    {"kind": "covered", "currency": "DKK"} | _BOND | {"rating": "AAA"},
    *({"kind": "loan", "duration": 4, "solvency_ratio": ratio} for ratio in ("", 1.5)),
    *({"kind": "equity_type2", "treatment": each.name} for each in list(Treatment)[:-1]),
    *({"kind": kind} for kind in ("equity_type1", "property", "intangible", "receivable", "overdue_receivable")),
    *({"kind": "cash"} | each for each in ({"rating": "A"}, {"solvency_ratio": 1})),
    {"kind": "mortgage", "duration": 5, "collateral": 2e4},
    {"kind": "derivative", "charge": 0},
]
_OTHER = [
    {"line": "with_profit", "discretionary": 9000, "longevity": 2000, "longevity_net": 500, "spread_net": -900},
    {"line": "unit_linked", "expenses": 400, "interest_down": 15_000},
    {"line": "health", "disability": 900, "catastrophe": 400},
]
_INSURER = (
    "insurer",
    "own_funds=; market_scr=0; symmetric_adjustment=0.05; tax_rate=0.2; deferred_tax_liability=3000; "
    "subordinated_tier2=3e4",
)
_BOTH = [("mixed", ""), _INSURER]
# The cases, as a book and more settings, where the mixed book alone does not show all that can matter.
_CASES = {
    "PG_CAPITAL": [("annuities", "")],
    "SST_TC": [("cover", ""), ("cover", "assets=2e4")],
    "CURVE_FROM_QB": [("mixed", "ufr=0.033; alpha=0.12")],
    "SOLV2_SHOCK": [("mixed", ""), ("profitable", "pricing_factor=2"), _INSURER],
    "SOLV2_SCR": _BOTH,
    "SOLV2_INTEREST": [("mixed", ""), ("profitable", "")],
    ("SOLV2_SCR", "operational"): [*_BOTH, ("mixed", "earned_premium=0"), ("mixed", "operational_cap=0.001")],
    ("LIFE_BEL", "monthly_cashflows"): [("mixed", "step=month"), ("mixed", "")],
    ("LC_SCR", "standard_error"): [("mixed", ""), ("mixed", "view=runoff")],
}
_BEGINS_WITH = {("SOLV2_SCR", "sensitivities"): ("own_funds", "scr"), ("LC_SCR", "sensitivities"): ("bel",)}
"""A slow table changes whenever its first row does."""


@cache
def _arguments(function, book):
    random, sign = np.random.default_rng(3), -1 if book == "profitable" else 1
    years, ages = np.arange(2007, 2020), np.arange(66, 90)
    history, table = [["year", "age", "sex", "deaths", "exposure"]], [["sex", "age", *range(2015, 2040)]]
    for sex, level in (("M", 2e-5), ("F", 1.3e-5)):
        index, cohort = np.cumsum(random.normal(-1, 1, len(years))), random.normal(0, 0.02, 60)
        rates = level * 1.105 ** ages[:, None] * np.exp(np.outer(np.linspace(0.04, 0.005, len(ages)), index))
        deaths = random.poisson(2e5 * rates * np.exp(cohort[years - ages[:, None] - 1915]))
        history += [
            [int(years[at]), int(ages[age]), sex, int(count), 2e5] for (age, at), count in np.ndenumerate(deaths)
        ]
        table += [[sex, age, *(level * 1.105**age * 0.98**year for year in range(25))] for age in ages.tolist()]
    if function == "LIFE_PROJECT":
        table = [["sex", "age", "q"], *(row[:3] for row in table[1:])]
    elif function not in ("LIFE_QX", "LIFE_EX", "LIFE_ANNUITY"):
        select = ([sex, age, *(0.6 * each for each in q), year] for sex, age, *q in table[1:] for year in (1, 2, 3))
        table = [[*table[0], "policy_year"], *table[1:], *select]
    else:
        table = table[: len(ages) + 1]
    curve = Grid.of([["maturity", "spot"], [1, 0.012], [2, 0.016], [5, 0.021], [20, 0.03]], "curve")
    holdings = [
        {"issuer": f"{at}", "market_value": 2e4, "currency": "EUR"} | row for at, row in enumerate(_HOLDINGS, 1)
    ]
    others = [{"best_estimate": 3e4, "run_off": 5} | row for row in _OTHER]
    whole = {"assets": papers.table("assets", holdings), "other_business": papers.table("other business", others)}
    return {
        **(whole if book == "insurer" else {}),
        "portfolio": papers.table("portfolio", _BOOKS[book]),
        "history": Grid.of(history, "history"),
        "table": Grid.of(table, "table"),
        "experience": Grid.of([["actual", "expected"], [40, 55]], "experience"),
        "cashflows": Grid.of([["time", "amount"], [3, -700 * sign], [25, 250 * sign]], "cash flows"),
        "improvement": Grid.of([["age", "improvement"], [66, 0.02]], "improvements"),
        "base_year": 2015,
        "qb": Grid.of([[1, 0.5], [10, -0.3]], "Qb"),
        **{"curve": curve, "rates": curve, "age": Grid.of([[83, 88 - 2 * (function != "LIFE_QX")]], "ages")},
        **{"maturity": 7, "model": "rh"},
    }


def _chooser(function):
    return next((each for each in FUNCTIONS[function].arguments if each.results or each.name == "direction"), None)


def results(function):
    return _chooser(function).choices if _chooser(function) else ("",)


@contextmanager
def _watching() -> Iterator[set[str]]:
    """The settings that are looked at inside the block."""
    seen = set()

    def watched(settings, name):
        seen.add(name)
        return object.__getattribute__(settings, name)

    with patch.object(Settings, "__getattribute__", watched, create=True):
        yield seen


def _case(function, book, changes):
    """With the function's other arguments. Of a setting that is given twice, the last counts."""
    pairs = (each.partition("=") for each in f"{BASE}; {changes}".split("; ") if each)
    values = _arguments(function, book) | {
        "options": "; ".join(f"{name}={value}" for name, value in {name: value for name, _, value in pairs}.items())
    }
    values |= {_chooser(function).name: results(function)[0]} if _chooser(function) else {}
    return FUNCTIONS[function].taken(*(values.get(each.name) for each in FUNCTIONS[function].arguments))


_kept_case = lru_cache(20)(_case)


@cache
def _cells(function, result, book, changes, case_of=_kept_case):
    few_chunks = patch.object(Sampling, "chunk", property(lambda self: self.paths // 2))
    with collect_notes(), few_chunks:
        try:
            case, others = case_of(function, book, changes)
            chosen = {_chooser(function).name: result} if result else {}
            return as_rows(FUNCTIONS[function].on(case, **others | chosen))
        except InputError as error:
            return [[type(error).__name__]]


@cache
def _outcome(function, result, book, changes):
    """The cells, and the settings that were looked at. The case is a new one, which remembers nothing."""
    with _watching() as seen:
        return _cells(function, result, book, changes, _case), seen


def _changes(function, result, setting):
    """A setting that is never looked at, with or without the others of its trial, can change nothing."""
    cases = _CASES.get((function, result)) or _CASES.get(function) or [("mixed", "")]
    takes = {each.name for each in FUNCTIONS[function].arguments}
    if SETTINGS[setting].group == ASSET_PARAMETERS:
        cases = [_INSURER] * ("other_business" in takes)
    elif setting in ("reinsurance", "other_liabilities") and "portfolio" in takes:
        cases = [_INSURER]
    first = _BEGINS_WITH.get((function, result), ())
    for shown, (book, base), trial in product((*first, result), cases[-1:] if first else cases, CHANGES[setting]):
        value, _, others = trial.partition("; ")
        outcome = partial(_outcome, function, shown, book)
        if outcome(base)[1] & {setting, *(each.partition("=")[0] for each in others.split("; "))}:
            before, seen = outcome(f"{base}; {others}" if others else base)
            after = partial(_cells, function, shown, book, f"{base}; {others}; {setting}={value}")
            if setting in seen and difference(after(), before, 1e-6):
                return True
    return False


@cache
def effects(function):
    """For each setting, the results that it changes."""
    return {name: tuple(each for each in results(function) if _changes(function, each, name)) for name in CHANGES}


def _listed(names):
    return ", ".join(f"`{name}`" for name in names)


def section(function):
    """The function's part of the page."""
    found, every, rows = effects(function), results(function), {}
    for setting, changed in found.items():
        others = [each for each in every if each not in changed]
        text = _listed(changed) if len(changed) <= len(others) else f"All but {_listed(others)}" if others else "All"
        rows.setdefault(text, []).append(setting)
    unused, named = rows.pop("", []), []
    for group, members in groupby(CHANGES, lambda name: SETTINGS[name].group):
        names = list(members)
        named += [f"*{group}*"] if set(names) <= set(unused) else [f"`{name}`" for name in names if name in unused]
    lines = [
        "| Settings | Results changed |",
        "| --- | --- |",
        *(f"| {_listed(names)} | {text} |" for text, names in rows.items()),
    ]
    return "\n\n".join([f"## {function}", *(["\n".join(lines)] if rows else []), f"Not used: {', '.join(named)}."])


def page():
    yield "# What each setting changes"
    yield (
        "This page is measured: each [setting](settings.md) is changed in turn on a small made-up book, together with "
        "whatever it needs to matter, such as `view=runoff` for `seed`. A name in italics stands for a whole group. "
        f"The settings of *{READING}* and *{LAYOUTS}* apply wherever their input is read, `table_rows` to every "
        "table, and `methods` "
        "to reports. `SOLV2_PARAMETERS` and the `XLSCR_` functions only show or check settings."
    )
    yield from map(section, MEASURED)
