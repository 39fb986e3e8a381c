"""The trace's sheets."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

from xlscr import __version__
from xlscr.inputs.column_values import Bounds
from xlscr.inputs.grid import CellError, column_letters
from xlscr.inputs.portfolio.columns import COLUMNS, PREMIUM_FREQUENCIES
from xlscr.notes import Doubt
from xlscr.valuation.settings import SETTINGS
from xlscr_workbooks.content.names import FORMAT, FORMAT_NAME, TEMPLATE_NAME
from xlscr_workbooks.sheets.flow import Flow
from xlscr_workbooks.sheets.page import (
    GROUP,
    HEADER,
    INPUT,
    INPUT_TAB,
    REMARK,
    TEXT,
    TITLE,
    WARNING,
    Area,
    Cell,
    Page,
    Style,
)
from xlscr_workbooks.trace.expressions import Expression, Item, Reference, Shape, spelt
from xlscr_workbooks.trace.inputs import CURVE, INPUTS, RATES, WORKINGS
from xlscr_workbooks.trace.model import BEST, COMPARISON, SCHEDULE, SUMMARY, TARIFF, Trace
from xlscr_workbooks.trace.scope import CHANCE, MONEY

TOLERANCE = 1e-9
_AGREE = "The formulas agree with the engine."
_DIFFER = "The formulas differ from the engine. That is expected once you change an input: the engine's figures stay."
_UNFIT = "The inputs now need more rows, or other whole ages, than this workbook has. Trace the changed policy afresh."
_REFUSED = "An input has a value that xlscr would refuse, so these figures mean nothing. Check the sheet Inputs."
_ABOUT = {
    INPUTS: "The row's terms and the settings, each with a defined name. Change a yellow cell, and the results follow.",
    RATES: "Death probabilities, and any series. A series holds each value until its next row.",
    CURVE: "The spot rates, and the discount factors and forward rates that follow from them.",
    WORKINGS: "The terms in whole steps, the tariff's premium, and what each shock changes.",
    TARIFF: "From issue, per life, on the tariff's basis. Each value comes from the row below, by Thiele's recursion.",
    SCHEDULE: "Per life: what is due in each step if the life is there for it, and the assumptions for that step.",
    BEST: "The chances of one life, and then the cash flows and present values of all the row's lives.",
    COMPARISON: "Each step's survival, cash flows and present value, beside the engine's.",
}
_SHOCKED = "The sheet Best estimate again, under this shock."
_YEARLY_GRID = "Death probabilities by age, down the side."
_ROW, _FIRST_ROW = Style(wrap=True, rule_below=True), 3
_FEWEST_COLUMNS = 8  # for the line under the title to print whole
_Places = Mapping[Item, tuple[int, int]]


def pages(trace: Trace, notes: Sequence[str]) -> list[Page]:
    order = [SUMMARY, *list(_ABOUT)[:-1], *(item.sheet for item in trace.items), COMPARISON]
    by_sheet: dict[str, list[Item]] = {name: [] for name in sorted(set(order), key=partial(_rank, order))}
    for item in trace.items:
        by_sheet[item.sheet].append(item)
    tables = {name: items for name, items in by_sheet.items() if items and items[0].shape is not Shape.FIGURE}
    places = dict(place for items in tables.values() for place in _places(items))
    made = {name: _table(name, items, places) for name, items in tables.items()}
    made |= {name: _figures(name, by_sheet[name], places, trace) for name in (INPUTS, WORKINGS)}
    made[SUMMARY] = _summary(trace, places, notes, [name for name in _ABOUT if name in made])
    return [made[name] for name in by_sheet if name in made]


def _rank(order: list[str], sheet: str) -> int:
    return len(order) if sheet == COMPARISON else order.index(RATES if sheet.startswith(RATES) else sheet)


def _blocks(items: Sequence[Item]) -> list[list[Item]]:
    captions = list(dict.fromkeys(item.caption for item in items))
    ordered = sorted(items, key=lambda item: captions.index(item.caption))
    return [list(block) for _, block in groupby(ordered, lambda item: item.caption)]


def _places(items: Sequence[Item]) -> Iterator[tuple[Item, tuple[int, int]]]:
    """The first cell of each. Blocks of steps stand one under another, and lists side by side."""
    top, left = _FIRST_ROW + 1, 0
    for block in _blocks(items):
        if isinstance(block[-1].values[0], list):  # ages, the keys of the columns, and the rates
            yield from zip(block, ((top + 1, 0), (top, 1), (top + 1, 1)), strict=True)
            continue
        yield from ((item, (top, left + at)) for at, item in enumerate(block))
        is_list = block[0].shape is Shape.LIST
        top, left = (top, left + len(block) + 1) if is_list else (top + len(block[0].values) + 3, 0)


def _cells(item: Item, places: _Places, style: Style) -> Iterator[Cell]:
    """Down the item's rows. A formula is spelt once, with gaps for the numbers of the rows."""
    usual, edge = (_with_gaps(each, item.sheet, places) for each in (item.formula, item.edge_formula))
    for row, value in enumerate(item.values):
        text, first_rows = edge if row == item.edge_row else usual
        yield _number(value, style, text and text.format(*[first + row for first in first_rows]))


