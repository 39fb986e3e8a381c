"""A bounded memory of inputs read and models fitted, so that cells which share inputs share the work."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from copy import copy
from dataclasses import dataclass, is_dataclass
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np
from scipy.sparse import csr_array

from xlscr.errors import InputError, NotApplicableError
from xlscr.notes import collect_notes, note

MOST_BYTES = 256_000_000
MOST_ENTRIES = 500
_BYTES_PER_OBJECT = 64

_P = ParamSpec("_P")
_T = TypeVar("_T")


@dataclass
class _Entry:
    """Values fill in their own lazy parts as they are used, so ``size`` is None again after each use."""

    value: Any = None
    error: InputError | None = None
    notes: Sequence[str] = ()
    size: int | None = None


_entries: OrderedDict[Hashable, _Entry] = OrderedDict()


def recall(key: Hashable, compute: Callable[[], _T]) -> _T:
    """The value kept under ``key``, or else computed and kept. Its notes, or its error, come again each time."""
    if key not in _entries:
        with collect_notes(details=True) as notes:
            try:
                _entries[key] = _Entry(compute(), notes=notes)
            except NotApplicableError:  # it may be only a cell that has no time for the work
                raise
            except InputError as error:
                _entries[key] = _Entry(error=copy(error))
    _entries.move_to_end(key)
    entry = _entries[key]
    entry.size = None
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


def trim(most_bytes: int = MOST_BYTES) -> None:
    """Between jobs, forget the least recently used. What the last job used stays, however large."""
    older = [key for key, entry in _entries.items() if entry.size is not None]
    for key, entry in _entries.items():
        entry.size = entry.size or _size((key, entry.value), set())
    size = sum(entry.size or 0 for entry in _entries.values())
    for key in older:
        if size > most_bytes or len(_entries) > MOST_ENTRIES:
            size -= _entries.pop(key).size or 0


def forget() -> None:
    _entries.clear()


def _size(value: Any, seen: set[int]) -> int:
    if id(value) in seen:
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.size * _BYTES_PER_OBJECT if value.dtype == object else value.nbytes
    if is_dataclass(value) or isinstance(value, csr_array):
        value = vars(value)
    if isinstance(value, dict):
        value = list(value.values())
    return _BYTES_PER_OBJECT + (sum(_size(part, seen) for part in value) if isinstance(value, list | tuple) else 0)
