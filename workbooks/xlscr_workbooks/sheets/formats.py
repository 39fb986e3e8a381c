"""Number formats, chosen by what a figure is and how large it is."""

from collections.abc import Iterable
from typing import Any

from xlscr_udfs.results import PERCENT

_WHOLE = {"year", "time", "age"}
_SHARES = {
    "ratio",
    "scr_over_bel",
    "share_of_paths",
    "coverage",
    "nominal_coverage",
    "supported_shock",
    "gap",
    "equivalent_shock",
}
_SHARES |= {"asset_return", "asset_volatility", "level", "level_lower", "level_upper", *"abcdef"}
# A live cell may come to hold a figure of any size, so its format follows the figure.
_ANY_SIZE = "[>=1000]#,##0;[<=-1000]-#,##0;0.000"
_SMALL = "[>=100000]#,##0;[<=-100000]-#,##0;#,##0.000"
WHOLE, PERCENTAGE, THOUSANDS = "0", "0.00%", "#,##0"


def of_figure(unit: str | None) -> str:
    return PERCENTAGE if unit == PERCENT else _ANY_SIZE


def of_column(name: Any, values: Iterable[Any]) -> str:
    if name in _WHOLE:
        return WHOLE
    if name in _SHARES:
        return PERCENTAGE
    if name == "lives":
        return THOUSANDS
    largest = max((abs(value) for value in values if isinstance(value, float)), default=0.0)
    return THOUSANDS if largest >= 10_000 else "0.0000" if 0 < largest < 1 else _SMALL


def of_cell(column_format: str, label: Any, header: list[Any]) -> str:
    """In a table of named results, each row has a format of its own."""
    if header[0] != "result":
        return column_format
    return PERCENTAGE if label in _SHARES else THOUSANDS if label == "parameter_count" else _ANY_SIZE


def of_axis(column_format: str) -> str:
    return {PERCENTAGE: "0.0%", WHOLE: WHOLE}.get(
        column_format, '[>=1000000]#,##0.0,,"m";[<=-1000000]-#,##0.0,,"m";#,##0'
    )


def as_text(value: float, unit: str | None) -> str:
    """The same choice, for the console."""
    return f"{value:.2%}" if unit == PERCENT else f"{value:,.0f}" if abs(value) >= 1000 or not value else f"{value:.4f}"
