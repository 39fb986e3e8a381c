"""``xlscr trace``: LibreOffice, from the formulas alone, against the engine."""

import re
import zipfile

import openpyxl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from openpyxl.worksheet.cell_range import CellRange
from pytest import approx

import by_month
from strategies import PRODUCTS, TARIFF_TEXT, traced_policy
from support import MAN65, TABLE, Q, by_name, csv, flat_table, made_up_history, policies, xlscr
from xlscr.inputs.grid import CellError, Grid
from xlscr.notes import collect_notes
from xlscr.valuation.one_policy import Policy
from xlscr.valuation.options import settings_from
from xlscr_workbooks.content.dataset import Dataset
from xlscr_workbooks.trace.expressions import Item, Reference, Shape, read, spelt
from xlscr_workbooks.trace.model import trace
from xlscr_workbooks.trace.pages import pages
from xlscr_workbooks.trace.writing import write_trace

CURVE = csv("maturity,spot\n0.5,0.01\n2,0.02\n10,0.025")
INPUTS = {"table": by_month.tables(), "curve": CURVE, "assumptions": by_month.assumptions()}
OPTIONS = f"{TARIFF_TEXT}; valuation_date=2025-12-31; expense_inflation=prices; experience_male=30:0.7, 90:1.1"
STEPS = {"year": 1, "month": 12}


def dataset(*rows, options="", **inputs):
    grids = INPUTS | {"portfolio": policies({"id": "a"} | rows[0], *rows[1:])} | inputs
    return Dataset({key: [grid] for key, grid in grids.items() if grid}, settings_from(options, settings_from(OPTIONS)))


def by_policy(data):
    """What a cell gives for the first row."""
    grids = {key: each[0] for key, each in data.inputs.items()}
    leading = grids["portfolio"], grids["table"], CURVE, "by_policy", data.settings.as_text()
    return by_name("SOLV2_SHOCK", *leading, assumptions=grids["assumptions"]).drop(columns="id").iloc[0].to_dict()


def named(book, name):
    ((sheet, cell),) = book.defined_names[name].destinations
    return book[sheet][cell]


def open_traced(calc, data, path):
    """Without any stored value, so that LibreOffice has nothing but the formulas."""
    found, bare = write_trace(data, "a", path), path.with_stem(f"{path.stem} bare")
    with zipfile.ZipFile(path) as whole, zipfile.ZipFile(bare, "w") as stripped:
        for name in whole.namelist():
            part, count = re.subn(rb"</f><v>[^<]*</v>", b"</f>", whole.read(name))
            assert count == part.count(b"</f>")
            stripped.writestr(name, part)
    calc.open(bare, False)
    return found


def figures(calc):
    names = calc.names()
    prefix = "net_" * ("net_BEL" in names)
    risks = (name.partition("loss_by_")[2] for name in names if name.startswith("loss_by_"))
    return {"bel": calc.value("BEL")} | {risk: calc.value(f"{prefix}loss_by_{risk}") for risk in risks}


def assert_agrees(found):
    assert [item.values[0] for item, _ in found.results] == approx(
        [engine for _, engine in found.results], rel=1e-10, abs=1e-12 * found.size
    )
    gaps = [abs(gap) for item in found.items if item.name == "gap" for gap in item.values]
    assert all(gap <= 1e-11 * max(found.size, 1) for gap in gaps)


@pytest.mark.parametrize("step", STEPS)
@settings(max_examples=15, phases=[Phase.generate])
@given(data=st.data())
def test_the_formulas_give_the_engines_figures_at_every_step(step, data):
    with collect_notes():
        assert_agrees(trace(Policy.of(dataset(data.draw(traced_policy(STEPS[step])), options=f"step={step}"), "a")))


@pytest.mark.xdist_group("calc")
@pytest.mark.parametrize("step", STEPS)
def test_libreoffice_recalculates_every_product_to_the_engines_figures(calc, folder, step):
    def fullest(product):
        rows = []

        @settings(max_examples=12)
        @given(traced_policy(STEPS[step], [product]))
        def draw(row):
            rows.append(row)

        draw()
        return max(rows, key=lambda row: (step == "year" or row["age"] > 68 or row.get("term", 99) < 20, len(row)))

    for product in PRODUCTS:
        with collect_notes():
            data = dataset(fullest(product), options=f"step={step}")
            size = open_traced(calc, data, folder / f"{product}.xlsx").size
            assert figures(calc) == approx(by_policy(data), rel=1e-9, abs=1e-13 * size)
        assert calc.value("Summary!A6") == "The formulas agree with the engine."


@pytest.mark.xdist_group("calc")
def test_a_changed_input_moves_the_figures_or_shows_that_the_sheets_are_too_short(calc, folder):
    def typing(cells):
        for name, value in (row | {"indexation": 0} | cells).items():
            if name in changed:
                calc.write(name, [[value]])

    row = {"product": "endowment", "sex": "F", "age": 45, "amount": 1000, "term": 20, "duration": 4, "table": "light"}
    row |= {"premium": "tariff", "lapse_rate": 0.05, "surrender_share": 0.9, "expense": 3}
    changed = {"age": 41, "term": 23, "duration": 6, "amount": 2500, "lapse_rate": 0.08, "indexation": 0.01}
    with collect_notes():
        open_traced(calc, dataset(row), folder / "trace.xlsx")
        typing(changed)
        assert figures(calc) == approx(by_policy(dataset(row | changed)), rel=1e-9)
    assert "would refuse" not in calc.value("Summary!A6")
    typing({"lapse_rate": 3})
    assert "would refuse" in calc.value("Summary!A6")
    for unfit in ({"term": 40}, {"age": 45.5}):
        typing(unfit)
        assert calc.value("BEL") == CellError("#N/A")


