"""``xlscr report``, and the other commands, as a user runs them."""

import io
import json
import re
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from support import csv, shared, xlscr
from xlscr_udfs.cell import BAD_INPUT, cell_values
from xlscr_udfs.functions import FUNCTIONS
from xlscr_workbooks import sample

QUICK = ("--set", "methods=best_estimate")
HEAD = "id,product,sex,age,amount\n"
SOUND = {
    "portfolio": HEAD + "a,annuity,M,65,1000\nb,annuity,F,70,500\n",
    "table": "age,q\n" + "".join(f"{age},{0.01 * 1.1 ** (age - 60):.5f}\n" for age in range(60, 100)),
    "curve": "maturity,spot\n1,0.01\n20,0.02\n",
}


def inputs(folder, **changed):
    for name, text in (SOUND | changed).items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return [word for name in SOUND for word in (f"--{name}", f"{name}.csv")]


def figures(*words):
    found = xlscr("report", *words, "--json")
    assert found.code == 0, found.err
    return json.loads(found.out)


def cells(path, sheet):
    return {
        row[0]: row[1:]
        for row in openpyxl.load_workbook(io.BytesIO(Path(path).read_bytes()), read_only=True)[sheet].values
    }


@pytest.mark.xdist_group("calc")
def test_the_sample_is_printed_and_written_and_runs_again_from_itself(folder, sample_report):
    path, printed = sample_report
    shutil.copy(path, folder)
    book, summary = openpyxl.load_workbook("xlscr-report.xlsx"), cells("xlscr-report.xlsx", "Summary")
    for label in ("Best estimate liability", "Lee-Carter SCR", "Longevity shock", "SST target capital"):
        value, covers = summary[label][:2]
        assert value > 0
        assert re.search(rf"{label} +{value:,.0f}\n", printed.out)
        assert covers[:20] not in printed.out, "the explanations are in the file"
    assert {"Lee-Carter", "Solvency II", "SST", "Inputs", "Warnings", "Audit"} < set(book.sheetnames)
    charts = [chart for sheet in book for chart in sheet._charts]
    assert book["Summary"]._charts
    assert all(chart.x_axis.title and chart.y_axis.title for chart in charts)
    assert book["Poisson-Gamma"]["A2"].value.startswith("This covers only the annuities on one life")
    audit = cells("xlscr-report.xlsx", "Audit")
    assert (audit["technical_rate"][0], audit["confidence"][3]) == (0.015, "default: 0.995")
    again = figures("xlscr-report.xlsx")
    assert {key: audit[key][0] for key in again["figures"] if key in audit} == {
        key: value for key, value in again["figures"].items() if value is not None
    }
    listed = [row[:2] for row in book["Audit"].values if row[0] in sample.INPUTS and row[1]]
    assert list(again["fingerprints"].items()) == listed
    assert "covers only the contracts that are no pensions: 5 of the 12" in " ".join(again["notes"])
    assert again["tables"]["sst"]["Technical values"]
    assert Path("xlscr-report-2.xlsx").exists()


def test_the_reference_case(folder):
    portfolio, history = shared("reference/case/portfolio.csv"), shared("data/hmd/NLD")
    curve = shared("data/eiopa/EUR_noVA_20151231.csv")
    words = ["--portfolio", portfolio, "--history", history, "--curve", curve, "--set", "years=1970-2019"]
    found = figures(*words, "--set", "asset_return=0.03", "--set", "asset_volatility=0.05", *QUICK)["figures"]
    called = xlscr("call", "LC_SCR", portfolio, history, curve, "scr", "years=1970-2019")
    assert found["LC_SCR.scr"] == float(called.out)
    assert found["SST_TC.target_capital"] > 0


def test_a_figure_is_labelled_with_the_model_that_gave_it(folder):
    printed = xlscr("report", "--set", "model=apc; ages=20-99; paths=2000; methods=best_estimate").out
    assert "Age-period-cohort SCR" in cells("xlscr-report.xlsx", "Summary")
    assert "Lee-Carter" not in printed


@pytest.mark.parametrize(("counted", "word"), [("true", "after"), ("false", "before")])
def test_the_internal_models_sheet_says_whether_it_is_net_of_reinsurance(folder, counted, word):
    ceded = "product,sex,age,amount,ceded_share,reinsurer,swap_premium\nannuity,M,85,1000,0.5,Re,1.02\n"
    history = "--history", Path(sample.__file__).with_name("history.csv")
    options = f"methods=cost_of_capital; reinsurance={counted}; ages=60-99; max_age=99; paths=1000"
    figures(*inputs(folder, portfolio=ceded), *history, "--set", options)
    assert f"These figures are {word} reinsurance." in cells("xlscr-report.xlsx", "Cost of capital")


