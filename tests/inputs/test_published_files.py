"""Each publisher's file as it is downloaded, against values picked out of it by plain means."""

import csv
import re
from functools import cache

import numpy as np
import openpyxl
import pytest
from pytest import approx

from support import call, shared, xlscr
from xlscr.inputs import files, kinds
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.fingerprint import fingerprint
from xlscr.inputs.grid import Grid
from xlscr.inputs.rewriting import tidy

COUNTRIES = ("CHE", "GBR_NP", "ISL", "ITA", "NLD", "USA")
ONS, AG = "uk_ons/nationallifetables3yruk.xlsx", "netherlands/AG2022DefinitiefGevalideerd.xlsx"
CBS, DESTATIS = "netherlands/CBS_37360ned_unisex_2021-2026.csv", "destatis/12621-0001_2022-2024.csv"


def data(name):
    return shared("data") / name


def read(name, kind, **conventions):
    """Also checks that the input is the same after Import data has put it on a sheet."""
    conventions = Conventions(**conventions)
    grids = files.load(str(data(name)), kind, conventions)
    found = kind.read(grids, conventions)
    imported = Grid.of(tidy(grids, kind, conventions), "Sheet", title="Data")
    assert fingerprint(kind.read([imported], conventions)) == fingerprint(found)
    return found


def lines(name, delimiter=",", encoding="utf-8-sig"):
    return list(csv.reader(data(name).read_text(encoding).splitlines(), delimiter=delimiter))


def hmd_rows(name):
    rows = (line.split() for line in data(f"hmd/{name}.txt").read_text().splitlines()[3:])
    return {(int(row[0]), row[1]): row[2:] for row in rows if row}


@cache
def sheet(name, title):
    book = openpyxl.load_workbook(data(name), read_only=True, data_only=True)
    return list(book[title].iter_rows(values_only=True))


def q(table, sex, ages, year=None):
    return table.q["MF".index(sex), year - table.first_year if year else 0, list(ages)]


@pytest.mark.parametrize("country", COUNTRIES)
def test_hmd_deaths_and_exposures(country):
    history = read(f"hmd/{country}", kinds.HISTORY)
    deaths, exposure = (hmd_rows(f"{country}/{name}_1x1") for name in ("Deaths", "Exposures"))
    assert (history.years[0], history.years[-1], history.open_age) == (min(deaths)[0], max(deaths)[0], 110)
    for population, column in (("female", 0), ("male", 1)):
        at = history.populations.index(population), slice(0, 95), list(history.years).index(2015)
        expected = np.array([[float(rows[2015, str(age)][column]) for age in range(95)] for rows in (deaths, exposure)])
        assert history.exposure[at] == approx(expected[1])
        assert history.rates[at] == approx(expected[0] / expected[1])


def test_hmd_rates_and_life_tables():
    history, rows = read("hmd/NLD/Mx_1x1.txt", kinds.HISTORY), hmd_rows("NLD/Mx_1x1")
    assert history.rates[0, :100, -1] == approx([float(rows[2023, str(age)][1]) for age in range(100)])
    assert np.isnan(history.rates[0, 109, -1])
    table, rows = read("hmd/ITA/mltper_1x1.txt", kinds.TABLE), hmd_rows("ITA/mltper_1x1")
    assert q(table, "M", range(110), 2018) == approx([float(rows[2018, str(age)][1]) for age in range(110)])
    assert table.age_range(1) is None


def test_stmomo():
    history, rows = read("stmomo/EWMaleData.csv", kinds.HISTORY), np.array(lines("stmomo/EWMaleData.csv")[1:], float)
    assert history.rates[0].T.ravel() == approx(rows[:, 2] / rows[:, 3])


@pytest.mark.parametrize("year", [2015, 2022, 2025])
@pytest.mark.parametrize(
    ("part", "title", "country"),
    [("", "no", "Euro"), ("!Switzerland", "no", "Switzerland"), ("!germany with VA", "with", "Germany")],
)
def test_eiopa_term_structures(year, part, title, country):
    name = f"eiopa/EIOPA_RFR_{year}1231_Term_Structures.xlsx"
    rows = sheet(name, f"RFR_spot_{title}_VA")
    assert read(name + part, kinds.CURVE).spots == approx([row[rows[1].index(country)] for row in rows[10:160]])


def test_eiopa_csv():
    name = "eiopa/EUR_noVA_20151231.csv"
    assert read(name, kinds.CURVE).spots == approx([float(row[1]) for row in lines(name)[1:]])


@pytest.mark.parametrize("period", ["2018-2020", "1980-1982"])
def test_ons(period):
    table, rows = read(f"{ONS}!{period}", kinds.TABLE), sheet(ONS, period)[6:107]
    assert q(table, "M", range(101)) == approx([row[2] for row in rows])
    assert q(table, "F", range(101)) == approx([row[9] for row in rows])


