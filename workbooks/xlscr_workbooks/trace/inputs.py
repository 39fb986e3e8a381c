"""What a trace starts from: the row's terms, its rates and the curve as inputs, and the facts that shape its
formulas."""

import math
from datetime import timedelta
from typing import Any

import numpy as np

from xlscr.basis.life_table import AGES, SEXES, LifeTable
from xlscr.basis.portfolio import Product
from xlscr.basis.series import Series, name_key
from xlscr.inputs.portfolio.columns import COLUMNS
from xlscr.valuation.one_policy import Policy
from xlscr.valuation.settings import SETTINGS
from xlscr_workbooks.trace.expressions import Shape
from xlscr_workbooks.trace.scope import CHANCE, MONEY, NUMBER, RATE, WHOLE, Quantity, Scope

INPUTS, WORKINGS, RATES, CURVE = "Inputs", "Workings", "Rates", "Curve"
_ALWAYS = ("count", "amount", "age", "duration", "expense", "indexation", "mortality_factor")
_OF_TERMS = (
    *("age", "duration", "term", "start_age", "guarantee", "frequency", "in_advance", "indexation", "partner_age"),
    *("partner_share", "premium_term", "premium_frequency", "commission", "lapse_rate", "surrender_share"),
    *("surrender_value", "mortality_factor", "age_shift"),
)
_AMOUNTS = ("amount", "premium", "expense", "retention", "reinsurance_premium")
_LOADINGS = ("pricing_factor", "zillmer", "acquisition", "collection", "management")
_SHOCKS = ("mortality", "longevity", "catastrophe", "expense", "expense_inflation", "lapse_up", "lapse_down")
_PARAMETERS = (*(f"{each}_shock" for each in (*_SHOCKS, "mass_lapse", "revision")), "lapse_down_limit")
_KEYS = {"policy_year": "policy_year", "age": "attained_age", "year": "calendar_year"}
_POLICY_YEAR = 10_000  # a column of a table that is both select and by year has the key 32026 for year 3 in 2026


def model_of(policy: Policy) -> Scope:
    scope = Scope()
    _facts(scope, policy)
    _terms(scope.under("The row's terms"), policy)
    _basis(scope, policy)
    _curve(scope, policy)
    return scope


def _facts(scope: Scope, policy: Policy) -> None:
    """They decide which formulas there are, so they are no inputs."""
    terms, given, cession = policy.portfolio.terms, policy.given, policy.portfolio.cession
    product, has_start_age = Product(terms.product[0]), not np.isnan(terms.start_age[0])
    cedes = cession is not None and cession.share[0] > 0
    first_day = policy.case.settings.valuation_date and policy.case.settings.valuation_date + timedelta(days=1)
    facts = {
        "monthly": policy.steps > 1,
        "steps_a_year": policy.steps,
        "for_ever": math.inf,
        "is_annuity": product == Product.ANNUITY,
        "pays_on_death": product in (Product.TERM, Product.WHOLE_LIFE, Product.ENDOWMENT),
        "pays_at_end": product in (Product.ENDOWMENT, Product.PURE_ENDOWMENT),
        "can_save": has_start_age or product != Product.ANNUITY,
        "has_start_age": has_start_age,
        "has_term": np.isfinite(terms.term[0]),
        "has_guarantee": terms.guarantee[0] > 0,
        "has_partner": terms.partner_share[0] > 0,
        "has_premium": terms.has_premium[0],
        "has_premium_term": not np.isnan(terms.premium_term[0]),
        "on_tariff": policy.portfolio.on_tariff[0],
        "takes_reserve": terms.surrender_share[0] > 0 and policy.needs_tariff,
        "has_retention": cedes and "retention" in given,
        "death_only": cession is not None and cession.death_only[0],
        "on_original_terms": cession is not None and cession.original[0],
        "first_year": first_day.year if first_day else 0,
        "months_gone": first_day.month - 1 + (first_day.day > 15) if first_day and policy.steps > 1 else 0,
    }
    scope.names.update({name: float(fact) for name, fact in facts.items()})
    fixed = {"steps_a_year": "Steps in a year"} if policy.steps > 1 else {}
    fixed |= {"first_year": "Calendar year of step 0"} | ({"months_gone": "Its months that are gone"} if fixed else {})
    for name, label in fixed.items():
        scope.under("The steps").data(WORKINGS, name, label, facts[name], WHOLE, Shape.FIGURE)


