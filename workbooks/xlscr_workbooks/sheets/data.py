"""The sheets that hold the inputs. Each is a defined name that runs to the last row, so appended rows count."""

import textwrap
from dataclasses import replace
from typing import Any

from xlscr.basis.portfolio import TABLE_COLUMNS
from xlscr.inputs import limits, other_business
from xlscr.inputs.assets.columns import COLUMNS as ASSET_COLUMNS
from xlscr.inputs.assets.values import RATINGS
from xlscr.inputs.kinds import STORED
from xlscr.inputs.portfolio.columns import COLUMNS, DATES
from xlscr_workbooks.content.names import RANGES, source_name
from xlscr_workbooks.sheets.page import (
    HEADER,
    INPUT,
    INPUT_TAB,
    LAST_ROW,
    REMARK,
    TITLE,
    Area,
    Button,
    Cell,
    Guidance,
    Page,
    Style,
)

HEADER_ROW = 3
_LONGEST_LIST = 255  # of a drop-down, in Excel; what is left out can still be typed
_LONGEST_MESSAGE = 225  # of a pop-up, in Excel
LISTS = {"portfolio": COLUMNS, "assets": ASSET_COLUMNS, "other_business": other_business.COLUMNS}
_TEXT: tuple[str, ...] = (
    "id",
    "life_id",
    "segment",
    *TABLE_COLUMNS,
    "reinsurer",
    "reinsurer_rating",
    "run_off",
    "currency",
    "issuer",
)
_TEXT += ("issuer_code", "group_code", "name", "cic", "group", "country", "fund", *RATINGS)
_SHARES = ("partner_share", "indexation", "lapse_rate", "surrender_share", "surrender_value", "commission")
_FORMATS = dict.fromkeys(_TEXT, "@") | dict.fromkeys(DATES, "yyyy-mm-dd") | {"spot": "0.0000%"}
_FORMATS |= dict.fromkeys(("amount", "premium", "expense"), "#,##0.00")
_FORMATS |= dict.fromkeys((*_SHARES, "technical_rate", "ceded_share"), "0.00%") | {"coupon": "0.000%"}


def sheet_title(name: str) -> str:
    return STORED[name].sheets[0]


def data_page(name: str, rows: list[list[Any]], source: str, *, editable: bool) -> Page:
    (header, *body), title, columns = rows, sheet_title(name), LISTS.get(name, {})
    formats = {} if name == "assumptions" else _FORMATS  # a series may have any name
    if name in ("assets", "other_business"):
        formats = formats | {each: "#,##0" for each, column in columns.items() if column.units == ("size",)}
    longest = [
        max((len(row[at]) for row in body[:1000] if isinstance(row[at], str)), default=0) for at in range(len(header))
    ]
    widths = [
        float(min(max(len(str(each)) + 2, length + 2, 13 if _FORMATS.get(each) == "#,##0.00" else 9), 40))
        for each, length in zip(header, longest, strict=True)
    ]
    widths[0] = max(widths[0], 19.0 if editable and columns else 0)  # the button stays left of the freeze
    if name == "assumptions" and editable:  # room for more series
        header, widths = header + [""] * (12 - len(header)), widths + [0.0] * (12 - len(header))
    if name != "portfolio":
        widths = [max(width, 14.0) for width in widths] + [14.0] * (7 - len(widths))
    page = Page(title, widths, header_row=HEADER_ROW, landscape=len(widths) > 8, tab=INPUT_TAB)
    page.pages_wide, page.frozen_columns = (
        1 + int(sum(widths)) // 200,
        3 if header[:2] == ["sex", "measure"] else int(bool(columns)),
    )
    page.cells[0, 0] = Cell(title, TITLE)
    page.cells[1, 0] = Cell(STORED[name].hint if editable else source, REMARK, span=min(len(widths), 9))
    page.heights |= {0: 26, 1: 26, 2: 27 if editable else 6}
    base = replace(INPUT, rule_below=True) if editable else Style()
    styles = {}
    for at, each in enumerate(header):
        is_text = formats.get(each) == "@" or (each in columns and columns[each].choices is not None)
        align = "right" if not is_text else "indent" if at else "left"
        styles[at] = replace(base, number_format=formats.get(each, "General"), align=align)
        page.cells[HEADER_ROW, at] = Cell(each, replace(HEADER, wrap=False, align=align))
    for row, cells in enumerate(body, HEADER_ROW + 1):
        page.cells |= {(row, at): Cell(cell, styles[at]) for at, cell in enumerate(cells) if cell != ""}
    page.names[RANGES[name]] = Area(
        HEADER_ROW, 0, LAST_ROW, min(max(STORED[name].columns, len(header)), limits.COLUMNS) - 1
    )
    if editable:
        page.column_styles = styles
        page.cells[2, 2], page.names[source_name(name)] = (
            Cell(source, replace(REMARK, wrap=False, italic=True)),
            Area(2, 2, 2, 2),
        )
        page.buttons.append(Button(2, 0, "Import data", f"XlscrImport{RANGES[name]}"))
        for at, each in enumerate(header if columns else ()):
            area = Area(HEADER_ROW + 1, at, LAST_ROW, at)
            words = list(columns[each].choices or ())
            offered = (word for at, word in enumerate(words, 1) if len(",".join(words[:at])) <= _LONGEST_LIST)
            allowed = textwrap.shorten(f"Give one of: {', '.join(words)}.", _LONGEST_MESSAGE, placeholder=" ...")
            page.guidance.append(Guidance(area, each, columns[each].help, tuple(offered), allowed))
    return page
