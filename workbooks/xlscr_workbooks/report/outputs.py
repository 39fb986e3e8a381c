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
from xlscr_workbooks.content.exhibits import described
from xlscr_workbooks.content.wording import term
from xlscr_workbooks.report import position
from xlscr_workbooks.report.calculation import Report
from xlscr_workbooks.report.movement import MAIN
from xlscr_workbooks.report.pages import basis_line, pages
from xlscr_workbooks.report.record import fingerprints
from xlscr_workbooks.saving import save
from xlscr_workbooks.sheets import formats, with_openpyxl

_TITLE = "xlscr capital report"
_WIDTH = 100
_SHORT = {"Best estimate liability": "Best estimate", "Standard-formula SCR": "SCR"}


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
    """A short table. What each figure covers, or why it is missing, is in the workbook."""
    lines = textwrap.wrap(basis_line(report.dataset), _WIDTH) + textwrap.wrap(report.dataset.label, _WIDTH)
    lines += ["", *textwrap.wrap(position.verdict(report), _WIDTH)]
    for title, figures in position.main_figures(report).items():
        lines += ["", title, *(_line(each.about.label, [(each.value, each.about.unit)]) for each in figures)]
    if report.longevity and (compared := report.longevity.blocks[0]).rows:
        lines += ["", compared.title]
        lines += [_line(method, [(capital, None)]) for method, capital, *_ in compared.rows[1:]]
    if report.movement:
        header, *steps = report.movement
        shown = {header.index(about.label): about for about in map(described, MAIN) if about.label in header}
        lines += ["", f"{'Movement':<38}" + "".join(f"{_SHORT.get(header[at], header[at]):>16}" for at in shown)]
        for row in steps:
            values = [
                (row[at] if about.unit == PERCENT else round(row[at], 0), about.unit) for at, about in shown.items()
            ]
            lines.append(_line(term(row[0], "").words, values))
    return "\n".join(lines) + "\n"


def _line(label: str, values: Sequence[tuple[Any, str | None]]) -> str:
    texts = (formats.as_text(value, unit) if isinstance(value, float) else "n/a" for value, unit in values)
    return f"  {label:<36}" + "".join(f"{text:>16}" for text in texts)


def as_json(report: Report) -> str:
    """A figure or a cell without a value is null."""
    settings, figures = report.dataset.settings, {call.key: each for call, each in report.all_figures.items()}
    sections = report.methods | ({"longevity": report.longevity} if report.longevity else {})
    content = {
        "xlscr": __version__,
        "figures": {key: figure.value for key, figure in figures.items()},
        "not_calculated": {key: figure.reason for key, figure in figures.items() if figure.value is None},
        "scr_is_partial": "assets" not in report.dataset.inputs,
        "covers": {name: section.covers for name, section in sections.items() if section.covers},
        "tables": {
            name: {block.title: _records(block.rows) for block in section.blocks if block.rows}
            for name, section in sections.items()
        },
        "movement": report.movement and _records(report.movement),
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
