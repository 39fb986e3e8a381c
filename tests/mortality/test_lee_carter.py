"""Fits, forecasts and the one-year SCR."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from strategies import TARIFF_TEXT
from support import (
    MAN65,
    as_grid,
    call,
    case_portfolio,
    england_and_wales,
    eur15,
    hmd,
    made_up_history,
    policies,
    shared,
)
from xlscr.basis.risk_measures import two_factor_tails
from xlscr.errors import InputError
from xlscr.inputs.grid import Grid
from xlscr.notes import collect_notes

REFERENCE = "fit=svd; years=1970-2019; ages=0-99; max_age=100"
TERM = {"product": "term", "sex": "F", "age": 50, "amount": 40, "term": 20}


def parameters(history, options, column):
    found = call("LC_FIT", history, "parameters", options)
    return [found.loc[found["parameter"] == name, column].to_numpy() for name in "abk"]


@pytest.mark.parametrize(("name", "ages"), [("lc_log_0_100", "0-100"), ("lc_log_noclip", "55-89")])
def test_poisson_fit_and_forecasts_against_stmomo(name, ages):
    options = f"years=1961-2011; ages={ages}"
    a, b, k = parameters(england_and_wales(), options, "unisex")
    expected = pd.read_csv(shared(f"reference/stmomo/fits/{name}_fitted_rates.csv"), index_col=0)
    assert np.exp(a[:, None] + np.outer(b, k)) == approx(expected.to_numpy(), rel=1e-6)
    deviance = json.loads(shared(f"reference/stmomo/fits/{name}.json").read_text())["deviance"]
    assert call("LC_FIT", england_and_wales(), "deviance", options) == approx(deviance, abs=1e-4)
    for ours, theirs in (("actual", "actual"), ("fitted", "fit")):
        expected = pd.read_csv(shared(f"reference/stmomo/forecasts/{name}_rates_jump_{theirs}.csv"), index_col=0)
        table = call("LC_TABLE", england_and_wales(), f"{options}; jump_off={ours}").set_index("age")
        q = table.loc[expected.index, [int(year) for year in expected.columns]].to_numpy(dtype=float)
        assert -np.log1p(-q) == approx(expected.to_numpy(), rel=1e-6)


@pytest.mark.parametrize("ages", ["0-100", "55-89"])
def test_svd_fit_against_demography(ages):
    expected = json.loads(shared(f"reference/stmomo/fits/lca_svd_none_{ages.replace('-', '_')}.json").read_text())
    found = parameters(england_and_wales(), f"fit=svd; years=1961-2011; ages={ages}", "unisex")
    for ours, name in zip(found, ("ax", "bx", "kt"), strict=True):
        assert ours == approx(expected[name], rel=1e-8)


@pytest.mark.parametrize(("factor", "expected"), [(1, (89.60, 63.13, 22.19)), (0.8, (91.09, 64.75, 23.71))])
def test_cohort_life_expectancies_against_reference_figures(factor, expected):
    table = as_grid(call("LC_TABLE", hmd("NLD"), "fit=svd; years=1970-2013; ages=0-98; max_age=99"))
    women = [MAN65 | {"sex": "F", "age": age, "mortality_factor": factor} for age in (0, 25, 65)]
    curtate = call("LIFE_BEL", policies(*women), table, 0.0, "by_policy")["bel"]
    assert (curtate + 0.5).tolist() == approx(expected, abs=0.005)


def test_one_year_scr_against_reference_figures():
    for portfolio, bel, scr in ((policies(MAN65), 16.843989, 0.3179), (case_portfolio(), 227_333_207.72, 2_273_700)):
        assert call("LC_SCR", portfolio, hmd("NLD"), eur15(), "bel", REFERENCE) == approx(bel, rel=3e-8)
        assert call("LC_SCR", portfolio, hmd("NLD"), eur15(), "scr", REFERENCE) == approx(scr, rel=0.005)


def test_one_year_scr_of_a_hedged_book_against_a_plain_simulation():
    history, paths = made_up_history(volatility=3), 400_000
    fits = {sex: parameters(history, "", name) for sex, name in (("M", "male"), ("F", "female"))}
    steps = np.diff([k for _, _, k in fits.values()])
    n = steps.shape[1]
    draws = stats.qmc.MultivariateNormalQMC([0, 0], np.cov(steps) * (1 + 1 / n), seed=1).random(2**18)[:paths]

    def survival(sex, age, years, surprise):
        a, b, k = fits[sex]
        t, x = np.arange(1, years + 1), age - 20 + np.arange(years)
        index = k[-1] + t * np.diff(k).mean() + np.outer(surprise, 1 + (t - 1) / (n + 1))
        return np.exp(-np.cumsum(np.exp(a[x] + b[x] * index), axis=1))

    def values(draws):
        pension = survival("M", 65, 35, draws[:, 0]) @ 1.03 ** -np.arange(1, 36)
        return pension - 40 * np.diff(survival("F", 50, 20, draws[:, 1]), prepend=1) @ 1.03 ** -np.arange(1, 21)

    expected = np.quantile(values(draws), 0.995) - values(np.zeros((1, 2)))[0]
    assert call("LC_SCR", policies(MAN65, TERM), history, 0.03, "scr", "max_age=100") == approx(expected, rel=0.003)


@pytest.mark.parametrize(
    ("loss", "expected"),
    [
        (lambda z: 3 * z[0] - 4 * z[1], 5 * stats.norm.ppf(0.995)),
        (lambda z: z[0] ** 2 + z[1] ** 2, stats.chi2.ppf(0.995, 2)),
        (lambda z: np.exp(0.8 * z[1]), np.exp(0.8 * stats.norm.ppf(0.995))),
    ],
)
def test_two_factor_tail_against_theory(loss, expected):
    assert two_factor_tails(lambda z, cases: loss(z)[None], np.zeros(1), 0.995)[0] == approx(expected, rel=1e-3)


def test_no_volatility_gives_no_capital_and_double_lives_double_it():
    assert call("LC_SCR", policies(MAN65), made_up_history(volatility=0), 0.03) == approx(0, abs=1e-9)
    one, two = (call("LC_SCR", policies(MAN65 | {"count": n}), made_up_history(), 0.03) for n in (1, 2))
    assert two == approx(2 * one)


@pytest.mark.parametrize("date", ["", "2019-12-31", "2022-06-30", "2030-12-31"])
def test_bel_on_lc_table_equals_lc_scr_bel(date):
    rows = policies(MAN65 | {"age": 30.5}, TERM | {"duration": 4, "premium": "tariff"})
    options = f"valuation_date={date}; {TARIFF_TEXT}"
    table = as_grid(call("LC_TABLE", made_up_history(), options))
    expected = call("LC_SCR", rows, made_up_history(), 0.03, "bel", options)
    assert call("LIFE_BEL", rows, table, 0.03, "bel", options) == approx(expected, rel=1e-13)


def test_a_later_date_rolls_the_projection_forward_and_a_long_gap_gets_a_note():
    now = call("LC_TABLE", made_up_history())
    with collect_notes() as notes:
        later = call("LC_TABLE", made_up_history(), "valuation_date=2024-12-31")
    assert later.columns[2] == 2025
    assert later[2025].to_numpy() == approx(now[2025].to_numpy())
    assert "add no risk" in notes[0]


def test_a_small_country_fits_however_it_is_asked():
    for options in ("", "fit=svd", "years=1970-2019", "jump_off=fitted", "ages=0-103"):
        _, b, k = parameters(hmd("ISL"), options, "male")
        assert (b.sum(), k.sum()) == approx((1, 0), abs=1e-9)
        assert 0.005 < call("LC_SCR", policies(MAN65), hmd("ISL"), 0.03, "scr", options) / 14 < 0.15


def test_poisson_fit_with_empty_and_missing_cells_solves_the_likelihood_equations():
    cells = made_up_history(exposure=800).cells.copy()
    cells[50:3000:37, 3] = "."
    cells[61:3000:41, 3:] = 0.0
    a, b, k = parameters(Grid(cells, "history"), "", "male")
    men = cells[cells[:, 2] == "M"]
    deaths, exposure = (np.where(men[:, 3] == ".", 0, men[:, at]).astype(float).reshape(40, 80).T for at in (3, 4))
    residual = deaths - exposure * np.exp(a[:, None] + np.outer(b, k))
    assert (deaths == 0).sum() > 300
    assert np.concatenate([residual.sum(axis=1), residual @ k, b @ residual]) == approx(0, abs=1e-5)


def test_the_open_age_group_is_left_out_of_a_fit():
    cells = made_up_history().cells.copy()
    cells[cells[:, 1] == 99, 1] = "99+"
    for options in ("", "ages=20-99"):
        assert parameters(Grid(cells, "history"), options, "male")[2] == approx(
            parameters(made_up_history(), "ages=20-98", "male")[2]
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("years=2017-2019", "3 years are too short a history"),
        ("years=1950-2019", "covers 1980 to 2019"),
        ("sex=female", r"row 2, column B \(sex\): .* has no male rates"),
        ("fit=poisson", "needs deaths and exposures"),
        ("ages=20-80", "this contract runs longer"),
        ("years=1980-2019; valuation_date=2015-12-31", "Set years to end in 2015"),
    ],
)
def test_a_history_that_cannot_serve_says_why(options, message):
    with pytest.raises(InputError, match=message):
        call("LC_SCR", policies(MAN65), made_up_history(), 0.03, "scr", options)


def test_an_age_with_too_few_deaths_is_named():
    cells = made_up_history(exposure=1e4).cells.copy()
    cells[(cells[:, 1] == 20) & (cells[:, 0] != 1980), 3] = 0.0
    cells[(cells[:, 1] == 20) & (cells[:, 0] == 1980), 3] = 9.0
    with pytest.raises(InputError, match=r"too few male deaths at age 20"):
        call("LC_FIT", Grid(cells, "history"))
