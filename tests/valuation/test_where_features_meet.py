"""Figures that can be worked out by hand, for policies that combine features."""

import json

import numpy as np
import pytest
from pytest import approx

import plain
from insurers import CEDED
from support import MAN65, TABLE, Q, as_grid, call, csv, flat_table, made_up_history, policies, summary, xlscr
from xlscr.errors import InputError
from xlscr.notes import collect_notes
from xlscr.valuation.methods.solvency2 import PARTIAL

PENSION = MAN65 | {"amount": 1000}
TO_70 = flat_table(0, 70)


def values(table, *rows, options=""):
    return call("LIFE_BEL", policies(*rows), table, 0, "by_policy", options)["bel"].tolist()


def notes_of(*arguments):
    with collect_notes() as notes:
        call(*arguments)
    return " ".join(notes)


def test_a_pension_keeps_its_first_instalment_until_it_starts():
    rows = [PENSION | {"age": age, "start_age": 67} for age in (65.5, 66, 66.5, 66.99, 67)]
    assert values(TO_70, *rows) == approx([4000, 4000, 4000, 4000, 3000])
    assert call("LIFE_BEL", policies(rows[0]), TO_70, 0, "cashflows")["annuities"][0] == 0, "nothing is paid before 67"


def test_a_pension_in_payment_is_so_in_full_and_pays_no_premium():
    row = PENSION | {"age": 66.5, "frequency": 12, "timing": "advance", "premium": 300}
    starts = [row | {"start_age": start} for start in ("", 66, 66.5, 66.33)]
    assert values(TO_70, *starts) == approx([3500 + 1000 * 13 / 24] * 4)


def test_a_new_contract_on_the_tariff_pays_for_a_pension_that_starts_within_the_year():
    row = PENSION | {"age": 66.5, "start_age": 67, "premium": "tariff"}
    assert values(TO_70, row, options="technical_rate=0") == approx([0], abs=1e-9)


@pytest.mark.parametrize("timing", ["advance", "arrears"])
def test_a_mass_lapse_takes_the_whole_of_a_pension_that_is_about_to_start(timing):
    def strain(age):
        due = [plain.value(PENSION | {"age": age, "start_age": 67, "timing": "advance"}, rate) for rate in (0, 0.03)]
        return 0.4 * (due[0] - due[1])

    row = PENSION | {"start_age": 67, "timing": timing, "surrender_share": 1}
    rows = policies(*(row | {"age": age} for age in (66, 66.5, 66.99, 67)))
    found = call("SOLV2_SHOCK", rows, TABLE, 0.03, "by_policy", "technical_rate=0")["mass_lapse"]
    assert found.tolist() == approx([*np.interp([66, 66.5, 66.99], [66, 67], [strain(66), strain(67)]), 0])


@pytest.mark.parametrize(
    ("more", "expected"),
    [({}, [3000, 2000, 1000]), ({"timing": "advance"}, [3000, 3000, 2000]), ({"frequency": 4}, [3000, 2750, 1750])],
)
def test_a_guarantee_counts_from_the_first_instalment(more, expected):
    rows = [PENSION | more | {"age": age, "start_age": 65, "guarantee": 3} for age in (64, 65, 66)]
    assert values(flat_table(0, 66), *rows) == approx(expected)


def test_expenses_run_for_as_long_as_anyone_is_paid():
    row = MAN65 | {"age": 69, "amount": 0, "expense": 10}
    partner = {"partner_sex": "F", "partner_age": 64, "partner_share": 0.6}
    rows = (
        row,
        row | {"guarantee": 5},
        row | partner,
        row | partner | {"guarantee": 5},
        row | partner | {"guarantee": 9},
    )
    assert values(TO_70, *rows) == approx([20, 50, 70, 70, 90])


