"""What must hold of every method, on generated policies that use every column."""

from functools import cache
from math import ceil

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from strategies import TARIFF_TEXT, policy
from support import LAST_AGE, TABLE, Q, call, made_up_history, policies
from xlscr.inputs.grid import CellError, Grid

OPTIONS = (
    f"{TARIFF_TEXT}; asset_return=0.03; asset_volatility=0.05; max_age=100; confidence=0.95; paths=100; refits=100"
)
# A function, a result, and more settings. PG_CAPITAL, whose figures carry noise, has tests of its own below.
METHODS = [
    ("LIFE_BEL", "summary", ""),
    ("SOLV2_SHOCK", "summary", ""),
    ("SOLV2_SCR", "summary", "own_funds=1e6; minimum_mcr=0"),
    ("SOLV2_SCR", "simplifications", ""),
    ("SST_TC", "target_capital", "liabilities=reserves"),
    ("SST_LIFE", "summary", ""),
    ("LC_SCR", "total_scr", "level_shock=0.1"),
    ("LC_SCR", "risk_margin", "future_rates=constant"),
    ("LC_RUNOFF", "closed_form_scr", ""),
    ("LC_COC", "margins", ""),
    ("MORT_REFIT", "scr", ""),
    ("DEMO_SCR", "sd", "valuation_time=1; amount_cv=0.5"),
    ("DEMO_SCR", "components", ""),
    ("DEMO_SCR", "scr", "accounting=local; amount_cv=0.5"),
]
SLOW = ("MORT_REFIT", "LC_SCR")
history = cache(lambda: made_up_history(years=range(2008, 2020)))


def figures(method, *rows):
    function, result, more = method
    if function == "DEMO_SCR":
        rows = [{name: value for name, value in row.items() if "partner" not in name} for row in rows]
        rows = [row | {"product": row["product"].replace("partner", "annuity")} for row in rows]
    mortality = history() if function.startswith(("LC", "MORT")) else TABLE
    found = call(function, policies(*rows), mortality, 0.03, result, f"{OPTIONS}; {more}")
    cells = [found] if isinstance(found, float) else found.to_numpy().ravel()
    return [np.inf if isinstance(cell, CellError) else cell for cell in cells if not isinstance(cell, str)]


def for_each_method(**strategies):
    """Run a check on generated arguments: fewer of them for the methods that take long."""

    def wrap(check):
        @pytest.mark.parametrize("method", METHODS, ids=lambda method: "-".join(method[:2]))
        def test(method):
            examples = settings(max_examples=3 if method[0] in SLOW else 12)
            examples(given(st.fixed_dictionaries(strategies))(lambda drawn: check(method, **drawn)))()

        return test

    return wrap


def single_lives(row, lives):
    return [row | {"count": 1, "amount": row["amount"] * (1 + 1e-9 * each)} for each in range(lives)]


@for_each_method(row=policy(), lives=st.integers(2, 60))
def test_splitting_a_row_into_single_lives_moves_no_figure(method, row, lives):
    whole = figures(method, row | {"count": lives})
    assert figures(method, *single_lives(row, lives)) == approx(whole, rel=1e-4, abs=1e-6 * row["amount"])


def annuitant(row):
    return {name: value for name, value in row.items() if "partner" not in name and name != "lapse_rate"}


def poisson_gamma(rows, options):
    found = call(
        "PG_CAPITAL", policies(*rows), TABLE, 0.03, "rules", f"{TARIFF_TEXT}; confidence=0.95; paths=3000; {options}"
    )
    return found["capital"].to_numpy(float), found["standard_error"].to_numpy(float)


@settings(max_examples=12)
@given(
    policy(products=("annuity",)),
    st.integers(10, 40),
    st.sampled_from(["binomial", "poisson", "gamma", "bayes"]),
    st.sampled_from([0, 4]),
)
def test_splitting_annuitants_moves_their_capital_by_no_more_than_its_noise(row, lives, deaths, time):
    row, options = annuitant(row) | {"age": row["age"] % 1 + 80}, f"deaths={deaths}; valuation_time={time}"
    (whole, one), (split, other) = (
        poisson_gamma(rows, options) for rows in ([row | {"count": lives}], single_lives(row, lives))
    )
    assert (np.abs(split - whole) <= 4 * np.hypot(one, other) + 1e-6 * np.abs(whole)).all()


def around(row, name, at):
    return (row | {name: at + step} for step in (-1e-7, 1e-7))


@for_each_method(row=policy(), name=st.sampled_from(["age", "age", "partner_age", "start_age"]), as_start=st.booleans())
def test_a_figure_is_continuous_in_age(method, row, name, as_start):
    """The likeliest places for a jump are a birthday, and a whole number of years before or after a pension's start."""
    name = name if name in row else "age"
    at = row[name] // 1 + as_start * (row.get("start_age" if name == "age" else "age", 0) % 1)
    assume((row | {name: at}).get("start_age") != (row | {name: at})["age"])
    before, after = (figures(method, each) for each in around(row, name, at))
    assert after == approx(before, rel=1e-3, abs=1e-5 * row["amount"] * row.get("count", 1))