def test_a_method_without_its_inputs_says_why_in_its_place(folder):
    found = figures(*inputs(folder), *QUICK)
    assert "history" in found["not_calculated"]["LC_SCR.scr"]
    assert "asset_return" in found["not_calculated"]["SST_TC.target_capital"]
    assert cells("xlscr-report.xlsx", "Summary")["Lee-Carter SCR"][0] == "n/a"


@pytest.mark.parametrize(
    ("changed", "more", "words"),
    [
        (
            {"portfolio": HEAD + "a,anuity,M,65,1"},
            [],
            "portfolio.csv, row 2, column B (product)|Did you mean 'annuity'",
        ),
        ({"portfolio": HEAD + "a,annuity,M,65,-1"}, [], "portfolio.csv, row 2, column E (amount)|negative|Give"),
        ({"portfolio": HEAD + "a,annuity,M,65,"}, [], "portfolio.csv, row 2, column E (amount)|blank|Fill it in"),
        ({"portfolio": HEAD + "a,annuity,M,40,1"}, [], "portfolio.csv, row 2, column D (age)|table.csv|60"),
        ({"table": SOUND["table"].replace("61,0.01100", "61,1.1")}, [], "table.csv, row 3, column B"),
        ({"curve": "maturity,spot\n1,3"}, [], "curve.csv, row 2, column B|0.03"),
        ({}, ["--curve", "3"], "--curve|0.03"),
        ({}, ["--set", "asset_return=3"], "asset_return|0.03"),
        ({}, ["--set", "max_aeg=100"], "max_aeg|Did you mean 'max_age'"),
        ({}, ["--history", "nowhere"], "no file or folder 'nowhere'"),
    ],
)
def test_bad_input_gets_one_message_exit_code_2_and_no_file(folder, changed, more, words):
    found = xlscr("report", *inputs(folder, **changed), *more)
    assert (found.code, found.out, len(found.err.splitlines())) == (2, "", 1)
    assert [each for each in words.split("|") if each not in found.err] == []
    assert {path.suffix for path in folder.iterdir()} == {".csv"}


def test_the_movement_has_a_step_for_what_changed_and_adds_up(folder):
    old = figures(*inputs(folder), *QUICK, "-o", "old.xlsx")["figures"]
    changed = {"portfolio": HEAD + "a,annuity,M,65,2000\nb,annuity,F,70,1000\n", "curve": "maturity,spot\n1,0.03"}
    new = figures(*inputs(folder, **changed), *QUICK, "--set", "longevity_shock=0.25", "--against", "old.xlsx")
    steps = {row["step"]: row for row in new["movement"]}
    for key, label in (("LIFE_BEL.bel", "Best estimate liability"), ("SOLV2_SHOCK.longevity", "Longevity shock")):
        moves = [steps[step][label] for step in ("Recalculation", "Settings", "Portfolio", "Mortality", "Curve")]
        assert sum(moves) == approx(new["figures"][key] - old[key])
        assert (moves[0], moves[1] > 0, moves[3], moves[4] < 0) == (0, label == "Longevity shock", 0, True)
        assert moves[2] == approx(old[key] + moves[1]), "twice the amounts are twice the figure"


def test_a_report_that_leaves_rows_out_runs_again_and_is_followed(folder):
    book = "id,product,sex,age,amount,term,duration,lapse_rate\na,term,M,65,1000,9,2,w\nb,term,F,70,500,9,-1,w\n"
    words = [*inputs(folder, portfolio=book, old="policy_year,w\n1,0.1", new="policy_year,w\n1,0"), *QUICK]
    old = figures(*words, "--assumptions", "old.csv", "--set", "portfolio_layout=rows: in force", "-o", "old.xlsx")
    assert figures("old.xlsx")["figures"] == old["figures"]
    new = figures("old.xlsx", "--assumptions", "new.csv", "--against", "old.xlsx")
    steps = {row["step"]: row["Best estimate liability"] for row in new["movement"]}
    assert steps["Assumptions"] == approx(steps["Total movement"])
    assert steps["Assumptions"] > 0
    beside = xlscr("call", "LIFE_BEL", "old.xlsx!Portfolio", "table.csv", "curve.csv", "bel", "old.xlsx!Settings")
    assert float(beside.out) == approx(old["figures"]["LIFE_BEL.bel"]), "a workbook's portfolio brings its assumptions"


