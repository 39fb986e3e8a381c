"""Builds a spreadsheet model from named quantities, and calculates each as it is added."""

import math
from collections import ChainMap
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from xlscr_workbooks.trace.expressions import Expression, Item, Reference, Shape, calculator, items_in, read

MONEY, CHANCE, RATE, WHOLE, NUMBER = "#,##0.00", "0.00000000", "0.0000%", "0", "General"


class Quantity(NamedTuple):
    """Other rows may refer to a column that has an ``edge``, which is its value outside the table. One that
    ``is_kept`` is shown even if it only repeats another cell, or nothing needs it."""

    name: str
    label: str
    formula: str
    number_format: str = MONEY
    edge: float | None = None
    is_kept: bool = False


@dataclass(frozen=True)
class Scope:
    """What names mean in one part of the model. Its defined names end in the ``suffix``, and its items stand under
    the ``caption``. All parts share one list of ``items``."""

    names: ChainMap[str, Expression | str] = field(default_factory=ChainMap)
    items: list[Item] = field(default_factory=list)
    suffix: str = ""
    caption: str = ""

    def part(self, suffix: str = "", caption: str = "", **names: Expression | str) -> "Scope":
        return Scope(self.names.new_child(names), self.items, self.suffix + suffix, caption or self.caption)

    def under(self, caption: str) -> "Scope":
        return replace(self, caption=caption)

    def value(self, formula: str) -> Any:
        return calculator(read(formula, self.names))(0)

    def shifted(self, column: str, rows: int) -> Expression:
        found = read(column, self.names)
        return replace(found, shift=rows) if isinstance(found, Reference) else found

    def data(
        self, sheet: str, name: str, label: str, values: Any, number_format: str, shape: Shape, **more: Any
    ) -> None:
        """An input, or a figure of the engine's."""
        listed = [float(values)] if shape is Shape.FIGURE else list(values)
        item = Item(name + self.suffix, label, number_format, shape, sheet, self.caption, listed, **more)
        self.items.append(item)
        self.names[name] = Reference(item)

    def figures(self, sheet: str, quantities: Sequence[Quantity]) -> None:
        for each in quantities:
            item = self._item(sheet, each, Shape.FIGURE)
            if self._define(each, item, self.names):
                self._calculate([item], range(1))

    def table(self, sheet: str, rows: int, quantities: Sequence[Quantity], *, backwards: bool = False) -> None:
        """Columns that may look at the ``previous`` row or, if they are calculated ``backwards``, at the ``next``."""
        word, shift = ("next", 1) if backwards else ("previous", -1)
        items = {each.name: self._item(sheet, each, Shape.COLUMN) for each in quantities}
        edges = {each.name: float(each.edge) for each in quantities if each.edge is not None}
        outside: dict[str, Expression | str] = {f"{word}.{name}": edge for name, edge in edges.items()}
        # A column that never leaves its edge value is a constant. Suppose that none does, until each has shown it.
        moving: dict[str, Expression | str] = {}
        while True:
            names = self.names.new_child(outside | moving)
            shown = [each for each in quantities if self._define(each, items[each.name], names)]
            found = {f"{word}.{name}": Reference(items[name], shift) for name in edges if names[name] != edges[name]}
            if found.keys() <= moving.keys():
                break
            moving |= found
        order = range(rows)[::-shift]
        self.names.update({each.name: names[each.name] for each in quantities})
        for each in shown:
            earlier = {other.name: names[other.name] for other in quantities[: quantities.index(each)]}
            item = items[each.name]
            item.edge_formula, item.edge_row = read(each.formula, self.names.new_child(outside | earlier)), order[0]
        self._calculate([items[each.name] for each in shown], order)

    def needed(self) -> list[Item]:
        """Those that are kept, and whatever they depend on."""
        found: set[Item] = set()
        waiting = [item for item in self.items if item.is_kept]
        while waiting:
            if (item := waiting.pop()) not in found:
                found.add(item)
                waiting += items_in(item.formula) | items_in(item.edge_formula)
        return [item for item in self.items if item in found]

    def _item(self, sheet: str, quantity: Quantity, shape: Shape) -> Item:
        name, label, _, number_format, _, is_kept = quantity
        return Item(name + self.suffix, label, number_format, shape, sheet, self.caption, is_kept=is_kept)

    @staticmethod
    def _define(quantity: Quantity, item: Item, names: ChainMap[str, Expression | str]) -> bool:
        """Whether it needs cells of its own: a constant does not, nor another name for a cell."""
        formula = item.formula = read(quantity.formula, names)
        is_plain = isinstance(formula, float) or (isinstance(formula, Reference) and not formula.shift)
        has_cells = quantity.is_kept or not is_plain or quantity.edge not in (None, formula)
        names[quantity.name] = Reference(item) if has_cells else formula
        return has_cells

    def _calculate(self, items: Sequence[Item], order: range) -> None:
        self.items.extend(items)
        for item in items:
            item.values.extend([math.nan] * len(order))
        for rows in (order[:1], order[1:]):
            formulas = ((item.values, item.formula_in(row)) for row in rows[:1] for item in items)
            work = [(values, calculator(formula)) for values, formula in formulas if formula is not None]
            for row in rows:
                for values, calculate in work:
                    try:
                        values[row] = float(calculate(row))
                    except (ArithmeticError, LookupError, ValueError):  # an error value in the sheet
                        values[row] = math.nan
