"""The types that a setting can have: each reads a cell or a text, and says what it allows."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any, Protocol

from xlscr.errors import suggestion
from xlscr.inputs.dates import to_date
from xlscr.inputs.numbers import CellProblemError, shown, to_number
from xlscr.inputs.reading import Bounds
from xlscr.inputs.words import plain, sex_of


class SettingType(Protocol):
    def parse(self, cell: Any) -> Any: ...

    def spell(self, value: Any) -> str | float:
        """The value as a cell would hold it; ``parse`` reads it back."""


@dataclass(frozen=True)
class Number:
    bounds: Bounds

    def parse(self, cell: Any) -> float:
        # No setting that small could have a thousands separator, so 1.025 is a decimal.
        small = self.bounds.high < 1000
        value = self.bounds.check(to_number(cell, lambda: ("point" if "." in cell else "comma") if small else None))
        return int(value) if self.bounds.whole else value

    def spell(self, value: float) -> float:
        return value

    def __str__(self) -> str:
        return str(self.bounds)


@dataclass(frozen=True)
class Choice:
    words: tuple[str, ...]

    def parse(self, cell: Any) -> str:
        text = f"{cell:g}" if isinstance(cell, float) else str(cell)
        for word in self.words:
            if plain(word).replace(" ", "") == plain(text).replace(" ", "") or word == sex_of(text):
                return word
        raise CellProblemError(f"{shown(cell)} is not known. {suggestion(text, self.words)}")

    def spell(self, value: str) -> str:
        return value

    def __str__(self) -> str:
        return ", ".join(self.words)


@dataclass(frozen=True)
class Flag:
    words = ("true", "false")

    def parse(self, cell: Any) -> bool:
        word = plain(f"{cell:g}" if isinstance(cell, float) else cell)
        if word not in ("true", "yes", "1", "false", "no", "0"):
            raise CellProblemError(f"{shown(cell)} is neither true nor false. Give one of the two.")
        return word in ("true", "yes", "1")

    def spell(self, value: bool) -> str:
        return str(value).lower()

    def __str__(self) -> str:
        return "true, false"


@dataclass(frozen=True)
class Span:
    """Whole numbers from a first to a last, such as 1970-2019."""

    low: int
    high: int
    example: str

    def parse(self, cell: Any) -> tuple[int, int]:
        match = re.fullmatch(r"(\d{1,4})\s*(?:-|\u2013|to|:|\.\.)\s*(\d{1,4})", str(cell).strip())
        if not match or not self.low <= int(match[1]) <= int(match[2]) <= self.high:
            converted = " In a sheet, format the cell as text first." if not isinstance(cell, str) else ""
            raise CellProblemError(f"{shown(cell)} is not {self}.{converted}")
        return int(match[1]), int(match[2])

    def spell(self, value: tuple[int, int]) -> str:
        return f"{value[0]}-{value[1]}"

    def __str__(self) -> str:
        return f"a range such as {self.example}"


@dataclass(frozen=True)
class Day:
    def parse(self, cell: Any) -> date:
        try:
            return to_date(cell, None)
        except CellProblemError as problem:
            raise CellProblemError(str(problem).replace(", or set date_order to dmy or mdy", "")) from None

    def spell(self, value: date) -> str:
        return value.isoformat()

    def __str__(self) -> str:
        return "a date such as 2025-12-31"


@dataclass(frozen=True)
class Text:
    def parse(self, cell: Any) -> str:
        return str(cell).strip()

    def spell(self, value: str) -> str:
        return value

    def __str__(self) -> str:
        return "text"