def test_lapses_are_tested_by_policy_even_on_one_life():
    cover = {"product": "term", "sex": "M", "age": 40, "amount": 100_000, "term": 10, "premium": 2000}
    saving = {"product": "pure_endowment", "sex": "M", "age": 40, "amount": 20_000, "term": 10}

    def found(function, result, lives, **more):
        rows = (row | more | {"life_id": life} for row, life in zip((cover, saving), lives, strict=True))
        return call(function, policies(*rows), flat_table(0.01), 0, result)

    assert found("SOLV2_SHOCK", "mass_lapse", "aa") == approx(0.4 * 1000 * (1 - 0.99**10) / 0.01)
    for function, result in (("SOLV2_SHOCK", "lapse_up"), ("SOLV2_SHOCK", "lapse_down")):
        assert found(function, result, "aa", lapse_rate=0.1) == found(function, result, "ab", lapse_rate=0.1) > 0
    together, apart = (found("SOLV2_SCR", "by_year", lives, lapse_rate=0.1) for lives in ("aa", "ab"))
    assert together["lapse"].tolist() == apart["lapse"].tolist()
    assert together["longevity"][0] < apart["longevity"][0]


@pytest.mark.parametrize(("confidence", "expected"), [(0.995, -50), (0.9994, -50), (0.9999, 99_950)])
def test_one_life_costs_its_whole_sum_far_in_the_tail(confidence, expected):
    row = {"product": "term", "sex": "M", "age": 40, "amount": 100_000, "term": 1, "premium": "tariff"}
    options = f"technical_rate=0; confidence={confidence}"
    assert call("DEMO_SCR", policies(row), flat_table(0.0005), 0, "scr", options) == approx(expected)


def test_an_age_between_birthdays_shows_no_profit_of_its_own():
    row = PENSION | {"age": 103.5, "guarantee": 2, "duration": 1}
    assert call("DEMO_SCR", policies(row), TABLE, 0.02, "by_year", "technical_rate=0.02")["market"].eq(0).all()


@pytest.mark.parametrize("method", ["2", "3", "4"])
def test_the_regimes_side_by_side_use_the_chosen_risk_margin(method):
    arguments, options = (policies(PENSION), TABLE, 0.02), f"risk_margin_method={method}; risk_margin_share=0.04"
    found = call("SOLV2_SCR", *arguments, "regimes", options).set_index("result").loc["risk_margin"]
    expected = {name: call("SOLV2_SCR", *arguments, "risk_margin", f"{options}; regime={name}") for name in found.index}
    assert found.to_dict() == approx(expected)


def test_experience_factors_stay_off_a_tables_annuity():
    assert call("LIFE_ANNUITY", TABLE, 0, 65, "M", "arrears", "experience_male=0.5") == approx(
        np.cumprod(1 - Q["M"][65:]).sum()
    )


def test_article_91_counts_survival_once():
    row = {"product": "term", "sex": "M", "age": 40, "amount": 100_000, "term": 10}
    years = np.arange(1, 11)
    duration = years @ 0.9**years / (0.9**years).sum()
    expected = 0.15 * 0.1 * np.clip(duration - years + 1, 0, 1) @ (100_000 * 0.9 ** (11 - years) * 0.9 ** (years - 1))
    assert call("SOLV2_SCR", policies(row), flat_table(0.1), 0, "simplifications")["simplified"][0] == approx(expected)


def test_a_pricing_table_holds_the_premium_and_without_one_a_note_says_that_it_moves():
    row = {"product": "term", "sex": "M", "age": 45, "amount": 100_000, "term": 20, "duration": 5, "premium": "tariff"}
    arguments = "LIFE_BEL", policies(row), flat_table(0.02), 0, "bel", "technical_rate=0"
    assert call(*arguments, flat_table(0.01)) == approx(1000 * (1 - 0.98**15) / 0.02)
    assert "pricing_table" in notes_of(*arguments)
    assert "pricing_table" not in notes_of(*arguments, flat_table(0.01))


