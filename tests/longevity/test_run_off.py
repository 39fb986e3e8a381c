"""The run-off and its closed form."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from pensioners import COUPLES, PAPER, PARTNER, WOMAN65, Cohort, D
from support import (
    MAN65,
    call,
    hmd,
    made_up_history,
    policies,
    summary,
    us_history,
)
from xlscr.basis.risk_measures import Lognormal, lognormal_moments
from xlscr_workbooks.sample import papers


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
