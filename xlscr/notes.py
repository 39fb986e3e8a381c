"""Remarks that do not stop a calculation, but that whoever signs it should read."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any


class Note(UserWarning):
    """The warning that carries a remark to a Python caller."""


class Doubt(str):
    """A remark that a figure may be wrong. Users see it as a warning, before the others."""


class Detail(str):
    """A remark that only accounts for a harmless part of an input. It is shown when inputs are checked."""


_collector: ContextVar[tuple[list[str], bool] | None] = ContextVar("notes", default=None)
_shown: dict[Any, Any] = {}
"""Python's record of the warnings that it has shown, so that each comes once."""


def note(text: str) -> None:
    """Hand a remark to the innermost ``collect_notes``, or warn if there is none."""
    notes, details = _collector.get() or (None, False)
    if isinstance(text, Detail) and not details:
        return
    if notes is None:
        warnings.warn_explicit(text, Note, "xlscr", 1, registry=_shown)
    elif text not in notes:
        notes.insert(sum(isinstance(each, Doubt) for each in notes) if isinstance(text, Doubt) else len(notes), text)


def warn(text: str) -> None:
    note(Doubt(text))


def detail(text: str) -> None:
    note(Detail(text))


def label_of(text: str) -> str:
    return "Warning" if isinstance(text, Doubt) else "Understood" if isinstance(text, Detail) else "Note"


@contextmanager
def collect_notes(*, details: bool = False) -> Iterator[list[str]]:
    """Gather the distinct remarks made inside the block, in order, with the warnings first."""
    notes: list[str] = []
    token = _collector.set((notes, details))
    try:
        yield notes
    finally:
        _collector.reset(token)
