"""Text files become grids, whatever their encoding and separator."""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from xlscr.arrays import Objects
from xlscr.errors import InputError
from xlscr.inputs import limits
from xlscr.inputs.cells.numbers import is_number
from xlscr.inputs.files.xtbml import xtbml_rows
from xlscr.inputs.grid import Grid

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;|,"  # a comma may also be a decimal mark, so any other comes first
_SAMPLE = 100_000
_ROWS_AT_ONCE = 50_000


def decode(data: bytes, source: str) -> str:
    """By the byte-order mark; without one, UTF-16 by its zeros, else UTF-8, else the Windows code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:4]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = "\0" if encoding else data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{source} is neither text nor a workbook, or it is damaged. Save it again as CSV or xlsx.")
    return text.lstrip("\ufeff").rstrip("\x1a")


def text_grid(text: str, source: str, **placing: Any) -> Grid:
    """Delimited text, columns aligned by spaces, or the Society of Actuaries' XTbML."""
    if text.lstrip().startswith("<"):
        return Grid.of(xtbml_rows(text, source), source, **placing)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    count = text.count("\n") + 1
    limits.check_size(source, count - 1, 1)
    delimiter = _delimiter(text)
    if delimiter == " ":
        return Grid.of(_aligned(text.split("\n")), source, delimiter=delimiter, **placing)
    data, quotes, mark = text.encode(errors="replace"), text.count('"'), delimiter.encode()
    width = 1 + max(map(bytes.count, io.BytesIO(data), repeat(mark)), default=0)
    limits.check_size(source, count, width)
    try:
        cells = _split(data, delimiter, count, width, csv.QUOTE_MINIMAL)
        swallowing = _swallowing_row(cells, delimiter) if quotes and len(cells) < count - 1 else None
    except pd.errors.ParserError as error:
        swallowing = int(row[1]) if (row := re.search(r"(?:row|line) (\d+)", str(error))) else 1
    if swallowing is not None:  # ditto marks, perhaps; then every mark is a field of its own
        cells = _split(data, delimiter, count, width, csv.QUOTE_NONE)
        if np.count_nonzero(cells == '"') != quotes:
            raise InputError(
                f'{source}, row {swallowing}: a quotation mark (") is opened and not closed. Remove or close it.'
            )
    return Grid(cells, source, delimiter=delimiter, **placing).trimmed()


def _split(data: bytes, delimiter: str, count: int, width: int, quoting: Any) -> Objects:
    """Some rows at a time, so that the cells are in memory only once. A field that runs over several lines can make a
    row wider than any line, which pandas notices only within the rows that it reads together."""
    # A first line of full width fixes the number of columns, however ragged the rest is.
    padded = io.BytesIO(f"{delimiter * width}\n".encode() + data)
    runs_over = b'"' in data and any(line.count(b'"') % 2 for line in io.BytesIO(data))
    options: dict[str, Any] = {"na_filter": False, "skip_blank_lines": False, "skipinitialspace": delimiter != "\t"}
    options |= {"header": None, "dtype": object, "quoting": quoting, "low_memory": False}
    options["chunksize"] = count + 1 if runs_over else _ROWS_AT_ONCE
    cells, filled = np.empty((width + runs_over, count + 1), dtype=object), 0
    for rows in pd.read_csv(padded, sep=delimiter, **options):
        for column, into in enumerate(cells):
            into[filled : filled + len(rows)] = rows[column].to_numpy()
        filled += len(rows)
    return cells[:, 1:filled].T


def _swallowing_row(cells: Objects, delimiter: str) -> int | None:
    """The first row with a quoted field over several lines that holds what looks like a row of its own."""
    fields = int(np.median((cells[:1000] != "").sum(axis=1)))
    for (row, _), cell in np.ndenumerate(cells):
        if (
            "\n" in cell
            and cell.count(delimiter) >= max(fields - 1, 1)
            and any(map(is_number, re.split(f"[\n{delimiter}]", cell)))
        ):
            return row + 1
    return None


def unpasted(grid: Grid) -> Grid:
    """Split a text file that was pasted into a sheet with each line in one cell."""
    cells = grid.cells
    if grid.delimiter or len(cells) < 2 or cells.shape[1] > 2:
        return grid
    lines = [cell for cell in cells[:, 0] if cell != ""]
    if not lines or not all(isinstance(line, str) for line in lines) or all(map(is_number, lines)):
        return grid
    if np.count_nonzero(cells[:, 1:] != "") > len(lines) / 10:
        return grid
    text = "\n".join(" ".join(str(cell) for cell in row if cell != "") for row in cells)
    return replace(text_grid(text, grid.source), title=grid.title, top=grid.top, pick=grid.pick, is_file=grid.is_file)


def _delimiter(text: str) -> str:
    """The mark that gives the header as many fields as the rows; of several, the one that sets most numbers apart."""
    lines = [line for line in re.sub(r'"[^"\n]*"', "x", text[:_SAMPLE]).split("\n") if line.strip()]
    marks = [mark for mark in _DELIMITERS if 0 < sum(mark in line for line in lines) >= len(lines) / 4]
    if len(marks) < 2:
        return marks[0] if marks else " "
    lines = [line[:2000] for line in lines[:100]]
    numbers = {mark: [sum(map(is_number, line.split(mark)[:20])) for line in lines] for mark in marks}
    first = next((at for at in range(len(lines)) if any(each[at] for each in numbers.values())), 0)

    def fit(mark: str) -> tuple[bool, int]:
        usual = Counter(line.count(mark) for line in lines[first:]).most_common(1)[0][0]
        return lines[max(first - 1, 0)].count(mark) >= usual > 0, sum(numbers[mark])

    return max(marks, key=fit)


def _aligned(lines: list[str]) -> list[list[str]]:
    """Rows of words. A line of prose that does not fit the columns stays whole."""
    rows = [line.split() for line in lines]
    widths = Counter(len(row) for row in rows if row)
    usual = widths.most_common(1)[0][0] if widths else 0
    return [
        row if len(row) in (0, usual) or is_number(row[0]) else [line.strip()]
        for line, row in zip(lines, rows, strict=True)
    ]
