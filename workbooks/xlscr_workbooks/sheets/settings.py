"""The sheet Settings of a template."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from xlscr.inputs.kinds import STORED
from xlscr.valuation.declaring import FIRST
from xlscr.valuation.setting_types import Choice, Day, Flag, Number
from xlscr.valuation.settings import SETTINGS, Settings
from xlscr_workbooks.content.names import SETTINGS_NAME, layout_name
from xlscr_workbooks.sheets.data import HEADER_ROW
from xlscr_workbooks.sheets.page import (
    GROUP,
    HEADER,
    INPUT,
    INPUT_TAB,
    REMARK,
    TITLE,
    Area,
    Cell,
    Guidance,
    Page,
    Style,
)

_SPARE_ROWS, _SPARE_SHOWN = 200, 5
_HINT = (
    "Type in the yellow cells; a blank one takes the default. Click a + in the left margin to open a group. Any other "
    "setting can be added under the last row."
)
_REMARK = replace(REMARK, rule_below=True, align="indent")


def settings_page(settings: Settings, first: Sequence[str], groups: Sequence[str], inputs: Sequence[str]) -> Page:
    """The ``first`` settings, and then, folded: the rest of these groups, the layouts, and any that is given."""
    page = Page("Settings", [29, 22, 30, 84], header_row=HEADER_ROW, tab=INPUT_TAB, heights={0: 26, 2: 6})
    page.cells = {(0, 0): Cell("Settings", TITLE), (1, 0): Cell(_HINT, REMARK, span=4)}
    headings = enumerate(("Setting", "Value", "Default", "Meaning"))
    page.cells |= {(HEADER_ROW, at): Cell(each, HEADER) for at, each in headings}
    layouts, listed = {STORED[each].setting: layout_name(each) for each in inputs}, {FIRST: list(first)}
    for name, setting in SETTINGS.items():
        if name not in first and (setting.group in groups or name in settings.given or name in layouts):
            listed.setdefault(setting.group, []).append(name)
    row = HEADER_ROW + 1
    for group, names in listed.items():
        page.cells |= {(row, at): Cell(group if at == 0 else "", GROUP) for at in range(4)}
        page.heights[row] = 18
        for at, name in enumerate(names, row + 1):
            _setting(page, at, name, settings, is_layout=name in layouts)
            page.names |= {layouts[name]: Area(at, 1, at, 1)} if name in layouts else {}
            page.folded += [at] * (group != FIRST)
        row += len(names) + 1
    for spare in range(row, row + _SPARE_SHOWN):
        page.cells |= {(spare, at): Cell("", replace(INPUT, number_format="@", rule_below=True)) for at in range(2)}
    page.names[SETTINGS_NAME] = Area(HEADER_ROW + 1, 0, row + _SPARE_ROWS - 1, 1)
    return page


def _setting(page: Page, row: int, name: str, settings: Settings, *, is_layout: bool) -> None:
    setting, value = SETTINGS[name], getattr(settings, name)
    kind, typed = setting.type, value if isinstance(value, date) else settings.spelt().get(name, "")
    number_format = "yyyy-mm-dd" if isinstance(kind, Day) else "General" if isinstance(kind, Number) else "@"
    if isinstance(typed, int | float) and typed >= 10_000 and typed == round(typed):
        number_format = "#,##0"
    style = replace(INPUT, number_format=number_format, align="right", rule_below=True, wrap=is_layout)
    cells = Cell(name, Style(rule_below=True)), Cell(typed, style), Cell(setting.default_text, _REMARK)
    page.cells |= {(row, at): cell for at, cell in enumerate((*cells, Cell(setting.help, _REMARK)))}
    page.heights[row] = 26 if len(setting.help) > 98 or len(setting.default_text) > 33 else 15
    choices = kind.words if isinstance(kind, Choice | Flag) else ()
    allowed = f"{'One of: ' if choices else 'Give '}{kind}."
    page.guidance.append(Guidance(Area(row, 1, row, 1), name, allowed, choices, allowed))
