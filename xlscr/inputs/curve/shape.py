"""Where a grid has its maturities, and which of its columns is the curve that is meant."""

import re
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Ints
from xlscr.errors import InputError, suggestion
from xlscr.inputs.cells.countries import currency_headed
from xlscr.inputs.cells.dates import evident_order, readings, to_date
from xlscr.inputs.cells.numbers import CellProblemError, is_number, shown
from xlscr.inputs.cells.words import plain
from xlscr.inputs.column_values import is_blank
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import CellError, Grid, WrongKindError, column_letters
from xlscr.notes import detail, note, warn

_PER_YEAR = {
    "y|yr|yrs|years?|j|jahre?|jaar|a|ans?|anni|anno|años?": 1.0,
    "m|mos?|mths?|months?|monate?|maand(?:en)?|mois|mes[ei]?s?": 12.0,
    "w|wks?|weeks?": 365.25 / 7,
    "d|days?": 365.25,
}
_TENOR = re.compile(rf"\s*(\d+(?:\.\d+)?)[\s-]*(?:{'|'.join(f'({each})' for each in _PER_YEAR)})\s*", re.IGNORECASE)
_MATURITY = re.compile(
    r"\b(maturit\w+|term|tenor|years?|t|time|duration|\w*laufzeit|looptijd|echeance|scadenza|plazo|months?|main menu)\b"
)
DISCOUNT = re.compile(r"\b(df|factors?|prices?|discount(?! (rate|curve))|diskontfaktor|discontofactor)\b")
FORWARD = re.compile(
    r"\b(?<!ultimate )(?<!liquid )(?<!roll )(?<!rolled )(?<!brought )(?<!carried )"
    r"(forward(?! looking)\w*|fwds?|termin(zins|s[a]tz)\w*|termijn\w+|a terme|a termine|a plazo)\b"
)
PAR = re.compile(
    r"\b(par(?! (an|maturite|echeance|duree|devise|pays))|swap\w*|irs|constant maturity|yields? to maturity|ytm)\b"
)
_RATES = re.compile(r"\b(spot|zero|rates?|yields?|interest|zins\w*|rente|rfr|taux|tass[oi]|tipos?)\b")
_EIOPA_PARAMETERS = ("coupon freq", "llp", "convergence", "ufr", "alpha", "cra", "va")
_EIOPA_FIRST_COLUMN = "euro"
_ROWS_SEARCHED = 50


@dataclass(frozen=True)
class Shape:
    """In ``grid``, which has the maturities down its rows. ``titles`` are all texts but those of other curves."""

    grid: Grid
    rows: Ints
    maturity: int
    column: int
    label: str
    maturity_label: str
    titles: list[str]
    is_dated: bool


class _Sideways(Grid):
    """A grid turned on its side, whose messages still name the cells as the user sees them."""

    def place(self, row: int, column: int, name: str = "") -> str:
        return super().place(column, row, name)

    def column_label(self, column: int, name: str = "") -> str:
        return name or f"{self.top + column + 1}"


def tenor_in_years(cell: Any) -> float | None:
    """Of a maturity that names its own unit, such as ``6 Mo``."""
    match = _TENOR.fullmatch(str(cell))
    return float(match[1]) / list(_PER_YEAR.values())[(match.lastindex or 2) - 2] if match else None


def find_shape(grid: Grid, conventions: Conventions) -> Shape:
    lone = {cell for row in grid.cells[(grid.cells != "").sum(axis=1) == 1] for cell in row}
    texts = [cell for cell in pd.unique(grid.cells.ravel()) if isinstance(cell, str) and re.search(r"[^\W\d]|%$", cell)]
    grid = _upright(grid)
    header, maturity, rows, labels = _maturities(grid, conventions)
    days = _days(grid, header, labels, conventions)
    column = _of_day(grid, days, conventions) if days else _named(grid, labels, conventions)
    if further := [at for at, label in labels.items() if _is_maturity_heading(label, grid.cells[header, maturity])]:
        maturity = max([maturity, *(at for at in further if at < column)])  # curves side by side have each their own
        rows = rows[(grid.cells[rows][:, [maturity, column]] != "").any(axis=1)]
    for row in range(header + 1, rows[0]):
        if is_number(grid.cells[row, column]) and plain(grid.cells[row, maturity]) not in _EIOPA_PARAMETERS:
            warn(
                f"{grid.place(row, maturity)}: {shown(grid.cells[row, maturity])} is no maturity, so its figure is "
                "not used."
            )
    if days:  # publishers leave out the maturities that had no quote on a day
        rows = rows[[not is_blank(cell) for cell in grid.cells[rows, column]]]
    else:
        rows = _rows_of_day(grid, rows, conventions)
    of_others = set(grid.cells[:, [at for at in labels if at != column]].ravel()) - lone
    titles = [text for text in texts if text not in of_others and not _is_maturity(text) and not _is_date(text)]
    for title in (each for each in titles if each in lone):
        detail(f"{grid.source}: {shown(title)} is taken for a title or a footnote.")
    maturity_label = str(grid.cells[header, maturity]) if header >= 0 else ""
    return Shape(
        grid, rows, maturity, column, "" if days else labels[column], maturity_label, [grid.title, *titles], bool(days)
    )


