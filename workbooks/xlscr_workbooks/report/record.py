"""The sheets from which a report runs again, and by which a later one follows it."""

import platform
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version

from xlscr import __version__
from xlscr.inputs.fingerprint import fingerprint
from xlscr.inputs.kinds import STORED
from xlscr.inputs.rewriting import tidy
from xlscr.notes import collect_notes
from xlscr.valuation.options import conventions
from xlscr.valuation.settings import SETTINGS
from xlscr_workbooks.content.beside import NAMES, Beside
from xlscr_workbooks.content.dataset import Dataset
from xlscr_workbooks.content.exhibits import described
from xlscr_workbooks.content.names import FIGURES_NAME, FORMAT, FORMAT_NAME, SETTINGS_NAME, TEMPLATE_NAME
from xlscr_workbooks.report.calculation import Report
from xlscr_workbooks.sheets import formats
from xlscr_workbooks.sheets.data import LISTS, data_page
from xlscr_workbooks.sheets.flow import Flow
from xlscr_workbooks.sheets.page import REMARK, Area, Cell, Page, Style

_ROW = Style(wrap=True, rule_below=True, align="left")


def fingerprints(dataset: Dataset) -> dict[str, str]:
    return {kind.key: fingerprint(dataset.get(kind)) for kind in dataset.kinds}


def audit(report: Report, files: Mapping[str, Beside]) -> Page:
    flow, dataset = Flow("Audit"), report.dataset
    flow.title("Audit")
    flow.text(
        "xlscr report THIS.xlsx runs this report again, from the settings here and the inputs on hidden sheets.",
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
    flow.text("Those that were given. Below the printed part come all others, with their defaults.", REMARK)
    first, spelt = flow.row, dataset.settings.spelt()
    for kind in (kind for kind in STORED.values() if kind.setting in spelt and kind.key not in files):
        spelt[kind.setting] = conventions(dataset.settings, kind).layout.for_imports()
    for name, value in spelt.items():
        pair(name, value, remark=f"default: {SETTINGS[name].default_text}")
    flow.page.printed = Area(0, 0, flow.row - 1, flow.columns - 1)
    for name in (name for name in SETTINGS if name not in spelt):
        pair(name, "", remark=f"default: {SETTINGS[name].default_text}")
    flow.page.names[SETTINGS_NAME] = Area(first, 0, flow.row - 1, 1)

    flow.heading("Figures, by function and result")
    first = flow.row
    for call, value in report.figures.items():
        style = Style(number_format=formats.of_figure(described(call).unit))
        flow.line([Cell(call.key), Cell(value, style)])
    flow.page.names[FIGURES_NAME] = Area(first, 0, flow.row - 1, 1)
    return flow.page


def inputs(dataset: Dataset, files: Mapping[str, Beside]) -> list[Page]:
    found = []
    for name, kind in STORED.items():
        if name in dataset.inputs and name not in files:
            with collect_notes():
                rows = tidy(
                    dataset.inputs[name], kind, conventions(dataset.settings_for(kind), kind), dataset.get(kind)
                )
            used = [at for at in range(len(rows[0])) if name not in LISTS or any(row[at] != "" for row in rows[1:])]
            source = f"As read from {' and '.join(grid.source for grid in dataset.inputs[name])}."
            page = data_page(name, [[row[at] for at in used] for row in rows], source, editable=False)
            found.append(replace(page, hidden=True))
    return found
