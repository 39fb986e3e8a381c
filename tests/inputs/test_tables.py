"""Named tables, select rates and improvements, in the layouts that they come in."""

import numpy as np
import openpyxl
import pytest
from pytest import approx

import by_month
from support import MAN65, TABLE, Q, as_grid, call, csv, made_up_history, policies, shared, xlscr
from xlscr import Valuation
from xlscr.errors import InputError
from xlscr.inputs import kinds
from xlscr.inputs.conventions import EVERY, Conventions
from xlscr.inputs.fingerprint import fingerprint
from xlscr.inputs.grid import Grid
from xlscr.inputs.rewriting import tidy
from xlscr.notes import collect_notes

AGES, SCALES = range(30, 100), {"smoker": 2.0, "non-smoker": 0.5}
COVER = {"product": "term", "sex": "F", "age": 50, "amount": 1000, "term": 1}
NAMED = policies(COVER | {"table": "Smoker"}, COVER | {"table": "non-smoker"})


def q(sex, age, scale=1.0):
    return float(Q[sex][age]) * scale


def by_sex(scale):
    return [["age", "male", "female"], *([age, q("M", age, scale), q("F", age, scale)] for age in AGES)]


def claims(portfolio, table, options=""):
    return call("LIFE_BEL", portfolio, table, 0, "by_policy", options)["bel"].tolist()


LAYOUTS = {
    "a column": [
        ["table", "sex", "age", "q"],
        *([name, sex, age, q(sex, age, scale)] for name, scale in SCALES.items() for sex in "MF" for age in AGES),
    ],
    "blocks under titles": [row for name, scale in SCALES.items() for row in [[name.title()], *by_sex(scale), []]],
    "blocks by sex": [
        row
        for name, scale in SCALES.items()
        for sex, word in (("M", "male"), ("F", "female"))
        for row in [[f"{name}, {word}"], ["age", "q"], *([age, q(sex, age, scale)] for age in AGES)]
    ],
    "side by side": [
        ["", "Smoker", "", "Non-smoker", ""],
        ["age", "male", "female", "male", "female"],
        *([age, *(q(sex, age, scale) for scale in SCALES.values() for sex in "MF")] for age in AGES),
    ],
    "unisex columns": [["age", *SCALES], *([age, *(q("F", age, scale) for scale in SCALES.values())] for age in AGES)],
}
EXPECTED = approx([1000 * q("F", 50, scale) for scale in SCALES.values()])


@pytest.mark.parametrize("layout", LAYOUTS)
def test_rows_find_their_tables_also_after_an_import(layout):
    tables = Grid.of(LAYOUTS[layout], "tables")
    assert claims(NAMED, tables) == EXPECTED
    assert claims(NAMED, Grid.of(tidy([tables], kinds.TABLE, Conventions(tables=EVERY)), "Sheet")) == EXPECTED
    with pytest.raises(InputError, match="several tables"):
        claims(policies(COVER), tables)


def test_sheets_and_files_name_tables_and_a_report_keeps_them(folder):
    book = openpyxl.Workbook()
    book.active.append(["A sheet about something else"])
    (folder / "tables").mkdir()
    for name, scale in SCALES.items():
        list(map(book.create_sheet(name).append, by_sex(scale)))
        (folder / "tables" / f"{name}.csv").write_text("\n".join(",".join(map(str, row)) for row in by_sex(scale)))
    book.save("tables.xlsx")
    (folder / "p.csv").write_text("\n".join(",".join(map(str, row)) for row in NAMED.cells))
    for spec in ("tables.xlsx", "tables", "tables/smoker.csv+tables/non-smoker.csv"):
        assert Valuation("p.csv", table=spec, curve=0).by_policy().tolist() == EXPECTED
    words = ["--portfolio", "p.csv", "--table", "tables.xlsx", "--curve", "0", "--set", "methods=best_estimate"]
    first = xlscr("report", *words, "-o", "first.xlsx")
    assert (first.code, xlscr("report", "first.xlsx", "-o", "second.xlsx").out) == (0, first.out)


