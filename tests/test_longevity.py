"""The run-off, its closed form, the cost-of-capital value, and Wu's analyses."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from support import (
    MAN65,
    as_grid,
    call,
    csv,
    hmd,
    made_up_history,
    policies,
    summary,
    us_history,
)
from xlscr.basis.estimates import Sample
from xlscr.basis.risk_measures import Lognormal, lognormal_moments, two_factor_tail
from xlscr.errors import InputError
from xlscr.inputs.grid import Grid
from xlscr.notes import collect_notes
from xlscr_workbooks import sample
from xlscr_workbooks.sample import papers

PAPER = "fit=svd; years=1970-2006; max_age=110"
WOMAN65 = MAN65 | {"sex": "F"}
PARTNER = MAN65 | {"product": "partner", "partner_sex": "F", "partner_age": 65}
COUPLES = [
    MAN65 | {"partner_sex": "F", "partner_age": 65, "partner_share": 0.7},
    WOMAN65 | {"partner_sex": "M", "partner_age": 65, "partner_share": 0.7},
]
D = {"d1": [MAN65], "d2": [WOMAN65], "d3": [MAN65, WOMAN65], "d4": COUPLES}
TERM = {"product": "term", "sex": "M", "age": 45, "amount": 100, "term": 20, "premium": 1.2}


def percent_of_bel(country, rows, result, options=""):
    value, bel = (
        call("LC_COC", policies(*rows), hmd(country), 0.04, each, f"{PAPER}; {options}") for each in (result, "bel")
    )
    return 100 * value / bel


class Cohort:
    """One sex's fitted model and one cohort's rates, for the checks that share nothing with the engine."""

    def __init__(self, history, sex, age, years, options=""):
        found = call("LC_FIT", history, "parameters", options)
        a, b, k = (found[found["parameter"] == name].set_index("age_or_year")[sex] for name in "abk")
        ages = np.arange(age, age + years)
        self.steps = np.diff(k)
        self.n, self.sigma, self.b = len(self.steps), self.steps.std(ddof=1), b[ages].to_numpy()
        self.best = np.exp(a[ages].to_numpy() + self.b * (k.iloc[-1] + self.steps.mean() * np.arange(1, years + 1)))


@pytest.mark.parametrize(
    ("row", "mean", "quantile"), [(MAN65, 11.89, 12.30), (WOMAN65, 13.19, 13.71), (PARTNER, 3.18, 3.41)]
)
def test_runoff_against_reference_figures(row, mean, quantile):
    table = call("LC_RUNOFF", policies(row), hmd("GBR_NP"), 0.04, "distribution", PAPER).set_index("figure")
    assert table.loc[["mean", "quantile 0.995"], "simulated"].tolist() == approx([mean, quantile], abs=0.05)
    bel, scr = (
        call("LC_SCR", policies(row), hmd("GBR_NP"), 0.04, each, f"{PAPER}; view=runoff") for each in ("bel", "scr")
    )
    assert bel + scr == approx(table.loc["quantile 0.995", "simulated"])


@pytest.mark.parametrize(("history", "years"), [(us_history, "1970-2006"), (made_up_history, "1980-2019")])
@pytest.mark.parametrize("name", D)
def test_closed_form_quantile_against_simulation(history, years, name):
    found = summary(call("LC_RUNOFF", policies(*D[name]), history(), 0.04, "summary", f"years={years}; max_age=110"))
    assert found["bel"] + found["closed_form_scr"] == approx(found["bel"] + found["scr"], rel=0.005)
    assert found["gap"] == approx(found["closed_form_scr"] / found["scr"] - 1)
    assert 0.01 < found["gap"] < 0.10


def test_closed_form_against_the_papers_three_approximations_in_full():
    history, years = made_up_history(volatility=2), 35
    man, woman = (Cohort(history, sex, 65, years) for sex in ("male", "female"))
    t = np.arange(1, years + 1)
    b, best = np.concatenate([man.b, woman.b]), np.concatenate([man.best, woman.best])
    logs = np.outer(b, b) * np.kron(np.cov([man.steps, woman.steps]), np.minimum.outer(t, t) + np.outer(t, t) / man.n)
    force = best * np.exp(logs.diagonal() / 2)
    add_up = np.kron(np.eye(2), np.tri(years))
    of_survival = add_up @ (np.outer(force, force) * np.expm1(logs)) @ add_up.T  # the first approximation
    survival = np.exp(-add_up @ force + of_survival.diagonal() / 2)
    signed = np.block([[np.eye(2 * years)], [-np.eye(years, 2 * years)]])
    means = np.append(survival, 1 - survival[:years])
    covariance = signed @ (np.outer(survival, survival) * np.expm1(of_survival)) @ signed.T
    of_logs = np.log1p(covariance / np.outer(means, means))  # the second
    one, none = np.eye(years), np.zeros((years, years))
    products = np.block([[one, none, none], [none, one, one]])
    of_payments = products @ of_logs @ products.T
    payments = np.exp(products @ (np.log(means) - of_logs.diagonal() / 2) + of_payments.diagonal() / 2)
    values = payments * np.concatenate([1.04**-t, 0.7 * 1.04**-t])
    spread = np.sqrt(np.log1p(values @ np.expm1(of_payments) @ values / values.sum() ** 2))  # the third
    expected = values.sum() * np.exp(spread * stats.norm.ppf(0.995) - spread**2 / 2)

    found = summary(call("LC_RUNOFF", policies(COUPLES[0]), history, 0.04, "summary", "max_age=100; paths=1000"))
    assert found["closed_form_scr"] == approx(expected - found["bel"], rel=0.003)


LEVELS = np.array([0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99])
EXACT_QUANTILES = [
    (14, 14, 15, 16, 17, 19, 21, 23, 24, 26, 27),
    (124, 127, 129, 132, 136, 141, 146, 151, 154, 157, 160),
    (8, 9, 9, 10, 12, 13, 16, 18, 20, 21, 23),
    (114, 117, 119, 122, 127, 133, 138, 144, 147, 150, 154),
]


@pytest.mark.parametrize(("law", "exact"), list(zip(papers.STEVENS_TABLE_4, EXACT_QUANTILES, strict=True)))
def test_first_approximation_against_stevens_table_4(law, exact):
    (location, spread), normal = law, np.array(papers.STEVENS_TABLE_4[law], dtype=float)
    mean, variance = lognormal_moments(location, spread**2)
    assert [1000 * Lognormal(location, spread).quantile(level) for level in LEVELS] == approx(exact, abs=0.51)
    assert np.nanmax(np.abs(1000 * stats.norm.ppf(LEVELS, mean, np.sqrt(variance)) - normal)) < 0.51


@pytest.mark.parametrize(
    ("location", "spread", "printed"), [(*law, each) for law, each in papers.STEVENS_TABLE_5.items()]
)
def test_second_approximation_against_stevens_table_5(location, spread, printed):
    mean, variance = lognormal_moments(location, spread**2)
    assert [1000 * Lognormal.matching(1 - mean, variance).quantile(level) for level in LEVELS] == approx(
        printed, abs=0.51
    )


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


def test_a3_is_the_duration_times_the_scr_and_a2_is_just_below_the_recursion():
    arguments = policies(MAN65), made_up_history(), 0.04
    margins = call("LC_COC", *arguments, "margins").set_index("margin")
    values = call("LIFE_BEL", arguments[0], as_grid(call("LC_TABLE", arguments[1])), 0.04, "cashflows")
    duration = values["year"] @ values["present_value"] / values["present_value"].sum()
    assert margins.loc["A3", "mvm"] == approx(0.10 * duration * margins.loc["recursive", "scr"])
    assert 0.97 < margins.loc["A2", "mvm"] / margins.loc["recursive", "mvm"] < 1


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
    assert two_factor_tail(lambda z: 3 * z[0] + 4 * z[1], 0.99, "es") == approx(expected, rel=1e-3)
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
    arguments, options = (
        (sample.grid("portfolio"), us_history(), sample.grid("curve")),
        f"{sample.SETTINGS}; paths=2000",
    )
    one_year, runoff = (call("LC_SCR", *arguments, "scr", f"{options}; view={view}") for view in ("one_year", "runoff"))
    assert 0.85 * one_year < call("LC_COC", *arguments, "scr", options) < one_year < runoff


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
