"""``xlscr.Valuation`` gives what the worksheet functions give."""

from datetime import date
from importlib.resources import files

import pandas as pd
import pytest
from pytest import approx

import xlscr
from support import as_grid, call, summary
from xlscr_workbooks import sample

PORTFOLIO, HISTORY, CURVE = (files(sample) / f"{name}.csv" for name in ("portfolio", "history", "curve"))
BASIS = {"expense_inflation": 0.015, "technical_rate": 0.015, "zillmer": 0.02, "collection": 0.03}


@pytest.fixture(scope="module")
def valuation():
    frames = {"history": pd.read_csv(HISTORY), "curve": pd.read_csv(CURVE, index_col="maturity")}
    return xlscr.Valuation(
        pd.read_csv(PORTFOLIO), valuation_date=date(2017, 12, 31), years=(1970, 2017), **frames, **BASIS
    )


def in_a_cell(function, result, changes=""):
    mortality = sample.grid("history")
    if not function.startswith("LC_"):
        mortality = as_grid(call("LC_TABLE", mortality, sample.SETTINGS))
    return call(
        function, sample.grid("portfolio"), mortality, sample.grid("curve"), result, f"{sample.SETTINGS}; {changes}"
    )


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
    found = valuation.sst(asset_return=0.03, asset_volatility=0.04)
    assert found.to_dict() == approx({name: in_a_cell("SST_TC", name) for name in found.index})


def test_its_own_table_and_files_give_the_same(valuation):
    again = xlscr.Valuation(
        PORTFOLIO, curve=str(CURVE), table=valuation.life_table(), valuation_date=date(2017, 12, 31), **BASIS
    )
    assert again.bel() == approx(valuation.bel())


def test_timestamps_and_missing_values(valuation):
    rows = {"product": "annuity", "sex": "F", "amount": pd.array([100, 100], "Int64"), "age": [65, None]}
    frame = pd.DataFrame(rows | {"birth_date": pd.to_datetime([None, "1952-12-31"])})
    found = xlscr.Valuation(frame, curve=0.02, table=valuation.life_table(), valuation_date=pd.Timestamp("2017-12-31"))
    assert found.by_policy().iloc[0] == approx(found.by_policy().iloc[1])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"curve": 3}, "0.03"),
        ({"technical_rate": 1.5}, "technical_rate: 1.5 would be 150%"),
        ({"model": "cdb"}, "Use one of"),
        ({"history": None}, "Give table, history or both"),
        ({"valuation_date": "2017-12-31"}, "must be a date"),
    ],
)
def test_bad_input_names_the_cure(changes, words):
    with pytest.raises(xlscr.InputError, match=words):
        xlscr.Valuation(PORTFOLIO, **{"curve": 0.03, "history": HISTORY} | BASIS | changes).bel()


def test_a_remark_is_a_warning():
    with pytest.warns(xlscr.Note, match="not yet known"):
        xlscr.Valuation(PORTFOLIO, curve=0.03, history=HISTORY, valuation_date=date(2010, 12, 31), **BASIS).bel()
