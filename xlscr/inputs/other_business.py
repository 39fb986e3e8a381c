"""The rows of business that the user's own system projects."""

import re
from typing import Any

import numpy as np

from xlscr.arrays import Floats
from xlscr.basis.life_table import OLDEST_AGE
from xlscr.basis.other_business import AMOUNTS, MARKET_SHOCKS, UNDERWRITING_SHOCKS, Line, OtherBusiness
from xlscr.basis.portfolio import Origin
from xlscr.inputs import limits
from xlscr.inputs.cells.countries import currency_of
from xlscr.inputs.cells.numbers import CellProblemError, is_number, shown, to_number
from xlscr.inputs.column_values import Bounds
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.counterparties import REINSURER_COLUMNS, ratings, reinsurers
from xlscr.inputs.grid import Grid
from xlscr.inputs.header import SET_ASIDE
from xlscr.inputs.named_columns import YES_OR_NO, Column, Fields
from xlscr.inputs.records import Records
from xlscr.notes import note, warn

SHOCKS = (*UNDERWRITING_SHOCKS, *MARKET_SHOCKS)
_ANY, _MOST_CELLS = Bounds(-1e15), 500_000
_ON_ALL_POLICIES = ("disability", "expense")
_RUN_OFF = "years such as 20, or points such as 0:1, 10:0.4, 30:0"


def _money(help: str, synonyms: str = "", bounds: Bounds = Bounds()) -> Column:
    return Column(help, synonyms, bounds, units=("size",))


def _losses(shock: str) -> dict[str, Column]:
    what = (
        "of the liabilities alone, since the assets are shocked from their list"
        if shock in MARKET_SHOCKS
        else "after reinsurance"
    )
    return {
        shock: _money(f"The loss under this shock, {what}; a gain is negative (0).", f"{shock} gross", _ANY),
        f"{shock}_net": _money(f"The same after discretionary benefits are cut ({shock}).", "", _ANY),
    }


COLUMNS = {
    "id": Column("A label for the row.", "name, block, fund"),
    "line": Column(
        "The line of business. Disability cover is other_life, or health if it is run as such.",
        "line of business, lob, business",
        choices={
            "with_profit": "with profits, participating, insurance with profit participation",
            "unit_linked": "index linked, index linked and unit linked insurance",
            "other_life": "life, other life insurance, disability, non profit",
            "health": "slt health, health slt, health insurance",
        },
    ),
    "best_estimate": _money(
        "Before reinsurance, with the discretionary benefits.", "bel, be, best estimate liability", _ANY
    ),
    "discretionary": _money(
        "The value of future discretionary benefits (0).", "fdb, discretionary benefits, future discretionary benefits"
    ),
    "capital_at_risk": _money("On death or disability, after reinsurance (0).", "car, sum at risk"),
    "run_off": Column(f"How its risks and values run off: in a straight line over {_RUN_OFF}.", "runoff"),
    "currency": Column("That of its payments. All amounts are in the home currency (the home currency)."),
    "options": Column(
        "Whether its contracts have options or guarantees, for S.12.01 (no).", "guarantees", choices=YES_OR_NO
    ),
    "earned_premium": _money(
        "In the last twelve months, before reinsurance (0).", "premium, premiums, earned premiums"
    ),
    "previous_premium": _money("In the twelve months before those (earned_premium)."),
    "expenses": _money("For unit-linked business: those of the last twelve months (0).", "unit linked expenses"),
    **{name: column for shock in SHOCKS for name, column in _losses(shock).items()},
    "recoverables": _money("From the reinsurer, before the adjustment for its default (0).", "", _ANY),
    "recoverables_duration": Column("Their modified duration.", "", Bounds(0, OLDEST_AGE), units=("time",)),
    "risk_mitigation": _money("By how much the treaty lowers the underwriting SCR."),
    **REINSURER_COLUMNS,
}
FIELDS = Fields(COLUMNS, (("line",), ("best_estimate",), ("run_off",)), ("best_estimate",))


