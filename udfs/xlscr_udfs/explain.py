"""Why a cell shows an error. Nothing is kept from its calculation: its formula is read, and run again."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError

from xlscr.errors import InputError
from xlscr.inputs.grid import CellError, Grid, column_letters
from xlscr.notes import collect_notes
from xlscr_udfs.arguments import HostRange
from xlscr_udfs.registry import FUNCTIONS
from xlscr_udfs.results import as_rows

_DEEPEST = 8
_Tokens = list[Any]


def explain(cells: HostRange, depth: int = 0) -> str:
    """For the first error among the cells; empty if there is none."""
    grid = cells.grid()
    errors = [place for place, cell in np.ndenumerate(grid.cells) if isinstance(cell, CellError)]
    if not errors:
        return ""
    row, column = errors[0]
    address = f"{column_letters(grid.left + column)}{grid.top + row + 1}"
    cell = cells.refer(address)
    if isinstance(cell, HostRange) and depth < _DEEPEST and (reason := _reason(cell, depth)):
        return reason
    return f"{grid.source}, cell {address} shows {grid.cells[row, column]}, which does not come from xlscr now. Correct or recalculate it."


def _reason(cell: HostRange, depth: int) -> str:
    try:
        tokens = [token for token in Tokenizer(cell.formula().strip("{}")).items if token.type != Token.WSPACE]  # type: ignore[attr-defined]
    except TokenizerError:
        return ""
    for call in _calls(tokens):
        try:
            with collect_notes() as notes:
                rows = _run(call, cell)
        except InputError as error:
            return str(error)
        except Exception as error:
            return f"xlscr itself failed ({type(error).__name__}: {error}). Please report this, with the inputs."
        if notes and any(isinstance(each, CellError) for row in rows for each in row):
            return " ".join(notes)
    references = (cell.refer(token.value) for token in tokens if token.subtype == Token.RANGE)
    reasons = (explain(each, depth + 1) for each in references if isinstance(each, HostRange))
    return next(filter(None, reasons), "")


def _name(token: Any) -> str | None:
    """Of the xlscr function that a token opens. A host may put the add-in or a module before it."""
    name = re.split(r"[!.]", token.value)[-1].removesuffix("(").upper()
    return name if token.type == Token.FUNC and name in FUNCTIONS and name != "XLSCR_WHY" else None


def _calls(tokens: _Tokens) -> Iterator[_Tokens]:
    """The outermost calls of xlscr functions."""
    start = 0
    while start < len(tokens):
        end = _end(tokens, start) if _name(tokens[start]) else start + 1
        if end > start + 1:
            yield tokens[start:end]
        start = end


def _end(tokens: _Tokens, start: int) -> int:
    """Just past the bracket that closes the one at ``start``."""
    depths = np.cumsum([(each.subtype == Token.OPEN) - (each.subtype == Token.CLOSE) for each in tokens[start:]])
    return start + 1 + int(np.argmax(depths == 0))


def _run(call: _Tokens, cell: HostRange) -> list[list[Any]]:
    arguments = _split(call[1:-1], lambda token: token.type == Token.SEP)
    return as_rows(FUNCTIONS[_name(call[0]) or ""](*(_value(each, cell) for each in arguments)))


def _split(tokens: _Tokens, is_separator: Any) -> list[_Tokens]:
    parts: list[_Tokens] = [[]]
    start = 0
    while start < len(tokens):
        end = _end(tokens, start)
        if is_separator(tokens[start]):
            parts.append([])
        else:
            parts[-1] += tokens[start:end]
        start = end
    return parts


def _value(tokens: _Tokens, cell: HostRange) -> Any:
    """What an argument stands for."""
    text = "".join(token.value for token in tokens)
    if not tokens:
        return None
    if len(tokens) == 1 and tokens[0].subtype == Token.TEXT:
        return text[1:-1].replace('""', '"')
    if re.fullmatch(r"[-+]?[\d.]+(E[-+]?\d+)?%?", text, re.IGNORECASE):
        return float(text.rstrip("%")) / (100 if text.endswith("%") else 1)
    if _name(tokens[0]) and _end(tokens, 0) == len(tokens):
        return Grid.of(_run(tokens, cell), f"The result of {_name(tokens[0])}")
    if len(pieces := _split(tokens, lambda token: token.value == "&")) > 1:
        return "".join(_text(_value(piece, cell)) for piece in pieces)
    found = cell.refer(text)
    if found is None:
        raise InputError(
            f"The argument {text} cannot be followed here. Put it in a cell of its own, and refer to that."
        )
    return found


def _text(value: Any) -> str:
    grid = value.grid() if isinstance(value, HostRange) else value
    if isinstance(grid, Grid):
        value = "" if grid.is_empty else grid.cells[0, 0]
    return f"{value:.15g}" if isinstance(value, float) else str(value)
