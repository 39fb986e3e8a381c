"""Lists of assets in each layout, other business and foreign curves, as people save them."""

import datetime

import numpy as np
import openpyxl
import pytest

from insurers import case_assets, cells, held, listed, solvency
from support import csv, shared
from xlscr.basis.assets import AssetKind, Treatment
from xlscr.errors import InputError
from xlscr.inputs import files, kinds
from xlscr.inputs.cells.ratings import step_of
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.fingerprint import fingerprint
from xlscr.inputs.grid import Grid
from xlscr.inputs.rewriting import tidy
from xlscr.notes import collect_notes
from xlscr_workbooks import sample

YEAR_END = datetime.date(2025, 12, 31)


def reading(layout="", kind=kinds.ASSETS, **more):
    return Conventions(**{"valuation_date": YEAR_END} | more, layout=kind.layout(layout))


def read(*grids, layout="", **more):
    return kinds.ASSETS.read(grids, reading(layout, **more))


def said(*grids, **more):
    with collect_notes() as notes:
        read(*grids, **more)
    return "\n".join(notes)


def kinds_of(assets):
    return [AssetKind(each).name.lower() for each in assets.kind]


@pytest.mark.parametrize(
    ("written", "step"),
    [
        *[("AAA", 0), ("Aaa", 0), ("AA-", 1), ("Aa3", 1), ("AA (low)", 1), ("A1", 2), ("A+u", 2), ("Baa2", 3)],
        *[("BBB- *-", 3), ("Ba1", 4), ("B3", 5), ("CCC+", 6), ("Ca", 6), ("D", 6), (3.0, 3), ("2a", 2), ("0", 0)],
        *[("AA/Baa1", 3), ("AA; AA; BBB", 1), ("AAA/A2/BBB", 2), ("NR/A", 2), ("3 - Credit quality step 3", 3)],
        *[("2.0", 2), ("1 - Very strong", 1), ("AA-/Stable", 1), ("AAH", 1), ("BBBL", 3)],
        *[(each, None) for each in ("NR", "n/a", "-", 9.0, "9 - No rating available", "Not rated")],
    ],
)
def test_ratings(written, step):
    assert step_of([written]) == step or (step is None and np.isnan(step_of([written])))


@pytest.mark.parametrize("written", ["A-1", "P-1", "F1+", "A++", "7", "AAAA", "investment grade", 2.5, -1.0])
def test_what_is_no_long_term_rating_is_refused(written):
    with pytest.raises(InputError, match=r"row 2, column E \(rating\).*not a long-term rating"):
        read(listed(held("cash", rating=written)))


def test_of_three_agencies_the_second_best_counts_and_a_step_overrules_them():
    grid = csv("kind,market value,S&P,Moody's,Fitch,CQS\ncash,1,AA,A1,BBB,\ncash,1,AA,,BBB,\ncash,1,AA,,,4")
    assert read(grid).issuers.step.tolist() == [2, 3, 4]


