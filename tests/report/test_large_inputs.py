"""A report holds the same figures at any size, and keeps a long list in a file beside it."""

import json
import shutil
from datetime import date, datetime
from pathlib import Path

import pytest
from pytest import approx

import made_up
from support import xlscr
from xlscr.basis.book import Book
from xlscr.basis.pool import Pool
from xlscr.inputs.grid import CellError, Grid
from xlscr_workbooks import sample
from xlscr_workbooks.content import beside
from xlscr_workbooks.content.stored import FileSource
from xlscr_workbooks.templates import built_folder

QUICK = "--set", "methods=best_estimate"
TABLE = "age,q\n" + "".join(f"{age},{0.001 * 1.1 ** (age - 40):.6f}\n" for age in range(20, 100))
BASIS = "--table", "table.csv", "--curve", "0.02"


def report(*words):
    found = xlscr("report", *words, "--json")
    assert found.code == 0, found.err
    return json.loads(found.out)


def write_book(path, count, extra=0):
    """In thousands, with decimal commas: the file beside the report must be read as this one was."""
    rows = "".join(f"P{row};annuity;M;{60 + row % 9};{1 + row % 5 + extra},5\n" for row in range(count))
    path.write_text(f"id;product;sex;age;pension K\n{rows}", encoding="utf-8")
    return "--portfolio", path.name, "--set", "portfolio_layout=amount: pension K in thousands"


@pytest.fixture
def large(folder):
    (folder / "table.csv").write_text(TABLE, encoding="utf-8")
    return report(*write_book(folder / "book.csv", beside.MOST_ROWS_IN_SHEET + 100), *BASIS, *QUICK, "-o", "first.xlsx")


def test_a_large_report_runs_again_and_follows_against_wherever_it_is_moved(folder, large):
    (kept,) = folder.glob("xlscr-portfolio-*.zip")
    assert kept.stat().st_size < (folder / "book.csv").stat().st_size / 4
    assert "Portfolio" not in FileSource.open(folder / "first.xlsx").book.sheets
    (folder / "archive").mkdir()
    shutil.move("first.xlsx", "archive/renamed.xlsx")
    assert f"{kept.name}, which is not beside it" in xlscr("report", "archive/renamed.xlsx").err
    assert report("archive/renamed.xlsx", "--portfolio", "book.csv")["figures"] == large["figures"]
    shutil.move(kept, "archive")
    again = report("archive/renamed.xlsx")
    assert (again["figures"], again["fingerprints"]) == (large["figures"], large["fingerprints"])
    assert (folder / kept.name).read_bytes() == (folder / "archive" / kept.name).read_bytes()

    later = report(*write_book(folder / "book.csv", 50, 1), *BASIS, *QUICK, "--against", "archive/renamed.xlsx")
    moves = {row["step"]: row["Best estimate liability"] for row in later["movement"]}
    assert moves["Recalculation"] == 0
    moved = later["figures"]["LIFE_BEL.bel"] - large["figures"]["LIFE_BEL.bel"]
    assert moves["Exits against expected"] + moves["Portfolio"] == approx(moved)

    with (folder / "archive" / kept.name).open("ab") as file:
        file.write(b" ")
    assert "has changed since" in xlscr("report", "archive/renamed.xlsx").err


def test_a_fingerprint_cannot_name_a_file(folder):
    with pytest.raises(ValueError, match="was changed"):
        beside.unpack("portfolio", "../other", folder / "report.xlsx")


def test_every_kind_of_cell_comes_back(folder):
    row = ["é\n=1", 0.1 + 0.2, 3, True, date(2001, 2, 3), datetime(2001, 2, 3, 4), CellError("#N/A"), "", "007"]
    grids = [
        Grid.of([row, row[::-1]], "a", title="t", top=2, delimiter=";"),
        Grid.of([[each] for each in range(300)], "b"),
    ]
    file = beside.pack("assets", grids)
    (folder / file.name).write_bytes(file.content)
    assert [each.digest for each in beside.unpack("assets", file.code, folder / "r.xlsx")] == [
        each.digest for each in grids
    ]


def test_long_lists_of_assets_are_kept_too(folder, monkeypatch):
    monkeypatch.setattr(beside, "MOST_ROWS_IN_SHEET", -30)
    first = report(built_folder() / "year_end.xlsm", *QUICK, "-o", "first.xlsx")
    assert "Assets" not in FileSource.open(folder / "first.xlsx").book.sheets
    assert report("first.xlsx")["figures"] == first["figures"]


def test_the_figures_and_tables_are_the_same_however_long_they_take(folder, monkeypatch):
    def contents(count):
        made_up.all_different(count).to_csv("book.csv", index=False)
        inputs = [
            word for key in ("history", "curve") for word in (f"--{key}", Path(sample.__file__).with_name(f"{key}.csv"))
        ]
        found = report(
            "--portfolio", "book.csv", *inputs, "--set", f"{sample.SETTINGS}; paths=1000; max_age=100", "--workers", 1
        )
        tables = {name: list(each) for name, each in found["tables"].items()}
        return list(found["figures"]), list(found["not_calculated"]), tables

    few = contents(10)
    assert few[1] == ["SOLV2_SCR.ratio"], "for want of assets"
    monkeypatch.setattr(Book, "seconds", lambda *_: 1e6)
    monkeypatch.setattr(Pool, "seconds", lambda *_: 1e6)
    assert contents(1200) == few
