"""The wheel on Windows Python, installed as a user installs it."""

import os
import re
import shutil

import pytest

from support import ROOT
from windows.wine import HERE, PYTHON, TEST_TOOLS, Wine

pytestmark = pytest.mark.xdist_group("wine")
SLICE = ["cli", "inputs", "report/test_report.py", "hosts/test_cells.py", "valuation/test_python_interface.py"]
SLICE += ["basis/test_cash_flows.py", "solvency2/test_solvency2.py", "solvency2/test_worked_example.py"]
"""What touches files, processes and encodings, and some of the mathematics."""
NOT_THERE = "not a_cluster and not an_interrupt and not libreoffice"
"""Dask's local cluster never starts under Wine 8, Windows has no process groups, and the PC has no LibreOffice."""


@pytest.fixture(scope="module")
def pc():
    if not os.environ.get("XLSCR_WINE"):
        pytest.skip("XLSCR_WINE names no folder that tests/windows/wine.py has prepared")
    with Wine(os.environ["XLSCR_WINE"]).running() as pc:
        yield pc


def double_click(pc):
    return pc.run("cmd", "/c", r".\install.cmd", folder=pc.download)


@pytest.fixture(scope="module")
def installed(pc):
    for folder in (pc.python.parents[1], pc.home / "Documents" / "xlscr"):
        shutil.rmtree(folder, ignore_errors=True)
    code, said = double_click(pc)
    assert code == 0, said
    offline = ["--quiet", "--no-index", "--no-compile", "--find-links", pc.download / "wheels"]
    assert pc.run(pc.python, "-m", "pip", "install", *offline, *TEST_TOOLS)[0] == 0
    return said


def passes(pc, *paths):
    """How many tests do."""
    code, said = pc.run(
        pc.python, "-P", "-m", "pytest", "-q", "-p", "no:cacheprovider", "-p", "no:faulthandler", *paths
    )
    assert code == 0, said
    return int(re.search(r"(\d+) passed", said)[1])


def test_without_python_the_set_up_says_where_to_get_it(pc):
    hidden = (pc.home / PYTHON).rename(pc.home / "hidden")
    try:
        code, said = double_click(pc)
    finally:
        hidden.rename(pc.home / PYTHON)
    assert code == 1
    assert "python.org/downloads" in said


def test_a_double_click_installs_from_a_folder_of_wheels(pc, installed):
    assert "Excel's add-in is current" in installed
    assert "PROBLEM" not in installed
    assert (pc.home / "AppData/Roaming/Microsoft/Excel/XLSTART/xlscr.xlam").is_file()
    assert (pc.home / "Documents/xlscr/capital.xlsm").read_bytes() == (ROOT / "templates/capital.xlsm").read_bytes()


def test_a_second_double_click_upgrades_repairs_and_keeps_the_users_workbook(pc, installed):
    older, mine = pc.python.parents[1] / "Lib/site-packages/xlscr/errors.py", pc.home / "Documents/xlscr/capital.xlsm"
    older.write_bytes(b"raise SystemExit")
    mine.write_bytes(b"mine")
    (quarantined := next(older.parents[1].glob("numpy/_core/_multiarray_umath*.pyd"))).unlink()
    code, said = double_click(pc)
    assert code == 0, said
    assert older.read_bytes() == (ROOT / "xlscr/errors.py").read_bytes()
    assert quarantined.is_file()
    assert mine.read_bytes() == b"mine"
    assert mine.with_stem("capital-2").is_file()


def test_the_add_in_through_the_dll_and_the_com_server(pc, installed):
    assert passes(pc, HERE / "on_the_pc.py") > 15


def test_a_slice_of_the_suite(pc, installed):
    assert passes(pc, "-k", NOT_THERE, *(ROOT / "tests" / each for each in SLICE)) > 300
