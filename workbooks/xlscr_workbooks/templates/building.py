"""A template's sheets, with live formulas whose stored values are calculated here."""

from dataclasses import replace
from typing import Any

from xlscr.inputs.grid import Grid, column_letters
from xlscr.inputs.kinds import STORED
from xlscr.inputs.rewriting import tidy
from xlscr.notes import collect_notes
from xlscr.valuation.checks import NO_WARNINGS
from xlscr.valuation.options import conventions, settings_from
from xlscr_udfs.why import NO_ERROR
from xlscr_workbooks.content.dataset import Call, Dataset
from xlscr_workbooks.content.exhibits import AS_READ, Table, described, described_on
from xlscr_workbooks.content.names import (
    CHECKS_NAME,
    FORMAT,
    FORMAT_NAME,
    MESSAGE_NAME,
    RESULTS_NAME,
    TEMPLATE_NAME,
)
from xlscr_workbooks.sheets import with_xlsxwriter
from xlscr_workbooks.sheets.data import HEADER_ROW, data_page, sheet_title
from xlscr_workbooks.sheets.flow import Flow
from xlscr_workbooks.sheets.formats import BY_SIZE
from xlscr_workbooks.sheets.page import (
    GROUP,
    HEADER,
    INPUT,
    LAST_ROW,
    REMARK,
    TEXT,
    TITLE,
    Area,
    Button,
    Cell,
    Page,
    Style,
)
from xlscr_workbooks.sheets.settings import settings_page
from xlscr_workbooks.sheets.tables import Block
from xlscr_workbooks.templates import macros
from xlscr_workbooks.templates.catalogue import TEMPLATES, Template
from xlscr_workbooks.templates.live import Live
from xlscr_workbooks.templates.simulation import FINGERPRINT, FINGERPRINT_NAME, range_name, rows_of

_BUTTON_ROW_HEIGHT, _BUTTON_STEP = 27, 138
_HEADLINE_FORMULAS = Call("LC_SCR", "scr"), Call("SOLV2_SHOCK", "longevity"), Call("SST_TC", "target_capital")
_SCR = Call("SOLV2_SCR", "scr")
_CURRENT = "These results match the inputs."
_STALE = "STALE: the inputs have changed since these results were written. Press Run simulation."
_UNKNOWN = "It cannot be told whether these results match the inputs. Press Check inputs."


def build(name: str) -> bytes:
    template = TEMPLATES[name]
    with collect_notes():
        settings, data = settings_from(template.settings), template.data()
        names = [each for each in STORED if each in data]
        rows = {each: _typed(tidy([data[each][0]], STORED[each], conventions(settings))) for each in names}
        grids = {each: [Grid.of(rows[each], f"Sheet {sheet_title(each)}", top=HEADER_ROW)] for each in names}
        dataset = Dataset(grids, settings)
        if "assumptions" not in data:
            names, rows["assumptions"] = [*names, "assumptions"], [["policy_year", "lapses"]]
        live = Live(dataset, names)
        pages = [
            _start(name, template),
            settings_page(settings, template.first_settings, template.groups, names),
            *(data_page(each, rows[each], data[each][1] if each in data else "", editable=True) for each in names),
            _results(template, dataset, live),
            *(_tables(title, tables, live) for title, tables in template.sheets.items()),
            _as_read(live),
            *([_simulation(template, dataset, live)] if template.simulated else []),
            _checks(),
            *live.pages(),
        ]
    blank = with_xlsxwriter.write([Page(page.name, [], hidden=page.hidden) for page in pages], template.title)
    project = macros.project_for(blank, macros.template_modules())
    return with_xlsxwriter.write(pages, template.title, project)


def _typed(rows: list[list[Any]]) -> list[list[Any]]:
    """With no more digits than a spreadsheet keeps, so that saving the workbook changes no input."""
    return [[float(f"{cell:.10g}") if isinstance(cell, float) else cell for cell in row] for row in rows]


