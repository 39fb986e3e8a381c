"""The internal model's capital, now and later, and Wu's analyses."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from pensioners import COUPLES, TERM, Cohort
from support import (
    MAN65,
    as_grid,
    call,
    csv,
    hmd,
    made_up_history,
    on_the_sample,
    policies,
    summary,
    us_history,
)
from xlscr.basis.estimates import Sample
from xlscr.basis.risk_measures import two_factor_tails
from xlscr.errors import InputError
from xlscr.inputs.grid import Grid
from xlscr.notes import collect_notes
from xlscr_workbooks import sample

FIGURES = [
    ("LC_SCR", "scr", "view=runoff"),
    ("LC_SCR", "risk_margin", ""),
    ("LC_SCR", "risk_margin", "view=runoff; age_noise=true"),
    ("LC_RUNOFF", "closed_form_scr", ""),
    ("LC_COC", "mvm", ""),
    ("LC_COC", "mvm", "information=survivors"),
]


@pytest.mark.parametrize(("function", "result", "options"), FIGURES)
def test_no_volatility_gives_no_capital_and_double_lives_double_it(function, result, options):
    history = made_up_history(exposure=1e5)

    def figure(count, more=""):
        rows = policies(COUPLES[0] | {"count": count, "age": 80, "partner_age": 80}, TERM | {"count": count})
        return call(function, rows, history, 0.03, result, f"{options}; paths=1000; {more}")

    assert figure(1, "volatility_factor=0") == approx(0, abs=1e-9)
    assert figure(2) == approx(2 * figure(1), rel=1e-7)
    assert figure(1) > 0


def test_future_scrs_against_a_plain_revaluation_and_the_risk_margin_against_article_37():
    history, years, start = made_up_history(), 35, 10
    cohort, found = (
        Cohort(history, "male", 65, years),
        call("LC_SCR", policies(MAN65), history, 0.03, "by_year", "max_age=100"),
    )
    known, later = cohort.n + start, np.arange(years - start)
    move = stats.norm.ppf(0.005) * cohort.sigma * np.sqrt(1 + 1 / known) * (1 + later / (known + 1))

    def value(move):
        return np.exp(-np.cumsum(cohort.best[start:] * np.exp(cohort.b[start:] * move))) @ 1.03 ** -(later + 1)

    assert found["scr"][start] == approx(np.exp(-cohort.best[:start].sum()) * (value(move) - value(0)), rel=1e-4)
    for regime, rate, factors in (("sii", 0.06, 1), ("uk", 0.04, np.maximum(0.9 ** found["time"], 0.25))):
        margin = call("LC_SCR", policies(MAN65), history, 0.03, "risk_margin", f"max_age=100; regime={regime}")
        assert margin == approx(rate * (factors * found["scr"]) @ 1.03 ** -(found["time"] + 1))


@pytest.mark.parametrize("drift_risk", [True, False])
def test_runoff_scr_now_and_later_against_a_plain_simulation(drift_risk):
    history, years = made_up_history(), 35
    cohort, random = Cohort(history, "male", 65, years), np.random.default_rng(5)
    found = call(
        "LC_SCR", policies(MAN65), history, 0.03, "by_year", f"max_age=100; view=runoff; drift_risk={drift_risk}"
    )
    for start in (0, 10):
        size = (300_000, years - start)
        steps = random.normal(size=size) + drift_risk * random.normal(size=(size[0], 1)) / np.sqrt(cohort.n + start)
        index = np.vstack([np.zeros(size[1]), cohort.sigma * steps.cumsum(axis=1)])
        values = np.exp(
            -np.cumsum(cohort.best[start:] * np.exp(cohort.b[start:] * index), axis=1)
        ) @ 1.03 ** -np.arange(1, size[1] + 1)
        expected = np.exp(-cohort.best[:start].sum()) * (np.quantile(values, 0.995) - values[0])
        assert found["scr"][start] == approx(expected, rel=0.025)


def test_age_noise_in_closed_form_against_simulation():
    options = "fit=svd; volatility_factor=0.2; paths=20000; ages=50-99"
    rows, history = policies(TERM | {"age": 55, "term": 4}), made_up_history(volatility=0.1, exposure=8000)
    quiet, noisy = (
        call("LC_RUNOFF", rows, history, 0.03, "distribution", f"{options}; age_noise={noise}")
        .set_index("figure")
        .loc["deviation"]
        for noise in (False, True)
    )
    assert noisy["closed_form"] == approx(noisy["simulated"], rel=0.02)
    assert noisy["simulated"] > 1.5 * quiet["simulated"]


def test_expected_shortfall_against_theory():
    expected = 5 * stats.norm.pdf(stats.norm.ppf(0.99)) / 0.01
    assert two_factor_tails(lambda z, cases: 3 * z[:1] + 4 * z[1:], np.zeros(1), 0.99, "es")[0] == approx(
        expected, rel=1e-3
    )
    var, es = (
        call("LC_SCR", policies(MAN65), made_up_history(), 0.03, "scr", f"risk_measure={each}")
        for each in ("var", "es")
    )
    assert es / var == approx(2.8919 / 2.5758, rel=0.005)


def test_the_equivalent_shock_costs_the_scr_of_the_rows_that_it_selects():
    history = made_up_history()
    shock = call("LC_SCR", policies(MAN65, TERM), history, 0.03, "equivalent_shock")
    loss = call(
        "SOLV2_SHOCK",
        policies(MAN65, TERM),
        as_grid(call("LC_TABLE", history)),
        0.03,
        "longevity",
        f"longevity_shock={shock}",
    )
    assert loss == approx(call("LC_SCR", policies(MAN65), history, 0.03), rel=1e-6)


def test_level_risk_is_aggregated_at_its_correlation():
    def figure(result, options):
        return call("LC_SCR", policies(MAN65), made_up_history(), 0.03, result, options)

    options = "experience_male=0.9; level_shock=0.2"
    level, trend = figure("bel", "experience_male=0.7") - figure("bel", options), figure("scr", options)
    assert figure("total_scr", options) == approx(np.sqrt(level**2 + trend**2 + level * trend))


def test_standard_errors_match_the_spread_over_seeds_and_a_seed_repeats():
    def run(seed, history):
        options = f"view=runoff; paths=4000; seed={seed}"
        return [
            call("LC_SCR", policies(MAN65 | {"age": 85}), history, 0.03, each, options)
            for each in ("scr", "standard_error")
        ]

    history = made_up_history()
    values, errors = np.array([run(seed, history) for seed in range(25)]).T
    assert 0.65 < values.std(ddof=1) / errors.mean() < 1.5
    assert run(0, Grid(history.cells, "a copy that is not remembered"))[0] == values[0]


def test_standard_errors_of_independent_paths_against_theory():
    paths = Sample(np.random.default_rng(1).normal(size=1_000_000))
    assert paths.mean().standard_error == approx(1e-3, rel=0.01)
    assert paths.deviation().standard_error == approx(1e-3 / np.sqrt(2), rel=0.01)
    density = stats.norm.pdf(stats.norm.ppf(0.995))
    assert paths.quantile(0.995).standard_error == approx(1e-3 * np.sqrt(0.995 * 0.005) / density, rel=0.12)


def test_life_expectancies_and_their_quantile_against_reference_figures():
    options = "fit=svd; years=1970-2013; ages=0-98; max_age=99; drift_risk=false"
    published = as_grid(call("LC_TABLE", hmd("NLD"), options))
    found = call("LC_EX", hmd("NLD"), Grid.of([[0, 25, 65]], "ages"), options, published)
    women = found.query("kind == 'cohort' and sex == 'female'")
    assert women["best_estimate"].tolist() == approx([89.60, 63.13, 22.19], abs=0.005)
    assert women["after_shock"].tolist() == approx([91.09, 64.75, 23.71], abs=0.005)
    assert women["at_confidence"].iloc[0] == approx(91.96, abs=3 * women["largest_standard_error"].iloc[0])
    assert found["difference"].to_numpy() == approx(0, abs=1e-9)


def test_excluded_years_leave_no_trace_and_the_gap_is_crossed_properly():
    clean = made_up_history()
    cells = clean.cells.copy()
    cells[np.isin(cells[:, 0], (2000, 2001, 2002)), 3] *= 1.3
    options = "exclude_years=2000-2002"
    found, unspoilt = (
        call("LC_SCR", policies(MAN65), each, 0.03, "scr", options) for each in (Grid(cells, "spoilt"), clean)
    )
    assert found == unspoilt
    k = call("LC_FIT", clean, "index").set_index("year")["male"].drop([2000, 2001, 2002])
    lengths, drift = np.diff(k.index), (k[2019] - k[1980]) / 39
    fit = summary(call("LC_FIT", clean, "summary", options))
    assert fit["drift"] == approx(drift)
    assert fit["volatility"] ** 2 == approx(((np.diff(k) - drift * lengths) ** 2 / lengths).sum() / (len(lengths) - 1))


def test_excluding_the_last_years_rolls_on_from_the_last_one_fitted():
    excluded = call("LC_TABLE", us_history(), "years=1970-2017; exclude_years=2015-2017")
    rolled = call("LC_TABLE", us_history(), "years=1970-2014; valuation_date=2017-12-31")
    pd.testing.assert_frame_equal(excluded, rolled)


@pytest.mark.parametrize(("years", "warns"), [("1981-2020", True), ("1983-2022", True), ("1980-2019", False)])
def test_a_fit_that_ends_in_a_pandemic_says_so(years, warns):
    cells = made_up_history(years=range(1980, 2023)).cells.copy()
    cells[np.isin(cells[:, 0], (2020, 2021)), 3] *= 1.15
    with collect_notes() as notes:
        call("LC_FIT", Grid(cells, "history"), "summary", f"years={years}")
    assert any("exclude_years=2020" in text for text in notes) == warns


def test_sensitivities_equal_the_separate_calls():
    arguments, options = (policies(MAN65), us_history(), 0.03), "years=1970-2013; paths=1000"
    found = call("LC_SCR", *arguments, "sensitivities", options).set_index("case")["one_year_scr"]
    assert found["Fit from 1980"] == call("LC_SCR", *arguments, "scr", "years=1980-2013")
    assert found["Ten years older"] == call("LC_SCR", policies(MAN65 | {"age": 75}), *arguments[1:], "scr", options)
    assert found["Volatility x 2"] == approx(2 * found["As set"], rel=0.02)


def test_volatility_of_improvements_against_its_definition():
    history = made_up_history()
    q = 1 - np.exp(-pd.DataFrame(history.cells[1:]).set_index([2, 1, 0]).loc["F"][3].astype(float).unstack().loc[65:69])
    found = call("LC_FIT", history, "improvements").set_index("ages")
    assert found.loc["65 to 69", "female"] == approx((q / q.shift(axis=1)).mean().std())


def test_a_mixed_book_runs_through_every_model():
    options, views = f"{sample.SETTINGS}; paths=2000", ("one_year", "runoff")
    one_year, runoff = (on_the_sample("LC_SCR", us_history(), "scr", f"{options}; view={view}") for view in views)
    assert 0.85 * one_year < on_the_sample("LC_COC", us_history(), "scr", options) < one_year < runoff


def test_too_few_paths_are_refused():
    with pytest.raises(InputError, match=r"paths=500 leaves too few .* at least 1,000"):
        call("LC_RUNOFF", policies(MAN65), made_up_history(), 0.03, "scr", "paths=500")


@pytest.mark.parametrize(
    ("exposure", "options"),
    [
        (1200, "view=runoff; parameter_risk=true"),
        (1200, "parameter_risk=true; risk_measure=es"),
        (1200, "model=apc; volatility_factor=1"),
    ],
)
def test_next_years_scr_holds_every_risk_that_it_would_hold_a_year_on(exposure, options):
    history = made_up_history(volatility=0.3, exposure=exposure, ages=range(78, 100))
    common = "sex=male; max_age=100; paths=4000; confidence=0.95; jump_off=fitted"

    def share(age, result, more):
        found = call("LC_SCR", policies(MAN65 | {"age": age}), history, 0.02, result, f"{common}; {more}")
        return found["scr_over_bel"]

    rolled = share(79, "by_year", f"{options}; valuation_date=2020-12-31")[0]
    assert share(78, "by_year", options)[1] == approx(rolled, rel=0.05)
    assert share(78, "by_year", "view=runoff" * ("runoff" in options))[1] != approx(rolled, rel=0.1)


@pytest.mark.parametrize("view", ["one_year", "runoff"])
def test_wus_figures_by_year_on_a_constant_curve_are_those_of_the_aged_book(view):
    history, curve = made_up_history(), csv("maturity,spot\n1,0.002\n10,0.02\n60,0.04")
    options = f"view={view}; drift_risk=false; level_shock=0.2; experience_male=0.9; max_age=100; future_rates=constant"
    found = call("LC_SCR", policies(MAN65 | {"age": 75}), history, curve, "total_by_year", options)
    aged, options_then = policies(MAN65 | {"age": 85}), f"{options}; valuation_date=2029-12-31"
    then = summary(call("LC_SCR", aged, history, curve, "summary", options_then))
    then["longevity_shock"] = call("SOLV2_SHOCK", aged, as_grid(call("LC_TABLE", history)), curve, "", options_then)
    later = found.iloc[10] / found["bel"][10] * then["bel"]
    assert later[["level_scr", "longevity_shock"]].tolist() == approx([then["level_scr"], then["longevity_shock"]])
    assert later[["trend_scr", "total_scr"]].tolist() == approx(
        [then["scr"], then["total_scr"]], rel=1e-6 if view == "one_year" else 0.02
    )
    discount = call("CURVE_DISCOUNT", curve, Grid.of([(found["time"] + 1.0).tolist()], "times")).ravel()
    margin = call("LC_SCR", policies(MAN65 | {"age": 75}), history, curve, "total_risk_margin", options)
    assert margin == approx(0.06 * found["total_scr"] @ discount)


@pytest.mark.parametrize("view", ["one_year", "runoff"])
def test_at_the_equivalent_volatility_the_scr_is_the_longevity_shock(view):
    history, options = made_up_history(volatility=0.1), f"view={view}; paths=2000; max_age=100"
    factor = call("LC_SCR", policies(MAN65, TERM), history, 0.03, "equivalent_volatility", options)
    shock = call("SOLV2_SHOCK", policies(MAN65, TERM), as_grid(call("LC_TABLE", history, options)), 0.03)
    assert factor > 10
    assert call("LC_SCR", policies(MAN65), history, 0.03, "scr", f"{options}; volatility_factor={factor}") == approx(
        shock, rel=2e-5
    )
