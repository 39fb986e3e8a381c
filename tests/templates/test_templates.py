"""The committed templates are current, and a saved one keeps opening."""

import io
import json
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from pytest import approx

from support import SAVED, call, xlscr
from xlscr.inputs.files.workbooks import open_workbook
from xlscr.inputs.grid import Grid
from xlscr.valuation.settings import SETTINGS
from xlscr_workbooks import sample
from xlscr_workbooks.content.dataset import Call
from xlscr_workbooks.content.exhibits import described
from xlscr_workbooks.content.stored import FileSource, dataset_in
from xlscr_workbooks.hosts.self_test import difference
from xlscr_workbooks.sheets import formats
from xlscr_workbooks.templates import TEMPLATE_NAMES, built_folder
from xlscr_workbooks.templates.building import build
from xlscr_workbooks.templates.catalogue import TEMPLATES

_NUMBER = re.compile(rb"<(?:c:)?v>[^<]*</")


def layout(content):
    """Every part but the VBA, which another test reads back, and without the values."""
    package = zipfile.ZipFile(io.BytesIO(content))
    return {name: _NUMBER.sub(b"", package.read(name)) for name in package.namelist() if not name.endswith(".bin")}


def values(content):
    """Without the columns that feed charts. Their formulas copy the tables, which a test in LibreOffice checks."""
    book, found = open_workbook(content, "template"), {}
    for name in book.sheets:
        rows = book.grid(name).cells.tolist()
        feeds = (at for row in rows[:2] for at, cell in enumerate(row) if str(cell).startswith("For the chart "))
        width = next(feeds, None)
        found[name] = [row[:width] for row in rows]
    return found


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
    assert {name: difference(old[name], rows) for name, rows in new.items()} == dict.fromkeys(new, "")
    cells = (cell for rows in old.values() for row in rows for cell in row if isinstance(cell, float))
    assert [cell for cell in cells if 0 < abs(cell) < 1e-8] == [], "rounding noise is stored"


@pytest.mark.parametrize("figure", [0.0, 1000.0, 1.0, 10_000.0])
def test_no_format_hangs_on_the_last_digits(figure):
    def looks(value):
        column = formats.of_table([["year", "scr"], [1, value]])[0][1]
        return formats.for_value(column, value), formats.largest([value]), formats.as_text(value, None)

    assert looks(figure - 9e-10) == looks(figure) == looks(figure + 9e-10)


def test_a_workbook_saved_in_format_1_opens_whole(folder):
    """A template that was edited and saved in LibreOffice. Never replace it: it stands for our users' files."""
    found = json.loads(xlscr("report", SAVED / "format_1.xlsm", "--json", "--set", "methods=best_estimate").out)
    rows = values((SAVED / "format_1.xlsm").read_bytes())["Results"]
    header = next(at for at, row in enumerate(rows) if row[0] == "year")
    flows = found["tables"]["best_estimate"]["Expected cash flows"]
    for name in ("premiums", "annuities", "partner_pensions", "death_benefits", "maturities", "surrenders"):
        stored = [row[rows[header].index(name)] for row in rows[header + 1 :][: len(flows)]]
        assert [year[name] for year in flows] == approx(stored), name
    # Its stored expenses stop at a member's death, which left out 0.05% of its BEL.
    shown = {row[0]: row[1] for row in rows}
    labels = {
        "LIFE_BEL.bel": "Best estimate liability",
        "LC_SCR.scr": "Lee-Carter SCR",
        "SST_TC.target_capital": "SST target capital",
    }
    assert {key: found["figures"][key] for key in labels} == approx(
        {key: shown[label] for key, label in labels.items()}, rel=1e-3
    )
    assert set(found["fingerprints"]) == {"portfolio", "history", "table", "curve"}
    assert found["settings"]["max_age"] == 110


