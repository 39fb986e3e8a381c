"""Every problem in a set of inputs at once, and how the sound ones were understood."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from xlscr.errors import InputError
from xlscr.inputs.grid import Grid
from xlscr.inputs.kinds import KINDS
from xlscr.inputs.summaries import describe
from xlscr.notes import collect_notes, label_of
from xlscr.valuation.case import Case
from xlscr.valuation.insurer import position
from xlscr.valuation.options import read_settings

PROBLEM, WARNING, NOTE, UNDERSTOOD = "Problem", "Warning", "Note", "Understood"
NO_WARNINGS = "No warnings."


def check(case: Case, options: Sequence[Grid] = ()) -> pd.DataFrame:
    """Columns status, input and message, with the problems first. ``options`` are laid over the case's settings."""
    rows: list[tuple[str, str, str]] = []

    def attempt(name: str, step: Callable[[], Any]) -> Any:
        with collect_notes(details=True) as notes:
            try:
                outcome = step()
            except InputError as error:
                rows.extend((PROBLEM, name, problem) for problem in error.problems)
                return None
        rows.extend((label_of(text), name, text) for text in notes)
        return outcome

    settings = case.settings
    for grid in options:
        settings = attempt("settings", partial(read_settings, grid, settings)) or settings
    settings_are_sound = not rows
    if settings.given:
        rows.append((UNDERSTOOD, "settings", settings.as_text()))
    case = Case(case.inputs, settings)
    found = {key: attempt(key, partial(case.get, kind)) for key, kind in KINDS.items() if key in case.inputs}
    rows += [(UNDERSTOOD, key, line) for key, each in found.items() if each is not None for line in describe(each)]
    sound = Case(settings=settings).with_inputs(**found)
    is_whole = all(key in sound.inputs for key in ("portfolio", "assumptions", "pricing_table") if key in case.inputs)
    for key in ("history", "table") if settings_are_sound else ():
        on_one = replace(sound.with_inputs(curve=None), is_projected=key == "history")
        if key in sound.inputs and attempt(key, partial(getattr, on_one, "table")) and "portfolio" in sound.inputs:
            book = is_whole and attempt("portfolio", partial(getattr, on_one, "book"))
            if book and "curve" in sound.inputs:
                attempt("curve", partial(sound.note_curve, book.years))
            rows += [(UNDERSTOOD, "portfolio", on_one.steps_in_words)] if book else []
    if {"curve", "basic_curve"} <= sound.inputs.keys():
        attempt("basic_curve", lambda: sound.on_basic_curve)
    is_sound = all(row[0] != PROBLEM for row in rows) and {"portfolio", "curve"} <= sound.inputs.keys()
    if is_sound and sound.inputs.keys() & {"table", "history"} and sound.inputs.keys() & {"assets", "other_business"}:
        attempt("assets" if "assets" in sound.inputs else "other_business", partial(position, sound))
    rows.sort(key=lambda row: (PROBLEM, WARNING, NOTE, UNDERSTOOD).index(row[0]))
    if not any(status == PROBLEM for status, _, _ in rows):
        is_doubted = any(status == WARNING for status, _, _ in rows)
        rows.insert(
            0, ("OK", "all", "The inputs can be used, but read the warnings." if is_doubted else "No problems found.")
        )
    return pd.DataFrame(rows, columns=["status", "input", "message"]).drop_duplicates(["status", "message"])


def in_a_line(found: pd.DataFrame) -> str:
    """How many problems, warnings and notes a check has found, and the first."""
    remarks = found[found["status"].isin([PROBLEM, WARNING, NOTE])]
    counts = [f"{status}s: {len(part)}." for status, part in remarks.groupby("status", sort=False)]
    calm = [NO_WARNINGS] * bool((remarks["status"] == NOTE).all())
    return " ".join([*calm, *counts, *(f"The first: {text}" for text in remarks["message"].head(1))])
