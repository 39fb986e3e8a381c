"""Monthly steps, series and named tables, against a plain loop and against lifelib."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import by_month
from strategies import TARIFF, TARIFF_TEXT, real_policy
from support import MAN65, TABLE, Q, by_name, call, csv, made_up_history, only_piece, policies, shared
from xlscr import Valuation
from xlscr.basis.outlook import moments
from xlscr.basis.pooling import pool_of
from xlscr.errors import InputError, NotApplicableError
from xlscr.inputs.grid import Grid
from xlscr.longevity.exposure import Exposure
from xlscr.notes import collect_notes
from xlscr.solvency2.life import LifeModule
from xlscr.valuation.case import Case
from xlscr.valuation.options import settings_from

TABLES, ASSUMPTIONS = by_month.tables(), by_month.assumptions()
CURVE = csv("maturity,spot\n1,0.01\n2,0.02")
OPTIONS = f"{TARIFF_TEXT}; valuation_date=2025-12-31; expense_inflation=prices"
TERM = {"product": "term", "sex": "M", "age": 40, "amount": 1000, "term": 10, "premium": 3}


def discount(time):
    return 1.01 ** -min(time, 1) * (1.02**2 / 1.01) ** -max(time - 1, 0)


def case_of(rows, options=""):
    inputs = {"portfolio": policies(*rows), "table": TABLES, "curve": CURVE, "assumptions": ASSUMPTIONS}
    return Case(inputs, settings_from(options, settings_from(OPTIONS)))


def bel(*rows, options="", result="bel"):
    return call("LIFE_BEL", policies(*rows), TABLE, 0.03, result, options, None, ASSUMPTIONS)


@pytest.mark.parametrize(("step", "steps"), [("month", 12), ("year", 1)])
@settings(max_examples=60)
@given(data=st.data())
def test_the_bel_and_each_shock_against_a_plain_loop(step, steps, data):
    rows = data.draw(st.lists(real_policy(steps), min_size=1, max_size=2))
    options = f"{OPTIONS}; step={step}"
    found = call("SOLV2_SHOCK", policies(*rows), TABLES, CURVE, "by_policy", options, None, None, ASSUMPTIONS)
    for row, figures in zip(rows, found.drop(columns="id").to_dict("records"), strict=True):
        expected = by_month.losses(row, by_month.Basis(discount, TARIFF, "prices", steps=steps))
        assert figures == approx(expected, rel=1e-9, abs=1e-11 * row["amount"] * row.get("count", 1))


@given(st.lists(real_policy(), min_size=1, max_size=3))
def test_cash_flows_scenarios_and_the_backward_recursion_give_the_same_values(rows):
    case = case_of(rows, "step=month; select=false")
    book, curve, piece = case.book, case.curve, only_piece(case.book)
    expected = book.cash_flows().yearly_liabilities(curve)
    noise = 1e-11 * piece.size.sum()
    assert book.values(curve).sum() == approx(expected[0], rel=1e-9, abs=noise)
    assert [now.values @ piece.holding / now.price for now in moments(piece, curve)][::-1] == approx(
        expected, rel=1e-9, abs=noise
    )
    for flows in (book.cash_flows().in_years(curve), book.cash_flows().in_years(curve, opening_first=True)):
        assert flows.yearly_liabilities(curve) == approx(expected, rel=1e-9, abs=noise)
    assert pool_of(book, curve)._best == approx(book.cash_flows().in_years(curve).by_time(), rel=1e-9, abs=noise)


@given(real_policy().filter(lambda row: "partner_age" not in row and "guarantee" not in row and "duration" in row))
def test_next_years_shocks_are_todays_on_the_policy_a_year_on(row):
    """Which is what the risk margin stands on."""
    today, flat = case_of([row], "step=month"), Grid.of([[0.02]], "rate")
    if today.book.years < 2:
        return
    policy = by_month.Policy(row, by_month.Basis(discount, TARIFF))
    older = row | {
        "age": row["age"] + 1,
        "duration": row["duration"] + 1,
        "amount": row["amount"] * policy.growth(0, 12),
    }
    older["expense"] = 1.05 * row.get("expense", 0)
    later = case_of([older], "step=month; valuation_date=2026-12-31")
    now, then = (LifeModule(each.book, each.with_inputs(curve=flat).curve, each.regime) for each in (today, later))
    found, left = now.by_year(), only_piece(today.book).expected_states[1, 0].min()
    for risk in ("mortality", "longevity", "expense", "lapse_up", "lapse_down", "mass_lapse", "catastrophe"):
        assert found[risk][0, 1] == approx(
            left * then.loss(risk), rel=1e-8, abs=1e-9 * row["amount"] * row.get("count", 1)
        )


def test_each_of_lifelibs_points():
    folder = shared("reference/lifelib")
    files = {name: folder / f"{name}.csv" for name in ("portfolio", "table", "assumptions")}
    results = Valuation(**files, curve=0.03, expense_inflation=0.01).best_estimate
    found, theirs = results.present_values(), pd.read_csv(folder / "present_values.csv")
    found["claims"] = found["benefits"] * 1.03 ** (1 / 12)  # lifelib pays them at the start of the month
    ours = found[["premiums", "claims", "running_expenses", "commissions"]].to_numpy()
    assert np.abs(ours - theirs.drop(columns="id").to_numpy()).max() < 0.5e-4 + 1e-6
    assert results.bel() == approx(-124_814_328.8, abs=0.05)


def test_lifelibs_own_files_load_and_the_points_not_in_force_are_named():
    folder = shared("data/more")
    files = {"portfolio": "BasicTerm_ME_model_point_table.xlsx", "table": "BasicTerm_M_mort_table.xlsx"}
    valuation = Valuation(**{key: folder / name for key, name in files.items()}, curve=0.03)
    with pytest.raises(InputError, match=r"begins after the valuation date. Rows not yet in force: 1,730 \(\d+, "):
        valuation.changed(portfolio_layout="product: always term").best_estimate.bel()
    layout = "product: always term, lapse_rate: always lapses, rows: in force"
    reference = shared("reference/lifelib")
    found = valuation.changed(portfolio_layout=layout, assumptions=reference / "assumptions.csv").by_policy()
    theirs = pd.read_csv(reference / "present_values.csv", dtype={"id": str}).set_index("id")["claims"]
    assert np.abs(found[theirs.index] * 1.03 ** (1 / 12) - theirs).max() < 0.5e-4 + 1e-6


def test_months_are_taken_where_a_row_needs_them():
    monthly = bel(TERM, options="step=month")
    assert bel(TERM) == bel(TERM, options="step=year") != approx(monthly)
    for needing in ({"duration": 0.5}, {"term": 9.5}, {"premium_frequency": 4}):
        assert bel(TERM, TERM | needing, result="by_policy")["bel"][0] == approx(monthly)


def test_yearly_steps_say_that_they_round():
    with collect_notes() as notes:
        assert bel(TERM | {"duration": 2.7}, options="step=year") == bel(TERM | {"duration": 3})
    assert "rounded to whole years: Sheet Portfolio, row 2, column G (duration)" in notes[0]


def test_dates_give_the_duration_the_term_and_the_ages():
    dated = {"product": "annuity", "sex": "M", "entry_age": 60, "amount": 1, "partner_sex": "F", "partner_share": 0.6}
    dates = {"issue_date": "1.4.2021", "maturity_date": "2041-03-31", "partner_birth_date": "1963-07-01"}
    figures = {"duration": 4.75, "term": 20, "partner_age": 62.5}
    assert bel(dated | dates, options="valuation_date=2025-12-31") == approx(bel(dated | figures))
    assert bel(dated | dates | figures, options="valuation_date=2026-03-31") == approx(bel(dated | figures))


def test_a_policy_that_matures_within_days_is_paid_at_once():
    row = TERM | {"product": "endowment", "issue_date": "2016-01-05", "maturity_date": "2026-01-05", "term": ""}
    assert bel(row, options="valuation_date=2025-12-31") == approx(1000)
    assert bel(row | {"product": "term"}, options="valuation_date=2025-12-31") == 0


def test_a_pension_that_starts_within_days_keeps_its_first_instalment():
    assert bel(MAN65 | {"age": 64.99, "start_age": 65}, options="step=month") == approx(bel(MAN65) + 1)


def test_a_calendar_year_ends_in_december():
    row = {"product": "pure_endowment", "sex": "M", "age": 0, "amount": 0, "term": 1, "expense": 12}
    found = bel(
        row, options="step=month; valuation_date=2026-09-30; expense_inflation=prices", result="monthly_cashflows"
    )
    rises = (found["expenses"][1:].to_numpy() / found["expenses"][:-1].to_numpy()) ** 12 / (1 - Q["M"][0])
    assert rises == approx([1.05] * 3 + [1.03] * 8)


def test_results_by_month_segment_and_product_add_up():
    rows = [TERM | {"duration": 1.25, "segment": "Risk", "commission": 0.1}, TERM | {"segment": "risk"}, MAN65]
    by_year, by_month_ = (bel(*rows, result=name) for name in ("cashflows", "monthly_cashflows"))
    assert by_month_["premiums"].to_numpy().reshape(-1, 12).sum(axis=1) == approx(by_year["premiums"].to_numpy())
    assert by_month_["present_value"].sum() == approx(bel(*rows))
    alone = [bel(*rows[:2]), bel(MAN65, options="step=month"), bel(*rows)]
    segments, products = (bel(*rows, result=name) for name in ("by_segment", "by_product"))
    assert segments[["segment", "lives"]].to_numpy().tolist() == [["Risk", 2], ["no segment", 1], ["total", 3]]
    assert segments["bel"].tolist() == approx(alone)
    assert dict(zip(products["product"], products["bel"], strict=True)) == approx(
        dict(zip(("term", "annuity", "total"), alone, strict=True))
    )
    assert bel(*rows, result="commissions") == approx(0.1 * bel(rows[0], result="premiums"))
    losses = call("SOLV2_SHOCK", policies(*rows), TABLE, 0.03, "by_product")
    assert losses["longevity"][0] == approx(call("SOLV2_SHOCK", policies(*rows), TABLE, 0.03, "longevity"))


def test_a_rows_own_tariff_is_not_repriced_by_a_new_best_estimate():
    row = TERM | {"premium": "tariff", "duration": 3, "pricing_table": "heavy", "technical_rate": 0.02}
    first, second = (only_piece(case_of([row | {"table": name}]).book).tariff_premium for name in ("light", "heavy"))
    assert (
        first
        == second
        != approx(only_piece(case_of([row | {"table": "light", "pricing_table": ""}]).book).tariff_premium)
    )


def test_the_internal_models_slope_is_that_of_a_revaluation_in_months():
    rows = [
        MAN65
        | {"age": 70.25, "partner_sex": "F", "partner_age": 66.5, "partner_share": 0.6, "term": 25.5, "frequency": 4},
        TERM | {"age": 55.5, "duration": 1.25, "lapse_rate": "lapses", "mortality_factor": "rating", "age_shift": 2},
    ]
    inputs = {"portfolio": policies(*rows), "history": made_up_history(), "curve": CURVE, "assumptions": ASSUMPTIONS}
    case = Case(inputs)
    exposure, step = Exposure(pool_of(case.book, case.curve), case.uncertainty), np.zeros((case.book.years, 2, 2))
    step[3, 1] = 1e-3, -1e-3
    up, down = exposure.discount @ exposure.extra_flows_after(step)
    assert exposure.gradient[3, 1] == approx((up - down) / 2e-3, rel=1e-5)


@pytest.mark.parametrize(
    ("function", "result"),
    [
        ("LC_SCR", "scr"),
        ("LC_SCR", "risk_margin"),
        ("LC_RUNOFF", "closed_form_scr"),
        ("LC_COC", "mvm"),
        ("SOLV2_SCR", "risk_margin"),
        ("SST_LIFE", "risk_margin"),
    ],
)
def test_a_yearly_pension_needs_the_same_capital_in_either_step(function, result):
    """At whole ages the twelve months multiply to the year."""
    mortality, options = (
        made_up_history() if function[:2] == "LC" else TABLE,
        "future_rates=constant; max_age=100; step=",
    )
    found = [
        call(function, policies(MAN65 | {"age": 80}), mortality, CURVE, result, options + step)
        for step in ("year", "month")
    ]
    assert found[1] == approx(found[0], rel=1e-6)


@pytest.mark.parametrize(
    ("row", "options", "words"),
    [
        ({"age": 25}, "ages=30-99", "column C .age.: .* covers ages 30 to 120, not 25"),
        ({"age": 75}, "ages=30-80", "covers ages 30 to 80, and this contract runs longer"),
        ({"sex": "F"}, "sex=male", "column B .sex.: .* has no female rates"),
    ],
)
@pytest.mark.parametrize("function", ["LC_SCR", "LC_RUNOFF", "LC_COC", "MORT_REFIT"])
def test_the_internal_model_cannot_move_a_named_table_where_it_has_no_rates(function, row, options, words):
    rows = policies(TERM | {"table": "light"} | row, TERM)
    with pytest.raises(NotApplicableError, match=f"row 2, .*{words}.* moves a named table"):
        by_name(function, rows, made_up_history(), 0.02, None, options, table=TABLES)


@pytest.mark.parametrize("model", ["lc", "apc"])
def test_a_risk_margin_on_a_history_that_ends_early_outlasts_the_oldest_policy(model):
    """By its last year, the older life would be past the fit. Its sum is too small to matter."""

    def margin(*rows):
        options = f"model={model}; ages=30-80; paths=200; confidence=0.95"
        return call("LC_SCR", policies(*rows), made_up_history(exposure=1e5), 0.02, "risk_margin", options)

    young, old = TERM | {"term": 30}, TERM | {"age": 75, "term": 3, "amount": 1e-6, "premium": 0}
    assert margin(young, old) == approx(margin(young), rel=1e-6)