@pytest.mark.parametrize(
    ("cic", "country", "kind"),
    [
        *[("LU11", "DE", "government_eea"), ("LU11", "MX", "government_other"), ("FR15", "France", "government_eea")],
        *[("LU12", "", "supranational"), ("LU11", "EU", "supranational"), ("DE26", "", "covered")],
        *[("XL28", "", "corporate"), ("US31", "BR", "equity_type1"), ("BR31", "US", "equity_type2")],
        *[("XL31", "DE", "equity_type2"), ("XV31", "DE", "equity_type1"), ("IE42", "", "fund"), ("XT72", "", "cash")],
        *[("XT74", "", "deposit"), ("XT75", "", "cedant_deposit"), ("XT84", "", "loan"), ("XT86", "", "policy_loan")],
        *[("XT91", "", "property"), ("XT93", "", "own_use_property"), ("XT95", "", "equipment"), ("XT09", "", "other")],
    ],
)
def test_cic_codes(cic, country, kind):
    assert kinds_of(read(listed({"cic": cic, "country": country, "market_value": 1, "duration": 2}))) == [kind]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        *(({"cic": code}, "xlscr does not cover") for code in ("XLD1", "DE52", "IE62")),
        ({"cic": "DE2"}, "not a CIC"),
        ({"cic": "DE11", "duration": 3}, "needs its issuer's country"),
        ({"kind": "government_eea", "country": "US", "duration": 3}, "contradicts the kind"),
        ({"kind": "equity"}, "not a known kind"),
        ({"kind": "corporate"}, "needs its duration"),
        ({"kind": "corporate", "coupon": 3.5, "maturity": 4}, "For 3.5%, write 0.035"),
        ({"kind": "corporate", "maturity": "2025-12-31"}, "not after the valuation date"),
        ({"kind": "corporate", "maturity": 2030}, "looks like an age or a year"),
        ({"kind": "corporate", "duration": 2, "treatment": "strategic"}, "does not apply"),
        ({"kind": "mortgage", "duration": 2}, "value of its property"),
        ({"kind": "corporate", "duration": "6.4%"}, "a duration is in years"),
        ({"kind": "corporate", "duration": 0.25, "coupon_type": "floating"}, "spread risk runs to its maturity"),
        ({"kind": "corporate", "duration": 3, "rating": 0}, "a lookup that found nothing"),
        ({"kind": "property", "market_value": -1}, "can be negative"),
        ({"kind": "property", "charge": 1}, "calculates the charge"),
        ({"kind": "derivative", "charge": 1}, "needs its sub-module"),
        ({"kind": "cash", "currency": "$"}, "not a currency"),
        ({"kind": "cash", "currency": ""}, "this is blank"),
    ],
)
def test_a_holding_that_cannot_be_valued_is_refused_with_its_place(row, message):
    with pytest.raises(InputError, match=f"assets.csv, row 2, column .*{message}"):
        read(listed({"market_value": 1} | row))


def test_a_list_as_a_german_excel_saves_it():
    theirs = csv(
        """
        Bestand zum 31.12.2025;;;;;;;
        ISIN;Asset class;Emittent;Marktwert (TEUR);Währung;Nennwert (TEUR);Kupon (%);Fälligkeit
        A;Corporate bond;One;1.020,5;EUR;1.000;3,5;31.12.2030
        B;Pfandbrief;Two;99;usd;100;0,125;30.06.2027
        """
    )
    found = read(theirs)
    assert [*found.value, *found.nominal, *found.coupon] == pytest.approx([1020500, 99000, 1e6, 1e5, 0.035, 0.00125])
    assert [*found.maturity, *found.currency] == [5, pytest.approx(1 + 181 / 365), "EUR", "USD"]


def test_fillers_make_no_group_and_a_missing_issuer_is_warned_of():
    rows = [held("equity_type1", issuer=issuer, group="N/A") for issuer in ("Ελλάς", "Россия", "-")]
    assert len(set(read(listed(*rows)).issuers.name)) == 3
    assert "row 4, column C (issuer): with no issuer" in said(listed(*rows))


LEI = "5299000EXAMPLE000042"


@pytest.mark.parametrize(
    ("first", "second", "names"),
    [
        ({"issuer": "Crédit Exemple S.A."}, {"issuer": "CREDIT EXEMPLE"}, 1),
        ({"issuer": "One", "lei": LEI}, {"issuer": "Uno", "lei": f"LEI/{LEI}"}, 1),
        ({"issuer": "One", "lei": LEI}, {"issuer": "Two", "group lei": LEI}, 1),
        ({"issuer": "One"}, {"issuer": "Two", "parent": "ONE AG"}, 1),
        *(({"issuer": "One", "lei": each}, {"issuer": "Two", "lei": each}, 2) for each in ("None", "0" * 20, "9")),
        ({"issuer": "Visa"}, {"issuer": "Vi"}, 2),
    ],
)
def test_one_issuer_is_one_concentration_however_it_is_written(first, second, names):
    rows = [held("equity_type1", **each) for each in (first, second)]
    excess = 2000 / names - 0.015 * 2000
    assert solvency("concentration", assets=rows) == pytest.approx(0.73 * excess * np.sqrt(names))


