"""From a file's name, with an optional ``!PART``, to the grids that hold one kind of input."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from xlscr.errors import InputError, suggestion
from xlscr.inputs import limits
from xlscr.inputs.conventions import Conventions
from xlscr.inputs.files.parquet import PARQUET_MARK, parquet_grid
from xlscr.inputs.files.sheet_choice import Wanted, sheet_named, sheets_for
from xlscr.inputs.files.text import decode, text_grid
from xlscr.inputs.files.workbooks import COMPOUND_MARK, ZIP_MARK, WorkbookFile, open_workbook
from xlscr.inputs.grid import Grid, column_index

_DATA_SUFFIXES = (".csv", ".txt", ".tsv", ".xml", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet")
_HMD_PAIR = ("Deaths_", "Exposures_")
_HMD_COUNTS = re.compile(r"(Deaths_|Exposures_)(?=([15])x1\b)")
_RANGE = re.compile(r"\$?([A-Z]{1,3})\$?(\d{1,7})?(?::\$?([A-Z]{1,3})\$?(\d{1,7})?)?", re.IGNORECASE)
_ADJUSTMENT = re.compile(r"[\s_,]*\b(with|without|no)[\s_]*VA$", re.IGNORECASE)


def split_spec(spec: str) -> list[tuple[Path, str]]:
    """The files or folders that ``FILE!PART`` or ``FILE+FILE`` names, each with its part. Empty if there are none."""
    cuts = [len(spec), *reversed([index for index, letter in enumerate(spec) if letter in "!+"])]
    for cut in cuts[:20]:
        if _exists(spec[:cut]):
            first, rest = Path(spec[:cut]), spec[cut + 1 :]
            if spec[cut : cut + 1] != "+":
                return [(first, rest)]
            if others := split_spec(rest):
                return [(first, ""), *others]
    return []


def load(spec: str, kind: Wanted, conventions: Conventions) -> list[Grid]:
    named = split_spec(spec)
    if not named:
        raise InputError(f"There is no file or folder '{spec}' for the {kind.name}. Check the name and the folder.")
    return [
        grid
        for path, part in named
        for file in _files(path, alone=len(named) == 1)
        for grid in _grids(file, part, kind, conventions)
    ]


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"There is no file '{path}'. Check the name and the folder.")
        if path.stat().st_size > limits.FILE_BYTES:
            raise InputError(f"{path} is larger than the limit of {limits.FILE_BYTES / 1e6:,.0f} MB. Group its rows.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}). Close it elsewhere, or check your rights."
        ) from None


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP_MARK, COMPOUND_MARK))


def referred(book: WorkbookFile, reference: str) -> Grid | None:
    """The cells of a sheet, of ``Sheet!A1:C9`` or of a defined name; None if the text is none of these."""
    if (sheet := sheet_named(book, reference)) is not None:
        return book.grid(sheet)
    name, _, cells = book.names.get(reference.lower(), reference).rpartition("!")
    sheet = sheet_named(book, name) if name or len(book.sheets) > 1 else book.sheets[0]
    return None if sheet is None else _within(book.grid(sheet), cells)


def _exists(name: str) -> bool:
    try:
        return bool(name) and Path(name).exists()
    except (OSError, ValueError):
        return False


def _files(path: Path, alone: bool) -> list[Path]:
    """The data files of a folder. Deaths and exposures of the Human Mortality Database always come together."""
    if not path.is_dir():
        pair = [path.with_name(_HMD_COUNTS.sub(name, path.name)) for name in _HMD_PAIR]
        return pair if alone and pair[0] != pair[1] and all(file.is_file() for file in pair) else [path]
    try:
        files = sorted(
            file for file in path.iterdir() if file.suffix.lower() in _DATA_SUFFIXES and file.name[0] not in ".~"
        )
    except OSError as error:
        raise InputError(f"The folder {path} cannot be read ({error.strerror}). Check your rights.") from None
    counts = [(file, match[2]) for file in files if (match := _HMD_COUNTS.search(file.name)) and file.name[0] != "c"]
    pairs = ([file for file, step in counts if step == wanted] for wanted in "15")
    files = next((pair for pair in pairs if len(pair) > 1), files)
    if not 0 < len(files) <= limits.FILES_IN_FOLDER:
        raise InputError(
            f"The folder {path} has {len(files)} data files; 1 to {limits.FILES_IN_FOLDER} are read together. "
            "Folders inside it are not. Name a file, or the folder that holds the files, such as Deaths_1x1.txt."
        )
    return files


def _grids(path: Path, part: str, kind: Wanted, conventions: Conventions) -> list[Grid]:
    data = read_bytes(path)
    name = f"{path.resolve().parent.name}/{path.name}" if re.search("_[15]x1", path.name) else path.name
    if not is_workbook(data):
        placing: dict[str, Any] = {"title": path.stem, "is_file": True}
        is_parquet = data.startswith(PARQUET_MARK) and b"\0" in data[:1000]
        grid = parquet_grid(data, name, **placing) if is_parquet else text_grid(decode(data, name), name, **placing)
        return [_within(grid, part) or replace(grid, pick=part) if part else grid]
    book = open_workbook(data, name)
    if not book.sheets:
        raise InputError(f"{name} has no worksheets. Give a workbook with data.")
    if not part:
        return sheets_for(book, kind, conventions)
    if grid_named := referred(book, part):
        return [grid_named]
    joined = [referred(book, piece.strip()) for piece in part.split("+")]
    if all(joined):
        return [grid for grid in joined if grid]
    return _picked(book, part, kind, conventions)


def _picked(book: WorkbookFile, part: str, kind: Wanted, conventions: Conventions) -> list[Grid]:
    """A column by its name: ``Sheet!Column``, or a country in an EIOPA workbook, such as ``Germany with VA``."""
    sheet, _, column = part.rpartition("!")
    if adjustment := _ADJUSTMENT.search(column):
        sheet = "RFR_spot_with_VA" if adjustment[1].lower() == "with" else "RFR_spot_no_VA"
        column = column[: adjustment.start()]
    if not sheet and ("Curve" in kind.sheets or len(book.sheets) == 1):
        grids = sheets_for(book, kind, conventions)
    elif (named := sheet_named(book, sheet)) is not None:
        grids = [book.grid(named)]
    else:
        raise InputError(
            f"{book.name} has no sheet or range '{sheet or part}'. {suggestion(sheet or part, book.sheets)}"
        )
    return [replace(grid, pick=column or None) for grid in grids]


def _within(grid: Grid, cells: str) -> Grid | None:
    match = _RANGE.fullmatch(cells)
    if not match or not (match[2] or match[3]):
        return None
    if not match[3] and any(cell == cells for cell in grid.cells[:60].ravel()):  # a heading such as AM92
        return None
    left, top, right, bottom = match.groups()
    if right is None:
        right, bottom = left, top
    return grid.part(max(int(top or 1) - 1, 0), column_index(left), int(bottom or limits.ROWS), column_index(right) + 1)
