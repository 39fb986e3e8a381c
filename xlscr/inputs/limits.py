"""How large an input may be. Each limit is far above real use, and is checked before the work it would cause."""

from zipfile import ZipFile

from xlscr.errors import InputError

ROWS = 2_000_000
COLUMNS = 2_000
CELLS = 60_000_000
EMPTY_CELLS = 3_000_000
MORTALITY_CELLS = 2_000_000
FILE_BYTES = 500_000_000
UNPACKED_BYTES = 1_000_000_000
FILES_IN_FOLDER = 12
YEARS = (1600, 2400)
LONGEST_MATURITY = 200
PATHS = 10_000_000
REFITS = 100_000
PROBLEMS_LISTED = 200


def check_size(source: str, rows: int, columns: int, most_cells: int = CELLS) -> None:
    for count, limit, unit in (
        (rows, ROWS, "rows"),
        (columns, COLUMNS, "columns"),
        (rows * columns, most_cells, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"{source} spans {count:,} {unit}; the limit is {limit:,}. Delete stray cells far from the data, "
                "or group the rows."
            )


def check_spread(source: str, rows: int, columns: int, filled: int) -> None:
    """A stray cell far from the data makes a sheet vast, though it is nearly empty."""
    check_size(source, rows, columns)
    if rows * columns > EMPTY_CELLS + 100 * filled:
        raise InputError(
            f"{source} has {filled:,} cells with content, spread over {rows:,} rows and {columns:,} columns; the limit "
            f"is {EMPTY_CELLS:,} empty cells. Delete stray cells far from the data, down to row {rows:,}."
        )


def check_unpacked(source: str, archive: ZipFile, cure: str) -> None:
    unpacked = sum(part.file_size for part in archive.infolist())
    if unpacked > UNPACKED_BYTES:
        raise InputError(
            f"{source} unpacks to {unpacked / 1e6:,.0f} MB; the limit is {UNPACKED_BYTES / 1e6:,.0f} MB. {cure}"
        )