def test_another_fit_does_not_reprice_the_contracts():
    row = {"product": "term", "sex": "M", "age": 85, "amount": 1000, "term": 9, "premium": "tariff"}
    history, options = made_up_history(ages=range(70, 100)), "technical_rate=0.02; paths=1000; max_age=100"
    found = call("LC_SCR", policies(row), history, 0.02, "sensitivities", options).set_index("case")["bel"]
    tariff = as_grid(call("LC_TABLE", history, options))
    held = call("LC_SCR", policies(row), history, 0.02, "bel", f"{options}; years=1990-2019", None, tariff)
    assert (found["As set"], found["Fit from 1990"]) == approx((0, held), abs=1e-9)
    assert abs(held) > 0.01


def test_payments_past_the_end_of_a_curve_get_a_note():
    short = csv("maturity,spot\n1,0.01\n10,0.02")
    assert "ends at 10 years" in notes_of("LIFE_BEL", policies(PENSION), TABLE, short)
    assert "ends at 10 years" in notes_of("LC_COC", policies(PENSION), made_up_history(), short)
    assert "ends at 10 years" in notes_of("SOLV2_INTEREST", csv("time,amount\n11,5"), short)
    assert notes_of("LIFE_BEL", policies(PENSION | {"term": 10}), TABLE, short) == ""


def test_a_curve_of_another_currency_is_not_shocked_towards_the_euro():
    swiss = as_grid(call("CURVE_SMITH_WILSON", 0.005, "spots", "ufr=0.023; last_liquid_point=10"))
    with pytest.raises(InputError, match=r"goes on to 2\.30%.*ufr=0\.0230"):
        call("CURVE_SHOCK", swiss, "up", "regime=sii2027")
    spots = call("CURVE_SHOCK", swiss, "up", "regime=sii2027; ufr=0.023; last_liquid_point=10")["spot"]
    assert (1 + spots[149]) ** 150 / (1 + spots[148]) ** 149 == approx(1.0245)


def test_the_internal_models_margin_is_on_the_basic_curve():
    arguments = policies(PENSION | {"age": 90}), made_up_history()
    assert call("LC_SCR", *arguments, 0.035, "risk_margin", "", 0.03) == call("LC_SCR", *arguments, 0.03, "risk_margin")


def report(folder, *words):
    (folder / "book.csv").write_text("product,sex,age,amount\nannuity,M,65,1000\n", encoding="utf-8")
    (folder / "table.csv").write_text("\n".join(",".join(map(str, row)) for row in TABLE.cells), encoding="utf-8")
    files = () if words[0].endswith(".xlsx") else ("--portfolio", "book.csv", "--table", "table.csv")
    found = xlscr("report", *words, *files, "--json", "--set", "methods=best_estimate")
    assert found.code == 0, found.err
    return json.loads(found.out)


def test_a_new_curve_does_not_keep_the_old_basic_curve(folder):
    old = report(folder, "--curve", "0.022", "--basic-curve", "0.02", "-o", "old.xlsx")
    new = report(folder, "old.xlsx", "--curve", "0.04")
    for found, rate in ((old, 0.02), (new, 0.04)):
        margin = call("SOLV2_SCR", policies(PENSION), TABLE, rate, "risk_margin")
        assert found["figures"]["SOLV2_SCR.risk_margin"] == approx(margin)
    assert (old["notes"], "stored basic curve" in new["notes"][0]) == ([PARTIAL], True)
    assert "no usual volatility adjustment" in report(folder, "old.xlsx", "--basic-curve", "0.04")["notes"][0]


def test_a_movement_books_rules_and_experience_factors_where_they_belong(folder):
    def steps(*changes):
        found = report(folder, "old.xlsx", "--against", "old.xlsx", "--set", "; ".join(changes))["movement"]
        return {row["step"]: row["SST target capital"] for row in found[1:-2] if row["SST target capital"]}

    market = "asset_return=0.03; asset_volatility=0.05"
    report(folder, "--curve", "0.02", "--set", f"{market}; valuation_date=2023-12-31", "-o", "old.xlsx")
    margin = summary(call("SST_TC", policies(PENSION), TABLE, 0.02, "summary", market))["risk_margin"]
    later = steps("valuation_date=2024-12-31")
    assert later["Rules"] == approx(-margin)
    assert later.keys() == {"Rules", "Expected unwinding", "Portfolio"}
    assert sum(later.values()) == approx(-margin), "the row did not age, which undoes the unwinding"
    assert set(steps("experience_male=0.8")) == {"Mortality"}


