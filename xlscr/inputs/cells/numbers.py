"""Numbers as people write them: any decimal mark, separators, percent and currency signs."""

import math
import re
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np

from xlscr.arrays import Floats

_SIGNS = {"%": 100.0, "‰": 1000.0}
_CURRENCY = r"(?:[€$£¥]|US\$|EUR|USD|GBP|CHF|SFr\.?|Fr\.?|SEK|NOK|DKK)"
_DECORATED = re.compile(
    rf"(?P<minus>[-+]?)\s*{_CURRENCY}?\s*(?P<late_minus>-?)(?P<digits>\.?\d[\d.,' ]*?)(?P<exponent>e[-+]?\d+)?"
    rf"(?:[.,]--?)?\s*(?P<sign>[%‰]?)\s*{_CURRENCY}?",
    re.IGNORECASE | re.ASCII,
)
_LOOKALIKES = str.maketrans({0x2212: "-", 0x2013: "-", 0x2019: "'", 0x2BC: "'", 0xA0: " ", 0x202F: " ", 0x2009: " "})
_PLAIN = re.compile(r"-?\d{1,15}(?:\.\d\d?|\.\d{4,20})?", re.ASCII)  # three decimals may be thousands
_ALL_PLAIN = re.compile(rf"(?:(?:{_PLAIN.pattern})?(?:\n|\Z))*+", re.ASCII)
_SPELLINGS = {
    "point": re.compile(r"(\d*|[1-9]\d{0,2}([,' ])\d{3}(\2\d{3})*)(\.\d*)?"),
    "comma": re.compile(r"(\d*|[1-9]\d{0,2}([.' ])\d{3}(\2\d{3})*)(,\d+)?"),
}


class CellProblemError(ValueError):
    """What is wrong with one cell, and the cure. Whoever catches it adds the place."""


def shown(cell: Any) -> str:
    """A cell as a message quotes it."""
    if isinstance(cell, float):
        return f"{cell:.10g}"
    text = " ".join(str(cell).split())
    return f"'{text[:57]}...'" if len(text) > 60 else f"'{text}'"


def readings(text: str) -> dict[str, float]:
    """The text's value under each decimal mark, ``point`` or ``comma``, with which it is a number."""
    text = text.translate(_LOOKALIKES).strip()
    if text[:1] == "(" and text[-1:] == ")":
        text = "-" + text[1:-1]
    match = _DECORATED.fullmatch(text) if len(text) < 60 else None
    if not match or (match["minus"] and match["late_minus"]):
        return {}
    found = {}
    for mark, spelling in _SPELLINGS.items():
        if spelling.fullmatch(match["digits"]):
            digits = re.sub(r"[,' ]" if mark == "point" else r"[.' ]", "", match["digits"]).replace(",", ".")
            value = float(match["minus"] + match["late_minus"] + digits + (match["exponent"] or ""))
            if math.isfinite(value):
                found[mark] = value / _SIGNS.get(match["sign"], 1)
    return found


def evident_mark(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that some cell leaves no doubt about."""
    found = (readings(cell) for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell))
    return {mark for reading in found if len(reading) == 1 for mark in reading}


def has_unit_sign(cell: Any) -> bool:
    return isinstance(cell, str) and any(sign in cell for sign in _SIGNS)


def is_number(cell: Any) -> bool:
    """Whether the cell is a number under either decimal mark."""
    try:
        to_number(cell, lambda: "point")
    except CellProblemError:
        return False
    return True


def plain_numbers(cells: Collection[Any]) -> Floats:
    """The values of the cells that leave nothing to interpret, such as 1200.50, and NaN for the others."""
    plain = _PLAIN.fullmatch
    with suppress(TypeError, ValueError):  # a column of a text file is often plain throughout
        if _ALL_PLAIN.fullmatch("\n".join(cells)):
            return np.array([float(cell or "nan") for cell in cells])
    found = np.array(
        [float(cell) if type(cell) is float or (type(cell) is str and plain(cell)) else math.nan for cell in cells]
    )
    return np.where(np.isfinite(found), found, np.nan)


def to_number(cell: Any, decimal_mark: Callable[[], str | None]) -> float:
    """The cell's value. ``decimal_mark`` is asked only about text such as 1,500, which has two."""
    if isinstance(cell, bool | date):
        raise CellProblemError(f"{shown(cell)} is not a number. Type a number, and format the cell as one.")
    try:
        value = float(cell)
    except (TypeError, ValueError, OverflowError):
        pass
    else:
        if math.isfinite(value) and not (isinstance(cell, str) and ("_" in cell or cell.rstrip()[-4:-3] == ".")):
            return value
    found = readings(cell) if isinstance(cell, str) else {}
    if not found:
        raise CellProblemError(f"{shown(cell)} is not a number. Type a number.")
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    mark = decimal_mark()
    if mark is None:
        low, high = sorted(found.values(), key=abs)
        raise CellProblemError(
            f"{shown(cell)} could be {low:g} or {high:g}. Write it without a separator, or set decimal_mark "
            "to point or comma."
        )
    return found[mark]
