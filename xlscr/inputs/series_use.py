"""The series that a portfolio names, checked against the columns that name them."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from xlscr.arrays import Flags
from xlscr.basis.life_table import first_projection_year
from xlscr.basis.portfolio import SERIES_COLUMNS, Portfolio
from xlscr.basis.series import AllSeries, Series, Timeline, name_key
from xlscr.errors import InputError, suggestion
from xlscr.inputs import limits
from xlscr.inputs.cells.numbers import CellProblemError
from xlscr.inputs.column_values import Bounds
from xlscr.inputs.portfolio.columns import COLUMNS
from xlscr.inputs.portfolio.doubts import as_percentage
from xlscr.notes import note, warn

INFLATION = Bounds(-0.1, 0.25, rate=True)
_NONE_GIVEN = "None were given: they are a function's argument assumptions, or --assumptions. Or type a number."


def timeline_for(portfolio: Portfolio, given: AllSeries | None, inflation: float | str, day: date | None) -> Timeline:
    """The series that are used, once each is known to suit the columns that name it."""
    terms, held, problems = portfolio.terms, given.series if given else {}, list[str]()
    uses = [(name_key(inflation), "Setting expense_inflation", INFLATION)] if isinstance(inflation, str) else []
    for column in (each for each in SERIES_COLUMNS if any(terms.named(each))):
        names, named = np.unique(terms.named(column), return_inverse=True)
        for number in np.unique(named[terms.naming])[: limits.PROBLEMS_LISTED]:
            place = portfolio.first_of(named[terms.naming] == number, column)
            uses += [(str(names[number]), place, COLUMNS[column].bounds or Bounds())] * bool(names[number])
    for name, place, bounds in uses:
        if name not in held:
            cure = suggestion(name, [each.name for each in held.values()]) if given else _NONE_GIVEN
            problems.append(f"{place}: '{name}' is neither a number nor a series of the assumptions. {cure}")
        else:
            problems += _unsuited(held[name], place, bounds, day)
    if problems:
        raise InputError(*dict.fromkeys(problems))
    used = {name: held[name] for name, _, _ in uses}
    _raise_doubts(portfolio, used)
    if given and (
        unused := [each.name for name, each in held.items() if name not in _all_named(portfolio) | set(used)]
    ):
        note(f"{given.source}: nothing names these series, so they are not used: {', '.join(unused[:40])}.")
    return Timeline(used, day)


def _raise_doubts(portfolio: Portfolio, used: dict[str, Series]) -> None:
    terms = portfolio.terms
    for column, doubted in (("commission", _whole_premiums), ("surrender_value", lambda series: series.values > 1)):
        for series in (used[name] for name in dict.fromkeys(terms.named(column)) if name in used):
            for at in np.flatnonzero(doubted(series))[:1]:
                warn(f"{series.origin[at]}: {as_percentage(series.values[at])}")
    by_policy_year = {name for name, series in used.items() if series.axis == "policy_year"}
    follows = np.array([bool(by_policy_year & set(names.values())) for names in terms.names])[terms.naming]
    if (undated := follows & ~terms.is_select).any():
        warn(
            f"{portfolio.first_of(undated, portfolio.origin.duration_column)}: with no duration or issue_date, the "
            "contract begins its series at policy year 1. If it is not new, give one."
        )


def _whole_premiums(commissions: Series) -> Flags:
    """A first year's commission may well exceed its premium, and is not among them."""
    is_first_year = (np.append(commissions.keys[1:], 0) == 2) & (commissions.axis == "policy_year")
    return (commissions.values >= 1) & ~is_first_year


def _all_named(portfolio: Portfolio) -> set[str]:
    """In any segment."""
    return {name for column in SERIES_COLUMNS for name in portfolio.terms.named(column)}


def _unsuited(series: Series, place: str, bounds: Bounds, day: date | None) -> Iterator[str]:
    for value, origin in zip(series.values.tolist(), series.origin, strict=True):
        try:
            bounds.check(value)
        except CellProblemError as problem:
            yield f"{origin}: {problem} It is used at {place}."
    if series.axis == "year" and day is None:
        yield f"{place}: the series {series.name} is by calendar year. Set valuation_date, such as 2025-12-31."
    elif bounds is INFLATION and series.axis != "year":
        yield f"{place}: the series {series.name} is by {series.axis}. Give inflation by calendar year, headed year."
    elif bounds is INFLATION and day and series.keys[0] > first_projection_year(day):
        yield f"{series.origin[0]}: inflation is needed from {first_projection_year(day)}. Add a row for that year."