def test_a_guarantee_that_counts_from_the_day_of_issue_gets_a_warning():
    def valued(**more):
        with collect_notes() as notes:
            bel = call("LIFE_BEL", policies(MAN65 | {"term": 10, "guarantee": 10, "duration": 0} | more), TABLE, 0)
        return bel == approx(10), "clear this cell" in " ".join(notes)

    assert [valued(), valued(start_age=65), valued(start_age=66)] == [(True, False), (False, True), (False, False)]


@pytest.mark.parametrize("ceded", [{}, CEDED | {"ceded_share": 0.4, "reinsurance_premium": 0}], ids=["gross", "net"])
def test_in_a_future_year_widows_are_not_netted_against_couples(ceded):
    def couple(years):
        partner = {"partner_sex": "F", "partner_age": 62 + years}
        return PENSION | ceded | partner | {"product": "partner", "age": 65 + years}

    he, she = np.prod(1 - Q["M"][65:75]), np.prod(1 - Q["F"][62:72])
    left = couple(10) | {"count": he * she}, PENSION | ceded | {"sex": "F", "age": 72, "count": (1 - he) * she}
    later = call("SOLV2_SCR", policies(couple(0)), TABLE, 0.02, "by_year").iloc[10]
    for risk in ("mortality", "longevity", "catastrophe"):
        assert later[risk] == approx(call("SOLV2_SHOCK", policies(*left), TABLE, 0.02, risk))
    assert min(later["longevity"], later["catastrophe"]) > 0


def test_yearly_steps_warn_where_a_term_ends_between_two_instalments():
    row = PENSION | {"age": 64.25, "start_age": 65, "term": 2, "timing": "advance"}
    assert values(TO_70, row) + values(TO_70, row, options="step=month") == approx([1250, 2000])
    warned = [
        "step=month" in notes_of("LIFE_BEL", policies(row | more), TO_70, 0, "bel", options)
        for more, options in (({}, ""), ({}, "step=month"), ({"age": 64}, ""), ({"frequency": 4}, ""))
    ]
    assert warned == [True, False, False, False]


SWAPPED = PENSION | CEDED | {"age": 85, "count": 1000, "ceded_share": 1, "swap_premium": 1.03}


def test_another_fit_or_model_leaves_a_swaps_fixed_premiums_as_they_are():
    arguments = policies(SWAPPED), made_up_history(ages=range(70, 100), exposure=1e5), 0.02
    options = "paths=100; confidence=0.95; max_age=100; clip_cohorts=3"
    fixed = 1.03 * call("LC_SCR", *arguments, "bel", f"{options}; reinsurance=false")
    found = call("LC_SCR", *arguments, "sensitivities", options).set_index("case")["bel"]
    assert found[["As set", "Fit from 1985", "Fit from 1990"]].tolist() == approx([fixed] * 3)
    models = call("MORT_COMPARE", *arguments, f"{options}; cohort_trend=false; ages=70-99")
    assert models["bel"].tolist() == approx([fixed] * 7)


def test_deaths_before_and_after_a_guarantee_starts_free_different_sums():
    def deviation(age, count):
        row = PENSION | {"age": age, "start_age": 65, "guarantee": 10, "count": count, "timing": "advance"}
        return call("DEMO_SCR", policies(row), TABLE, 0.02, "sd", "technical_rate=0.02")

    assert deviation(64.5, 2000) == approx(np.hypot(deviation(64, 1000), deviation(65, 1000)))
