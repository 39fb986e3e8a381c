"""The input assumptions, and the new columns' bad input."""

import pytest
from pytest import approx

import by_month
from support import MAN65, TABLE, by_name, call, csv, made_up_history, policies
from xlscr.errors import InputError
from xlscr.inputs import kinds
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.fingerprint import fingerprint
from xlscr.inputs.grid import Grid
from xlscr.inputs.rewriting import tidy
from xlscr.notes import collect_notes
from xlscr_udfs.rows import as_rows

ROW = {"product": "term", "sex": "M", "age": 40, "amount": 1000, "term": 10, "premium": 9, "lapse_rate": "Lapses"}
CLEAN = "policy_year,lapses\n1,0.1\n2,0.08\n5,0.02\nage,rating\n0,1.5\n45,1.2"
DATE = "valuation_date=2025-12-31"


def bel(row, text=CLEAN, options=""):
    return call("LIFE_BEL", policies(row), TABLE, 0.02, "bel", options, None, text and csv(text, "a.csv"))


@pytest.mark.parametrize(
    "text",
    [
        "Policy year,LAPSES,,Age,rating\n1,10%,,0,150%\n2,8%,,45,120%\n5,2%,,,",
        "policy_year,lapses,Remarks\n1,0.1,study\n2,0.08,\n5,0.02,checked\nage,rating\n0,1.5\n45,1.2",
        "policy_year,lapses,age,rating\n1,0.1,0,1.5\n2,0.08,45,1.2\n3,0.08,,\n5+,0.02,,",
        "Basis 2025\n\nLapses by year\npolicy_year;lapses (%)\n1;10\n2;8\n5;2\n\nRatings\nage;rating\n0;1,5\n45;1,2",
    ],
)
def test_blocks_side_by_side_or_one_under_another(text):
    row = ROW | {"mortality_factor": "rating"}
    assert bel(row, text) == approx(bel(row)) != bel(ROW)
    grids = [csv(text), Grid.of(tidy([csv(text)], kinds.ASSUMPTIONS, Conventions()), "Sheet")]
    assert len({fingerprint(kinds.ASSUMPTIONS.read([each], Conventions())) for each in grids}) == 1


@pytest.mark.parametrize(
    "column",
    [
        "lapse_rate",
        "mortality_factor",
        "commission",
        "indexation",
        "amount_factor",
        "surrender_value",
        "surrender_share",
    ],
)
def test_a_level_series_is_its_number(column):
    row, options = ROW | {"product": "endowment", "lapse_rate": 0.05, "duration": 2.5}, "technical_rate=0.01"
    assert bel(row | {column: "x"}, "age,x\n0,0.15", options) == approx(bel(row | {column: 0.15}, None, options))


@pytest.mark.parametrize(
    ("changes", "text", "options", "message"),
    [
        (
            {"lapse_rate": "lapsse"},
            CLEAN,
            "",
            r"row 2, column G \(lapse_rate\): 'lapsse' is neither .* Did you mean 'lapses'",
        ),
        ({}, None, "", "nor a series of the assumptions. None were given"),
        (
            {},
            "policy_year,lapses\n1,0.1\n2,8",
            "",
            r"a.csv, row 3, column B \(lapses\): 8 would be 800%. For 8%, write 0.08",
        ),
        ({}, "policy_year,lapses,x\n1,0.1,1\n2,,1\n3,0.1,1", "", r"row 3, column B \(lapses\): the series has a gap"),
        ({}, "policy_year,lapses\n2,0.1", "", "begins at policy_year 2 .a.csv, row 2, column B"),
        ({}, "policy_year,lapses\n0,0.1", "", "The first policy year is 1"),
        ({}, "policy_year,lapses\n1,0.1\n3,0.1\n2,0.1", "", "row 4, column A .* rising order"),
        ({}, "year,lapses\n1,0.1", "", "head the column policy_year"),
        ({}, "year,lapses\n2020,0.1", "", "by calendar year. Set valuation_date"),
        ({}, "year,lapses\n2027,0.1", DATE, "begins at year 2027"),
        ({}, "age,lapses,lapses\n1,0.1,0.2", "", "there is a series lapses already"),
        ({}, "age,lapses,\n1,0.1,0.2", "", "row 2, column C: '0.2' belongs to no series"),
        ({}, "age,lapses (%)\n1,0.5", "", "may be in percent or a plain fraction"),
        ({}, "duration,lapses\n1,0.1", "", "no column headed policy_year, age or year"),
        ({}, CLEAN, "expense_inflation=lapses", "Give inflation by calendar year"),
        ({"lapse_rate": 0}, "year,cpi\n2027,0.1", f"{DATE}; expense_inflation=cpi", "inflation is needed from 2026"),
        ({"commission": 8}, CLEAN, "", r"column H \(commission\): 8 would be 800%"),
        ({"technical_rate": 2}, CLEAN, "", "For 2%, write 0.02"),
        ({"premium_frequency": 3}, CLEAN, "", "give 1, 2, 4 or 12"),
        ({"surrender_value": 0.1, "surrender_share": 1}, CLEAN, "", "has a surrender_share too"),
        (
            {"issue_date": "2026-01-05"},
            CLEAN,
            DATE,
            r"column H \(issue_date\): the contract begins after the valuation date",
        ),
        ({"issue_date": "2020-01-05"}, CLEAN, "", r"column H \(issue_date\): .* Set valuation_date"),
        ({"term": "", "maturity_date": "2025-06-30"}, CLEAN, DATE, r"\(maturity_date\): the term has run out"),
    ],
)
def test_bad_input_is_named_with_its_cell_and_cure(changes, text, options, message):
    with pytest.raises(InputError, match=message):
        bel(ROW | changes, text, options)


