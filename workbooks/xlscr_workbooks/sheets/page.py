"""A worksheet as plain data."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from xlscr.inputs.grid import column_letters
from xlscr_workbooks.sheets import formats

NAVY, GREY, LINE, INPUT_FILL, INPUT_INK, RED = "1F3864", "595959", "BFBFBF", "FFF9E5", "0033CC", "C00000"
INPUT_TAB = "FFD966"
SERIES = ("1F3864", "C55A11", "2E8B8B", "8C8C8C", "7030A0", "BF9000")
FAN = ("9DB2D6", "4F74B3", "1F3864", "4F74B3", "9DB2D6")
LAST_ROW = 1_048_575
ROW_HEIGHT = 15.0


@dataclass(frozen=True)
class Style:
    bold: bool = False
    italic: bool = False
    size: int = 10
    ink: str = "000000"
    fill: str | None = None
    number_format: str = "General"
    align: str | None = None
    wrap: bool = False
    rule_below: bool = False


restyled = lru_cache(2000)(replace)
"""For work on every cell: a sheet has many cells, and few styles."""

TITLE = Style(bold=True, size=16, ink=NAVY)
HEADING = Style(bold=True, size=12, ink=NAVY)
REMARK = Style(size=9, ink=GREY, wrap=True)
TEXT = Style(wrap=True)
WARNING = Style(ink=RED, wrap=True)
HEADER = Style(bold=True, ink="FFFFFF", fill=NAVY, wrap=True)
GROUP = Style(bold=True, ink=NAVY, fill="D9E1F2")
INPUT = Style(ink=INPUT_INK, fill=INPUT_FILL)


@dataclass(frozen=True, slots=True)
class Cell:
    """With a ``formula``, the value is its cached result. Text is never taken for a formula. ``span``
    merges columns."""

    value: Any
    style: Style = Style()
    formula: str | None = None
    span: int = 1

    @property
    def look(self) -> Style:
        """The style, with the number format that suits the value."""
        number_format = formats.for_value(self.style.number_format, self.value)
        return (
            self.style
            if number_format == self.style.number_format
            else restyled(self.style, number_format=number_format)
        )


@dataclass(frozen=True)
class Area:
    """Rows and columns from 0, both ends included."""

    top: int
    left: int
    bottom: int
    right: int

    def on(self, sheet: str) -> str:
        first, last = (
            f"${column_letters(column)}${row + 1}" for row, column in ((self.top, self.left), (self.bottom, self.right))
        )
        return f"'{sheet}'!{first}" + (f":{last}" if last != first else "")


@dataclass(frozen=True)
class Series:
    name: str
    across: Area
    values: Area


@dataclass(frozen=True)
class Drawing:
    """A chart at a cell, with its size in points. ``kind`` is as in ``exhibits.Chart``."""

    row: int
    column: int
    width: float
    height: float
    kind: str = ""
    title: str = ""
    x_title: str = ""
    y_title: str = ""
    series: tuple[Series, ...] = ()
    x_format: str = "General"
    y_format: str = "General"

    @property
    def has_lines(self) -> bool:
        """Both of its axes then have numbers, for which the spreadsheet chooses round labels."""
        return self.kind in ("line", "log", "fan")

    @property
    def lies_flat(self) -> bool:
        """Its bars run across, which leaves room for their labels."""
        return self.kind in ("bar", "waterfall")

    def colour(self, number: int) -> str:
        return FAN[number] if self.kind == "fan" else SERIES[(number - (self.kind == "waterfall")) % len(SERIES)]

    @property
    def has_legend(self) -> bool:
        return self.kind == "column" or (len(self.series) > 1 and self.kind != "waterfall")


@dataclass(frozen=True)
class Button:
    row: int
    column: int
    caption: str
    macro: str
    offset: int = 0


@dataclass(frozen=True)
class Guidance:
    """What a user sees on selecting these cells, and the choices of their drop-down. ``allowed`` answers whatever
    else is typed there."""

    area: Area
    title: str
    message: str
    choices: tuple[str, ...] = ()
    allowed: str = ""


@dataclass
class Page:
    """``arrays`` are spilling formulas over cells that hold their cached values. ``names`` are the workbook's.

    Each cell of the ``alarms`` turns red unless it begins with its text. The rows down to the ``header_row`` stay in
    view. It heads each printed page, or else the first to the last of the ``repeated_rows`` do. ``folded`` rows open
    from the row above them.
    """

    name: str
    widths: list[float]
    cells: dict[tuple[int, int], Cell] = field(default_factory=dict)
    heights: dict[int, float] = field(default_factory=dict)
    column_styles: dict[int, Style] = field(default_factory=dict)
    arrays: dict[Area, str] = field(default_factory=dict)
    drawings: list[Drawing] = field(default_factory=list)
    buttons: list[Button] = field(default_factory=list)
    guidance: list[Guidance] = field(default_factory=list)
    names: dict[str, Area] = field(default_factory=dict)
    breaks: list[int] = field(default_factory=list)
    header_row: int | None = None
    repeated_rows: tuple[int, int] | None = None
    folded: list[int] = field(default_factory=list)
    frozen_columns: int = 0
    landscape: bool = True
    pages_wide: int = 1
    pages_tall: int = 0
    tab: str | None = None
    hidden: bool = False
    printed: Area | None = None
    alarms: dict[Area, str] = field(default_factory=dict)

    @property
    def print_area(self) -> Area | None:
        """The part that is ``printed``, or else all the cells. A sheet that is meant to grow has none.

        To open a sheet that has print titles and no area, LibreOffice breaks a million rows into pages.
        """
        if self.hidden:  # or LibreOffice would print it
            return None
        if self.printed or not self.cells:
            return self.printed
        bottom, right = max(row for row, _ in self.cells), len(self.widths) - 1
        return None if any(each.bottom > bottom for each in self.names.values()) else Area(0, 0, bottom, right)

    @property
    def print_titles(self) -> tuple[int, int] | None:
        return self.repeated_rows if self.header_row is None else (self.header_row, self.header_row)


def points_wide(widths: list[float]) -> float:
    """A column is 7 pixels a character and 5 more, and a pixel three quarters of a point."""
    return sum(7 * width + 5 for width in widths) * 0.75
