"""``xlscr call``: words from a command line as the arguments of a worksheet function."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from xlscr.inputs.files import split_spec
from xlscr.inputs.grid import Grid
from xlscr.inputs.kinds import CURVE
from xlscr.inputs.numbers import is_number
from xlscr_udfs.arguments import ArgumentType, FileSpec
from xlscr_udfs.functions import find
from xlscr_udfs.results import as_rows
from xlscr_workbooks.saving import as_csv


def as_argument(word: str, name: str, wanted: ArgumentType) -> FileSpec | Grid | None:
    """A file where the argument takes data; else the word itself."""
    if not word.strip():
        return None
    is_value = bool(wanted.choices) or (wanted.kind in (None, CURVE) and is_number(word))
    if not is_value and (wanted.kind or split_spec(word)):
        return FileSpec(word)
    return Grid.of([[word]], name, delimiter=" ")


def call_function(name: str, words: Sequence[str]) -> str:
    function = find(name)
    given: list[Any] = [
        as_argument(word, f"Argument {argument.name}", argument.type) if argument else word
        for word, argument in zip_longest(words, function.arguments[: len(words)])
    ]
    return as_csv(as_rows(function(*given)))
