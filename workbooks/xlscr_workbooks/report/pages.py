"""The report's sheets."""

import platform
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version

from xlscr import __version__
from xlscr.inputs.fingerprint import fingerprint
from xlscr.inputs.kinds import STORED
from xlscr.inputs.rewriting import tidy
from xlscr.inputs.summaries import describe, size_of
from xlscr.mortality.models import MODELS
from xlscr.notes import Doubt, collect_notes
from xlscr.valuation.options import conventions
from xlscr.valuation.settings import SETTINGS
from xlscr_workbooks.content.beside import MOST_ROWS_IN_SHEET, NAMES, Beside
from xlscr_workbooks.content.dataset import Dataset
from xlscr_workbooks.content.exhibits import CAPITALS, described
from xlscr_workbooks.content.names import FORMAT, FORMAT_NAME, SETTINGS_NAME, TEMPLATE_NAME
from xlscr_workbooks.report.calculation import Figure, Report, Section
from xlscr_workbooks.report.movement import FIGURES_NAME
from xlscr_workbooks.report.reasons import reasons
from xlscr_workbooks.sheets import formats
from xlscr_workbooks.sheets.data import LISTS, data_page
from xlscr_workbooks.sheets.flow import Block, Flow
from xlscr_workbooks.sheets.page import HEADER, REMARK, TEXT, WARNING, Area, Cell, Page, Style

_MEASURES = {"var": "value at risk", "es": "expected shortfall"}
_ROW = Style(wrap=True, rule_below=True, align="left")


def pages(report: Report, files: Mapping[str, Beside]) -> list[Page]:
    """The inputs that have one of the ``files`` get no sheet."""
    return [
        _summary(report),
        *([_alone("Movement", report.movement)] if report.movement else []),
        *(page for section in report.methods.values() for page in _method(section)),
        _understood(report.dataset, report.as_read, files),
        _warnings(report),
        _audit(report, files),
        *_data(report.dataset, files),
    ]


def basis_line(dataset: Dataset) -> str:
    settings, portfolio = dataset.settings, dataset.portfolio
    parts = [f"Valuation date {settings.valuation_date}" if settings.valuation_date else "No valuation date set"]
    parts.append(size_of(portfolio))
    parts += [f"segment {settings.segment}"] if settings.segment else []
    parts.append("monthly steps" if dataset.steps > 1 else "yearly steps")
    parts.append(f"regime {dataset.regime.name}")
    if "history" in dataset.inputs:
        view = "one year" if settings.view == "one_year" else "the run-off"
        parts.append(
            f"{MODELS[settings.model].title} model over {view}, {_MEASURES[settings.risk_measure]} at "
            f"{100 * settings.confidence:g}%"
        )
    return "; ".join(parts) + "."


def fingerprints(dataset: Dataset) -> dict[str, str]:
    return {kind.key: fingerprint(dataset.get(kind)) for kind in dataset.kinds}


def _put(flow: Flow, figure: Figure) -> None:
    about = figure.about
    flow.figure(
        about.label, [("n/a" if figure.value is None else figure.value, None)], about.unit, figure.reason or about.help
    )


def _summary(report: Report) -> Page:
    flow = Flow("Summary", columns=8)
    flow.title("How much capital, under which method")
    flow.text(basis_line(report.dataset))
    if report.dataset.label:
        flow.text(report.dataset.label, WARNING)
    if report.notes:
        doubts = sum(isinstance(text, Doubt) for text in report.notes)
        counts = f"Warnings: {doubts}. Notes: {len(report.notes) - doubts}."
        flow.text(f"Read the sheet Warnings before you sign. {counts}", WARNING)
    capitals = []
    for section in report.headline:
        flow.group(section.title)
        for figure in section.figures:
            _put(flow, figure)
            if figure.call in CAPITALS and figure.value is not None:
                capitals.append((figure.about.label, flow.row - 1))
    flow.heading("Why they differ")
    for reason in reasons(report):
        flow.text(reason)
    flow.figure_chart("Capital by method", capitals, 1)
    return replace(flow.page, breaks=[], pages_tall=1)


def _method(section: Section) -> list[Page]:
    blocks = [block for block in section.blocks if not block.sheet]
    flow = Flow(section.title, blocks)
    flow.title(section.title)
    if all(figure.value is None for figure in section.figures):
        flow.text(section.figures[0].reason, WARNING)
        return [flow.page]
    for figure in section.figures:
        _put(flow, figure)
    flow.blocks(blocks)
    return [flow.page, *(_alone(block.sheet, block) for block in section.blocks if block.sheet)]


