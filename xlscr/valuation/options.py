"""Settings from a two-column range, from text such as ``years=1970-2019; max_age=110``, or from Python's keywords."""

import re
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from typing import Any

import numpy as np

from xlscr.errors import InputError, suggestion
from xlscr.inputs.cells.numbers import CellProblemError, shown
from xlscr.inputs.cells.words import plain
from xlscr.inputs.column_values import is_blank, refuse_error
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import CellError, Grid
from xlscr.inputs.kinds import Kind
from xlscr.inputs.layout import Layout
from xlscr.valuation.declaring import FIRST, GROUPS
from xlscr.valuation.settings import DEFAULTS, SETTINGS, Settings

_HEADERS = {"setting", "settings", "name", "option", "options"}
_GROUPS = {FIRST, *GROUPS}


def read_settings(grid: Grid, base: Settings = DEFAULTS) -> Settings:
    """The settings in ``grid``, laid over ``base``. A blank value leaves a setting as it is."""
    values: dict[str, Any] = {}
    problems = []
    for place, label, cell in _entries(grid):
        name = plain(label).replace(" ", "_")
        try:
            refuse_error(label)
            if name not in SETTINGS:
                raise CellProblemError(f"{shown(label)} is not a setting. {suggestion(name, SETTINGS)}")
            place += f", setting {name}"
            refuse_error(cell)
            if cell is None:
                raise CellProblemError(f"it has no value. Write {name}=VALUE.")
            if not is_blank(cell):
                value = SETTINGS[name].type.parse(cell)
                if values.setdefault(name, value) != value:
                    raise CellProblemError("it is given twice, with different values. Keep one.")
        except CellProblemError as problem:
            problems.append(f"{place}: {problem}")
    if problems:
        raise InputError(*problems)
    return base.but(**values, given=base.given | set(values))


def settings_from(text: str, base: Settings = DEFAULTS, source: str = "--set") -> Settings:
    return read_settings(Grid.of([[text]], source), base)


def settings_of(keywords: Mapping[str, Any]) -> Settings:
    """Each is what a cell would hold, or the value that such a cell means. None leaves a setting at its default."""
    values, problems = {}, []
    for name, value in keywords.items():
        kind = SETTINGS[name].type
        try:
            cell = value.item() if isinstance(value, np.generic) else value
            if cell is not None and not isinstance(cell, str | int | float | date):
                cell = kind.spell(cell)
            if cell is not None and not is_blank(cell):
                values[name] = kind.parse(cell.date() if isinstance(cell, datetime) else cell)
        except CellProblemError as problem:
            problems.append(f"{name}: {problem}")
        except (TypeError, ValueError, AttributeError):
            problems.append(f"{name}: {value!r} is not understood. Give {kind}.")
    if problems:
        raise InputError(*problems)
    return DEFAULTS.but(**values, given=frozenset(name for name in values if values[name] != SETTINGS[name].default))


def conventions(settings: Settings, kind: Kind[Any] | None = None) -> Conventions:
    """For reading this kind of input."""
    return settings.fill(
        Conventions, layout=kind.layout(getattr(settings, kind.setting)) if kind and kind.key else Layout()
    )


def _entries(grid: Grid) -> Iterator[tuple[str, Any, Any]]:
    """Each setting's place, name and value; the value is None if text lacks its equals sign."""
    pairs = [[*cells, ""][:2] for cells in grid.cells]
    header = next(
        (row for row, (label, value) in enumerate(pairs) if plain(label) in _HEADERS and plain(value) == "value"), 0
    )
    for row, (label, value) in enumerate(pairs):
        if row < header and is_blank(value) and isinstance(label, str) and "=" not in label:  # a title
            continue
        on_a_sheet = bool(grid.title)
        if isinstance(label, str) and is_blank(value) and ("=" in label or not on_a_sheet):
            place = grid.place(row, 0) if on_a_sheet else grid.source
            for entry in re.split(r"[;\n]|,(?=\s*[a-zA-Z_]+\s*=)", label):
                name, equals, text = entry.partition("=")
                if entry.strip():
                    yield place, name.strip(), text.strip() if equals else None
        elif isinstance(label, CellError) or not (
            plain(label) in _HEADERS or (is_blank(value) and (is_blank(label) or label in _GROUPS))
        ):
            yield grid.place(row, int(plain(label).replace(" ", "_") in SETTINGS)), label, value
