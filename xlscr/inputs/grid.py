"""A rectangle of cells that knows where it came from."""

import hashlib
import io
import marshal
import pickle
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from string import ascii_letters, digits
from typing import Any

import numpy as np

from xlscr.arrays import Objects
from xlscr.errors import InputError
from xlscr.inputs import limits


@dataclass(frozen=True)
class CellError:
    """A cell without a value: an error such as #N/A, or a formula that was never calculated."""

    text: str

    def __str__(self) -> str:
        return self.text


UNCALCULATED = CellError("a formula without a saved result")


class WrongKindError(InputError):
    """The grid does not look like the kind of input asked for at all."""


def column_letters(index: int) -> str:
    """A for 0, AA for 26."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_index(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(letters.upper()[::-1])) - 1


def corners(address: str) -> tuple[int, int, int, int]:
    """Top, left, bottom and right, from 0, of cells such as ``$B$2:C9``, ``B:C`` or ``2:9``."""
    first, _, last = address.replace("$", "").partition(":")
    (left, top), (right, bottom) = (
        (each.rstrip(digits), each.lstrip(ascii_letters)) for each in (first, last or first)
    )
    return int(top or 1) - 1, column_index(left or "A"), int(bottom or 2**20) - 1, column_index(right or "XFD")


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells hold text, numbers, dates or a ``CellError``; a blank is the empty text.

    ``top`` and ``left`` place the first cell on its sheet, from 0. ``title`` is the name of the sheet or
    file, which may tell a sex or a measure. ``delimiter`` is set for text files. ``pick`` is a column
    that the user asked for by name. ``is_file`` is false for a spreadsheet's cells, and for a workbook of ours.
    """

    cells: Objects
    source: str
    title: str = ""
    top: int = 0
    left: int = 0
    delimiter: str | None = None
    pick: str | None = None
    is_file: bool = False

    @classmethod
    def of(cls, rows: Sequence[Sequence[Any]], source: str, **placing: Any) -> "Grid":
        """From rows of any length, in which None is a blank."""
        width = max(map(len, rows), default=0)
        limits.check_spread(source, len(rows), width, sum(map(len, rows)))
        cells = np.full((len(rows), width), "", dtype=object)
        for index, row in enumerate(rows):
            cells[index, : len(row)] = row
        cells[np.equal(cells, np.array(None))] = ""
        return cls(cells, source, **placing).trimmed()

    def trimmed(self) -> "Grid":
        """Without the blank rows and columns at its far ends."""
        rows, columns = self.cells.shape
        while rows and (self.cells[rows - 1] == "").all():
            rows -= 1
        while columns and (self.cells[:rows, columns - 1] == "").all():
            columns -= 1
        return replace(self, cells=self.cells[:rows, :columns])

    def part(self, top: int, left: int, bottom: int, right: int) -> "Grid":
        """The rows and columns from the first up to, not including, the last."""
        cells = self.cells[top:bottom, left:right]
        return replace(self, cells=cells, top=self.top + top, left=self.left + left).trimmed()

    @cached_property
    def digest(self) -> bytes:
        """Equal for equal cells in the same place."""
        content = self.cells.ravel().tolist(), self.cells.shape, [getattr(self, each.name) for each in fields(self)[1:]]
        try:
            return hashlib.sha256(marshal.dumps(content, 2)).digest()  # later versions depend on shared objects
        except ValueError:  # dates and errors need the slower pickle
            stream = io.BytesIO()
            pickler = pickle.Pickler(stream)
            pickler.fast = True  # no memo, for the same reason
            pickler.dump(content)
            return hashlib.sha256(stream.getbuffer()).digest()

    @property
    def is_empty(self) -> bool:
        return not self.cells.size

    @property
    def is_bare_header(self) -> bool:
        return len(self.cells) == 1 and self.cells.shape[1] > 1 and all(isinstance(cell, str) for cell in self.cells[0])

    def column_label(self, column: int, name: str = "") -> str:
        return column_letters(self.left + column) + (f" ({name})" if name else "")

    def place(self, row: int, column: int, name: str = "") -> str:
        return f"{self.source}, row {self.top + row + 1}, column {self.column_label(column, name)}"
