"""A short code for what an input means, whichever file, format or column order it came in."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

_NOT_CONTENT = {"source", "origin", "ids", "segment", "segments", "held"}
_NOT_CONTENT |= {"starts_later", "is_select", "timeline", "first_monthly", "file"}
_UNUSED = {"premium_frequency": 1, "steps": 1, "technical_rate": np.nan, "names": ({},), "select": None, "shelf": None}
_UNUSED |= dict.fromkeys(("commission", "surrender_value", "age_shift", "naming", "epoch", "reinsurance_rate"), 0)
_UNUSED |= {"cession": None, "ceded_by_amount": 0}
"""Saved workbooks hold a fingerprint, so what format 1 did not have counts only where it is used."""
_BITS = 32  # about ten digits, so that the last bit of a logarithm, which differs between machines, does not count


def fingerprint(content: Any) -> str:
    digest = hashlib.sha256()
    for part in _parts(content):
        digest.update(part + b"|")
    return short_code(digest.hexdigest())


def short_code(digest: str) -> str:
    return "-".join(digest[start : start + 4] for start in range(0, 16, 4))


def _parts(value: Any) -> Iterator[bytes]:
    if is_dataclass(value):
        value = {each.name: getattr(value, each.name) for each in fields(value) if each.name not in _NOT_CONTENT}
        value = {name: each for name, each in value.items() if name not in _UNUSED or not _is(each, _UNUSED[name])}
    if isinstance(value, Mapping):
        value = sorted(value.items())
    if isinstance(value, list | tuple):
        for each in value:
            yield from _parts(each)
    elif isinstance(value, np.ndarray) and value.dtype == object:
        yield "\n".join(value).encode()
    elif isinstance(value, np.ndarray | float | int):
        mantissa, exponent = np.frexp(np.nan_to_num(np.asarray(value, dtype=float), nan=-1e300))
        yield (np.ldexp(np.rint(mantissa * 2.0**_BITS), exponent - _BITS - 1) + 0.0).astype("<f8").tobytes()
    else:
        yield str(value).encode()


def _is(value: Any, usual: Any) -> bool:
    if isinstance(usual, int | float):
        return bool(np.all(np.isnan(value) if np.isnan(usual) else value == usual))
    return value is None if usual is None else value == usual
