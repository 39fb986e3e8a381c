"""The cost-of-capital value and its simplifications."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from pensioners import PAPER, TERM, WOMAN65, Cohort, D
from support import (
    MAN65,
    as_grid,
    call,
    hmd,
    made_up_history,
    policies,
    summary,
    us_history,
)
from xlscr.errors import InputError
from xlscr.notes import Note, collect_notes
from xlscr.valuation.results import NO_SOLUTION


def percent_of_bel(country, rows, result, options=""):
    value, bel = (
        call("LC_COC", policies(*rows), hmd(country), 0.04, each, f"{PAPER}; {options}") for each in (result, "bel")
    )
    return 100 * value / bel


@pytest.mark.parametrize(
    ("country", "paper", "full", "survivors"),
    [
        ("USA", (1.09, 0.83, 0.86, 0.77), (0.80, 0.81, 0.76, 0.68), (1.11, 0.86, 0.73, 0.86)),
        ("GBR_NP", (1.65, 1.54, 1.52, 1.36), (1.23, 1.56, 1.32, 1.26), (1.46, 1.29, 1.63, 1.48)),
        ("NLD", (1.06, 1.97, 1.17, 1.16), (0.90, 2.13, 1.35, 1.36), (1.10, 1.09, 2.74, 1.99)),
    ],
)
def test_margins_against_stevens_table_2_and_reference_figures(country, paper, full, survivors):
    for options in ("", "information=survivors"):
        assert [percent_of_bel(country, rows, "mvm", options) for rows in D.values()] == approx(paper, abs=0.5)
    # The reference figures are of first order only.
    assert [percent_of_bel(country, rows, "mvm") for rows in D.values()] == approx(full, rel=0.06)
    found = [
        percent_of_bel(country, D[name], each, "information=survivors")
        for name in ("d1", "d2")
        for each in ("scr", "mvm")
    ]
    assert found == approx(survivors, abs=0.05)


@pytest.mark.parametrize(
    ("country", "paper", "published", "default"),
    [
        ("USA", (10.66, 9.28), (9.96, 9.34), (6.65, 6.44)),
        ("GBR_NP", (10.71, 9.27), (10.15, 9.28), (6.83, 6.48)),
        ("NLD", (10.25, 8.57), (9.76, 8.57), (6.67, 6.11)),
    ],
)
def test_a1_against_stevens_table_1_and_reference_figures(country, paper, published, default):
    def margins(options):
        return [percent_of_bel(country, D[name], "mvm", f"margin=A1; {options}") for name in ("d1", "d2")]

    assert margins("as_published=true") == approx(paper, abs=1)
    assert margins("as_published=true") == approx(published, abs=0.015)
    assert margins("") == approx(default, abs=0.015)


def nested_margin(cohort, on_survival, on_death, charge, discount):
    """Eq. 11 by exact nesting. The drift's estimate is a function of the index, so the state has one dimension."""
    grid = np.linspace(-60, 60, 241) * cohort.sigma
    normals = np.linspace(-6, 6, 601)
    weights = stats.norm.pdf(normals) / stats.norm.pdf(normals).sum()
    value = expected = np.zeros(len(grid))
    for year in reversed(range(len(cohort.best))):
        known = cohort.n + year
        index = (grid * (1 + 1 / known))[:, None] + cohort.sigma * np.sqrt(1 + 1 / known) * normals
        p = np.exp(-cohort.best[year] * np.exp(cohort.b[year] * index))

        def outcomes(later, p=p, index=index):
            return discount * (p * (on_survival + np.interp(index, grid, later)) + (1 - p) * on_death)

        owed = outcomes(value)
        order = np.argsort(owed, axis=1)
        levels = np.cumsum(weights[order], axis=1) - weights[order] / 2
        worst = [np.interp(0.995, level, row[rank]) for level, row, rank in zip(levels, owed, order, strict=True)]
        value, expected = (owed @ weights + charge * np.array(worst)) / (1 + charge), outcomes(expected) @ weights
    return (value - expected)[len(grid) // 2]


@pytest.mark.parametrize(
    ("row", "years", "pays"),
    [(MAN65 | {"term": 3}, 3, (1, 0)), (MAN65, 35, (1, 0)), (MAN65 | {"product": "term", "term": 3}, 3, (0, 1))],
)
def test_recursion_against_exact_nesting(row, years, pays):
    history = made_up_history()
    expected = nested_margin(Cohort(history, "male", 65, years), *pays, charge=0.10, discount=1 / 1.04)
    assert call("LC_COC", policies(row), history, 0.04, "mvm", "max_age=100") == approx(expected, rel=0.03)


@pytest.mark.parametrize("row", [MAN65, WOMAN65])
def test_recursion_against_exact_nesting_on_real_data(row):
    options = "fit=svd; years=1970-2006; max_age=100; jump_off=fitted"
    cohort = Cohort(us_history(), {"M": "male", "F": "female"}[row["sex"]], 65, 35, options)
    expected = nested_margin(cohort, 1, 0, charge=0.10, discount=1 / 1.04)
    assert call("LC_COC", policies(row), us_history(), 0.04, "mvm", options) == approx(expected, rel=0.03)


@pytest.mark.parametrize("product", ["annuity", "term"])
def test_recursion_on_survivors_against_regression_monte_carlo(product):
    history, years, paths = made_up_history(exposure=50_000), 20, 200_000
    options = "fit=svd; jump_off=fitted"
    cohort, random = Cohort(history, "male", 65, years, options), np.random.default_rng(3)
    fitted = call("LC_FIT", history, "fitted", options).query("sex == 'male' and 65 <= age < 85").iloc[:, 2:]
    cells = pd.DataFrame(history.cells[1:]).set_index([2, 1, 0]).loc["M"]
    observed = (cells[3] / cells[4]).astype(float).unstack().loc[65:84]
    noise = np.log(observed.to_numpy() / fitted.to_numpy()).std(axis=1, ddof=1)
    steps = cohort.sigma * (random.normal(size=(paths, years)) + random.normal(size=(paths, 1)) / np.sqrt(cohort.n))
    moves = cohort.b * steps.cumsum(axis=1) + noise * random.normal(size=steps.shape)
    logs = -np.cumsum(cohort.best * (1 + moves), axis=1)  # the paper's model, in which log survivors are normal
    alive = np.exp(logs)
    premium = 0.04 * (product == "term")  # which makes the term cover's value negative
    paid = (
        alive
        if product == "annuity"
        else -np.diff(alive, prepend=1) - 1.04 * premium * np.exp(logs - np.diff(logs, prepend=0))
    )
    value = np.zeros(paths)
    for year in reversed(range(years)):
        owed = (paid[:, year] + value) / 1.04
        mean = (
            np.polyval(np.polyfit(logs[:, year - 1], owed, 2), logs[:, year - 1])
            if year
            else np.full(paths, owed.mean())
        )
        size = alive[:, year - 1] if year else 1
        value = mean + 0.10 / 1.10 * size * np.quantile((owed - mean) / size, 0.995)
    expected = value[0] - paid.mean(axis=0) @ 1.04 ** -np.arange(1, years + 1)
    rows = policies(MAN65 | {"product": product, "term": years, "premium": premium})
    found = call("LC_COC", rows, history, 0.04, "mvm", f"{options}; information=survivors")
    assert found == approx(expected, rel=0.03)


def test_a_negative_value_has_a_margin_too():
    found = summary(call("LC_COC", policies(TERM), made_up_history(), 0.03, "summary"))
    assert found["bel"] < 0 < found["mvm"]
    assert 1.09 * found["scr"] == approx(call("LC_SCR", policies(TERM), made_up_history(), 0.03), rel=0.06)
    with pytest.raises(InputError, match="A3 scales the SCR with the best estimate"):
        call("LC_COC", policies(TERM), made_up_history(), 0.03, "mvm", "margin=A3")


def remarks(margin, *rows, result="mvm"):
    with collect_notes() as notes:
        call("LC_COC", policies(*rows), made_up_history(), 0.03, result, f"margin={margin}")
    return " ".join(each for each in notes if f"Margin {margin}" in each)


def test_a1_says_that_it_leaves_death_cover_out_even_beside_a_pension_of_the_same_age():
    assert "holds nothing for the contracts that lose" in remarks("A1", MAN65, MAN65 | {"product": "whole_life"})
    assert not remarks("A1", MAN65)


def test_a3_warns_where_premiums_or_risks_net_off():
    deferred = MAN65 | {"age": 55, "start_age": 65, "premium": 1}
    assert "over one and a half times" in remarks("A3", deferred)
    assert "under two thirds" in remarks("A3", MAN65, MAN65 | {"product": "whole_life", "age": 40, "amount": 35})
    assert not remarks("A3", MAN65)
    assert not remarks("A3", deferred, result="margins")  # which shows both


def test_a3_names_the_year_in_which_the_best_estimate_is_negative_and_says_so_once():
    rows = policies(MAN65 | {"amount": 1000, "term": 2}, TERM | {"amount": 1000, "premium": 50})
    with pytest.warns(Note, match="Margin A3.* not positive at the end of year 2") as said:
        found = call("LC_COC", rows, made_up_history(), 0.03, "margins").set_index("margin")
    assert sum("Margin A3" in str(each.message) for each in said) == 1
    assert found.loc["A3", "mvm"] == found.loc["A3", "scr"] == NO_SOLUTION


def test_a3_is_the_duration_times_the_scr_and_a2_is_just_below_the_recursion():
    arguments = policies(MAN65), made_up_history(), 0.04
    margins = call("LC_COC", *arguments, "margins").set_index("margin")
    values = call("LIFE_BEL", arguments[0], as_grid(call("LC_TABLE", arguments[1])), 0.04, "cashflows")
    duration = values["year"] @ values["present_value"] / values["present_value"].sum()
    assert margins.loc["A3", "mvm"] == approx(0.10 * duration * margins.loc["recursive", "scr"])
    assert 0.97 < margins.loc["A2", "mvm"] / margins.loc["recursive", "mvm"] < 1
