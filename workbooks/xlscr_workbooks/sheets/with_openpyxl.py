"""Pages written by openpyxl, as values with native charts."""

import io
from collections.abc import Sequence
from copy import copy
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.chart import BarChart, LineChart, Reference
from openpyxl.chart.data_source import AxDataSource, NumFmt, NumRef, StrRef
from openpyxl.chart.label import DataLabelList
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
        sheet.print_title_rows = f"{page.header_row + 1}:{page.header_row + 1}"


def _lettering(size: int, *, bold: bool = False) -> CharacterProperties:
    return CharacterProperties(sz=100 * size, b=bold, solidFill="000000" if bold else GREY)


def _title(text: str, lettering: CharacterProperties) -> Title:
    return Title(Text(rich=RichText(p=[Paragraph(r=[RegularTextRun(lettering, text)])])), overlay=False)


def _chart(page: Page, drawing: Drawing) -> Any:
    is_line = drawing.kind in ("line", "fan")
    chart: Any = LineChart() if is_line else BarChart(barDir="bar" if drawing.kind == "bar" else "col")
    if not is_line:
        chart.gapWidth = 10 if drawing.points > 16 else 60
    if drawing.kind in ("stacked", "waterfall"):
        chart.grouping, chart.overlap = "stacked", 100
    for number, each in enumerate(drawing.series):
        series = SeriesFactory(Reference(range_string=each.values.on(page.name)), title=each.name)
        if each.labels:
            labels, first = each.labels.on(page.name), page.cells[each.labels.top, each.labels.left].value
            series.cat = AxDataSource(strRef=StrRef(labels)) if isinstance(first, str) else AxDataSource(NumRef(labels))
        if is_line:
            series.smooth, series.spPr = (
                False,
                GraphicalProperties(ln=LineProperties(22_000, solidFill=drawing.colour(number))),
            )
        elif drawing.kind == "waterfall" and number == 0:
            series.spPr = GraphicalProperties(noFill=True, ln=LineProperties(noFill=True))
        else:
            series.spPr, series.invertIfNegative = GraphicalProperties(solidFill=drawing.colour(number)), False
        chart.series.append(series)
    for axis, title, number_format in (
        (chart.x_axis, drawing.x_title, drawing.x_format),
        (chart.y_axis, drawing.y_title, drawing.y_format),
    ):
        axis.title, axis.delete, axis.numFmt = _title(title, _lettering(9)), False, NumFmt(number_format, False)
        axis.txPr = RichText(p=[Paragraph(ParagraphProperties(defRPr=_lettering(9)), endParaRPr=_lettering(9))])
        axis.spPr = GraphicalProperties(ln=LineProperties(solidFill=LINE))
    chart.x_axis.tickLblPos, chart.x_axis.tickLblSkip, chart.x_axis.tickMarkSkip = (
        "low",
        drawing.label_step,
        drawing.label_step,
    )
    if drawing.kind == "figures":
        hidden = dict.fromkeys(("showLegendKey", "showCatName", "showSerName", "showPercent"), False)
        chart.overlap, chart.x_axis.tickLblPos = -15, "none"
        chart.dLbls = DataLabelList(showVal=True, **hidden)
    chart.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="E5E5E5"))
    if drawing.kind == "bar":
        chart.x_axis.scaling.orientation, chart.y_axis.crosses = "maxMin", "max"
    chart.title, chart.varyColors, chart.roundedCorners = _title(drawing.title, _lettering(11, bold=True)), False, False
    chart.legend.position = "b"
    if not drawing.has_legend:
        chart.legend = None
    chart.width, chart.height = drawing.width * _CM_PER_POINT, drawing.height * _CM_PER_POINT
    return chart