@pytest.mark.parametrize("at", [0, 2])
def test_a_subtotal_is_refused_and_a_company_called_total_is_not(at):
    rows = [held("equity_type1", 30), held("equity_type1", 70, issuer="Total SA"), held("cash", 5)]
    assert len(read(listed(*rows))) == 3
    rows.insert(at, held("equity_type1", 100, issuer="Summe Aktien"))
    rows[2 - at // 2]["issuer"] = "Two"
    with pytest.raises(InputError, match=rf"row {at + 2}, column B \(market_value\): this is the total"):
        read(listed(*rows))


@pytest.mark.parametrize(
    ("more", "doubt"),
    [
        ({"duration": 60, "maturity": 5}, "(duration): this is 0, or beyond the maturity"),
        ({"duration": 0}, "(duration): this is 0"),
        ({"duration": 1.5, "maturity": 12}, "suggests a floater"),
        ({"duration": 6, "spread_duration": 0.06}, "far below the duration"),
        ({"duration": 6, "step": 0, "rating": "BBB"}, "the rating is far from it"),
    ],
)
def test_columns_that_do_not_fit_each_other_are_warned_of(more, doubt):
    assert doubt in said(listed(held("corporate", **more)))
    assert not said(listed(held("corporate", duration=6, maturity=7, spread_duration=6.1, step=2, rating="A")))


TRIPARTITE = """
    1_Portfolio_identifying_data;4_Portfolio_currency_(B);5_Net_asset_valuation;6_Valuation_date;12_CIC_code;\
14_Identification_code;19_Nominal_amount;21_Quotation_currency_(A);22_Market_valuation_(A);24_Market_valuation_(B);\
32_Interest_rate_type;33_Coupon_rate;38_Coupon_payment_frequency;39_Maturity_date;46_Issuer_name;52_Issuer_country;\
55_Covered;59_Credit_quality_step;90_Modified_duration;92_Credit_sensitivity
    F1;EUR;1000;2025-12-31;US21;B1;600;USD;625;500;Fixed;4.5;2;2032-12-31;One;US;NC;2;;
    F1;EUR;1000;2025-12-31;DE21;B2;300;EUR;300;300;Floating;2.5;4;2029-12-31;Two;DE;C;0;0.24;3.8
    F1;EUR;1000;2025-12-31;DE28;B3;150;EUR;150;150;Fixed;6;1;9999-12-31;Three;DE;NC;9;4.1;
    F1;EUR;1000;2025-12-31;XT72;C1;;EUR;50;50;;;;;Four;DE;;2;0;
"""
PLAIN = [
    held("corporate", 500, currency="USD", nominal=480, coupon=0.045, frequency=2, maturity=7, rating="A"),
    held("covered", 300, issuer="Two", coupon_type="floating", frequency=4, maturity=4, spread_duration=3.8, step=0)
    | {"duration": 0.24},
    held("corporate", 150, issuer="Three", duration=4.1),
    held("cash", 50, issuer="Four", rating="A"),
]


def charges(assets):
    return solvency("by_holding", assets=assets).iloc[:, 6:].to_numpy()


def test_a_tripartite_template_is_charged_as_its_plain_list():
    assert charges(csv(TRIPARTITE)) == pytest.approx(charges(PLAIN))
    assert "all of this fund is taken to be yours" in said(csv(TRIPARTITE))
    assert "valued at 2025-12-31" in said(csv(TRIPARTITE), valuation_date=datetime.date(2026, 3, 31))
    assert "add up to 1,000, but its net asset value is 1,200" in said(csv(TRIPARTITE.replace(";1000;", ";1200;")))
    with pytest.raises(InputError, match="values are not in GBP"):
        read(csv(TRIPARTITE), currency="GBP")


def test_a_fund_is_looked_through_for_the_share_that_is_held():
    own = listed(held("fund", 100, id="f1"), held("fund", 7, id="F2"))
    quarter = [row | {name: row[name] / 10 for name in ("market_value", "nominal") if name in row} for row in PLAIN]
    found = solvency("by_holding", assets=[held("fund", 7), *quarter]).iloc[:, 6:].to_numpy()
    rows = tidy([own, csv(TRIPARTITE)], kinds.ASSETS, reading())
    assert charges(Grid.of(rows, "both")) == pytest.approx(found)
    assert cells(solvency("s0201", assets=Grid.of(rows, "both")))["R0180", "C0010"] == pytest.approx(107)
    assert "no holding has the id of fund F1" in said(listed(held("cash")), csv(TRIPARTITE))


def test_a_fund_in_a_fund_is_looked_through_too():
    nested = csv(TRIPARTITE + "F0;EUR;200;2025-12-31;LU42;F1;;EUR;200;200;;;;;Five;LU;;9;;")
    assert read(nested).value == pytest.approx([100, 60, 30, 10])
    assert read(listed(held("fund", 20, id="F0")), nested).value == pytest.approx([10, 6, 3, 1])
    circle = csv(TRIPARTITE + "F1;EUR;1000;2025-12-31;LU42;F1;;EUR;0;0;;;;;Five;LU;;9;;")
    assert kinds_of(read(listed(held("fund", 20, id="F1")), circle))[-1] == "fund"


def test_a_guarantee_gets_no_credit_and_a_funds_payables_are_not_refused():
    guaranteed = csv(TRIPARTITE.replace("55_Covered", "57_Guarantee").replace(";C;", ";Y;"))
    assert kinds_of(read(guaranteed))[1] == "corporate"
    assert "a guarantee gets no credit" in said(guaranteed)
    assert read(csv(TRIPARTITE + "F1;EUR;1000;2025-12-31;XT09;Fee;;EUR;-2;-2;;;;;;;;;;")).value.sum() == 998


def test_a_derivative_in_a_tripartite_template_takes_a_charge_from_a_further_column():
    swap = TRIPARTITE + "F1;EUR;1000;2025-12-31;XLD1;S1;;EUR;-2;-2;;;;;Five;DE;;2;;"
    with pytest.raises(InputError, match=r"row 6, column E \(cic\): S1 is a derivative"):
        read(csv(swap))
    charged = swap.replace("sensitivity", "sensitivity;charge;charged risk") + ";9;property"
    assert solvency("property", assets=csv(charged)) == 9


def test_the_published_samples():
    def sample_file(name, layout=""):
        return kinds.ASSETS.read(
            files.load(str(shared(f"data/filings/{name}")), kinds.ASSETS, reading()), reading(layout)
        )

    clean = sample_file("tpt_v7_clean.xlsx")
    assert kinds_of(clean) == ["supranational", "equity_type1", "cash"]
    assert [clean.value.sum(), clean.coupon[0]] == [1e7, 0.015]
    with pytest.raises(InputError, match="describes 3 funds"):
        sample_file("tpt_v7_three_funds.xlsx")
    assert len(sample_file("tpt_v7_three_funds.xlsx", "funds: whole")) == 9
    with pytest.raises(InputError, match=r"row 2, column L \(cic\): this is blank"):
        sample_file("tpt_v7_missing_fields.csv")


NEITHER = "2 - Neither unit-linked nor index-linked"
POSITIONS = [
    ["S.06.02.01.01 Information on positions held"],
    [
        "Asset ID Code",
        "Portfolio",
        "Asset held in unit linked contracts",
        "Total Solvency II amount",
        "Accrued interest",
    ],
    ["C0040", "C0060", "C0090", "C0170", "C0180"],
    ["ISIN/A", "1 - Life", NEITHER, 600.0, 5.0],
    ["ISIN/B", "1 - Life", NEITHER, 300.0, 0.0],
    ["ISIN/A", "1 - Life", "1 - Unit-linked or index-linked", 100.0, 1.0],
]
SECURITIES = [
    ["S.06.02.01.02 Information on assets"],
    [
        "Asset ID Code",
        "Issuer",
        "Group",
        "Country",
        "Currency",
        "CIC",
        "Infrastructure",
        "Participation",
        "Step",
        "Duration",
    ],
    ["C0040", "C0200", "C0240", "C0270", "C0280", "C0290", "C0300", "C0310", "C0340", "C0360"],
    ["ISIN/B", "Two", "", "DE", "EUR", "XL31", "14 - Qualifying: other", "2 - Is a participation", "", ""],
    [
        "ISIN/A",
        "One",
        "Big",
        "FRANCE",
        "USD",
        "FR21",
        "1 - Not an infrastructure",
        "1 - Not a participation",
        "3a",
        6.5,
    ],
]


def as_one_table():
    described = {row[0]: row[1:] for row in SECURITIES[1:]}
    labels, codes, *rows = ([*row, *described[row[0]]] for row in POSITIONS[1:])
    return [[f"{label} ({code})" for label, code in zip(labels, codes, strict=True)], *rows]


@pytest.mark.parametrize(
    "sheets", [[POSITIONS, SECURITIES], [SECURITIES, POSITIONS], [[*POSITIONS, [], *SECURITIES]], [as_one_table()]]
)
def test_s0602_in_two_sheets_in_one_or_joined(sheets, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["A cover sheet"])
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "s0602.xlsx")
    found = read(*files.load(str(tmp_path / "s0602.xlsx"), kinds.ASSETS, reading()))
    assert kinds_of(found) == ["corporate", "equity_type2", "corporate"]
    assert [*found.value, *found.issuers.name, *found.currency] == [
        600,
        300,
        100,
        "Big",
        "Two",
        "Big",
        "USD",
        "EUR",
        "USD",
    ]
    assert [*found.unit_linked, *found.participation] == [False, False, True, False, True, False]
    assert [found.issuers.step[0], found.duration[0], found.treatment[1]] == [
        3,
        6.5,
        Treatment.INFRASTRUCTURE_CORPORATE,
    ]


