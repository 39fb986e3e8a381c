"""Each method runs on the rows that it covers, and longevity risk is compared on the same pensions."""

import json
import re

import openpyxl
import pytest
from pytest import approx

from support import MAN65, TABLE, Q, as_grid, call, made_up_history, policies, xlscr
from xlscr.errors import NotApplicableError
from xlscr.notes import collect_notes
from xlscr_workbooks.saving import as_csv

PLAIN = [
    MAN65 | {"id": "p", "count": 400, "amount": 900},
    MAN65 | {"id": "q", "sex": "F", "age": 72, "count": 300, "amount": 500},
]
COUPLE = MAN65 | {"id": "couple", "count": 50, "amount": 800, "partner_share": 0.6, "partner_age": 62}
COUPLE["partner_sex"] = "F"
COVER = {"id": "c", "product": "term", "sex": "M", "age": 40, "count": 900, "amount": 9e4, "term": 10, "premium": 200}
OPTIONS = "paths=2000; max_age=100; technical_rate=0.01"


def compared(rows, history=None):
    return call("LONGEVITY_COMPARE", policies(*rows), TABLE, 0.02, OPTIONS, history).set_index("method")


def test_each_row_is_its_own_function_on_the_plain_pensions_and_the_projection():
    history, pensions = made_up_history(), policies(*PLAIN)
    with collect_notes() as notes:
        found = compared([COVER, *PLAIN, COUPLE], history)
    assert "2 of the 4 rows, with 700 of 1,650 lives. They are p, q." in " ".join(notes)
    table = as_grid(call("LC_TABLE", history, OPTIONS))
    alone = {
        "Standard formula": call("SOLV2_SHOCK", pensions, table, 0.02, "longevity", OPTIONS),
        "Lee-Carter": call("LC_SCR", pensions, history, 0.02, "scr", OPTIONS),
        "Cost of capital": call("LC_COC", pensions, history, 0.02, "scr", OPTIONS),
        "Poisson-Gamma": call("PG_CAPITAL", pensions, table, 0.02, "capital", OPTIONS),
        "SST": call("SST_LIFE", pensions, table, 0.02, "capital", OPTIONS),
    }
    assert found["capital"].to_dict() == approx(alone)
    assert found["bel"].tolist() == approx([call("LIFE_BEL", pensions, table, 0.02, "bel", OPTIONS)] * 5)


def test_a_method_that_cannot_run_says_why_in_its_row():
    found = compared([COUPLE, COVER])
    assert found["capital"].notna().tolist() == [True, False, False, False, True]
    assert "history" in found["covers"]["Lee-Carter"]
    assert "partner" in found["covers"]["Poisson-Gamma"]
    with pytest.raises(NotApplicableError, match="no pensions"):
        compared([COVER])


def test_a_report_gives_each_method_its_part_and_words_every_heading(folder):
    for name, grid in (("portfolio", policies(COVER, *PLAIN, COUPLE)), ("table", TABLE)):
        (folder / f"{name}.csv").write_text(as_csv(grid.cells.tolist()), encoding="utf-8")
    words = "--portfolio", "portfolio.csv", "--table", "table.csv", "--curve", 0.02, "--set", OPTIONS
    figures = json.loads(xlscr("report", *words, "--json").out)["figures"]
    assert figures["PG_CAPITAL.capital"] == approx(
        call("PG_CAPITAL", policies(*PLAIN), TABLE, 0.02, "capital", OPTIONS)
    )
    assert figures["DEMO_SCR.scr"] == approx(call("DEMO_SCR", policies(COVER, *PLAIN), TABLE, 0.02, "scr", OPTIONS))
    book = openpyxl.load_workbook("xlscr-report.xlsx")
    assert book["Poisson-Gamma"]["A2"].value.endswith("They are p, q.")
    assert book["Demographic profit"]["A2"].value.endswith("They are c, p, q.")
    shown = (sheet for sheet in book if sheet.sheet_state == "visible" and sheet.title != "Audit")
    texts = (cell for sheet in shown for row in sheet.values for cell in row if isinstance(cell, str))
    assert [text for text in texts if re.fullmatch(r"\w*_\w*( \(.*\))?", text)] == []


def test_the_table_and_the_curve_as_read():
    rates, spots = (call("XLSCR_AS_READ", policies(MAN65), TABLE, 0.02, each) for each in ("mortality", "spots"))
    assert (rates["male"].tolist(), rates["female"].tolist()) == (approx(Q["M"]), approx(Q["F"]))
    assert spots["spot"].tolist() == approx([0.02] * 60)
