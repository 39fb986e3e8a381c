"""A result's table as cells: headed in words, with a format for each figure."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from xlscr_workbooks.content.exhibits import Chart
from xlscr_workbooks.content.wording import in_words
from xlscr_workbooks.sheets import formats
from xlscr_workbooks.sheets.page import HEADER, Cell, Style, restyled

BLANK = "\N{NO-BREAK SPACE}"
"""What a live cell shows for nothing: until macros are enabled, LibreOffice shows no stored value that is empty."""
USUAL_COLUMNS = 7
_MOST_PRINTED_ROWS = 31
_PLAIN = Style()
_TOTALS = ("total", "all", "SCR", "SCR, partial", "Last valuation", "This valuation", "Total movement")


@dataclass(frozen=True)
class Block:
    """A table's header and rows, or the ``reason`` that it has none.

    A ``name`` makes it a range for a button to fill. With ``places``, each cell shows the one at that address, and the
    rows are the stored values.
    """

    title: str
    help: str
    rows: Sequence[Sequence[Any]] = ()
    charts: Sequence[Chart] = ()
    reason: str = ""
    places: Sequence[Sequence[str]] = ()
    name: str | None = None
    sheet: str = ""

    @property
    def is_live(self) -> bool:
        return bool(self.places or self.name)

    @property
    def has_codes(self) -> bool:
        """A reporting template has the codes of its rows, and then their labels."""
        return bool(self.rows) and self.rows[0][0] == "row"

    @property
    def is_long(self) -> bool:
        return len(self.rows) > _MOST_PRINTED_ROWS and not self.has_codes

    def cells(self, currency: str) -> list[list[Cell]]:
        """A wide table with few rows is turned on its side, unless a button or a live chart needs it as it is."""
        shown = in_words(self.rows, currency)
        number_formats = [["General"] * len(shown[0]), *formats.of_table(self.rows)]
        cells = [
            [self._cell(row, at, value, number_formats[row][at]) for at, value in enumerate(values)]
            for row, values in enumerate(shown)
        ]
        is_fixed = self.name or self.has_codes or (self.places and self.charts)
        if 1 < len(cells) < len(cells[0]) > USUAL_COLUMNS and not is_fixed:
            cells = [list(column) for column in zip(*cells, strict=True)]
        return _aligned(cells)

    def _cell(self, row: int, column: int, value: Any, number_format: str) -> Cell:
        name, style = (
            self.rows[row][column],
            restyled(_PLAIN, number_format=number_format, bold=self.rows[row][0] in _TOTALS),
        )
        if not self.places:
            return Cell(value, style)
        place = self.places[row][column]
        found = f'IF({place}="","{BLANK}",{place})'
        formula = found if value == name else f'IF(EXACT({place},"{name}"),"{value}",{found})'
        return Cell(BLANK if value == "" else value, style, f"={formula}")


def _aligned(cells: list[list[Cell]]) -> list[list[Cell]]:
    header, *body = cells
    is_text = [
        not at or (all(isinstance(each, str) for each in values) and any(len(each) > 1 for each in values))
        for at in range(len(header))
        for values in [[row[at].value for row in body]]
    ]
    sides = ["right" if not text else "indent" if at else "left" for at, text in enumerate(is_text)]

    def placed(cell: Cell, side: str) -> Cell:
        return Cell(cell.value, restyled(cell.style, align=side, wrap=isinstance(cell.value, str)), cell.formula)

    top = [replace(cell, style=replace(HEADER, align=side)) for cell, side in zip(header, sides, strict=True)]
    return [top, *(list(map(placed, row, sides)) for row in body)]
