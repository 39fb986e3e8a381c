"""Spreadsheet formulas as trees: read from text, simplified, calculated, and written out with addresses.

The model is written once, for a policy that has everything. What a policy lacks is a plain 0 or 1, and
simplifying takes it out of every formula.
"""

import ast
import math
import operator
import re
from bisect import bisect_right
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import lru_cache
from typing import Any


class Shape(Enum):
    FIGURE = auto()  # one cell, with a defined name
    LIST = auto()  # a column or a grid of inputs to look up in, with a defined name
    COLUMN = auto()  # a cell for each step


@dataclass(eq=False)
class Item:
    """Something on a ``sheet``, under a ``caption``. It is an input or the engine's figure, unless it has a
    ``formula``. A column that looks at the row before or after has another formula in its ``edge_row``."""

    name: str
    label: str
    number_format: str
    shape: Shape
    sheet: str
    caption: str
    values: list[Any] = field(default_factory=list)
    remark: str = ""
    is_input: bool = False
    is_kept: bool = False
    formula: "Expression | None" = field(default=None, repr=False)
    edge_formula: "Expression | None" = field(default=None, repr=False)
    edge_row: int = -1

    def formula_in(self, row: int) -> "Expression | None":
        return self.edge_formula if row == self.edge_row else self.formula


@dataclass(frozen=True)
class Reference:
    """To an item: in a column, to the row so many further down, or to the ``whole`` of it."""

    item: Item
    shift: int = 0
    whole: bool = False


@dataclass(frozen=True)
class Operation:
    name: str
    operands: tuple["Expression", ...]


Expression = float | Reference | Operation
Names = Mapping[str, Expression | str]
"""What each name stands for. A text is a formula, which is read where the name is used."""


def _at(values: list[Any], row: float, column: float = 0) -> float:
    cell: Any = values[int(row) - 1] if row >= 1 else math.nan
    return cell[int(column) - 1] if column else cell


def _match(key: float, keys: list[float], roughly: float = 1) -> float:
    return bisect_right(keys, key) if roughly else keys.index(key) + 1


_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_TESTS = {ast.Eq: "=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3} | dict.fromkeys(_TESTS.values(), 0)
_MEANINGS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "ABS": abs,
    "AND": lambda *tests: all(tests),
    "OR": lambda *tests: any(tests),
    "INT": math.floor,
    "MOD": operator.mod,
    "MIN": min,
    "MAX": max,
    "SUM": math.fsum,
    "INDEX": _at,
    "MATCH": _match,
    "LOOKUP": lambda key, keys, values: _at(values, _match(key, keys)),
    "NA": lambda: math.nan,
}
_NEUTRAL = {"+": 0.0, "*": 1.0, "AND": 1.0, "OR": 0.0, "MIN": math.inf, "MAX": -math.inf}
_DECISIVE = {"+": math.inf, "*": 0.0, "AND": 0.0, "OR": 1.0, "MAX": math.inf}


def read(text: str, names: Names) -> Expression:
    """As a cell would spell it. ``previous.x`` and ``next.x`` must be among the names; ``all.x`` is a whole column."""
    return _read(_parsed(text), names)


@lru_cache(5000)
def _parsed(text: str) -> ast.expr:
    return ast.parse(re.sub(r"(?<![<>])=", "==", text).replace("^", "**"), mode="eval").body


