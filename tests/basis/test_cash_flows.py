"""The engine, the products and the tariff, against a plain valuation and against textbook identities."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import plain
from strategies import TARIFF, TARIFF_TEXT, policy
from support import MAN65, TABLE, Q, call, case_portfolio, case_table, csv, eur15, only_piece, policies
from xlscr.basis.book import build_book
from xlscr.basis.curve import Curve
from xlscr.basis.outlook import moments
from xlscr.basis.pooling import pool_of
from xlscr.basis.tariff import Tariff
from xlscr.errors import InputError
from xlscr.inputs import kinds
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.sst.run_off import run_off


def bel(*rows, rate=0.03, options=TARIFF_TEXT, table=TABLE):
    return call("LIFE_BEL", policies(*rows), table, rate, "bel", options)


def book_of(*rows, **basis):
    table = kinds.TABLE.read([TABLE], Conventions()).closed()
    return build_book(kinds.PORTFOLIO.read([policies(*rows)], Conventions()), table, **basis)


def test_bel_against_reference_figures():
    assert call("LIFE_BEL", case_portfolio(), case_table(), eur15()) == approx(218_249_079.51, abs=0.005)
    assert call("LIFE_BEL", policies(MAN65), case_table(), eur15()) == approx(16.044726, abs=5e-7)


@settings(max_examples=120)
@given(st.lists(policy(), min_size=1, max_size=3))
def test_every_column_against_a_plain_valuation(rows):
    found = call("LIFE_BEL", policies(*rows), TABLE, 0.03, "by_policy", TARIFF_TEXT + "; expense_inflation=0.02")
    expected = [plain.value(row, 0.03, inflation=0.02, tariff=TARIFF) for row in rows]
    assert found["bel"].tolist() == approx(expected, rel=1e-9, abs=1e-6)


@given(st.lists(policy(), min_size=1, max_size=4))
def test_cash_flows_scenarios_and_policies_give_one_value(rows):
    book, curve = book_of(*rows, tariff=Tariff(**TARIFF)), Curve(np.array([1.0, 10.0]), np.array([0.01, 0.03]))
    expected = approx(book.values(curve).sum(), rel=1e-9, abs=1e-6)
    assert book.cash_flows().liabilities(curve)[0] == expected
    assert curve.yearly_discount(book.years) @ pool_of(book, curve)._best == expected
    piece = only_piece(book)
    assert piece.holding @ list(moments(piece, curve))[-1].values == expected


@given(policy(fractions=(0,)))
def test_reserves_against_a_plain_valuation(row):
    row = row | {"duration": 3}
    reserves = run_off(book_of(row, tariff=Tariff(**TARIFF)), Curve.flat(0.03), liabilities="reserves").liabilities
    assert reserves[0] == approx(row["amount"] * row.get("count", 1) * plain.reserve(row, TARIFF, 0), abs=1e-6)


def test_whole_life_and_annuity_due_add_up_to_one():
    due = bel(MAN65 | {"timing": "advance"})
    assert bel(MAN65 | {"product": "whole_life"}) == approx(1 - 0.03 / 1.03 * due)
    assert due == approx(1 + bel(MAN65))


def test_endowment_is_term_plus_pure_endowment():
    term, pure, both = (bel(MAN65 | {"product": name, "term": 15}) for name in ("term", "pure_endowment", "endowment"))
    assert both == approx(term + pure)


def test_monthly_payments_against_woolhouse():
    assert bel(MAN65 | {"frequency": 12}) == approx(bel(MAN65) + 11 / 24)


def test_a_guarantee_is_an_annuity_certain_plus_a_deferred_annuity():
    assert bel(MAN65 | {"guarantee": 10}) == approx((1 - 1.03**-10) / 0.03 + bel(MAN65 | {"start_age": 76}))


def test_a_guarantee_outlasts_the_table():
    assert bel(MAN65 | {"age": 104, "guarantee": 10}) == approx((1 - 1.03**-10) / 0.03)


def test_a_tariff_premium_makes_a_new_contract_worth_nothing_on_its_own_basis():
    row = {"product": "endowment", "sex": "F", "age": 40, "amount": 1000, "term": 20, "premium": "tariff"}
    assert bel(row, rate=0.02, options="technical_rate=0.02") == approx(0, abs=1e-9)


def test_the_tariff_can_have_a_table_of_its_own():
    row = {"product": "term", "sex": "M", "age": 40, "amount": 1000, "term": 20, "premium": "tariff"}
    table = book_of(MAN65).table
    own = replace(table, q=np.where(table.q < 1, 1.25 * table.q, 1))
    by_table, by_factor = (
        book_of(row, tariff=Tariff(0.01, **how)) for how in ({"table": own}, {"pricing_factor": 1.25})
    )
    assert by_table.values(Curve.flat(0.02)) == approx(by_factor.values(Curve.flat(0.02)))


def test_birth_dates_give_exact_ages():
    born = {"product": "annuity", "sex": "M", "amount": 1}
    options = "valuation_date=2025-12-31"
    assert bel(born | {"birth_date": "1960-12-31"}, options=options) == bel(MAN65)
    assert bel(born | {"birth_date": "1960-07-01"}, options=options) == approx(bel(MAN65 | {"age": 65 + 183 / 365}))


def generation_table():
    rows = [[age, *(Q["M"][age] * 0.98**year if age < 105 else 1.0 for year in range(80))] for age in range(106)]
    return Grid.of([["age", *range(2020, 2100)], *rows], "generations")


@pytest.mark.parametrize(("date", "offset"), [("", 0), ("2024-12-31", 5), ("2024-12-30", 4)])
def test_a_generation_table_is_entered_at_year_one(date, offset):
    def q(sex, age, year, factor):
        return plain.table_q(sex, age, year, 0.98 ** (year + offset))

    assert bel(MAN65, table=generation_table(), options=f"valuation_date={date}") == approx(
        plain.value(MAN65, 0.03, q=q)
    )


def test_a_tariff_on_a_generation_table_is_that_of_the_year_of_issue():
    new = {"product": "term", "sex": "M", "age": 40, "amount": 1000, "term": 20, "premium": "tariff"}

    def premium(row, date):
        options = f"technical_rate=0.01; valuation_date={date}"
        return call("LIFE_BEL", policies(row), generation_table(), 0.01, "cashflows", options)["premiums"][0]

    assert premium(new | {"age": 45, "duration": 5}, "2029-12-31") == approx(premium(new, "2024-12-31"))


def test_kannisto_closing_recovers_a_logistic_law():
    ages = np.arange(60, 121)
    q = 1 - np.exp(-1 / (1 + np.exp(11 - 0.11 * ages)))
    short = Grid.of([["age", "q"], *zip(ages[:31].tolist(), q[:31].tolist(), strict=True)], "short")
    closed = call("LIFE_QX", short, Grid.of([[age] for age in ages.tolist()], "ages")).ravel()
    assert closed == approx(np.append(q[:-1], 1))


def test_a_table_that_stops_early_serves_only_the_policies_it_covers():
    early = Grid(TABLE.cells[:62], "early")
    row = {"product": "term", "sex": "M", "age": 41, "amount": 1, "term": 20}
    assert bel(row, table=early) == bel(row)
    with pytest.raises(InputError, match=r"row 2, column C \(age\): early covers ages 0 to 60, and this contract runs"):
        bel(row | {"term": 21}, table=early)


def test_max_age_closes_a_table_early():
    assert call("LIFE_QX", TABLE, 90, "M", "max_age=90") == 1
    assert bel(MAN65, options="max_age=66") == approx((1 - Q["M"][65]) / 1.03)


def test_curve_interpolates_forwards_and_continues_the_last():
    curve = csv("maturity,spot\n1,0.01\n3,0.02")
    forward = (1.02**3 / 1.01) ** 0.5
    assert call("CURVE_SPOT", curve, 3) == approx(0.02)
    assert call("CURVE_DISCOUNT", curve, 2) == approx(1 / (1.01 * forward))
    assert call("CURVE_DISCOUNT", curve, 10) == approx(1 / (1.02**3 * forward**7))
    assert call("CURVE_SPOT", curve, Grid.of([[0, 0.5, 1]], "maturities")) == approx(np.full((1, 3), 0.01))


def test_experience_factors_multiply_q_by_age_and_sex():
    def q(sex, age, year, factor):
        return plain.table_q(sex, age, year, np.interp(age, [60, 90], [0.6, 0.9]) if sex == "M" else 0.8)

    row = MAN65 | {"partner_sex": "F", "partner_age": 62, "partner_share": 0.7}
    found = bel(row, options="experience_male=60:0.6, 90:0.9; experience_female=0.8")
    assert found == approx(plain.value(row, 0.03, q=q))


def test_annuity_factors_and_life_expectancies_against_their_sums():
    survival = np.cumprod(1 - Q["F"][70:])
    assert call("LIFE_ANNUITY", TABLE, 0.03, 70, "F") == approx(survival @ 1.03 ** -np.arange(1, len(survival) + 1))
    assert call("LIFE_EX", TABLE, 70, "F") == approx(0.5 + survival.sum())
    assert call("LIFE_EX", generation_table(), 70, "M", "period") == approx(call("LIFE_EX", TABLE, 70, "M"))
