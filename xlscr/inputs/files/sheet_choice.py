"""Which sheets of a workbook hold an input, where the user has named none."""

from collections.abc import Sequence
from typing import Any, Protocol

from xlscr.errors import InputError, suggestion
from xlscr.inputs.cells.words import SEX_LETTERS, SEX_WORDS, plain, sexes_by_twin_names, without_sex
from xlscr.inputs.conventions import EVERY, Conventions
from xlscr.inputs.files.workbooks import WorkbookFile
from xlscr.inputs.grid import Grid, WrongKindError
from xlscr.inputs.layout import Layout
from xlscr.notes import collect_notes, detail, note


class Wanted(Protocol):
    """A kind of input. A sheet with one of its usual names is taken without asking."""

    @property
    def name(self) -> str: ...

    @property
    def sheets(self) -> tuple[str, ...]: ...

    def read(self, grids: Sequence[Grid], conventions: Conventions) -> Any: ...


def sheet_named(book: WorkbookFile, name: str) -> str | None:
    if name[:1] == name[-1:] == "'":
        name = name[1:-1].replace("''", "'")
    exact = [sheet for sheet in book.sheets if sheet.strip().lower() == name.strip().lower()]
    return next(iter(exact), None)


def sheets_for(book: WorkbookFile, kind: Wanted, conventions: Conventions) -> list[Grid]:
    """Those that the layout names, or the portfolio as its tables; else the one with the usual name; else all that look
    right and fit."""
    layout = conventions.layout
    if said := layout.fact("sheet"):
        return [book.grid(_said(book, name, layout)) for name in said.split("+")]
    usual = [sheet for name in kind.sheets if (sheet := sheet_named(book, name)) is not None]
    names = set(map(plain, conventions.tables))
    if named := [sheet for sheet in book.sheets if {plain(sheet), without_sex(sheet)} & names - {""}]:
        named = list(dict.fromkeys([*usual[:1], *named]))
        _account(book, named)
        return [book.grid(sheet) for sheet in named]
    if usual or len(book.sheets) == 1:
        _account(book, (usual or book.sheets)[:1])
        return [book.grid((usual or book.sheets)[0])]

    def outcome(grids: list[Grid]) -> type[Exception] | None:
        try:
            with collect_notes():
                kind.read(grids, conventions)
        except InputError as error:
            return type(error)
        return None

    filled = [grid for sheet in book.sheets if not (grid := book.grid(sheet)).is_empty]
    outcomes = {grid: outcome([grid]) if len(filled) > 1 else None for grid in filled}
    likely = sorted(
        (grid for grid in filled if outcomes[grid] is not WrongKindError), key=lambda grid: outcomes[grid] is not None
    )
    if not likely:
        choices = (f"sheet: {plain(grid.title)}" for grid in filled)
        raise layout.ask(
            f"No sheet of {book.name} looks like a {kind.name}. Name the sheet, to learn what it lacks.", *choices
        )
    groups = _by_table([grid.title for grid in likely])
    if len(groups) > 1 and conventions.tables != EVERY and (len(likely) > 3 or outcome(likely) is not None):
        raise layout.ask(
            f"{book.name} has several sheets that could be the {kind.name}. Name one, as in "
            f"'{book.name}!{likely[0].title}', or join two with +; a setting does the same.",
            *(f"sheet: {'+'.join(map(plain, group))}" for group in groups),
        )
    if len(filled) > 1:
        note(f"{book.name}: the {kind.name} is read from sheet {' and '.join(grid.title for grid in likely)}.")
    _account(book, [grid.title for grid in likely])
    return likely


def _said(book: WorkbookFile, name: str, layout: Layout) -> str:
    alike = [sheet for sheet in book.sheets if plain(sheet) == plain(name)]
    if (sheet := sheet_named(book, name) or next(iter(alike), None)) is None:
        raise InputError(
            f"Setting {layout.setting}: {book.name} has no sheet '{name}'. {suggestion(name, book.sheets)}"
        )
    return sheet


def _by_table(sheets: list[str]) -> list[list[str]]:
    """Sheets whose names differ only in the sex are one table."""
    twins, groups = sexes_by_twin_names({plain(sheet) for sheet in sheets}), dict[str, list[str]]()
    for sheet in sheets:
        name = plain(sheet)
        words = [word for word in name.split() if word not in SEX_WORDS and word not in SEX_LETTERS]
        key = (
            name.translate(str.maketrans("mhfv", "----"))
            if name in twins and words == name.split()
            else " ".join(words)
        )
        groups.setdefault(key, []).append(sheet)
    return list(groups.values())


def _account(book: WorkbookFile, used: Sequence[str]) -> None:
    if others := [sheet for sheet in book.sheets if sheet not in used]:
        detail(
            f"{book.name}: these sheets are not used for it: {', '.join(others[:20])}{', ...' * (len(others) > 20)}."
        )
