"""What a cell shows: no text that Excel would refuse, and many formulas in one call."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from support import MAN65, TABLE, call, policies
from xlscr.errors import InputError
from xlscr.inputs.grid import Grid
from xlscr_udfs.cell import BAD_INPUT, cell_values
from xlscr_udfs.examples import EXAMPLES
from xlscr_udfs.functions import FUNCTIONS
from xlscr_udfs.rows import pieces
from xlscr_workbooks.content.stored import FileSource
from xlscr_workbooks.hosts.self_test import headless
from xlscr_workbooks.templates import built_folder


def longest(rows):
    return max(len(str(cell).encode("utf-16-le")) // 2 for row in rows for cell in row)


@pytest.mark.parametrize("name", ["XLSCR_CHECK", "SOLV2_PARAMETERS", "XLSCR_AS_READ", "XLSCR_OPTIONS"])
def test_text_that_is_too_long_for_an_array_goes_on_below(name):
    assert longest(headless(EXAMPLES[name], FileSource.open(built_folder() / "capital.xlsm"))) <= 255


def test_bad_input_gives_no_cell_that_is_too_long_and_loses_no_word():
    long = "\N{GRINNING FACE}" * 400
    bad = policies(MAN65 | {"product": long, long: 1}, MAN65 | {"age": "x" * 40_000})
    whole = call("XLSCR_CHECK", bad, TABLE, 3)
    shown = cell_values(FUNCTIONS["XLSCR_CHECK"], [bad, TABLE, 3])
    assert longest(shown) <= 255 < longest(whole.to_numpy())
    assert "".join(row[2] for row in shown[1:]) == "".join(whole["message"])
    by_id = cell_values(FUNCTIONS["LIFE_BEL"], [policies(MAN65 | {"id": long}), TABLE, 0.03, "by_policy"])
    assert longest(by_id) <= 255 < len("".join(row[0] for row in by_id))


@given(st.text(max_size=40), st.integers(1, 60))
def test_the_pieces_of_a_text_fit_and_give_it_back(text, times):
    assert "".join(pieces(text * times)) == text * times
    assert longest([pieces(text * times)]) <= 255


def batch(*rows):
    return call("XLSCR_RESULTS", Grid.of(rows, "Formulas"), policies(MAN65), "", TABLE, 0.25)


def test_a_batch_gives_each_formula_its_cells_and_its_own_error():
    found = batch(
        ["=LIFE_BEL(Portfolio,Table,Curve)", "A1"],
        ["=CURVE_SPOT(3,1)", "B1"],
        ["=CURVE_DISCOUNT(Curve,{1;2})", "Elsewhere!A2:A4"],
        ["=SUM(1,2)", "B2"],
    )
    assert found[:, 0].tolist() == approx([call("LIFE_BEL", policies(MAN65), TABLE, 0.25), 0.8, 0.64, ""])
    assert found[:, 1].tolist() == [BAD_INPUT, BAD_INPUT, "", ""]


@pytest.mark.parametrize(("cells", "words"), [("A1:B2", "overwrite"), ("here", "such as A1"), ("C3:A1", "such as A1")])
def test_a_batch_refuses_cells_that_clash_or_are_none(cells, words):
    with pytest.raises(InputError, match=words):
        batch(["=CURVE_SPOT(Curve,1)", "B2"], ["=CURVE_SPOT(Curve,2)", cells])
