"""Which holdings are owed by one single name: those that share an issuer, a group, or the LEI of either."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd
import scipy
from scipy.sparse import coo_array

from xlscr.arrays import Flags, Objects
from xlscr.basis.counterparties import party_key
from xlscr.inputs.assets.values import Columns
from xlscr.notes import detail

_FILLERS = frozenset(["na", "none", "notapplicable", "unknown", "null", "0"])
_LEI = re.compile(r"(?:LEI\W*)?(?!(.)\1{17})([A-Z0-9]{18}\d\d)")
_MOST_LISTED = 20


def issuer_names(given: Columns, is_building: Flags) -> Objects:
    """Each holding's group, or else its issuer, or else a code; blank if it has none. A building has no group."""
    rows = np.arange(len(is_building))
    columns = {
        name: np.where(is_building & (name != "issuer"), "", given[name])
        for name in ("group", "issuer", "group_code", "issuer_code")
    }
    keys = np.concatenate([_keys(texts, _lei if "code" in name else _key) for name, texts in columns.items()])
    node = pd.factorize(keys)[0]
    row, node, texts = np.tile(rows, 4)[node >= 0], node[node >= 0], np.concatenate([*columns.values()])[node >= 0]
    size = len(rows) + node.max(initial=0) + 1
    links = coo_array((np.ones(len(row)), (row, len(rows) + node)), shape=(size, size))
    name = scipy.sparse.csgraph.connected_components(links, directed=False)[1][: len(rows)]
    _note_spellings(texts, node)
    first = pd.Series(texts, dtype=object).groupby(name[row]).first()
    return first.reindex(name, fill_value="").to_numpy(dtype=object)


def _keys(texts: Objects, key_of: Callable[[str], str | None]) -> Objects:
    codes, spellings = pd.factorize(texts)
    return np.array(list(map(key_of, spellings)), dtype=object)[codes]


def _key(name: str) -> str | None:
    key = party_key(name)
    return key if key.isalnum() and key not in _FILLERS else None


def _lei(code: str) -> str | None:
    match = _LEI.fullmatch(code.upper())
    return match[2].lower() if match else None


def _note_spellings(texts: Objects, node: np.ndarray) -> None:
    spellings = pd.Series(node, index=pd.Index(texts, dtype=object))
    spellings = spellings[~spellings.index.duplicated()]
    for _, each in list(spellings[spellings.duplicated(keep=False)].groupby(party_key))[:_MOST_LISTED]:
        if len(each) > 1:
            detail(f"These spellings count as one name: {'; '.join(each.index[:_MOST_LISTED])}.")