def read_other_business(grid: Grid, conventions: Conventions) -> OtherBusiness:
    records, given = given_values(grid, conventions)
    line, numbers = np.nan_to_num(given["line"]).astype(np.int64), grid.top + records.rows + 1
    cedes = (given["reinsurer"] != "") | (np.abs(given["recoverables"]) > 0) | (given["risk_mitigation"] > 0)
    _check(records, given, line, cedes)
    parties = reinsurers(records, given, cedes)
    records.reading.finish()
    given["previous_premium"] = np.where(
        np.isnan(given["previous_premium"]), given["earned_premium"], given["previous_premium"]
    )
    gross = {shock: np.nan_to_num(given[shock]) for shock in SHOCKS}
    losses = {
        shock: np.array([each, np.where(np.isnan(given[f"{shock}_net"]), each, given[f"{shock}_net"])])
        for shock, each in gross.items()
    }
    points = [_points(each) for each in given["run_off"]]
    times = np.arange(np.ceil(max(each[-1, 0] for each in points)) + 1)
    other = OtherBusiness(
        np.array([each or f"row {number}" for each, number in zip(given["id"], numbers, strict=True)], dtype=object),
        line,
        np.where(given["currency"] == "", conventions.currency, given["currency"]),
        given["options"] == 1,
        {name: np.nan_to_num(given[name]) for name in AMOUNTS},
        losses,
        np.array([np.interp(times, *each.T) for each in points]),
        parties,
        Origin(grid.source, numbers, {name: grid.column_label(at, name) for name, at in records.columns.items()}),
    )
    _raise_doubts(other, given)
    for shock in (each for each in UNDERWRITING_SHOCKS if each not in _ON_ALL_POLICIES and (losses[each] < 0).any()):
        gains = losses[shock] < 0
        note(f"{other.first_of(gains[0] | gains[1], shock)}: a gain counts as 0: only policies that lose count.")
        losses[shock][gains | gains[0]] = 0
    return other


def given_values(grid: Grid, conventions: Conventions) -> tuple[Records, dict[str, Any]]:
    limits.check_size(grid.source, len(grid.cells), grid.cells.shape[1], _MOST_CELLS)
    records = Records(grid, conventions, FIELDS)
    _refuse_other_figures(records)
    texts = {"currency": currency_of, "run_off": _checked_run_off}
    given: dict[str, Any] = {}
    for name, column in COLUMNS.items():
        if column.bounds or column.choices:
            given[name] = records.numbers(name) if column.bounds else records.choices(name)
        elif name in texts:
            given[name] = records.values(name, texts[name], "", object)
        else:
            given[name] = ratings(records, name) if name == "reinsurer_rating" else records.labels(name)
    return records, given


def _refuse_other_figures(records: Records) -> None:
    """They may be a loss, under a heading such as equity or lapse."""
    grid, header = records.grid, records.header
    ignored = records.layout.placed(grid, [{each} for each in header.headings])
    for at, heading in enumerate(header.headings):
        is_open = at not in (*records.columns.values(), *ignored) and not heading.startswith(SET_ASIDE)
        if is_open and any(map(is_number, grid.cells[records.rows, at])):
            place = grid.place(header.row, at, heading)
            problem = f"{place}: these figures are no known loss. The shocks are {', '.join(SHOCKS)}."
            raise records.layout.ask(
                f"{problem} Rename the column, or leave it out.", f"ignore: column {grid.column_label(at)}"
            )


def _checked_run_off(cell: Any) -> Any:
    _points(cell)
    return cell


def _points(cell: Any) -> Floats:
    """``[point, time or share]``, from all of it today to nothing."""
    pairs = (
        [["0", 1], [cell, 0]]
        if is_number(cell)
        else [each.split(":") for each in re.split(r"[,;]\s*(?=[^,;]*:)", str(cell))]
    )
    if any(len(pair) != 2 or not all(map(is_number, pair)) for pair in pairs):
        raise CellProblemError(
            f"{shown(cell)} is no run-off. Give {_RUN_OFF}; in a sheet, format the cell as text first."
        )
    points = np.array([[_number(each) for each in pair] for pair in pairs])
    points = points if points[0, 0] == 0 else np.vstack([[0, 1], points])
    times, shares = points.T
    if (
        (np.diff(times) <= 0).any()
        or times[-1] > OLDEST_AGE
        or shares[0] != 1
        or shares[-1] != 0
        or not Bounds(0, 10).allow(shares).all()
    ):
        raise CellProblemError(
            f"{shown(cell)} does not go from a share of 1 today to 0 within {OLDEST_AGE} years. Give {_RUN_OFF}."
        )
    return points


