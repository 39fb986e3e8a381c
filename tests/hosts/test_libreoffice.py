"""The templates in a running spreadsheet: their own VBA, the bridge, and our Python."""

import io
import json
import os
import re
import signal
import subprocess
from contextlib import contextmanager

import openpyxl
import pytest
from pytest import approx

from calc import PDF, XLSM, Driven
from support import SAVED, xlscr
from xlscr.inputs.grid import CellError
from xlscr_udfs.functions import FUNCTIONS
from xlscr_workbooks.content.dataset import Call
from xlscr_workbooks.content.names import RESULTS_NAME
from xlscr_workbooks.content.stored import FileSource, dataset_in
from xlscr_workbooks.hosts.buttons import BUTTONS
from xlscr_workbooks.hosts.self_test import certify, difference
from xlscr_workbooks.templates import TEMPLATE_NAMES, built_folder, copy_template
from xlscr_workbooks.templates.catalogue import TEMPLATES
from xlscr_workbooks.templates.simulation import range_name

pytestmark = pytest.mark.xdist_group("calc")
VALUE = CellError("#VALUE!")
WHY, STATUS = "Results!A2", "Simulation!A3"
CHARTED = {"capital": "Simulation", "year_end": "Results", "sst": "As read"}
_LABELS = [row[0] for row in FileSource.open(built_folder() / "capital.xlsm").read(RESULTS_NAME).cells]
BEL, SCR, PROJECTED = (
    f"Results!B{_LABELS.index(label) + 1}"
    for label in ("Best estimate liability", "Internal model SCR", "Best estimate on the projection")
)


@pytest.fixture(scope="class")
def opened(calc, tmp_path_factory):
    """The tests of one class share it. Any other test gets its own."""
    calc.open(copy_template("capital", tmp_path_factory.mktemp("capital") / "capital.xlsm"))
    return calc


@pytest.fixture
def capital(opened):
    opened.new_sheet("Mine")
    return opened


def shows(calc, formula):
    calc.enter("Mine!A1", formula)
    return calc.value("Mine!A1")


def cell_of(calc, column, row=5):
    return f"Portfolio!{chr(ord('A') + calc.read('Portfolio')[0].index(column))}{row}"


def assert_charts_are_fed(calc, path, sheet):
    """The formulas that feed the charts give their stored values."""
    stored = list(openpyxl.load_workbook(io.BytesIO(path.read_bytes()), data_only=True, read_only=True)[sheet].values)
    first = next(at for at, cell in enumerate(stored[1]) if str(cell).startswith("For the chart"))
    expected = [
        [float(cell) if isinstance(cell, int) else "" if cell is None else cell for cell in row[first:]]
        for row in stored
    ]
    assert difference([row[first:] for row in calc.read(sheet)], expected) == ""


def test_every_function_and_button_gives_the_headless_values(calc):
    @contextmanager
    def opened(path):
        calc.open(path)
        yield Driven(calc)

    verdicts = dict(certify(opened))
    assert set(FUNCTIONS) < set(verdicts)
    assert {name: fault for name, fault in verdicts.items() if fault} == {}


@pytest.mark.parametrize("name", TEMPLATE_NAMES)
def test_a_template_recalculates_to_its_stored_values_and_its_buttons_fill_their_sheets(calc, name):
    path = built_folder() / f"{name}.xlsm"
    calc.open(path, False)
    stored = calc.read(RESULTS_NAME)  # without macros, LibreOffice shows no array formula; those stand aside
    assert not [cell for row in stored for cell in row if isinstance(cell, CellError)], "before macros are enabled"
    calc.open(path)
    calc.recalculate()
    assert difference(calc.read(RESULTS_NAME), stored) == ""
    if sheet := CHARTED.get(name):
        assert_charts_are_fed(calc, path, sheet)
    assert {address.split("?")[0].split(".Xlscr")[-1] for address in calc.buttons()} <= set(BUTTONS)
    calc.press("XlscrCheckInputs", "-")
    assert calc.read("XlscrChecks")[1][0] == "OK"
    if ranges := [range_name(table) for table in TEMPLATES[name].simulated]:
        expected = [calc.read(each) for each in ranges]
        for each in ranges:
            calc.clear(each)
        calc.press("XlscrRunSimulation", "-")
        assert [difference(calc.read(each), rows) for each, rows in zip(ranges, expected, strict=True)] == [""] * len(
            ranges
        )
        assert calc.value(STATUS) == "These results match the inputs."


