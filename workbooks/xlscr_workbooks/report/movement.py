"""The movement since an earlier report, in steps that add up to it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from xlscr.errors import InputError
from xlscr.notes import collect_notes
from xlscr_udfs.settings import MODEL, SETTINGS
from xlscr_workbooks.inputs import Call, Inputs
from xlscr_workbooks.methods import CAPITALS, described
from xlscr_workbooks.report.calculation import Report, figure
from xlscr_workbooks.sheets.flow import Block
from xlscr_workbooks.workbook import FileSource, inputs_in

FIGURES_NAME = "XlscrFigures"
_FOLLOWED = (Call("LIFE_BEL", "bel"), *CAPITALS)
_WITH_MORTALITY = {name for name, each in SETTINGS.items() if each.group == MODEL} | {"valuation_date", "max_age"}
_STEPS = {"portfolio": ("portfolio",), "mortality": ("history", "table"), "curve": ("curve", "basic_curve")}
_HELP = (
    "Each step changes one thing more, in this order; another order would share the total differently. Mortality "
    "includes the valuation date and the model's settings. Recalculation is what this version makes of the old inputs."
)


def open_earlier(path: Path) -> tuple[Inputs, dict[str, float]]:
    source = FileSource.open(path)
    inputs, stored = inputs_in(source), source.read(FIGURES_NAME)
    if stored is None or "portfolio" not in inputs.grids:
        raise InputError(
            f"{path.name} is not a report that holds its portfolio. Give a report written by xlscr report."
        )
    return inputs, {row[0]: row[1] for row in stored.cells if isinstance(row[1], float)}


def movement(old: Inputs, stored: dict[str, float], report: Report) -> Block:
    new = report.inputs
    calls = [call for call in _FOLLOWED if call in report.figures and f"{call.function}.{call.result}" in stored]
    opening = [stored[f"{call.function}.{call.result}"] for call in calls]
    rows: list[list[Any]] = [["step", *(described(call).label for call in calls)], ["Last valuation", *opening]]
    stages = {"recalculation": old, **{step: _up_to(step, old, new) for step in _STEPS}, "settings": new}
    before, waiting = opening, []
    for step, inputs in stages.items():
        waiting.append(step)
        values = _values(inputs, calls)
        if values is not None:  # a mix of old and new that cannot be valued is merged with the next step
            rows.append(
                [" and ".join(waiting).capitalize(), *(now - then for now, then in zip(values, before, strict=True))]
            )
            before, waiting = values, []
    rows += [
        ["Total movement", *(now - then for now, then in zip(before, opening, strict=True))],
        ["This valuation", *before],
    ]
    return Block("Movement since the last valuation", _HELP, rows)


def _up_to(last: str, old: Inputs, new: Inputs) -> Inputs:
    """The new inputs up to this step, and the old ones after it. Each input is read as its own report read it."""
    steps = list(_STEPS)[: list(_STEPS).index(last) + 1]
    taken = {name for step in steps for name in _STEPS[step]}
    origins = {name: new if name in taken else old for name in {*old.grids, *new.grids}}
    moved = {"segment"} | (_WITH_MORTALITY if "mortality" in steps else set())
    settings = replace(old.settings, **{name: getattr(new.settings, name) for name in moved})
    mixed = Inputs({name: origin.grids[name] for name, origin in origins.items() if name in origin.grids}, settings)
    for name in mixed.grids:
        mixed.keep(name, origins[name].read(name))
    return mixed


def _values(inputs: Inputs, calls: list[Call]) -> list[float] | None:
    try:
        with collect_notes():
            values = [figure(inputs, call).value for call in calls]
    except InputError:
        return None
    return None if None in values else [value or 0.0 for value in values]
