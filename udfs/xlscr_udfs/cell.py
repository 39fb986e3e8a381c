"""A function as a cell runs it: within a limit on the work, and with an error value for every failure."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from xlscr.errors import NoSolutionError
from xlscr.inputs.grid import CellError
from xlscr.jobs import running
from xlscr.notes import collect_notes
from xlscr_udfs import cache
from xlscr_udfs.results import NO_SOLUTION, Output, as_rows

BAD_INPUT = CellError("#VALUE!")

MOST_SECONDS = 5.0


@contextmanager
def as_a_cell() -> Iterator[None]:
    """Work that would freeze the spreadsheet is refused. A button and the command line may do it."""
    cure = "That is too long for a cell. Use the button Run simulation or Write report, or lower the setting paths."
    try:
        with collect_notes(), running(most_seconds=MOST_SECONDS, cure=cure):
            yield
    finally:
        cache.trim()


def cell_values(function: Callable[..., Output], given: Sequence[Any]) -> list[list[Any]]:
    """The rows that the formula shows. XLSCR_WHY explains an error by running the formula again."""
    try:
        with as_a_cell():
            return as_rows(function(*given))
    except NoSolutionError:
        return [[NO_SOLUTION]]
    except Exception:
        return [[BAD_INPUT]]
