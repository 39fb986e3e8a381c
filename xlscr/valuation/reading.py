"""An input as it is given, in files or in cells, and as it is read. Equal cells are read once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from xlscr.inputs import files, kinds
from xlscr.inputs.cells.numbers import is_number
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.inputs.kinds import Kind
from xlscr.valuation.cache import recall
from xlscr.valuation.options import conventions
from xlscr.valuation.settings import Settings

_MOST_CELLS_COMPARED = 3_000_000

_T = TypeVar("_T")


@dataclass(frozen=True)
class FileSpec:
    """``FILE`` or ``FILE!PART``. Only the command line and Python make these: no cell can name a file."""

    spec: str


Given = Grid | list | FileSpec  # type: ignore[type-arg]
"""A list is one of grids."""


def as_given(word: str, kind: Kind[Any], source: str) -> FileSpec | Grid:
    """A word names a file or folder, unless it is a flat rate for a curve."""
    is_rate = kind.fields == kinds.CURVE.fields and is_number(word)
    return Grid.of([[word]], source, delimiter=" ") if is_rate else FileSpec(word)


def grids_of(given: Given, kind: Kind[Any], settings: Settings) -> list[Grid]:
    if isinstance(given, FileSpec):
        return files.load(given.spec, kind, conventions(settings, kind))
    return [given] if isinstance(given, Grid) else given


def read(given: Given, kind: Kind[_T], settings: Settings) -> _T:
    """The checked input. Equal cells give the very same object, under which later work is remembered."""
    grids, reading = grids_of(given, kind, settings), conventions(settings, kind)
    if kind is not kinds.PORTFOLIO:  # another date or segment should cost no new fit
        day = None if kind is kinds.HISTORY else reading.valuation_date
        reading = replace(reading, valuation_date=day, segment=None)
    if kind not in (kinds.ASSETS, kinds.OTHER_BUSINESS, kinds.CURVE, kinds.BASIC_CURVE):
        reading = replace(reading, currency=Conventions.currency)
    cells = sum(grid.cells.size for grid in grids)
    content: Sequence[Any] = grids if cells > _MOST_CELLS_COMPARED else [grid.digest for grid in grids]
    return recall((kind.name, *content, reading), lambda: kind.read(grids, reading))