@pytest.mark.parametrize(
    ("row", "table", "message"),
    [
        (
            {"table": "smokr"},
            "a column",
            r"row 3, column F \(table\): there is no table 'smokr' in tables. Did you mean 'smoker'",
        ),
        (
            {},
            "a column",
            r"row 3, column F \(table\): this is blank, but tables holds several .* one of: non-smoker, smoker",
        ),
        (
            {"table": "smoker", "pricing_table": "old"},
            "a column",
            r"column G \(pricing_table\): there is no table 'old'",
        ),
        (
            {"table": "smoker", "age_shift": -25},
            "a column",
            "table smoker covers ages 30 to 120, not 25 with its age_shift",
        ),
        ({"table": "smoker"}, None, r"row 2, .* It has one table, without a name"),
    ],
)
def test_a_table_that_is_not_there_is_named_with_its_cell(row, table, message):
    with pytest.raises(InputError, match=message):
        claims(
            policies(COVER | {"table": "smoker"}, COVER | row), Grid.of(LAYOUTS[table], "tables") if table else TABLE
        )


def test_the_layout_chooses_the_table_of_the_rows_that_name_none():
    rows, tables = policies(COVER | {"table": "smoker"}, COVER), Grid.of(LAYOUTS["a column"], "tables")
    assert claims(rows, tables, "table_layout=use: non-smoker") == EXPECTED


def select(age, policy_year):
    return by_month.table_q("light", "F", age, policy_year)


BY_ISSUE = [[age, *(select(age + year, year + 1) for year in range(4))] for age in range(30, 90)]
SELECT = {
    "long": [["age", "policy_year", "q"], *([age, year, select(age, year)] for age in AGES for year in (1, 2, 3, 4))],
    "long from 0, by issue age": [
        ["issue age", "duration", "q"],
        *([age, year, select(age + year, year + 1)] for age in range(30, 90) for year in range(4)),
    ],
    "by issue age": [["issue_age", 1, 2, 3, "ultimate"], *BY_ISSUE],
    "by age, counted from 1": [["age", 1, 2, 3, 4], *BY_ISSUE],
    "by age, counted from 0": [["age", 0, 1, 2, 3], *([age, *(select(age, n + 1) for n in range(4))] for age in AGES)],
    "the textbook's": [["x", "q[x]", "q[x]+1", "q[x]+2", "qx+3"], *BY_ISSUE],
    "the Society's": [
        ["Table #", 1],
        ["Row\\Column", 1, 2, 3],
        *(row[:-1] for row in BY_ISSUE),
        ["Table #", 2],
        ["Row\\Column", 1],
        *([age, select(age, 4)] for age in range(33, 100)),
    ],
}


@pytest.mark.parametrize("layout", SELECT)
def test_select_rates_serve_the_rows_that_state_a_duration(layout):
    rows = policies(*(COVER | {"duration": run, "term": run + 1} for run in (0, 1, 2, 3, 9)), COVER)
    table, expected = Grid.of(SELECT[layout], "select"), [1000 * select(50, year) for year in (1, 2, 3, 4, 10, 99)]
    assert claims(rows, table) == approx(expected)
    assert claims(rows, table, "select=false") == approx([expected[-1]] * 6)
    imported = Grid.of(tidy([table], kinds.TABLE, Conventions()), "Sheet")
    assert len({fingerprint(kinds.TABLE.read([each], Conventions())) for each in (table, imported)}) == 1


def test_a_gap_in_the_select_rates_is_refused():
    for gone, message in (((50, 2), "policy year 2 has no unisex rate for age 50"), ((None, 2), "for policy year 2")):
        rows = [row for row in SELECT["long"] if (gone[0] and row[0], row[1]) != gone]
        with pytest.raises(InputError, match=message):
            claims(policies(COVER), Grid.of(rows, "select"))


def test_select_rates_at_every_fifth_age_are_interpolated():
    rows = [["age", "policy_year", "q"], *([age, 1, 0.0005 * 1.1 ** (age - 40)] for age in range(40, 70, 5))]
    rows += [[age, "ultimate", 0.001 * 1.1 ** (age - 40)] for age in range(40, 70)]
    with collect_notes() as notes:
        assert claims(policies(COVER | {"age": 52, "duration": 0}), Grid.of(rows, "select")) == approx([0.5 * 1.1**12])
    assert "at some ages only" in " ".join(notes)


def test_an_internal_model_moves_a_rows_own_table_by_its_relative_change():
    history, man = made_up_history(), MAN65 | {"term": 20}
    projected = call("LC_TABLE", history)
    projected.iloc[:, 2:] = np.where(projected.iloc[:, 2:] < 1, projected.iloc[:, 2:] * 0.7, 1)
    own, named = as_grid(projected.assign(table="light")), policies(man | {"table": "light"})
    for options in ("valuation_date=2019-12-31", "valuation_date=2019-12-31; step=month"):
        found = call("LC_SCR", named, history, 0.02, "scr", options, None, None, own)
        assert found == approx(call("LC_SCR", policies(man | {"mortality_factor": 0.7}), history, 0.02, "scr", options))
    with pytest.raises(InputError, match="Give the life tables too"):
        call("LC_SCR", named, history, 0.02)


