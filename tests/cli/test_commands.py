"""The commands other than report."""

import subprocess
import sys
from importlib.resources import files

from pytest import approx

from support import xlscr
from xlscr_workbooks import sample
from xlscr_workbooks.cli import validate
from xlscr_workbooks.sample import papers


def test_new_never_overwrites(folder):
    assert [xlscr("new").out, xlscr("new").out] == ["Wrote capital.xlsm\n", "Wrote capital-2.xlsm\n"]
    assert xlscr("new", "-o", "capital.xlsm").code == 2
    assert "Did you mean 'solvency2'" in xlscr("new", "solvency").err
    assert xlscr("check", "capital.xlsm").code == 0


def test_call_takes_omitted_arguments_and_negative_numbers():
    assert float(xlscr("call", "curve_discount", "-0.01", 2, "").out) == approx(0.99**-2)
    assert xlscr("call", "CURVE_SPOT", files(sample) / "curve.csv").code == 2
    assert "Did you mean 'LC_SCR'" in xlscr("call", "LC_SRC").err


def test_validate_passes_and_can_fail(monkeypatch):
    found = xlscr("validate")
    assert (found.code, "FAILED" in found.out) == (0, False), found.out
    assert all(word in found.out for word in ("expected", "computed", "tolerance"))
    monkeypatch.setitem(papers.EXTRAPOLATED_SPOTS, 60, 0.0327)
    monkeypatch.setattr(validate, "GROUPS", [validate._extrapolation])
    assert xlscr("validate").code == 1


def test_help_imports_no_numeric_library():
    probe = "import sys, xlscr_workbooks.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", probe]).returncode == 0


def test_a_defect_of_ours_is_one_line_and_another_exit_code(monkeypatch):
    monkeypatch.setattr("xlscr.basis.curve.Curve.spot", None)
    found = xlscr("call", "CURVE_SPOT", 0.03, 1)
    assert (found.code, found.out, len(found.err.splitlines())) == (3, "", 1)
    assert "curves.py" in found.err


def test_on_call_a_flag_fills_the_argument_of_its_name(folder):
    files = {
        "book.csv": "product,sex,age,amount,term,premium\nterm,M,40,1000,1,tariff",
        "table.csv": "age,q\n40,0.01\n41,1",
        "tariff.csv": "age,q\n40,0.03\n41,1",
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    inputs, flags = ("book.csv", "table.csv", 0), ("--pricing-table", "tariff.csv", "--set", "technical_rate=0")
    for words in (
        (*inputs, "premiums", *flags),
        (*inputs, "premiums", "technical_rate=0.2", *flags),
        (*inputs, "premiums", "technical_rate=0", "tariff.csv"),
        ("premiums", "--portfolio", "book.csv", "--table", "table.csv", "--curve", 0, *flags),
    ):
        assert float(xlscr("call", "LIFE_BEL", *words).out) == approx(30)
    assert "given twice" in xlscr("call", "LIFE_BEL", *inputs, "", "", "table.csv", *flags).err
    assert "no use for --basic-curve" in xlscr("call", "LIFE_BEL", *inputs, "--basic-curve", 0).err


def test_an_unknown_option_is_no_argument_but_a_negative_number_is():
    assert "no option --workers" in xlscr("call", "CURVE_SPOT", 0.03, "--workers", 1).err
    assert xlscr("call", "CURVE_SPOT", -0.005, 1).code == 0