def _terms(scope: Scope, policy: Policy) -> None:
    portfolio, terms, given = policy.portfolio, policy.portfolio.terms, policy.given
    cedes = portfolio.cession is not None and portfolio.cession.share[0] > 0

    def stated(name: str, usual: float = 0.0) -> float:
        return given[name] if isinstance(given.get(name), float) else usual

    values: dict[str, Any] = {"count": portfolio.count[0], "amount": given["amount"]}
    values |= {"amount_factor": stated("amount_factor", 1), "premium": portfolio.premium[0]}
    values |= {"expense": portfolio.expense[0], "revisable": portfolio.revisable[0]}
    values |= {name: getattr(terms, name)[0] for name in _OF_TERMS}
    ceded = ("ceded_share", "retention", "reinsurance_premium", "reinsurance_rate", "swap_premium")
    values |= {name: stated(name) * cedes for name in ceded}
    shown = {*_ALWAYS, "frequency", "in_advance", "start_age", "partner_age"}
    shown |= {"premium_frequency"} if policy.steps > 1 else set()
    shown |= {"retention"} & given.keys()
    named = terms.names[terms.naming[0]]
    for name, value in values.items():
        usual = 1.0 if name in ("amount_factor", "premium_frequency") else 0.0
        if name in named and (cedes or name not in ceded):
            _series(scope, name, policy.timeline.series[named[name]])
        elif math.isfinite(value) and (name in shown or value != usual):
            help = "1 for a pension in advance, 0 for one in arrears." if name == "in_advance" else COLUMNS[name].help
            _input(scope, name, value, MONEY if name in _AMOUNTS else NUMBER, help)
        else:
            scope.names[name] = usual
    is_series = "amount_factor" in named
    scope.names["fixed_factor"], scope.names["factor_series"] = ("amount_factor", 1.0)[:: -1 if is_series else 1]


def _input(scope: Scope, name: str, value: float, number_format: str, help: str) -> None:
    scope.data(INPUTS, name, name, value, number_format, Shape.FIGURE, remark=help, is_input=True)


def _list(scope: Scope, name: str, label: str, values: Any, number_format: str, sheet: str = RATES) -> None:
    scope.data(sheet, name, label, np.asarray(values, dtype=float).tolist(), number_format, Shape.LIST, is_input=True)


def _series(scope: Scope, name: str, series: Series) -> None:
    """Each value holds from its key until the next."""
    own = scope.under(f"{name}: the series {series.name}")
    _list(own, f"{name}_from", f"From {series.axis.replace('_', ' ')}", series.keys, WHOLE)
    _list(own, f"{name}_series", "Value", series.values, NUMBER)
    scope.names[name] = f"LOOKUP({_KEYS[series.axis]},{name}_from,{name}_series)"


def _basis(scope: Scope, policy: Policy) -> None:
    settings, regime, terms = policy.case.settings, policy.case.regime, policy.portfolio.terms
    if isinstance(inflation := settings.expense_inflation, str):
        _series(scope, "expense_inflation", policy.timeline.series[name_key(inflation)])
    else:
        _input(scope.under("Expenses"), "expense_inflation", inflation, NUMBER, "Yearly, from the valuation date.")
    if policy.needs_tariff:
        tariff = {"technical_rate": policy.technical_rate} | {name: getattr(settings, name) for name in _LOADINGS}
        for name, value in tariff.items():
            _input(scope.under("The tariff"), name, value, NUMBER, SETTINGS[name].help)
    for name in _PARAMETERS:
        own = scope.under(f"The shocks of the regime {regime.name}")
        _input(own, name, getattr(regime, name), NUMBER, SETTINGS[name].help)
    experience = policy.experience
    for person, sex, age in (("member", terms.sex, "attained_age"), ("partner", terms.partner_sex, "partner_attained")):
        scope.names[f"{person}_experience"] = 1.0
        if experience is not None:
            own = scope.under(f"The {person}'s experience factors")
            _list(own, f"{person}_factor_ages", "Age", np.arange(AGES), WHOLE)
            _list(own, f"{person}_factors", "Factor on q", experience[sex[0]], NUMBER)
            scope.names[f"{person}_experience"] = f"LOOKUP({age},{person}_factor_ages,{person}_factors)"
    oldest = max(table.oldest_age for table in policy.tables.values())
    scope.under("The steps").data(WORKINGS, "oldest_age", "Oldest age of the tables", oldest, WHOLE, Shape.FIGURE)
    for name, table in policy.tables.items():
        person = name.removeprefix("tariff_")
        if name != person and table is policy.tables[person]:
            scope.names[f"{name}_lookup"] = f"{person}_lookup"
        else:
            _table(scope, name, table, policy)