def test_ssa_as_a_table_and_as_a_history():
    table, history = read("us_ssa", kinds.TABLE, table_year=1990), read("us_ssa", kinds.HISTORY)
    for at, sex in enumerate("MF"):
        expected = [float(row[2]) for row in lines(f"us_ssa/PerLifeTables_{sex}_Hist_TR2020.csv") if row[0] == "1990"]
        assert q(table, sex, range(110)) == approx(expected[:110])
        assert 1 - np.exp(-history.rates[at, :110, 90]) == approx(expected[:110])


def test_destatis():
    table = read(DESTATIS, kinds.TABLE)
    rows = [row for row in lines(DESTATIS, ";") if re.fullmatch(r"\d+ Jahre?", row[0])][:100]
    for sex, column in (("M", 1), ("F", 15)):
        assert q(table, sex, range(100)) == approx([float(row[column].replace(",", ".")) for row in rows])


def test_cbs_is_half_a_year_off():
    printed = np.array([float(row[2].replace(",", ".")) for row in lines(CBS, ";")[6:-2]])
    assert q(read(CBS, kinds.TABLE, age_basis="exact"), "F", range(20, 99)) == approx(printed)
    converted = q(read(CBS, kinds.TABLE), "M", range(60, 98))
    assert ((printed[40:-1] < converted) & (converted < printed[41:])).all()


def test_the_dutch_generation_tables():
    table = read(f"{AG}!qx mannen 2022+qx vrouwen 2022", kinds.TABLE)
    for sex, word in (("M", "mannen"), ("F", "vrouwen")):
        header, *rows = sheet(AG, f"qx {word} 2022")
        assert q(table, sex, range(120), 2050) == approx([row[header.index(2050)] for row in rows[:120]])
    name = "netherlands/AG2024DefinitiefGevalideerd_male.csv"
    header, *rows = lines(name)
    assert q(read(name, kinds.TABLE), "M", range(120), 2100) == approx(
        [float(row[header.index("2100")]) for row in rows[:120]]
    )


@pytest.mark.parametrize(("name", "sex"), [("soa/t17.csv", "F"), ("soa/t428.csv", "M")])
def test_the_society_of_actuaries_csv(name, sex):
    rows = lines(name, encoding="cp1252")
    last_table = max(at for at, row in enumerate(rows) if row and row[0].startswith("Row"))
    expected = {int(row[0]): float(row[1]) for row in rows[last_table + 1 :] if row and row[0]}
    assert q(read(name, kinds.TABLE), sex, expected) == approx(list(expected.values()))


@pytest.mark.parametrize("name", ["soa/t2360.xml", "italy/t2704.xml"])
def test_xtbml(name):
    ultimate = data(name).read_text("utf-8").rpartition("<Table>")[2]
    expected = {int(age): float(rate) for age, rate in re.findall(r'<Y t="(\d+)">([^<]+)<', ultimate)}
    assert q(read(name, kinds.TABLE), "M", expected) == approx(list(expected.values()))


def test_a_select_table_says_so_and_many_sheets_are_not_guessed_at():
    assert "all else takes its ultimate rates" in xlscr("call", "LIFE_QX", data("soa/t428.csv"), 65).err
    for name in (ONS, AG):
        found = xlscr("call", "LIFE_QX", data(name), 65, "M")
        assert found.code == 2
        assert "Name one, as in" in found.err


def as_pasted(cell):
    """A spreadsheet turns what looks like a number into one."""
    return float(cell.replace(",", ".")) if re.fullmatch(r"-?\d+([.,]\d+)?", cell) else cell


@pytest.mark.parametrize(
    ("name", "delimiter", "encoding", "sex"),
    [(DESTATIS, ";", "utf-8-sig", "F"), (CBS, ";", "utf-8-sig", "F"), ("soa/t428.csv", ",", "cp1252", "M")],
)
def test_a_download_pasted_into_cells_or_into_one_column(name, delimiter, encoding, sex):
    expected = float(xlscr("call", "LIFE_EX", data(name), 65, sex).out)
    cells = [[as_pasted(cell) for cell in row] for row in lines(name, delimiter, encoding)]
    column = [[line] for line in data(name).read_text(encoding).splitlines()]
    for rows in (cells, column):
        assert call("LIFE_EX", Grid.of(rows, "Sheet Data", title="Data"), 65, sex) == approx(expected)


def test_hmd_text_and_an_eiopa_sheet_pasted():
    column = [[line] for line in data("hmd/NLD/Mx_1x1.txt").read_text().splitlines()]
    expected = read("hmd/NLD/Mx_1x1.txt", kinds.HISTORY)
    assert fingerprint(kinds.HISTORY.read([Grid.of(column, "Sheet Data")], Conventions())) == fingerprint(expected)
    rows = sheet("eiopa/EIOPA_RFR_20221231_Term_Structures.xlsx", "RFR_spot_no_VA")
    assert call("CURVE_SPOT", Grid.of(rows, "Sheet Data"), 10) == approx(rows[19][2])


def test_the_societys_library_by_number_and_by_name():
    pytest.importorskip("pymort")
    assert 2704 in call("LIFE_TABLE_SEARCH", "ips55 male")["table_id"].tolist()
    assert call("LIFE_TABLE", 2704).set_index("age")["q"][65] == 0.006339
