"""Run by ``test_excel_side`` in a process of its own, because of the stubs."""

import io
from contextlib import nullcontext
from decimal import Decimal
from unittest.mock import MagicMock

import pytest
from windows import ComTime, call_udf

# isort: split
from objects import AUTOMATIC, ERROR_BASE, Book, Sheet
from pytest import approx
from xlwings import udfs

import xlscr_udfs
from support import call, policies
from xlscr_udfs import formula_text
from xlscr_udfs.examples import EXAMPLES
from xlscr_udfs.functions import FUNCTIONS
from xlscr_workbooks.content.stored import FileSource
from xlscr_workbooks.hosts import self_test
from xlscr_workbooks.hosts.excel import workbook as excel
from xlscr_workbooks.templates import built_folder

CAPITAL = built_folder() / "capital.xlsm"
MISSING, VALUE = -2147352572, ERROR_BASE + 2015


@pytest.fixture
def book():
    return Book(CAPITAL)


def ours(name, *arguments):
    return call_udf("xlscr_udfs.excel", "call", (name, *arguments), None, None)


def test_every_function_and_button_through_the_add_ins_entry():
    verdicts = dict(self_test.certify(lambda path: nullcontext(excel.DrivenExcel(Book(path).api))))
    assert set(FUNCTIONS) < set(verdicts)
    assert {name: fault for name, fault in verdicts.items() if fault} == {}


def test_every_function_as_a_stock_xlwings_udf(book):
    sheet, source = book.sheets["Start"], FileSource.open(CAPITAL)
    for name, formula in EXAMPLES.items():
        given = [sheet.calculate(each) for each in formula_text._split(formula_text.tokens_of(formula)[1:-1], ",")]
        given += [MISSING] * (len(FUNCTIONS[name].arguments) - len(given))
        found = call_udf("xlscr_udfs", name, tuple(given), None, None)
        rows = found if isinstance(found, list) else [found]
        rows = rows if isinstance(rows[0], list) else [rows]
        expected = self_test.headless(formula, source)
        assert self_test.difference(rows, expected) == "", name


def test_stock_xlwings_writes_a_wrapper_for_every_function():
    text = io.StringIO()
    udfs.generate_vba_wrapper("xlscr_udfs", xlscr_udfs, text, MagicMock(Name="book.xlsm"))
    assert all(f"Function {name}(" in text.getvalue() for name in FUNCTIONS)


def test_a_failure_is_no_text_in_stock_xlwings():
    found = call_udf("xlscr_udfs", "CURVE_SPOT", (3.0, 10.0, MISSING), None, None)
    assert (found.kind, found.value) == (10, VALUE)


@pytest.mark.parametrize("code", [2000, 2007, 2015, 2023, 2029, 2036, 2042, 2043, 2045, 2050])
def test_an_error_cell_is_never_a_blank_or_a_number(book, code):
    sheet = book.sheets["Portfolio"]
    arguments = [sheet.Evaluate(name) for name in ("Portfolio", "Table", "Curve")] + ["", sheet.Evaluate("Settings")]
    assert ours("LIFE_BEL", *arguments) > 0
    count = next(column for (row, column), value in sheet.cells.items() if value == "count")
    sheet.cells[5, count] = ERROR_BASE + code
    assert ours("LIFE_BEL", *arguments) == "\a2015"
    assert ours("CURVE_SPOT", 0.03, 10.0, ERROR_BASE + code) == "\a2015"


def test_whole_columns_dates_currency_and_empty_cells(book):
    rows = [
        ["product", "sex", "birth_date", "amount", "count"],
        ["annuity", "M", ComTime(1955, 6, 30), Decimal(900), None],
    ]
    sheet = Sheet(book, "Mine", {(r, c): cell for r, row in enumerate(rows, 2) for c, cell in enumerate(row, 1)})
    table, options = sheet.Evaluate("Table"), (("valuation_date", ComTime(2020, 6, 30)),)
    expected = call(
        "LIFE_BEL",
        policies({"product": "annuity", "sex": "M", "age": 65, "amount": 900}),
        FileSource.open(CAPITAL).read("Table"),
        0.03,
    )
    assert ours("LIFE_BEL", sheet.Range("A:E"), table, 0.03, sheet.Range("Z9"), options) == approx(expected)
    assert ours("LIFE_BEL", sheet.Range("A:E"), table, 0.03, None, options[0]) == approx(expected)


def test_a_function_of_a_later_release_is_a_name_error():
    assert ours("LC_FUTURE", 1.0) == "\a2029"


def test_import_asks_before_it_replaces_and_keeps_text(book, tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("id,product,sex,age,amount\n=1+1,annuity,M,65,100\n", encoding="utf-8")
    before = dict(book.sheets["Portfolio"].cells)
    book.replies = [str(path), ""]
    book.api.macro("XlscrImportPortfolio")("")
    assert book.sheets["Portfolio"].cells == before
    book.replies = [str(path), "yes"]
    book.api.macro("XlscrImportPortfolio")("")
    assert [dialog[0] for dialog in book.dialogs] == ["open", "confirm", "open", "confirm", "tell"]
    assert (book.sheets["Portfolio"].cells[5, 1], book.sheets["Portfolio"].cells.get((6, 1))) == ("=1+1", None)
    assert (book.Application.Calculation, book.Application.StatusBar) == (AUTOMATIC, False)


def test_a_failed_simulation_warns_and_writes_nothing(book):
    book.sheets["Portfolio"].cells[5, 2] = "pension plan"
    before = dict(book.sheets["Simulation"].cells)
    book.api.macro("XlscrRunSimulation")("")
    assert book.sheets["Simulation"].cells == before
    assert book.dialogs[-1][0] == "warn"
    assert "Sheet Portfolio, row 5, column B" in book.dialogs[-1][1]
