"""``xlscr.Valuation`` gives what the worksheet functions give."""

import dataclasses
import inspect
import subprocess
import sys
from datetime import date
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import trials
import xlscr
from support import MAN65, as_grid, call, on_the_sample, summary
from xlscr.inputs.kinds import KINDS
from xlscr.valuation import cache
from xlscr.valuation.case import Case
from xlscr.valuation.options import settings_from
from xlscr.valuation.settings import SETTINGS
from xlscr_workbooks import sample

PORTFOLIO, HISTORY, CURVE = (files(sample) / f"{name}.csv" for name in ("portfolio", "history", "curve"))
BASIS = {"expense_inflation": 0.02, "technical_rate": 0.015, "zillmer": 0.02, "collection": 0.03}
BASIS["assumptions"] = str(files(sample) / "assumptions.csv")


@pytest.fixture(scope="module")
def valuation():
    frames = {"history": pd.read_csv(HISTORY), "curve": pd.read_csv(CURVE, index_col="maturity")}
    return xlscr.Valuation(
        pd.read_csv(PORTFOLIO), valuation_date=date(2025, 12, 31), years=(1970, 2017), **frames, **BASIS
    )


def in_a_cell(function, result, changes=""):
    mortality = sample.grid("history")
    if not function.startswith("LC_"):
        mortality = as_grid(call("LC_TABLE", mortality, sample.SETTINGS))
    return on_the_sample(function, mortality, result, f"{sample.SETTINGS}; {changes}")


def test_the_best_estimate_three_ways(valuation):
    expected = approx(in_a_cell("LIFE_BEL", "bel"))
    assert [valuation.bel(), valuation.by_policy().sum(), valuation.cash_flows()["present_value"].sum()] == [
        expected
    ] * 3


@pytest.mark.parametrize("view", ["one_year", "runoff"])
def test_the_internal_model(valuation, view):
    found = valuation.internal_model(view=view)
    assert found.to_dict() == approx({name: in_a_cell("LC_SCR", name, f"view={view}") for name in found.index})


def test_the_standard_formula_and_the_sst(valuation):
    found = valuation.standard_formula(regime="sii2027").drop("disability")
    known = summary(in_a_cell("SOLV2_SHOCK", "summary")) | summary(in_a_cell("SOLV2_SCR", "summary", "regime=sii2027"))
    assert found.to_dict() == approx({name: known[name] for name in found.index})
    found = valuation.sst(asset_return=0.035, asset_volatility=0.04)
    assert found.to_dict() == approx({name: in_a_cell("SST_TC", name) for name in found.index})


def test_its_own_table_and_files_give_the_same(valuation):
    again = xlscr.Valuation(
        PORTFOLIO, curve=str(CURVE), table=valuation.life_table(), valuation_date=date(2025, 12, 31), **BASIS
    )
    assert again.bel() == approx(valuation.bel())


def test_timestamps_and_missing_values(valuation):
    rows = {"product": "annuity", "sex": "F", "amount": pd.array([100, 100], "Int64"), "age": [65, None]}
    frame = pd.DataFrame(rows | {"birth_date": pd.to_datetime([None, "1960-12-31"])})
    found = xlscr.Valuation(frame, curve=0.02, table=valuation.life_table(), valuation_date=pd.Timestamp("2025-12-31"))
    assert found.by_policy().iloc[0] == approx(found.by_policy().iloc[1])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"curve": 3}, "0.03"),
        ({"technical_rate": 1.5}, "technical_rate: 1.5 would be 150%"),
        ({"model": "cdb"}, "Use one of"),
        ({"history": None}, "Give table, history or both"),
        ({"valuation_date": "last Tuesday"}, "valuation_date: .* date"),
        ({"years": range(1970, 2018)}, "years: .* Give a range such as"),
        ({"max_age": 99.5}, "max_age: .* whole number"),
        ({"technical_rat": 0.01}, "Did you mean 'technical_rate'"),
        ({"history": [1, 2]}, "history is a list. Give a pandas data frame"),
    ],
)
def test_bad_input_names_the_cure(changes, words):
    with pytest.raises(xlscr.InputError, match=words):
        xlscr.Valuation(PORTFOLIO, **{"curve": 0.03, "history": HISTORY} | BASIS | changes).bel()


def test_a_remark_is_a_warning():
    with pytest.warns(xlscr.Note, match="not yet known"):
        xlscr.Valuation(PORTFOLIO, curve=0.03, history=HISTORY, valuation_date=date(2010, 12, 31), **BASIS).bel()