def projected(table, improvements, year, options=""):
    return call("LIFE_PROJECT", table, improvements, year, options).set_index(["sex", "age"])


def test_improvements_by_age_and_by_year():
    by_age = csv("age,male,female\n64,0.01,0.02\n65,0.03,0.04")
    assert projected(TABLE, by_age, 2010).loc[("female", 65), 2030] == approx(q("F", 65) * 0.96**20)
    trend = projected(TABLE, by_age, 2010, "improvement=trend")
    assert trend.loc[("male", 30), 2030] == approx(q("M", 30) * np.exp(-0.2))
    assert (trend.loc[("male", 105)] == 1).all()
    by_year = projected(TABLE, csv("age,2010,2011,2012,2013+\n≤ 64,0.1,0.1,0,0\n65,0.1,0.01,-0.02,0.03"), 2010)
    assert by_year.loc[("male", 65), 2010:2015].tolist() == approx(
        q("M", 65) * np.cumprod([1, 0.99, 1.02, *[0.97] * 3])
    )


def test_a_projected_table_values_a_pension_along_its_diagonal():
    table = as_grid(call("LIFE_PROJECT", TABLE, csv("age,improvement\n0,2%"), 2015))
    alive = np.cumprod(1 - Q["M"][65:105] * 0.98 ** np.arange(11, 51))
    assert call("LIFE_BEL", policies(MAN65), table, 0, "bel", "valuation_date=2025-12-31") == approx(alive.sum())


@pytest.mark.parametrize(
    ("improvements", "message"),
    [
        ("age,improvement\n60,2\n61,2", r"row 2, column B \(improvement\): 2 would be 200%"),
        ("age,male\n60,0.02\n61,0.02", "has no female improvements"),
        ("age,2020,2021\n60,0.02,0.02\n61,0.02,0.02", "begins in 2020, but base_year 2010 needs 2011"),
        ("age,improvement\n60,0.02\n62,0.02", "no unisex improvement for age 61"),
        ("age,qx\n60,0.01\n61,0.02", "has no improvements"),
    ],
)
def test_bad_improvements_are_refused(improvements, message):
    with pytest.raises(InputError, match=message):
        projected(TABLE, csv(improvements), 2010)


DAV, PER = (
    "Germany_Annuities_DAV_2004R.xlsx!",
    "Tablas_PER_2000_y_2020.xlsx!PERM_2020_Indiv_2Orden+PERF_2020_Indiv_2Orden",
)
FIRST_ORDER = "table_layout=use: Aggregattafel 1. Ordnung; improvements_layout=use: 1. Ordnung; improvement=trend"


def test_dav_2004_r_per2020_and_1994_gar_from_their_published_files():
    folder, gar = shared("data/more"), "USA_Annuities_1994GAR.csv"

    def woman_of_65(table, improvements, year, options):
        text = xlscr("call", "LIFE_PROJECT", f"{folder / table}", f"{folder / improvements}", year, options).out
        return call("LIFE_QX", csv(text), 65, "F", "valuation_date=2025-12-31")

    def cell(spec, column):
        name, sheet = spec.split("!")
        rows = openpyxl.load_workbook(folder / name, data_only=True, read_only=True)[sheet.split("+")[-1]].values
        return next(row[column] for row in rows if row[0] == 65)

    base, trend = f"{DAV}Basistafeln", f"{DAV}Trends"
    assert woman_of_65(base, trend, 1999, FIRST_ORDER) == approx(cell(base, 12) * np.exp(-27 * cell(trend, 10)))
    assert woman_of_65(PER, PER, 2012, "improvement=trend") == approx(cell(PER, 1) * np.exp(-14 * cell(PER, 2)))
    assert woman_of_65(gar, gar, 1994, "table_layout=use: 1994 GAR") == approx(0.008636 * 0.995**32)


def test_a_table_and_a_scale_of_the_society():
    pymort = pytest.importorskip("pymort")
    table, scale = (as_grid(call("LIFE_TABLE", number)) for number in (3534, 3610))
    rates = pymort.MortXML.from_id(3610).Tables[0].Values["vals"][70]
    expected = (
        pymort.MortXML.from_id(3534).Tables[0].Values["vals"][70]
        * (1 - rates.loc[2013:]).prod()
        * (1 - rates[2036]) ** 4
    )
    with collect_notes():
        assert projected(table, scale, 2012).loc[("male", 70), 2040] == approx(expected)
