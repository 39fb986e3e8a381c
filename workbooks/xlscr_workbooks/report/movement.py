"""The movement since an earlier report, in steps that add up to it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from xlscr.arrays import unless_rounding
from xlscr.errors import InputError
from xlscr.inputs.kinds import STORED
from xlscr.notes import collect_notes
from xlscr.sst.capital import rules_on
from xlscr.valuation.declaring import BALANCE_SHEET, CURVES, MODEL
from xlscr.valuation.settings import SETTINGS
from xlscr_workbooks.content.dataset import Call, Dataset
from xlscr_workbooks.content.exhibits import CAPITALS, calls, described
from xlscr_workbooks.content.stored import FileSource, dataset_in
from xlscr_workbooks.report.calculation import Report, figure
from xlscr_workbooks.sheets.flow import Block


def _of_group(group: str) -> tuple[str, ...]:
    return tuple(name for name, each in SETTINGS.items() if each.group == group)


FIGURES_NAME = "XlscrFigures"
_FOLLOWED = (Call("LIFE_BEL", "bel"), *CAPITALS)
_OF_WHOLE = calls("SOLV2_SCR", "technical_provisions", "own_funds", "ratio")
_ENTERED = ("market_scr", "default_scr", "own_funds", "loss_absorption", "assets")
_SETTINGS = {
    "portfolio": ("segment",),
    "mortality": (*_of_group(MODEL), "valuation_date", "max_age", "experience_male", "experience_female"),
    "assumptions": (),
    "other business": (),
    "curve": _of_group(CURVES),
    "assets": (*_of_group(BALANCE_SHEET), *_ENTERED),
    "rules": ("regime", "sst_rules"),
}
_HELP = (
    "Each step changes one thing more, in this order; another order would share the total differently. Mortality "
    "includes the valuation date, the model's settings and the experience factors. Rules are the regime and the "
    "SST's, even where the date changes them. Recalculation is what this version makes of the old inputs."
)


def open_earlier(path: Path) -> tuple[Dataset, dict[str, float]]:
    source = FileSource.open(path)
    dataset, stored = dataset_in(source), source.read(FIGURES_NAME)
    if stored is None or "portfolio" not in dataset.inputs:
        raise InputError(
            f"{path.name} is not a report that holds its portfolio. Give a report written by xlscr report."
        )
    return dataset, {row[0]: row[1] for row in stored.cells if isinstance(row[1], float)}


def movement(old: Dataset, stored: dict[str, float], report: Report) -> Block:
    new = report.dataset
    is_partial = "assets" not in old.inputs or "assets" not in new.inputs
    followed = _FOLLOWED if is_partial else _FOLLOWED + _OF_WHOLE
    traced = [call for call in followed if call in report.figures and f"{call.function}.{call.result}" in stored]
    opening = [stored[f"{call.function}.{call.result}"] for call in traced]
    sizes = [0 if described(call).unit else abs(opening[0]) for call in traced]  # amounts carry the BEL's rounding
    rows: list[list[Any]] = [["step", *(described(call).label for call in traced)], ["Last valuation", *opening]]
    later = (STORED[key] for key in ("assumptions", "other_business", "assets"))
    absent = {kind.step: kind.key not in {*old.inputs, *new.inputs} for kind in later}
    absent["rules"] = _rules(old) == _rules(new)
    steps = [step for step in _SETTINGS if not absent.get(step)]
    stages = {"recalculation": old, **{step: _up_to(step, old, new) for step in steps}, "settings": new}
    before, waiting = opening, []
    for step, dataset in stages.items():
        waiting.append(step)
        values = _values(dataset, traced)
        if values is not None:  # a mix of old and new that cannot be valued is merged with the next step
            rows.append([" and ".join(waiting).capitalize(), *_moves(before, values, sizes)])
            before, waiting = values, []
    rows += [
        ["Total movement", *_moves(opening, before, sizes)],
        ["This valuation", *before],
    ]
    title = "Movement since the last valuation" + " (the standard-formula SCR is partial)" * is_partial
    return Block(title, _HELP, rows)


def _moves(before: list[float], after: list[float], sizes: list[float]) -> list[float]:
    return [
        float(unless_rounding(now - then, max(abs(then), size)))
        for then, now, size in zip(before, after, sizes, strict=True)
    ]


def _up_to(last: str, old: Dataset, new: Dataset) -> Dataset:
    """The new inputs up to this step, and the old ones after it. Each input is read as its own report read it."""
    steps = list(_SETTINGS)[: list(_SETTINGS).index(last) + 1]
    steps = [step for step in steps if step != "assets" or step in {*old.inputs, *new.inputs}]
    inputs = {key: (new if kind.step in steps else old).get(kind) for key, kind in STORED.items()}
    before, after = (replace(each.settings, **_rules(each)) for each in (old, new))
    settings = replace(before, **{name: getattr(after, name) for step in steps for name in _SETTINGS[step]})
    return Dataset(settings=settings).with_inputs(**inputs)


def _rules(dataset: Dataset) -> dict[str, Any]:
    """Those in force, which else would follow the valuation date."""
    settings = dataset.settings
    return {"regime": dataset.regime.name, "sst_rules": settings.sst_rules or rules_on(settings.valuation_date)}


def _values(dataset: Dataset, traced: list[Call]) -> list[float] | None:
    try:
        with collect_notes():
            values = [figure(dataset, call).value for call in traced]
    except InputError:
        return None
    return None if None in values else [value or 0.0 for value in values]