def test_without_its_assets_the_template_calls_its_scr_partial(capital):
    def labels():
        return [row[0] for row in capital.read(RESULTS_NAME) if str(row[0]).startswith("Standard-formula SCR")]

    assert labels() == ["Standard-formula SCR"]
    capital.clear("Assets")
    assert labels() == ["Standard-formula SCR (partial)"]
    assert capital.value(SCR) > 0
    assert "own_funds" in capital.value(WHY)


def test_a_changed_input_changes_the_results_to_those_of_xlscr_call(capital, folder):
    before = capital.value(SCR)
    capital.write(cell_of(capital, "count"), [[640]])
    for column, value in {"product": "annuity", "sex": "F", "age": 60, "amount": 5e6}.items():
        capital.write(cell_of(capital, column, row=17), [[value]])  # a row appended
    capital.save(folder / "edited.xlsm", XLSM)
    names = (f"edited.xlsm!{name}" for name in ("Portfolio", "History", "Curve"))
    called = xlscr("call", "LC_SCR", *names, "scr", "edited.xlsm!Settings")
    assert capital.value(SCR) == approx(float(called.out), rel=1e-10)
    assert capital.value(SCR) > 1.2 * before
    assert capital.value(STATUS).startswith("STALE")

    content = (folder / "edited.xlsm").read_bytes()
    figures = json.loads(xlscr("report", "edited.xlsm", "--json", "--set", "methods=best_estimate").out)["figures"]
    assert (figures["LIFE_BEL.bel"], figures["LC_SCR.scr"]) == approx((capital.value(BEL), capital.value(SCR)))
    assert (folder / "edited.xlsm").read_bytes() == content


def test_bad_input_is_a_real_error_that_sum_cannot_skip(capital):
    capital.write(cell_of(capital, "amount"), [[-5]])
    assert shows(capital, "=SUM(Results!B4:B6)") == VALUE
    assert "Sheet Portfolio, row 5, column" in capital.value(WHY)
    assert capital.value(STATUS).startswith("It cannot be told")
    before = capital.read("Simulated_LC_RUNOFF_summary")
    capital.press("XlscrRunSimulation", "-")
    assert capital.value("XlscrMessage").startswith("Nothing was written.")
    assert capital.read("Simulated_LC_RUNOFF_summary") == before
    capital.press("XlscrCheckInputs", "-")
    assert capital.read("XlscrChecks")[1][0] == "Problem"


def test_an_error_among_the_inputs_is_no_blank_and_no_zero(capital):
    capital.enter(cell_of(capital, "count"), "=1/0")
    assert capital.value(BEL) == VALUE
    assert "#DIV/0!" in capital.value(WHY)
    capital.enter("Mine!B1", "=NA()")
    assert isinstance(shows(capital, "=CURVE_SPOT(B1,10)"), CellError)
    assert isinstance(shows(capital, "=CURVE_SPOT(NA(),10)"), CellError)
    assert isinstance(shows(capital, "=CURVE_SPOT(0.03,CURVE_SPOT(3,1))"), CellError)


