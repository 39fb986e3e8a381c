"""The tables that Run simulation writes, and the ranges that hold them."""

from typing import Any

from xlscr_udfs.rows import as_rows, fitted_to
from xlscr_workbooks.content.dataset import Call, Dataset
from xlscr_workbooks.content.exhibits import Table

FINGERPRINT_NAME = "SimulatedFor"
FINGERPRINT = Call("XLSCR_FINGERPRINT")
# The tables whose length depends on the inputs, with room for the longest that is usual.
_ROWS = {"fan": 123, "distribution": 10, "sensitivities": 12, "cases": 31, "MORT_BACKTEST": 22, "LC_EX": 5}


def range_name(table: Table) -> str:
    return f"Simulated_{table.call.function}_{table.call.result or 'table'}"


def simulate(dataset: Dataset, tables: tuple[Table, ...]) -> dict[str, list[list[Any]]]:
    """The rows for each defined name. The fingerprint comes last, so that it vouches only for what was written."""
    found = {}
    for table in tables:
        output: Any = dataset.evaluate(table.call)
        room = _ROWS.get(table.call.result or table.call.function)
        found[range_name(table)] = as_rows(fitted_to(output, room) if room else output)
    return found | {FINGERPRINT_NAME: [[dataset.fingerprint]]}
