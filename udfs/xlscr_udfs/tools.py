"""The worksheet functions that are about cells: checks, explanations, settings, and the library of tables."""

from dataclasses import replace
from typing import Any

import pandas as pd

from xlscr.arrays import Objects
from xlscr.basis.frames import improvement_frame, table_frame
from xlscr.errors import InputError
from xlscr.inputs import kinds
from xlscr.inputs.cells.words import plain
from xlscr.inputs.column_values import Bounds
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.files import soa_library
from xlscr.inputs.mortality.sections import SCALE
from xlscr.notes import collect_notes
from xlscr.valuation import checks
from xlscr.valuation.case import Case
from xlscr.valuation.options import read_settings
from xlscr.valuation.reading import Given, read
from xlscr.valuation.setting_types import Number
from xlscr.valuation.settings import DEFAULTS
from xlscr_udfs.arguments import OPTIONS, Argument, HostRange, data, one_grid, single
from xlscr_udfs.registry import Function


def _table(_: Case, table_id: int) -> pd.DataFrame:
    """A life table or a scale of improvements from the Society of Actuaries' library, usable as an argument. It needs
    the tables extra."""
    grid = soa_library.table_grid(table_id)
    if any(SCALE.search(plain(cell)) for cell in grid.cells[1]):
        return improvement_frame(kinds.IMPROVEMENTS.read([grid], Conventions()))
    return table_frame(kinds.TABLE.read([grid], Conventions()))


def _search(_: Case, words: str) -> pd.DataFrame:
    """The numbers and names of the Society of Actuaries' tables that match some words. It needs the tables extra."""
    return pd.DataFrame(soa_library.search(words), columns=["table_id", "name", "content"])


def _check(case: Case, options: Given | None = None) -> pd.DataFrame:
    """Every problem in the inputs, each with its cell and its cure; then the notes, and how each input
    was understood."""
    if options is None and not case.inputs:
        raise InputError("XLSCR_CHECK has nothing to check. Give a portfolio, a table, a curve or settings.")
    if "history" not in case.inputs and "table" in case.inputs and _has_deaths(case.inputs["table"]):
        case = case.with_inputs(history=case.inputs["table"], table=None)
    return checks.check(case, [one_grid(options, DEFAULTS)] if options else [])


def _has_deaths(mortality: Given) -> bool:
    try:
        with collect_notes():
            history = read(mortality, kinds.HISTORY, DEFAULTS)
    except InputError as error:
        return any(word in str(error).lower() for word in ("(deaths", "(exposure", "_1x1"))
    return history.exposure is not None and len(history.years) > 1


def _warnings(case: Case, options: Given | None = None) -> str:
    """How many problems, warnings and notes the inputs have, and the first. XLSCR_CHECK lists them all."""
    return checks.in_a_line(checks.check(case, [one_grid(options, DEFAULTS)] if options else []))


def _why(_: Case, cell: Any) -> str:
    """Why a cell shows an error, and how to cure it."""
    from xlscr_udfs.why import NO_ERROR, explain  # openpyxl is slow to import

    if not isinstance(cell, HostRange):
        return "XLSCR_WHY needs a reference to a cell in a spreadsheet, such as =XLSCR_WHY(B5)."
    return explain(cell) or NO_ERROR


def _options(case: Case, changes: Given | None = None) -> str:
    """A range of settings with a few of them changed, as text that can be used as any options argument."""
    settings = case.settings
    return (settings if changes is None else read_settings(one_grid(changes, settings), settings)).as_text()


def _fingerprint(case: Case) -> str:
    """A short code that changes whenever one of these inputs does. It tells whether stored results are stale."""
    return case.fingerprint


def _results(case: Case, formulas: Given, options: Given | None = None) -> Objects:
    """Many formulas in one call, which is quicker on large inputs. The templates use it for their sheet Formulas.

    A formula names the inputs Portfolio, History, Table, Curve, Settings and so on: they are this call's arguments.
    """
    from xlscr_udfs.batch import results

    given = {key: one_grid(each, DEFAULTS) for key, each in {**case.inputs, "settings": options}.items() if each}
    return results(one_grid(formulas, DEFAULTS), given)


_FIRST: tuple[kinds.Kind[Any], ...] = kinds.PORTFOLIO, kinds.HISTORY, kinds.TABLE, kinds.CURVE
_ORDER = dict.fromkeys(("experience", "pricing_table", *kinds.STORED))
_LATER = [data(kinds.STORED[key]).or_else() for key in _ORDER if kinds.STORED[key] not in _FIRST]
_EVERYTHING = *(data(kind).or_else() for kind in _FIRST), OPTIONS, *_LATER
_CHECKED = (
    data(kinds.PORTFOLIO),
    data(kinds.TABLE, "mortality", "A life table, or a history of deaths and exposures."),
    data(kinds.CURVE),
    OPTIONS,
    data(kinds.HISTORY, meaning="A history of any kind, to check as well as a table."),
    *_LATER,
)
_TABLE_ID = single(
    "table_id",
    "The table's number at the Society of Actuaries, such as 2704.",
    Number(Bounds(1, 1e6, whole=True)).parse,
)
_CELL = Argument("cell", "A cell that shows an error, or a range, whose first error is explained.", keeps_range=True)
_FORMULAS = Argument(
    "formulas", "Two columns: a formula as text, and the cells of the result that it fills, such as A1 or A5:C20."
)
_CHANGES = replace(
    OPTIONS.unread, name="changes", meaning='Settings that replace or add to those, such as "view=runoff".'
)

LIBRARY = (
    Function.of("LIFE_TABLE", _table, _TABLE_ID),
    Function.of(
        "LIFE_TABLE_SEARCH", _search, single("words", "Words that the table's name or description holds.", str)
    ),
)
TOOLS = (
    Function.of("XLSCR_CHECK", _check, *(each.unread for each in _CHECKED)),
    Function.of("XLSCR_WHY", _why, _CELL),
    Function.of("XLSCR_OPTIONS", _options, OPTIONS, _CHANGES),
    Function.of("XLSCR_FINGERPRINT", _fingerprint, *_EVERYTHING),
    Function.of("XLSCR_WARNINGS", _warnings, *(each.unread for each in _EVERYTHING)),
    Function.of("XLSCR_RESULTS", _results, _FORMULAS, *(each.unread for each in _EVERYTHING)),
)