def _buttons(flow: Flow, *captions: str) -> None:
    for number, caption in enumerate(captions):
        flow.page.buttons.append(
            Button(flow.row, 0, caption, "Xlscr" + caption.title().replace(" ", ""), number * _BUTTON_STEP)
        )
    flow.line([], _BUTTON_ROW_HEIGHT)


def _start(name: str, template: Template) -> Page:
    flow = Flow("Start")
    flow.title(template.title)
    flow.text(template.about)
    flow.heading("How to use it")
    steps = [
        "Enable macros. The formulas need the xlscr add-in: on Windows double-click install.cmd, or run xlscr addin "
        "install.",
        "Type over the sample on the yellow sheets, or press Import data there. Rows that you add are picked up.",
        "Go through the first settings on the sheet Settings. Whatever you leave of the sample counts, there and on "
        "the other yellow sheets: replace it or clear it.",
        "Hold the sheet As read against your source systems: it has the control totals, q by age and the curve.",
        "Read the sheet Results. It is live. The sheet Formulas has the formula of each figure, to copy and change.",
        *(["Press Run simulation for the work that is too long for a cell."] if template.simulated else []),
        "If a cell shows an error, the top of Results says why, and so does =XLSCR_WHY(cell). Check inputs lists every "
        "problem, warning and note; Results counts them. Read those before you sign.",
    ]
    for number, step in enumerate(steps, 1):
        flow.text(f"{number}.  {step}")
    flow.line([], 8)
    _buttons(flow, "Check inputs", *(["Run simulation"] if template.simulated else []), "Write report", "Trace policy")
    flow.page.names[MESSAGE_NAME] = flow.text("No button has been pressed yet.", REMARK, height=44)
    flow.heading("Colours")
    flow.line([Cell("An input", INPUT), Cell("You type here.", Style(align="indent"), span=3)])
    flow.line(
        [
            Cell("A result", Style(bold=True, rule_below=True)),
            Cell("A formula or a button writes here.", Style(align="indent"), span=3),
        ]
    )
    flow.heading("This workbook")
    for label, value, defined in (("Template", name, TEMPLATE_NAME), ("Format version", FORMAT, FORMAT_NAME)):
        flow.line([Cell(label), Cell(value, Style(align="left"), span=2)])
        flow.page.names[defined] = Area(flow.row - 1, 1, flow.row - 1, 1)
    return flow.page


def _results(template: Template, dataset: Dataset, live: Live) -> Page:
    blocks = [live.table(table) for table in template.tables]
    flow = Flow("Results", blocks, len(template.segments) + 6)
    warned, looked_up = live.figure("Warnings", Call("XLSCR_WARNINGS"), columns=4)
    flow.line([Cell("Results", TITLE), Cell(warned, REMARK, looked_up, flow.columns - 1)], 38)
    flow.page.repeated_rows = 0, 0
    why = flow.text(NO_ERROR, REMARK, height=28)
    flow.page.alarms = {Area(0, 1, 0, 1): NO_WARNINGS, why: NO_ERROR}
    charted, labels_row, aside, has_assets = [], 0, flow.columns + 1, "assets" in dataset.inputs
    for title, calls in template.figures.items():
        if template.segments:
            labels_row = flow.row
            headings = (
                Cell(each, replace(INPUT, bold=True, align="right", number_format="@")) for each in template.segments
            )
            flow.line([Cell(title, GROUP), *headings, Cell("", GROUP, span=flow.columns - 1 - len(template.segments))])
        else:
            flow.group(title)
        named = {each: f"Results!{column_letters(at)}${flow.row}" for at, each in enumerate(template.segments, 1)}
        for call in calls:
            about = described_on(dataset, call) if call.function == "SOLV2_SCR" else described(call)
            if named:
                values = [
                    live.figure(about.label, replace(call, changes=f"segment={each}"), at) for each, at in named.items()
                ]
            elif call in _HEADLINE_FORMULAS:
                values = [(dataset.evaluate(call), f"={column_letters(aside)}{flow.row + 1}")]
                flow.page.cells[flow.row, aside] = Cell(values[0][0], replace(REMARK, number_format=BY_SIZE))
                flow.page.arrays[Area(flow.row, aside, flow.row, aside)] = live.formula(call)
                flow.page.cells[why.top, aside] = Cell("Plain formulas, to copy and change", REMARK)
            else:
                values = [live.figure(about.label, call)]
            flow.figure(about.label, values, about.unit, about.help)
            if has_assets and call == _SCR:  # the assets may be cleared
                partial = live.figure("Whether the SCR is partial", Call("SOLV2_SCR", "is_partial"))[1][1:]
                label = f'="{about.label}"&IF(IFERROR({partial},0)=1," (partial)","")'
                flow.page.cells[flow.row - 1, 0] = replace(flow.page.cells[flow.row - 1, 0], formula=label)
            charted += [(about.label, flow.row - 1)] if call in template.charted else []
    if charted:
        flow.figure_chart("Side by side", charted, len(template.segments), labels_row)
    flow.blocks(blocks)
    page = flow.finished()
    whole = Area(0, 0, flow.row - 1, flow.columns - 1)
    below = f"Results!A{why.top + 2}:{column_letters(whole.right)}{flow.row}"
    page.cells[why.top, 0] = replace(page.cells[why.top, 0], formula=live.call(f"=XLSCR_WHY({below})", NO_ERROR))
    page.names[RESULTS_NAME] = whole
    return page


