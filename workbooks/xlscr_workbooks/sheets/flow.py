"""Figures, charts and tables, set one under another on A4 pages."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from xlscr_workbooks.content.exhibits import Chart
from xlscr_workbooks.sheets import formats
from xlscr_workbooks.sheets.page import (
    GROUP,
    HEADER,
    HEADING,
    REMARK,
    ROW_HEIGHT,
    TEXT,
    TITLE,
    Area,
    Cell,
    Drawing,
    Page,
    Series,
    Style,
    points_wide,
)

_LABEL_WIDTH, _FIGURE_WIDTH, _WIDEST, _FEWEST_COLUMNS = 31.0, 14.0, 26.0, 7
_CODE_WIDTH, _ITEM_WIDTH, _CODED_WIDTH = 8.0, 42.0, 16.0
_CHART_ROWS = 16
_A4 = (523.0, 742.0)  # points, within the margins
_LABEL, _FIGURE = Style(wrap=True, rule_below=True), Style(bold=True, align="right", rule_below=True)


@dataclass(frozen=True)
class Block:
    """A table's header and rows, or the ``reason`` that it has none.

    A ``name`` makes it a range for a button to fill. With ``formulas``, the rows are their stored values.
    """

    title: str
    help: str
    rows: Sequence[Sequence[Any]] = ()
    charts: Sequence[Chart] = ()
    reason: str = ""
    formulas: Sequence[Sequence[str]] = ()
    name: str | None = None
    sheet: str = ""


class Flow:
    """Writes down a page, with columns for the ``blocks`` to come, and at least so many."""

    def __init__(self, name: str, blocks: Sequence[Block] = (), columns: int = 0, widths: Sequence[float] = ()) -> None:
        rows = (row for block in blocks for row in block.rows)
        by_column = zip_longest([""] * max(columns, _FEWEST_COLUMNS), *rows)
        longest = [max(len(each) for each in cells if isinstance(each, str)) for cells in by_column]
        widths = list(widths) or [_LABEL_WIDTH] + [
            min(max(_FIGURE_WIDTH, length + 2), _WIDEST) for length in longest[1:]
        ]
        if blocks and all(block.rows and block.rows[0][0] == "row" for block in blocks):  # codes, and then labels
            widths = [_CODE_WIDTH, _ITEM_WIDTH, *(min(each, _CODED_WIDTH) for each in widths[2:])]
        self.page = Page(name, widths, landscape=len(widths) > _FEWEST_COLUMNS + 1)
        self.row = 0
        width, height = _A4[::-1] if self.page.landscape else _A4
        self._page_height = 0.93 * height * max(points_wide(widths) / width, 1)
        self._filled = 0.0

    @property
    def columns(self) -> int:
        return len(self.page.widths)

    def line(self, cells: Sequence[Cell], height: float | None = None) -> None:
        """One row, as tall as its wrapped text needs."""
        column, lines = 0, 1
        for cell in cells:
            self.page.cells[self.row, column] = cell
            if cell.style.wrap and isinstance(cell.value, str):
                room = (
                    sum(self.page.widths[column : column + cell.span])
                    * 11
                    / cell.style.size
                    * (0.9 if cell.style.bold else 1)
                )
                lines = max(lines, math.ceil(len(cell.value) * 1.04 / room))
            column += cell.span
        height = height or max(ROW_HEIGHT, 13.0 * lines + 3)
        self.keep_together(height)
        self.page.heights[self.row] = min(height, 400)
        self._filled += height
        self.row += 1

    def keep_together(self, height: float) -> None:
        """Start a new page unless this much still fits."""
        if self._filled + height > self._page_height:
            self.page.breaks.append(self.row)
            self._filled = 0.0

    def title(self, text: str) -> None:
        self.line([Cell(text, TITLE)], 26)

    def heading(self, text: str, rows_below: int = 3) -> None:
        self.line([], 8)
        self.keep_together(20 + rows_below * ROW_HEIGHT)
        self.line([Cell(text, HEADING)], 20)

    def text(self, text: str, style: Style = TEXT, formula: str | None = None, height: float | None = None) -> Area:
        self.line([Cell(text, style, formula, self.columns)], height)
        return Area(self.row - 1, 0, self.row - 1, 0)

    def group(self, name: str) -> None:
        self.keep_together(3 * ROW_HEIGHT)
        self.line([Cell(name, GROUP, span=self.columns)])

    def figure(self, label: str, values: Sequence[tuple[Any, str | None]], unit: str | None, covers: str) -> None:
        """A label, one or more values each with its formula, and what the figure covers."""
        style = replace(_FIGURE, number_format=formats.of_figure(unit))
        remark = Cell(covers, replace(REMARK, rule_below=True, align="indent"), span=self.columns - 1 - len(values))
        self.line([Cell(label, _LABEL), *(Cell(value, style, formula) for value, formula in values), remark])

    def blocks(self, blocks: Sequence[Block]) -> None:
        """All charts first, since the tables that they draw on are long."""
        slots = self._chart_slots(sum(len(block.charts) for block in blocks if block.rows))
        for block in blocks:
            self.heading(block.title, min(len(block.rows), 22) + 3)
            self.text(block.reason or block.help, REMARK)
            if block.rows:
                area, column_formats = self._table(block)
                for chart in block.charts:
                    self._draw(slots.pop(0), chart, block, area, column_formats)

    def figure_chart(
        self, title: str, figures: Sequence[tuple[str, int]], values: int, labels_row: int | None = None
    ) -> None:
        """Some figures, each by its label and row, over the first ``values`` columns of figures."""
        row, column, width = self._chart_slots(1)[0]
        top = figures[0][1] if labels_row is None else labels_row
        labels = Area(top, 1, top, values) if labels_row is not None else None
        series = tuple(Series(label, labels, Area(at, 1, at, values)) for label, at in figures)
        axis = formats.of_axis(formats.BY_SIZE, (self.page.cells[at, 1].value for _, at in figures))
        x_title = "Method" if labels_row is None else "Segment"
        size = width, _CHART_ROWS * ROW_HEIGHT - 6
        self.page.drawings.append(
            Drawing(row, column, *size, "figures", title, x_title, "Amount", series, "General", axis)
        )

    def _table(self, block: Block) -> tuple[Area, list[str]]:
        header, *body = (list(row) for row in block.rows)
        top = self.row
        column_formats = [formats.of_column(name, (row[at] for row in body)) for at, name in enumerate(header)]
        is_text = [not at or all(isinstance(row[at], str) for row in body) for at in range(len(header))]
        aligned = ["left" if text else "right" for text in is_text]
        self.line([Cell(name, replace(HEADER, align=align)) for name, align in zip(header, aligned, strict=True)])
        for row in body:
            styles = (
                Style(number_format=formats.of_cell(each, row[0], header), align=align, wrap=isinstance(cell, str))
                for cell, each, align in zip(row, column_formats, aligned, strict=True)
            )
            self.line([Cell(cell, style) for cell, style in zip(row, styles, strict=True)])
        area = Area(top, 0, self.row - 1, len(header) - 1)
        for at, formulas in enumerate(block.formulas, top):
            for column, formula in enumerate(formulas):
                self.page.cells[at, column] = replace(self.page.cells[at, column], formula=formula)
        if block.name:
            self.page.names[block.name] = area
        return area, column_formats

    def _chart_slots(self, count: int) -> list[tuple[int, int, float]]:
        """The row, column and width of each: two abreast on a wide page, but for a last odd one."""
        widths = self.page.widths
        middle = min(range(1, len(widths)), key=lambda at: abs(points_wide(widths[:at]) - points_wide(widths[at:])))
        slots: list[tuple[int, int, float]] = []
        while len(slots) < count:
            self.line([], 8)
            self.keep_together(_CHART_ROWS * ROW_HEIGHT)
            parts = (
                [(0, widths[:middle]), (middle, widths[middle:])]
                if self.page.landscape and len(slots) + 1 < count
                else [(0, widths)]
            )
            slots += [(self.row, column, points_wide(part) - 8) for column, part in parts]
            for _ in range(_CHART_ROWS):
                self.line([])
        return slots

    def _draw(
        self, slot: tuple[int, int, float], chart: Chart, block: Block, area: Area, column_formats: list[str]
    ) -> None:
        header = list(block.rows[0])

        def column(name: str, first: int, count: int) -> Area:
            top = min(area.top + 1 + first, area.bottom)
            return Area(top, header.index(name), min(top + count - 1, area.bottom), header.index(name))

        parts = chart.parts or tuple((name.replace("_", " "), name, 0, len(block.rows) - 1) for name in chart.y)
        series = tuple(Series(label, column(chart.x, *rows), column(name, *rows)) for label, name, *rows in parts)
        x_format, y_format = (
            formats.of_axis(column_formats[at], (row[at] for row in block.rows))
            for at in map(header.index, (chart.x, parts[-1][1]))
        )
        size = slot[2], _CHART_ROWS * ROW_HEIGHT - 6
        titles = chart.title or block.title, chart.x_title, chart.y_title
        self.page.drawings.append(Drawing(*slot[:2], *size, chart.kind, *titles, series, x_format, y_format))
