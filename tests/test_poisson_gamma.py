"""Olivieri and Pitacco's capital for annuities, and Bayesian updating."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from support import MAN65, TABLE, Q, call, csv, policies, shared, summary
from xlscr.errors import InputError
from xlscr.experience.capital import Annuitants, Deaths
from xlscr.experience.updating import Belief
from xlscr_udfs.arguments import FileSpec

PAPER = "max_age=119; prior_shape=75; prior_rate=100"
MODELS = ("deaths=poisson", "deaths=poisson; deaths_factor=0.75", "deaths=gamma", "deaths=bayes")


def on_ips55(lives, result, options):
    table = FileSpec(str(shared("data/italy/t2704.xml")))
    return call("PG_CAPITAL", policies(MAN65 | {"count": lives}), table, 0.03, result, f"{PAPER}; {options}")


@pytest.mark.parametrize(
    ("lives", "expected"),
    [
        (100, [(8.86, 8.34), (15.83, 15.77), (15.93, 15.87), (19.13, 19.11)]),
        (1000, [(2.87, 2.69), (10.18, 10.18), (10.50, 10.50), (16.06, 16.06)]),
        (10_000, [(0.91, 0.86), (8.37, 8.36), (9.08, 9.08), (15.68, 15.68)]),
    ],
)
def test_capital_against_reference_figures(lives, expected):
    for model, reference in zip(MODELS, expected, strict=True):
        found = on_ips55(lives, "rules", model).set_index("rule").loc[["R1", "R3"]]
        errors = 100 * found["standard_error"] / (lives * 15.083)
        # Three standard errors of ours and of the reference's million paths, and its rounding.
        assert ((100 * found["ratio"] - np.array(reference)).abs() < 3 * np.sqrt(1.1) * errors + 0.005).all(), model


def test_the_annuity_and_the_standard_formula_against_reference_figures():
    assert on_ips55(1, "bel", "") == approx(15.083, abs=0.0005)
    assert on_ips55(50, "standard_ratio", "") == approx(0.0751 + 0.0740, abs=0.0001)


def test_many_cohorts_unequal_amounts_and_a_curve_against_a_plain_simulation():
    cohorts, paths = [("M", 80, 300, 1.0), ("F", 70, 40, 9.0)], 200_000
    rows = [
        {"product": "annuity", "sex": sex, "age": age, "count": lives, "amount": amount}
        for sex, age, lives, amount in cohorts
    ]
    discount = np.append(1, 1.01**-1 * ((1.03**20 / 1.01) ** (1 / 19)) ** -np.arange(40))
    random = np.random.default_rng(6)
    level, needs, bel = random.gamma(100, 1 / 100, paths), np.zeros((40, paths)), 0
    for sex, age, lives, amount in cohorts:
        q = np.append(Q[sex][age:], np.ones(40))[:40]
        annuity = [np.cumprod(1 - q[time:]) @ discount[time + 1 :] for time in range(41)]
        alive, paid = np.full(paths, lives), 0
        bel += lives * amount * annuity[0]
        for year in range(40):
            alive = (alive - np.minimum(random.poisson(alive * q[year] * level), alive)) * (q[year] < 1)
            paid = paid + amount * alive * discount[year + 1]
            needs[year] += paid + amount * alive * annuity[year + 1]
    expected = np.quantile([needs[:5].max(axis=0), needs[4], needs[-1]], 0.995, axis=1) - bel
    found = call("PG_CAPITAL", policies(*rows), TABLE, csv("maturity,spot\n1,0.01\n20,0.03"), "rules", "horizon=5")
    assert (np.abs(found["capital"] - expected) < 3.5 * found["standard_error"]).all()


@settings(max_examples=20)
@given(
    st.sampled_from(["binomial", "poisson", "gamma", "bayes"]),
    st.integers(1, 3000),
    st.integers(60, 100),
    st.integers(0, 99),
)
def test_r1_is_never_below_r3_to_exhaustion(model, lives, age, seed):
    rows = policies(MAN65 | {"count": lives, "age": age})
    r1, r2, r3 = call("PG_CAPITAL", rows, TABLE, 0.03, "rules", f"deaths={model}; paths=1000; seed={seed}")["capital"]
    assert r1 >= r2 == r3


@pytest.mark.parametrize("model", ["gamma", "bayes"])
def test_the_first_years_deaths_are_negative_binomial(model):
    group = Annuitants(np.array([1000]), *np.full((3, 2, 1), 0.02), np.ones(3))
    _, deaths = next(Deaths(model, 1, Belief(7.5, 10)).paths(group, 200_000, np.random.default_rng(7)))
    counts = np.arange(60)
    assert (deaths <= counts).mean(axis=0) == approx(stats.nbinom.cdf(counts, 7.5, 10 / 30), abs=0.004)


def test_a_later_valuation_is_that_of_the_survivors_under_the_updated_belief():
    alive = 1000 * np.cumprod(np.append(1, 1 - 0.75 * Q["M"][65:70]))
    later = call(
        "PG_CAPITAL",
        policies(MAN65 | {"count": 1000}),
        TABLE,
        0.03,
        "capital",
        "valuation_time=5; past_deaths_ratio=0.75; paths=2000",
    )
    belief = f"prior_shape={1100 - alive[-1]}; prior_rate={100 + alive[:-1] @ Q['M'][65:70]}"
    aged = policies(MAN65 | {"age": 70, "count": round(alive[-1])})
    assert later == approx(call("PG_CAPITAL", aged, TABLE, 0.03, "capital", f"{belief}; paths=2000"))


def test_the_six_cases_equal_the_separate_calls():
    found = on_ips55(1, "cases", "paths=1000").set_index(["rule", "lives", "time"])
    separately = on_ips55(1000, "ratio", "paths=1000; valuation_time=10; past_deaths_ratio=0.75; rule=R3")
    assert found.loc[("R3", 1000, 10), "d"] == approx(separately)
    assert found.loc[("R1", 100, 0), "a"] == found.loc[("R1", 10_000, 0), "a"]
    assert found.loc[("R1", 10_000, 10), "c"] < found.loc[("R1", 10_000, 10), "d"]


def test_the_posterior_against_numerical_bayes():
    found = summary(call("PG_UPDATE", csv("year,actual,expected\n2023,41,52.5\n2024,38,55"), "summary"))
    levels = np.linspace(0.3, 1.6, 130_001)
    density = (
        stats.gamma.pdf(levels, 100, scale=0.01)
        * stats.poisson.pmf(41, 52.5 * levels)
        * stats.poisson.pmf(38, 55 * levels)
    )
    weights = density / density.sum()
    lower, upper, worst = np.interp([0.025, 0.975, 0.005], weights.cumsum(), levels)
    assert [found[each] for each in ("mean", "lower", "upper", "shock")] == approx(
        [weights @ levels, lower, upper, 1 - worst], abs=2e-5
    )
    below = np.array([weights[::100] @ stats.poisson.cdf(deaths, 55 * levels[::100]) * 100 for deaths in range(100)])
    assert (found["deaths_lower"], found["deaths_upper"]) == tuple(np.searchsorted(below, [0.025, 0.975]))


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ({}, "prior_shape=0", "setting prior_shape: 0 is not allowed"),
        ({"product": "whole_life"}, "", r"row 3, column A \(product\): the Poisson-Gamma model is for annuities"),
        ({"count": 2.5}, "", "among whole lives"),
        ({}, "paths=200", "too few outcomes"),
        ({}, "valuation_time=60", "past the last payment"),
    ],
)
def test_bad_input_is_refused(row, options, message):
    with pytest.raises(InputError, match=message):
        call("PG_CAPITAL", policies(MAN65, MAN65 | row), TABLE, 0.03, "capital", options)


def test_more_deaths_than_lives_are_refused():
    with pytest.raises(InputError, match=r"row 2, column B \(actual\): more deaths than lives"):
        call("PG_UPDATE", csv("lives,actual,expected\n10,11,2"))
