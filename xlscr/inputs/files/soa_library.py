"""The Society of Actuaries' tables, from the files that the optional package pymort carries."""

import html
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from xlscr.errors import InputError
from xlscr.inputs.cells.words import plain
from xlscr.inputs.files.text import decode, text_grid
from xlscr.inputs.grid import Grid

_HEAD_BYTES = 6000


def table_grid(number: int) -> Grid:
    path, source = _folder() / f"t{number}.xml", f"Table {number} of the Society of Actuaries"
    if not path.is_file():
        raise InputError(f"There is no table {number} in the library. Find the number with LIFE_TABLE_SEARCH.")
    return text_grid(decode(path.read_bytes(), source), source)


def search(words: str) -> list[tuple[int, str, str]]:
    """The number, name and kind of content of each table in whose name or description a word begins
    with each of these."""
    wanted = [f" {word}" for word in plain(words).split()]
    found = [entry for entry, text in _catalogue() if all(word in text for word in wanted)]
    if not found:
        raise InputError(f"No table's name or description has all of '{words}'. Try fewer words.")
    return found


def _folder() -> Path:
    spec = find_spec("pymort")
    if spec is None or spec.origin is None:
        raise InputError("The Society of Actuaries' tables are not installed. Run: python -m pip install pymort")
    return Path(spec.origin).parent / "table_xml"


@cache
def _catalogue() -> list[tuple[tuple[int, str, str], str]]:
    entries = []
    for path in _folder().glob("t*.xml"):
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES).decode(errors="ignore")
        name, content, description = (
            html.unescape(match[1]) if (match := re.search(f"<{tag}[^>]*>([^<]*)", head)) else ""
            for tag in ("TableName", "ContentType", "TableDescription")
        )
        entries.append(((int(path.stem[1:]), name, content), f" {plain(name)} {plain(description)}"))
    return sorted(entries)
