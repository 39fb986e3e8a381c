"""The committed templates are current, and a saved one keeps opening."""

import io
import json
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from support import xlscr
from xlscr_workbooks.certifying import difference
from xlscr_workbooks.templates import TEMPLATE_NAMES, built_folder
from xlscr_workbooks.templates.building import build
from xlscr_workbooks.templates.catalogue import TEMPLATES

_NUMBER = re.compile(rb"<(?:c:)?v>[^<]*</")


def layout(content):
    """Every part but the VBA, which another test reads back, and without the values."""
    package = zipfile.ZipFile(io.BytesIO(content))
    return {name: _NUMBER.sub(b"", package.read(name)) for name in package.namelist() if not name.endswith(".bin")}


def values(content):
    book = openpyxl.load_workbook(io.BytesIO(content), data_only=True, read_only=True)
    return {
        sheet.title: [[float(cell) if isinstance(cell, int) else cell for cell in row] for row in sheet.values]
        for sheet in book
    }


def test_every_template_is_offered():
    assert tuple(TEMPLATES) == TEMPLATE_NAMES
    assert sorted(path.stem for path in built_folder().iterdir()) == sorted(TEMPLATE_NAMES)


@pytest.mark.parametrize("name", TEMPLATE_NAMES)
def test_the_committed_template_is_current(name):
    """If this fails, run: python -m xlscr_workbooks.templates"""
    committed, fresh = (built_folder() / f"{name}.xlsm").read_bytes(), build(name)
    old, new = layout(committed), layout(fresh)
    assert [part for part in old | new if old.get(part) != new.get(part)] == []
    old, new = values(committed), values(fresh)
    assert {name: difference(old[name], rows, 1e-6) for name, rows in new.items()} == dict.fromkeys(new, "")


def test_a_workbook_saved_in_format_1_opens_whole(folder):
    """A template that was edited and saved in LibreOffice. Never replace it: it stands for our users' files."""
    path = Path(__file__).with_name("saved") / "format_1.xlsm"
    found = json.loads(xlscr("report", path, "--json", "--set", "methods=best_estimate").out)
    shown = {
        row[0]: row[1] for row in openpyxl.load_workbook(path, data_only=True)["Results"].iter_rows(values_only=True)
    }
    labels = {
        "LIFE_BEL.bel": "Best estimate liability",
        "LC_SCR.scr": "Lee-Carter SCR",
        "SOLV2_SCR.scr": "Standard-formula SCR",
        "SST_TC.target_capital": "SST target capital",
    }
    assert {key: found["figures"][key] for key in labels} == approx(
        {key: shown[label] for key, label in labels.items()}
    )
    assert set(found["fingerprints"]) == {"portfolio", "history", "table", "curve"}
    assert found["settings"]["max_age"] == 110
