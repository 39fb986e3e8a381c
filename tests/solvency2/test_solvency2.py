"""The life module, aggregation, the risk margin and the regimes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import plain
from strategies import TARIFF, TARIFF_TEXT, policy
from support import MAN65, TABLE, Q, call, case_portfolio, case_table, csv, eur15, policies, summary
from xlscr.errors import InputError
from xlscr.notes import collect_notes
from xlscr.solvency2.regimes import PARAMETERS
from xlscr.valuation.settings import SETTINGS

TERM = {"product": "term", "sex": "M", "age": 45, "amount": 1000, "term": 20}
FLAT_TABLE = csv("age,q\n" + "\n".join(f"{age},0.01" for age in range(40, 50)))


def shocks(*rows, options=TARIFF_TEXT, table=TABLE, rate=0.03):
    return summary(call("SOLV2_SHOCK", policies(*rows), table, rate, "summary", options))


def scr(rows, result, options=""):
    return call("SOLV2_SCR", policies(*rows), TABLE, 0.03, result, options)


def test_the_portfolio_against_reference_figures():
    found = summary(call("SOLV2_SHOCK", case_portfolio(), case_table(), eur15(), "summary"))
    expected = {"mortality": 1_928_300.16, "longevity": 12_348_651.39, "expense": 448_353.53, "catastrophe": 769_286.58}
    assert {risk: found[risk] for risk in expected} == approx(expected, abs=0.005)
    assert found["lapse"] == found["mass_lapse"] == approx(2_086_697, abs=0.5)
    arguments = "SOLV2_SCR", case_portfolio(), case_table(), eur15(), "life"
    assert call(*arguments) == approx(12_968_639, abs=0.5)
    assert call(*arguments, "mass_lapse_shock=0") == approx(12_215_118.79, abs=0.005)


def test_risk_margin_against_reference_figures():
    arguments = policies(MAN65), case_table(), eur15()
    assert call("SOLV2_SHOCK", *arguments, "longevity") == approx(1.147440, abs=5e-7)
    for regime, expected in {"sii": 0.945641, "sii2027": 0.552505, "uk": 0.326477}.items():
        assert call("SOLV2_SCR", *arguments, "risk_margin", f"operational=false; regime={regime}") == approx(
            expected, abs=1e-6
        )


@pytest.mark.parametrize(
    ("options", "rate", "factor", "floor"),
    [
        ("", 0.06, 1, 1),
        ("valuation_date=2027-01-29", 0.06, 1, 1),
        ("regime=sii2027", 0.0475, 0.96, 0.5),
        ("valuation_date=2027-01-30", 0.0475, 0.96, 0.5),
        ("regime=uk", 0.04, 0.9, 0.25),
        ("regime=uk; cost_of_capital=0.08", 0.08, 0.9, 0.25),
        ("cost_of_capital=0.04; time_factor=0.9; time_factor_floor=0.25", 0.04, 0.9, 0.25),
    ],
)
def test_risk_margin_against_a_plain_sum(options, rate, factor, floor):
    def annuity(q):
        return np.cumprod(1 - q) @ 1.03 ** -np.arange(1, len(q) + 1)

    q, expected = Q["M"][65:-1], 0
    for time in range(len(q)):
        shock = np.prod(1 - q[:time]) * (annuity(0.8 * q[time:]) - annuity(q[time:]))
        expected += rate * max(factor**time, floor) * shock / 1.03 ** (time + 1)
    assert scr([MAN65], "risk_margin", f"operational=false; {options}") == approx(expected)


@given(policy())
def test_every_shock_against_a_plain_valuation(row):
    def loss(**shock):
        return max(plain.value(row, 0.03, tariff=TARIFF, **shock) - best, 0)

    def q_with(change):
        return lambda sex, age, year, factor: (
            q if (q := plain.table_q(sex, age, year, factor)) == 1 and age >= 105 else min(change(q, year), 1)
        )

    best = plain.value(row, 0.03, tariff=TARIFF)
    expected = {
        "mortality": loss(q=q_with(lambda q, year: 1.15 * q)),
        "longevity": loss(q=q_with(lambda q, year: 0.8 * q)),
        "catastrophe": loss(q=q_with(lambda q, year: q + 0.0015 * (year == 0))),
        "expense": loss(expense=lambda year: 1.1 * 1.01**year),
        "lapse_up": loss(lapse=lambda year, rate: min(1.5 * rate, 1)),
        "lapse_down": loss(lapse=lambda year, rate: rate - min(0.5 * rate, 0.2)),
    }
    found = shocks(row)
    assert {risk: found[risk] for risk in expected} == approx(expected, rel=1e-6, abs=1e-5)


def test_lapses_on_a_profitable_term_policy_step_by_step():
    row = {"product": "term", "sex": "M", "age": 40, "amount": 1000, "term": 2, "premium": 30, "lapse_rate": 0.1}

    def bel(lapse):  # each year 10 of claims at its end against 30 of premium; lapses follow the first year's deaths
        yearly = 10 / 1.05 - 30
        return yearly + 0.99 * (1 - lapse) * yearly / 1.05

    found = shocks(row, table=FLAT_TABLE, rate=0.05)
    assert found["lapse_up"] == approx(bel(0.15) - bel(0.1))
    assert found["lapse_down"] == 0
    assert found["lapse"] == found["mass_lapse"] == approx(-0.4 * bel(0.1))


def test_lapses_on_a_paid_up_pure_endowment_step_by_step():
    row = {"product": "pure_endowment", "sex": "M", "age": 40, "amount": 1000, "term": 5, "duration": 3}
    row |= {"lapse_rate": 0.5, "surrender_share": 0.9}

    def bel(lapse, rate):  # at a technical rate of 0, the reserve is 980.1 now and 990 in a year
        return 0.99 * (lapse * 0.9 * 990 + (1 - lapse) * 990 / (1 + rate)) / (1 + rate)

    low = shocks(row, table=FLAT_TABLE, rate=0.0, options="technical_rate=0")
    assert (low["lapse_up"], low["mass_lapse"]) == (0, 0)
    assert low["lapse"] == low["lapse_down"] == approx(bel(0.3, 0) - bel(0.5, 0))  # the fall stops at 20 points
    high = shocks(row, table=FLAT_TABLE, rate=0.2, options="technical_rate=0")
    assert high["lapse_up"] == approx(bel(0.75, 0.2) - bel(0.5, 0.2))
    assert high["mass_lapse"] == approx(0.4 * (0.9 * 980.1 - bel(0.5, 0.2)))


def test_a_pension_in_payment_cannot_lapse_and_only_a_revisable_one_is_revised():
    found = shocks(MAN65 | {"lapse_rate": 0.1, "surrender_share": 1, "revisable": "yes", "expense": 1}, MAN65, rate=0.1)
    assert found["lapse"] == 0
    assert found["revision"] == approx(0.03 * plain.value(MAN65, 0.1))


def test_annuities_and_term_cover_do_not_net_unless_they_share_a_life():
    apart, alone = shocks(MAN65, TERM), (shocks(MAN65), shocks(TERM))
    assert (apart["longevity"], apart["mortality"]) == approx((alone[0]["longevity"], alone[1]["mortality"]))
    cover = TERM | {"age": 65}
    together, apart_at_65 = shocks(MAN65 | {"life_id": "x"}, cover | {"life_id": "x"}), shocks(MAN65, cover)
    assert together["longevity"] == 0
    assert together["mortality"] < apart_at_65["mortality"]
    by_policy = call("SOLV2_SHOCK", policies(MAN65, TERM), TABLE, 0.03, "by_policy")
    assert by_policy["longevity"].tolist() == approx([apart["longevity"], 0])


@given(policy(), st.integers(1, 9))
def test_splitting_a_count_changes_nothing(row, part):
    whole = summary(scr([row | {"count": 10}], "summary", TARIFF_TEXT))
    split = summary(scr([row | {"count": part}, row | {"count": 10 - part}], "summary", TARIFF_TEXT))
    assert split.pop("ratio") == whole.pop("ratio")
    assert split == approx(whole, rel=1e-8, abs=1e-6)


@pytest.mark.parametrize("more", [{}, {"age": 50, "start_age": 67, "lapse_rate": 0.02, "frequency": 12}])
def test_splitting_a_pension_from_its_partners_changes_nothing(more):
    member, partner = MAN65 | more | {"life_id": 7}, {"partner_sex": "F", "partner_age": 60, "partner_share": 0.7}
    whole = scr([member | partner | {"expense": 0.02}], "by_year")
    split = scr([member, member | partner | {"product": "partner", "expense": 0.02}], "by_year")
    assert split.to_numpy() == approx(whole.to_numpy(), abs=1e-12)


@given(policy(products=("annuity", "term", "whole_life", "endowment", "pure_endowment"), fractions=(0,)))
def test_a_future_scr_is_that_of_the_aged_policy_times_its_survival(row):
    row = {name: value for name, value in row.items() if not name.startswith("partner") and name != "guarantee"}
    row |= {"duration": 2, "indexation": 0, "mortality_factor": 1, "revisable": "yes"}
    later = scr([row], "by_year", TARIFF_TEXT).iloc[3]
    saving = row.get("start_age", 0) - row["age"] if row["product"] == "annuity" else 99
    staying = np.prod(
        [
            (1 - Q[row["sex"]][row["age"] + year]) * (1 - row.get("lapse_rate", 0) * (year + 1 < saving))
            for year in range(3)
        ]
    )
    aged = shocks(row | {"age": row["age"] + 3, "duration": 5})
    for risk in ("mortality", "longevity", "expense", "revision", "lapse", "catastrophe"):
        assert later[risk] == approx(staying * aged[risk], rel=1e-6, abs=1e-5), risk


def test_aggregation_operational_risk_mcr_and_ratio_step_by_step():
    rows = [MAN65 | {"amount": 1e6}, TERM | {"amount": 1e7, "premium": 1e4}]
    options = "market_scr=2e6; default_scr=1e5; disability_scr=3e5; own_funds=5e6; minimum_mcr=0; loss_absorption=1e4"
    s, found = shocks(*rows), summary(scr(rows, "summary", options))
    m, long, cat, dis = s["mortality"], s["longevity"], s["catastrophe"], 3e5
    life = np.sqrt(m**2 + long**2 + cat**2 + dis**2 + 0.5 * (-m * long + m * cat + m * dis + dis * cat))
    basic = np.sqrt(life**2 + 2e6**2 + 1e5**2 + 0.5 * (life * 2e6 + life * 1e5 + 2e6 * 1e5))
    total = basic + 0.0045 * found["bel"] - 1e4
    assert [found[each] for each in ("life", "basic_scr", "scr", "ratio")] == approx([life, basic, total, 5e6 / total])
    assert found["mcr"] == approx(0.25 * total)
    at_risk = 1e7 - plain.value(rows[1], 0.03)
    assert scr(rows, "mcr", options + "; mcr_floor=0") == approx(0.021 * found["bel"] + 0.0007 * at_risk)
    with collect_notes() as notes:
        assert scr(rows, "mcr", options) < 4e6
        assert not any("floor" in each for each in notes)
        assert scr(rows, "mcr") == 4e6
        assert any("at its absolute floor of 4,000,000" in each for each in notes)
    assert scr(rows, "operational", options + "; earned_premium=3e6; previous_premium=2e6") == approx(0.04 * 3.6e6)
    assert scr(rows, "operational", options + "; earned_premium=1e9") == approx(0.3 * basic)
    assert scr(rows, "allocation", options)["allocated"].sum() == approx(basic)
    assert scr(rows, "waterfall", options)["total"].tolist()[-2:] == approx([total, total])
    template = scr(rows, "s2603", options).set_index("row")["C0080 gross SCR"]
    assert template["R0900"] == approx(life)
    assert template.drop(["R0410", "R0420", "R0430", "R0900"]).sum() == approx(life)


def test_simplified_risk_margins_against_their_formulas():
    options = "operational=false; risk_margin_share=0.05"
    found, yearly = scr([MAN65], "risk_margins", options)["risk_margin"].tolist(), scr([MAN65], "by_year", options)
    proportional = 0.06 * yearly["scr"][0] * (yearly["bel"] / yearly["bel"][0]) @ 1.03 ** -(yearly["time"] + 1)
    duration = (plain.value(MAN65, 0.02999) - plain.value(MAN65, 0.03001)) / 2e-5 / yearly["bel"][0]
    assert found[1:] == approx(
        [proportional, 0.06 * duration * yearly["scr"][0] / 1.03, 0.05 * yearly["bel"][0]], rel=1e-6
    )


@pytest.mark.parametrize("method", [2, 3, 4])
def test_simplified_risk_margins_refuse_a_negative_best_estimate(method):
    with pytest.raises(InputError, match=f"Method {method} .* not positive"):
        scr([TERM | {"premium": 100}], "risk_margin", f"risk_margin_method={method}; risk_margin_share=0.05")


@pytest.mark.parametrize(
    ("rows", "method", "warning"),
    [
        ([MAN65], 2, None),
        ([MAN65], 3, None),
        ([MAN65 | {"age": 55, "start_age": 65, "premium": 1}], 2, "over one and a half times"),
        ([MAN65, TERM | {"amount": 1e4, "term": 1}], 3, "over one and a half times"),
        ([MAN65], 4, "under two thirds"),
    ],
)
def test_a_simplified_risk_margin_far_from_the_full_one_gets_a_warning(rows, method, warning):
    with collect_notes() as notes:
        scr(rows, "risk_margin", f"risk_margin_method={method}; risk_margin_share=0.001")
    said = [each for each in notes if f"Method {method}" in each]
    assert [warning in each for each in said] == [True] if warning else not said


def test_articles_91_92_and_96_step_by_step():
    def simplified(row):
        return call("SOLV2_SCR", policies(row), FLAT_TABLE, 0.0, "simplifications").set_index("risk")["simplified"]

    term = simplified(TERM | {"age": 40, "term": 2})
    at_risk, duration = (1000 - 19.9, 990), (10 + 2 * 9.9) / 19.9
    assert term["mortality"] == approx(0.15 * 0.01 * (at_risk[0] + (duration - 1) * at_risk[1] * 0.99))
    assert term["catastrophe"] == approx(0.0015 * at_risk[0])
    bel = 0.99 + 0.99**2
    duration = (0.99 + 2 * 0.99**2) / bel
    assert simplified(MAN65 | {"age": 40, "term": 2})["longevity"] == approx(
        0.2 * 0.01 * duration * 1.1 ** ((duration - 1) / 2) * bel
    )


def test_regimes_side_by_side_split_the_change_in_the_risk_margin():
    found = scr([MAN65], "regimes").set_index("result")
    for regime in found:
        assert found.loc["risk_margin", regime] == approx(scr([MAN65], "risk_margin", f"regime={regime}"))
        assert found[regime].filter(like="change").sum() == approx(
            found.loc["risk_margin", regime] - found.loc["risk_margin", "sii"]
        )
    assert found.loc["change_by_rate", "sii2027"] == approx(found.loc["risk_margin", "sii"] * (4.75 / 6 - 1))


def test_the_risk_margin_uses_the_basic_curve():
    adjusted = call("SOLV2_SCR", policies(MAN65), TABLE, 0.035, "summary", "", 0.03)
    assert summary(adjusted)["risk_margin"] == approx(scr([MAN65], "risk_margin"))
    assert summary(adjusted)["bel"] == approx(plain.value(MAN65, 0.035))


def test_every_parameter_is_a_setting_with_its_article():
    assert set(PARAMETERS) <= set(SETTINGS)
    listed = call("SOLV2_PARAMETERS", "regime=sii2027; mass_lapse_shock=0.7").set_index("parameter")
    assert listed.loc["mass_lapse_shock"].tolist() == [0.7, "Article 142(6)(b)", "set by you"]
    assert listed.loc[["cost_of_capital", "time_factor"], "status"].tolist() == ["legal text", "not confirmed"]


def test_a_correlation_can_be_overridden():
    found = shocks(MAN65, TERM)
    options = "catastrophe_shock=0; life_correlations=mortality/longevity:-0.5"
    expected = found["mortality"] ** 2 + found["longevity"] ** 2 - found["mortality"] * found["longevity"]
    assert scr([MAN65, TERM], "life", options) == approx(np.sqrt(expected))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("regime=sii2026", "Did you mean 'sii2027'"),
        ("module_correlations=1 0 0 0 | 0.5 1 0 0 | 0 0 1 0 | 0 0 0 1", "not symmetric: market with default"),
        ("life_correlations=mortality/lapse:0.2, lapse/mortality:0.3", "not symmetric"),
        ("life_correlations=mortality/longevity:-1, mortality/lapse:1", "not positive semi-definite"),
        ("module_correlations=1 0 | 0 1", "needs 4 rows of 4"),
    ],
)
def test_bad_parameters_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        scr([MAN65], "scr", options)


def test_on_a_constant_term_structure_a_future_scr_is_that_of_the_aged_policy_on_todays_curve():
    curve, row = csv("maturity,spot\n1,0.002\n10,0.02\n60,0.04"), MAN65 | {"age": 85, "expense": 0.1}
    later = call("SOLV2_SCR", policies(row), TABLE, curve, "by_year", "future_rates=constant").iloc[7]
    aged = call("SOLV2_SCR", policies(row | {"age": 92}), TABLE, curve, "by_year").iloc[0]
    assert later.iloc[1:].tolist() == approx((np.prod(1 - Q["M"][85:92]) * aged.iloc[1:]).tolist())