def _rows_of_day(grid: Grid, rows: Ints, conventions: Conventions) -> Ints:
    """Of a long list with a column of dates, the rows of the date that is meant."""
    at = next((at for at, cell in enumerate(grid.cells[rows[0]]) if _is_date(cell)), None)
    codes, cells = pd.factorize(grid.cells[rows, at or 0])
    if at is None or not 1 < len(cells) < len(rows) or not all(map(_is_date, cells)):
        layout = conventions.layout
        wanted = set(readings(layout.fact("use") or "").values())
        if wanted and wanted.isdisjoint(readings(str(cells[0])).values()):
            raise InputError(
                f"{grid.source} has no curves by date. Take 'use: {layout.fact('use')}' out of {layout.setting}."
            )
        return rows
    days = _dates(dict(enumerate(cells)), lambda code: grid.place(rows[np.argmax(codes == code)], at), conventions)
    return rows[codes == _of_day(grid, days, conventions)]


def _is_maturity(cell: Any) -> bool:
    return is_number(cell) or tenor_in_years(cell) is not None


def _is_maturity_heading(label: str, first: Any = "") -> bool:
    """Of a further column of maturities."""
    return bool(label) and (label == first or bool(re.fullmatch("maturity|tenor|term", plain(label))))


def _is_date(cell: Any) -> bool:
    return isinstance(cell, date) or (isinstance(cell, str) and not is_number(cell) and bool(readings(cell)))


def _upright(grid: Grid) -> Grid:
    """Maturities may run along a row, over one row of rates or over a row for each date."""
    cells = grid.cells
    dated = next((row for row, cell in enumerate(cells[:_ROWS_SEARCHED, 0]) if _is_date(cell)), 0)
    across = [row for row in range(dated) if cells.shape[1] > 2 and all(map(_is_maturity, cells[row, 1:]))]
    if across:
        kept = [row == across[-1] or (row >= dated and _is_date(cell)) for row, cell in enumerate(cells[:, 0])]
        cells = np.where(np.array(kept)[:, None], cells, "")
        cells[across[-1], 0] = f"maturity {cells[across[-1], 0]}"
    elif not (2 <= len(cells) <= 3 < cells.shape[1] and all(map(_is_maturity, cells[-2, 1:]))) or (
        len(cells) == 3 and (cells[0] != "").all() and all(map(is_number, cells[1:, 0]))  # two maturities, headed
    ):
        return grid
    return replace(_Sideways(**{each.name: getattr(grid, each.name) for each in fields(grid)}), cells=cells.T)


def _maturities(grid: Grid, conventions: Conventions) -> tuple[int, int, Ints, dict[int, str]]:
    """The header row, the column of maturities, the rows of the curve, and the heading of each column of rates."""
    cells, layout = grid.cells, conventions.layout
    figure = np.vectorize(lambda cell: _is_maturity(cell) or isinstance(cell, CellError), otypes=[bool])(cells)
    said = layout.placed(
        grid, [[str(cell) for cell in column if isinstance(cell, str)] for column in cells[:_ROWS_SEARCHED].T]
    )
    figure[:, [at for at, key in said.items() if key == "ignore"]] = False
    is_header = (cells[:_ROWS_SEARCHED] != "").sum(axis=1) > 1
    headed = [
        (row, column)
        for (row, column), cell in np.ndenumerate(cells[:_ROWS_SEARCHED])
        if is_header[row] and not figure[row, column] and not is_blank(cell)
        if said.get(column) == "maturity"
        or ("maturity" not in said.values() and len(plain(cell).split()) <= 4 and _MATURITY.search(plain(cell)))
        if figure[row + 1 :, column].any()
    ]
    numeric = np.flatnonzero(figure.any(axis=0)).tolist()
    is_named = grid.pick or said or layout.fact("use") or _EIOPA_FIRST_COLUMN in map(plain, cells[:5].ravel())
    if len(numeric) < 2 or (not headed and len(numeric) > 2 and not is_named):
        raise WrongKindError(
            f"{grid.source} has no maturities with rates beside them. Head two columns maturity and spot."
        )
    header, maturity = (
        headed[0] if headed else (-1, next((at for at in numeric if said.get(at) == "maturity"), numeric[0]))
    )
    first = int(np.flatnonzero(figure[:, maturity] & (np.arange(len(cells)) > header))[0])
    rows = np.flatnonzero(figure.any(axis=1) & (np.arange(len(cells)) >= first))
    if not headed:  # the header is then the first of the fullest rows of text
        texts = ((cells[:first] != "") & ~figure[:first]).sum(axis=1)
        header = int(np.argmax(texts)) if texts.size else -1
        if header >= 0 and plain(cells[header, maturity]) in ("age", "x"):
            raise WrongKindError(f"{grid.source} is by age, so it is no yield curve. Check the order of the arguments.")
    columns = [at for at, key in said.items() if key == "rate"] or [
        at for at in numeric if at != maturity and figure[rows, at].any()
    ]
    if not columns:
        raise WrongKindError(f"{grid.source} has maturities but no rates. Add a column spot.")
    return header, maturity, rows, {at: str(cells[header, at]).strip() if header >= 0 else "" for at in columns}


