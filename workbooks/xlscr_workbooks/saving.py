"""Files are written whole or not at all, and never over a user's own work."""

import csv
import io
import uuid
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from xlscr.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def unused_name(path: Path) -> Path:
    """The path itself or, if it is taken, the first of ``name-2``, ``name-3``, ... that is free."""
    names = (path if number == 1 else path.with_stem(f"{path.stem}-{number}") for number in count(1))
    return next(name for name in names if not name.exists())


def check_target(path: Path, suffix: str, *, replace: bool = False, inputs: Iterable[Path] = ()) -> None:
    """Refuse a target before any work is done for it."""
    if path.suffix.lower() != suffix or path.is_dir():
        raise InputError(f"The output '{path}' must be a file whose name ends in {suffix}. Give such a name.")
    if not path.parent.is_dir():
        raise InputError(f"The folder '{path.parent}' does not exist. Create it, or choose another.")
    if not path.exists():
        return
    if any(path.samefile(other) for other in inputs):
        raise InputError(f"'{path}' is one of the inputs, which are never changed. Choose another name for the output.")
    # Excel and LibreOffice each keep a lock file beside a workbook that is open.
    if any(path.with_name(lock).exists() for lock in (f"~${path.name}", f".~lock.{path.name}#")):
        raise InputError(f"'{path}' is open in Excel or LibreOffice. Close it there, or choose another name.")
    if not replace:
        raise InputError(f"'{path}' exists, and may hold your own work. Choose another name, or add --force.")


def save(path: Path, content: bytes, *, make_folder: bool = False) -> None:
    """Write beside the target, and then take its place in one step."""
    scratch = path.with_name(f".xlscr-{uuid.uuid4().hex}.tmp")
    try:
        if make_folder:
            path.parent.mkdir(parents=True, exist_ok=True)
        scratch.write_bytes(content)
        scratch.replace(path)
    except OSError as error:
        if isinstance(error, PermissionError) and scratch.exists():
            raise InputError(f"'{path}' is open in Excel, or read-only. Close it, or choose another name.") from None
        raise InputError(f"'{path}' cannot be written ({error.strerror}). Choose another folder.") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def delete(path: Path) -> Path | None:
    """Remove a file of ours. None if it was not there."""
    try:
        path.unlink()
    except FileNotFoundError:
        return None
    except OSError:
        raise InputError(f"'{path}' is in use. Close the spreadsheet program, and try again.") from None
    return path


def as_csv(rows: Iterable[Sequence[Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe, so that it stays text."""

    def field(cell: Any) -> str:
        if isinstance(cell, float | int):
            return repr(cell).removesuffix(".0")
        text = str(cell)
        return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text

    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([field(cell) for cell in row] for row in rows)
    return stream.getvalue()
