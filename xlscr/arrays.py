"""Array types, and the group-by that lets like rows be valued once."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[Any]  # of float64; the stubs of numpy lose that in most arithmetic
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Objects = NDArray[np.object_]


def distinct(columns: Iterable[NDArray[Any]]) -> tuple[Ints, Ints]:
    """Group equal rows: the first row of each group, and the group of each row. NaN equals NaN."""
    key: Any = 0
    size = 1
    for column in columns:
        codes, values = pd.factorize(column, use_na_sentinel=False)
        if size * len(values) >= 2**62:
            key, seen = pd.factorize(key)
            size = len(seen)
        key = key * len(values) + codes.astype(np.int64)
        size *= len(values)
    group, seen = pd.factorize(key)
    first = np.full(len(seen), len(group))
    np.minimum.at(first, group, np.arange(len(group)))
    return first, group.astype(np.int64)


def largest_by_group(group: Ints, values: Ints, groups: int) -> Ints:
    """The largest of the values in each group; 0 for an empty group."""
    largest = np.zeros(groups, dtype=np.int64)
    np.maximum.at(largest, group, values)
    return largest


def sum_by_group(group: Ints, values: Floats, groups: int) -> Floats:
    return np.bincount(group, values, groups).astype(float, copy=False)
