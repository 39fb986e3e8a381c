"""``test_under_wine`` runs these on its PC, from the wheel. They change the registry, so nothing else runs them."""

import datetime
import io
import os
import shutil
import subprocess
import sys
import winreg
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace

import pytest
import win32api
import win32con
import win32file
import xlsxwriter
from pytest import approx
from xlwings import udfs

import xlscr_udfs
from support import ROOT, SAVED, call, policies
from windows.stand_in.com import CALLS
from windows.stand_in.objects import AUTOMATIC, BAD_VALUE, Application, Book, Sheet
from windows.stand_in.vba import ERROR_BASE, to_vba
from xlscr_udfs import formula_text
from xlscr_udfs.examples import EXAMPLES
from xlscr_udfs.functions import FUNCTIONS
from xlscr_workbooks.content.stored import FileSource
from xlscr_workbooks.hosts import self_test
from xlscr_workbooks.hosts.excel import addin
from xlscr_workbooks.hosts.excel.workbook import escape_was_pressed
from xlscr_workbooks.templates import built_folder

CAPITAL = built_folder() / "capital.xlsm"
NO_NAME, NOT_AVAILABLE, MISSING = ERROR_BASE + 2029, ERROR_BASE + 2042, -2147352572
DISCOUNT, BEL = "=CURVE_DISCOUNT(0.25,1)", '=LIFE_BEL(Portfolio,Table,Curve,"bel",Settings,,Assumptions)'
YES, NO = 6, 7


@pytest.fixture(scope="module")
def excel():
    excel = Application(addin.installed_path())
    yield excel
    excel.stop_python()


@pytest.fixture
def book(excel):
    excel.addin.project.dialogs.clear()
    return Book(excel, CAPITAL)


@pytest.fixture
def sheet(book):
    return book.Worksheets.Add()


def server(sheet):
    """The COM server that the add-in has started."""
    assert sheet.calculate(DISCOUNT) == 0.8
    return sheet.Parent.Application.addin.project.server


def evaluated(sheet, expression):
    """In the COM server."""
    found = server(sheet)
    return found.called("Var", found.called("Eval", expression))


def command(*words):
    done = subprocess.run([Path(sys.executable).with_name("xlscr.exe"), *words], capture_output=True, text=True)
    return SimpleNamespace(code=done.returncode, text=done.stdout + done.stderr)


@contextmanager
def registered(root, key, name, value):
    with winreg.CreateKey(root, key) as opened:
        winreg.SetValueEx(opened, name, 0, winreg.REG_SZ if isinstance(value, str) else winreg.REG_DWORD, value)
        try:
            yield
        finally:
            winreg.DeleteValue(opened, name)


@contextmanager
def open_elsewhere(path):
    """As Excel holds a workbook."""
    path.write_bytes(b"mine")
    sharing, creation = win32con.FILE_SHARE_READ, win32con.OPEN_EXISTING
    handle = win32file.CreateFile(str(path), win32con.GENERIC_READ, sharing, None, creation, 0, None)
    yield
    handle.Close()
    assert path.read_bytes() == b"mine"
    assert [each.name for each in path.parent.iterdir()] == [path.name]


def test_these_run_on_the_wheel_in_a_folder_that_the_code_page_cannot_spell():
    assert Path(xlscr_udfs.__file__).is_relative_to(sys.prefix)
    assert " " in sys.prefix
    assert "?" in sys.prefix.encode("mbcs", "replace").decode("mbcs")


def test_nothing_is_imported_from_the_current_folder_or_pythonpath(sheet, folder, monkeypatch):
    for name in ("random", "numpy", "xlscr_udfs", "sitecustomize"):
        (folder / f"{name}.py").write_text(f"open({str(folder / 'ran')!a}, 'w')", encoding="ascii")
    assert subprocess.run([sys.executable, "-m", "xlscr_workbooks", "--help"], capture_output=True).returncode == 0
    monkeypatch.setenv("PYTHONPATH", str(folder))
    sheet.Parent.Application.stop_python()
    assert sheet.calculate(DISCOUNT) == 0.8
    assert Path.cwd() == folder
    assert not (folder / "ran").exists()
    assert evaluated(sheet, "__import__('tempfile').gettempdir()") == os.environ["TEMP"]


def test_the_server_ends_no_excel(sheet):
    assert evaluated(sheet, "__import__('xlwings')._xlwindows.Apps.cleanup.__module__") == "xlscr_udfs.tamed_xlwings"


def test_the_add_in_describes_its_functions_and_changes_no_workbook(excel, book):
    book.RunAutoMacros(1)
    assert excel.described[-2 * len(FUNCTIONS) :] == [*FUNCTIONS, *FUNCTIONS]
    assert book.Saved and excel.addin.Saved