class TestWhatLeavesTheInputsAsTheyAre:
    def test_an_omitted_curve_is_not_a_flat_zero(self, capital):
        assert shows(capital, '=LIFE_BEL(Portfolio,Table,,"bel",Settings)') == VALUE
        capital.write("Mine!B1", [[0]])
        assert shows(capital, "=CURVE_DISCOUNT(B1,10)") == 1

    def test_whole_columns_and_single_rows(self, capital):
        capital.write("Mine!C1:D3", [["maturity", "spot"], [1, 0.01], [10, 0.02]])
        capital.write("Mine!F1:G1", [["max_age", 66]])
        assert shows(capital, "=CURVE_SPOT(C:D,10)") == approx(0.02)
        assert shows(capital, '=LIFE_QX(Table,66,"M",F1:G1)') == 1

    def test_the_table_may_be_the_projection(self, capital):
        assert shows(
            capital, '=LIFE_BEL(Portfolio,LC_TABLE(History,Settings),Curve,"",Settings,,Assumptions)'
        ) == approx(capital.value(PROJECTED))

    def test_a_long_job_is_refused_in_a_cell_with_a_pointer_to_the_button(self, capital):
        assert (
            shows(
                capital,
                '=LC_RUNOFF(Portfolio,History,Curve,"scr",XLSCR_OPTIONS(Settings,"paths=1000000"),,,Assumptions)',
            )
            == VALUE
        )
        capital.enter("Mine!B1", "=XLSCR_WHY(A1)")
        assert "Run simulation" in capital.value("Mine!B1")

    def test_a_crashed_worker_gives_an_error_and_recovers(self, capital):
        assert shows(capital, "=CURVE_DISCOUNT(0.25,1)") == approx(0.8)
        (worker,) = capital.workers()
        os.kill(worker, signal.SIGSTOP)
        signal.signal(signal.SIGALRM, lambda *_: os.kill(worker, signal.SIGKILL))
        signal.alarm(1)  # in the middle of the next call
        assert shows(capital, "=CURVE_DISCOUNT(0.25,2)") == CellError("#N/A")
        capital.recalculate()
        assert capital.value("Mine!A1") == approx(0.64)

    @pytest.mark.parametrize("name", ["Portfolio", "History", "Table", "Curve"])
    def test_import_puts_a_file_on_its_sheet(self, capital, folder, name):
        rows, before = (
            FileSource.open(built_folder() / "capital.xlsm").read(name).cells.tolist(),
            capital.read("Results!B4:B16"),
        )
        (folder / "data.csv").write_text("\n".join(";".join(map(str, row)) for row in rows), encoding="utf-16")
        capital.clear(name)
        capital.press(f"XlscrImport{name}", f"{folder / 'data.csv'}|yes")
        assert capital.value("XlscrMessage").startswith("Imported")
        assert difference(capital.read("Results!B4:B16"), before) == ""


class TestWhatReplacesTheTable:
    @pytest.mark.parametrize(("low", "answers"), [("low", "all|yes"), ("default", "yes")])
    def test_import_keeps_all_tables_if_told_to_or_if_one_is_the_default(self, capital, folder, low, answers):
        (folder / "two.csv").write_text(f"table,age,q\n{low},60,0.01\n{low},61,0.02\nhigh,60,0.03\nhigh,61,0.04")
        capital.press("XlscrImportTable", f"{folder / 'two.csv'}|{answers}")
        assert shows(capital, '=LIFE_QX(Table,61,"M","table_layout=use: high")') == 0.04
        assert shows(capital, f'=LIFE_QX(Table,60,"M","table_layout=use: {low}")') == 0.01


def test_a_negative_figure_shows_its_sign(calc):
    calc.open(built_folder() / "model_risk.xlsm", False)
    row = next(at for at, cells in enumerate(calc.read("Results"), 1) if str(cells[0]).startswith("Drift"))
    assert calc.shown(f"Results!B{row}") == f"{calc.value(f'Results!B{row}'):.3f}"
    assert calc.shown(f"Results!B{row}").startswith("-0.")


def test_the_report_opens_and_prints_on_a4_without_hashes(calc, folder, sample_report):
    path, printed = sample_report
    assert printed.code == 0
    calc.open(path)
    assert (
        calc.read("Summary")[0][0]
        == openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True)["Summary"]["A1"].value
    )
    calc.save(folder / "report.pdf", PDF)
    text, facts = (
        subprocess.run([tool, "report.pdf", *more], capture_output=True, text=True).stdout
        for tool, *more in (["pdftotext", "-"], ["pdfinfo"])
    )
    assert "Solvency ratio" in text.partition("\f")[0], "on page one"
    assert int(re.search(r"Pages: +(\d+)", facts)[1]) <= 20
    assert not re.findall(r"For the chart|bar_from|log10", text)
    assert "###" not in text
    assert "(A4)" in facts


def test_a_workbook_saved_in_format_1_still_recalculates_and_simulates(calc):
    path = SAVED / "format_1.xlsm"
    calc.open(path)
    calc.recalculate()
    inputs = dataset_in(FileSource.open(path))
    assert [calc.value("Results!B4"), calc.value("Results!B6")] == approx(
        [inputs.evaluate(Call(*each)) for each in (("LIFE_BEL", "bel"), ("LC_SCR", "scr"))]
    )
    assert not [cell for row in calc.read("Results") for cell in row if isinstance(cell, CellError)]
    calc.press("XlscrRunSimulation", "-")
    assert calc.value(STATUS) == "These results match the inputs."
