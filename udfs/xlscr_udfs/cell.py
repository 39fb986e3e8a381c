"""A function as a cell runs it: within a limit on the work, and with an error value for every failure."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from xlscr.errors import InputError, NoSolutionError
from xlscr.inputs.grid import CellError
from xlscr.notes import collect_notes
from xlscr_udfs import cache
from xlscr_udfs.results import NO_SOLUTION, Output, as_rows

BAD_INPUT = CellError("#VALUE!")

_in_cell: ContextVar[bool] = ContextVar("in_cell", default=False)


def refuse_in_cell(too_much: bool, work: str) -> None:
    """Stop work that would freeze the spreadsheet. A button and the command line may do it."""
    if too_much and _in_cell.get():
        raise InputError(
            f"{work} would freeze the spreadsheet for too long. Use the button Write report or Run simulation, "
            "or xlscr call on the command line."
        )


@contextmanager
def _as_a_cell() -> Iterator[None]:
    token = _in_cell.set(True)
    try:
        with collect_notes():
            yield
    finally:
        _in_cell.reset(token)
        cache.trim()


def cell_values(function: Callable[..., Output], given: Sequence[Any]) -> list[list[Any]]:
    """The rows that the formula shows. XLSCR_WHY explains an error by running the formula again."""
    try:
        with _as_a_cell():
            return as_rows(function(*given))
    except NoSolutionError:
        return [[NO_SOLUTION]]
    except Exception:
        return [[BAD_INPUT]]
