"""The arguments of worksheet functions: how cells become what the core needs, and the help that goes with each."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self, runtime_checkable

import numpy as np

from xlscr.arrays import Floats
from xlscr.errors import InputError
from xlscr.inputs import kinds
from xlscr.inputs.cells.numbers import CellProblemError
from xlscr.inputs.column_values import Bounds, Reading, refuse_error
from xlscr.inputs.grid import Grid
from xlscr.inputs.kinds import Kind
from xlscr.valuation.options import conventions, read_settings
from xlscr.valuation.reading import Given, grids_of, read
from xlscr.valuation.results import Results
from xlscr.valuation.setting_types import Choice
from xlscr.valuation.settings import Settings


@runtime_checkable
class HostRange(Protocol):
    """Cells in a running spreadsheet."""

    def grid(self) -> Grid:
        """The values, as far as the sheet is used."""

    def formula(self) -> str:
        """The first cell's formula, with English function names and commas."""

    def refer(self, expression: str) -> "HostRange | Grid | None":
        """What an expression stands for, seen from this sheet; None if the host cannot tell."""


@dataclass(frozen=True)
class Argument:
    """One of a ``kind`` is an input of the valuation. Without ``convert`` it is handed over as it comes, so that its
    problems do not stop the function. A plain value comes as a grid of one cell."""

    name: str
    meaning: str
    convert: Callable[[Given, Settings], Any] | None = None
    optional: bool = False
    default: str | None = None
    kind: Kind[Any] | None = None
    choices: tuple[str, ...] = ()
    results: type[Results] | None = None
    keeps_range: bool = False

    @property
    def help(self) -> str:
        return self.meaning + (f" Default: {self.default}." if self.default else "")

    def or_else(self, default: str | None = None) -> Self:
        """The same, but optional."""
        return replace(self, optional=True, default=default)

    @property
    def unread(self) -> Self:
        return replace(self, optional=True, convert=None)


_LONGEST_HELP = 230  # Excel shows 255 characters, and the default is added
_ANY_CELLS = replace(kinds.of_one_grid("argument", lambda grid, _: grid), sheets=("Settings",))


def one_grid(given: Given, settings: Settings) -> Grid:
    return _ANY_CELLS.reader(grids_of(given, _ANY_CELLS, settings), conventions(settings))


def data(kind: Kind[Any], name: str = "", meaning: str = "") -> Argument:
    return Argument(
        name or kind.key, meaning or kind.help, lambda given, settings: read(given, kind, settings), kind=kind
    )


def single(name: str, meaning: str, parse: Callable[[Any], Any]) -> Argument:
    """One cell."""

    def convert(given: Given, settings: Settings) -> Any:
        grid = one_grid(given, settings)
        try:
            if grid.cells.size != 1:
                raise CellProblemError("one value is needed here, not a range. Check the order of the arguments.")
            refuse_error(grid.cells[0, 0])
            return parse(grid.cells[0, 0])
        except CellProblemError as problem:
            raise InputError(f"{grid.source}: {problem}") from None

    return Argument(name, meaning, convert)


def one_of(name: str, meaning: str, words: tuple[str, ...]) -> Argument:
    return replace(single(name, meaning, Choice(words).parse), choices=words)


def result_of(results: type[Results], name: str = "result", default: str = "") -> Argument:
    """The default is the first result, unless another is named."""
    names = tuple(results.offered)
    listed = textwrap.shorten(f"What to return: {', '.join(names)}.", _LONGEST_HELP, placeholder=" and more.")
    return replace(one_of(name, listed, names), results=results).or_else(default or names[0])


def numbers(name: str, meaning: str, bounds: Bounds) -> Argument:
    """One number, or rows and columns of them."""

    def convert(given: Given, settings: Settings) -> Floats:
        grid = one_grid(given, settings)
        reading, rows = Reading(grid, conventions(settings)), np.arange(len(grid.cells))
        columns = [reading.numbers(rows, column, "", bounds) for column in range(grid.cells.shape[1])]
        for column, values in enumerate(columns):
            reading.refuse(rows, np.isnan(values), column, "", f"this is blank. Give {bounds}.")
        reading.finish()
        return np.stack(columns, axis=1)

    return Argument(name, meaning, convert)


OPTIONS = Argument(
    "options",
    'Settings: a range of two columns, name and value, or text such as "years=1970-2019; max_age=110".',
    lambda given, settings: read_settings(one_grid(given, settings)),
    optional=True,
)