def test_a_fault_in_s0602_names_the_table_that_has_it():
    positions, securities = Grid.of(POSITIONS, "Positions"), Grid.of(SECURITIES[:-1], "Securities")
    with pytest.raises(InputError, match=r"Positions, row 4, column A \(id\): 'ISIN/A' is not among the securities"):
        read(positions, securities)
    with pytest.raises(InputError, match="needs one table of securities"):
        read(positions)
    with pytest.raises(InputError, match=r"Securities, row 5, column J \(duration\): a bond or a loan needs"):
        read(positions, Grid.of([*SECURITIES[:-1], SECURITIES[-1][:-1]], "Securities"))


def test_two_plain_lists_are_not_added_up():
    with pytest.raises(InputError, match="one list, not several"):
        read(case_assets(), case_assets())


@pytest.mark.parametrize(
    ("kind", "grids"),
    [
        (kinds.ASSETS, [case_assets()]),
        (kinds.ASSETS, [csv(TRIPARTITE)]),
        (kinds.ASSETS, [Grid.of(POSITIONS, "P"), Grid.of(SECURITIES, "S")]),
        *((kind, [sample.grid(kind.key)]) for kind in (kinds.ASSETS, kinds.OTHER_BUSINESS, kinds.FOREIGN_CURVES)),
    ],
)
def test_what_is_imported_reads_back_the_same(kind, grids):
    again = [Grid.of(tidy(grids, kind, reading()), "imported")]
    assert fingerprint(kind.read(again, reading())) == fingerprint(kind.read(grids, reading()))