def test_the_doctor_takes_a_new_excel_through_every_function_and_button(folder):
    """Its excel.exe is a Python that runs the stand-in as it starts, and so never looks at the option /x."""
    program = Path(sys.base_prefix, "excel.exe")
    shutil.copy(program.with_name("python.exe"), program)
    places = ["python311.zip", ".", str(folder), str(ROOT / "tests"), "import site"]
    program.with_suffix("._pth").write_text("\n".join(places), encoding="utf-8")
    packages = str(Path(xlscr_udfs.__file__).parents[1])
    start = f"import site; site.addsitedir({packages!a}); from windows.stand_in.program import main; main()"
    (folder / "sitecustomize.py").write_text(start, encoding="ascii")
    key = r"SOFTWARE\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
    with registered(winreg.HKEY_CURRENT_USER, key, "", str(program)):
        found = command("doctor", "--excel")
    assert found.code == 0, found.text
    sent = (folder / "xlscr-doctor.txt").read_text(encoding="utf-8-sig")
    tried = [*FUNCTIONS, "Import data", "Check inputs", "Run simulation", "Write report"]
    assert [each for each in tried if f"ok       In Excel, {each}." not in sent] == []
    assert "leaves it unchanged" in sent and "xlwings 0.37" in sent


def test_the_doctor_names_what_is_forbidden_or_missing(folder):
    rules = r"SOFTWARE\Policies\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
    with (
        registered(winreg.HKEY_LOCAL_MACHINE, rules, "D4F940AB-401B-4EFC-AADC-AD5F3C50688A", "1"),
        registered(winreg.HKEY_CURRENT_USER, r"Software\Microsoft\Office\16.0\Excel\Security", "VBAWarnings", 4),
    ):
        found = command("doctor", "--excel")
    assert found.code == 1
    assert "creating child processes" in found.text and "macros that are not signed" in found.text
    assert "Windows knows no installed Excel" in found.text


def test_a_workbook_without_macros_has_the_functions(excel, tmp_path):
    xlsxwriter.Workbook(tmp_path / "plain.xlsx").close()
    assert Book(excel, tmp_path / "plain.xlsx").ActiveSheet.calculate(DISCOUNT) == 0.8


def test_a_workbook_of_format_1_calculates_and_its_buttons_work(excel):
    book, source = Book(excel, SAVED / "format_1.xlsm"), FileSource.open(SAVED / "format_1.xlsm")
    calls = [(cell, formula) for cell, formula in book.calls() if "WHY" not in formula]
    assert len(calls) > 10
    for cell, formula in calls:
        assert (
            self_test.difference(as_rows(cell.Worksheet.calculate(formula)), self_test.headless(formula, source)) == ""
        )
    book.project("XlscrCheckInputs", "-")
    assert book.ActiveSheet.Evaluate("XlscrMessage").Value.startswith("Problems: 0")


def as_rows(found):
    rows = found if isinstance(found, tuple) else (found,)
    return [list(row) for row in (rows if isinstance(rows[0], tuple) else [rows])]


def stock(sheet, module, name, *arguments):
    """As xlwings' own wrappers call."""
    given = to_vba([MISSING if each is ... else each for each in arguments])
    return server(sheet).called("CallUDF", module, name, given, None, None)


def test_every_function_as_a_stock_xlwings_udf(sheet):
    source, wrappers = FileSource.open(CAPITAL), io.StringIO()
    udfs.generate_vba_wrapper("xlscr_udfs", xlscr_udfs, wrappers, SimpleNamespace(Name="book.xlsm"))
    for name, formula in EXAMPLES.items():
        given = sheet.arguments(formula_text.tokens_of(formula))
        found = stock(sheet, "xlscr_udfs", name, *given, *[...] * (len(FUNCTIONS[name].arguments) - len(given)))
        assert self_test.difference(as_rows(found), self_test.headless(formula, source)) == "", name
        assert f"Function {name}(" in wrappers.getvalue()


def test_a_failure_in_stock_xlwings_is_the_error_value_missing(sheet):
    assert stock(sheet, "xlscr_udfs", "CURVE_SPOT", 3.0, 10.0, ...) == MISSING


def test_the_first_releases_add_in_is_answered(sheet):
    given = sheet.arguments(formula_text.tokens_of(BEL))
    assert stock(sheet, "xlscr_udfs.excel", "call", "LIFE_BEL", *given) == sheet.calculate(BEL) > 0


def test_an_error_cell_is_never_a_blank_or_a_number(book, sheet):
    count = next(column for (_, column), value in book.sheets["Portfolio"].cells.items() if value == "count")
    cell = book.sheets["Portfolio"].Cells.Item(5, count)
    for code in (2000, 2007, 2015, 2023, 2029, 2036, 2042, 2043, 2045, 2050):
        cell.fill([[ERROR_BASE + code]])
        assert book.project("CURVE_SPOT", 0.03, 10.0, ERROR_BASE + code) == BAD_VALUE
        assert sheet.calculate(BEL) == BAD_VALUE
    sheet.Range("A1").Formula2 = BEL
    assert "Sheet Portfolio, row 5" in sheet.calculate("=XLSCR_WHY(A1)")


