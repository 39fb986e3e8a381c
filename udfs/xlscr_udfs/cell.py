"""A function as a cell runs it: within a limit on the work, and with an error value for every failure."""

from collections.abc import Callable, Sequence
from typing import Any

from xlscr.errors import NoSolutionError
from xlscr.inputs.grid import CellError
from xlscr.jobs import running
from xlscr.notes import collect_notes
from xlscr.valuation import cache
from xlscr.valuation.results import NO_SOLUTION, Output
from xlscr_udfs.rows import for_excel

BAD_INPUT = CellError("#VALUE!")

MOST_SECONDS = 5.0
_CURE = "That is too long for a cell. Use the button Run simulation or Write report, or lower the setting paths."


def cell_values(function: Callable[..., Output], given: Sequence[Any]) -> list[list[Any]]:
    """The rows that the formula shows. Work that would freeze the spreadsheet is refused; a button may do it.
    XLSCR_WHY explains an error by running the formula again."""
    try:
        with collect_notes(), running(most_seconds=MOST_SECONDS, cure=_CURE):
            return for_excel(function(*given))
    except Exception as error:
        return [[error_value(error)]]
    finally:
        cache.trim()


def error_value(error: Exception) -> CellError:
    return NO_SOLUTION if isinstance(error, NoSolutionError) else BAD_INPUT
