"""Remarks that do not stop a calculation, but that whoever signs it should read."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Note(UserWarning):
    """The warning that carries a remark to a Python caller."""


_collector: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def note(text: str) -> None:
    """Hand a remark to the innermost ``collect_notes``, or warn if there is none."""
    notes = _collector.get()
    if notes is None:
        warnings.warn(text, Note, stacklevel=2)
    elif text not in notes:
        notes.append(text)


@contextmanager
def collect_notes() -> Iterator[list[str]]:
    """Gather the distinct remarks made inside the block, in order."""
    notes: list[str] = []
    token = _collector.set(notes)
    try:
        yield notes
    finally:
        _collector.reset(token)
