"""FinDatEx's Tripartite Template, version 7: the positions of one fund or several, under numbered headings."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from xlscr.basis.assets import AssetKind, Treatment
from xlscr.errors import InputError
from xlscr.inputs.assets.columns import COLUMNS
from xlscr.inputs.assets.values import Listed, by_codes, given_values
from xlscr.inputs.cells.countries import currency_of
from xlscr.inputs.cells.dates import to_date
from xlscr.inputs.column_values import Bounds
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.inputs.named_columns import Column, Fields
from xlscr.inputs.records import Records
from xlscr.notes import note, warn

_NAMES = {
    **{"1": "fund", "4": "fund_currency", "5": "fund_value", "6": "day", "12": "cic", "14": "id", "17": "name"},
    **{"17b": "side", "19": "nominal", "21": "currency", "22": "local_value", "24": "market_value"},
    **{"32": "coupon_type", "33": "coupon", "38": "frequency", "39": "maturity", "40": "redemption", "43": "call"},
    **{"46": "issuer", "49": "group", "52": "country", "55": "covered", "57": "guaranteed", "59": "step"},
    **{"90": "duration", "92": "spread_duration", "108": "participation", "112": "rating", "132": "infrastructure"},
    **{"47": "issuer_code", "50": "group_code"},
}
_AMOUNT, _SENSITIVITY = Column("", bounds=Bounds(-1e15)), Column("", bounds=Bounds(-200, 200))
_OWN = {name: Column("") for name in _NAMES.values()} | {"fund_value": _AMOUNT, "local_value": _AMOUNT}
_FIELDS = Fields(
    _OWN | COLUMNS | dict.fromkeys(("duration", "spread_duration"), _SENSITIVITY), (("cic",), ("market_value",)), ()
)
_HEADING = re.compile(r"0*(\d{1,4}[a-z]?)[_ ]+[A-Za-z]")
_ROWS_SEARCHED, _LARGEST_GAP = 20, 0.01


def header_of(grid: Grid) -> tuple[int, list[str]] | None:
    """The row of the headings, and each one's number."""
    for row, cells in enumerate(grid.cells[:_ROWS_SEARCHED]):
        codes = [match[1] if (match := _HEADING.match(str(cell).strip())) else "" for cell in cells]
        if {"12", "14"} <= set(codes):
            return row, codes
    return None


def read_tripartite(grid: Grid, conventions: Conventions, row: int, codes: list[str]) -> Listed:
    """Amounts are in each fund's own currency, which is the further column ``fund_currency``."""
    if "24" not in codes:
        raise InputError(f"{grid.source} is a Tripartite Template without field 24, the market value. Add it.")
    records = by_codes(grid, conventions, _FIELDS, row, codes, _NAMES)
    if "coupon" in records.columns:
        records.header.units["coupon"] = records.header.units["coupon"] or ("in percent",)
    given = given_values(records, _valuation_date(records), {"participation": {"1": "yes", "2": "no"}})

    def marked(name: str, *words: str) -> np.ndarray:
        return pd.Series(records.labels(name), dtype=object).str.lower().isin(words).to_numpy()

    given["fund_currency"] = records.values("fund_currency", currency_of, "", object)
    value, local = given["market_value"], records.numbers("local_value")
    rate = np.where(given["currency"] == given["fund_currency"], 1, value / np.where(local == 0, np.nan, local))
    given["nominal"] *= rate
    value[marked("side", "l") & (value > 0)] *= -1
    given["spread_duration"][~(given["spread_duration"] > 0)] = np.nan
    given["duration"] = np.maximum(given["duration"], 0)
    is_irregular = (records.labels("call") != "") | ~marked("redemption", "", "bullet")
    given["coupon"][is_irregular & ~np.isnan(given["duration"])] = np.nan
    is_open = np.isnan(given["kind"]) & np.array([code[2:3] == "2" for code in given["cic"]])
    given["kind"][is_open & marked("covered", "c")] = AssetKind.COVERED
    if (guaranteed := is_open & marked("guaranteed", "y")).any():
        note(
            f"{records.place(int(np.argmax(guaranteed)), 'guaranteed')}: a guarantee gets no credit. If it meets "
            "Article 215, add a column treatment, and give exempt."
        )
    is_owed = np.isnan(given["kind"]) & (value < 0) & np.array([code[2:] == "09" for code in given["cic"]])
    given["kind"][is_owed] = AssetKind.CASH  # a fund's accrued fees and other payables
    for codes_of_it, treatment in (
        (("1", "2"), Treatment.INFRASTRUCTURE_PROJECT),
        (("3", "4"), Treatment.INFRASTRUCTURE_CORPORATE),
    ):
        given["treatment"][marked("infrastructure", *codes_of_it) & np.isnan(given["treatment"])] = treatment
    _check_totals(records, given["fund"], value)
    return Listed(records, given)


def _valuation_date(records: Records) -> date | None:
    """The setting's, or else the file's own."""
    conventions = records.reading.conventions
    days = sorted(set(records.values("day", lambda cell: to_date(cell, conventions.date_order), "", object)) - {""})
    today = conventions.valuation_date or next(reversed(days), None)
    if others := [day for day in days if day != today]:
        warn(f"{records.grid.source} is valued at {others[0]}, and is used as it is for {today}.")
    return today


def _check_totals(records: Records, funds: np.ndarray, values: np.ndarray) -> None:
    by_fund = pd.DataFrame({"listed": values, "whole": records.numbers("fund_value")}).groupby(funds)
    for fund, listed, whole in by_fund.agg({"listed": "sum", "whole": "first"}).itertuples():
        if abs(listed - whole) > _LARGEST_GAP * abs(whole):
            warn(
                f"{records.grid.source}: the positions of fund {fund} add up to {listed:,.0f}, but its net asset value "
                f"is {whole:,.0f}. Check that none is missing."
            )


def without_layout(conventions: Conventions) -> Conventions:
    """Beside a list of the insurer's own, whose columns the layout is about."""
    layout = conventions.layout
    return replace(conventions, layout=replace(layout, clauses=tuple(each for each in layout.clauses if each.constant)))
