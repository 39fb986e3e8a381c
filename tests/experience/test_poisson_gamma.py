"""Olivieri and Pitacco's capital for annuities, and Bayesian updating."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import plain
from support import MAN65, TABLE, Q, by_name, call, csv, policies, summary
from xlscr.basis.curve import Curve
from xlscr.errors import InputError
from xlscr.experience.annuitants import Annuitants
from xlscr.experience.deaths import Deaths
from xlscr.experience.updating import Belief
from xlscr.notes import collect_notes
from xlscr.valuation.case import Case
from xlscr_workbooks import sample

PAPER = "max_age=119; prior_shape=75; prior_rate=100"
MODELS = ("deaths=poisson", "deaths=poisson; deaths_factor=0.75", "deaths=gamma", "deaths=bayes")


def on_ips55(lives, result, options):
    table = sample.grid("ips55")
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
    group = Annuitants(np.array([1000.0]), *np.zeros((3, 1), dtype=int), *np.full((4, 2, 1), 0.02), np.ones(3))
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


def test_a_guarantee_against_a_plain_simulation():
    q, paths = np.append(Q["M"][80:], 1), 100_000
    random, alive, paid = np.random.default_rng(8), np.full(paths, 1000), 0
    level, survival = random.gamma(100, 1 / 100, paths), np.cumprod(1 - q)
    for year, rate in enumerate(q):
        alive = (alive - np.minimum(random.poisson(alive * rate * level), alive)) * (rate < 1)
        paid = paid + (year >= 10) * (alive - 1000 * survival[year]) / 1.02 ** (year + 1)
    row = MAN65 | {"age": 80, "count": 1000, "guarantee": 10}
    _, capital, error, _ = call("PG_CAPITAL", policies(row), TABLE, 0.02, "rules").iloc[2]
    assert capital == approx(np.quantile(paid, 0.995), abs=3.5 * np.sqrt(2) * error)


def test_later_the_guarantees_of_the_dead_are_still_owed():
    row = MAN65 | {"age": 80, "count": 100_000, "guarantee": 10}
    alive = 100_000 * np.prod(1 - 2 * Q["M"][80:84])
    expected = round(alive) * plain.value(MAN65 | {"age": 84, "guarantee": 6}, 0.0) + (100_000 - round(alive)) * 6
    assert call("PG_CAPITAL", policies(row), TABLE, 0, "bel", "valuation_time=4; past_deaths_ratio=2") == approx(
        expected
    )


@pytest.mark.parametrize("count", [1, 3, 10])
def test_an_annuity_certain_is_worth_its_remaining_payments_however_the_survivors_are_rounded(count):
    row = MAN65 | {"age": 85, "count": count, "guarantee": 10, "term": 10}
    assert call("PG_CAPITAL", policies(row), TABLE, 0, "bel", "valuation_time=5") == approx(5 * count)


@pytest.mark.parametrize("model", ["poisson", "bayes"])
def test_single_lives_of_all_ages_die_at_the_tables_rates(model):
    rows = policies(*(MAN65 | {"age": 80 + each / 7, "amount": 1 + each} for each in range(120)))
    book = Case({"portfolio": rows, "table": TABLE}).book
    group = Annuitants.of(book, Curve.flat(0))
    _, deaths = next(Deaths(model).paths(group, 20_000, np.random.default_rng(9)))
    by_row = deaths @ np.eye(120)[group.row]
    assert by_row.max() == 1
    assert by_row.mean(axis=0) == approx(np.interp(80 + np.arange(120) / 7, range(106), Q["M"]), abs=0.014)
    assert by_row.mean() == approx(np.interp(80 + np.arange(120) / 7, range(106), Q["M"]).mean(), rel=0.005)


def test_deaths_at_the_factor_teach_nothing_new_about_the_level():
    options = "paths=2000; deaths_factor=0.75"
    alive = 1000 * np.prod(1 - 0.75 * Q["M"][65:75])
    later = capital(f"{options}; valuation_time=10; past_deaths_ratio=0.75")
    assert later == approx(
        capital(f"{options}; prior_shape={1100 - alive}; prior_rate={1100 - alive}", age=75, count=round(alive))
    )
    assert call("PG_UPDATE", csv("actual,expected\n75,100"), "mean", options) == approx(0.75)


def capital(options, experience=None, result="capital", **row):
    return call("PG_CAPITAL", policies(MAN65 | {"count": 1000} | row), TABLE, 0.03, result, options, experience)


@pytest.mark.parametrize("options", ["deaths=bayes", "deaths=gamma", "deaths_factor=0.8; valuation_time=3"])
def test_actual_deaths_give_what_the_copied_posterior_gives(options):
    deaths, options = csv("year,actual,expected\n2023,41,52.5\n2024,38,55"), f"{options}; paths=2000"
    posterior = summary(call("PG_UPDATE", deaths, "summary", options))
    copied = capital(f"{options}; prior_shape={posterior['shape']}; prior_rate={posterior['rate']}")
    assert capital(options, deaths) == approx(copied)
    assert capital(f"{options}; use_experience=false", deaths) == capital(options) != copied


@pytest.mark.parametrize("model", ["gamma", "bayes"])
def test_a_prior_by_age_and_year_against_a_plain_simulation(model):
    prior = "prior_shape=year 1: 85:30, 95:60 | year 11: 20; prior_rate=85:40, 105:50"
    q, paths = Q["M"][85:], 50_000
    random, alive, loss = np.random.default_rng(10), np.full(paths, 5000), 0
    rank = random.uniform(size=paths)
    for year, rate in enumerate(q):
        shape = np.interp(year, [0, 10], [np.interp(85 + year, [85, 95], [30, 60]), 20])
        level = random.gamma(shape, 1 / (40 + year / 2), paths)
        level = level if model == "gamma" else np.sort(level)[rank.argsort()]
        alive = (alive - np.minimum(random.poisson(alive * rate * level), alive)) * (rate < 1)
        loss = loss + (alive - 5000 * np.prod(1 - q[: year + 1])) / 1.03 ** (year + 1)
    _, found, error, _ = capital(f"deaths={model}; {prior}; paths={paths}", result="rules", age=85, count=5000).iloc[2]
    assert found == approx(np.quantile(loss, 0.995), abs=3.5 * np.sqrt(2) * error)


def test_a_prior_by_age_is_kept_as_text_and_cannot_learn():
    text = call("XLSCR_OPTIONS", "prior_shape=year 1: 65:75, 90:95 | year 20: 60; prior_rate=80")
    assert call("XLSCR_OPTIONS", text) == text
    with pytest.raises(InputError, match="one prior for all ages and years"):
        capital(text, csv("actual,expected\n75,100"))


@pytest.mark.parametrize(
    ("more", "options", "is_warned"),
    [({}, "", False), ({"mortality_factor": 0.8}, "", True), ({}, "experience_male=0.8", True)],
)
def test_experience_beside_factors_on_the_table_gets_a_warning(more, options, is_warned):
    arguments = policies(MAN65 | {"age": 95, "count": 50} | more), TABLE, 0.03, "capital", f"paths=1000; {options}"
    with collect_notes() as notes:
        by_name("PG_CAPITAL", *arguments, experience=csv("actual,expected\n80,100"))
    assert ("count twice" in " ".join(notes)) == is_warned
