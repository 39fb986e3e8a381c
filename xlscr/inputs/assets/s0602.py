"""EIOPA's list of assets, S.06.02: a table of positions and one of securities, or both as one."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xlscr.basis.assets import Treatment
from xlscr.errors import InputError
from xlscr.inputs.assets.columns import COLUMNS
from xlscr.inputs.assets.values import Columns, Listed, by_codes, given_values
from xlscr.inputs.cells.numbers import shown
from xlscr.inputs.cells.words import plain
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.grid import Grid
from xlscr.inputs.named_columns import Column, Fields
from xlscr.inputs.records import Records
from xlscr.notes import note

_NAMES = {
    **{"C0040": "id", "C0090": "unit_linked", "C0145": "long_term", "C0170": "market_value", "C0190": "name"},
    **{"C0200": "issuer", "C0240": "group", "C0270": "country", "C0280": "currency", "C0290": "cic"},
    **{"C0300": "infrastructure", "C0310": "participation", "C0320": "rating", "C0340": "step", "C0360": "duration"},
    **{"C0210": "issuer_code", "C0250": "group_code", "C0390": "maturity"},
}
_FIELDS = Fields(
    COLUMNS | {"long_term": Column(""), "infrastructure": Column("")}, (("id",), ("market_value", "cic")), ()
)
_CODE = re.compile(r"(?<![A-Za-z0-9])C0\d{3}(?!\d)")
_IS_YES: dict[str, Callable[[str], bool | None]] = {
    "unit_linked": lambda words: {"1": True, "unit": True, "2": False, "neither": False}.get(words.split()[0]),
    "participation": lambda words: not words.startswith(("1", "not", "no")),
}


@dataclass(frozen=True)
class Part:
    """One table, from its row of codes on."""

    grid: Grid
    codes: list[str]


def parts_of(grid: Grid) -> list[Part]:
    """The tables of a sheet, one under another. The titles and labels over the next one are no part of a table."""
    is_key = np.array([[type(cell) is str and "C0040" in cell for cell in row] for row in grid.cells[:, :6]]).any(
        axis=1
    )
    found = {row: _codes(grid, row) for row in np.flatnonzero(is_key).tolist()}
    rows = [row for row, codes in found.items() if "C0040" in codes and {"C0170", "C0290"} & set(codes)]
    parts: list[Part] = []
    for row, end in zip(rows, [*rows[1:], len(grid.cells)], strict=False):
        telling = found[row].index("C0170" if "C0170" in found[row] else "C0290")
        while row != rows[-1] and end > row + 1 and not re.search(r"\d", str(grid.cells[end - 1, telling])):
            end -= 1
        parts.append(Part(grid.part(row if parts else 0, 0, end, grid.cells.shape[1]), found[row]))
    return parts


def read_s0602(parts: Sequence[Part], conventions: Conventions) -> Listed:
    positions, securities = ([each for each in parts if code in each.codes] for code in ("C0170", "C0290"))
    for found, what in ((positions, "positions, with C0170"), (securities, "securities, with C0290")):
        if len(found) != 1:
            raise InputError(
                f"{parts[0].grid.source}: S.06.02 needs one table of {what}, and there are {len(found)}. Give both "
                "tables, as two sheets, as FILE+FILE, or one under the other."
            )
    records, given = _table(positions[0], conventions, securities[0])
    if positions[0] is securities[0]:
        return Listed(records, given)
    described, theirs = _table(securities[0], conventions, positions[0])
    ids = pd.Index(theirs["id"], dtype=object)
    described.refuse(ids.duplicated(), "id", lambda at: f"{shown(ids[at])} is described twice. Delete one.")
    described.reading.finish()
    security = ids.get_indexer(pd.Index(given["id"], dtype=object)).astype(np.int64)
    records.refuse(
        security < 0, "id", lambda at: f"{shown(given['id'][at])} is not among the securities. Add it to that table."
    )
    records.reading.finish()
    if (unheld := ~np.isin(np.arange(len(ids)), security)).any():
        note(f"{described.place(int(np.argmax(unheld)), 'id')}: securities without a position: {unheld.sum():,}.")
    treatment = np.where(np.isnan(given["treatment"]), theirs["treatment"][security], given["treatment"])
    given |= {
        name: theirs[name][security] for name in described.columns if name in given and name not in records.columns
    }
    return Listed(records, given | {"treatment": treatment}, described, security)


def _codes(grid: Grid, row: int) -> list[str]:
    return [match[0] if (match := _CODE.search(str(cell))) else "" for cell in grid.cells[row]]


def _table(part: Part, conventions: Conventions, other: Part) -> tuple[Records, Columns]:
    grid, layout = part.grid, conventions.layout
    row = next(row for row in range(len(grid.cells)) if "C0040" in _codes(grid, row))
    theirs = set(other.codes) - set(part.codes)
    layout = replace(layout, clauses=tuple(each for each in layout.clauses if each.column.upper() not in theirs))
    codes = part.codes[: grid.cells.shape[1]]
    records = by_codes(grid, replace(conventions, layout=layout), _FIELDS, row, codes, _NAMES)
    words = {
        name: np.array(list(map(plain, records.labels(name)))) for name in (*_IS_YES, "long_term", "infrastructure")
    }
    meanings = {
        name: {each: ("no", "yes")[found] for each in set(words[name]) - {""} if (found := is_yes(each)) is not None}
        for name, is_yes in _IS_YES.items()
    }
    given = given_values(records, conventions.valuation_date, meanings)
    is_open = np.isnan(given["treatment"])
    qualifies = np.array(
        [bool(re.match(r"1[2349]\b|(infrastructure )?qualifying", each)) for each in words["infrastructure"]]
    )
    given["treatment"][is_open & qualifies] = Treatment.INFRASTRUCTURE_CORPORATE
    given["treatment"][is_open & np.isin(words["long_term"], ("yes", "1", "1 yes"))] = Treatment.LONG_TERM
    if qualifies.any():
        place = records.place(int(np.argmax(qualifies)), "infrastructure")
        note(f"{place}: this counts as an infrastructure corporate. For a project's lower charge, give treatment.")
    return records, given
