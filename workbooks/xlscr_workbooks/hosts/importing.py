"""The button Import data: it asks what the readers cannot tell, shows what they made of the file, and then writes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from xlscr.errors import InputError
from xlscr.inputs import files, kinds
from xlscr.inputs.conventions import EVERY, Conventions
from xlscr.inputs.files.loading import split_spec
from xlscr.inputs.grid import Grid
from xlscr.inputs.kinds import STORED
from xlscr.inputs.layout import Layout, QuestionError
from xlscr.inputs.rewriting import Rows, tidy
from xlscr.notes import Doubt, collect_notes, note
from xlscr.valuation.options import conventions, read_settings, settings_from
from xlscr_workbooks.content.names import RANGES, layout_name, source_name
from xlscr_workbooks.content.stored import grids_in
from xlscr_workbooks.hosts.open_workbook import CANCELLED, Workbook

_ALL = "all"
_SHEET_ROWS = 1_048_572
_LONGEST_DIALOG = 1000  # VBA's MsgBox and InputBox show about 1,024 characters
_ROWS_SHOWN, _COLUMNS_SHOWN = 3, 9


def import_data(name: str, book: Workbook) -> str:
    kind = STORED[name]
    existing, settings = grids_in(book)
    reading = replace(conventions(read_settings(settings), kind), segment=None)
    spec = book.ask("open", f"Choose the file with the {STORED[name].name}, or several")
    if not spec:
        return CANCELLED
    stored = reading.layout
    while True:
        try:
            with collect_notes() as notes:
                grids = files.load(spec, kind, reading)
                rows = _rows(grids, kind, reading)
            break
        except QuestionError as question:
            keep_all = f" or, to keep several tables by their names, {_ALL}" * kind.holds_tables
            prompt = f"{str(question)[: _LONGEST_DIALOG - 80]}\n\nType the layout{keep_all}:"
            answer = book.ask("text", prompt, next(iter(question.layouts), _ALL))
            if not answer:
                return CANCELLED
            if kind.holds_tables and answer.strip().lower() == _ALL:
                reading = replace(reading, tables=EVERY)
            else:
                reading = replace(reading, layout=_typed(answer, kind, reading.layout))
        except InputError:
            if reading.layout is not stored or not stored.fact("for"):
                raise
            reading = replace(reading, layout=kind.layout(""))  # the stored layout was for another file
    if len(rows) > _SHEET_ROWS:
        raise InputError(f"{grids[0].source} has more rows than a sheet. Use xlscr report on the command line.")
    names = " and ".join(path.name for path, _ in split_spec(spec))
    if not book.ask("confirm", _preview(name, names, rows, reading.layout, notes, name in existing)):
        return CANCELLED
    if book.read(layout_name(name)) is not None:
        book.write(layout_name(name), [[reading.layout.for_imports()]])
    elif stored.clauses and not stored.fact("for"):
        note(f"Add ', for: imports' to the setting {kind.setting}: it describes the file, not this sheet.")
    book.write(RANGES[name], rows)
    if book.read(source_name(name)) is not None:
        book.write(source_name(name), [[f"Imported from {' and '.join(grid.source for grid in grids)}."]])
    for text in notes:
        note(text)
    return f"Imported {len(rows) - 1:,} rows from {names}."


def _typed(answer: str, kind: kinds.Kind[Any], before: Layout) -> Layout:
    """The answer may be the whole setting, its value, or merely the name of a sheet."""
    text = answer.strip().strip('"').removeprefix(f"{kind.setting}=")
    text = text if ":" in text else before.with_clause(f"sheet: {text}")
    return conventions(settings_from(f"{kind.setting}={text}", source="The answer"), kind).layout


def _rows(grids: Sequence[Grid], kind: kinds.Kind[Any], reading: Conventions) -> Rows:
    """Portfolios are set one under another. The files of a table or a history are read together."""
    if kind is not kinds.PORTFOLIO or len(grids) == 1:
        return tidy(grids, kind, reading)
    parts = (tidy([grid], kind, reading) for grid in grids)
    joined = pd.concat([pd.DataFrame(body, columns=header, dtype=object) for header, *body in parts])
    rows = [list(joined.columns), *joined.where(joined.notna(), "").to_numpy().tolist()]
    kind.read([Grid.of(rows, "The files together")], replace(reading, layout=Layout()))
    return rows


def _preview(name: str, source: str, rows: Rows, layout: Layout, notes: Sequence[str], replaces: bool) -> str:
    shown = rows[: _ROWS_SHOWN + 1]
    used = [at for at in range(len(rows[0])) if any(row[at] != "" for row in shown[1:])][:_COLUMNS_SHOWN]
    lines = [
        f"{'Replace' if replaces else 'Fill'} the {STORED[name].name} with the {len(rows) - 1:,} rows of {source}? "
        "This cannot be undone. They begin:\n",
        *(
            " | ".join(f"{row[at]:.7g}" if isinstance(row[at], float) else str(row[at])[:16] for at in used)
            for row in shown
        ),
        *([f"\nLayout: {layout}"] if layout.clauses else []),
        *(f"\nWarning: {text}" for text in notes if isinstance(text, Doubt)),
    ]
    return "\n".join(lines)[:_LONGEST_DIALOG]