def test_in_format_1_the_capital_stays_on_the_prior_as_in_its_cells(folder):
    def capital(path, *changes):
        inputs = dataset_in(FileSource.open(path)).loaded(changes)
        return inputs.evaluate(Call("PG_CAPITAL", "capital"))

    old, new = SAVED / "format_1_experience.xlsm", built_folder() / "annuity_experience.xlsm"
    stored = {row[0]: row[1] for row in values(old.read_bytes())["Results"]}
    assert capital(old) == capital(new, "use_experience=false") > 1.1 * capital(new)
    assert capital(old) == approx(stored["Poisson-Gamma capital"], abs=5 * stored["Standard error of the capital"])


def test_a_report_keeps_the_pricing_table_and_every_method_uses_it(folder):
    (folder / "tariff.csv").write_text("age,q\n" + "".join(f"{age},0.01\n" for age in range(30, 70)), encoding="utf-8")
    words = ["--json", "--set", "methods=best_estimate; pricing_factor=1"]
    template = built_folder() / "demographic_profit.xlsm"
    first = json.loads(xlscr("report", template, "--pricing-table", "tariff.csv", "-o", "one.xlsx", *words).out)
    assert json.loads(xlscr("report", "one.xlsx", *words).out)["figures"] == first["figures"]
    years = (0.99 / 1.01) ** np.arange(20)
    premium = (100_000 * (0.01 / 1.01 + 0.0015) * years.sum()) / (0.975 * years.sum() - 0.5)
    assert first["tables"]["best_estimate"]["Expected cash flows"][0]["premiums"] == approx(15_000 * premium)


def test_the_template_capital_and_the_report_show_the_same_sample_figures(folder):
    reported = json.loads(xlscr("report", "--json", "--set", "methods=best_estimate").out)["figures"]
    shown = {row[0]: row[1] for row in values((built_folder() / "capital.xlsm").read_bytes())["Results"][:30]}
    calls = [each for some in TEMPLATES["capital"].figures.values() for each in some]
    assert [reported[each.key] for each in calls] == approx([shown[described(each).label] for each in calls], rel=1e-9)


def test_the_samples_curve_and_table_follow_from_its_liquid_rates_and_its_history():
    curve = sample.grid("curve").cells.tolist()
    liquid = [curve[0], *(curve[maturity] for maturity in (*range(1, 14), 15, 20))]
    built = call("CURVE_SMITH_WILSON", Grid.of(liquid, "liquid"), None, "valuation_date=2025-12-31")
    assert built["spot"].tolist() == approx([float(row[1]) for row in curve[1:]], abs=5e-6), "kept to five decimals"
    projected = call("LC_TABLE", sample.grid("history"), sample.SETTINGS).set_index(["sex", "age"])[2026]
    for age, *rates in sample.grid("table").cells[1::10].tolist():
        assert [projected[sex, int(age)] for sex in ("male", "female")] == approx([float(q) for q in rates], abs=5e-7)


@pytest.mark.parametrize("name", TEMPLATE_NAMES)
def test_settings_shows_about_a_dozen_first_and_says_what_is_allowed(name):
    book = openpyxl.load_workbook(built_folder() / f"{name}.xlsm")
    sheet = book["Settings"]
    assert not any(book[each].print_area for each in ("Settings", "Portfolio", "Checks")), "rows may be added there"
    rows = [sheet.row_dimensions[cell.row] for cell in sheet["A"] if cell.value in SETTINGS]
    count = sum(not row.hidden for row in rows)
    assert 10 <= count <= 14
    assert all(row.hidden and row.outlineLevel == 1 for row in rows[count:])
    rules = [rule for sheet in book for rule in sheet.data_validations.dataValidation if rule.type == "list"]
    assert rules
    for rule in (rule for rule in rules if rule.showErrorMessage):
        assert rule.formula1.strip('"').split(",")[0] in rule.error
    assert not [cell.coordinate for sheet in book for row in sheet for cell in row if ".#" in cell.number_format]