def _with_gaps(formula: Expression | None, on_sheet: str, places: _Places) -> tuple[str | None, list[int]]:
    """The text, and what fills its gaps in the first row."""
    first_rows = []

    def address(reference: Reference) -> str:
        other = reference.item
        if other.shape is not Shape.COLUMN:
            return other.name
        (top, left), sheet = places[other], "" if other.sheet == on_sheet else f"'{other.sheet}'!"
        letters = column_letters(left)
        if reference.whole:
            return f"{sheet}${letters}${top + 1}:${letters}${top + len(other.values)}"
        first_rows.append(top + 1 + reference.shift)
        return f"{sheet}{letters}{{}}"

    return None if formula is None else f"={spelt(formula, address)}", first_rows


def _number(value: float, style: Style, formula: str | None = None) -> Cell:
    return Cell(CellError("#N/A"), style, formula or "=NA()") if math.isnan(value) else Cell(value, style, formula)


def _style(item: Item) -> Style:
    return replace(INPUT if item.is_input else Style(), number_format=item.number_format, align="right")


def _table(name: str, items: Sequence[Item], places: _Places) -> Page:
    page = Page(name, [], header_row=_FIRST_ROW, frozen_columns=int(name != RATES), heights={0: 26})
    about = _ABOUT.get(name, _YEARLY_GRID if name.startswith(RATES) else _SHOCKED)
    page.cells = {(0, 0): Cell(name, TITLE), (1, 0): Cell(about, replace(REMARK, wrap=False))}
    for block in _blocks(items):
        top, left = min(places[item] for item in block)
        is_grid, is_list = isinstance(block[-1].values[0], list), block[0].shape is Shape.LIST and name == RATES
        left = 0 if is_grid else left
        caption = Cell(block[0].caption, replace(GROUP, wrap=is_list), span=len(block) if is_list else 1)
        page.cells[top - 2, left] = caption if is_list else replace(caption, style=Style(bold=True))
        page.heights |= {top - 2: 54 if is_list else 15, top - 1: 15 if is_grid else 54}
        if is_grid:
            _grid(page, block, places)
            continue
        for item in block:
            column, style = places[item][1], _style(item)
            page.cells[top - 1, column] = Cell(item.label, replace(HEADER, align="right"))
            page.cells |= {(row, column): cell for row, cell in enumerate(_cells(item, places, style), top)}
    columns = max(_FEWEST_COLUMNS, *(column + 1 for _, column in page.cells))
    page.widths, page.pages_wide = [15.0] * columns, -(-columns // 12)
    page.tab = INPUT_TAB if any(item.is_input for item in items) else None
    for item in (each for each in items if each.shape is Shape.LIST and each.name not in page.names):
        top, left = places[item]
        page.names[item.name] = Area(top, left, top + len(item.values) - 1, left)
    return page


def _grid(page: Page, block: Sequence[Item], places: _Places) -> None:
    ages, keys, rates = block
    top, left = places[rates]
    page.header_row = top - 1
    page.cells[top - 2, left] = Cell(keys.label, Style(bold=True))
    page.cells[top - 1, 0] = Cell(ages.label, replace(HEADER, align="right"))
    page.cells |= {
        (top - 1, left + at): Cell(key, replace(HEADER, align="right")) for at, key in enumerate(keys.values)
    }
    for row, (age, cells) in enumerate(zip(ages.values, rates.values, strict=True), top):
        page.cells[row, 0] = Cell(age, Style(bold=True))
        page.cells |= {(row, left + at): _number(cell, _style(rates)) for at, cell in enumerate(cells)}
    right = left + len(keys.values) - 1
    page.names[keys.name] = Area(top - 1, left, top - 1, right)
    page.names[rates.name] = Area(top, left, top + len(ages.values) - 1, right)


def _named(flow: Flow, item: Item, places: _Places, *others: Cell, bold: bool = False) -> None:
    style = replace(_style(item), rule_below=True, bold=bold)
    flow.line([Cell(item.label if item.sheet == SUMMARY else item.name, _ROW), *_cells(item, places, style), *others])
    flow.page.names[item.name] = Area(flow.row - 1, 1, flow.row - 1, 1)


def _flow(name: str, title: str) -> Flow:
    flow = Flow(name, widths=[31, 19, 19, 19, 26])
    flow.title(title)
    return flow


def _figures(name: str, items: Sequence[Item], places: _Places, trace: Trace) -> Page:
    flow = _flow(name, name)
    flow.text(_ABOUT[name], REMARK)
    remark = replace(REMARK, rule_below=True, align="indent")
    for block in _blocks(items):
        flow.group(block[0].caption)
        for item in block:
            _named(flow, item, places, Cell(item.remark or item.label, remark, span=3))
    if name == INPUTS:
        flow.page.tab = INPUT_TAB
        flow.heading("The row as it was read")
        flow.text("For reference. The product and the sexes decide which formulas and rates there are.", REMARK)
        for column, cell in trace.policy.given.items():
            flow.line([Cell(str(column), _ROW), Cell(cell, replace(_ROW, align="left"), span=4)])
    return replace(flow.page, breaks=[], pages_tall=1)


def agrees(trace: Trace) -> bool:
    return all(abs(item.values[0] - engine) <= TOLERANCE * trace.size for item, engine in trace.results)


def _limits(trace: Trace) -> Iterator[str]:
    """What the readers ask of each single input."""
    for name in (item.name for item in trace.items if item.is_input and item.sheet == INPUTS):
        declared = COLUMNS.get(name) or (name in SETTINGS and SETTINGS[name].type)
        if bounds := getattr(declared, "bounds", None):
            yield f"{name}>={bounds.low:G}"
            yield from [f"{name}<={bounds.high:G}"] * (bounds.high < Bounds.high)
            yield from [f"{name}=INT({name})"] * bounds.whole
        if name == "premium_frequency":
            yield f"OR({','.join(f'{name}={each}' for each in PREMIUM_FREQUENCIES)})"


def _summary(trace: Trace, places: _Places, notes: Sequence[str], sheets: Sequence[str]) -> Page:
    policy, flow = trace.policy, _flow(SUMMARY, "One policy, in plain formulas")
    portfolio, day = policy.portfolio, policy.case.settings.valuation_date

    def pair(label: str, value: Any, name: str = "") -> None:
        flow.line([Cell(label, _ROW), Cell(value, replace(_ROW, align="left"), span=4)])
        if name:
            flow.page.names[name] = Area(flow.row - 1, 1, flow.row - 1, 1)

    pair("Policy", policy.id)
    pair("From", f"{portfolio.origin.source}, row {portfolio.origin.rows[0]}")
    pair("Product", f"{policy.given['product']}, in {'monthly' if policy.steps > 1 else 'yearly'} steps")
    pair("Valuation date", str(day or "not set"))
    verdict = flow.text("", height=30)
    first, engine = flow.row, dict(trace.results)
    for block in _blocks(list(engine)):
        flow.line([], 8)
        headings = (Cell(each, replace(HEADER, align="right")) for each in ("Formulas", "Engine", "Difference"))
        flow.line([Cell(block[0].caption, HEADER), *headings])
        for item in block:
            at, plain = flow.row + 1, Style(rule_below=True, number_format=MONEY)
            gap = _number(item.values[0] - engine[item], replace(plain, number_format=CHANCE), f"=B{at}-C{at}")
            _named(flow, item, places, Cell(float(engine[item]), plain), gap, bold=item.name.endswith("BEL"))
    gaps, limit = f"D{first + 1}:D{flow.row}", f"{TOLERANCE * trace.size:.3E}"
    compared = f'IF(fits=0,"{_UNFIT}",IF(MAX(MAX({gaps}),-MIN({gaps}))<={limit},"{_AGREE}","{_DIFFER}"))'
    formula = f'=IF(AND({",".join(_limits(trace))}),{compared},"{_REFUSED}")'
    said = Cell(_AGREE if agrees(trace) else _DIFFER, Style(bold=True, wrap=True), formula, flow.columns)
    flow.page.cells[verdict.top, 0], flow.page.alarms = said, {verdict: _AGREE}
    flow.text(
        "All amounts are for all the row's lives. A shock counts where it raises the provision, and is else 0. The "
        "standard formula takes the worst of the three lapse shocks over the whole book.",
        REMARK,
    )
    if others := policy.case.portfolio.ids[1:].tolist():
        flow.text(
            f"This row shares its life_id with {', '.join(others[:8])}{', and more' * (len(others) > 8)}. A shock to "
            "mortality counts if it raises the provision of the whole life, so this row's part may be negative.",
            REMARK,
        )
    flow.heading("The sheets")
    for name in sheets:
        pair(name, _ABOUT[name] + " Each shock has a copy of this sheet." * (name == BEST))
    if notes:
        flow.heading("Warnings and notes")
    for text in notes:
        flow.text(text, WARNING if isinstance(text, Doubt) else TEXT)
    flow.heading("This workbook")
    pair("Written by", f"xlscr {__version__}. It needs no add-in and no macro.")
    pair("Kind", "trace", TEMPLATE_NAME)
    pair("Format", FORMAT, FORMAT_NAME)
    return replace(flow.page, breaks=[], pages_tall=1)