def test_every_setting_is_a_keyword_as_a_value_or_as_text():
    assert set(SETTINGS) | set(KINDS) == set(inspect.signature(xlscr.Valuation).parameters)
    for name, (trial, *_) in trials.CHANGES.items():
        text = trial.partition("; ")[0]
        value = getattr(settings_from(f"{name}={text}"), name)
        assert [getattr(xlscr.Valuation(**{name: each})._settings, name) for each in (text, value)] == [value] * 2
    given = xlscr.Valuation(
        experience_male={65: np.float64(0.8), 90: 1}, exclude_years=range(2020, 2023), seed=np.int64(3)
    )
    assert repr(given) == "Valuation(experience_male=65:0.8, 90:1.0; seed=3; exclude_years=2020-2022)"


def test_tables_and_curves_need_no_portfolio():
    tools = xlscr.Valuation(table=pd.DataFrame({"age": [60, 61, 62], "q": [0.1, 0.5, 1]}), curve=0.25)
    assert tools.mortality.q([60, 61]) == approx([0.1, 0.5])
    assert tools.mortality.life_expectancy(60) == approx(0.5 + 0.9 + 0.45)
    assert tools.mortality.annuity(60, "F", "advance") == approx(1 + 0.9 * 0.8 + 0.45 * 0.64)
    assert tools.curves.discount(2) == approx(0.64)
    assert tools.curves.shocked("up")["spot"].iloc[0] == approx(0.25 * 1.7)
    for wrong, words in (
        (lambda: tools.mortality.q(-1), "Argument age"),
        (lambda: tools.mortality.annuity(60, timing="late"), "arrears, advance"),
        (tools.bel, "needs the portfolio"),
        (tools.mortality.fit.deviance, "needs the mortality history"),
    ):
        with pytest.raises(xlscr.InputError, match=words):
            wrong()


def test_a_changed_valuation_reuses_what_has_not_changed(valuation):
    def new_work(changed):
        valuation.lee_carter.scr()
        before = set(cache._entries)
        changed.lee_carter.scr()
        return {getattr(key[0], "__name__", key[0]) for key in set(cache._entries) - before}

    cache.forget()
    assert new_work(valuation.changed(confidence=0.99)) == {"TrendRisk"}
    assert new_work(valuation.changed(curve=0.01)) == {"curve", "_pool", "Exposure", "TrendRisk"}
    assert new_work(dataclasses.replace(valuation, curve=0.02)) == {"curve", "_pool", "Exposure", "TrendRisk"}
    assert "fit_model" in new_work(valuation.changed(years=(1980, 2017)))
    assert valuation.changed(confidence=0.99).lee_carter.scr() == approx(in_a_cell("LC_SCR", "scr", "confidence=0.99"))


def test_a_notebook_shows_figures_without_exponents_and_with_their_meaning(valuation):
    flows, bel = valuation.best_estimate.cashflows(), f"{valuation.bel():,.0f}"
    assert bel in flows._repr_html_()
    assert bel in repr(valuation.best_estimate.summary())
    assert all(words in valuation.solvency2._repr_html_() for words in (bel, "Risk margin", "Article 37"))
    assert "asset_return" in valuation.swiss_test._repr_html_()
    assert valuation.solvency2.summary()["value"].dtype == float


def test_python_imports_nothing_of_the_spreadsheet_packages():
    script = (
        f"import sys, xlscr; v = xlscr.Valuation({str(PORTFOLIO)!r}, history={str(HISTORY)!r}, curve=0.02, **{BASIS});"
        "v.solvency2.life(); v.check(); print(*{name.partition('.')[0] for name in sys.modules})"
    )
    found = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {name for name in found if name.startswith("xl")} == {"xlscr"}


def test_a_frame_counts_as_it_was_given():
    pensions = pd.DataFrame([MAN65])
    base = xlscr.Valuation(pensions, table=pd.DataFrame({"age": [65, 66], "q": [0.5, 1]}), curve=0)
    other = base.changed(curve="25%")
    pensions["amount"] *= 2
    assert (base.bel(), other.bel(), base.changed(decimal_mark="point").bel()) == approx((0.5, 0.4, 0.5))
    assert base.portfolio["amount"].tolist() == [1]
    with pytest.raises(AttributeError, match=r"changed\(regim="):
        base.regim = "uk"
    with pytest.raises(xlscr.InputError, match="one word for all"):
        base.mortality.q([65, 66], pd.Series(["M", "F"]))
    with pytest.warns(xlscr.Note, match="belongs to the earlier curve"):
        assert base.changed(basic_curve=0.01).changed(curve=0.02).basic_curve is None
    with pytest.warns(xlscr.Note, match="rates: par"):
        base.changed(instruments="swap").bel()
    with pytest.warns(xlscr.Note, match="only curve is headed"):
        base.changed(curve=pd.DataFrame({"maturity": [1, 5], "Euro": 0.02}), curve_column="Switzerland").bel()


def test_a_misspelt_setting_in_our_own_code_fails():
    with pytest.raises(TypeError, match="confidense"):
        Case().with_settings(confidense=0.9)
