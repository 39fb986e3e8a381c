"""A cell, a report and Python present one valuation, and one declaration serves them all."""

import re
import subprocess
import sys
from operator import attrgetter

import pandas as pd
import pytest

import effects
import trial_inputs
import trials
import xlscr
from xlscr.inputs.grid import CellError
from xlscr.inputs.kinds import KINDS, STORED
from xlscr.valuation.options import settings_from
from xlscr_udfs.functions import FUNCTIONS
from xlscr_udfs.rows import as_rows
from xlscr_workbooks.content.dataset import Call, Dataset
from xlscr_workbooks.content.exhibits import Table
from xlscr_workbooks.hosts.self_test import difference
from xlscr_workbooks.report.calculation import block
from xlscr_workbooks.saving import as_csv

# Where Python has each function's results, and the book that suits it.
IN_PYTHON = {
    "LIFE_BEL": ("best_estimate", "mixed"),
    "LC_SCR": ("lee_carter", "mixed"),
    "LC_RUNOFF": ("lee_carter.run_off", "mixed"),
    "LC_COC": ("lee_carter.cost_of_capital", "mixed"),
    "LC_FIT": ("mortality.fit", "mixed"),
    "MORT_REFIT": ("lee_carter.refitted", "mixed"),
    "MORT_COMPARE": ("lee_carter.models", "mixed"),
    "SOLV2_SHOCK": ("solvency2.shocks", "mixed"),
    "SOLV2_SCR": ("solvency2", "insurer"),
    "SST_TC": ("swiss_test", "cover"),
    "SST_LIFE": ("swiss_test.life", "mixed"),
    "PG_CAPITAL": ("poisson_gamma", "annuities"),
    "PG_UPDATE": ("poisson_gamma.update", "annuities"),
    "DEMO_SCR": ("demographic", "mixed"),
    "LONGEVITY_COMPARE": ("compare_longevity", "annuities"),
    "XLSCR_AS_READ": ("as_read", "mixed"),
}


def test_no_valuation_function_is_left_out():
    valuing = {name for name, each in FUNCTIONS.items() if each.signature.startswith(f"{name}(portfolio")}
    assert valuing <= set(IN_PYTHON)


@pytest.mark.parametrize("name", IN_PYTHON)
def test_each_result_is_the_same_from_a_cell_a_report_and_python(name, folder):
    """The cell is given ranges, the report files, and Python frames; the last two get inputs that it does not need."""
    (place, book), options = IN_PYTHON[name], f"{trials.BASE}; assets=2e4" + "; step=month" * (name == "LIFE_BEL")
    if book == "insurer":  # which calculates these
        options = re.sub(r"; (own_funds|market_scr|assets)=\w+", "", options)
    grids = {key: grid for key, grid in trial_inputs.arguments(name, book).items() if key in STORED}
    for key, grid in grids.items():
        (folder / f"{key}.csv").write_text(as_csv(grid.cells.tolist()), encoding="utf-8")
    dataset = Dataset().with_files({key: f"{key}.csv" for key in grids}).loaded([options])
    frames = {key: pd.DataFrame(grid.cells[1:], columns=grid.cells[0]) for key, grid in grids.items()}
    subject = attrgetter(place)(xlscr.Valuation(**frames, **settings_from(options).spelt()))
    for result in effects.results(name):
        given = grids | {"result": result, "risk": result, "options": options}
        in_cell = as_rows(FUNCTIONS[name](*(given.get(each.name) for each in FUNCTIONS[name].arguments)))
        assert difference(block(dataset, Table(Call(name, result or None))).rows, in_cell) == "", result
        without_errors = [["" if isinstance(cell, CellError) else cell for cell in row] for row in in_cell]
        assert difference(as_rows((getattr(subject, result) if result else subject)()), without_errors) == "", result


DECLARING = """
import io, pathlib, openpyxl, pandas as pd
from xlscr.inputs import kinds, named_figures
reader = kinds._figures("dividends", named_figures.CASH_FLOWS)
kinds._declared("dividends", reader, "Help.", sheets=("Dividends",), in_book=True)

import xlscr
from support import xlscr as run
from xlscr_udfs.functions import FUNCTIONS
from xlscr_workbooks.templates.macros import template_modules

pathlib.Path("d.csv").write_text("when,amount\\n1,250\\n")
flag, layout = ("--dividends", "d.csv"), ("--set", "dividends_layout=time: when")
assert FUNCTIONS["SOLV2_SCR"].signature.endswith("[dividends])")
assert "XlscrImportDividends" in template_modules()["XlscrButtons"]
assert "amount 250" in xlscr.Valuation(dividends="d.csv", dividends_layout="time: when").check().to_string()
assert run("call", "XLSCR_FINGERPRINT", *flag, *layout).out != run("call", "XLSCR_FINGERPRINT", *layout).out
assert run("new", "sst").code == 0
assert '"dividends"' in run("report", "sst.xlsm", *flag, *layout, "--set", "methods=best_estimate", "--json").out
assert "Dividends" in openpyxl.load_workbook("xlscr-report.xlsx").sheetnames
assert "amount 250" in run("check", "xlscr-report.xlsx").out
"""


def test_all_of_a_new_input_follows_from_its_declaration(folder):
    assert "dividends" not in KINDS
    script = f"import sys; sys.path[:0] = {sys.path}{DECLARING}"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
