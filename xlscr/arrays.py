"""Array types, the group-by that lets like rows be valued once, their memory, and what counts as rounding."""

from collections.abc import Iterable
from dataclasses import is_dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats = NDArray[Any]  # of float64; the stubs of numpy lose that in most arithmetic
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Objects = NDArray[np.object_]

ROUNDING = 1e-12
"""The share of a figure that rounding can reach over a projection, with a wide margin. It differs by processor."""
_BYTES_PER_OBJECT = 64
_WORTH_A_CALL = 20_000


def distinct(columns: Iterable[NDArray[Any]]) -> tuple[Ints, Ints]:
    """Group equal rows: the first row of each group, and the group of each row. NaN equals NaN."""
    columns = list(columns)
    key, size = np.zeros(len(columns[0]), dtype=np.int64), 1
    if len(key) == 1:
        return key, key.copy()
    for column in (each for each in columns if not _is_constant(each)):
        codes, count = _codes(column)
        if size * count >= 2**62:
            key, seen = pd.factorize(key)
            size = len(seen)
        key = key * count + codes
        size *= count
    group, seen = pd.factorize(key)
    first = np.full(len(seen), len(group))
    np.minimum.at(first, group, np.arange(len(group)))
    return first, group.astype(np.int64)


def _codes(column: NDArray[Any]) -> tuple[Ints, int]:
    """Whole numbers from 0 that tell the values apart, and a bound on them. Small whole numbers need no hashing."""
    if column.dtype.kind in "bi" and (count := int(column.max()) - int(column.min()) + 1) < 2**24:
        return column.astype(np.int64) - int(column.min()), count
    codes, values = pd.factorize(column, use_na_sentinel=False)
    return codes.astype(np.int64, copy=False), len(values)


def _is_constant(column: NDArray[Any]) -> bool:
    if not len(column) or not column.strides[0]:
        return True
    return bool((column == column[0] if column[0] == column[0] else np.isnan(column)).all())


def side_by_side(size: int) -> int:
    """How many arrays of this size to work on as one. A small array costs mostly its handling."""
    return max(_WORTH_A_CALL // max(size, 1), 1)


def compact(column: NDArray[Any]) -> NDArray[Any]:
    """A column with the same value in every row takes no memory, and cannot be written to."""
    return np.broadcast_to(column[:1].copy(), len(column)) if len(column) > 1 and _is_constant(column) else column


def taken(column: NDArray[Any], rows: Ints) -> NDArray[Any]:
    """Some rows of a column, which stays ``compact``."""
    return column[rows] if column.strides[0] else np.broadcast_to(column[:1], len(rows))


def added(first: Any, second: Any) -> Any:
    """Arrays are first continued with zeros to one shape. Tuples and dictionaries are added part by part."""
    if isinstance(first, dict):
        return {name: added(each, second[name]) for name, each in first.items()}
    if isinstance(first, tuple):
        return tuple(map(added, first, second))
    if not isinstance(first, np.ndarray):
        return first + second
    total = np.zeros(np.maximum(first.shape, second.shape))
    for each in (first, second):
        total[tuple(map(slice, each.shape))] += each
    return total


def bytes_in(value: Any, seen: set[int]) -> int:
    """Roughly the memory that a value holds, apart from the objects already ``seen``, to which its own are added."""
    if id(value) in seen:
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return (
            0 if 0 in value.strides else value.size * (_BYTES_PER_OBJECT if value.dtype == object else value.itemsize)
        )
    if is_dataclass(value) or isinstance(value, csr_array):
        value = vars(value)
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple) else ()
    return _BYTES_PER_OBJECT + sum(bytes_in(part, seen) for part in parts)


def longest_first(first: Ints, group: Ints, length: Ints) -> tuple[Ints, Ints]:
    """The groups of ``distinct`` in the order of their lengths in steps."""
    order, rank = np.argsort(-length.astype(np.int16), kind="stable"), np.empty_like(first)
    rank[order] = np.arange(len(order))
    return first[order], rank[group]


def largest_by_group(group: Ints, values: Ints, groups: int) -> Ints:
    """The largest of the values in each group; 0 for an empty group."""
    largest = np.zeros(groups, dtype=np.int64)
    np.maximum.at(largest, group, values)
    return largest


def sum_by_group(group: Ints, values: Floats, groups: int) -> Floats:
    return np.bincount(group, values, groups).astype(float, copy=False)


def by_case(cases: Iterable[tuple[Any, Any]], otherwise: Any = 0) -> NDArray[Any]:
    """For each row, the value that goes with the first condition that holds."""
    conditions, values = zip(*cases, strict=True)
    return np.select(conditions, values, otherwise)


def unless_rounding(difference: Any, size: Any) -> Any:
    """A difference between figures of this ``size``, or exactly 0 where it is no more than their rounding."""
    return difference * (np.abs(difference) > ROUNDING * np.abs(size)) + 0.0


def whole_by_lot(parts: Floats, paths: int, random: np.random.Generator) -> Ints:
    """``[path, part]``: whole numbers with these means. What one is rounded up by, its neighbours are rounded down."""
    bounds = np.floor(np.cumsum(parts).round(6) + random.uniform(size=(paths, 1))).astype(np.int64)
    return np.diff(bounds, prepend=0)
