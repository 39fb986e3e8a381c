"""Every problem in a set of inputs at once, and how the sound ones were understood."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from xlscr.errors import InputError
from xlscr.inputs import kinds
from xlscr.inputs.grid import Grid
from xlscr.inputs.kinds import Kind
from xlscr.inputs.summaries import describe
from xlscr.notes import collect_notes, label_of
from xlscr.solvency2.interest import basic_curve
from xlscr_udfs import wiring
from xlscr_udfs.arguments import Given, read
from xlscr_udfs.options import read_settings
from xlscr_udfs.settings import DEFAULTS

PROBLEM, WARNING, NOTE, UNDERSTOOD = "Problem", "Warning", "Note", "Understood"
INPUT_KINDS: dict[str, Kind[Any]] = {
    "portfolio": kinds.PORTFOLIO,
    "history": kinds.HISTORY,
    "table": kinds.TABLE,
    "curve": kinds.CURVE,
    "basic_curve": kinds.BASIC_CURVE,
    "experience": kinds.EXPERIENCE,
    "pricing_table": kinds.PRICING_TABLE,
}


def check(given: Mapping[str, Given], options: Sequence[Grid]) -> pd.DataFrame:
    """Columns status, input and message, with the problems first."""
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

    settings = DEFAULTS
    for grid in options:
        settings = attempt("settings", partial(read_settings, grid, settings)) or settings
    settings_are_sound = not rows
    if settings.given:
        rows.append((UNDERSTOOD, "settings", settings.as_text()))
    found = {name: attempt(name, partial(read, each, INPUT_KINDS[name], settings)) for name, each in given.items()}
    rows += [(UNDERSTOOD, name, line) for name, each in found.items() if each is not None for line in describe(each)]
    for name in ("history", "table") if settings_are_sound else ():
        usable = found.get(name) and attempt(name, partial(wiring.best_estimate_table, found[name], settings))
        if usable and found.get("portfolio"):
            book = attempt(
                "portfolio", partial(wiring.book, found["portfolio"], found[name], settings, found.get("pricing_table"))
            )
            if book and found.get("curve"):
                attempt("curve", partial(found["curve"].note_extension, book.years))
    if found.get("curve") and found.get("basic_curve"):
        attempt("basic_curve", partial(basic_curve, found["curve"], found["basic_curve"]))
    rows.sort(key=lambda row: (PROBLEM, WARNING, NOTE, UNDERSTOOD).index(row[0]))
    if not any(status == PROBLEM for status, _, _ in rows):
        is_doubted = any(status == WARNING for status, _, _ in rows)
        rows.insert(
            0, ("OK", "all", "The inputs can be used, but read the warnings." if is_doubted else "No problems found.")
        )
    return pd.DataFrame(rows, columns=["status", "input", "message"]).drop_duplicates(["status", "message"])
