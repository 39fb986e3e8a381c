"""Text files become grids, whatever their encoding and separator."""

import codecs
import io
import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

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
    limits.check_size(source, text.count("\n"), 1)
    delimiter = _delimiter(text)
    lines = text.split("\n")
    if delimiter == " ":
        return Grid.of(_aligned(lines), source, delimiter=delimiter, **placing)
    width = 1 + max(line.count(delimiter) for line in lines)
    limits.check_size(source, len(lines), width)
    del lines
    try:
        # A first line of full width fixes the number of columns, however ragged the rest is.
        padded = io.BytesIO((delimiter * width + "\n" + text).encode(errors="replace"))
        frame = pd.read_csv(
            padded,
            sep=delimiter,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=delimiter != "\t",
        )
    except pd.errors.ParserError as error:
        row = re.search(r"(?:row|line) (\d+)", str(error))
        place = f"{source}, row {row[1]}" if row else source
        raise InputError(f'{place}: a quotation mark (") is opened and not closed. Remove or close it.') from None
    return Grid(frame.to_numpy(dtype=object)[1:], source, delimiter=delimiter, **placing).trimmed()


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
    return replace(text_grid(text, grid.source), title=grid.title, top=grid.top, pick=grid.pick)


def _delimiter(text: str) -> str:
    lines = [line for line in re.sub(r'"[^"]*"', "x", text[:_SAMPLE]).split("\n") if line.strip()]
    counts = {mark: sum(mark in line for line in lines) for mark in _DELIMITERS}
    most = max(counts.values())
    if most < len(lines) / 4 or not most:
        return " "
    return next(mark for mark, count in counts.items() if count >= 0.75 * most)


def _aligned(lines: list[str]) -> list[list[str]]:
    """Rows of words. A line of prose that does not fit the columns stays whole."""
    rows = [line.split() for line in lines]
    widths = Counter(len(row) for row in rows if row)
    usual = widths.most_common(1)[0][0] if widths else 0
    return [
        row if len(row) in (0, usual) or is_number(row[0]) else [line.strip()]
        for line, row in zip(lines, rows, strict=True)
    ]
