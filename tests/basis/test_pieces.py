"""A book in many pieces has the figures of the same book in one."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import made_up
from strategies import TARIFF_TEXT, policy
from support import MAN65, TABLE, call, made_up_history, policies
from xlscr import arrays
from xlscr.basis import book, cutting, pool
from xlscr.inputs import kinds
from xlscr.inputs.conventions import Conventions
from xlscr.valuation import cache

HISTORY = made_up_history(ages=range(20, 100), years=range(2000, 2020))
OPTIONS = f"{TARIFF_TEXT}; expense_inflation=0.02; max_age=100; asset_return=0.03; asset_volatility=0.04; paths=400"
SAVINGS = ["term", "endowment", "pure_endowment"]


@pytest.fixture(autouse=True)
def afresh():
    cache.forget()
    yield
    cache.forget()


def mixed():
    """The first row and the last share a life, and offset each other. Two reinsurers take a share and a swap."""
    rows = made_up.all_different(14)
    pair = [("term", 20, 1e6), ("pure_endowment", 5, 1e5)]
    ends = [
        {"product": product, "sex": "F", "age": 55, "amount": amount, "term": term, "life_id": "one"}
        for product, term, amount in pair
    ]
    rows = pd.concat([pd.DataFrame(ends[:1]), rows, pd.DataFrame(ends[1:])], ignore_index=True)
    is_term, is_annuity = rows["product"] == "term", rows["product"] == "annuity"
    return rows.assign(
        revisable=np.where(is_annuity, "yes", ""),
        ceded_share=0.5 * is_term + 0.3 * is_annuity,
        reinsurer=np.select([is_term, is_annuity], ["Re A", "Re B"], ""),
        reinsurance_premium=np.where(is_term, "original", ""),
        swap_premium=np.where(is_annuity, 1.03, np.nan),
    )


def of_products(*products):
    rows = made_up.all_different(40)
    return rows[rows["product"].isin(products)].assign(partner_sex="", partner_age=np.nan, partner_share=np.nan)


def in_one_and_in_many(monkeypatch, rows, mortality, results, options):
    def figures(weight):
        monkeypatch.setattr(cutting, "MOST_WEIGHT", weight)
        cache.forget()
        return {
            each: call(
                each.split(".")[0], made_up.grid(rows), mortality, 0.02, each.split(".")[1], f"{OPTIONS}; {options}"
            )
            for each in results.split()
        }

    whole, cut = figures(10**9), figures(12)
    books = [entry.value for entry in cache._entries.values() if isinstance(entry.value, book.Book)]
    assert books
    assert all(len(each.cut.rows) > 1 for each in books)
    for name, expected in whole.items():
        if isinstance(expected, pd.DataFrame):
            pd.testing.assert_frame_equal(cut[name], expected, rtol=1e-8, atol=1e-5, obj=name)
        else:
            assert cut[name] == pytest.approx(expected, rel=1e-9), name


@pytest.mark.parametrize("options", ["", "step=month"])
def test_the_standard_formula_and_the_sst(monkeypatch, options):
    results = """LIFE_BEL.present_values LIFE_BEL.cashflows SOLV2_SHOCK.by_policy SOLV2_SHOCK.reinsured
        SOLV2_SHOCK.interest_down SOLV2_SCR.mcr SOLV2_SCR.reinsurers SOLV2_SCR.simplifications SST_LIFE.summary
        SOLV2_SCR.by_year SST_TC.risk_margin"""
    in_one_and_in_many(monkeypatch, mixed(), TABLE, results, options)


def test_the_internal_models(monkeypatch):
    results = "LC_SCR.total_by_year LC_SCR.equivalent_shock LC_RUNOFF.distribution LC_COC.margins"
    in_one_and_in_many(monkeypatch, mixed(), HISTORY, results, "age_noise=false; confidence=0.9")


def test_the_methods_on_the_tariff(monkeypatch):
    results = """SST_TC.by_year SST_TC.technical_values DEMO_SCR.sd DEMO_SCR.by_year DEMO_SCR.reserve_rates
        DEMO_SCR.components"""
    options = "liabilities=reserves; bonus_spread=0.01; valuation_time=12; rate_volatility=0.01"
    in_one_and_in_many(monkeypatch, of_products(*SAVINGS), TABLE, results, options)


def test_the_poisson_gamma_model(monkeypatch):
    in_one_and_in_many(monkeypatch, of_products("annuity"), TABLE, "PG_CAPITAL.summary", "confidence=0.9")


@given(st.lists(st.tuples(policy(), st.integers(1, 3)), min_size=1, max_size=8), st.integers(1, 30), st.randoms())
def test_every_row_is_in_one_piece_with_the_other_rows_of_its_life(people, weight, random):
    rows = [
        {"product": "term", "term": 5 * copy, "amount": 1, "sex": row["sex"], "age": row["age"], "life_id": f"L{life}"}
        if copy
        else row | {"life_id": f"L{life}"}
        for life, (row, copies) in enumerate(people)
        for copy in range(copies)
    ]
    random.shuffle(rows)
    portfolio = kinds.PORTFOLIO.read([policies(*rows)], Conventions())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cutting, "MOST_WEIGHT", weight)
        pieces = cutting.cut(portfolio, 105).rows
    assert sorted(np.concatenate(pieces)) == list(range(len(rows)))
    assert sum(len(set(portfolio.life[each])) for each in pieces) == len(people)


def test_a_risk_margin_in_pieces_takes_a_fraction_of_the_memory(monkeypatch):
    monkeypatch.setattr(book, "MOST_BYTES_KEPT", 0)
    cells = made_up.grid(made_up.all_different(4000).query("product == 'annuity'"))

    def peak(weight):
        monkeypatch.setattr(cutting, "MOST_WEIGHT", weight)
        cache.forget()
        tracemalloc.start()
        try:
            call("SOLV2_SCR", cells, TABLE, 0.02, "risk_margin", OPTIONS)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(800) < peak(10**9) / 2


@pytest.mark.parametrize("step", ["year", "month"])
@pytest.mark.parametrize("size", [1, 700])
def test_it_does_not_matter_how_many_steps_are_worked_on_at_once(monkeypatch, step, size):
    def figures():
        cache.forget()
        results = ("LIFE_BEL", "cashflows"), ("SOLV2_SHOCK", "by_policy"), ("SOLV2_SCR", "by_year")
        rows = made_up.grid(mixed().assign(indexation=0.02))
        return [call(name, rows, TABLE, 0.02, result, f"{OPTIONS}; step={step}") for name, result in results]

    usual = figures()
    monkeypatch.setattr(arrays, "_WORTH_A_CALL", size)
    for found, expected in zip(figures(), usual, strict=True):
        pd.testing.assert_frame_equal(found, expected, rtol=1e-9, atol=1e-6)


def test_chunks_of_paths_are_the_same_alone_and_projected_together(monkeypatch):
    def figures():
        cache.forget()
        return call("LC_RUNOFF", policies(MAN65), HISTORY, 0.02, "distribution", "paths=1013; max_age=100")

    together = figures()
    monkeypatch.setattr(pool, "_MOST_IN_A_BATCH", 50)
    pd.testing.assert_frame_equal(figures(), together, rtol=1e-8)