def test_whole_columns_dates_currency_and_empty_cells(book):
    born, now = (datetime.datetime(year, 6, 30, tzinfo=datetime.UTC) for year in (1955, 2020))
    mine = Sheet(book, "Mine")
    mine.Range("A2").fill([["product", "sex", "birth_date", "amount", "count"], ["annuity", "M", born, Decimal(900)]])
    pensioner = policies({"product": "annuity", "sex": "M", "age": 65, "amount": 900})
    expected = call("LIFE_BEL", pensioner, FileSource.open(CAPITAL).read("Table"), 0.03)
    given = mine.Range("A:E"), mine.Evaluate("Table"), 0.03
    assert book.project("LIFE_BEL", *given, mine.Range("Z9"), (("valuation_date", now),)) == approx(expected)
    assert book.project("LIFE_BEL", *given, ..., ("valuation_date", now)) == approx(expected)


def test_a_function_of_a_later_release_is_a_name_error(book):
    assert book.project("XlscrEvaluate", "LC_FUTURE", [1.0]) == NO_NAME


def test_a_recalculation_sends_the_portfolio_for_the_batch_and_each_headline_alone(book, sheet):
    CALLS.clear()
    sheet.calculate(BEL)
    once = CALLS["cells of Portfolio"]
    assert sum(count for name, count in CALLS.items() if not name.startswith("cells")) < 50
    CALLS.clear()
    book.recalculate()
    assert CALLS["cells of Portfolio"] == 4 * once > 0


def test_import_asks_before_it_replaces_and_keeps_text(excel, book, tmp_path):
    path, cells = tmp_path / "精算 mine.csv", book.sheets["Portfolio"].cells
    path.write_text("id,product,sex,age,amount\n=1+1,annuity,M,65,100\n", encoding="utf-8")
    before, excel.answers, excel.addin.project.answers = dict(cells), [str(path)] * 2, [NO, YES]
    book.project("XlscrImportPortfolio")
    assert cells == before
    book.project("XlscrImportPortfolio")
    assert (cells[5, 1], cells.get((6, 1))) == ("=1+1", None)
    assert excel.addin.project.dialogs[-1][1].startswith("Imported 1 row")
    assert (excel.Calculation, excel.StatusBar, excel.DisplayAlerts) == (AUTOMATIC, False, True)


def test_windows_tells_of_the_escape_key():
    win32api.keybd_event(win32con.VK_ESCAPE, 0)
    win32api.keybd_event(win32con.VK_ESCAPE, 0, win32con.KEYEVENTF_KEYUP)
    assert [escape_was_pressed(), escape_was_pressed()] == [True, False]


def test_a_failed_simulation_warns_and_writes_nothing(excel, book):
    book.sheets["Portfolio"].Range("B5").Value = "pension plan"
    before = dict(book.sheets["Simulation"].cells)
    book.project("XlscrRunSimulation")
    assert book.sheets["Simulation"].cells == before
    assert "Sheet Portfolio, row 5, column B" in excel.addin.project.dialogs[-1][1]


def test_a_file_that_is_open_elsewhere_is_named_and_kept(excel, book, tmp_path):
    path = tmp_path / "report.xlsx"
    with open_elsewhere(path):
        found = command("report", "--set", "methods=best_estimate", "--force", "-o", path)
        excel.answers, excel.addin.project.answers = [str(path)], [YES]
        book.project("XlscrWriteReport")
    for text in (found.text, excel.addin.project.dialogs[-1][1]):
        assert "report.xlsx" in text and "Close it" in text
    assert found.code == 2


def test_a_server_that_dies_during_a_call_gives_an_error_and_starts_again(book, sheet, monkeypatch):
    process, expected, values = evaluated(sheet, "__import__('os').getpid()"), sheet.calculate(BEL), Sheet.values
    with monkeypatch.context() as patch:
        patch.setattr(Sheet, "values", lambda *given: (os.kill(process, 9), values(*given))[1])
        assert sheet.calculate(BEL) == NOT_AVAILABLE
    assert sheet.calculate(BEL) == expected
    assert evaluated(sheet, "__import__('os').getpid()") != process


@pytest.mark.parametrize(
    ("fault", "words"), [("missing", "Python is no longer at"), ("broken", "Python does not start")]
)
def test_a_python_that_cannot_start_is_tried_once_and_explained(tmp_path, fault, words):
    python = tmp_path / "Scripts" / "python3.exe"  # a command line that the DLL has not seen
    if fault == "broken":  # an environment whose base Python is gone
        python.parent.mkdir()
        shutil.copy(sys.executable, python)
        shutil.copy(next(Path(sys.prefix).glob("xlwings64*.dll")), python.parent)
    (tmp_path / addin.NAME).write_bytes(addin.content(str(python)))
    other = Application(tmp_path / addin.NAME)
    sheet = Book(other, CAPITAL).ActiveSheet
    assert sheet.calculate(DISCOUNT) == NOT_AVAILABLE
    other.addin.project.declared.clear()
    assert [sheet.calculate(DISCOUNT) for _ in range(19)] == [NOT_AVAILABLE] * 19
    assert other.addin.project.declared == {}, "it tried again"
    assert words in sheet.calculate("=XLSCR_WHY(A1)")
    sheet.Parent.project("XlscrCheckInputs")
    assert words in other.addin.project.dialogs[-1][1]
