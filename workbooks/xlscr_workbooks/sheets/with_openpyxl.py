"""Pages written by openpyxl, as values with native charts."""

import io
from collections.abc import Sequence
from copy import copy
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.chart import BarChart, Reference, ScatterChart
from openpyxl.chart.data_source import AxDataSource, NumFmt, StrRef
from openpyxl.chart.marker import Marker
from openpyxl.chart.series_factory import SeriesFactory
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties, RegularTextRun
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties

from xlscr.inputs.grid import CellError, column_letters
from xlscr_workbooks.sheets.page import GREY, LINE, Drawing, Page, Style

_CM_PER_POINT = 2.54 / 72
_A4 = 9
_PADDING = 5 / 7  # the file counts a column's margins as part of its width
_LONGEST_TEXT = 32_767


def write(pages: Sequence[Page], title: str) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.title, book.properties.creator = title, "xlscr"
    styles: dict[Style, Any] = {}
    for page in pages:
        sheet = book.create_sheet(page.name)
        _set_up(sheet, page)
        for (row, column), cell in page.cells.items():
            target = sheet.cell(row + 1, column + 1)
            _put(target, cell.value)
            if (style := cell.look) in styles:
                target._style = copy(styles[style])  # looking a style up again for each cell is ten times slower
            else:
                _dress(target, style)
                styles[style] = copy(target._style)
            if cell.span > 1:
                for further in range(column + 2, column + cell.span + 1):
                    sheet.cell(row + 1, further)._style = copy(styles[style])
                sheet.merged_cells.ranges.add(CellRange(None, column + 1, row + 1, column + cell.span, row + 1))
        for drawing in page.drawings:
            sheet.add_chart(_chart(page, drawing), f"{column_letters(drawing.column)}{drawing.row + 1}")
        for name, area in page.names.items():
            book.defined_names[name] = DefinedName(name, attr_text=area.on(page.name))
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _put(target: Any, value: Any) -> None:
    if isinstance(value, CellError):
        target.value = value.text
    elif isinstance(value, float):  # openpyxl would round to 16 digits, and a report must keep its inputs exactly
        target.value, target.data_type = repr(float(value)), "n"
    elif not isinstance(value, str):
        target.value = value
    elif value:
        target.value, target.data_type = ILLEGAL_CHARACTERS_RE.sub(" ", value)[:_LONGEST_TEXT], "s"


def _dress(target: Any, style: Style) -> None:
    target.font = Font(name="Calibri", size=style.size, bold=style.bold, italic=style.italic, color=style.ink)
    target.number_format = style.number_format
    indented = style.align == "indent"
    target.alignment = Alignment(
        "left" if indented else style.align, "center", wrap_text=style.wrap, indent=int(indented)
    )
    if style.fill:
        target.fill = PatternFill("solid", fgColor=style.fill)
    if style.rule_below:
        target.border = Border(bottom=Side("thin", LINE))


def _set_up(sheet: Any, page: Page) -> None:
    for column, width in enumerate(page.widths):
        sheet.column_dimensions[column_letters(column)].width = width + _PADDING
    for row, height in page.heights.items():
        sheet.row_dimensions[row + 1].height = height
    sheet.sheet_view.showGridLines = page.header_row is not None
    sheet.sheet_properties.tabColor = page.tab
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    setup = sheet.page_setup
    setup.paperSize, setup.fitToWidth, setup.fitToHeight = _A4, page.pages_wide, page.pages_tall
    setup.orientation = "landscape" if page.landscape else "portrait"
    sheet.page_margins = PageMargins(0.5, 0.5, 0.6, 0.7, 0.3, 0.3)
    sheet.oddFooter.left.text, sheet.oddFooter.right.text = "&F, &A", "Page &P of &N"
    sheet.oddFooter.left.size = sheet.oddFooter.right.size = 8
    for row in page.breaks:
        sheet.row_breaks.append(Break(row))
    if page.header_row is not None:
        sheet.freeze_panes = f"{column_letters(page.frozen_columns)}{page.header_row + 2}"
    if page.print_titles:
        sheet.print_title_rows = ":".join(str(row + 1) for row in page.print_titles)
    if area := page.print_area:
        sheet.print_area = area.on(page.name).partition("!")[2]
    if page.hidden:
        sheet.sheet_state = "hidden"


def _lettering(size: int, *, bold: bool = False) -> CharacterProperties:
    return CharacterProperties(sz=100 * size, b=bold, solidFill="000000" if bold else GREY)


def _title(text: str, lettering: CharacterProperties) -> Title:
    return Title(Text(rich=RichText(p=[Paragraph(r=[RegularTextRun(lettering, text)])])), overlay=False)


def _chart(page: Page, drawing: Drawing) -> Any:
    chart: Any = (
        ScatterChart("lineMarker") if drawing.has_lines else BarChart(barDir="bar" if drawing.lies_flat else "col")
    )
    for number, each in enumerate(drawing.series):
        across, values = (Reference(range_string=area.on(page.name)) for area in (each.across, each.values))
        series = SeriesFactory(values, across if drawing.has_lines else None, title=each.name)
        if drawing.has_lines:
            series.smooth, series.marker = False, Marker("none")
            series.spPr = GraphicalProperties(ln=LineProperties(22_000, solidFill=drawing.colour(number)))
        else:
            is_foot = drawing.kind == "waterfall" and number == 0
            series.cat, series.invertIfNegative = AxDataSource(strRef=StrRef(each.across.on(page.name))), False
            series.spPr = GraphicalProperties(
                noFill=is_foot or None, solidFill=None if is_foot else drawing.colour(number)
            )
        chart.series.append(series)
    for axis, title, number_format in (
        (chart.x_axis, drawing.x_title, drawing.x_format),
        (chart.y_axis, drawing.y_title, drawing.y_format),
    ):
        axis.title, axis.delete, axis.numFmt = _title(title, _lettering(9)), False, NumFmt(number_format, False)
        axis.txPr = RichText(p=[Paragraph(ParagraphProperties(defRPr=_lettering(9)), endParaRPr=_lettering(9))])
        axis.spPr, axis.tickLblPos = GraphicalProperties(ln=LineProperties(solidFill=LINE)), "low"
    chart.x_axis.majorGridlines = None
    chart.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="E5E5E5"))
    chart.y_axis.scaling.logBase = 10 if drawing.kind == "log" else None
    if drawing.lies_flat:
        chart.gapWidth, chart.x_axis.tickLblSkip = 50, 1
        chart.x_axis.scaling.orientation, chart.y_axis.crosses, chart.y_axis.tickLblPos = "maxMin", "max", "nextTo"
    if drawing.kind == "waterfall":
        chart.grouping, chart.overlap = "stacked", 100
    chart.title, chart.varyColors, chart.roundedCorners = _title(drawing.title, _lettering(11, bold=True)), False, False
    chart.legend.position = "b"
    if not drawing.has_legend:
        chart.legend = None
    chart.width, chart.height = drawing.width * _CM_PER_POINT, drawing.height * _CM_PER_POINT
    return chart