def test_a_row_without_an_id_keeps_its_name_in_a_report(folder):
    rows = "".join(f"annuity,M,65,{amount}\n" for amount in range(1, 7))
    (folder / "p.csv").write_text(f"product,sex,age,amount\n{rows}", encoding="utf-8")
    (folder / "q.csv").write_text("age,q\n65,0.5\n66,1", encoding="utf-8")
    files = "--portfolio", "p.csv", "--table", "q.csv", "--curve", 0
    assert xlscr("report", *files, "--set", "methods=best_estimate", "-o", "r.xlsx").code == 0
    printed = xlscr("trace", "r.xlsx", "--id", "row 6").out
    assert printed == xlscr("trace", *files, "--id", "row 6").out
    assert "2.50" in printed


def _generations():
    ages = range(30, 106)
    rows = (
        [sex, policy_year, age, *(min(Q[sex][age] * share * 0.98**at, 1) if age < 105 else 1 for at in range(12))]
        for sex in "MF"
        for policy_year, share in ((1, 0.5), (2, 0.7), (3, 0.9), ("ultimate", 1))
        for age in ages
    )
    return Grid.of([["sex", "policy_year", "age", *range(2023, 2035)], *rows], "Sheet Life table")


WHOLE_LIFE = {"product": "whole_life", "sex": "M", "age": 88, "amount": 900, "duration": 1.5, "premium": "tariff"}
WHOLE_LIFE |= {"lapse_rate": 0.1, "surrender_share": 1}


@pytest.mark.parametrize(
    ("rows", "inputs"),
    [
        ([WHOLE_LIFE], {"table": None, "history": made_up_history()}),
        ([WHOLE_LIFE], {"table": _generations()}),
        ([WHOLE_LIFE], {"table": TABLE, "pricing_table": flat_table(0.2, last_age=95)}),
        ([WHOLE_LIFE | {"product": "term", "age": 50, "term": 9}], {"table": Grid.of(TABLE.cells[:61].tolist(), "t")}),
        ([MAN65 | {"life_id": "x"}, WHOLE_LIFE | {"id": "b", "age": 65, "life_id": "x"}], {"table": TABLE}),
    ],
    ids=["projection", "select by year", "a tariff that closes sooner", "an open end", "one life"],
)
def test_every_kind_of_table_and_the_other_rows_of_a_life(rows, inputs):
    with collect_notes():
        assert_agrees(trace(Policy.of(dataset(*rows, **inputs), "a")))


def test_the_first_sheet_names_the_other_rows_of_a_life():
    def said(*rows):
        with collect_notes():
            first = pages(trace(Policy.of(dataset(*rows, table=TABLE), "a")), ())[0]
        return any("shares its life_id with b." in str(cell.value) for cell in first.cells.values())

    assert [said(MAN65 | {"life_id": "x"}, MAN65 | {"id": "b", "life_id": life}) for life in "xy"] == [True, False]


def test_the_command_writes_formulas_with_their_values_and_keeps_text_as_text(folder):
    (folder / "book.csv").write_text("id,product,sex,age,amount,segment\n=1+1,annuity,M,98,100,@x\n", encoding="utf-8")
    (folder / "q.csv").write_text("age,q\n98,0.5\n99,0.5\n100,1\n", encoding="utf-8")
    words = ["trace", "--portfolio", "book.csv", "--table", "q.csv", "--curve", "0.25", "-o", "t.xlsx", "--id"]
    assert "Did you mean '=1+1'" in xlscr(*words, "=1+11").err
    found = xlscr(*words, "=1+1")
    assert (found.code, "56.00" in found.out) == (0, True), found.err
    assert named(openpyxl.load_workbook("t.xlsx", data_only=True), "BEL").value == approx(100 * (0.4 + 0.16))
    book = openpyxl.load_workbook("t.xlsx")
    assert named(book, "BEL").data_type == "f"
    assert {cell.data_type for sheet in book for row in sheet for cell in row if cell.value in ("=1+1", "@x")} == {"s"}
    for sheet in book:
        area = CellRange(sheet.print_area.partition("!")[2].replace("$", ""))
        assert area.issuperset(CellRange(sheet.dimensions)), "all of it prints"
    assert not any("vba" in name.lower() for name in zipfile.ZipFile("t.xlsx").namelist())
    assert "--force" in xlscr(*words, "=1+1").err
    assert "trace of one policy" in xlscr("report", "t.xlsx").err


@pytest.mark.parametrize(
    ("formula", "written"),
    [
        ("x*1+0*x", "A"),
        ("-x^2", "-(A^2)"),
        ("(-x)^2", "(-A)^2"),
        ("x-(x-2)", "A-(A-2)"),
        ("IF(1<2,x,nothing)", "A"),
        ("MIN(x,x)+(0-x)", "A-A"),
    ],
)
def test_a_formula_is_simplified_and_bracketed_as_a_spreadsheet_needs(formula, written):
    names = {"x": Reference(Item("x", "", "", Shape.FIGURE, "", ""))}
    assert spelt(read(formula, names), lambda _: "A") == written
