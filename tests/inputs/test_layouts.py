"""A layout says what an input means; and no decoration of an input changes a figure in silence."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import xlscr as package
from support import MAN65, TABLE, Q, as_grid, call, csv, policies, xlscr
from xlscr.errors import InputError
from xlscr.inputs.grid import Grid
from xlscr.notes import Doubt, collect_notes
from xlscr_workbooks.content.stored import FileSource, dataset_in
from xlscr_workbooks.hosts.buttons import press
from xlscr_workbooks.hosts.open_workbook import preset_answer
from xlscr_workbooks.templates import built_folder

COVER = {"product": "term", "sex": "M", "age": 45, "amount": 250_000, "term": 10, "premium": 600}
THEIRS = "Nr,Gender,Jahre,Capital,Months,Beitrag\nA1,1,45,250,120,50"
LAYOUT = (
    "id: Nr, product: always term, sex: 1 is male, age: column C, amount: Capital in thousands, "
    "term: Months in months, premium: Beitrag per month"
)


def bel(portfolio, options=""):
    return call("LIFE_BEL", portfolio, TABLE, 0.02, "bel", options)


def offered(error):
    return re.findall(r'"(\w+_layout=[^"]+)"', str(error.value))


def test_a_layout_works_in_a_call_in_python_and_in_a_report_that_runs_again(folder):
    expected = bel(policies(COVER))
    (folder / "book.csv").write_text(THEIRS)
    frame = pd.DataFrame(TABLE.cells[1:], columns=TABLE.cells[0])
    frame.to_csv("table.csv", index=False)
    assert bel(csv(THEIRS), f"portfolio_layout={LAYOUT}") == approx(expected)
    assert package.Valuation("book.csv", table=frame, curve=0.02, portfolio_layout=LAYOUT).bel() == approx(expected)
    words = "--portfolio", "book.csv", "--table", "table.csv", "--curve", "0.02", "--set"
    assert xlscr("report", *words, f"portfolio_layout={LAYOUT}; methods=best_estimate", "-o", "a.xlsx").code == 0
    again = xlscr("report", "a.xlsx", "--json", "-o", "b.xlsx").out
    assert float(re.search(r'"LIFE_BEL.bel": ([-\d.]+)', again)[1]) == approx(expected)


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ("amont: Capital", "Did you mean 'amount'"),
        ("amount: Kapitol", "has no such column"),
        ("amount: in dozens", "is not a unit"),
        ("age: in thousands", "age cannot be in thousands"),
        ("term", "is no clause"),
    ],
)
def test_a_faulty_layout_is_refused(layout, message):
    with pytest.raises(InputError, match=message):
        bel(policies(COVER), f"portfolio_layout={layout}")


def test_a_column_that_looks_like_ours_is_a_warning():
    with collect_notes() as notes:
        bel(policies(MAN65 | {"expense loading 2023": 5, "broker": "x"}))
    assert ["looks like expense" in text for text in notes if isinstance(text, Doubt)] == [True]


def test_each_offered_setting_gives_its_table():
    rows = [["", "Loaded", "", "Basic", ""], ["Age", "Men", "Women", "Men", "Women"]]
    rows += [[age, *(float(Q[sex][age]) * factor for factor in (0.8, 1) for sex in "MF")] for age in range(40, 100)]
    with pytest.raises(InputError, match="several tables") as error:
        call("LIFE_QX", Grid.of(rows, "tables"), 65, "F")
    found = [call("LIFE_QX", Grid.of(rows, "tables"), 65, "F", each) for each in offered(error)]
    assert found == approx([0.8 * Q["F"][65], Q["F"][65]])


def test_a_lone_m_is_asked_about():
    table = Grid.of([["age", "M"], *([age, float(Q["M"][age])] for age in range(100))], "table")
    with pytest.raises(InputError, match="q of men, or the central rate") as error:
        call("LIFE_QX", table, 90, "M")
    assert [call("LIFE_QX", table, 90, "M", each) for each in offered(error)] == approx(
        [Q["M"][90], -np.expm1(-Q["M"][90])]
    )


def test_rates_that_fall_with_age_are_refused_unless_confirmed():
    lapses = Grid.of([["age", "rate"], *([age, 0.2 - age / 600] for age in range(20, 100))], "table")
    with pytest.raises(InputError, match="does not look like mortality") as error:
        call("LIFE_QX", lapses, 60)
    assert call("LIFE_QX", lapses, 60, "", *offered(error)) == approx(0.1)


def test_a_table_by_year_of_birth_values_each_life_on_its_own_cohort():
    cohorts = {year: np.where(Q["M"] < 1, Q["M"] * 0.98 ** (year - 1900), 1) for year in range(1900, 2030)}
    table = Grid.of(
        [["age \\ year of birth", *cohorts], *np.column_stack([range(106), *cohorts.values()]).tolist()], "t"
    )
    for age in (40, 65, 90):
        value = call("LIFE_BEL", policies(MAN65 | {"age": age}), table, 0, "bel", "valuation_date=2024-12-31")
        assert value == approx(np.cumprod(1 - cohorts[2025 - age][age:]).sum())


def test_par_yields_price_their_bonds_at_par():
    yields = {1: 0.05, 2: 0.045, 5: 0.04, 10: 0.047}
    curve = Grid.of([["maturity", "par yield (semi-annual)"], *yields.items()], "curve")
    for years, coupon in yields.items():
        prices = call("CURVE_DISCOUNT", curve, Grid.of([(np.arange(1, 2 * years + 1) / 2).tolist()], "times")).ravel()
        assert coupon / 2 * prices.sum() + prices[-1] == approx(1)


def test_continuous_rates_and_the_date_of_a_curve():
    curve = csv("Date,6M,1Y,10Y\n2024-12-27,3,3.5,4\n2025-01-02,5,5,5")
    options = "valuation_date=2024-12-29; curve_layout=compounding: continuous"
    assert call("CURVE_DISCOUNT", curve, 10, options) == approx(np.exp(-0.4))
    with pytest.raises(InputError, match="none for the valuation_date"):
        call("CURVE_DISCOUNT", curve, 10, "valuation_date=2023-12-31")


@pytest.mark.parametrize(
    "text",
    [
        "maturity,Taux à terme (%)\n1,2\n2,4",
        "Einjährige Forwardzinsen\nLaufzeit,Zins\n1,0.02\n2,0.04",
        "maturity,type,rate\n1,forward,0.02\n2,forward,0.04",
        "Forward rates (%),1Y,2Y,3Y\n2024-12-31,2,4,5",
        "date,maturity,forward\n2024-12-31,1,0.02\n2024-12-31,2,0.04\n2023-12-31,1,0.01\n2023-12-31,2,0.01",
    ],
)
def test_forward_rates_are_known_wherever_that_is_said(text):
    assert call("CURVE_DISCOUNT", csv(text), 2) == approx(1 / 1.02 / 1.04)


def test_a_footnote_that_mentions_forward_rates_is_asked_about():
    curve = csv("maturity,rate\n1,0.02\n2,0.04\nLater years follow from a constant forward rate as usual")
    with pytest.raises(InputError, match="rates: spot"):
        call("CURVE_SPOT", curve, 2)


def test_of_curves_side_by_side_each_has_its_own_maturities():
    curves = csv("maturity,EUR,maturity,USD\n1,0.01,5,0.03\n2,0.02,10,0.04\n3,0.025,,")
    assert call("CURVE_SPOT", curves, 10, "curve_layout=use: USD") == approx(0.04)


@pytest.mark.parametrize(
    ("heading", "value", "layout"),
    [
        ("Monatsrente", 100, ""),
        ("VS in TEUR", 1.2, "amount: column D"),
        ("amount (K€)", 1.2, ""),
        ("Rente mtl. (Tsd)", 0.1, "amount: column D per month"),
    ],
)
def test_the_unit_in_a_heading_holds_also_for_a_column_that_the_layout_names(heading, value, layout):
    book = Grid.of([["product", "sex", "age", heading], ["annuity", "M", 65, value]], "book")
    assert bel(book, layout and f"portfolio_layout={layout}") == approx(1200 * bel(policies(MAN65)))


@pytest.mark.parametrize(
    ("header", "figures", "layout"),
    [
        (["deaths", "exposure (thousands)"], lambda q, _: [-1e5 * np.log1p(-q), 100], ""),
        (["deaths", "exposure"], lambda q, _: [-1e5 * np.log1p(-q), 1.2e6], "exposure: in months"),
        (["qx (monthly)"], lambda q, _: [1 - (1 - q) ** (1 / 12)], "q: per month"),
        (["q[x]", "q[x]+1", "qx+2"], lambda q, later: [q / 2, q / 1.5, later], ""),
        (["H", "M"], lambda q, _: [q, q / 2], ""),
    ],
)
def test_mortality_in_other_units_and_notations(header, figures, layout):
    rows = ([age, *map(float, figures(Q["M"][age], Q["M"][age + 2]))] for age in range(40, 100))
    table = Grid.of([["age", *header], *rows], "table")
    assert call("LIFE_QX", table, 65, "M", layout and f"table_layout={layout}") == approx(Q["M"][65])


def test_an_extrapolated_curve_keeps_its_volatility_adjustment():
    curve = as_grid(call("CURVE_SMITH_WILSON", csv("maturity,spot with VA\n1,0.022\n20,0.022")))
    with pytest.raises(InputError, match="basic_curve"):
        call("SOLV2_SCR", policies(MAN65), TABLE, curve, "risk_margin")


class Book:
    """A template in memory, with the answers to its dialogs."""

    def __init__(self, *answers):
        self.file, self.written = FileSource.open(built_folder() / "solvency2.xlsm"), {}
        self.answers, self.asked = list(answers), []

    def read(self, name):
        if name == "Settings" and "XlscrPortfolioLayout" in self.written:
            return Grid.of([["portfolio_layout", self.written["XlscrPortfolioLayout"][0][0]]], name)
        return Grid.of(self.written[name], name) if name in self.written else self.file.read(name)

    def write(self, name, rows):
        self.written[name] = rows

    def status(self, text):
        pass

    def ask(self, question, text, default=""):
        self.asked.append((text, default))
        return preset_answer(self.answers, question)


def test_import_proposes_a_layout_shows_the_rows_and_keeps_it_for_the_next_files(folder):
    for name, age in (("a", 45), ("b", 50)):
        (folder / f"{name}.csv").write_text(f"sex,age,amount (in thousands),term\nM,{age},250,10")
    book = Book("a.csv", "product: always term", "yes", "a.csv+b.csv", "yes")
    press("ImportPortfolio", book)
    assert book.asked[1][1] == "product: always annuity"
    assert "term | M | 45 | 250000 | 10" in book.asked[2][0]
    press("ImportPortfolio", book)
    read = dataset_in(book).portfolio
    assert (read.terms.age.tolist(), read.amount.tolist()) == ([45, 50], [250_000] * 2)


def test_control_totals_and_the_count_of_warnings():
    rows = policies(COVER | {"count": 3}, MAN65 | {"amount": 1000, "count": 1})
    totals = call("XLSCR_AS_READ", rows, TABLE, 0.02).set_index("product")
    assert totals.loc["all"].tolist() == approx([2, 4, 50, 751_000, 1800, 0])
    assert call("XLSCR_WARNINGS", rows, "", TABLE, 0.02) == "No warnings."
    assert call("XLSCR_WARNINGS", rows, "", TABLE, 0.2).startswith("Warnings: 1. The first: ")


MEANT = {
    "portfolio": r"in thousands|single|months|Number",
    "table": r"per mille",
    "curve": r"forward|continuous|months",
}
"""The words that rightly change the figure of each kind of input, as a note then says."""
_WORDS = (
    "final|2024|in thousands|EUR|monthly|single|at entry|per mille|%|old|Number|net|partner|months|forward|spot|swap|"
    "continuous|with VA|Men|year of birth|qx|trend|total|premium|age|rate|amount|copy of|discount factor"
)
WORDS = st.sampled_from(_WORDS.split("|"))
TEXTS = st.lists(WORDS | st.text("abcdexyz 1", min_size=1, max_size=6), min_size=1, max_size=3).map(" ".join)
CLEAN = {
    "portfolio": (policies(COVER, COVER | {"age": 50}), bel),
    "table": (TABLE, lambda table: call("LIFE_EX", table, 65, "F")),
    "curve": (csv("maturity,rate\n1,0.02\n2,0.03\n5,0.04"), lambda curve: call("CURVE_SPOT", curve, 2)),
}


@pytest.mark.parametrize("kind", CLEAN)
@settings(max_examples=150)
@given(data=st.data())
def test_a_decorated_input_gives_the_same_figure_or_a_message(kind, data):
    clean, figure = CLEAN[kind]
    header, *rows = clean.cells.tolist()
    for at, text in data.draw(st.dictionaries(st.integers(0, len(header) - 1), TEXTS, max_size=2)).items():
        header[at] += f" ({text})"
    for text in data.draw(st.lists(TEXTS, max_size=2)):
        cell = data.draw(st.sampled_from([7, 0.5, "x"]))
        header, rows = [*header, text], [[*row, cell] for row in rows]
    titles = [[text] for text in data.draw(st.lists(TEXTS, max_size=2))]
    with collect_notes() as usual:
        expected = figure(Grid.of(clean.cells.tolist(), "input"))
    with collect_notes() as notes:
        try:
            found = figure(Grid.of([*titles, header, *rows], "input"))
        except InputError:
            return
    telling = [text for text in notes if text not in usual and "not used" not in text]
    assert found == approx(expected) or (telling and re.search(MEANT[kind], str([titles, header])))
