"""A calculated report as text, as JSON and as a workbook."""

import io
import json
import textwrap
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from xlscr import __version__
from xlscr.inputs.grid import CellError
from xlscr.jobs import step
from xlscr.valuation.results import PERCENT
from xlscr.valuation.settings import SETTINGS
from xlscr_workbooks.content import beside
from xlscr_workbooks.report.calculation import Report
from xlscr_workbooks.report.pages import basis_line, fingerprints, pages
from xlscr_workbooks.saving import save
from xlscr_workbooks.sheets import formats, with_openpyxl

_TITLE = "xlscr capital report"
_WIDTH = 118


def write(report: Report, target: Path) -> list[Path]:
    """The workbook, and before it any file that it needs beside it. Nothing is saved until all are ready."""
    with step("Writing the report"):
        files = [beside.pack(key, grids) for key, grids in report.dataset.inputs.items() if beside.is_long(key, grids)]
        content = _as_workbook(report, files)
    for file in files:
        save(target.with_name(file.name), file.content)
    save(target, content)
    return [target, *(target.with_name(file.name) for file in files)]


def _as_workbook(report: Report, files: Sequence[beside.Beside]) -> bytes:
    stream = io.BytesIO(with_openpyxl.write(pages(report, {file.key: file for file in files}), _TITLE))
    with zipfile.ZipFile(stream, "a") as package:
        package.comment = _TITLE.encode()  # a program that saves the file again writes a new archive, without it
    return stream.getvalue()


def is_untouched_report(path: Path) -> bool:
    """Whether we wrote the file and nobody has saved it since, so that replacing it loses nobody's work."""
    try:
        with zipfile.ZipFile(path) as package:
            return package.comment == _TITLE.encode()
    except (OSError, zipfile.BadZipFile):
        return False


def as_text(report: Report) -> str:
    lines = [basis_line(report.dataset), *textwrap.wrap(report.dataset.label, _WIDTH)]
    for section in report.headline:
        lines += ["", section.title]
        for figure in section.figures:
            about = figure.about
            value = "n/a" if figure.value is None else formats.as_text(figure.value, about.unit)
            start = f"  {about.label:<32}{value:>16}   "
            lines += textwrap.wrap(
                figure.reason or about.help, _WIDTH, initial_indent=start, subsequent_indent=" " * len(start)
            )
    if report.movement:
        lines += ["", report.movement.title]
        header = report.movement.rows[0][1:]
        units = [PERCENT if formats.of_column(each, ()) == formats.PERCENTAGE else None for each in header]
        for label, *values in report.movement.rows:
            cells = (
                (each if isinstance(each, str) else formats.as_text(each, unit)).rjust(max(len(name), 14) + 2)
                for each, unit, name in zip(values, units, header, strict=True)
            )
            lines.append(f"  {label:<16}" + "".join(cells))
    return "\n".join(lines) + "\n"


def as_json(report: Report) -> str:
    """A figure or a cell without a value is null."""
    sections, settings = (*report.headline, *report.methods.values()), report.dataset.settings
    figures = {figure.key: figure for section in sections for figure in section.figures}
    content = {
        "xlscr": __version__,
        "figures": {key: figure.value for key, figure in figures.items()},
        "not_calculated": {key: figure.reason for key, figure in figures.items() if figure.value is None},
        "scr_is_partial": "assets" not in report.dataset.inputs,
        "tables": {
            name: {block.title: _records(block.rows) for block in section.blocks if block.rows}
            for name, section in report.methods.items()
        },
        "movement": report.movement and _records(report.movement.rows),
        "settings": settings.spelt(),
        "defaults": {name: each.default_text for name, each in SETTINGS.items() if name not in settings.given},
        "fingerprints": fingerprints(report.dataset),
        "notes": [text for text in (report.dataset.label, *report.notes) if text],
    }
    return json.dumps(content, indent=1, allow_nan=False) + "\n"


def _records(rows: Any) -> list[dict[str, Any]]:
    header, *body = rows
    return [
        {
            str(name): None if cell == "" or isinstance(cell, CellError) else cell
            for name, cell in zip(header, row, strict=True)
        }
        for row in body
    ]
