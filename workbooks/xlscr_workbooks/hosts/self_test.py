"""Drives a spreadsheet program through every function and button, against the values calculated without it."""

import math
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from xlscr.arrays import ROUNDING
from xlscr.inputs.grid import Grid
from xlscr.notes import collect_notes
from xlscr_udfs import formula_text
from xlscr_udfs.cell import BAD_INPUT, cell_values
from xlscr_udfs.examples import EXAMPLES
from xlscr_udfs.why import NO_ERROR
from xlscr_workbooks.content.names import CHECKS_NAME, MESSAGE_NAME, RANGES, RESULTS_NAME
from xlscr_workbooks.content.stored import FileSource, Source, dataset_in, single_value
from xlscr_workbooks.saving import as_csv
from xlscr_workbooks.templates import copy_template
from xlscr_workbooks.templates.catalogue import TEMPLATES
from xlscr_workbooks.templates.simulation import simulate

Rows = list[list[Any]]
Verdict = tuple[str, str]
"""What was tried, and what went wrong; empty if nothing did."""

_FAILING = "=CURVE_SPOT(3,10)"


class Driven(Source, Protocol):
    """A workbook that is open in a program under our control."""

    def enter(self, formula: str, rows: int, columns: int) -> Rows:
        """Type a formula into cell A1 of an empty sheet, and read that many cells."""

    def explain(self) -> str:
        """What =XLSCR_WHY(A1) shows on that sheet."""

    def press(self, macro: str, answers: str) -> None: ...

    def recalculate(self) -> None: ...


def certify(opened: Callable[[Path], AbstractContextManager[Driven]]) -> Iterator[Verdict]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = copy_template("capital", Path(folder, "capital.xlsm"))
        with opened(path) as book:
            stored = FileSource.open(path)
            book.recalculate()
            shown, expected = (
                grid.cells.tolist() if (grid := each.read(RESULTS_NAME)) else [[None]] for each in (book, stored)
            )
            yield "The template recalculates to its stored figures", difference(shown, expected)
            yield from _functions(book, stored)
            yield from _buttons(book, Path(folder))


def headless(formula: str, source: Source) -> Rows:
    """What a formula of one call should show."""

    def refer(name: str) -> Grid | None:
        grid = source.read(name)
        return grid and replace(grid, source=f"Sheet {grid.title}")

    def output() -> Any:
        return np.array(formula_text.run_whole(formula, refer), dtype=object)

    return [[NO_ERROR]] if formula.startswith("=XLSCR_WHY") else cell_values(output, ())


def difference(found: Rows, expected: Rows, tolerance: float = 1e-9) -> str:
    """The first, in words; empty if there is none. Cells that are missing count as blank.

    A figure such as a quantile less the best estimate carries the rounding of the larger figures in its row.
    """
    for row, pair in enumerate(zip_longest(found, expected, fillvalue=()), 1):
        rounding = ROUNDING * max((abs(cell) for cell in pair[1] if isinstance(cell, float)), default=0)
        cells: Any = zip_longest(*pair, fillvalue="")
        for column, (one, other) in enumerate(cells, 1):
            numbers = isinstance(one, float) and isinstance(other, float)
            if not (math.isclose(one, other, rel_tol=tolerance, abs_tol=rounding) if numbers else one == other):
                return f"row {row}, column {column} shows {one!r} instead of {other!r}."
    return ""


def _functions(book: Driven, source: Source) -> Iterator[Verdict]:
    for name, formula in EXAMPLES.items():
        expected = headless(formula, source)
        yield name, difference(book.enter(formula, len(expected), len(expected[0])), expected)
    yield "Bad input gives an error value", difference(book.enter(_FAILING, 1, 1), [[BAD_INPUT]])
    reason = book.explain()
    yield "XLSCR_WHY explains it", "" if "0.03" in reason else f"it shows {reason!r}."


def _buttons(book: Driven, folder: Path) -> Iterator[Verdict]:
    def pressed(macro: str, answers: str, message: str) -> str:
        book.press(macro, answers)
        shown = str(single_value(book, MESSAGE_NAME))
        return "" if shown.startswith(message) else f"it says {shown!r}."

    def cells(name: str) -> Rows:
        grid = book.read(name)
        return [] if grid is None else grid.cells.tolist()

    curve, report = folder / "curve.csv", folder / "report.xlsx"
    rates: Rows = [["maturity", "spot"], [1.0, 0.01], [30.0, 0.025]]
    curve.write_text(as_csv(rates), encoding="utf-8")
    yield (
        "Import data",
        pressed(f"XlscrImport{RANGES['curve']}", f"{curve}|yes", "Imported 2 rows")
        or difference(cells("Curve"), rates),
    )
    yield (
        "Check inputs",
        pressed("XlscrCheckInputs", "-", "Problems: 0") or difference([cells(CHECKS_NAME)[1][:1]], [["OK"]]),
    )
    with collect_notes():
        expected = simulate(dataset_in(book), TEMPLATES["capital"].simulated)
    differences = (difference(cells(name), rows) for name, rows in expected.items())
    yield "Run simulation", pressed("XlscrRunSimulation", "-", "The simulation") or next(filter(None, differences), "")
    yield (
        "Write report",
        pressed("XlscrWriteReport", str(report), "Wrote") or ("" if report.exists() else "there is no file."),
    )
    trace = folder / "trace.xlsx"
    yield (
        "Trace policy",
        pressed("XlscrTracePolicy", f"{cells(RANGES['portfolio'])[1][0]}|{trace}", "Wrote")
        or ("" if trace.exists() else "there is no file."),
    )
