"""Pages written by XlsxWriter, which can store formulas with their values, buttons and a VBA project."""

import io
from collections.abc import Sequence
from datetime import UTC, date, datetime
from functools import cache
from itertools import groupby
from typing import Any

import xlsxwriter

from xlscr.inputs.grid import CellError, column_letters
from xlscr_workbooks.sheets.formats import BY_SIZE, DECIMALS, DECIMALS_BELOW, SIZE_DECIMALS, THOUSANDS
from xlscr_workbooks.sheets.page import GREY, LINE, RED, ROW_HEIGHT, Cell, Drawing, Page, Style

_PIXELS_PER_POINT = 4 / 3
_A4 = 9


def write(pages: Sequence[Page], title: str, vba_project: bytes | None = None) -> bytes:
    stream = io.BytesIO()
    book = xlsxwriter.Workbook(stream, {"in_memory": True})
    book.set_properties({"title": title, "author": "xlscr", "created": datetime(2026, 1, 1, tzinfo=UTC)})
    # With macros, Excel must keep the stored values: a calculation before they are enabled would give #NAME?.
    book.calc_on_load = not vba_project
    book.set_calc_mode("auto", calc_id=191029)
    book.set_vba_name("ThisWorkbook")
    if vba_project:
        book.add_vba_project(io.BytesIO(vba_project), is_stream=True)
    styled = cache(lambda style: book.add_format(_properties(style)))
    for number, page in enumerate(pages, 1):
        sheet = book.add_worksheet(page.name)
        sheet.set_vba_name(f"Sheet{number}")
        _set_up(sheet, page, styled)
        _fill(sheet, page, styled)
        for drawing in page.drawings:
            sheet.insert_chart(
                drawing.row,
                drawing.column,
                _chart(book, page.name, drawing),
                {"x_offset": 3, "y_offset": 3, "description": drawing.title},
            )
        _format_by_size(book, sheet, page)
        for area, calm in page.alarms.items():
            red = book.add_format({"font_color": "#FFFFFF", "bg_color": f"#{RED}"})
            begins = f'LEFT({column_letters(area.left)}{area.top + 1},{len(calm)})<>"{calm}"'
            rule = {"type": "formula", "criteria": f"=IFERROR({begins},TRUE)", "format": red}
            sheet.conditional_format(*vars(area).values(), rule)
        for name, area in page.names.items():
            book.define_name(name, f"={area.on(page.name)}")
    book.close()
    return stream.getvalue()


def _properties(style: Style) -> dict[str, Any]:
    found: dict[str, Any] = {
        "bold": style.bold,
        "italic": style.italic,
        "font_size": style.size,
        "font_color": f"#{style.ink}",
        "num_format": style.number_format,
        "text_wrap": style.wrap,
        "valign": "vcenter",
    }
    found |= {"bg_color": f"#{style.fill}"} if style.fill else {}
    found |= {"bottom": 1, "bottom_color": f"#{LINE}"} if style.rule_below else {}
    return found | (
        {"align": "left", "indent": 1} if style.align == "indent" else {"align": style.align} if style.align else {}
    )


def _set_up(sheet: Any, page: Page, styled: Any) -> None:
    for column, width in enumerate(page.widths):
        sheet.set_column(
            column, column, width, styled(page.column_styles[column]) if column in page.column_styles else None
        )
    folded = set(page.folded)
    for row, height in page.heights.items():
        above_data = page.column_styles and row < (page.header_row or 0)
        outline = {"level": 1, "hidden": True} if row in folded else {"collapsed": row + 1 in folded}
        sheet.set_row(row, height + 0.01 * (height == ROW_HEIGHT), styled(Style()) if above_data else None, outline)
    if folded:
        sheet.outline_settings(symbols_below=False)
    sheet.hide_gridlines(1 if page.column_styles else 2)
    sheet.set_paper(_A4)
    sheet.set_margins(0.5, 0.5, 0.6, 0.7)
    sheet.fit_to_pages(page.pages_wide, page.pages_tall)
    sheet.set_footer("&L&8&F, &A&R&8Page &P of &N")
    sheet.set_h_pagebreaks(page.breaks)
    if page.landscape:
        sheet.set_landscape()
    if area := page.print_area:
        sheet.print_area(*vars(area).values())
    if page.hidden:
        sheet.hide()
    if page.tab:
        sheet.set_tab_color(f"#{page.tab}")
    if page.header_row is not None:
        sheet.freeze_panes(page.header_row + 1, page.frozen_columns)
    if page.print_titles:
        sheet.repeat_rows(*page.print_titles)
    if page.frozen_columns and page.pages_wide > 1:
        sheet.repeat_columns(0, page.frozen_columns - 1)
    for button in page.buttons:
        options = {"macro": button.macro, "caption": button.caption, "width": 130, "height": 26}
        sheet.insert_button(button.row, button.column, options | {"x_offset": 3 + button.offset, "y_offset": 3})
    for each in page.guidance:
        rule = {"validate": "any", "input_title": each.title, "input_message": each.message}
        if each.choices:
            rule |= {
                "validate": "list",
                "error_type": "warning",
                "error_title": each.title,
                "error_message": each.allowed,
            }
        sheet.data_validation(*vars(each.area).values(), rule | {"source": list(each.choices)})


