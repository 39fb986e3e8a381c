"""The six mortality models, their forecasts, the bootstrap, refitting and the back-test."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import expit

from support import (
    MAN65,
    as_grid,
    call,
    csv,
    england_and_wales,
    hmd,
    made_up_history,
    policies,
    shared,
    summary,
    us_history,
)
from xlscr.errors import NoSolutionError
from xlscr.inputs import kinds
from xlscr.inputs.conventions import Conventions
from xlscr.mortality.cohorts import CohortProcess
from xlscr.mortality.fit import Specification, fit_model
from xlscr.mortality.models import MODELS
from xlscr.mortality.resampling import bootstrap
from xlscr.notes import collect_notes

FITS = [
    *(f"{model}_{link}_clip3" for model in ("lc", "apc", "rh", "m7", "plat") for link in ("log", "logit")),
    *("cbd_logit_clip3", "cbd_logit_noclip", "lc_log_noclip", "lc_log_0_100"),
]


def options_of(name):
    ages = "0-100" if name.endswith("100") else "55-89"
    return f"years=1961-2011; ages={ages}; link={name.split('_')[1]}; clip_cohorts={3 * name.endswith('clip3')}"


def test_every_reference_fit_is_listed():
    assert sorted(pd.read_csv(shared("reference/stmomo/summary.csv"))["name"]) == sorted(FITS)


@pytest.mark.parametrize("name", FITS)
def test_fit_against_stmomo(name):
    expected = pd.read_csv(shared("reference/stmomo/summary.csv"), index_col="name").loc[name]
    arguments = england_and_wales(), name.split("_")[0]
    found = summary(call("MORT_FIT", *arguments, "summary", options_of(name)))
    assert found["parameter_count"] == expected["npar"]
    assert [found[each] for each in ("deviance", "loglik", "aic", "bic")] == approx(
        expected[["deviance", "loglik", "aic", "bic"]].tolist(), abs=0.01
    )
    rates = pd.read_csv(shared(f"reference/stmomo/fits/{name}_fitted_rates.csv"), index_col=0).to_numpy()
    fitted = call("MORT_FIT", *arguments, "fitted", options_of(name)).iloc[:, 2:].to_numpy()
    assert fitted == approx(rates, rel=1e-6, nan_ok=True)
    residuals = call("MORT_FIT", *arguments, "residuals", options_of(name)).iloc[:, 2:].to_numpy()
    assert np.nansum(residuals**2) == approx(expected["nobs"] - expected["npar"])


@pytest.mark.parametrize(
    ("name", "jump_off"),
    [("lc_logit_clip3", "fit"), ("lc_log_clip3", "fit"), ("lc_log_clip3", "actual"), ("lc_logit_clip3", "actual")]
    + [(f"cbd_logit_{clip}", jump_off) for clip in ("clip3", "noclip") for jump_off in ("fit", "actual")],
)
def test_forecast_against_stmomo(name, jump_off):
    expected = pd.read_csv(shared(f"reference/stmomo/forecasts/{name}_rates_jump_{jump_off}.csv"), index_col=0)
    options = f"{options_of(name)}; model={name.split('_')[0]}; jump_off={jump_off.replace('fit', 'fitted')}"
    table = call("LC_TABLE", england_and_wales(), options).set_index("age")
    q = table.loc[expected.index, [int(year) for year in expected.columns]].to_numpy(dtype=float)
    assert (q if "logit" in name else -np.log1p(-q)) == approx(expected.to_numpy(), rel=1e-6)


def test_second_stage_against_demography():
    expected = json.loads(shared("reference/stmomo/fits/lca_svd_dt_55_89.json").read_text())
    found = call("LC_FIT", england_and_wales(), "fitted", "years=1961-2011; ages=55-89; fit=svd; match_deaths=true")
    rates = np.exp(np.array(expected["ax"])[:, None] + np.outer(expected["bx"], expected["kt"]))
    assert found.iloc[:, 2:].to_numpy() == approx(rates, rel=1e-5)


@pytest.mark.parametrize("country", ["NLD", "USA", "GBR_NP", "ITA", "CHE", "ISL"])
def test_every_model_fits_every_country_and_a_nested_model_fits_no_better(country):
    options = "ages=55-89; link=log; clip_cohorts=3"
    deviance = {model: call("MORT_FIT", hmd(country), model, "deviance", options) for model in MODELS}
    assert deviance["rh"] < min(deviance["lc"], deviance["apc"])
    assert deviance["plat"] < deviance["apc"]
    assert deviance["m7"] < deviance["cbd"]
    on_default_ages = [
        call("MORT_FIT", hmd(country), model, "deviance", "clip_cohorts=3") for model in ("rh", "lc", "apc")
    ]
    assert min(on_default_ages) == on_default_ages[0]


def small_history():
    return made_up_history(exposure=2e4, years=range(2000, 2020), ages=range(60, 85), seed=2)


def test_without_a_cohort_trend_the_fit_solves_the_constrained_likelihood_equations():
    history, options = small_history(), "sex=male; cohort_trend=false"
    found = call("MORT_FIT", history, "rh", "parameters", options)
    (_, b, k, g), cells = (
        (found[found["parameter"] == name] for name in "abkg"),
        history.cells[history.cells[:, 2] == "M"],
    )
    fitted = call("MORT_FIT", history, "rh", "fitted", options).iloc[:, 2:].to_numpy()
    gaps = np.nan_to_num(cells[:, 3].astype(float).reshape(20, 25).T - 2e4 * fitted)
    assert np.concatenate([gaps.sum(axis=1), gaps @ k["male"], b["male"] @ gaps]) == approx(0, abs=1e-3)
    births = g["age_or_year"] - g["age_or_year"].mean()
    by_cohort = [gaps[np.arange(2000, 2020) - np.arange(60, 85)[:, None] == born].sum() for born in g["age_or_year"]]
    assert births @ g["male"] == approx(0, abs=1e-8)
    assert by_cohort == approx(births * (births @ by_cohort) / (births @ births), abs=1e-3), "one Lagrange multiplier"


def test_a_fit_that_does_not_converge_says_so_unless_it_may_hold_the_cohort_trend():
    with pytest.raises(NoSolutionError, match=r"Renshaw-Haberman fit .* does not converge.*cohort_trend=false"):
        call("MORT_FIT", hmd("USA"), "rh", "deviance", "cohort_trend=true")
    with collect_notes() as notes:
        assert call("MORT_FIT", hmd("USA"), "rh", "bic") == call(
            "MORT_FIT", hmd("USA"), "rh", "bic", "cohort_trend=false"
        )
    assert "held at 0" in " ".join(notes)


def test_a_cohort_effect_follows_its_generation_into_the_projection():
    cells = made_up_history(volatility=0, ages=range(50, 100)).cells.copy()
    clean = call("LC_TABLE", as_grid(pd.DataFrame(cells[1:], columns=cells[0])), "model=rh; jump_off=fitted; sex=male")
    cells[1:][cells[1:, 0] - cells[1:, 1] == 1950, 3] *= 1.2
    marked = call(
        "LC_TABLE", as_grid(pd.DataFrame(cells[1:], columns=cells[0])), "model=plat; jump_off=fitted; sex=male"
    )
    ratio = np.log1p(-marked.set_index("age").loc[74:76, 2025].astype(float)) / np.log1p(
        -clean.set_index("age").loc[74:76, 2025].astype(float)
    )
    assert ratio.tolist() == approx([1, 1.2, 1], rel=0.005)


def test_new_cohorts_follow_their_autoregression():
    process = CohortProcess(1900, np.array([0.0, 0.1]), slope=0.01, gap=0.04, persistence=0.5, volatility=0.02)
    assert process.effects(np.array([[1900], [1901], [1903]])).ravel() == approx([0, 0.1, 0.06 + 0.02 + 0.01])
    drawn = process.deviations(np.random.default_rng(1).normal(size=(30, 100_000)))
    assert drawn.std(axis=1)[[0, -1]] == approx([0.02, 0.02 / np.sqrt(0.75)], rel=0.01)


@pytest.mark.parametrize("model", MODELS)
def test_any_model_drives_the_table_and_both_views(model):
    arguments, options = (
        (policies(MAN65), us_history(), 0.03),
        f"model={model}; ages=55-89; max_age=100",
    )
    found = summary(call("LC_RUNOFF", *arguments, "summary", f"{options}; paths=2000"))
    table = as_grid(call("LC_TABLE", us_history(), options))
    assert call("LIFE_BEL", arguments[0], table, 0.03) == approx(found["bel"])
    assert found["closed_form_scr"] == approx(found["scr"], rel=0.12)
    options += "; paths=20000"  # for a standard error well under 1%
    simulated = call("LC_SCR", *arguments, "scr", options)
    assert 1.09 * call("LC_COC", *arguments, "scr", f"{options}; margin=A2") == approx(simulated, rel=0.03)
    assert (call("LC_SCR", *arguments, "standard_error", options) == 0) == (model == "lc")


def test_the_bootstrap_spread_against_poisson_theory():
    history = kinds.HISTORY.read([made_up_history(exposure=20_000, ages=range(60, 80))], Conventions()).window(
        sex="male"
    )
    fit, random = fit_model(history), np.random.default_rng(2)
    levels = np.array([bootstrap(fit, random).parameters[0].level for _ in range(400)])
    deaths = (history.rates * history.exposure)[0].sum(axis=1)
    assert (levels.std(axis=0) * np.sqrt(deaths)).mean() == approx(1, rel=0.05)


def test_parameter_risk_matters_for_a_small_population_alone():
    def increase(exposure):
        history, options = made_up_history(exposure=exposure, ages=range(60, 100)), "paths=3000; jump_off=fitted"
        without, with_it = (
            call("LC_RUNOFF", policies(MAN65), history, 0.03, "distribution", f"{options}; parameter_risk={each}")[
                "simulated"
            ][1]
            for each in (False, True)
        )
        return with_it / without

    assert increase(1e7) == approx(1, abs=0.01)
    assert increase(300) > 1.05


@pytest.mark.parametrize("drift_risk", [True, False])
def test_refitting_a_large_population_gives_the_closed_form(drift_risk):
    arguments = policies(MAN65), made_up_history(exposure=1e8, ages=range(60, 100)), 0.03
    options = f"sex=male; confidence=0.95; refits=1000; drift_risk={drift_risk}"
    found = summary(call("MORT_REFIT", *arguments, "summary", options))
    assert found["scr"] == approx(call("LC_SCR", *arguments, "scr", options), abs=3 * found["standard_error"])
    assert found["standard_error"] < 0.06 * found["scr"]


def refitted_without_risk(options):
    """As a share of the usual SCR, with the warnings."""
    arguments = policies(MAN65), made_up_history(exposure=1e8, ages=range(60, 100)), 0.03
    options = f"sex=male; ages=60-99; confidence=0.9; refits=100; {options}"
    with collect_notes() as notes:
        found = call("MORT_REFIT", *arguments, "scr", f"{options}; volatility_factor=0")
    return found / call("LC_SCR", *arguments, "scr", options), notes


@pytest.mark.parametrize("options", ["link=logit", "link=logit; jump_off=fitted", "model=cbd", "model=cbd; link=log"])
def test_a_year_that_goes_as_forecast_costs_nothing_under_either_link(options):
    assert refitted_without_risk(options)[0] == approx(0, abs=0.03)


def test_a_model_that_moves_its_own_forecast_gets_a_warning_and_another_none():
    share, notes = refitted_without_risk("model=m7")
    assert share < -0.1
    assert any("Refitting lowers the liabilities" in each for each in notes)
    with collect_notes() as notes:
        call("MORT_REFIT", policies(MAN65), small_history(), 0.03, "scr", "max_age=85; confidence=0.95; refits=200")
    assert not any("Refitting" in each for each in notes)


def test_a_misfit_to_rates_is_noise_that_the_volatility_factor_scales():
    arguments, options = (
        (policies(MAN65), made_up_history(ages=range(40, 100)), 0.03, "scr"),
        "confidence=0.9; refits=100",
    )
    with collect_notes() as notes:
        usual, none = (call("MORT_REFIT", *arguments, f"{options}; model=cbd; volatility_factor={k}") for k in (1, 0))
    assert none == approx(0, abs=0.02 * usual)
    assert any("each age's scatter about the fit" in each for each in notes)


def test_the_back_test_of_an_exact_binomial_model_finds_no_error():
    rows = ["year,age,deaths,exposure"]
    for year, age in product(range(1990, 2020), range(80, 100)):
        q = expit(-2.5 + 0.1 * (age - 80) - 0.01 * (year - 1990) + 1e-4 * (year % 2))
        rows.append(f"{year},{age},{1e7 * q},{1e7 * (1 - q / 2)}")
    found = call("MORT_BACKTEST", csv("\n".join(rows)), "model=cbd; ages=80-99; backtest_years=3; paths=1000")
    assert found["mean_absolute_error"].max() < 2e-4  # the wobble above


@pytest.mark.parametrize("link", ["log", "logit"])
def test_age_noise_is_that_of_log_m_under_either_link(link):
    random, rows = np.random.default_rng(1), ["year,age,m"]
    for year, age in product(range(1900, 2020), range(90, 100)):
        rows.append(f"{year},{age},{0.6 * np.exp(0.02 * (age - 90) - 0.002 * (year - 1900) + random.normal(0, 0.02))}")
    fit = fit_model(kinds.HISTORY.read([csv("\n".join(rows))], Conventions()), Specification(link=link))
    assert np.sqrt(fit.noise_variance().mean()) == approx(0.02 * np.sqrt(0.9), rel=0.06)  # k takes up one age in ten


def test_back_test_intervals_cover_a_true_model_at_about_their_level():
    options = "backtest_years=3; paths=1000; interval=0.8; jump_off=fitted"
    histories = (made_up_history(seed=seed, exposure=1e5, ages=range(60, 80)) for seed in range(30))
    found = pd.concat(call("MORT_BACKTEST", history, options) for history in histories)
    assert found["coverage"].mean() == approx(0.8, abs=0.05)
    assert found["mean_error"].mean() == approx(0, abs=0.01)


def test_the_comparison_equals_the_separate_calls():
    arguments, options = (policies(MAN65), small_history(), 0.03), "max_age=85; ages=60-84; paths=1000"
    found = call("MORT_COMPARE", *arguments, options).set_index("model")
    alike = f"{options}; model=m7; link=log; clip_cohorts=3"
    assert found.loc["M7", "runoff_scr"] == call("LC_RUNOFF", *arguments, "scr", alike)
    assert found.loc["M7", "bic"] == call("LC_FIT", small_history(), "bic", alike)
    table = as_grid(call("LC_TABLE", small_history(), f"{options}; clip_cohorts=3"))
    assert found.loc["Standard formula", "one_year_scr"] == approx(call("SOLV2_SHOCK", arguments[0], table, 0.03))


@pytest.mark.parametrize(("model", "is_warned"), [("rh", True), ("cbd", False)])
def test_a_projection_far_from_lee_carters_gets_a_warning(model, is_warned):
    with collect_notes() as notes:
        options = f"model={model}; sex=female; years=1980-2017; ages=55-95; cohort_trend=false"
        tables = [as_grid(call("LC_TABLE", us_history(), each)) for each in (options, options.replace(model, "lc", 1))]
    own, usual = (call("LIFE_EX", each, 65, "F", "cohort", "valuation_date=2017-12-31") for each in tables)
    said = f"another {own:.1f} years, and Lee-Carter's on the same data {usual:.1f}" in " ".join(notes)
    assert said == is_warned == (abs(own / usual - 1) > 0.1), (own, usual)