def _tables(title: str, tables: tuple[Table, ...], live: Live) -> Page:
    blocks = [live.table(table) for table in tables]
    flow = Flow(title, blocks)
    flow.title(title)
    flow.blocks(blocks)
    return flow.finished()


def _as_read(live: Live) -> Page:
    blocks = [live.table(table) for table in AS_READ]
    flow = Flow("As read", blocks)
    flow.title("The inputs, as they were read")
    flow.blocks(blocks[:1])
    flow.blocks(blocks[1:])
    return flow.finished()


def _simulation(template: Template, dataset: Dataset, live: Live) -> Page:
    blocks = [
        Block(
            table.title or described(table.call).label,
            described(table.call).help,
            rows_of(dataset, table),
            table.charts,
            name=range_name(table),
        )
        for table in template.simulated
    ]
    flow = Flow("Simulation", blocks)
    flow.title("Simulation")
    _buttons(flow, "Run simulation")
    now = live.figure("Fingerprint of the inputs", FINGERPRINT)[1][1:]
    flow.text(
        _CURRENT, Style(bold=True), f'=IFERROR(IF({now}={FINGERPRINT_NAME},"{_CURRENT}","{_STALE}"),"{_UNKNOWN}")'
    )
    flow.page.alarms = {Area(flow.row - 1, 0, flow.row - 1, 0): _CURRENT}
    flow.line([Cell("Written for the inputs with fingerprint", REMARK), Cell(dataset.fingerprint, REMARK, span=2)])
    flow.page.names[FINGERPRINT_NAME] = Area(flow.row - 1, 1, flow.row - 1, 1)
    flow.blocks(blocks)
    return flow.finished()


def _checks() -> Page:
    page = Page("Checks", [12, 12, 120], header_row=HEADER_ROW, heights={0: 26, 2: _BUTTON_ROW_HEIGHT})
    page.column_styles = dict.fromkeys(range(3), TEXT)
    page.cells[0, 0] = Cell("Checks", TITLE)
    page.cells[1, 0] = Cell("As they stood when Check inputs was last pressed.", REMARK, span=3)
    page.cells |= {(HEADER_ROW, at): Cell(each, HEADER) for at, each in enumerate(("status", "input", "message"))}
    page.buttons.append(Button(2, 0, "Check inputs", "XlscrCheckInputs"))
    page.names[CHECKS_NAME] = Area(HEADER_ROW, 0, LAST_ROW, 2)
    return page
