"""Layouts that people keep, ambiguities, limits, and input of any kind at all."""

import io
import zipfile
from contextlib import suppress
from datetime import date

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from support import MAN65, TABLE, Q, call, csv, made_up_history, policies, xlscr
from xlscr.errors import InputError
from xlscr.inputs import files, kinds, limits
from xlscr.inputs.cells.numbers import plain_numbers, to_number
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import CellError, Grid
from xlscr.inputs.rewriting import tidy

AGES = range(60, 100)
M, F = (Q[sex].tolist() for sex in "MF")
KINDS = (kinds.PORTFOLIO, kinds.TABLE, kinds.HISTORY, kinds.CURVE, kinds.EXPERIENCE)


def grid(*rows):
    return Grid.of(rows, "Sheet Data", title="Data")


def survivors(q):
    return (1e5 * np.cumprod([1, *(1 - np.array(q))])).tolist()


TABLES = {
    "long": [grid(["Sex", "Age", "qx"], *([sex, age, q[age]] for sex, q in (("M", M), ("F", F)) for age in AGES))],
    "survivors": [grid(["x", "lx male", "lx female"], *([age, survivors(M)[age], survivors(F)[age]] for age in AGES))],
    "central rates": [
        grid(["age", "mx male", "mx female"], *([age, *(-np.log1p(-q[age]) for q in (M, F))] for age in AGES))
    ],
    "per mille": [
        grid(["age", "male (per mille)", "female (‰)"], *([age, 1000 * M[age], 1000 * F[age]] for age in AGES))
    ],
    "blocks": [
        grid(["Men"], ["age", "q"], *([a, M[a]] for a in AGES), [], ["Women"], ["age", "q"], *([a, F[a]] for a in AGES))
    ],
    "side by side": [
        grid(["Männer", "", "", "Frauen"], ["Alter", "qx", "", "Alter", "qx"], *([a, M[a], "", a, F[a]] for a in AGES))
    ],
    "descending": [grid(["age", "female", "male"], *([age, F[age], M[age]] for age in reversed(AGES)))],
    "a file each": [
        Grid.of([["age", "q"], *([age, q[age]] for age in AGES)], name, title=name)
        for name, q in (("men", M), ("women", F))
    ],
}


@pytest.mark.parametrize("layout", TABLES)
def test_a_table_in_any_layout(layout):
    assert [call("LIFE_QX", TABLES[layout], 70, sex) for sex in "MF"] == approx([M[70], F[70]])


def test_a_wide_history_equals_the_long_one():
    _, *rows = made_up_history(ages=range(60, 70)).cells.tolist()
    rates, years = {(year, age): m for year, age, sex, m in rows if sex == "M"}, range(1980, 2020)
    long = grid(["year", "age", "m"], *([*key, m] for key, m in rates.items()))
    by_age = grid(["age", *years], *([age, *(rates[year, age] for year in years)] for age in range(60, 70)))
    by_year = grid(["year", *range(60, 70)], *([year, *(rates[year, age] for age in range(60, 70))] for year in years))
    expected = kinds.HISTORY.read([long], Conventions()).rates
    for wide in (by_age, by_year):
        assert kinds.HISTORY.read([wide], Conventions(history_measure="m")).rates == approx(expected)
    with pytest.raises(InputError, match="history_measure"):
        kinds.HISTORY.read([by_age], Conventions())


@pytest.mark.parametrize(
    "text",
    [
        "maturity,spot\n1,0.01\n10,0.02",
        "Term;Rate (%)\n1;1,0\n10;2,0",
        "maturity,rate\n1Y,1%\n10Y,2%",
        f"year,discount factor\n1,{1 / 1.01}\n10,{1.02**-10}",
    ],
)
def test_a_curve_in_any_unit_with_a_gap(text):
    forward = (1.02**10 / 1.01) ** (1 / 9)
    assert call("CURVE_DISCOUNT", csv(text), 4) == approx(1 / 1.01 / forward**3)


HEAD = "id;product;sex;age;birth_date;amount\n"


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("a;annuity;M;65;;1,500", r"row 2, column F \(amount\).*decimal_mark"),
        ("a;annuity;M;;03/04/1960;1500", r"row 2, column E \(birth_date\).*date_order"),
        ("a;annuity;M;65;;100\nTotal;;;;;100", "row 3.*totals row.*Delete it"),
        ("a;annuity;M;65;;100\na;annuity;F;60;;100", "row 3.*also in row 2"),
    ],
)
def test_an_ambiguous_portfolio_is_named_with_its_cure(rows, words):
    with pytest.raises(InputError, match=words):
        call("LIFE_BEL", csv(HEAD + rows), TABLE, 0.03, "bel", "valuation_date=2025-04-03")