def _alone(name: str, block: Block) -> Page:
    flow = Flow(name, [block])
    flow.title(name)
    flow.blocks([block])
    return flow.page


def _understood(dataset: Dataset, blocks: Sequence[Block], files: Mapping[str, Beside]) -> Page:
    flow = Flow("Inputs", blocks)
    flow.title("The inputs, as they were understood")
    for kind in dataset.kinds:
        flow.heading(kind.key.replace("_", " ").capitalize())
        for line in describe(dataset.need(kind)):
            flow.text(line)
    if "table" not in dataset.inputs:
        flow.heading("Table")
        flow.text("None was given, so every method uses the best estimate that is projected from the history.")
    for key, file in files.items():
        flow.text(
            f"With over {MOST_ROWS_IN_SHEET:,} rows, the input {key} is in the file {file.name}. Keep that in the same "
            "folder as this report, to run it again or to explain a movement since.",
            WARNING,
        )
    flow.blocks(blocks[:1])
    flow.blocks(blocks[1:])
    return flow.page


def _warnings(report: Report) -> Page:
    flow = Flow("Warnings")
    flow.title("Warnings and notes")
    for text in report.notes or ["There are none."]:
        flow.text(text, replace(WARNING if isinstance(text, Doubt) else TEXT, rule_below=True))
    return flow.page


def _audit(report: Report, files: Mapping[str, Beside]) -> Page:
    flow, dataset = Flow("Audit"), report.dataset
    flow.title("Audit")
    flow.text(
        "xlscr report THIS.xlsx runs this report again, from the settings here and the inputs on the last sheets.",
        REMARK,
    )

    def pair(label: str, value: str | float, name: str = "", remark: str = "") -> None:
        flow.line(
            [
                Cell(label, _ROW),
                Cell(value, _ROW, span=3),
                Cell(remark, replace(REMARK, rule_below=True), span=flow.columns - 4),
            ]
        )
        if name:
            flow.page.names[name] = Area(flow.row - 1, 1, flow.row - 1, 1)

    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas"))
    pair("xlscr", __version__, remark=f"Python {platform.python_version()}, {libraries}")
    pair("Written", f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC")
    pair("Kind", "report", TEMPLATE_NAME)
    pair("Format", FORMAT, FORMAT_NAME)
    pair("Seed of every simulation", dataset.settings.seed)
    flow.heading("Fingerprints")
    for name, code in fingerprints(dataset).items():
        pair(name, code, remark=" and ".join(grid.source for grid in dataset.inputs[name]))
    for key, file in files.items():
        pair(f"{key} file", file.code, NAMES[key], f"{file.name}, beside this report")

    flow.heading("Settings")
    flow.line(
        [
            Cell("Setting", HEADER),
            Cell("Value given", HEADER, span=3),
            Cell("Default, where none was given", HEADER, span=flow.columns - 4),
        ]
    )
    first, spelt = flow.row, dataset.settings.spelt()
    for kind in (kind for kind in STORED.values() if kind.setting in spelt and kind.key not in files):
        spelt[kind.setting] = conventions(dataset.settings, kind).layout.for_imports()
    for name, setting in SETTINGS.items():
        pair(name, spelt.get(name, ""), remark="" if name in spelt else f"default: {setting.default_text}")
    flow.page.names[SETTINGS_NAME] = Area(first, 0, flow.row - 1, 1)

    flow.heading("Figures, by function and result")
    first = flow.row
    for call, value in report.figures.items():
        style = Style(number_format=formats.of_figure(described(call).unit))
        flow.line([Cell(f"{call.function}.{call.result}"), Cell(value, style)])
    flow.page.names[FIGURES_NAME] = Area(first, 0, flow.row - 1, 1)
    return flow.page


def _data(dataset: Dataset, files: Mapping[str, Beside]) -> list[Page]:
    found = []
    for name, kind in STORED.items():
        if name in dataset.inputs and name not in files:
            with collect_notes():
                rows = tidy(
                    dataset.inputs[name], kind, conventions(dataset.settings_for(kind), kind), dataset.get(kind)
                )
            used = [at for at in range(len(rows[0])) if name not in LISTS or any(row[at] != "" for row in rows[1:])]
            source = f"As read from {' and '.join(grid.source for grid in dataset.inputs[name])}."
            found.append(data_page(name, [[row[at] for at in used] for row in rows], source, editable=False))
    return found