def _read(node: ast.expr, names: Names) -> Expression:
    match node:
        case ast.Constant(value=int(number) | float(number)):
            return float(number)
        case ast.Attribute(value=ast.Name(id="all"), attr=name):
            column = read(name, names)
            return replace(column, whole=True) if isinstance(column, Reference) else column
        case ast.Attribute(value=ast.Name(id=word), attr=name):
            return _read(ast.Name(f"{word}.{name}"), names)
        case ast.Name(id=name):
            meaning = names[name]
            return read(meaning, names) if isinstance(meaning, str) else meaning
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return simplified("-", 0.0, _read(operand, names))
        case ast.BinOp(left=left, op=sign, right=right):
            return simplified(_SIGNS[type(sign)], _read(left, names), _read(right, names))
        case ast.Compare(left=left, ops=[test], comparators=[right]):
            return simplified(_TESTS[type(test)], _read(left, names), _read(right, names))
        case ast.Call(func=ast.Name(id="IF"), args=[question, yes, no]):
            answer = _read(question, names)
            if isinstance(answer, float):  # the other branch may name what this policy does not have
                return _read(yes if answer else no, names)
            branches = _read(yes, names), _read(no, names)
            return branches[0] if branches[0] == branches[1] else Operation("IF", (answer, *branches))
        case ast.Call(func=ast.Name(id=function), args=arguments):
            return simplified(function, *(_read(each, names) for each in arguments))
    raise SyntaxError(ast.unparse(node))


def simplified(name: str, *operands: Expression) -> Expression:
    """Without what makes no difference: an added 0, a factor of 1, a limit that is infinite."""
    if not operands:
        return Operation(name, ())
    first, last = operands[0], operands[-1]
    if name in ("SUM", "INDEX") and first == 0.0:
        return 0.0
    if all(isinstance(each, float) for each in operands):
        return float(_MEANINGS[name](*operands))
    if name == "+" and isinstance(last, Operation) and (last.name, last.operands[:1]) == ("-", (0.0,)):
        return simplified("-", first, last.operands[1])
    if name in _DECISIVE and _DECISIVE[name] in operands:
        return _DECISIVE[name]
    if name in _NEUTRAL:
        kept = tuple(
            each for each in (operands if name in _BINDING else dict.fromkeys(operands)) if each != _NEUTRAL[name]
        )
        return kept[0] if len(kept) == 1 else Operation(name, kept)
    if (name, last) in (("-", 0.0), ("/", 1.0), ("^", 1.0)) or (name, first) in (("/", 0.0), ("-", math.inf)):
        return first
    if name in _TESTS.values() and last == math.inf:
        return float(name.startswith("<"))
    return Operation(name, operands)


def calculator(expression: Expression) -> Callable[[int], Any]:
    """What the formula gives in a row, from the values of its items."""
    if isinstance(expression, float):
        return lambda _: expression
    if isinstance(expression, Reference):
        values, shift, shape = expression.item.values, expression.shift, expression.item.shape
        if shape is Shape.FIGURE:
            return lambda _: values[0]
        return (lambda _: values) if expression.whole or shape is Shape.LIST else lambda row: values[row + shift]
    parts = [calculator(each) for each in expression.operands]
    if expression.name == "IF":
        question, yes, no = parts
        return lambda row: yes(row) if question(row) else no(row)
    meaning = _MEANINGS[expression.name]
    if len(parts) == 2:
        left, right = parts
        return lambda row: meaning(left(row), right(row))
    return lambda row: meaning(*[part(row) for part in parts])


def spelt(expression: Expression, address: Callable[[Reference], str], within: float = 0) -> str:
    """In brackets if it binds less tightly than what it stands ``within``."""
    if isinstance(expression, Reference):
        return address(expression)
    if isinstance(expression, float):
        text, binding = repr(expression).removesuffix(".0").upper(), 1 if expression < 0 else 4
    elif expression.name not in _BINDING:
        text, binding = f"{expression.name}({','.join(spelt(each, address) for each in expression.operands)})", 4
    else:
        (left, right), binding = expression.operands, _BINDING[expression.name]
        if expression.name == "-" and left == 0.0:
            text = f"-{spelt(right, address, 4)}"
        else:
            text = spelt(left, address, binding) + expression.name + spelt(right, address, binding + 0.5)
    return f"({text})" if binding < within else text


def items_in(expression: Expression | None) -> set[Item]:
    if isinstance(expression, Operation):
        return set().union(*map(items_in, expression.operands))
    return {expression.item} if isinstance(expression, Reference) else set()
