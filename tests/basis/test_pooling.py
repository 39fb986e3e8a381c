"""What stands in for the lives of a large book, against the same book with every life as it is."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import made_up
from support import TABLE, call, us_history
from xlscr.basis import cutting, pooling
from xlscr.demographic import distribution
from xlscr.experience import annuitants
from xlscr.notes import collect_notes
from xlscr.valuation import cache
from xlscr_udfs.cell import cell_values
from xlscr_udfs.functions import FUNCTIONS

VARIED, DIFFERENT = made_up.varied_policies(40), made_up.all_different(40)
PENSIONS = DIFFERENT[DIFFERENT["product"].isin(["annuity", "partner"])]
OLD = PENSIONS.query("product == 'annuity'").assign(
    age=lambda rows: (88 + rows["age"] % 14).round(2),
    start_age=np.nan,
    guarantee=np.nan,
    mortality_factor=lambda rows: 2 * rows["mortality_factor"],
)
LAST_YEAR = (
    made_up.all_different(400).query("product == 'term'").assign(term=1, duration=lambda rows: rows.index % 12 / 12)
)
INTERNAL = ("LC_SCR", "scr"), ("LC_SCR", "risk_margin"), ("LC_RUNOFF", "scr"), ("LC_COC", "mvm")


def both_ways(monkeypatch, module, limit, figures):
    """As it is and grouped, with the notes of the second."""
    found = []
    for most in (1000, 0):
        monkeypatch.setattr(module, limit, most)
        cache.forget()
        with collect_notes() as notes:
            found.append(figures())
    cache.forget()
    return *found, " ".join(notes)


def internal(rows, options):
    arguments = made_up.grid(rows), us_history(), 0.02
    options = f"technical_rate=0.01; paths=200; confidence=0.95; {options}"
    return [call(function, *arguments, result, options) for function, result in INTERNAL]


@pytest.mark.parametrize(
    ("rows", "step", "error"),
    [
        (VARIED, "year", 1e-9),
        (DIFFERENT, "year", 0.002),
        (PENSIONS.assign(lapse_rate=0.047), "month", 0.002),
        (DIFFERENT.drop(PENSIONS.index), "month", 0.002),
        (LAST_YEAR, "month", 0.005),
        (OLD, "year", 0.02),
    ],
    ids=["whole ages", "own factors", "lapsing couples", "cover", "cover in its last year", "old and impaired"],
)
def test_the_internal_model_on_stand_ins(monkeypatch, rows, step, error):
    exact, grouped, notes = both_ways(monkeypatch, pooling, "MOST_CONTRACTS", lambda: internal(rows, f"step={step}"))
    assert grouped == approx(exact, rel=error)
    assert ("nearest whole ages" in notes) == (error > 1e-9), "an approximation is never silent"


def test_stand_ins_do_not_depend_on_the_pieces(monkeypatch):
    monkeypatch.setattr(pooling, "MOST_CONTRACTS", 0)
    found = []
    for weight in (10**9, 60):
        monkeypatch.setattr(cutting, "MOST_WEIGHT", weight)
        cache.forget()
        found.append(internal(DIFFERENT.assign(lapse_rate=0.03), "step=month"))
    cache.forget()
    assert found[1] == approx(found[0], rel=1e-9)


def test_a_cell_gives_the_internal_models_risk_margin_of_ten_thousand_rows():
    cells = made_up.grid(made_up.varied_policies(10_000))
    ((margin,),) = cell_values(FUNCTIONS["LC_SCR"], [cells, us_history(), 0.02, "risk_margin", "technical_rate=0.01"])
    later = call("LC_SCR", cells, us_history(), 0.02, "by_year", "technical_rate=0.01")
    assert margin == approx(0.06 * later["scr"] @ 1.02 ** -(later["time"] + 1.0))


@pytest.mark.parametrize("spread", [0.7, 1.5])
def test_annuitants_in_classes(monkeypatch, spread):
    """With few ages and binomial deaths, the classes hold many lives and the level hides nothing."""
    random = np.random.default_rng(1)
    rows = pd.DataFrame({"product": "annuity", "sex": "M", "age": random.choice([88, 91], 120)})
    rows = rows.assign(amount=random.lognormal(8, spread, 120), count=20, guarantee=random.choice([0, 3], 120))

    def figures():
        found = call(
            "PG_CAPITAL", made_up.grid(rows), TABLE, 0.02, "summary", "deaths=binomial; paths=6000; confidence=0.9"
        )
        return dict(found.to_numpy().tolist())

    exact, grouped, notes = both_ways(monkeypatch, annuitants, "MOST_ROWS", figures)
    assert grouped["bel"] == approx(exact["bel"], rel=1e-9)
    noise = 3 * np.hypot(exact["standard_error"], grouped["standard_error"])
    assert grouped["capital"] == approx(exact["capital"], abs=0.02 * exact["capital"] + noise)
    assert "classes of lives" in notes


@pytest.mark.parametrize(("columns", "cv"), [({"count": 50}, 0.5), ({"count": 5, "amount": 100_000}, 0.02)])
def test_the_demographic_profit_in_groups(monkeypatch, columns, cv):
    rows = made_up.all_different(400).query("product == 'term'").assign(**columns)
    options = f"technical_rate=0.01; amount_cv={cv}; accounting=local"

    def figures():
        return [call("DEMO_SCR", made_up.grid(rows), TABLE, 0.02, each, options) for each in ("scr", "mean", "sd")]

    (scr, mean, deviation), grouped, notes = both_ways(monkeypatch, distribution, "MOST_ROWS", figures)
    assert grouped[1:] == approx([mean, deviation], rel=1e-9)
    assert grouped[0] == approx(scr, abs=0.005 * deviation)
    assert "groups" in notes


def test_the_simulation_of_groups_against_the_exact_law_of_the_rows(monkeypatch):
    monkeypatch.setattr(distribution, "MOST_ROWS", 0)
    rows = made_up.grid(made_up.all_different(1500).query("product == 'term'").assign(count=20))
    cache.forget()
    found = call("DEMO_SCR", rows, TABLE, 0.02, "simulation", "technical_rate=0.01; paths=20000")
    cache.forget()
    for figure, exact, simulated, error in found.itertuples(index=False):
        assert simulated == approx(exact, abs=3 * error), figure
