"""Layouts of real insurers and publishers: each gives its right value, or asks."""

import numpy as np
import openpyxl
import pytest
from pytest import approx

import soa_tables
from support import ROOT, shared, xlscr
from xlscr.errors import InputError
from xlscr.inputs import files, kinds
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.files.text import text_grid
from xlscr.inputs.fingerprint import fingerprint
from xlscr.inputs.grid import Grid
from xlscr.inputs.rewriting import tidy
from xlscr.valuation.options import conventions, settings_from

TERM = "portfolio_layout=product: always term"
MADE_UP, FIGURES, MORE = "cases", "cases/figures", "data/more"
RIGHT = [
    (MADE_UP, "LIFE_EX open_group_q1.csv 65 M", "", 20.02),
    (MADE_UP, "LIFE_QX two_tables_one_chosen.csv 65 M", "table_layout=use: loaded", 0.009),
    (MADE_UP, "LIFE_QX sheets_M_F.xlsx!M 90 M", "table_year=2010", 0.10878),
    (MADE_UP, "LIFE_QX qx_by_birth_year.csv 65 M", "valuation_date=2024-12-31", 0.01),
    (MADE_UP, "LIFE_QX periods_as_years.csv 60 M", "table_layout=use: 2017-2019", 0.006085),
    (MADE_UP, "LIFE_BEL text_ditto.csv plain_table.csv 0.03 bel", "", 61_858.63),
    (MADE_UP, "LIFE_BEL text_semicolon.csv plain_table.csv 0.03 bel", "", 61_858.63),
    (MADE_UP, "CURVE_SPOT curve_mo_tenors.csv 0.5", "", 0.048),
    (MADE_UP, "CURVE_SPOT curve_dates_down.csv 10", "valuation_date=2024-12-31", 0.045),
    (MADE_UP, "LIFE_QX text_semicolon_table.csv 65 M", "", 0.01),
    (MADE_UP, "LIFE_QX hmd_dot_Mx_1x1.txt 65 F", "table_year=2019", 0.005982),
    (MADE_UP, "LIFE_QX istat.csv 65 M", "", 0.01),
    (MADE_UP, "LIFE_QX destatis_sex_once.csv 65 F", "", 0.006),
    (MADE_UP, "LIFE_QX per_x_plus_t.csv 65 M", "", 0.01),
    (MADE_UP, "LIFE_QX select_by_duration.csv 65 M", "", 0.01),
    (MADE_UP, "LIFE_QX three_pairs_same_heading.csv 65 M", "table_layout=use: 1. Ordnung", 0.0085),
    (MADE_UP, "LIFE_QX xtbml_two_tables.xml 65 M", "table_layout=use: table 2", 0.01),
    (MADE_UP, "LIFE_QX named_like_cells.csv!AM92 65 M", "", 0.01),
    (MADE_UP, "LIFE_QX column_named_by_table.csv 65 M", "", 0.027273),
    (MADE_UP, "LIFE_BEL pct_factor.xlsx q01.csv 0 bel", "", 2500),
    (FIGURES, "LIFE_BEL man65.csv pct_table.xlsx 0.02 bel", "", 14.774),
    (MADE_UP, "LIFE_BEL head_single.csv q00.csv 0 bel", "", 1000),
    (FIGURES, "LIFE_BEL head_entry_age.csv nl2019.csv 0.02 bel", "", 6865.99),
    (MADE_UP, "LIFE_BEL head_number.csv q00.csv 0 bel", "portfolio_layout=id: Number", 5000),
    (FIGURES, "LIFE_BEL sex_h_m.csv nl2019.csv 0.02 bel", "", 14_774.08 + 16_376.37),
    (MADE_UP, "LIFE_BEL man65_1000.csv by_birth_year.csv 0 bel", "valuation_date=2024-12-31", 900),
    (MADE_UP, "CURVE_DISCOUNT title_forward.csv 2", "", 0.94268),
    (FIGURES, "SOLV2_SCR life_id_filler.csv nl2019.csv 0.02 life", "portfolio_layout=life_id: 0 is blank", 1186.83),
    (MORE, "LIFE_QX Austria_JaehrlicheSterbetafeln_1947-2022.xlsx 90 M", "table_year=2019", 0.174239),
    (MORE, "LIFE_QX TGF05-TGH05.xls 65 M", "valuation_date=2024-12-31", 0.004382),
    (MORE, "LIFE_QX Italia_2014_Maschi.csv 65 M", "", 0.01158599),
    (MORE, "LIFE_QX BasicTerm_M_mort_table.xlsx 18 M", "", 0.00037214),
]
ASKED = [
    (MADE_UP, "LIFE_QX two_tables_one_chosen.csv 65 M", "several tables"),
    (MADE_UP, "LIFE_QX xtbml_sex_conflict.xml 65 M", "name says female and its description male"),
    (MADE_UP, "LIFE_EX trend_table.csv 65 M", "holds trends"),
    (MADE_UP, "LIFE_EX periods_as_years.csv 65 M", "several tables"),
    (MADE_UP, "LIFE_BEL model_points_entry_age.csv plain_table.csv 0.03", TERM),
    (MADE_UP, "LIFE_BEL head_number.csv q00.csv 0", "policy number, or the number of lives"),
    (MADE_UP, "SOLV2_SCR man65_1000.csv plain_table.csv title_va.csv risk_margin", "basic_curve"),
    (MADE_UP, "SOLV2_SCR life_id_filler.csv plain_table.csv 0.02 life", "another sex or age"),
    (MORE, "LIFE_QX TGF05-TGH05.xls 65 M", "needs the setting valuation_date"),
    (MORE, "LIFE_QX Germany_Annuities_DAV_2004R.xlsx!Selektionsfaktoren 3 M", "no death probabilities"),
    (MORE, "CURVE_SPOT daily-treasury-rates.csv 10", "rates: par, compounding: semiannual"),
]


