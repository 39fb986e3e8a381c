"""The tables that Run simulation writes, and the ranges that hold them."""

from typing import Any

from xlscr.errors import NotApplicableError
from xlscr.valuation.methods.like_for_like import HEADER
from xlscr.valuation.results import frame
from xlscr_udfs.rows import as_rows, fitted_to
from xlscr_workbooks.content.dataset import Call, Dataset
from xlscr_workbooks.content.exhibits import LIKE_FOR_LIKE, Table
from xlscr_workbooks.content.wording import in_words

FINGERPRINT_NAME = "SimulatedFor"
FINGERPRINT = Call("XLSCR_FINGERPRINT")
# The tables whose length depends on the inputs, with room for the longest that is usual.
_ROWS = {"fan": 123, "distribution": 10, "sensitivities": 12, "cases": 31, "MORT_BACKTEST": 22, "LC_EX": 5}
_ROWS["LONGEVITY_COMPARE"] = 6


def range_name(table: Table) -> str:
    return f"Simulated_{table.call.function}_{table.call.result or 'table'}"


def rows_of(dataset: Dataset, table: Table) -> list[list[Any]]:
    """As many rows as its range has."""
    try:
        output: Any = dataset.evaluate(table.call)
    except NotApplicableError as error:
        if table != LIKE_FOR_LIKE:
            raise
        output = frame(HEADER, [["None", None, None, None, str(error)]])  # a book without pensions has the other tables
    room = _ROWS.get(table.call.result or table.call.function)
    return as_rows(fitted_to(output, room) if room else output)


def simulate(dataset: Dataset, tables: tuple[Table, ...]) -> dict[str, list[list[Any]]]:
    """The rows for each defined name. The fingerprint comes last, so that it vouches only for what was written."""
    found = {range_name(table): in_words(rows_of(dataset, table)) for table in tables}
    return found | {FINGERPRINT_NAME: [[dataset.fingerprint]]}