@settings(max_examples=10)
@given(policy(products=("annuity",)))
def test_the_capital_for_random_deaths_is_continuous_in_age(row):
    assume(row.get("start_age") != row["age"] // 1)
    rows = around(annuitant(row) | {"count": 200}, "age", row["age"] // 1)
    (before, one), (after, other) = (poisson_gamma([each], "") for each in rows)
    assert (np.abs(after - before) <= 4 * np.hypot(one, other)).all()


@given(policy(products=("annuity", "partner")))
def test_at_its_start_a_pension_in_arrears_falls_by_one_instalment_and_no_other_jumps(row):
    row |= {"start_age": row["age"], "duration": 3}
    before, after = (figures(("LIFE_BEL", "bel", ""), each)[0] for each in around(row, "age", row["age"]))
    is_due = row["product"] == "annuity" and row.get("timing") != "advance"
    lives = row["amount"] * row.get("count", 1)
    instalment = is_due * lives / row.get("frequency", 1) / (1 + row.get("indexation", 0))
    assert before - after == approx(instalment, abs=1e-5 * lives)


@cache
def nobody_dies_in_2025():
    rows = [
        [sex, age, *(Q[sex][age] * (year != 2025 or age == LAST_AGE) for year in range(2010, 2028))]
        for sex in "MF"
        for age in range(LAST_AGE + 1)
    ]
    return Grid.of([["sex", "age", *range(2010, 2028)], *rows], "generations")


@settings(max_examples=40)
@given(policy())
def test_a_policy_rolled_forward_a_year_is_worth_what_the_projection_said(row):
    def value(function, result, row, year):
        options = f"{TARIFF_TEXT}; expense_inflation=0.02; valuation_date={year}-12-31"
        return call(function, policies(row), nobody_dies_in_2025(), 0.03, result, options)

    is_saving = "start_age" in row or row["product"] != "annuity"
    wait = row["start_age"] - row["age"] if "start_age" in row else np.inf * is_saving if is_saving else 0
    row |= {"lapse_rate": 0} if 1 < wait < 2 else {}  # else only the younger of its two whole ages would lapse
    rolled = row | {name: row[name] + 1 for name in ("age", "partner_age") if name in row}
    rolled |= {
        "duration": row.get("duration", 0) + 1,
        "count": row.get("count", 1) * (1 - row.get("lapse_rate", 0) * (wait > 1)),
        "amount": row["amount"] * (1 + row.get("indexation", 0)),
        "expense": row.get("expense", 0) * 1.02,
    }
    close = {"rel": 1e-9, "abs": 1e-9 * row["amount"] * row.get("count", 1)}
    assert value("LIFE_BEL", "cashflows", row, 2024)["opening_bel"][1] == approx(
        value("LIFE_BEL", "bel", rolled, 2025), **close
    )
    risks = ["mortality", "longevity", "expense", "revision", "catastrophe", *["lapse"] * (ceil(min(wait, 9)) != 2)]
    projected, found = (value("SOLV2_SCR", "by_year", *case)[risks] for case in ((row, 2024), (rolled, 2025)))
    assert projected.iloc[1].tolist() == approx(found.iloc[0].tolist(), **close)


@st.composite
def certain(draw):
    """An annuity whose guarantee lasts as long as it does, or an endowment in its last year."""
    row = annuitant(draw(policy(products=("annuity", "annuity", "endowment"))))
    row = {name: value for name, value in row.items() if name not in ("premium", "start_age", "guarantee")}
    years = row.get("duration", 0) + draw(st.integers(2, 30))
    if row["product"] == "endowment":
        return row | {"term": years, "duration": years - 1}
    return row | {"term": years, "guarantee": years, "age": row["age"] + draw(st.sampled_from([0, 18]))}


@settings(max_examples=12)
@given(certain())
def test_a_payment_that_is_certain_needs_no_biometric_capital(row):
    cases = [
        *(("SOLV2_SHOCK", risk, "") for risk in ("mortality", "longevity", "catastrophe")),
        *(("LC_SCR", "total_scr", f"view={view}; level_shock=0.2; age_noise=true") for view in ("one_year", "runoff")),
        ("LC_SCR", "total_risk_margin", "level_shock=0.2"),
        *(("LC_RUNOFF", each, "") for each in ("scr", "closed_form_scr")),
        *(
            ("LC_COC", "mvm", each)
            for each in ("", "information=survivors", "margin=A1", "margin=A1; as_published=true")
        ),
        ("SST_LIFE", "summary", "sst_expense_shock=0"),
        ("DEMO_SCR", "sd", ""),
    ]
    if row["product"] == "annuity":
        cases += [("PG_CAPITAL", "capital", f"valuation_time={time}") for time in (0, 1)]
        cases += [("SOLV2_SCR", "simplifications", "")]
    assert {case: found for case in cases if any(found := figures(case, row))} == {}


def test_refitting_finds_no_risk_in_an_annuity_certain():
    row = {"product": "annuity", "sex": "F", "age": 80.5, "amount": 9, "term": 8, "guarantee": 8, "expense": 1}
    assert figures(("MORT_REFIT", "scr", ""), row) == [0]
