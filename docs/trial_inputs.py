"""The small made-up inputs on which ``effects`` tries each setting."""

from functools import cache

import numpy as np

from xlscr.basis.assets import Treatment
from xlscr.inputs.grid import Grid
from xlscr_workbooks.sample import papers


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
_CEDED = {"ceded_share": 0.5, "reinsurer": "Re"}
_BOOKS = {
    "mixed": _PENSIONS + _COVER,
    "annuities": [*_PENSIONS, _row("annuity", "M", 83, 3000, start_age=87, premium="tariff", duration=2)],
    "cover": _COVER,
    "profitable": _PROFITABLE,
    "named": [*_PENSIONS, *(row | {"table": "rated"} for row in _COVER)],
    "insurer": [
        _PENSIONS[0] | _CEDED | {"swap_premium": 1.02},
        _PENSIONS[1],
        *(row | _CEDED | {"reinsurance_premium": "original"} for row in _COVER),
    ],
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


@cache
def arguments(function, book):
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
        table = [["table", *table[0]], *(["rated", *row] for row in table[1:])] if book == "named" else table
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
        **{"curve": curve, "rates": curve, "age": Grid.of([[83, 87 - (function != "LIFE_QX")]], "ages")},
        **{"maturity": 7, "model": "rh"},
    }
