"""A chart, and the columns that feed it.

They stand beside the printed part of the sheet. A live table has blank rows to spare, for which the feed repeats the
last point: the axes then end where the figures do.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from xlscr.inputs.grid import column_letters
from xlscr_workbooks.content.exhibits import Chart
from xlscr_workbooks.content.wording import Unit, in_words, term
from xlscr_workbooks.sheets import formats
from xlscr_workbooks.sheets.page import GREY, Area, Cell, Drawing, Page, Series, Style
from xlscr_workbooks.sheets.tables import Block

_TOP, _MILLION = 3, 1e6
_STYLE = Style(size=9, ink=GREY)
_Point = tuple[Any, str]
"""A stored value, and the formula that gives it."""


@dataclass(frozen=True)
class Feed:
    """For a ``block`` whose header is in the row ``top``."""

    chart: Chart
    block: Block
    top: int
    currency: str

    def drawn(self, page: Page, place: Drawing) -> Drawing:
        """Writes the feed into new columns of the page."""
        chart, place = self.chart, replace(place, kind=self.chart.kind)

        def written(name: str, points: list[_Point]) -> Area:
            column = len(page.widths)
            page.widths.append(12)
            page.cells[_TOP - 1, column] = Cell(name, _STYLE)
            for row, (value, formula) in enumerate(points, _TOP):
                page.cells[row, column] = Cell(value, _STYLE, f"={formula}" if self.block.is_live else None)
            return Area(_TOP, column, _TOP + len(points) - 1, column)

        page.cells[_TOP - 2, len(page.widths)] = Cell(f"For the chart {self._title}", _STYLE)
        if place.has_lines:
            series = [
                Series(name, written("Across", self._line(*at, chart.x, page)), written(name, self._line(*at, y, page)))
                for name, y, first, count in self._parts
                for at in [(y, range(first, min(first + count, len(self.block.rows) - 1)))]
            ]
        else:
            labels = written("Label", self._labels())
            series = [Series(name, labels, written(name, points)) for name, points in self._bars()]
        (x_title, x_format), (y_title, y_format) = (
            self._axis(chart.x, chart.x_title),
            self._axis(self._y, chart.y_title),
        )
        titles: dict[str, Any] = {"title": self._title, "x_title": x_title, "y_title": y_title}
        return replace(place, series=tuple(series), x_format=x_format, y_format=y_format, **titles)

    @property
    def _title(self) -> str:
        return self.chart.title or self.block.title

    @property
    def _parts(self) -> tuple[tuple[str, str, int, int], ...]:
        first, count = self.block.rows[0][0], len(self.block.rows) - 1
        return self.chart.parts or tuple((term(name, first).words, name, 0, count) for name in self.chart.y)

    @property
    def _y(self) -> str:
        return self._parts[0][1]

    def _values(self, name: str) -> list[Any]:
        return [row[self.block.rows[0].index(name)] for row in self.block.rows[1:]]

    def _address(self, name: str, row: int) -> str:
        return f"{column_letters(self.block.rows[0].index(name))}{self.top + row + 2}"

    def _largest(self, name: str) -> float:
        names = [name] if name == self.chart.x else [part[1] for part in self._parts]
        return formats.largest(value for each in names for value in self._values(each))

    def _scale(self, name: str) -> float:
        is_amount = term(name, self.block.rows[0][0]).unit is Unit.AMOUNT
        return _MILLION if is_amount and self._largest(name) >= _MILLION / 2 else 1

    def _axis(self, name: str, title: str) -> tuple[str, str]:
        """Its title with the unit, and a format that shows round labels in full."""
        unit, most = term(name, self.block.rows[0][0]).unit, self._largest(name)
        if unit is Unit.SHARE:
            return f"{title} (%)", "0%" if most >= 0.1 else "0.0%" if most >= 0.01 else "0.00%"
        words = f"{self.currency} {'million' * (self._scale(name) > 1)}".strip() * (unit is Unit.AMOUNT)
        is_large = unit is Unit.AMOUNT and most / self._scale(name) >= 1000
        return f"{title} ({words})" if words else title, formats.THOUSANDS if is_large else "General"

    def _point(self, name: str, row: int) -> _Point:
        value, scale = self._values(name)[row], self._scale(name)
        return value / scale if _is_number(value) else 0.0, self._address(name, row) + f"/{scale:.0f}" * (scale > 1)

    def _line(self, y: str, rows: range, name: str, page: Page) -> list[_Point]:
        """One coordinate of each point. A series without figures stays at one point, which shows nothing."""
        is_log, letters, found = self.chart.kind == "log", column_letters(len(page.widths)), list[_Point]()
        values, scale = self._values(name), self._scale(name)
        before: _Point = self._point(name, rows[0]) if name != y else (float(is_log), str(int(is_log)))
        for row, height in zip(rows, self._values(y)[rows.start :], strict=False):
            test = f"N({self._address(y, row)})>0" if is_log else f"ISNUMBER({self._address(y, row)})"
            own = self._address(name, row) + f"/{scale:.0f}" * (scale > 1)
            value = values[row] / scale if _is_number(height) and (height > 0 or not is_log) else before[0]
            found.append((value, f"IF({test},{own},{before[1]})"))
            before = value, f"{letters}{_TOP + len(found)}"
        return found

    @property
    def _filled(self) -> list[int]:
        """A waterfall that will not change leaves out its steps of 0."""
        rows = [row for row, label in enumerate(self._values(self.chart.x)) if label != ""]
        is_fixed = self.chart.kind == "waterfall" and not self.block.is_live
        return [row for row in rows if not is_fixed or row == rows[-1] or self._values(self._y)[row]]

    def _labels(self) -> list[_Point]:
        shown = in_words(self.block.rows)[1:]
        return [(shown[row][0], self._in_row(self.chart.x, row)) for row in self._filled]

    def _in_row(self, name: str, row: int) -> str:
        """A waterfall's last bar is its total, however many steps the table comes to have."""
        if self.chart.kind != "waterfall" or row != self._filled[-1]:
            return self._address(name, row)
        last = len(self.block.rows) - 2
        own, counted = (f"{self._address(each, 0)}:{self._address(each, last)}" for each in (name, self._y))
        return f"INDEX({own},MAX(COUNT({counted}),1))"

    def _bars(self) -> Iterator[tuple[str, list[_Point]]]:
        def column(name: str) -> list[_Point]:
            scale = f"/{self._scale(name):.0f}" * (self._scale(name) > 1)
            return [(self._point(name, row)[0], f"N({self._in_row(name, row)}){scale}") for row in self._filled]

        if self.chart.kind != "waterfall":
            yield from ((label, column(name)) for label, name, *_ in self._parts)
            return
        steps = list(zip(*map(column, self.chart.y), strict=True))
        feet = ((min(total, total - step), f"MIN({end},{end}-{size})") for (step, size), (total, end) in steps)
        yield "Foot", [(0.0 if math.isclose(foot, 0, abs_tol=1e-7) else foot, formula) for foot, formula in feet]
        yield "Rise", [(max(step, 0.0), f"MAX({size},0)") for (step, size), _ in steps]
        yield "Fall", [(max(0.0, -step), f"MAX(-{size},0)") for (step, size), _ in steps]


def _is_number(value: Any) -> bool:
    return isinstance(value, float)