def test_the_cure_works():
    def bel(rows, options):
        return call("LIFE_BEL", csv(HEAD + rows), TABLE, 0.03, "bel", f"valuation_date=2025-04-03; {options}")

    one = call("LIFE_BEL", policies(MAN65), TABLE, 0.03)
    assert bel("a;annuity;M;65;;1,500", "decimal_mark=comma") == approx(1.5 * one)
    assert bel("a;annuity;M;65;;1,500", "decimal_mark=point") == approx(1500 * one)
    assert bel("a;annuity;M;;03/04/1960;1", "date_order=dmy") == approx(one)


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        (kinds.TABLE, "age,q\n60,0.01\n61,0.02\n61,0.03", "row 4.*61"),
        (kinds.TABLE, "age,q\n60,0.01\n62,0.02\n63,0.03", "61"),
        (kinds.HISTORY, "year,age,m\n2000,60-64,0.01\n2000,65-69,0.02\n2001,60-64,0.01", "age band"),
        (kinds.CURVE, "maturity,spot\n1,0.01\n1,0.02", "row 3"),
    ],
)
def test_repeats_gaps_and_bands_are_refused(kind, text, words):
    with pytest.raises(InputError, match=words):
        kind.read([csv(text)], Conventions())


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


ROWS = [["product", "sex", "age", "amount", "count"], ["annuity", "M", 65, 1, 2]]


@pytest.mark.parametrize(("cell", "words"), [("#REF!", "shows #REF!"), ("=1+1", "formula without a saved result")])
def test_an_error_or_an_uncalculated_formula_is_no_blank(tmp_path, cell, words):
    found = xlscr("check", "--portfolio", workbook(tmp_path / "p.xlsx", Data=[ROWS[0], [*ROWS[1][:4], cell]]))
    assert found.code == 2
    assert "row 2, column E (count)" in found.out
    assert words in found.out


def test_which_sheet_is_asked(tmp_path):
    path = workbook(tmp_path / "p.xlsx", Old=ROWS, New=ROWS)
    assert "p.xlsx!Old" in xlscr("check", "--portfolio", path).out
    assert xlscr("check", "--portfolio", f"{path}!New").code == 0


def test_a_sheet_with_one_remark_is_no_flat_curve(tmp_path):
    path = workbook(tmp_path / "c.xlsx", Base=[["maturity", "spot"], [1, 0.01], [2, 0.02]], Notes=[["Source: a bank"]])
    assert "read from sheet Base" in xlscr("check", "--curve", path).out


@pytest.mark.parametrize(("first", "is_doubted"), [(0, False), (0.03, True)])
def test_years_that_may_be_counted_from_0_get_a_warning(first, is_doubted):
    found = call("XLSCR_CHECK", None, None, csv(f"maturity,spot\n0,{first}\n1,0.027\n2,0.024"))
    assert ("add 1 to every maturity" in " ".join(found["message"])) == is_doubted


def test_a_dependant_is_a_partner():
    def bel(header):
        return call("LIFE_BEL", csv(f"product,sex,age,amount,{header}\nannuity,M,65,1,7,F,62,0.5"), TABLE, 0.02)

    assert bel("pols_if_init,dependant_sex,dependant_age,dependant_share") == bel(
        "count,partner_sex,partner_age,partner_share"
    )


def test_check_lists_every_problem_and_how_the_rest_was_understood():
    portfolio = csv("product,sex,age,amount\nanuity,M,65,1\nannuity,X,,1\nannuity,F,60,-1")
    found = call("XLSCR_CHECK", portfolio, TABLE, csv("maturity,rate (%)\n1,2\n5,3"), "max_agee=100")
    problems = found[found["status"] == "Problem"]["message"].tolist()
    places = ["max_agee", "row 2, column A", "row 3, column B", "row 3, column C", "row 4, column D"]
    assert [place in problem for place, problem in zip(places, problems, strict=True)] == [True] * 5
    assert "2.000%" in " ".join(found[found["input"] == "curve"]["message"])


