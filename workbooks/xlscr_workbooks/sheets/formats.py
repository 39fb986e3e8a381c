"""Number formats, chosen by what a figure is and how large it is."""

from collections.abc import Iterable
from typing import Any

from xlscr.valuation.results import PERCENT

_WHOLE = {"year", "time", "age", "maturity", "step"}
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
_SHARES |= {"total_scr_over_bel", "longevity_shock_over_bel"}
_SHARES |= {"local_reserve", "expected_present_value", "best_estimate_rate", "jump", "spot"}
_SHARES |= {"change_in_ratio", "factor", "mcr_ratio", "Solvency ratio"}
_CHANCES = ("probability", "C0060 probability of default")
WHOLE, PERCENTAGE, THOUSANDS, DECIMALS = "0", "0.00%", "#,##0", "#,##0.000"
SIZE_DECIMALS = 6
BY_SIZE, DECIMALS_BELOW = "by size", 1000
"""No format of a spreadsheet's own: with conditions in one, LibreOffice drops the minus of a small number."""


def for_value(number_format: str, value: Any) -> str:
    if number_format != BY_SIZE:
        return number_format
    return DECIMALS if isinstance(value, float) and 0 < _size(value) < DECIMALS_BELOW else THOUSANDS


def of_figure(unit: str | None) -> str:
    return PERCENTAGE if unit == PERCENT else BY_SIZE


def of_column(name: Any, values: Iterable[Any]) -> str:
    if name in _WHOLE:
        return WHOLE
    if name in _SHARES:
        return PERCENTAGE
    if name in _CHANCES:
        return "0.000%"
    if name in ("lives", "actual", "rows"):
        return THOUSANDS
    if name in ("male", "female") and _largest(values := list(values)) <= 1:
        return "0.000000"
    largest = _largest(values)
    return THOUSANDS if largest >= 10_000 else "0.0000" if 0 < largest < 1 else BY_SIZE


def of_cell(column_format: str, label: Any, header: list[Any]) -> str:
    """In a table of named results, each row has a format of its own."""
    if "C0010 total" in header and label in ("R0620", "R0640"):  # the ratios of S.23.01
        return PERCENTAGE
    if header[0] != "result":
        return column_format
    return PERCENTAGE if label in _SHARES else THOUSANDS if label == "parameter_count" else BY_SIZE


def of_axis(column_format: str, values: Iterable[Any]) -> str:
    if column_format in (PERCENTAGE, WHOLE):
        return column_format.replace("00%", "0%")
    return THOUSANDS if _largest(values) >= 100 else DECIMALS


def _largest(values: Iterable[Any]) -> float:
    return max((_size(value) for value in values if isinstance(value, float)), default=0.0)


def _size(value: float) -> float:
    """To six decimals, so that 0 or 1,000 looks the same whatever rounding it carries."""
    return round(abs(value), SIZE_DECIMALS)


def as_text(value: float, unit: str | None) -> str:
    """The same choice, for the console."""
    if unit == PERCENT:
        return f"{value:z.2%}"
    return f"{value:z.4f}" if 0 < _size(value) < DECIMALS_BELOW else f"{value:z,.0f}"