@pytest.mark.parametrize("column", ["issuer", "currency", "rating", "market_value"])
def test_the_fingerprint_follows_each_column(column):
    row = held("cash", rating="A")
    other = row | {column: {"issuer": "Two", "currency": "USD", "rating": "B", "market_value": 5}[column]}
    assert fingerprint(read(listed(row))) != fingerprint(read(listed(other)))


def test_foreign_curves_come_from_eiopas_columns():
    grid = csv("maturity,Euro,Germany,United States,Japan\n1,0.02,0.02,0.04,0.005\n10,0.025,0.025,0.042,0.01")
    found = kinds.FOREIGN_CURVES.read([grid], Conventions()).curves
    assert {name: each.spots[-1] for name, each in found.items()} == {"EUR": 0.025, "USD": 0.042, "JPY": 0.01}


def test_eiopas_sheet_gives_the_home_currencys_curve_and_its_date_is_checked():
    grid = csv("maturity,Euro,United Kingdom\n,EUR_31_12_2025_SWP,GB_31_12_2024_SWP\n1,0.02,0.04\n10,0.025,0.042")
    for currency, rate in (("EUR", 0.02), ("GBP", 0.04)):
        with collect_notes() as notes:
            assert kinds.CURVE.read([grid], reading(kind=kinds.CURVE, currency=currency)).spots[0] == rate
        assert ("EIOPA's of 2024-12-31" in " ".join(notes)) == (currency == "GBP")