def _number(cell: Any) -> float:
    return to_number(cell, lambda: "comma" if "," in cell else "point")


def _check(records: Records, given: dict[str, Any], line: np.ndarray, cedes: np.ndarray) -> None:
    sound, needed = records.reading.sound(records.rows), "this is blank, but every row needs it. Fill it in."
    has_none = np.isin(line, (Line.UNIT_LINKED, Line.OTHER_LIFE))
    rules = [
        ("line", np.isnan(given["line"]), needed),
        ("best_estimate", np.isnan(given["best_estimate"]), needed),
        ("run_off", given["run_off"] == "", f"this is blank, but the risk margin needs it. Give {_RUN_OFF}."),
        (
            "discretionary",
            (given["discretionary"] > 0) & has_none,
            "only the lines with_profit and health have discretionary benefits. Give these a row of their own.",
        ),
        *(
            (
                f"{shock}_net",
                (np.abs(given[f"{shock}_net"] - np.nan_to_num(given[shock])) > 0) & has_none,
                "this line has no discretionary benefits to cut. Put the loss after reinsurance into the column "
                f"{shock}, and clear this.",
            )
            for shock in SHOCKS
        ),
        *(
            (
                name,
                cedes & np.isnan(given[name]),
                "the reinsurer's default risk needs this. Fill it in, if only with 0.",
            )
            for name in ("recoverables", "recoverables_duration", "risk_mitigation")
        ),
        *(
            (
                name,
                np.isnan(given[name]) & (np.abs(given[f"{name}_net"] * given["best_estimate"]) > 0),
                "the net loss needs the gross one. Fill it in.",
            )
            for name in ("currency_up", "currency_down")
        ),
    ]
    for name, faulty, problem in rules:
        records.refuse(faulty & sound, name, problem)


def _raise_doubts(other: OtherBusiness, given: dict[str, Any]) -> None:
    amounts, is_linked = other.amounts, other.line == Line.UNIT_LINKED
    absorbs = np.array([gross != net for gross, net in other.losses.values()]).any(axis=0)
    has_risk = np.array([other.losses[shock].any(axis=0) for shock in UNDERWRITING_SHOCKS]).any(axis=0)
    doubts: list[tuple[str, Any, str]] = [
        (
            "discretionary",
            absorbs & (amounts["discretionary"] == 0) & (amounts["best_estimate"] != 0),
            "net losses differ from gross ones, but the row has no discretionary benefits to cut",
        ),
        *(
            (f"{shock}_net", (net > gross) & (gross > 0), "this exceeds the loss before benefits are cut. Check both")
            for shock, (gross, net) in other.losses.items()
        ),
        (
            "interest_up",
            (other.losses["interest_up"][0] > 0) & (other.losses["interest_down"][0] < 0) & (other.at_own_risk > 0),
            "this liability rises with interest rates, which is unusual. Give the rise in the liabilities as a loss, "
            "and a fall as a negative one",
        ),
        (
            "discretionary",
            (amounts["discretionary"] > 0) & ~absorbs.any(),
            "these absorb no loss, since no net loss is given, such as equity_type1_net",
        ),
        (
            "discretionary",
            amounts["discretionary"] > np.maximum(amounts["best_estimate"], 0),
            "this exceeds the best estimate, which should include it",
        ),
        (
            "expenses",
            is_linked & np.isnan(given["expenses"]) & (amounts["best_estimate"] != 0),
            "this is blank, so the row has no operational risk. Fill it in",
        ),
        (
            "expenses",
            ~is_linked & (amounts["expenses"] > 0),
            "not used, because the row is not unit-linked. The loss under the expense shock is the column expense",
        ),
        (
            "best_estimate",
            ~has_risk & (amounts["best_estimate"] != 0),
            "the row has no loss under any life shock, and so no underwriting risk",
        ),
    ]
    for column, rows, doubt in doubts:
        if rows.any():
            warn(f"{other.first_of(rows, column)}: {doubt}.")
    if (blank := ~is_linked & np.isnan(given["earned_premium"]) & (amounts["best_estimate"] != 0)).any():
        note(f"{other.first_of(blank, 'earned_premium')}: this is blank, so operational risk counts no premiums here.")