def _days(grid: Grid, header: int, labels: dict[int, str], conventions: Conventions) -> dict[date, int]:
    """The column of each date, if there is a curve for each."""
    cells = {at: grid.cells[header, at] for at in labels}
    if header < 0 or not all(map(_is_date, cells.values())) or (len(cells) == 1 and not isinstance(grid, _Sideways)):
        return {}
    return _dates(cells, lambda at: grid.place(header, at), conventions)


def _dates(cells: dict[int, Any], place: Callable[[int], str], conventions: Conventions) -> dict[date, int]:
    order, days = conventions.date_order or evident_order(cells.values()), dict[date, int]()
    for at, cell in cells.items():
        try:
            if days.setdefault(to_date(cell, order), at) != at:
                raise CellProblemError("this date is given twice. Delete one.")
        except CellProblemError as problem:
            raise InputError(f"{place(at)}: {problem}") from None
    return days


def _of_day(grid: Grid, days: dict[date, int], conventions: Conventions) -> int:
    """The date that is named; else the valuation date, or the last working day before it; else the latest."""
    layout, wanted = conventions.layout, conventions.valuation_date
    if said := layout.fact("use") or grid.pick or conventions.curve_column:
        chosen = [day for day in dict.fromkeys(readings(said).values()) if day in days]
        wanted_text = shown(said)
    else:
        chosen = sorted(day for day in days if wanted is None or 0 <= (wanted - day).days <= 4)[-1:]
        wanted_text = f"the valuation_date {wanted}"
    if len(chosen) != 1:
        raise layout.ask(
            f"{grid.source} has curves from {min(days)} to {max(days)}, but none for {wanted_text}.",
            f"use: {max(days)}",
        )
    if said or wanted or len(days) == 1:
        note(f"{grid.source}: the curve is that of {chosen[0]}.")
    else:
        warn(
            f"{grid.source}: the curve is its latest, of {chosen[0]}. For another, set valuation_date or "
            f"{layout.cure(f'use: {min(days)}')}."
        )
    return days[chosen[0]]


def _named(grid: Grid, labels: dict[int, str], conventions: Conventions) -> int:
    """The only one; or the one asked for; or the home currency's; or the only spot rates or discount factors."""
    layout = conventions.layout
    said = None if readings(layout.fact("use") or "") else layout.fact("use") or grid.pick
    labels = {at: label for at, label in labels.items() if not _is_maturity_heading(label)} or labels
    if len(labels) == 1 and not said:
        (word,), wanted = map(plain, labels.values()), conventions.curve_column
        if wanted and word not in ("", plain(wanted)) and not (_RATES.search(word) or DISCOUNT.search(word)):
            warn(f"{grid.source}: curve_column is {shown(wanted)}, but the only curve is headed {shown(word)}.")
        return next(iter(labels))
    wanted, words = said or conventions.curve_column, {column: plain(label) for column, label in labels.items()}
    at_home = [column for column, label in labels.items() if currency_headed(label) == conventions.currency]
    named = [column for column, word in words.items() if word == plain(wanted)] if wanted else at_home
    if wanted and not named:
        raise InputError(
            f"{grid.source} has no sheet, range or curve {shown(wanted)}. {suggestion(wanted, labels.values())}"
        )
    spots = [
        at
        for at, word in words.items()
        if _RATES.search(word) and not (FORWARD.search(word) or PAR.search(word) or "continuous" in word)
    ]
    chosen = named or spots or [column for column, word in words.items() if DISCOUNT.search(word)]
    if len(chosen) != 1:
        is_unique = {at: bool(word) and list(words.values()).count(word) == 1 for at, word in words.items()}
        choices = (
            f"use: {words[at]}" if is_unique[at] else f"rate: column {column_letters(grid.left + at)}" for at in words
        )
        raise layout.ask(
            f"{grid.source} has several curves. Name one in the setting curve_column, or in the layout.", *choices
        )
    others = [labels[at] or grid.column_label(at) for at in labels if at != chosen[0]]
    unused = f", not {', '.join(others)}" if 0 < len(others) < 5 else ""
    note(f"{grid.source}: the curve is that of column {grid.column_label(chosen[0], labels[chosen[0]])}{unused}.")
    return chosen[0]
