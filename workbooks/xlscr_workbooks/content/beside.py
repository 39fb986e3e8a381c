"""Lists that are too long for a report's sheets are kept in a file beside it, which it finds by a fingerprint.

The file is a zip archive. ``grids.json`` has each grid's origin and, for each column, its distinct cells; the array
``GRID-COLUMN`` has each row's place among those.
"""

import hashlib
import io
import json
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from xlscr.errors import InputError
from xlscr.inputs import limits
from xlscr.inputs.column_values import distinct_cells
from xlscr.inputs.files.loading import read_bytes
from xlscr.inputs.fingerprint import short_code
from xlscr.inputs.grid import CellError, Grid

MOST_ROWS_IN_SHEET = 20_000
NAMES = {"portfolio": "XlscrPortfolioBeside", "assets": "XlscrAssetsBeside"}
"""For each input that can be kept so, the report's defined name of its fingerprint."""
_CODE = re.compile(r"[0-9a-f]{4}(-[0-9a-f]{4}){3}")
_TYPES: dict[str, Any] = {"datetime": datetime.fromisoformat, "date": date.fromisoformat, "CellError": CellError}


@dataclass(frozen=True)
class Beside:
    key: str
    content: bytes

    @cached_property
    def code(self) -> str:
        return short_code(hashlib.sha256(self.content).hexdigest())

    @property
    def name(self) -> str:
        return _name(self.key, self.code)


def is_long(key: str, grids: Sequence[Grid]) -> bool:
    return key in NAMES and sum(len(grid.cells) for grid in grids) > MOST_ROWS_IN_SHEET + 50  # with titles and notes


def pack(key: str, grids: Sequence[Grid]) -> Beside:
    """The cells as they were given. The same cells give the same file."""
    stream, described = io.BytesIO(), []
    with zipfile.ZipFile(stream, "w") as archive:

        def write(name: str, data: bytes) -> None:
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, compresslevel=1)

        for number, grid in enumerate(grids):
            columns = []
            for at, (codes, cells) in enumerate(map(distinct_cells, grid.cells.T)):
                write(f"{number}-{at}", codes.astype(_code_type(len(cells))).tobytes())
                columns.append(cells.tolist())
            origin = {each.name: getattr(grid, each.name) for each in fields(grid)[1:]}
            described.append({"rows": len(grid.cells), "origin": origin, "columns": columns})
        write("grids.json", json.dumps(described, default=_tagged).encode())
    return Beside(key, stream.getvalue())


def unpack(key: str, code: Any, report: Path) -> list[Grid]:
    if not isinstance(code, str) or not _CODE.fullmatch(code):
        raise InputError(f"{report.name}, sheet Audit: the fingerprint of its {key} file was changed. Restore it.")
    path = report.with_name(_name(key, code))
    cure = "Put the file that was written with the report into the report's folder."
    if not path.is_file():
        raise InputError(f"{report.name} keeps its {key} in {path.name}, which is not beside it. {cure}")
    content = read_bytes(path)
    if Beside(key, content).code != code:
        raise InputError(f"{path.name} has changed since {report.name} was written. {cure}")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_unpacked(path.name, archive, "Group its rows.")
        described = json.loads(archive.read("grids.json"), object_hook=_untagged)
        return [_grid(archive, number, **each) for number, each in enumerate(described)]


def _grid(archive: zipfile.ZipFile, number: int, rows: int, origin: dict[str, Any], columns: list[list[Any]]) -> Grid:
    limits.check_size(origin["source"], rows, len(columns))
    cells = np.empty((len(columns), rows), dtype=object)
    for at, column in enumerate(columns):
        codes = np.frombuffer(archive.read(f"{number}-{at}"), _code_type(len(column)))
        cells[at] = np.array(column, dtype=object)[codes]
    return Grid(cells.T, **origin)


def _name(key: str, code: str) -> str:
    return f"xlscr-{key}-{code}.zip"


def _code_type(count: int) -> str:
    return "<u1" if count <= 2**8 else "<u2" if count <= 2**16 else "<u4"


def _tagged(cell: Any) -> Any:
    kind = type(cell).__name__
    return {"type": kind, "text": str(cell)} if kind in _TYPES else str(cell)


def _untagged(found: dict[str, Any]) -> Any:
    return _TYPES[found["type"]](found["text"]) if "type" in found else found
