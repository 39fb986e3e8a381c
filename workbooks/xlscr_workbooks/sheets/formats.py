"""Number formats, chosen by what a figure is and how large it is."""

from collections.abc import Iterable, Sequence
from typing import Any

from xlscr.valuation.results import PERCENT
from xlscr_workbooks.content.wording import Unit, term

WHOLE, PERCENTAGE, THOUSANDS, DECIMALS = "0", "0.00%", "#,##0", "#,##0.000"
SIZE_DECIMALS = 6
BY_SIZE, DECIMALS_BELOW = "by size", 1000
"""No format of a spreadsheet's own: with conditions in one, LibreOffice drops the minus of a small number."""
_OF_UNIT: dict[Unit | None, str] = {
    Unit.SHARE: PERCENTAGE,
    Unit.CHANCE: "0.0000%",
    Unit.YEARS: "0.00",
    Unit.WHOLE: WHOLE,
    Unit.COUNT: THOUSANDS,
}
_OF_CODE = {"R0620": PERCENTAGE, "R0640": PERCENTAGE, "C0060 probability of default": "0.000%"}
"""In the reporting templates: the ratios of S.23.01, and a column of S.26.02."""


def for_value(number_format: str, value: Any) -> str:
    if number_format != BY_SIZE:
        return number_format
    return DECIMALS if isinstance(value, float) and 0 < size(value) < DECIMALS_BELOW else THOUSANDS


def of_figure(unit: str | None) -> str:
    return PERCENTAGE if unit == PERCENT else BY_SIZE


def of_table(rows: Sequence[Sequence[Any]]) -> list[list[str]]:
    """Of each cell under the header. In a table of named results, each row has a format of its own."""
    header, *body = rows
    first = header[0]
    by_column = [_of_column(name, first, (row[at] for row in body)) for at, name in enumerate(header)]

    def of_row(label: Any) -> str | None:
        if first == "result":
            return _OF_UNIT.get(term(label, first).unit, BY_SIZE)
        return _OF_CODE.get(label) if "C0010 total" in header else None

    return [[own] * len(header) if (own := of_row(row[0])) else by_column for row in body]


def _of_column(name: Any, first: Any, values: Iterable[Any]) -> str:
    if known := _OF_CODE.get(name) or _OF_UNIT.get(term(name, first).unit):
        return known
    most = largest(values)
    return THOUSANDS if most >= 10_000 else "0.0000" if 0 < most < 1 else BY_SIZE


def largest(values: Iterable[Any]) -> float:
    return max((size(value) for value in values if isinstance(value, float)), default=0.0)


def size(value: float) -> float:
    """To six decimals, so that 0 or 1,000 looks the same whatever rounding it carries."""
    return round(abs(value), SIZE_DECIMALS)


def as_text(value: float, unit: str | None) -> str:
    """The same choice, for the console."""
    if unit == PERCENT:
        return f"{value:z.2%}"
    return f"{value:z.4f}" if size(value) % 1 and size(value) < DECIMALS_BELOW else f"{value:z,.0f}"
