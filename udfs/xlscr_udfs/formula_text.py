"""The calls of xlscr functions in a formula's text, run as the spreadsheet would run them."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError

from xlscr.errors import InputError
from xlscr.inputs.grid import Grid
from xlscr_udfs.arguments import HostRange
from xlscr_udfs.functions import FUNCTIONS
from xlscr_udfs.rows import as_rows

Tokens = list[Any]
Refer = Callable[[str], HostRange | Grid | None]
"""What a reference or a defined name stands for."""


def tokens_of(formula: str) -> Tokens:
    """None at all for a formula that cannot be read."""
    try:
        return [token for token in Tokenizer(formula).items if token.type != Token.WSPACE]
    except TokenizerError:
        return []


def references(tokens: Tokens) -> list[str]:
    return [token.value for token in tokens if token.subtype == Token.RANGE]


def calls(tokens: Tokens) -> Iterator[Tokens]:
    """The outermost calls of xlscr functions."""
    start = 0
    while start < len(tokens):
        end = _end(tokens, start) if _name(tokens[start]) else start + 1
        if end > start + 1:
            yield tokens[start:end]
        start = end


def run(call: Tokens, refer: Refer) -> list[list[Any]]:
    arguments = _split(call[1:-1], ",")
    return as_rows(FUNCTIONS[_name(call[0]) or ""](*(_value(each, refer) for each in arguments)))


def run_whole(formula: str, refer: Refer) -> list[list[Any]]:
    """A formula that is one call."""
    tokens = tokens_of(formula.strip())
    if list(calls(tokens)) != [tokens]:
        raise InputError(
            f"'{formula}' is not one call of an xlscr function. Give one such as =LIFE_BEL(Portfolio,...)."
        )
    return run(tokens, refer)


def _name(token: Any) -> str | None:
    """Of the xlscr function that a token opens. A host may put the add-in or a module before it."""
    name = re.split(r"[!.]", token.value)[-1].removesuffix("(").upper()
    return name if token.type == Token.FUNC and name in FUNCTIONS and name != "XLSCR_WHY" else None


def _end(tokens: Tokens, start: int) -> int:
    """Just past the bracket that closes the one at ``start``."""
    depths = np.cumsum([(each.subtype == Token.OPEN) - (each.subtype == Token.CLOSE) for each in tokens[start:]])
    return start + 1 + int(np.argmax(depths == 0))


def _split(tokens: Tokens, separator: str) -> list[Tokens]:
    parts: list[Tokens] = [[]]
    start = 0
    while start < len(tokens):
        end = _end(tokens, start)
        if tokens[start].value == separator:
            parts.append([])
        else:
            parts[-1] += tokens[start:end]
        start = end
    return parts


def _value(tokens: Tokens, refer: Refer) -> Any:
    """What an argument stands for."""
    text = "".join(token.value for token in tokens)
    if not tokens:
        return None
    if len(tokens) == 1 and tokens[0].subtype == Token.TEXT:
        return text[1:-1].replace('""', '"')
    if re.fullmatch(r"[-+]?[\d.]+(E[-+]?\d+)?%?", text, re.IGNORECASE):
        return float(text.rstrip("%")) / (100 if text.endswith("%") else 1)
    if _end(tokens, 0) == len(tokens):
        if _name(tokens[0]):
            return Grid.of(run(tokens, refer), f"The result of {_name(tokens[0])}")
        if tokens[0].type == Token.ARRAY:
            rows = [[_value(each, refer) for each in _split(row, ",")] for row in _split(tokens[1:-1], ";")]
            return Grid.of(rows, "The array in the formula")
    if len(pieces := _split(tokens, "&")) > 1:
        return "".join(_text(_value(piece, refer)) for piece in pieces)
    found = refer(text)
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
