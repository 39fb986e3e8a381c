"""The movement since an earlier report, in steps that add up to it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from xlscr.arrays import unless_rounding
from xlscr.errors import InputError
from xlscr.jobs import running
from xlscr.notes import collect_notes
from xlscr.valuation.case import Case
from xlscr.valuation.movement import CASH_FLOWS, UNWINDING, Movement
from xlscr.valuation.results import PERCENT
from xlscr_workbooks.content.dataset import Call, Dataset
from xlscr_workbooks.content.exhibits import CAPITALS, calls, described
from xlscr_workbooks.content.names import FIGURES_NAME
from xlscr_workbooks.content.stored import FileSource, dataset_in
from xlscr_workbooks.report.calculation import Report, figure

OPENING, TOTAL, CLOSING = "Last valuation", "Total movement", "This valuation"
MAIN = (Call("LIFE_BEL", "bel"), *calls("SOLV2_SCR", "risk_margin", "scr", "ratio"))
_FOLLOWED = (*MAIN, *calls("SOLV2_SCR", "technical_provisions", "own_funds"), *CAPITALS)
_FALL_AS_PAID = Call("LIFE_BEL", "bel"), Call("SOLV2_SCR", "technical_provisions")


def open_earlier(path: Path) -> tuple[Dataset, dict[str, float]]:
    source = FileSource.open(path)
    dataset, stored = dataset_in(source), source.read(FIGURES_NAME)
    if stored is None or "portfolio" not in dataset.inputs:
        raise InputError(
            f"{path.name} is not a report that holds its portfolio. Give a report written by xlscr report."
        )
    return dataset, {row[0]: row[1] for row in stored.cells if isinstance(row[1], float)}


def with_movement(report: Report, name: str, old: Dataset, stored: dict[str, float]) -> Report:
    """Since the report of this ``name``."""
    with running(stage="Movement"), collect_notes() as notes:
        rows, day = _steps(old, stored, report), old.settings.valuation_date
    since = name + f" of {day}" * bool(day)
    return replace(report, movement=rows, since=since, notes=list(dict.fromkeys([*report.notes, *notes])))


def _steps(old: Dataset, stored: dict[str, float], report: Report) -> list[list[Any]]:
    """A header, and a row for each step. It has the figures that both reports have."""
    followed = [call for call in dict.fromkeys(_FOLLOWED) if call in report.figures and call.key in stored]
    before = opening = [stored[call.key] for call in followed]
    sizes = [0 if described(call).unit == PERCENT else abs(opening[0]) for call in followed]  # the BEL's rounding

    def moves(start: list[float], end: list[float]) -> list[float]:
        changes = zip(start, end, sizes, strict=True)
        return [float(unless_rounding(now - then, max(abs(then), size))) for then, now, size in changes]

    rows: list[list[Any]] = [["step", *(described(call).label for call in followed)], [OPENING, *opening]]
    way, waiting = Movement(old, report.dataset), list[str]()
    for step, case in way.stages():
        if case is None and waiting:
            continue
        waiting.append(step)
        if (values := before if case is None else _values(case, followed)) is None:
            continue  # a mix of old and new that cannot be valued is merged with the next step
        if UNWINDING in waiting:
            unpaid = [each + way.paid * (call in _FALL_AS_PAID) for call, each in zip(followed, values, strict=True)]
            rows.append([" and ".join(waiting).capitalize(), *moves(before, unpaid)])
            before, waiting = unpaid, [CASH_FLOWS]
        rows.append([" and ".join(waiting).capitalize(), *moves(before, values)])
        before, waiting = values, []
    return [*rows, [TOTAL, *moves(opening, before)], [CLOSING, *before]]


def _values(case: Case, followed: list[Call]) -> list[float] | None:
    dataset = Dataset(case.inputs, case.settings)
    try:
        with collect_notes():
            values = [figure(dataset, call).value for call in followed]
    except InputError:
        return None
    return None if None in values else [value or 0.0 for value in values]
