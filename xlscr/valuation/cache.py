"""A bounded memory of inputs read and models fitted, so that cells which share inputs share the work."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from xlscr.arrays import bytes_in
from xlscr.errors import InputError, NotApplicableError
from xlscr.notes import collect_notes, note

MOST_BYTES = 256_000_000
MOST_ENTRIES = 500

_P = ParamSpec("_P")
_T = TypeVar("_T")


@dataclass
class _Entry:
    value: Any = None
    error: InputError | None = None
    notes: Sequence[str] = ()
    is_in_use: bool = True


_entries: OrderedDict[Hashable, _Entry] = OrderedDict()
_is_measured = True
"""No entry has been added since the last ``trim``."""


def recall(key: Hashable, compute: Callable[[], _T]) -> _T:
    """The value kept under ``key``, or else computed and kept. Its notes, or its error, come again each time."""
    global _is_measured
    if key not in _entries:
        _is_measured = False
        with collect_notes(details=True) as notes:
            try:
                _entries[key] = _Entry(compute(), notes=notes)
            except NotApplicableError:  # it may be only a cell that has no time for the work
                raise
            except InputError as error:
                _entries[key] = _Entry(error=copy(error))
    _entries.move_to_end(key)
    entry = _entries[key]
    entry.is_in_use = True
    if entry.error:
        raise copy(entry.error)
    for text in entry.notes:
        note(text)
    return entry.value


def remembered(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Keep results by argument. Inputs count as equal by identity, which ``recall`` gives to equal content."""

    @wraps(function)
    def remembering(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        return recall((function, args, tuple(kwargs.items())), lambda: function(*args, **kwargs))

    return remembering


def trim() -> None:
    """Between jobs, forget the least recently used. What the last job used stays, however large.

    Entries share their inputs, which count once, with the entry that was used last.
    """
    global _is_measured
    if not _is_measured:
        size, seen = 0, set[int]()
        for count, (key, entry) in enumerate(reversed(list(_entries.items()))):
            if entry.is_in_use:
                bytes_in((key, entry.value), seen)
            elif (size := size + bytes_in((key, entry.value), seen)) > MOST_BYTES or count >= MOST_ENTRIES:
                del _entries[key]
    for entry in _entries.values():
        entry.is_in_use = False
    _is_measured = True


def forget() -> None:
    _entries.clear()