def test_a_stray_cell_far_away_is_refused_before_it_is_unpacked(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "product", 1
    book.save(tmp_path / "p.xlsx")
    assert "the limit is" in xlscr("check", "--portfolio", tmp_path / "p.xlsx").out


@pytest.mark.parametrize(("limit", "suffix"), [("UNPACKED_BYTES", "xlsx"), ("FILE_BYTES", "csv"), ("ROWS", "csv")])
def test_each_limit_is_named(tmp_path, monkeypatch, limit, suffix):
    workbook(tmp_path / "p.xlsx", Data=ROWS)
    (tmp_path / "p.csv").write_text("product,sex,age,amount\n" + "annuity,M,65,1\n" * 50)
    monkeypatch.setattr(limits, limit, 20)
    assert "limit" in xlscr("check", "--portfolio", tmp_path / f"p.{suffix}").out


@pytest.mark.parametrize("options", ["paths=1e12", "max_age=5000", "years=1-9999999", "refits=1e9"])
def test_settings_have_limits(options):
    with pytest.raises(InputError, match=options.split("=")[0]):
        call("XLSCR_OPTIONS", options)


def test_xml_entities_are_not_expanded(tmp_path):
    entity = '<!DOCTYPE x [<!ENTITY a "0.5">]>'
    table = '<XTbML><Table><Values><Axis><Y t="1">&a;</Y></Axis></Values></Table></XTbML>'
    (tmp_path / "t.xml").write_text(f'<?xml version="1.0"?>{entity}{table}')
    found = xlscr("call", "LIFE_QX", tmp_path / "t.xml", 1)
    assert (found.code, found.out) == (2, "")


WORDS = (
    "product sex age amount term duration birth_date id premium count annuity endowment tariff M F male female year q "
    "lx mx deaths exposure maturity spot rate actual expected Total 110+ 60-64 1,500 3% . - 03/04/1960 1e999 nan ‰"
)
CELLS = st.one_of(
    st.sampled_from(["", *WORDS.split(), CellError("#N/A"), date(1960, 3, 4), True]),
    st.sampled_from([0, 1, 2, 0.01, 0.02, 60, 61, 62, 2000, 2001]),
    st.floats(allow_nan=False, allow_infinity=False),
    st.text(max_size=4),
)
SOUND = [
    ROWS,
    [["age", "male", "female"], *([age, M[age], F[age]] for age in range(60, 64))],
    [
        ["year", "age", "sex", "deaths", "exposure"],
        *([year, age, "M", 5, 100] for year in (2000, 2001) for age in (60, 61)),
    ],
    [["maturity", "spot"], [1, 0.01], [2, 0.02], [5, 0.02]],
]


def read_as_every_kind(load):
    """Any other exception fails the test. Returns how many readers accepted the input."""
    accepted = 0
    for kind in KINDS:
        with suppress(InputError):
            tidy(load(kind), kind, Conventions(valuation_date=date(2020, 12, 31)))
            accepted += 1
    return accepted


@settings(max_examples=200)
@given(st.lists(st.lists(CELLS, max_size=5), max_size=6))
def test_any_grid_ends_in_a_result_or_in_our_own_error(rows):
    assert read_as_every_kind(lambda _: [grid(*rows)]) < len(KINDS)


def test_a_sound_input_ends_in_a_result():
    assert all(read_as_every_kind(lambda _, rows=rows: [grid(*rows)]) for rows in SOUND)


@settings(max_examples=300)
@given(st.sampled_from(SOUND), st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4), CELLS), min_size=1, max_size=3))
def test_so_does_a_sound_input_with_some_cells_changed(rows, changes):
    rows = [list(row) for row in rows]
    for row, column, cell in changes:
        rows[row % len(rows)][column % len(rows[0])] = cell
    read_as_every_kind(lambda _: [grid(*rows)])


def damaged(content, random):
    content = bytearray(content)
    for at in random.integers(len(content), size=random.integers(1, 4)):
        content[at : at + random.integers(3)] = random.bytes(random.integers(3))
    return bytes(content[: random.integers(len(content))] if random.random() < 0.1 else content)


def test_so_does_a_damaged_file(tmp_path):
    random, path = np.random.default_rng(7), tmp_path / "input"
    package = workbook(tmp_path / "p.xlsx", Data=ROWS).read_bytes()
    parts = {
        name: zipfile.ZipFile(io.BytesIO(package)).read(name)
        for name in zipfile.ZipFile(io.BytesIO(package)).namelist()
    }

    def repacked():
        stream, victim = io.BytesIO(), random.choice(["xl/workbook.xml", "xl/worksheets/sheet1.xml", "xl/styles.xml"])
        with zipfile.ZipFile(stream, "w") as changed:
            for name, content in parts.items():
                changed.writestr(name, damaged(content, random) if name == victim else content)
        return stream.getvalue()

    texts = [
        "\n".join(",".join(map(str, row)) for row in rows).encode(code)
        for rows in SOUND
        for code in ("utf-8", "utf-16")
    ]
    accepted = []
    for _ in range(25):
        for content in (
            *(damaged(each, random) for each in (*texts, package)),
            repacked(),
            repacked(),
            random.bytes(60),
        ):
            path.write_bytes(content)
            accepted.append(read_as_every_kind(lambda kind: files.load(str(path), kind, Conventions())))
    assert 0 < np.count_nonzero(accepted) < len(accepted)


@settings(max_examples=300)
@given(CELLS | st.floats() | st.from_regex(r"-?\d{1,4}[.,]?\d{0,5}\n?", fullmatch=True))
def test_a_number_that_is_read_in_bulk_has_that_value_under_either_decimal_mark(cell):
    (value,) = plain_numbers([cell])
    assert np.isnan(value) or value == to_number(cell, lambda: "point") == to_number(cell, lambda: "comma")
