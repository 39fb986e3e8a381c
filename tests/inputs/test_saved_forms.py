"""The sample's four inputs, saved as people save them, give the same figures."""

import csv
import io
from datetime import date
from functools import cache

import openpyxl
import pytest
from pytest import approx

import xlsb
from calc import ODS, XLS, XLSX
from support import xlscr
from xlscr_workbooks import sample

NAMES = ("portfolio", "table", "history", "curve", "assumptions")
OPTIONS = "valuation_date=2017-12-31; technical_rate=0.015"
MONEY, SHARES = (
    ("amount", "premium", "expense"),
    ("partner_share", "indexation", "lapse_rate", "surrender_share", "lapses"),
)


@cache
def clean(name):
    def typed(cell):
        return float(cell) if cell[:1].isdigit() else cell

    header, *rows = sample.grid("history" if name == "table" else name).cells.tolist()
    rows = [[typed(cell) for cell in row] for row in rows]
    if name == "table":
        return [header[1:], *(row[1:] for row in rows if row[0] == 2017)]
    if name == "portfolio":  # one life is given by its birth date
        header, rows = [*header, "birth_date"], [[*row, ""] for row in rows]
        rows[0][header.index("age")], rows[0][-1] = "", date(1950, 11, 24)
    return [header, *(row for row in rows if name != "history" or (row[0] > 2005 and row[1] >= 30))]


def plain(cell, column):
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def as_text(rows, spell=plain, delimiter=",", ending="\n"):
    stream = io.StringIO()
    cells = [rows[0], *([spell(cell, column) for cell, column in zip(row, rows[0], strict=True)] for row in rows[1:])]
    csv.writer(stream, delimiter=delimiter, lineterminator=ending).writerows(cells)
    return stream.getvalue()


def local(thousands, point, days, currency="{}"):
    def spell(cell, column):
        if isinstance(cell, date):
            return cell.strftime(days)
        if not isinstance(cell, float):
            return cell
        text = f"{cell:,.2f}" if column in MONEY else f"{100 * cell:.6g} %" if column in SHARES else plain(cell, column)
        text = text.translate({ord(","): thousands, ord("."): point})
        return currency.format(text) if column in MONEY else text

    return spell


def sloppy(cell, column):
    words = {"M": "Männlich", "F": "vrouw"} if column == "sex" else {"M": "man", "F": "FEMALE"}
    text = words.get(cell, plain(cell, column))
    return text if column == "id" else f" {text.upper()}\N{NO-BREAK SPACE}"


def serial(cell, column):
    return str((cell - date(1899, 12, 30)).days) if isinstance(cell, date) else plain(cell, column)


def dressed(rows):
    head, first, rest = as_text([[f" {each.upper()} " for each in rows[0]], *rows[1:]]).split("\n", 2)
    return f"Valuation at year-end\n\n{head}\n{first}\n\n{rest}\n\nSource: our own records\n* provisional figures\n"


def as_xlsx(rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([cell if cell != "" else None for cell in row])
    book.save(stream)
    return stream.getvalue()


FORMS = {
    "utf8 with a mark.csv": lambda rows: as_text(rows, ending="\r\n").encode("utf-8-sig"),
    "utf16 with tabs.txt": lambda rows: as_text(rows, delimiter="\t").encode("utf-16"),
    "german.csv": lambda rows: as_text(rows, local(".", ",", "%d.%m.%Y", "{} €"), ";").encode("cp1252"),
    "swiss.csv": lambda rows: as_text(rows, local("'", ".", "%d.%m.%Y", "CHF {}"), ";").encode(),
    "french.csv": lambda rows: as_text(rows, local("\N{NARROW NO-BREAK SPACE}", ",", "%d/%m/%Y"), ";").encode(),
    "american.csv": lambda rows: as_text(rows, local(",", ".", "%m/%d/%Y", "${}")).encode(),
    "british.csv": lambda rows: as_text(rows, local(",", ".", "%d-%b-%Y", "£{}")).encode("cp1252"),
    "sloppy.csv": lambda rows: as_text(rows, sloppy).encode("cp1252"),
    "serial dates.csv": lambda rows: as_text(rows, serial).encode(),
    "titles and footnotes.csv": lambda rows: dressed(rows).encode(),
    "typed.xlsx": as_xlsx,
    "numbers as text.xlsx": lambda rows: as_xlsx(csv.reader(as_text(rows).splitlines())),
    "moved.xlsx": lambda rows: as_xlsx([["Our data"], [], *(["", *row] for row in rows)]),
    "binary.xlsb": xlsb.written,
}


def figures(paths):
    portfolio, table, history, curve, assumptions = paths
    runs = [
        xlscr("call", name, portfolio, basis, curve, "", OPTIONS, "--assumptions", assumptions)
        for name, basis in (("LIFE_BEL", table), ("LC_SCR", history))
    ]
    assert [run.code for run in runs] == [0, 0], [run.err for run in runs]
    return [float(run.out) for run in runs]


def saved(folder, suffix, write):
    paths = [folder / f"{name}.{suffix}" for name in NAMES]
    for name, path in zip(NAMES, paths, strict=True):
        path.write_bytes(write(clean(name)))
    return paths


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return approx(
        figures(saved(tmp_path_factory.mktemp("clean"), "csv", lambda rows: as_text(rows).encode())), rel=1e-11
    )


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_figures(form, expected, tmp_path):
    assert figures(saved(tmp_path, form.split(".")[1], FORMS[form])) == expected


@pytest.mark.xdist_group("calc")
@pytest.mark.parametrize(("suffix", "kind"), [("xls", XLS), ("ods", ODS), ("xlsx", XLSX)])
def test_as_libreoffice_saves_them(calc, expected, tmp_path, suffix, kind):
    paths = []
    for source in saved(tmp_path, "source.xlsx", as_xlsx):
        calc.open(source)
        paths.append(tmp_path / f"{source.name.split('.')[0]}.{suffix}")
        calc.save(paths[-1], kind)
    assert figures(paths) == expected
    calc.open(tmp_path / "portfolio.source.xlsx")
    calc.enter("Sheet!E3", "=1/0")
    calc.save(paths[0], kind)
    assert "row 3, column E (count): the cell shows #DIV/0!" in xlscr("check", "--portfolio", paths[0]).out


@pytest.mark.xdist_group("calc")
def test_libreoffice_agrees_that_our_test_xlsb_is_one(calc, tmp_path):
    (tmp_path / "curve.xlsb").write_bytes(xlsb.written(clean("curve")))
    calc.open(tmp_path / "curve.xlsb")
    assert calc.read("Data") == clean("curve")


def test_an_error_cell_in_xlsb_is_no_blank(tmp_path):
    rows = [["product", "sex", "age", "amount", "count"], ["annuity", "M", 65.0, 1.0, xlsb.NOT_AVAILABLE]]
    (tmp_path / "p.xlsb").write_bytes(xlsb.written(rows))
    assert "the cell shows #N/A" in xlscr("check", "--portfolio", tmp_path / "p.xlsb").out