@pytest.mark.parametrize("names", [("default", "smoker", ""), ("",)])
def test_the_default_table_serves_rows_that_name_it_or_none_and_the_report_runs_again(folder, names):
    tables = "".join(
        f"{name},{age},{level * 1.1 ** (age - 60):.5f}\n"
        for name, level in (("default", 0.01), ("smoker", 0.015))
        for age in range(60, 100)
    )
    rows = "product,sex,age,amount,table\n" + "".join(f"annuity,M,65,100,{name}\n" for name in names)
    first = figures(*inputs(folder, portfolio=rows, table=f"table,age,q\n{tables}"), *QUICK, "-o", "first.xlsx")
    assert figures("first.xlsx")["figures"] == first["figures"]
    if names == ("",):
        assert first["figures"] == figures(*inputs(folder, portfolio=rows), *QUICK)["figures"]


def test_a_book_too_large_for_a_cell_keeps_its_figures_in_a_report(folder, monkeypatch):
    monkeypatch.setattr("xlscr_udfs.cell.MOST_SECONDS", 1e-9)
    found = figures(*inputs(folder), *QUICK)["figures"]
    assert None not in (found["LIFE_BEL.bel"], found["SOLV2_SHOCK.expense"], found["SOLV2_SCR.life"])
    assert cell_values(FUNCTIONS["LIFE_BEL"], [csv(SOUND["portfolio"]), csv(SOUND["table"]), 0.02]) == [[BAD_INPUT]]


def test_a_users_text_stays_text(folder):
    words = inputs(folder, portfolio=HEAD + "=1+1,annuity,M,65,1\n@x,annuity,M,65,1\n007,annuity,M,65,1\n")
    assert xlscr("report", *words, "--set", "methods=best_estimate, solvency2").code == 0
    book = openpyxl.load_workbook("xlscr-report.xlsx")
    assert [cell.value for cell in book["Portfolio"]["A"][4:]] == ["=1+1", "@x", "007"]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    listed = xlscr("call", "LIFE_BEL", *words[1::2], "by_policy").out.splitlines()
    assert [line.split(",")[0] for line in listed[1:3]] == ["'=1+1", "'@x"]


def test_only_an_untouched_report_is_replaced(folder):
    words = ["report", *inputs(folder), *QUICK, "-o", "out.xlsx"]
    assert [xlscr(*words).code, xlscr(*words).code] == [0, 0]
    openpyxl.load_workbook("out.xlsx").save("out.xlsx")
    mine = Path("out.xlsx").read_bytes()
    assert "--force" in xlscr(*words).err
    assert "one of the inputs" in xlscr("report", "out.xlsx", "-o", "out.xlsx", "--force").err
    Path("~$out.xlsx").touch()
    assert "is open in Excel" in xlscr(*words, "--force").err
    assert Path("out.xlsx").read_bytes() == mine


@pytest.mark.parametrize(("step", "words"), [("write_bytes", "cannot be written"), ("replace", "open in Excel")])
def test_a_failed_write_leaves_nothing(folder, monkeypatch, step, words):
    arguments = inputs(folder)

    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, step, refuse)
    found = xlscr("report", *arguments, *QUICK)
    assert (found.code, words in found.err) == (2, True)
    assert {path.suffix for path in folder.iterdir()} == {".csv"}
    assert "does not exist" in xlscr("report", *arguments, "-o", "no/out.xlsx").err


def rewritten(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))


def test_a_damaged_protected_foreign_or_newer_workbook_is_named(folder):
    assert xlscr("new", "sst").code == 0
    Path("cut.xlsm").write_bytes(Path("sst.xlsm").read_bytes()[:9000])
    Path("locked.xlsx").write_bytes(
        bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600) + "EncryptedPackage".encode("utf-16-le")
    )
    openpyxl.Workbook().save("foreign.xlsx")
    rewritten(
        "sst.xlsm",
        "newer.xlsm",
        lambda name, xml: xml.replace(b"<v>2</v>", b"<v>3</v>") if "sheet1.xml" in name else xml,
    )
    before = set(folder.iterdir())
    cases = {
        "cut.xlsm": "damaged",
        "locked.xlsx": "password",
        "foreign.xlsx": "not made by xlscr",
        "newer.xlsm": "Upgrade xlscr",
    }
    for name, words in cases.items():
        found = xlscr("report", name)
        assert (found.code, words in found.err) == (2, True), found.err
    assert set(folder.iterdir()) == before


def test_what_is_still_the_sample_is_named(folder):
    assert xlscr("new", "solvency2").code == 0
    notes = figures("solvency2.xlsm", *inputs(folder)[:2], *QUICK)["notes"]
    assert notes[0].startswith("Labelled as a sample: life table, curve, assumptions.")
