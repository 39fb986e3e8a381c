"""A bounded memory of inputs read and models fitted, so that cells which share inputs share the work."""

import hashlib
import io
import pickle
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np
from scipy.sparse import csr_array

from xlscr.notes import collect_notes, note

MOST_BYTES = 256_000_000
MOST_ENTRIES = 500
_BYTES_PER_OBJECT = 64

_P = ParamSpec("_P")
_T = TypeVar("_T")


@dataclass(frozen=True)
class _Entry:
    value: Any
    notes: list[str]
    size: int


_entries: OrderedDict[Hashable, _Entry] = OrderedDict()


def recall(key: Hashable, compute: Callable[[], _T]) -> _T:
    """The value kept under ``key``, or else computed and kept. Its notes are made again each time."""
    if key not in _entries:
        with collect_notes() as notes:
            value = compute()
        _entries[key] = _Entry(value, notes, _size((key, value), set()))
    _entries.move_to_end(key)
    entry = _entries[key]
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
    """Forget the least recently used. Called between jobs, so that one large job keeps all it needs."""
    size = sum(entry.size for entry in _entries.values())
    while _entries and (size > most_bytes or len(_entries) > MOST_ENTRIES):
        size -= _entries.popitem(last=False)[1].size


def digest(content: Any) -> bytes:
    """A key that is equal for equal content."""
    stream = io.BytesIO()
    pickler = pickle.Pickler(stream)
    pickler.fast = True  # no memo, which would make the bytes depend on which objects are shared
    pickler.dump(content)
    return hashlib.blake2b(stream.getbuffer()).digest()


def _size(value: Any, seen: set[int]) -> int:
    if id(value) in seen:
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.size * _BYTES_PER_OBJECT if value.dtype == object else value.nbytes
    if is_dataclass(value) or isinstance(value, csr_array):
        value = list(vars(value).values())
    return _BYTES_PER_OBJECT + (sum(_size(part, seen) for part in value) if isinstance(value, list | tuple) else 0)
