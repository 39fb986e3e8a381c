"""Clemente, Della Corte and Savelli's demographic profit: the reference figure, and the identities."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import plain
from support import MAN65, TABLE, Q, call, case_table, csv, policies, summary
from xlscr.errors import InputError
from xlscr.inputs.grid import Grid

TERM = {"product": "term", "sex": "M", "age": 40, "count": 15_000, "amount": 100_000, "term": 20, "premium": "tariff"}
TARIFF = {"technical_rate": 0.01, "pricing_factor": 1.25, "acquisition": 0.5, "collection": 0.025, "management": 0.0015}
OPTIONS = "; ".join(f"{name}={value}" for name, value in TARIFF.items())
CURVE = csv("maturity,spot\n1,0.002\n5,0.008\n20,0.016")


@st.composite
def cohort(draw):
    product = draw(st.sampled_from(["term", "endowment", "pure_endowment", "annuity"]))
    row = TERM | {"product": product, "age": draw(st.integers(35, 60)), "duration": draw(st.integers(1, 15))}
    row["premium_term"] = draw(st.sampled_from([1, 20]))
    return row | ({"start_age": row["age"] + draw(st.integers(1, 4))} if product == "annuity" else {})


def demo(row, result, options="", curve=0.02):
    return call("DEMO_SCR", policies(row), TABLE, curve, result, f"{OPTIONS}; {options}")


def best_estimate(row, rate, later=0):
    """Per life, with the loadings as expenses, by the plain valuation."""
    premium = row["amount"] * plain.tariff_premium(row, TARIFF) * (1 - TARIFF["collection"])
    aged = {"age": row["age"] + later, "duration": row["duration"] + later, "lapse_rate": 0, "count": 1}
    return plain.value(row | aged | {"premium": premium, "expense": TARIFF["management"] * row["amount"]}, rate)


def test_the_local_profit_against_reference_figures():
    options = "accounting=local; technical_rate=0.01; pricing_factor=1.25; amount_cv=1.99"
    found = summary(call("DEMO_SCR", policies(TERM), case_table(), 0.01, "summary", options))
    assert (found["mean"], found["sd"]) == approx((327_220.58, 804_834.96), abs=0.005)
    assert found["scr"] == approx(3_144_400, rel=0.001)


@given(cohort(), st.sampled_from([0, 0.04]), st.sampled_from([0, 0.8]), st.sampled_from([0, 200]))
def test_the_five_components_sum_to_the_technical_profit_of_eq_2(row, lapse, share, expense):
    row |= {"lapse_rate": lapse, "surrender_share": share, "expense": expense}
    opening, closing, q = best_estimate(row, 0.02), best_estimate(row, 0.02, 1), Q["M"][row["age"]]
    premium = row["amount"] * plain.tariff_premium(row, TARIFF) * (row["premium_term"] > row["duration"]) * (1 - lapse)
    costs = expense or TARIFF["collection"] * premium + TARIFF["management"] * row["amount"]
    on_death = row["amount"] * (row["product"] in ("term", "endowment"))
    on_survival = row["amount"] * (row.get("start_age") == row["age"] + 1)
    funds = (opening + premium - costs - lapse * share * max(opening, 0)) * 1.035
    expected = row["count"] * (funds - (1 - lapse) * (q * on_death + (1 - q) * (on_survival + closing)))
    found = summary(demo(row, "components", "asset_return=0.035"))
    assert found.pop("total") == approx(sum(found.values())) == approx(expected, rel=1e-8)


@given(cohort())
def test_eq_7_and_8_and_theorem_1(row):
    found = demo(row, "by_year", curve=CURVE)
    owed = row["amount"] * (plain.reserve(row, TARIFF, 1) + (row.get("start_age") == row["age"] + 1))
    at_risk = row["amount"] * (row["product"] in ("term", "endowment")) - owed
    assert found["local"][0] == approx(row["count"] * at_risk * 0.25 * Q["M"][row["age"]], rel=1e-6)
    assert found["local"].to_numpy() == approx(-found["mortality_basis"].to_numpy(), abs=1e-3)
    assert (found["local"] + found["mortality_basis"] + found["interest_basis"]).to_numpy() == approx(
        found["market"].to_numpy(), abs=1e-3
    )
    assert demo(row, "mean", curve=CURVE) == approx(found["market"][0])


@given(cohort(), st.sampled_from([0.01, 0.03]))
def test_theorem_2_and_eq_14(row, rate):
    premium = row["amount"] * plain.tariff_premium(row, TARIFF) * (row["premium_term"] > row["duration"])
    funds = best_estimate(row, rate) + premium * (1 - TARIFF["collection"]) - TARIFF["management"] * row["amount"]
    assert demo(row, "mean", curve=rate) == approx(row["count"] * funds * (0.01 - rate), abs=1e-3)


def test_a_new_contract_shows_its_whole_margin_in_its_first_year():
    row = TERM | {"duration": 0}
    value = best_estimate(row, 0.01) + TARIFF["acquisition"] * row["amount"] * plain.tariff_premium(row, TARIFF)
    found = demo(row, "by_year", curve=0.01)["market"]
    assert found.tolist() == approx([-1.01 * row["count"] * value] + [0] * 19, abs=1e-3)


@given(st.integers(30, 70), st.sampled_from(["market", "local"]))
def test_an_endowments_last_year_has_no_variance(age, accounting):
    row = TERM | {"product": "endowment", "age": age, "duration": 19}
    found = summary(demo(row, "summary", f"accounting={accounting}; amount_cv=2; rate_volatility=0.01"))
    assert (found["sd"], found["skewness"], found["scr"]) == approx((0, 0, -found["mean"]), abs=1e-5)


@pytest.mark.parametrize("product", ["term", "pure_endowment"])
def test_equal_sums_against_the_binomial(product):
    row = TERM | {"product": product, "duration": 5}
    found, deaths = summary(demo(row, "summary")), stats.binom(row["count"], Q["M"][40])
    at_risk = row["amount"] * (product == "term") - best_estimate(row, 0.02, 1)
    assert (found["sd"], found["skewness"]) == approx(
        (abs(at_risk) * deaths.std(), -np.sign(at_risk) * deaths.stats("s"))
    )
    worst = deaths.ppf(0.995 if at_risk > 0 else 0.005)
    assert found["scr"] + found["mean"] == approx(at_risk * (worst - deaths.mean()), rel=0.002)


@pytest.mark.parametrize(
    "options", ["", "amount_cv=1.5", "amount_cv=1; rate_volatility=0.0002", "rate_volatility=0.01"]
)
def test_a_whole_portfolio_against_its_simulation(options):
    rows = [
        TERM | {"duration": 3, "count": 2000},
        TERM | {"product": "pure_endowment", "age": 60, "duration": 8, "count": 900},
    ]
    rows += [
        MAN65 | {"amount": 9000 + 700 * each, "count": 40, "age": 70 + 6 * each, "guarantee": each} for each in range(6)
    ]
    found = call("DEMO_SCR", policies(*rows), TABLE, CURVE, "simulation", f"{OPTIONS}; {options}; paths=200000")
    assert ((found["exact"] - found["simulated"]).abs() < 3.5 * found["standard_error"]).all()


def test_vasicek_rates_against_a_zero_coupon_bond():
    row = {"product": "pure_endowment", "sex": "M", "age": 40, "amount": 100, "term": 11, "mortality_factor": 0}
    still, moving = (summary(demo(row, "summary", f"rate_volatility={each}; rate_reversion=0.2")) for each in (0, 0.01))
    spread = 0.01 * np.sqrt((1 - np.exp(-0.4)) / 0.4) * (1 - np.exp(-2)) / 0.2
    assert moving["mean"] == approx(still["mean"])
    found = summary(
        call(
            "DEMO_SCR",
            policies(row),
            TABLE,
            0.02,
            "summary",
            "technical_rate=0.02; rate_volatility=0.01; rate_reversion=0.2",
        )
    )
    bond = 100 / 1.02**10
    assert found["sd"] == approx(bond * np.sqrt(np.expm1(spread**2)))
    assert found["scr"] == approx(bond * np.expm1(spread * stats.norm.ppf(0.995) - spread**2 / 2), rel=0.002)


def test_a_later_policy_year_and_a_pricing_table():
    survivors = 15_000 * np.prod(1 - Q["M"][40:50])
    assert demo(TERM, "mean", "valuation_time=10") == approx(
        demo(TERM | {"age": 50, "duration": 10, "count": survivors}, "mean")
    )
    cells = TABLE.cells.copy()
    cells[1:-1, 1:] *= 1.25
    own = call("DEMO_SCR", policies(TERM), TABLE, 0.02, "scr", OPTIONS.replace("1.25", "1"), Grid(cells, "pricing"))
    assert own == approx(demo(TERM, "scr"))


def test_what_the_method_does_not_cover_is_refused():
    with pytest.raises(InputError, match=r"row 2, column G \(partner_share\): the demographic profit follows one life"):
        demo(MAN65 | {"partner_sex": "F", "partner_age": 60, "partner_share": 0.5}, "scr")
    with pytest.raises(InputError, match="Set technical_rate"):
        call("DEMO_SCR", policies(MAN65), TABLE, 0.02)


def test_reserve_rates_against_plain_valuations():
    row = TERM | {"product": "pure_endowment", "duration": 2}
    found = demo(row, "reserve_rates").iloc[6]
    expected = [plain.reserve(row, TARIFF, 6), *(best_estimate(row, rate, 6) / row["amount"] for rate in (0.01, 0.02))]
    assert found.tolist() == approx([6, *expected, expected[2] - expected[1]])


@pytest.mark.parametrize("cv", [0.5, 2, 10])
def test_the_spread_of_sums_adds_nothing_where_the_worst_year_has_no_deaths(cv):
    row = MAN65 | {"age": 70, "amount": 10_000, "term": 31, "duration": 1}
    assert demo(row, "scr", f"amount_cv={cv}") == approx(demo(row, "scr", "amount_cv=0"), rel=1e-9)
