"""The types that a setting can have: each reads a cell or a text, and says what it allows."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import date
from typing import Any

from xlscr.basis.correlations import Correlations
from xlscr.basis.life_table import OLDEST_AGE
from xlscr.errors import InputError, suggestion
from xlscr.experience.updating import Surface
from xlscr.inputs import limits
from xlscr.inputs.cells.countries import currency_of
from xlscr.inputs.cells.dates import to_date
from xlscr.inputs.cells.numbers import CellProblemError, is_number, shown, to_number
from xlscr.inputs.cells.words import plain, sex_of
from xlscr.inputs.column_values import Bounds
from xlscr.inputs.kinds import Kind
from xlscr.solvency2.asset_rules import Points, Rows


class SettingType(ABC):
    @abstractmethod
    def parse(self, cell: Any) -> Any: ...

    def spell(self, value: Any) -> str | float:
        """The value as a cell would hold it; ``parse`` reads it back."""
        return value


@dataclass(frozen=True)
class Number(SettingType):
    bounds: Bounds

    def parse(self, cell: Any) -> float:
        def decimal_mark() -> str | None:
            """Text such as 76.167 is a decimal. Only 250.000 and 1,500 leave doubt, and only for large figures."""
            doubtful = self.bounds.high >= 1000 and ("," in cell or cell.rstrip().endswith(".000"))
            if self.bounds.whole:
                return "comma" if "." in cell else "point"
            return None if doubtful else "point" if "." in cell else "comma"

        try:
            value = self.bounds.check(to_number(cell, decimal_mark))
        except CellProblemError as problem:
            raise CellProblemError(str(problem).replace(", or set decimal_mark to point or comma", "")) from None
        return int(value) if self.bounds.whole else value

    def spell(self, value: float) -> float:
        return int(value) if value == int(value) else value

    def __str__(self) -> str:
        return str(self.bounds)


@dataclass(frozen=True)
class NumberOrSeries(Number):
    def parse(self, cell: Any) -> Any:
        is_name = isinstance(cell, str) and any(map(str.isalpha, cell)) and not is_number(cell)
        return Text().parse(cell) if is_name else super().parse(cell)

    def spell(self, value: Any) -> Any:
        return value if isinstance(value, str) else super().spell(value)

    def __str__(self) -> str:
        return f"{self.bounds}, or the name of a series"


@dataclass(frozen=True)
class Choice(SettingType):
    words: tuple[str, ...]

    def parse(self, cell: Any) -> str:
        text = f"{cell:g}" if isinstance(cell, float) else str(cell)
        for word in self.words:
            if plain(word).replace(" ", "") == plain(text).replace(" ", "") or word == sex_of(text):
                return word
        raise CellProblemError(f"{shown(cell)} is not known. {suggestion(text, self.words)}")

    def __str__(self) -> str:
        return ", ".join(self.words)


@dataclass(frozen=True)
class Flag(SettingType):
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
class Span(SettingType):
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
        first, last = value
        return f"{first}-{last}"

    def __str__(self) -> str:
        return f"a range such as {self.example}"


@dataclass(frozen=True)
class Day(SettingType):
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
class Text(SettingType):
    def parse(self, cell: Any) -> str:
        text = f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()
        if re.search("[;=\\n]", text):
            raise CellProblemError(f"{shown(cell)} holds a ; or an =, which separate settings. Rename it.")
        return text

    def __str__(self) -> str:
        return "text"


@dataclass(frozen=True)
class Currency(SettingType):
    def parse(self, cell: Any) -> str:
        return currency_of(cell)

    def __str__(self) -> str:
        return "a code such as EUR"


@dataclass(frozen=True)
class LayoutOf(SettingType):
    kind: Kind[Any]

    def parse(self, cell: Any) -> str:
        return str(self.kind.layout(Text().parse(", ".join(str(cell).strip().splitlines()))))

    def __str__(self) -> str:
        return f"clauses such as {self.kind.example or 'sheet: Basis'}"


@dataclass(frozen=True)
class Years(SettingType):
    def parse(self, cell: Any) -> tuple[int, ...]:
        text = f"{cell:g}" if isinstance(cell, float) else str(cell)
        span = Span(*limits.YEARS, "2020-2022")
        spans = [span.parse(f"{part}-{part}" if part.isdigit() else part) for part in map(str.strip, text.split(","))]
        return tuple(sorted({year for first, last in spans for year in range(first, last + 1)}))

    def spell(self, value: tuple[int, ...]) -> str:
        firsts, lasts = ([year for year in value if year + step not in value] for step in (-1, 1))
        return ", ".join(
            str(first) if first == last else f"{first}-{last}" for first, last in zip(firsts, lasts, strict=True)
        )

    def __str__(self) -> str:
        return "years such as 1918, 2020-2022"


@dataclass(frozen=True)
class Several(SettingType):
    choices: tuple[str, ...]

    def parse(self, cell: Any) -> tuple[str, ...]:
        return tuple(Choice(self.choices).parse(word) for word in str(cell).split(","))

    def spell(self, value: tuple[str, ...]) -> str:
        return ", ".join(value)

    def __str__(self) -> str:
        return f"any of {', '.join(self.choices)}"


@dataclass(frozen=True)
class PointList(SettingType):
    """A figure by age or maturity: linear between the points given, and flat beyond. One number holds for all."""

    bounds: Bounds
    example: str

    def parse(self, cell: Any) -> Points:
        value = Number(self.bounds)
        if isinstance(cell, int | float) or is_number(cell):
            return ((0.0, value.parse(cell)),)
        pairs = [part.split(":") for part in re.split(r",\s*(?=[^,]*:)", str(cell))]
        if any(len(pair) != 2 for pair in pairs):
            raise CellProblemError(f"{shown(cell)} is not {self}. In a sheet, format the cell as text first.")
        points = sorted((Number(Bounds(0, 200)).parse(x), value.parse(y)) for x, y in pairs)
        if len(dict(points)) < len(points):
            raise CellProblemError("an age or maturity is given twice. Keep one.")
        return tuple(points)

    def spell(self, value: Points) -> str:
        return ", ".join(f"{x:g}:{y}" for x, y in dict(value).items())

    def __str__(self) -> str:
        return f"points such as {self.example}"


@dataclass(frozen=True)
class ByAgeAndYear(SettingType):
    """One number; or points by age; or those for several projection years, with | between them."""

    bounds: Bounds

    def parse(self, cell: Any) -> float | Surface:
        if isinstance(cell, int | float) or is_number(cell):
            return Number(self.bounds).parse(cell)
        found = {}
        for part in str(cell).split("|"):
            match = re.fullmatch(r"\s*year\s*(\d+)\s*:(.*)", part, re.IGNORECASE)
            year, points = (float(match[1]), match[2].strip()) if match else (1.0, part)
            if year in found or not 1 <= year <= OLDEST_AGE:
                raise CellProblemError(f"give each year once, counted from year 1, as in {self}.")
            found[year] = PointList(self.bounds, "65:75, 90:95").parse(points)
        return tuple(sorted(found.items()))

    def spell(self, value: float | Surface) -> str | float:
        if not isinstance(value, tuple):
            return Number(self.bounds).spell(value)
        return " | ".join(f"year {year:g}: {PointList(self.bounds, '').spell(points)}" for year, points in value)

    def __str__(self) -> str:
        return "a number, points by age such as 65:75, 90:95, or by year too: year 1: 65:75, 90:95 | year 20: 60"


@dataclass(frozen=True)
class Figures(SettingType):
    """So many rows of so many numbers."""

    rows: int
    columns: int
    bounds: Bounds

    def parse(self, cell: Any) -> Rows:
        rows = _rows(cell, Number(self.bounds))
        if [len(row) for row in rows] != [self.columns] * self.rows:
            raise CellProblemError(f"{shown(cell)} is not {self}. SOLV2_PARAMETERS shows the regime's.")
        return rows

    def spell(self, value: Rows) -> str:
        return _spelt_rows(value)

    def __str__(self) -> str:
        numbers = f"{self.columns} numbers with spaces between them"
        return numbers if self.rows == 1 else f"{self.rows} rows of {numbers}, and | between the rows"


def _rows(cell: Any, number: Number) -> Rows:
    return tuple(tuple(map(number.parse, row.replace(",", " ").split())) for row in str(cell).split("|"))


def _spelt_rows(rows: Rows) -> str:
    return " | ".join(" ".join(f"{each:.15g}" for each in row) for row in rows)


@dataclass(frozen=True)
class Matrix(SettingType):
    """Changes to the ``standard`` correlations as pairs, or a whole matrix with | between its rows."""

    standard: Correlations

    def parse(self, cell: Any) -> Correlations:
        number, risk = Number(Bounds(-1, 1, rate=True)), Choice(self.standard.risks)
        try:
            if ":" not in str(cell):
                return Correlations(self.standard.risks, _rows(cell, number))
            pairs = [re.split("[/:]", part) for part in str(cell).split(",")]
            if any(len(pair) != 3 for pair in pairs):
                raise CellProblemError(f"{shown(cell)} is not {self}.")
            return self.standard.changed({(risk.parse(a), risk.parse(b)): number.parse(value) for a, b, value in pairs})
        except InputError as error:
            raise CellProblemError(str(error)) from None

    def spell(self, value: Correlations) -> str:
        return _spelt_rows(value.rows)

    def __str__(self) -> str:
        risks = self.standard.risks
        return f"pairs such as {risks[0]}/{risks[1]}:-0.5, or all rows with | between them ({', '.join(risks)})"
