"""The report of a whole insurer, and the partial SCR of one without assets."""

import json

import openpyxl
import pytest

from insurers import CASE_ASSETS
from support import xlscr
from xlscr_workbooks.templates import built_folder

TEMPLATE = built_folder() / "year_end.xlsm"
QUICK = "--set", "methods=solvency2"


def report(*words):
    found = xlscr("report", *words, "--json")
    assert found.code == 0, found.err
    return json.loads(found.out)


def test_the_templates_are_sheets_and_the_report_runs_again_from_itself(folder):
    first = report(TEMPLATE, "-o", "first.xlsx")
    book = openpyxl.load_workbook(folder / "first.xlsx")
    codes = ["S.02.01", "S.12.01", "S.23.01", "S.25.01", "S.26.01", "S.26.02", "S.26.03", "S.28.01"]
    assert [name for name in book.sheetnames if name.startswith("S.")] == codes
    ratio = next(row[2] for row in book["S.23.01"].iter_rows() if row[0].value == "R0620")
    assert (ratio.value, ratio.number_format) == (pytest.approx(first["figures"]["SOLV2_SCR.ratio"]), "0.00%")
    assert not any("partial" in each for each in first["notes"])

    again = report(
        "first.xlsx",
        *QUICK,
        "--assets",
        CASE_ASSETS,
        "--set",
        "assets_layout=market_value: in units",
        "--other-business",
        "first.xlsx",
        "--against",
        "first.xlsx",
        "-o",
        "again.xlsx",
    )
    moves = {row["step"]: row["Standard-formula SCR"] for row in again["movement"]}
    assert moves["Assets"] == pytest.approx(moves["Total movement"]) != 0
    ratios = [row["Solvency ratio"] for row in again["movement"]]
    assert [sum(ratios[:-2]), ratios[-1]] == pytest.approx([again["figures"]["SOLV2_SCR.ratio"]] * 2)
    assert first["scr_is_partial"] is False
    assert {**again["fingerprints"], "assets": ""} == {**first["fingerprints"], "assets": ""}


def test_without_assets_every_scr_is_labelled_as_partial(folder):
    found = xlscr("report", built_folder() / "solvency2.xlsm", "-o", "partial.xlsx")
    assert "Standard-formula SCR (partial)" in found.out
    written, template = map(openpyxl.load_workbook, (folder / "partial.xlsx", built_folder() / "solvency2.xlsm"))
    for sheet in (written["Summary"], written["Solvency II"], template["Results"]):
        labels = {cell.value for cell in sheet["A"]}
        assert "Standard-formula SCR (partial)" in labels
        assert "Standard-formula SCR" not in labels