def folder_of(place):
    """The made-up files have q = 0.01 x 1.1^(age - 65) for men, and 0.006 x the same for women."""
    return ROOT / "tests" / place if place == MADE_UP else shared(place)


@pytest.mark.parametrize(("place", "words", "options", "right"), RIGHT)
def test_the_right_value(monkeypatch, place, words, options, right):
    monkeypatch.chdir(folder_of(place))
    assert float(xlscr("call", *words.split(), options).out) == approx(right, rel=5e-5)


@pytest.mark.parametrize(("place", "words", "question"), ASKED)
def test_a_question(monkeypatch, place, words, question):
    monkeypatch.chdir(folder_of(place))
    run = xlscr("call", *words.split())
    assert (run.code, question in run.err) == (2, True)


def test_model_points_by_age_at_entry_and_with_two_columns_for_the_product(monkeypatch):
    monkeypatch.chdir(folder_of(MADE_UP))
    q = np.round(0.01 * 1.1 ** np.arange(5), 6)
    right = 100_000 * (np.cumprod([1, *(1 - q[:-1])]) * q / 1.03 ** np.arange(1, 6)).sum()
    for name, options in (("entry_age", TERM), ("product_and_type", "")):
        run = xlscr("call", "LIFE_BEL", f"model_points_{name}.csv", "plain_table.csv", 0.03, "bel", options)
        assert float(run.out) == approx(right)


def answered(name, kind, text=""):
    """The input under each setting that xlscr offers, and that Import data then keeps as it is."""
    reading = conventions(
        settings_from(f"valuation_date=2024-12-31; {text}" if kind is kinds.TABLE else text or "seed=1"), kind
    )
    try:
        grids = files.load(str(shared(MORE) / name), kind, reading)
        read = kind.read(grids, reading)
    except InputError as error:
        return [
            each
            for layout in getattr(error, "layouts", ())
            for each in answered(name, kind, f"{kind.setting}={layout}")
        ]
    imported = kind.read(
        [Grid.of(tidy(grids, kind, reading), "Sheet")], Conventions(valuation_date=reading.valuation_date)
    )
    assert fingerprint(imported) == fingerprint(read)
    return [read]


@pytest.mark.parametrize(
    ("name", "tables", "men_at_65"),
    [
        ("USA_Annuities_1994GAR.csv", 2, 0.014535),
        ("Germany_Annuities_DAV2004R.csv", 6, 0.009873),
        ("USA_PensionPlans_RP2014.csv", 8, 0.011013),
        ("TGF05-TGH05.xls", 1, 0.004382),
    ],
)
def test_every_table_that_is_offered_can_be_read(name, tables, men_at_65):
    found = [table.q[0, 0, 65] for table in answered(name, kinds.TABLE)]
    assert len(found) == tables
    assert men_at_65 in np.round(found, 6)


def test_the_spanish_tables_pair_their_sheets_by_sex():
    book = openpyxl.load_workbook(shared(MORE) / "Tablas_PER_2000_y_2020.xlsx", data_only=True)
    found = answered("Tablas_PER_2000_y_2020.xlsx", kinds.TABLE)
    assert len(found) == 6
    assert found[0].q[:, 0, 65] == approx([book[name]["B68"].value for name in ("PERM2000C", "PERF2000C")])


def test_the_bank_of_englands_curve_is_compounded_continuously():
    rows = list(
        openpyxl.load_workbook(shared(MORE) / "GLC_Nominal_daily_data.xlsx", data_only=True)["4. spot curve"].values
    )
    curve = answered("GLC_Nominal_daily_data.xlsx", kinds.CURVE)[1]
    assert curve.discount(np.array([10.0])) == approx(np.exp(-rows[10][rows[3].index(10)] / 10))


def test_of_the_societys_tables_only_mortality_is_read_and_the_rest_is_asked_about():
    """Every twelfth table. benchmarks/soa_tables.py counts them all."""
    pytest.importorskip("pymort")
    assert set(soa_tables.counts(step=12)) == {("mortality", "read"), ("mortality", "asked"), ("other", "asked")}


@pytest.mark.parametrize("last", ['"x\ny",4', "3,4"])
def test_no_cell_is_lost_between_the_rows_that_are_read_together(monkeypatch, last):
    monkeypatch.setattr("xlscr.inputs.files.text._ROWS_AT_ONCE", 1)
    cells = text_grid(f"a,b,c\n1\n1,2,{last}\n", "book.csv").cells.tolist()
    assert cells == [["a", "b", "c", ""], ["1", "", "", ""], ["1", "2", last[:-2].strip('"'), "4"]]