def _fill(sheet: Any, page: Page, styled: Any) -> None:
    for area, formula in page.arrays.items():
        first = page.cells[area.top, area.left]
        sheet.write_dynamic_array_formula(*vars(area).values(), formula, styled(first.look), _cached(first))
    anchors = {(area.top, area.left) for area in page.arrays}
    for (row, column), cell in page.cells.items():
        style = styled(cell.look)
        if (row, column) in anchors:
            continue
        if cell.span > 1:
            sheet.merge_range(row, column, row, column + cell.span - 1, "", style)
        if cell.formula:
            sheet.write_formula(row, column, cell.formula, style, _cached(cell))
        elif isinstance(cell.value, date):
            sheet.write_datetime(row, column, cell.value, style)
        elif isinstance(cell.value, int | float):
            sheet.write_number(row, column, cell.value, style)
        elif cell.value == "":
            sheet.write_blank(row, column, None, style)
        else:
            sheet.write_string(row, column, str(cell.value), style)


def _format_by_size(book: Any, sheet: Any, page: Page) -> None:
    """A live cell may come to hold a figure of any size."""
    places = sorted((column, row) for (row, column), cell in page.cells.items() if cell.style.number_format == BY_SIZE)
    runs = [
        [place for _, place in run] for _, run in groupby(enumerate(places), lambda at: (at[1][0], at[1][1] - at[0]))
    ]
    for run in runs:
        (column, top), (_, bottom) = run[0], run[-1]
        size = f"ROUND(ABS({column_letters(column)}{top + 1}),{SIZE_DECIMALS})"
        for test, number_format in ((f"=AND({size}>0,{size}<{DECIMALS_BELOW})", DECIMALS), ("=TRUE", THOUSANDS)):
            rule = {"type": "formula", "criteria": test, "stop_if_true": True}
            sheet.conditional_format(
                top, column, bottom, column, rule | {"format": book.add_format({"num_format": number_format})}
            )


def _cached(cell: Cell) -> Any:
    return cell.value.text if isinstance(cell.value, CellError) else cell.value


def _chart(book: Any, sheet: str, drawing: Drawing) -> Any:
    kind = "scatter" if drawing.has_lines else "bar" if drawing.lies_flat else "column"
    subtype = "straight" if drawing.has_lines else "stacked" if drawing.kind == "waterfall" else None
    chart = book.add_chart({"type": kind, "subtype": subtype})
    for number, series in enumerate(drawing.series):
        colour = {"color": f"#{drawing.colour(number)}"}
        fill = {"none": True} if drawing.kind == "waterfall" and number == 0 else colour
        look: dict[str, Any] = {"line": colour | {"width": 1.75}} if drawing.has_lines else {"fill": fill, "gap": 50}
        places = {"values": f"={series.values.on(sheet)}", "categories": f"={series.across.on(sheet)}"}
        chart.add_series({"name": series.name} | places | look)

    def axis(title: str, number_format: str, **more: Any) -> dict[str, Any]:
        font = {"size": 9, "bold": False, "color": f"#{GREY}"}
        lettering = {"name": title, "name_font": font, "num_font": font, "num_format": number_format}
        return lettering | {"line": {"color": f"#{LINE}"}} | more

    across = axis(drawing.x_title, drawing.x_format, label_position="low")
    values = axis(drawing.y_title, drawing.y_format, major_gridlines={"visible": True, "line": {"color": "#E5E5E5"}})
    if drawing.lies_flat:
        chart.set_x_axis(values)
        chart.set_y_axis(across | {"reverse": True, "crossing": "max", "interval_unit": 1})
    else:
        chart.set_x_axis(across)
        chart.set_y_axis(values | {"label_position": "low", "log_base": 10 if drawing.kind == "log" else None})
    chart.set_title({"name": drawing.title, "name_font": {"size": 11}})
    chart.set_legend({"position": "bottom", "font": {"size": 9}} if drawing.has_legend else {"none": True})
    chart.set_chartarea({"border": {"color": f"#{LINE}"}})
    chart.set_size({"width": drawing.width * _PIXELS_PER_POINT, "height": drawing.height * _PIXELS_PER_POINT})
    return chart