def _table(scope: Scope, name: str, table: LifeTable, policy: Policy) -> None:
    """Its rates for the life's sex, by age and, where they differ so, by calendar year and policy year."""
    terms, is_member = policy.portfolio.terms, name.endswith("member")
    sex = int((terms.sex if is_member else terms.partner_sex)[0])
    first, last = table.age_range(sex) or (0, 0)
    ages = np.arange(first, last + 1 + (not table.is_closed(sex)))  # past an open end there is no rate
    select = len(table.select) if table.select is not None and is_member and terms.is_select[0] else 0
    years, run = [0], float(terms.duration[0])
    if table.first_year is not None:
        back = math.ceil(run) + 5 if policy.needs_tariff else 0
        years = list(range(max(-table.entry, -back), table.q.shape[1] - table.entry))
    columns = [
        (policy_year, year)
        for policy_year in range(1, select + 2)
        for year in years
        if policy_year > select or abs(year - np.clip(policy_year - 1 - run, years[0], years[-1])) < 3
    ]
    sexes, in_force = np.full(len(ages), sex), np.zeros(len(ages), dtype=np.int64)
    rates = np.hstack([table.rates(year, sexes, ages, in_force + nth - 1 if select else None) for nth, year in columns])
    title = name.replace("_", ", ").capitalize()
    sheet = RATES if len(columns) == 1 else f"Rates, {title.lower()}"
    own = scope.under(f"{title} ({SEXES[sex]}): {table.source}")
    _list(own, f"{name}_ages", "Age", ages, WHOLE, sheet)
    age = "attained_age+age_shift" if is_member else "partner_attained"
    if len(columns) == 1:
        _list(own, f"{name}_q", "Yearly q", rates[:, 0], CHANCE)
        scope.names[f"{name}_lookup"] = f"LOOKUP({age},{name}_ages,{name}_q)"
        return
    start = (table.first_year or 0) + table.entry
    by_year, weight = len(years) > 1, _POLICY_YEAR if len(years) > 1 else 1
    keys = [bool(select) * nth * weight + by_year * (start + year) for nth, year in columns]
    key = [f"MAX(MIN(policy_year,{select + 1}),1)*{weight}"] * bool(select)
    key += [f"MIN(MAX({start}+projection_year,{start + years[0]}),{start + years[-1]})"] * by_year
    by = [f"policy year ({select + 1} is ultimate)" + " times 10,000" * by_year] * bool(select) + ["year"] * by_year
    _list(own, f"{name}_columns", f"Yearly q by {' plus '.join(by)}", keys, WHOLE, sheet)
    _list(own, f"{name}_q", "", rates, CHANCE, sheet)
    scope.names[f"{name}_lookup"] = f"INDEX({name}_q,MATCH({age},{name}_ages),MATCH({'+'.join(key)},{name}_columns,0))"


def _curve(scope: Scope, policy: Policy) -> None:
    """The forward rate is constant between two maturities, and the last goes on."""
    curve, own = policy.case.curve, scope.under("Annually compounded. The last forward rate goes on.")
    for name, label, values, number_format in (
        ("maturity", "Maturity (years)", curve.maturities, NUMBER),
        ("spot", "Spot rate", curve.spots, RATE),
    ):
        own.data(CURVE, name, label, [0.0, *values.tolist()], number_format, Shape.COLUMN, is_input=True)
    rows = len(curve.spots) + 1
    own.table(CURVE, rows, [Quantity("price", "Discount factor", "1/(1+spot)^maturity", CHANCE)])
    for word, shift in (("earlier", -1), ("later", 1)):
        own.names.update({f"{word}_{name}": own.shifted(name, shift) for name in ("maturity", "price")})
    onwards = "(price/later_price)^(1/(later_maturity-maturity))-1"
    at_the_end = "(earlier_price/price)^(1/(maturity-earlier_maturity))-1"
    forward = Quantity(
        "forward", "Forward rate from here", f"IF(next.forward<for_ever,{onwards},{at_the_end})", RATE, math.inf
    )
    own.table(CURVE, rows, [forward], backwards=True)