def test_rows_that_are_not_in_force_can_be_left_out_by_name():
    rows = policies(
        *(ROW | {"id": name, "duration": run, "lapse_rate": 0} for name, run in (("a", -0.5), ("b", 1), ("c", 10)))
    )
    with collect_notes() as notes:
        found = call("LIFE_BEL", rows, TABLE, 0.02, "by_policy", "portfolio_layout=rows: in force")
    assert found["id"].tolist() == ["b"]
    assert [each.partition(": rows ")[2] for each in notes] == [
        "not yet in force are left out: 1 (a).",
        "past their term are left out: 1 (c).",
    ]


def test_a_series_that_nothing_names_is_noted():
    with collect_notes() as notes:
        bel(ROW | {"duration": 0})
    assert notes == ["a.csv: nothing names these series, so they are not used: rating."]


SAVING = ROW | {"product": "endowment", "premium": "tariff", "duration": 2, "count": 500, "lapse_rate": 0.05}
PENSION = MAN65 | {"count": 500, "age": 80, "duration": 2, "term": 12}
BASIS = f"{DATE}; technical_rate=0.01; asset_return=0.03; asset_volatility=0.05; paths=2000; bonus_spread=0.001"
CHANGES = {
    "mortality_factor": "rating",
    "indexation": "rises",
    "amount_factor": "decreasing",
    "age_shift": 2,
    "duration": 2.75,
}
OF_SAVING = CHANGES | {
    "lapse_rate": "lapses",
    "commission": "commissions",
    "technical_rate": 0.02,
    "surrender_value": "values",
    "premium_frequency": 12,
}
METHODS = [
    *(("PG_CAPITAL", "bel", PENSION, column, value) for column, value in CHANGES.items()),
    *(
        (function, result, SAVING, column, value)
        for function, result in (
            ("DEMO_SCR", "components"),
            ("SST_TC", "by_year"),
            ("SST_LIFE", "sensitivities"),
            ("LC_COC", "by_year"),
        )
        for column, value in OF_SAVING.items()
    ),
]


def test_no_method_ignores_a_column_in_silence():
    for function, result, row, column, value in METHODS:
        mortality, found = made_up_history() if function == "LC_COC" else TABLE, []
        for each in (row, row | {column: value}):
            leading = policies(each), mortality, 0.02, result, BASIS
            with collect_notes() as notes:
                found.append(as_rows(by_name(function, *leading, assumptions=by_month.assumptions())))
        assert found[0] != found[1] or any(f"not use {column}" in each for each in notes), (function, column)
        if column == "duration" and function in ("PG_CAPITAL", "DEMO_SCR", "SST_TC"):
            assert any("rounded to whole years" in each for each in notes)


def heard(rows, text):
    with collect_notes() as notes:
        call("LIFE_BEL", policies(*rows), TABLE, 0.02, "bel", "", None, csv(text, "a.csv"))
    return " ".join(notes)


@pytest.mark.parametrize(
    ("rows", "text", "warning"),
    [
        ([{"duration": 0, "commission": 2}], CLEAN, "(commission): 2 is used as 200%. If 2% is meant, write 0.02"),
        ([{"duration": 0, "surrender_value": 2}], CLEAN, "(surrender_value): 2 is used as 200%"),
        ([{"commission": "c"}], "policy_year,lapses,c\n1,0,1.5\n2,0,1", "row 3, column C (c): 1 is used as 100%"),
        ([{"commission": "c"}], "policy_year,lapses,c\n1,0,1.5", "row 2, column C (c): 1.5 is used as 150%"),
        ([{"surrender_value": "s"}], "policy_year,lapses,s\n1,0,1\n2,0,2", "row 3, column C (s): 2 is used as 200%"),
        ([{"duration": 3}, {"lapse_rate": 0}], CLEAN, "row 3, column H (duration): this is blank, so the contract"),
        ([{}], CLEAN, "row 2, column duration: with no duration or issue_date"),
        ([{"start_date": "2020-01-01"}], CLEAN, "is not used, but looks like issue_date"),
    ],
)
def test_what_is_possible_but_unlikely_gets_a_warning(rows, text, warning):
    assert warning in heard([ROW | each for each in rows], text)


def test_a_high_first_commission_on_a_dated_book_gets_none():
    assert heard([ROW | {"commission": "c", "duration": 0}], "policy_year,lapses,c\n1,0,1.5\n2,0,0.02") == ""


def test_an_extra_mortality_and_a_span_of_years_are_asked_about():
    with pytest.raises(InputError, match=r"'\+50%' could be a factor of 0.5 or 1.5"):
        bel(ROW | {"mortality_factor": "+50%"})
    assert "read as 0.5. If it is a loading on top, give the factor 1.5" in heard(
        [ROW | {"mortality_factor": "rating"}], "age,lapses,rating\n0,0,+50%"
    )
    with pytest.raises(InputError, match="For '2-4', give 2 alone"):
        bel(ROW, "policy_year,lapses\n1,0.1\n2-4,0.05")


def test_a_segment_alone_takes_the_steps_of_the_whole_book():
    pension = MAN65 | {"age": 70.1, "start_age": 65, "timing": "advance", "segment": "Pensions"}
    book = policies(pension, ROW | {"lapse_rate": 0, "premium_frequency": 12, "segment": "Risk"})
    with collect_notes() as notes:
        alone = call("LIFE_BEL", book, TABLE, 0.03, "bel", "segment=Pensions")
    assert alone == approx(call("LIFE_BEL", book, TABLE, 0.03, "by_segment")["bel"][0])
    assert "row 3. Pensions are then paid on their own dates" in " ".join(notes)
