"""Figures, charts and tables, set one under another on A4 pages."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from textwrap import wrap
from typing import Any

from xlscr_workbooks.content.exhibits import Chart
from xlscr_workbooks.sheets import formats
from xlscr_workbooks.sheets.charts import Feed
from xlscr_workbooks.sheets.page import (
    GROUP,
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
from xlscr_workbooks.sheets.tables import USUAL_COLUMNS, Block

_LABEL_WIDTH, _FIGURE_WIDTH, _WIDEST, _MOST_UPRIGHT = 31.0, 14.0, 26.0, 9
_CODE_WIDTH, _ITEM_WIDTH, _CODED_WIDTH = 8.0, 42.0, 16.0
_CHART_ROWS, _TITLE_HEIGHT, _SPARE_COLUMNS = 15, 26, 3
_A4 = (523.0, 742.0)  # points, within the margins
_LABEL, _FIGURE = Style(wrap=True, rule_below=True), Style(bold=True, align="right", rule_below=True)


class Flow:
    """Writes down a page, with columns for the ``blocks`` to come, and at least so many. Long tables go below the
    printed part, unless they are all that the page has."""

    def __init__(
        self,
        name: str,
        blocks: Sequence[Block] = (),
        columns: int = 0,
        widths: Sequence[float] = (),
        currency: str = "",
    ) -> None:
        self._currency, self._prints_all = currency, len(blocks) == 1 and bool(blocks[0].sheet)
        widths = list(widths) or self._widths([each for each in blocks if self._prints(each)], columns)
        self.page = Page(name, widths, landscape=len(widths) > _MOST_UPRIGHT)
        self.row, self.columns = 0, len(widths)
        width, height = _A4[::-1] if self.page.landscape else _A4
        self._page_height = 0.95 * height * max(points_wide(widths) / width, 1)
        self._filled = 0.0
        self._unprinted: list[Block] = []
        self._charts: list[tuple[Drawing, Chart, Block]] = []
        self._tops: dict[int, int] = {}

    def _prints(self, block: Block) -> bool:
        return self._prints_all or not block.is_long

    def _widths(self, blocks: Sequence[Block], columns: int) -> list[float]:
        def needed(cell: Cell | None) -> float:
            if cell and isinstance(cell.value, float):
                return len(f"{cell.value:,.0f}") + 1
            is_label = cell and isinstance(cell.value, str) and len(cell.value) < 2 * _WIDEST
            return min(len(cell.value) + 2, _WIDEST) if cell and is_label else 0

        rows = (row for block in blocks if block.rows for row in block.cells(self._currency)[1:])
        by_column = list(zip_longest([None] * max(columns, USUAL_COLUMNS), *rows))
        widths = [_LABEL_WIDTH, *(max(_FIGURE_WIDTH, *map(needed, cells)) for cells in by_column[1:])]
        if blocks and all(block.has_codes for block in blocks):
            return [_CODE_WIDTH, _ITEM_WIDTH, *[_CODED_WIDTH] * len(widths[2:])]
        return widths

    def line(self, cells: Sequence[Cell], height: float | None = None) -> None:
        height = height or self._height(cells)
        self.keep_together(height)
        column = 0
        for cell in cells:
            self.page.cells[self.row, column] = cell
            column += cell.span
        self.page.heights[self.row] = min(height, 400)
        self._filled += height
        self.row += 1

    def _height(self, cells: Sequence[Cell]) -> float:
        """As tall as its wrapped text needs."""
        column, lines, widths = 0, 1, self.page.widths
        for cell in cells:
            if cell.style.wrap and isinstance(cell.value, str):
                room = sum(widths[column : column + cell.span]) * 11.5 / cell.style.size * (1 - 0.1 * cell.style.bold)
                lines = max(lines, len(wrap(cell.value, max(int(room), 1))))
            column += cell.span
        return max(ROW_HEIGHT, 13.0 * lines + 2)

    def keep_together(self, height: float) -> None:
        """Start a new page unless this much still fits, or would not fit on a new one either."""
        if self._filled + height > self._page_height >= height + _TITLE_HEIGHT and not self.page.printed:
            self.page.breaks.append(self.row)
            self._filled = _TITLE_HEIGHT

    def title(self, text: str, beside: str = "") -> None:
        """It heads every printed page."""
        half, remark = (self.columns + 1) // 2, replace(REMARK, align="right")
        both = [Cell(text, TITLE, span=half), Cell(beside, remark, span=self.columns - half)]
        self.line(both if beside else [Cell(text, TITLE)], _TITLE_HEIGHT)
        self.page.repeated_rows = 0, 0

    def heading(self, text: str, below: float = 3 * ROW_HEIGHT) -> None:
        self.keep_together(28 + below)
        self.line([], 8)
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
        """Their charts, and then their tables."""
        self.charts(blocks)
        for block in blocks:
            (self._table if self._prints(block) else self._unprinted.append)(block)

    def charts(self, blocks: Sequence[Block]) -> None:
        charted = [(chart, block) for block in blocks if block.rows for chart in block.charts]
        self._charts += [(place, *each) for place, each in zip(self._places(len(charted)), charted, strict=True)]

    def figure_chart(self, title: str, figures: Sequence[tuple[str, int]], values: int, labels_row: int) -> None:
        """Some figures, each by its label and row, over the first ``values`` columns of figures."""
        labels, (place,) = Area(labels_row, 1, labels_row, values), self._places(1)
        series = tuple(Series(label, labels, Area(at, 1, at, values)) for label, at in figures)
        titles: dict[str, Any] = {"title": title, "x_title": "Segment", "y_title": "Amount"}
        self.page.drawings.append(replace(place, kind="column", series=series, y_format=formats.THOUSANDS, **titles))

    def finished(self) -> Page:
        """With the long tables, and the charts."""
        page = self.page
        if self._unprinted:
            self._filled = 0  # the margin has room for this line
            titles = "; ".join(each.title for each in self._unprinted)
            self.line([Cell(f"Below, too long to print: {titles}.", REMARK, span=self.columns)])
        page.printed = Area(0, 0, self.row - 1, self.columns - 1)
        for block in self._unprinted:
            self._table(block)
        if self._charts:
            page.widths += [_FIGURE_WIDTH] * max(self.columns + _SPARE_COLUMNS - len(page.widths), 1)
        for place, chart, block in self._charts:
            page.drawings.append(Feed(chart, block, self._tops.get(id(block), 0), self._currency).drawn(page, place))
        return page

    def _table(self, block: Block) -> None:
        rows = block.cells(self._currency) if block.rows else [[]]
        self.page.widths += [_FIGURE_WIDTH] * (len(rows[0]) - len(self.page.widths))
        if rows[0] and rows[0][-1].style.align == "indent":  # text in the last column takes the rest of the line
            rows = [[*row[:-1], replace(row[-1], span=max(self.columns - len(row), 0) + 1)] for row in rows]
        about = Cell(block.reason or block.help, REMARK, span=self.columns)
        if not self._prints_all:
            self.heading(block.title, sum(map(self._height, [[about], *rows])))
        self.line([about])
        top = self._tops[id(block)] = self.row
        if self._prints_all:
            self.page.repeated_rows = 0, top
        for row in filter(None, rows):
            self.line(row)
        if block.name:
            self.page.names[block.name] = Area(top, 0, self.row - 1, len(rows[0]) - 1)

    def _places(self, count: int) -> list[Drawing]:
        """For so many charts: two abreast, but for a last odd one."""
        widths, places = self.page.widths[: self.columns], list[Drawing]()
        middle = min(range(1, len(widths)), key=lambda at: abs(points_wide(widths[:at]) - points_wide(widths[at:])))
        while len(places) < count:
            self.keep_together(8 + _CHART_ROWS * ROW_HEIGHT)
            self.line([], 8)
            parts = [(0, widths[:middle]), (middle, widths[middle:])] if len(places) + 1 < count else [(0, widths)]
            places += [Drawing(self.row, at, points_wide(part) - 8, _CHART_ROWS * ROW_HEIGHT - 6) for at, part in parts]
            for _ in range(_CHART_ROWS):
                self.line([])
        return places