ROW = {"line": "with_profit", "best_estimate": 100, "run_off": 10, "longevity": 5}


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"line": "motor"}, "not a known line"),
        *(
            ({"run_off": each}, "run-off|does not go from")
            for each in ("soon", 0, "0:1, 10:0.5", "0:100, 10:0", "5:1, 3:0")
        ),
        ({"run_off": ""}, "the risk margin needs it"),
        ({"line": "unit_linked", "discretionary": 5}, "only the lines with_profit and health"),
        ({"line": "other_life", "longevity_net": 2}, "no discretionary benefits to cut"),
        ({"recoverables": 5, "reinsurer": "Re"}, "default risk needs this"),
        ({"longevty_net": 1}, "did you mean 'longevity_net'"),
    ],
)
def test_other_business_that_is_not_whole_is_refused(more, message):
    with pytest.raises(InputError, match=f"row [12], column .*({message})"):
        kinds.OTHER_BUSINESS.read([listed(ROW | more)], Conventions())


@pytest.mark.parametrize("heading", ["equity", "lapse", "interest", "morbidity"])
def test_a_loss_under_an_unknown_heading_is_not_dropped(heading):
    grid = listed(ROW | {heading: 1})
    with pytest.raises(InputError, match=rf"column E \({heading}\).*ignore: column E"):
        kinds.OTHER_BUSINESS.read([grid], Conventions())
    assert len(kinds.OTHER_BUSINESS.read([grid], reading("ignore: column E", kinds.OTHER_BUSINESS))) == 1


@pytest.mark.parametrize(
    ("more", "doubt"),
    [
        ({"longevity_net": 2}, "has no discretionary benefits to cut"),
        ({"longevity_net": 7, "discretionary": 9}, "exceeds the loss before benefits are cut"),
        ({"interest_up": 7, "interest_down": -5}, "rises with interest rates"),
        ({"longevity_net": -1, "discretionary": 9}, "a gain counts as 0"),
    ],
)
def test_doubts_about_other_business(more, doubt):
    with collect_notes() as notes:
        other = kinds.OTHER_BUSINESS.read([listed(ROW | more)], Conventions())
    assert doubt in " ".join(notes)
    assert other.losses["longevity"].min() >= 0
